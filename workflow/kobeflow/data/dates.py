"""Dates that end with the year, such as 14/05/2001, whose order of day and month must be known."""

import re
from collections.abc import Sequence
from datetime import date
from typing import Literal

from kobeflow.data.text import Cell
from kobeflow.data.times import part_in_heading

Order = Literal["day_first", "month_first"]
_IN_FIGURES = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4})")
_DAY_AND_NAME = re.compile(r"(?P<day>\d\d?)[-/ .]*(?P<month>[A-Za-z]{3,9})[-/ .,]*(?P<year>\d{4})")
_NAME_AND_DAY = re.compile(r"(?P<month>[A-Za-z]{3,9})[-/ .]*(?P<day>\d\d?)[-/ .,]+(?P<year>\d{4})")


def _pairs(cells: Sequence[Cell]) -> list[tuple[int, int]]:
    found = (_IN_FIGURES.fullmatch(str(cell)) for cell in cells)
    return [(int(one[1]), int(one[3])) for one in found if one]


def certain_order(cells: Sequence[Cell]) -> Order | None:
    """Give the order that a column's dates show, or None if they could be read in two ways.

    Where some show each order, this gives one of them, and the others are then refused as no dates.
    """
    pairs = _pairs(cells)
    if any(first > 12 for first, _ in pairs) or all(first == second for first, second in pairs):
        return "day_first"
    if any(second > 12 for _, second in pairs):
        return "month_first"
    return None


def first_doubtful(cells: Sequence[Cell]) -> Cell:
    """Give the first date that the two orders read differently."""
    return next(cell for cell in cells if any(first != second for first, second in _pairs([cell])))


def year_first(cell: Cell, order: Order) -> Cell:
    """Rewrite such a date as 2001-05-14. Any other cell, and an impossible date, stay as they are."""
    text = str(cell)
    if found := _IN_FIGURES.fullmatch(text):
        year, first, second = found[4], int(found[1]), int(found[3])
        day, month = (first, second) if order == "day_first" else (second, first)
    elif found := _DAY_AND_NAME.fullmatch(text) or _NAME_AND_DAY.fullmatch(text):
        part = part_in_heading(found["month"])
        if not part or part.per_year != 12:
            return cell
        year, day, month = found["year"], int(found["day"]), round(12 * part.start) + 1
    else:
        return cell
    try:
        return date(int(year), month, day).isoformat()
    except ValueError:
        return cell
