"""The sampler's coordinates, from pilot chains. The other half is stan/functions/reparameterisation.stan.

A program measures its main parameters and its states from the `reparam_` data. Any values give the same posterior.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from kobeflow.base.arrays import Array
from kobeflow.data.observations import StockData
from kobeflow.families.restriction import SIZE
from kobeflow.renamed import keep_old_names

N_FEATURES = 15
_FEATURE_GROUPS = (4, 4, 6)  # after the constant: the other predictors, the hinges, and their products
_DIRECTIONS = 3
_RIDGE = 0.003
_GRID = np.linspace(-30, 30, 6001)
_LEAST_SLOPE = 0.05  # of log K on its raw value, below which K cannot make way for depletion
_LEAST_DECAY = 0.05
_LEVEL_ROOM = 0.7  # a small stock has less than the bulk, and steps must suit both
_SHEAR = 2.5  # the log K that stands for one unit of log depletion. At 1 an arm that bends back is still too sharp.


def yearly_precision(sd: Array, data: StockData) -> float:
    """Give roughly the precision of one year's observations together, from the SD of each one fitted."""
    return float(np.sum(sd**-2.0) / len(data.catch.years))


def plain_reparameterisation(centre: ArrayLike, states: Array) -> dict[str, Any]:
    """Give a reparameterisation for the first runs: the main parameters about `centre`, and the states about a path."""
    return {
        "reparam_centre": centre,
        "reparam_spread": 0.3 * np.eye(4),
        "reparam_skew": 0.0,
        "reparam_slope": 0.0,
        "reparam_level": np.zeros(len(states)),
        "reparam_bends": np.ones(5),
        "reparam_others": np.zeros(4),
        "reparam_states": np.outer(states, np.eye(N_FEATURES)[0]),
        "reparam_directions": np.zeros((len(states), _DIRECTIONS)),
        "reparam_stretch": np.zeros(_DIRECTIONS),
        "reparam_decay": 0.1,
    }


def _skewed(whitened: Array, skew: float) -> Array:
    """Give the first element of the Stan function `skewed`."""
    return whitened + skew * (np.logaddexp(whitened, -whitened) - 1)


def unskewed(values: Array, skew: float) -> Array:
    """Invert the Stan function `skewed`, by interpolation."""
    return np.interp(values, _skewed(_GRID, skew), _GRID)


def skew_of(values: Array) -> float:
    """Give the skew that makes these values about symmetric, from the lengths of their two tails."""
    lower, middle, upper = np.quantile(values, [0.025, 0.5, 0.975])
    return float(np.clip(1.5 * (upper + lower - 2 * middle) / (upper - lower + 1e-9), -0.75, 0.75))


def whitening(sheared: Array) -> dict[str, Any]:
    """Measure the size from its regression on the other three, on a scale that is steeper on its shorter side."""
    centre = sheared.mean(axis=0)
    covariance = np.cov(sheared.T) + 1e-4 * np.eye(4)
    # The factor is upper triangular, so that the first whitened value moves the size alone.
    spread = np.linalg.cholesky(covariance[::-1, ::-1])[::-1, ::-1]
    skew = skew_of(np.linalg.solve(spread, (sheared - centre).T)[0])
    return {"reparam_centre": centre, "reparam_spread": spread, "reparam_skew": skew}


def _sheared(reparameterisation: Mapping[str, Any], draws: dict[str, Array]) -> Array:
    """Give the main parameters' raw values, with the states' level added back to that of K."""
    return draws["raw"] + np.outer(draws["base_state"] @ reparameterisation["reparam_level"], np.eye(4)[0])


def _size(reparameterisation: Mapping[str, Any], draws: dict[str, Array]) -> Array:
    """Give the stock's size: log K, sheared by the states' level, plus the log of MSY over K."""
    r = draws["r"]
    shape = draws["shape"]
    return (
        reparameterisation["reparam_slope"] * _sheared(reparameterisation, draws)[:, 0]
        + np.log(r)
        - shape * np.log(shape) / (shape - 1)
    )


def reparameterisation_features(size: Array, others: Array, bends: Array) -> Array:
    """Give what the states are regressed on, as (draw, feature), as Stan's `reparam_features` does."""
    below = (bends[:4] - size[:, None]) / bends[4]
    small = (1 + np.tanh(below / 2)) / 2
    varying = [small[:, [i]] * others[:, :3] for i in (1, 2)]
    return np.column_stack([np.ones(len(others)), others, np.logaddexp(0, below), *varying])


def bends_along(size: Array) -> Array:
    """Give the places of four hinges, evenly spread over the sizes, and then their width."""
    lower, upper = np.quantile(size, [0.01, 0.99])
    return np.append(np.linspace(lower, upper, 9)[1::2], max(upper - lower, 1e-3) / 8)


def _features(reparameterisation: Mapping[str, Any], draws: dict[str, Array]) -> Array:
    return reparameterisation_features(
        _size(reparameterisation, draws),
        draws["others"] - reparameterisation["reparam_others"],
        reparameterisation["reparam_bends"],
    )


def regress(features: Array, states: Array, ridges: tuple[float, float, float] = (1, 0.03, 3)) -> Array:
    """Give the ridge regression of the states on the features, as (state, feature).

    `ridges` are the relative penalties of the other predictors, the hinges and their products.
    """
    centre = features[:, 1:].mean(axis=0)
    scale = np.maximum(features[:, 1:].std(axis=0), 1e-6)
    standard = (features[:, 1:] - centre) / scale
    # Neighbouring hinges are much alike, and the ridge would iron out the bend that they are there to follow.
    penalty = _RIDGE * len(states) * np.diag(np.repeat(ridges, _FEATURE_GROUPS))
    slopes = np.linalg.solve(standard.T @ standard + penalty, standard.T @ (states - states.mean(axis=0)))
    slopes /= scale[:, None]
    return np.column_stack([states.mean(axis=0) - centre @ slopes, slopes.T])


def _without_noise(slopes: Array, features: Array, residual: Array, accumulation: Array) -> Array:
    """Keep the patterns over the years that stand out from the regression's noise, which would be stiff to follow."""
    centre = features.mean(axis=0)
    to_shocks = np.linalg.inv(accumulation)
    _, singular, patterns = np.linalg.svd((features - centre) @ (to_shocks @ slopes).T, full_matrices=False)
    noise = (N_FEATURES**0.5 + len(slopes) ** 0.5) * np.std(residual @ to_shocks.T)
    share = np.sqrt(np.clip(1 - (noise / (singular + 1e-12)) ** 2, 0, 1))
    kept = accumulation @ (patterns.T * share) @ patterns @ to_shocks @ slopes
    kept[:, 0] += (slopes - kept) @ centre
    return kept


def _shocks(
    residual: Array, sigma: Array, precision: Array, decay: Array | float, lost: Array | float = 0.0
) -> tuple[Array, Array]:
    """Undo the Stan program's accumulation. Also give the share of a shock that is left a year later."""
    gain = (sigma**2 * precision)[:, None]
    left = 1 / (1 + np.sqrt(gain + decay**2))
    shocks = np.column_stack([residual[:, 0], residual[:, 1:] - left * residual[:, :-1]])
    return (shocks + lost) * np.sqrt(1 + gain) / sigma[:, None], left


def _level(draws: dict[str, Array]) -> Array:
    """Give the weights on the states that say how far they have gone along the arm of small stocks."""
    size = draws["summary_statistics"][:, SIZE]
    # On square roots, or a collapse in the last year or two would take all the weight.
    roots = np.exp(draws["base_state"][size <= np.median(size)] / 2)
    leading = np.linalg.eigh(np.cov(roots.T)).eigenvectors[:, -1]
    return leading * leading[np.abs(leading).argmax()]


def _shear(draws: dict[str, Array]) -> float:
    """Give the shear. It is 0 where K has no arm of large stocks, for there it would only bind the level to K."""
    others = np.column_stack([np.ones(len(draws["K"])), draws["raw"][:, 1:]])
    free = np.log(draws["K"]) - others @ np.linalg.lstsq(others, np.log(draws["K"]))[0]
    arm = np.quantile(free, 0.99) - np.median(free)
    # The shear comes in gradually, as the arm grows from 0.25 to 0.4 in log K.
    return _SHEAR * float(np.clip((arm - 0.25) / 0.15, 0, 1))


def _estimated_decay(residual: Array, gain: Array) -> float:
    """Give the decay under which shocks persist from year to year as the regression's residuals do.

    `gain` is each draw's process variance times the precision of a year's observations.
    """
    persistence = np.sum(residual[:, 1:] * residual[:, :-1]) / max(np.sum(residual[:, :-1] ** 2), 1e-12)
    squared = (1 / np.clip(persistence, 0.3, 0.99) - 1) ** 2 - np.median(gain)
    return float(np.sqrt(max(squared, _LEAST_DECAY**2)))


def _widening(shocks: Array, moves_level: Array) -> dict[str, Any]:
    """Narrow the shocks along `moves_level`, for given the size they have less room there.

    Then widen the directions in which they still spread further than chance would take them.
    """
    n_draws, n_states = shocks.shape
    moves_level = moves_level / np.linalg.norm(moves_level)
    along = shocks @ moves_level
    _, singular, directions = np.linalg.svd(shocks - np.outer(along, moves_level), full_matrices=False)
    spread = singular[: _DIRECTIONS - 1] / np.sqrt(n_draws)
    noise = 1 + np.sqrt(n_states / n_draws)  # the largest spread that chance alone would give
    narrowed = max(_LEVEL_ROOM * along.std(), 0.05) - 1
    widened = np.where(spread > 1.2 * noise, spread - 1, 0)
    return {
        "reparam_directions": np.vstack([moves_level, directions[: _DIRECTIONS - 1]]).T,
        "reparam_stretch": np.append(narrowed, widened),
    }


def fitted_reparameterisation(
    draws: dict[str, Array], precision: Array | float, decay: Array | float | None = None
) -> dict[str, Any]:
    """Whiten the main parameters, and regress the states on them. The shocks' `decay` is estimated if not given."""
    states = draws["base_state"]
    sigma = draws["sigma_process"]
    bulk = ~draws.get("in_tail", np.zeros(len(states), bool))
    level = _level(draws)
    slope = float(np.log(draws["K"]).std() / (draws["raw"][:, 0].std() + 1e-9))
    found: dict[str, Any] = {
        "reparam_slope": slope,
        "reparam_level": level * (_shear(draws) / slope if slope > _LEAST_SLOPE else 0),
        "reparam_others": draws["others"][bulk].mean(axis=0),
    }
    found["reparam_bends"] = bends_along(_size(found, draws))
    features = _features(found, draws)
    slopes = regress(features, states)
    residual = states - features @ slopes.T
    if decay is None:
        decay = _estimated_decay(residual[bulk], (sigma**2 * precision)[bulk])
        found["reparam_decay"] = decay

    shocks, left = _shocks(residual, sigma, np.asarray(precision), decay)
    years = np.arange(len(level))
    accumulation = np.tril(np.median(left) ** np.abs(years[:, None] - years))
    found["reparam_states"] = _without_noise(slopes, features, residual, accumulation)
    return found | _widening(shocks[bulk], level @ accumulation) | whitening(_sheared(found, draws)[bulk])


def predicted_stock(reparameterisation: Mapping[str, Any], draws: dict[str, Array]) -> tuple[Array, Array]:
    """Give the states that the regression expects of each draw, and the raw K that goes with them."""
    states = _features(reparameterisation, draws) @ reparameterisation["reparam_states"].T
    return states, _sheared(reparameterisation, draws)[:, 0] - states @ reparameterisation["reparam_level"]


def whitened(reparameterisation: Mapping[str, Any], sheared: Array) -> Array:
    """Give the sampler's values for the four main parameters, of which the first is the size."""
    centred = sheared - reparameterisation["reparam_centre"]
    values = np.linalg.solve(reparameterisation["reparam_spread"], centred.T).T
    values[:, 0] = unskewed(values[:, 0], reparameterisation["reparam_skew"])
    return values


def reparameterised_coordinates(
    reparameterisation: Mapping[str, Any], draws: dict[str, Array], decay: Array | float, lost: Array | float = 0.0
) -> dict[str, Array]:
    """Give the sampler's parameters under this reparameterisation, for draws that were made under any.

    The program takes `lost` from each shock.
    """
    residual = draws["base_state"] - predicted_stock(reparameterisation, draws)[0]
    shocks = _shocks(residual, draws["sigma_process"], draws["precision"], decay, lost)[0]
    directions = reparameterisation["reparam_directions"]
    stretch = reparameterisation["reparam_stretch"]
    return {
        "whitened": whitened(reparameterisation, _sheared(reparameterisation, draws)),
        "raw_state": shocks - (shocks @ directions * stretch / (1 + stretch)) @ directions.T,
    }


keep_old_names(__name__)
