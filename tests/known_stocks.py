"""Stocks with known parameters, to test one-step-ahead residuals. They share no code with the models or their filters.

A stock is a generator that moves many particles through time. It yields each observation's distribution, and is sent
the value. One particle simulates data; many, resampled at each value, are a bootstrap particle filter.
"""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from scipy.special import expit, ndtr, ndtri, stdtr

from kobeflow.data.catch import Catch
from kobeflow.data.indices import Indices
from kobeflow.data.observations import StockData
from kobeflow.data.periods import Periods
from kobeflow.diagnostics.one_step_ahead import residual_table
from kobeflow.result import Assessment, Result

FIRST = 1950
VAGUE = {"lognormal": {"median": 1, "log_sd": 1}}


class Seen(NamedTuple):
    series: str
    year: int
    time: float
    log_median: np.ndarray
    log_sd: float
    outliers: tuple = (0.0, 1.0)
    nu: float | None = None  # the degrees of freedom of a Student-t error


@dataclass
class Stock:
    years: int = 40
    options: dict = field(default_factory=dict)
    scalars: dict = field(default_factory=dict)

    def simulate(self, rng):
        """Each observation with its value."""
        walk, found, value = self.walk({}, 1, rng), [], None
        while seen := _next(walk, value):
            sd = seen.log_sd * (seen.outliers[1] if rng.random() < seen.outliers[0] else 1)
            if seen.nu:
                sd /= np.sqrt(rng.chisquare(seen.nu) / seen.nu)
            value = float(rng.lognormal(seen.log_median[0], sd))
            found.append((seen, value))
        return found

    def particle_residuals(self, data, rng, n=40_000):
        state, found, last = {}, {}, None
        walk = self.walk(state, n, rng)
        for _, value in data:
            seen, last = _next(walk, last), value
            z, (share, wide) = (np.log(value) - seen.log_median) / seen.log_sd, seen.outliers
            if seen.nu:
                below = stdtr(seen.nu, z)
                density = (1 + z**2 / seen.nu) ** (-(seen.nu + 1) / 2)
            else:
                below = (1 - share) * ndtr(z) + share * ndtr(z / wide)
                density = (1 - share) * np.exp(-(z**2) / 2) + share / wide * np.exp(-((z / wide) ** 2) / 2)
            found[seen.series, seen.year + np.nan_to_num(seen.time)] = ndtri(np.mean(below))
            weight = np.cumsum(density)
            kept = np.searchsorted(weight, (np.arange(n) + rng.random()) / n * weight[-1])
            state.update({name: values[kept] for name, values in state.items()})
        return found

    def catch(self, data):
        values = [value for seen, value in data if seen.series == "Catch"]
        return Catch(FIRST + np.arange(self.years), {"catch": np.array(values)})

    def more(self, data):
        """The parts of an `Assessment` that only some families have."""
        return {}

    def fit(self, data):
        """A fit whose one draw is the truth."""
        rows = sorted((one for one in data if "catch" not in one[0].series.lower()), key=lambda one: one[0].series)
        indices = Indices.from_rows([(seen.series, seen.year, value, seen.log_sd) for seen, value in rows])
        indices, none = replace(indices, time=np.array([seen.time for seen, _ in rows])), np.ones((1, len(rows)))
        assessment = Assessment(
            **{
                "scalars": {name: np.array([value], float) for name, value in self.scalars.items()},
                "series": {},
                "index_predicted": none,
                "index_median": none,
                "index_log_sd": indices.se[None],
                "catch_log_sd": np.full(self.years, 0.1),
                "catch_replicates": None,
                "leading": [],
                "priors": [],
            }
            | self.more(data)
        )
        fitted, stats = np.ones(len(rows), bool), {"diverging": np.zeros((1, 1), bool)}
        record, rng = {"options": self.options}, np.random.default_rng(0)
        return Result.build(assessment, StockData(self.catch(data), indices), fitted, stats, record, rng)


def _next(walk, value):
    try:
        return walk.send(value)
    except StopIteration:
        return None


class PellaTomlinson(Stock):
    """A survey on 1 January up to the year after the catch, a CPUE at mid-year, and effort."""

    def __init__(self, years=40, under_reported=False):
        options = {
            "family": "pella_tomlinson",
            "catch_error": {"log_sd": 0.1, "under_reported": under_reported},
            "auxiliary": [{"series": "Effort", "quantity": "effort"}],
            "process_error_from": FIRST + 3,
        }
        scalars = {"K": 1000, "r": 0.5, "shape": 1.5, "initial_depletion": 0.8, "sigma_process": 0.08}
        scalars |= {"Bmsy": 1000 / 2.25, "Fmsy": 1 / 3, "q[Survey]": 0.01, "q[CPUE]": 2, "q[Effort]": 30}
        super().__init__(years, options, scalars)
        self.reported = 70 + 40 * np.sin(np.arange(years) / 4)

    def catch(self, data):
        return Catch(FIRST + np.arange(self.years), {"catch": self.reported})

    def walk(self, s, n, rng):
        s["B"] = np.full(n, 800.0)
        for year, reported in enumerate(self.reported, FIRST):
            yield Seen("Survey", year, 0, np.log(0.01 * s["B"]), 0.15)
            error = rng.normal(0, 0.1, n)
            s["C"] = reported * np.exp(abs(error) if self.options["catch_error"]["under_reported"] else error)
            left = s["B"] + s["B"] * (1 - np.sqrt(s["B"] / 1000)) - s["C"]
            s["next"] = np.maximum(left, 1e-9) * rng.lognormal(0, 0.08 * (year + 1 >= FIRST + 3), n)
            yield Seen("CPUE", year, 0.5, np.log(2 * np.sqrt(s["B"] * s["next"])), 0.1)
            yield Seen("Effort", year, np.nan, np.log(30 * s["C"] / s["B"]), 0.12)
            s["B"] = s["next"]
        yield Seen("Survey", FIRST + self.years, 0, np.log(0.01 * s["B"]), 0.15)


class FletcherSchaefer(Stock):
    """A survey on 1 January, and a CPUE in autumn."""

    def __init__(self, years=40):
        options = {"family": "fletcher_schaefer", "priors": dict.fromkeys(("K", "r", "sigma_f"), VAGUE)}
        scalars = {"K": 1000, "r": 0.5, "shape": 2, "sigma_process": 0.08, "sigma_f": 0.2}
        super().__init__(years, options, scalars | {"q[Survey]": 0.01, "q[CPUE]": 2})

    def walk(self, s, n, rng):
        s["B"] = 1000 * rng.lognormal(-0.0032, 0.08, n)
        for year in range(FIRST, FIRST + self.years):
            yield Seen("Survey", year, 0, np.log(0.01 * s["B"]) - 0.15**2 / 2, 0.15)
            grown = s["B"] * (1 + 0.5 * (1 - s["B"] / 1000)) * rng.lognormal(-0.0032, 0.08, n)
            s["next"] = grown * np.exp(-abs(rng.normal(0, 0.2, n)))
            s["C"] = grown - s["next"]
            yield Seen("CPUE", year, 0.75, np.log(2 * s["B"] ** 0.25 * s["next"] ** 0.75) - 0.005, 0.1)
            yield Seen("Catch", year, np.nan, np.log(s["C"]) - 0.005, 0.1)
            s["B"] = s["next"]


class FromEffort(Stock):
    """A Fletcher-Schaefer stock whose catchability drifts in blocks of two years, with Student-t error in the catch."""

    def __init__(self, years=40):
        options = {
            "family": "fletcher_schaefer",
            "effort": {"series": "Hooks", "block_years": 2},
            "catch_error": {"log_sd": 0.1, "distribution": "student_t"},
            "priors": dict.fromkeys(("K", "r", "sigma_q"), VAGUE) | {"rho_q": {"uniform": [0, 1]}},
        }
        scalars = {
            "K": 1000,
            "r": 0.5,
            "shape": 2,
            "sigma_process": 0.08,
            "nu_catch": 3,
            "q[Survey]": 0.01,
            "q[CPUE]": 2,
        }
        super().__init__(years, options, scalars | {"q_effort": 0.02, "rho_q": 0.8, "sigma_q": 0.4})
        self.effort = 10 + 5 * np.sin(np.arange(years))

    def more(self, data):
        return {"observed": {"effort": self.effort}}

    def walk(self, s, n, rng):
        s["B"] = 1000 * rng.lognormal(-0.0032, 0.08, n)
        s["d"] = np.zeros(n)
        for t, year in enumerate(range(FIRST, FIRST + self.years)):
            yield Seen("Survey", year, 0, np.log(0.01 * s["B"]) - 0.15**2 / 2, 0.15)
            if t and t % 2 == 0:
                s["d"] = rng.normal(0.8 * s["d"], 0.4 * 0.6)
            grown = s["B"] * (1 + 0.5 * (1 - s["B"] / 1000)) * rng.lognormal(-0.0032, 0.08, n)
            s["next"] = grown * np.exp(-0.02 * self.effort[t] * np.exp(s["d"] - 0.08))
            s["C"] = grown - s["next"]
            yield Seen("CPUE", year, 0.75, np.log(2 * s["B"] ** 0.25 * s["next"] ** 0.75) - 0.005, 0.1)
            yield Seen("Catch", year, np.nan, np.log(s["C"]) - 0.005, 0.1, nu=3)
            s["B"] = s["next"]


class AgeStructured(Stock):
    """A fleet with a CPUE, a summer fleet that counts its fish, and a survey in April. Every error is in use."""

    AGES, CV, MEAN_F = np.arange(1, 7), 0.1, {"Line": 0.2, "Net": 0.1}
    ERRORS = {"catch": (1, 0.3), "index": (1.5, 0.4), "effort": (3, 0.5), "M": (1, 0.6), "recruitment": (3, 0.3)}
    ERRORS |= {"catchability": (0.5, 0.8)}

    def __init__(self, years=40):
        options = {
            "family": "age_structured",
            **{"maturity": [0, 0.5, 1], "weight_a": 1e-5, "weight_b": 3, "plus_age": 6, "dispersion": 0.5},
            "spawning_month": 3,
            "fleets": {
                "Line": {"catch": ["Line"], "indices": ["CPUE"], "effort": 4},
                "Net": {"catch": ["Net"], "months": [5, 8], "catch_unit": "numbers"},
                "Ship": {"indices": ["Survey"], "index_unit": "numbers"},
            },
            "errors": {name: {"scale": scale, "rho": rho} for name, (scale, rho) in self.ERRORS.items()},
            # So narrow that the filter takes the true mean F for the net, which has no index to give it.
            "priors": dict.fromkeys(("R0", "M", "Linf", "growth_k"), VAGUE)
            | {"mean_f": {"median": 0.1, "log_sd": 1e-4}},
        }
        scalars = {"K": 1, "R0": 1000, "steepness": 0.7, "cv": self.CV, "M": 0.3, "Linf": 100, "growth_k": 0.3}
        super().__init__(years, options, scalars | {"a50": 2, "q[CPUE]": 0.2 / 4, "q[Survey]": 0.01})

    def fleet_catch(self, data, fleet):
        return np.array([value for seen, value in data if seen.series == f"{fleet} catch"])

    def catch(self, data):
        return Catch(FIRST + np.arange(self.years), {fleet: self.fleet_catch(data, fleet) for fleet in self.MEAN_F})

    def more(self, data):
        return {
            "observed": {f"fleet_catch[{fleet}]": self.fleet_catch(data, fleet) for fleet in self.MEAN_F},
            "series": {"fleet_f[Net]": np.full((1, self.years), 0.1)},
        }

    def sd(self, error):
        return np.sqrt(np.log(1 + (self.ERRORS[error][0] * self.CV) ** 2))

    def walk(self, s, n, rng):
        def deviation(error, of=""):
            s[error + of] = self.ERRORS[error][1] * s.get(error + of, 0) + rng.normal(0, self.sd(error), n)
            return np.exp(s[error + of])

        def observe(year, series, error, time, amount):
            carried = self.ERRORS[error][1] * s.get(f"error {series}", 0)
            value = yield Seen(series, year, time, np.log(s[amount]) + carried, self.sd(error))
            s[f"error {series}"] = np.log(value / s[amount])

        def weights():
            ages = np.column_stack([np.tile(self.AGES[:-1], (n, 1)), s["plus age"]])
            return 1e-5 * (100 * (1 - np.exp(-0.3 * ages))) ** 3

        selected, mature = expit((self.AGES - 2) / 0.5), np.array([0, 0.5, 1, 1, 1, 1])
        s["N"] = np.tile(1000 * np.exp(-0.3 * (self.AGES - 1)) / [1, 1, 1, 1, 1, 1 - np.exp(-0.3)], (n, 1))
        s["plus age"] = np.full(n, 6 + 1 / np.expm1(0.3))
        unfished = (s["N"] * weights() @ mature)[0] * np.exp(-0.3 / 6)
        for year in range(FIRST, FIRST + self.years):
            natural, drift, weight = np.exp(-0.3 * deviation("M") / 12), deviation("catchability", "Line"), weights()
            line, net = 0.2 * drift * deviation("effort", "Line") / 12, 0.1 * deviation("effort", "Net") / 4
            s["line"], s["net"], s["cpue"] = np.zeros((3, n))
            for month in range(1, 13):
                if month == 3:
                    s["spawning"] = s["N"] * weight @ mature / unfished
                if month == 4:
                    s["survey"] = 0.01 * deviation("catchability", "Ship") * (s["N"] @ selected)
                s["N"] = s["N"] * natural[:, None]
                s["line"] += line * (s["N"] * weight @ selected)
                s["cpue"] += 0.05 * drift * (s["N"] * weight @ selected) / 12
                s["N"] = s["N"] * (1 - line[:, None] * selected)
                if 5 <= month <= 8:
                    s["net"] += net * (s["N"] @ selected)
                    s["N"] = s["N"] * (1 - net[:, None] * selected)
            yield from observe(year, "Survey", "index", 0.25, "survey")
            yield from observe(year, "Line catch", "catch", np.nan, "line")
            yield from observe(year, "Net catch", "catch", np.nan, "net")
            yield from observe(year, "CPUE", "index", np.nan, "cpue")
            left, alpha = s["N"], 4 * 0.7 / 0.3
            recruits = 1000 * alpha * s["spawning"] / (1 + (alpha - 1) * s["spawning"]) * deviation("recruitment")
            s["plus age"] = (6 * left[:, -2] + (s["plus age"] + 1) * left[:, -1]) / left[:, -2:].sum(axis=1)
            s["N"] = np.column_stack([recruits, left[:, :-2], left[:, -2:].sum(axis=1)])


class ContinuousTime(Stock):
    """Quarterly catch with a season and gaps, yearly effort, and a robust survey twice a year; drift or two regimes."""

    SPLINE = (0, 0.6, -0.4, 0.3)

    def __init__(self, years=40, drift=True):
        options = {
            "family": "continuous_time",
            "auxiliary": [{"series": "Effort"}],
            "robust_indices": ["Survey"],
            "priors": {"initial_depletion": {"lognormal": {"median": 0.7, "log_sd": 0.2}}},
            "catch_sd_factors": [{"years": [FIRST, FIRST + 3], "factor": 2}],
        } | ({"drift": {"autocorrelation": 0.8}} if drift else {"regime_years": [FIRST + 5]})
        scalars = {"K": 1000, "r": 0.6, "shape": 1.5, "sigma_process": 0.12, "sigma_f": 0.08, "sigma_catch": 0.1}
        scalars |= {"sigma_obs": 0.15, "sigma_effort": 0.1, "q[Survey]": 0.01, "q[Effort]": 30}
        scalars |= {"sigma_productivity": 0.2, "outlier_share": 0.05, "outlier_excess": 4}
        scalars |= {f"r[{FIRST}-{FIRST + 4}]": 0.6, f"r[{FIRST + 5}-{FIRST + years - 1}]": 1.0}
        super().__init__(years, options, scalars | {f"carried_season[{i}]": c for i, c in enumerate(self.SPLINE[1:])})

    def catch(self, data):
        start, value = np.array([(seen.year + seen.time, value) for seen, value in data if seen.series == "Catch"]).T
        return Catch.of_periods(Periods(start, 0 * start + 0.25, value, np.ones(len(start))))

    def walk(self, s, n, rng):
        h, c, drifts = 1 / 8, self.SPLINE, "drift" in self.options
        s["x"], s["z"] = rng.normal(np.log(0.7), 0.2, n), rng.normal(0, 0.2 / 0.6, n)
        s["f"] = np.log(0.15) + (n > 1) * rng.uniform(-1.5, 1.5, n)  # a filter does not know it
        for year in range(FIRST, FIRST + self.years):
            s["effort"] = np.zeros(n)
            for quarter in range(4):
                s["catch"] = np.zeros(n)
                for v in (0, 0.5):
                    if (quarter, v) in ((1, 0.5), (3, 0)):
                        yield Seen("Survey", year, (quarter + v) / 4, np.log(10) + s["x"], 0.15, (0.05, 5))
                    weights = (1 - v) ** 2 / 2, (1 + 2 * v - 2 * v**2) / 2, v**2 / 2
                    F = np.exp(s["f"] + sum(w * c[(quarter + i) % 4] for i, w in enumerate(weights)))
                    r = 0.6 * np.exp(s["z"]) if drifts else 0.6 if year < FIRST + 5 else 1.0
                    s["catch"], s["effort"] = s["catch"] + h * F * 1000 * np.exp(s["x"]), s["effort"] + h * F
                    change = h * (r / 0.5 * (1 - np.exp(0.5 * s["x"])) - F - 0.12**2 / 2)
                    s["x"] = rng.normal(s["x"] + change, 0.12 * np.sqrt(h))
                    s["f"] = rng.normal(s["f"], 0.08 * np.sqrt(h))
                if (year - FIRST, quarter) not in ((2, 1), (2, 2)):
                    yield Seen("Catch", year, quarter / 4, np.log(s["catch"]), 0.2 if year <= FIRST + 3 else 0.1)
            yield Seen("Effort", year, np.nan, np.log(30 * s["effort"]), 0.1)
            s["z"] = rng.normal(0.8 * s["z"], 0.2)


class LateCatch(Stock):
    """A continuous-time stock whose survey begins some years before its yearly catch, after any spin-up."""

    def __init__(self, years=40, early=0, spin_up=0):
        options = {
            "family": "continuous_time",
            "spin_up_years": spin_up,
            "priors": {"initial_depletion": {"lognormal": {"median": 0.9, "log_sd": 0.2}}},
        }
        scalars = {"K": 1000, "r": 0.6, "shape": 2, "sigma_process": 0.1, "sigma_f": 0.15, "sigma_catch": 0.1}
        super().__init__(years, options, scalars | {"sigma_obs": 0.15, "q": 0.01})
        self.early = early

    def catch(self, data):
        values = [value for seen, value in data if seen.series == "Catch"]
        return Catch(FIRST + np.arange(self.years), {"catch": np.append(np.full(self.early, np.nan), values)})

    def more(self, data):
        """A fit's F is about its catch over the stock that its survey saw."""
        survey = np.array([value for seen, value in data if seen.series == "Survey"])
        return {"series": {"fishing_mortality": (self.catch(data).total / (100 * survey))[None]}}

    def walk(self, s, n, rng):
        h = 1 / 4
        s["x"] = rng.normal(np.log(0.9), 0.2, n)
        s["f"] = np.log(0.25) + (n > 1) * rng.uniform(-2, 2, n)  # a filter does not know it
        for year in range(FIRST - self.options["spin_up_years"], FIRST + self.years):
            s["catch"] = np.zeros(n)
            for step in range(4):
                if step == 2 and year >= FIRST:
                    yield Seen("Survey", year, 0.5, np.log(10) + s["x"], 0.15)
                F = np.exp(s["f"])
                s["catch"] = s["catch"] + h * F * 1000 * np.exp(s["x"])
                s["x"] = rng.normal(s["x"] + h * (0.6 * (1 - np.exp(s["x"])) - F - 0.1**2 / 2), 0.1 * np.sqrt(h))
                s["f"] = rng.normal(s["f"], 0.15 * np.sqrt(h))
            if year >= FIRST + self.early:
                yield Seen("Catch", year, np.nan, np.log(s["catch"]), 0.1)


STOCKS = {
    "pella_tomlinson": PellaTomlinson,
    "fletcher_schaefer": FletcherSchaefer,
    "age_structured": AgeStructured,
    "continuous_time": ContinuousTime,
}
FAULTS = {
    "mean": lambda n: np.full(n, 0.3),
    "autocorrelation": lambda n: 0.4 * np.sin(np.arange(n) / 2),
    "normality": lambda n: 1.2 * (np.arange(n) % 20 == 10),
}
"""For each test, what is added to the log of the survey to fail it."""


def spoilt(data, fault):
    errors = iter(FAULTS[fault](len(data)))
    return [(seen, value * np.exp(next(errors) if seen.series == "Survey" else 0)) for seen, value in data]


def residuals_of(stock, data):
    return residual_table(stock.fit(data), draws=1)
