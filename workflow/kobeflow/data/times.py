"""The ways of writing a year, or a part of one."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from kobeflow.data.numbers import parse
from kobeflow.data.text import Cell, fold, shown, words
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
# A whole folded heading such as `Q1`, `March`, `catch_q1` or `Jan landings (t)`. Its second group is the part.
_PART_NAME = re.compile(rf"(catch|landings)?((q|qtr|quarter)[1-4]|{_MONTHS})(catch|landings)?t?")
_MONTH_STARTS = [month[:3] for month in _MONTHS.split("|")]
_QUARTER_IN_WORDS = re.compile(r"\b(?:q|qtr|quarter) ([1-4])\b")  # in `trawl q 1`, the words of `trawl_Q1`
_NUMBERED_PART = re.compile(r"[A-Za-z]?0?(\d+)(\.0)?")  # 3, 03, S3 or a workbook's 3.0
_YEAR_AND_TWO_DIGITS = re.compile(r"\d{4}[-/]\d\d")  # 2001-02, which is a month or a fishing year
_YEAR_AND_QUARTER = re.compile(r"(\d{4})[-/ ]?[Qq]([1-4])")  # 2001Q2
_YEAR_AND_MONTH = re.compile(r"(\d{4})[-/M](0[1-9]|1[0-2])(?:[-/](\d\d))?")  # 2001M05, 2001-05 or 2001-05-14
_YEAR_POINT_MONTH = re.compile(r"(\d{4})[.,](1[0-2]|[1-9])")  # 2001.4 or 2001.10, but not 2001.04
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
        """The fraction of the year at its middle, which for a moment is its start."""
        return self.start + (0.5 / self.per_year if self.per_year else 0)


WHOLE_YEAR = Part(0.0, 1)


@dataclass(frozen=True)
class Time:
    """What a cell in the column of years says: the year, how it is written, and any place `within` it."""

    year: int
    part: str = ""
    """What tells it from other times in its year."""
    day: str = ""
    style: YearStyle = YearStyle()  # noqa: RUF009
    within: Part = WHOLE_YEAR

    @property
    def moment(self) -> Part | None:
        """The moment of a decimal year, or noon of a date. Other times have none."""
        if not self.day:
            return None if self.within.per_year else self.within
        try:
            day = date(self.year, round(self.within.start * 12) + 1, int(self.day))
        except ValueError:
            return None
        days_in_year = date(self.year, 12, 31).timetuple().tm_yday
        return Part((day.timetuple().tm_yday - 0.5) / days_in_year)


def parts_in_a_year(heading: str) -> int:
    """Give the most parts that a year can have under a heading such as `quarter`, and 0 for any other heading."""
    for pattern, most in _PARTS_IN_A_YEAR.items():
        if re.fullmatch(pattern, fold(heading)):
            return most
    return 0


def names_a_time(heading: str) -> bool:
    """Say whether a heading beside the years is that of a date or a time, such as `Survey date` or `timeI`."""
    return names_a_day(heading) or bool(re.fullmatch(_TIME_BESIDE, fold(heading)))


def names_a_day(heading: str) -> bool:
    """Say whether a heading is that of the day of the year, counted from 1."""
    return fold(heading) in ("doy", "dayofyear", "yday", "julianday")


def names_a_part(heading: str) -> bool:
    """Say whether a heading is that of one quarter or month, such as `Q1` or `March`."""
    return bool(_PART_NAME.fullmatch(fold(heading)))


def part_in_heading(heading: str) -> Part | None:
    """Give the quarter or month that a heading such as `March`, `Q1` or `trawl_Q1` names, if any."""
    if quarter := _QUARTER_IN_WORDS.search(" ".join(words(heading))):
        return _nth(int(quarter[1]), 4)
    found = _PART_NAME.fullmatch(fold(heading))
    if not found:
        return None
    name = found[2]
    if name[-1].isdigit():
        return _nth(int(name[-1]), 4)
    return _nth(_MONTH_STARTS.index(name[:3]) + 1, 12)


def _nth(number: int, per_year: int) -> Part:
    """Give one of a year's equal parts, counted from 1."""
    return Part((number - 1) / per_year, per_year)


def month_named(text: str) -> int:
    """Give the number of the month that a cell names, or 0. In a heading, `set` or `mars` would mean something else."""
    english = part_in_heading(text)
    if english and english.per_year == 12:
        return round(12 * english.start) + 1
    for number, names in enumerate(_MONTHS_ABROAD, 1):
        if re.fullmatch(names, fold(text)):
            return number
    return 0


def part_in_column(heading: str, cell: Cell, stated_count: int) -> Part | None:
    """Read a cell under a heading such as `quarter`, or give None if it cannot be placed in the year.

    Only the study can say how many a year has of a `season` or a `period`. That is the `stated_count`.
    """
    if isinstance(cell, str):
        if part := part_in_heading(cell):
            return part
        if month := month_named(cell):
            return _nth(month, 12)
    count = stated_count if fold(heading) in ("season", "seas", "period") else parts_in_a_year(heading)
    found = _NUMBERED_PART.fullmatch(str(cell))
    number = int(found[1]) if found else 0
    if not 1 <= number <= count:
        return None
    if count == _PARTS_IN_A_YEAR["week"]:
        middle_day = min((number - 0.5) * 7, 364.5)
        return Part(middle_day / 365)
    return _nth(number, count)


def read_times(cells: Sequence[Cell], decimal: str) -> list[Time | None]:
    """Read a column of times, with None for a cell that is not one. `2001-02` is a month only among other months."""
    dashed = [cell for cell in cells if isinstance(cell, str) and _YEAR_AND_TWO_DIGITS.fullmatch(cell)]
    no_fishing_years = [cell for cell in dashed if not YearStyle.of(cell)]
    are_months = 2 * len(no_fishing_years) > len(dashed)
    return [_time(cell, decimal, are_months) for cell in cells]


def _time(cell: Cell, decimal: str, are_months: bool) -> Time | None:
    if isinstance(cell, str):
        if not are_months and (style := YearStyle.of(cell)):
            return Time(int(cell[:4]), style=style)
        if found := _YEAR_AND_QUARTER.fullmatch(cell):
            year, quarter = found.groups()
            return Time(int(year), f"Q{quarter}", within=_nth(int(quarter), 4))
        if found := _YEAR_AND_MONTH.fullmatch(cell):
            year, month, day = found.groups()
            if are_months or day or "M" in cell:
                return Time(int(year), f"month {int(month)}", day or "", within=_nth(int(month), 12))
    exact = parse(cell, decimal)
    if exact is None or not 0 <= exact < 10_000:
        return None
    value = round(exact, 6)  # a program's 2000.9999999 is 2001
    if value.is_integer():
        return Time(int(value))
    if value < 1000:  # with so few digits, the mark is more likely a thousands separator, as in 1.995
        return None
    return Time(math.floor(value), f"{value % 1:.4g}", within=Part(round(exact % 1, 11)))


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


def months_after_the_point(cells: Sequence[Cell]) -> list[Time] | None:
    """Read times such as 2001.4 and 2001.10 as April and October, or give None if they could be decimals.

    Whoever wrote the decimal 0.1 as `.10` would also have written `.40`.
    """
    found = [_YEAR_POINT_MONTH.fullmatch(shown(cell)) for cell in cells]
    dated = [(int(one[1]), int(one[2])) for one in found if one]
    months = {month for _, month in dated}
    if not all(found) or 10 not in months or min(months) == 10:
        return None
    return [Time(year, f"month {month}", within=_nth(month, 12)) for year, month in dated]


def doubtful_month(cells: Sequence[Cell]) -> tuple[str, int, int] | None:
    """Give the time with the latest month, with its year and month, if all could be months written as 2001.4 is."""
    found = [_YEAR_POINT_MONTH.fullmatch(shown(cell)) for cell in cells]
    if not all(found):
        return None
    latest = max(filter(None, found), key=lambda one: int(one[2]))
    return latest[0], int(latest[1]), int(latest[2])


def as_numbered(time: Time, count: int) -> Time:
    """Read the digits after the point as the number of one of `count` periods."""
    number = round(time.within.start * _tenths_or_hundredths(count))
    return Time(time.year, f"period {number}", within=_nth(number, count))


def _tenths_or_hundredths(count: int) -> int:
    return 10 if count < 10 else 100
