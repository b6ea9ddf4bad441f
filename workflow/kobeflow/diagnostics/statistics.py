"""Diagnostic statistics on plain arrays. docs/diagnostics.md defines each."""

import numpy as np
from scipy.special import ndtr

from kobeflow.arrays import Array


def nrmse(observed: Array, predicted: Array) -> float:
    """Root mean squared error over the mean observation, averaged over the draws (first axis)."""
    return float(np.sqrt(np.mean((predicted - observed) ** 2, axis=1)).mean() / observed.mean())


def pit(observed: Array, median: Array, log_sd: Array) -> Array:
    """The posterior predictive probability of a value below each lognormal observation."""
    return ndtr(np.log(observed / median) / log_sd).mean(axis=0)


def mohn_rho(peeled: Array, full: Array) -> float:
    """The mean relative difference of the peels from the full fit."""
    with np.errstate(divide="ignore", invalid="ignore"):
        relative = np.where(peeled == full, 0.0, peeled / full - 1)  # F is 0 in both in a year without catch
    return float(np.mean(relative))


def mase(model_error: Array, naive_error: Array, floor: float = 0.0) -> float:
    """Mean absolute error over that of the naive forecast, whose mean is held at `floor` or above."""
    naive = max(float(np.mean(np.abs(naive_error))), floor)
    return float(np.mean(np.abs(model_error))) / naive if naive else np.nan


def tail_probability(replicated: Array, observed: Array | float) -> float:
    """The share of replicates at or above the observed value."""
    return float(np.mean(replicated >= observed))
