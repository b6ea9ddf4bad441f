"""The runs test and the outliers of each index."""

import math
from dataclasses import dataclass

from kobeflow.diagnostics.check import SIGNIFICANCE
from kobeflow.diagnostics.retrospective import LEAST_NAIVE_ERROR
from kobeflow.diagnostics.standard_list import checks
from kobeflow.report.formats import number
from kobeflow.report.model_facts import ModelFacts
from kobeflow.report.sections.base import Figure, Section, Table
from kobeflow.report.sections.methods_wording import DASH, p_value


@dataclass(frozen=True)
class Trends:
    """The indices that drift against the stock, and any trend in the process errors."""

    rising: list[str]
    falling: list[str]
    process: str | None
    """`rise` or `fall`."""
    process_p: float | None
    """None if the process errors could not be tested."""
    any_index_is_tested: bool


@dataclass(frozen=True)
class LargestResidual:
    """The log residual that is furthest from zero."""

    index: str
    year: int
    value: float


@dataclass(frozen=True)
class RunsPanels:
    """The panels of one figure of runs tests by their verdicts. Each is named by its index, or else by its model."""

    failing: list[str]
    passing: list[str]
    too_short: list[str]


class ResidualChecks(Section):
    """The paragraph and the table on the log residuals. It is empty if the base model has no index."""

    template = "residual-checks.md.j2"
    name = "index_checks"

    least_naive_error = LEAST_NAIVE_ERROR
    figure = Figure("residuals")

    @property
    def n_indices(self) -> int:
        """Count the base model's indices."""
        return len(self.facts.base.rows("residual_checks"))

    @property
    def rmse(self) -> float:
        """Give the RMSE of the base model's log residuals."""
        return self.facts.base.statistic("rmse")

    @property
    def patterned(self) -> list[str]:
        """Give those of its indices that fail the runs test."""
        return self._indices_whose_runs("fail")

    @property
    def clearly_patterned(self) -> list[str]:
        """Give those that still fail it once allowance is made for their number, as the acceptance check does."""
        tested = [row for row in self.facts.base.rows("residual_checks") if not math.isnan(row["runs_p"])]
        return [row["index"] for row in tested if row["runs_p"] * len(tested) < SIGNIFICANCE]

    @property
    def others_patterned(self) -> list[ModelFacts]:
        """Give the other models in which an index fails the runs test, before any such allowance."""
        others = [model for model in self.facts.models if model is not self.facts.base]
        return [model for model in others if any(row["runs_p"] < SIGNIFICANCE for row in model.rows("residual_checks"))]

    @property
    def others_are_uncorrected(self) -> bool:
        """Say whether any of those has several indices, so that the allowance could matter."""
        return any(len(model.index_names) > 1 for model in self.others_patterned)

    @property
    def has_several_indices(self) -> bool:
        """Say whether any model fits more than one index."""
        return any(len(model.index_names) > 1 for model in self.facts.models)

    @property
    def indices_overlap(self) -> bool:
        """Say whether any model fits two indices in one year, which the figure then joins by a bar."""
        observed = {(row["model"], row["year"], row.get("index")) for row in self.facts.rows("index_fit")}
        return len(observed) > len({(model, year) for model, year, _ in observed})

    @property
    def random(self) -> list[str]:
        """Give those that pass it."""
        return self._indices_whose_runs("pass")

    @property
    def too_short(self) -> list[str]:
        """Give those that are too short for it."""
        return self._indices_whose_runs("not applicable")

    @property
    def n_outliers(self) -> int:
        """Count the base model's residuals that lie outside the three-sigma limits."""
        counts = [row["outliers"] for row in self.facts.base.rows("residual_checks")]
        return int(sum(count for count in counts if not math.isnan(count)))

    @property
    def trends(self) -> Trends | None:
        """Give what the base model's tests of trend found, if any could be made."""
        base = self.facts.base
        tested = [row for row in base.rows("index_trends") if not math.isnan(row["p"])]
        process_p = base.statistic("process_trend_p")
        if not tested and math.isnan(process_p):
            return None
        drifting = [row for row in tested if row["p"] * len(tested) < SIGNIFICANCE]
        process = None
        if process_p < SIGNIFICANCE:
            process = "rise" if base.statistic("process_trend") > 0 else "fall"
        rising = [row["index"] for row in drifting if row["score"] > 0]
        falling = [row["index"] for row in drifting if row["score"] < 0]
        return Trends(rising, falling, process, None if math.isnan(process_p) else process_p, bool(tested))

    @property
    def runs_figures(self) -> list[Figure]:
        """Give the figures of the runs tests that the paper prints."""
        return self.context.figures_of("runs-test", few=True)

    def runs_panels(self, figure: Figure) -> RunsPanels:
        """Give the verdicts that one of those figures prints."""
        if figure.model:
            p_values = {row["index"]: row["runs_p"] for row in figure.model.rows("residual_checks")}
        else:  # there is one index, and a panel for each model
            p_values = {
                model.called if self.facts.several else row["index"]: row["runs_p"]
                for model in self.facts.models
                for row in model.rows("residual_checks")
            }
        return RunsPanels(
            failing=[name for name, p in p_values.items() if p < SIGNIFICANCE],
            passing=[name for name, p in p_values.items() if p >= SIGNIFICANCE],
            too_short=[name for name, p in p_values.items() if math.isnan(p)],
        )

    @property
    def largest(self) -> LargestResidual | None:
        """Give the base model's largest log residual."""
        known = [row for row in self.facts.base.rows("index_fit") if not math.isnan(row["residual"])]
        if not known:
            return None
        row = max(known, key=lambda row: abs(row["residual"]))
        return LargestResidual(row["index"], row["year"], row["residual"])

    @property
    def has_hindcast(self) -> bool:
        """Say whether the table has the columns of MASE."""
        return bool(self.facts.rows("hindcast_skill"))

    @property
    def an_index_lacks_mase(self) -> bool:
        """Say whether a model that was hindcast has an index that no peel predicted."""
        return any(0 < len(model.rows("hindcast_skill")) < len(model.index_names) for model in self.facts.models)

    @property
    def table(self) -> Table:
        """Give a row for each index of each model."""
        several = self.facts.several
        header = ["Index", "Values", "RMSE", "Runs-test p", "Beyond 3 sigma", "Predictive p", "Trend p"]
        if several:
            header.insert(0, "Model")
        if self.has_hindcast:
            header += ["MASE", "Its SE", "Adjusted MASE"]
        rows = []
        for model in self.facts.models:
            for position, index in enumerate(model.rows("residual_checks")):
                row = [
                    index["index"],
                    index["observations"],
                    number(index["rmse"], 2),
                    p_value(index["runs_p"]),
                    number(index["outliers"], 0),
                    number(index["predictive_p"], 2),
                    _trend_cell(model, index["index"]),
                ]
                if several:
                    row.insert(0, model if position == 0 else "")
                if self.has_hindcast:
                    row += _skill_cells(model, index["index"])
                rows.append(row)
        sources = ["hindcast_skill", "index_trends", "residual_checks"]
        return Table("residual-checks", header, rows, sources, align="llr" if several else "lr")

    def _indices_whose_runs(self, result: str) -> list[str]:
        """Hold each index to the limit of the acceptance check, before any allowance for their number."""
        runs_check = {check.statistic: check for check in checks(self.study.convergence)}["min_runs_p"]
        rows = self.facts.base.rows("residual_checks")
        return [row["index"] for row in rows if runs_check.result(row["runs_p"]) == result]


def _trend_cell(model: ModelFacts, index: str) -> str:
    rows = model.rows("index_trends", index=index)
    return p_value(rows[0]["p"]) if rows else DASH


def _skill_cells(model: ModelFacts, index: str) -> list[str]:
    rows = model.rows("hindcast_skill", index=index)
    if not rows:
        return [DASH] * 3
    mase, adjusted = (number(rows[0][column], 2) + model.mark("mase") for column in ("mase", "mase_adjusted"))
    return [mase, number(rows[0].get("mase_se", math.nan), 2), adjusted]
