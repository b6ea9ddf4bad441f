"""The model as a filter takes it. The state is log depletion, log F without its season, and the drift in log r.

A stage is the shortest run of steps that cuts no period of catch or effort, so their sums need not be in the state.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from kobeflow.base.arrays import Array
from kobeflow.families.base import Problem
from kobeflow.families.continuous_time.equations import growth
from kobeflow.families.continuous_time.options import ContinuousTimeOptions
from kobeflow.families.continuous_time.program import Program, log_centre_and_spread
from kobeflow.families.fitted import Fitted
from kobeflow.families.kalman import Observation, Stage
from kobeflow.result.correlated_priors import CorrelatedPriors

_FIRST_F_SD = 10.0
_EARLY_F_SD = 1.0  # wide beside what a catch says, but within reach of a linearisation


@dataclass(frozen=True)
class _Seen:
    observation: Observation
    first: int
    known: int
    """This is the step after its period's last; for an index, its own."""
    log_scale: Array


class _Model:
    def __init__(self, options: ContinuousTimeOptions, fit: Fitted) -> None:
        self.options = options
        self.fit = fit
        self.program = Program(options, Problem(fit.data, np.ones(len(fit.data.indices), bool)))
        layout = self.program.layout
        self.layout = layout
        self.K, self.shape, self.sigma, self.sigma_f = map(fit.draws, ("K", "shape", "sigma_process", "sigma_f"))
        self.season = layout.season_basis @ fit.result.carried("season")[fit.rows].T
        names = [f"r{label}" for label in layout.regime_labels] if options.regime_years else ["r"]
        self.r = [fit.draws(name) for name in names]
        self.sigma_drift = fit.draws("sigma_productivity") if options.drift else 0.0
        self.outliers = (fit.draws("outlier_share"), 1 + fit.draws("outlier_excess")) if layout.robust else None
        self.catches = list(self._catches())
        self.seen = sorted([*self.catches, *self._series()], key=lambda one: one.known)

    def _catches(self) -> Iterator[_Seen]:
        """Yield the catches. The first only sets F, of which nothing was known."""
        layout = self.layout
        periods = self.fit.data.catch.periods
        sigma = self.fit.draws("sigma_catch")
        for count, i in enumerate(np.flatnonzero(layout.caught)):
            parts = int(periods.year[i]), periods.start[i], periods.value[i], sigma * layout.catch_factor[i]
            outliers = self.outliers if self.options.robust_catch else None
            catch = Observation("Catch", "catch", *parts, outliers=outliers, predictable=count > 0)
            yield _Seen(catch, layout.periods.first[i], layout.periods.after[i], np.log(self.K))

    def _series(self) -> Iterator[_Seen]:
        """Yield the indices and the effort.

        The stored SD of a robust observation knows whether it is an outlier, so each is made afresh.
        """
        layout = self.layout
        program = self.program
        spans = self.layout.spans
        sigmas = [self.fit.draws(program.sd_name(group)) for group in program.sds_in_use] + [np.ones(len(self.K))]
        log_q = [np.log(self.fit.draws(program.q_name(group))) for group in program.q_in_use]
        robust = layout.obs_robust
        for row, one in enumerate(self.fit.index_observations()):
            log_sd = sigmas[layout.sd_groups[0][row]] * layout.obs_factor[row]
            scale = log_q[layout.q_groups[0][row]]
            one = replace(one, log_sd=log_sd, outliers=self.outliers if robust[row] else None)
            if layout.is_effort[row]:
                yield _Seen(replace(one, kind="effort"), spans.first[row], spans.after[row], scale)
            else:
                yield _Seen(one, spans.first[row], spans.first[row], scale + np.log(self.K))

    def ends(self) -> list[int]:
        """List the steps at which the stages end, from 0."""
        periods = [(one.first, one.known) for one in self.seen if one.first < one.known]
        within = {step for first, after in periods for step in range(first + 1, after)}
        years = range(0, self.layout.n_steps + 1, self.layout.per_year)
        return sorted({*years, *(after for _, after in periods)} - within)

    def _log_start(self) -> tuple[Array | float, float]:
        """Give the mean and SD of the first log depletion. Under a joint prior they depend on the other parameters."""
        priors = self.fit.result.priors
        correlated = CorrelatedPriors.among(priors)
        if "initial_depletion" in correlated.quantities:
            return correlated.given_the_others("initial_depletion", self.fit.draws)
        as_fitted = {one.quantity: one.distribution for one in priors}  # a derived prior's numbers are only here
        prior = as_fitted.get("initial_depletion") or self.options.priors.initial_depletion.distribution()
        centre, spread = log_centre_and_spread(prior)
        return centre, 0 if prior.kind == "fixed" else spread

    def _first_log_f(self, log_start: Array | float) -> tuple[Array, float]:
        """Give the mean and SD of the first log F: as vague as the model has it, about where the first catch puts it.

        Years without a catch must be linearised before any says what F is. They start from the draw's own F instead.
        """
        catch = self.catches[0]
        if self.layout.years[0] < self.fit.data.catch.periods.year[0]:
            fitted = self.fit.result.in_year("fishing_mortality", catch.observation.year)
            return np.log(fitted[self.fit.rows]), _EARLY_F_SD
        rate = catch.observation.value / ((catch.known - catch.first) * self.layout.h)
        return np.log(rate / self.K) - log_start, _FIRST_F_SD

    def start(self, own: list[_Seen], _: Array, shocks: Array) -> tuple[list[Array], list[Array]]:
        """Take the first stage's step."""
        centre, spread = self._log_start()
        x = centre + spread * shocks[0]
        drift = shocks[2] / np.sqrt(1 - self.options.drift.autocorrelation**2) if self.options.drift else 0 * x
        f_centre, f_spread = self._first_log_f(centre)
        log_f = f_centre + f_spread * shocks[1]
        return [x + one.log_scale for one in own], [x, log_f, drift]

    def run(self, steps: range, own: list[_Seen], state: Array, shocks: Array) -> tuple[list[Array], list[Array]]:
        """Take a stage's Euler steps: give each observation's log median, and the next state."""
        x, f, drift = state
        layout = self.layout
        h = self.layout.h
        r = self.r[layout.year_regime[steps.start // layout.per_year]] * np.exp(self.sigma_drift * drift)
        path = [x]
        fishing = []
        taken = []
        for step, of_stock, of_f in zip(steps, shocks[:-1:2], shocks[1::2], strict=True):
            fishing.append(h * np.exp(f + self.season[step]))
            taken.append(fishing[-1] * np.exp(x))
            x = x + h * (growth(x, r, self.shape) - self.sigma**2 / 2) - fishing[-1] + self.sigma * h**0.5 * of_stock
            f = f + self.sigma_f * h**0.5 * of_f
            path.append(x)
        if self.options.drift and steps.stop % layout.per_year == 0:
            drift = self.options.drift.autocorrelation * drift + shocks[-1]
        predicted = []
        for one in own:
            span = slice(one.first - steps.start, one.known - steps.start)
            if one.observation.kind == "catch":
                signal = np.log(sum(taken[span]))
            elif one.observation.kind == "effort":
                signal = np.log(sum(fishing[span]))
            else:
                signal = path[span.start]
            predicted.append(one.log_scale + signal)
        return predicted, [x, f, drift]


def stages(options: ContinuousTimeOptions, fit: Fitted) -> Iterator[Stage]:
    """Yield the stock at the start, and then each run of steps."""
    model = _Model(options, fit)
    # Until the first catch, F could be anything. So that catch leads its stage, and no earlier stage is judged.
    first = model.catches[0]
    own = [one for one in model.seen if one.known == 0]
    yield Stage(3, partial(model.start, own), [one.observation for one in own])
    for start, end in pairwise(model.ends()):
        own = [one for one in model.seen if start < one.known <= end]
        own.sort(key=lambda one: one is not first)
        seen = [one.observation for one in own]
        if end < first.known:
            seen = [replace(one, predictable=False) for one in seen]
        # Each step has a shock to the stock and one to F. The last is to the drift.
        yield Stage(2 * (end - start) + 1, partial(model.run, range(start, end), own), seen)
