"""Options that several families share."""

import math
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, SerializerFunctionWrapHandler, model_serializer, model_validator

from kobeflow.base.arrays import Array
from kobeflow.base.distributions import Distribution, lognormal
from kobeflow.errors import InputError
from kobeflow.families.base import ParameterPrior
from kobeflow.population.production import FOX_BMSY_K, bmsy_k, clear_of_fox, shape_from_bmsy_k
from kobeflow.study.base import Block, Positive, YearSpan, mistake
from kobeflow.study.merging import SHAPE_FORMS
from kobeflow.study.priors import DerivablePrior, Derived, Prior

STATUS_QUANTITIES = ("depletion", "b_bmsy", "f_fmsy")
BMSY_K_RANGE = (0.05, 0.95)


class LogNGamma(Block):
    """A gamma on the logarithm of the shape parameter, which keeps that above 1: SPiCT's `logngamma`."""

    shape: Annotated[float, Field(ge=1)]
    """The gamma's own shape. Below 1, its density would have no bound at the Fox curve."""
    rate: Positive
    """Its rate. The mean of log n is the shape over this."""


class Shape(Block):
    """The production curve, by one of `bmsy_k`, `n` and `log_n_gamma`.

    The words `schaefer` and `fox` are short for a `bmsy_k` of 0.5 and 1/e.
    """

    bmsy_k: Annotated[float, Field(ge=BMSY_K_RANGE[0], le=BMSY_K_RANGE[1])] = None  # type: ignore[assignment]
    """Bmsy as a fraction of K. Default: that of the shape parameter's median."""
    log_sd: Positive | None = None
    """Estimate the shape parameter, under a lognormal prior with this log SD. Default: fixed."""
    n: Positive | None = None
    """The shape parameter itself, which is SPiCT's `n` and JABBA's `m`: 2 for Schaefer's curve, and 1 for Fox's."""
    log_n_gamma: LogNGamma | None = None
    """Estimate the shape parameter, under a gamma prior on its logarithm. For `continuous_time` only."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        """Refuse two forms or none, and put in `bmsy_k` what another form implies. The block is frozen, so `vars`."""
        if "bmsy_k" not in self.model_fields_set:  # a block that is used again is validated again
            vars(self)["bmsy_k"] = None
        self.require_one(*SHAPE_FORMS)
        if self.log_n_gamma and self.log_sd:
            raise mistake("log_n_gamma is the whole prior. Remove log_sd, or give n in place of the gamma.", "log_sd")
        if self.bmsy_k is None:
            self.model_fields_set.discard("bmsy_k")
            with np.errstate(all="ignore"):
                at_msy = float(bmsy_k(self.distribution().median))
            lower, upper = BMSY_K_RANGE
            if not lower <= at_msy <= upper:
                message = f"this does not put Bmsy/K within {lower} to {upper}. A Schaefer curve has an n of 2."
                raise mistake(message, *self.given("n", "log_n_gamma"))
            vars(self)["bmsy_k"] = at_msy
        return self

    @model_serializer(mode="wrap")
    def _as_stated(self, dump: SerializerFunctionWrapHandler) -> Any:
        """Leave out the forms that were not stated."""
        (stated,) = self.given("n", "log_n_gamma") or ["bmsy_k"]
        return {key: value for key, value in dump(self).items() if key == stated or key not in SHAPE_FORMS}

    @property
    def is_estimated(self) -> bool:
        """Say whether the shape parameter has a prior, and is not fixed."""
        return bool(self.log_sd or self.log_n_gamma)

    def distribution(self) -> Distribution:
        """Give the prior on the shape parameter, whose median is the shape that has this Bmsy/K."""
        if self.log_n_gamma:
            return Distribution("log_gamma", (self.log_n_gamma.shape, self.log_n_gamma.rate))
        shape = float(clear_of_fox(self.n) if self.n else shape_from_bmsy_k(self.bmsy_k))
        return lognormal(shape, self.log_sd) if self.log_sd else Distribution("fixed", (shape,))


def _named_shape(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    if value.casefold() not in ("schaefer", "fox"):
        raise mistake(f"'{value}' is not a shape. Write schaefer, fox, or a block such as {{bmsy_k: 0.4}}.")
    return {"bmsy_k": 0.5 if value.casefold() == "schaefer" else FOX_BMSY_K}


ShapeOrName = Annotated[Shape, BeforeValidator(_named_shape, json_schema_input_type=Shape | Literal["schaefer", "fox"])]


class Period(Block):
    """A span of years with its own catch error."""

    years: YearSpan
    """First and last year."""
    log_sd: Positive
    """Log SD of the catch in those years."""


def by_period(years: Array, periods: list[Period], otherwise: float) -> Array:
    """Give the catch's log SD in each year, and refuse periods that overlap or hold no catch."""
    log_sd = np.full(len(years), float(otherwise))
    taken = np.zeros(len(years), bool)
    for period in periods:
        first, last = period.years
        within = (years >= first) & (years <= last)
        if not within.any() or (within & taken).any():
            problem = "overlaps another period" if within.any() else "has no catches"
            raise InputError(f"catch_error.periods: {first}–{last} {problem}. Correct its years.")
        log_sd[within] = period.log_sd
        taken = taken | within
    return log_sd


class CatchError(Block):
    """Lognormal error in the reported catch."""

    log_sd: Positive
    """Log SD, in every year outside `periods`."""
    periods: list[Period] = []
    """Years with another log SD."""

    def by_year(self, years: Array) -> Array:
        """Give the catch's log SD in each of these years."""
        return by_period(years, self.periods, self.log_sd)


class StatusPrior(Block):
    """Outside knowledge of the stock in one year."""

    quantity: Literal["depletion", "b_bmsy", "f_fmsy"]
    """B/K, B/Bmsy or F/Fmsy."""
    year: int
    """The year."""
    prior: DerivablePrior
    """A lognormal, or `derived` for the depletion from the mean-weight model."""
    keep_in_peels: bool = False
    """Keep it in the peels that end before its year. That hides retrospective bias."""

    @model_validator(mode="after")
    def _lognormal(self) -> Self:
        if self.prior.derived and self.quantity != "depletion":
            raise mistake("only depletion can be derived. State a lognormal prior.", "prior")
        if not (self.prior.derived or self.prior.lognormal):
            raise mistake("a status prior must be lognormal, as in {lognormal: {range: [0.4, 0.9]}}.", "prior")
        return self

    def resolve(self, derived: Derived) -> ParameterPrior:
        """Give the prior as a distribution, from the prior simulation if it is derived."""
        distribution = self.prior.resolve("depletion", derived)
        return ParameterPrior(self.quantity, distribution, self.year, derived=bool(self.prior.derived))


def known_by(last_year: int, priors: list[StatusPrior]) -> list[StatusPrior]:
    """List the status priors that a peel which ends in `last_year` keeps."""
    return [status for status in priors if status.year <= last_year or status.keep_in_peels]


def check_status_years(priors: list[StatusPrior], years: Array, years_with_f: Array) -> None:
    """Refuse a status prior in a year that the model does not estimate that status for."""
    for i, status in enumerate(priors):
        if status.year not in years:
            raise InputError(f"status_priors.{i}.year: choose a year from {years[0]} to {years[-1]}.")
        if status.quantity == "f_fmsy" and status.year not in years_with_f:
            raise InputError(f"status_priors.{i}.year: F is not estimated in {status.year}. Choose another year.")


def default_k_prior(largest_catch: float) -> Distribution:
    """Give JABBA's default prior on K: lognormal, with a median of 8 times the largest catch and a CV of 1."""
    return lognormal(8 * largest_catch, math.sqrt(math.log(2)))


def check_room_for_catch(K: Prior | None, largest: float, key: str = "priors.K") -> None:
    """Refuse a prior on K that lies wholly below the largest catch, as it would if it were in another unit."""
    if not K or K.derived:
        return
    most = float(K.distribution().quantile(0.999))
    if most < largest:
        raise InputError(
            f"{key}: it allows no stock above {most:,.4g}, but the largest catch is {largest:,.6g}. "
            "Give K in the unit of the catch."
        )


def status_data(priors: list[ParameterPrior], first_year: int, first_code: int) -> dict[str, Any]:
    """Give the Stan data for the status priors among `priors`. The kinds are numbered from `first_code`."""
    status = [prior for prior in priors if prior.year is not None]
    return {
        "n_status": len(status),
        "status_kind": [STATUS_QUANTITIES.index(prior.quantity) + first_code for prior in status],
        "status_year": [int((prior.year or 0) - first_year + 1) for prior in status],
        "status_log_median": [prior.distribution.parameters[0] for prior in status],
        "status_log_sd": [prior.distribution.parameters[1] for prior in status],
    }
