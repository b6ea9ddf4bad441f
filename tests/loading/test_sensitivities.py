from pathlib import Path
from types import SimpleNamespace

import pytest
from pydantic import validate_call
from support import write_study

from kobeflow.loading.checks import all_variants, check_study
from kobeflow.loading.load import load_study
from kobeflow.loading.schema import Study
from kobeflow.pipeline.plan import Plan
from kobeflow.steps.sensitivities import fit_variants

BASE = {
    "family": "pella_tomlinson",
    "catch_error": "none",
    "split_indices": {"Longline": [1995]},
    "priors": {"r": {"lognormal": {"median": 0.3, "log_sd": 0.25}}, "process_variance": {"fixed": 0.01}},
}


@pytest.fixture
def variants(tmp_path):
    def of(sensitivity):
        study = load_study(write_study(tmp_path, models={"base": BASE}, sensitivities={"test": sensitivity}))
        data = check_study(study, Path())["base"]
        found = all_variants(study, Path())["test"]
        assert all(variant.catch_error is None for variant in found.values())
        return found, {name: variant.select(data).indices.names for name, variant in found.items()}

    return of


BLOCKS = ["Longline 1985-1994", "Longline 1995-2004"]


@pytest.mark.parametrize(
    ("sensitivity", "fitted"),
    [
        ({"indices": "leave_one_out"}, {"without Longline": ["Survey"], "without Survey": BLOCKS}),
        ({"indices": "one_at_a_time"}, {"Longline alone": BLOCKS, "Survey alone": ["Survey"]}),
        ({"index_groups": {"late": [BLOCKS[1], "Survey"]}}, {"late": [BLOCKS[1], "Survey"]}),
        ({"catch_only": True}, {"catch only": []}),
        ({"prior_only": True}, {"prior only": []}),
    ],
)
def test_which_indices_each_variant_fits(variants, sensitivity, fitted):
    assert variants(sensitivity)[1] == fitted


def test_a_nested_value_changes_and_its_neighbours_stay(variants):
    found, _ = variants({"vary": "priors.r.lognormal.median", "values": [0.1, 0.5]})
    priors = {name: variant.priors.r.lognormal for name, variant in found.items()}
    assert {name: (prior.median, prior.log_sd) for name, prior in priors.items()} == {
        "median 0.1": (0.1, 0.25),
        "median 0.5": (0.5, 0.25),
    }


def test_a_prior_on_the_sd_replaces_one_on_the_variance(variants):
    priors = variants({"vary": "priors.sigma_process", "values": [{"fixed": 0.05}]})[0][
        "sigma_process fixed 0.05"
    ].priors
    assert (priors.sigma_process.fixed, priors.process_variance, priors.r.lognormal.median) == (0.05, None, 0.3)


def test_another_catch_series_is_found_beside_the_study(variants, tmp_path):
    found, _ = variants({"catch": {"true": {"path": "truth.csv", "columns": ["catch"]}}})
    assert found["true"].data.catch.path == tmp_path / "truth.csv"


def test_a_varied_table_keeps_its_place_when_the_study_is_handed_to_a_job(tmp_path):
    sensitivities = {"test": {"vary": "data.index", "values": [{"path": "index.csv", "columns": ["Survey"]}]}}
    study = load_study(write_study(tmp_path, sensitivities=sensitivities))
    ((name, variant),) = Study.model_validate(study.model_dump(mode="json")).stated_variants("test").items()
    assert (name, variant.data.index.path) == ("index path index.csv, columns [Survey]", tmp_path / "index.csv")


def test_a_stopped_sensitivity_keeps_its_finished_variants(tmp_path):
    def run(values):
        study = load_study(write_study(tmp_path, sensitivities={"s": {"vary": "shape", "values": values}}))
        settings = Plan(study, tmp_path).sensitivity_settings(SimpleNamespace(sensitivity="s"))
        files = {"derived": [], "folder": tmp_path / "tables", "manifest": tmp_path / "work/s.manifest"}
        validate_call(fit_variants)(
            **{key: value for key, value in (settings | files).items() if key not in ("checksums", "program")}
        )
        return {file.name: file.stat().st_mtime_ns for file in (tmp_path / "sensitivities/s").iterdir()}

    first, second = run(["fox"]), run(["fox", "schaefer"])
    assert first.items() < second.items()
    assert len(run(["schaefer"])) == 1
