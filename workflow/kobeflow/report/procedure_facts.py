"""What the paper may say of the management procedures, looked up in their tables."""

import math
from typing import Any

from kobeflow.base.csv_tables import Tables
from kobeflow.base.language import ENGLISH, Language, Local
from kobeflow.base.wording import catch_limit, limit_with_error, significant
from kobeflow.errors import suggest
from kobeflow.loading.schema import Study
from kobeflow.study.harvest_rules import Safeguarded
from kobeflow.study.procedures import WHOLE_PERIOD, Procedure
from kobeflow.study.statistic_labels import CATCHES, STATISTIC_LABELS, bound_words, is_share, shown


def follows_ices(study: Study) -> bool:
    """Say whether any of the study's procedures is one of the ICES rules for data-limited stocks."""
    return any(isinstance(one.rule.block, Safeguarded) for one in study.procedures.values())


class ProcedureFacts:
    """The procedures' limits and scores. An author's prose has it as `tested`.

    Wherever an operating model may be named, the default is the reference.
    """

    def __init__(self, study: Study, tables: Tables, language: Language = ENGLISH) -> None:
        self._language = language
        self._study = study
        self._tables = tables
        self.limits = tables.records("procedure_limits")
        self.models = list(dict.fromkeys(row["operating_model"] for row in tables.records("procedure_ranking")))
        """The operating models, and then the robustness cases. It is empty if nothing was tested."""
        self.follows_ices = follows_ices(study)
        self.reference = self.models[0] if self.models else ""
        self.names = [row["procedure"] for row in self.ranking()]
        self.objectives = list({row["objective"]: row for row in tables.records("procedure_objectives")}.values())

    def procedure(self, name: str) -> Procedure:
        """Give a procedure, with any tuned constant at its tuned value."""
        tuning = self._tables.records("procedure_tuning", procedure=name)
        stated = self._study.procedures[name]
        return stated.tuned(tuning[0]["value"]) if tuning else stated

    def ranking(self, model: str = "") -> list[dict[str, Any]]:
        """Give each tested procedure's verdict on an operating model, with any other that dominates it."""
        return self._tables.records("procedure_ranking", operating_model=model or self.reference)

    def with_verdict(self, *verdicts: str) -> list[str]:
        """Name the procedures that have one of these verdicts on the reference operating model."""
        return [row["procedure"] for row in self.ranking() if row["verdict"] in verdicts]

    def missed_on(self, name: str) -> list[str]:
        """Name the operating models on which a procedure clearly misses an objective."""
        return [
            row["operating_model"]
            for row in self._tables.records("procedure_ranking", procedure=name, verdict="missed")
        ]

    def row(self, name: str, statistic: str, period: str = WHOLE_PERIOD, model: str = "") -> dict[str, Any]:
        """Find one statistic of a procedure, or say which of the names does not exist."""
        keys = {"procedure": name, "statistic": statistic, "period": period, "operating_model": model or self.reference}
        if found := self._tables.records("procedure_performance", **keys):
            return found[0]
        for column, value in keys.items():
            known = {row[column] for row in self._tables.records("procedure_performance")}
            if value not in known:
                raise LookupError(f"there is no {column.replace('_', ' ')} '{value}'. {suggest(str(value), known)}")
        raise LookupError("there is no such statistic")

    def score(self, name: str, statistic: str, period: str = WHOLE_PERIOD, model: str = "") -> str:
        """Word that statistic, as finely as its Monte Carlo error allows."""
        row = self.row(name, statistic, period, model)
        return shown(statistic, row["value"], row["mc_error"])

    def largest_error(self, *statistics: str, model: str = "") -> str:
        """Word the largest Monte Carlo error of some shares, or of some catches, over the procedures and periods."""
        rows = self._tables.records("procedure_performance", operating_model=model or self.reference)
        errors = (row["mc_error"] for row in rows if row["statistic"] in statistics and not math.isnan(row["mc_error"]))
        largest = max(errors, default=0)
        if is_share(statistics[0]):
            return self._language.numbers(f"{math.ceil(1000 * largest) / 10:g}") + " percentage points"
        return f"{self._language.numbers(significant(largest, 2))} {self._study.stock.unit}"

    def limit(self, name: str) -> str:
        """Word the limit that a procedure sets from the real data."""
        rows = self._tables.records("procedure_limits", procedure=name)
        if not rows:
            raise LookupError(f"there is no procedure '{name}'. {suggest(str(name), self._study.procedures)}")
        return catch_limit(rows[0]["limit"])

    def failures(self, name: str) -> tuple[int, int]:
        """Count a procedure's failed fits and all its fits, over every operating model."""
        rows = self._tables.records("procedure_status", procedure=name)
        return sum(row["failed_fits"] for row in rows), sum(row["decisions"] for row in rows)

    @staticmethod
    def with_error(row: dict[str, Any]) -> str:
        """Word a procedure's limit with its Monte Carlo error, as all advice is worded."""
        return limit_with_error(row["limit"], row.get("mc_error", 0))

    @staticmethod
    def amount(value: float) -> str:
        """Word a catch that is no advice, such as the limit in force, with all its digits."""
        return f"{value:,.0f}" if abs(value) >= 1000 else significant(value, 4)

    @staticmethod
    def step(row: dict[str, Any]) -> str:
        """Word the value of a step, with enough figures to redo the sum."""
        value = row["value"]
        if math.isnan(value):
            return "–"
        return f"{value:,.1f}" if abs(value) >= 10_000 else f"{value:,.6g}"

    @staticmethod
    def called(statistic: str) -> str:
        """Give a statistic's label."""
        return STATISTIC_LABELS[statistic]

    def bound(self, objective: dict[str, Any]) -> str:
        """Word the bound of an objective, such as "≥ 60%"."""
        unit = f" {self._study.stock.unit}" if objective["statistic"] in CATCHES else ""
        words = bound_words(objective["statistic"], objective["at_least"], objective["at_most"])
        return Local(self._language.numbers(words) + unit)
