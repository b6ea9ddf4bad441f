"""What users stored with a release still opens. Each archive is a small simulated study, with its results."""

import io
import subprocess
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pytest
from support import ROOT, needs_git

from kobeflow import api
from kobeflow.commands.cli import main
from kobeflow.ensembles.stored import open_member, read_record
from kobeflow.stock_recruit.candidates import open_fits


def unpacked(release, tmp_path_factory):
    folder = tmp_path_factory.mktemp(release)
    zipfile.ZipFile(Path(__file__).with_name(f"{release}.zip")).extractall(folder)
    return folder


@pytest.fixture(scope="module", params=["a93b735", "e63747b"])
def folder(request, tmp_path_factory):
    return unpacked(request.param, tmp_path_factory)


@pytest.fixture(scope="module")
def packed(tmp_path_factory):
    """Results of the first release with format 2, in which the series of peels and members are packed."""
    return api.open_results(unpacked("e63747b", tmp_path_factory) / "results")


def test_its_fits_give_the_numbers_in_its_own_tables(folder):
    results = api.open_results(folder / "results")
    assert all(len(results.table(name).columns) for name in results.tables)
    fit = results.fit("base")
    stored = results.table("estimates").query("model == 'base'").set_index("quantity")
    estimates = api.estimates(fit)
    assert estimates["median"].to_numpy() == pytest.approx(stored.loc[estimates.index, "median"], rel=1e-6)
    assert fit.indices.value == pytest.approx(results.table("index")["value"])
    assert fit.model.family == "pella_tomlinson"
    assert fit.dynamics.biomass(fit.dynamics.last_state()) == pytest.approx(fit.draws("biomass")[:, -1], rel=1e-5)
    peel = results.fit("base", 1)
    assert len(peel.indices) == len(fit.indices) > peel.draws("index", "log_likelihood").shape[1]


def test_its_ensemble_members_and_stock_recruit_fits_open(folder):
    results = api.open_results(folder / "results")
    pooled = results.table("ensemble_estimates").set_index("quantity")
    assert np.median(results.ensemble("shapes").draws("K")) == pytest.approx(pooled.loc["K", "median"], rel=1e-6)
    members = [open_member(path) for path in (folder / "results/grids/shapes/members").glob("*.npz")]
    assert [member.draws("biomass").shape for member in members] == [(50, 16)] * 2
    assert len(open_fits(folder / "results/stock_recruit/one.nc")) == 2


def test_a_packed_peel_gives_the_series_in_its_own_tables(packed):
    with h5py.File(packed.folder / "fits/base/peel1.nc") as file:
        assert file.attrs["format_version"] == 2
    peel = packed.fit("base", 1)
    rows = packed.table("retrospective").query("model == 'base' and peel == 1")
    assert {"biomass", "depletion", "b_bmsy", "f_fmsy"} <= set(rows["quantity"])
    for quantity, stored in rows.groupby("quantity"):
        medians = np.median(peel.draws(quantity), axis=0)[np.isin(peel.years, stored["year"])]
        assert medians == pytest.approx(stored["median"].to_numpy(), rel=1e-6)


def test_packed_members_give_the_very_draws_that_were_pooled(packed):
    files = sorted((packed.folder / "grids/shapes/members").glob("*.npz"))
    assert [read_record(file)["format_version"] for file in files] == [2, 2]
    members = [open_member(file) for file in files]
    for quantity in ("biomass", "catch", "fishing_mortality", "process_deviation"):
        ours = np.concatenate([member.draws(quantity) for member in members])
        pooled = packed.ensemble("shapes").draws(quantity)
        assert np.unique(ours, axis=0) == pytest.approx(np.unique(pooled, axis=0), rel=1e-6)


def test_a_continuous_time_fit_gives_the_numbers_in_its_own_tables(packed):
    fit = packed.fit("continuous")
    stored = packed.table("estimates").query("model == 'continuous'").set_index("quantity")
    estimates = api.estimates(fit)
    assert set(estimates.index) == set(stored.index)
    assert estimates["median"].to_numpy() == pytest.approx(stored.loc[estimates.index, "median"], rel=1e-6)
    assert fit.model.steps_per_year == 2
    assert fit.dynamics.biomass(fit.dynamics.last_state()).shape == (100,)


def test_a_procedure_sets_the_limit_that_it_did(packed):
    limits = api.catch_limits(api.load_study(packed.folder.parent / "study.yaml"), results=packed).limits
    assert limits["slope"] == pytest.approx(packed.table("procedure_limits")["limit"].item(), rel=1e-8)


def test_its_study_is_read_as_it_was(folder, capsys):
    assert main(["check", str(folder / "study.yaml")]) == 0
    total = api.open_results(folder / "results").table("catch")["catch"].sum()
    assert f"{total:,.10g} t in all" in capsys.readouterr().out


@needs_git
@pytest.mark.parametrize(("release", "shipped", "demos"), [("a93b735", 10, 5), ("e63747b", 13, 7)])
def test_its_shipped_studies_load_and_its_demos_scripts_still_run(tmp_path, release, shipped, demos):
    archive = subprocess.run(["git", "archive", "--format=zip", release, "config"], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip("needs the repository's history")
    zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(tmp_path)
    studies = sorted(tmp_path.glob("config/*/study.yaml"))
    assert len([api.load_study(study) for study in studies]) == shipped
    assert [main(["check", str(study)]) for study in studies if study.parent.name.startswith("demo")] == [0] * demos
