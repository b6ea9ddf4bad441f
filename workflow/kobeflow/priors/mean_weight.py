"""The transitional mean-weight model, after Gedamke and Hoenig (2006), fitted to many life histories at once."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from kobeflow.base.arrays import Array
from kobeflow.data.weights import Weights

_MIN_YEARS = 3
_GRID = 8
_STEP = 1e-6


def expected_weight(w_inf: Array, w_c: Array, k: Array, z1: Array, z2: Array, elapsed: Array) -> Array:
    """Mean weight of fish above `w_c`, `elapsed` years after total mortality changed from `z1` to `z2`."""
    return _weight(w_inf, w_c, k, z1, z2, np.exp(-z2 * elapsed), np.exp(-k * elapsed))


def _weight(w_inf: Array, w_c: Array, k: Array, z1: Array, z2: Array, surviving: Array, ungrown: Array) -> Array:
    """Given its two exponentials, which a fit can use many times."""
    old_fish = (z2 - z1) * surviving
    scale = z1 * z2 * (w_inf - w_c) / ((z1 + k) * (z2 + k))
    return w_inf - scale * (z1 + k + old_fish * ungrown) / (z1 + old_fish)


@dataclass(frozen=True)
class YearlyMeans:
    """The mean weight in each year of the fish above each threshold, as (threshold, year) arrays."""

    years: Array
    thresholds: Array
    """The distinct weights. Row i leaves out the i lightest of them."""
    mean: Array
    se: Array
    """Infinite where a year has too few fish to give one."""
    count: Array

    @classmethod
    def of(cls, weights: Weights) -> Self:
        years, year = np.unique(weights.year, return_inverse=True)
        thresholds, size = np.unique(weights.weight, return_inverse=True)
        table = np.zeros((len(thresholds) + 1, len(years)))
        np.add.at(table, (size, year), weights.count)
        w = np.append(thresholds, 0)[:, None]
        n, total, squares, sizes = (
            np.cumsum(part[::-1], axis=0)[::-1] for part in (table, table * w, table * w**2, table > 0)
        )
        usable = (n > 1) & (sizes > 1)
        with np.errstate(divide="ignore", invalid="ignore"):
            mean = np.where(n > 0, total / n, 0)
            se = np.where(usable, np.sqrt((squares - n * mean**2) / (n - 1) / n), np.inf)
        return cls(years, thresholds, mean, se, n)

    def above(self, w_c: Array) -> tuple[Array, Array]:
        row = np.searchsorted(self.thresholds, w_c, side="right")
        return self.mean[row], self.se[row]


def fit_mortality(
    means: YearlyMeans, change_year: int, w_inf: Array, w_c: Array, k: Array, bounds: tuple[Array, float]
) -> Array:
    """Maximum-likelihood (Z1, Z2) within `bounds` for each draw; NaN where the weights cannot be fitted.

    SciPy's optimisers take one problem at a time, which would need half an hour for 500,000 of them.
    This is Levenberg-Marquardt on log Z for all draws together, from the best of a few equal rates.
    """
    observed, se = means.above(w_c)
    elapsed = np.maximum(means.years - change_year, 0)
    lower = np.log(bounds[0])[:, None]
    upper = np.log(bounds[1])
    active = np.flatnonzero((w_inf > w_c) & (lower[:, 0] < upper) & (np.isfinite(se).sum(axis=1) >= _MIN_YEARS))

    # By draw: all that the residuals need, cut down as draws converge.
    own = [part[active] for part in (w_inf[:, None], w_c[:, None], k[:, None], observed, se)]
    own.append(np.exp(-own[2] * elapsed))

    def residuals(log_z: Array, surviving: Array | None = None) -> tuple[Array, Array]:
        largest, first, rate, seen, error, ungrown = own
        z = np.exp(log_z)
        surviving = np.exp(-z[:, 1:] * elapsed) if surviving is None else surviving
        return (_weight(largest, first, rate, z[:, :1], z[:, 1:], surviving, ungrown) - seen) / error, surviving

    def cost_of_one_rate(log_z: Array) -> Array:
        largest, first, rate, seen, error, _ = own
        z = np.exp(log_z)
        return np.square((_weight(largest, first, rate, z, z, np.ones(1), np.ones(1)) - seen) / error).sum(axis=1)

    # The level of the weights sets both rates together, so start on the diagonal.
    log_z = np.full((len(w_c), 2), np.nan)
    cost = np.full(len(w_c), np.inf)
    for share in np.linspace(0, 1, _GRID):
        level = lower[active] + share * (upper - lower[active])
        trial_cost = cost_of_one_rate(level)
        better = trial_cost < cost[active]
        log_z[active[better]] = level[better]
        cost[active[better]] = trial_cost[better]
    damping = np.full(len(w_c), 1e-3)
    residual, surviving = residuals(log_z[active])
    for _ in range(200):
        if not len(active):
            break
        at = log_z[active]
        moved = residuals(at + np.array([_STEP, 0]), surviving)[0], residuals(at + np.array([0, _STEP]))[0]
        jacobian = np.stack([one - residual for one in moved], 1) / _STEP
        gradient = np.einsum("nij,nj->ni", jacobian, residual)
        free = ~(((at <= lower[active]) & (gradient > 0)) | ((at >= upper) & (gradient < 0)))
        curvature = jacobian @ jacobian.transpose(0, 2, 1) * (free[:, :, None] & free[:, None, :])
        curvature += np.eye(2) * (damping[active, None, None] * curvature + 1e-9)
        step = -np.linalg.solve(curvature, (gradient * free)[..., None])[..., 0]
        trial = np.clip(at + step, lower[active], upper)
        trial_residual, trial_surviving = residuals(trial)
        trial_cost = np.square(trial_residual).sum(axis=1)
        better = trial_cost < cost[active]
        log_z[active[better]] = trial[better]
        cost[active[better]] = trial_cost[better]
        residual[better] = trial_residual[better]
        surviving[better] = trial_surviving[better]
        damping[active] *= np.where(better, 0.3, 10)
        if not (moving := np.abs(trial - at).max(axis=1) > 1e-5).all():
            active, residual, surviving, *own = (part[moving] for part in (active, residual, surviving, *own))
    log_z[active] = np.nan
    return np.exp(log_z)
