"""Projections of any family, through its one-year step.

Each posterior draw is projected under one or more *replicates* of the future process error, and each such projection
is a *path*. The intermediate years come first. Then comes the *measure*: the years in which a scenario is in force.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from kobeflow.base.arrays import Array
from kobeflow.data.catch import Catch
from kobeflow.families.dynamics import Dynamics, Year, repeated
from kobeflow.fitting.stored import dynamics_of
from kobeflow.management.batches import Batch, merged
from kobeflow.management.catch_account import CatchAccount, CatchTerms
from kobeflow.management.current_f import current_f
from kobeflow.management.monte_carlo import MonteCarlo
from kobeflow.management.process_error import future_error
from kobeflow.management.scenarios import Scenario as Scenario
from kobeflow.management.scenarios import ices_multiple as ices_multiple
from kobeflow.management.scenarios import leading_scenario as leading_scenario
from kobeflow.management.scenarios import recent_catch as recent_catch
from kobeflow.management.scenarios import scenarios as scenarios
from kobeflow.renamed import keep_old_names
from kobeflow.result import Result
from kobeflow.study.projections import MEDIAN, Projections
from kobeflow.study.settings import ReferencePoints

# Beyond these, nearly all the error that is left comes from the posterior sample, which no replicate can lessen.
_ENOUGH_PATHS = 32_000
_MOST_REPLICATES = 8
_ENOUGH_WITH_AGES = 12_000  # each costs a hundred times as much
_MOST_PATH_YEARS = 2_000_000  # for the sake of memory
_INTERIM_HARVEST = 0.95  # the share of the stock that an intermediate year may take, if `max_harvest` is less
_ROUNDING = 1e-9  # a catch that falls short by no more than this share was taken in full
_LIMIT_DEPLETION = ReferencePoints.model_fields["limit_depletion"].default


def replicates_for(spec: Projections, *fits: Result) -> int:
    """Give the number of replicates that each draw gets, when these fits are projected together."""
    if spec.process_error == "deterministic":
        return 1
    n_draws = sum(len(fit.draws("K")) for fit in fits)
    enough = _ENOUGH_WITH_AGES if any(fit.along("age") for fit in fits) else _ENOUGH_PATHS
    wanted = min(math.ceil(enough / n_draws), _MOST_REPLICATES, _MOST_PATH_YEARS // (n_draws * spec.years))
    return spec.replicates or max(wanted, 1)


def future_deviations(fit: Result, dynamics: Dynamics, spec: Projections, rng: np.random.Generator) -> Array:
    """Draw log process error as (year, draw), from the one that leads out of the last assessed year."""
    return future_error(fit, dynamics, spec, rng).deviations


class Paths:
    """One fit's draws, each with its replicates, carried to the year in which the scenarios begin."""

    def __init__(
        self, fit: Result, spec: Projections, rng: np.random.Generator, replicates: int, catch: Catch | None = None
    ) -> None:
        self.fit = fit
        self.replicates = replicates
        self.account = CatchTerms(spec, catch).of_fit(fit)
        self.share = self.account.limit_per_removal
        self.recent_catch = self.account.recent_removals(spec.recent_years)
        self.family = fit.record["options"]["family"]
        self.K = repeated(fit.draws("K"), replicates)
        self.bmsy = repeated(fit.draws("Bmsy"), replicates)
        self.fmsy = repeated(fit.draws("Fmsy"), replicates)
        self.dynamics: Dynamics = repeated(dynamics_of(fit), replicates)
        self.future = future_error(fit, self.dynamics, spec, rng, replicates)
        if spec.process_error == "as_fitted":
            self.dynamics = self.dynamics.with_other_errors(spec.years, rng)

        # `max_harvest` is part of the measure. It cannot undo the last assessed catch, or those before the measure.
        deviations = self.future.deviations
        last_catch = repeated(fit.draws("catch")[:, -1], replicates)
        self.state = self.dynamics.step(self.dynamics.last_state(), last_catch, deviations[0], None).next_state
        self.first_state = self.state
        """The stock at the start of the first projected year, before any intermediate ones."""
        self.current_f = current_f(fit, self.dynamics, spec, rng, replicates)
        self.interim: list[tuple[Year, Array]] = []
        n_interim = spec.interim_years(fit.years[-1])
        self.interim_by = spec.interim_by(walks=self.current_f.kind != "constant") if n_interim else "none"
        for position, deviation in enumerate(deviations[1 : n_interim + 1]):
            intended = self._interim_catch(spec, position, deviation)
            year = self.dynamics.step(self.state, intended, deviation, max(spec.max_harvest, _INTERIM_HARVEST))
            self.interim.append((year, intended))
            self.state = year.next_state
        if self.interim:
            last_interim, _ = self.interim[-1]
            self.current_f = self.current_f.through(n_interim - 1, last_interim.fishing_mortality)
        # No multiplier opens a closed fishery.
        walks = self.current_f.kind != "constant" and spec.f_from == "point_estimates"
        self.keeps_own_f = walks and bool((self.current_f.level > 0).all())

    def _interim_catch(self, spec: Projections, position: int, deviation: Array) -> Array:
        """Give each path's intended removals in the intermediate year at this position, which counts from 0."""
        each = np.ones(len(self.K))
        if self.interim_by == "recent_catch":
            return self.recent_catch * each
        if self.interim_by == "catch":
            stated = np.broadcast_to(np.asarray(spec.interim_catch), spec.interim_years(self.fit.years[-1]))
            return self.account.as_removals(stated[position]) * each
        if self.interim_by == "f":
            return self.dynamics.catch_at(self.state, float(spec.interim_f or 0) * each, deviation)
        multiple = 1 if spec.interim_f_multiple is None else spec.interim_f_multiple
        return self.dynamics.catch_at(self.state, multiple * self.current_f.mean(position), deviation)

    def batch(self) -> Batch:
        """Give the paths as they stand at the start of the measure."""
        share = np.full(len(self.K), self.share)
        deviations = list(self.future.deviations)
        return Batch(self.family, self.dynamics, self.state, self.bmsy, self.fmsy, share, deviations, self.interim)


class Projecting:
    """The projections of one fit or of several together. Every scenario meets the same process error."""

    def __init__(
        self,
        parts: Sequence[Paths],
        spec: Projections,
        sample: MonteCarlo | None = None,
        overfished_below: float = 1,
        limit_depletion: float = _LIMIT_DEPLETION,
    ) -> None:
        self.parts = parts
        self.spec = spec.with_limit(limit_depletion)
        self._sample = sample
        self.overfished_below = overfished_below
        self.limit_depletion = limit_depletion
        last_year = parts[0].fit.years[-1]
        counts = [len(part.K) // part.replicates for part in parts]
        self.years = last_year + 1 + np.arange(spec.years)
        self.n_interim = spec.interim_years(last_year)
        self.n_draws = sum(counts)
        # A scenario is one catch limit for all, even where members disagree about the recent catch.
        self.recent_catch = float(np.average([part.recent_catch for part in parts], weights=counts))
        self.account = CatchAccount.pooled([part.account for part in parts], counts)
        self.share = self.account.limit_per_removal
        n_paths = [len(part.K) for part in parts]
        self.path_shares = np.repeat([part.share for part in parts], n_paths)
        self.K = np.concatenate([part.K for part in parts])
        self.bmsy = np.concatenate([part.bmsy for part in parts])
        self.fmsy = np.concatenate([part.fmsy for part in parts])
        # Each family defines F in its own way, so there is no one F for two of them.
        families = np.repeat([part.family for part in parts], n_paths)
        self.family_paths = {family: families == family for family in dict.fromkeys(part.family for part in parts)}
        self.median_fmsy = {family: float(np.median(self.fmsy[own])) for family, own in self.family_paths.items()}
        self.keeps_own_f = np.repeat([part.keeps_own_f for part in parts], n_paths)

    @property
    def depletion_levels(self) -> list[float]:
        """List the shares of K below which the risk is given, each once: the goals', the limit, and any others."""
        return list(dict.fromkeys([*self.spec.goal_levels, self.limit_depletion, *self.spec.depletion_levels]))

    @cached_property
    def sample(self) -> MonteCarlo:
        """Give the bootstrap of the draws, with an entry for each path."""
        of_draws = self._sample or MonteCarlo.of_members([part.fit for part in self.parts])
        paths_per_draw = [np.full(len(part.K) // part.replicates, part.replicates) for part in self.parts]
        return of_draws.repeated(np.concatenate(paths_per_draw))

    @cached_property
    def _batches(self) -> list[Batch]:
        return merged([part.batch() for part in self.parts])

    def median_current_f(self, year: int) -> Array:
        """Give each path that keeps its own F its family's status quo F in `year`. The other paths get NaN.

        It is the median Fmsy times the median of F/Fmsy, so that one multiplier puts the latter at its target. The
        median F would not do: F and Fmsy are correlated, and the median of a ratio is not the ratio of the medians.
        """
        relative = self._current_f(year) / self.fmsy
        medians = np.full(len(relative), np.nan)
        for family, paths in self.family_paths.items():
            own = paths & self.keeps_own_f
            if own.any():
                medians[own] = self.median_fmsy[family] * np.median(relative[own])
        return medians

    def fmsy_multiplier(self, family: str) -> float:
        """Give the multiplier that takes the family's median F/Fmsy to 1 in the measure's first year.

        It is NaN if the family's draws all get one F.
        """
        medians = self.median_current_f(self.n_interim)[self.family_paths[family] & self.keeps_own_f]
        return self.median_fmsy[family] / float(medians[0]) if len(medians) else np.nan

    def starting_statuses(self) -> Array:
        """Give each path's B/Bmsy as the measure starts."""
        return np.concatenate([part.batch().status(part.state) for part in self.parts])

    def f_fmsy_at_fmsy(self) -> Array:
        """Give each path's F/Fmsy as the measure starts, were the ICES rule to aim at Fmsy. It has no season."""
        own_f = np.concatenate([part.current_f.start(self.n_interim) for part in self.parts])
        ratios = np.where(self.keeps_own_f, own_f, 1) / self.fmsy
        for paths in self.family_paths.values():
            for alike in (paths & self.keeps_own_f, paths & ~self.keeps_own_f):
                if alike.any():
                    ratios[alike] /= np.median(ratios[alike])
        return ratios

    # The next two are found once. A projection's spread grows with the years, but that of a new assessment would not.

    @cached_property
    def stock_caution(self) -> float:
        """Give the fractile of B/Bmsy that the ICES rule reads, over the median, as the measure starts."""
        fractile = self.spec.ices.b_bmsy_fractile
        if fractile == MEDIAN:
            return 1
        statuses = self.starting_statuses()
        return float(np.quantile(statuses, fractile) / np.median(statuses))

    @cached_property
    def f_caution(self) -> float:
        """Give what the ICES rule multiplies F by for its fractile of F/Fmsy, which counts from the top."""
        fractile = self.spec.ices.f_fmsy_fractile
        if fractile == MEDIAN:
            return 1
        ratios = self.f_fmsy_at_fmsy()
        return float(np.median(ratios) / np.quantile(ratios, 1 - fractile))

    def _current_f(self, year: int) -> Array:
        return np.concatenate([part.current_f.mean(year) for part in self.parts])

    def _by_batch(self, values: Array) -> list[Array]:
        return np.split(values, np.cumsum([len(one.fmsy) for one in self._batches])[:-1])

    def _targets(self, scenario: Scenario, states: list[Any], set_in: int, year: int) -> list[Array]:
        """Give the F that each batch's paths meet in the year, after any multiplier on their own F.

        That F was set in the year `set_in`, which began in `states`.
        """
        if scenario.control == "status_quo":
            return self._by_batch(self._current_f(year))
        aims = self._aims(scenario, states)
        by_multiplier = scenario.control == "ices" or scenario.on_current_f
        if not (by_multiplier and self.keeps_own_f.any()):
            return aims
        relative = np.where(self.keeps_own_f, self._current_f(year) / self.median_current_f(set_in), 1)
        return self._by_batch(np.concatenate(aims) * relative)

    def _aims(self, scenario: Scenario, states: list[Any]) -> list[Array]:
        """Give the F that managers mean each batch to meet."""
        if scenario.control == "f":
            return [np.full(len(batch.fmsy), scenario.value) for batch in self._batches]
        aims = []
        for batch, multiple in zip(self._batches, self._fmsy_multiples(scenario, states), strict=True):
            if self.spec.f_from == "each_draw":
                fmsy = batch.fmsy
            else:
                fmsy = np.full(len(batch.fmsy), scenario.fmsy_factor * self.median_fmsy[batch.family])
            aims.append(multiple * fmsy)
        return aims

    def _fmsy_multiples(self, scenario: Scenario, states: list[Any]) -> Sequence[Array | float]:
        """Give each batch's multiple of Fmsy: the scenario's own, or what the ICES rule allows in these states."""
        if scenario.control != "ices":
            return [scenario.value] * len(states)
        statuses = [batch.status(state) for batch, state in zip(self._batches, states, strict=True)]
        rule = self.spec.ices
        if self.spec.f_from == "each_draw":
            return [ices_multiple(status, rule) for status in statuses]
        point_estimate = scenario.status_factor * self.stock_caution * np.median(np.concatenate(statuses))
        return [self.f_caution * ices_multiple(np.asarray(point_estimate), rule)] * len(states)

    def _series(self, taken: Sequence[tuple[Year, Array]]) -> dict[str, Array]:
        """Give one year's values for all the paths, from each batch's year and the catch that was intended in it."""
        biomass = np.concatenate([year.biomass for year, _ in taken])
        catch = np.concatenate([year.catch for year, _ in taken])
        fishing_mortality = np.concatenate([year.fishing_mortality for year, _ in taken])
        intended = np.concatenate([intended for _, intended in taken])
        series = {
            "biomass": biomass,
            "depletion": biomass / self.K,
            "b_bmsy": biomass / self.bmsy,
            "f_fmsy": fishing_mortality / self.fmsy,
            "catch": catch,
        }
        if self.spec.reported_catch:
            series["reported_catch"] = catch * self.path_shares
        series["shortfall"] = catch < intended * (1 - _ROUNDING)
        return series

    def _taken(self, scenario: Scenario) -> Iterator[list[tuple[Year, Array]]]:
        """Step through the years of the measure. Yield each batch's year, with the catch that was intended in it."""
        states = [batch.state for batch in self._batches]
        for year in range(self.n_interim, len(self.years)):
            if (year - self.n_interim) % self.spec.ices.years == 0:  # a period of advice begins
                set_in = year
                states_then = states
            targets = None if scenario.control == "catch" else self._targets(scenario, states_then, set_in, year)
            taken = []
            for i, (batch, state) in enumerate(zip(self._batches, states, strict=True)):
                deviation = batch.deviations[year + 1]
                if targets is None:
                    # One limit means different removals for members whose reported shares differ.
                    intended = scenario.value * (self.share / batch.share)
                else:
                    intended = batch.dynamics.catch_at(state, targets[i], deviation)
                fished = batch.dynamics.step(state, intended, deviation, self.spec.max_harvest)
                taken.append((fished, intended))
            states = [one.next_state for one, _ in taken]
            yield taken

    def measure(self, scenario: Scenario) -> Iterator[dict[str, Array]]:
        """Yield the series of each year in which the scenario is in force. Each is worked out only when asked for."""
        return map(self._series, self._taken(scenario))

    def first_year(self, scenario: Scenario) -> dict[str, Array]:
        """Give the series of the measure's first year, with the stock that it leaves as `next_b_bmsy`."""
        return self.first_years(scenario, 1)[0]

    def first_years(self, scenario: Scenario, count: int) -> list[dict[str, Array]]:
        """Do as `first_year` for each of the measure's first `count` years."""
        found = []
        for taken in islice(self._taken(scenario), count):
            left = [one.status(year.next_state) for one, (year, _) in zip(self._batches, taken, strict=True)]
            found.append(self._series(taken) | {"next_b_bmsy": np.concatenate(left)})
        return found

    def run(self, scenario: Scenario) -> dict[str, Array]:
        """Give each projected series as (path, year), with the intermediate years. A draw's paths are together."""
        interim = (self._series([one.interim[year] for one in self._batches]) for year in range(self.n_interim))
        years = [*interim, *self.measure(scenario)]
        series = {name: np.array([year[name] for year in years]).T for name in years[0]}
        return series | {"process_deviation": np.hstack([part.future.deviations[:-1] for part in self.parts]).T}


class Projector(Projecting):
    """The projections of one fit, with one path for each draw unless `replicates` or the study asks for more.

    `catch` is the study's catch table, for a reported share that comes from its columns.
    """

    def __init__(
        self,
        fit: Result,
        spec: Projections,
        rng: np.random.Generator,
        replicates: int | None = None,
        overfished_below: float = 1,
        catch: Catch | None = None,
        limit_depletion: float = _LIMIT_DEPLETION,
    ) -> None:
        paths = Paths(fit, spec, rng, replicates or spec.replicates or 1, catch)
        super().__init__([paths], spec, None, overfished_below, limit_depletion)


keep_old_names(__name__)
