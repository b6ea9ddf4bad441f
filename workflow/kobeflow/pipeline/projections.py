"""Projections and advice."""

from typing import Any

from pydantic_core import to_jsonable_python

from kobeflow.pipeline.fits import fit_settings
from kobeflow.pipeline.plan import Plan


def leads(plan: Plan, wildcards: Any) -> bool:
    """Say whether the study's advice comes from this model."""
    return plan.names[wildcards.model] == plan.study.base_model and not plan.study.report.headline


def projection_settings(plan: Plan, wildcards: Any) -> dict[str, Any]:
    own = {"name": plan.names[wildcards.model], "spec": plan.study.projections, "seed": plan.study.seed}
    own["ladder"] = leads(plan, wildcards)
    to_fit_again = fit_settings(plan, wildcards, peel=0) if leads(plan, wildcards) else {}
    return to_fit_again | to_jsonable_python(own | {"reference_points": plan.study.reference_points})


def projection_data(plan: Plan) -> list[str]:
    """The tidy tables, if the reported share of the removals comes from them."""
    spec = plan.study.projections
    return [plan.path("work/data")] if spec and spec.needs_catch_table else []
