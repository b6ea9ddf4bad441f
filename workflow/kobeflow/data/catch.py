"""The catch table."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kobeflow.arrays import Array
from kobeflow.data.cells import fold
from kobeflow.data.series import Series, SeriesTable
from kobeflow.errors import InputError
from kobeflow.wording import year_spans

MIN_YEARS = 5
_SUMMED = ": catch is the sum of "
_CATCH = re.compile(r"(total)?(catch|landing|removal|yield|captur|prise)")
_NOT_CATCH = re.compile(r"cpue|index|effort|(se|cv|month|quarter|season)$|catchperunit")


@dataclass(frozen=True)
class Catch:
    years: Array
    fleets: dict[str, Array]

    @property
    def total(self) -> Array:
        return np.sum(list(self.fleets.values()), axis=0)


def catch_columns(table: SeriesTable, wanted: list[str] | None, shared: bool) -> list[str]:
    """The series that make up the catch. `shared` says that the index is in the same file."""
    if wanted:
        return table.match(wanted)
    others = [name for name in table.names if _NOT_CATCH.match(fold(table.heading(name)))]
    if not shared and not others:
        return table.names
    named = [name for name in table.names if _CATCH.match(fold(table.heading(name))) and name not in others]
    # Beside an index or effort, an unnamed column could be either a fleet or another index.
    if not named or (not shared and len(named) + len(others) < len(table.names)):
        raise InputError(
            f"{table.path}: it is not clear which of {', '.join(table.names)} are catches. "
            f"List them: catch: {{path: {table.path.name}, columns: [...]}}."
        )
    if not shared:
        table.notices.append(f"{table.path.name}: not counted as catch: {', '.join(others)}.")
    return named


def notices_that_hold(notices: list[str], in_numbers: Sequence[str]) -> list[str]:
    """Each notice once. Where some columns count fish, the catch is not their sum."""
    return [notice for notice in dict.fromkeys(notices) if not (in_numbers and _SUMMED in notice)]


def read_catch(table: SeriesTable, names: list[str], chosen: bool) -> Catch:
    """Catch by fleet for every year from the first to the last. `chosen` says that the user listed `names`."""
    fleets = [table.read(name) for name in names]
    known = sorted({year for fleet in fleets for year in fleet.values})
    if len(known) < MIN_YEARS:
        raise InputError(f"{table.path}: catch is given for {len(known)} years. Give {MIN_YEARS} or more.")
    rows = {year: row for fleet in fleets for year, row in fleet.rows.items()}
    years = range(known[0], known[-1] + 1)
    if gaps := sorted(set(years) - set(known)):
        place = f"row {rows[gaps[0]]}" if gaps[0] in rows else f"after row {rows[gaps[0] - 1]}"
        raise InputError(
            f"{table.path}, {place}: there is no catch for {year_spans(gaps)}. "
            "Give a catch for every year, and write 0 where nothing was caught."
        )
    if outside := sorted(set(rows) - set(years)):
        table.notices.append(
            f"{table.path.name}: no catch is given for {year_spans(outside)}, "
            f"so the assessment covers {years[0]}–{years[-1]}."
        )
    if len(fleets) > 1:
        if not chosen:
            _refuse_totals(table, fleets)
        table.notices.append(f"{table.path.name}{_SUMMED}{', '.join(names)}.")
    for fleet in fleets:
        if blank := [year for year in years if year not in fleet.values]:
            table.notices.append(
                f"{table.path.name}: '{fleet.name}' has no value in {year_spans(blank)}, which counts as no catch."
            )
    catch = Catch(
        np.array(years), {fleet.name: np.array([fleet.values.get(y, 0.0) for y in years]) for fleet in fleets}
    )
    if not catch.total[:-1].any():
        raise InputError(f"{table.path}: every catch before the last year is 0. Check the columns.")
    return catch


def _refuse_totals(table: SeriesTable, fleets: list[Series]) -> None:
    """Summing a total together with its parts would double the catch."""
    for fleet in fleets:
        parts = [other for other in fleets if other is not fleet]
        is_sum = bool(fleet.values) and all(
            math.isclose(value, sum(part.values.get(year, 0) for part in parts), rel_tol=0.005)
            for year, value in fleet.values.items()
        )
        if is_sum or re.match(r"(grand)?total|sum$|all$|reported|estimated", fold(fleet.name)):
            raise InputError(
                f"{table.path}: '{fleet.name}' looks like a total, and adding it to the other columns would "
                f"count catch twice. List the columns to add: {{path: {table.path.name}, columns: [{fleet.name}]}}."
            )
