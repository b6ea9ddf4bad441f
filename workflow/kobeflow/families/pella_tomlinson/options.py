"""The family's keys in the study file."""

from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from kobeflow.base.arrays import Array
from kobeflow.data.observations import StockData
from kobeflow.families.joint_prior import PriorsWithJoint, ShapedFamily
from kobeflow.families.options import CatchError, Shape, ShapeOrName, StatusPrior
from kobeflow.study.base import Block, Fraction, Name, NonNegative, Positive, Range, mistake
from kobeflow.study.marks import Mark
from kobeflow.study.priors import DerivablePrior, Lognormal, NonNegativePrior, PositivePrior, Prior, RatePrior


class PellaTomlinsonPriors(PriorsWithJoint):
    """Priors of the Pella-Tomlinson model. The defaults are JABBA's."""

    may_be_joint: ClassVar[tuple[str, ...]] = ("K", "r", "Fmsy", "shape", "initial_depletion", "sigma_process")

    K: DerivablePrior | None = None
    """Carrying capacity, in the unit of the catch. Default: lognormal, median 8 times the largest catch, CV 1."""
    r: RatePrior = Prior(lognormal=Lognormal(median=0.2, log_sd=0.5))
    """Intrinsic rate of increase, per year."""
    Fmsy: PositivePrior | None = None
    """In place of `r`: the harvest rate at MSY, which is r over the shape."""
    initial_depletion: PositivePrior = Prior(lognormal=Lognormal(median=0.9, cv=0.25))
    """B/K in the first year, before process error."""
    process_variance: NonNegativePrior | None = None
    """Variance of the log process error. Default: inverse gamma, shape 4, scale 0.01."""
    sigma_process: NonNegativePrior | None = None
    """In place of `process_variance`: its square root. With `{fixed: 0}` there is no process error, as in ASPIC."""
    obs_variance: PositivePrior | None = None
    """Extra variance of each index. Default: inverse gamma, shape 0.001, scale 0.001."""
    sigma_obs_add: PositivePrior | None = None
    """In place of `obs_variance`: its square root."""

    @model_validator(mode="after")
    def _one_of_each(self) -> Self:
        for pair in (("process_variance", "sigma_process"), ("obs_variance", "sigma_obs_add")):
            if len(self.given(*pair)) == 2:
                raise mistake(f"give {pair[0]} or {pair[1]}, not both.", pair[1])
        return self


class ReportedCatchError(CatchError):
    """Lognormal error in the catch, with the report as its median."""

    under_reported: bool = False
    """Fold the error upward, so that the true catch is never below the report."""


class Auxiliary(Block):
    """What one series of `data.auxiliary` measures."""

    series: Name
    """Its name in the table."""
    quantity: Literal["effort", "depletion", "b_bmsy", "f_fmsy"]
    """Effort is proportional to F, with an unknown constant."""
    lag: Annotated[int, Field(ge=0)] = 0
    """The value given for a year describes the stock this many years earlier. Peels go by the year given."""
    bias_log_sd: Positive = 0.1
    """For a status: log SD of the prior on a constant factor between the series and the stock."""


class SoftBounds(Block):
    """Beyond each bound, the log of the excess meets a normal penalty of precision 1000, as in JABBA."""

    depletion: Range = (0.02, 1.3)
    """B/K in every year."""
    sigma_process: Positive = 0.2
    """The process error's SD, where it is estimated."""
    sigma_obs_add: Positive = 1
    """Each extra observation SD, where it is estimated."""

    @model_validator(mode="after")
    def _positive(self) -> Self:
        if self.depletion[0] <= 0:
            raise mistake("the lower bound must be above 0. Try 0.001.", "depletion")
        return self


def _none_for_exact(value: Any) -> Any:
    if isinstance(value, str) and value != "none":
        raise mistake(f"'{value}' is not allowed here. Write none, or a block such as {{log_sd: 0.1}}.")
    return None if value == "none" else value


class PellaTomlinsonOptions(ShapedFamily):
    """The options of the Pella-Tomlinson model, without the methods that fit it."""

    family: Literal["pella_tomlinson"]
    """The family's name."""
    priors: PellaTomlinsonPriors = PellaTomlinsonPriors()
    """Its priors."""
    shape: ShapeOrName = Shape(bmsy_k=0.5)
    """The production curve."""
    production_limit: Fraction | None = None
    """Below this B/K, production falls in proportion to the stock."""
    catch_error: Annotated[
        ReportedCatchError | None,
        BeforeValidator(_none_for_exact, json_schema_input_type=ReportedCatchError | Literal["none"]),
    ] = ReportedCatchError(log_sd=0.1)
    """Error in the reported catch."""
    catchability: Literal["log_uniform", "uniform"] = "log_uniform"
    """The prior on each q. JABBA's is `uniform`, which favours a smaller K by a factor of 1/K for each q."""
    catchability_groups: list[list[Name]] = []
    """Indices or blocks that share one q. Each of the others has its own."""
    variance_groups: list[list[Name]] = []
    """Indices or blocks that share one extra variance. Each of the others has its own."""
    fixed_obs_sd: NonNegative | None = None
    """Added in quadrature to each standard error. Default: 0, or 0.1 for an observation that has none."""
    process_error_from: int | None = None
    """The first year whose biomass has process error. Default: the first year of catch."""
    status_priors: list[StatusPrior] = []
    """Priors on the stock in given years."""
    auxiliary: Annotated[list[Auxiliary], Mark.NAMES_SERIES] = []
    """Series of effort or status to fit with the indices."""
    soft_bounds: SoftBounds = SoftBounds()
    """Soft limits on depletion and the error SDs."""
    prior_only: bool = False
    """Draw the parameters from their priors alone, and run each stock through the catch."""

    def catch_log_sd(self, years: Array) -> Array:
        """Give the catch's log SD in each year, which is 0 if the catch is exact."""
        return self.catch_error.by_year(years) if self.catch_error else np.zeros(len(years))

    @property
    def has_process_error(self) -> bool:
        """Say whether there is any, as there is unless its SD or its variance is fixed at 0."""
        stated = self.priors.sigma_process or self.priors.process_variance
        return stated is None or stated.fixed != 0

    def n_exact(self, data: StockData) -> int:
        """Count the first years, which have no process error."""
        if not self.has_process_error:
            return len(data.catch.years)
        return int(self.process_error_from - data.catch.years[0]) if self.process_error_from else 0
