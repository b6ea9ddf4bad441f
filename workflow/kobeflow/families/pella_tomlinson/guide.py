"""The sampler's coordinates: a first guess at them, and better ones from a pilot run.

The Stan program measures its parameters from the `guide_` data. Any guide gives the same posterior.
"""

from typing import Any

import numpy as np

from kobeflow.arrays import Array
from kobeflow.distributions import Distribution
from kobeflow.families.pella_tomlinson.stock import PellaTomlinsonStock
from kobeflow.families.stan_priors import to_raw

_FEATURES = 7
_DIRECTIONS = 3
_RIDGE = 0.003


def first_guide(priors: list[Distribution], catch: Array, n_exact: int) -> dict[str, Any]:
    """Centred on a stock that could have yielded the catch. `priors` are of K, r, shape and initial depletion."""
    K, r, shape, initial = (
        float(np.clip(prior.median, *limits)) if prior.kind == "inverse_gamma" else prior.median
        for prior, limits in zip(priors, ((catch.max(), 50 * catch.max()), (0.05, 1), (1, 3), (0.3, 1)), strict=True)
    )
    sizes = np.minimum(K * 1.2 ** np.arange(40), max(float(priors[0].quantile(0.9999)), K))
    stock = PellaTomlinsonStock(sizes, np.array(r), np.array(shape), np.array(0))
    paths, _ = stock.run(np.full(len(sizes), initial), np.tile(catch, (len(sizes), 1)), np.zeros((1, len(catch))))
    chosen = min(int(np.searchsorted(paths.min(axis=1), 0.3 * min(initial, 1))), len(sizes) - 1)
    states = np.zeros((len(catch), _FEATURES))
    states[:, 0] = np.log(np.maximum(paths[chosen] - catch / sizes[chosen], 0.05))
    return {
        "guide_centre": [to_raw(*pair) for pair in zip(priors, (sizes[chosen], r, shape, initial), strict=True)],
        "guide_spread": 0.3 * np.eye(4),
        "guide_states": states[n_exact:],
        "guide_directions": np.zeros((len(catch) - n_exact, _DIRECTIONS)),
        "guide_stretch": np.zeros(_DIRECTIONS),
        "guide_decay": 0.1,
    }


def fitted_guide(draws: dict[str, Array], precision: float) -> dict[str, Any]:
    """Whiten the main parameters, and regress the states on them."""
    raw, margin, features = draws["raw"], draws["log_margin"], draws["features"][:, 1:]
    centre, scale = features.mean(axis=0), np.maximum(features.std(axis=0), 1e-6)
    standard = (features - centre) / scale
    gram = standard.T @ standard + _RIDGE * len(raw) * np.eye(_FEATURES - 1)
    slopes = np.linalg.solve(gram, standard.T @ (margin - margin.mean(axis=0)))
    residual = margin - margin.mean(axis=0) - standard @ slopes
    slopes /= scale[:, None]
    persistence = np.sum(residual[:, 1:] * residual[:, :-1]) / max(np.sum(residual[:, :-1] ** 2), 1e-12)
    decay_squared = (1 / np.clip(persistence, 0.3, 0.99) - 1) ** 2 - np.median(draws["sigma_process"]) ** 2 * precision
    decay = float(np.sqrt(max(decay_squared, 0.05**2)))

    # Undo the Stan program's accumulation, and widen the few directions in which the shocks still spread far.
    sigma = draws["sigma_process"][:, None]
    residual[:, 1:] -= residual[:, :-1] / (1 + np.sqrt(sigma**2 * precision + decay**2))
    shocks = residual * np.sqrt(1 + sigma**2 * precision) / sigma
    _, singular, directions = np.linalg.svd(shocks, full_matrices=False)
    spread = singular[:_DIRECTIONS] / np.sqrt(len(shocks))
    noise = 1 + np.sqrt(shocks.shape[1] / len(shocks))  # the largest spread that chance alone would give
    return {
        "guide_directions": directions[:_DIRECTIONS].T,
        "guide_stretch": np.where(spread > 1.2 * noise, spread - 1, 0),
        "guide_centre": raw.mean(axis=0),
        "guide_spread": np.linalg.cholesky(np.cov(raw.T) + 1e-4 * np.eye(4)),
        "guide_states": np.column_stack([margin.mean(axis=0) - centre @ slopes, slopes.T]),
        "guide_decay": decay,
    }
