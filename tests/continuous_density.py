"""A small stock for the continuous-time family, and that model's density in plain Python."""

from dataclasses import replace

import numpy as np
from scipy import stats

from kobeflow.data.catch import Catch
from kobeflow.data.indices import Indices
from kobeflow.data.observations import StockData
from kobeflow.data.periods import Periods
from kobeflow.families.continuous_time.family import ContinuousTime
from kobeflow.fitting.peels import problem_of
from kobeflow.result import Result
from kobeflow.sampling.engines import loaded, variables_at

# Two whole years, a year with nothing, and quarters with one missing and one of zero
CATCHES = [(2000, 1, 40, 1), (2001, 1, 55, 2)] + [
    (2003 + i / 4, 0.25, 10 + 7 * (i % 4) if i != 5 else 0, 1) for i in range(12) if i != 2
]
# name, decimal year, value, se
SERIES = [("A", 2000 + i + 0.5, 2 - 0.2 * i, 0.1 + 0.05 * i) for i in range(6)]
SERIES += [("B", time, value, np.nan) for time, value in ((2003.0625, 1.5), (2003.8, 9), (2006.2, 1.1))]
SERIES += [("C", time, value, 0.3) for time, value in ((2001.3, 700), (2004.99, 400))]
EFFORT = [("days", 2001 + i, 30 + 5 * i, np.nan) for i in range(4)]


def series(rows):
    indices = Indices.from_rows([(name, int(time), value, se) for name, time, value, se in rows])
    return replace(indices, time=np.array([row[1] % 1 for row in rows], float))


def stock(catches=CATCHES, rows=SERIES, effort=EFFORT):
    return StockData(Catch.of_periods(Periods(*np.array(catches, float).T)), series(rows), series(effort))


def family(**options):
    return ContinuousTime.model_validate({"family": "continuous_time"} | options)


def lognormal(median, log_sd):
    return {"lognormal": {"median": median, "log_sd": log_sd}}


EVERYTHING = {
    "shape": {"bmsy_k": 0.5, "log_sd": 0.3},
    "zero_catches": "missing",
    "catch_sd_factors": [{"years": [2001, 2003], "factor": 1.5}],
    "robust_catch": True,
    "robust_indices": ["B"],
    "catchability_groups": [["A", "B"]],
    "extra_variance": ["A", "B", "days"],
    "likelihood_weights": {"A": 0.5},
    "auxiliary": [{"series": "days"}],
    "status_priors": [
        {"quantity": name, "year": year, "prior": lognormal(0.8, 0.4)}
        for name, year in (("depletion", 2001), ("b_bmsy", 2005), ("f_fmsy", 2004))
    ],
    "priors": {
        "K": {"uniform": [200, 2000]},
        "r": lognormal(0.4, 0.4),
        "initial_depletion": {"beta": {"a": 6, "b": 3}},
        "sigma_process": {"half_normal": {"scale": 0.2}},
        "sigma_f": {"inverse_gamma": {"shape": 4, "scale": 1}},
        "sigma_obs_of": {"B": lognormal(0.4, 0.2)},
        "q": {"C": {"median": 1.5, "log_sd": 0.3}},
    },
}


def spline(time, coefficients):
    c, quarter, v = [0, *coefficients] * 2, int(time % 1 * 4), time * 4 % 1
    return c[quarter] * (1 - v) ** 2 / 2 + c[quarter + 1] * (1 + 2 * v - 2 * v * v) / 2 + c[quarter + 2] * v * v / 2


def plain_log_density(natural, drifts):
    """Step by step, from the equations. The SDs of A, B and effort follow that of the catch."""
    sizes = [10, drifts, 2, 1 - drifts, 3, 7 * drifts, 3, 56, 56]
    main, sigma_r, (share, excess), later_r, season, yearly, log_q, f, x = np.split(natural, np.cumsum(sizes)[:-1])
    K, r, n, first, sigma, sigma_f, sigma_c, sigma_a, sigma_b, sigma_e = main
    normal, h, x, times = stats.norm.logpdf, 1 / 8, np.append(np.log(first), x), 2000 + np.arange(56) / 8
    logs = [(n, 2, 0.3), (sigma_c, 0.1, 0.5), (sigma_a, 0.2, 0.5), (sigma_b, 0.4, 0.2), (sigma_e, 0.2, 0.5)]
    logs += [(excess, 14, 0.7), *((one, 0.4, 0.4) for one in (r, *later_r)), *((one, 0.1, 0.5) for one in sigma_r)]
    total = sum(stats.lognorm.logpdf(value, sd, scale=median) for value, median, sd in logs)
    total += stats.beta.logpdf(first, 6, 3) + stats.beta.logpdf(share, 2, 38) + normal(sigma, 0, 0.2)
    total += stats.invgamma.logpdf(sigma_f, 4) + normal(f[0], -0.2234, 10) + normal(season, 0, 5).sum()
    if drifts:
        z = yearly - np.log(r)
        total += normal(z[0], 0, sigma_r[0] / np.sqrt(1 - 0.8**2)) + normal(z[1:], 0.8 * z[:-1], sigma_r[0]).sum()
    rate = np.exp(yearly) if drifts else np.where(np.arange(2000, 2007) < 2004, r, later_r[0])
    F = np.exp(f + [spline(time, season) for time in times])
    for i in range(56):
        net = rate[i // 8] / (n - 1) * (1 - np.exp((n - 1) * x[i])) - F[i] - sigma**2 / 2
        total += normal(x[i + 1], x[i] + h * net, sigma * np.sqrt(h))
    total += normal(np.diff(f), 0, sigma_f * np.sqrt(h)).sum()

    def robust(error, sd):
        return np.log((1 - share) * stats.norm.pdf(error, 0, sd) + share * stats.norm.pdf(error, 0, (1 + excess) * sd))

    for start, length, value, factor in (row for row in CATCHES if row[2]):
        expected = np.sum(h * F * K * np.exp(x[:-1]) * ((times >= start) & (times < start + length)))
        total += robust(np.log(value / expected), sigma_c * factor * (1.5 if 2001 <= start < 2004 else 1))
    for name, time, value, se in SERIES:
        at = int(np.argmin(np.abs(np.append(times, 2007) - time)))  # the first of two as near
        error = np.log(value / K) - x[at] - log_q[int(name == "C")]
        if name == "A":
            total += 0.5 * normal(error, 0, sigma_a * se / 0.225)
        else:
            total += robust(error, sigma_b) if name == "B" else normal(error, 0, se)
    for _, year, value, _ in EFFORT:
        total += normal(np.log(value), log_q[2] + np.log(F[times // 1 == year].mean()), sigma_e)
    status = [np.exp(x[8]), np.exp(x[40]) / n ** (-1 / (n - 1)), F[32:40].mean() / (rate[4] / n)]
    return total + normal(np.log(status), np.log(0.8), 0.4).sum() + normal(log_q[1], np.log(1.5), 0.3)


def natural(draws):
    varying = [draws["season"], draws["log_r"]] if "drift" in draws else [draws["regime_r"][:, 1:], draws["season"]]
    return np.hstack([draws["value"], *varying, draws["log_q"], draws["log_f"], draws["log_depletion"][:, 1:]])


def somewhere(model, problem, rng, count):
    stan = loaded(model.family, model.stan_data(problem))
    points = np.array([stan.unconstrain(model.initial_values(problem, rng)) for _ in range(count)])
    return stan, points, variables_at(stan, points)


def result_of(model, data, count=20):
    problem, rng = problem_of(model, data, {}), np.random.default_rng(3)
    draws = somewhere(model, problem, rng, count)[2]
    record = {"model": "base", "options": model.model_dump(mode="json")}
    found = model.assess(problem, draws, rng)
    return draws, Result.build(found, problem.data, problem.fitted, {"lp": np.zeros((1, count))}, record, rng)
