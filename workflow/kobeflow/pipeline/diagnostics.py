"""A model's summary and its self-test."""

from typing import Any

from pydantic_core import to_jsonable_python

from kobeflow.pipeline.fits import fit_settings
from kobeflow.pipeline.plan import Plan


def summary_settings(plan: Plan, wildcards: Any) -> dict[str, Any]:
    study = plan.study
    checks = {"checks": study.diagnostics, "gate": study.convergence, "mase_scale": study.retrospective.mase_scale}
    return to_jsonable_python(
        {"name": plan.names[wildcards.model], "reference_points": study.reference_points, **checks}
    )


def self_test_settings(plan: Plan, wildcards: Any) -> dict[str, Any]:
    assert plan.study.self_test
    return fit_settings(plan, wildcards, peel=0) | {"replicates": plan.study.self_test.replicates}
