"""The linear model from which the Stan program measures its two paths.

About the linearisation point, each term of the density is a sum of squares in a path, times a precision that the
sampler moves. A path is written in the eigenmodes that make those sums most nearly independent. Each is then scaled and
centred by its own precision, so it is centred where the data pin it and non-centred where they do not, whatever the
SDs are.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from kobeflow.base.arrays import Array
from kobeflow.families.continuous_time.floors import Floored, FPrecision, floor_data
from kobeflow.families.continuous_time.layout import Spans
from kobeflow.families.continuous_time.linearisation import LinearisationPoint
from kobeflow.families.continuous_time.program import SHAPE, SIGMA_F, START, K, Program, log_centre_and_spread
from kobeflow.families.reparameterisation import N_FEATURES

# What a residual moves with, besides the path: nothing, log r, raw K and log K
_ONE, _R, _RAW_K, _LOG_K = np.eye(4)
_SLOW = 14  # eigenmodes that are solved for together
_MIX = 0.02
# The slopes are the linearisation point's, not each draw's. Damping keeps a step from running off where they cancel.
_DAMPING = 1.5


def _modes(part: Array, whole: Array) -> Array:
    """Give the eigenmodes in which both matrices are diagonal and `whole` is 1.

    They run from the largest share of `part` to the least.
    """
    from scipy.linalg import eigh  # loading a study need not wait for SciPy

    _, vectors = eigh(part, whole)
    return vectors[:, ::-1]


def _shares(spans: Spans, amounts: Array) -> tuple[Array, Array]:
    """Give each step's share of its period's sum, as (period, step), and the log of that sum."""
    parts = spans.members(len(amounts)) * amounts
    return parts / parts.sum(axis=1, keepdims=True), np.log(parts.sum(axis=1))


@dataclass(frozen=True)
class LinearModel:
    """The model's residuals as linear functions of the two paths, about a linearisation point."""

    program: Program
    linearisation: LinearisationPoint

    @cached_property
    def _F(self) -> Array:
        return self.linearisation.seasonal_f(self.program)

    @cached_property
    def _log_biomass(self) -> Array:
        return self.linearisation.log_depletion + np.log(self.linearisation.value[K])

    @cached_property
    def _walk(self) -> Array:
        return np.diff(np.eye(len(self._F)), axis=0) / np.sqrt(self.program.layout.h)

    @cached_property
    def _catch_weight(self) -> Array:
        """Give each catch's precision, were the catch's SD 1."""
        return self.linearisation.catch_trust / self.program.data["catch_factor"] ** 2

    @cached_property
    def floors(self) -> dict[str, Any]:
        """Give the data on the floors of the SDs, and on how far each observation is trusted."""
        trust = {"reparam_obs_weight": self.linearisation.obs_trust}
        return floor_data(self.program, self._weight, self._catch_weight) | trust

    @cached_property
    def _typical(self) -> Floored:
        return Floored(self.program, self.floors, self.linearisation.value[None])

    @cached_property
    def _effort(self) -> tuple[Array, Array]:
        """Give each step's share of each effort's period, and the log of that period's F."""
        layout = self.program.layout
        return _shares(layout.spans.where(self.program.problem.fitted & layout.is_effort), layout.h * self._F)

    @cached_property
    def of_f(self) -> dict[str, Any]:
        """Give the eigenmodes of log F, and the parts of their precision and score."""
        data = self.program.data
        layout = self.program.layout
        spans = layout.periods.where(layout.caught)
        weight = np.sqrt(self._catch_weight)
        shares, log_catch = _shares(spans, layout.h * self._F * np.exp(self._log_biomass[:-1]))
        catch = weight[:, None] * shares
        informing = catch.T @ catch / self._typical.catch_variances[-1].item()
        modes = _modes(informing, informing + self._walk.T @ self._walk / self.linearisation.value[SIGMA_F] ** 2)
        informed = modes[:, : len(spans)]

        # A catch is a sum over its steps, which is larger the more they differ.
        steps = spans.after - spans.first
        uneven = layout.h * (steps - 1 / steps) / 12
        residuals = np.column_stack([data["log_catch"] - log_catch, -uneven, -shares @ layout.season_basis])
        seen = catch @ informed

        walk = self._walk @ modes
        of_effort = np.pad(self._effort[0], ((len(data["index_step"]), 0), (0, 0)))
        effort = self._without_q(of_effort @ modes)
        effort_residuals = self._without_q(np.column_stack([self._log_ratio, -of_effort @ layout.season_basis]))
        rough = -walk.T @ (self._walk @ self.linearisation.log_f)
        return {
            "reparam_f_modes": modes,
            "reparam_f_precision": np.column_stack([np.sum(walk**2, axis=0), np.sum(effort**2, axis=0)]),
            "reparam_f_score": np.column_stack([rough, effort.T @ effort_residuals]),
            "reparam_catch_precision": np.sum(seen**2, axis=0),
            "reparam_catch_score": seen.T * weight @ residuals,
            "reparam_f_of_stock": np.linalg.solve(shares @ informed, np.pad(shares, ((0, 0), (0, 1)))),
        }

    @cached_property
    def _smoothing(self) -> Array:
        """Give how far log F falls at each step as log biomass rises at each."""
        yielding = FPrecision(self._typical, self.of_f).yielding[0]
        return self.of_f["reparam_f_modes"][:, : len(yielding)] * yielding @ self.of_f["reparam_f_of_stock"]

    @property
    def _less_f(self) -> Array:
        """Give the same for log depletion, once K has made way for it."""
        return self._smoothing - self.linearisation.shear / len(self._log_biomass)

    def _with_k(self, slopes: Array, terms: Array) -> Array:
        """Give the slopes on the path, once K has made way for it."""
        falls = self.linearisation.shear * (terms @ _LOG_K + terms @ _RAW_K / max(self.linearisation.slope, 1e-9))
        return slopes - falls[:, None] / slopes.shape[1]

    def _process(self) -> list[Array]:
        """Give the slopes of the process errors on the path: the parts that go with 1, crowding and fishing."""
        linearisation = self.linearisation
        layout = self.program.layout
        h = self.program.layout.h
        path = linearisation.log_depletion - linearisation.log_depletion.mean()
        points = np.eye(len(linearisation.log_depletion))
        richer = (linearisation.log_r - linearisation.log_r.mean())[layout.step_year]
        slowing = h * np.exp(richer + (linearisation.value[SHAPE] - 1) * path[:-1])
        slopes = [np.diff(points, axis=0), slowing[:, None] * points[:-1], -h * self._F[:, None] * self._less_f]
        return [slope / np.sqrt(h) for slope in slopes]

    @cached_property
    def _log_ratio(self) -> Array:
        """Give the log of each observation over what it measures."""
        data = self.program.data
        return data["log_observed"] - np.append(self._log_biomass[data["index_step"] - 1], self._effort[1])

    @cached_property
    def _observations(self) -> tuple[Array, Array]:
        """Give each residual before its q is taken out: its slopes on the path, and its four terms."""
        steps = self.program.data["index_step"] - 1
        shares = self._effort[0]
        return (
            np.vstack([-np.eye(len(self._log_biomass))[steps], shares @ self._smoothing]),
            np.outer(self._log_ratio, _ONE) + np.outer(np.repeat([-1, 1], [len(steps), len(shares)]), _LOG_K),
        )

    @cached_property
    def _weight(self) -> Array:
        """Give each observation's precision, were its series' SD 1."""
        program = self.program
        indices = self.program.problem.data.indices
        stated = (program.options.weights(indices) / program.layout.obs_factor**2)[program.problem.fitted]
        return stated * self.linearisation.obs_trust

    @cached_property
    def _series(self) -> Array:
        return self.program.problem.data.indices.number[self.program.problem.fitted]

    @cached_property
    def _q_members(self) -> Array:
        """Give the precision of each observation that each q is for, as (q, observation)."""
        data = self.program.data
        is_member = np.arange(data["n_q"])[:, None] == data["obs_q"] - 1
        return np.where(is_member, self._typical.of_observations()[1], 0)

    def _without_q(self, rows: Array) -> Array:
        means = self._q_members @ rows / self._q_members.sum(axis=1, keepdims=True)
        return np.sqrt(self._weight)[:, None] * (rows - means[self.program.data["obs_q"] - 1])

    def _priors(self) -> tuple[Array, Array]:
        """Give the slopes of each prior's standard residual on the path, and its four terms."""
        program = self.program
        linearisation = self.linearisation
        data = self.program.data
        points = np.eye(len(self._log_biomass))
        shape = linearisation.value[SHAPE]
        per_year = program.layout.per_year
        centre, spread = log_centre_and_spread(program.priors[START].distribution)
        rows = [(points[0], (linearisation.log_depletion[0] - centre) * _ONE, min(spread, 3))]
        if linearisation.shear and program.priors[K].distribution.kind not in ("beta", "inverse_gamma"):
            rows.append((0 * points[0], _RAW_K, 1))
        for prior, year in zip(program.status_priors, data["status_year"], strict=True):
            median, sd = prior.distribution.parameters
            steps = np.arange((year - 1) * per_year, year * per_year)
            if prior.quantity == "f_fmsy":
                status = np.log(self._F[steps].mean() * shape) - linearisation.log_r[year - 1]
                rows.append((-self._smoothing[steps].mean(axis=0), (status - median) * _ONE - _LOG_K - _R, sd))
            else:
                status = linearisation.log_depletion[steps[0]]
                if prior.quantity == "b_bmsy":
                    status = status + np.log(shape) / (shape - 1)
                rows.append((points[steps[0]], (status - median) * _ONE, sd))
        slopes, terms = self._observations
        for members, median, precision in zip(self._q_members, data["q_log_median"], data["q_precision"], strict=True):
            if precision:
                share = members / members.sum()
                sd = np.sqrt(1 / precision + 1 / members.sum())
                rows.append((share @ slopes, share @ terms - median * _ONE, sd))
        return np.array([slope / sd for slope, _, sd in rows]), np.array([term / sd for _, term, sd in rows])

    def of_stock(self, moves: Array) -> dict[str, Any]:
        """Give the eigenmodes of the stock's path, and the parts of their precision and score.

        `moves` are from the linearisation point's path, for each feature.
        """
        linearisation = self.linearisation
        data = self.program.data
        plain, crowded, fished = self._process()
        observed, observed_terms = map(self._without_q, self._observations)
        # The effort holds the stock only through F, as the walk does.
        is_index = np.arange(data["n_obs"]) < len(data["index_step"])
        of_series = (self._series == np.arange(data["n_series"])[:, None]) & is_index
        parts = [self._priors(), *((observed * own[:, None], observed_terms * own[:, None]) for own in of_series)]
        others = [self._with_k(*part) for part in parts]
        of_catch = self.of_f["reparam_f_of_stock"]

        # Coupling between the modes matters most where the data hold the stock most tightly.
        tightest = Floored(self.program, self.floors, linearisation.with_small_errors()[None])
        holding = FPrecision(tightest, self.of_f).holding[0]
        precisions = np.append(1, tightest.of_series)
        held = np.vstack([rows * np.sqrt(one) for rows, one in zip(others, precisions, strict=True)])
        held = np.vstack([held, np.sqrt(holding)[:, None] * of_catch])
        sigma_process = linearisation.sigmas[0]
        level = linearisation.log_depletion.mean()
        crowding = np.exp(linearisation.log_r.mean() + (linearisation.value[SHAPE] - 1) * level)
        process = (plain + crowding * crowded + fished) / sigma_process
        moving = np.vstack([crowding * crowded, fished])
        held = held.T @ held
        moving = moving.T @ moving / sigma_process**2
        # The parameters act most on slow modes. A little of that parts them from fast ones that are as well known.
        modes = _modes(held + _MIX * moving, held + process.T @ process)
        modes = modes[:, np.argsort(-np.sum(modes * (moving @ modes), axis=0))]

        # The precision in parts, in the order of the Stan program's `stiffness`
        n_slow = min(_SLOW, len(modes) - 1)
        plain, crowded, fished, *others = (rows @ modes for rows in (plain, crowded, fished, *others))
        pairs = [(plain, plain), (2 * plain, crowded), (2 * plain, fished), (_DAMPING * crowded, crowded)]
        pairs += [(2 * crowded, fished), (_DAMPING * fished, fished), *((rows, rows) for rows in others)]
        pairs += [(row, row) for row in (of_catch @ modes)[:, None]]
        slow = [a[:, :n_slow].T @ b[:, :n_slow] for a, b in pairs]
        # The first two features are 1 and log r.
        by_feature = [slopes @ moves + terms[:, :2] @ np.eye(2, N_FEATURES) for slopes, terms in parts]
        scores = [rows.T @ residuals for rows, residuals in zip(others, by_feature, strict=True)]
        return {
            "reparam_modes": modes,
            "n_slow": n_slow,
            "reparam_slow_precision": np.column_stack([(block + block.T).ravel() / 2 for block in slow]),
            "reparam_precision": np.column_stack([np.sum(a * b, axis=0)[n_slow:] for a, b in pairs]),
            "reparam_score": -np.hstack([*scores, others[0].T @ parts[0][1][:, 2:]]),
        }
