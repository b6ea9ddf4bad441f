"""The summaries' points on advice, which say which of a study's catches is the advice."""

from dataclasses import dataclass

from kobeflow.report.formats import chance
from kobeflow.report.sections.advice import Advice, advice_of, source_of_advice
from kobeflow.report.sections.advice_spread import AdviceSpread, advice_spread
from kobeflow.report.sections.base import Context, Section
from kobeflow.report.sections.closed_loop.base import Limit, LimitWarnings, LoopSection
from kobeflow.report.sections.interim_catch import InterimCatch, first_scenario_year, interim_catch
from kobeflow.report.sections.scenarios import at_advised_catch


@dataclass(frozen=True)
class RiskUnderAdvice:
    """The probability of a stock below the limit reference point in the goal's year, at the advised catch."""

    limit: float
    probability: str


def advised_limit(context: Context) -> Limit | None:
    """Give the limit of the procedure that the study names as the source of its advice, if it names one."""
    source = source_of_advice(context.study)
    return next((limit for limit in LoopSection(context).limits if limit.procedure == source), None)


class AdvicePoints(Section):
    """The advice, and then the other catches for comparison. `most` is how many there is room for in all.

    Only the paper can refer to its tables.
    """

    template = "advice-points.md.j2"
    name = "points"

    def __init__(self, context: Context, most: int | None = None, refers_to_tables: bool = True) -> None:
        super().__init__(context)
        self._all = advice_of(context, self.facts.headline)[:most]
        self.refers_to_tables = refers_to_tables

    @property
    def advice(self) -> Advice | None:
        """Give the advice, if a goal or the ICES rule gives it."""
        return next((advice for advice in self._all if advice.is_the_advice), None)

    @property
    def limit(self) -> Limit | None:
        """Give it, if a management procedure does."""
        return advised_limit(self.context)

    @property
    def limit_warnings(self) -> LimitWarnings | None:
        """Give the warnings on that procedure's limit."""
        return LimitWarnings(self.context, only=self.limit.procedure) if self.limit else None

    @property
    def others(self) -> list[Advice]:
        """Give the catches that are not the advice."""
        return [advice for advice in self._all if not advice.is_the_advice]

    @property
    def first_year(self) -> int:
        """Give the year from which a constant catch is taken."""
        return first_scenario_year(self.context)

    @property
    def years_of_goal(self) -> str:
        """Word the years over which the advised constant catch was projected. The goal says nothing of later ones."""
        assert self.advice
        return self.facts.year_labels.spans(range(self.first_year, self.advice.year + 1))

    @property
    def risk(self) -> RiskUnderAdvice | None:
        """Give the risk under a goal's advice, where the summaries give today's and the goal is not that very risk."""
        advice = self.advice
        if not (advice and advice.allows_catch and self.study.has_periods):
            return None
        if advice.level and advice.level.is_limit:
            return None
        _, rows = at_advised_catch(self.context, self.facts.headline, [advice.year], "ladder_depletion") or (None, [])
        return next((RiskUnderAdvice(row["depletion"], chance(row, "below")) for row in rows if row["is_limit"]), None)

    @property
    def interim(self) -> InterimCatch | None:
        """Give the catch that is assumed until the first of those years."""
        return interim_catch(self.context)

    @property
    def spread(self) -> AdviceSpread | None:
        """Give the range of the advice, if the models disagree on it."""
        return advice_spread(self.context)
