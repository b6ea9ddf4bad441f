"""The family, from its parts, and the Stan program's data."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Self

import numpy as np

from kobeflow.base.arrays import Array
from kobeflow.base.distributions import Distribution
from kobeflow.data.indices import Indices
from kobeflow.data.observations import StockData
from kobeflow.errors import InputError
from kobeflow.families.base import Assessment, ParameterPrior, Problem, SoftBound
from kobeflow.families.groups import check_shared_errors
from kobeflow.families.index_options import known_sd
from kobeflow.families.joint_prior import joint_prior_data
from kobeflow.families.later_years import up_to_last_catch
from kobeflow.families.options import check_room_for_catch, check_status_years, default_k_prior, known_by, status_data
from kobeflow.families.pella_tomlinson.estimates import assessment
from kobeflow.families.pella_tomlinson.observations import Layout, with_auxiliary
from kobeflow.families.pella_tomlinson.options import PellaTomlinsonOptions
from kobeflow.families.pella_tomlinson.reparameterisation import (
    first_reparameterisation,
    reparameterisation_without_states,
    with_size_for_k,
)
from kobeflow.families.pella_tomlinson.stock import PellaTomlinsonStock
from kobeflow.families.reparameterisation import (
    fitted_reparameterisation,
    plain_reparameterisation,
    predicted_stock,
    reparameterised_coordinates,
    whitened,
)
from kobeflow.families.stan_priors import from_raw, prior_data
from kobeflow.result import Result
from kobeflow.sampling.tuning import no_preconditioner
from kobeflow.study.data import Observations
from kobeflow.study.priors import Derived, Prior

# JABBA's defaults: the shape and scale of an inverse gamma on each variance
_PROCESS_VARIANCE = (4, 0.01)
_OBS_VARIANCE = (0.001, 0.001)
_CATCH_ERROR_CODES = {"none": 0, "lognormal": 1, "under_reported": 2}
_DOUBTED_VARIANCE = 1.0  # added to that of an index which a pilot chain is not to heed
_MARGIN_OFFSET = 0.02  # as in stan/include/pella_tomlinson/reparameterisation.stan


def _sd_prior(quantity: str, sd: Prior | None, variance: Prior | None, default: tuple[float, float]) -> ParameterPrior:
    """Give the prior on an SD as it is stated: on the SD, on its variance, or by default on the variance."""
    if sd:
        return ParameterPrior(quantity, sd.distribution())
    of_variance = variance.distribution() if variance else Distribution("inverse_gamma", default)
    return ParameterPrior(quantity, of_variance, squared=True)


class PellaTomlinson(PellaTomlinsonOptions):
    """JABBA's model: Schaefer, Fox or Pella-Tomlinson production, with the catch subtracted."""

    def fitted_series(self, data: StockData) -> Indices:
        """Give the indices and then the auxiliary series, or none where only the priors are sampled."""
        indices = with_auxiliary(self, data, super().fitted_series(data))
        return indices.where(np.full(len(indices), not self.prior_only))

    def fits_series(self, tables: Observations) -> bool:
        """Say whether there is an index or an auxiliary series for a peel to drop."""
        return not self.prior_only and (bool(self.auxiliary) or super().fits_series(tables))

    def as_of(self, last_year: int) -> Self:
        """Drop the status priors of later years."""
        return self.model_copy(update={"status_priors": known_by(last_year, self.status_priors)})

    def bounds(self) -> list[SoftBound]:
        """List JABBA's soft bounds on depletion and on the two SDs."""
        if self.prior_only:
            return []
        stated = self.soft_bounds
        return [
            SoftBound("depletion", "soft_bounds.depletion", *stated.depletion),
            SoftBound("sigma_process", "soft_bounds.sigma_process", upper=stated.sigma_process),
            SoftBound("sigma_obs_add", "soft_bounds.sigma_obs_add", upper=stated.sigma_obs_add),
        ]

    def derived_priors(self) -> list[str]:
        """List the parameters whose priors are derived, and depletion for each status prior that is."""
        named = [name for name, prior in self.priors.separate().items() if prior.derived]
        return named + ["depletion" for status in self.status_priors if status.prior.derived]

    def check(self, data: StockData) -> None:
        """Refuse years, errors, a production limit or a prior on K that do not suit the data."""
        years = data.catch.years
        self.catch_log_sd(years)
        check_status_years(self.status_priors, years, years[data.catch.total > 0])
        starts_late = self.has_process_error and self.process_error_from is not None
        if starts_late and self.process_error_from not in years[:-2]:
            raise InputError(f"process_error_from: choose a year from {years[0]} to {years[-3]}.")
        self.check_indices(data.indices, known_sd(data.indices, self.fixed_obs_sd), "Set fixed_obs_sd above 0.")
        check_shared_errors(data.indices, self.variance_groups, self.with_extra_variance(data.indices))
        if self.production_limit and self.production_limit >= self.shape.bmsy_k:
            raise InputError(f"production_limit: it must be below Bmsy/K, {self.shape.bmsy_k:.3g}. Lower it.")
        check_room_for_catch(self.priors.K, data.catch.total.max(), self.priors.key_of("K"))

    def parameter_priors(self, data: StockData, derived: Derived) -> list[ParameterPrior]:
        """List the priors, without that of `sigma_obs_add` where no index has it."""
        priors = self._stan_priors(data, derived)
        if self.with_extra_variance(data.indices).any():
            return priors
        return [prior for prior in priors if prior.quantity != "sigma_obs_add"]

    def _stan_priors(self, data: StockData, derived: Derived) -> list[ParameterPrior]:
        """List the six of the program's `prior` array, in order, and then the status priors."""
        priors = self.priors
        process = _sd_prior("sigma_process", priors.sigma_process, priors.process_variance, _PROCESS_VARIANCE)
        if "sigma_process" in priors.in_joint:
            process = priors.parameter_prior("sigma_process", derived)
        return [
            priors.parameter_prior("K", derived, default_k_prior(data.catch.total.max())),
            priors.parameter_prior(priors.rate, derived),
            self.shape_prior(derived),
            priors.parameter_prior("initial_depletion", derived),
            process,
            _sd_prior("sigma_obs_add", priors.sigma_obs_add, priors.obs_variance, _OBS_VARIANCE),
            *(status.resolve(derived) for status in self.status_priors if not self.prior_only),
        ]

    def _index_data(self, problem: Problem) -> dict[str, Any]:
        """Give the observations under the problem's restriction, and how closely each index pins the states."""
        layout = Layout.of(self, problem.data)
        fitted = problem.fitted
        indices = layout.indices
        weight = problem.restriction.weights(layout.weight)
        doubted = problem.restriction.doubted(indices.name)
        known_variance = layout.known_variance + np.where(doubted, _DOUBTED_VARIANCE, 0)
        doubting = replace(layout, known_variance=known_variance, weight=weight)
        number = indices.number[fitted]
        n_indices = len(indices.names)
        variance = np.zeros(n_indices, int)
        counts = np.bincount(number, minlength=n_indices)
        variance[number] = np.searchsorted(layout.variances_in_use(fitted), layout.variance[fitted], side="right")
        known = np.bincount(number, layout.known_variance[fitted], n_indices)
        return doubting.stan_data(fitted) | {
            "n_indices": n_indices,
            "index_variance": variance,
            "index_known_variance": np.where(counts, known, 1) / np.maximum(counts, 1),
            "index_density": np.bincount(number, weight[fitted], n_indices) / len(problem.data.catch.years),
            **problem.restriction.stan_data(n_indices),
        }

    def _catch_error_code(self) -> int:
        if not self.catch_error:
            return _CATCH_ERROR_CODES["none"]
        return _CATCH_ERROR_CODES["under_reported" if self.catch_error.under_reported else "lognormal"]

    def stan_data(self, problem: Problem) -> dict[str, Any]:
        """Give the data of stan/pella_tomlinson.stan. With no years, it samples the priors alone."""
        problem = problem.with_next_states()
        data = problem.data
        bounds = self.soft_bounds
        priors = self._stan_priors(data, problem.derived)
        K, rate, shape, initial_depletion, process, observation = priors[:6]
        main = [prior.distribution for prior in (K, rate, shape, initial_depletion)]
        on_fmsy = rate.quantity == "Fmsy"
        reparameterisation: Mapping[str, Any]
        if self.prior_only:
            n_years = 0
            n_exact = 0
            reparameterisation = plain_reparameterisation(np.zeros(4), np.zeros(0)) | {"reparam_spread": np.eye(4)}
        else:
            n_years = len(data.catch.years)
            n_exact = self.n_exact(data)
            reparameterisation = problem.reparameterisation or first_reparameterisation(
                main, data.catch.total, n_exact, on_fmsy
            )
        return {
            "n_years": n_years,
            "n_exact": n_exact,
            "n_states": n_years - n_exact,
            "reported_catch": data.catch.total[:n_years],
            "mean_catch": data.catch.total.mean(),
            "catch_error": self._catch_error_code(),
            "catch_log_sd": self.catch_log_sd(data.catch.years)[:n_years],
            "limit": self.production_limit or 0.0,
            **self._index_data(problem),
            **status_data(priors, data.catch.years[0], first_code=2),
            **prior_data([*main, process.distribution, observation.distribution]),
            "prior_on_fmsy": int(on_fmsy),
            **joint_prior_data(self.priors, problem.derived, [prior.quantity for prior in priors[:5]]),
            "sigma_process_power": 2 if process.squared else 1,
            "sigma_obs_add_power": 2 if observation.squared else 1,
            "sigma_process_bound": bounds.sigma_process,
            "sigma_obs_add_bound": bounds.sigma_obs_add,
            "depletion_lower_bound": bounds.depletion[0],
            "depletion_upper_bound": bounds.depletion[1],
            **no_preconditioner(),
            **reparameterisation,
        }

    def reparameterisation(self, problem: Problem, draws: dict[str, Array]) -> Mapping[str, Any]:
        """Fit the reparameterisation to the draws. The priors alone need none."""
        if self.prior_only:
            return {}
        if not self.has_process_error:
            return reparameterisation_without_states(draws)
        return fitted_reparameterisation(draws, draws["precision"])

    def coordinates(self, problem: Problem, draws: dict[str, Array]) -> dict[str, Array]:
        """Undo the program's change of variables, in which a catch above the report comes out of each shock."""
        none = np.zeros((len(draws["raw"]), 0))  # the engines leave out a variable of no length
        kept = {name: draws.get(name, none) for name in ("raw_process", "raw_obs", "raw_catch")}
        if self.prior_only:
            return kept | {"whitened": draws["raw"], "raw_state": none}
        problem = problem.with_next_states()
        reparameterisation = self.stan_data(problem)
        if not self.has_process_error:
            return {"whitened": whitened(reparameterisation, with_size_for_k(draws)), "raw_state": none} | kept
        states, raw_k = predicted_stock(reparameterisation, draws)
        K = from_raw(self._stan_priors(problem.data, problem.derived)[0].distribution, raw_k)
        unreported = (draws["true_catch"] - problem.data.catch.total)[:, self.n_exact(problem.data) :]
        lost = unreported / ((K * (1 + draws["r"]))[:, None] * (np.exp(states) + _MARGIN_OFFSET))
        lost[:, -1] = 0
        return reparameterised_coordinates(reparameterisation, draws, reparameterisation["reparam_decay"], lost) | kept

    def needs_pilot(self, problem: Problem) -> bool:
        """Say that pilot chains are needed, unless only the priors are sampled."""
        return not self.prior_only

    def initial_values(self, problem: Problem, rng: np.random.Generator) -> dict[str, Any]:
        """Draw a starting point about the reparameterisation's centre, with moderate errors."""
        problem = problem.with_next_states()
        process, observation = self._stan_priors(problem.data, problem.derived)[4:6]
        n_years = 0 if self.prior_only else len(problem.data.catch.years)
        n_variances = len(Layout.of(self, problem.data).variances_in_use(problem.fitted))

        def raw_sd(prior: ParameterPrior, typical: float, size: int) -> Array:
            # Under an inverse gamma the raw value is the log SD, and otherwise it is about standard normal.
            centre = np.log(typical) if prior.distribution.kind == "inverse_gamma" else 0
            return rng.normal(centre, 0.4, size)

        n_exact = self.n_exact(problem.data)
        # With no process error a stock cannot escape its catch, so the chains start nearer to one that survives.
        spread = 0.2 if n_exact else 1
        return {
            "whitened": rng.uniform(-2, 2, 4) * spread,
            "raw_process": raw_sd(process, 0.07, 1)[0],
            "raw_obs": raw_sd(observation, 0.15, n_variances),
            "raw_state": rng.normal(0, 0.5, max(n_years - n_exact, 0)),
            "raw_catch": rng.normal(0, 0.5, n_years if self.catch_error else 0),
        }

    def assess(self, problem: Problem, draws: dict[str, Array], rng: np.random.Generator) -> Assessment:
        """Give the common quantities, up to the last catch."""
        extended = problem.with_next_states()
        priors = self.parameter_priors(extended.data, extended.derived)
        kept = ["process_deviation"] if self.has_process_error else []
        return up_to_last_catch(assessment(self, extended, priors, draws, rng), problem.data.catch.years, kept)

    def dynamics(self, result: Result) -> PellaTomlinsonStock:
        """Give the fitted stock, with this model's production limit."""
        return PellaTomlinsonStock.of_fit(self.production_limit, result)
