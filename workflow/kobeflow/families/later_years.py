"""The years after the last catch through which a yearly family follows the stock, to reach its last index.

They are fitted like any other, and then cut from the result. What was learnt of their errors is kept as scalars,
such as `process_deviation[2021]`, from which projections start.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from kobeflow.base.arrays import Array
from kobeflow.data.catch import Catch
from kobeflow.data.doubts import quoted
from kobeflow.data.indices import Indices
from kobeflow.data.observations import StockData
from kobeflow.result import Assessment, Result


def through(data: StockData, last_year: int) -> StockData:
    """Give the data with the last catch repeated up to `last_year`, and so any auxiliary value of its year."""
    catch = data.catch
    more = last_year - catch.years[-1]
    if more <= 0:
        return data
    fleets = {name: np.pad(values, (0, more), "edge") for name, values in catch.fleets.items()}
    auxiliary = data.auxiliary
    latest = auxiliary.where(auxiliary.year == catch.years[-1])
    for ahead in range(1, more + 1):
        auxiliary = auxiliary.joined(replace(latest, year=latest.year + ahead))
    return replace(data, catch=Catch(np.arange(catch.years[0], last_year + 1), fleets), auxiliary=auxiliary)


def through_next_states(data: StockData) -> StockData:
    """Repeat the last catch for as many years as the indices need.

    A yearly family has its states at the start of each year, so an index within a year lies between two.
    """
    indices = data.indices
    last_state = np.where(indices.time > 0, indices.year + 1, indices.year).max(initial=0)
    return through(data, int(last_state))


def between_states(at_start: Array, indices: Indices, first_year: int) -> Array:
    """Give the stock at each observation, as (draw, observation). It changes at a constant rate through each year."""
    position = indices.year - first_year
    time = np.nan_to_num(indices.time)
    following = np.where(time > 0, position + 1, position)
    return at_start[:, position] ** (1 - time) * at_start[:, following] ** time


def up_to_last_catch(assessment: Assessment, years: Array, kept: Iterable[str] = ("process_deviation",)) -> Assessment:
    """Cut an assessment to the `years` of the catch. The later values of the series `kept` become scalars."""
    n = len(years)
    replicates = assessment.catch_replicates
    later = {
        f"{name}[{years[-1] + ahead}]": values
        for name in kept
        for ahead, values in enumerate(assessment.series[name][:, n:].T, 1)
    }
    return replace(
        assessment,
        scalars=assessment.scalars | later,
        series={name: values[:, :n] for name, values in assessment.series.items()},
        observed={name: values[:n] for name, values in assessment.observed.items()},
        catch_log_sd=assessment.catch_log_sd[:n],
        catch_replicates=None if replicates is None else replicates[:, :n],
    )


def fitted_later(fit: Result, name: str) -> list[Array]:
    """List the draws of a series in each year after the last catch that the fit reached. Usually there are none."""
    found = []
    year = fit.years[-1] + 1
    while fit.has("posterior", f"{name}[{year}]"):
        found.append(fit.draws(f"{name}[{year}]"))
        year = year + 1
    return found


def assumed_catch(data: StockData, rows: Array) -> list[str]:
    """Give a notice, if any of the observations in `rows` is in the year after the last catch."""
    last = data.catch.years[-1]
    late = rows & (data.indices.year > last)
    if not late.any():
        return []
    names = quoted(data.indices.where(late).names)
    return [f"the stock that {names} measured in {last + 1} depends on that year's catch, taken to be that of {last}."]
