"""An extended Kalman filter, with the mean to second order, for the Pella-Tomlinson model."""

from dataclasses import dataclass

import numpy as np

from kobeflow.base.arrays import Array

_SOFT = 0.01  # of the stock: what is left after a catch bends away from zero at about this size
_MOST_SHIFT = 0.2  # of the mean, by the curvature of a step; beyond this the expansion means nothing
_LOWEST = -12.0
_HIGHEST = 1.5
_MOST_VARIANCE = 4.0


@dataclass(frozen=True)
class Filtered:
    """The first axis of `error` and `variance` is the observation. The rest is as the parameters were."""

    error: Array
    """Of the prediction of each log index value from those before it."""
    variance: Array
    log_depletion: Array
    """At the start of the last year."""
    log_depletion_variance: Array


@dataclass(frozen=True)
class ProductionFilter:
    """The state is log depletion. The catch comes out of the grown stock, and process error acts on the rest."""

    shape: float
    first_mean: float
    first_variance: float
    catch_variance: float

    def run(self, parameters: Array, catch: Array, log_indices: Array) -> Filtered:
        """As (parameter, ..., replicate), (year, replicate) and (year, index, replicate).

        The parameters are the logs of K, r and the process SD, of each index's q K, and of each index's SD.
        """
        n_indices = log_indices.shape[1]
        power = self.shape - 1
        present = ~np.isnan(log_indices[:, :, 0])
        per_k = np.exp(-parameters[0])
        r = np.exp(parameters[1])
        process = np.exp(2 * parameters[2])
        level = parameters[3 : 3 + n_indices]
        noise = np.exp(2 * parameters[3 + n_indices :])
        x = np.full(r.shape, self.first_mean)
        spread = self.first_variance + process
        errors, variances = np.empty((2, present.sum(), *r.shape))
        row = 0
        for year in range(len(catch)):
            if year:
                x = np.clip(x, _LOWEST, _HIGHEST)
                bend = np.expm1(power * x)
                taken = catch[year - 1] * per_k * np.exp(-x)
                grown = 1 - r / power * bend
                left = grown - taken
                root = np.sqrt(left * left + 4 * _SOFT**2)
                crowding = r * (bend + 1)
                rise = (taken - crowding) / root
                curvature = -(taken + power * crowding) / root - rise * rise * left / root
                x = x + np.log(0.5 * (left + root)) + np.clip(0.5 * curvature * spread, -_MOST_SHIFT, _MOST_SHIFT)
                slope = 1 + rise
                spread = slope * slope * spread + self.catch_variance * (taken / root) ** 2 + process
                spread = np.minimum(spread, _MOST_VARIANCE)
            for index in np.flatnonzero(present[year]):
                error = np.subtract(log_indices[year, index] - level[index], x, out=errors[row])
                gain = spread / np.add(spread, noise[index], out=variances[row])
                x = x + gain * error
                spread = gain * noise[index]
                row = row + 1
        return Filtered(errors, variances, x, spread)
