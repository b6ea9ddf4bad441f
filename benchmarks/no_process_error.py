"""Hold the Pella-Tomlinson model with no process error to a quadrature, which shares no code with it.

    python benchmarks/no_process_error.py

It fits a simulated stock that is all but fished out, and ICCAT's swordfish and bigeye if KOBEFLOW_REFERENCE_DIR is set.
It prints each quantile by both routes, and their difference in Monte Carlo errors.
"""

import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml
from scipy.special import logsumexp
from scipy.stats import qmc

from kobeflow import api
from kobeflow.base.arrays import Array

PROBABILITIES = (0.025, 0.5, 0.975)
QUANTITIES = ("K", "r", "initial_depletion", "depletion")
NO_PROCESS_ERROR = {"sigma_process": {"fixed": 0}}


def depletion_paths(catch: Array, K: Array, r: Array, psi: Array, shape: float) -> Array:
    """Give depletion as (..., year), which is NaN once the stock is fished out."""
    path = [psi + 0 * K]
    for taken in catch[:-1]:
        x = path[-1]
        following = x + r / (shape - 1) * x * (1 - x ** (shape - 1)) - taken / K
        path.append(np.where(following > 0, following, np.nan))
    return np.stack(path, axis=-1)


def cliff(catch: Array, r: Array, psi: Array, shape: float) -> Array:
    """Find by bisection the K below which the stock is fished out."""
    low = np.full(r.shape, 1e-3 * catch.max())
    high = np.full(r.shape, 100 * catch.sum())
    for _ in range(45):
        middle = np.sqrt(low * high)
        survives = np.isfinite(depletion_paths(catch, middle, r, psi, shape)[..., -1])
        low = np.where(survives, low, middle)
        high = np.where(survives, middle, high)
    return high


def index_log_likelihood(log_ratio: Array, known_variance: Array, uniform_q: bool) -> Array:
    """Integrate one index's likelihood over log q exactly, and over its added SD on a grid, under JABBA's priors."""
    log_sd = np.linspace(-6, 0.3, 90)
    log_prior = -0.002 * log_sd - 0.001 * np.exp(-2 * log_sd) - 500 * np.maximum(log_sd, 0) ** 2
    precision = 1 / (known_variance[:, None] + np.exp(2 * log_sd))
    total = precision.sum(axis=0)
    mean = log_ratio @ precision / total
    squares = log_ratio**2 @ precision - total * mean**2
    given_sd = 0.5 * (np.log(precision).sum(axis=0) - np.log(total) - squares)
    if uniform_q:
        given_sd += mean + 0.5 / total
    return logsumexp(given_sd + log_prior, axis=1)


def weighed(
    fit: api.Result, fixed_obs_sd: float, uniform_q: bool, box: Array, nodes: tuple[int, int]
) -> tuple[Array, dict[str, Array], Array]:
    """Give points that fill a box evenly, the `QUANTITIES` at each, and their log weights.

    The box is in log r, log initial depletion, and the log of the share by which K is above its cliff, for the ridge of
    a depleted stock is thin in K itself. Only the data and the numbers of the lognormal priors come from the fit.
    """
    catch = fit.catch.total
    indices = fit.indices
    shape = fit.draws("shape")[0]
    priors = {prior.quantity: prior.distribution.parameters for prior in fit.priors}

    # Each pair of r and initial depletion has a line of K, so that its cliff is found once.
    n_lines, n_along = nodes
    starts = qmc.Sobol(3, seed=0).random(n_lines)
    unit = np.repeat(starts, n_along, axis=0)
    unit[:, 2] = (unit[:, 2] + np.tile(np.arange(n_along), n_lines)) / n_along
    points = qmc.scale(unit, *box)
    r, psi, above = np.exp(points).T
    K = np.repeat(cliff(catch, r[::n_along], psi[::n_along], shape), n_along) * (1 + above)
    log_x = np.log(depletion_paths(catch, K, r, psi, shape))

    log_weight = np.log(above / (1 + above))  # the Jacobian of log K
    for name, values in (("K", K), ("r", r), ("initial_depletion", psi)):
        log_weight -= 0.5 * ((np.log(values) - priors[name][0]) / priors[name][1]) ** 2
    log_weight -= 500 * ((log_x - np.clip(log_x, np.log(0.02), np.log(1.3))) ** 2).sum(axis=1)
    for name in indices.names:
        own = indices.name == name
        log_ratio = np.log(indices.value[own] / K[:, None]) - log_x[:, indices.year[own] - fit.years[0]]
        log_weight += index_log_likelihood(log_ratio, np.nan_to_num(indices.se[own]) ** 2 + fixed_obs_sd**2, uniform_q)
    values = dict(zip(QUANTITIES, (K, r, psi, np.exp(log_x[:, -1])), strict=True))
    return points, values, np.nan_to_num(log_weight, nan=-np.inf)


def quadrature(fit: api.Result, fixed_obs_sd: float, uniform_q: bool) -> tuple[dict[str, Array], Array]:
    """Give the `QUANTITIES` at many points, and their weights. A first pass over a wide box finds the posterior."""
    wide = np.array([[np.log(0.005), np.log(0.1), -12], [np.log(2), np.log(2), 5]])
    points, _, log_weight = weighed(fit, fixed_obs_sd, uniform_q, wide, (256, 64))
    inside = points[log_weight > log_weight.max() - 14]
    box = np.array([inside.min(axis=0) - 0.1, inside.max(axis=0) + 0.1])
    _, values, log_weight = weighed(fit, fixed_obs_sd, uniform_q, box, (4096, 32))
    return values, np.exp(log_weight - logsumexp(log_weight))


def compared(fit: api.Result, values: dict[str, Array], weights: Array) -> pd.DataFrame:
    """Tabulate each quantile by both routes. `z` is their difference in probability, over its Monte Carlo error."""
    from arviz_stats.base import array_stats

    rows = []
    for name in QUANTITIES:
        chains = fit.chains(name)[..., -1] if name == "depletion" else fit.chains(name)
        order = np.argsort(values[name])
        below = np.cumsum(weights[order])
        for probability in PROBABILITIES:
            stan = np.quantile(chains, probability)
            ess = array_stats.ess(chains, method="quantile", prob=probability)
            error = np.sqrt(probability * (1 - probability) * (1 / ess + np.sum(weights**2)))
            rows.append(
                {
                    "quantity": name,
                    "probability": probability,
                    "stan": stan,
                    "quadrature": np.interp(probability, below, values[name][order]),
                    "z": float((np.interp(stan, values[name][order], below) - probability) / error),
                }
            )
    return pd.DataFrame(rows)


def depleted_study(last_harvest_rate: float = 0.65) -> dict[str, Any]:
    """Make a study of a stock with K 1,000 and r 0.4, which a rising harvest rate takes to a few per cent of K."""
    years = 30
    rng = np.random.default_rng(1)
    biomass = [950.0]
    harvest = np.linspace(0.05, last_harvest_rate, years)
    for rate in harvest[:-1]:
        biomass.append(biomass[-1] * (1 + 0.4 * (1 - biomass[-1] / 1000) - rate))
    year = 1990 + np.arange(years)
    priors = {"K": (1500, 1), "r": (0.3, 0.5), "initial_depletion": (0.9, 0.1)}
    return {
        "version": 1,
        "name": "depleted",
        "data": {
            "catch": pd.DataFrame({"year": year, "catch": harvest * biomass}),
            "index": pd.DataFrame({"year": year, "survey": biomass * rng.lognormal(0, 0.25, years)}),
        },
        "models": {
            "base": {
                "family": "pella_tomlinson",
                "catch_error": "none",
                "catchability": "log_uniform",
                "fixed_obs_sd": 0.1,
                "priors": {name: {"lognormal": {"median": m, "log_sd": sd}} for name, (m, sd) in priors.items()}
                | NO_PROCESS_ERROR,
            }
        },
    }


def reference_study(file: Path) -> dict[str, Any]:
    """Read one of the reference studies, with no process error and an exact catch."""
    study = yaml.safe_load(file.read_text())
    study["data"] = {key: str(file.parent / path) for key, path in study["data"].items()}
    priors = study["models"]["base"]["priors"]
    del priors["process_variance"]
    priors |= NO_PROCESS_ERROR
    study["models"]["base"]["catch_error"] = "none"
    return study


def main() -> None:
    studies = [depleted_study()]
    if folder := os.environ.get("KOBEFLOW_REFERENCE_DIR"):
        studies += [reference_study(Path(folder, "reference", f"{name}.yaml")) for name in ("swordfish", "bigeye")]
    for study in studies:
        fit = api.fit_model(api.build_study(study))
        model = study["models"]["base"]
        values, weights = quadrature(fit, model["fixed_obs_sd"], model["catchability"] == "uniform")
        table = compared(fit, values, weights)
        record = fit.record
        print(study["name"], {key: record[key] for key in ("misses", "attempts", "cpu_seconds")})
        print(f"The quadrature has {1 / np.sum(weights**2):,.0f} effective points.")
        print(table.to_string(index=False, float_format="{:.5g}".format))


if __name__ == "__main__":
    main()
