"""The `lengths` and `trend` blocks: spawning potential from length frequencies, and one trend from several series."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from kobeflow.study.base import Block, Name, NonNegative, Positive, Range, mistake
from kobeflow.study.tables import Table, TableOrPath


class Conversion(Block):
    """The length that the life history refers to is `(measured + add) / divide_by`."""

    add: float = 0
    """Added first."""
    divide_by: Positive = 1
    """Then divided by this."""


class Lengths(Block):
    """Length frequencies, and the life history that LBSPR needs. All lengths share one unit."""

    table: TableOrPath
    """Single lengths or binned counts by year, with a fleet and a type of measurement if there are several."""
    Linf: Positive
    """Mean asymptotic length."""
    L50: Positive
    """Length at 50% maturity."""
    L95: Positive
    """Length at 95% maturity."""
    M_K: Positive
    """Natural mortality over the von Bertalanffy K."""
    Linf_cv: Annotated[float, Field(gt=0, le=0.3)] = 0.1
    """CV of the asymptotic length between fish."""
    groups: Annotated[int, Field(ge=3, le=201)] = 13
    """Growth-type groups, spread over two standard deviations either side of `Linf`."""
    fecundity_power: Positive = 3
    """Egg production goes as length to this power."""
    conversions: dict[Name, Conversion] = {}
    """For each type in the table's `measure` column. Write `{}` for the type that needs none."""
    bin_width: Positive | None = None
    """Default: a fiftieth of `Linf`, or the table's commonest bin if that is wider."""
    plausible: Range | None = None
    """Converted lengths outside this range are dropped. Those that no growth-type group reaches always are."""
    min_fish: Annotated[int, Field(ge=10)] = 200
    """A fleet's year with fewer fish is dropped."""
    fleets: Annotated[list[Name], Field(min_length=1)] | None = None
    """The fleets to use. Default: all of them."""
    at_bound: Literal["keep", "drop"] = "keep"
    """Whether a sample whose fit ended at a bound enters an index or the trend. Dropping them biases the SPR of a
    lightly fished stock downward."""
    combined_errors: Literal["propagated", "none"] = "propagated"
    """The standard errors that `spr_index: combined` carries: those of its fleets' average, or none."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if not self.L50 < self.L95 <= self.Linf:
            raise mistake("L50 must be below L95, and L95 no more than Linf. Check them.", "L95")
        if self.bin_width and not self.Linf / 1000 <= self.bin_width <= self.Linf / 8:
            raise mistake(f"choose a width from {self.Linf / 1000:.3g} to {self.Linf / 8:.3g}.", "bin_width")
        return self

    @property
    def largest(self) -> float:
        """Give the asymptotic length of the largest growth-type group."""
        return self.Linf * (1 + 2 * self.Linf_cv)


class Trend(Block):
    """JARA's state-space trend through several series."""

    name: Name = "Trend"
    """What the trend is called, as an index."""
    index: TableOrPath | None = None
    """The series to combine. Default: each fleet's SPR from `lengths`."""
    index_se: TableOrPath | None = None
    """Their log standard errors, where they are in a file of their own."""
    reference: Name | None = None
    """The series whose scale the trend takes. Default: the one that begins first."""
    fixed_obs_sd: NonNegative | None = None
    """Added in quadrature to each standard error. Default: 0, or 0.1 for a value that has none."""
    at_bound: Literal["keep", "drop"] = "keep"
    """As `lengths.at_bound`, for the trend alone. Left out, it follows that key."""
    index_years: Literal["with_data", "all"] = "with_data"
    """The years of the index that models fit. `all` fills the gaps with the trend's interpolation."""
    index_errors: Literal["posterior", "none"] = "posterior"
    """The standard errors that the index carries: the posterior SD of its logarithm, or none."""
    change_years: Annotated[int, Field(ge=1, le=20)] = 1
    """The percentage change compares the means of this many first and last years."""

    @model_validator(mode="after")
    def _se_needs_index(self) -> Self:
        if self.index_se and not self.index:
            raise mistake("standard errors need an index. Add 'index', or remove this.", "index_se")
        return self

    def tables(self) -> list[Table]:
        """List the trend's own tables."""
        return [table for table in (self.index, self.index_se) if table]
