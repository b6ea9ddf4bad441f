"""How far the study's models disagree on its advice, and on its outlook."""

import math
from dataclasses import dataclass

from kobeflow.assumptions.answers import ADVICE_CHANGE, BEYOND_CHANCE, PROBABILITY_CHANGE
from kobeflow.base.wording import catch_limit
from kobeflow.management.catch_account import advised
from kobeflow.report.formats import chance_span, distinct_scenarios
from kobeflow.report.model_facts import FitFacts, ModelFacts
from kobeflow.report.sections.advice import is_the_advice
from kobeflow.report.sections.answer_formats import projections_of
from kobeflow.report.sections.base import Context
from kobeflow.report.sections.scenarios import leading_row


@dataclass(frozen=True)
class Caveats:
    """What a reader must know of the models in a range. The macro `range_caveats` words it."""

    catches_differ: bool
    """Whether they fit different series of catch, so that a tonne is not quite the same thing in each."""
    leaves_out_models: bool
    """Whether a model is passed over because it fits no index."""


@dataclass(frozen=True)
class OutlookSpread:
    """The range, over the headline and the models, of the leading scenario's last probability of the green quadrant."""

    span: str
    is_one_scenario: bool
    """Whether they are all at one level of fishing, for each has its own recent catch."""
    caveats: Caveats


@dataclass(frozen=True)
class AdviceSpread:
    """The range of the advice over the headline and the models. The macro `models_disagree` words it."""

    lowest: str
    highest: str
    has_unmet: bool
    """Whether there is a fit in which no catch meets the goal."""
    has_unconverged_end: bool
    """Whether an end of the range comes from a fit that did not converge."""
    is_pooled: bool
    """Whether an ensemble gives the headline."""
    caveats: Caveats


@dataclass(frozen=True)
class _Advised:
    fit: FitFacts
    limit: float
    """It is 0 where no catch meets the goal, as in the comparison of assumptions."""
    mc_error: float
    is_met: bool

    def differs_from(self, headline: "_Advised") -> bool:
        """Apply the bar that another assumption must pass to matter."""
        change = abs(self.limit - headline.limit)
        is_beyond_chance = change > BEYOND_CHANCE * math.hypot(self.mc_error, headline.mc_error)
        return change >= ADVICE_CHANGE * headline.limit and is_beyond_chance


def _advised_by(context: Context, fit: FitFacts) -> _Advised | None:
    for row in fit.rows("advice", headline=1):
        if is_the_advice(context.study, row):
            catch = advised(row)
            is_met = not math.isnan(catch.limit)
            error = catch.mc_error if catch.mc_error > 0 else 0
            return _Advised(fit, catch.limit if is_met else 0, error, is_met)
    return None


def _fit_different_catches(models: list[ModelFacts]) -> bool:
    """Compare the years in which the models have an observed catch, for one may start later than another."""
    first_seen: dict[int, float] = {}
    for model in models:
        for row in model.rows("model_catch"):
            catch = row["catch"]
            if not math.isnan(catch) and not math.isclose(
                catch, first_seen.setdefault(row["year"], catch), rel_tol=1e-6
            ):
                return True
    return False


def _caveats(context: Context) -> Caveats:
    models = context.facts.rival_models
    share_one_reported_catch = projections_of(context.study).needs_catch_table
    return Caveats(
        catches_differ=not share_one_reported_catch and _fit_different_catches(models),
        leaves_out_models=len(models) < len(context.facts.models),
    )


def outlook_spread(context: Context) -> OutlookSpread | None:
    """Give the range of the outlook, if a model's differs from the headline's by enough to matter."""
    facts = context.facts
    headline = leading_row(facts.headline)
    ends = [headline, *(model.outlook for model in facts.rival_models if model.outlook)]
    if all(abs(end["green"] - headline["green"]) < PROBABILITY_CHANGE for end in ends):
        return None
    is_converged = all(model.converged for model in facts.rival_models)
    return OutlookSpread(
        span=chance_span(ends, "green") + ("" if is_converged else "†"),
        is_one_scenario=len(distinct_scenarios(ends)) == 1,
        caveats=_caveats(context),
    )


def advice_spread(context: Context) -> AdviceSpread | None:
    """Give the range of the advice, if a model's differs from the headline's by enough to matter.

    A procedure's limit has no such range.
    """
    facts = context.facts
    headline = _advised_by(context, facts.headline)
    if not headline:
        return None
    rivals = [found for model in facts.rival_models if (found := _advised_by(context, model))]
    if not any(rival.differs_from(headline) for rival in rivals):
        return None
    ordered = sorted([headline, *rivals], key=lambda one: one.limit)
    lowest = ordered[0]
    highest = ordered[-1]
    return AdviceSpread(
        lowest=catch_limit(lowest.limit),
        highest=catch_limit(highest.limit),
        has_unmet=not all(one.is_met for one in ordered),
        has_unconverged_end=not (lowest.fit.converged and highest.fit.converged),
        is_pooled=bool(context.study.report.headline),
        caveats=_caveats(context),
    )
