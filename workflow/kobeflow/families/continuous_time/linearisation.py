"""The one history about which the model is linearised: the mean of some draws, or a first guess."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from kobeflow.base.arrays import Array
from kobeflow.base.distributions import Distribution
from kobeflow.families.continuous_time.coordinates import others_of
from kobeflow.families.continuous_time.program import (
    N_COMMON,
    SHAPE,
    SIGMA_CATCH,
    SIGMA_F,
    SIGMA_PROCESS,
    START,
    K,
    Program,
    R,
)
from kobeflow.families.stan_priors import from_raw, to_raw, typical_value
from kobeflow.renamed import keep_old_names

_PLAUSIBLE = {"r": 0.3, "shape": 2, "initial_depletion": 0.9, "outlier_share": 0.05, "outlier_excess": 14}
_SHEAR = 2.0  # the log K that stands for one unit of log depletion
_LOOSE_K = 0.1  # the least slope of log K on its raw value at which K can make way for depletion


def outlier_chance(error: Array, share: Array, width: Array) -> Array:
    """Give the probability that each value is an outlier, from its error in units of its usual SD."""
    return share / (share + (1 - share) * width * np.exp((width**-2.0 - 1) * error**2 / 2))


def _slope(prior: Distribution, raw: float) -> float:
    return float(np.diff(np.log(from_raw(prior, [raw - 0.5, raw + 0.5])))[0])


@dataclass(frozen=True)
class LinearisationPoint:
    """The parameters and the two paths about which the model is made linear."""

    value: Array
    """This holds each parameter that has a prior, in the program's order. It has r where the prior is on Fmsy."""
    log_r: Array
    """It has a value for each year."""
    log_depletion: Array
    log_f: Array
    season: Array
    raw_k: float
    slope: float
    """This is the slope of log K on its raw value."""
    catch_trust: Array
    """The share of its usual precision that each catch keeps, once it may be an outlier."""
    obs_trust: Array
    log_sds: Array | float = 0.0
    """How uncertain each of `value` is, on the log scale."""

    @classmethod
    def guessed(cls, program: Program) -> Self:
        """Guess a steady stock that is large enough for its catch."""
        data = program.data
        layout = program.layout
        size = program.priors[K].distribution
        value = np.array([typical_value(p.distribution, _PLAUSIBLE.get(p.quantity, 0.2)) for p in program.priors])
        if program.on_fmsy:
            value[R] *= value[SHAPE]
        needed = 5 * data["mean_catch"] / value[R]
        allowed = min(needed, float(size.quantile(0.999)))
        raw_k = to_raw(size, max(typical_value(size, needed), allowed))
        value[K] = from_raw(size, raw_k)
        level = np.log(0.7 * min(value[START], 1))
        first = data["catch_first"] - 1
        after = data["catch_after"] - 1
        rate = data["log_catch"] - np.log((after - first) * layout.h)
        log_f = np.interp(np.arange(layout.n_steps), (first + after - 1) / 2, rate) - np.log(value[K]) - level
        basis = layout.season_basis
        season = np.linalg.lstsq(basis - basis.mean(axis=0), log_f - log_f.mean())[0]
        return cls(
            value,
            np.full(len(layout.years), np.log(value[R])),
            np.full(layout.n_steps + 1, level),
            log_f - basis @ season,
            season,
            raw_k,
            _slope(size, raw_k),
            np.ones(len(rate)),
            np.ones(data["n_obs"]),
        )

    @classmethod
    def of_draws(cls, program: Program, draws: dict[str, Array]) -> Self:
        """Take the mean of the draws, on the log scale."""
        data = program.data
        layout = program.layout
        value = draws["value"]
        season = draws.get("season", np.zeros((len(value), 0)))
        catch_trust = np.ones(data["n_catches"])
        obs_trust = np.ones(data["n_obs"])

        def trust(error: Array) -> Array:
            # The last two priors are of the outliers' share and of their excess width.
            share = value[:, -2:-1]
            width = 1 + value[:, -1:]
            return np.mean(1 - (1 - width**-2.0) * outlier_chance(error, share, width), axis=0)

        if data["robust_catch"]:
            rate = np.exp(draws["log_f"] + season @ layout.season_basis.T + draws["log_depletion"][:, :-1])
            caught = layout.h * value[:, [K]] * rate @ layout.periods.where(layout.caught).members(layout.n_steps).T
            catch_trust = trust((data["log_catch"] - np.log(caught)) / (data["catch_factor"] * value[:, [SIGMA_CATCH]]))
        if data["obs_robust"].any():
            error = (draws["log_ratio"] - draws["log_q"][:, data["obs_q"] - 1]) * draws["inverse_sd"]
            obs_trust = np.where(data["obs_robust"], trust(error), 1)
        raw_k = float(draws["raw"][:, K].mean())
        return cls(
            np.exp(np.log(value).mean(axis=0)),
            draws["log_r"].mean(axis=0),
            draws["log_depletion"].mean(axis=0),
            draws["log_f"].mean(axis=0),
            season.mean(axis=0),
            raw_k,
            _slope(program.priors[K].distribution, raw_k),
            catch_trust,
            obs_trust,
            np.log(value).std(axis=0),
        )

    @property
    def shear(self) -> float:
        """Give the log K that stands for a unit of log depletion, or 0 where K's prior is too tight to make way."""
        return _SHEAR if self.slope > _LOOSE_K else 0.0

    @property
    def sigmas(self) -> Array:
        """Give the SDs of the process, of F and of the catch."""
        return self.value[SIGMA_PROCESS:N_COMMON]

    def with_small_errors(self) -> Array:
        """Give `value`, with the SDs of F and of the data about as small as the sampler will meet them."""
        smallest = self.value * np.exp(-2 * self.log_sds)
        return np.append(self.value[:SIGMA_F], smallest[SIGMA_F:])

    def seasonal_f(self, program: Program) -> Array:
        """Give F at each step, with its season."""
        return np.exp(self.log_f + program.layout.season_basis @ self.season)

    def centre(self) -> dict[str, Array]:
        """Give the `reparam_` data that say where the main parameters are measured from."""
        falls = np.array([self.shear, 1.0]) / self.slope if self.shear else np.zeros(2)
        return {
            "reparam_centre": np.array([self.log_depletion.mean(), np.log(self.value[K])]),
            "reparam_others": others_of(self.value[None], self.log_r[None])[0],
            "reparam_shear": np.append(falls, self.shear),
        }


keep_old_names(__name__)
