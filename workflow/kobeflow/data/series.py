"""Wide or long, a table gives named series by year."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, cast

from kobeflow.data.cells import require_printable
from kobeflow.data.headings import Heading, read_heading
from kobeflow.data.headings import spread_kind as spread_kind
from kobeflow.data.number_table import MAX_YEARS as MAX_YEARS
from kobeflow.data.number_table import NOT_USED
from kobeflow.data.number_table import NumberTable as NumberTable
from kobeflow.data.numbers import is_missing
from kobeflow.data.sd_factors import SdFactors
from kobeflow.data.table_shape import NO_SERIES, Shape, names_rows
from kobeflow.data.text import fold, shown
from kobeflow.data.times import WHOLE_YEAR, names_a_part, part_in_heading, parts_in_a_year
from kobeflow.errors import InputError, suggest
from kobeflow.study.data import Table

MAX_SERIES = 200


@dataclass
class Series:
    name: str
    values: dict[int, float] = field(default_factory=dict)
    """By year; missing years are absent. In a timed table, a year's several values go by their decimal years."""
    rows: dict[int, int] = field(default_factory=dict)
    """Each year's row in the file, missing values included."""
    parts: dict[tuple[int, str], tuple[int, bool]] = field(default_factory=dict)
    """By year and part of the year: the row, and whether it has a value."""
    filled: list[tuple[int, int, float]] = field(default_factory=list, metadata={"remark": True})
    """Each cell that counts: its key in `values`, its place among the table's rows, and its number."""
    times: dict[int, float] = field(default_factory=dict, metadata={"remark": True})
    """For each of `values`, the fraction of its year, or NaN. A catch has none."""

    def keyed_as(self, other: "Series") -> "Series":
        """To pair errors with an index: by their times, or else by their years."""
        by_time = {(int(key), time): key for key, time in self.times.items()}
        pairs = {key: by_time.get((int(key), time), key) for key, time in other.times.items()}
        values = {key: self.values[own] for key, own in pairs.items() if own in self.values}
        rows = {key: self.rows[own] for key, own in pairs.items() if own in self.rows}
        return Series(self.name, values, rows)


class SeriesTable:
    """Series by name. In a long table with several value columns, a name is `<label> <column>`.

    `purpose` is the table's key in the study. Only a `catch` is summed within a year. Other series may have several
    values in a year if the table is `timed`.
    """

    def __init__(self, path: Path, table: Table, purpose: str = "", timed: bool = False) -> None:
        self.table = NumberTable(path, table)
        self.path, self.spec, self.notices, self.purpose = path, table, self.table.notices, purpose
        self.ask, self.notice = self.table.ask, self.table.notice
        # A date beside a year's whole catch is that of its report, and does not make it a day's catch.
        has_rows_within_years = self._has_rows_within_years()
        if purpose != "catch" or has_rows_within_years:
            self.table.refine_times(are_needed=has_rows_within_years and self._has_values_within_years())
        self.timed, self.factors = timed, SdFactors(self.table, purpose)
        self.shape = Shape(self.table, purpose, timed)
        self._found, self._period = self.shape.series, self.shape.periods
        self.names = list(self._found)
        self._series: dict[tuple[str, bool], Series] = {}
        self.chosen: dict[str, Any] = {}
        """The keys that would state what was taken from it."""
        self._said: dict[str, Heading] = {}
        if not self.names:
            raise InputError(f"{path}: there is no column of numbers beside the years. Add one.")
        if all(re.fullmatch(r"(19|20)\d\d", name) for name in self.names) and len(self.names) > 2:
            raise InputError(f"{path}: the years seem to run across the columns. Put them down the rows.")
        if len(self.names) > 2 * MAX_SERIES:
            raise InputError(f"{path}: {len(self.names)} series, over the limit of {MAX_SERIES}. Combine some.")

    def _has_rows_within_years(self) -> bool:
        """Say whether years repeat, with no column of names or of parts of the year to tell their rows apart."""
        table = self.table
        explained = any(table.is_text(name) or parts_in_a_year(name) or names_rows(name) for name in table.columns)
        return len(set(table.years)) < len(table.years) and not explained

    def _has_values_within_years(self) -> bool:
        """Say whether some column has several values in a year, and not only a row of its own among others'."""
        for name in self.table.columns:
            pairs = zip(self.table.years, self.table.text(name), strict=True)
            years = [year for year, cell in pairs if not is_missing(cell)]
            if len(set(years)) < len(years):
                return True
        return False

    def heading(self, name: str) -> str:
        return self._found[name].heading

    def label(self, name: str) -> str:
        """In a long table, what its rows are called."""
        return self._found[name].label

    def beside(self, name: str) -> list[str]:
        """The series in the same rows, itself among them, from left to right."""
        return [other for other in self.names if self.label(other) == self.label(name)]

    def title(self, name: str) -> str:
        """What tells a series from its peers: its heading, or in one long column of values, its label."""
        return self.label(name) if name == self.label(name) else self.heading(name)

    def peers(self, name: str) -> list[str]:
        """The series that would stand beside it in a wide table."""
        return (
            [other for other in self.names if other == self.label(other)]
            if name == self.label(name)
            else self.beside(name)
        )

    def shortest(self, names: list[str]) -> list[str]:
        """As `columns` could list them: a heading stands for all the many series under it."""
        under = {name: self.match([self.heading(name)]) for name in names if name in self._found}
        whole = [name for name, series in under.items() if len(series) > 3 and set(series) <= set(names)]
        return list(dict.fromkeys(self.heading(name) if name in whole else name for name in names))

    def says(self, name: str) -> Heading:
        """What the series' name says of it."""
        if name not in self._said:
            self._said[name] = self._says(name)
        return self._said[name]

    def _says(self, name: str) -> Heading:
        """A label such as TAC outweighs the heading of a long table's values."""
        headings = self.table.columns
        own = read_heading(self.heading(name), headings)
        if not (label := self.label(name)):
            unit = self.table.units.get(name, "")
            by_unit = read_heading(unit).kind if unit and not own.kind else ""
            return Heading(by_unit) if by_unit in ("index", "effort") else own
        if own.kind in (*NO_SERIES, "effort"):
            return own
        labelled = read_heading(label, list(dict.fromkeys(map(self.label, self.names))))
        if labelled.kind in ("", "value") or (own.kind not in ("", "value") and labelled.kind in ("survey", "index")):
            return Heading("" if own.kind == "value" else own.kind)
        return labelled

    def assign(self, names: Iterable[str], role: str, reason: str = "") -> None:
        """Each series of a long table has a line of its own."""
        for name in names:
            heading = self.heading(name)
            alone = self.label(name) and len(self.beside(name)) < len(self.names)
            self.table.assign(name if alone else heading, role, reason)
            if alone and role != NOT_USED:
                self.table.assign(heading, "values")

    def require_printable(self, names: Iterable[str]) -> None:
        """For the series that are used. A heading or a label that names none of them may hold anything."""
        for name in names:
            if label := self.label(name):
                first_row = self.table.row_numbers[self._found[name].positions[0]]
                require_printable(label, self.path, first_row, self.spec)
            if name != self.label(name):
                require_printable(self.heading(name), self.path, self.table.cells.header_row, self.spec)

    def match(self, wanted: list[str]) -> list[str]:
        """The series that `wanted` names, in any letter case. A long table's column names all its series."""
        matched: list[str] = []
        for name in wanted:
            key = " ".join(name.split()).casefold()
            hits = [n for n in self.names if n.casefold() == key] or [
                n for n in self.names if self.heading(n).casefold() == key
            ]
            if not hits:
                raise InputError(f"{self.path}: there is no series '{name}'. {suggest(name, self.names)}")
            matched += hits
        return list(dict.fromkeys(matched))

    def read(self, name: str, signed: bool = False) -> Series:
        if (name, signed) not in self._series:
            self._series[name, signed] = self._read(name, signed)
        return self._series[name, signed]

    def sd_factors(self, name: str, number: int) -> list[float]:
        """For each filled cell of the table's `number`th series. A value of 0 needs none."""
        filled = self.read(name).filled
        factors = iter(self.factors.read(self.heading(name), number, [at for _, at, value in filled if value]))
        return [next(factors) if value else 1.0 for _, _, value in filled]

    def peek(self, name: str) -> dict[int, float]:
        """As evidence only: a column that cannot be read has no values."""
        try:
            return self.read(name, signed=True).values
        except InputError:
            return {}

    def _read(self, name: str, signed: bool) -> Series:
        column = self._found[name]
        table = self.table
        series = Series(name)
        positions = sorted(column.positions, key=table.years.__getitem__)
        divided = {table.years[at] for at in positions if self._period[at]}
        seen: dict[object, int] = {}
        values = dict(zip(positions, table.numbers(column.heading, positions, signed), strict=True))
        times = self._times(name, [at for at in positions if not math.isnan(values[at])])
        counts = Counter(table.years[at] for at in times)
        for at, value in values.items():
            year = table.years[at]
            row = table.row_numbers[at]
            part = self._period[at]
            if self.timed and self.purpose != "catch":
                if at not in times and (counts[year] or year in seen):
                    continue  # the row is another series'
                if counts[year] > 1 and not any(math.isnan(times[i]) for i in times if table.years[i] == year):
                    year = cast(int, year + times[at])
            summed = self.purpose == "catch" and year in divided
            time = (year, part, table.times[at].day) if summed else year
            if seen.setdefault(time, row) != row:
                self._refuse_repeat(
                    name, row, seen[time], f"{year}, {part}," if summed and part else f"the year {year}"
                )
            # A blank under "quarter" is the whole year, but 1991.0 beside 1991.25 is a quarter.
            if summed and not part and any(map(parts_in_a_year, table.cells.header)):
                self.notice(f"a year's total was passed over wherever '{name}' is also given in parts.")
                continue
            series.rows.setdefault(year, row)
            if self.purpose == "catch":
                filled = series.parts.get((year, part), (row, False))[1] or not math.isnan(value)
                series.parts[year, part] = row, filled
            if not math.isnan(value):
                series.values[year] = series.values.get(year, 0) + value
                series.filled.append((year, at, value))
                series.times |= {year: times[at]} if times else {}
        return series

    def _times(self, name: str, positions: list[int]) -> dict[int, float]:
        """An index is of the middle of its quarter or month. An auxiliary series, like a catch, goes by the start."""
        if self.purpose == "catch":
            return {}
        headed = part_in_heading(self.heading(name)) if names_a_part(self.heading(name)) else None
        stated = [self.table.times[at] for at in positions]
        decimal = any(not time.within.per_year for time in stated)
        times = {}
        for at, time in zip(positions, stated, strict=True):
            part = time.moment or headed or self.shape.part(at)
            if part is None or part == WHOLE_YEAR:
                times[at] = 0.0 if decimal and part else math.nan
            else:
                times[at] = part.start if self.purpose == "auxiliary" else part.middle
        return times

    def _refuse_repeat(self, name: str, row: int, earlier: int, when: str) -> None:
        table = self.table
        problem = f"{when} is also in row {earlier}."
        a, b = (table.cells.rows[table.row_numbers.index(number)][1] for number in (row, earlier))
        for heading, x, y in zip(table.cells.header, a, b, strict=True):
            few = len(set(table.text(heading))) <= len(table.years) / 4
            if x != y and few and heading != self.heading(name) and not spread_kind(heading):
                self.shape.ask_which_rows(heading, f"in row {row}, {problem} The rows differ in '{heading}'.")
        each = "year, or give each its own time, as in 2001.25" if self.timed else "year"
        raise InputError(f"{self.path}, row {row}: {problem} Keep one value of '{name}' for each {each}.")

    def units(self, name: str) -> list[str]:
        """What a row of units, or a column of them, says of a series."""
        table = self.table
        column = self._found[name]
        stated = [table.units.get(column.heading, "")]
        for heading in (heading for heading in table.cells.header if fold(heading).rstrip("s").endswith("unit")):
            cells = table.names(heading)
            stated += [shown(cells[at]) for at in column.positions if table.is_text(heading)]
        return list({unit.casefold(): unit for unit in stated if unit}.values())
