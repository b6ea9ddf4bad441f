"""The catch that the projections assume between the last catch and the first year of the scenarios."""

from dataclasses import dataclass

from kobeflow.management.catch_account import recent_limit
from kobeflow.report.formats import amount
from kobeflow.report.markdown import Markup, text
from kobeflow.report.sections.answer_formats import distinct, projections_of
from kobeflow.report.sections.base import Context


def first_scenario_year(context: Context) -> int:
    """Give the year in which the scenarios begin, and from which a constant catch is taken."""
    last_year = context.facts.last_year
    return last_year + 1 + projections_of(context.study).interim_years(last_year)


@dataclass(frozen=True)
class InterimCatch:
    """The headline's catch in each of those years, in the terms of the advice. The macro `assumed_catch` words it."""

    years: str
    catches: list[float]
    is_exact: bool
    """Whether every draw is given that catch. It is not where F is assumed, or each member has its recent catch."""
    in_order: Markup
    """The one catch, or each year's in turn."""


def interim_catch(context: Context) -> InterimCatch | None:
    """Give that catch, if the study projects the stock and its scenarios do not begin at once."""
    facts = context.facts
    spec = context.study.projections
    if not spec or not spec.interim_years(facts.last_year):
        return None
    fit = facts.headline
    years = range(facts.last_year + 1, first_scenario_year(context))
    bases = fit.rows("projection_basis")
    kinds = distinct(bases, "interim")
    stated = spec.interim_catch
    if isinstance(stated, list):
        catches = list(stated)
        is_exact = True
    elif isinstance(stated, int | float):
        catches = [stated] * len(years)
        is_exact = True
    elif kinds == ["recent_catch"]:
        catches = [recent_limit(bases[0])] * len(years)
        is_exact = not context.study.report.headline
    else:
        # These years are the same in every scenario.
        rows = fit.rows("projections", quantity="reported_catch" if facts.fits_removals else "catch")
        catches = list({row["year"]: row["median"] for row in rows if row["year"] in years}.values())
        is_exact = False
    if not catches:
        return None
    return InterimCatch(facts.year_labels.spans(years), catches, is_exact, _in_order(context, catches))


def _in_order(context: Context, catches: list[float]) -> Markup:
    amounts = [context.language.numbers(amount(catch)) for catch in catches]
    are_alike = len(set(amounts)) == 1
    return text(amounts[0] if are_alike else context.language.listing(amounts))
