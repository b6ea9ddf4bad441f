"""Correlated draws of life-history parameters."""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtr

from kobeflow.base.arrays import Array
from kobeflow.base.distributions import Distribution
from kobeflow.errors import InputError
from kobeflow.study.prior_simulation import LifeHistory

Draws = dict[str, Array]
_MIN_ACCEPTED = 0.01
_MAX_AGE = 300


def subset(draws: Draws, keep: Array | slice) -> Draws:
    return {name: values[keep] for name, values in draws.items()}


def draw_life_histories(spec: LifeHistory, n: int, rng: np.random.Generator) -> Draws:
    """`n` draws that pass the weight check, with `L2` adjusted as the study asks."""
    batches = []
    accepted = 0
    while accepted < n:
        values = _draw(spec, min(n, 200_000), rng)
        rows: Array | slice = slice(None)
        if check := spec.weight_check:
            weight = values["weight_a"](rows) * check.length ** values["weight_b"](rows)
            plausible = (weight >= check.range[0]) & (weight <= check.range[1])
            if plausible.mean() < _MIN_ACCEPTED:
                raise InputError(
                    f"prior_simulation.life_history.weight_check: under 1% of draws pass it; their median "
                    f"weight is {np.median(weight):.3g}. Check the units of weight_a, or widen the range."
                )
            rows = np.flatnonzero(plausible)
        batch = {name: at(rows) for name, at in values.items()}
        batches.append(batch)
        accepted += len(batch["M"])
    draws = {name: np.concatenate([batch[name] for batch in batches])[:n] for name in batches[0]}

    draws["max_age"] = np.maximum(np.round(draws["max_age"]), 2)
    draws["female_fraction"] = np.clip(draws["female_fraction"], 0.01, 0.99)
    if spec.L2_above_L50 is not None:
        draws["L2"] = np.where(draws["L2"] <= draws["L50"], draws["L50"] + spec.L2_above_L50, draws["L2"])
    if spec.small_L2:
        small = draws["L2"] <= spec.small_L2.at_most
        draws["L2"][small] = spec.small_L2.redraw.distribution().draw(rng, int(small.sum()))
    _check_ranges(draws)
    return draws


def _draw(spec: LifeHistory, n: int, rng: np.random.Generator) -> dict[str, Callable[[Array | slice], Array]]:
    """Each parameter's values in any rows. Quantiles are slow, and the check of weight may refuse most rows."""
    correlated, matrix = spec.correlation_matrix()
    normal = rng.standard_normal((n, len(correlated))) @ np.linalg.cholesky(matrix).T

    def values(name: str, distribution: Distribution) -> Callable[[Array | slice], Array]:
        if name in correlated:
            return lambda rows: distribution.quantile(ndtr(normal[rows, correlated.index(name)]))
        if distribution.kind == "beta":
            return distribution.draw(rng, n).__getitem__
        uniform = rng.random(n)
        return lambda rows: distribution.quantile(uniform[rows])

    return {name: values(name, distribution) for name, distribution in spec.distributions().items()}


def _check_ranges(draws: Draws) -> None:
    special = {
        "steepness": (0.2, 1.0),
        "max_age": (1, _MAX_AGE),
        "length_cv": (-1e-12, 1.0),
        "maturity_intercept": (-np.inf, 0.0),
    }
    for name, values in draws.items():
        lower, upper = special.get(name, (0.0, np.inf))
        outside = (values <= lower) | (values >= upper)
        # A stray draw from the tail of a normal is dropped later, with the other impossible life histories.
        if outside.mean() > 0.001:
            raise InputError(
                f"prior_simulation.life_history.{name}: {outside.mean():.1%} of draws are outside "
                f"{lower:.3g} to {upper:g}. Use a distribution that stays within that range."
            )
