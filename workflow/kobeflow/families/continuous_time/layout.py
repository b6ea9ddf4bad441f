"""One fit's steps in time, and where its catches, indices and effort fall on them."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from kobeflow.base.arrays import Array
from kobeflow.data.indices import Indices
from kobeflow.data.observations import StockData
from kobeflow.data.periods import PERIOD_NAMES
from kobeflow.errors import InputError
from kobeflow.families.continuous_time.equations import N_SEASON, TIE, nearest_step, season_basis
from kobeflow.families.continuous_time.options import ContinuousTimeOptions
from kobeflow.families.groups import grouped

_ROUNDING = 0.006  # 2001.08 is February


@dataclass(frozen=True)
class Spans:
    """Periods, each as its first step and the one after its last."""

    first: Array
    after: Array

    def __len__(self) -> int:
        return len(self.first)

    def where(self, keep: Array) -> Self:
        """Give the periods that `keep` selects."""
        return type(self)(self.first[keep], self.after[keep])

    def members(self, n_steps: int) -> Array:
        """Give 1 where the step is the period's, as (period, step)."""
        steps = np.arange(n_steps)
        return ((steps >= self.first[:, None]) & (steps < self.after[:, None])).astype(float)


def _effort_parts(effort: Indices) -> Array:
    """Give the number of periods that each value's year is divided into. The table gives only their starts."""
    times = np.nan_to_num(effort.time)
    off = {parts: np.abs(times - np.round(times * parts) / parts) > _ROUNDING for parts in PERIOD_NAMES}
    if off[12].any():
        raise InputError(
            f"auxiliary: '{effort.name[0]}' has a value at {effort.decimal_year[off[12]][0]:.6g}, which starts no "
            "year, quarter or month. Give each value at the start of its period."
        )
    parts = min(parts for parts in off if not off[parts].any())
    counts = np.unique(effort.year, return_counts=True)[1]
    # A whole year's effort, taken for that of its first quarter, would make F four times too high.
    if parts > 1 and np.any((counts[1:] == 1) & (counts[:-1] == 1)):
        raise InputError(
            f"auxiliary: '{effort.name[0]}' is by {PERIOD_NAMES[parts]}, but has years in a row with one value each. "
            "Effort is a sum over periods of one length: give it all in whole years, or all by period."
        )
    return np.full(len(effort), parts)


@dataclass(frozen=True)
class Layout:
    """The steps, from 1 January of the first year of any spin-up, or else of data, to the end of the data's last."""

    options: ContinuousTimeOptions
    data: StockData

    @cached_property
    def is_effort(self) -> Array:
        """Say which observations are of effort."""
        return self.data.indices.named([entry.series for entry in self.options.auxiliary])

    @cached_property
    def _parts(self) -> Array:
        """Give how many of each period make a year, for the catch and then for the effort."""
        of_catch = np.round(1 / self.data.catch.periods.length).astype(int)
        return np.append(of_catch, _effort_parts(self.data.indices.where(self.is_effort)))

    @property
    def seasonal(self) -> bool:
        """Say whether F has a season: by default, where the catch or the effort is by quarter or finer."""
        return self.options.season == "spline" or (self.options.season == "auto" and self.finest >= 4)

    @property
    def finest(self) -> int:
        """Give the fewest steps in a year that keep every period whole."""
        return math.lcm(*np.unique(self._parts).tolist())

    @cached_property
    def per_year(self) -> int:
        """Give the steps in a year: as stated, or else the fewest that are short enough and keep every period whole."""
        # A seasonal fishery takes more in a step.
        least = 8 if self.seasonal else 4
        return self.options.steps_per_year or math.ceil(least / self.finest) * self.finest

    @property
    def h(self) -> float:
        """Give the length of a step, in years."""
        return 1 / self.per_year

    @cached_property
    def years(self) -> Array:
        """Give the years of any spin-up, those of the result, and any later ones that an index or effort reaches."""
        first, last = self.data.catch.years[[0, -1]]
        return np.arange(first - self.options.spin_up_years, self.data.indices.year.max(initial=last) + 1)

    @property
    def n_steps(self) -> int:
        """Count the steps of all the years."""
        return len(self.years) * self.per_year

    @property
    def step_year(self) -> Array:
        """Give the position in `years` of each step's year."""
        return np.arange(self.n_steps) // self.per_year

    def _spans(self, start: Array, parts: Array) -> Spans:
        first = np.round((start - self.years[0]) * parts).astype(int) * (self.per_year // parts)
        return Spans(first, first + self.per_year // parts)

    @cached_property
    def periods(self) -> Spans:
        """Give the steps of every catch, fitted or not."""
        start = self.data.catch.periods.start
        return self._spans(start, self._parts[: len(start)])

    @property
    def caught(self) -> Array:
        """Say which periods have a catch above 0, and so a logarithm to fit."""
        return self.data.catch.periods.value > 0

    @cached_property
    def catch_factor(self) -> Array:
        """Give what the SD of each period's catch is multiplied by."""
        periods = self.data.catch.periods
        error = self.options.catch_error
        factor = periods.sd_factor * (error.by_year(periods.year) / error.log_sd if error else 1)
        for i, span in enumerate(self.options.catch_sd_factors):
            within = (periods.year >= span.years[0]) & (periods.year <= span.years[1])
            if not within.any():
                raise InputError(f"catch_sd_factors.{i}.years: there is no catch in those years. Correct them.")
            factor = np.where(within, factor * span.factor, factor)
        return factor

    @cached_property
    def spans(self) -> Spans:
        """Give the steps of each observation. An index is at its `first` step."""
        times = self.data.indices.decimal_year
        first = nearest_step(times - self.years[0], self.per_year)
        after = first + 1
        effort = self._spans(times[self.is_effort], self._parts[len(self.periods) :])
        first[self.is_effort] = effort.first
        after[self.is_effort] = effort.after
        return Spans(first, after)

    def end_step(self, fitted: Array) -> int:
        """Give the step that holds the last of the data, which is SPiCT's moment of last status."""
        times = self.data.indices.decimal_year[fitted & ~self.is_effort]
        held = np.floor((times - self.years[0]) * self.per_year + TIE).astype(int)
        ends = np.append(self.periods.after, self.spans.after[fitted & self.is_effort]) - 1
        return int(np.append(held, ends).max())

    @cached_property
    def season_basis(self) -> Array:
        """Give the seasonal spline's basis as (step, coefficient), with no columns where there is no season."""
        n_coefficients = N_SEASON if self.seasonal else 0
        return np.tile(season_basis(self.per_year), (len(self.years), 1))[:, :n_coefficients]

    @property
    def year_regime(self) -> Array:
        """Give each year's regime of productivity, counting from 0."""
        return np.searchsorted(self.options.regime_years, self.years, side="right")

    @property
    def regime_labels(self) -> list[str]:
        """Label each regime by its years, as in `[1990-2004]`. Any spin-up is in the first, but not in its label."""
        firsts = [self.data.catch.years[0], *self.options.regime_years]
        lasts = [*(year - 1 for year in self.options.regime_years), self.years[-1]]
        return [f"[{first}-{last}]" for first, last in zip(firsts, lasts, strict=True)]

    @cached_property
    def drift_root(self) -> Array:
        """Give the matrix that turns standard normals into a stationary autoregression with yearly shocks of SD 1."""
        if not self.options.drift:
            return np.zeros((0, 0))
        rho = self.options.drift.autocorrelation
        year = np.arange(len(self.years))
        root = np.tril(rho ** np.abs(year[:, None] - year))
        root[:, 0] /= np.sqrt(1 - rho**2)
        return root

    @cached_property
    def q_groups(self) -> tuple[Array, list[str]]:
        """Give each observation's catchability group, and each group's name."""
        return grouped(self.data.indices, self.options.catchability_groups)

    @cached_property
    def sd_groups(self) -> tuple[Array, list[str]]:
        """Give each observation's group of estimated SD, and the groups' names.

        The group is -1 for an observation whose stated error is all that it has.
        """
        indices = self.data.indices
        group = np.full(len(indices), -1)
        estimated = self.options.with_extra_variance(indices)
        group[estimated], names = grouped(indices.where(estimated), self.options.variance_groups)
        return group, names

    @cached_property
    def obs_factor(self) -> Array:
        """Give what each estimated SD is multiplied by; or the whole SD, where none is estimated.

        Stated errors say only which of a series' values are the better known, as SPiCT's users take them.
        """
        indices = self.data.indices
        group = self.sd_groups[0]
        factor = indices.se.copy()
        for name in indices.where(group >= 0).names:
            own = indices.name == name
            factor[own] = factor[own] / factor[own].mean() if (factor[own] > 0).all() else 1
        return factor * indices.sd_factor

    @property
    def obs_robust(self) -> Array:
        """Say which observations may be outliers."""
        return self.data.indices.named(self.options.robust_indices)

    @property
    def robust(self) -> bool:
        """Say whether any catch or observation may be an outlier."""
        return self.options.robust_catch or bool(self.obs_robust.any())
