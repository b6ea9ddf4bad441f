"""The table of the procedures' performance on one operating model."""

from kobeflow.report.markdown import join
from kobeflow.report.sections.base import Context, Table
from kobeflow.report.sections.closed_loop.base import LoopSection
from kobeflow.report.sections.stage_phrases import bold

_STATISTICS = ("p_green", "mean_b_bmsy", "risk_1", "risk_3", "risk_2", "mean_catch", "catch_variation", "p_closure")
_PROBABILITIES = ("p_green", "risk_1", "risk_2", "risk_3", "p_closure")


class Scores(LoopSection):
    """The reference operating model's table has every period, and any other's has only the whole."""

    template = "closed-loop/scores.md.j2"
    name = "scores"

    def __init__(self, context: Context, label: str, operating_model: str) -> None:
        super().__init__(context)
        self.operating_model = operating_model
        self._label = label
        periods = self.facts.rows("evaluation_periods")
        self._periods = periods if operating_model == self.tested.reference else periods[:1]
        self.is_by_period = len(self._periods) > 1
        self.years = self.span(periods[0])

    @property
    def table(self) -> Table:
        """Give the main statistics of each procedure."""
        rows: list[list[str]] = []
        for period in self._periods:
            if self.is_by_period:
                rows.append([bold(self.span(period)), *("" for _ in _STATISTICS)])
            for procedure in self.tested.names:
                cells = [self._cell(procedure, statistic, period["period"]) for statistic in _STATISTICS]
                rows.append([procedure, *cells])
        header = ["Procedure", "P(green)", join(["Mean ", self.facts.label("b_bmsy")]), "Risk 1", "Risk 3", "Risk 2"]
        header += [f"Mean catch ({self.study.stock.unit})", "Catch variation", "Closure"]
        return Table(self._label, header, rows, sources=["evaluation_periods", "procedure_performance"])

    def _cell(self, procedure: str, statistic: str, period: str) -> str:
        """No cell is shaded, for a green 55% would contradict the table in which it misses an objective of 60%."""
        return self.tested.score(procedure, statistic, period, self.operating_model)

    @property
    def probability_error(self) -> str:
        """Give the largest Monte Carlo error of a probability."""
        return self.tested.largest_error(*_PROBABILITIES, model=self.operating_model)

    @property
    def catch_error(self) -> str:
        """Give the largest Monte Carlo error of a mean catch."""
        return self.tested.largest_error("mean_catch", model=self.operating_model)
