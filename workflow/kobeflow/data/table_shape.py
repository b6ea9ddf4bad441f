"""Whether a table is wide or long, and which of its rows and columns make each series."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from kobeflow.data.choices import Choice
from kobeflow.data.headings import BOUNDS, CATCHES, read_heading, spread_kind
from kobeflow.data.number_table import TOTAL, NumberTable
from kobeflow.data.numbers import is_missing
from kobeflow.data.text import fold, shown, words
from kobeflow.data.times import WHOLE_YEAR, Part, part_in_column, part_in_heading, parts_in_a_year
from kobeflow.errors import InputError

_LABEL_HEADINGS = {"fleet", "series", "survey", "name", "indexname", "fleetname", "gear", "flag", "fishery"}
_STOCK = r"\w*stocks?\w*|species\w*|spp?|taxon|population|scientific\w*|especie|espece"
_ACCOUNT = r"scenario|model|run|case|assessment|version|replicate|iter|iteration"
_AREA = "area|region|division|zone"
_PART_OF_A_FISHERY = f"fleets?|gears?|flag|fishery|country|nation|{_AREA}|sector|metier|port|state"
NAMES_THE_SERIES = "names the series"
NO_SERIES = ("limit", "other", "error", *BOUNDS)


@dataclass(frozen=True)
class Column:
    """A series that has been found but not yet parsed: a column, and the rows of it that count."""

    heading: str
    positions: tuple[int, ...]
    label: str = ""


def _mentions(heading: str, pattern: str) -> bool:
    return any(re.fullmatch(pattern, word) for word in words(heading))


def names_rows(heading: str) -> bool:
    """Say whether a heading is of a column that names series, even by numbers."""
    return fold(heading) in _LABEL_HEADINGS or bool(re.fullmatch(_PART_OF_A_FISHERY, fold(heading)))


class Shape:
    """`purpose` is the table's key in the study."""

    def __init__(self, table: NumberTable, purpose: str, timed: bool = False) -> None:
        self.table = table
        self.path = table.path
        self.spec = table.spec
        self.purpose = purpose
        self._stated_parts: dict[str, list[Part | None]] = {}
        self.periods = self._period_column()
        self.labels = self._label_columns()
        """The columns that tell a long table's series apart."""
        for name in (name for name, parts in self._stated_parts.items() if timed and all(parts)):
            if name not in self.labels:
                table.set_aside(name, "part of the year")
        self._pass_over_text()
        self._refuse_several_stocks()
        self._ask_of_codes()
        self.series = self._long() or {name: Column(name, tuple(range(len(table.years)))) for name in table.columns}

    def _period_column(self) -> list[str]:
        """Each row's quarter or month. Those in words, such as Q1 or spring, also name a series."""
        table = self.table
        parts = [time.part for time in self.table.times]
        for name in [name for name in table.columns if parts_in_a_year(name) and not self._is_listed(name)]:
            cells = table.text(name)
            most = parts_in_a_year(name)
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
            self._stated_parts[name] = [
                WHOLE_YEAR
                if _whole(cell)
                else part_in_column(name, table.number(cell) or cell, self.spec.periods_in(year))
                for cell, year in zip(cells, table.years, strict=True)
            ]
        return parts

    def part(self, at: int) -> Part | None:
        """The shortest part of the year that a row names; None if that cannot be placed in the year."""
        time = self.table.times[at]
        stated = [parts[at] for parts in self._stated_parts.values()]
        # A calendar month or week says nothing of its place in a fishing year.
        known = [
            one for one in (time.within, *stated) if one and not (time.style.separator and one.per_year in (0, 12))
        ]
        part = max(known, key=lambda one: (one != WHOLE_YEAR, one.per_year))
        return None if part == WHOLE_YEAR and any(one != WHOLE_YEAR for one in stated) else part

    def fleet_of(self, name: str) -> str:
        """A series' name without any part of the year in it."""
        kept = [word for word in name.split() if not part_in_heading(word)]
        rest = [re.sub(r"(?i)[_.-]*q(tr|uarter)?[_.-]?[1-4]", "", word) for word in name.split() if word not in kept]
        return " ".join([*kept, *(word for word in rest if word and not part_in_heading(word))]) or "catch"

    def _is_listed(self, heading: str) -> bool:
        return heading.casefold() in (name.casefold() for name in self.spec.columns or [])

    def _label_columns(self) -> list[str]:
        table = self.table
        times: Sequence[object] = table.years
        if self.purpose == "catch" and not any(map(parts_in_a_year, table.columns)):
            times = list(zip(table.times, self.periods, strict=True))
        repeats = len(set(times)) < len(times)
        labels = [
            name
            for name in table.columns
            if (table.is_text(name) and (repeats or fold(name) in (*_LABEL_HEADINGS, "index")))
            or (repeats and names_rows(name))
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

    def _ask_of_codes(self) -> None:
        """A column of a few numbers that alone tells a year's rows apart is no series, but names stocks or runs."""
        table = self.table
        rows = list(zip(table.times, self.periods, *map(table.text, self.labels), strict=True))
        if self.spec.columns or self.purpose not in ("catch", "index") or len(set(rows)) == len(rows):
            return
        for heading in table.columns:
            codes = table.text(heading)
            are_few = len(set(codes)) <= len(rows) / 4 and not any(map(is_missing, codes))
            if are_few and len(set(zip(rows, codes, strict=True))) == len(rows):
                self.ask_which_rows(heading, f"its years repeat, once for each value of '{heading}'.")

    def ask_which_rows(self, heading: str, question: str, *others: Choice) -> None:
        values = dict.fromkeys(shown(cell) for cell in self.table.text(heading) if cell != "")
        choices = [Choice(f"only {value}", {"where": self.spec.where | {heading: value}}) for value in values]
        self.table.ask(question, [*choices[:8], *others, *choices[8:]])

    def unchosen_areas(self) -> list[str]:
        """List the label columns that name several areas, among which the study has not chosen."""
        chosen = [name.casefold() for name in self.spec.where]
        areas = [name for name in self.labels if _mentions(name, _AREA) and name.casefold() not in chosen]
        return [name for name in areas if len(set(self.table.text(name))) > 1]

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

    def _long(self) -> dict[str, Column]:
        table = self.table
        labels = self.labels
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
            table.assign(name, NAMES_THE_SERIES)
        main = self._main_values([name for name in values if not spread_kind(name)], groups)
        return {
            label if [heading] == main else f"{label} {heading}": Column(heading, tuple(positions), label)
            for label, positions in groups.values()
            for heading in values
        }

    def _main_values(self, values: list[str], labels: Iterable[str]) -> list[str]:
        """Where one column alone holds the values, its series go by their labels, whatever stands beside it."""
        wanted = {name.casefold() for name in self.spec.columns or []}
        if not wanted <= set(labels):
            return values
        kinds = {name: read_heading(name, values).kind for name in values}
        main = [name for name in values if kinds[name] not in NO_SERIES] or values
        own = (*CATCHES, "value") if self.purpose == "catch" else ("index", "survey", "value")
        return ([name for name in main if kinds[name] in own] or main) if wanted else main


def _whole(cell: str | float) -> bool:
    """In a column of quarters or months: the row is of the whole year."""
    return is_missing(cell) or bool(TOTAL.fullmatch(fold(cell)))
