"""F from effort: the series as the model takes it, and the sampler's coordinates for its catchability."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from kobeflow.base.arrays import Array
from kobeflow.base.distributions import Z_95, Distribution
from kobeflow.base.wording import significant
from kobeflow.data.effort import yearly_effort
from kobeflow.data.observations import StockData
from kobeflow.errors import InputError
from kobeflow.families.fletcher_schaefer.options import DrivingEffort

_ROOM_FOR_DEPLETION = 10  # the factor by which a catch may be off for that reason alone
_MOST_SDS = 3
_LARGEST_DRIFT_SD = 2  # under a vague prior, the data would choose no more


def has_fitted_catch(data: StockData) -> Array:
    """Say which years have a catch, among all but the last, whose catch is not fitted."""
    return data.catch.total[:-1] > 0


@dataclass(frozen=True)
class Blocks:
    """The years whose catch is fitted, with their effort and their blocks of constant catchability."""

    fished: Array
    """Which years those are, among all but the last."""
    effort: Array
    """That of every year, or NaN where there is none."""
    number: Array
    """Each fished year's block, counting from 0 only those that have a catch."""
    gap: Array
    """The steps of the autoregression from each of those blocks to the next."""

    @classmethod
    def of(cls, spec: DrivingEffort, data: StockData) -> Self:
        """Take the years with a catch, the last year apart, and refuse any that has no effort."""
        fished = has_fitted_catch(data)
        effort = yearly_effort(data, spec.series, data.catch.years[:-1][fished], "effort.series")
        blocks, number = np.unique(np.flatnonzero(fished) // spec.block_years, return_inverse=True)
        if len(blocks) < 2:
            raise InputError("effort.block_years: all the catches are in one block, so nothing can drift. Lower it.")
        return cls(fished, effort, number, np.diff(blocks))

    def __len__(self) -> int:
        return len(self.gap) + 1

    def stan_data(self) -> dict[str, Any]:
        """Give the program's data on effort."""
        return {
            "by_effort": 1,
            "n_blocks": len(self),
            "log_effort": np.log(self.effort[:-1][self.fished]),
            "block_of": self.number + 1,
            "block_gap": self.gap.astype(float),
        }

    def by_year(self, of_blocks: Array) -> Array:
        """Spread (draw, block) over all the years. One whose catch is not fitted takes the last before it."""
        fitted_so_far = np.cumsum(np.append(self.fished, False))
        return of_blocks[:, self.number[np.maximum(fitted_so_far - 1, 0)]]

    def reparameterisation(self, catch_precision: Array, step_sd: float) -> dict[str, Any]:
        """Give the mean and the spread that the blocks' log catchabilities would have as a random walk.

        The catches observe that walk, each with its precision. The mean is a linear smooth of what they imply.
        """
        observed = np.eye(len(self))[self.number]
        steps = np.diff(np.eye(len(self)), axis=0) / (step_sd * np.sqrt(self.gap))[:, None]
        weighted = observed.T * catch_precision
        precisions, directions = np.linalg.eigh(weighted @ observed + steps.T @ steps)
        spread = directions / np.sqrt(precisions) @ directions.T
        return {"reparam_smoother": spread @ spread @ weighted, "reparam_block_spread": spread}


def check_unit(blocks: Blocks, catch: Array, K: Distribution, q: Distribution, sigma_q: Distribution) -> None:
    """Refuse priors under which this effort could not have taken this catch, as when they are for another unit.

    The catch is roughly K times the depletion, the catchability and the effort. `catch` has the fished years.
    """
    drift_sd = min(sigma_q.median, _LARGEST_DRIFT_SD)
    log_f = np.log(q.median * blocks.effort[:-1][blocks.fished]) - drift_sd**2 / 2
    gap = np.median(log_f + np.log(K.median) - np.log(catch))
    log_sds = [np.ptp(np.log(prior.quantile([0.025, 0.975]))) / (2 * Z_95) for prior in (K, q)]
    if abs(gap) > np.log(_ROOM_FOR_DEPLETION) + _MOST_SDS * np.linalg.norm([*log_sds, drift_sd]):
        raise InputError(
            f"priors: those on K and q_effort expect about {significant(float(np.exp(gap)), 2)} times the catch from "
            "this effort. Give q_effort as F per unit of the effort in the table, and K in the unit of the catch, or "
            "leave q_effort out."
        )


def no_effort() -> dict[str, Any]:
    """Give the program's data for a model whose F is free."""
    return {
        "by_effort": 0,
        "n_blocks": 0,
        "log_effort": np.zeros(0),
        "block_of": np.zeros(0, int),
        "block_gap": np.zeros(0),
        "reparam_smoother": np.zeros((0, 0)),
        "reparam_block_spread": np.zeros((0, 0)),
    }


def block_coordinates(reparameterisation: Mapping[str, Any], draws: dict[str, Array]) -> Array:
    """Give the sampler's `raw_f` under this reparameterisation, for draws that were made under any."""
    from_smooth = draws["block_log_q"] - draws["implied_log_q"] @ reparameterisation["reparam_smoother"].T
    return np.linalg.solve(reparameterisation["reparam_block_spread"], from_smooth.T).T
