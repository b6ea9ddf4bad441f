"""Catch and indices, joined on year."""

from dataclasses import dataclass, field
from pathlib import Path

from kobeflow.data.catch import Catch, catch_columns, read_catch
from kobeflow.data.indices import Indices, index_columns, read_indices
from kobeflow.data.series import SeriesTable, spread_kind
from kobeflow.errors import InputError
from kobeflow.study.data import Observations
from kobeflow.wording import year_spans


@dataclass(frozen=True)
class StockData:
    catch: Catch
    indices: Indices
    auxiliary: Indices = field(default_factory=lambda: Indices.from_rows([]))
    notices: tuple[str, ...] = ()
    """Everything that was assumed, converted or left out while reading."""


def read_observations(spec: Observations, prepared: Path) -> StockData:
    tables = {
        name: SeriesTable(table.file(prepared), table)
        for name, table in spec.tables().items()
        if name in Observations.model_fields
    }
    shared = bool(spec.index and tables["index"].path == tables["catch"].path and spec.index.sheet == spec.catch.sheet)
    fleets = catch_columns(tables["catch"], spec.catch.columns, shared)
    catch = read_catch(tables["catch"], fleets, chosen=bool(spec.catch.columns))
    indices = Indices.from_rows([])
    if spec.index:
        table, se_table = tables["index"], tables.get("index_se")
        se_names = []
        if se_table and spec.index_se:
            se_names = se_table.match(spec.index_se.columns or se_table.names)
        names = index_columns(table, spec.index.columns, fleets if shared else [])
        indices = _within_catch_years(read_indices(table, names, se_table, se_names), catch, table)
    auxiliary = Indices.from_rows([])
    if spec.auxiliary:
        table = tables["auxiliary"]
        names = [name for name in table.match(spec.auxiliary.columns or table.names) if not spread_kind(name)]
        auxiliary = _within_catch_years(read_indices(table, names, None, []), catch, table)
    notices = [notice for table in tables.values() for notice in table.notices]
    return StockData(catch, indices, auxiliary, tuple(dict.fromkeys(notices)))


def _within_catch_years(indices: Indices, catch: Catch, table: SeriesTable) -> Indices:
    first, last = catch.years[0], catch.years[-1]
    if indices.year.min() < first:
        name, year = indices.name[indices.year.argmin()], int(indices.year.min())
        raise InputError(
            f"{table.path}, row {table.read(name).rows[year]}: '{name}' has a value in {year}, before the "
            f"catch begins in {first}. Add the earlier catches, or remove the observation."
        )
    late = indices.year > last
    if late.all():
        raise InputError(f"{table.path}: every index value is later than the last catch, {last}. Check the years.")
    if late.any():
        table.notices.append(
            f"{table.path.name}: index values in {year_spans(indices.year[late])} are later than the last "
            f"catch ({last}), and are left out. Add those years' catches to use them."
        )
    return indices.where(~late)
