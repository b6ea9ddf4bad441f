"""What the sections on management procedures share: the limits, the verdicts and the warnings."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

from kobeflow.report.formats import in_words, is_imprecise
from kobeflow.report.procedure_facts import ProcedureFacts
from kobeflow.report.sections.advice import LargestCatch, exceeded_catch, source_of_advice
from kobeflow.report.sections.base import Context, Section
from kobeflow.report.sections.stage_phrases import Record, years_between
from kobeflow.study.procedures import Procedure
from kobeflow.study.projections import MAX_ADVICE_ERROR
from kobeflow.study.setting_words import study_setting


@dataclass(frozen=True)
class Names:
    """Some procedures or operating models. It is false where there are none."""

    names: list[str]

    def __bool__(self) -> bool:
        return bool(self.names)

    @property
    def is_one(self) -> bool:
        """Say whether a verb after them is singular."""
        return len(self.names) == 1


@dataclass(frozen=True)
class Limit:
    """The limit that one procedure sets from the real data."""

    procedure: str
    with_error: str
    years: str
    data_year: int
    terms: str
    """The catch that counts against it."""
    is_tested: bool
    misses_on_reference: bool
    """Whether the procedure clearly misses an objective on the reference operating model."""
    missed_on: Names
    """Every operating model on which it does."""


def years_of(count: int) -> str:
    """Word a number of years, as it reads after "the last" or "every"."""
    return "year" if count == 1 else f"{in_words(count)} years"


def constant_words(procedure: Procedure, key: str) -> str:
    """Name one of a rule's constants, as in "the catch of the stepped rule"."""
    rule = procedure.rule
    within = ("constants", key) if rule.function else (key,)
    return study_setting(("procedures", "", "rule", rule.kind, *within)).words


class LoopSection(Section):
    """A section that words the procedures' tables."""

    @cached_property
    def tested(self) -> ProcedureFacts:
        """Give the look-ups in those tables, which authors' prose has too."""
        return ProcedureFacts(self.study, self.context.tables)

    def span(self, row: Record) -> str:
        """Word the years of a limit, or of a period of the evaluation."""
        return years_between(self.facts, row["first_year"], row["last_year"])

    @property
    def limits(self) -> list[Limit]:
        """Give every procedure's limit. A study with no procedures has none."""
        return [self._limit(row) for row in self.tested.limits]

    def _limit(self, row: Record) -> Limit:
        name = row["procedure"]
        missed_on = self.tested.missed_on(name)
        return Limit(
            procedure=name,
            with_error=self.tested.with_error(dict(row)),
            years=self.span(row),
            data_year=row["data_year"],
            terms=self.limit_terms,
            is_tested=name in self.tested.names,
            misses_on_reference=self.tested.reference in missed_on,
            missed_on=Names(missed_on),
        )

    @property
    def has_several(self) -> bool:
        """Say whether there is more than one procedure."""
        return len(self.tested.limits) > 1

    @property
    def chosen(self) -> str | None:
        """Name the procedure whose limit is the advice, if the study names one."""
        source = source_of_advice(self.study)
        return source if source in self.study.procedures else None

    @property
    def are_candidates(self) -> bool:
        """Say whether no procedure's limit is the advice: there are several and none is chosen, or a goal gives it."""
        return not self.chosen and (self.has_several or source_of_advice(self.study) is not None)

    @property
    def limit_in_force(self) -> str:
        """Give the limit that every procedure starts from."""
        return self.tested.amount(self.tested.limits[0]["previous"])

    @property
    def limit_terms(self) -> str:
        """Name the catch that counts against a limit."""
        if self.facts.fits_removals:
            return self.language.say("reported catch")
        return self.language.say("catch, with the discards that survive") if self.study.management.discards else "catch"

    @property
    def is_tested(self) -> bool:
        """Say whether any procedure was run in the closed loop."""
        return bool(self.tested.names)

    @property
    def has_other_models(self) -> bool:
        """Say whether there are operating models, or robustness cases, beside the reference."""
        return len(self.tested.models) > 1

    @property
    def passing(self) -> Names:
        """Give the procedures that clearly miss no objective on the reference operating model."""
        return Names(self.tested.with_verdict("met", "close"))


class Verdicts(LoopSection):
    """The clause that says which procedures meet the objectives on the reference operating model."""

    template = "closed-loop/verdicts.md.j2"
    name = "verdicts"

    @property
    def met(self) -> Names:
        """Give those that meet every objective."""
        return Names(self.tested.with_verdict("met"))

    @property
    def close(self) -> Names:
        """Give those that miss one by no more than Monte Carlo error."""
        return Names(self.tested.with_verdict("close"))


@dataclass(frozen=True)
class ImpreciseLimit:
    """A limit with too large a Monte Carlo error."""

    procedure: str
    key_to_raise: str


@dataclass(frozen=True)
class UntunedConstant:
    """A constant of which no value reached the target."""

    procedure: str
    constant: str


@dataclass(frozen=True)
class BeyondTheData:
    """The procedures whose limits lead to more removals than any assessed year had."""

    procedures: Names
    largest: LargestCatch


class LimitWarnings(LoopSection):
    """The warnings that go wherever the limits are given.

    With `only`, they are those of one procedure. `unstated` names the procedures whose limits the reader is not given,
    and so need not be told are large.
    """

    template = "closed-loop/warnings.md.j2"
    name = "warnings"

    most_error = MAX_ADVICE_ERROR

    def __init__(self, context: Context, only: str | None = None, unstated: Collection[str] = ()) -> None:
        super().__init__(context)
        self._unstated = unstated
        self._whose = {"procedure": only} if only else {}
        self._limits = self.facts.rows("procedure_limits", **self._whose)

    @property
    def beyond_the_data(self) -> BeyondTheData | None:
        """Give the limits that exceed every past catch, in a study that has a model to say what those were."""
        if not self.facts.models:
            return None
        names = []
        largest = None
        for row in self._limits:
            exceeded = exceeded_catch(self.facts.headline, row["dead_catch"])
            if exceeded and row["procedure"] not in self._unstated:
                names.append(row["procedure"])
                largest = exceeded
        return BeyondTheData(Names(names), largest) if largest else None

    @property
    def imprecise(self) -> list[ImpreciseLimit]:
        """Give the limits whose Monte Carlo error is too large, each with the setting that lessens it."""
        found = []
        for row in self._limits:
            if is_imprecise({"catch": row["limit"], "mc_error": row.get("mc_error", 0)}):
                is_tuned = self.study.procedures[row["procedure"]].tune
                key = "evaluation.replicates" if is_tuned else "sampler.samples"
                found.append(ImpreciseLimit(row["procedure"], key))
        return found

    @property
    def failed_fits(self) -> list[str]:
        """Name the procedures whose model could not be fitted to the real data."""
        return [row["procedure"] for row in self._limits if row["fit_failed"]]

    @property
    def untuned(self) -> list[UntunedConstant]:
        """Give the constants whose tuning reached no target."""
        rows = self.facts.rows("procedure_tuning", outcome="unreached", **self._whose)
        return [UntunedConstant(row["procedure"], self._constant(row)) for row in rows]

    def _constant(self, row: Record) -> str:
        """The words for a setting are only in English, so another language quotes its key."""
        if not self.language.is_english:
            return self.language.in_quotes(row["constant"])
        return constant_words(self.study.procedures[row["procedure"]], row["constant"])
