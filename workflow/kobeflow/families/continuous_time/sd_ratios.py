"""Priors on ratios of SDs, as the one multivariate lognormal that they make with the other priors.

The logarithm of a ratio is a difference of two log SDs. So where those are normal or fixed, the product of all the
priors is normal on the log scale, and the rest of kobeflow can take it as it does any joint prior.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from kobeflow.base.arrays import Array
from kobeflow.base.distributions import Distribution
from kobeflow.families.base import ParameterPrior
from kobeflow.result.correlated_priors import CorrelatedPriors


@dataclass(frozen=True)
class Ratio:
    """A lognormal prior on one SD over another."""

    numerator: str
    denominator: str
    prior: Distribution
    stands_alone: bool
    """Whether it takes the place of the numerator's own prior. If not, both count."""


def with_ratios(priors: list[ParameterPrior], ratios: list[Ratio]) -> list[ParameterPrior]:
    """Give the priors' marginals and correlations once the ratios count too."""
    if not ratios:
        return priors
    named = {name for ratio in ratios for name in (ratio.numerator, ratio.denominator)}
    involved = [prior for prior in priors if prior.quantity in named or prior.correlations]
    names = [prior.quantity for prior in involved]
    mean, covariance = _log_moments(involved)
    for ratio in ratios:
        above = names.index(ratio.numerator)
        below = names.index(ratio.denominator)
        log_median, log_sd = ratio.prior.parameters
        if ratio.stands_alone:
            mean[above] = mean[below] + log_median
            covariance[above, :] = covariance[below, :]
            covariance[:, above] = covariance[:, below]
            covariance[above, above] += log_sd**2
        else:
            # This is the update of a normal by one observation of a difference.
            shared = covariance[above] - covariance[below]
            variance = shared[above] - shared[below] + log_sd**2
            mean += shared / variance * (log_median - (mean[above] - mean[below]))
            covariance -= np.outer(shared, shared) / variance
    marginals = _marginals(involved, mean, covariance)
    return [marginals.get(prior.quantity, prior) for prior in priors]


def _log_moments(priors: list[ParameterPrior]) -> tuple[Array, Array]:
    """Give the mean and covariance of the logarithms, under priors that are lognormal or fixed."""
    mean = np.zeros(len(priors))
    sd = np.zeros(len(priors))
    correlation = np.eye(len(priors))
    for i, prior in enumerate(priors):
        if prior.distribution.kind == "fixed":
            mean[i] = math.log(prior.distribution.parameters[0])
        else:
            mean[i], sd[i] = prior.distribution.parameters
        correlation[i] += [prior.correlations.get(other.quantity, 0) for other in priors]
    return mean, correlation * np.outer(sd, sd)


def _marginals(priors: list[ParameterPrior], mean: Array, covariance: Array) -> dict[str, ParameterPrior]:
    """Give each prior that is not fixed these moments of its logarithm."""
    sd = np.sqrt(np.diag(covariance))
    free = [i for i, prior in enumerate(priors) if prior.distribution.kind != "fixed"]
    found = {}
    for i in free:
        paired = [j for j in free if j != i and covariance[i, j]]
        correlations = {priors[j].quantity: float(covariance[i, j] / (sd[i] * sd[j])) for j in paired}
        marginal = Distribution("lognormal", (float(mean[i]), float(sd[i])))
        found[priors[i].quantity] = replace(priors[i], distribution=marginal, correlations=correlations)
    return found


def correlation_data(priors: list[ParameterPrior]) -> dict[str, Any]:
    """Give the data of stan/include/joint_prior_data.stan, from priors that are in the program's order."""
    correlated = CorrelatedPriors.among(priors)
    order = [prior.quantity for prior in priors]
    moments = np.reshape([prior.distribution.parameters for prior in correlated.priors], (-1, 2))
    return {
        "n_joint": len(moments),
        "joint_position": np.array([order.index(quantity) + 1 for quantity in correlated.quantities], int),
        "joint_mean": moments[:, 0],
        "joint_sd": moments[:, 1],
        "joint_excess_precision": np.linalg.inv(correlated.matrix) - np.eye(len(moments)),
    }
