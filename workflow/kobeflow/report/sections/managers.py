"""The one-page summary for managers, and the paper's summaries in other languages, which say what it says."""

from kobeflow.report.sections.advice import AdviceGrids
from kobeflow.report.sections.advice_points import AdvicePoints
from kobeflow.report.sections.answer import Answer
from kobeflow.report.sections.base import Figure
from kobeflow.report.sections.headlines import Headlines
from kobeflow.report.sections.modes import PlainModes
from kobeflow.report.sections.peer.section import PeerHeadline
from kobeflow.report.sections.scenarios import StrategyMatrix, strategy_matrix
from kobeflow.report.sections.shifts import Shifts, shifts_of

_MOST_GOALS = 3  # that fit on the page


class Managers(Answer):
    """The document `managers.qmd`."""

    template = "managers.qmd.j2"
    name = "managers"

    overview = Figure("managers")
    probable_status = Figure("sr-probable-status")
    trend = Figure("trend")
    procedure_curves = Figure("procedure-curves")

    @property
    def shows_trend(self) -> bool:
        """Say whether a study with no model shows its trend, for want of a figure of status."""
        return not self.is_drawn(self.probable_status)

    @property
    def has_two_models(self) -> bool:
        """Say whether "both" is the word for all the models."""
        return self.n_models == 2

    @property
    def modes(self) -> PlainModes:
        """Give the warning of more than one answer."""
        return PlainModes(self.context)

    @property
    def headlines(self) -> Headlines:
        """Give the findings of the stages that stand beside the models."""
        return Headlines(self.context, brief=True)

    @property
    def advice_points(self) -> AdvicePoints:
        """Give the advice, and as many other catches as the page has room for. It has their tables too."""
        return AdvicePoints(self.context, most=_MOST_GOALS)

    @property
    def differing_peer(self) -> PeerHeadline | None:
        """Give the comparison with JABBA or SPiCT, if its status or its advice differs materially."""
        peer = PeerHeadline(self.context) if self.study.peer else None
        return peer if peer and (peer.far_ratios or peer.far_advice) else None

    @property
    def shifts(self) -> Shifts | None:
        """Give the assumptions on which the answer rests, if there are any."""
        return shifts_of(self.context, most=2, brief=True)

    @property
    def advice_grids(self) -> AdviceGrids:
        """Give the tables of advice by probability and year."""
        return AdviceGrids(self.context, self.facts.headline, most=_MOST_GOALS)

    @property
    def matrix(self) -> StrategyMatrix:
        """Give a short strategy matrix of the green quadrant. Of the ICES rule it has only the catch to be set."""
        fit = self.facts.headline
        return strategy_matrix(self.context, fit, "managers", "green", most_years=6, most_rows=10, with_ices_f=False)


class TranslatedSummary(Managers):
    """The chapter "Résumé" or "Resumen": the managers' page without its figure and its tables."""

    template = "translated-summary.md.j2"

    @property
    def advice_points(self) -> AdvicePoints:
        """Give the same advice, with no reference to the tables."""
        return AdvicePoints(self.context, most=_MOST_GOALS, refers_to_tables=False)
