"""The Stan program's data, apart from the reparameterisation: one problem's observations and priors."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from kobeflow.base.arrays import Array
from kobeflow.base.distributions import Distribution
from kobeflow.families.base import ParameterPrior, Problem
from kobeflow.families.continuous_time.layout import Layout
from kobeflow.families.continuous_time.options import ContinuousTimeOptions
from kobeflow.families.continuous_time.sd_ratios import Ratio, correlation_data, with_ratios
from kobeflow.families.joint_prior import joint_prior_data
from kobeflow.families.options import default_k_prior, status_data
from kobeflow.families.stan_priors import prior_data, to_raw
from kobeflow.sampling.tuning import no_preconditioner

# Places in the program's `raw` and `value`. The SDs of the series follow.
K, R, SHAPE, START, SIGMA_PROCESS, SIGMA_F, SIGMA_CATCH, N_COMMON = range(8)
SEASON_SD = 5.0  # of each coefficient. Under SPiCT's flat prior, a quarter that is never fished has no posterior.
_DOUBT = 8.0  # on the SD of an index that a pilot chain is not to heed
_FIXED_SPREAD = 0.05
_FLAT = (0, np.inf)  # the log median and log SD of a q that has no prior


def log_centre_and_spread(prior: Distribution) -> tuple[float, float]:
    """Give the mean and SD of a normal that is like the prior on the log scale."""
    if prior.kind == "fixed":
        return math.log(prior.parameters[0]), _FIXED_SPREAD
    lower, upper = np.log(np.clip(prior.quantile([0.16, 0.84]), 1e-300, 1e300))
    return (lower + upper) / 2, (upper - lower) / 2


def _start_line(prior: Distribution) -> list[float]:
    """Give the raw initial depletion as a straight line in its logarithm. It is exact for a lognormal prior."""
    if prior.kind == "inverse_gamma":
        return [0.0, 1.0]
    if prior.kind == "lognormal":
        return [-prior.parameters[0] / prior.parameters[1], 1 / prior.parameters[1]]
    centre, spread = log_centre_and_spread(prior)
    if prior.kind == "fixed":
        lower = -1.0
        upper = 1.0
    else:
        lower = to_raw(prior, math.exp(centre - spread))
        upper = to_raw(prior, math.exp(centre + spread))
    slope = (upper - lower) / (2 * spread)
    return [(lower + upper) / 2 - slope * centre, slope]


@dataclass(frozen=True)
class Program:
    """One problem as the Stan program takes it.

    A peel can take every observation of a group, and then the program has no q or SD for it.
    """

    options: ContinuousTimeOptions
    problem: Problem

    @cached_property
    def layout(self) -> Layout:
        """Give the steps in time, and where the data fall on them."""
        return Layout(self.options, self.problem.data)

    @cached_property
    def q_in_use(self) -> Array:
        """Give the catchability groups that have a fitted observation."""
        return np.unique(self.layout.q_groups[0][self.problem.fitted])

    @cached_property
    def sds_in_use(self) -> Array:
        """Give the groups with an estimated SD that have a fitted observation."""
        group = self.layout.sd_groups[0]
        return np.unique(group[self.problem.fitted & (group >= 0)])

    def _named(self, group: Array, stated: dict[str, Any]) -> Any:
        """Give what is stated for any index of a group, or None."""
        indices = self.problem.data.indices.where(group)
        for name in (*indices.name, *indices.origin):
            if name in stated:
                return stated[name]
        return None

    def _sd_prior(self, number: int) -> ParameterPrior:
        group, names = self.layout.sd_groups
        priors = self.options.priors
        if self.layout.is_effort[group == number].any():
            return ParameterPrior("sigma_effort", priors.sigma_effort.distribution())
        prior = self._named(group == number, priors.sigma_obs_of) or priors.sigma_obs
        of_all = (group[~self.layout.is_effort] == number).all()
        return ParameterPrior("sigma_obs" if of_all else f"sigma_obs[{names[number]}]", prior.distribution())

    def sd_name(self, number: int) -> str:
        """Name a group's estimated SD, as the result does."""
        return self._sd_prior(number).quantity

    @cached_property
    def priors(self) -> list[ParameterPrior]:
        """List the priors in the order of the program's `prior` array. Any on ratios of SDs are folded into them."""
        # The SDs that a peel has lost are left out only afterwards, so that the rest keep the full fit's prior.
        groups = range(len(self.layout.sd_groups[1]))
        lost = {self.sd_name(number) for number in groups if number not in self.sds_in_use}
        return [prior for prior in with_ratios(self._own_priors(), self.ratios) if prior.quantity not in lost]

    @cached_property
    def ratios(self) -> list[Ratio]:
        """List the priors on the catch's SD over that of F, and on each index's over that of the process."""
        stated = self.options.priors
        found = []
        if stated.sigma_catch_ratio:
            alone = stated.left_to_ratio("sigma_catch") and not self.options.catch_error
            found.append(Ratio("sigma_catch", "sigma_f", stated.sigma_catch_ratio.distribution(), alone))
        if stated.sigma_obs_ratio:
            group = self.layout.sd_groups[0]
            for number in np.unique(group[(group >= 0) & ~self.layout.is_effort]):
                alone = stated.left_to_ratio("sigma_obs") and not self._named(group == number, stated.sigma_obs_of)
                found.append(Ratio(self.sd_name(number), "sigma_process", stated.sigma_obs_ratio.distribution(), alone))
        return found

    def _own_priors(self) -> list[ParameterPrior]:
        """List each parameter's prior as it is stated, with that of every group's SD."""
        options = self.options
        derived = self.problem.derived
        stated = options.priors
        error = options.catch_error
        periods = self.problem.data.catch.periods
        yearly = np.bincount(periods.year - periods.year[0], periods.value)
        of_catch = Distribution("fixed", (error.log_sd,)) if error else stated.catch_sd.distribution()
        last = []
        if options.drift:
            last.append("sigma_productivity")
        if self.layout.robust:
            last += ["outlier_share", "outlier_excess"]
        return [
            stated.parameter_prior("K", derived, default_k_prior(yearly.max())),
            stated.parameter_prior(stated.rate, derived),
            options.shape_prior(derived),
            *(stated.parameter_prior(name, derived) for name in ("initial_depletion", "sigma_process", "sigma_f")),
            stated.parameter_prior("sigma_catch", derived, of_catch),
            *map(self._sd_prior, range(len(self.layout.sd_groups[1]))),
            *(stated.parameter_prior(name, derived) for name in last),
        ]

    @property
    def on_fmsy(self) -> bool:
        """Say whether the prior in the place of r is on r over the shape. The program's `value` has r all the same."""
        return self.options.priors.rate == "Fmsy"

    @cached_property
    def status_priors(self) -> list[ParameterPrior]:
        """List the priors on the stock's status in given years."""
        return [status.resolve(self.problem.derived) for status in self.options.status_priors]

    def q_name(self, number: int) -> str:
        """Name a group's catchability, as the result does."""
        names = self.layout.q_groups[1]
        return f"q[{names[number]}]" if len(names) > 1 else "q"

    @cached_property
    def q_priors(self) -> dict[int, ParameterPrior]:
        """Give the prior on q for each group that has one."""
        found = {}
        for number in self.q_in_use.tolist():
            prior = self._named(self.layout.q_groups[0] == number, self.options.priors.q)
            if prior:
                found[number] = ParameterPrior(self.q_name(number), prior.distribution())
        return found

    def _catches(self) -> dict[str, Any]:
        layout = self.layout
        periods = self.problem.data.catch.periods
        spans = layout.periods.where(layout.caught)
        caught = layout.caught
        return {
            "n_catches": len(spans),
            "log_catch": np.log(periods.value[caught]),
            "catch_factor": layout.catch_factor[caught],
            "catch_first": spans.first + 1,
            "catch_after": spans.after + 1,
            "robust_catch": int(self.options.robust_catch),
            "mean_catch": periods.value.sum() / periods.length.sum(),
        }

    def _observations(self) -> dict[str, Any]:
        layout = self.layout
        fitted = self.problem.fitted
        restriction = self.problem.restriction
        indices = self.problem.data.indices
        effort = layout.spans.where(fitted & layout.is_effort)
        slot = np.searchsorted(self.sds_in_use, layout.sd_groups[0], side="right") + 1
        series_sd = np.ones(len(indices.names), int)
        series_sd[indices.number[fitted]] = slot[fitted]
        stated = [self.q_priors.get(number) for number in self.q_in_use.tolist()]
        of_q = np.reshape([one.distribution.parameters if one else _FLAT for one in stated], (-1, 2))
        return {
            "n_obs": int(fitted.sum()),
            "n_effort": len(effort),
            "log_observed": np.log(indices.value[fitted]),
            "obs_factor": (layout.obs_factor * np.where(restriction.doubted(indices.name), _DOUBT, 1))[fitted],
            "obs_weight": restriction.weights(self.options.weights(indices))[fitted],
            "obs_robust": layout.obs_robust[fitted].astype(float),
            "index_step": layout.spans.first[fitted & ~layout.is_effort] + 1,
            "effort_first": effort.first + 1,
            "effort_after": effort.after + 1,
            "n_sds": len(self.sds_in_use),
            "obs_sd": slot[fitted],
            "n_series": len(series_sd),
            "series_sd": series_sd,
            "n_q": len(of_q),
            "obs_q": np.searchsorted(self.q_in_use, layout.q_groups[0][fitted]) + 1,
            "q_log_median": of_q[:, 0],
            "q_precision": of_q[:, 1] ** -2.0,
            "reparam_series_weight": np.where(restriction.doubted(np.array(indices.names, object)), _DOUBT**-2, 1.0),
            **restriction.stan_data(len(series_sd)),
        }

    def _correlations(self) -> dict[str, Any]:
        if self.ratios:
            return correlation_data(self.priors)
        return joint_prior_data(self.options.priors, self.problem.derived, [prior.quantity for prior in self.priors])

    @cached_property
    def data(self) -> dict[str, Any]:
        """Give the Stan data, all but those of the reparameterisation."""
        layout = self.layout
        return {
            "n_years": len(layout.years),
            "n_steps": layout.n_steps,
            "h": layout.h,
            "step_year": layout.step_year + 1,
            **self._catches(),
            **self._observations(),
            **status_data(self.status_priors, layout.years[0], first_code=1),
            "n_season": layout.season_basis.shape[1],
            "season_basis": layout.season_basis,
            "season_sd": SEASON_SD,
            "n_regimes": len(self.options.regime_years) + 1,
            "year_regime": layout.year_regime + 1,
            "n_drifts": len(layout.drift_root),
            "drift_root": layout.drift_root,
            "n_priors": len(self.priors),
            **prior_data([prior.distribution for prior in self.priors]),
            "prior_on_fmsy": int(self.on_fmsy),
            **self._correlations(),
            "start_line": _start_line(self.priors[START].distribution),
            **no_preconditioner(),
        }
