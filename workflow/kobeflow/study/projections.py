"""The `projections` block."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from kobeflow.study.base import Block, Fraction, NonNegative, mistake

ICES_LIMIT, ICES_TRIGGER = 0.3, 0.5  # of Bmsy


class CatchAdvice(Block):
    """Find the largest constant catch that meets a goal with a stated probability."""

    probability: Fraction
    """The probability to reach, such as 0.6."""
    year: int | None = None
    """The year in which to reach it. Default: the last projected year."""
    goal: Literal["green", "b_above_bmsy", "f_below_fmsy"] = "green"
    """`green` is both of the others at once."""


class Projections(Block):
    """Projections from the year after the last catch. With no scenario listed, catch stays at its recent mean."""

    years: Annotated[int, Field(ge=1, le=200)] = 10
    """Number of years, the interim ones included."""
    recent_years: Annotated[int, Field(ge=1)] = 5
    """Recent catch is the mean reported catch of this many last years."""
    recent_catch_multiples: list[NonNegative] = []
    """Scenarios at constant multiples of recent catch."""
    catches: list[NonNegative] = []
    """Scenarios at constant catch."""
    fishing_mortalities: list[NonNegative] = []
    """Scenarios at constant F."""
    fmsy_multiples: list[NonNegative] = []
    """Scenarios at constant multiples of Fmsy."""
    ices_rule: bool = False
    """Add the ICES rule as a scenario, and give its catch advice."""
    f_from: Literal["point_estimates", "each_draw"] = "point_estimates"
    """What sets F in those two. `each_draw` assumes that managers know Fmsy and the stock without error."""
    start_year: int | None = None
    """The first year of the scenarios. Default: the year after the last catch."""
    interim_catch: NonNegative | list[NonNegative] | None = None
    """Catch before `start_year`: one value, or one for each year. Default: recent catch."""
    process_error: Literal["as_fitted", "resampled", "fresh", "ar1", "deterministic"] = "as_fitted"
    """`as_fitted` continues an age-structured model's own errors, and is `resampled` for the other families.
    `resampled` reuses each draw's past deviations; `fresh` draws new ones; `ar1` continues from the last."""
    autocorrelation: Annotated[float, Field(gt=-1, lt=1)] | None = None
    """For `ar1`. Default: that of the posterior median deviations, over the years with an index."""
    recruitment_footing: Literal["median_stock", "mean", "median"] = "median_stock"
    """What an age-structured projection shares with its reference points: the median stock at Fmsy, mean
    recruitment, or median recruitment."""
    futures: Annotated[int, Field(ge=1, le=100)] | None = None
    """Futures for each posterior draw. Default: up to 8, for about 32,000 in all, or 12,000 with ages."""
    max_harvest: Fraction = 0.95
    """No year's catch under a scenario takes more than this share of the stock."""
    advice: list[CatchAdvice] = []
    """Goals for which to find the largest catch."""

    @model_validator(mode="after")
    def _keys_have_an_effect(self) -> Self:
        if self.autocorrelation is not None and self.process_error != "ar1":
            raise mistake("this has no effect without 'process_error: ar1'. Add that.", "autocorrelation")
        if self.interim_catch is not None and self.start_year is None:
            raise mistake("say when the interim years end. Add 'start_year'.", "interim_catch")
        return self

    def interim_years(self, last_catch_year: int) -> int:
        return self.start_year - last_catch_year - 1 if self.start_year else 0
