"""The true stock of each replicate, year by year. A procedure never holds one of these."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kobeflow.base.arrays import Array
from kobeflow.families.dynamics import Year
from kobeflow.procedures.history import Estimate
from kobeflow.procedures.world import PAST_YEARS, World
from kobeflow.study.estimators import NoisyTruth
from kobeflow.study.evaluation import Robustness

NOTHING_WRONG = Robustness.model_construct()
_TINY = 1e-300


@dataclass(frozen=True)
class TrueYear:
    biomass: Array
    catch: Array
    fishing_mortality: Array
    indices: dict[str, Array]
    """As each would be observed, whether or not it is due."""
    reference_points: dict[str, Array]


class Truth:
    """It starts by taking the last assessed catch. `take` then moves it on a year at a time."""

    def __init__(self, world: World, case: Robustness) -> None:
        self._world = world
        self._case = case
        self._fitted = [stock.dynamics for stock in world.stocks]
        self._changed = [
            one.with_productivity(case.productivity) if case.productivity != 1 else one for one in self._fitted
        ]
        self._states = [one.last_state() for one in self._fitted]
        self._edges = np.cumsum([len(stock) for stock in world.stocks])[:-1]
        self._position = 0
        self._log_rise = 0.0
        self._last_assessed: dict[str, Array] = {}
        self._biomass = list(world.past_biomass.T[:-1])
        self.last_assessed_year = self.take(np.concatenate([stock.last_catch for stock in world.stocks]), None)

    def case_in(self, year: int) -> Robustness:
        first, last = self._case.years or (year, year)
        return self._case if year > self._world.years[0] and first <= year <= last else NOTHING_WRONG

    @cached_property
    def _changed_points(self) -> dict[str, Array]:
        fitted = self._world.reference_points
        if self._case.productivity == 1 or self._case.reference_points == "fitted":
            return fitted
        found = [one.reference_points() for one in self._changed]
        own = {name: np.split(values, self._edges) for name, values in fitted.items()}
        moved = {name: np.concatenate([one.get(name, own[name][i]) for i, one in enumerate(found)]) for name in fitted}
        # A stock that can no longer replace itself has no reference points, and is judged by those that it had.
        viable = (moved["MSY"] > 0) & (moved["Bmsy"] > 0)
        return {name: np.where(viable, moved[name], fitted[name]) for name in fitted}

    def take(self, catch: Array, max_harvest: float | None) -> TrueYear:
        world = self._world
        at = self._position
        case = self.case_in(world.years[at])
        years = list[Year]()
        sighted = list[list[Array]]()
        for stock, dynamics, state, own in zip(
            world.stocks,
            self._fitted if case is NOTHING_WRONG else self._changed,
            self._states,
            np.split(catch, self._edges),
            strict=True,
        ):
            deviation = stock.deviations[:, at]
            years.append(year := dynamics.step(state, own, deviation, max_harvest))
            sighted.append([one.size(dynamics, state, year, deviation) for one in stock.sightings])
        self._states = [year.next_state for year in years]
        self._position = at + 1
        self._log_rise += np.log1p(case.catchability_rise)

        indices = {}
        for (name, factors), sizes in zip(world.log_index_factors.items(), zip(*sighted, strict=True), strict=True):
            log_size = np.log(np.maximum(np.concatenate(sizes), _TINY))
            anchor = self._last_assessed.setdefault(name, log_size)
            log_index = factors[:, at] + self._log_rise + anchor + case.index_power * (log_size - anchor)
            indices[name] = np.maximum(np.exp(log_index), 1e-100)  # so that any ratio of two is finite
        biomass, taken, f = (
            np.concatenate([getattr(year, name) for year in years])
            for name in ("biomass", "catch", "fishing_mortality")
        )
        self._biomass.append(biomass if at else world.past_biomass[:, -1])
        points = world.reference_points if case is NOTHING_WRONG else self._changed_points
        return TrueYear(biomass, taken, f, indices, points)

    def told(self, year: int, spec: NoisyTruth) -> Estimate:
        """The stock in a past year, with error. Its reference points are the fitted ones, whatever has changed."""
        points = self._world.reference_points
        rho = spec.autocorrelation
        at = year - self._world.years[0] + PAST_YEARS - 1
        # The weights of the shocks so far in an autoregression that began at its long-run variance of 1
        weights = rho ** np.arange(at, -1, -1) * np.append(1, np.full(at, np.sqrt(1 - rho**2)))
        of_biomass, of_rate = (self._world.estimate_shocks[:, :, : at + 1] * weights).sum(axis=2).T
        biomass = self._biomass[at] * spec.bias * np.exp(spec.log_sd * of_biomass)
        msy = points["MSY"] * np.exp(spec.fmsy_log_sd * of_rate)
        log_sd = np.full(len(biomass), spec.log_sd)
        return Estimate(
            biomass=biomass,
            b_bmsy=biomass / points["Bmsy"],
            depletion=biomass / points["K"],
            msy=msy,
            umsy=msy / points["Bmsy"],
            log_sd=log_sd,
            limit_per_catch=1 / self._world.removals_per_limit,
        )
