"""The one account of catch: whose series it is, what a gap in it means, and what a limit is in terms of it.

A model fits *removals*, which are all the fish that die. Managers set a *limit*. That is less than the removals where
some catch goes unreported, and more where some discards survive. Every stage converts between the two here.
"""

import math
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from kobeflow.base.arrays import Array
from kobeflow.data.catch import Catch
from kobeflow.data.observations import StockData
from kobeflow.errors import InputError, suggest
from kobeflow.management.reported_catch import reported_share
from kobeflow.result import Result
from kobeflow.study.procedures import Discards
from kobeflow.study.projections import Projections

REMOVALS_COLUMNS = "catch", "mc_error"
"""In a table of advice, the columns of the removals that a limit leads to, and of their Monte Carlo error."""
_MOST_HOLES = 3  # a season that is left out in more years is taken to be closed in them


@dataclass(frozen=True)
class CatchAccount:
    """One series of removals, and the limit that stands for a unit of them."""

    years: Array
    removals: Array
    """NaN in a year whose whole catch is not known."""
    limit_per_removal: Any = 1
    """A number, or an array with one for each replicate of a closed loop."""

    @classmethod
    def pooled(cls, accounts: Sequence[Self], weights: Sequence[int]) -> Self:
        """Give an ensemble's account, in which one limit leads to the mean of its members' removals."""
        shared = min(len(account.years) for account in accounts)
        removals = np.average([account.removals[-shared:] for account in accounts], axis=0, weights=weights)
        factors = np.array([account.limit_per_removal for account in accounts])
        factor = factors[0]
        if np.ptp(factors):
            factor = 1 / np.average(1 / factors, weights=weights)
        return cls(accounts[0].years[-shared:], removals, float(factor))

    def as_limit(self, removals: Any) -> Any:
        """Give the limit under which these removals are taken. They may be a number, an array or a column."""
        return removals * self.limit_per_removal

    def as_removals(self, limit: Any) -> Any:
        """Give the removals that this limit leads to."""
        return limit / self.limit_per_removal

    def recent_removals(self, count: int) -> float:
        """Give the mean of the last `count` years whose removals are known."""
        return float(self.removals[~np.isnan(self.removals)][-count:].mean())


@dataclass(frozen=True)
class CatchTerms:
    """What a study's limits apply to. It opens the account of the study's own catch, and of each fit."""

    projections: Projections
    table: Catch | None = None
    """The study's catch, which is needed where the reported catch is some of its columns."""
    discards: Discards | None = None

    def of_series(self, years: Array, removals: Array, model: str = "") -> CatchAccount:
        """Open the account of the removals that one model fits."""
        factor = self._reported_share(years, removals, model)
        if self.discards:
            factor /= self.discards.dead_share
        return CatchAccount(years, removals, factor)

    def of_fit(self, fit: Result) -> CatchAccount:
        """Open a fit's account, in which a year whose catch was not observed counts at its estimate."""
        account = self.of_series(fit.years, fit.values("observed_data", "catch"), fit.record.get("model", ""))
        return replace(account, removals=fitted_removals(fit))

    def of_draws(self, fit: Result) -> Array:
        """Give the limit per removal of each draw of a fit, or of an ensemble whose members fit different series."""
        if "catches" not in fit.record:
            return np.full(len(fit.draws("K")), self.of_fit(fit).limit_per_removal)
        members = zip(fit.record["members"], fit.record["catches"], strict=True)
        factors = [self.of_series(fit.years, np.array(catch), name).limit_per_removal for name, catch in members]
        return np.array(factors)[fit.draws("member").astype(int)]

    def of_study(self) -> CatchAccount:
        """Open the account of the study's table, less any discards in it that survive."""
        assert self.table
        account = self.of_series(self.table.years, self.table.total)
        if not self.discards:
            return account
        fleets = self.table.fleets
        for name in self.discards.columns:
            if name not in fleets:
                hint = suggest(name, fleets)
                raise InputError(f"management.discards.columns: the catch does not add up a column '{name}'. {hint}")
        survivors = self.discards.survival * sum(fleets[name] for name in set(self.discards.columns))
        return replace(account, removals=account.removals - survivors)

    def _reported_share(self, years: Array, removals: Array, model: str) -> float:
        """Compare the two series in the years that both have, up to the last in which both are known."""
        if not (self.table and self.projections.needs_catch_table):
            return reported_share(self.projections, None, removals, model)
        shared, in_table, in_series = np.intersect1d(self.table.years, years, return_indices=True)
        known = ~np.isnan(self.table.total[in_table] + removals[in_series])
        kept = shared <= shared[known].max(initial=0)
        fleets = {name: values[in_table[kept]] for name, values in self.table.fleets.items()}
        return reported_share(self.projections, Catch(shared[kept], fleets), removals[in_series[kept]], model)


def fitted_removals(fit: Result) -> Array:
    """Give each year's removals as they were observed, or else the fit's median estimate of them."""
    observed = fit.values("observed_data", "catch")
    return np.where(np.isnan(observed), np.median(fit.draws("catch"), axis=0), observed)


def known_catch(data: StockData) -> Catch:
    """Give the study's catch by year, with NaN in a year of which some part is missing.

    A family that works within the year takes every missing part to be unknown. Without one, a season that the table
    leaves out in over three years had no fishing in them, and only a rarer hole is unknown.
    """
    fallbacks = data.fallbacks
    if fallbacks.not_by_period:
        return data.yearly_catch()
    by_period = data.catch_by_period()
    whole = ~np.isnan(by_period.total)
    if fallbacks.not_by_year or (fallbacks.detail == "within_year" and whole.any()):
        return by_period
    yearly = replace(data.catch, fleets=fallbacks.yearly_fleets or data.catch.fleets)
    hole = _holes(by_period)
    return replace(yearly, fleets={name: np.where(hole, np.nan, values) for name, values in yearly.fleets.items()})


def _holes(catch: Catch) -> Array:
    """Say which years lack a month that nearly all the others have."""
    missing = catch.periods.missing_months(catch.years)
    is_seldom_missing = missing.sum(axis=0) <= _MOST_HOLES
    return missing[:, is_seldom_missing].sum(axis=1) > 0


@dataclass(frozen=True)
class Advised:
    """A catch from a table of advice or of catch options."""

    limit: float
    """The catch as managers are given it."""
    mc_error: float
    """The Monte Carlo error of the limit."""
    removals: float


def limit_columns(table: Container[str]) -> tuple[str, str]:
    """Name the columns of a table of advice, or of a row of one, that hold the limit and its Monte Carlo error."""
    if "reported_catch" in table:
        return "reported_catch", "reported_catch_mc_error"
    return REMOVALS_COLUMNS


def advised(row: Mapping[str, Any]) -> Advised:
    """Read a row of advice or of catch options. The error is NaN in a table of a release that gave none."""
    limit, error = limit_columns(row)
    return Advised(row[limit], row.get(error, math.nan), row["catch"])


def scenario_limit(row: Mapping[str, Any]) -> float:
    """Give the limit of a constant-catch scenario, from its row of the strategy matrix."""
    return row.get("reported_catch", row["value"])


def recent_limit(basis: Mapping[str, Any]) -> float:
    """Give the recent catch in the terms of the limit, from a row of the projections' basis."""
    return basis.get("recent_reported_catch", basis["recent_catch"])
