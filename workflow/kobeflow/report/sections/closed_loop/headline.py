"""The summaries' point on the management procedures."""

from kobeflow.report.sections.closed_loop.base import Limit, LimitWarnings, LoopSection, Names, Verdicts

MOST_LIMITS = 5
"""A summary gives no more limits than this."""


class LoopHeadline(LoopSection):
    """Which procedures pass, and their limits. It is empty for a study with no procedures."""

    template = "closed-loop/headline.md.j2"
    name = "point"

    @property
    def verdicts(self) -> Verdicts:
        """Give the clause on the reference operating model."""
        return Verdicts(self.context)

    @property
    def missing(self) -> Names:
        """Give the procedures that clearly miss an objective on the reference operating model."""
        return Names(self.tested.with_verdict("missed"))

    @property
    def n_missing(self) -> int:
        """Count those."""
        return len(self.missing.names)

    @property
    def names_missing(self) -> bool:
        """Say whether there is room to name them."""
        return 0 < self.n_missing <= MOST_LIMITS

    @property
    def robust(self) -> Names:
        """Give the procedures that clearly miss no objective on any operating model."""
        return Names([name for name in self.passing.names if not self.tested.missed_on(name)])

    def _candidates(self) -> list[Limit]:
        """The chosen procedure comes first, whether or not it passes."""
        chosen = [limit for limit in self.limits if limit.procedure == self.chosen]
        others = [limit for limit in self.limits if limit.procedure != self.chosen]
        if self.is_tested:
            others = [limit for limit in others if limit.procedure in self.passing.names]
        return [*chosen, *others]

    @property
    def only_nearly_robust(self) -> bool:
        """Say whether one of the robust procedures misses an objective elsewhere, by no more than Monte Carlo error."""
        rows = self.facts.rows("procedure_ranking", verdict="close")
        elsewhere = [row for row in rows if row["operating_model"] != self.tested.reference]
        return any(row["procedure"] in self.robust.names for row in elsewhere)

    @property
    def shown(self) -> list[Limit]:
        """Give the first limits of the procedures that pass, or of all where none was tested."""
        return self._candidates()[:MOST_LIMITS]

    @property
    def has_more(self) -> bool:
        """Say whether there are too many of those to give."""
        return len(self._candidates()) > MOST_LIMITS

    @property
    def warnings(self) -> LimitWarnings:
        """Give the warnings on the limits."""
        shown = self.shown
        return LimitWarnings(self.context, unstated=[limit.procedure for limit in self.limits if limit not in shown])
