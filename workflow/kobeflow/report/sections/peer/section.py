"""The section on the peer, its point in the summary, and its lines in the terminal."""

import math
from functools import cached_property

from kobeflow.base.wording import percent
from kobeflow.diagnostics.peer_comparison import CLOSE
from kobeflow.report.formats import signed_percent
from kobeflow.report.sections.base import Figure, Table
from kobeflow.report.sections.peer.comparison import STATUS_PAIRS, Comparison
from kobeflow.report.sections.peer.gaps import Gap, signed
from kobeflow.report.sections.peer.priors import AddedPriors
from kobeflow.report.sections.peer.reasons import Reasons
from kobeflow.stored_tables import peer as stored

FAR = 1
"""A ratio of status that is more than this many of our posterior SDs from the peer's is told in the summary."""
_MOST_DIFFERENCES = 6  # in the terminal


class Peer(Comparison):
    """The section "Comparison with" the peer."""

    template = "peer/section.md.j2"
    name = "peer"

    figure = Figure("peer_trajectories")
    close = CLOSE

    @cached_property
    def priors(self) -> AddedPriors:
        """Give the priors that the peer lacks."""
        return AddedPriors(self)

    @property
    def reasons(self) -> Reasons:
        """Give what is known of the gaps."""
        return Reasons(self, self.priors)

    @property
    def table(self) -> Table:
        """Set the two programs' estimates side by side."""
        rows = []
        for gap in self.compared:
            row = gap.row
            below = "–" if math.isnan(row["share_below"]) else percent(row["share_below"])
            both = [gap.with_interval("peer", "peer_"), gap.with_interval("median")]
            differences = [signed_percent(row["difference"]), signed(row["difference_sds"]), below]
            rows.append([self.label(row, unit=True), *both, *differences])
        header = ["Quantity", self.program, f"This paper{self.model.mark('converged')}", "Gap", "In SDs", "Below"]
        return Table("peer_estimates", header, rows, ["peer_comparison"])

    @property
    def widest_year(self) -> Gap | None:
        """Give the ratio and the year in which the two histories are furthest apart."""
        rows = [row for name in STATUS_PAIRS[0] for row in self.facts.rows("peer_trajectories", quantity=name)]
        gaps = [Gap(self.label(row), row) for row in rows if not math.isnan(row["difference_sds"])]
        return max(gaps, key=lambda gap: gap.sds, default=None)

    @property
    def has_section(self) -> bool:
        """Say whether the authors kept this section, so that it can be referred to."""
        return not {"peer_comparison", "results"} & set(self.study.report.leave_out)


class PeerHeadline(Peer):
    """The summary's point on the peer. It is empty unless the status or the advice differs materially."""

    template = "peer/headline.md.j2"

    @property
    def far_ratios(self) -> list[Gap]:
        """Give the ratios of status to quote: those behind different quadrants, or else any that is far off."""
        if quadrants := self.quadrants:
            return quadrants.ratios
        return [gap for gap in self.status if gap.sds > FAR]

    @property
    def far_advice(self) -> Gap | None:
        """Give the advice, if it differs by enough to matter and by more than chance."""
        return self.advice if self.advice and self.advice.row["verdict"] == stored.DIFFERS else None


class PeerOnSheet(PeerHeadline):
    """The same warning for the advice sheet, which is read without the paper."""

    template = "peer/sheet.md.j2"


class PeerLines(Peer):
    """What the terminal and the draft say of the peer."""

    template = "peer/terminal.md.j2"

    @property
    def first_differences(self) -> list[str]:
        """Give as many of the settings that are not quite the peer's as a terminal has room for."""
        return self.differences[:_MOST_DIFFERENCES]

    @property
    def n_more_differences(self) -> int:
        """Count the rest."""
        return len(self.differences[_MOST_DIFFERENCES:])
