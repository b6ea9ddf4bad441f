"""The blocks that steer sampling and the checks."""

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


class Diagnostics(Block):
    """Choices in the checks of each fit."""

    runs_test: Literal["one_sided", "two_sided"] = "one_sided"
    """`one_sided`, as in JABBA, fails only for too few runs."""


class ReferencePoints(Block):
    """Reference points beyond those based on MSY."""

    limit_depletion: Fraction = 0.2
    """The limit B/K of the Majuro plot."""
