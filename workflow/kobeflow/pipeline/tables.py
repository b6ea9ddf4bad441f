"""What is gathered into tables/."""

from kobeflow.base.files import file_name
from kobeflow.pipeline.assumptions import AssumptionPlan
from kobeflow.pipeline.plan import Plan
from kobeflow.pipeline.procedures import ProcedurePlan


def table_parts(plan: Plan) -> list[str]:
    """The folders whose tables are gathered into tables/."""
    study = plan.study
    simulation = plan.study.prior_simulation
    blocks = {
        "data": True,
        "lengths": study.lengths,
        "trend": study.trend,
        "stock_recruit": study.stock_recruit,
    }
    parts = [part for part, present in blocks.items() if present]
    if simulation:
        parts += ["life_histories", "pushforward", *(["mean_weight"] if simulation.mean_weight else [])]
    parts += [f"summaries/{folder}" for folder in plan.names]
    if plan.study.projections:
        parts += [f"projections/{folder}" for folder in plan.names]
    parts += [f"self_test/{file_name(name)}" for name in study.self_tested]
    parts += [f"sensitivities/{folder}" for folder in plan.sensitivities]
    for folder, name in plan.grids.items():
        parts += [f"grids/{folder}", *(f"ensembles/{folder}/{one}" for one in study.grids[name].weights)]
    folders = [plan.path(f"work/{part}") for part in parts]
    return folders + AssumptionPlan(plan).table_parts() + ProcedurePlan(plan).table_parts()
