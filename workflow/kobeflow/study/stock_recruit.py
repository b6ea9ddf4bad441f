"""The `stock_recruit` block: model averaging over stock-recruit curves, and probable status over scenarios."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from kobeflow.study.base import Block, CountedSpan, Name, NonNegative, Positive, YearSpan, mistake
from kobeflow.study.data import Table, TableOrPath
from kobeflow.study.steepness import Steepness

Candidate = Literal["BHU", "BHC", "RKU", "RKC"]


class AtAge(Block):
    """Life history and selectivity by age. The last age is a plus group."""

    table: TableOrPath
    """Columns for age, natural mortality, maturity, weight and selectivity."""
    headings: dict[Literal["m", "maturity", "spawning_weight", "catch_weight"], Name] = {}
    """The heading of any column that is not recognised."""
    selectivity_periods: dict[Name, int] = {}
    """With several selectivity columns: each one's heading, and the first year that it applies to."""
    # A float, as a job reads it back. With 0, the checksum of the tables would differ there.
    spawning_time: Annotated[float, Field(ge=0, le=1)] = 0.0
    """The share of the year that has passed at spawning."""
    recruit_survival: Annotated[float, Field(gt=0, le=1)] | None = None
    """Survival of recruits to the table's first age. Needed if that is not `recruit_age`."""
    f_ages: tuple[int, int] | None = None
    """The first and last age over which the series' F is a mean. Default: F is that of the most selected age."""
    weight_scale: Positive = 1
    """Recruits times weight times this is in the unit of the spawning biomass: 1 for thousands, kg and tonnes."""

    @model_validator(mode="after")
    def _distinct_years(self) -> Self:
        if len(set(self.selectivity_periods.values())) < len(self.selectivity_periods):
            raise mistake("two periods begin in the same year. Correct one.", "selectivity_periods")
        return self


class RecruitSeries(Block):
    """One assessment scenario's estimates."""

    table: TableOrPath
    """Spawning biomass, recruits and F by year. With a `scenario` column, the rows that carry this scenario's name."""
    headings: dict[Literal["ssb", "recruits", "f", "catch"], Name] = {}
    """The heading of any column that is not recognised."""
    at_age: AtAge | None = None
    """Without it there are model probabilities, but no reference points and no status."""
    years: YearSpan | None = None
    """The first and last spawning year to fit. Default: all that have recruits."""
    recruit_age: Annotated[int, Field(ge=0, le=1000)] = 0
    """Recruits are paired with the spawning biomass this many years earlier."""


class AssessmentScenario(RecruitSeries):
    """One assessment scenario's estimates, with their credibility and their uncertainty."""

    description: str = ""
    """A phrase for the report."""
    weight: NonNegative = 1
    """Its credibility. The weights are divided by their sum."""
    ssb_cv: NonNegative | None = None
    """CV of spawning biomass, where the table has no standard errors."""
    f_cv: NonNegative | None = None
    """CV of F, where the table has no standard errors."""

    def series(self) -> RecruitSeries:
        """Keep only what the fits depend on."""
        return RecruitSeries.model_construct(None, **{key: getattr(self, key) for key in RecruitSeries.model_fields})

    def tables(self) -> list[Table]:
        """List the scenario's tables."""
        return [self.table, self.at_age.table] if self.at_age else [self.table]


class StockRecruit(Block):
    """Reference points from another assessment's spawning biomass and recruits, averaged over models."""

    scenarios: Annotated[dict[Name, AssessmentScenario], Field(min_length=1, max_length=50)]
    """The assessment scenarios, by name."""
    candidates: Annotated[list[Candidate], Field(min_length=1)] = ["BHU", "BHC", "RKU", "RKC"]
    """Beverton-Holt (BH) and Ricker (RK), with uncorrelated (U) or correlated (C) errors."""
    steepness: Steepness | None = None
    """Informative priors on steepness, for every scenario. They need `at_age`. Default: the priors are uniform."""
    max_unfished: Annotated[float, Field(ge=2)] = 20
    """The unfished stock (BH), or the curve's peak (RK), is below this multiple of the largest spawning biomass."""
    max_f: Positive = 5
    """Fmsy is sought below this."""
    recent_years: CountedSpan | None = None
    """The years whose mean is the current status. Default: the last three with both spawning biomass and F."""
    biomass_thresholds: list[Positive] = [1, 0.5, 0.1]
    """Give the probability that S/Smsy is below each."""
    f_thresholds: list[Positive] = [0.75, 1, 2]
    """Give the probability that F/Fmsy is above each."""

    @model_validator(mode="after")
    def _sound(self) -> Self:
        if len(set(self.candidates)) < len(self.candidates):
            raise mistake("one is listed twice. Remove it.", "candidates")
        if not any(scenario.weight for scenario in self.scenarios.values()):
            raise mistake("every weight is 0. Raise one.", "scenarios")
        for name, scenario in self.scenarios.items():
            if self.has_status and not scenario.at_age:
                raise mistake("another scenario has 'at_age'. Give it for all, or for none.", "scenarios", name)
        if self.steepness:
            self.steepness.require_for(list(self.candidates))
            if not self.has_status:
                raise mistake(
                    "steepness has no meaning without a life history. Give each scenario 'at_age'.", "steepness"
                )
        return self

    @property
    def has_status(self) -> bool:
        """Say whether the scenarios have the values at age that reference points and status need."""
        return any(scenario.at_age for scenario in self.scenarios.values())

    def weights(self) -> dict[str, float]:
        """Give each scenario's weight, scaled so that they add up to 1."""
        total = sum(scenario.weight for scenario in self.scenarios.values())
        return {name: scenario.weight / total for name, scenario in self.scenarios.items()}
