"""The bridging analysis, which leads from the last assessment to this one a change at a time."""

from dataclasses import dataclass

from kobeflow.base.wording import catch_limit
from kobeflow.report.sections.advice import source_of_advice
from kobeflow.report.sections.answer_formats import distinct
from kobeflow.report.sections.base import Context, Figure, Section, Table
from kobeflow.report.sections.previous.chances import Chances
from kobeflow.report.sections.previous.effects import SOURCES, Effects, cell, rows_of, status_rows
from kobeflow.report.sections.stage_phrases import Record, is_stated, marked, years_between
from kobeflow.stored_tables.previous import PERIOD_STEP, REDEFINING_STEPS, SOURCE_STEP
from kobeflow.study.report import ICES_RULE

_ADVICE_HEADINGS = {"advice": "Largest catch for the goal", "ices_advice": "ICES rule"}
_NO_BASIS = 0  # the basis of MSY, which is of no one year


@dataclass(frozen=True)
class AdvisedCatch:
    """One assessment's advice."""

    catch: str
    year: int


@dataclass(frozen=True)
class EffectsOnBasis:
    """The effects on the advice that starts from the catches to one year."""

    last_catch_year: int
    effects: Effects


@dataclass(frozen=True)
class BridgedAdvice:
    """The advice that the text follows: the study's own, or else the first goal's, or else that of the ICES rule."""

    is_for_goal: bool
    is_in_both: bool
    """Whether both assessments give it. If not, `then` and `now` are only the first and last steps that do."""
    then: AdvisedCatch
    now: AdvisedCatch
    by_basis: list[EffectsOnBasis]
    effects: Effects
    """On the old assessment's catches."""


class Bridge(Section):
    """The section on the bridging analysis."""

    template = "previous/bridge.md.j2"
    name = "bridge"

    figure = Figure("bridge")

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        steps = self.facts.rows("bridge_steps")
        self._steps = [step for step in steps if step["kind"] not in REDEFINING_STEPS]
        label_by_kind = {step["kind"]: step["label"] for step in steps}
        self.period_step: str | None = label_by_kind.get(PERIOD_STEP)
        self.source_step: str | None = label_by_kind.get(SOURCE_STEP)
        start = self.facts.rows("past_assessments", bridged=1)[0]
        self.old_name: str = start["assessment"]
        self.old_year: int = start["last_year"]
        self.has_new_years = self.old_year != self.facts.last_year
        self._years = sorted({self.old_year, self.facts.last_year})
        self.is_stated = self.has_step("stated")

    def has_step(self, kind: str) -> bool:
        """Say whether any step is of this kind. One that joins several changes is of all their kinds."""
        return any(kind in step["kind"] for step in self._steps)

    @property
    def new_years(self) -> str:
        """Word the years that were added."""
        return years_between(self.facts, self.old_year + 1, self.facts.last_year)

    @property
    def changed_settings(self) -> list[str]:
        """Word each change of a setting."""
        return [step["change"] for step in self._steps if is_stated(step["change"]) and step["kind"] != "member"]

    @property
    def members(self) -> list[str]:
        """Word how each member that joins the ensemble differs from the base model."""
        return [step["change"] for step in self._steps if is_stated(step["change"]) and step["kind"] == "member"]

    @property
    def has_shared_step(self) -> bool:
        """Say whether some changes could not be made apart."""
        return any(is_stated(step["reason"]) for step in self._steps)

    @property
    def has_unconverged_step(self) -> bool:
        """Say whether the fit of any step did not converge."""
        return not all(step["converged"] for step in self._steps)

    def _status_by_step(self, year: int) -> list[float]:
        return [row["value"] for row in rows_of(self.facts, "b_bmsy", year)]

    @property
    def status_then(self) -> float:
        """Give B/Bmsy in the old assessment's last year, as it was estimated then."""
        return self._status_by_step(self.old_year)[0]

    @property
    def status_revised(self) -> float:
        """Give B/Bmsy in that year, as it is estimated now."""
        return self._status_by_step(self.old_year)[-1]

    @property
    def status_now(self) -> float:
        """Give B/Bmsy in this assessment's last year."""
        return self._status_by_step(self.facts.last_year)[-1]

    @property
    def status_effects(self) -> Effects:
        """Say which steps revised B/Bmsy in the old assessment's last year."""
        return Effects(self.context, rows_of(self.facts, "b_bmsy", self.old_year))

    @property
    def status_table(self) -> Table:
        """Give the status after each step that bears on it, in the old last year and in the new."""
        rows = status_rows(self, self._years, ["b_bmsy", "f_fmsy", "green"])
        header = ["Step", "Year", self.facts.label("b_bmsy"), self.facts.label("f_fmsy"), "P(green), %"]
        return Table("bridge-status", header, rows, SOURCES, align="llr")

    @property
    def chances(self) -> Chances | None:
        """Follow the probabilities of being overfished and of overfishing. An earlier release did not store them."""
        return Chances(self.context, self._years) if self.facts.rows("bridge", quantity="overfished") else None

    def _kinds_of_advice(self) -> list[str]:
        return [quantity for quantity in _ADVICE_HEADINGS if self.facts.rows("bridge", quantity=quantity)]

    @property
    def has_goal(self) -> bool:
        """Say whether the table and the figure have the catch that meets a goal."""
        return "advice" in self._kinds_of_advice()

    @property
    def procedure(self) -> str | None:
        """Name the procedure that gives the study's advice, if one does. No step has its limit."""
        source = source_of_advice(self.study)
        return source if source in self.study.procedures else None

    def _advised(self, row: Record) -> AdvisedCatch:
        return AdvisedCatch(catch_limit(row["value"]), self.facts.as_year(int(row["year"])))

    @property
    def advice(self) -> BridgedAdvice | None:
        """Follow the advice through the steps, if either assessment gives any."""
        kinds = self._kinds_of_advice()
        if not kinds:
            return None
        is_by_rule = source_of_advice(self.study) == ICES_RULE and "ices_advice" in kinds
        quantity = "ices_advice" if is_by_rule else kinds[0]
        rows = self.facts.rows("bridge", quantity=quantity)
        unit = f" {self.study.stock.unit}"
        by_basis = []
        for basis in distinct(rows, "basis"):
            effects = Effects(self.context, rows_of(self.facts, quantity, basis), unit, opens=False)
            by_basis.append(EffectsOnBasis(self.facts.as_year(basis), effects))
        return BridgedAdvice(
            is_for_goal=quantity == "advice",
            is_in_both=rows[0]["step"] == 0 and rows[-1]["step"] == self._steps[-1]["step"],
            then=self._advised(rows[0]),
            now=self._advised(rows[-1]),
            by_basis=by_basis,
            effects=Effects(self.context, rows_of(self.facts, quantity, self.old_year), unit),
        )

    @property
    def has_modified_rule(self) -> bool:
        """Say whether the ICES rule is followed, and is not the standard one at every step."""
        return any(row.get("modified") == 1 for row in self.facts.rows("bridge", quantity="ices_advice"))

    @property
    def advice_table(self) -> Table:
        """Give MSY and each kind of advice after each step."""
        kinds = self._kinds_of_advice()
        header = ["Step", self.facts.label("MSY", unit=True)]
        for quantity in kinds:
            is_modified = quantity == "ices_advice" and self.has_modified_rule
            heading = "Rule as set" if is_modified else _ADVICE_HEADINGS[quantity]
            header += ["Year", f"{heading} ({self.study.stock.unit})"]
        rows = []
        for step in self._steps:
            cells: list[object] = [marked(step["label"], step["converged"]), cell(self.facts, step, "MSY", _NO_BASIS)]
            for quantity in kinds:
                own = self.facts.rows("bridge", step=step["step"], quantity=quantity)
                if own:
                    cells += [self._advised(own[0]).year, cell(self.facts, step, quantity, own[0]["basis"])]
                else:
                    cells += ["–", "–"]
            rows.append(cells)
        return Table("bridge-advice", header, rows, SOURCES)
