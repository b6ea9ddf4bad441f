"""What users stored with a release still opens. The archive is a small simulated study, with its results by a93b735."""

import io
import subprocess
import zipfile
from pathlib import Path

import numpy as np
import pytest
from support import ROOT

from kobeflow import api
from kobeflow.commands.cli import main
from kobeflow.ensembles.stored import open_member
from kobeflow.stock_recruit.candidates import open_fits


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    zipfile.ZipFile(Path(__file__).with_name("a93b735.zip")).extractall(folder)
    return folder


def test_its_fits_give_the_numbers_in_its_own_tables(folder):
    results = api.open_results(folder / "results")
    assert all(len(results.table(name).columns) for name in results.tables)
    fit, stored = results.fit("base"), results.table("estimates").set_index("quantity")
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


def test_its_study_is_read_as_it_was(folder, capsys):
    assert main(["check", str(folder / "study.yaml")]) == 0
    total = api.open_results(folder / "results").table("catch")["catch"].sum()
    assert f"{total:,.10g} t in all" in capsys.readouterr().out


def test_its_shipped_studies_load_and_its_demos_scripts_still_run(tmp_path):
    archive = subprocess.run(["git", "archive", "--format=zip", "a93b735", "config"], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip("needs the repository's history")
    zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(tmp_path)
    studies = sorted(tmp_path.glob("config/*/study.yaml"))
    assert len([api.load_study(study) for study in studies]) == 10
    assert [main(["check", str(study)]) for study in studies if study.parent.name.startswith("demo")] == [0] * 5
