"""The catch advice of a model or an ensemble, and the tables of it that several documents print."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from operator import itemgetter
from typing import Self

from kobeflow.base.files import figure_name
from kobeflow.base.wording import limit_as_printed, limit_error
from kobeflow.loading.schema import Study
from kobeflow.management.catch_account import advised
from kobeflow.report.facts import Facts
from kobeflow.report.formats import (
    advice_error,
    advised_catch,
    advised_removals,
    amount,
    chance,
    is_imprecise,
    on_ices_limit,
)
from kobeflow.report.markdown import Markup, join, reference
from kobeflow.report.model_facts import EnsembleFacts, FitFacts, ModelFacts
from kobeflow.report.sections.answer_formats import (
    Row,
    bold,
    by_value,
    distinct,
    plain,
    projections_of,
    share,
    stored_as,
    upper_first,
)
from kobeflow.report.sections.base import Context, Section, Table
from kobeflow.report.sections.ices_rule import IcesRule
from kobeflow.report.translating import printed
from kobeflow.study.projections import MAX_ADVICE_ERROR
from kobeflow.study.report import FIRST_GOAL, ICES_RULE

_NEAR_GOAL = 2  # Monte Carlo errors


def _grid_label(row: Row) -> str:
    label = f"advice-grid-{int(row['entry'])}"
    return f"{label}-{row['weighting']}-{figure_name(row['grid'])}" if "grid" in row else label


def _is_met(row: Row) -> bool:
    return not math.isnan(row["catch"])


def _is_for_several_years(row: Row) -> bool:
    return not math.isnan(row.get("last_year", math.nan))


def years_of(facts: Facts, row: Row) -> str:
    """Word the year of a row of advice or of a catch option, or all its years if the ICES rule is for several."""
    last = row["last_year"] if _is_for_several_years(row) else row["year"]
    return facts.year_labels.spans(range(int(row["year"]), int(last) + 1))


def _achieved(row: Row) -> str:
    return chance(row, "achieved_every_year" if _is_for_several_years(row) else "achieved")


def source_of_advice(study: Study) -> str | None:
    """Say which catch is the advice, as `report.advice_from` would. It is None if only procedures give any."""
    if study.report.advice_from or not study.projections:
        return study.report.advice_from
    if study.projections.advice:
        return FIRST_GOAL
    return ICES_RULE if study.projections.ices_rule else None


def is_the_advice(study: Study, row: Row) -> bool:
    """Say whether a headline of a table of advice is the study's advice, and not given only for comparison."""
    if row["goal"] == "ices":
        return source_of_advice(study) == ICES_RULE
    return source_of_advice(study) == FIRST_GOAL and row["entry"] == 1


def is_headline(context: Context, fit: FitFacts) -> bool:
    """Say whether this is the model or the ensemble whose advice the summary gives."""
    headline = context.facts.headline
    if isinstance(fit, EnsembleFacts):
        return isinstance(headline, EnsembleFacts) and (fit.grid, fit.name) == (headline.grid, headline.name)
    return fit is headline


def past_removals(fit: FitFacts) -> dict[int, float]:
    """Give what was taken in each assessed year: as it was observed, or else as it was estimated.

    An ensemble's members may each have their own series, so it has only estimates.
    """
    removals = {row["year"]: row["median"] for row in fit.rows("trajectories", quantity="catch")}
    if isinstance(fit, ModelFacts):
        removals |= {row["year"]: row["catch"] for row in fit.rows("model_catch") if not math.isnan(row["catch"])}
    return removals


@dataclass(frozen=True)
class LargestCatch:
    """The most that was taken in any assessed year."""

    year: int
    catch: str


def exceeded_catch(fit: FitFacts, removals: float) -> LargestCatch | None:
    """Give the largest past catch, if the removals that a limit leads to are larger still."""
    past = past_removals(fit)
    if not past:
        return None
    year = max(past, key=past.__getitem__)
    # The limit is set as it is printed, and one that is cut to below the largest catch does not exceed it.
    is_exceeded = limit_as_printed(removals) > past[year]
    return LargestCatch(year, amount(past[year])) if is_exceeded else None


@dataclass(frozen=True)
class Level:
    """A share of the unfished stock."""

    depletion: float
    is_limit: bool
    """Whether it is the study's limit reference point."""

    @classmethod
    def of(cls, study: Study, depletion: float) -> Self:
        """Describe a level that was read from a table, which keeps only so many figures."""
        return cls(depletion, math.isclose(depletion, study.reference_points.limit_depletion, rel_tol=1e-6))


def level_of(study: Study, row: Row) -> Level | None:
    """Give the level of a row of advice, if its goal is on depletion."""
    return Level.of(study, row["depletion"]) if row["goal"] == "depletion_above" else None


def first_goal_level(study: Study) -> float | None:
    """Give the level of the study's first goal on depletion, if it has one."""
    return next(iter(projections_of(study).goal_levels), None)


class Advice:
    """One headline of a table of advice. The macros of `advice.md.j2` word it."""

    max_error = MAX_ADVICE_ERROR

    def __init__(self, context: Context, fit: FitFacts, row: Row) -> None:
        self._context = context
        self._fit = fit
        self._row = row
        self.goal = row["goal"]
        self.level = level_of(context.study, row)
        self.year = row["year"]
        self.probability = row["probability"]
        self.is_ices = row["goal"] == "ices"
        self.is_pooled = "grid" in row
        self.is_the_advice = is_the_advice(context.study, row)
        self.rule: IcesRule = IcesRule(context.study)
        self.is_for_several_years = _is_for_several_years(row)
        self.years = years_of(context.facts, row)

    @property
    def is_met(self) -> bool:
        """Say whether any catch meets the goal, counting none at all as a catch."""
        return _is_met(self._row)

    @property
    def allows_catch(self) -> bool:
        """Say whether the fishery is open."""
        return self._row["catch"] > 0

    @property
    def limit(self) -> str:
        """Give the catch as managers are given it."""
        return advised_catch(self._row)

    @property
    def total(self) -> str:
        """Add up that limit over the years of the ICES rule's advice."""
        return plain(self.rule.n_years * limit_as_printed(advised(self._row).limit))

    def is_limit(self, catch: float) -> bool:
        """Say whether a catch is that very limit."""
        return math.isclose(catch, limit_as_printed(advised(self._row).limit), rel_tol=1e-6)

    @property
    def error(self) -> str | None:
        """Give the limit's Monte Carlo error, if it has one."""
        error = advice_error(self._row)
        return limit_error(error) if error > 0 else None

    @property
    def removals(self) -> str | None:
        """Give the total removals that the limit leads to, where those are more than the reported catch."""
        return advised_removals(self._row) if self._context.facts.fits_removals and self.allows_catch else None

    @property
    def achieved(self) -> str:
        """Give the probability of the goal at the limit, or with no catch if nothing meets it.

        Where the ICES rule is for several years, it is that of not overfishing in any of them.
        """
        return _achieved(self._row)

    @property
    def has_achieved(self) -> bool:
        """Say whether that probability is known."""
        return not math.isnan(self._row["achieved"])

    @property
    def is_nearly_met(self) -> bool:
        """Say whether a goal that is missed is within Monte Carlo error of being met."""
        gap = self._row["probability"] - self._row["achieved"]
        return gap < _NEAR_GOAL * self._row.get("achieved_mc_error", 0)

    @property
    def is_imprecise(self) -> bool:
        """Say whether the limit's Monte Carlo error is so large that the reader must be warned."""
        return is_imprecise(self._row)

    @property
    def on_ices_limit(self) -> bool:
        """Say whether another run could find the stock on the other side of the ICES rule's limit."""
        return on_ices_limit(self._row)

    @property
    def exceeded(self) -> LargestCatch | None:
        """Give the largest past catch, if the removals that this limit leads to are larger still."""
        return exceeded_catch(self._fit, advised(self._row).removals)

    @property
    def draws_the_stock_down(self) -> bool:
        """Say whether a goal on depletion, which does not look at F, leads to removals above the median MSY."""
        if not self.level:
            return False
        return any(advised(self._row).removals > row["median"] for row in self._fit.rows("estimates", quantity="MSY"))

    @property
    def alternatives(self) -> Markup | None:
        """Refer to the table of this goal's other probabilities and years, if the study asked for any."""
        entry = projections_of(self._context.study).advice[self._row["entry"] - 1]
        return reference(_grid_label(self._row), "tbl") if len(entry.cells()) > 1 else None


def advice_of(context: Context, fit: FitFacts) -> list[Advice]:
    """Give the headline of each goal for a model or an ensemble. The one that is the advice comes first."""
    found = [Advice(context, fit, row) for row in fit.rows("advice", headline=1)]
    return sorted(found, key=lambda advice: not advice.is_the_advice)


def _probability_cell(row: Row) -> str:
    """Give a goal's probability. The ICES rule aims at none, so it has that of not overfishing at its catch."""
    if row["goal"] == "ices" and not math.isnan(row["achieved"]):
        return _achieved(row)
    return share(row["probability"])


def _goal_cell(facts: Facts, row: Row) -> object:
    if row["goal"] == "depletion_above":
        return join([facts.label("depletion"), " above ", plain(row["depletion"])])
    goals = {
        "ices": "Modified ICES rule" if facts.has_modified_rule else "ICES rule",
        "green": "Green quadrant",
        "not_overfished": "Not overfished",
        "b_above_bmsy": join(["Above ", facts.label("Bmsy")]),
        "f_below_fmsy": join(["Below ", facts.label("Fmsy")]),
    }
    return goals[row["goal"]]


def compared_advice(facts: Facts, label: str, heading: str, fits: Sequence[FitFacts], unit: str) -> Table:
    """Set the headline advice of several models, or of several ensembles, side by side."""
    header = [
        heading,
        "Goal",
        "Year",
        "Probability",
        f"{upper_first(facts.advice_catch)} ({unit})",
        "Monte Carlo error",
    ]
    if facts.fits_removals:
        header.append(facts.label("catch", unit=True))
    rows = []
    for fit in fits:
        for row in fit.rows("advice", headline=1):
            cells = [fit, _goal_cell(facts, row), years_of(facts, row), _probability_cell(row)]
            if _is_met(row):
                cells += [advised_catch(row), limit_error(advice_error(row))]
            else:
                cells += ["None meets it", "–"]
            if facts.fits_removals:
                cells.append(advised_removals(row))
            rows.append(cells)
    return Table(label, header, rows, stored_as(fits[0], "advice"), align="llr")


@dataclass(frozen=True)
class AdviceGrid:
    """The advice for one goal, by probability and year."""

    goal: str
    limits: Table
    has_imprecise: bool
    has_unmet: bool
    level: Level | None = None


class AdviceGrids(Section):
    """A table for each goal that has several probabilities or years. `whose` ends a clause of the caption."""

    template = "advice-grids.md.j2"
    name = "advice"

    max_error = MAX_ADVICE_ERROR

    def __init__(self, context: Context, fit: FitFacts, whose: str = "", most: int | None = None) -> None:
        super().__init__(context)
        self._fit = fit
        self._most = most
        self.whose = whose

    @property
    def grids(self) -> list[AdviceGrid]:
        """Give the tables, for no more than the first `most` goals."""
        found = []
        for headline in self._fit.rows("advice", headline=1)[: self._most]:
            cells = self._fit.rows("advice", entry=headline["entry"])
            if len(cells) <= 1:
                continue
            header = [self.language.say("Probability"), *sorted(distinct(cells, "year"))]
            rows = [
                [printed(self.language, share(probability)), *map(self._cell, sorted(own, key=itemgetter("year")))]
                for probability, own in by_value(cells, "probability")
            ]
            table = Table(_grid_label(headline), header, rows, stored_as(self._fit, "advice"), most_columns=7)
            found.append(
                AdviceGrid(
                    headline["goal"],
                    table,
                    has_imprecise=any(map(is_imprecise, cells)),
                    has_unmet=not all(map(_is_met, cells)),
                    level=level_of(self.study, headline),
                )
            )
        return found

    def _cell(self, row: Row) -> Markup:
        language = self.language
        catch = language.numbers(advised_catch(row)) if _is_met(row) else language.say("Not met")
        parts = [bold(catch) if row["headline"] else catch]
        if advice_error(row) > 0:
            parts.append(f" ± {language.numbers(limit_error(advice_error(row)))}")
        return join(parts)
