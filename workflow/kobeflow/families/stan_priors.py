"""Priors as Stan data. The other half is stan/functions/priors.stan."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from kobeflow.base.arrays import Array
from kobeflow.base.distributions import Distribution

_CODES = {
    "fixed": 0,
    "lognormal": 1,
    "half_normal": 2,
    "uniform": 3,
    "beta": 4,
    "inverse_gamma": 5,
    "atanh_normal": 6,
    "gamma": 7,
    "log_gamma": 8,
}
_N_NUMBERS = 4  # that the program takes for each prior
_VAGUE_RATIO = 100  # of a prior's upper quartile to its lower


def prior_data(priors: Sequence[Distribution]) -> dict[str, Any]:
    """Give a program's `prior_kind` and `prior` arrays."""
    numbers = np.zeros((len(priors), _N_NUMBERS))
    for row, prior in zip(numbers, priors, strict=True):
        row[: len(prior.parameters)] = prior.parameters
    return {"prior_kind": [_CODES[prior.kind] for prior in priors], "prior": numbers}


def from_raw(prior: Distribution, raw: ArrayLike) -> Array:
    """Give the parameter that an unconstrained value stands for, as the Stan function of this name does."""
    from scipy.special import expit, ndtr

    p = prior.parameters
    if prior.kind == "lognormal":
        return np.exp(p[0] + p[1] * np.asarray(raw))
    if prior.kind == "beta":
        return p[2] + (p[3] - p[2]) * expit(raw)
    if prior.kind == "inverse_gamma":
        return np.exp(raw)
    if prior.kind == "gamma":
        return p[2] + np.exp(raw)
    if prior.kind == "log_gamma":
        return np.exp(np.exp(raw))
    return prior.quantile(ndtr(raw))


def to_raw(prior: Distribution, value: float) -> float:
    """Invert `from_raw`, keeping the value inside the prior's support."""
    from scipy.special import logit, ndtri

    if prior.kind == "fixed":
        return 0.0
    if prior.kind == "inverse_gamma":
        return float(np.log(value))
    if prior.kind == "gamma":
        return float(np.log(max(value - prior.parameters[2], 1e-6)))
    if prior.kind == "log_gamma":
        return float(np.log(max(np.log(value), 1e-6)))
    if prior.kind == "beta":
        lower, upper = prior.parameters[2:]
        return float(logit(np.clip((value - lower) / (upper - lower), 0.001, 0.999)))
    return float(ndtri(np.clip(prior.cdf(value), 1e-6, 1 - 1e-6)))


def typical_value(prior: Distribution, plausible: float) -> float:
    """Give the prior's median, or `plausible` where the prior is too vague to start from."""
    lower, upper = prior.quantile([0.25, 0.75])
    return plausible if upper > _VAGUE_RATIO * lower else prior.median
