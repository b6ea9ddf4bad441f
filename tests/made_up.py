"""Posteriors built by hand, so that what a projection should give is known without sampling."""

import numpy as np
import xarray as xr
from scipy.signal import lfilter

from kobeflow.result import Result

YEARS = np.arange(2001, 2021)


def schaefer(depletion, r=0.4, K=1000.0, catch=0.0, sigma=0.0, deviations=None, family="pella_tomlinson", **record):
    """Schaefer stocks at `depletion` in 2020, a year in which `catch` was taken. Each argument may vary by draw."""
    depletion, r, K, sigma = np.broadcast_arrays(np.atleast_1d(depletion).astype(float), r, K, sigma)
    by_year = np.ones((len(K), len(YEARS)))
    if deviations is None:
        deviations = sigma[:, None] * (-1.0) ** YEARS
    fmsy = r / 2 if family == "pella_tomlinson" else np.log1p(r / 2)
    scalars = {"K": K, "r": r, "shape": 2 + 0 * K, "sigma_process": sigma, "Bmsy": K / 2, "MSY": r * K / 4}
    scalars |= {"Fmsy": fmsy, "Umsy": r / 2}
    harvest = catch / (depletion * K)
    series = {"depletion": depletion, "biomass": depletion * K, "catch": catch + 0 * K}
    series |= {"fishing_mortality": harvest, "harvest_rate": harvest}
    variables = {name: ((), values) for name, values in scalars.items()}
    variables |= {name: (("year",), values[:, None] * by_year) for name, values in series.items()}
    variables["process_deviation"] = (("year",), deviations * by_year)
    prior = {"lognormal": {"median": 1, "log_sd": 1}}
    others = {"sigma_f": {"half_normal": {"scale": 1}}} if family == "fletcher_schaefer" else {}
    options = {"family": family, "priors": {"K": prior, "r": prior} | others}
    return Result.of_draws(variables, YEARS, np.full(len(YEARS), catch), {"options": options, "model": "m"} | record)


def with_regions(fit, regions):
    fit.tree["sample_stats"] = xr.Dataset({"region": (("chain", "draw"), np.asarray(regions)[None])})
    return fit


def chain(rng, n, rho):
    """Standard normal draws with the autocorrelation of a slow sampler."""
    return lfilter([np.sqrt(1 - rho**2)], [1, -rho], rng.standard_normal(n), zi=[rho * rng.standard_normal()])[0]
