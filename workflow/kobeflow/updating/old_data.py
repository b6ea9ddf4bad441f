"""The data of an earlier run, from its tables alone; and the data of the steps between those and today's."""

from dataclasses import replace

import numpy as np
import pandas as pd

from kobeflow.base.arrays import Array
from kobeflow.data.as_tables import DATA_TABLES
from kobeflow.data.catch import Catch
from kobeflow.data.indices import Indices
from kobeflow.data.observations import StockData
from kobeflow.review.stored import StoredRun


def stored_data(run: StoredRun, model: str) -> dict[str, pd.DataFrame]:
    """The tables that one model was given. None of the earlier study's files is opened, and no script is run."""
    assert run.study
    study = run.study
    own = run.study.models[model].data
    if not own:
        return {name: run.table(name) for name in DATA_TABLES if name in run}
    stated = [tables.model_dump_json() for tables in study.own_observations()]
    number = 1 + stated.index(study.data.observations(own).model_dump_json())
    return {name: rows for name in DATA_TABLES if len(rows := run.rows(f"own_{name}", set=number))}


def _end(catch: Catch) -> float:
    return float(catch.periods.start[-1] + catch.periods.length[-1])


def has_new_catch(old: StockData, new: StockData) -> bool:
    return _end(new.catch) > _end(old.catch) + 1e-6


def _known_then(new: Indices, old: Indices, end: float) -> Array:
    """Each series as far as it ran then. One that is new runs to the end of the old catch."""
    last = {name: old.decimal_year[old.name == name].max() for name in old.names}
    within = [np.floor(last[name]) + 1 - 1e-6 if name in last else end - 1e-6 for name in new.name]
    # A series with several values a year may have stopped within one.
    often = {name for name in old.names if len(set(old.year[old.name == name])) < (old.name == name).sum()}
    limits = [last[name] + 1e-4 if name in often else limit for name, limit in zip(new.name, within, strict=True)]
    return new.decimal_year <= np.array(limits, float)


def with_old_index_years(old: StockData, new: StockData) -> StockData:
    end = _end(old.catch)
    indices, auxiliary = (
        now.where(_known_then(now, then, end))
        for now, then in ((new.indices, old.indices), (new.auxiliary, old.auxiliary))
    )
    return StockData(new.catch, indices, auxiliary, fallbacks=new.fallbacks)


def with_old_years(old: StockData, new: StockData) -> StockData:
    """Today's values, for the years that the earlier assessment had."""
    catch = new.catch
    kept = new.catch.years <= old.catch.years[-1]
    periods = catch.periods.where(catch.periods.start < _end(old.catch) - 1e-6)
    cut = Catch(catch.years[kept], {name: values[kept] for name, values in catch.fleets.items()}, periods)
    yearly = {name: values[kept] for name, values in new.fallbacks.yearly_fleets.items()}
    cut = cut.with_gaps() if new.fallbacks.detail == "within_year" else cut
    return replace(with_old_index_years(old, new), catch=cut, fallbacks=replace(new.fallbacks, yearly_fleets=yearly))


def same_data(a: StockData, b: StockData) -> bool:
    """But for the rounding of the stored tables."""

    def parts(data: StockData) -> tuple[list[object], list[Array]]:
        series = (data.indices, data.auxiliary)
        periods = data.catch.periods
        numbers = [data.catch.years, *data.catch.fleets.values()]
        numbers += [] if periods.are_plain_years else list(vars(periods).values())
        numbers += [values for one in series for values in (one.year, one.value, one.se, one.sd_factor)]
        return [list(data.catch.fleets), len(numbers), *(list(one.name) for one in series)], numbers

    (names, numbers), (other_names, others) = parts(a), parts(b)
    return names == other_names and all(
        x.shape == y.shape and np.allclose(x, y, 1e-8, 0, equal_nan=True) for x, y in zip(numbers, others, strict=True)
    )
