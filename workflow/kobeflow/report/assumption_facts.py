"""What the paper says of the defaults and the sensitivities that the answer was tested against."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter
from typing import Any

from kobeflow.base.csv_tables import Tables
from kobeflow.base.wording import catch_limit, probability
from kobeflow.loading.schema import Study
from kobeflow.report.formats import number

Row = Mapping[str, Any]
_RATIOS = ("b_bmsy", "f_fmsy")


@dataclass(frozen=True)
class Tried:
    """One alternative, with a row for each number of its answer."""

    rows: list[Row]
    overfished_below: float

    @property
    def first(self) -> Row:
        """Any of its rows, for the labels that they share."""
        return self.rows[0]

    def of(self, quantity: str) -> list[Row]:
        return [row for row in self.rows if row["quantity"] == quantity]

    def moved(self, quantity: str) -> Row | None:
        """Give the row of this quantity that changed the most, if any changed by enough to matter."""
        rows = [row for row in self.of(quantity) if row["matters"]]
        return max(rows, key=_change, default=None)

    def quadrant(self, column: str) -> str:
        """Name the Kobe quadrant of the medians in the column `value`, or `assessed`."""
        stock, fishing = (self.of(name)[0][column] for name in _RATIOS)
        if stock >= self.overfished_below:
            return "green" if fishing <= 1 else "orange"
        return "yellow" if fishing <= 1 else "red"

    @property
    def weight(self) -> tuple[int, float]:
        """Order the alternatives: by how many numbers they move, and then by how far they move the advice."""
        return sum(row["matters"] for row in self.rows), max(map(_change, self.of("advice")), default=0)

    @staticmethod
    def shown(row: Row, column: str = "value") -> str:
        """Word a row's `value`, or the one that was `assessed`, as the rest of the paper does."""
        if row["quantity"] in _RATIOS:
            return number(row[column], 2)
        if row["quantity"] == "advice":
            return catch_limit(row[column])
        return probability(row[column], row["mc_error" if column == "value" else "assessed_mc_error"])


def _change(row: Row) -> float:
    """Measure a change of advice as a share of the larger catch, and any other as a difference."""
    change = abs(row["value"] - row["assessed"])
    if row["quantity"] == "advice" and change:
        return change / max(row["value"], row["assessed"])
    return change


class AssumptionFacts:
    """The alternatives that were tried, and those of which the reader must be warned."""

    def __init__(self, study: Study, tables: Tables) -> None:
        self._study = study
        self._tables = tables

    @property
    def tried(self) -> list[Tried]:
        threshold = self._study.reference_points.overfished_below
        by_alternative = groupby(self._tables.records("assumptions"), itemgetter("kind", "assumption", "alternative"))
        return [Tried(list(rows), threshold) for _, rows in by_alternative]

    @property
    def shifts(self) -> list[Tried]:
        """Give each assumption's weightiest alternative, if it changes the answer. The weightiest come first."""
        by_assumption = groupby(self.tried, lambda one: (one.first["kind"], one.first["assumption"]))
        weightiest = [max(group, key=lambda one: one.weight) for _, group in by_assumption]
        found = [one for one in weightiest if one.weight[0] and not self._drops_data(one.first)]
        return sorted(found, key=lambda one: one.weight, reverse=True)

    def _drops_data(self, row: Row) -> bool:
        """A fit without the indices shows what they add. It is not a rival answer."""
        if row["kind"] != "sensitivity":
            return False
        sensitivity = self._study.sensitivities[row["assumption"]]
        return bool(sensitivity.prior_only or sensitivity.catch_only)
