"""Projections of any family, through its one-year step."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from kobeflow.arrays import Array, interval
from kobeflow.families.base import Dynamics
from kobeflow.result import Result
from kobeflow.status import kobe_probabilities
from kobeflow.study.settings import Projections


@dataclass(frozen=True)
class Scenario:
    name: str
    control: Literal["catch", "fmsy_multiple"]
    value: float


def recent_catch(fit: Result, spec: Projections) -> float:
    return float(fit.values("observed_data", "catch")[-spec.recent_years :].mean())


def scenarios(spec: Projections, recent: float) -> list[Scenario]:
    listed = [
        *(Scenario(f"{m:g} × recent catch", "catch", m * recent) for m in spec.recent_catch_multiples),
        *(Scenario(f"catch {catch:,.10g}", "catch", catch) for catch in spec.catches),
        *(Scenario(f"{m:g} × Fmsy", "fmsy_multiple", m) for m in spec.fmsy_multiples),
    ]
    return list(dict.fromkeys(listed)) or [Scenario("recent catch", "catch", recent)]


def future_deviations(fit: Result, dynamics: Dynamics, spec: Projections, rng: np.random.Generator) -> Array:
    """Log process error as (year, draw), from the one that leads out of the last assessed year."""
    past = fit.draws("process_deviation")[:, 1:]
    shape = (spec.years + 1, len(past))
    if spec.process_error == "resampled":
        return past[np.arange(len(past)), rng.integers(past.shape[1], size=shape)]
    return dynamics.deviation(rng.standard_normal(shape)) if spec.process_error == "fresh" else np.zeros(shape)


def project(
    fit: Result, dynamics: Dynamics, scenario: Scenario, deviations: Array, spec: Projections
) -> dict[str, Array]:
    """Each projected series as (draw, year)."""
    fmsy = fit.draws("Fmsy")
    last_catch = fit.draws("catch")[:, -1]
    state = dynamics.step(dynamics.last_state(), last_catch, deviations[0], spec.max_harvest).next_state
    years, intended = [], []
    for deviation in deviations[1:]:
        if scenario.control == "catch":
            catch = np.full(len(fmsy), scenario.value)
        else:
            catch = dynamics.catch_at(state, scenario.value * fmsy, deviation)
        years.append(dynamics.step(state, catch, deviation, spec.max_harvest))
        intended.append(catch)
        state = years[-1].next_state
    biomass, catch, f = (
        np.column_stack([getattr(year, name) for year in years]) for name in ("biomass", "catch", "fishing_mortality")
    )
    return {
        "biomass": biomass,
        "depletion": biomass / fit.draws("K")[:, None],
        "b_bmsy": biomass / fit.draws("Bmsy")[:, None],
        "f_fmsy": f / fmsy[:, None],
        "catch": catch,
        "process_deviation": deviations[:-1].T,
        "shortfall": catch < np.column_stack(intended) * (1 - 1e-9),
    }


def projection_tables(
    fit: Result, dynamics: Dynamics, spec: Projections, rng: np.random.Generator
) -> dict[str, pd.DataFrame]:
    # Every scenario meets the same process error, so that they differ only by the fishing.
    deviations = future_deviations(fit, dynamics, spec, rng)
    years = fit.years[-1] + 1 + np.arange(spec.years)
    paths, status = [], []
    for scenario in scenarios(spec, recent_catch(fit, spec)):
        series = project(fit, dynamics, scenario, deviations, spec)
        shortfall = series.pop("shortfall").mean(axis=0)
        paths += [
            pd.DataFrame({"scenario": scenario.name, "quantity": name, "year": years, **interval(values)})
            for name, values in series.items()
        ]
        labels = {
            "scenario": scenario.name,
            "control": scenario.control,
            "value": scenario.value,
            "year": years,
        }
        probabilities = kobe_probabilities(series["b_bmsy"], series["f_fmsy"])
        status.append(pd.DataFrame({**labels, **probabilities, "shortfall": shortfall}))
    return {"projections": pd.concat(paths), "projection_status": pd.concat(status)}
