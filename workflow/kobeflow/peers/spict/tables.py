"""The study's tables, from SPiCT's observations."""

from typing import Any

import numpy as np
import pandas as pd

from kobeflow.data.periods import PERIOD_NAMES
from kobeflow.peers.elements import Elements
from kobeflow.peers.spict.observations import Observations, Series, is_whole, year_of
from kobeflow.peers.translation import Translation

_LARGE_STEP = 100  # from one value to the next. The reader asks about a thousandfold one, or one near that.


def translate(inp: Elements, observations: Observations, translation: Translation) -> None:
    """Write the catch, the indices and any effort, and say how each is to be read."""
    unit = inp.text("catchunit", "").strip()
    translation.set(
        "stock.unit", unit or "t", "catchunit" if unit else "catchunit is blank: correct this if it is not t"
    )
    if year_start := observations.year_start % 1:
        translation.differences.append(
            f"Each yearly catch starts at {year_start:.4g} of the calendar year. So every time here is "
            "that much earlier than SPiCT's: a year is a fishing year, named for the calendar year in which it starts."
        )
    _catch(observations, translation)
    if observations.indices:
        _indices(inp, observations.indices, translation)
    if observations.effort:
        _effort(observations.effort, translation)


def _rows(series: Series, heading: str) -> pd.DataFrame:
    rows = pd.DataFrame({"year": np.round(series.time, 9), "series": series.name, heading: series.value})
    return rows.assign(sd_factor=series.sd_factor).sort_values("year", kind="stable")


def _add_table(key: str, file: str, rows: pd.DataFrame, how: dict[str, Any], comment: str, to: Translation) -> None:
    """Add a table. SPiCT takes any numbers as they stand, so the reader is told that a large step is no slip."""
    change = np.log(rows.iloc[:, -2]).groupby(rows["series"]).diff().abs()
    if steps := sorted(set(year_of(rows["year"][change > np.log(_LARGE_STEP)].to_numpy()).tolist())):
        how = how | {"real_steps": steps}
    if (rows["sd_factor"] == 1).all():
        rows = rows.drop(columns="sd_factor")
    if (rows["year"] % 1 == 0).all():
        rows = rows.astype({"year": int})
    elif key == "index" and rows.assign(year=rows["year"] // 1).duplicated(["series", "year"]).any():
        # The reader would take 2001.1 to 2001.4 for quarters.
        rows.insert(1, "time", rows["year"] % 1)
        rows = rows.astype({"year": int})
    to.tables[file] = rows.drop(columns="series") if key == "catch" else rows
    to.set(f"data.{key}", {"path": file, **how} if how else file, comment)


def _catch(observations: Observations, translation: Translation) -> None:
    catch = observations.catch
    years = year_of(catch.time)
    counts = catch.per_year
    by_year = dict(zip(years.tolist(), counts.tolist(), strict=True))
    fits = catch.is_regular & (counts == [by_year[year] for year in years])
    if not fits.all():
        odd = catch.where(~fits)
        translation.refuse(
            "timeC and dtc",
            f"the catch at {observations.as_in_r(odd.time[0])} lasts {odd.length[0]:.4g} years. Each year must be "
            "whole, or divided into 2, 3, 4, 6 or 12 equal periods from its start. Add up the catches to such periods.",
        )
    changes: dict[int, int] = {}
    latest = 1
    for year, count in by_year.items():
        if count != latest:
            changes[year] = count
            latest = count
    how: dict[str, Any] = {}
    if changes:
        how["periods_per_year"] = latest if len(set(counts)) == 1 else changes
    _add_table("catch", "catch.csv", _rows(catch, "catch"), how, "timeC, obsC, dtc, stdevfacC", translation)


def _indices(inp: Elements, indices: list[Series], translation: Translation) -> None:
    names = [index.name for index in indices]
    comment = "timeI, obsI, stdevfacI"
    if isinstance(stated := inp.take("obsI"), dict):
        comment += f". In R they are {', '.join(stated)}"
    rows = pd.concat([_rows(index, "index") for index in indices], ignore_index=True)
    _add_table("index", "index.csv", rows, {"columns": names}, comment, translation)


def _effort(effort: Series, translation: Translation) -> None:
    # The table has only the periods' starts, and the model takes the longest period that suits them all.
    longest = min((count for count in PERIOD_NAMES if is_whole(effort.time * count).all()), default=0)
    if not (effort.is_regular & (effort.per_year == longest)).all():
        translation.refuse(
            "timeE and dte",
            "the effort's periods must all be of one length, which is a year or an equal part of one, and start with "
            "the catch's years. Add up the effort to such periods.",
        )
    how = {"columns": [effort.name]}
    _add_table("auxiliary", "effort.csv", _rows(effort, "value"), how, "timeE, obsE, dte, stdevfacE", translation)
