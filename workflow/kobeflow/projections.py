"""Projections of any family, through its one-year step."""

from dataclasses import dataclass
from typing import Any, Literal, Protocol

import numpy as np

from kobeflow.arrays import Array
from kobeflow.families.base import Dynamics, Year
from kobeflow.result import Result
from kobeflow.study.projections import Projections


@dataclass(frozen=True)
class Scenario:
    name: str
    control: Literal["catch", "f", "fmsy_multiple", "ices"]
    value: float = np.nan


def recent_catch(fit: Result, spec: Projections) -> float:
    return float(fit.values("observed_data", "catch")[-spec.recent_years :].mean())


def scenarios(spec: Projections, recent: float) -> list[Scenario]:
    listed = [
        *(Scenario(f"{m:g} × recent catch", "catch", m * recent) for m in spec.recent_catch_multiples),
        *(Scenario(f"catch {catch:,.10g}", "catch", catch) for catch in spec.catches),
        *(Scenario(f"F = {f:g}", "f", f) for f in spec.fishing_mortalities),
        *(Scenario(f"{m:g} × Fmsy", "fmsy_multiple", m) for m in spec.fmsy_multiples),
    ]
    listed = list(dict.fromkeys(listed)) or [Scenario("recent catch", "catch", recent)]
    return listed + [Scenario("ICES rule", "ices")] * spec.ices_rule


def leading_scenario(spec: Projections, recent: float) -> Scenario:
    """The one that the text leads with: recent catch if it is among them, and otherwise the middle one."""
    listed = scenarios(spec, recent)
    status_quo = (scenario for scenario in listed if scenario.name.removeprefix("1 × ") == "recent catch")
    return next(status_quo, listed[(len(listed) - 1) // 2])


def ices_multiple(b_bmsy: Array) -> Array:
    """The multiple of Fmsy that the ICES rule allows, as SPiCT states it."""
    return np.where(b_bmsy < 0.3, 0.0, np.minimum(1, b_bmsy / 0.5))


def future_deviations(fit: Result, dynamics: Dynamics, spec: Projections, rng: np.random.Generator) -> Array:
    """Log process error as (year, draw), from the one that leads out of the last assessed year."""
    past = fit.draws("process_deviation")[:, 1:]
    past = past[:, past.any(axis=0)]  # without the years before process error began
    shape = (spec.years + 1, len(past))
    if spec.process_error == "deterministic" or not past.size:
        return np.zeros(shape)
    if spec.process_error == "resampled":
        return past[np.arange(len(past)), rng.integers(past.shape[1], size=shape)]
    normal = rng.standard_normal(shape)
    if spec.process_error == "ar1":
        standard = (past.T - dynamics.deviation(np.zeros(len(past)))) / fit.draws("sigma_process")
        estimated = (standard[1:] * standard[:-1]).sum(axis=0) / np.square(standard).sum(axis=0)
        rho, previous = estimated if spec.autocorrelation is None else spec.autocorrelation, standard[-1]
        for year in range(len(normal)):
            previous = normal[year] = rho * previous + np.sqrt(1 - rho**2) * normal[year]
    return dynamics.deviation(normal)


class Projecting(Protocol):
    """What advice needs of a fit's projections, or of an ensemble's."""

    spec: Projections
    years: Array
    recent_catch: float
    n_interim: int

    def run(self, scenario: Scenario) -> dict[str, Array]: ...


class Projector:
    """Every scenario meets the same process error, so that they differ only by the fishing."""

    def __init__(self, fit: Result, spec: Projections, rng: np.random.Generator) -> None:
        dynamics = fit.dynamics
        self.spec, self.years = spec, fit.years[-1] + 1 + np.arange(spec.years)
        self.recent_catch, self.n_interim = recent_catch(fit, spec), spec.interim_years(fit.years[-1])
        self._dynamics, self._deviations = dynamics, future_deviations(fit, dynamics, spec, rng)
        self._K, self._bmsy, self._fmsy = map(fit.draws, ("K", "Bmsy", "Fmsy"))
        self.n_draws = len(self._K)
        self._start = self._step(dynamics.last_state(), fit.draws("catch")[:, -1], self._deviations[0]).next_state
        interim = self.recent_catch if spec.interim_catch is None else spec.interim_catch
        self._interim = [Scenario("interim", "catch", catch) for catch in np.broadcast_to(interim, self.n_interim)]

    def _step(self, state: Any, catch: Array, deviation: Array) -> Year:
        return self._dynamics.step(state, catch, deviation, self.spec.max_harvest)

    def _intended(self, scenario: Scenario, state: Any, deviation: Array) -> Array:
        value = np.full(len(self._K), scenario.value)
        if scenario.control == "catch":
            return value
        if scenario.control == "ices":
            value = ices_multiple(self._dynamics.biomass(state) / self._bmsy)
        return self._dynamics.catch_at(state, value if scenario.control == "f" else value * self._fmsy, deviation)

    def run(self, scenario: Scenario) -> dict[str, Array]:
        """Each projected series as (draw, year)."""
        state, years, intended = self._start, [], []
        in_force = [*self._interim, *[scenario] * (len(self.years) - self.n_interim)]
        for measure, deviation in zip(in_force, self._deviations[1:], strict=True):
            intended.append(self._intended(measure, state, deviation))
            years.append(self._step(state, intended[-1], deviation))
            state = years[-1].next_state
        biomass, catch, f = (
            np.column_stack([getattr(year, name) for year in years])
            for name in ("biomass", "catch", "fishing_mortality")
        )
        return {
            "biomass": biomass,
            "depletion": biomass / self._K[:, None],
            "b_bmsy": biomass / self._bmsy[:, None],
            "f_fmsy": f / self._fmsy[:, None],
            "catch": catch,
            "process_deviation": self._deviations[:-1].T,
            "shortfall": catch < np.column_stack(intended) * (1 - 1e-9),
        }
