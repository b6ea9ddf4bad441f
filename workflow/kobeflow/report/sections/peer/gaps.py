"""A peer's estimate beside ours, as it is printed."""

import math
from dataclasses import dataclass

from kobeflow.base.wording import catch_limit
from kobeflow.report.formats import Estimate, number, signed_percent
from kobeflow.report.markdown import Markup
from kobeflow.report.model_facts import decimals_for
from kobeflow.report.sections.answer_formats import Row
from kobeflow.stored_tables import peer as stored
from kobeflow.study.peer import ADVICE


def signed(value: float) -> str:
    """Print a distance in posterior SDs, with its sign."""
    printed = number(value, 2).replace("-", "−")
    return f"+{printed}" if round(value, 2) > 0 else printed


@dataclass(frozen=True)
class Gap:
    """One quantity, as each program has it."""

    label: Markup
    row: Row

    def _printed(self, column: str) -> str:
        if self.row["quantity"] == ADVICE and column == "median":
            return catch_limit(self.row[column])
        return number(self.row[column], decimals_for(self.row["quantity"], self.row[column]))

    @property
    def ours(self) -> str:
        """Print our median, or our advice."""
        return self._printed("median")

    @property
    def theirs(self) -> str:
        """Print the peer's estimate."""
        return self._printed("peer")

    @property
    def mode(self) -> str:
        """Print our mode."""
        return self._printed("mode")

    @property
    def difference(self) -> str:
        """Print how far ours is above the peer's, as a percentage. It is empty if the peer's is 0."""
        return "" if math.isnan(self.row["difference"]) else signed_percent(self.row["difference"])

    @property
    def sds(self) -> float:
        """Give the size of the gap, in our posterior SDs."""
        return abs(self.row["difference_sds"])

    def with_interval(self, centre: str, prefix: str = "") -> Estimate | str:
        """Give the value in a column, with any limits in those whose names start with `prefix`."""
        value = self.row[centre]
        lower = self.row[f"{prefix}lower"]
        if math.isnan(lower):
            return self._printed(centre)
        return Estimate(value, lower, self.row[f"{prefix}upper"], decimals_for(self.row["quantity"], value))


@dataclass(frozen=True)
class Quadrants:
    """The Kobe quadrants into which the two programs put the stock, where those differ."""

    ours: str
    theirs: str
    ratios: list[Gap]

    @property
    def is_slight(self) -> bool:
        """Say whether both ratios agree all the same, so that the stock is at the edge of a quadrant."""
        return all(gap.row["verdict"] == stored.AGREES for gap in self.ratios)

    @property
    def is_within_ours(self) -> bool:
        """Say whether the peer's estimates of both ratios are within our 95% intervals."""
        return all(gap.row["lower"] <= gap.row["peer"] <= gap.row["upper"] for gap in self.ratios)
