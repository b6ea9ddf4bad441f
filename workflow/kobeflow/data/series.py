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
from kobeflow.data.text import shown
from kobeflow.data.times import WHOLE_YEAR, names_a_part, part_in_heading, parts_in_a_year
from kobeflow.data.units import names_units
from kobeflow.errors import InputError, suggest
from kobeflow.study.data import Table

MAX_SERIES = 200


@dataclass
class Series:
    """One named series of a table, with where each value came from."""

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
        """Key these errors as the index `other` is keyed: by their times, or else by their years."""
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
        self.path = path
        self.spec = table
        self.purpose = purpose
        self.timed = timed
        self.notices = self.table.notices
        self.ask = self.table.ask
        self.notice = self.table.notice
        # A date beside a year's whole catch is that of its report, and does not make it a day's catch.
        has_rows_within_years = self._has_rows_within_years()
        if purpose != "catch" or has_rows_within_years:
            self.table.refine_times(are_needed=has_rows_within_years and self._has_values_within_years())
        self.factors = SdFactors(self.table, purpose)
        self.shape = Shape(self.table, purpose, timed)
        self._found = self.shape.series
        self.names = list(self._found)
        self._series: dict[tuple[str, bool], Series] = {}
        self.chosen: dict[str, Any] = {}
        """The keys that would state what was taken from it."""
        self.is_matched_by_position = False
        """Whether it is a table of errors whose columns were paired with the indices by their order."""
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
        """Give the heading of the column that holds a series' values."""
        return self._found[name].heading

    def label(self, name: str) -> str:
        """Give what a series' rows are called in a long table. In a wide one, this is empty."""
        return self._found[name].label

    def beside(self, name: str) -> list[str]:
        """List the series in the same rows as this one, itself among them, from left to right."""
        return [other for other in self.names if self.label(other) == self.label(name)]

    def title(self, name: str) -> str:
        """Give what tells a series from its peers: its heading, or in one long column of values, its label."""
        return self.label(name) if name == self.label(name) else self.heading(name)

    def peers(self, name: str) -> list[str]:
        """List the series that would stand beside this one in a wide table."""
        if name == self.label(name):
            return [other for other in self.names if other == self.label(other)]
        return self.beside(name)

    def shortest(self, names: list[str]) -> list[str]:
        """List series as briefly as `columns` could, where a heading stands for all the many series under it."""
        under = {name: self.match([self.heading(name)]) for name in names if name in self._found}
        whole = [name for name, series in under.items() if len(series) > 3 and set(series) <= set(names)]
        return list(dict.fromkeys(self.heading(name) if name in whole else name for name in names))

    def says(self, name: str) -> Heading:
        """Give what a series' heading, label or unit says of its kind."""
        if name not in self._said:
            self._said[name] = self._says(name)
        return self._said[name]

    def _says(self, name: str) -> Heading:
        """Read a series' name. A label such as TAC outweighs the heading of a long table's values."""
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
        """Record the role of these series. Each series of a long table has a line of its own."""
        for name in names:
            heading = self.heading(name)
            alone = self.label(name) and len(self.beside(name)) < len(self.names)
            self.table.assign(name if alone else heading, role, reason)
            if alone and role != NOT_USED:
                self.table.assign(heading, "values")

    def require_printable(self, names: Iterable[str]) -> None:
        """Refuse control characters in the names of series that are used. Other names may hold anything."""
        for name in names:
            if label := self.label(name):
                first_row = self.table.row_numbers[self._found[name].positions[0]]
                require_printable(label, self.path, first_row, self.spec)
            if name != self.label(name):
                require_printable(self.heading(name), self.path, self.table.cells.header_row, self.spec)

    def match(self, wanted: list[str]) -> list[str]:
        """Find the series that `wanted` names, in any letter case. A long table's column names all its series."""
        matched: list[str] = []
        for name in wanted:
            key = " ".join(name.split()).casefold()
            hits = [series for series in self.names if series.casefold() == key]
            if not hits:
                hits = [series for series in self.names if self.heading(series).casefold() == key]
            if not hits:
                raise InputError(f"{self.path}: there is no series '{name}'. {suggest(name, self.names)}")
            matched += hits
        return list(dict.fromkeys(matched))

    def read(self, name: str, signed: bool = False) -> Series:
        """Read a series' numbers, once. A negative one is refused, unless `signed`."""
        if (name, signed) not in self._series:
            self._series[name, signed] = self._read(name, signed)
        return self._series[name, signed]

    def sd_factors(self, name: str, number: int) -> list[float]:
        """Give the factor for each filled cell of the table's `number`th series. A value of 0 needs none."""
        filled = self.read(name).filled
        factors = iter(self.factors.read(self.heading(name), number, [at for _, at, value in filled if value]))
        return [next(factors) if value else 1.0 for _, _, value in filled]

    def peek(self, name: str) -> dict[int, float]:
        """Give a series' values as evidence only, so that a column that cannot be read has none."""
        try:
            return self.read(name, signed=True).values
        except InputError:
            return {}

    def _read(self, name: str, signed: bool) -> Series:
        column = self._found[name]
        table = self.table
        series = Series(name)
        positions = sorted(column.positions, key=table.years.__getitem__)
        divided = {table.years[at] for at in positions if self.shape.periods[at]}
        seen: dict[object, int] = {}
        values = dict(zip(positions, table.numbers(column.heading, positions, signed), strict=True))
        times = self._times(name, [at for at in positions if not math.isnan(values[at])])
        counts = Counter(table.years[at] for at in times)
        for at, value in values.items():
            year = table.years[at]
            row = table.row_numbers[at]
            part = self.shape.periods[at]
            if self.timed and self.purpose != "catch":
                if at not in times and (counts[year] or year in seen):
                    continue  # the row is another series'
                if counts[year] > 1 and not any(math.isnan(times[i]) for i in times if table.years[i] == year):
                    year = cast(int, year + times[at])
            summed = self.purpose == "catch" and year in divided
            time = (year, part, table.times[at].day) if summed else year
            if seen.setdefault(time, row) != row:
                when = f"{year}, {part}," if summed and part else f"the year {year}"
                self._refuse_repeat(name, row, seen[time], when)
            # A blank under "quarter" is the whole year, but 1991.0 beside 1991.25 is a quarter.
            if summed and not part and any(map(parts_in_a_year, table.cells.header)):
                self.notice(f"a year's total was passed over wherever '{name}' is also given in parts.")
                continue
            series.rows.setdefault(year, row)
            if self.purpose == "catch":
                _, was_filled = series.parts.get((year, part), (row, False))
                series.parts[year, part] = row, was_filled or not math.isnan(value)
            if not math.isnan(value):
                series.values[year] = series.values.get(year, 0) + value
                series.filled.append((year, at, value))
                if times:
                    series.times[year] = times[at]
        return series

    def _times(self, name: str, positions: list[int]) -> dict[int, float]:
        """Give the fraction of the year for each row at `positions`, or NaN where it has none.

        An index is of the middle of its quarter or month. An auxiliary series, like a catch, goes by the start.
        """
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
        """Refuse a time that has two rows. If a column of a few labels tells them apart, ask which to read."""
        table = self.table
        problem = f"{when} is also in row {earlier}."
        at = table.row_numbers.index(row)
        earlier_at = table.row_numbers.index(earlier)
        _, cells = table.cells.rows[at]
        _, earlier_cells = table.cells.rows[earlier_at]
        hint = ""
        if self.purpose == "auxiliary" and not self.timed and self.shape.part(at) != self.shape.part(earlier_at):
            hint = " If it is effort, do not keep one part of the year: sum the parts in the file to each year's total."
        for heading, cell, earlier_cell in zip(table.cells.header, cells, earlier_cells, strict=True):
            few = len(set(table.text(heading))) <= len(table.years) / 4
            if cell != earlier_cell and few and heading != self.heading(name) and not spread_kind(heading):
                self.shape.ask_which_rows(heading, f"in row {row}, {problem} The rows differ in '{heading}'.{hint}")
        each = "year, or give each its own time, as in 2001.25" if self.timed else "year"
        raise InputError(f"{self.path}, row {row}: {problem} Keep one value of '{name}' for each {each}.{hint}")

    def units(self, name: str) -> list[str]:
        """List the units that a row of units, or a column of them, gives for a series."""
        table = self.table
        column = self._found[name]
        stated = [table.units.get(column.heading, "")]
        for heading in table.cells.header:
            if names_units(heading, of_anything=True):
                cells = table.names(heading)
                if table.is_text(heading):
                    stated += [shown(cells[at]) for at in column.positions]
        return list({unit.casefold(): unit for unit in stated if unit}.values())
