"""A simulated stock with ages, for the demos and the tests. It steps through every month, and shares no model code."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar

from kobeflow.base.arrays import Array
from kobeflow.base.csv_tables import write_tables


@dataclass(frozen=True)
class Gear:
    a50: float
    dispersion: float = 0.5
    months: tuple[int, ...] = tuple(range(1, 13))


@dataclass(frozen=True)
class History:
    """By year. Catch and the selected stock are (unit, fleet, year), in weight and then in numbers."""

    numbers: Array
    spawning: Array
    catch: Array
    selected: Array
    """The mean over a fleet's months, just before it fishes."""


@dataclass(frozen=True)
class AgeStock:
    R0: float = 1.4e6
    steepness: float = 0.7
    M: float = 0.3
    Linf: float = 172
    k: float = 0.3
    t0: float = -0.75
    weight_a: float = 1.6e-8
    weight_b: float = 3
    maturity: tuple[float, ...] = (0, 0.2, 0.8, 1, 1, 1, 1, 1, 1, 1)
    ricker: bool = False
    spawning_month: int = 1
    gears: dict[str, Gear] = field(
        default_factory=lambda: {"Longline": Gear(3), "Gillnet": Gear(2, months=(5, 6, 7, 8))}
    )

    @property
    def ages(self) -> Array:
        return np.arange(1.0, len(self.maturity) + 1)

    def weights(self, plus_age: float) -> Array:
        ages = np.append(self.ages[:-1], plus_age)
        return self.weight_a * (self.Linf * (1 - np.exp(-self.k * (ages - self.t0)))) ** self.weight_b

    def selectivity(self, gear: Gear) -> Array:
        return 1 / (1 + np.exp(-(self.ages - gear.a50) / gear.dispersion))

    def year(self, numbers: Array, plus_age: float, f: Array, mortality: float) -> tuple[Array, float, Array, Array]:
        """Survivors, spawning biomass, and the catch and the selected stock as (unit, fleet)."""
        units, spawning = np.array([self.weights(plus_age), np.ones(len(numbers))]), 0.0
        catch, selected = np.zeros((2, 2, len(f)))
        gears = [(gear.months, self.selectivity(gear)) for gear in self.gears.values()]
        for month in range(1, 13):
            if month == self.spawning_month:
                spawning = float((numbers * units[0]) @ self.maturity)
            numbers = numbers * np.exp(-mortality / 12)
            for i, (months, selectivity) in enumerate(gears):
                if month in months:
                    exposed = numbers * selectivity / len(months)
                    selected[:, i] += units @ exposed
                    catch[:, i] += units @ exposed * f[i]
                    numbers = numbers - exposed * f[i]
        return numbers, spawning, catch, selected

    def per_recruit(self, f: Array) -> tuple[Array, float, float, float]:
        """Equilibrium numbers, the plus group's mean age, spawning biomass and yield."""
        survival = self.year(np.ones(len(self.ages)), len(self.ages), f, self.M)[0]
        numbers = np.append(1, np.cumprod(survival[:-1]))
        numbers[-1] /= 1 - survival[-1]
        plus_age = len(self.ages) + survival[-1] / (1 - survival[-1])
        _, spawning, catch, _ = self.year(numbers, plus_age, f, self.M)
        return numbers, plus_age, spawning, catch[0].sum()

    @property
    def _alpha(self) -> float:
        return (5 * self.steepness) ** 1.25 if self.ricker else 4 * self.steepness / (1 - self.steepness)

    def run(self, f: Array, year_class: Array, mortality: Array | None = None) -> History:
        """`f` is (fleet, year), and `year_class` multiplies the recruits that each year's spawning gives."""
        numbers, plus_age, unfished, _ = self.per_recruit(np.zeros(len(f)))
        numbers, alpha, years = self.R0 * numbers, self._alpha, []
        for t, strength in enumerate(year_class):
            left, spawning, catch, selected = self.year(
                numbers, plus_age, f[:, t], self.M if mortality is None else mortality[t]
            )
            years.append((numbers, spawning, catch, selected))
            s = spawning / (self.R0 * unfished)
            recruits = self.R0 * (s * alpha ** (1 - s) if self.ricker else alpha * s / (1 + (alpha - 1) * s))
            plus_age = (len(self.ages) * left[-2] + (plus_age + 1) * left[-1]) / (left[-2] + left[-1])
            numbers = np.array([recruits * strength, *left[:-2], left[-2] + left[-1]])
        return History(*(np.stack(part, axis=-1) for part in zip(*years, strict=True)))

    def benchmarks(self, shares: Array) -> dict[str, float]:
        """With total F shared among the fleets in these proportions."""
        unfished = self.per_recruit(0 * shares)[2]

        def equilibrium(f: float) -> tuple[float, float]:
            _, _, spawning, catch = self.per_recruit(f * shares / shares.sum())
            ratio, alpha = spawning / unfished, self._alpha
            depletion = 1 + np.log(ratio) / np.log(alpha) if self.ricker else (alpha * ratio - 1) / (alpha - 1)
            return depletion * self.R0 * unfished, depletion * self.R0 / ratio * catch

        best = minimize_scalar(lambda f: -equilibrium(f)[1], bounds=(0, 3), method="bounded", options={"xatol": 1e-7}).x
        return {"K": self.R0 * unfished, "Bmsy": equilibrium(best)[0], "MSY": equilibrium(best)[1], "Fmsy": best}


class AgeSimulation:
    """The demos' fishery, which grows, overshoots and is reined in, and what is observed of it."""

    def __init__(self, seed: int, first_year: int = 1980, years: int = 45) -> None:
        self.stock, self._rng, self.years = AgeStock(), np.random.default_rng(seed), first_year + np.arange(years)
        trend = np.interp(np.linspace(0, 1, years), [0, 0.5, 0.65, 0.85, 1], [0.05, 1, 1, 0.5, 0.5])
        self.f = np.linspace([0.38, 0.02], [0.2, 0.2], years).T * trend * self._noise(0.1, 2, years)
        self.history = self.stock.run(self.f, self._noise(0.2, years))

    def _noise(self, log_sd: float, *shape: int) -> Array:
        return np.exp(self._rng.normal(0, log_sd, shape))

    def truth(self) -> pd.DataFrame:
        points, spawning = self.stock.benchmarks(self.f[:, -1]), self.history.spawning
        status = {
            "depletion": spawning / points["K"],
            "b_bmsy": spawning / points["Bmsy"],
            "f_fmsy": self.f.sum(axis=0) / points["Fmsy"],
        }
        fixed = {**points, "R0": self.stock.R0, "steepness": self.stock.steepness}
        return pd.DataFrame({"year": self.years, "biomass": spawning, **status, **fixed})

    def fishery(self) -> dict[str, pd.DataFrame]:
        """Catch in weight by fleet and in total, the same with the gillnet's in numbers, and the longline's index."""
        catch, n = self.history.catch * self._noise(0.1, 2, len(self.years)), len(self.years)
        index = 1e-4 * self.history.selected[0, 0] * self._noise(0.2, n)
        return {
            "catch": pd.DataFrame({"year": self.years, "Longline": catch[0, 0], "Gillnet": catch[0, 1]}),
            "catch_mixed": pd.DataFrame({"year": self.years, "Longline": catch[0, 0], "Gillnet": catch[1, 1]}),
            "index": pd.DataFrame({"year": self.years, "Longline CPUE": index})[3:],
        }

    def lengths(self) -> pd.DataFrame:
        """Each fleet's samples, in bins of 4. Every fish has its own asymptote, and was caught at some time of year."""
        stock, parts, n = self.stock, [], len(self.years)
        sampled = {"Longline": range(2, n, 2), "Gillnet": range(n - 12, n)}
        for (name, years), gear in zip(sampled.items(), stock.gears.values(), strict=True):
            for t in years:
                size, caught = self._rng.integers(120, 900), self.history.numbers[:, t] * stock.selectivity(gear)
                ages = self._rng.choice(stock.ages, size, p=caught / caught.sum())
                ages += (ages == stock.ages[-1]) * (
                    self._rng.geometric(1 - np.exp(-stock.M - self.f[:, t].sum()), size) - 1
                )
                ages += (self._rng.choice(gear.months, size) - self._rng.random(size)) / 12
                asymptote = stock.Linf * (1 + 0.1 * np.clip(self._rng.standard_normal(size), -2.2, 2.2))
                low = asymptote * (1 - np.exp(-stock.k * (ages - stock.t0))) // 4 * 4
                parts.append(
                    pd.DataFrame({"year": self.years[t], "fleet": name, "length_low": low, "length_high": low + 4})
                )
        return pd.concat(parts).value_counts().sort_index().reset_index()

    def assessments(self) -> dict[str, pd.DataFrame]:
        """What two assessments might report: one nearly right, and one that sees a stock a third larger."""
        stock, n, parts = self.stock, len(self.years), []
        for name, scale in (("A", 1), ("B", np.linspace(1.1, 1.5, n))):
            estimates = {
                "ssb": scale * self.history.spawning * self._noise(0.05, n),
                "recruits": np.sqrt(scale) * self.history.numbers[0] * self._noise(0.1, n),
                "f": self.f.sum(axis=0) / scale * self._noise(0.05, n),
                "catch": self.history.catch[0].sum(axis=0),
            }
            parts.append(pd.DataFrame({"scenario": name, "year": self.years, **estimates}))
        by_gear = np.array([stock.selectivity(gear) for gear in stock.gears.values()])
        halves = {"selectivity_early": self.f[:, : n // 2], "selectivity_late": self.f[:, n // 2 :]}
        weight = stock.weights(stock.per_recruit(self.f[:, -1])[1])
        at_age = {"age": stock.ages.astype(int), "m": stock.M, "maturity": stock.maturity, "weight": weight}
        at_age |= {name: f.sum(axis=1) @ by_gear / f.sum() for name, f in halves.items()}
        return {"stock_recruit": pd.concat(parts), "at_age": pd.DataFrame(at_age)}

    def write(self, folder: Path) -> None:
        write_tables({**self.fishery(), "lengths": self.lengths(), **self.assessments(), "truth": self.truth()}, folder)
