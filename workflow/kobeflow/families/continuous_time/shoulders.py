"""The change of variables for the SDs, each of whose posteriors is often a narrow peak beside a long shoulder.

Once an SD is small beside the other errors, the data cannot tell how small, and only its prior holds it. Steps that
suit the peak would cross that shoulder slowly. So the sampler's steps are stretched below a knee.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from kobeflow.base.arrays import Array
from kobeflow.families.continuous_time.program import SIGMA_PROCESS, Program

_SHARPNESS = 1.5  # of the knee, as in the Stan function `with_shoulder`
_PEAKS = np.geomspace(0.05, 1, 12)  # the slopes that are tried for the peak. The shoulder's is 1, as suits the prior.
_KNEES = np.linspace(-1.5, 0.5, 17)  # the knees that are tried, as raw values from the draws' median
_QUANTILES = (np.arange(100) + 0.5) / 100  # of the draws, to which those are fitted
_NEWTON_STEPS = 20
_TIED = 0.3  # an SD is tied to the earlier ones if its prior, given them, keeps under this share of its spread


def _slope(moved: Array, peak: Array) -> Array:
    return peak + (1 - peak) * (1 - np.tanh(_SHARPNESS * moved / 2)) / 2


def _without_shoulder(raw: Array, knee: Array, peak: Array) -> Array:
    """Invert the Stan function `with_shoulder`, by Newton's method. It is concave, so that converges."""
    moved = (raw - knee) / np.where(raw > knee, peak, 1)
    for _ in range(_NEWTON_STEPS):
        reached = knee + peak * moved - (1 - peak) * np.logaddexp(0, -_SHARPNESS * moved) / _SHARPNESS
        moved = moved + (raw - reached) / _slope(moved, peak)
    return moved


def _fitted_shoulder(raw: Array) -> tuple[float, float]:
    """Give the knee, and the peak's slope, under which these draws of a raw SD are most nearly normal."""
    raw = np.quantile(raw, _QUANTILES)
    knee, peak = (grid.reshape(-1, 1) for grid in np.meshgrid(np.median(raw) + _KNEES, _PEAKS))
    moved = _without_shoulder(raw, knee, peak)
    log_likelihood = -np.log(moved.std(axis=1) + 1e-9) - np.log(_slope(moved, peak)).mean(axis=1)
    best = np.argmax(log_likelihood)
    return float(knee[best, 0]), float(peak[best, 0])


def _untying(program: Program) -> Array:
    """Give the matrix that measures each tied SD from where its prior expects it, given the earlier ones.

    SPiCT's users fix a ratio by a very narrow prior. Two shoulders would bend that thin ridge.
    """
    data = program.data
    joint = np.ix_(data["joint_position"] - 1, data["joint_position"] - 1)
    precision = np.eye(data["n_priors"])
    precision[joint] += data["joint_excess_precision"]
    root = np.linalg.cholesky(np.linalg.inv(precision)[SIGMA_PROCESS:, SIGMA_PROCESS:])
    is_tied = np.diag(root) < _TIED
    return np.where(is_tied[:, None], np.linalg.inv(root), np.eye(len(root)))


def sd_data(program: Program, raw: Array | None = None) -> dict[str, Any]:
    """Give the program's data for the SDs. Without `raw`, the draws of the raw parameters, they have no shoulders."""
    untying = _untying(program)
    knee = np.zeros(len(untying))
    peak = np.ones(len(untying))
    if raw is not None:
        knee, peak = np.transpose([_fitted_shoulder(one) for one in untying @ raw[:, SIGMA_PROCESS:].T])
    return {"reparam_knee": knee, "reparam_peak": peak, "reparam_ties": np.linalg.inv(untying)}


def sd_coordinates(reparameterisation: Mapping[str, Any], raw: Array) -> Array:
    """Give the sampler's parameters for the SDs, from draws of the raw parameters."""
    untied = np.linalg.solve(reparameterisation["reparam_ties"], raw[:, SIGMA_PROCESS:].T).T
    return _without_shoulder(untied, reparameterisation["reparam_knee"], reparameterisation["reparam_peak"])
