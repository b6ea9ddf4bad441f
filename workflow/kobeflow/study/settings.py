"""The blocks that steer sampling, peels and projections."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from kobeflow.study.base import Block, Fraction, NonNegative, mistake

EngineName = Literal["auto", "cmdstan", "stanli"]


class Sampler(Block):
    """Settings of Stan's no-U-turn sampler, for the first attempt at each fit."""

    engine: EngineName = "auto"
    """`auto` takes CmdStan where it is installed, and otherwise stanli."""
    chains: Annotated[int, Field(ge=2, le=64)] = 4
    """Number of chains."""
    warmup: Annotated[int, Field(ge=20, le=100_000)] = 400
    """Warm-up iterations in each chain."""
    samples: Annotated[int, Field(ge=20, le=1_000_000)] = 1000
    """Iterations after warm-up in each chain, before thinning."""
    thin: Annotated[int, Field(ge=1)] = 1
    """Keep one iteration in this many."""
    target_acceptance: Fraction = 0.95
    """Stan's `adapt_delta`."""
    max_tree_depth: Annotated[int, Field(ge=1, le=20)] = 10
    """Stan's `max_treedepth`."""

    @model_validator(mode="after")
    def _enough_draws(self) -> Self:
        if self.samples // self.thin < 20:
            raise mistake("this keeps fewer than 20 draws a chain. Lower thin, or raise samples.", "thin")
        return self


class Gate(Block):
    """What a fit must meet. Divergences and saturated tree depth always fail it."""

    max_rhat: Annotated[float, Field(gt=1)] = 1.01
    """R-hat of every leading parameter must be below this."""
    min_ess: NonNegative = 500
    """Bulk effective sample size of every leading parameter must be above this."""
    min_ebfmi: NonNegative = 0.3
    """E-BFMI of every chain must be above this."""
    retries: Annotated[int, Field(ge=0, le=6)] = 3
    """How many times a fit that misses is rerun with more effort."""


class Retrospective(Block):
    """Peels, which serve both the retrospective analysis and the hindcast."""

    peels: Annotated[int, Field(ge=0, le=30)] = 5
    """Peel k drops the index in the last k calendar years, and keeps every catch."""
    mase_scale: Literal["log", "natural"] = "log"
    """The scale on which hindcast errors are measured."""


class Projections(Block):
    """Projections from the year after the last catch. With no scenario listed, catch stays at its recent mean."""

    years: Annotated[int, Field(ge=1, le=200)] = 10
    """Number of years."""
    recent_years: Annotated[int, Field(ge=1)] = 5
    """Recent catch is the mean reported catch of this many last years."""
    recent_catch_multiples: list[NonNegative] = []
    """Scenarios at constant multiples of recent catch."""
    catches: list[NonNegative] = []
    """Scenarios at constant catch."""
    fmsy_multiples: list[NonNegative] = []
    """Scenarios at constant multiples of each draw's Fmsy."""
    process_error: Literal["resampled", "fresh", "none"] = "resampled"
    """`resampled` reuses each draw's own past deviations; `fresh` draws new ones."""
    max_harvest: Fraction = 0.95
    """No year's catch takes more than this share of the stock."""
