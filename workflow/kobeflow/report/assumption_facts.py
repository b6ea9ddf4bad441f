"""What the paper says of the defaults and the sensitivities that the answer was tested against."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from operator import attrgetter, itemgetter
from typing import Any

from kobeflow.assumptions.answers import PROBABILITY_CHANGE
from kobeflow.base.csv_tables import Tables
from kobeflow.base.wording import catch_limit, probability
from kobeflow.loading.schema import Study
from kobeflow.management.status import quadrant_of
from kobeflow.report.formats import number, share_of
from kobeflow.report.model_facts import FitFacts

Row = Mapping[str, Any]
_RATIOS = ("b_bmsy", "f_fmsy")
STATUS_EVENTS = ("overfished", "overfishing")
LIKELY = 0.6
"""The status is reversed if being overfished, or overfishing, goes from being this likely to being as unlikely."""
SLIGHT_CHANGE = 0.05
"""A median that crosses into another quadrant by moving less than this was on the edge already."""


@dataclass(frozen=True)
class Tried:
    """One alternative, with a row for each number of its answer."""

    rows: list[Row]
    overfished_below: float

    @property
    def first(self) -> Row:
        """Give any one of its rows, for the labels that they share."""
        return self.rows[0]

    def of(self, quantity: str) -> list[Row]:
        """Give its rows of one quantity. There is one for each goal of advice, and for each scenario."""
        return [row for row in self.rows if row["quantity"] == quantity]

    def moved(self, quantity: str) -> Row | None:
        """Give the row of this quantity that changed the most, if any changed by enough to matter."""
        rows = [row for row in self.of(quantity) if row["matters"]]
        return max(rows, key=_change, default=None)

    def quadrant(self, column: str) -> str:
        """Name the Kobe quadrant of the medians in the column `value`, or `assessed`."""
        return quadrant_of(self.of("b_bmsy")[0][column], self.of("f_fmsy")[0][column], self.overfished_below)

    @property
    def n_moved(self) -> int:
        """Count the numbers of the answer that it changes by enough to matter."""
        return len([row for row in self.rows if row["matters"]])

    @property
    def crossed(self) -> list[Row]:
        """Give the rows of the medians that cross into another quadrant."""
        return [row for row in self.rows if row["matters"] and row["quantity"] in _RATIOS]

    @property
    def is_slight(self) -> bool:
        """Say whether all that it does is to nudge a median over the edge of a quadrant."""
        nudged = [row for row in self.crossed if _change(row) < SLIGHT_CHANGE]
        return 0 < len(nudged) == self.n_moved

    @property
    def reversal(self) -> Row | None:
        """Give the row of the probability that it reverses, or of the one that moves more if it reverses both."""
        rows = [row for row in self.rows if row["quantity"] in STATUS_EVENTS and is_reversed(row)]
        return max(rows, key=_change, default=None)

    @property
    def assumption(self) -> tuple[str, str]:
        """Give the kind and the name of what it is an alternative to."""
        return self.first["kind"], self.first["assumption"]

    @property
    def converged(self) -> bool:
        """Say whether its fit converged."""
        return bool(self.first["converged"])

    @property
    def surely_reverses(self) -> bool:
        """Say whether it reverses the status in a fit that converged."""
        return bool(self.reversal) and self.converged

    @property
    def weight(self) -> tuple[float, int, float]:
        """Order the alternatives: by any reversal, by how many numbers they move, and by how far the advice moves."""
        reversed_by = _change(self.reversal) if self.reversal else 0
        return reversed_by, self.n_moved, max(map(_change, self.of("advice")), default=0)

    @property
    def rank(self) -> tuple[object, ...]:
        """Order them by weight, but put a reversal in a fit that converged above all, and a nudge below."""
        return self.surely_reverses, not self.is_slight, self.weight

    @staticmethod
    def shown(row: Row, column: str = "value") -> str:
        """Word a row's `value`, or the one that was `assessed`, as the rest of the paper does."""
        if row["quantity"] in _RATIOS:
            return number(row[column], 2)
        if row["quantity"] == "advice":
            return catch_limit(row[column])
        error = row["mc_error"] if column == "value" else row["assessed_mc_error"]
        return probability(row[column], error)


@dataclass(frozen=True)
class Change:
    """One part of the answer that an alternative moves one way, by enough to matter."""

    tried: Tried
    kind: str
    """One of `quadrant`, `overfished`, `overfishing`, `green` and `advice`, or `status` for either probability."""
    direction: str
    """`up` or `down`, or the quadrant that is reached."""
    size: tuple[bool, float]
    """This orders the changes of one kind and direction."""
    row: Row

    @property
    def reverses(self) -> bool:
        """Say whether it reverses a probability of status."""
        return self.row["quantity"] in STATUS_EVENTS and is_reversed(self.row)


def is_reversed(row: Row) -> bool:
    """Say whether a probability goes from likely to unlikely, or back."""
    lower, higher = sorted([row["value"], row["assessed"]])
    return higher >= LIKELY and 1 - lower >= LIKELY


def _change(row: Row) -> float:
    """Measure a change of advice as a share of the larger catch, and any other as a difference."""
    change = abs(row["value"] - row["assessed"])
    if row["quantity"] == "advice" and change:
        return change / max(row["value"], row["assessed"])
    return change


def alternatives_tried(study: Study, rows: Iterable[Row]) -> list[Tried]:
    """Gather the rows of the table `assumptions` by their alternative."""
    threshold = study.reference_points.overfished_below
    by_alternative = groupby(rows, itemgetter("kind", "assumption", "alternative"))
    return [Tried(list(own), threshold) for _, own in by_alternative]


def weightiest_shifts(study: Study, tried: Iterable[Tried]) -> list[Tried]:
    """Give each assumption's weightiest alternative, if it changes the answer. The weightiest come first."""
    telling = [one for one in tried if one.n_moved and is_rival(study, one)]
    by_assumption = groupby(telling, attrgetter("assumption"))
    weightiest = [max(group, key=attrgetter("rank")) for _, group in by_assumption]
    return sorted(weightiest, key=attrgetter("rank"), reverse=True)


def changes_of(tried: Tried, is_followed: Callable[[Row], bool], one_probability: bool = False) -> list[Change]:
    """Give an alternative's largest change of each kind in each direction.

    A change in the catch that `is_followed` counts for more than one in any other. With `one_probability`, being
    overfished and overfishing are of one kind, in which a reversal counts for most and is never left out.
    """
    by_way: dict[tuple[str, str], list[Change]] = {}
    for row in filter(itemgetter("matters"), tried.rows):
        kind = row["quantity"]
        direction = "up" if row["value"] > row["assessed"] else "down"
        comes_first = False
        if kind in _RATIOS:
            kind = "quadrant"
            direction = tried.quadrant("value")
            comes_first = not tried.is_slight
        elif kind == "advice":
            comes_first = is_followed(row)
        elif kind in STATUS_EVENTS and one_probability:
            kind = "status"
            comes_first = is_reversed(row)
        amount = 0.0 if kind == "quadrant" else _change(row)
        by_way.setdefault((kind, direction), []).append(Change(tried, kind, direction, (comes_first, amount), row))
    changes = []
    for same_way in by_way.values():
        largest = max(same_way, key=attrgetter("size"))
        changes += [change for change in same_way if change is largest or change.reverses]
    return changes


def leading_changes(changes: Sequence[Change]) -> list[Change]:
    """Give the changes that every page must tell: each assumption's largest of each kind in each direction.

    If that is from a fit that did not converge, the largest from one that did is given too. Of equals, the first is.
    """
    by_way: dict[tuple[str, ...], list[Change]] = {}
    for change in changes:
        kinds = [change.kind]
        if change.kind == "status" and change.reverses:  # a reversal of the other probability does not stand for it
            kinds.append(change.row["quantity"])
        for kind in kinds:
            by_way.setdefault((*change.tried.assumption, kind, change.direction), []).append(change)
    leading: list[Change] = []
    for same_way in by_way.values():
        largest = max(same_way, key=attrgetter("size", "tried.converged"))
        surest = max(same_way, key=attrgetter("tried.converged", "size"))
        for change in (surest, largest):
            if not any(change is one for one in leading):
                leading.append(change)
    return leading


def is_rival(study: Study, tried: Tried) -> bool:
    """Say whether an alternative is a rival answer. A fit without the indices only shows what they add."""
    if tried.first["kind"] != "sensitivity":
        return True
    sensitivity = study.sensitivities[tried.first["assumption"]]
    return not (sensitivity.prior_only or sensitivity.catch_only)


def variant_tried(study: Study, sensitivity: str, original: FitFacts, variant: FitFacts) -> Tried:
    """Set a variant's status beside that of the model that it varies, as the table `assumptions` would.

    That table is of one model, and is written only if the defaults are tested. A sensitivity's own tables always are.
    """
    threshold = study.reference_points.overfished_below
    labels = {"model": original.name, "kind": "sensitivity", "assumption": sensitivity, "alternative": variant.name}
    labels_and_mark = labels | {"converged": variant.converged}
    safe_sides = {"b_bmsy": lambda ratio: ratio >= threshold, "f_fmsy": lambda ratio: ratio <= 1}
    rows: list[Row] = []
    for quantity, is_safe in safe_sides.items():
        assessed = original.estimate(quantity).median
        value = variant.estimate(quantity).median
        numbers = {"value": value, "assessed": assessed, "matters": is_safe(value) != is_safe(assessed)}
        rows.append({**labels_and_mark, "quantity": quantity, **numbers})
    for event in STATUS_EVENTS:
        assessed, assessed_error = share_of(original.status, event)
        value, error = share_of(variant.status, event)
        numbers = {"value": value, "assessed": assessed, "matters": abs(value - assessed) >= PROBABILITY_CHANGE}
        errors = {"mc_error": error, "assessed_mc_error": assessed_error}
        rows.append({**labels_and_mark, "quantity": event, **numbers, **errors})
    return Tried(rows, threshold)


class AssumptionFacts:
    """What an author's prose knows as `assumptions`."""

    def __init__(self, study: Study, tables: Tables) -> None:
        self._study = study
        self._tables = tables

    @property
    def tried(self) -> list[Tried]:
        """Give every alternative that was tried."""
        return alternatives_tried(self._study, self._tables.records("assumptions"))

    @property
    def shifts(self) -> list[Tried]:
        """Give those of which the reader must be warned."""
        return weightiest_shifts(self._study, self.tried)
