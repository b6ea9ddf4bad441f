"""How one model fares on its acceptance checks, as every document says it."""

from collections.abc import Iterable
from dataclasses import dataclass

from kobeflow.base.wording import listing
from kobeflow.diagnostics.check import FAIL, NOT_APPLICABLE, PASS, SLIGHT
from kobeflow.report.check_meanings import meaning_in, particulars
from kobeflow.report.facts import Facts
from kobeflow.report.formats import number
from kobeflow.report.model_facts import ModelFacts
from kobeflow.report.sections.answer_formats import Row, distinct, in_quotes, p_value
from kobeflow.report.sections.base import Context

# The items of the ICES list that a study can leave with nothing to judge.
_WHY_UNCHECKED = {3: "it has no series that can be tested", 4: "it has no peels", 7: "no search was made"}
PLAINLY_UNCHECKED = _WHY_UNCHECKED | {4: "it was not refitted to fewer years", 7: "no other answer was searched for"}
_COUNTS = ("min_ess_bulk", "divergences", "saturated", "unconverged_peels", "powers_of_ten")


@dataclass(frozen=True)
class UncheckedItem:
    """An item of the ICES list none of whose checks applies."""

    number: int
    reason: str
    plain_reason: str
    """The same, for readers who are no statisticians."""


def names_models(context: Context) -> bool:
    """Say whether "the model" would be ambiguous, because there are several or an ensemble gives the headline."""
    return context.facts.several or context.study.report.headline is not None


def on_ices_list(context: Context) -> bool:
    """Say whether the models are judged by the ICES list, and not by the standard one."""
    return context.study.diagnostics.acceptance == "ices"


def check_value(statistic: str, value: float) -> str:
    """Print the value of a check."""
    if statistic.endswith("_p"):
        return p_value(value)
    return number(value, 0 if statistic.startswith(_COUNTS) else 3)


def check_cell(facts: Facts, row: Row) -> str:
    """Name a check in a table, where a symbol can have its subscript."""
    return facts.label("bmsy_k") if row["statistic"] == "bmsy_k" else facts.check_words(dict(row))


def full_name(facts: Facts, row: Row) -> str:
    """Name a check with the keys of any bounds, for a reader who has no section on bounds to turn to."""
    return str(row["check"]) if row["statistic"] == "bound_pressure" else facts.check_words(dict(row))


def reported_checks(model: ModelFacts) -> list[Row]:
    """Give a model's rows of `acceptance`, as every text and table counts them.

    The ICES list passes a test of the residuals that fails only before its correction. That is reported as in doubt.
    """
    found: list[Row] = []
    slight = model.rows("osa_tests", result=SLIGHT)
    for row in model.rows("acceptance"):
        series = [test["series"] for test in slight if row["statistic"] == f"osa_{test['test']}_p"]
        if series and row["result"] == PASS:
            found.append(row | {"result": SLIGHT, "check": f"{row['check']}: {listing(series)}"})
        else:
            found.append(row)
    return found


def is_finding(row: Row) -> bool:
    """Say whether a row of `acceptance` is only worth knowing, and so can neither pass nor fail."""
    return row.get("kind") == "finding"


def failing_labels(facts: Facts, failures: Iterable[Row]) -> list[str]:
    """Label the model of each failed check, with a dagger if the check rests on a fit that did not converge."""
    found = []
    for row in failures:
        model = facts.model(row["model"])
        found.append(model.label + model.mark(row["statistic"]))
    return found


class ModelChecks:
    """The verdicts of one model's checks. The macros of `claims.md.j2` word them."""

    model: ModelFacts

    def __init__(self, context: Context, model: ModelFacts) -> None:
        self._context = context
        self.model = model
        self.is_named = names_models(context)
        self.on_ices_list = on_ices_list(context)

    def _rows(self, result: str) -> list[Row]:
        return [row for row in reported_checks(self.model) if row["result"] == result and not is_finding(row)]

    def _clauses(self, result: str, with_particulars: bool) -> list[str]:
        """Checks that mean the same share one clause."""
        by_symptom: dict[str, list[Row]] = {}
        for row in self._rows(result):
            by_symptom.setdefault(meaning_in(self.model, row).symptom, []).append(row)
        clauses = []
        for symptom, rows in by_symptom.items():
            clause = self._context.language.say(symptom)
            named = dict.fromkeys(words for row in rows for words in particulars(self.model, row))
            if named and with_particulars:
                clause += f" ({', '.join(named)})"
            clauses.append(clause + max(self.model.mark(row["statistic"]) for row in rows))
        return clauses

    @property
    def failed(self) -> bool:
        """Say whether it fails any check."""
        return self.n_failed > 0

    @property
    def failed_with_keys(self) -> list[str]:
        """Name the checks that it fails, for the analyst."""
        facts = self._context.facts
        return [in_quotes(full_name(facts, row)) + self.model.mark(row["statistic"]) for row in self._rows(FAIL)]

    @property
    def symptoms(self) -> list[str]:
        """Say in plain clauses what is wrong, briefly and in the page's language."""
        return self._clauses(FAIL, with_particulars=False)

    @property
    def faults(self) -> list[str]:
        """Say the same in English, with the series at fault and the direction of any revision."""
        return self._clauses(FAIL, with_particulars=True)

    @property
    def doubts(self) -> list[str]:
        """Say likewise what the checks point to that are beyond their limits, but not conclusively."""
        return self._clauses(SLIGHT, with_particulars=True)

    @property
    def remedies(self) -> list[str]:
        """Give what the analyst can try about the failures, each once."""
        return distinct(self._rows(FAIL), "advice")

    @property
    def n_passed(self) -> int:
        """Count the checks that it passes."""
        return len(self._rows(PASS))

    @property
    def n_slight(self) -> int:
        """Count those that are in doubt."""
        return len(self._rows(SLIGHT))

    @property
    def n_failed(self) -> int:
        """Count those that it fails."""
        return len(self._rows(FAIL))

    @property
    def n_judged(self) -> int:
        """Count the checks that apply."""
        return self.n_passed + self.n_slight + self.n_failed

    @property
    def n_undefined(self) -> int:
        """Count those that do not, because their statistic is undefined."""
        return len(self._rows(NOT_APPLICABLE))

    @property
    def unchecked(self) -> list[UncheckedItem]:
        """Give the items of the ICES list that could not be judged at all."""
        found = []
        for item, reason in _WHY_UNCHECKED.items():
            results = {row["result"] for row in self.model.rows("acceptance", item=item)}
            if results == {NOT_APPLICABLE}:
                found.append(UncheckedItem(item, reason, PLAINLY_UNCHECKED[item]))
        return found

    @property
    def has_peels(self) -> bool:
        """Say whether its retrospective bias is known."""
        return bool(self.model.rows("retrospective"))

    def _ensemble_weights(self) -> dict[str, float]:
        study = self._context.study
        return self._context.facts.headline.model_weights(study) if study.report.headline else {}

    @property
    def weight(self) -> float | None:
        """Give its share of the ensemble that gives the headline, if it has one."""
        return self._ensemble_weights().get(self.model.name)

    @property
    def is_whole_ensemble(self) -> bool:
        """Say whether every member of that ensemble is a variant of this model."""
        return list(self._ensemble_weights()) == [self.model.name]
