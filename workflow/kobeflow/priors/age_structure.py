"""Per-recruit schedules and the Euler-Lotka rate of increase, for many life histories at once.

Schedules are (draw, age) arrays for ages 1 to the plus group.
"""

from collections.abc import Iterator

import numpy as np

from kobeflow.base.arrays import Array
from kobeflow.population import per_recruit
from kobeflow.priors.life_history import Draws, subset

_BLOCK = 1000  # draws; keeps the working arrays in the processor's cache
_MOST_NEWTON_STEPS = 100
_TOLERANCE = 1e-10  # in r


def _normal_quadrature(n_nodes: int, least_weight: float) -> tuple[Array, Array]:
    """Give Gauss-Hermite nodes and weights for a standard normal, without the outer ones, which weigh little."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(n_nodes)
    kept = weights > least_weight
    return nodes[kept], weights[kept] / weights[kept].sum()


_NODES, _WEIGHTS = _normal_quadrature(32, least_weight=1e-6)


def by_max_age(draws: Draws) -> Iterator[tuple[Array, Draws]]:
    """Yield blocks of draws that share a plus group, with their positions."""
    for age in np.unique(draws["max_age"]):
        positions = np.flatnonzero(draws["max_age"] == age)
        for start in range(0, len(positions), _BLOCK):
            block = positions[start : start + _BLOCK]
            yield block, subset(draws, block)


def asymptotic_length(draws: Draws, reference_ages: tuple[float, float]) -> Array:
    """Give von Bertalanffy's asymptotic length, from the lengths `L1` and `L2` at the two reference ages."""
    span = reference_ages[1] - reference_ages[0]
    return draws["L1"] + (draws["L2"] - draws["L1"]) / -np.expm1(-draws["k"] * span)


def fecundity(block: Draws, reference_ages: tuple[float, float]) -> Array:
    """Give the mature female weight per fish and year, with maturity averaged over the spread of length at age."""
    p = {name: values[:, None] for name, values in block.items()}
    ages = np.arange(1, int(block["max_age"][0]) + 1)
    l_inf = asymptotic_length(p, reference_ages)
    length = np.maximum(l_inf - (l_inf - p["L1"]) * np.exp(-p["k"] * (ages - reference_ages[0])), 0)
    centre = p["maturity_intercept"] * (1 - length / p["L50"])
    spread = -p["maturity_intercept"] * p["length_cv"] * length / p["L50"]
    with np.errstate(over="ignore"):  # SciPy's expit takes three times as long
        mature = sum(w / (1 + np.exp(spread * -node - centre)) for node, w in zip(_NODES, _WEIGHTS, strict=True))
    return mature * p["weight_a"] * length ** p["weight_b"] * p["female_fraction"] / p["reproductive_cycle"]


def survivorship(mortality: Array, max_age: int) -> Array:
    """Give the numbers at age per recruit at age 1, under one mortality for every age."""
    return per_recruit.survivorship(np.broadcast_to(mortality[:, None], (len(mortality), max_age)))


def euler_lotka(spawning: Array, steepness: Array) -> Array:
    """Find the r that solves `alpha * sum(spawning * exp(-r * age)) = 1`, with Beverton-Holt's `alpha`."""
    ages = np.arange(1, spawning.shape[1] + 1)
    lifetime_offspring = per_recruit.alpha_of("beverton_holt", steepness)
    offspring = spawning / spawning.sum(axis=1, keepdims=True) * lifetime_offspring[:, None]
    # The log of the left side is convex and falls with r, so Newton's method climbs to the root from 0.
    r = np.zeros(len(steepness))
    for _ in range(_MOST_NEWTON_STEPS):
        discounted = offspring * np.exp(-r[:, None] * ages)
        total = discounted.sum(axis=1)
        step = np.log(total) * total / (discounted @ ages)
        r += step
        if not (np.abs(step) > _TOLERANCE).any():
            break
    return r


def productivity(draws: Draws, reference_ages: tuple[float, float]) -> Draws:
    """Give each life history's `r` and `generation_time`. One that is impossible has an `r` of NaN."""
    r = np.empty(len(draws["M"]))
    generation_time = np.empty_like(r)
    with np.errstate(all="ignore"):
        for positions, block in by_max_age(draws):
            spawning = fecundity(block, reference_ages)
            spawning *= survivorship(block["M"], spawning.shape[1])
            r[positions] = euler_lotka(spawning, block["steepness"])
            generation_time[positions] = spawning @ np.arange(1, spawning.shape[1] + 1) / spawning.sum(axis=1)
    impossible = (draws["L2"] <= draws["L1"]) | (draws["M"] <= 0) | (draws["maturity_intercept"] >= 0)
    return {"r": np.where(impossible, np.nan, r), "generation_time": generation_time}


def spawning_ratio(draws: Draws, reference_ages: tuple[float, float], z_before: Array, z_after: Array) -> Array:
    """Give the spawning output per recruit under `z_after`, over that under `z_before`."""
    ratio = np.empty(len(z_before))
    for positions, block in by_max_age(draws):
        eggs = fecundity(block, reference_ages)
        max_age = eggs.shape[1]
        before = (eggs * survivorship(z_before[positions], max_age)).sum(axis=1)
        after = (eggs * survivorship(z_after[positions], max_age)).sum(axis=1)
        ratio[positions] = after / before
    return ratio
