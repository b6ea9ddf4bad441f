"""Tests for a trend that the model lacks: in an index's catchability, or in the stock's productivity.

The fitted stock bends to absorb most of such a trend, so tests of the residuals alone seldom find it. These are score
tests that allow for that, from the draws of the standardised errors (de Jong and Penzer 1998).
"""

import numpy as np
import pandas as pd
from scipy.special import ndtr

from kobeflow.base.arrays import Array
from kobeflow.diagnostics.findings import Findings
from kobeflow.fitting.stored import dynamics_of
from kobeflow.result import Result

FEWEST_YEARS = 5
"""A shorter series is not tested."""
# The data are taken to explain at least this share of a slope's variance. A smaller share cannot be measured, for Monte
# Carlo error and the uncertainty of the errors' own SD add as much to that variance.
_LEAST_EXPLAINED = 0.25


def trend_score(errors: Array, times: Array, sds: Array | None = None) -> float:
    """Give a statistic that is standard normal if the errors have no trend, and positive if they rise.

    `errors` is (draw, time), and is independent and standard normal before the data are seen. So is its slope, whose
    posterior mean therefore varies over data sets by as much as the data take from its variance. `sds` are what the
    errors were divided by, where those differ.
    """
    if len(np.unique(np.floor(times))) < FEWEST_YEARS:
        return np.nan
    precision = np.ones(len(times)) if sds is None else 1 / sds
    contrast = precision * (times - np.average(times, weights=precision**2))
    slopes = errors @ contrast / np.linalg.norm(contrast)
    return float(slopes.mean() / np.sqrt(max(1 - slopes.var(), _LEAST_EXPLAINED)))


def _two_sided(score: float) -> float:
    return float(2 * ndtr(-abs(score)))


def index_scores(fit: Result) -> pd.DataFrame:
    """Tabulate the score of each index, which is positive if it rises against the fit."""
    indices = fit.indices
    # The fit takes a value with less weight to have a larger error, and would otherwise seem to drift from it.
    log_sd = fit.draws("index_log_sd") / np.sqrt(np.minimum(fit.index_weights, 1))
    errors = np.log(indices.value / fit.draws("index_median")) / log_sd
    typical_sd = np.median(log_sd, axis=0)
    rows = []
    for name in indices.names:
        own = indices.name == name
        rows.append({"index": name, "score": trend_score(errors[:, own], indices.decimal_year[own], typical_sd[own])})
    return pd.DataFrame(rows)


def process_shocks(fit: Result) -> tuple[Array, Array]:
    """Give the process errors as standard normal shocks, as (draw, year), with those years.

    Any mean correction and any autoregression that the model gives them is taken out.
    """
    # The first year's deviation is of the start, and a model may have none in its early years.
    deviations = fit.draws("process_deviation")[:, 1:]
    sigma = fit.draws("sigma_process")
    has_error = deviations.any(axis=0) & sigma.all()
    years = fit.years[1:][has_error]
    if not len(years):
        return deviations[:, has_error], years
    dynamics = dynamics_of(fit)
    centred = deviations[:, has_error] - dynamics.deviation(np.zeros(len(sigma)))[:, None]
    if memory := dynamics.memory():
        return (centred[:, 1:] - memory.rho * centred[:, :-1]) / memory.shock_sd[:, None], years[1:]
    return centred / sigma[:, None], years


def trends(fit: Result) -> Findings:
    """Test each index, and the process errors, for a linear trend. A fit with no index has nothing to show one."""
    if not len(fit.indices):
        return Findings()
    by_index = index_scores(fit)
    by_index["p"] = by_index["score"].map(_two_sided)
    score = trend_score(*process_shocks(fit))
    found = {"min_index_trend_p": by_index["p"].min(), "process_trend": score, "process_trend_p": _two_sided(score)}
    return Findings(found, {"index_trends": by_index})
