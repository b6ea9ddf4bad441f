"""The family's keys in the study file."""

from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from kobeflow.base.arrays import Array
from kobeflow.base.distributions import Distribution
from kobeflow.data.indices import Indices
from kobeflow.families.index_options import known_sd
from kobeflow.families.joint_prior import PriorsWithJoint, ShapedFamily
from kobeflow.families.options import CatchError, Shape, ShapeOrName, StatusPrior, by_period
from kobeflow.study.base import Block, Name, NonNegative, Positive, YearSpan, mistake
from kobeflow.study.marks import Mark
from kobeflow.study.priors import (
    DerivablePrior,
    HalfNormal,
    Lognormal,
    NonNegativePrior,
    PositivePrior,
    Prior,
    RatePrior,
)

FEWEST_DEGREES_OF_FREEDOM = 1.0
OF_EFFORT = ("q_effort", "rho_q", "sigma_q")
"""The parameters that a model has only if its F comes from effort."""


class DrivingEffort(Block):
    """The effort that F is proportional to, with a catchability that drifts as an AR(1)."""

    series: Name
    """Its name in `data.auxiliary`. It needs a value in every year whose catch is fitted."""
    block_years: Annotated[int, Field(ge=1)] = 1
    """Catchability is constant within blocks of this many years, from the first year, and takes one step a block."""

    @property
    def drift_words(self) -> str:
        """Say how often catchability changes, as it reads after the name of the series."""
        each = "year" if self.block_years == 1 else f"block of {self.block_years} years"
        return f"with a catchability for each {each}"


class CatchErrorTrend(Block):
    """A log SD that changes by the same factor each year, as the reporting of catch improves."""

    years: YearSpan
    """First and last year of the change. From the last on, the log SD is that of `catch_error`."""
    first_log_sd: Positive
    """The log SD up to the first of those years."""


class FittedCatchError(CatchError):
    """Error in the reported catch. With Student-t error, each log SD is the scale of that distribution."""

    distribution: Literal["lognormal", "student_t"] = "lognormal"
    """`student_t` lets a few catches be far out. Its degrees of freedom have the prior `nu_catch`."""
    trend: CatchErrorTrend | None = None
    """A gradual change in the log SD, outside `periods`."""

    @property
    def has_heavy_tails(self) -> bool:
        """Say whether the error is Student-t."""
        return self.distribution == "student_t"

    def by_year(self, years: Array) -> Array:
        """Give the catch's log SD in each of these years."""
        if not self.trend:
            return super().by_year(years)
        stated = by_period(years, self.periods, np.nan)
        changing = np.exp(np.interp(years, self.trend.years, np.log([self.trend.first_log_sd, self.log_sd])))
        return np.where(np.isnan(stated), changing, stated)


class Gamma(Block):
    """A gamma distribution."""

    shape: Positive
    """Shape."""
    rate: Positive
    """Rate. The mean is the shape over this."""


class DegreesOfFreedom(Block):
    """The prior on the degrees of freedom of a Student-t error, which are never below 1."""

    gamma: Gamma | None = None
    """Gamma, truncated at 1."""
    fixed: Annotated[float, Field(ge=FEWEST_DEGREES_OF_FREEDOM)] | None = None
    """One known value."""

    @model_validator(mode="after")
    def _one(self) -> Self:
        self.require_one("gamma", "fixed")
        return self

    def distribution(self) -> Distribution:
        """Give whichever distribution is stated."""
        if self.gamma:
            return Distribution("gamma", (self.gamma.shape, self.gamma.rate, FEWEST_DEGREES_OF_FREEDOM))
        return Distribution("fixed", (self.fixed or 0,))


class FletcherSchaeferPriors(PriorsWithJoint):
    """Priors of the Fletcher-Schaefer model. K and r have no defaults, so each needs a prior, separate or joint."""

    may_be_joint: ClassVar[tuple[str, ...]] = (
        *("K", "r", "Fmsy", "shape", "initial_depletion", "sigma_process", "sigma_f"),
        *OF_EFFORT,
    )
    needed: ClassVar[tuple[str, ...]] = ("K", "r")

    K: DerivablePrior | None = None
    """Carrying capacity, in the unit of the catch."""
    r: RatePrior | None = None
    """Maximum rate of increase, per year."""
    Fmsy: PositivePrior | None = None
    """In place of `r`: the F that holds the stock at Bmsy, which is log(1 + r/2)."""
    sigma_f: DerivablePrior | None = None
    """Scale of the half-normal distribution of yearly F. It is needed unless F comes from `effort`."""
    sigma_process: PositivePrior = Prior(lognormal=Lognormal(median=0.0533, log_sd=0.27))
    """SD of the log process error."""
    sigma_obs_add: NonNegativePrior = Prior(half_normal=HalfNormal(scale=0.2))
    """Observation error added to each index's mean standard error."""
    initial_depletion: PositivePrior | None = None
    """B/K in the first year, before process error. Default: unfished."""
    q_effort: PositivePrior | None = None
    """With `effort`: F per unit of it, before any drift. It must be lognormal. Default: flat on its logarithm."""
    rho_q: NonNegativePrior | None = None
    """With `effort`, which needs it: the correlation of log catchability from one year or block to the next."""
    sigma_q: PositivePrior | None = None
    """With `effort`, which needs it: the stationary SD of log catchability. A step's is `sigma_q sqrt(1 - rho_q²)`."""
    nu_catch: DegreesOfFreedom | None = None
    """With Student-t error in the catch: its degrees of freedom. Default: gamma, shape 2, rate 0.1."""

    @model_validator(mode="after")
    def _within_their_ranges(self) -> Self:
        if self.q_effort and not self.q_effort.lognormal:
            raise mistake("this prior must be lognormal. Leave it out for one that is flat.", "q_effort")
        if self.rho_q and not _below_one(self.rho_q):
            raise mistake("a correlation must be below 1. Use beta, uniform or fixed, within 0 to 1.", "rho_q")
        return self

    def has(self, quantity: str) -> bool:
        """Say whether a parameter has a prior, separate or joint."""
        return quantity in self.in_joint or getattr(self, quantity) is not None


def _below_one(prior: Prior) -> bool:
    """Say whether every value that a prior can give is below 1."""
    if prior.fixed is not None:
        return prior.fixed < 1
    bounded = prior.uniform or prior.beta
    return bool(bounded and bounded.range[1] <= 1)


class FletcherSchaeferOptions(ShapedFamily):
    """The options of the Fletcher-Schaefer model, without the methods that fit it."""

    family: Literal["fletcher_schaefer"]
    """The family's name."""
    priors: FletcherSchaeferPriors
    """Its priors."""
    shape: ShapeOrName = Shape(bmsy_k=0.5, log_sd=0.1)
    """The production curve."""
    catch_error: FittedCatchError = FittedCatchError(log_sd=0.2)
    """Error in the reported catch."""
    effort: Annotated[DrivingEffort | None, Mark.NAMES_SERIES] = None
    """Take F from a series of effort. Default: each year's F is estimated on its own."""
    fixed_obs_sd: NonNegative | None = None
    """Added in quadrature to each standard error. Default: 0, or 0.1 where the indices have none."""
    status_priors: list[StatusPrior] = []
    """Priors on the stock in given years."""
    keep_mean_se_in_peels: bool = False
    """Take each index's mean standard error over the whole series in the peels too, as the source does."""

    @field_validator("catch_error", mode="before")
    @classmethod
    def _from_the_plain_block(cls, error: Any) -> Any:
        """Let a program pass the `CatchError` that the other families take."""
        return error.model_dump() if type(error) is CatchError else error

    @model_validator(mode="after")
    def _priors_suit_the_model(self) -> Self:
        if self.effort:
            needed = ["rho_q", "sigma_q"]
            unused = ["sigma_f"]
            why = "F comes from effort"
        else:
            needed = ["sigma_f"]
            unused = list(OF_EFFORT)
            why = "the model has no 'effort'"
        for quantity in unused:
            if self.priors.has(quantity):
                message = f"{quantity} is not used, for {why}. Remove its prior, or write null for an inherited one."
                raise mistake(message, "priors", "joint" if quantity in self.priors.in_joint else quantity)
        for quantity in needed:
            if not self.priors.has(quantity):
                raise mistake(f"the key '{quantity}' is missing. Add it.", "priors")
        if self.priors.nu_catch and not self.catch_error.has_heavy_tails:
            raise mistake("this has no effect without 'distribution: student_t' in catch_error.", "priors", "nu_catch")
        return self

    def observation_error(self, indices: Indices) -> tuple[Array, Array]:
        """Give each index's mean standard error, and each observation's over it."""
        sd = known_sd(indices, self.fixed_obs_sd)
        mean = np.bincount(indices.number, sd) / np.bincount(indices.number)
        return mean, sd / mean[indices.number]
