"""The sheet of advice by the ICES rule."""

from dataclasses import dataclass

from kobeflow.management.catch_account import advised
from kobeflow.report.formats import Estimate, advised_catch
from kobeflow.report.markdown import Markup, join
from kobeflow.report.sections.advice import Advice, past_removals
from kobeflow.report.sections.advice_record import AdviceRecord
from kobeflow.report.sections.answer import Answer
from kobeflow.report.sections.answer_formats import Row, prints_as, stored_as, upper_first
from kobeflow.report.sections.base import Figure, Table
from kobeflow.report.sections.catch_options import (
    CatchOptions,
    FutureF,
    Interim,
    at_stock_moment,
    future_f_by_family,
    stock_moments,
)
from kobeflow.report.sections.closed_loop.base import Limit
from kobeflow.report.sections.courses import Course, course_of
from kobeflow.report.sections.ices_rule import IcesRule
from kobeflow.report.sections.peer.section import PeerOnSheet
from kobeflow.report.sections.shifts import Shifts, shifts_of
from kobeflow.study.projections import ICES_LIMIT, ICES_TRIGGER

_TRIGGER = Markup("MSY B~trigger~")
_LIMIT = Markup("B~lim~")


@dataclass(frozen=True)
class OtherAdvice:
    """The range of what the rule gives with the models that are not the headline."""

    n_models: int
    limits: str
    dagger: str


def _stock_side(b_bmsy: float) -> Markup:
    for level, name in {ICES_LIMIT: _LIMIT, ICES_TRIGGER: _TRIGGER}.items():
        if prints_as(b_bmsy, level):
            # The standard rule acts on the unrounded value, so the reader must know if that is below.
            return join(["just below " if b_bmsy < level else "at ", name])
    if b_bmsy < ICES_LIMIT:
        return join(["below ", _LIMIT])
    if b_bmsy < ICES_TRIGGER:
        return join(["between ", _LIMIT, " and ", _TRIGGER])
    return join(["above ", _TRIGGER])


class AdviceSheet(Answer):
    """The document `advice-sheet.qmd`, for a study that asks for the ICES rule."""

    template = "advice-sheet.qmd.j2"
    name = "sheet"

    history = Figure("advice-sheet")
    trigger = _TRIGGER
    limit = _LIMIT

    @property
    def rule(self) -> IcesRule:
        """Give the rule's settings."""
        return IcesRule(self.study)

    def _ices_row(self) -> Row:
        return self.facts.headline.rows("advice", goal="ices")[0]

    @property
    def ices(self) -> Advice:
        """Give the rule's advice."""
        return Advice(self.context, self.facts.headline, self._ices_row())

    @property
    def goal_instead(self) -> Advice | None:
        """Give the study's advice, if that comes from a goal and not from this rule."""
        return next((advice for advice in self.advice if advice.is_the_advice and not advice.is_ices), None)

    @property
    def limit_instead(self) -> Limit | None:
        """Give it, if it comes from a management procedure."""
        return self.advice_points.limit

    @property
    def catch_course(self) -> Course | None:
        """Describe the past catches."""
        return course_of(past_removals(self.facts.headline).items())

    @property
    def shifts(self) -> Shifts | None:
        """Give the assumptions on which the answer rests, if there are any."""
        return shifts_of(self.context, most=2, brief=True, of_ices=True)

    @property
    def peer(self) -> PeerOnSheet | None:
        """Give the warning that the same assessment in JABBA or SPiCT has another answer."""
        return PeerOnSheet(self.context) if self.study.peer else None

    def _fishing_side(self, f_fmsy: float) -> Markup:
        if prints_as(f_fmsy, 1):
            side = "at"
        elif f_fmsy > 1:
            side = "above"
        else:
            side = "below"
        return join([side, self.facts.label("Fmsy")], " ")

    def _latest(self, quantity: str) -> Estimate:
        fit = self.facts.headline
        return fit.estimate(f"{quantity}_end" if fit.end_time else quantity)

    @property
    def fishing_side(self) -> Markup:
        """Place the latest median F against Fmsy."""
        return self._fishing_side(self._latest("f_fmsy").median)

    @property
    def stock_side(self) -> Markup:
        """Place the latest median stock against Blim and MSY Btrigger."""
        return _stock_side(self._latest("b_bmsy").median)

    @property
    def forecast_side(self) -> Markup:
        """Place the stock at the start of the advice's year against those."""
        return _stock_side(self.facts.headline.rows("catch_options")[0]["b_bmsy"])

    def _moment(self) -> str:
        return " or ".join(stock_moments(self.facts.headline))

    @property
    def stock_moment(self) -> str:
        """Say when in a year the stock is measured, as it reads between "at" and the year."""
        return at_stock_moment(self.facts.headline)

    @property
    def table(self) -> Table:
        """Give the status for the last year and, in continuous time, for the last step that has data."""
        facts = self.facts
        fit = facts.headline
        whens = {
            "f_fmsy": join(["Whole of ", facts.last_year]),
            "b_bmsy": join([upper_first(self._moment()), facts.last_year], " "),
        }
        rows = []
        for quantity, when in whens.items():
            rows.append(self._status_row(quantity, when, fit.estimate(quantity)))
            if fit.end_time:
                end = self._latest(quantity)
                to_two_decimals = Estimate(end.median, end.lower, end.upper, 2)
                last_step = f"Start of the last time step, in {self.last_step_start}"
                rows.append(self._status_row(quantity, last_step, to_two_decimals))
        header = ["Quantity", "When", "Median (95% interval)", "The median is"]
        return Table("status", header, rows, stored_as(fit, "estimates"), align="l")

    def _status_row(self, quantity: str, when: str, estimate: Estimate) -> list[object]:
        side = self._fishing_side(estimate.median) if quantity == "f_fmsy" else _stock_side(estimate.median)
        return [self.facts.label(quantity), when, estimate, Markup(upper_first(side))]

    @property
    def interim(self) -> Interim:
        """Give the table of the intermediate years."""
        return Interim(self.context, self.facts.headline, "interim", most=3)

    @property
    def options(self) -> CatchOptions:
        """Give the table of catch options."""
        return CatchOptions(self.context, self.facts.headline, "options", most=12)

    @property
    def future_f(self) -> list[FutureF]:
        """Say how the rule's F is applied to the draws."""
        return future_f_by_family(self.context, self.facts.headline)

    @property
    def name_gives_family(self) -> bool:
        """Say whether the sheet calls the base model by a name that already says which family it is of."""
        base = self.facts.base
        return self.facts.several and base.words.title.casefold() in base.called.casefold()

    @property
    def catch_years(self) -> list[int]:
        """Give the years of the base model's catch."""
        return list(range(self.facts.base.first_year, self.facts.last_year + 1))

    @property
    def n_indices(self) -> int:
        """Count the indices that the base model fits."""
        return len(self.facts.base.index_names)

    @property
    def record(self) -> AdviceRecord:
        """Give the history of the advice, and the summary of each year."""
        return AdviceRecord(self.context, self.ices, self.stock_moment)

    @property
    def other_advice(self) -> OtherAdvice | None:
        """Give the range of the other models' advice, if there are any."""
        rows = self.facts.rows("advice", goal="ices")
        if not self.pool:
            rows = [row for row in rows if row["model"] != self.facts.base.name]
        if not rows:
            return None
        rows = sorted(rows, key=lambda row: advised(row).limit)
        ends = dict.fromkeys([advised_catch(rows[0]), advised_catch(rows[-1])])
        return OtherAdvice(len(rows), " to ".join(ends), self.facts.mark("converged"))
