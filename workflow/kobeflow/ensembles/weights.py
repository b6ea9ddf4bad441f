"""Members' weights, and the share of the pooled draws that each supplies."""

import numpy as np

from kobeflow.base.arrays import Array

DIFFERENT_OBSERVATIONS = (
    "A likelihood is the probability of particular observations, so it can rank only models that were fitted to "
    "the same ones, with the same likelihood_weights: a member with fewer, quieter or lighter values would win for "
    "that alone. Weight by equal, stated or hindcast, or make a grid for each set of indices."
)


def from_dic(dic: Array) -> Array:
    support = np.exp(-0.5 * (dic - dic.min()))
    return support / support.sum()


def by_stacking(elpd: Array) -> Array:
    """The mixture with the best leave-one-out density (Yao et al. 2018), from (member, observation).

    The score is concave, and the largest gradient less 1 bounds how far its mean is from the best. EM climbs it
    from equal weights, so members that predict alike share their weight.
    """
    density = np.exp(elpd - elpd.max(axis=0))
    weights = np.full(len(elpd), 1 / len(elpd))
    for _ in range(100_000):
        gradient = density @ (1 / (weights @ density)) / density.shape[1]
        if gradient.max() < 1 + 1e-6:
            break
        weights = np.maximum(weights * gradient, 1e-100)  # subnormal numbers are slow
    return weights / weights.sum()


def effective_members(weights: Array) -> float:
    """Kish's effective sample size."""
    return float(weights.sum() ** 2 / np.square(weights).sum())


def allocate(weights: Array, total: int) -> Array:
    """Whole numbers that sum to `total`, each within one of its exact share."""
    ends = np.round(np.cumsum(weights) / weights.sum() * total).astype(int)
    return np.diff(ends, prepend=0)
