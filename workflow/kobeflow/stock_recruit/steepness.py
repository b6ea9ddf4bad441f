"""A stated prior on steepness, as the Stan program takes it and as its table describes it."""

import math
from typing import Any

import numpy as np

from kobeflow.base.distributions import Distribution
from kobeflow.families.stan_priors import prior_data
from kobeflow.population.per_recruit import alpha_of, steepness_of
from kobeflow.study.curves import CurveName
from kobeflow.study.steepness import LEAST_STEEPNESS, StatedSteepness

_UNUSED = StatedSteepness(Distribution("uniform", (LEAST_STEEPNESS, 1)), "beverton_holt")
_QUANTILES = {"prior_median": 0.5, "prior_lower": 0.025, "prior_upper": 0.975}
_QUANTILES |= {"prior_lower_quartile": 0.25, "prior_upper_quartile": 0.75}


def stan_data(stated: StatedSteepness | None) -> dict[str, Any]:
    """Give the program's data on the prior."""
    prior = stated or _UNUSED
    lower, upper = prior.bounds
    return prior_data([prior.distribution]) | {
        "informed": int(stated is not None),
        "prior_of_ricker": int(prior.curve == "ricker"),
        "least_steepness": lower,
        "steepness_span": upper - lower if math.isfinite(upper) else 0.0,
    }


def raw_shape_at(stated: StatedSteepness, probability: float) -> float:
    """Give the program's `raw_shape` at a quantile of the prior."""
    lower, upper = stated.bounds
    excess = stated.quantile(probability) - lower
    raw = excess / (upper - lower) if math.isfinite(upper) else 1 - 1 / (1 + excess)
    return float(np.clip(raw, 1e-6, 1 - 1e-6))


def prior_summary(stated: StatedSteepness, curve: CurveName) -> dict[str, Any]:
    """Describe the prior, with its quantiles as the steepness of the curve that takes it."""
    values = np.array([stated.quantile(probability) for probability in _QUANTILES.values()])
    is_converted = curve != stated.curve
    if is_converted:
        with np.errstate(divide="ignore"):  # a beta that crowds against 1 has a quantile that rounds to it
            values = steepness_of(curve, alpha_of(stated.curve, values))
    described: dict[str, Any] = {"distribution": stated.distribution.describe(), "same_slope": int(is_converted)}
    described |= {"flat": int(stated.is_flat), "cut_off": stated.share_cut_off}
    return described | dict(zip(_QUANTILES, values, strict=True))
