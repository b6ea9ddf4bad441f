"""The ways of writing a year, or a part of one."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from kobeflow.data.numbers import parse
from kobeflow.data.text import Cell, fold, words
from kobeflow.study.fishing_years import YearStyle

_MONTHS = (
    "jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sept?(ember)?|oct(ober)?|nov(ember)?|"
    "dec(ember)?"
)
_MONTHS_ABROAD = [  # Spanish, Portuguese, French and German, folded
    "ene|enero|janeiro|janvier|januar",
    "febrero|fev|fevereiro|fevrier|februar",
    "marzo|marco|mars|marz",
    "abr|abril|avr|avril",
    "mayo|maio|mai",
    "junio|junho|juin|juni",
    "julio|julho|juillet|juli",
    "ago|agosto|aout",
    "set|sep?tiembre|setembro|septembre",
    "octubre|out|outubro|octobre|okt|oktober",
    "noviembre|novembro|novembre",
    "dic|diciembre|dez|dezembro|decembre|dezember",
]
_TIME_BESIDE = "(survey|sample|sampling|haul|mid)date|fecha|datum|timing|timei|timeofyear"
_PART_NAME = re.compile(rf"(catch|landings)?((q|qtr|quarter)[1-4]|{_MONTHS})(catch|landings)?t?")
_PARTS_IN_A_YEAR = {
    "quarter|qtr|qrt|quartal|trimestre": 4,
    "semester|semestre|half": 2,
    "month|mes|mois|monat|mm|season|seas|period": 12,
    "week": 53,
}


class Part(NamedTuple):
    """One of a year's equal parts; or a moment, which has 0 `per_year`."""

    start: float
    """As a fraction of the year."""
    per_year: int = 0

    @property
    def middle(self) -> float:
        return self.start + (0.5 / self.per_year if self.per_year else 0)


WHOLE_YEAR = Part(0.0, 1)


@dataclass(frozen=True)
class Time:
    year: int
    part: str = ""
    """What tells it from other times in its year."""
    day: str = ""
    style: YearStyle = YearStyle()  # noqa: RUF009
    within: Part = WHOLE_YEAR

    @property
    def moment(self) -> Part | None:
        """Of a decimal year, or noon of a date."""
        if not self.day:
            return None if self.within.per_year else self.within
        try:
            day = date(self.year, round(self.within.start * 12) + 1, int(self.day))
        except ValueError:
            return None
        return Part((day.timetuple().tm_yday - 0.5) / date(self.year, 12, 31).timetuple().tm_yday)


def parts_in_a_year(heading: str) -> int:
    """For a heading such as `quarter`; and 0 for any other."""
    return next((most for pattern, most in _PARTS_IN_A_YEAR.items() if re.fullmatch(pattern, fold(heading))), 0)


def names_a_time(heading: str) -> bool:
    """Say whether a heading beside the years is that of a date or a time, such as `Survey date` or `timeI`."""
    return names_a_day(heading) or bool(re.fullmatch(_TIME_BESIDE, fold(heading)))


def names_a_day(heading: str) -> bool:
    """Say whether a heading is that of the day of the year, counted from 1."""
    return fold(heading) in ("doy", "dayofyear", "yday", "julianday")


def names_a_part(heading: str) -> bool:
    """Such as `Q1` or `March`."""
    return bool(_PART_NAME.fullmatch(fold(heading)))


def part_in_heading(heading: str) -> Part | None:
    """Such as `March`, `Q1` or `trawl_Q1`."""
    if found := re.search(r"\b(?:q|qtr|quarter) ([1-4])\b", " ".join(words(heading))):
        return Part((int(found[1]) - 1) / 4, 4)
    if not (name := _PART_NAME.fullmatch(fold(heading))):
        return None
    if name[2][-1].isdigit():
        return Part((int(name[2][-1]) - 1) / 4, 4)
    return Part(re.findall(r"(?:^|\|)([a-z]{3})", _MONTHS).index(name[2][:3]) / 12, 12)


def month_named(text: str) -> int:
    """Give the number of the month that a cell names, or 0. In a heading, `set` or `mars` would mean something else."""
    english = part_in_heading(text)
    if english and english.per_year == 12:
        return round(12 * english.start) + 1
    return next((number for number, names in enumerate(_MONTHS_ABROAD, 1) if re.fullmatch(names, fold(text))), 0)


def part_in_column(heading: str, cell: Cell, stated_count: int) -> Part | None:
    """Under a heading such as `quarter`. Only the study can say how many a year has of a `season` or a `period`."""
    if isinstance(cell, str) and (part := part_in_heading(cell)):
        return part
    if isinstance(cell, str) and (month := month_named(cell)):
        return Part((month - 1) / 12, 12)
    count = stated_count if re.fullmatch("seas(on)?|period", fold(heading)) else parts_in_a_year(heading)
    found = re.fullmatch(r"[A-Za-z]?0?(\d+)(\.0)?", str(cell))
    if not found or not 1 <= int(found[1]) <= count:
        return None
    if count == _PARTS_IN_A_YEAR["week"]:
        return Part(min((int(found[1]) - 0.5) * 7, 364.5) / 365)
    return Part((int(found[1]) - 1) / count, count)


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
            return Time(int(found[1]), f"Q{found[2]}", within=Part((int(found[2]) - 1) / 4, 4))
        found = re.fullmatch(r"(\d{4})[-/M](0[1-9]|1[0-2])(?:[-/](\d\d))?", cell)
        if found and (months or found[3] or "M" in cell):
            month = int(found[2])
            return Time(int(found[1]), f"month {month}", found[3] or "", within=Part((month - 1) / 12, 12))
    value = parse(cell, decimal)
    if value is None or not 0 <= value < 10_000:
        return None
    exact, value = value, round(value, 6)  # a program's 2000.9999999 is 2001
    if value.is_integer():
        return Time(int(value))
    # With few digits, a fraction is more likely a thousands separator, as in 1.995.
    return Time(math.floor(value), f"{value % 1:.4g}", within=Part(round(exact % 1, 11))) if value >= 1000 else None


def numbered_periods(times: Sequence[Time], stated: int) -> int:
    """Say how many periods a year has, if times such as 2001.1 to 2001.4 number them. Otherwise give 0.

    Unless the count is `stated`, it takes a year with all four quarters or all twelve months to show that they are no
    decimals.
    """
    if any(time.within.per_year for time in times):
        return 0
    for count in [stated] if stated else [4, 12]:
        by_year: dict[int, set[float]] = defaultdict(set)
        for time in times:
            by_year[time.year].add(round(time.within.start * _tenths_or_hundredths(count), 6))
        possible = set(range(1, count + 1))
        are_possible = all(numbers <= possible for numbers in by_year.values())
        if are_possible and (stated or possible in by_year.values()):
            return count
    return 0


def as_numbered(time: Time, count: int) -> Time:
    """Read the digits after the point as the number of one of `count` periods."""
    number = round(time.within.start * _tenths_or_hundredths(count))
    return Time(time.year, f"period {number}", within=Part((number - 1) / count, count))


def _tenths_or_hundredths(count: int) -> int:
    return 10 if count < 10 else 100
