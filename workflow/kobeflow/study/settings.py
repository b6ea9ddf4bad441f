"""The blocks that steer sampling and the checks."""

from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Field, ValidationInfo, field_validator, model_validator

from kobeflow.study.base import Block, CountedSpan, Fraction, Name, NonNegative, Year, mistake

EngineName = Literal["auto", "cmdstan", "stanli"]
MOST_PEELS = 30
_FEWEST_DRAWS = 20  # in a chain
_CALIBRATION_BATCH = 25  # replicates in one job
_PERIOD_EXAMPLES = {"latest": "{stock: 2022, fishing: 2021}", "recent": "{stock: [2019, 2022], fishing: [2018, 2021]}"}


class Sampler(Block):
    """Settings of Stan's no-U-turn sampler, for the first attempt at each fit."""

    engine: EngineName = "auto"
    """`auto` takes CmdStan where a usable one is installed, and otherwise stanli."""
    chains: Annotated[int, Field(ge=2, le=64)] = 4
    """Number of chains."""
    warmup: Annotated[int, Field(ge=20, le=100_000)] = 400
    """Warm-up iterations in each chain. A model's pilot runs stand in for up to three quarters of them."""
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
        if self.samples // self.thin < _FEWEST_DRAWS:
            raise mistake(f"this keeps fewer than {_FEWEST_DRAWS} draws a chain. Lower thin, or raise samples.", "thin")
        return self


class Gate(Block):
    """What a fit must meet. Divergences and saturated tree depth fail it, unless rare in a minor region."""

    max_rhat: Annotated[float, Field(gt=1)] = 1.01
    """R-hat of every leading parameter must be below this."""
    min_ess: NonNegative = 500
    """Bulk effective sample size of every leading parameter must be above this."""
    min_ebfmi: NonNegative = 0.3
    """E-BFMI of every chain must be above this."""
    retries: Annotated[int, Field(ge=0, le=6)] = 3
    """How many times a fit that misses is rerun with more effort."""


class Retrospective(Block):
    """Peels, which serve the retrospective analysis and, if they keep the catch, the hindcast."""

    peels: Annotated[int, Field(ge=0, le=MOST_PEELS)] = 5
    """Peel k drops the index in the last k calendar years."""
    drop_catch: bool = False
    """Drop those years' catch too, as SPiCT does. Such peels give no hindcast, which needs that catch."""
    models: list[Name] | None = None
    """The models to peel. Default: all that have an index, or with `drop_catch` all that are fitted."""
    mase_scale: Literal["log", "natural"] = "log"
    """The scale on which hindcast errors are measured."""

    @property
    def catch_peels(self) -> int:
        """Count the peels that drop the catch too."""
        return self.peels if self.drop_catch else 0


Default = Literal["initial_depletion", "r", "K", "process_error"]


class Diagnostics(Block):
    """Choices in the checks of each fit."""

    runs_test: Literal["one_sided", "two_sided"] = "one_sided"
    """`one_sided`, as in JABBA, fails only for too few runs."""
    acceptance: Literal["standard", "ices"] = "standard"
    """The list that models are judged by. `ices` is that of SPiCT's guidelines, and `--strict` enforces it."""
    one_step_ahead: bool = False
    """Give one-step-ahead residuals under the standard list too. The ICES list always has them."""
    test_defaults: bool | list[Default] = True
    """Test how far the answer rests on defaults, by up to five more fits: `true`, `false`, or a list of those to
    test."""

    @property
    def tested_defaults(self) -> list[str]:
        """Name the defaults that the study asks to have tested."""
        if isinstance(self.test_defaults, list):
            return list(self.test_defaults)
        return list(get_args(Default)) if self.test_defaults else []


class SelfTest(Block):
    """Refits to indices that are simulated from a model's own posterior."""

    replicates: Annotated[int, Field(ge=2, le=1000)] = 20
    """The number of refits of each model."""
    models: list[Name] = []
    """The models to test. Default: the report's base model."""


Case = Literal[
    "fletcher_schaefer",
    "pella_tomlinson",
    "age_structured",
    "continuous_time",
    "beverton_holt",
    "ricker",
    "trend",
    "wrong_model",
    "effort_driven",
]
_HALVED = ("age_structured", "continuous_time", "wrong_model")
# Every other case has the name of its Stan program.
PROGRAM_OF = {
    "beverton_holt": "stock_recruit",
    "ricker": "stock_recruit",
    "wrong_model": "pella_tomlinson",
    "effort_driven": "fletcher_schaefer",
}


class Calibration(Block):
    """What the `calibration` target runs. No other target reads this."""

    cases: Annotated[list[Case], Field(min_length=1)] = [case for case in get_args(Case) if case != "effort_driven"]
    """The models to test. `wrong_model` is meant to fail. `effort_driven` is the Fletcher-Schaefer model with effort,
    Student-t error in the catch and a joint prior."""
    replicates: Annotated[int, Field(ge=10, le=10_000)] = 200
    """Simulated stocks for each case. `age_structured`, `continuous_time` and `wrong_model` get half as many."""

    def batches(self) -> dict[str, tuple[int, int]]:
        """Give the first replicate of each job and the one after its last, by the job's name."""
        batches = {}
        for case in self.cases:
            total = self.replicates // 2 if case in _HALVED else self.replicates
            for first in range(0, total, _CALIBRATION_BATCH):
                batches[f"{case}-{first}"] = (first, min(first + _CALIBRATION_BATCH, total))
        return batches


class LatestYears(Block):
    """The years of the latest status."""

    stock: Year
    """That of the stock's size."""
    fishing: Year
    """That of fishing mortality."""


class RecentYears(Block):
    """The years over which recent status is averaged, within each draw."""

    stock: CountedSpan
    """The first and the last year for the stock's size."""
    fishing: CountedSpan
    """The first and the last year for fishing mortality."""


class ReferencePoints(Block):
    """The limits against which status is judged, and the years in which it is."""

    limit_depletion: Fraction = 0.2
    """The limit reference point, as B/K. It divides the Majuro plot, and the summary gives it with either period."""
    overfished_below: Annotated[float, Field(gt=0, le=2)] = 1
    """The stock is overfished below this multiple of Bmsy, such as 0.867. It also divides the Kobe quadrants."""
    latest: LatestYears | None = None
    """With this, `recent` or `lead_with`, the paper gives status for both periods. Default: the last year."""
    recent: RecentYears | None = None
    """Default: the five years that end in the latest."""
    lead_with: Literal["latest", "recent"] | None = None
    """The period of the headline status, and of the contours and probabilities in the plots. Default: `latest`."""

    @field_validator("latest", "recent", mode="before")
    @classmethod
    def _for_stock_and_fishing(cls, years: Any, info: ValidationInfo) -> Any:
        if isinstance(years, list | str | int):
            example = _PERIOD_EXAMPLES[str(info.field_name)]
            raise mistake(f"the stock and fishing each have their own years. Write them as in {example}.")
        return years

    @property
    def leading_period(self) -> str:
        """Name the period that the summary leads with."""
        return self.lead_with or "latest"

    def limits(self) -> Self:
        """Give the block without its periods, for a job that a change in those must not run again."""
        return self.model_copy(update={"latest": None, "recent": None, "lead_with": None})
