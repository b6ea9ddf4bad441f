"""The model as a filter takes it. The state is log depletion on 1 January, and any drift in catchability."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from kobeflow.base.arrays import Array
from kobeflow.base.distributions import ar1_step_sd
from kobeflow.families.fitted import Fitted
from kobeflow.families.fletcher_schaefer.family import FletcherSchaefer
from kobeflow.families.fletcher_schaefer.stock import FletcherSchaeferStock
from kobeflow.families.kalman import Observation, Stage, half_normal


class _FreeF:
    """Each year's F is a new half-normal shock, so nothing is carried to the next."""

    is_skewed = True
    n_carried = 0

    def __init__(self, fit: Fitted) -> None:
        self._scale = fit.draws("sigma_f")

    def step(self, year: int, carried: list[Array], shock: Array) -> tuple[Array, list[Array]]:
        """Give the F of a year with a catch, and what is carried to the next."""
        return self._scale * half_normal(shock), []


class _FromEffort:
    """F is the effort times a catchability, whose drift is carried from year to year."""

    is_skewed = False
    n_carried = 1

    def __init__(self, fit: Fitted, block_years: int, reported: Array) -> None:
        self._q, self._rho, self._sigma = map(fit.draws, ("q_effort", "rho_q", "sigma_q"))
        effort = fit.result.values("observed_data", "effort")
        self._effort = np.pad(effort, (0, len(reported) - len(effort)), "edge")
        fished = np.flatnonzero(reported)
        blocks = fished // block_years
        self._steps = dict(zip(fished, np.diff(blocks, prepend=blocks[0]), strict=True))

    def step(self, year: int, carried: list[Array], shock: Array) -> tuple[Array, list[Array]]:
        """Give the F of a year with a catch, and what is carried to the next."""
        kept = self._rho ** self._steps[year]
        drift = kept * carried[0] + ar1_step_sd(self._sigma, kept) * shock
        return self._q * self._effort[year] * np.exp(drift - self._sigma**2 / 2), [drift]


def stages(options: FletcherSchaefer, fit: Fitted) -> Iterator[Stage]:
    """Yield the stock at the start, and then each year up to and including the next 1 January."""
    data = fit.next_states()
    years = data.catch.years
    reported = data.catch.total
    indices = data.indices
    K, r, shape, sigma = map(fit.draws, ("K", "r", "shape", "sigma_process"))
    stock = FletcherSchaeferStock(K, r, shape, sigma)
    fishing = _FromEffort(fit, options.effort.block_years, reported) if options.effort else _FreeF(fit)
    catch_sd = options.catch_error.by_year(years)
    nu = fit.draws("nu_catch") if options.catch_error.has_heavy_tails else None
    first = np.log(fit.draws("initial_depletion")) if options.priors.has("initial_depletion") else 0.0
    seen = sorted(fit.index_observations(), key=lambda one: one.time)
    log_q = {name: np.log(fit.of_series("q", name) * K) for name in indices.names}

    def step(year: int, own: list[Observation], state: Array, shocks: Array) -> tuple[list[Array], list[Array]]:
        if year < 0:
            after = stock.deviation(shocks[0]) + first
            before = after
            carried = [np.zeros_like(after)] * fishing.n_carried
        else:
            before, *carried = state
            after = stock.deviation(shocks[0]) + np.log(stock.grown(np.exp(before)))
        end = years[0] + year + 1
        caught = np.zeros(0)
        if year >= 0 and reported[year] > 0:
            f, carried = fishing.step(year, carried, shocks[1])
            caught = after + np.log(-K * np.expm1(-f))
            after = after - f
        log_medians = []
        for one in own:
            if one.kind == "catch":
                log_mean = caught
            else:
                log_mean = after + (end - one.time) * (before - after) + log_q[one.series]
            log_medians.append(log_mean - one.log_sd**2 / 2)
        return log_medians, [after, *carried]

    # The last year's catch is not fitted, unless an index follows it.
    for year in range(-1, len(years) - 1):
        start = int(years[0] + year)
        own = [one for one in seen if start < one.time < start + 1]
        if 0 <= year < len(fit.result.years) and reported[year] > 0:
            log_sd = np.full(len(K), catch_sd[year])
            own.append(Observation("Catch", "catch", start, start, reported[year], log_sd, degrees_of_freedom=nu))
        own += [one for one in seen if one.time == start + 1]
        yield Stage(2, partial(step, year, own), own, skewed=fishing.is_skewed)
