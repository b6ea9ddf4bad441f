"""The family's keys in the study file."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from kobeflow.families.joint_prior import PriorsWithJoint, ShapedFamily
from kobeflow.families.options import CatchError, Shape, ShapeOrName, StatusPrior
from kobeflow.study.base import Block, Name, Positive, YearSpan, mistake
from kobeflow.study.marks import Mark
from kobeflow.study.merging import RATIO_PRIORS
from kobeflow.study.priors import Beta, DerivablePrior, Lognormal, PositivePrior, Prior, RatePrior


def _lognormal(median: float, log_sd: float) -> Prior:
    return Prior(lognormal=Lognormal(median=median, log_sd=log_sd))


class ContinuousTimePriors(PriorsWithJoint):
    """Priors of the continuous-time model. All are proper: under SPiCT's flat ones there is no posterior."""

    may_be_joint: ClassVar[tuple[str, ...]] = (
        *("K", "r", "Fmsy", "shape", "initial_depletion"),
        *("sigma_process", "sigma_f", "sigma_catch", "sigma_productivity"),
    )

    K: DerivablePrior | None = None
    """Carrying capacity, in the unit of the catch. Default: lognormal, median 8 times the largest catch, CV 1."""
    r: RatePrior = _lognormal(0.2, 0.5)
    """Intrinsic rate of increase, per year, as in JABBA. With regimes, each has this prior on its own."""
    Fmsy: PositivePrior | None = None
    """In place of `r`: r over the shape, which is Fmsy without process error or drift."""
    initial_depletion: PositivePrior = Prior(lognormal=Lognormal(median=0.9, cv=0.25))
    """B/K on 1 January of the year of the earliest observation, or `spin_up_years` before that."""
    sigma_process: PositivePrior = _lognormal(0.15, 0.5)
    """SD of the noise in log biomass over a year: SPiCT's `sdb`."""
    sigma_f: PositivePrior = _lognormal(0.3, 0.5)
    """SD of the walk in log F over a year: SPiCT's `sdf`."""
    sigma_catch: PositivePrior | None = None
    """Log SD of each period's catch: SPiCT's `sdc`. Default: lognormal, median 0.1, log SD 0.5."""
    sigma_obs: PositivePrior = _lognormal(0.2, 0.5)
    """Log SD of each index: SPiCT's `sdi`."""
    sigma_obs_of: dict[Name, PositivePrior] = {}
    """In place of `sigma_obs`, for the indices or blocks named."""
    sigma_obs_ratio: PositivePrior | None = None
    """A lognormal on each index's SD over `sigma_process`: SPiCT's `alpha`. It takes the place of the default of
    `sigma_obs`. Where an index's SD has a stated prior too, both count."""
    sigma_catch_ratio: PositivePrior | None = None
    """A lognormal on `sigma_catch` over `sigma_f`: SPiCT's `beta`. It takes the place of the default of `sigma_catch`.
    Where that has a stated prior too, or is fixed by `catch_error`, both count."""
    sigma_effort: PositivePrior = _lognormal(0.2, 0.5)
    """Log SD of the effort: SPiCT's `sde`."""
    q: dict[Name, Lognormal] = {}
    """For the series named, a lognormal on its ratio to what it measures. The others are flat on log q."""
    sigma_productivity: PositivePrior = _lognormal(0.1, 0.5)
    """With `drift`: SD of the yearly change in log r."""
    outlier_share: PositivePrior = Prior(beta=Beta(a=2, b=38))
    """With robust errors: the share that are outliers, or 1 less SPiCT's `pp`."""
    outlier_excess: PositivePrior = _lognormal(14, 0.7)
    """With robust errors: an outlier's SD over the usual one, less 1."""

    @model_validator(mode="after")
    def _share_below_one(self) -> Self:
        share = self.outlier_share
        bounded = share.beta or share.uniform
        bounded_below_one = bounded and bounded.range[1] <= 1
        fixed_below_one = share.fixed and share.fixed < 1
        if not (bounded_below_one or fixed_below_one):
            raise mistake("a share cannot pass 1. Use beta, uniform or fixed, within 0 to 1.", "outlier_share")
        return self

    @model_validator(mode="after")
    def _ratios_of_lognormals(self) -> Self:
        for key, (numerator, denominator) in RATIO_PRIORS.items():
            ratio = getattr(self, key)
            if ratio is None:
                continue
            if not ratio.lognormal:
                raise mistake("a ratio's prior must be lognormal, as in {lognormal: {median: 1, log_sd: 2}}.", key)
            of_sds: dict[tuple[str, ...], Prior] = {(name,): getattr(self, name) for name in (numerator, denominator)}
            if numerator == "sigma_obs":
                of_sds |= {("sigma_obs_of", name): prior for name, prior in self.sigma_obs_of.items()}
            for keys, prior in of_sds.items():
                if prior and not (prior.lognormal or prior.fixed):
                    raise mistake(f"beside {key}, this must be lognormal or fixed. Change it, or remove {key}.", *keys)
        return self

    def left_to_ratio(self, quantity: str) -> bool:
        """Say whether an SD has no prior of its own, because that on its ratio has taken the place of its default."""
        has_ratio = getattr(self, f"{quantity}_ratio") is not None
        return has_ratio and not self._states(quantity) and quantity not in self.in_joint

    @property
    def _displaced(self) -> set[str]:
        """Name the keys whose defaults are not used."""
        numerators = [numerator for numerator, _ in RATIO_PRIORS.values()]
        return super()._displaced | set(filter(self.left_to_ratio, numerators))

    @property
    def catch_sd(self) -> Prior:
        """Give the prior on the catch's log SD: the stated one, or the default."""
        return self.sigma_catch or _lognormal(0.1, 0.5)


class CatchFactor(Block):
    """A span of years whose catch is known more or less well than the rest."""

    years: YearSpan
    """First and last year."""
    factor: Positive
    """Multiplies the catch's log SD, and any `sd_factor` in its table."""


class Effort(Block):
    """A series of `data.auxiliary` that is proportional to F, summed over each of its periods."""

    series: Name
    """Its name in the table."""
    quantity: Literal["effort"] = "effort"
    """The only kind that this family fits."""

    @property
    def lag(self) -> int:
        """Give 0, for this family takes effort in its own period."""
        return 0


class Drift(Block):
    """Log r wanders about its mean, and holds for a year at a time."""

    autocorrelation: Annotated[float, Field(ge=0, lt=1)] = 0.95
    """From one year to the next."""


class ContinuousTimeOptions(ShapedFamily):
    """The options of the continuous-time model, without the methods that fit it."""

    within_year: ClassVar[bool] = True
    takes_gamma_on_shape: ClassVar[bool] = True

    family: Literal["continuous_time"]
    """The family's name."""
    priors: ContinuousTimePriors = ContinuousTimePriors()
    """Its priors."""
    shape: ShapeOrName = Shape(bmsy_k=0.5)
    """The production curve."""
    steps_per_year: Annotated[int, Field(ge=1, le=48)] | None = None
    """Euler steps in a year; SPiCT takes 16. Default: 4; with a season 8, or 12 for monthly periods."""
    index_before_catch: bool | None = None
    """Fit values of an index or of effort from before the first catch. The years then begin with the earliest, and
    their catch is unknown. Default: `true`; to state it also allows a break of over 10 years."""
    spin_up_years: Annotated[int, Field(ge=0, le=100)] = 0
    """Years for which the model runs before the year of its first observation: SPiCT's `nspinup` times `dteuler`.
    `initial_depletion` is then for their start. They are left out of the results."""
    season: Literal["auto", "spline", "none"] = "auto"
    """A seasonal pattern in F. `auto` is the spline where catch or effort is by quarter or finer."""
    catch_error: CatchError | None = None
    """A known log SD for each period's catch, in place of the prior on `sigma_catch`."""
    catch_sd_factors: list[CatchFactor] = []
    """Years whose catch has a larger or smaller error."""
    zero_catches: Literal["missing"] | None = None
    """A catch of 0 has no logarithm, so it is not fitted. Where that matters the run stops, unless this says that
    such catches are `missing`."""
    robust_catch: bool = False
    """Let some catches be outliers."""
    robust_indices: list[Name] = []
    """The indices, blocks or effort in which some values may be outliers."""
    catchability_groups: list[list[Name]] = []
    """Indices or blocks that share one q. Each of the others has its own."""
    variance_groups: list[list[Name]] = []
    """Indices or blocks that share one SD. Each of the others has its own."""
    auxiliary: Annotated[list[Effort], Field(max_length=1), Mark.NAMES_SERIES] = []
    """The effort to fit, if any."""
    regime_years: list[int] = []
    """The years in which a new regime of productivity begins. Each has its own r, MSY and Fmsy."""
    drift: Drift | None = None
    """Let productivity drift. `{}` takes the defaults."""
    status_priors: list[StatusPrior] = []
    """Priors on the stock on 1 January of given years, or on F over such a year."""
    reference_points: Literal["deterministic", "stochastic"] = "deterministic"
    """`stochastic`, SPiCT's default, allows for process error. A draw for which that fails keeps the others."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.catch_error and self.priors.sigma_catch:
            raise mistake(
                "this fixes what priors.sigma_catch estimates. Remove one; catch_sd_factors goes with either.",
                "catch_error",
            )
        if self.regime_years != sorted(set(self.regime_years)):
            raise mistake("list each year once, in order.", "regime_years")
        if self.regime_years:
            self._check_prior_of_regimes()
        if self.regime_years and self.drift:
            raise mistake("the data cannot tell a drift from regimes. Remove one.", "drift")
        return self

    def _check_prior_of_regimes(self) -> None:
        priors = self.priors
        rate = priors.rate
        own = priors.separate().get(rate)
        if own and own.fixed:
            raise mistake(f"with {rate} fixed, every regime would be the same. Give {rate} a prior.", "regime_years")
        if priors.joint and rate in priors.in_joint and priors.joint.correlations_of(rate):
            message = f"each regime has its own {rate}, so it cannot be correlated. Remove its correlations."
            raise mistake(message, "regime_years")

    @property
    def rate_quantity(self) -> str:
        """Name the quantity of the result that the prior on productivity is on.

        The result's Fmsy is not r over the shape where it allows for process error, or follows a drift.
        """
        is_plain = self.reference_points == "deterministic" and not self.drift
        return "r_over_shape" if self.priors.rate == "Fmsy" and not is_plain else self.priors.rate
