"""The one reader of users' tables: wide or long, it gives named series by year."""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path

from kobeflow.data.cells import YEAR, Cell, Cells, Key, fold, read_cells
from kobeflow.data.numbers import decimal_mark, is_missing, parse
from kobeflow.errors import InputError, suggest
from kobeflow.study.data import Table

MAX_YEARS, MAX_SERIES = 1000, 200
_LABEL_HEADINGS = {"fleet", "series", "survey", "name", "indexname", "fleetname", "gear", "flag", "fishery"}
_NOTE_HEADINGS = {"note", "remark", "comment", "source", "unit", "reference"}


class NumberTable:
    """A table with a column of years, or of another `key`, whose cells are parsed as they are asked for."""

    def __init__(self, path: Path, table: Table, key: Key = YEAR) -> None:
        self.cells: Cells = read_cells(path, table, key)
        self._key = key
        self.path, self.notices = path, self.cells.notices
        self._decimal = decimal_mark(self.cells, table.decimal)
        year_columns = [name for name in self.cells.header if fold(name) in key.headings]
        if len(year_columns) > 1:
            raise InputError(f"{path}: both {' and '.join(year_columns)} look like the {key.word}. Remove one.")
        self.columns = [name for name in self.cells.header if name != year_columns[0]]
        if notes := [name for name in self.columns if fold(name).rstrip("s") in _NOTE_HEADINGS]:
            self.ignore(notes)
        self.read: set[str] = set()
        self.row_numbers = [number for number, _ in self.cells.rows]
        self.years = list(map(self._year, self.row_numbers, self.text(year_columns[0])))
        if max(self.years) - min(self.years) >= MAX_YEARS:
            raise InputError(
                f"{path}: the years run from {min(self.years)} to {max(self.years)}, over the limit of "
                f"{MAX_YEARS:,} years. Look for a mistyped year."
            )

    def ignore(self, columns: list[str]) -> None:
        self.notices.append(f"{self.path.name}: passed over as text: {', '.join(columns)}.")
        self.columns = [name for name in self.columns if name not in columns]

    def _year(self, row: int, cell: Cell) -> int:
        value = parse(cell, self._decimal)
        if value is None or not value.is_integer() or not 0 <= value <= 9999:
            word = self._key.word
            found = (
                f"the {word} is blank" if cell == "" else f"'{cell}' is not {'a year' if word == 'year' else 'an age'}"
            )
            raise InputError(
                f"{self.path}, row {row}: {found}. Write a whole {word} such as {self._key.example}. "
                "Delete totals and notes, or start their rows with #."
            )
        return int(value)

    def text(self, column: str) -> list[Cell]:
        self.read.add(column)
        position = self.cells.header.index(column)
        return [cells[position] for _, cells in self.cells.rows]

    def is_text(self, column: str) -> bool:
        filled = [cell for cell in self.text(column) if not is_missing(cell)]
        return bool(filled) and all(parse(cell, self._decimal) is None for cell in filled)

    def numbers(self, column: str) -> list[float]:
        """A column as numbers of zero or more, with NaN for missing."""
        values = []
        for row, cell in zip(self.row_numbers, self.text(column), strict=True):
            value = parse(cell, self._decimal)
            where = f"{self.path}, row {row}, column '{column}'"
            if value is None:
                raise InputError(
                    f"{where}: '{cell}' is not a number. Write a plain number, or leave the cell blank. "
                    "If the column is not a series, list the ones to use under 'columns'."
                )
            if value < 0:
                raise InputError(f"{where}: {value:g} is negative. Correct it, or write NA if it is missing.")
            values.append(value)
        return values


@dataclass
class Series:
    name: str
    values: dict[int, float] = field(default_factory=dict)
    """By year; missing years are absent."""
    rows: dict[int, int] = field(default_factory=dict)
    """Each year's row in the file, missing values included."""


@dataclass(frozen=True)
class _Column:
    """A series that has been found but not yet parsed: a column, and the rows of it that count."""

    heading: str
    positions: tuple[int, ...]


class SeriesTable:
    """Series by name. In a long table with several value columns, a name is `<label> <column>`."""

    def __init__(self, path: Path, table: Table) -> None:
        self._table = NumberTable(path, table)
        self.path, self.notices = path, self._table.notices
        self._found = self._long() or {
            name: _Column(name, tuple(range(len(self._table.years)))) for name in self._table.columns
        }
        self.names = list(self._found)
        if all(re.fullmatch(r"(19|20)\d\d", name) for name in self.names) and len(self.names) > 2:
            raise InputError(f"{path}: the years seem to run across the columns. Put them down the rows.")
        if len(self.names) > 2 * MAX_SERIES:
            raise InputError(f"{path}: {len(self.names)} series, over the limit of {MAX_SERIES}. Combine some.")

    def _long(self) -> dict[str, _Column]:
        table = self._table
        repeats = len(set(table.years)) < len(table.years)
        labels = [
            name
            for name in table.columns
            if (table.is_text(name) and (repeats or fold(name) in (*_LABEL_HEADINGS, "index")))
            or (repeats and fold(name) in _LABEL_HEADINGS)
        ]
        # Text that is not needed to tell the rows apart must not split a series.
        named = [name for name in labels if fold(name) in (*_LABEL_HEADINGS, "index")]
        distinct = len(set(zip(table.years, *map(table.text, named), strict=True))) == len(table.years)
        if named and named != labels and distinct:
            table.ignore([name for name in labels if name not in named])
            labels = named
        values = [name for name in table.columns if name not in labels]
        if not labels or not values:
            return {}
        groups: dict[str, tuple[str, list[int]]] = {}
        for position, cells in enumerate(zip(*map(table.text, labels), strict=True)):
            label = " ".join(f"{cell:g}" if isinstance(cell, float) else cell for cell in cells).strip()
            if not label:
                raise InputError(
                    f"{self.path}, row {table.row_numbers[position]}: '{labels[0]}' is blank. Name the series."
                )
            groups.setdefault(label.casefold(), (label, []))[1].append(position)
        plain = [name for name in values if not spread_kind(name)]
        return {
            label if [heading] == plain else f"{label} {heading}": _Column(heading, tuple(positions))
            for label, positions in groups.values()
            for heading in values
        }

    def heading(self, name: str) -> str:
        return self._found[name].heading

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

    def read(self, name: str) -> Series:
        column, table, series = self._found[name], self._table, Series(name)
        numbers = table.numbers(column.heading)
        for position in sorted(column.positions, key=table.years.__getitem__):
            year, row = table.years[position], table.row_numbers[position]
            if year in series.rows:
                raise InputError(
                    f"{self.path}, row {row}: the year {year} is also in row {series.rows[year]}. "
                    f"Keep one value of '{name}' for each year."
                )
            series.rows[year] = row
            if not math.isnan(numbers[position]):
                series.values[year] = numbers[position]
        return series


_SPREAD = r"(se|cv|sd|log[ _.-]?(?:se|sd)|(?:se|sd)[ _.-]?log|std[ _.-]?err(?:or)?|standard error)"


def spread_kind(name: str) -> tuple[str, str] | None:
    """For a heading such as `se`, `JPN_cv` or `SE JPN`: "se" or "cv", and the name of its series."""
    if found := re.fullmatch(rf"(?:(.*?)[ _.(-]+)?{_SPREAD}\)?", name, re.IGNORECASE):
        owner, word = found.groups()
    elif found := re.fullmatch(rf"{_SPREAD}[ _.-]+(.+)", name, re.IGNORECASE):
        word, owner = found.groups()
    else:
        return None
    return "cv" if word.casefold() == "cv" else "se", owner or ""
