"""What the analyst can try, which goes to the terminal and to a page of its own, and never into the paper."""

from dataclasses import dataclass

from kobeflow.diagnostics.check import FAIL, NOTE, SLIGHT
from kobeflow.report.model_facts import ModelFacts
from kobeflow.report.sections.advice_notes import AdviceNotes
from kobeflow.report.sections.base import Section
from kobeflow.report.sections.bounds import RefitsAtBounds, keys_of_refits, refits_at_bounds
from kobeflow.report.sections.model_checks import check_value, full_name, reported_checks


@dataclass(frozen=True)
class Note:
    """A check of one model that is beyond its limits."""

    model: ModelFacts
    check: str
    value: str
    threshold: str
    advice: str


class AnalystNotes(Section):
    """The file `notes.txt`."""

    template = "analyst-notes.md.j2"
    name = "notes"

    def _notes(self, result: str) -> list[Note]:
        return [
            Note(
                model,
                full_name(self.facts, row),
                check_value(row["statistic"], row["value"]),
                row["threshold"],
                row["advice"],
            )
            for model in self.facts.models
            for row in reported_checks(model)
            if row["result"] == result
        ]

    @property
    def failed(self) -> list[Note]:
        """Give the checks that fail."""
        return self._notes(FAIL)

    @property
    def slight(self) -> list[Note]:
        """Give those that are beyond their limits, but not conclusively."""
        return self._notes(SLIGHT)

    @property
    def findings(self) -> list[Note]:
        """Give the findings that are worth knowing."""
        return self._notes(NOTE)

    @property
    def refits_at_bounds(self) -> list[RefitsAtBounds]:
        """Give the grids and the sensitivities that press on a bound."""
        return refits_at_bounds(self.context)

    @property
    def keys_of_refits(self) -> list[str]:
        """Give the keys of the study file that set those bounds."""
        return keys_of_refits(self.facts)

    @property
    def on_advice(self) -> AdviceNotes:
        """Give the notes on the advice, and on what it rests on."""
        return AdviceNotes(self.context)

    @property
    def notices(self) -> list[str]:
        """Give what the readers of the data had to say, with the hints that the paper leaves out."""
        return [self.facts.with_years(row["notice"]) for row in self.facts.rows("notices")]
