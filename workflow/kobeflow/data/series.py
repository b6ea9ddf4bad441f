"""Wide or long, a table gives named series by year."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from kobeflow.data.choices import Choice
from kobeflow.data.headings import BOUNDS, CATCHES, Heading, read_heading
from kobeflow.data.number_table import MAX_YEARS as MAX_YEARS
from kobeflow.data.number_table import NOT_USED, TOTAL
from kobeflow.data.number_table import NumberTable as NumberTable
from kobeflow.data.numbers import is_missing
from kobeflow.data.text import fold, shown, words
from kobeflow.data.times import parts_in_a_year
from kobeflow.errors import InputError, suggest
from kobeflow.study.data import Table

MAX_SERIES = 200
_LABEL_HEADINGS = {"fleet", "series", "survey", "name", "indexname", "fleetname", "gear", "flag", "fishery"}
_STOCK = r"\w*stocks?\w*|species\w*|spp?|taxon|population|scientific\w*|especie|espece"
_ACCOUNT = r"scenario|model|run|case|assessment|version|replicate|iter|iteration"
_PART_OF_A_FISHERY = r"fleets?|gears?|flag|fishery|country|nation|area|region|division|zone|sector|metier|port|state"
_NO_SERIES = ("limit", "other", "error", *BOUNDS)


@dataclass
class Series:
    name: str
    values: dict[int, float] = field(default_factory=dict)
    """By year; missing years are absent."""
    rows: dict[int, int] = field(default_factory=dict)
    """Each year's row in the file, missing values included."""
    parts: dict[tuple[int, str], tuple[int, bool]] = field(default_factory=dict)
    """By year and part of the year: the row, and whether it has a value."""


@dataclass(frozen=True)
class _Column:
    """A series that has been found but not yet parsed: a column, and the rows of it that count."""

    heading: str
    positions: tuple[int, ...]
    label: str = ""


def _mentions(heading: str, pattern: str) -> bool:
    return any(re.fullmatch(pattern, word) for word in words(heading))


class SeriesTable:
    """Series by name. In a long table with several value columns, a name is `<label> <column>`.

    `purpose` is the table's key in the study. Only a `catch` is summed within a year.
    """

    def __init__(self, path: Path, table: Table, purpose: str = "") -> None:
        self.table = NumberTable(path, table)
        self.path, self.spec, self.notices, self.purpose = path, table, self.table.notices, purpose
        self.ask, self.notice = self.table.ask, self.table.notice
        self._period = self._period_column()
        self.labels = self._label_columns()
        """The columns that tell a long table's series apart."""
        self._pass_over_text()
        self._found = self._long() or {
            name: _Column(name, tuple(range(len(self.table.years)))) for name in self.table.columns
        }
        self.names = list(self._found)
        self._series: dict[tuple[str, bool], Series] = {}
        self.chosen: dict[str, Any] = {}
        """The keys that would state what was taken from it."""
        self._said: dict[str, Heading] = {}
        if not self.names:
            raise InputError(f"{path}: there is no column of numbers beside the years. Add one.")
        if all(re.fullmatch(r"(19|20)\d\d", name) for name in self.names) and len(self.names) > 2:
            raise InputError(f"{path}: the years seem to run across the columns. Put them down the rows.")
        self._refuse_several_stocks()
        if len(self.names) > 2 * MAX_SERIES:
            raise InputError(f"{path}: {len(self.names)} series, over the limit of {MAX_SERIES}. Combine some.")

    def _period_column(self) -> list[str]:
        """Each row's quarter or month. Those in words, such as Q1 or spring, also name a series."""
        table, parts = self.table, [time.part for time in self.table.times]
        for name in [name for name in table.columns if parts_in_a_year(name) and not self._is_listed(name)]:
            cells, most = table.text(name), parts_in_a_year(name)
            if not table.is_text(name):
                table.set_aside(name, "part of the year")
                for row, cell in zip(table.row_numbers, cells, strict=True):
                    if self.purpose == "catch" and not 1 <= (table.number(cell) or 0) <= most and not _whole(cell):
                        raise InputError(
                            f"{self.path}, row {row}: '{shown(cell)}' is not a {name.casefold()}. "
                            f"Write 1 to {most}, or 'total' for the whole year."
                        )
            own = ["" if _whole(cell) else f"{name} {shown(table.number(cell) or cell)}" for cell in cells]
            parts = [f"{a} {b}".strip() for a, b in zip(parts, own, strict=True)]
        return parts

    def _is_listed(self, heading: str) -> bool:
        return heading.casefold() in (name.casefold() for name in self.spec.columns or [])

    def _label_columns(self) -> list[str]:
        table = self.table
        times: Sequence[object] = table.years
        if self.purpose == "catch" and not any(map(parts_in_a_year, table.columns)):
            times = list(zip(table.times, self._period, strict=True))
        repeats = len(set(times)) < len(times)
        labels = [
            name
            for name in table.columns
            if (table.is_text(name) and (repeats or fold(name) in (*_LABEL_HEADINGS, "index")))
            or (repeats and (fold(name) in _LABEL_HEADINGS or re.fullmatch(_PART_OF_A_FISHERY, fold(name))))
        ]
        # Text that is not needed to tell the rows apart must not split a series.
        named = [name for name in labels if fold(name) in (*_LABEL_HEADINGS, "index")]
        distinct = len(set(zip(times, *map(table.text, named), strict=True))) == len(times)
        self._stock_columns = [
            name
            for name in table.columns
            if _mentions(name, f"{_STOCK}|{_ACCOUNT}" if self.purpose == "catch" else _STOCK)
            and (table.is_text(name) or (repeats and not distinct and fold(name) in ("stock", "species", "stockid")))
        ]
        if named and named != labels and distinct:
            table.ignore([name for name in labels if name not in named])
            return named
        return labels

    def _pass_over_text(self) -> None:
        """Only words. A column of `650 t` or `<1` is a series with mistakes in it."""
        table = self.table
        if text := [
            name
            for name in table.columns
            if name not in self.labels
            and table.is_text(name)
            and not self._is_listed(name)
            and all(
                is_missing(cell) or re.fullmatch(r"[^\W\d]{2}(?!.*\s\d).*|\D", str(cell)) for cell in table.text(name)
            )
            and read_heading(name).kind not in (*CATCHES, "index", "error")
        ]:
            table.ignore(text)

    def _refuse_several_stocks(self) -> None:
        wanted = [name.casefold() for name in self.spec.columns or []]
        by_label = wanted and not any(name.casefold() in wanted for name in self.table.columns)
        selected = [name.casefold() for name in self.spec.where]
        for heading in self._stock_columns if self.purpose in ("catch", "index") else []:
            stocks = list({shown(cell).casefold(): shown(cell) for cell in self.table.text(heading) if cell}.values())
            if len(stocks) > 1 and heading.casefold() not in selected and not (by_label and heading in self.labels):
                self.ask_which_rows(heading, f"'{heading}' has {len(stocks)} values, and a study is of one stock.")

    def ask_which_rows(self, heading: str, question: str, *others: Choice) -> None:
        values = dict.fromkeys(shown(cell) for cell in self.table.text(heading) if cell != "")
        choices = [Choice(f"only {value}", {"where": self.spec.where | {heading: value}}) for value in values]
        self.ask(question, [*choices[:8], *others, *choices[8:]])

    def unexplained_labels(self) -> list[str]:
        """The label columns with several values that are not known to divide a fishery."""
        return [
            name
            for name in self.labels
            if fold(name) not in _LABEL_HEADINGS
            and not (_mentions(name, _PART_OF_A_FISHERY) or parts_in_a_year(name))
            and name.casefold() not in map(str.casefold, self.spec.where)
            and len(set(self.table.text(name))) > 1
        ]

    def _long(self) -> dict[str, _Column]:
        table, labels = self.table, self.labels
        values = [name for name in table.columns if name not in labels]
        if not labels or not values:
            self.labels = []
            return {}
        groups: dict[str, tuple[str, list[int]]] = {}
        for position, cells in enumerate(zip(*map(table.text, labels), strict=True)):
            if not (label := " ".join(map(shown, cells)).strip()):
                raise InputError(
                    f"{self.path}, row {table.row_numbers[position]}: '{labels[0]}' is blank. Name the series."
                )
            groups.setdefault(label.casefold(), (label, []))[1].append(position)
        for name in labels:
            table.assign(name, "names the series")
        main = self._main_values([name for name in values if not spread_kind(name)], groups)
        return {
            label if [heading] == main else f"{label} {heading}": _Column(heading, tuple(positions), label)
            for label, positions in groups.values()
            for heading in values
        }

    def _main_values(self, values: list[str], labels: Iterable[str]) -> list[str]:
        """Where one column alone holds the values, its series go by their labels, whatever stands beside it."""
        wanted = {name.casefold() for name in self.spec.columns or []}
        if not wanted <= set(labels):
            return values
        kinds = {name: read_heading(name, values).kind for name in values}
        main = [name for name in values if kinds[name] not in _NO_SERIES] or values
        own = (*CATCHES, "value") if self.purpose == "catch" else ("index", "survey", "value")
        return ([name for name in main if kinds[name] in own] or main) if wanted else main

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
        if own.kind in (*_NO_SERIES, "effort"):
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

    def peek(self, name: str) -> dict[int, float]:
        """As evidence only: a column that cannot be read has no values."""
        try:
            return self.read(name, signed=True).values
        except InputError:
            return {}

    def _read(self, name: str, signed: bool) -> Series:
        column, table, series = self._found[name], self.table, Series(name)
        positions = sorted(column.positions, key=table.years.__getitem__)
        divided = {table.years[at] for at in positions if self._period[at]}
        seen: dict[object, int] = {}
        for at, value in zip(positions, table.numbers(column.heading, positions, signed), strict=True):
            year, row, part = table.years[at], table.row_numbers[at], self._period[at]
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
        return series

    def _refuse_repeat(self, name: str, row: int, earlier: int, when: str) -> None:
        table, problem = self.table, f"{when} is also in row {earlier}."
        a, b = (table.cells.rows[table.row_numbers.index(number)][1] for number in (row, earlier))
        for heading, x, y in zip(table.cells.header, a, b, strict=True):
            few = len(set(table.text(heading))) <= len(table.years) / 4
            if x != y and few and heading != self.heading(name) and not spread_kind(heading):
                self.ask_which_rows(heading, f"in row {row}, {problem} The rows differ in '{heading}'.")
        raise InputError(f"{self.path}, row {row}: {problem} Keep one value of '{name}' for each year.")

    def units(self, name: str) -> list[str]:
        """What a row of units, or a column of them, says of a series."""
        table, column = self.table, self._found[name]
        stated = [table.units.get(column.heading, "")]
        for heading in (heading for heading in table.cells.header if fold(heading).rstrip("s").endswith("unit")):
            cells = table.text(heading)
            stated += [shown(cells[at]) for at in column.positions if table.is_text(heading)]
        return list({unit.casefold(): unit for unit in stated if unit}.values())


def _whole(cell: str | float) -> bool:
    """In a column of quarters or months: the row is of the whole year."""
    return is_missing(cell) or bool(TOTAL.fullmatch(fold(cell)))


_SPREAD = r"(se|cv|sd|log[ _.-]?(?:se|sd)|(?:se|sd)[ _.-]?log|std[ _.-]?err(?:or)?|standard error)"


def spread_kind(name: str) -> tuple[str, str] | None:
    """For a heading such as `se`, `JPN_cv` or `SE JPN`: "se" or "cv", and the name of its series."""
    if found := re.fullmatch(rf"(?:(.*?)[ _.(-]+)??{_SPREAD}\)?", name, re.IGNORECASE):
        owner, word = found.groups()
    elif found := re.fullmatch(rf"{_SPREAD}[ _.-]+(.+)", name, re.IGNORECASE):
        word, owner = found.groups()
    else:
        return None
    return "cv" if word.casefold() == "cv" else "se", owner or ""
