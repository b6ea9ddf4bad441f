"""The parts of the paper that a study can name, to leave them out, move them, or put its own beside them.

Authors name their own parts with letters, digits and hyphens. So a label that we add has an underscore, for otherwise
it could be one that a released study already uses.
"""

from dataclasses import dataclass
from functools import cache


@dataclass(frozen=True)
class Section:
    """Where one of kobeflow's sections stands in the paper, and when it is written."""

    chapter: str | None = None
    """The section that holds it."""
    needs: str | None = None
    """The key of the study without which it is never written."""


def _within(chapter: str | None, names: str) -> dict[str, Section]:
    parts = (name.partition(":") for name in names.split())
    return {name: Section(chapter, needs or None) for name, _, needs in parts}


# Each is labelled `sec-<name>` in a template. After a colon is the key that it needs.
SECTIONS = {
    **_within(
        None,
        "summary summary_fr summary_es failed-checks:models introduction methods results "
        "reproduction:report.reproduces discussion acknowledgements:report.prose references annex",
    ),
    **_within(
        "methods",
        "data:models length-methods:lengths trend-methods:trend spr-index:lengths fletcher-schaefer:models "
        "pella-tomlinson:models age-structured:models continuous-time:models priors:models "
        "prior-simulation:prior_simulation estimation diagnostics:models projection-methods:projections "
        "grid-methods:grids averaging-methods:stock_recruit procedure-methods:procedures loop-methods:evaluation",
    ),
    **_within(
        "results",
        "lengths:lengths trend:trend spr-ways:lengths fit:models bounds:models modes:models estimates:models "
        "status:models truth:data.truth details:models productivity:models effort_catchability:models "
        "self-test:self_test "
        "sensitivities:sensitivities projections:projections advice:projections other_assumptions:models "
        "peer_comparison:peer source_forecast:report.reproduces "
        "ensemble:grids averaging:stock_recruit probable-status:stock_recruit limits:procedures "
        "performance:evaluation reopening:evaluation previous:previous",
    ),
    **_within("reproduction", "departures:report.reproduces"),
    **_within("discussion", "support:models caveats"),
    **_within(
        "annex",
        "acceptance:models convergence:models residuals:models one-step-ahead:models retrospective:models "
        "annex-life-history:prior_simulation annex-mean-weight:prior_simulation annex-convergence "
        "annex-limits:procedures annex-performance:evaluation annex_by_year:models provenance",
    ),
}
# Written once for each grid or model, whose name ends the label
REPEATED = ("ensemble", "productivity")
FRONT = ("sec-summary", "sec-summary_fr", "sec-summary_es", "sec-failed-checks")
"""A reader meets these before the contents, and before the slider of the HTML paper."""
CONTENTS = "contents"
ALWAYS = {
    "failed-checks": "a reader must see which checks fail",
    "tbl-failed": "a reader must see which checks fail",
    "references": "the citations need it",
}
# Each is labelled `fig-<name>` or `tbl-<name>`. A star stands for what may end the label, such as a model's name.
_FLOATS = {
    "fig": (
        "auxiliary_series bridge bridge_chances "
        "catch catch-fit details-* fleet-catch-* grid-design-* grid-drivers-* grid-inputs-* grid-kobe-* "
        "grid_majuro-* "
        "grid-members-* grid-projections-* hindcast-* index-fit-* indices kobe lbspr life-histories majuro managers "
        "mean-weight modes-* one-step-ahead-* pairs-* pareto-k past-assessments past-projection pit-residuals "
        "predictive-checks prior-depletion prior-k prior-posterior prior-r prior-sigma-f procedure-curves "
        "procedure-fans-* procedure-index-ranges procedure-indices procedure-kobe procedure-objectives-* "
        "procedure-trade-offs procedure-tuning process-deviations production projections pushforward-catch "
        "peer_trajectories pushforward_effort "
        "pushforward-observed-catch pushforward-random-f residuals retrospective retrospective-depletion runs-test-* "
        "scenarios scenarios-by-model self-test sensitivities sensitivity-* sr-at-age sr-curves sr-history sr-kobe "
        "sr-probable-status sr-recruits sr-weights trace-* trajectories trend trend-fit"
    ),
    "tbl": (
        "acceptance advice ages-fleets ages-settings bounds bridge-advice bridge-status bridge_chances catch-options "
        "annex_catch annex_estimates annex_indices estimates_q latest_status other_assumptions peel_bias "
        "depletion_risk-* source_forecast "
        "grid_periods-* prior_correlations procedure_objectives "
        "derived_joint_prior peer_estimates peer_reasons "
        "estimable estimates failed fits future-indices grid-advice-* grid-design-* grid-estimates-* grid-excluded-* "
        "grid-exclusions-* grid-interim-* grid-matrix-* grid-matrix-fishing-* grid-matrix-stock-* grid-options-* "
        "grid-status-* index-agreement index-settings indices interim kobe lbspr length-samples life-history limits "
        "matrix-fishing matrix-green matrix-stock model-summary modes one-step-ahead operating-models past-projection "
        "past-status performance performance-model-* prior-influence priors procedures projections published "
        "published-priors reopening residual-checks retrospective scenarios-by-model self-test sensitivities "
        "sensitivity-* spr-ways sr-models sr-parameters sr-pooled sr-scenarios sr-thresholds sr-truth status steps-* "
        "sr_priors truth"
    ),
}


@cache
def floats() -> dict[str, bool]:
    """Give the labels of our figures and tables, and whether a name can follow each."""
    return {
        f"{kind}-{name.removesuffix('-*')}": name.endswith("-*")
        for kind, names in _FLOATS.items()
        for name in names.split()
    }


def is_one_of(label: str, name: str) -> bool:
    """Say whether a label of the paper, such as `fig-trace-base` or `sec-data`, is what a study means by `name`."""
    if label == "tbl-joint_modes":  # what one of the two tables of modes is labelled in a paper that has both
        return name == "tbl-modes"
    if label.startswith("tbl-procedure_objectives") and name == "fig-procedure-objectives":
        return True  # a release printed that table as a figure
    if name in SECTIONS:
        return label == f"sec-{name}" or (name in REPEATED and label.startswith(f"sec-{name}-"))
    if label in floats() or not label.startswith(f"{name}-"):
        return label in (name, f"sec-{name}")
    continued = name.startswith("tbl-") and label.removeprefix(f"{name}-").isdigit()
    return continued or floats().get(name, False)
