"""The reference studies against JABBA 2.3.5's own posteriors."""

from pathlib import Path

import pytest
from jabba_agreement import tolerance_used
from support import command, outside_folder, pdf_text, table

from kobeflow.fitting.fit import FitPlan, fit
from kobeflow.loading.checks import check_study
from kobeflow.loading.load import load_study
from kobeflow.management.status import status_tables


def assert_agrees(name, estimates):
    used = tolerance_used(outside_folder("KOBEFLOW_REFERENCE_DIR") / "reference", name, estimates)
    assert (used <= 1).all(axis=None), used


@pytest.mark.parametrize("name", ["swordfish", "bigeye", "white-marlin", "mako"])
def test_posteriors_agree(name):
    study = load_study(outside_folder("KOBEFLOW_REFERENCE_DIR") / f"reference/{name}.yaml")
    plan = FitPlan("base", study.models["base"], 0, study.seed, study.sampler, study.convergence)
    result = fit(plan, check_study(study, Path())["base"], {})
    assert result.record["misses"] == []
    assert_agrees(name, status_tables(result)["estimates"])


def test_the_catch_only_study_agrees_and_its_paper_has_only_what_applies(tmp_path):
    study = outside_folder("KOBEFLOW_REFERENCE_DIR") / "reference/bigeye-catch-only.yaml"
    command("kobeflow", "run", study, "--results", tmp_path)
    assert table(tmp_path, "convergence")["converged"].all()
    assert_agrees("bigeye-catch-only", table(tmp_path, "estimates"))
    text = pdf_text(tmp_path / "report.pdf")
    assert "fitted to the catch alone" in text
    assert not any(words in text for words in ("Projections", "Retrospective", "Sensitivity analyses", "NRMSE"))
