"""Floors on the SDs of the data, which keep the sampler's geometry the same as an SD goes to 0.

The linear model takes each SD with a floor. stan/include/continuous_time/reparameterisation_of_errors.stan then
shrinks each error to its true SD. A floor is a small share of a process's own noise, so those last moves hardly disturb
it, and they need no linear model.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from kobeflow.base.arrays import Array
from kobeflow.families.continuous_time.program import (
    N_COMMON,
    SIGMA_F,
    SIGMA_PROCESS,
    START,
    Program,
    log_centre_and_spread,
)

# A lower floor on an index leaves the linear model's modes coupled, where the catch holds the stock too.
_INDEX_FLOOR = 0.25**2  # its variance, over that of the process in a year
_CATCH_FLOOR = 0.1  # its variance, over that of one step of the process that makes up for it
_REACH = 0.25  # in years, of the move towards an index
_LOOSE_START = 0.2  # the least log SD of the initial depletion's prior under which the path's start may move
_LEAST_FREE_SHARE = 0.1  # of a catch, that the free steps are asked to give


def _pin_moves(pinned: Array, may_move: Array, h: float) -> Array:
    """Give how far the stock moves at each step for a unit move at each pinned one, as (step, pinned step).

    The steps nearby follow in a straight line, for a spike of one short step would cost the process too much.
    """
    steps = np.arange(len(may_move))
    distance = np.abs(steps[:, None] - pinned).min(axis=1, initial=len(steps))
    knots = steps[(distance == 0) | (distance * h >= _REACH) | ~may_move]
    return np.reshape([np.interp(steps, knots, knots == one) for one in pinned], (-1, len(steps))).T


def floor_data(program: Program, obs_weight: Array, catch_weight: Array) -> dict[str, Any]:
    """Give the program's data on the floors, and on which steps move to shrink each error.

    The weights are each observation's precision, were its series' SD 1.
    """
    data = program.data
    layout = program.layout
    fitted = program.problem.fitted
    series = program.problem.data.indices.number[fitted]
    is_index = ~layout.is_effort[fitted]
    of_series = (series == np.arange(data["n_series"])[:, None]) & is_index
    mean_weight = of_series @ obs_weight / np.maximum(of_series.sum(axis=1), 1)

    start = program.priors[START].distribution
    may_move = np.ones(layout.n_steps + 1, bool)
    may_move[0] = start.kind == "lognormal" and log_centre_and_spread(start)[1] >= _LOOSE_START
    obs_step = np.where(is_index, layout.spans.first[fitted], -1)
    is_pinned = np.isin(np.arange(layout.n_steps + 1), obs_step) & may_move

    members = layout.periods.where(layout.caught).members(layout.n_steps)
    free = (may_move & ~is_pinned)[:-1]
    # Where the indices pin most of a period, its catch can be met only by moving those steps too.
    crowded = members @ free < members.sum(axis=1) / 2
    free = (free | (crowded @ members > 0)) & may_move[:-1]
    catch_floors = np.full(2, _CATCH_FLOOR * layout.h * catch_weight.mean())
    if not (members @ free).all():
        # The first period is the start alone. With no floor to make up for, no step moves, so any may be called free.
        catch_floors[0] = 0
        free[0] = True
    return {
        "reparam_series_floor": _INDEX_FLOOR * mean_weight,
        "reparam_catch_floors": catch_floors,
        "reparam_obs_series": series + 1,
        "n_pinned": int(is_pinned.sum()),
        "reparam_pins": (np.flatnonzero(is_pinned)[:, None] == obs_step).astype(float),
        "reparam_pin_moves": _pin_moves(np.flatnonzero(is_pinned), may_move, layout.h),
        "reparam_step_catch": (np.arange(1, len(members) + 1) @ members).astype(int) + 1,
        "reparam_free": free.astype(float),
        "reparam_least_free_share": _LEAST_FREE_SHARE,
    }


@dataclass(frozen=True)
class Floored:
    """The precisions that the linear model takes for some values of the parameters, with the draws first."""

    program: Program
    floors: Mapping[str, Any]
    value: Array

    @cached_property
    def catch_variances(self) -> Array:
        """Give the catch's variance alone, with the stock's floor, and with F's too, as (3, draw, 1)."""
        process, walk, catch = self.value.T[SIGMA_PROCESS:N_COMMON, :, None] ** 2
        of_stock, of_f = self.floors["reparam_catch_floors"]
        return np.cumsum([catch, of_stock * process, of_f * walk], axis=0)

    @cached_property
    def _sigmas(self) -> Array:
        """Give 1, for a stated error that is the whole of it, and then each estimated SD."""
        return np.column_stack([np.ones(len(self.value)), self.value[:, N_COMMON:]])

    @cached_property
    def _true_series(self) -> Array:
        data = self.program.data
        return data["reparam_series_weight"] / self._sigmas[:, data["series_sd"] - 1] ** 2

    @cached_property
    def series_kept(self) -> Array:
        """Give the share of each series' precision that its floor leaves."""
        process = self.value[:, [SIGMA_PROCESS]] ** 2
        return 1 / (1 + self._true_series * self.floors["reparam_series_floor"] * process)

    @property
    def of_series(self) -> Array:
        """Give each series' precision, with its floor."""
        return self._true_series * self.series_kept

    def of_observations(self) -> tuple[Array, Array]:
        """Give each observation's true precision, and that with its floor."""
        data = self.program.data
        sd = self._sigmas[:, data["obs_sd"] - 1] * data["obs_factor"]
        precision = self.floors["reparam_obs_weight"] * data["obs_weight"] / sd**2
        return precision, precision * self.series_kept[:, self.floors["reparam_obs_series"] - 1]


@dataclass(frozen=True)
class FPrecision:
    """The precision of the eigenmodes of log F, with the draws first."""

    floored: Floored
    of_f: Mapping[str, Any]
    """The linear model's data on those eigenmodes."""

    @cached_property
    def of_walk_and_effort(self) -> Array:
        """Give the precision of the walk, and of any effort."""
        floored = self.floored
        walk = floored.value[:, [SIGMA_F]] ** -2
        return np.hstack([walk, floored.of_series[:, -1:] if floored.program.data["n_effort"] else 0 * walk])

    @cached_property
    def own(self) -> Array:
        """Give each mode's precision from the walk and the effort."""
        return self.of_walk_and_effort @ self.of_f["reparam_f_precision"].T

    @cached_property
    def from_catch(self) -> Array:
        """Give the precision from the catch, of each mode that it informs."""
        return self.of_f["reparam_catch_precision"] / self.floored.catch_variances[-1]

    @cached_property
    def yielding(self) -> Array:
        """Give how far each of those modes yields as the stock moves, where 1 keeps the catch as it was."""
        return self.from_catch / (self.from_catch + self.own[:, : self.from_catch.shape[1]])

    @property
    def holding(self) -> Array:
        """Give the precision with which each of those modes holds the stock."""
        return self.yielding * self.own[:, : self.from_catch.shape[1]]
