"""The family, from its parts, and the Stan program's data."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np

from kobeflow.base.arrays import Array
from kobeflow.base.distributions import Distribution, ar1_step_sd
from kobeflow.data.observations import StockData
from kobeflow.errors import InputError
from kobeflow.families.base import Assessment, ParameterPrior, Problem
from kobeflow.families.fletcher_schaefer.effort import (
    Blocks,
    block_coordinates,
    check_unit,
    has_fitted_catch,
    no_effort,
)
from kobeflow.families.fletcher_schaefer.estimates import assessment
from kobeflow.families.fletcher_schaefer.options import (
    FEWEST_DEGREES_OF_FREEDOM,
    DrivingEffort,
    FletcherSchaeferOptions,
)
from kobeflow.families.fletcher_schaefer.options import FletcherSchaeferPriors as FletcherSchaeferPriors
from kobeflow.families.fletcher_schaefer.stock import FletcherSchaeferStock
from kobeflow.families.index_options import known_sd
from kobeflow.families.joint_prior import joint_prior_data
from kobeflow.families.later_years import through_next_states, up_to_last_catch
from kobeflow.families.options import (
    check_status_years,
    known_by,
    status_data,
)
from kobeflow.families.reparameterisation import (
    fitted_reparameterisation,
    plain_reparameterisation,
    reparameterised_coordinates,
    yearly_precision,
)
from kobeflow.families.stan_priors import prior_data, to_raw, typical_value
from kobeflow.result import Result
from kobeflow.sampling.tuning import no_preconditioner
from kobeflow.study.priors import (
    Derived,
)

# The Stan program's `prior` array, in order, and its list of what a joint prior may correlate. `r` may stand for Fmsy.
_PARAMETERS = (
    *("K", "r", "shape", "sigma_process", "sigma_f", "sigma_obs_add", "initial_depletion"),
    *("q_effort", "rho_q", "sigma_q", "nu_catch"),
)
_CORRELATED = ("K", "r", "shape", "initial_depletion", "sigma_process", "sigma_f", "q_effort", "sigma_q", "rho_q")
# A value to start from under a vague prior
_PLAUSIBLE = {
    "r": 0.3,
    "Fmsy": 0.14,
    "shape": 2.0,
    "sigma_process": 0.07,
    "sigma_obs_add": 0.1,
    "initial_depletion": 0.9,
    "rho_q": 0.9,
    "sigma_q": 0.5,
    "nu_catch": 10.0,
}
_NO_PRIOR = Distribution("fixed", (1.0,))  # an unfished start, and the filler for a parameter that is not used
_DEGREES_OF_FREEDOM = Distribution("gamma", (2.0, 0.1, FEWEST_DEGREES_OF_FREEDOM))  # Juárez and Steel (2010)
_FIRST_STEP_SD = 0.2  # of log catchability, at most, in the first reparameterisation
_MOST_AT_START = 1.5
_DECAY = 0.65  # of a shock to the states, over r: about the curve's slope between Bmsy and K
_DOUBT = 5  # multiplies the SD of an index that a pilot chain is not to heed


class FletcherSchaefer(FletcherSchaeferOptions):
    """The Fletcher-Schaefer model, with F estimated from an uncertain catch. By default it starts unfished."""

    def peels_know_later_errors(self) -> bool:
        """Say whether a peel takes each index's mean standard error over the whole series."""
        return self.keep_mean_se_in_peels

    def described(self) -> list[str]:
        """Name any effort that drives F."""
        return [f"F follows the effort '{self.effort.series}', {self.effort.drift_words}"] if self.effort else []

    def as_of(self, last_year: int) -> Self:
        """Drop the status priors of later years."""
        return self.model_copy(update={"status_priors": known_by(last_year, self.status_priors)})

    def ending_in(self, last_year: int) -> Self:
        """Drop any prior on the last year's F, which is not estimated."""
        priors = [status for status in self.status_priors if (status.quantity, status.year) != ("f_fmsy", last_year)]
        return self.model_copy(update={"status_priors": priors})

    def derived_priors(self) -> list[str]:
        """List the parameters whose priors are derived, and depletion for each status prior that is."""
        named = [name for name, prior in self.priors.separate().items() if prior.derived]
        return named + ["depletion" for status in self.status_priors if status.prior.derived]

    def check(self, data: StockData) -> None:
        """Refuse a stock with no index, an observation with no error, and priors that do not suit the data."""
        years = data.catch.years
        self.catch_error.by_year(years)
        if not len(data.indices):
            raise InputError("indices: this family needs an index. Add 'data.index'.")
        sd = known_sd(data.indices, self.fixed_obs_sd)
        self.check_indices(data.indices, sd, "Set fixed_obs_sd above 0.")
        if (sd == 0).any():
            raise InputError("fixed_obs_sd: an observation has a standard error of 0. Set this above 0.")
        start = self.priors.initial_depletion.distribution().median if self.priors.initial_depletion else 1
        if start > _MOST_AT_START:
            raise InputError(
                f"priors.initial_depletion: its median is {start:.3g} times K. Give it as a share of K, such as 0.5."
            )
        check_status_years(self.status_priors, years, years[:-1][has_fitted_catch(data)])
        if self.effort:
            self._check_effort(self.effort, through_next_states(data))

    def _check_effort(self, effort: DrivingEffort, data: StockData) -> None:
        """Refuse an effort that does not cover the catch, or that a stated prior takes to be in another unit."""
        blocks = Blocks.of(effort, data)
        if self.priors.has("q_effort") and set(self.derived_priors()) <= {"r", "depletion"}:
            K, q, sigma_q = (
                self.priors.parameter_prior(name, {}).distribution for name in ("K", "q_effort", "sigma_q")
            )
            check_unit(blocks, data.catch.total[:-1][blocks.fished], K, q, sigma_q)

    def parameter_priors(self, data: StockData, derived: Derived) -> list[ParameterPrior]:
        """List the priors of the parameters that this model has, and then the status priors."""
        own = self._own_priors(derived)
        if not self.with_extra_variance(data.indices).any():
            del own["sigma_obs_add"]
        return [*own.values(), *(status.resolve(derived) for status in self.status_priors)]

    def _own_priors(self, derived: Derived) -> dict[str, ParameterPrior]:
        """Give the priors that this model has, by their places in the program's `prior` array."""
        found = {}
        for name in _PARAMETERS:
            quantity = self.priors.rate if name == "r" else name
            if name == "shape":
                found[name] = self.shape_prior(derived)
            elif name == "nu_catch" and self.catch_error.has_heavy_tails:
                found[name] = ParameterPrior(name, self._degrees_of_freedom())
            elif self.priors.has(quantity):
                found[name] = self.priors.parameter_prior(quantity, derived)
        return found

    def _stan_priors(self, derived: Derived) -> dict[str, ParameterPrior]:
        """Give that whole array, in order."""
        own = self._own_priors(derived)
        return {name: own.get(name, ParameterPrior(name, _NO_PRIOR)) for name in _PARAMETERS}

    def _degrees_of_freedom(self) -> Distribution:
        """Give the prior on the degrees of freedom of a Student-t error in the catch."""
        return self.priors.nu_catch.distribution() if self.priors.nu_catch else _DEGREES_OF_FREEDOM

    def _typical(self, problem: Problem) -> tuple[dict[str, float], dict[str, float]]:
        """Give a value to start each parameter from, and then their raw values, by their places in `prior`."""
        plausible = _PLAUSIBLE | {"K": 15 * problem.data.catch.total.max()}
        values = {}
        raw = {}
        for name, prior in self._stan_priors(problem.derived).items():
            if prior.quantity in plausible:
                values[name] = typical_value(prior.distribution, plausible[prior.quantity])
                raw[name] = to_raw(prior.distribution, values[name])
        return values, raw

    def _is_estimated(self, name: str, derived: Derived) -> bool:
        """Say whether a parameter has a prior that is more than one value."""
        return self._stan_priors(derived)[name].distribution.kind != "fixed"

    def _catch_precision(self, data: StockData) -> Array:
        """Give one over the squared log SD of each catch that is fitted."""
        return self.catch_error.by_year(data.catch.years)[:-1][has_fitted_catch(data)] ** -2.0

    def _first_reparameterisation(self, problem: Problem) -> dict[str, Any]:
        """Centre the sampler on the priors, with a stock that returns from its initial depletion to K."""
        data = problem.data
        typical, raw = self._typical(problem)
        starts_free = self._is_estimated("initial_depletion", problem.derived)
        fourth = "initial_depletion" if starts_free else "sigma_process"
        centre = [raw[name] for name in ("K", "r", "shape", fourth)]
        reparameterisation = plain_reparameterisation(centre, np.zeros(len(data.catch.years)))
        r = 2 * np.expm1(typical["r"]) if self.priors.rate == "Fmsy" else typical["r"]
        # The start fades like any shock. The features begin with 1, log r, log shape and the log of the fourth.
        fading = (1 + _DECAY * r) ** -np.arange(len(data.catch.years), dtype=float)
        if starts_free:
            reparameterisation["reparam_states"][:, 3] = fading
        else:
            reparameterisation["reparam_states"][:, 0] = np.log(typical["initial_depletion"]) * fading
        if self.effort:
            step_sd = min(ar1_step_sd(typical["sigma_q"], typical["rho_q"]), _FIRST_STEP_SD)
            reparameterisation |= Blocks.of(self.effort, data).reparameterisation(self._catch_precision(data), step_sd)
        return reparameterisation | {"reparam_decay": _DECAY}

    def reparameterisation(self, problem: Problem, draws: dict[str, Array]) -> Mapping[str, Any]:
        """Fit the reparameterisation to the draws, with shocks that decay in proportion to r."""
        decay = _DECAY * draws["r"][:, None]
        found = fitted_reparameterisation(draws, draws["precision"], decay) | {"reparam_decay": _DECAY}
        if not self.effort:
            return found
        data = problem.with_next_states().data
        blocks = Blocks.of(self.effort, data)
        precision = self._catch_precision(data)
        if self.catch_error.has_heavy_tails:
            # A Student-t error is a normal one whose precision is uncertain, and is lower the further out it lies.
            nu = draws["nu_catch"][:, None]
            errors = draws["implied_log_q"] - draws["block_log_q"][:, blocks.number]
            precision = precision * np.mean((nu + 1) / (nu + precision * errors**2), axis=0)
        step_sd = np.median(ar1_step_sd(draws["sigma_q"], draws["rho_q"]))
        return found | blocks.reparameterisation(precision, step_sd)

    def coordinates(self, problem: Problem, draws: dict[str, Array]) -> dict[str, Array]:
        """Undo the change of the main parameters, the states and the catchability. Other raw values stay."""
        stan_data = self.stan_data(problem)
        kept = {name: draws[name] for name in ("raw_sigma_f", "raw_sigma_obs", "raw_f")}
        for name in ("raw_process", "raw_rho", "raw_nu"):
            kept[name] = draws.get(name, np.zeros((len(draws["raw"]), 0)))  # left out if of no length
        if self.effort:
            kept["raw_f"] = block_coordinates(stan_data, draws)
        return reparameterised_coordinates(stan_data, draws, _DECAY * draws["r"][:, None]) | kept

    def stan_data(self, problem: Problem) -> dict[str, Any]:
        """Give the data of stan/fletcher_schaefer.stan. The last year's catch is not among them."""
        problem = problem.with_next_states()
        data = problem.data
        fitted = problem.fitted
        years = data.catch.years
        fished = has_fitted_catch(data)
        indices = data.indices
        priors = self._stan_priors(problem.derived)
        extra = self.with_extra_variance(indices)
        mean_se, relative_se = self.observation_error(indices)
        weight = problem.restriction.weights(self.weights(indices))
        as_weighted = relative_se / np.sqrt(weight)
        return {
            "n_years": len(years),
            "n_states": len(years),
            "n_fished": int(fished.sum()),
            "fished_year": np.flatnonzero(fished) + 1,
            "log_catch": np.log(data.catch.total[:-1][fished]),
            "catch_log_sd": self.catch_error.by_year(years)[:-1][fished],
            "heavy_tails": int(self.catch_error.has_heavy_tails),
            **(Blocks.of(self.effort, data).stan_data() if self.effort else no_effort()),
            "n_indices": len(indices.names),
            "n_obs": int(fitted.sum()),
            "obs_count": np.bincount(indices.number[fitted], minlength=len(indices.names)),
            "obs_index": indices.number[fitted] + 1,
            "obs_year": indices.year[fitted] - years[0] + 1,
            "obs_time": np.nan_to_num(indices.time[fitted]),
            "log_index": np.log(indices.value[fitted]),
            "mean_se": mean_se,
            "relative_se": (relative_se * np.where(problem.restriction.doubted(indices.name), _DOUBT, 1))[fitted],
            "obs_weight": weight[fitted],
            "adds_error": [int(extra[indices.name == n][0]) for n in indices.names],
            "index_density": [yearly_precision(as_weighted[fitted & (indices.name == n)], data) for n in indices.names],
            **problem.restriction.stan_data(len(indices.names)),
            **no_preconditioner(),
            **(problem.reparameterisation or self._first_reparameterisation(problem)),
            **status_data([status.resolve(problem.derived) for status in self.status_priors], years[0], first_code=1),
            **prior_data([prior.distribution for prior in priors.values()]),
            "prior_on_fmsy": int(self.priors.rate == "Fmsy"),
            **joint_prior_data(self.priors, problem.derived, [priors[name].quantity for name in _CORRELATED]),
        }

    def initial_values(self, problem: Problem, rng: np.random.Generator) -> dict[str, Any]:
        """Draw a starting point about the reparameterisation's centre, with moderate errors."""
        data = problem.with_next_states().data
        _, raw = self._typical(problem)
        n_f = len(Blocks.of(self.effort, data)) if self.effort else int(has_fitted_catch(data).sum())
        # Unless the initial depletion is estimated, the process error is among the four that are whitened.
        n_raw_process = int(self._is_estimated("initial_depletion", problem.derived))
        n_raw_rho = int(self.effort is not None)
        n_raw_nu = int(self._is_estimated("nu_catch", problem.derived))
        return {
            "whitened": rng.uniform(-2, 2, 4),
            "raw_sigma_f": rng.normal(raw["sigma_q"] if self.effort else 0, 0.5),
            "raw_sigma_obs": raw["sigma_obs_add"] + rng.normal(0, 0.4, len(data.indices.names)),
            "raw_state": rng.normal(0, 0.5, len(data.catch.years)),
            "raw_f": rng.normal(0, 0.5, n_f),
            "raw_process": raw["sigma_process"] + rng.normal(0, 0.4, n_raw_process),
            "raw_rho": raw["rho_q"] + rng.normal(0, 0.4, n_raw_rho),
            "raw_nu": raw["nu_catch"] + rng.normal(0, 0.4, n_raw_nu),
        }

    def assess(self, problem: Problem, draws: dict[str, Array], rng: np.random.Generator) -> Assessment:
        """Give the common quantities, up to the last catch."""
        extended = problem.with_next_states()
        priors = self.parameter_priors(extended.data, extended.derived)
        return up_to_last_catch(assessment(self, extended, priors, draws, rng), problem.data.catch.years)

    def dynamics(self, result: Result) -> FletcherSchaeferStock:
        """Give the fitted stock, from its last depletion."""
        return FletcherSchaeferStock.of_fit(result)
