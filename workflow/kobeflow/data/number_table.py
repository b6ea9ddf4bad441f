"""A table with a column of years: the time of each row, and its other columns as text or as numbers."""

import calendar
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from kobeflow.base.wording import listing, plural, year_spans
from kobeflow.data.cells import AGE, YEAR, Cells, Key, read_cells, require_printable
from kobeflow.data.choices import Choice, Undecided
from kobeflow.data.data_rows import TOTAL as TOTAL
from kobeflow.data.data_rows import canonical_label, rows_with, without_notes, without_totals
from kobeflow.data.dates import certain_order, first_doubtful, years_first
from kobeflow.data.numbers import EitherMark, decimal_mark, doubtful_mark, is_missing, parse
from kobeflow.data.roles import NOT_USED as NOT_USED
from kobeflow.data.roles import Role as Role
from kobeflow.data.text import Cell, fold, shown
from kobeflow.data.times import (
    Time,
    as_numbered,
    doubtful_month,
    months_after_the_point,
    names_a_day,
    names_a_time,
    numbered_periods,
    read_times,
)
from kobeflow.data.units import is_units, names_units
from kobeflow.errors import InputError, suggest
from kobeflow.study.data import Table
from kobeflow.study.fishing_years import YearStyle

MAX_YEARS = 1000
_NOTE_HEADINGS = {"note", "remark", "comment", "source", "reference"}
_TIME_HEADING = re.compile("time|date|dec")  # the start of `Time`, `Date` or `Decimal year`, folded

DOUBTFUL_DATES = "the day or the month could come first"
DATE_ORDERS = [Choice(f"the {first} comes first", {"dates": f"{first}_first"}) for first in ("day", "month")]


class NumberTable:
    """A table with a column of years, or of another `key`, whose cells are parsed as they are asked for."""

    def __init__(self, path: Path, table: Table, key: Key = YEAR) -> None:
        self.cells: Cells = read_cells(path, table, key)
        self._key = key
        self.spec = table
        self.path = path
        self.notices = self.cells.notices
        self.yearly_notices: list[str] = []
        """Those that hold only for a model by whole years."""
        self.read: set[str] = set()
        self._roles: dict[str, tuple[str, str]] = {}
        self.columns = list(self.cells.header)
        self.units: dict[str, str] = {}
        """By heading, from a row of units."""
        self._other_times: list[str] = []
        self.has_times_beside = False
        """Whether its times within the year come from a column beside the years."""
        self.doubtful_dates: list[str] = []
        """The columns of dates beside the years that were passed over, because their order is in doubt."""
        self.periods_numbered = 0
        """How many periods a year has, where its times number them as 2001.1 to 2001.4 do."""
        heading = self._year_heading()
        self._pass_over_rows(self.cells.header.index(heading))
        self._decimal = self._decimal_mark()
        self._select_rows()
        self.columns = [name for name in self.columns if name != heading]
        if notes := [name for name in self.columns if fold(name).rstrip("s") in _NOTE_HEADINGS]:
            self.ignore(notes)
        for name in [name for name in self.columns if names_units(name)]:
            self.set_aside(name, "units")
        self.row_numbers = [number for number, _ in self.cells.rows]
        self.rows_of_any_year = self.row_numbers
        """Before `years` narrows them. Two entries that have the same ones are of one table."""
        self.times = self._times(heading)
        self.years = [time.year for time in self.times]
        self.style = self.times[0].style
        if max(self.years) - min(self.years) >= MAX_YEARS:
            raise InputError(
                f"{path}: the years run from {min(self.years)} to {max(self.years)}, over the limit of "
                f"{MAX_YEARS:,} years. Look for a mistyped year."
            )

    def notice(self, text: str, yearly: bool = False) -> None:
        """Tell the user what was assumed. A `yearly` notice holds only for a model by whole years."""
        self.notices.append(f"{self.path.name}: {text}")
        if yearly:
            self.yearly_notices.append(self.notices[-1])

    def ask(self, question: str, choices: list[Choice], place: str = "") -> NoReturn:
        """Stop the reading with a question that only the study can answer. `place` names a row or a cell."""
        raise Undecided(self.path, self.spec, question, choices, place)

    def assign(self, column: str, role: str, reason: str = "") -> None:
        """Record what a column was taken for."""
        self._roles[column] = role, reason

    def set_aside(self, column: str, role: str, reason: str = "") -> None:
        """Record a column's role, and take it out of those that can be series."""
        self.assign(column, role, reason)
        self.columns = [name for name in self.columns if name != column]

    @property
    def source(self) -> str:
        """The name of its file, with that of its sheet if the study gives one."""
        return f"{self.path.name}, sheet {self.spec.sheet}" if self.spec.sheet else self.path.name

    def roles(self) -> list[Role]:
        """List the role of each column. One that was given none is not used."""
        names = dict.fromkeys([*self.cells.header, *self._roles])
        return [Role(self.source, name, *self._roles.get(name, (NOT_USED, ""))) for name in names]

    def ignore(self, columns: list[str]) -> None:
        """Pass over columns of text, with a notice."""
        self.notice(f"passed over as text: {', '.join(columns)}.")
        for name in columns:
            self.set_aside(name, NOT_USED, "text")

    def _decimal_mark(self) -> str:
        try:
            return decimal_mark(self.cells, self.spec.decimal)
        except EitherMark as doubt:
            choices = [Choice(f"the {mark} is the decimal mark", {"decimal": mark}) for mark in ("comma", "point")]
            self.ask(doubt.question, choices, f", row {doubt.row}")

    def _year_heading(self) -> str:
        """Choose the column of years, and set aside any other columns of times."""
        word = self._key.word
        if self.spec.year:
            found = [name for name in self.columns if fold(name) == fold(self.spec.year)]
        else:
            usual = [name for name in self.columns if self._key.rank(name) == 1]
            others = [name for name in self.columns if self._key.rank(name) == 2]
            # "Season" beside "Fishing year" is a part of the year.
            found = usual or [name for name in others if fold(name) != "season"] or others
        if len(found) > 1:
            choices = [Choice(f"'{name}' is the {word}", {"year": name}) for name in found]
            self.ask(f"both {' and '.join(found)} look like the {word}.", choices)
        self.assign(found[0], word)
        for name in self.columns:
            is_a_time = names_a_time(name) and self._key is not AGE and name not in (self.spec.columns or [])
            if name != found[0] and (self._key.rank(name) or is_a_time) and fold(name) != "season":
                self.set_aside(name, NOT_USED, f"the {word} is '{found[0]}'")
                if is_a_time or _TIME_HEADING.match(fold(name)):
                    self._other_times.append(name)
        return found[0]

    def _pass_over_rows(self, at: int) -> None:
        """Drop a row of units, totals, and notes under the table. `at` is the position of the column of years."""
        rows = list(self.cells.rows)
        if is_units(rows[0][1]):
            number, cells = rows.pop(0)
            for cell in cells:
                require_printable(str(cell), self.path, number, self.spec)
            self.units = {name: str(cell) for name, cell in zip(self.cells.header, cells, strict=True) if cell}
            units = ", ".join(f"{name} in {unit}" for name, unit in self.units.items() if name != self.columns[at])
            self.notice(f"row {number} was passed over as a row of units ({units}).")
        rows, notes = without_notes(rows)
        rows, totals = without_totals(rows, at)
        for what, numbers in {"totals": totals, "notes": notes}.items():
            if numbers:
                self.notice(f"passed over as {what}: {plural('row', len(numbers))} {listing(numbers)}.")
        if not rows:
            raise InputError(f"{self.path}: there are no rows under the headings. Add the data.")
        self.cells.rows = rows

    def _select_rows(self) -> None:
        """Keep the rows that the entry's `where` picks."""
        for stated, values in self.spec.where.items():
            heading = next((name for name in self.cells.header if name.casefold() == stated.casefold()), None)
            if heading is None:
                raise InputError(f"{self.path}: there is no column '{stated}'. {suggest(stated, self.cells.header)}")
            labels = values if isinstance(values, list) else [values]
            wanted = [shown(label) for label in labels]
            self.read.add(heading)
            self.cells.rows = rows_with(self.cells, heading, wanted)
            if len(set(map(canonical_label, wanted))) == 1 and heading not in self._roles:
                self.set_aside(heading, "picks the rows", f"those of {wanted[0]}")

    def _read_times(self, heading: str) -> list[Time | None]:
        cells = self.text(heading)
        order = self.spec.dates or certain_order(cells)
        if not order:
            self.ask(f"in dates such as '{first_doubtful(cells)}', {DOUBTFUL_DATES}.", DATE_ORDERS)
        return read_times(years_first(cells, order), self._decimal)

    def refine_times(self, are_needed: bool = False) -> None:
        """Take the time within each year from a column beside the years, such as `time` or `date`.

        Dates whose order is in doubt raise a question only if they `are_needed` to tell a year's rows apart.
        """
        if any(time.part or time.style != YearStyle() for time in self.times):
            return
        for heading in self._other_times:
            if not (are_needed or self.spec.dates or certain_order(self.text(heading))):
                self.doubtful_dates.append(heading)
                self.assign(heading, NOT_USED, DOUBTFUL_DATES)
                self.notice(f"'{heading}' is not used, for {DOUBTFUL_DATES}. 'dates' says which.")
                continue
            times = self._times_within(heading)
            if times is None:
                self.notice(f"'{heading}' gives no certain times within the years beside it, and is not used.")
            elif any(time.part for time in times):
                self.times = times
                self.has_times_beside = True
                self.assign(heading, "time within the year")
                self.notice(f"'{heading}' gives times, each of which counts for its calendar year.", yearly=True)
                return

    def _times_within(self, heading: str) -> list[Time] | None:
        """Read a column of dates, decimal years or fractions of a year. A blank leaves its row's year whole."""
        times = []
        for year, cell, time in zip(self.years, self.text(heading), self._read_times(heading), strict=True):
            fraction = self.number(cell)
            if fraction and names_a_day(heading):
                fraction = (fraction - 0.5) / (366 if calendar.isleap(year) else 365)
            if is_missing(cell):
                time = Time(year)
            elif fraction is not None and 0 <= fraction < 1:
                (time,) = read_times([year + fraction], self._decimal)
            if time is None or time.year != year or time.style != YearStyle():
                return None
            times.append(time)
        return times

    def _times(self, heading: str) -> list[Time]:
        """Read the column of years, keep the rows of those that are wanted, and say how the times were taken."""
        times = self._select_years(self._required_times(heading))
        cells = self.text(heading)
        stated = self.spec.periods_in(times[-1].year)
        count = numbered_periods(times, stated) if stated != 1 else 0
        if stated in (0, 12) and (months := months_after_the_point(cells)):
            count = 12
            times = months
        elif count:
            times = [as_numbered(time, count) for time in times]
        if count:
            self.periods_numbered = count
            self.notice(f"in times such as {shown(cells[0])}, what follows the point numbers {count} periods a year.")
        if stated in (0, 12):
            self._note_doubtful_months(cells, times, count, is_monthly=stated == 12)
        are_fishing_years = times[0].style != YearStyle()
        for row, cell, time in zip(self.row_numbers, cells, times, strict=True):
            if (time.style != YearStyle()) != are_fishing_years:
                raise InputError(
                    f"{self.path}, row {row}: '{shown(cell)}' and '{shown(cells[0])}' mix fishing years with "
                    "calendar years. Write them all in one way."
                )
        earliest = min(time.year for time in times)
        if not self.spec.year and self._key.rank(heading) == 2 and earliest < 1000:
            question = f"'{heading}' has values such as {earliest}, which may not be years."
            self.ask(question, [Choice("they count years", {"year": heading})])
        within_years = [(cell, time) for cell, time in zip(cells, times, strict=True) if time.part]
        if are_fishing_years:
            self.notice(f"fishing years are counted by their start, so that {cells[0]} is {times[0].year}.")
        elif within_years:
            cell, time = within_years[0]
            self.notice(f"a time counts for its calendar year, so that {shown(cell)} is {time.year}.", yearly=True)
        return times

    def _note_doubtful_months(self, cells: list[Cell], times: list[Time], count: int, is_monthly: bool) -> None:
        """Say how times were read whose digits could name another month, and how to write them beyond doubt."""
        if count:
            for cell, time in zip(cells, times, strict=True):
                if time.part == "period 10" and shown(cell).endswith((".1", ",1")):
                    hint = f"Write {time.year}-01 for January, or {time.year}-10 for October, in every row."
                    self.notice(f"{shown(cell)} is read as October, like {time.year}.10. {hint}")
                    break
        elif not is_monthly and numbered_periods(times, 12) and any(time.part != "0.1" for time in times):
            decimals = f"times such as {shown(cells[0])} are read as decimal years, and not as months."
            self.notice(f"{decimals} 'periods_per_year: 12' would read them as months, with .1 as October.")
        elif doubtful := doubtful_month(cells):
            written, year, month = doubtful
            if is_monthly or month > 10:  # a column of tenths alone is commonly of decimals
                decimals = f"times such as {written} are read as decimal years, and not as months."
                date = f"{year}-{month:02}"
                self.notice(f"{decimals} If they are months, write them as {date}.")

    def _required_times(self, heading: str) -> list[Time]:
        """Read a time, or a whole age, in every row."""
        word = self._key.word
        times: list[Time] = []
        for row, cell, time in zip(self.row_numbers, self.text(heading), self._read_times(heading), strict=True):
            if time is None or (self._key is AGE and time != Time(time.year)):
                expected = "a year" if word == "year" else "an age"
                problem = f"the {word} is blank" if cell == "" else f"'{shown(cell)}' is not {expected}"
                raise InputError(
                    f"{self.path}, row {row}: {problem}. Write a {word} such as {self._key.example}. "
                    "Delete notes, or start their rows with #."
                )
            times.append(time)
        return times

    def _select_years(self, times: list[Time]) -> list[Time]:
        """Drop the rows outside the entry's `years`, and give the times of the rest."""
        if not self.spec.years:
            return times
        if self._key is AGE:
            raise InputError(f"{self.path}: this table is by age. Remove 'years' from its entry in the study file.")
        first, last = self.spec.years
        outside = {time.year for time in times if not first <= time.year <= last}
        kept = [at for at, time in enumerate(times) if time.year not in outside]
        if not kept:
            raise InputError(
                f"{self.path}: its rows are of {year_spans(outside)}, and none is within 'years: [{first}, {last}]'. "
                "Correct that in the study file."
            )
        if outside:
            self.notice(f"the rows of {year_spans(outside)} are left out, as the study's 'years' asks.")
        self.cells.rows = [self.cells.rows[at] for at in kept]
        self.row_numbers = [self.row_numbers[at] for at in kept]
        return [times[at] for at in kept]

    def text(self, column: str) -> list[Cell]:
        """Give a column's cells as they stand, and note that it has been read."""
        self.read.add(column)
        position = self.cells.header.index(column)
        return [cells[position] for _, cells in self.cells.rows]

    def names(self, column: str) -> list[Cell]:
        """Give a column whose cells name series, fleets or scenarios. Refuse a name that cannot be printed."""
        cells = self.text(column)
        for (row, _), cell in zip(self.cells.rows, cells, strict=True):
            require_printable(str(cell), self.path, row, self.spec)
        return cells

    def is_text(self, column: str) -> bool:
        """Say whether a column has some cells filled, and none of them with a number."""
        filled = [cell for cell in self.text(column) if not is_missing(cell)]
        return bool(filled) and all(parse(cell, self._decimal) is None for cell in filled)

    def number(self, cell: Cell) -> float | None:
        """Read a cell by this table's decimal mark. Give NaN if it is missing, and None if it is no number."""
        return parse(cell, self._decimal)

    def numbers(self, column: str, positions: Sequence[int] | None = None, signed: bool = False) -> list[float]:
        """Read a column, or some rows of it, with NaN for missing. Refuse a negative number, unless `signed`."""
        whole = self.text(column)
        values = []
        positions = range(len(whole)) if positions is None else positions
        rows = [self.row_numbers[at] for at in positions]
        cells = [whole[at] for at in positions]
        for row, cell in zip(rows, cells, strict=True):
            value = parse(cell, self._decimal)
            where = f"{self.path}, row {row}, column '{column}'"
            if value is None:
                hint = (
                    "It is a formula with no stored result. Open the file in a spreadsheet program, and save it."
                    if str(cell).startswith("=")
                    else "Write a plain number, with no footnote or unit, or leave the cell blank. "
                    "If the column is not a series, list the ones to use under 'columns'."
                )
                raise InputError(f"{where}: '{cell}' is not a number. {hint}")
            if value < 0 and not signed:
                raise InputError(f"{where}: {value:g} is negative. Correct it, or write NA if it is missing.")
            values.append(value)
        at = None if self.spec.decimal else doubtful_mark(cells, self._decimal)
        if at is not None:
            as_read = f"{values[at]:g}"
            suggested = f"{values[at] * 1000:.0f}"
            mark, other_mark = ("point", "comma") if self._decimal == "." else ("comma", "point")
            self.ask(
                f"'{cells[at]}' reads as {as_read}, but its neighbours suggest {suggested}.",
                [Choice(f"it is {suggested}", {"decimal": other_mark}), Choice(f"it is {as_read}", {"decimal": mark})],
                f", row {rows[at]}, column '{column}'",
            )
        return values
