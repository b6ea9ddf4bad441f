"""Prior pushforward: run each life history through the fishery, and keep the stocks that are plausible."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from kobeflow.base.arrays import Array
from kobeflow.base.distributions import ar1_step_sd
from kobeflow.data.catch import Catch
from kobeflow.data.effort import yearly_effort
from kobeflow.data.observations import StockData
from kobeflow.errors import InputError
from kobeflow.population.production import fletcher_schaefer, shape_from_bmsy_k
from kobeflow.priors.life_history import Draws, subset
from kobeflow.study.prior_simulation import MortalityFilter, Pushforward
from kobeflow.study.settings import MOST_PEELS

# Fowler's (1988) line for Bmsy/K, which falls with the log of the rate of increase per generation
FOWLER_INTERCEPT = 0.633
FOWLER_SLOPE = 0.187

_BMSY_K_RANGE = (0.05, 0.95)  # within which that line is held
_BLOCK = 20_000  # draws


@dataclass(frozen=True)
class Paths:
    """The histories of some simulated stocks."""

    depletion: Array
    """It is (draw, year)."""
    catch: Array
    """It is (draw, year), for every year but the last."""
    catch_rate: Array | None = None
    """Under effort, each stock's size times its catchability, averaged over the early years that were fished."""


@dataclass(frozen=True)
class Fishery:
    """What was observed, in every year but the last, whose fishing is not simulated."""

    catch: Array
    effort: Array | None = None
    """It is 0 in a year without catch."""

    def early_catch_rates(self, n_years: int) -> Array:
        """Give the catch per unit of effort in each of the first years, if it was fished."""
        assert self.effort is not None
        fished = np.flatnonzero(self.effort[:n_years])
        return self.catch[fished] / self.effort[fished]


def fishery_of(data: StockData, spec: Pushforward) -> Fishery:
    """Give the catch and any effort through which the stocks are run, or refuse an effort that does not serve."""
    catch = data.yearly_catch()
    if not spec.effort:
        return Fishery(catch.total[:-1])
    where = "prior_simulation.pushforward.effort"
    name = spec.effort.series
    years = catch.years[:-1]
    fished = catch.total[:-1] > 0
    effort = yearly_effort(data, name, years[fished], f"{where}.series")[:-1]
    if spec.effort.early_years > len(years):
        raise InputError(f"{where}.early_years: only {len(years)} years are fished. Lower it.")
    if not catch.total[: spec.effort.early_years].any():
        raise InputError(f"{where}.early_years: nothing was caught in those years. Raise it.")
    return Fishery(catch.total[:-1], np.where(fished, effort, 0))


def with_shape(draws: Draws) -> Draws:
    """Add the production curve that Fowler (1988) relates to the rate of increase per generation."""
    rate_per_generation = draws["generation_time"] * draws["r"]
    at_msy = np.clip(FOWLER_INTERCEPT - FOWLER_SLOPE * np.log(rate_per_generation), *_BMSY_K_RANGE)
    return draws | {"bmsy_k": at_msy, "shape": shape_from_bmsy_k(at_msy)}


def simulate(draws: Draws, catch: Array, rng: np.random.Generator) -> Paths:
    """Run each stock from the unfished state, without process error.

    It is fished at random if `draws` has `sigma_f`, and otherwise it yields `catch`.
    """
    depletion = np.ones((len(catch), len(draws["r"])))
    removed = np.empty_like(depletion[1:])
    for t, x in enumerate(depletion[:-1]):
        grown = np.maximum(x + fletcher_schaefer(x, draws["r"], draws["shape"], draws["bmsy_k"]), 0)
        if "sigma_f" in draws:
            fishing_mortality = draws["sigma_f"] * np.abs(rng.standard_normal(len(x)))
            removed[t] = -grown * np.expm1(-fishing_mortality)
        else:
            removed[t] = np.minimum(catch[t] / draws["K"], grown)
        depletion[t + 1] = grown - removed[t]
    return Paths(depletion.T, (removed * draws["K"]).T)


def simulate_effort(draws: Draws, effort: Array, early_years: int, rng: np.random.Generator) -> Paths:
    """Run each stock under the effort, with process error and a log catchability that drifts as an AR(1).

    As in the model, the drift is 0 in the first year that is fished.
    """
    n = len(draws["r"])
    early = np.flatnonzero(effort[:early_years])
    sigma_process = draws["sigma_process"]
    sigma_q = draws["sigma_q"]
    rho = np.tanh(draws["atanh_rho_q"])
    step_sd = ar1_step_sd(sigma_q, rho)

    def process_error() -> Array:
        return np.exp(sigma_process * rng.standard_normal(n) - sigma_process**2 / 2)

    depletion = np.empty((len(effort) + 1, n))
    depletion[0] = draws["initial_depletion"] * process_error()
    removed = np.empty_like(depletion[1:])
    catch_rate = np.zeros(n)
    drift = np.zeros(n)
    for t, x in enumerate(depletion[:-1]):
        catchability = draws["q_effort"] * np.exp(drift - sigma_q**2 / 2)
        if t in early:
            catch_rate += catchability * x * draws["K"] / len(early)
        grown = np.maximum(x + fletcher_schaefer(x, draws["r"], draws["shape"], draws["bmsy_k"]), 0) * process_error()
        removed[t] = -grown * np.expm1(-catchability * effort[t])
        depletion[t + 1] = grown - removed[t]
        if t >= early[0]:
            drift = rho * drift + step_sd * rng.standard_normal(n)
    return Paths(depletion.T, (removed * draws["K"]).T, catch_rate)


def _within(simulated: Array, multiples: tuple[float, float], observed: float) -> Array:
    return (simulated > multiples[0] * observed) & (simulated < multiples[1] * observed)


def _has_plausible_catch(catch: Array, spec: Pushforward, fishery: Fishery | None) -> Array:
    """Apply the filters on catch. The observed catch counts only in the years that are given of the simulated one."""
    largest = catch.max(axis=1)
    kept = largest < (spec.max_catch or np.inf)
    if not spec.catch:
        return kept
    assert fishery
    observed = fishery.catch[: catch.shape[1]]
    if spec.catch.max:
        kept &= _within(largest, spec.catch.max, observed.max())
    if spec.catch.mean:
        kept &= _within(catch.mean(axis=1), spec.catch.mean, observed.mean())
    if spec.catch.min_above:
        fished = observed > 0  # or a year without catch would let every stock through
        kept &= catch[:, fished].min(axis=1) >= spec.catch.min_above * observed[fished].min()
    return kept


def _has_plausible_mortality(K: Array, paths: Paths, spec: MortalityFilter) -> Array:
    """Apply the filters on F, which follows from what was caught and what was left."""
    left = paths.depletion[:, 1:] * K[:, None]
    # A stock that has collapsed has an infinite F or none, and fails either way.
    with np.errstate(divide="ignore", invalid="ignore"):
        mortality = np.log1p(paths.catch[:, : left.shape[1]] / left)
    kept = mortality.max(axis=1) < (spec.max_below or np.inf)
    return kept & (mortality.mean(axis=1) < (spec.mean_below or np.inf))


def filters(
    draws: Draws, paths: Paths, years: Array, spec: Pushforward, fishery: Fishery | None = None
) -> dict[str, Array]:
    """Say which draws are left after each of the study's filters in turn. Those on catch need the `fishery`."""
    last = paths.depletion[:, -1]
    survival = spec.survival
    lowest = paths.depletion.min(axis=1) if survival.throughout else last
    kept = (lowest > survival.min_depletion) & (lowest * draws["K"] > survival.min_abundance)
    kept &= draws["r"] < (survival.max_r or np.inf)
    if survival.max_shape:
        kept &= draws["shape"] < survival.max_shape
    stages = {"unfiltered": np.ones(len(last), bool), "survival": kept}
    if spec.trend:
        start = paths.depletion[:, spec.trend.from_year - years[0]]
        lower, upper = spec.trend.change
        kept = kept & (last > start * (1 + lower)) & (last < start * (1 + upper))
        stages["trend"] = kept
    catch_is_simulated = spec.effort or "sigma_f" in draws
    if catch_is_simulated and (spec.max_catch or spec.catch):
        kept = kept & _has_plausible_catch(paths.catch, spec, fishery)
        stages["catch"] = kept
    if spec.fishing_mortality:
        kept = kept & _has_plausible_mortality(draws["K"], paths, spec.fishing_mortality)
        stages["fishing_mortality"] = kept
    if spec.effort and spec.effort.catch_rate:
        assert fishery
        assert paths.catch_rate is not None
        observed = fishery.early_catch_rates(spec.effort.early_years).mean()
        stages["catch_rate"] = kept & _within(paths.catch_rate, spec.effort.catch_rate, observed)
    return stages


def kept_by_peel(
    draws: Draws,
    paths: Paths,
    years: Array,
    spec: Pushforward,
    last_year: int,
    drop_catch: bool,
    fishery: Fishery | None = None,
) -> Array:
    """Apply the study's filters as they would have been applied had the catch ended in `last_year`.

    Unless the peel drops the later catches, a stock must also have been able to yield those.
    """
    end = last_year - years[0] + 1
    catch = paths.catch[:, : end - 1] if drop_catch else paths.catch
    stages = filters(draws, Paths(paths.depletion[:, :end], catch, paths.catch_rate), years, spec, fishery)
    kept = list(stages.values())[-1]
    if drop_catch:
        return kept
    return kept & (paths.depletion[:, -1] > 0)


def peel_years(years: Array, spec: Pushforward) -> list[int]:
    """List the earlier years in which the filters can be applied.

    A trend needs a year after its first, and a run under effort needs all of its early years.
    """
    if spec.keep_in_peels:
        return []
    first = spec.trend.from_year if spec.trend else years[0]
    if spec.effort:
        first = max(first, years[spec.effort.early_years - 1])
    return [int(year) for year in years[-1 - MOST_PEELS : -1] if year > first]


def push_forward(
    draws: Draws, catch: Catch, spec: Pushforward, rng: np.random.Generator, effort: Array | None = None
) -> Iterator[tuple[Paths, dict[str, Array]]]:
    """Yield the paths and the filters for a block of draws at a time, since all would not fit in memory."""
    fishery = Fishery(catch.total[:-1], effort)
    for start in range(0, len(draws["r"]), _BLOCK):
        block = subset(draws, slice(start, start + _BLOCK))
        if spec.effort:
            assert effort is not None
            paths = simulate_effort(block, effort, spec.effort.early_years, rng)
        else:
            paths = simulate(block, catch.total, rng)
        yield paths, filters(block, paths, catch.years, spec, fishery)
