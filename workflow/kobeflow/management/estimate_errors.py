"""The Monte Carlo errors of a fit's medians and intervals, which a comparison needs once the draws are gone."""

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from kobeflow.base.arrays import Array
from kobeflow.management.monte_carlo import MonteCarlo, standard_error
from kobeflow.result import Result

TRACKED = ("biomass", "depletion", "b_bmsy", "f_fmsy")
"""The series that have an error for every year."""
_LEVELS = {"median": 0.5, "lower": 0.025, "upper": 0.975}
_REACH = 4


def quantile_errors(draws: Array, sample: MonteCarlo, level: float) -> Array:
    """For each column, from the error of the share of draws that lie below its quantile.

    That share is moved by four of its errors each way, and the farther quantile counts. So the error of a median
    that lies beside a gap between modes allows for a jump across the gap.
    """
    ordered = np.sort(draws, axis=0)
    columns = np.arange(draws.shape[1])

    def at(levels: Array) -> Array:
        return ordered[np.round(levels * (len(ordered) - 1)).astype(int), columns]

    centre = at(np.full(len(columns), level))
    # With ties, as in a quantity that is mostly 0, the share below would hardly move.
    share = np.maximum(standard_error(sample.means(draws <= centre)), np.sqrt(level * (1 - level) / len(draws)))
    step = _REACH * share / (level * (1 - level))
    return np.maximum(at(expit(logit(level) + step)) - centre, centre - at(expit(logit(level) - step))) / _REACH


def estimate_errors(fit: Result, sample: MonteCarlo, last_year: list[str]) -> pd.DataFrame:
    """Rows with no `year` are for the table of estimates, which has the series `last_year` too."""
    estimates = {name: fit.draws(name) for name in fit.scalars if name != "member"}
    estimates |= {name: fit.draws(name)[:, -1] for name in last_year}

    def errors(draws: Array, *ends: str) -> dict[str, Array]:
        return {f"{end}_mc_error": quantile_errors(draws, sample, _LEVELS[end]) for end in ends}

    parts = [{"quantity": list(estimates), "year": np.nan} | errors(np.column_stack([*estimates.values()]), *_LEVELS)]
    parts += [{"quantity": name, "year": fit.years} | errors(fit.draws(name), "median") for name in TRACKED]
    return pd.concat(map(pd.DataFrame, parts))
