"""Two measurable reasons why a peer's estimate differs from ours: skew, and a prior that the peer lacks."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from kobeflow.base.arrays import Array
from kobeflow.diagnostics.prior_posterior import with_draws
from kobeflow.management.monte_carlo import MonteCarlo, standard_error
from kobeflow.result import ParameterPrior, Result
from kobeflow.result.correlated_priors import CorrelatedPriors

_GRID = 81
_SPAN = (0.02, 0.98)  # the quantiles between which the mode is sought
_BANDWIDTH = 0.8  # times the SD, over the ninth root of the draws. It hides a tenth of a skew; less adds noise.
_NORMAL_QUARTILES = 1.349  # SDs between them
_SMALLEST_SHARE = 1e-12  # keeps the normal score of a draw at its prior's bound finite
# The quantities of a result that can have the prior of a key, where they are not named as the key is
_QUANTITIES = {
    "process_variance": ("sigma_process",),
    "obs_variance": ("sigma_obs_add",),
    "sigma_obs_of": ("sigma_obs",),
    "Fmsy": ("Fmsy", "r_over_shape"),
}


def _peaks(grid: Array, densities: Array) -> Array:
    """Find the top of each row, by the parabola through its highest point and the two beside that."""
    at = np.clip(densities.argmax(axis=1), 1, len(grid) - 2)
    rows = np.arange(len(densities))
    before, top, after = (densities[rows, at + step] for step in (-1, 0, 1))
    curvature = np.minimum(before - 2 * top + after, -np.finfo(float).eps)
    steps = np.clip((before - after) / (2 * curvature), -1, 1)
    return grid[at] + steps * (grid[1] - grid[0])


def mode_of(values: Array, sample: MonteCarlo) -> tuple[float, float]:
    """Give the mode of some draws, and the Monte Carlo error of its distance from their median.

    A plain kernel would drag the peak of a skewed density towards its median, and so hide the skew. One of fourth
    order, which is twice a normal less the normal of twice its variance, cancels most of that.
    """
    lower_quartile, upper_quartile = np.quantile(values, [0.25, 0.75])
    spread = min(values.std(), (upper_quartile - lower_quartile) / _NORMAL_QUARTILES) or values.std()
    bandwidth = _BANDWIDTH * spread * len(values) ** (-1 / 9)
    lowest, highest = np.quantile(values, _SPAN)
    grid = np.linspace(lowest, highest, _GRID)
    squares = ((values[:, None] - grid) / bandwidth) ** 2
    kernels = 2 * np.exp(-squares / 2) - np.exp(-squares / 4) / np.sqrt(2)
    (mode,) = _peaks(grid, kernels.mean(axis=0, keepdims=True))
    distances = sample.quantiles(values, 0.5) - _peaks(grid, sample.means(kernels))
    return float(mode), float(standard_error(distances))


@dataclass(frozen=True)
class AddedPrior:
    """One parameter's prior, on the scale on which it is a standard normal."""

    scores: Array
    """For each of our draws, the rate at which the log prior rises with its centre, for each of its SDs."""
    peer_score: float
    """The peer's estimate of it. It is NaN if there is none, or if the prior is not lognormal."""

    def log_shift(self, draws: Array) -> float:
        """Give the rate at which a quantity's mean log changes as the prior's centre rises, for each of its SDs.

        A shift of the centre multiplies the density by an exponential of the score, so the rate is a covariance. To
        make the prior count twice, as power scaling does, would miss the one that the posterior only repeats.
        """
        return float(np.cov(np.log(draws), self.scores)[0, 1])

    def log_part(self, draws: Array) -> float:
        """Give the part of the gap in a quantity's log that is owed to this prior, to first order.

        A prior that is centred on the peer's estimate does not pull the fit away from it. So the part is what the
        quantity would lose if the prior were moved there. The parts add up to the gap where the posterior is normal.
        """
        return -self.peer_score * self.log_shift(draws)


def _score(prior: ParameterPrior, values: Array) -> Array:
    return ndtri(np.clip(prior.cdf(values), _SMALLEST_SHARE, 1 - _SMALLEST_SHARE))


def added_priors_of(fit: Result, key: str, theirs: Mapping[str, float]) -> list[AddedPrior]:
    """Find the priors that a key of the model sets. `theirs` has the peer's estimate of each parameter."""
    block, _, series = key.partition(".")
    correlated = CorrelatedPriors.among(fit.priors)
    found = []
    for name, prior, draws in with_draws(fit):
        stem, _, which = name.removesuffix("]").partition("[")
        is_set = bool(prior.correlations) if block == "joint" else stem in _QUANTITIES.get(block, (block,))
        if not (is_set and series in ("", which)):
            continue
        is_lognormal = prior.distribution.kind == "lognormal"
        scores = _score(prior, draws)
        if is_lognormal and name in correlated.quantities:
            # To move one centre of a joint prior, and leave the others, acts through its prior given those others.
            mean, sd = correlated.given_the_others(name, fit.draws)
            scores = prior.distribution.parameters[1] * (np.log(draws) - mean) / sd**2
        peer_score = math.nan
        if theirs.get(name, 0) > 0 and is_lognormal:
            # From the quantiles, for the estimate can be too far out for the distribution function.
            centre, one_sd_up = np.log(prior.quantile(ndtr([0, 1])))
            peer_score = (math.log(theirs[name]) - centre) / (one_sd_up - centre)
        found.append(AddedPrior(scores, peer_score))
    return found
