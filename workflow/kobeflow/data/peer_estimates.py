"""The table of a peer's stored estimates."""

import math
from dataclasses import dataclass, field
from pathlib import Path

from kobeflow.base.characters import escaped
from kobeflow.base.wording import listing, plural
from kobeflow.data.cells import Cells, read_cells
from kobeflow.data.data_rows import rows_with
from kobeflow.data.numbers import decimal_mark, is_missing, parse
from kobeflow.data.text import Cell, fold, shown
from kobeflow.data.tidy import REMARK, Reader
from kobeflow.errors import InputError, suggest
from kobeflow.study.base import LAST_YEAR
from kobeflow.study.labels import quantity_names
from kobeflow.study.peer import ADVICE, AT_THE_END, SERIES
from kobeflow.study.tables import Table

_NEEDED = ("quantity", "year", "estimate")
_LIMITS = ("lower", "upper")
_HEADINGS = "Head its columns quantity, year, estimate, lower and upper."


@dataclass(frozen=True)
class PeerEstimate:
    """One of a peer's estimates. Its 95% limits are NaN if it has none."""

    quantity: str
    year: int | None
    estimate: float
    lower: float
    upper: float


@dataclass(frozen=True)
class PeerEstimates:
    """All that a table holds."""

    rows: list[PeerEstimate]
    remarks: list[str] = field(default_factory=list, metadata=REMARK)
    """What was left out. These stay out of the study's record of notices, on which projections can depend."""


@dataclass(frozen=True)
class _Row:
    """The cells of one row, by their headings."""

    path: Path
    number: int
    cells: dict[str, Cell]
    decimal: str

    def fault(self, message: str) -> InputError:
        """Make an error that points at this row."""
        return InputError(f"{self.path}, row {self.number}: {escaped(message)}")

    def value(self, heading: str) -> float:
        """Read a number. It is NaN if it is missing, or infinite as R writes that."""
        cell = self.cells.get(heading, "")
        if fold(cell) == "inf":
            return math.nan
        value = parse(cell, self.decimal)
        if value is None:
            raise self.fault(f"'{shown(cell)}' under '{heading}' is not a number. Correct it, or leave it blank.")
        return value

    def quantity(self) -> str:
        """Read the name of a quantity, which may end in that of its index in brackets."""
        quantity = shown(self.cells["quantity"])
        name = quantity.partition("[")[0]
        known = [*quantity_names(), ADVICE]
        if name not in known:
            raise self.fault(f"kobeflow has no quantity '{quantity}'. {suggest(name, known)}")
        return quantity

    def year(self, quantity: str) -> int | None:
        """Read the year of a series or of the advice."""
        if is_missing(self.cells["year"]):
            if quantity in SERIES:
                raise self.fault(f"{quantity} changes by year, and this row has none. Add it.")
            return None
        if quantity not in (*SERIES, *AT_THE_END, ADVICE):
            raise self.fault(f"{quantity} is not compared by year. Leave its year blank, or remove the row.")
        year = parse(self.cells["year"], self.decimal)
        if year is None or not year.is_integer() or abs(year) > LAST_YEAR:
            raise self.fault(f"'{shown(self.cells['year'])}' is not a year. Write a whole one, such as 1995.")
        return None if quantity in AT_THE_END else int(year)


def _pick_rows(cells: Cells, spec: Table) -> None:
    """Keep the rows that the entry's `where` picks."""
    for stated, values in spec.where.items():
        heading = next((name for name in cells.header if name.casefold() == stated.casefold()), None)
        if heading is None:
            raise InputError(f"{cells.path}: there is no column '{stated}'. {suggest(stated, cells.header)}")
        labels = values if isinstance(values, list) else [values]
        cells.rows = rows_with(cells, heading, [shown(label) for label in labels])


def _rows(cells: Cells, spec: Table) -> list[_Row]:
    headings = [heading.casefold() for heading in cells.header]
    has_limits = any(heading in headings for heading in _LIMITS)
    for heading in (*_NEEDED, *_LIMITS) if has_limits else _NEEDED:
        if heading not in headings:
            raise InputError(f"{cells.path}, row {cells.header_row}: there is no column '{heading}'. {_HEADINGS}")
    _pick_rows(cells, spec)
    decimal = decimal_mark(cells, spec.decimal)
    return [_Row(cells.path, number, dict(zip(headings, row, strict=True)), decimal) for number, row in cells.rows]


@Reader
def read_peer_estimates(spec: Table, prepared: Path) -> PeerEstimates:
    """Read a peer's estimates. A fit that went wrong can store NaN or a negative number, and those are left out."""
    cells = read_cells(spec.file(prepared), spec)
    first_rows: dict[tuple[str, int | None], int] = {}
    estimates = []
    left_out = []
    without_limits = []
    for row in _rows(cells, spec):
        quantity = row.quantity()
        year = row.year(quantity)
        first = first_rows.setdefault((quantity, year), row.number)
        if first != row.number:
            raise row.fault(f"row {first} has this {quantity} too. Remove one, or pick one run's rows with 'where'.")
        estimate = row.value("estimate")
        lower = row.value("lower")
        upper = row.value("upper")
        if not estimate >= 0:
            left_out.append(row.number)
            continue
        if lower > estimate or upper < estimate:
            raise row.fault(f"{quantity} lies outside its limits. Check their order.")
        if math.isnan(lower) != math.isnan(upper):
            without_limits.append(row.number)
            lower = upper = math.nan
        estimates.append(PeerEstimate(quantity, year, estimate, lower, upper))
    if not estimates:
        raise InputError(f"{cells.path}: no row has an estimate. Add them, or remove 'peer.estimates'.")

    remarks = list(cells.notices)
    passed_over = {
        "left out, for the estimate is missing or negative": left_out,
        "given no interval, for one limit is missing or infinite": without_limits,
    }
    for what, numbers in passed_over.items():
        if numbers:
            remarks.append(f"{cells.path.name}: {what}: {plural('row', len(numbers))} {listing(numbers)}.")
    expected = {*_NEEDED, *_LIMITS, *(heading.casefold() for heading in spec.where)}
    if unused := [heading for heading in cells.header if heading.casefold() not in expected]:
        remarks.append(f"{cells.path.name}: not used: {escaped(', '.join(unused))}. {_HEADINGS}")
    return PeerEstimates(estimates, remarks)
