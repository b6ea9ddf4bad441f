"""The many ways of writing a date, and whether its day or its month comes first."""

import re
from collections.abc import Sequence
from datetime import date
from typing import Literal

from kobeflow.data.text import Cell, shown
from kobeflow.data.times import month_named

Order = Literal["day_first", "month_first"]
_IN_FIGURES = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4})")
_YEAR = r"(?P<year>(?:18|19|20)\d\d)"
_NAME = r"(?P<month>[^\W\d_]{3,10})"
_UNMISTAKABLE = [
    rf"(?P<day>\d\d?)[-/ .]*{_NAME}[-/ .,]*{_YEAR}",
    rf"{_NAME}[-/ .]*(?P<day>\d\d?)[-/ .,]+{_YEAR}",
    rf"{_YEAR}[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
    rf"{_YEAR}(?P<month>\d\d)(?P<day>\d\d)",
    rf"{_NAME}[-/ .,]*{_YEAR}",
    rf"{_YEAR}[-/ ]{_NAME}",
]
_NUMBERED_MONTHS = [rf"{_YEAR}(?P<month>\d\d)", rf"(?P<month>\d\d?)[-/]{_YEAR}"]


def _without_hour(cell: Cell) -> str:
    return re.sub(r"[ T]\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[AP]M|Z)?$", "", shown(cell))


def _pairs(cells: Sequence[Cell]) -> list[tuple[int, int]]:
    found = (_IN_FIGURES.fullmatch(_without_hour(cell)) for cell in cells)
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


def _matched(text: str, forms: Sequence[str]) -> dict[str, str] | None:
    matches = (re.fullmatch(form, text) for form in forms)
    return next((found.groupdict() for found in matches if found), None)


def _numbers_are_months(cells: Sequence[Cell]) -> bool:
    """Say whether 3/2001 and 200103 are months here. In some columns they are quarters, or fishing years."""
    found = [fields for cell in cells if (fields := _matched(shown(cell), _NUMBERED_MONTHS))]
    are_fishing_years = all(int(one["month"]) == (int(one["year"]) + 1) % 100 for one in found)
    return not are_fishing_years and any(int(one["month"]) > 4 for one in found)


def _fields(text: str, order: Order, forms: Sequence[str]) -> dict[str, str] | None:
    """Find the year, the month and any day in a date."""
    if found := _IN_FIGURES.fullmatch(text):
        day, month = (found[1], found[3]) if order == "day_first" else (found[3], found[1])
        return {"year": found[4], "month": month, "day": day}
    return _matched(text, forms)


def years_first(cells: Sequence[Cell], order: Order) -> list[Cell]:
    """Rewrite dates as 2001-05-14, months as 2001M05 and quarters as 2001Q2. Any other cell stays as it is."""
    distinct = list(set(cells))  # a table of single fish repeats each year thousands of times
    forms = _UNMISTAKABLE + _NUMBERED_MONTHS if _numbers_are_months(distinct) else _UNMISTAKABLE
    rewritten = {cell: _year_first(cell, order, forms) for cell in distinct}
    return [rewritten[cell] for cell in cells]


def _year_first(cell: Cell, order: Order, forms: Sequence[str]) -> Cell:
    text = _without_hour(cell)
    if quarter := re.fullmatch(rf"[Qq]([1-4])[-/ ]?{_YEAR}", text):
        return f"{quarter['year']}Q{quarter[1]}"
    if not (fields := _fields(text, order, forms)):
        return cell
    month = int(fields["month"]) if fields["month"].isdigit() else month_named(fields["month"])
    try:
        day = date(int(fields["year"]), month, int(fields.get("day") or 1))
    except ValueError:
        return cell
    return day.isoformat() if fields.get("day") else f"{day.year}M{day.month:02}"
