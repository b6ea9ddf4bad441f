"""How one model fares on its acceptance checks, as every document says it."""

from collections.abc import Iterable
from dataclasses import dataclass

from kobeflow.diagnostics.check import FAIL, NOT_APPLICABLE, SLIGHT
from kobeflow.report.check_meanings import meaning_of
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

    def _rows(self, **equal: object) -> list[Row]:
        return [row for row in self.model.rows("acceptance", **equal) if not is_finding(row)]

    def _names(self, rows: Iterable[Row], with_keys: bool = False) -> list[str]:
        names = []
        for row in rows:
            words = row["check"] if with_keys else self._context.facts.check_words(dict(row))
            names.append(in_quotes(words) + self.model.mark(row["statistic"]))
        return names

    @property
    def failed(self) -> list[str]:
        """Name the checks that it fails."""
        return self._names(self._rows(result=FAIL))

    @property
    def failed_with_keys(self) -> list[str]:
        """Name those with the keys of any bounds, for a reader who has no section on bounds to turn to."""
        return self._names(self._rows(result=FAIL), with_keys=True)

    @property
    def symptoms(self) -> list[str]:
        """Say in plain clauses what is wrong. Checks that mean the same share one."""
        marks: dict[str, str] = {}
        for row in self._rows(result=FAIL):
            symptom = self._context.language.say(meaning_of(row["statistic"]).symptom)
            marks[symptom] = marks.get(symptom) or self.model.mark(row["statistic"])
        return [symptom + mark for symptom, mark in marks.items()]

    @property
    def remedies(self) -> list[str]:
        """Give what the analyst can try about the failures, each once."""
        return distinct(self._rows(result=FAIL), "advice")

    @property
    def slight(self) -> list[str]:
        """Name the checks that are beyond their limits, but not conclusively."""
        # The ICES list judges its tests of the residuals after their correction.
        tolerated = {f"osa_{row['test']}_p" for row in self.model.rows("osa_tests", result=SLIGHT)}
        rows = [row for row in self._rows() if row["result"] == SLIGHT or row["statistic"] in tolerated]
        return self._names(row for row in rows if row["result"] != FAIL)

    @property
    def n_slight(self) -> int:
        """Count those."""
        return len(self.slight)

    @property
    def undefined(self) -> list[str]:
        """Name the checks that do not apply, because their statistic is undefined."""
        return self._names(self._rows(result=NOT_APPLICABLE))

    @property
    def n_failed(self) -> int:
        """Count the checks that it fails."""
        return len(self.failed)

    @property
    def n_judged(self) -> int:
        """Count the checks that apply."""
        return len(self._rows()) - len(self.undefined)

    @property
    def n_passed(self) -> int:
        """Count the checks that it passes."""
        return self.n_judged - self.n_failed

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
