"""The ways of writing a year, or a part of one."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from kobeflow.data.numbers import parse
from kobeflow.data.text import Cell, fold
from kobeflow.study.fishing_years import YearStyle

_MONTHS = (
    "jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?|oct(ober)?|nov(ember)?|"
    "dec(ember)?"
)
_PART_NAME = re.compile(rf"(catch|landings)?((q|qtr|quarter)[1-4]|{_MONTHS})(catch|landings)?t?")
_PARTS_IN_A_YEAR = {
    "quarter|qtr|qrt|quartal|trimestre": 4,
    "semester|semestre|half": 2,
    "month|mes|mois|monat|mm|season|seas|period": 12,
    "week": 53,
}


@dataclass(frozen=True)
class Time:
    year: int
    part: str = ""
    """What tells it from other times in its year."""
    day: str = ""
    style: YearStyle = YearStyle()  # noqa: RUF009


def parts_in_a_year(heading: str) -> int:
    """For a heading such as `quarter`; and 0 for any other."""
    return next((most for pattern, most in _PARTS_IN_A_YEAR.items() if re.fullmatch(pattern, fold(heading))), 0)


def names_a_part(heading: str) -> bool:
    """Such as `Q1` or `March`."""
    return bool(_PART_NAME.fullmatch(fold(heading)))


def read_times(cells: Sequence[Cell], decimal: str) -> list[Time | None]:
    """None for a cell that is not a time. `2001-02` is a month only among other months."""
    dashed = [cell for cell in cells if isinstance(cell, str) and re.fullmatch(r"\d{4}[-/]\d\d", cell)]
    months = 2 * sum(not YearStyle.of(cell) for cell in dashed) > len(dashed)
    return [_time(cell, decimal, months) for cell in cells]


def _time(cell: Cell, decimal: str, months: bool) -> Time | None:
    if isinstance(cell, str):
        if not months and (style := YearStyle.of(cell)):
            return Time(int(cell[:4]), style=style)
        if found := re.fullmatch(r"(\d{4})[-/ ]?[Qq]([1-4])", cell):
            return Time(int(found[1]), f"Q{found[2]}")
        if (found := re.fullmatch(r"(\d{4})[-/](0[1-9]|1[0-2])(?:[-/](\d\d))?", cell)) and (months or found[3]):
            return Time(int(found[1]), f"month {int(found[2])}", found[3] or "")
    value = parse(cell, decimal)
    if value is None or not 0 <= value < 10_000:
        return None
    value = round(value, 6)  # a program's 2000.9999999 is 2001
    if value.is_integer():
        return Time(int(value))
    # With few digits, a fraction is more likely a thousands separator, as in 1.995.
    return Time(math.floor(value), f"{value % 1:.4g}") if value >= 1000 else None
