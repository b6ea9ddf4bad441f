"""The end of a run in the terminal, and the draft. `report/findings.py` turns these into plain text."""

from dataclasses import dataclass

from kobeflow.report.model_facts import ModelFacts
from kobeflow.report.sections.answer import Answer
from kobeflow.report.sections.base import Context
from kobeflow.report.sections.bounds import RefitsAtBounds, refits_at_bounds
from kobeflow.report.sections.model_checks import ModelChecks
from kobeflow.report.sections.peer.section import PeerLines
from kobeflow.report.sections.shifts import DefaultPrior, Shifts, default_priors_of, shifts_of
from kobeflow.report.study_fits import StudyModel


@dataclass(frozen=True)
class ModelDefaults:
    """A model that has default priors."""

    model: ModelFacts
    priors: list[DefaultPrior]


@dataclass(frozen=True)
class Conflict:
    """Two indices that conflict."""

    index: str
    other_index: str


class _OfRun(Answer):
    def __init__(self, context: Context, is_draft: bool = False) -> None:
        super().__init__(context)
        self.is_draft = is_draft


class RunResults(_OfRun):
    """The status and the advice. A draft gives no advice."""

    template = "findings.md.j2"
    name = "run"

    @property
    def other_models(self) -> list[StudyModel]:
        """Give every model but the base."""
        return [model for model in self.facts.models if model is not self.facts.base]

    @property
    def peer(self) -> PeerLines | None:
        """Give the comparison with the same assessment in JABBA or SPiCT."""
        return PeerLines(self.context) if self.study.peer else None

    @property
    def has_other_stages(self) -> bool:
        """Say whether any stage beside the models has findings."""
        study = self.study
        return bool(study.grids or study.lengths or study.trend or study.stock_recruit or study.procedures)

    @property
    def has_unexplained_intervals(self) -> bool:
        """Say whether those findings have intervals, with no model's status before them to say what they are."""
        study = self.study
        has_status = study.stock_recruit is not None and study.stock_recruit.has_status
        return not self.facts.models and bool(study.trend or has_status)


class RunChecks(_OfRun):
    """What the answer rests on, the checks and the notices."""

    template = "findings-checks.md.j2"
    name = "run"

    @property
    def shifts(self) -> Shifts | None:
        """Give the assumptions on which the answer rests, if there are any."""
        return shifts_of(self.context, most=8)

    @property
    def tried_alternatives(self) -> bool:
        """Say whether the run tested any assumption."""
        return bool(self.facts.rows("assumptions"))

    @property
    def defaults(self) -> list[ModelDefaults]:
        """Give each model that has default priors."""
        found = [ModelDefaults(model, default_priors_of(self.context, model)) for model in self.facts.models]
        return [one for one in found if one.priors]

    @property
    def of_models(self) -> list[ModelChecks]:
        """Give the checks of every model."""
        return [ModelChecks(self.context, model) for model in self.facts.models]

    @property
    def remedies(self) -> list[str]:
        """Give what to try about the failed checks, each once."""
        return list(dict.fromkeys(remedy for checks in self.of_models for remedy in checks.remedies))

    @property
    def conflicts(self) -> list[Conflict]:
        """Give the pairs of indices that conflict."""
        rows = self.facts.rows("index_agreement", verdict="conflict")
        return [Conflict(row["index"], row["other_index"]) for row in rows]

    @property
    def refits_at_bounds(self) -> list[RefitsAtBounds]:
        """Give the grids and the sensitivities that press on a bound."""
        return refits_at_bounds(self.context)

    @property
    def has_failures(self) -> bool:
        """Say whether there is anything to list as a failed check."""
        return bool(self.facts.rows("acceptance", result="fail") or self.conflicts or self.refits_at_bounds)

    @property
    def notices(self) -> list[str]:
        """Give what the readers of the data had to say."""
        return [self.facts.with_years(row["notice"]) for row in self.facts.rows("notices")]
