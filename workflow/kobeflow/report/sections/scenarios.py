"""What the projections of a model or an ensemble give: the leading scenario's outlook, and strategy matrices."""

import math
from dataclasses import dataclass

from kobeflow.base.wording import limit_as_printed
from kobeflow.management.catch_account import advised
from kobeflow.management.ices import EVENT_COLUMNS
from kobeflow.report.facts import Facts
from kobeflow.report.formats import (
    FILTERS,
    Estimate,
    advised_catch,
    amount,
    chance,
    chance_error,
    distinct_scenarios,
    scenario_value,
)
from kobeflow.report.markdown import Markup, join, shaded, text
from kobeflow.report.model_facts import FitFacts
from kobeflow.report.sections.advice import is_headline, is_the_advice
from kobeflow.report.sections.answer_formats import Row, bold, plain, stored_as
from kobeflow.report.sections.base import Context, Table

MOST_YEARS = 11
"""The years across a strategy matrix."""
NOTABLE_SHORTFALL = 0.005
"""The reader is told if the stock cannot yield a scenario's catch in at least this share of the replicates."""


@dataclass(frozen=True)
class Outlook:
    """The last projected year of the leading scenario."""

    scenario: Markup
    """The scenario, as it reads after "at"."""
    year: int
    b_bmsy: Estimate
    green: str
    """The probability of the green quadrant."""


@dataclass(frozen=True)
class StrategyMatrix:
    """The probability of one event, by scenario and year."""

    probabilities: Table
    is_in_reported_catch: bool
    error: str
    """The largest Monte Carlo error in the table."""
    has_ices_f: bool
    """Whether a row is at the F of the ICES rule, which a reader could take for that rule's advice."""
    advice_year: int | None
    """The one year of the row of the ICES rule's catch, if there is that row."""
    advice_goes_on: bool = False
    """Whether that catch is advised for later years too."""


def leading_row(fit: FitFacts) -> Row:
    """Give the leading scenario's last row of the strategy matrix, for a fit that was projected."""
    if fit.outlook is None:
        raise LookupError(f"the projections of '{fit.name}' have no leading scenario")
    return fit.outlook


def outlook_of(facts: Facts, fit: FitFacts) -> Outlook:
    """Say where the leading scenario takes the stock."""
    row = leading_row(fit)
    scenario = facts.scenario_words(dict(row))
    return Outlook(scenario, row["year"], fit.estimate("b_bmsy", row["year"]), chance(row, "green"))


def scenario_cell(context: Context, row: Row) -> Markup:
    """Name a scenario in a table, by what it holds constant."""
    language = context.language
    if row["control"] == "catch":
        return text(_catch_with_unit(context, amount(scenario_value(row))))
    if row["control"] == "fmsy_multiple":
        return join([language.numbers(plain(row["value"])), context.facts.label("Fmsy")], " × ")
    if row["control"] == "ices" and context.facts.has_modified_rule:
        return text(language.say("F of the modified ICES rule"))
    if row["control"] == "ices":
        return text(language.say("F of the ICES rule"))
    return text(" ".join(map(language.numbers, row["scenario"].split(" "))))


def _catch_with_unit(context: Context, catch: str) -> str:
    language = context.language
    words = f"{language.numbers(catch)} {context.study.stock.unit}"
    return language.say("{catch} reported", catch=words) if context.facts.fits_removals else words


def shaded_by(cell: object, row: Row, event: str) -> Markup:
    """Shade a cell by a probability as it is printed, so that equal figures have equal colours."""
    return shaded(cell, FILTERS["rounded_chance"](row, event))


def _ices_advice_on(fit: FitFacts, event: str) -> Row | None:
    """Give the ICES row of the table of advice, if it has this event's probability. An earlier release's may not."""
    rows = fit.rows("advice", goal="ices")
    has_event = rows and not math.isnan(rows[0].get(EVENT_COLUMNS[event], math.nan))
    return rows[0] if has_event else None


def _leads(context: Context, fit: FitFacts, advice: Row) -> bool:
    """Say whether a row of this fit's advice is the one that the summary gives as the advice."""
    return is_headline(context, fit) and is_the_advice(context.study, advice)


def advice_heading(context: Context, fit: FitFacts, advice: Row) -> object:
    """Name the row of a table that is at an advised catch."""
    say = context.language.say
    catch = _catch_with_unit(context, advised_catch(advice))
    if not _leads(context, fit, advice) and context.facts.has_modified_rule:
        return say("Catch by the modified ICES rule, {catch}", catch=catch)
    if not _leads(context, fit, advice):
        return say("Catch by the ICES rule, {catch}", catch=catch)
    if context.study.report.not_advice:
        return bold(say("Example of advice, {catch}", catch=catch))
    return bold(say("Advice, {catch}", catch=catch))


def _chance_cell(context: Context, row: Row, event: str) -> Markup:
    return shaded_by(context.language.numbers(chance(row, event)), row, event)


def at_advised_catch(
    context: Context, fit: FitFacts, years: list[int], table: str = "ladder_matrix"
) -> tuple[Row, list[Row]] | None:
    """Give the goal that is the advice, with those years' rows at its catch, from a table of the slider's ladder."""
    for advice in fit.rows("advice", headline=1):
        if advice["goal"] == "ices" or not _leads(context, fit, advice):
            continue
        limit = limit_as_printed(advised(advice).limit)
        rows = [row for row in fit.rows(table) if math.isclose(scenario_value(row), limit, rel_tol=1e-6)]
        if rows:
            return advice, [row for row in rows if row["year"] in years]
    return None


def strategy_matrix(
    context: Context,
    fit: FitFacts,
    label: str,
    event: str,
    most_years: int = MOST_YEARS,
    most_rows: int = 1000,
    with_ices_f: bool = True,
) -> StrategyMatrix:
    """Tabulate the probability of `event`, with evenly spaced years and scenarios where there are too many.

    The advice and the ICES rule's catch have the last rows. `with_ices_f` keeps the scenario at that rule's F too.
    """
    years = context.facts.projection_years(most_years)
    advice = _ices_advice_on(fit, event)
    if advice:
        years[0] = advice["year"]  # the spacing may have passed over it
    scenarios = distinct_scenarios(fit.rows("strategy_matrix", year=years[0]))
    if not with_ices_f:
        scenarios = [row for row in scenarios if row["control"] != "ices"]
    step = math.ceil(len(scenarios) / most_rows)
    rows: list[list[object]] = []
    printed: list[Row] = []
    for first in scenarios[::step]:
        by_year = [fit.rows("strategy_matrix", scenario=first["scenario"], year=year)[0] for year in years]
        cells = [_chance_cell(context, row, event) for row in by_year]
        rows.append([scenario_cell(context, first), *cells])
        printed += by_year
    controls = {row["control"] for row in printed}
    sources = stored_as(fit, "strategy_matrix")
    if found := at_advised_catch(context, fit, years):
        goal, at_its_catch = found
        cells = [_chance_cell(context, row, event) for row in at_its_catch]
        rows.append([advice_heading(context, fit, goal), *cells])
        printed += at_its_catch
        sources += stored_as(fit, "ladder_matrix")
    if advice:
        column = EVENT_COLUMNS[event]
        first_cell = _chance_cell(context, advice, column)
        rows.append([advice_heading(context, fit, advice), first_cell, *("–" for _ in years[1:])])
        printed.append({event: advice[column], f"{event}_mc_error": advice[f"{column}_mc_error"]})
        sources += stored_as(fit, "advice")
    return StrategyMatrix(
        Table(label, [context.language.say("Scenario"), *years], rows, sources),
        is_in_reported_catch=context.facts.fits_removals and "catch" in controls,
        error=chance_error(printed, event, language=context.language),
        has_ices_f="ices" in controls,
        advice_year=advice["year"] if advice else None,
        advice_goes_on=bool(advice and "last_year" in advice),
    )
