"""What a model family supplies, and what it hands back."""

from abc import abstractmethod
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from kobeflow.arrays import Array
from kobeflow.data.observations import StockData
from kobeflow.distributions import Distribution
from kobeflow.errors import InputError, suggest
from kobeflow.study.base import Block, Name
from kobeflow.study.priors import Derived

if TYPE_CHECKING:
    from kobeflow.result import Result


@dataclass(frozen=True)
class ParameterPrior:
    """The prior behind one quantity of the result."""

    quantity: str
    distribution: Distribution
    year: int | None = None
    """Set for a prior on stock status."""
    squared: bool = False
    """The distribution is that of the quantity's square."""
    derived: bool = False

    def quantile(self, probability: list[float]) -> Array:
        return self.distribution.quantile(probability) ** (0.5 if self.squared else 1)

    def cdf(self, value: Array) -> Array:
        return self.distribution.cdf(value ** (2 if self.squared else 1))

    def describe(self) -> str:
        return self.distribution.describe() + (" (on its square)" if self.squared else "")


@dataclass(frozen=True)
class Problem:
    """Everything that one fit depends on, apart from the model's options."""

    data: StockData
    fitted: Array
    """Which index observations enter the likelihood. A peel leaves out the last ones."""
    derived: Derived = field(default_factory=dict)


@dataclass(frozen=True)
class Assessment:
    """A family's draws in common terms. Every array has draws along its first axis."""

    scalars: dict[str, Array]
    """Parameters and reference points; at least K, MSY, Bmsy, Fmsy, Umsy and sigma_process."""
    series: dict[str, Array]
    """By year: biomass, depletion, catch, harvest_rate, fishing_mortality and process_deviation."""
    index_predicted: Array
    """For every observation, fitted or not: the index without observation error."""
    index_median: Array
    """The median of its lognormal likelihood; below `index_predicted` where that is the mean."""
    index_log_sd: Array
    catch_log_sd: Array
    """By year only; zero where the catch is taken as exact."""
    catch_replicates: Array | None
    leading: list[str]
    """The scalars that the convergence gate judges."""
    priors: list[ParameterPrior]


@dataclass(frozen=True)
class Year:
    """One projected year, for every draw."""

    biomass: Array
    catch: Array
    fishing_mortality: Array
    next_state: Any


class Dynamics(Protocol):
    """A fitted stock's one-year step. `deviation` is the log process error that leads into the next year."""

    def last_state(self) -> Any:
        """The state at the start of the last assessed year."""

    def deviation(self, standard_normal: Array) -> Array:
        """New process deviations, with whatever mean correction the family uses."""

    def catch_at(self, state: Any, fishing_mortality: Array, deviation: Array) -> Array: ...

    def step(self, state: Any, catch: Array, deviation: Array, max_harvest: float) -> Year:
        """Take `catch`, or `max_harvest` of the stock if that is less."""


class Family(Block):
    """A model's options in the study file, with the methods that turn them into a fit."""

    family: str
    extends: Name | None = None
    """Start from this model's options. Each prior, and each other key, replaces the inherited one."""
    description: str = ""
    """A phrase for the report. It is not inherited."""
    indices: list[Name] | None = None
    """The indices to fit. Default: all of them."""

    def select(self, data: StockData) -> StockData:
        """The part of the study's data that this model sees."""
        if self.indices is None:
            return data
        for name in self.indices:
            if name not in data.indices.names:
                raise InputError(f"indices: there is no index '{name}'. {suggest(name, data.indices.names)}")
        return replace(data, indices=data.indices.where(np.isin(data.indices.name, self.indices)))

    @abstractmethod
    def derived_priors(self) -> list[str]:
        """The priors that this model takes from the prior simulation."""

    @abstractmethod
    def check(self, data: StockData) -> None:
        """Raise InputError, starting with the key at fault, if the options do not suit the data."""

    @abstractmethod
    def parameter_priors(self, data: StockData, derived: Derived) -> list[ParameterPrior]: ...

    @abstractmethod
    def stan_data(self, problem: Problem) -> dict[str, Any]: ...

    @abstractmethod
    def initial_values(self, problem: Problem, rng: np.random.Generator) -> dict[str, Any]:
        """One chain's starting point."""

    @abstractmethod
    def assess(self, problem: Problem, draws: dict[str, Array], rng: np.random.Generator) -> Assessment: ...

    @abstractmethod
    def dynamics(self, result: "Result") -> Dynamics: ...
