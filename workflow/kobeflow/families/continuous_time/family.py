"""The family, from its parts."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Self

import numpy as np

from kobeflow.base.arrays import Array
from kobeflow.data.indices import Indices
from kobeflow.data.observations import StockData
from kobeflow.families.base import Assessment, ParameterPrior, Problem
from kobeflow.families.continuous_time import checks
from kobeflow.families.continuous_time.coordinates import coordinates
from kobeflow.families.continuous_time.estimates import assessment, stated_priors
from kobeflow.families.continuous_time.linearisation import LinearisationPoint
from kobeflow.families.continuous_time.options import ContinuousTimeOptions
from kobeflow.families.continuous_time.program import SHAPE, START, K, Program, R
from kobeflow.families.continuous_time.reparameterisation import first_reparameterisation, fitted_reparameterisation
from kobeflow.families.continuous_time.stock import ContinuousStock
from kobeflow.families.options import known_by
from kobeflow.families.stan_priors import to_raw
from kobeflow.families.timing import refuse_long_before_catch
from kobeflow.families.timing_notices import before_catch
from kobeflow.result import Result
from kobeflow.study.data import Observations
from kobeflow.study.priors import Derived


class ContinuousTime(ContinuousTimeOptions):
    """SPiCT's model: biomass as a diffusion and log F as a random walk, with data at any time of year."""

    def _in_its_terms(self, data: StockData) -> StockData:
        data = super()._in_its_terms(data)
        if self.index_before_catch is not False:
            return data
        first = data.catch.years[0]
        indices, auxiliary = (one.where(one.year >= first) for one in (data.indices, data.auxiliary))
        return replace(data, indices=indices, auxiliary=auxiliary)

    def select(self, data: StockData) -> StockData:
        """Give this model's data. Its years begin with its earliest observation, and any catch before is unknown."""
        seen = super().select(data)
        first = int(seen.catch.years[0])
        if not self.index_before_catch:
            refuse_long_before_catch(seen.indices, first)
        return replace(seen, catch=seen.catch.from_year(seen.indices.year.min(initial=first)))

    def notices(self, data: StockData) -> list[str]:
        """Say too what becomes of any values before the first catch."""
        offered = self.fitted_series(super()._in_its_terms(data))
        first = int(data.catch.years[0])
        early = before_catch(offered, first, self.index_before_catch is not False, self.spin_up_years)
        return [*super().notices(data), *early]

    def fitted_series(self, data: StockData) -> Indices:
        """Give the indices, and then any effort."""
        return checks.with_effort(self, data, super().fitted_series(data))

    def fits_series(self, tables: Observations) -> bool:
        """Say whether there is an index or an effort for a peel to drop."""
        return bool(self.auxiliary) or super().fits_series(tables)

    def as_of(self, last_year: int) -> Self:
        """Drop the status priors and the regimes of later years."""
        regimes = [year for year in self.regime_years if year <= last_year]
        return self.model_copy(
            update={"status_priors": known_by(last_year, self.status_priors), "regime_years": regimes}
        )

    def ending_in(self, last_year: int) -> Self:
        """Drop the factors on later catches too."""
        factors = [span for span in self.catch_sd_factors if span.years[0] <= last_year]
        return self.as_of(last_year).model_copy(update={"catch_sd_factors": factors})

    def derived_priors(self) -> list[str]:
        """List the parameters whose priors are derived, and depletion for each status prior that is."""
        named = [name for name, prior in self.priors.separate().items() if prior.derived]
        return named + ["depletion" for status in self.status_priors if status.prior.derived]

    def check(self, data: StockData) -> None:
        """Refuse steps, catches, years, errors or priors that do not suit the data."""
        checks.check(self, data)

    def parameter_priors(self, data: StockData, derived: Derived) -> list[ParameterPrior]:
        """List the priors on the parameters, on any q, and on status."""
        return stated_priors(Program(self, Problem(data, np.ones(len(data.indices), bool), derived)))

    def stan_data(self, problem: Problem) -> dict[str, Any]:
        """Give the data of stan/continuous_time.stan."""
        program = Program(self, problem)
        return program.data | dict(problem.reparameterisation or first_reparameterisation(program))

    def reparameterisation_without_draws(self, problem: Problem, rng: np.random.Generator) -> Mapping[str, Any]:
        """Linearise the model about a steady stock that is large enough for its catch."""
        return first_reparameterisation(Program(self, problem))

    def reparameterisation(self, problem: Problem, draws: dict[str, Array]) -> Mapping[str, Any]:
        """Linearise the model about the mean of the draws."""
        return fitted_reparameterisation(Program(self, problem), draws)

    def coordinates(self, problem: Problem, draws: dict[str, Array]) -> dict[str, Array]:
        """Undo the program's change of variables."""
        program = Program(self, problem)
        return coordinates(program, problem.reparameterisation or first_reparameterisation(program), draws)

    def initial_values(self, problem: Problem, rng: np.random.Generator) -> dict[str, Any]:
        """Draw a starting point about the priors' typical values and the linear model's paths."""
        program = Program(self, problem)
        data = program.data
        guess = LinearisationPoint.guessed(program)
        stated = guess.value.copy()
        if program.on_fmsy:
            stated[R] /= stated[SHAPE]
        raw = np.array([to_raw(prior.distribution, x) for prior, x in zip(program.priors, stated, strict=True)])
        centres = {
            "leading": np.append(0, np.delete(raw, [K, START])),
            "raw_regimes": np.full(data["n_regimes"] - 1, raw[R]),
            "raw_season": guess.season,
            "raw_drift": np.zeros(data["n_drifts"]),
            "raw_q": np.zeros(data["n_q"]),
            "raw_f": np.zeros(data["n_steps"]),
            "raw_stock": np.zeros(data["n_steps"] + 1),
        }
        return {name: rng.normal(centre, 0.3) for name, centre in centres.items()}

    def assess(self, problem: Problem, draws: dict[str, Array], rng: np.random.Generator) -> Assessment:
        """Sum the paths into the common yearly quantities, and add the status at the end of the data."""
        return assessment(Program(self, problem), draws, rng)

    def dynamics(self, result: Result) -> ContinuousStock:
        """Give the fitted stock, with the kind of reference points that this model uses."""
        return ContinuousStock.of_fit(result, self.reference_points == "stochastic")
