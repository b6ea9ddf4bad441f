"""The posterior probability that each index is the one believed, with no Stan and no bridge sampling.

A particle filter gives an unbiased likelihood for each set of parameters, and importance sampling integrates over
those. It knows the two Schaefer models of conflicts.py, written out here from their equations.
"""

from dataclasses import dataclass

import numpy as np
from scipy import stats
from scipy.special import logsumexp, softmax

from kobeflow.base.arrays import Array
from kobeflow.data.observations import StockData

_CATCH_SD = 0.1
_N_MAIN = 4  # log K, log r, log process SD, and the log of initial depletion or of sigma_F; then each log added SD


def _penalty(log_value: Array, lower: float, upper: float) -> Array:
    return -500 * (log_value - np.clip(log_value, np.log(lower), np.log(upper))) ** 2


@dataclass(frozen=True)
class Schaefer:
    data: StockData
    estimates_f: bool
    """The Fletcher-Schaefer family's form. Otherwise it is JABBA's, with its default priors."""

    def log_prior(self, theta: Array) -> Array:
        K, r, sigma, fourth, added = *theta.T[:_N_MAIN], theta.T[_N_MAIN:]
        if self.estimates_f:
            normal = [(K, 100_000, 0.7), (r, 0.25, 0.4), (sigma, 0.0533, 0.27)]
            rest = fourth - 0.5 * np.exp(2 * fourth) / 0.2**2 + np.sum(added - 0.5 * np.exp(2 * added) / 0.3**2, axis=0)
        else:
            largest = self.data.catch.total.max()
            normal = [(K, 8 * largest, np.log(2) ** 0.5), (r, 0.2, 0.5), (fourth, 0.9, np.log1p(0.25**2) ** 0.5)]
            rest = -8 * sigma - 0.01 * np.exp(-2 * sigma) + _penalty(sigma, 1e-30, 0.2)
            rest += np.sum(-0.002 * added - 0.001 * np.exp(-2 * added) + _penalty(added, 1e-30, 1), axis=0)
        return rest - 0.5 * sum(((x - np.log(median)) / sd) ** 2 for x, median, sd in normal)

    def log_likelihood(self, theta: Array, particles: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """With each one's probability that the last year's stock is below half of K."""
        K, r, sigma, fourth = np.exp(theta.T[:_N_MAIN, :, None])
        indices = self.data.indices
        shape = (len(theta), particles)
        added = np.exp(theta[:, _N_MAIN:])
        each = np.arange(len(theta))[:, None]
        drift = -(sigma**2) / 2 * self.estimates_f
        P = (1 if self.estimates_f else fourth) * np.exp(drift + sigma * rng.standard_normal(shape))
        # Each particle carries the mean of each log q given its path so far, and that mean's precision.
        log_q = np.zeros((added.shape[1], *shape))
        precision = np.zeros((added.shape[1], len(theta), 1))
        total = np.zeros(len(theta))
        weight = np.zeros(shape)
        for t, year in enumerate(self.data.catch.years):
            if t:
                shock = np.exp(drift + sigma * rng.standard_normal(shape))
                catch = self.data.catch.total[t - 1] * np.exp(_CATCH_SD * rng.standard_normal(shape)) / K
                grown = P + r * P * (1 - P)
                P = grown * shock - catch * np.exp(_CATCH_SD**2 / 2) if self.estimates_f else (grown - catch) * shock
                weight = np.where(P > 1e-9, 0, -1e9)
                P = np.maximum(P, 1e-9)
                if self.estimates_f:  # the catch was proposed, and F has the prior
                    F = np.log(np.maximum(grown * shock / P, 1 + 1e-12))
                    weight = weight - np.log(fourth) - 0.5 * (F / fourth) ** 2 + np.log(np.expm1(F))
            log_p = np.log(P)
            if not self.estimates_f:
                weight = weight + _penalty(log_p, 0.02, 1.3)
            for row in np.flatnonzero(indices.year == year):
                i = indices.number[row]
                se = indices.se[row]
                variance = (se + added[:, [i]]) ** 2 if self.estimates_f else se**2 + added[:, [i]] ** 2
                miss = np.log(indices.value[row]) + variance / 2 * self.estimates_f - log_p - log_q[i]
                if precision[i].any():
                    spread = variance + 1 / precision[i]
                    weight = weight - 0.5 * (miss**2 / spread + np.log(spread))
                precision[i] += 1 / variance
                log_q[i] += miss / variance / precision[i]
            total += logsumexp(weight, axis=1) - np.log(particles)
            ends = np.minimum(np.cumsum(softmax(weight, axis=1), axis=1), 1) + 2 * each
            marks = (np.arange(particles) + rng.random((len(theta), 1))) / particles + 2 * each
            chosen = np.minimum(np.searchsorted(ends.ravel(), marks) - particles * each, particles - 1)
            P = P[each, chosen]
            log_q = log_q[:, each, chosen]
        if self.estimates_f:  # q is at its maximum, not integrated out
            total += 0.5 * np.log(precision).sum(axis=(0, 2))
        return total, np.mean(P < 0.5, axis=1)


def _believing(model: Schaefer, index: int, draws: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """Log importance weights over the parameters for which this index has the least added error."""
    n = len(model.data.indices.names)
    centre = np.log([15 * model.data.catch.total.max(), 0.2, 0.06, 0.15 if model.estimates_f else 0.9, *[0.4] * n])
    centre[_N_MAIN + index] = np.log(0.05)
    covariance = np.diag(np.square([0.7, 0.5, 0.4, 0.4, *[0.7] * n]))
    for size, particles in [(1500, 100)] * 4 + [(draws, 400)]:
        proposal = stats.multivariate_t(centre, covariance, df=6, seed=rng)
        theta = proposal.rvs(size)
        parts = [model.log_likelihood(part, particles, rng) for part in np.array_split(theta, size // 100)]
        likelihood, overfished = np.concatenate(parts, axis=1)
        inside = theta[:, _N_MAIN:].argmin(axis=1) == index
        weights = np.where(inside, likelihood + model.log_prior(theta) - proposal.logpdf(theta), -np.inf)
        flattened = (softmax(power * weights) for power in 0.8 ** np.arange(200))
        fair = next(w for w in flattened if 1 / np.sum(w**2) > 80)
        centre = fair @ theta
        covariance = 1.2 * np.cov(theta.T, aweights=fair)
    return weights, overfished


def believed_shares(model: Schaefer, draws: int, rng: np.random.Generator) -> tuple[Array, Array, float]:
    """Each index's probability of having the least added error, its standard error, and P(overfished)."""
    found = [_believing(model, index, draws, rng) for index in range(len(model.data.indices.names))]
    log_weights, overfished = np.transpose(found, (1, 0, 2))
    weights = softmax(log_weights)
    shares = weights.sum(axis=1)
    variances = draws * weights.var(axis=1)
    return (
        shares,
        np.sqrt((np.eye(len(shares)) - shares[:, None]) ** 2 @ variances),
        float(np.sum(weights * overfished)),
    )
