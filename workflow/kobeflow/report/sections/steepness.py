"""What a stated prior on steepness was, and how far the data moved steepness from it."""

from dataclasses import dataclass
from operator import itemgetter

import numpy as np

from kobeflow.population.per_recruit import alpha_of, steepness_of
from kobeflow.report.facts import Facts
from kobeflow.report.formats import Estimate
from kobeflow.report.sections.stage_phrases import Record, estimate_of
from kobeflow.study.curves import CURVE_WORDS, curve_of
from kobeflow.study.steepness import StatedSteepness, Steepness

LITTLE_NARROWING = 0.8
"""The data add little if the posterior's interval is over this share of the prior's width."""
LITTLE_SHIFT = 0.1
"""A median that moves by no more than this share of that width has stayed."""
NEAR_BOUND = 0.05
"""The posterior presses on a bound if its interval ends within this share of its own width from it."""
NEGLIGIBLE_WEIGHT = 0.01
"""A curve or a scenario with less weight than this hardly bears on the averaged results."""


def _decimals(row: Record) -> int:
    """A narrow prior is printed to enough decimals to show a shift that counts."""
    shift = LITTLE_SHIFT * (row["prior_upper"] - row["prior_lower"])
    return next((decimals for decimals in (2, 3) if shift >= 10**-decimals), 4)


def prior_of(row: Record) -> Estimate:
    """Read the prior's median and 95% interval from a row of `sr_steepness`."""
    return Estimate(row["prior_median"], row["prior_lower"], row["prior_upper"], _decimals(row))


@dataclass(frozen=True)
class SteepnessShift:
    """One candidate's steepness in one scenario, before and after the data."""

    scenario: str
    candidate: str
    curve: str
    curve_probability: float
    """That of all the candidates with this curve, in this scenario."""
    prior: Estimate
    prior_quartiles: tuple[float, float]
    posterior: Estimate
    decimals: int
    is_informed: bool
    """A prior that is flat over the whole range expects nothing, and so gets no verdict."""
    can_hold_back: bool
    """An even prior can do so only at a bound that the study set, and that the posterior presses on."""

    @property
    def _prior_width(self) -> float:
        return self.prior.upper - self.prior.lower

    @property
    def conflicts(self) -> bool:
        """Say whether the posterior's median is outside the prior's central 95%, as they are printed."""
        values = (self.prior.lower, self.posterior.median, self.prior.upper)
        lower, median, upper = (round(value, self.decimals) for value in values)
        return self.can_hold_back and not lower <= median <= upper

    @property
    def is_higher(self) -> bool:
        """Say whether the data raised the median."""
        return self.posterior.median > self.prior.median

    @property
    def is_pulled(self) -> bool:
        """Say whether the data moved the median out of the prior's central 50%, short of a conflict.

        A bounded or narrow prior keeps the median inside its interval however strongly the data disagree.
        """
        lower, upper = self.prior_quartiles
        has_moved = abs(self.posterior.median - self.prior.median) > LITTLE_SHIFT * self._prior_width
        is_outside = not lower <= self.posterior.median <= upper
        return self.can_hold_back and has_moved and is_outside and not self.conflicts

    @property
    def rests_on_prior(self) -> bool:
        """Say whether the data narrowed the prior little, short of a conflict."""
        is_as_wide = self.posterior.upper - self.posterior.lower > LITTLE_NARROWING * self._prior_width
        return self.is_informed and is_as_wide and not self.conflicts


def _can_hold_back(row: Record, stated: StatedSteepness | None) -> bool:
    if not (stated and stated.is_even):
        return not row["flat"]
    bounds = np.array(stated.own_bounds)
    if row["same_slope"]:
        bounds = steepness_of("ricker", alpha_of(stated.curve, bounds))
    if row["median"] > row["prior_median"]:
        gaps = bounds[bounds > row["prior_median"]] - row["upper"]
    else:
        gaps = row["lower"] - bounds[bounds < row["prior_median"]]
    return bool((gaps < NEAR_BOUND * (row["upper"] - row["lower"])).any())


def _shift(rows: list[Record], priors: Steepness | None) -> SteepnessShift:
    """`rows` are those of one curve's candidates in one scenario."""
    row = max(rows, key=itemgetter("probability"))
    return SteepnessShift(
        scenario=row["scenario"],
        candidate=row["candidate"],
        curve=CURVE_WORDS[curve_of(row["candidate"])],
        curve_probability=sum(one["probability"] for one in rows),
        prior=prior_of(row),
        prior_quartiles=(row["prior_lower_quartile"], row["prior_upper_quartile"]),
        posterior=estimate_of(row, _decimals(row)),
        decimals=_decimals(row),
        is_informed=not row["flat"],
        can_hold_back=_can_hold_back(row, priors.of(row["candidate"]) if priors else None),
    )


def steepness_shifts(facts: Facts, priors: Steepness | None) -> list[SteepnessShift]:
    """Give the shift under each curve's most probable candidate, in each scenario. Without a prior there is none."""
    groups: dict[tuple[str, str], list[Record]] = {}
    for row in facts.rows("sr_steepness"):
        (model,) = facts.rows("sr_models", scenario=row["scenario"], candidate=row["candidate"])
        groups.setdefault((row["scenario"], curve_of(row["candidate"])), []).append(row | model)
    return [_shift(rows, priors) for rows in groups.values()]
