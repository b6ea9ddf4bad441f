"""The catch table."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from kobeflow.base.arrays import Array
from kobeflow.base.wording import listing, year_spans
from kobeflow.data.catch_roles import catch_columns as catch_columns
from kobeflow.data.catch_roles import settle_doubts
from kobeflow.data.evidence import thousandfold_steps
from kobeflow.data.periods import Periods
from kobeflow.data.series import Series, SeriesTable
from kobeflow.data.times import names_a_part
from kobeflow.data.unit_steps import refuse_steps
from kobeflow.data.units import COUNT, may_be_millions_or_not, unit_of
from kobeflow.errors import InputError

MIN_YEARS = 5
_NEIGHBOURS = 3  # the years on each side of one that show which parts it should have
_SUMMED = ": catch is the sum of "


@dataclass(frozen=True)
class Catch:
    """A stock's catch, both by fleet and year and by the periods in which it was observed."""

    years: Array
    """Every year from the first to the last."""
    fleets: dict[str, Array]
    """By year. For a family that works within the year, NaN where the `periods` leave a gap in it."""
    periods: Periods = field(default_factory=lambda: Periods.yearly(np.empty(0), np.empty(0)))
    """As observed. Default: the years."""

    def __post_init__(self) -> None:
        if not len(self.periods):
            object.__setattr__(self, "periods", Periods.yearly(self.years, self.total))

    @classmethod
    def of_periods(cls, periods: Periods) -> Self:
        """Make the catch of one fleet from its periods."""
        years = np.arange(periods.year[0], periods.year[-1] + 1)
        return cls(years, {"catch": np.bincount(periods.year - years[0], periods.value)}, periods).with_gaps()

    def with_gaps(self) -> Self:
        """Give the same catch with NaN for each year that the periods do not wholly cover."""
        whole = self.periods.cover(self.years)
        return replace(self, fleets={name: np.where(whole, values, np.nan) for name, values in self.fleets.items()})

    def from_year(self, first: int) -> Self:
        """Give the same catch from an earlier year, with NaN in the years that this adds."""
        added = self.years[0] - first
        fleets = {name: np.append(np.full(added, np.nan), values) for name, values in self.fleets.items()}
        return replace(self, years=np.arange(first, self.years[-1] + 1), fleets=fleets)

    @property
    def total(self) -> Array:
        """The catch of all fleets in each year."""
        return np.sum(list(self.fleets.values()), axis=0)


def notices_that_hold(notices: list[str], in_numbers: Sequence[str]) -> list[str]:
    """Give each notice once. Where some columns count fish, drop the one that calls the catch their sum."""
    return [notice for notice in dict.fromkeys(notices) if not (in_numbers and _SUMMED in notice)]


def read_catch(table: SeriesTable, names: list[str], chosen: bool = True) -> Catch:
    """Read the catch by fleet for every year from the first to the last.

    Unless the study has `chosen` the `names`, any doubt that they are separate fleets stops the run.
    """
    if not chosen:
        settle_doubts(table, names)
    return _read(table, names, by_year=True)


def read_catch_with_gaps(table: SeriesTable, names: list[str]) -> Catch:
    """Read the catch as the sum of whatever each year has, and allow years or parts of them to be missing."""
    return _read(table, names, by_year=False)


def _read(table: SeriesTable, names: list[str], by_year: bool) -> Catch:
    fleets = [table.read(name) for name in names]
    known = sorted({year for fleet in fleets for year in fleet.values})
    if len(known) < MIN_YEARS:
        raise InputError(f"{table.path}: catch is given for {len(known)} years. Give {MIN_YEARS} or more.")
    rows = {year: row for fleet in fleets for year, row in fleet.rows.items()}
    years = range(known[0], known[-1] + 1)
    if by_year and (gaps := sorted(set(years) - set(known))):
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
        table.notices.append(f"{table.path.name}{_SUMMED}{', '.join(names)}.")
    for fleet in fleets:
        if blank := [year for year in known if year not in fleet.values]:
            table.notice(
                f"'{fleet.name}' has no value in {year_spans(blank)}, which counts as no catch.",
                yearly=table.shape.fleet_of(fleet.name) != fleet.name,
            )
    catch = Catch(
        np.array(years), {fleet.name: np.array([fleet.values.get(y, 0.0) for y in years]) for fleet in fleets}
    )
    if not catch.total[:-1].any():
        raise InputError(f"{table.path}: every catch before the last year is 0. Check the columns.")
    if by_year:
        _check_parts(table, fleets, years)
    _check_steps(table, fleets, dict(zip(years, catch.total, strict=True)))
    return catch


def catch_units(table: SeriesTable, names: list[str]) -> dict[str, str]:
    """Give the unit of each column that states one. Refuse weights in different units, which cannot be added."""
    units = {}
    for name in names:
        stated = list(dict.fromkeys(unit_of(text) or text for text in table.units(name)))
        if len(stated) > 1:
            raise InputError(f"{table.path}: '{name}' is given in {listing(stated)}. Convert it to one unit.")
        unit = unit_of(stated[0]) if stated else unit_of(name, heading=True)
        if unit:
            units[name] = unit
        if unit and not stated and may_be_millions_or_not(name):
            table.notice(f"'{name}' is taken to be in {unit}, though an M before kg has more than one meaning.")
    weights = {unit: name for name, unit in units.items() if COUNT not in unit}
    if len(weights) > 1:
        found = listing(f"'{name}' is in {unit}" for unit, name in weights.items())
        raise InputError(f"{table.path}: {found}, so they cannot be added. Convert them to one unit.")
    return units


def _check_parts(table: SeriesTable, fleets: list[Series], years: range) -> None:
    """Look for a year that lacks a quarter or a month, for it would pass for a year of low catch."""
    parts_are_columns = len(fleets) > 1 and all(names_a_part(fleet.name) for fleet in fleets)
    filled: dict[int, set[str]] = {year: set() for year in years}
    rows: dict[int, int] = {}
    for fleet in fleets:
        for (year, part), (row, has_value) in fleet.parts.items():
            if has_value and year in filled:
                filled[year].add(fleet.name if parts_are_columns else part)
                rows[year] = row
    most = max(map(len, filled.values()))
    if most < 2:
        return
    if not parts_are_columns:
        table.notice(f"the catches within each year were added up, from as many as {most}.", yearly=True)
    # Among decimal years a lone 2001 is the first part. Among named parts, it is the whole year.
    parts_are_named = any(part and not part[0].isdigit() for parts in filled.values() for part in parts)
    divided = [year for year in years if not (parts_are_named and filled[year] == {""})]
    for year in divided:
        before = [other for other in divided[1:] if other < year]  # the first year may begin late
        after = [other for other in divided if other > year]
        around = before[-_NEIGHBOURS:] + after[:_NEIGHBOURS]
        seen = Counter(part for other in around for part in filled[other] - filled[year])
        missing = sorted(part for part, count in seen.items() if 2 * count > len(around))
        if not missing:
            continue
        lacks = f"{year} has no catch for {listing(part or 'its start' for part in missing)}"
        in_all_around = {part for part in missing if seen[part] == len(around)}
        alone_lacks_them = all(in_all_around <= filled[other] for other in divided[1:] if other != year)
        if in_all_around and (year == years[-1] or (alone_lacks_them and year != years[0])):
            raise InputError(
                f"{table.path}, row {rows[year]}: {lacks}, unlike the other years. Add what is missing, with 0 "
                "where nothing was caught, or delete an unfinished last year."
            )
        table.notice(f"{lacks}, which counts as no catch.", yearly=True)


def _check_steps(table: SeriesTable, fleets: list[Series], total: dict[int, float]) -> None:
    """Refuse a thousandfold step. Fleets do come and go, so among several the total must leap with it."""
    for fleet in fleets:
        steps = list(thousandfold_steps(fleet.values))
        leaps = [after for before, after in steps if len(fleets) == 1 or _total_leaps(total, fleet, before, after)]
        refuse_steps(table.table, fleet, leaps)
        if others := [after for _, after in steps if after not in table.spec.real_steps]:
            table.notice(f"'{fleet.name}' changes about a thousandfold in {year_spans(others)}. Check its unit.")


def _total_leaps(total: dict[int, float], fleet: Series, before: int, after: int) -> bool:
    """Say whether the total changes tenfold in one year; or a hundredfold from a fleet's first, often a small one."""
    if after - before != 1:
        return False
    powers_of_ten = 2 if before == min(fleet.values) else 1
    return abs(np.log10(total[after] / total[before])) > powers_of_ten
