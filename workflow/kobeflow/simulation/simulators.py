"""Draw a stock and its data from each model's priors, and fit them.

The dynamics here are written out year by year from the papers' equations, and use none of the families' code.
Where a model rules some histories out, so does its simulator, by starting again.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from kobeflow.base.arrays import Array
from kobeflow.base.distributions import Distribution
from kobeflow.data.catch import Catch
from kobeflow.data.indices import Indices
from kobeflow.data.observations import StockData
from kobeflow.families import Family, Model
from kobeflow.fitting.fit import FitPlan, fit
from kobeflow.lengths.trend import TrendModel
from kobeflow.simulation.simulate_ages import AgeStock, Gear
from kobeflow.stock_recruit import candidates
from kobeflow.study.settings import Gate, Sampler

YEARS = np.arange(2000, 2025)
_SEEN = slice(3, None)
_SE = 0.1
Rng = np.random.Generator


@dataclass(frozen=True)
class Replicate:
    truth: dict[str, float]
    draws: dict[str, Array]
    converged: bool


def _lognormal(median: float, log_sd: float) -> dict[str, Any]:
    return {"lognormal": {"median": median, "log_sd": log_sd}}


def _assessed(
    options: dict[str, Any], catch: Array, index: Array, truth: dict[str, float], rng: Rng, sampler: Sampler, gate: Gate
) -> Replicate:
    rows = [("index", year, value, _SE) for year, value in zip(YEARS[_SEEN], index[_SEEN], strict=True)]
    model: Family = TypeAdapter(Model).validate_python(options)
    plan = FitPlan("replicate", model, 0, int(rng.integers(2**31)), sampler, gate)
    result = fit(plan, StockData(Catch(YEARS, {"catch": catch}), Indices.from_rows(rows)), {})
    draws = {name: result.draws(name).reshape(len(result.draws("K")), -1)[:, -1] for name in truth}
    return Replicate(truth, draws, not result.record["misses"])


def pella_tomlinson(rng: Rng, sampler: Sampler, gate: Gate, power: float = 1) -> Replicate:
    """With `power` below 1 the index falls more slowly than the stock, which the model does not know."""
    priors = {"K": (1000, 0.3), "r": (0.35, 0.3), "initial_depletion": (0.9, 0.1)}
    reported = np.interp(YEARS, [2000, 2012, 2024], [30, 100, 65])
    while True:
        K, r, first = (rng.lognormal(np.log(median), log_sd) for median, log_sd in priors.values())
        m, catch = rng.lognormal(np.log(2), 0.3), reported * rng.lognormal(0, 0.1, len(YEARS))
        sigma, tau = np.sqrt(0.01 / rng.gamma(4)), np.sqrt(0.02 / rng.gamma(3))
        x = [first * rng.lognormal(0, sigma)]
        for taken in catch[:-1]:
            left = x[-1] + r / (m - 1) * x[-1] * (1 - x[-1] ** (m - 1)) - taken / K
            x.append(left * rng.lognormal(0, sigma) if left > 0 else np.nan)
        excess = np.log([*(x / np.clip(x, 0.02, 1.3)), max(sigma / 0.2, 1), max(tau, 1)])
        if rng.random() < np.exp(-500 * excess @ excess):
            break
    options = {
        "family": "pella_tomlinson",
        "shape": {"bmsy_k": 0.5, "log_sd": 0.3},
        "priors": {name: _lognormal(*prior) for name, prior in priors.items()}
        | {"obs_variance": {"inverse_gamma": {"shape": 3, "scale": 0.02}}},
    }
    status = {"b_bmsy": x[-1] / m ** (-1 / (m - 1)), "f_fmsy": catch[-1] / (K * x[-1]) / (r / m)}
    index = np.power(x, power) * rng.lognormal(0, np.hypot(_SE, tau), len(YEARS))
    return _assessed(options, reported, index, {"K": K, "r": r, "sigma_process": sigma, **status}, rng, sampler, gate)


def fletcher_schaefer(rng: Rng, sampler: Sampler, gate: Gate, start: tuple[float, float] | None = None) -> Replicate:
    """`start` is the range of a uniform initial depletion. Without it the stock starts unfished."""
    priors = {"K": (1000, 0.3), "r": (0.35, 0.3), "sigma_f": (0.15, 0.3), "sigma_process": (0.05, 0.27)}
    K, r, sigma_f, sigma = (rng.lognormal(np.log(median), log_sd) for median, log_sd in priors.values())
    n, added = rng.lognormal(np.log(2), 0.1), abs(rng.normal(0, 0.1))

    def error(log_sd: float, size: int) -> Array:
        return rng.lognormal(-(log_sd**2) / 2, log_sd, size)

    at_msy, f, shocks = n ** (-1 / (n - 1)), np.abs(rng.normal(0, sigma_f, len(YEARS))), error(sigma, len(YEARS) + 1)
    first = rng.uniform(*start) if start else 1.0
    x, catch = [first * shocks[0]], []
    for fishing, shock in zip(f, shocks[1:], strict=True):
        now = x[-1]
        growth = r * (1 - now / (2 * at_msy)) if now <= at_msy else r / 2 * n / (n - 1) * (1 - now ** (n - 1))
        catch.append(K * now * (1 + growth) * shock * (1 - np.exp(-fishing)))
        x.append(now * (1 + growth) * shock * np.exp(-fishing))
    stated = {"initial_depletion": {"uniform": list(start)}} if start else {}
    options = {
        "family": "fletcher_schaefer",
        "catch_error": {"log_sd": 0.1},
        "priors": {name: _lognormal(*prior) for name, prior in priors.items()}
        | {"sigma_obs_add": {"half_normal": {"scale": 0.1}}}
        | stated,
    }
    truth = {"K": K, "r": r, "sigma_process": sigma, "b_bmsy": x[-2] / at_msy, "f_fmsy": f[-1] / np.log1p(r / 2)}
    truth |= dict.fromkeys(stated, first)
    index = np.array(x[:-1]) * error(_SE + added, len(YEARS))
    return _assessed(options, np.array(catch) * error(0.1, len(YEARS)), index, truth, rng, sampler, gate)


def age_structured(rng: Rng, sampler: Sampler, gate: Gate) -> Replicate:
    R0, M, mean_f = (rng.lognormal(np.log(median), log_sd) for median, log_sd in ((1e6, 0.4), (0.3, 0.15), (0.15, 0.4)))
    steepness, a50, cv = rng.uniform(0.4, 0.9), rng.uniform(1.5, 3), rng.uniform(0.05, 0.15)

    def errors(scale: float, rho: float = 0) -> Array:
        values = rng.normal(0, np.sqrt(np.log(1 + (scale * cv) ** 2)), len(YEARS))
        for t in range(1, len(values)):
            values[t] += rho * values[t - 1]
        return np.exp(values)

    stock, f = AgeStock(R0, steepness, M, gears={"all": Gear(a50)}), mean_f * errors(3, 0.5)[None]
    history, points = stock.run(f, errors(2)), stock.benchmarks(np.ones(1))
    options = {
        "family": "age_structured",
        **{key: getattr(stock, key) for key in ("maturity", "t0", "weight_a", "weight_b")},
        "dispersion": 0.5,
        "fleets": {"all": {"catch": ["catch"], "indices": ["index"], "effort": 1}},
        "errors": {"effort": {"scale": 3, "rho": 0.5}, "recruitment": {"scale": 2}, "index": {"scale": 2, "rho": 0.3}},
        "priors": {
            "R0": _lognormal(1e6, 0.4),
            "M": _lognormal(0.3, 0.15),
            "mean_f": {"median": 0.15, "log_sd": 0.4},
            "Linf": {"fixed": stock.Linf},
            "growth_k": {"fixed": stock.k},
            "steepness": {"uniform": [0.4, 0.9]},
            "a50": {"uniform": [1.5, 3]},
            "cv": {"uniform": [0.05, 0.15]},
        },
    }
    status = {"b_bmsy": history.spawning[-1] / points["Bmsy"], "f_fmsy": f[0, -1] / points["Fmsy"]}
    index = mean_f * history.selected[0, 0] * np.roll(errors(2, 0.3), _SEEN.start)  # errors start at the first value
    truth = {"R0": R0, "steepness": steepness, "cv": cv, **status}
    return _assessed(options, history.catch[0, 0] * errors(1), index, truth, rng, sampler, gate)


def stock_recruit(rng: Rng, sampler: Sampler, gate: Gate, candidate: str) -> Replicate:
    """The priors are too wide to fit every draw. Choosing replicates by their data alone leaves the ranks uniform."""
    spawning, per_recruit, most = np.geomspace(0.3, 3, len(YEARS))[::-1], 3.0, 60.0
    while True:
        sigma, phi = rng.uniform(1e-4, 4), rng.uniform(-1, 1) * candidate.endswith("C")
        if candidate.startswith("RK"):
            slope, dependence = np.exp(rng.uniform(-5, 8)), rng.uniform(1 / most, 3)
            mean = np.log(slope * spawning) - dependence * spawning
        else:
            h, unfished = rng.uniform(0.2, 1), most * np.exp(rng.uniform(-12, 0))
            alpha = 4 * h / (1 - h)
            slope, dependence = alpha / per_recruit, (alpha - 1) / unfished
            mean = np.log(slope * spawning / (1 + dependence * spawning))
        shocks = rng.normal(0, sigma, len(YEARS))
        shocks[0] /= np.sqrt(1 - phi**2)
        for t in range(1, len(shocks)):
            shocks[t] += phi * shocks[t - 1]
        logs = mean + shocks - sigma**2 / (1 - phi**2) / 2
        if abs(logs.mean()) < 1 and logs.std() < 0.9:
            break
    pairs = spawning, np.exp(logs)
    outcome = candidates.program(candidate, YEARS, pairs, per_recruit, most).fit(
        "replicate", int(rng.integers(2**31)), sampler, gate
    )
    truth = {"slope": slope, "dependence": dependence, "sigma": sigma} | ({"phi": phi} if phi else {})
    return Replicate(truth, candidates.in_units(outcome.value, pairs), not outcome.record["misses"])


def trend(rng: Rng, sampler: Sampler, gate: Gate) -> Replicate:
    sigma, tau, rate, log_q = *np.sqrt(0.03 / rng.gamma(3, size=2)), rng.normal(0, 0.05), rng.normal()
    x = rng.normal() + np.append(0, np.cumsum(rng.normal(rate - sigma**2 / 2, sigma, len(YEARS) - 1)))
    rows = [
        (name, YEARS[t], rng.lognormal(x[t] + shift, np.hypot(_SE, tau)), _SE)
        for name, shift, seen in (("early", 0, [*range(10), 18, 19]), ("late", log_q, range(17, len(YEARS))))
        for t in seen
    ]
    prior = Distribution("inverse_gamma", (3, 0.03))
    model = TrendModel(Indices.from_rows(rows), int(YEARS[-1]), None, (prior, prior), 0.05, 1.0, np.zeros(2))
    outcome = model.program().fit("replicate", int(rng.integers(2**31)), sampler, gate)
    draws = model.with_states(outcome.value, rng)
    found = {
        "change": (x[-1] - x[0], draws["log_level"][:, -1] - draws["log_level"][:, 0]),
        "level in the gap": (x[13], draws["log_level"][:, 13]),
        "rate": (rate, draws["rate"]),
        "sigma_process": (sigma, np.sqrt(draws["process_variance"])),
        "sigma_obs_add": (tau, np.sqrt(draws["obs_variance"])),
    }
    return Replicate(
        {n: pair[0] for n, pair in found.items()},
        {n: pair[1] for n, pair in found.items()},
        not outcome.record["misses"],
    )


CASES: dict[str, Callable[[Rng, Sampler, Gate], Replicate]] = {
    "fletcher_schaefer": fletcher_schaefer,
    "pella_tomlinson": pella_tomlinson,
    "age_structured": age_structured,
    "beverton_holt": partial(stock_recruit, candidate="BHC"),
    "ricker": partial(stock_recruit, candidate="RKU"),
    "trend": trend,
    "wrong_model": partial(pella_tomlinson, power=0.5),
}
