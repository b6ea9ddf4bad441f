"""Which period each row of the catch is of. A decimal year gives only the start, so the length must be worked out."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from itertools import groupby
from typing import NoReturn

import numpy as np

from kobeflow.base.wording import year_spans
from kobeflow.data.choices import Choice
from kobeflow.data.periods import PERIOD_NAMES, Periods, few_of, period_label
from kobeflow.data.series import SeriesTable
from kobeflow.data.times import WHOLE_YEAR, Part, part_in_heading
from kobeflow.errors import InputError

_ROUNDING = 0.006  # 2001.08 is February
NO_CATCH = "which counts as no catch."
_KEY = "periods_per_year"


@dataclass(frozen=True)
class _Entry:
    fleet: str
    row: int
    year: int
    part: Part
    value: float
    sd_factor: float

    @property
    def number(self) -> int:
        """Of its period in the year, from 0."""
        return round(self.part.start * self.part.per_year)


def read_periods(table: SeriesTable, names: list[str]) -> Periods:
    entries = [entry for name in names for entry in _entries(table, name)]
    entries = _with_lengths(table, entries)
    by_year: dict[int, list[_Entry]] = defaultdict(list)
    for entry in entries:
        by_year[entry.year].append(entry)
    rows = []
    mixed = []
    for year, own in sorted(by_year.items()):
        _refuse_overlap(table, own)
        count = math.gcd(*(entry.part.per_year for entry in own))
        if any(entry.part.per_year != count for entry in own):
            mixed.append(year)
        groups: dict[int, list[_Entry]] = defaultdict(list)
        for entry in own:
            groups[entry.number * count // entry.part.per_year].append(entry)
        rows += [(year + number / count, 1 / count, *_summed(group)) for number, group in sorted(groups.items())]
    if mixed:
        table.notice(f"in {year_spans(mixed)} the fleets' periods differ, so all were added up to the longest.")
    _note_blank_fleets(table, entries, mixed)
    return Periods(*np.array(rows, float).T)


def _summed(entries: list[_Entry]) -> tuple[float, float]:
    """The catch, and the mean of the factors weighted by it."""
    total = sum(entry.value for entry in entries)
    factors = [entry.sd_factor for entry in entries]
    if len(set(factors)) == 1 or not total:
        return total, factors[0]
    return total, sum(entry.value * entry.sd_factor for entry in entries) / total


def _entries(table: SeriesTable, name: str) -> list[_Entry]:
    filled = table.read(name).filled
    headed = part_in_heading(table.heading(name))
    factors = table.sd_factors(name, 1)
    entries = []
    for (_, at, value), factor in zip(filled, factors, strict=True):
        row = table.table.row_numbers[at]
        part = headed or table.shape.part(at)
        if part is None:
            raise InputError(
                f"{table.path.name}, row {row}: it is not clear what part of the year '{table.shape.periods[at]}' is. "
                f"Give quarters, months or decimal years; or number equal parts from 1, and set '{_KEY}' for the table."
            )
        entries.append(_Entry(name, row, table.table.years[at], part, value, factor))
    return entries


def _with_lengths(table: SeriesTable, entries: list[_Entry]) -> list[_Entry]:
    decimal = any(not entry.part.per_year for entry in entries)
    if table.spec.periods_per_year:
        return [_as_stated(table, entry, decimal) for entry in entries]
    if decimal:
        entries = _from_decimals(table, entries)
    if decimal or any(entry.part.per_year == 12 for entry in entries):
        _refuse_even_gaps(table, entries)
    return entries


def _as_stated(table: SeriesTable, entry: _Entry, decimal: bool) -> _Entry:
    """A row is of the period in which its time falls."""
    count = table.spec.periods_in(entry.year)
    part = entry.part
    if part.per_year % count and not (decimal and part == WHOLE_YEAR):
        return entry  # it says itself that it is longer
    number = min(int((part.start + _ROUNDING) * count), count - 1)
    return replace(entry, part=Part(number / count, count))


def _ask(table: SeriesTable, entry: _Entry, problem: str, readings: dict[str, dict[int, int]]) -> NoReturn:
    """Each reading gives the number of periods in every year."""
    choices = []
    for meaning, counts in readings.items():
        changes = {next(years): count for count, years in groupby(sorted(counts), counts.__getitem__)}
        choices.append(Choice(meaning, {_KEY: changes if len(changes) > 1 else counts[entry.year]}))
    table.ask(problem, choices, f", row {entry.row}")


def _counts(entries: list[_Entry]) -> dict[int, int]:
    return {entry.year: entry.part.per_year for entry in sorted(entries, key=lambda entry: entry.part.per_year)}


def _from_decimals(table: SeriesTable, entries: list[_Entry]) -> list[_Entry]:
    """Whole years come first, and then one length: the longest at whose starts all the rows fall."""
    timed = [entry for entry in entries if not entry.part.per_year]

    def misfits(count: int) -> list[_Entry]:
        return [e for e in timed if abs(e.part.start * count - round(e.part.start * count)) > _ROUNDING * count]

    first = min(entry.year for entry in timed)
    count = next((count for count in PERIOD_NAMES if not misfits(count)), 0)
    if not count or max(entry.part.start for entry in timed) > 1 - 2 * _ROUNDING:
        odd = (misfits(12) or timed)[0]
        most = max(Counter((entry.fleet, entry.year) for entry in entries).values())
        readings = {
            f"each row is of the {PERIOD_NAMES[n]} in which it falls": {e.year: n ** (e.year >= first) for e in entries}
            for n in sorted((1, 2, 4, 12), key=lambda n: abs(n - most))
        }
        _ask(table, odd, f"{odd.year + odd.part.start:.6g} is not the start of a quarter or a month.", readings)
    whole = [entry for entry in entries if entry.year < first]
    parts = [
        replace(entry, part=Part(round(entry.part.start * count) / count, count))
        for entry in entries
        if entry.year >= first
    ]
    _refuse_lone_rows(table, whole, parts, count)
    return whole + parts


def _refuse_lone_rows(table: SeriesTable, whole: list[_Entry], parts: list[_Entry], count: int) -> None:
    """`2001` alone could be the year or its first quarter. Its size must agree with what its place suggests."""
    by_year: dict[int, list[_Entry]] = defaultdict(list)
    for entry in (*whole, *parts):
        by_year[entry.year].append(entry)
    divided = [year for year, own in by_year.items() if any(entry.number for entry in own)]
    years = sorted({entry.year for entry in whole})
    doubtful = []
    for year in [*years[-1:], *sorted(set(by_year) - {*divided, *years})]:
        nearest = sorted(divided, key=lambda other: abs(other - year))[:3]
        near = [entry for other in nearest for entry in by_year[other]]
        mean = sum(entry.value for entry in near) / len({(entry.year, entry.number) for entry in near})
        firsts = [entry for entry in near if not entry.number]
        first = sum(entry.value for entry in firsts) / len({entry.year for entry in firsts}) if firsts else mean
        like_a_year = sum(entry.value for entry in by_year[year]) ** 2 > first * mean * count
        if like_a_year != (year in years):
            doubtful.append(year)
    if doubtful:
        part = f"its first {PERIOD_NAMES[count]}"
        counts = _counts([*whole, *parts])
        readings = {
            f"it is of {words}": counts | dict.fromkeys(doubtful, n) for words, n in (("the year", 1), (part, count))
        }
        problem = f"the one row of {year_spans(doubtful)} could be of the whole year, or of {part}."
        _ask(table, by_year[doubtful[0]][0], problem, readings)
    for fleet in dict.fromkeys(entry.fleet for entry in parts):
        own = [entry for entry in parts if entry.fleet == fleet]
        if len(own) > 1 and not any(entry.number for entry in own) and table.label(fleet):
            raise InputError(
                f"{table.path.name}, row {own[0].row}: '{fleet}' has only whole years, beside fleets by "
                f"{PERIOD_NAMES[count]}. If its catches are yearly, give the parts as 2001Q1 or in a column of their "
                f"own. If not, write '{_KEY}: {count}' in the table's entry."
            )


def _refuse_even_gaps(table: SeriesTable, entries: list[_Entry]) -> None:
    """Months 1, 4, 7 and 10, year after year, are more likely quarters than months with gaps between."""
    numbers: dict[int, list[_Entry]] = defaultdict(list)
    for entry in (entry for entry in entries if entry.part.per_year > 1):
        numbers[entry.year].append(entry)
    steps = {
        year: math.gcd(own[0].part.per_year, *(entry.number - own[0].number for entry in own))
        for year, own in sorted(numbers.items())
    }
    runs = [list(run) for step, run in groupby(steps, steps.__getitem__) if step > 1]
    if years := [year for run in runs if run[1:] for year in run]:
        first = numbers[years[0]][0]
        counts = _counts(entries)
        longer = {year: counts[year] // steps[year] for year in years}
        gapless, gappy = (f"of one {PERIOD_NAMES[one[years[0]]]}" for one in (longer, counts))
        problem = f"the rows of {year_spans(years)} could each be {gappy}, with gaps between, or {gapless}."
        _ask(table, first, problem, {f"each is {gapless}": counts | longer, f"each is {gappy}": counts})


def _refuse_overlap(table: SeriesTable, entries: list[_Entry]) -> None:
    counts: dict[str, _Entry] = {}
    for entry in entries:
        if (other := counts.setdefault(entry.fleet, entry)).part.per_year != entry.part.per_year:
            raise InputError(
                f"{table.path.name}, row {entry.row}: {entry.year} is given by {PERIOD_NAMES[entry.part.per_year]}, "
                f"and in row {other.row} by {PERIOD_NAMES[other.part.per_year]}. Divide each year in one way."
            )


def _note_blank_fleets(table: SeriesTable, entries: list[_Entry], mixed: list[int]) -> None:
    """Q1 to Q4, or `trawl Q1` to `trawl Q4`, are one fleet, and its blanks are gaps unless another has a value."""
    seen: dict[str, set[tuple[int, Part]]] = defaultdict(set)
    for entry in entries:
        seen[table.shape.fleet_of(entry.fleet)].add((entry.year, entry.part))
    every = set().union(*seen.values())
    for fleet, own in seen.items():
        blank = {(year, part) for year, part in every - own if year not in mixed}
        for year, part in (one for one in own if one[0] in mixed):
            blank |= {(year, Part(number / part.per_year, part.per_year)) for number in range(part.per_year)} - own
        years = {year for year, _ in own}
        labels = [period_label(y + start, 1 / count) for y, (start, count) in sorted(blank) if y in years]
        if labels:
            table.notice(f"'{fleet}' has no value in {few_of(labels)}, {NO_CATCH}")
