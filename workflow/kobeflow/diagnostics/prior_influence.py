"""How much the priors matter: posterior-to-prior ratios, and power scaling (Kallioinen et al. 2024)."""

import numpy as np
import pandas as pd
from arviz_stats.base import array_stats
from scipy.special import ndtri, softmax

from kobeflow.base.arrays import Array
from kobeflow.diagnostics.findings import Findings
from kobeflow.diagnostics.prior_posterior import with_draws
from kobeflow.diagnostics.statistics import SENSITIVE as SENSITIVE
from kobeflow.families.base import ParameterPrior
from kobeflow.result import Result
from kobeflow.result.correlated_priors import CorrelatedPriors

_POWERS = (1 / 1.01, 1.01)
_STATUS = ("b_bmsy", "f_fmsy")
_QUANTILES = 50_000  # evenly spaced, from which a prior's moments are found
_FEWEST_EFFECTIVE = 50  # of the reweighted draws, with fewer of which a shift is not given
_SMALLEST_SHARE = 1e-12  # keeps the logit of a draw at its bound finite


def _has_variance(prior: ParameterPrior) -> bool:
    if prior.distribution.kind == "log_gamma":
        return prior.distribution.parameters[1] > 2  # its tail falls as the power of its rate
    if prior.distribution.kind != "inverse_gamma":
        return True
    # Where the prior is on the square of a quantity, that quantity has a variance if the square has a mean.
    least_shape = 1 if prior.squared else 2
    return prior.distribution.parameters[0] > least_shape


def _squared_cv(values: Array) -> float:
    return values.var() / values.mean() ** 2


def ratios(prior: ParameterPrior, draws: Array) -> dict[str, float]:
    """Divide the posterior's mean and squared CV by the prior's. These are JABBA's PPMR and PPVR."""
    if not _has_variance(prior):
        return {"mean_ratio": np.nan, "variance_ratio": np.nan}
    values = prior.quantile((np.arange(_QUANTILES) + 0.5) / _QUANTILES)
    return {"mean_ratio": draws.mean() / values.mean(), "variance_ratio": _squared_cv(draws) / _squared_cv(values)}


def sensitivity(draws: Array, log_density: Array) -> float:
    """Measure how fast the distribution of `draws` moves as a density is raised to a power near 1.

    It is NaN if either is constant.
    """
    if np.ptp(draws) == 0 or np.ptp(log_density) == 0:
        return np.nan
    # This close to 1 the weights are nearly equal, and need no smoothing.
    weights = [np.exp((power - 1) * (log_density - log_density.max())) for power in _POWERS]
    lower, upper = (weight[None] / weight.sum() for weight in weights)
    return float(array_stats.power_scale_sense(draws[None], lower, upper, *_POWERS))


def scalable_log_prior(prior: ParameterPrior, draws: Array) -> Array:
    """Give the log density that power scaling acts on.

    No power changes a flat density, so a uniform prior is scaled as a density on the logit of its range.
    """
    if prior.distribution.kind != "uniform":
        return prior.log_kernel(draws)
    share = np.clip(prior.cdf(draws), _SMALLEST_SHARE, 1 - _SMALLEST_SHARE)
    return np.log(share) + np.log1p(-share)


def narrowing(prior: ParameterPrior, draws: Array) -> Array:
    """Give the log weights that make a prior count twice, about the same median.

    They halve its variance on the scale on which it is normal. Its own square would drag a skewed prior to one side.
    """
    return -0.5 * ndtri(np.clip(prior.cdf(draws), _SMALLEST_SHARE, 1 - _SMALLEST_SHARE)) ** 2


def shift_if_doubled(draws: Array, log_weights: Array) -> float:
    """Give the relative change in a quantity's median when its draws are reweighted.

    It is NaN if the median is 0, or if too few draws lie where the posterior would then be.
    """
    weights = softmax(log_weights)
    median = np.median(draws)
    if not median > 0 or not 1 / (weights @ weights) >= _FEWEST_EFFECTIVE:
        return np.nan
    order = np.argsort(draws)
    below = np.cumsum(weights[order]) - weights[order] / 2
    return float(np.interp(0.5, below, draws[order]) / median - 1)


def prior_influence(fit: Result) -> Findings:
    """Tabulate the ratios for each prior, and the sensitivities of the leading parameters, MSY and the status."""
    estimated = list(with_draws(fit))
    table = pd.DataFrame({"quantity": name, **ratios(prior, draws)} for name, prior, draws in estimated)
    # A joint prior is scaled whole: to scale its marginals alone would change its correlations.
    of_correlations = CorrelatedPriors.among(fit.priors).log_density(fit.draws)
    log_prior = np.sum([scalable_log_prior(prior, draws) for _, prior, draws in estimated], axis=0) + of_correlations
    log_likelihood = fit.draws("index", "log_likelihood").sum(axis=1)
    targets = {name: fit.draws(name) for name in fit.record["leading"] if not name.startswith("sigma_obs_add[")}
    targets["MSY"] = fit.draws("MSY")
    targets |= {name: fit.draws(name)[:, -1] for name in _STATUS}
    scaling = pd.DataFrame(
        {"quantity": name, "prior": sensitivity(draws, log_prior), "likelihood": sensitivity(draws, log_likelihood)}
        for name, draws in targets.items()
    )
    once_more = np.sum([narrowing(prior, draws) for _, prior, draws in estimated], axis=0) + of_correlations
    scaling["shift"] = [shift_if_doubled(draws, once_more) for draws in targets.values()]
    status = scaling["prior"][scaling["quantity"].isin(_STATUS)].max()
    return Findings({"status_prior_sensitivity": status}, {"prior_ratios": table, "power_scaling": scaling})
