"""Whether the fits converged, and the table that summarises each model's checks."""

import math

from kobeflow.assumptions.defaults import PROCESS_ERROR
from kobeflow.base.wording import percent
from kobeflow.report.formats import number
from kobeflow.report.markdown import join
from kobeflow.report.model_facts import ModelFacts
from kobeflow.report.sections.base import Section, Table
from kobeflow.report.sections.methods_wording import p_value, yes_no

_UNDEFINED = "n/a"
_WITHHELD = "withheld"
# The rows of the table: each statistic, with its words and its decimals. Without words it takes its usual label, and
# without decimals it is a percentage.
_SUMMARISED: list[tuple[str, str | None, int | None]] = [
    ("max_rhat", "Largest R-hat", 3),
    ("min_ess_bulk", "Smallest bulk ESS", 0),
    ("divergences", "Divergent transitions", 0),
    ("saturated", "Transitions at the largest tree depth", 0),
    ("min_ebfmi", "Smallest E-BFMI", 2),
    ("geweke_p", "Geweke p", 3),
    ("heidelberger_welch_p", "Heidelberger-Welch p", 3),
    ("nrmse", "Index NRMSE", 3),
    ("rmse", "Index RMSE (log)", 3),
    ("dic", "DIC", 1),
    ("p_dic", "Its effective parameters", 1),
    ("elpd_loo", "Leave-one-out ELPD", 1),
    ("elpd_loo_se", "Its standard error", 1),
    ("max_pareto_k", "Largest Pareto k", 2),
    ("mohn_rho_depletion", None, 3),
    ("coverage_b_bmsy", None, None),
    ("coverage_u_umsy", None, None),
    ("mase", "Hindcast MASE", 3),
]


class Convergence(Section):
    """The section "Convergence". Its fits include the peels."""

    template = "convergence.md.j2"
    name = "convergence"

    @property
    def n_repeated(self) -> int:
        """Count those that needed more than one attempt."""
        return len([fit for fit in self.facts.rows("convergence") if fit["attempts"] > 1])

    @property
    def has_attempts(self) -> bool:
        """Say whether the statistics of each attempt were stored."""
        return bool(self.facts.rows("attempts"))

    @property
    def max_rhat(self) -> float:
        """Give the largest R-hat of any fit."""
        return float(max(fit["max_rhat"] for fit in self.facts.rows("convergence")))

    @property
    def min_ess(self) -> float:
        """Give the smallest bulk effective sample size of any fit."""
        return float(min(fit["min_ess_bulk"] for fit in self.facts.rows("convergence")))

    @property
    def found_no_second_mode(self) -> bool:
        """Say whether there was a search for modes, and it found only one in every fit and every member of a grid."""
        facts = self.facts
        searched = facts.rows("diagnostics", statistic="modes")
        if not searched or facts.rows("posterior_modes"):
            return False
        return not any(fit["modes"] > 1 for fit in facts.rows("convergence") + facts.rows("grid_members"))

    @property
    def tests_defaults(self) -> bool:
        """Say whether the defaults were tested, by refits that the count of the fits leaves out."""
        return any(row["assumption"] != PROCESS_ERROR for row in self.facts.rows("assumptions", kind="default"))

    @property
    def tests_stationarity(self) -> bool:
        """Say whether the table has the tests of the chains' stationarity."""
        return bool(self.facts.rows("diagnostics", statistic="geweke_p"))

    @property
    def _data_sets(self) -> list[str]:
        """Number the sets of index values that the models fit, and give each model's."""
        numbers: dict[frozenset[tuple[object, ...]], int] = {}
        cells = []
        for model in self.facts.models:
            values = frozenset(
                (row.get("index"), row.get("year"), row.get("observed")) for row in model.rows("index_fit")
            )
            cells.append(str(numbers.setdefault(values, len(numbers) + 1)) if values else _UNDEFINED)
        return cells

    @property
    def data_differ(self) -> bool:
        """Say whether two models fit different index values, so that their DIC and ELPD cannot be compared."""
        return len(set(self._data_sets) - {_UNDEFINED}) > 1

    @property
    def table(self) -> Table:
        """Give a row for each statistic that any model has, and a column for each model."""
        facts = self.facts
        rows = [["Converged", *(yes_no(model.converged) for model in facts.models)]]
        for statistic, words, decimals in _SUMMARISED:
            if statistic == "dic" and self.data_differ:
                rows.append(["Set of index data", *self._data_sets])
            if facts.rows("diagnostics", statistic=statistic):
                cells = [_cell(model, statistic, decimals) for model in facts.models]
                rows.append([words or facts.label(statistic), *cells])
        return Table("model-summary", ["Check", *facts.models], rows, sources=["diagnostics"], most_columns=7)

    @property
    def has_withheld(self) -> bool:
        """Say whether an ELPD is left out of that table, because it could not be estimated."""
        return any(_WITHHELD in row for row in self.table.rows)

    @property
    def with_unsound_dic(self) -> list[ModelFacts]:
        """Give the models whose DIC has a penalty of over half their observations.

        DIC assumes far fewer parameters than observations, and favours overfitted models otherwise (Plummer 2008).
        """
        return [model for model in self.facts.models if model.statistic("p_dic") > len(model.rows("index_fit")) / 2]

    @property
    def has_undefined(self) -> bool:
        """Say whether a cell of that table is not applicable."""
        return any(_UNDEFINED in row for row in self.table.rows)


def _cell(model: ModelFacts, statistic: str, decimals: int | None) -> str:
    value = model.statistic(statistic)
    if statistic.startswith("elpd_loo") and model.statistic("high_pareto_k") > 0:
        return _WITHHELD
    if math.isnan(value):
        return _UNDEFINED
    if statistic.endswith("_p"):
        return p_value(value)
    shown = percent(value) if decimals is None else number(value, decimals)
    return join([shown, model.mark(statistic)])
