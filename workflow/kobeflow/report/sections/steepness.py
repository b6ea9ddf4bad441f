"""What an informative prior on steepness was, and how far the data moved steepness from it."""

from dataclasses import dataclass
from operator import itemgetter

from kobeflow.report.facts import Facts
from kobeflow.report.formats import Estimate
from kobeflow.report.sections.stage_phrases import Record, estimate_of

LITTLE_NARROWING = 0.8
"""The data add little if the posterior's interval is over this share of the prior's width, and its median stays."""
LITTLE_SHIFT = 0.1
"""The median stays if it moves by less than this share of that width."""


def curve_of(candidate: str) -> str:
    """Name a candidate's curve."""
    return "Ricker" if candidate.startswith("RK") else "Beverton-Holt"


def prior_of(row: Record) -> Estimate:
    """Read the prior's median and 95% interval from a row of `sr_steepness`."""
    return Estimate(row["prior_median"], row["prior_lower"], row["prior_upper"], 2)


@dataclass(frozen=True)
class SteepnessShift:
    """One candidate's steepness in one scenario, before and after the data."""

    scenario: str
    candidate: str
    prior: Estimate
    posterior: Estimate

    @property
    def conflicts(self) -> bool:
        """Say whether the posterior's median is outside the prior's central 95%."""
        return not self.prior.lower <= self.posterior.median <= self.prior.upper

    @property
    def is_higher(self) -> bool:
        """Say whether the data raised the median."""
        return self.posterior.median > self.prior.median

    @property
    def rests_on_prior(self) -> bool:
        """Say whether the data neither moved the prior nor narrowed it much."""
        width = self.prior.upper - self.prior.lower
        is_as_wide = self.posterior.upper - self.posterior.lower > LITTLE_NARROWING * width
        stays = abs(self.posterior.median - self.prior.median) < LITTLE_SHIFT * width
        return is_as_wide and stays and not self.conflicts


def steepness_shifts(facts: Facts) -> list[SteepnessShift]:
    """Give the shift under each curve's most probable candidate, in each scenario. Without a prior there is none."""
    groups: dict[tuple[str, str], list[Record]] = {}
    for row in facts.rows("sr_steepness"):
        (model,) = facts.rows("sr_models", scenario=row["scenario"], candidate=row["candidate"])
        groups.setdefault((row["scenario"], curve_of(row["candidate"])), []).append(row | model)
    likeliest = [max(rows, key=itemgetter("probability")) for rows in groups.values()]
    return [SteepnessShift(row["scenario"], row["candidate"], prior_of(row), estimate_of(row, 2)) for row in likeliest]
