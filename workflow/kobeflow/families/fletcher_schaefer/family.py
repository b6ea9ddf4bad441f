"""From the options to Stan, and from Stan's draws to the common result."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np

from kobeflow.arrays import Array
from kobeflow.data.indices import Indices
from kobeflow.data.observations import StockData
from kobeflow.errors import InputError
from kobeflow.families.base import Assessment, Family, ParameterPrior, Problem
from kobeflow.families.fletcher_schaefer.stock import FletcherSchaeferStock
from kobeflow.families.guide import fitted_guide, guided_coordinates, plain_guide, yearly_precision
from kobeflow.families.index_options import known_sd
from kobeflow.families.options import (
    CatchError,
    Shape,
    ShapeOrName,
    StatusPrior,
    check_status_years,
    known_by,
    status_data,
)
from kobeflow.families.stan_priors import prior_data, to_raw, typical_value
from kobeflow.study.base import Block, NonNegative
from kobeflow.study.priors import (
    DerivablePrior,
    Derived,
    HalfNormal,
    Lognormal,
    NonNegativePrior,
    PositivePrior,
    Prior,
    RatePrior,
)

if TYPE_CHECKING:
    from kobeflow.result import Result

# In the order of the Stan program's `prior` array, each with a value to start from under a vague prior
_PARAMETERS = {"K": 1.0, "r": 0.3, "shape": 2.0, "sigma_process": 0.07, "sigma_f": 0.1, "sigma_obs_add": 0.1}
_DECAY = 0.65  # of a shock to the states, over r: about the curve's slope between Bmsy and K
_MAX_LAST_HARVEST = 0.99


class FletcherSchaeferPriors(Block):
    """Priors of the Fletcher-Schaefer model."""

    K: DerivablePrior
    """Carrying capacity, in the unit of the catch."""
    r: RatePrior
    """Maximum rate of increase, per year."""
    sigma_f: DerivablePrior
    """Scale of the half-normal distribution of yearly F."""
    sigma_process: PositivePrior = Prior(lognormal=Lognormal(median=0.0533, log_sd=0.27))
    """SD of the log process error."""
    sigma_obs_add: NonNegativePrior = Prior(half_normal=HalfNormal(scale=0.2))
    """Observation error added to each index's mean standard error."""


class FletcherSchaefer(Family):
    """The Fletcher-Schaefer model: unfished at the start, with F estimated from an uncertain catch."""

    family: Literal["fletcher_schaefer"]
    """The family's name."""
    priors: FletcherSchaeferPriors
    """Its priors."""
    shape: ShapeOrName = Shape(bmsy_k=0.5, log_sd=0.1)
    """The production curve."""
    catch_error: CatchError = CatchError(log_sd=0.2)
    """Error in the reported catch."""
    fixed_obs_sd: NonNegative | None = None
    """Added in quadrature to each standard error. Default: 0, or 0.1 where the indices have none."""
    status_priors: list[StatusPrior] = []
    """Priors on the stock in given years."""
    keep_mean_se_in_peels: bool = False
    """Take each index's mean standard error over the whole series in the peels too, as the source does."""

    def peels_know_later_errors(self) -> bool:
        return self.keep_mean_se_in_peels

    def as_of(self, last_year: int) -> Self:
        return self.model_copy(update={"status_priors": known_by(last_year, self.status_priors)})

    def derived_priors(self) -> list[str]:
        named = [name for name, prior in self.priors if prior.derived]
        return named + ["depletion" for status in self.status_priors if status.prior.derived]

    def check(self, data: StockData) -> None:
        years = data.catch.years
        self.catch_error.by_year(years)
        if not len(data.indices):
            raise InputError("indices: this family needs an index. Add 'data.index'.")
        if (known_sd(data.indices, self.fixed_obs_sd) == 0).any():
            raise InputError("fixed_obs_sd: an observation has a standard error of 0. Set this above 0.")
        check_status_years(self.status_priors, years, years[:-1][data.catch.total[:-1] > 0])

    def parameter_priors(self, data: StockData, derived: Derived) -> list[ParameterPrior]:
        priors = {
            name: ParameterPrior(name, prior.resolve(name, derived), derived=bool(prior.derived))
            for name, prior in self.priors
        }
        priors["shape"] = ParameterPrior("shape", self.shape.distribution())
        return [priors[name] for name in _PARAMETERS] + [status.resolve(derived) for status in self.status_priors]

    def _observation_error(self, indices: Indices) -> tuple[Array, Array]:
        """Each index's mean standard error, and each observation's over it."""
        sd = known_sd(indices, self.fixed_obs_sd)
        mean = np.bincount(indices.number, sd) / np.bincount(indices.number)
        return mean, sd / mean[indices.number]

    def _first_guide(self, problem: Problem) -> dict[str, Any]:
        data = problem.data
        typical = _PARAMETERS | {"K": 15 * data.catch.total.max()}
        priors = self.parameter_priors(data, problem.derived)[:4]
        centre = [to_raw(p.distribution, typical_value(p.distribution, typical[p.quantity])) for p in priors]
        return plain_guide(centre, np.zeros(len(data.catch.years))) | {"guide_decay": _DECAY}

    def needs_pilot(self, problem: Problem) -> bool:
        """The program's own coordinates suit a lightly fished stock better than a pilot's do."""
        K, r = (prior.distribution.median for prior in self.parameter_priors(problem.data, problem.derived)[:2])
        return problem.data.catch.total.mean() > 0.1 * r * K

    def guide(self, problem: Problem, draws: dict[str, Array]) -> Mapping[str, Any]:
        return fitted_guide(draws, draws["precision"], _DECAY * draws["r"][:, None]) | {"guide_decay": _DECAY}

    def coordinates(self, problem: Problem, draws: dict[str, Array]) -> dict[str, Array]:
        kept = {name: draws[name] for name in ("raw_sigma_f", "raw_sigma_obs", "raw_f")}
        return guided_coordinates(self.stan_data(problem), draws, _DECAY * draws["r"][:, None]) | kept

    def stan_data(self, problem: Problem) -> dict[str, Any]:
        data, fitted = problem.data, problem.fitted
        years, catch, indices = data.catch.years, data.catch.total[:-1], data.indices
        priors = self.parameter_priors(data, problem.derived)
        mean_se, relative_se = self._observation_error(indices)
        return {
            "n_years": len(years),
            "n_fished": int((catch > 0).sum()),
            "fished_year": np.flatnonzero(catch) + 1,
            "log_catch": np.log(catch[catch > 0]),
            "catch_log_sd": self.catch_error.by_year(years)[:-1][catch > 0],
            "n_indices": len(indices.names),
            "n_obs": int(fitted.sum()),
            "obs_count": np.bincount(indices.number[fitted], minlength=len(indices.names)),
            "obs_index": indices.number[fitted] + 1,
            "obs_year": indices.year[fitted] - years[0] + 1,
            "log_index": np.log(indices.value[fitted]),
            "mean_se": mean_se,
            "relative_se": (relative_se * np.where(problem.focus.doubted(indices.name), 5, 1))[fitted],
            "index_density": [yearly_precision(relative_se[fitted & (indices.name == n)], data) for n in indices.names],
            **problem.focus.stan_data(len(indices.names)),
            **(problem.guide or self._first_guide(problem)),
            **status_data(priors, years[0], first_code=1),
            **prior_data([prior.distribution for prior in priors[: len(_PARAMETERS)]]),
        }

    def initial_values(self, problem: Problem, rng: np.random.Generator) -> dict[str, Any]:
        data = problem.data
        added = self.priors.sigma_obs_add.distribution()
        return {
            "whitened": rng.uniform(-2, 2, 4),
            "raw_sigma_f": rng.normal(0, 0.5),
            "raw_sigma_obs": to_raw(added, typical_value(added, 0.1)) + rng.normal(0, 0.4, len(data.indices.names)),
            "raw_state": rng.normal(0, 0.5, len(data.catch.years)),
            "raw_f": rng.normal(0, 0.5, np.count_nonzero(data.catch.total[:-1])),
        }

    def assess(self, problem: Problem, draws: dict[str, Array], rng: np.random.Generator) -> Assessment:
        data, indices = problem.data, problem.data.indices
        scalars = {name: draws[name] for name in ("K", "r", "shape", "sigma_process", "sigma_f")}
        stock = FletcherSchaeferStock(*(draws[name] for name in ("K", "r", "shape", "sigma_process")))
        depletion = np.exp(draws["log_depletion"])
        biomass = depletion * stock.K[:, None]

        # The last catch is not fitted: invert its lognormal error, and hold the next process error at its mean.
        log_sd = self.catch_error.by_year(data.catch.years)
        noise = log_sd * rng.standard_normal(biomass.shape)
        last_catch = data.catch.total[-1] * np.exp(noise[:, -1] + log_sd[-1] ** 2 / 2)
        last = stock.step(depletion[:, -1], last_catch, np.zeros(len(depletion)), _MAX_LAST_HARVEST)
        catch = np.column_stack([biomass[:, 1:] * np.expm1(draws["F"]), last.catch])
        replicates = catch * np.exp(noise - log_sd**2 / 2)
        replicates[:, -1] = np.nan
        grown = stock.grown(depletion[:, :-1].T).T
        deviation = np.log(np.column_stack([depletion[:, 0], depletion[:, 1:] * np.exp(draws["F"]) / grown]))

        mean_se, relative_se = self._observation_error(indices)
        sigma_obs = mean_se + draws["sigma_obs_add"]
        sd = relative_se * sigma_obs[:, indices.number]
        seen = np.bincount(indices.number[problem.fitted], minlength=len(indices.names)) > 0
        q = np.where(seen, np.exp(draws["log_q"]), np.nan)
        predicted = q[:, indices.number] * depletion[:, indices.year - data.catch.years[0]]
        # The fit plugs q in. To DIC and LOO it would then be free, so the likelihood's median has q's own uncertainty.
        weight = np.column_stack(
            [np.sum(sd[:, problem.fitted & (indices.name == name)] ** -2.0, axis=1) for name in indices.names]
        )
        log_q_error = rng.standard_normal(weight.shape) / np.sqrt(np.where(seen, weight, np.nan))
        for number, name in enumerate(indices.names):
            suffix = f"[{name}]" if len(indices.names) > 1 else ""
            scalars[f"sigma_obs_add{suffix}"] = draws["sigma_obs_add"][:, number]
            scalars[f"sigma_obs{suffix}"] = sigma_obs[:, number]
            scalars[f"q{suffix}"] = q[:, number] / stock.K

        priors = self.parameter_priors(data, problem.derived)
        estimated = {p.quantity for p in priors if p.distribution.kind != "fixed"}
        return Assessment(
            scalars=scalars | {"initial_depletion": depletion[:, 0]} | stock.reference_points(),
            series={
                "biomass": biomass,
                "depletion": depletion,
                "catch": catch,
                "harvest_rate": catch / biomass,
                "fishing_mortality": np.column_stack([draws["F"], last.fishing_mortality]),
                "process_deviation": deviation,
            },
            index_predicted=predicted,
            index_median=predicted * np.exp(log_q_error[:, indices.number] - sd**2 / 2),
            index_log_sd=sd,
            catch_log_sd=log_sd,
            catch_replicates=replicates,
            leading=[name for name in scalars if name.split("[")[0] in estimated],
            priors=priors,
        )

    def dynamics(self, result: "Result") -> FletcherSchaeferStock:
        return FletcherSchaeferStock.of_fit(result)
