"""Draws as tables: in JABBA's layout, in FLR's, and with a row for each draw.

Each function takes `kept`, the places of the draws to write. They are numbered from 1 in `iter`.
"""

import numpy as np
import pandas as pd

from kobeflow.base.arrays import Array
from kobeflow.exports.source import Source
from kobeflow.management.status import SERIES

# JABBA's columns, in its order, with our series for each
_KBTRJ = {
    "stock": "b_bmsy",
    "harvest": "f_fmsy",
    "B": "biomass",
    "H": "fishing_mortality",
    "Bdev": "process_deviation",
    "Catch": "catch",
    "BB0": "depletion",
}
_FLR_DIMENSIONS = {"quant": "all", "unit": "unique", "season": "all", "area": "unique"}
_FLR_SERIES = ("biomass", "catch", "depletion", "b_bmsy", "f_fmsy", "fishing_mortality")
# FLCore's coercion to `FLQuants` refuses any other column, even one of units.
_FLR_COLUMNS = ["quant", "year", "unit", "season", "area", "iter", "data", "qname"]


def evenly_spaced(total: int, most: int) -> Array:
    """Give the places of at most `most` draws. At even steps, an ensemble's members keep their weights."""
    count = min(total, most)
    return (2 * np.arange(count) + 1) * total // (2 * count)


def _year_and_iter(source: Source, kept: Array) -> pd.DataFrame:
    years = source.fit.years
    return pd.DataFrame({"year": np.repeat(years, len(kept)), "iter": np.tile(np.arange(len(kept)) + 1, len(years))})


def _year_by_year(source: Source, series: str, kept: Array) -> Array:
    return source.fit.draws(series)[kept].T.ravel()


def kbtrj(source: Source, kept: Array) -> pd.DataFrame:
    """Give the Kobe draws as JABBA's `kbtrj` has them: a row for each year and draw."""
    table = _year_and_iter(source, kept)
    table.insert(1, "run", source.name)
    table.insert(2, "type", "fit")
    return table.assign(**{column: _year_by_year(source, series, kept) for column, series in _KBTRJ.items()})


def flr(source: Source, kept: Array) -> pd.DataFrame:
    """Give the yearly series as the long table that FLCore turns into `FLQuants`."""
    rows = _year_and_iter(source, kept).assign(**_FLR_DIMENSIONS)
    parts = [rows.assign(data=_year_by_year(source, name, kept), qname=name) for name in _FLR_SERIES]
    return pd.concat(parts, ignore_index=True)[_FLR_COLUMNS]


def draws(source: Source, kept: Array) -> pd.DataFrame:
    """Give a row for each draw, with a column for each quantity of `estimates.csv`."""
    fit = source.fit
    columns = {"iter": np.arange(len(kept)) + 1}
    if "members" in fit.record:
        columns["member"] = np.array(fit.record["members"])[fit.draws("member")[kept].astype(int)]
    columns |= {name: fit.draws(name)[kept] for name in fit.scalars if name != "member"}
    columns |= {name: fit.draws(name)[kept, -1] for name in SERIES if name != "process_deviation"}
    return pd.DataFrame(columns)
