"""A stock's catch, indices and auxiliary series, read from their files and joined on year."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from kobeflow.base.wording import year_spans
from kobeflow.data.catch import Catch, catch_columns, catch_units, read_catch, read_catch_with_gaps
from kobeflow.data.catch_periods import read_periods, read_periods_quietly
from kobeflow.data.choices import Choice, Undecided
from kobeflow.data.fallbacks import Fallbacks
from kobeflow.data.indices import Indices, index_columns, read_indices
from kobeflow.data.number_table import Role
from kobeflow.data.series import SeriesTable, spread_kind
from kobeflow.data.text import shown
from kobeflow.data.tidy import REMARK, Reader
from kobeflow.data.times import numbered_periods
from kobeflow.errors import InputError
from kobeflow.study.data import Detail, Observations, Table
from kobeflow.study.fishing_years import YearStyle

_NO_END = 9999


@dataclass(frozen=True)
class StockTables:
    """A stock's tables as they were read, with the remarks on that reading."""

    catch: Catch
    indices: Indices
    auxiliary: Indices
    notices: list[str] = field(default_factory=list, metadata=REMARK)
    roles: list[Role] = field(default_factory=list, metadata=REMARK)
    units: dict[str, str] = field(default_factory=dict, metadata=REMARK)
    """Of the catch columns that state one."""
    style: YearStyle = field(default_factory=YearStyle, metadata=REMARK)
    chosen: dict[str, dict[str, Any]] = field(default_factory=dict, metadata=REMARK)
    """For each table, the keys that would state what the reader chose."""
    fallbacks: Fallbacks = field(default_factory=Fallbacks)
    doubtful_dates: list[tuple[str, str]] = field(default_factory=list, metadata=REMARK)
    """The file and the heading of each column of dates that was passed over, because their order is in doubt."""
    errors_by_position: bool = field(default=False, metadata=REMARK)
    """Whether the columns of `index_se` were paired with the indices by their order."""


@dataclass(frozen=True)
class IndexTables:
    """Indices that were read with no catch beside them, with the remarks on that reading."""

    indices: Indices
    notices: list[str] = field(default_factory=list, metadata=REMARK)
    roles: list[Role] = field(default_factory=list, metadata=REMARK)


@contextmanager
def _opened(specs: dict[str, Table], prepared: Path, timed: bool = False) -> Iterator[dict[str, SeriesTable]]:
    """Open the tables, and tell any question about one of them its key in the study."""
    try:
        yield {key: SeriesTable(spec.file(prepared), spec, key, timed) for key, spec in specs.items()}
    except Undecided as question:
        question.key = next(key for key, spec in specs.items() if spec is question.table)
        raise


@Reader
def read_stock_tables(spec: Observations, prepared: Path) -> StockTables:
    """Read the catch, the indices and the auxiliary series, and check that their years agree."""
    # Copies, for one entry may serve under two keys.
    specs = {key: table.model_copy() for key, table in spec.tables().items()}
    with _opened(specs, prepared, spec.detail != "years") as tables:
        shared = "index" in tables and _same_rows(tables["catch"], tables["index"])
        if "index" in tables:
            _ask_of_areas(tables["catch"], tables["index"], spec.named_by_models)
            _ask_of_numbered_periods(tables["catch"], tables["index"])
        fleets = catch_columns(tables["catch"], spec.catch.columns, shared, "catch" in spec.named_by_models)
        if shared:
            _refuse_shared_factors(tables["catch"], tables["index"])
        catch, fallbacks = _catch(tables["catch"], fleets, spec.detail == "within_year")
        units = catch_units(tables["catch"], fleets)
        indices = auxiliary = Indices.from_rows([])
        if table := tables.get("index"):
            # The two readings of a long table may name its series differently.
            taken = {(tables["catch"].label(name), tables["catch"].heading(name)) for name in fleets if shared}
            catches = [name for name in table.names if (table.label(name), table.heading(name)) in taken]
            as_read = _indices(tables, catches, "index" in spec.named_by_models)
            indices = _within_catch_years(as_read, catch, table, spec.detail)
            fallbacks = replace(fallbacks, has_times_beside=table.table.has_times_beside)
        if table := tables.get("auxiliary"):
            names = [name for name in table.match(table.spec.columns or table.names) if not spread_kind(name)]
            auxiliary = _within_catch_years(read_indices(table, names, None, []), catch, table, spec.detail)
    chosen = {key: table.chosen for key, table in tables.items()}
    chosen["catch"]["columns"] = fleets
    style = tables["catch"].table.style
    for table in tables.values():
        _note_other_style(table, style, catch.years[-1])
    notices = _notices(tables)
    if spec.detail != "years":
        # The models differ in what they make of the tables, so each speaks for itself.
        own = tables["catch"].table.yearly_notices if spec.detail == "within_year" else []
        timing = [notice for key in tables if key != "catch" for notice in tables[key].table.yearly_notices]
        notices = [notice for notice in notices if notice not in (*own, *timing)]
        fallbacks = replace(fallbacks, detail=spec.detail, yearly_notices=list(dict.fromkeys(own)))
    elif np.any(indices.time > 0):
        hinted = tables["index"].table.yearly_notices
        hint = " A model with 'index_timing: from_data' uses the index's times."
        notices = [notice + hint if notice in hinted else notice for notice in notices]
    return StockTables(
        catch,
        indices,
        auxiliary,
        notices,
        _roles(tables),
        units,
        style,
        chosen,
        fallbacks,
        doubtful_dates=[(one.table.source, column) for one in tables.values() for column in one.table.doubtful_dates],
        errors_by_position=any(one.is_matched_by_position for one in tables.values()),
    )


def _refuse_shared_factors(catch: SeriesTable, index: SeriesTable) -> None:
    """Refuse a bare `sd_factor` in a table that holds both the catch and the index."""
    if catch.factors.unowned and index.factors.unowned:
        raise InputError(
            f"{catch.path}: '{catch.factors.unowned[0]}' could be for the catch or for the index. "
            "Name it for its column, as in 'catch_sd_factor'."
        )


def _note_other_style(table: SeriesTable, of_catch: YearStyle, last_year: int) -> None:
    """Say how the years were matched, where either this table or the catch has fishing years and the other not."""
    own = table.table.style
    if bool(own.separator) == bool(of_catch.separator):
        return
    fishing_years = of_catch if of_catch.separator else own
    label = fishing_years.label(last_year)
    table.notice(f"its years are not written as the catch's are. {label} was matched with {last_year}.")
    if of_catch.separator and any(time.part for time in table.table.times):
        table.notice(
            "a calendar date does not say in which fishing year it falls, so one early in the year may be "
            "placed a year late. Write each row's fishing year, and give its time under 'index_timing'."
        )


def _ask_of_areas(catch: SeriesTable, index: SeriesTable, vouched: list[str]) -> None:
    """Ask whether the areas of one table are separate stocks, where each has both a catch and an index."""
    if (catch.path, catch.spec.sheet) != (index.path, index.spec.sheet):
        return
    for table, other in ((catch, index), (index, catch)):
        if table.spec.columns or table.purpose in vouched:
            continue
        for heading in table.shape.unchosen_areas():
            # Once the catch is of all the areas, so are the indices.
            if table is index and heading.casefold() not in map(str.casefold, other.spec.where):
                continue
            areas = list(dict.fromkeys(map(shown, table.table.text(heading))))
            together = Choice("they are parts of one stock", {"where": table.spec.where | {heading: areas}})
            if table is index and other.spec.where.get(heading) == areas:
                continue
            question = f"each value of '{heading}' has its own catch and index, so they may be separate stocks."
            table.shape.ask_which_rows(heading, question, together)


def _ask_of_numbered_periods(catch: SeriesTable, index: SeriesTable) -> None:
    """Ask whether an index's 2001.4 is a fourth quarter, as the catch's is. A survey in one quarter cannot show it."""
    count = catch.table.periods_numbered
    if count and index.timed and not index.spec.periods_per_year and numbered_periods(index.table.times, count):
        choices = [
            Choice(f"they number {count} periods a year, as the catch's do", {"periods_per_year": count}),
            Choice("they are decimal years", {"periods_per_year": 1}),
        ]
        index.ask("its times could be decimal years, or number the periods of the year.", choices)


def _catch(table: SeriesTable, fleets: list[str], within_year: bool) -> tuple[Catch, Fallbacks]:
    """Read the catch for both kinds of family. A fault that troubles only the other kind is kept for that to raise."""

    def kept(error: InputError) -> str:
        if isinstance(error, Undecided):
            error.key = "catch"
        return str(error).replace(str(table.path), table.path.name)

    if not within_year:
        catch = read_catch(table, fleets)
        try:
            return replace(catch, periods=read_periods_quietly(table, fleets)), Fallbacks()
        except InputError as error:
            return catch, Fallbacks(not_by_period=kept(error))
    catch = read_catch_with_gaps(table, fleets)
    catch = replace(catch, periods=read_periods(table, fleets)).with_gaps()
    try:
        return catch, Fallbacks(yearly_fleets=read_catch(table, fleets).fleets)
    except InputError as error:
        return catch, Fallbacks(not_by_year=kept(error))


@Reader
def read_trend_tables(specs: tuple[Table, Table | None], prepared: Path) -> IndexTables:
    """Read a table of indices and any table of their errors, with no catch beside them."""
    named = {key: spec.model_copy() for key, spec in zip(("index", "index_se"), specs, strict=True) if spec}
    with _opened(named, prepared) as tables:
        return IndexTables(_indices(tables, [], False), _notices(tables), _roles(tables))


def read_index_tables(index: Table, index_se: Table | None, prepared: Path, notices: list[str]) -> Indices:
    """Give the indices of `read_trend_tables` alone, and add the notices of the reading to `notices`."""
    tables = read_trend_tables((index, index_se), prepared)
    notices += tables.notices
    return tables.indices


def _same_rows(a: SeriesTable, b: SeriesTable) -> bool:
    return (a.path, a.spec.sheet, a.table.rows_of_any_year) == (b.path, b.spec.sheet, b.table.rows_of_any_year)


def _indices(tables: dict[str, SeriesTable], catches: list[str], vouched: bool) -> Indices:
    table = tables["index"]
    se_table = tables.get("index_se")
    se_names = []
    errors_beside = None
    if se_table:
        se_names = se_table.match(se_table.spec.columns or se_table.names)
        errors_beside = se_names if se_table.spec.columns and _same_rows(table, se_table) else []
    names = index_columns(table, table.spec.columns, catches, errors_beside, vouched)
    return read_indices(table, names, se_table, se_names)


def _notices(tables: dict[str, SeriesTable]) -> list[str]:
    return list(dict.fromkeys(notice for table in tables.values() for notice in table.notices))


def _roles(tables: dict[str, SeriesTable]) -> list[Role]:
    return [role for table in tables.values() for role in table.table.roles()]


def _within_catch_years(indices: Indices, catch: Catch, table: SeriesTable, detail: Detail) -> Indices:
    """Ask about values before the first catch, and drop those after the last, unless some model may fit them."""
    first = catch.years[0]
    last = catch.years[-1]
    early = indices.year < first
    if early.all() and detail == "within_year":
        raise InputError(f"{table.path}: every value is earlier than the first catch, {first}. Check the years.")
    if early.any() and detail != "within_year":
        name = indices.name[indices.year.argmin()]
        year = int(indices.year.min())
        row = next(row for key, row in table.read(name).rows.items() if int(key) == year)
        span = [int(first), table.spec.years[1] if table.spec.years else _NO_END]
        table.ask(
            f"'{name}' has a value in {year}, before the catch begins in {first}. Add the earlier catches, or remove "
            "the observation.",
            [Choice(f"leave out the rows before {first}", {"years": span})],
            f", row {row}",
        )
    late = indices.year > last
    if late.all():
        raise InputError(f"{table.path}: every index value is later than the last catch, {last}. Check the years.")
    if table.timed:
        return indices
    if late.any():
        notice = (
            f"index values in {year_spans(indices.year[late])} are later than the last "
            f"catch ({last}), and are left out. Add those years' catches to use them."
        )
        if table.purpose == "index" and last + 1 in indices.year:
            notice += f" A model with 'index_after_catch: true' uses those of {last + 1}."
        table.notice(notice)
    return indices.where(~late)
