"""The limits that the procedures set from the real data, and then their tests."""

import math
from dataclasses import dataclass

from kobeflow.base.wording import catch_limit
from kobeflow.procedures.this_year import VARIED_YEARS
from kobeflow.report.formats import Estimate, signed_percent
from kobeflow.report.sections.base import Figure, Table
from kobeflow.report.sections.closed_loop.base import LimitWarnings, LoopSection
from kobeflow.report.sections.closed_loop.performance import Performance
from kobeflow.report.sections.closed_loop.reopening import Reopening
from kobeflow.report.sections.closed_loop.steps import Steps
from kobeflow.report.sections.stage_phrases import bold


@dataclass(frozen=True)
class RefittedStatus:
    """B/Bmsy in the last year of data, by a procedure's own model and by the assessment."""

    procedure: str
    year: int
    refitted: float
    assessed: Estimate


class LoopResults(LoopSection):
    """The section "Catch limits from the procedures", and those after it. It is empty for a study with none."""

    template = "closed-loop/results.md.j2"
    name = "results"

    curves = Figure("procedure-curves")
    varied_years = VARIED_YEARS

    @property
    def untested(self) -> list[str]:
        """Name the procedures that were left out of a closed loop that tested others."""
        if not self.is_tested:
            return []
        return [limit.procedure for limit in self.limits if limit.procedure not in self.tested.names]

    @property
    def refitted(self) -> list[RefittedStatus]:
        """Set the status from each procedure's own model beside the assessment's."""
        if not self.facts.models:
            return []
        found = []
        for row in self.tested.limits:
            estimator = self.study.procedures[row["procedure"]].estimator
            if estimator and estimator.refit and not math.isnan(row["b_bmsy"]):
                assessed = self.facts.headline.estimate("b_bmsy", row["data_year"])
                found.append(RefittedStatus(row["procedure"], row["data_year"], row["b_bmsy"], assessed))
        return found

    @property
    def warnings(self) -> LimitWarnings:
        """Give the warnings on the limits."""
        return LimitWarnings(self.context)

    @property
    def table(self) -> Table:
        """Give each limit, before and after the bounds."""
        unit = self.study.stock.unit
        header = ["Procedure", "Data to", "Limit for", f"Before the bounds ({unit})", f"Limit ({unit})", "Change"]
        rows = [
            [
                row["procedure"],
                row["data_year"],
                self.span(row),
                catch_limit(row["unbounded"]),
                bold(self.tested.with_error(row)),
                _change(row["limit"], row["previous"]),
            ]
            for row in self.tested.limits
        ]
        return Table("limits", header, rows, sources=["procedure_limits"])

    @property
    def has_errors(self) -> bool:
        """Say whether any limit has a Monte Carlo error."""
        return any(row.get("mc_error") for row in self.tested.limits)

    @property
    def performance(self) -> Performance:
        """Give the results of the closed loop."""
        return Performance(self.context)

    @property
    def reopening(self) -> Reopening:
        """Give the index values that the closed loop leads one to expect."""
        return Reopening(self.context)

    @property
    def steps(self) -> Steps:
        """Give the sums behind the limits."""
        return Steps(self.context)


def _change(limit: float, previous: float) -> str:
    return signed_percent(limit / previous - 1, 1) if previous else "–"
