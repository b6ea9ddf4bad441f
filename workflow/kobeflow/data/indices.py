"""Indices of abundance, and their standard errors."""

import hashlib
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from kobeflow.arrays import Array
from kobeflow.data.cells import fold
from kobeflow.data.series import MAX_SERIES, Series, SeriesTable, spread_kind
from kobeflow.errors import InputError
from kobeflow.wording import year_spans

MAX_LOG_SE = 3


@dataclass(frozen=True)
class Indices:
    """One entry for each observation, grouped by index and ascending in year."""

    name: Array
    year: Array
    value: Array
    se: Array
    """Standard error of the logarithm; NaN throughout an index that has none."""
    origin: Array
    """The series in the user's table. It differs from `name` once an index is split into blocks."""

    @classmethod
    def from_rows(cls, rows: list[tuple[str, int, float, float]]) -> Self:
        columns: list[Array] = [
            np.array([row[i] for row in rows], k) for i, k in enumerate((object, int, float, float))
        ]
        name, year, value, se = columns
        return cls(name, year, value, se, origin=name)

    def __len__(self) -> int:
        return len(self.year)

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(self.name))

    @property
    def number(self) -> Array:
        """Each observation's position in `names`."""
        positions = {name: position for position, name in enumerate(self.names)}
        return np.array([positions[name] for name in self.name], int)

    def named(self, names: Iterable[str]) -> Array:
        """Which observations belong to any of these indices or blocks."""
        wanted = set(names)
        return np.array(
            [bool({name, origin} & wanted) for name, origin in zip(self.name, self.origin, strict=True)], bool
        )

    def known_in(self, lags: Mapping[str, int] | None) -> Array:
        """The year in which each value became known, which for a lagged series is after the year that it describes."""
        return self.year + np.array([(lags or {}).get(name, 0) for name in self.name], int)

    def canonical_order(self) -> Array:
        """An order of the observations that does not depend on how they are named or split."""
        return np.lexsort((self.value, self.year))

    def signature(self) -> str:
        """The same for any two models that are fitted to the same observations."""
        order = self.canonical_order()
        return hashlib.sha256(np.array([self.year[order], self.value[order]], float).tobytes()).hexdigest()

    def joined(self, other: Self) -> Self:
        return type(self)(*(np.concatenate([getattr(part, c.name) for part in (self, other)]) for c in fields(self)))

    def where(self, keep: Array) -> Self:
        return replace(self, **{column.name: getattr(self, column.name)[keep] for column in fields(self)})


def read_indices(table: SeriesTable, names: list[str], se_table: SeriesTable | None, se_names: list[str]) -> Indices:
    """The series `names` of `table`, with standard errors from `se_table` or from columns beside them."""
    if not 0 < len(names) <= MAX_SERIES:
        raise InputError(f"{table.path}: holds {len(names)} index series. Give from 1 to {MAX_SERIES}.")
    spreads = _from_se_table(table, se_table, se_names) if se_table else _from_same_table(table, names)
    rows = []
    for name in names:
        series = table.read(name)
        if zeros := [year for year, value in series.values.items() if value == 0]:
            table.notices.append(f"{table.path.name}: '{name}' is 0 in {year_spans(zeros)}, treated as missing.")
        values = {year: value for year, value in series.values.items() if value > 0}
        if not values:
            table.notices.append(f"{table.path.name}: '{name}' has no values, and is left out.")
            continue
        errors = dict.fromkeys(values, math.nan)
        if se_table or spreads:
            errors = _errors(se_table or table, spreads.get(name), series, list(values))
        rows += [(name, year, value, errors[year]) for year, value in values.items()]
    if not rows:
        raise InputError(f"{table.path}: no index has a value above 0. Check the columns.")
    return Indices.from_rows(rows)


def index_columns(table: SeriesTable, wanted: list[str] | None, catches: list[str]) -> list[str]:
    """The series that are indices: neither standard errors, nor the catches in the same file."""
    names = table.match(wanted) if wanted else [name for name in table.names if name not in catches]
    if not wanted and (effort := [name for name in names if fold(table.heading(name)).startswith("effort")]):
        table.notices.append(f"{table.path.name}: not used as an index: {', '.join(effort)}.")
        names = [name for name in names if name not in effort]
    return [name for name in names if not spread_kind(name)]


def _from_same_table(table: SeriesTable, names: list[str]) -> dict[str, str]:
    """For each index, the column that holds its standard errors."""
    spreads: dict[str, str] = {}
    values = {fold(name): name for name in table.names if not spread_kind(name)}
    previous = ""
    for column in table.names:
        if not (kind := spread_kind(column)):
            previous = column
            continue
        # A bare "se" belongs to the only index, or else to the column before it.
        owner = values.get(fold(kind[1])) if kind[1] else names[0] if len(values) == 1 else previous
        if not owner or owner in spreads:
            raise InputError(
                f"{table.path}: it is not clear which index '{column}' belongs to. "
                "Give each index one such column, named like '<index>_se'."
            )
        spreads[owner] = column
    return {name: column for name, column in spreads.items() if name in names}


def _from_se_table(table: SeriesTable, se_table: SeriesTable, se_names: list[str]) -> dict[str, str]:
    """Match by name, and otherwise by position among all the index columns."""
    names = [name for name in table.names if not spread_kind(name)]
    if se_table.path == table.path:
        se_names = [name for name in se_names if spread_kind(name)] or se_names
        names = [name for name in names if name not in se_names]
    by_name = {fold((spread_kind(column) or ("", column))[1]): column for column in se_names}
    matched = {name: by_name[fold(name)] for name in names if fold(name) in by_name}
    if len(matched) in (len(names), len(se_names)):
        return matched
    by_position = dict(zip(names, se_names, strict=False))
    if len(names) != len(se_names) or any(by_position[name] != column for name, column in matched.items()):
        unmatched = ", ".join(name for name in names if name not in matched)
        raise InputError(
            f"{se_table.path}: no column is named for the index {unmatched}, and the columns cannot be "
            f"matched by position. Give them the same headings as in {table.path.name}."
        )
    pairs = ", ".join(f"{column} for {name}" for name, column in by_position.items() if name not in matched)
    se_table.notices.append(f"{se_table.path.name}: standard errors are matched by position: {pairs}.")
    return by_position


def _errors(table: SeriesTable, column: str | None, index: Series, years: list[int]) -> dict[int, float]:
    if column is None:
        raise InputError(
            f"{table.path}: '{index.name}' has no standard errors, but other indices do. Add a column for it."
        )
    spread = table.read(column)
    for year in years:
        place = f"{table.path}, row {spread.rows[year]}" if year in spread.rows else str(table.path)
        if year not in spread.values:
            raise InputError(
                f"{place}: '{index.name}' has a value in {year} but no standard error. "
                "Give one, or remove that observation."
            )
        if spread.values[year] > MAX_LOG_SE:
            raise InputError(
                f"{place}: {spread.values[year]:g} is too large for the standard error of a logarithm. "
                "Divide a standard error by its index value, or a percentage by 100."
            )
    if (spread_kind(column) or ("se",))[0] == "cv":
        table.notices.append(f"{table.path.name}: the CVs in '{column}' were converted to log standard errors.")
        return {year: math.sqrt(math.log1p(spread.values[year] ** 2)) for year in years}
    return spread.values
