"""The tables that end the advice sheet: the history of advice, TAC and catch, and the summary of each year."""

import math
from functools import cached_property

from kobeflow.report.formats import amount, number
from kobeflow.report.markdown import join
from kobeflow.report.model_facts import ModelFacts
from kobeflow.report.sections.advice import Advice, past_removals
from kobeflow.report.sections.advice_points import AdvicePoints
from kobeflow.report.sections.answer_formats import bold, in_quotes, plain, projections_of, stored_as, upper_first
from kobeflow.report.sections.base import Context, Section, Table
from kobeflow.study.report import PastAdvice

_BLANK = "–"
_WHOLE_COLUMN_FROM = 1000


class AdviceRecord(Section):
    """The two tables, for the fit that gives the headline and its `advice` by the ICES rule."""

    template = "advice-record.md.j2"
    name = "record"

    def __init__(self, context: Context, advice: Advice, stock_moment: str) -> None:
        super().__init__(context)
        self._advice = advice
        self.stock_moment = stock_moment
        self.points: AdvicePoints = AdvicePoints(context)
        self._fit = self.facts.headline
        self._removals = past_removals(self._fit)

    def _past(self) -> dict[int, PastAdvice]:
        """Give the study's history, in which the catch options' previous advice and TAC fill the last year."""
        spec = projections_of(self.study)
        past = dict(self.study.report.advice_history)
        previous = {"advice": spec.previous_advice, "tac": spec.previous_tac}
        stated = {key: catch for key, catch in previous.items() if catch is not None}
        if stated:
            year = int(self._advice.year - 1)
            past[year] = past.get(year, PastAdvice()).model_copy(update=stated)
        return past

    def _catch_cell(self, year: int) -> str:
        if year not in self._removals:
            return _BLANK
        catch = self._removals[year]
        # Decimals on the smallest catches of a column that runs to thousands would only make them look larger.
        is_whole = catch >= 1 and max(self._removals.values()) >= _WHOLE_COLUMN_FROM
        printed = number(catch, 0) if is_whole else amount(catch)
        return printed + ("‡" if year in self._unobserved else "")

    @cached_property
    def _unobserved(self) -> set[int]:
        if not isinstance(self._fit, ModelFacts):
            return set()
        return {row["year"] for row in self._fit.rows("model_catch") if math.isnan(row["catch"])}

    @property
    def has_estimated_catch(self) -> bool:
        """Say whether some year's catch was not observed in full, and is marked as an estimate."""
        return bool(self._unobserved & self._removals.keys())

    def _present_row(self) -> list[object]:
        """Give the study's own advice, which is the rule's catch only if no goal or procedure gives it."""
        advice = self.points.advice or self._advice
        years: object
        basis: str
        if limit := self.points.limit:
            years = limit.years
            basis = join(["Procedure ", in_quotes(limit.procedure)])
            catch = limit.with_error
        elif advice.is_ices:
            years = advice.years
            basis = f"{upper_first(advice.rule.on_sheet)}, as on this sheet"
            if advice.is_for_several_years:
                basis += "; for each year"
            catch = advice.limit
        else:
            years = self.points.years_of_goal if advice.is_met else self.points.first_year
            basis = "Stated goal"
            catch = advice.limit if advice.is_met else "None meets it"
        if self.study.report.not_advice:
            basis = join([basis, " (an example)"])
        return [years, basis, bold(catch), _BLANK, _BLANK]

    @property
    def history(self) -> Table | None:
        """Give each past year's advice, TAC and catch, and then this advice, if the study states any such year."""
        past = self._past()
        if not past:
            return None
        unit = self.study.stock.unit
        header = ["Year", "Basis", f"Advice ({unit})", f"TAC ({unit})", self.facts.label("catch", unit=True)]
        rows: list[list[object]] = []
        for year, stated in sorted(past.items()):
            limits = [_BLANK if catch is None else plain(catch) for catch in (stated.advice, stated.tac)]
            rows.append([self.facts.as_year(year), stated.basis or _BLANK, *limits, self._catch_cell(year)])
        rows.append(self._present_row())
        return Table("sheet-history", header, rows, stored_as(self._fit, "advice", "trajectories"), align="llr")

    @property
    def years(self) -> Table:
        """Give the stock, the catch and the fishing pressure of every assessed year."""
        fit = self._fit
        label = self.facts.label
        header = ["Year", label("b_bmsy"), label("catch", unit=True), label("f_fmsy")]
        years = [row["year"] for row in fit.rows("trajectories", quantity="f_fmsy")]
        rows = [
            [year, fit.estimate("b_bmsy", year), self._catch_cell(year), fit.estimate("f_fmsy", year)] for year in years
        ]
        return Table("sheet-years", header, rows, stored_as(fit, "trajectories"))
