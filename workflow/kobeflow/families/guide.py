"""The sampler's coordinates, from a pilot run. The other half is stan/functions/guide.stan.

A program measures its main parameters and its states from the `guide_` data. Any guide gives the same posterior.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from kobeflow.arrays import Array
from kobeflow.data.observations import StockData

_FEATURES = 7
_DIRECTIONS = 3
_RIDGE = 0.003


def yearly_precision(sd: Array, data: StockData) -> float:
    """Roughly, of one year's observations together, from the SD of each one fitted."""
    return float(np.sum(sd**-2.0) / len(data.catch.years))


def plain_guide(centre: ArrayLike, states: Array) -> dict[str, Any]:
    """For the pilot itself: the four main parameters about `centre`, and the states about one path."""
    return {
        "guide_centre": centre,
        "guide_spread": 0.3 * np.eye(4),
        "guide_states": np.outer(states, np.eye(_FEATURES)[0]),
        "guide_directions": np.zeros((len(states), _DIRECTIONS)),
        "guide_stretch": np.zeros(_DIRECTIONS),
        "guide_decay": 0.1,
    }


def fitted_guide(draws: dict[str, Array], precision: float, decay: Array | float | None = None) -> dict[str, Any]:
    """Whiten the main parameters, and regress the states on them. The shocks' `decay` is estimated if not given."""
    raw, states, features = draws["raw"], draws["guided"], draws["features"][:, 1:]
    centre, scale = features.mean(axis=0), np.maximum(features.std(axis=0), 1e-6)
    standard = (features - centre) / scale
    gram = standard.T @ standard + _RIDGE * len(raw) * np.eye(_FEATURES - 1)
    slopes = np.linalg.solve(gram, standard.T @ (states - states.mean(axis=0)))
    residual = states - states.mean(axis=0) - standard @ slopes
    slopes /= scale[:, None]
    guide = {}
    if decay is None:
        persistence = np.sum(residual[:, 1:] * residual[:, :-1]) / max(np.sum(residual[:, :-1] ** 2), 1e-12)
        squared = (1 / np.clip(persistence, 0.3, 0.99) - 1) ** 2 - np.median(draws["sigma_process"]) ** 2 * precision
        decay = guide["guide_decay"] = float(np.sqrt(max(squared, 0.05**2)))

    # Undo the Stan program's accumulation, and widen the few directions in which the shocks still spread far.
    sigma = draws["sigma_process"][:, None]
    residual[:, 1:] -= residual[:, :-1] / (1 + np.sqrt(sigma**2 * precision + decay**2))
    shocks = residual * np.sqrt(1 + sigma**2 * precision) / sigma
    _, singular, directions = np.linalg.svd(shocks, full_matrices=False)
    spread = singular[:_DIRECTIONS] / np.sqrt(len(shocks))
    noise = 1 + np.sqrt(shocks.shape[1] / len(shocks))  # the largest spread that chance alone would give
    return guide | {
        "guide_directions": directions[:_DIRECTIONS].T,
        "guide_stretch": np.where(spread > 1.2 * noise, spread - 1, 0),
        "guide_centre": raw.mean(axis=0),
        "guide_spread": np.linalg.cholesky(np.cov(raw.T) + 1e-4 * np.eye(4)),
        "guide_states": np.column_stack([states.mean(axis=0) - centre @ slopes, slopes.T]),
    }
