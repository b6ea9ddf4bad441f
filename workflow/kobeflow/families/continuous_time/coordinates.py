"""The Stan program's change of variables, undone: where draws lie under any reparameterisation."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from kobeflow.base.arrays import Array
from kobeflow.families.continuous_time.floors import Floored, FPrecision
from kobeflow.families.continuous_time.program import SHAPE, SIGMA_F, SIGMA_PROCESS, START, K, Program, R
from kobeflow.families.continuous_time.shoulders import sd_coordinates
from kobeflow.families.continuous_time.shrinkage import log_ratios, unshrunk
from kobeflow.families.reparameterisation import reparameterisation_features, unskewed
from kobeflow.families.stan_priors import from_raw
from kobeflow.renamed import keep_old_names


def others_of(value: Array, log_r: Array) -> Array:
    """Give what the path is expected to follow besides the size, as (draw, 4).

    Those are the logs of r, the shape, and the SDs of the process and of F.
    """
    return np.column_stack([log_r.mean(axis=1), np.log(value[:, [SHAPE, SIGMA_PROCESS, SIGMA_F]])])


def sizes(reparameterisation: Mapping[str, Any], draws: dict[str, Array]) -> Array:
    """Give each draw's size: its raw K, with what it gave up to the level and to r added back."""
    more_level = draws["log_depletion"].mean(axis=1) - reparameterisation["reparam_centre"][0]
    more_r = draws["log_r"].mean(axis=1) - reparameterisation["reparam_others"][0]
    return draws["raw"][:, K] + np.column_stack([more_level, more_r]) @ reparameterisation["reparam_shear"][:2]


@dataclass(frozen=True)
class _Undoing:
    """The steps of stan/include/continuous_time/reparameterisation_of_paths.stan, with the draws first."""

    floored: Floored
    reparameterisation: Mapping[str, Any]
    draws: dict[str, Array]
    """The draws, with both paths as they were before their errors were shrunk."""

    @property
    def program(self) -> Program:
        """Give the problem as the Stan program takes it."""
        return self.floored.program

    @cached_property
    def _f(self) -> FPrecision:
        return FPrecision(self.floored, self.reparameterisation)

    @cached_property
    def _variances(self) -> Array:
        """Give the variances of the process and of F, as (2, draw, 1)."""
        return self.draws["value"].T[[SIGMA_PROCESS, SIGMA_F], :, None] ** 2

    def _yielded(self, moved: Array) -> Array:
        """Give how far each of F's eigenmodes yields to a path that is `moved` from the linearisation point's."""
        return self._padded(self._f.yielding * (moved @ self.reparameterisation["reparam_f_of_stock"].T))

    def _padded(self, informed: Array) -> Array:
        """Follow the values for the modes that the catch informs with a 0 for each of F's other modes."""
        return np.pad(informed, ((0, 0), (0, self.program.layout.n_steps - informed.shape[1])))

    @cached_property
    def _f_amounts(self) -> Array:
        reparameterisation = self.reparameterisation
        draws = self.draws
        more_k = np.log(draws["value"][:, [K]]) - reparameterisation["reparam_centre"][1]
        f_change = draws["log_f"] - reparameterisation["reparam_log_f"] + more_k
        amounts = np.linalg.solve(reparameterisation["reparam_f_modes"], f_change.T).T
        return amounts + self._yielded(draws["log_depletion"] - reparameterisation["reparam_path"])

    @cached_property
    def _f_scores(self) -> tuple[Array, Array]:
        """Give the catch's part of the score of F's eigenmodes, and the whole score."""
        reparameterisation = self.reparameterisation
        process, walk = self._variances
        season = self.draws["season"] - reparameterisation["reparam_season"]
        precisions = self._f.of_walk_and_effort
        own = np.hstack([precisions, precisions[:, 1:] * season]) @ reparameterisation["reparam_f_score"].T
        terms = np.hstack([np.ones(walk.shape), process + walk, season]) / self.floored.catch_variances[-1]
        of_catch = terms @ reparameterisation["reparam_catch_score"].T
        return of_catch, own + self._padded(of_catch)

    def raw_f(self) -> Array:
        """Give the sampler's parameters for the path of F."""
        scale = (self._f.own + self._padded(self._f.from_catch)) ** -0.5
        return self._f_amounts / scale - scale * self._f_scores[1]

    def raw_q(self) -> Array:
        """Give the sampler's parameters for the catchabilities."""
        data = self.program.data
        members = data["obs_q"][:, None] - 1 == np.arange(data["n_q"])
        precision = self.floored.of_observations()[1]
        weight = precision @ members + data["q_precision"]
        total = (precision * log_ratios(self.program, self.draws)) @ members
        centre = (total + data["q_precision"] * data["q_log_median"]) / weight
        return (self.draws["log_q"] - centre) * np.sqrt(weight)

    def _slope(self, moved: Array, more_k: Array) -> Array:
        """Give the slope of the log density of the two processes and the catch, at a path that is `moved`."""
        reparameterisation = self.reparameterisation
        data = self.program.data
        process = self._variances[0]
        path = reparameterisation["reparam_path"] + moved
        h = data["h"]
        n_catches = data["n_catches"]
        modes = reparameterisation["reparam_f_modes"]
        of_stock = reparameterisation["reparam_f_of_stock"]
        bend = self.draws["value"][:, [SHAPE]] - 1
        log_f = reparameterisation["reparam_log_f"] + (self._f_amounts - self._yielded(moved)) @ modes.T
        deaths = h * np.exp(log_f + self.draws["season"] @ data["season_basis"].T - more_k)
        births = h * np.exp(self.draws["log_r"])[:, data["step_year"] - 1]
        slowing = births * np.exp(bend * path[:, :-1])
        shock = np.diff(path) + deaths + (slowing - births) / bend + h * process / 2

        pull = shock / (h * process)
        pull_on_f = deaths * pull
        catch_score, f_score = self._f_scores
        pull_on_catch = catch_score - self._f.holding * (moved @ of_stock.T)
        pull_on_catch -= self._f.yielding * (f_score[:, :n_catches] - pull_on_f @ modes[:, :n_catches])
        through_k = reparameterisation["reparam_shear"][2] / path.shape[1] * pull_on_f.sum(axis=1, keepdims=True)
        direct = np.pad(pull, ((0, 0), (1, 0))) + np.pad((slowing - 1) * pull, ((0, 0), (0, 1)))
        return pull_on_catch @ of_stock - through_k - direct

    def raw_stock(self, size: Array) -> Array:
        """Give the sampler's parameters for the path of the stock."""
        reparameterisation = self.reparameterisation
        draws = self.draws
        data = self.program.data
        process = self._variances[0]
        value = draws["value"]
        one = np.ones(process.shape)
        n_slow = reparameterisation["n_slow"]
        others = others_of(value, draws["log_r"])
        features = reparameterisation_features(
            size, others - reparameterisation["reparam_others"], reparameterisation["reparam_bends"]
        )
        moved = features @ reparameterisation["reparam_moves"].T
        more_level = moved.mean(axis=1, keepdims=True)
        more_r = features[:, [1]]
        expected_raw = size[:, None] - np.hstack([more_level, more_r]) @ reparameterisation["reparam_shear"][:2, None]
        centre_level, centre_log_k = reparameterisation["reparam_centre"]
        more_k = np.log(from_raw(self.program.priors[K].distribution, expected_raw)) - centre_log_k

        # The curvature of the Gauss-Newton step, and then its score
        crowding = np.exp(others[:, [0]] + (value[:, [SHAPE]] - 1) * (centre_level + more_level))
        fishing = np.exp(-more_k - more_level)
        of_others = np.hstack([one, self.floored.of_series])
        of_process = np.hstack([one, crowding, fishing, crowding**2, crowding * fishing, fishing**2]) / process
        stiffness = np.hstack([of_process, of_others, self._f.holding])
        slow_precision = stiffness @ reparameterisation["reparam_slow_precision"].T
        slow_root = np.linalg.cholesky(slow_precision.reshape(-1, n_slow, n_slow))
        fast_scale = (stiffness @ reparameterisation["reparam_precision"].T) ** -0.5
        terms = (of_others[:, :, None] * features[:, None]).reshape(len(size), -1)
        score = np.hstack([terms, expected_raw, more_k]) @ reparameterisation["reparam_score"].T
        score += self._slope(moved, more_k) @ reparameterisation["reparam_modes"]

        # The path before any shift to start at the initial depletion, in eigenmodes
        path = draws["log_depletion"]
        if self.program.priors[START].distribution.kind != "lognormal":
            intercept, slope = data["start_line"]
            path = path - path[:, :1] + (draws["raw"][:, [START]] - intercept) / slope
        off_path = path - reparameterisation["reparam_path"] - moved
        amounts = np.linalg.solve(reparameterisation["reparam_modes"], off_path.T).T
        slow_step = np.linalg.solve(slow_root, score[:, :n_slow, None])[..., 0]
        slow = (amounts[:, None, :n_slow] @ slow_root)[:, 0] - slow_step
        fast = amounts[:, n_slow:] / fast_scale - fast_scale * score[:, n_slow:]
        return np.hstack([slow, fast])


def coordinates(program: Program, reparameterisation: Mapping[str, Any], draws: dict[str, Array]) -> dict[str, Array]:
    """Give the sampler's parameters under this reparameterisation, for draws that were made under any."""
    # The engines leave out a variable of no length.
    nothing = np.zeros((len(draws["raw"]), 0))
    draws = dict.fromkeys(("season", "drift", "log_q"), nothing) | draws
    floored = Floored(program, reparameterisation, draws["value"])
    draws = unshrunk(floored, draws)
    undoing = _Undoing(floored, reparameterisation, draws)
    size = sizes(reparameterisation, draws)
    centre, spread, skew = reparameterisation["reparam_size"]
    raw = draws["raw"]
    sds = sd_coordinates(reparameterisation, raw)
    return {
        "leading": np.column_stack([unskewed((size - centre) / spread, skew), raw[:, [R, SHAPE]], sds]),
        "raw_regimes": draws["regime_raw"][:, 1:],
        "raw_season": draws["season"],
        "raw_drift": draws["drift"],
        "raw_q": undoing.raw_q(),
        "raw_f": undoing.raw_f(),
        "raw_stock": undoing.raw_stock(size),
    }


keep_old_names(__name__)
