"""How much the priors matter: posterior-to-prior ratios, and power scaling (Kallioinen et al. 2024)."""

import numpy as np
import pandas as pd
from arviz_stats.base import array_stats

from kobeflow.base.arrays import Array
from kobeflow.diagnostics.findings import Findings
from kobeflow.diagnostics.prior_posterior import with_draws
from kobeflow.diagnostics.statistics import SENSITIVE as SENSITIVE
from kobeflow.families.base import ParameterPrior
from kobeflow.result import Result

_POWERS = (1 / 1.01, 1.01)
_STATUS = ("b_bmsy", "f_fmsy")


def ratios(prior: ParameterPrior, draws: Array) -> dict[str, float]:
    """Posterior over prior, for the mean and for the squared CV, as JABBA's PPMR and PPVR."""
    stated = prior.distribution
    if stated.kind == "inverse_gamma" and stated.parameters[0] <= (1 if prior.squared else 2):
        return {"mean_ratio": np.nan, "variance_ratio": np.nan}  # the prior has no variance
    values = prior.quantile((np.arange(50_000) + 0.5) / 50_000)
    cv_squared = [x.var() / x.mean() ** 2 for x in (draws, values)]
    return {"mean_ratio": draws.mean() / values.mean(), "variance_ratio": cv_squared[0] / cv_squared[1]}


def sensitivity(draws: Array, log_density: Array) -> float:
    """How fast the distribution of `draws` moves as a density is raised to a power near 1. NaN for a constant."""
    if np.ptp(draws) == 0 or np.ptp(log_density) == 0:
        return np.nan
    # This close to 1 the weights are nearly equal, and need no smoothing.
    weights = [np.exp((power - 1) * (log_density - log_density.max())) for power in _POWERS]
    lower, upper = (weight[None] / weight.sum() for weight in weights)
    return float(array_stats.power_scale_sense(draws[None], lower, upper, *_POWERS))


def scalable_log_prior(prior: ParameterPrior, draws: Array) -> Array:
    """No power changes a flat density, so a uniform prior is scaled as a density on the logit of its range."""
    if prior.distribution.kind != "uniform":
        return prior.log_kernel(draws)
    share = np.clip(prior.cdf(draws), 1e-12, 1 - 1e-12)
    return np.log(share) + np.log1p(-share)


def prior_influence(fit: Result) -> Findings:
    estimated = list(with_draws(fit))
    table = pd.DataFrame({"quantity": name, **ratios(prior, draws)} for name, prior, draws in estimated)
    log_prior = np.sum([scalable_log_prior(prior, draws) for _, prior, draws in estimated], axis=0)
    log_likelihood = fit.draws("index", "log_likelihood").sum(axis=1)
    targets = {name: fit.draws(name) for name in fit.record["leading"] if not name.startswith("sigma_obs_add[")}
    targets |= {"MSY": fit.draws("MSY")} | {name: fit.draws(name)[:, -1] for name in _STATUS}
    scaling = pd.DataFrame(
        {"quantity": name, "prior": sensitivity(draws, log_prior), "likelihood": sensitivity(draws, log_likelihood)}
        for name, draws in targets.items()
    )
    status = scaling["prior"][scaling["quantity"].isin(_STATUS)].max()
    return Findings({"status_prior_sensitivity": status}, {"prior_ratios": table, "power_scaling": scaling})
