"""The `stock_recruit.steepness` block: informative priors on the steepness of each stock-recruit curve."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, model_validator

from kobeflow.base.distributions import Distribution
from kobeflow.study.base import Block, mistake
from kobeflow.study.curves import CURVE_WORDS, CurveName, curve_of
from kobeflow.study.priors import PositivePrior, Prior

LEAST_STEEPNESS = 0.2
"""At this steepness the unfished stock only just replaces itself."""
_MOST_CUT_OFF = 0.5  # of a prior. With more, what is left is not the prior that its author had in mind.
_LEAST_CUT_OFF = 0.0005  # A smaller share would print as 0.0%.
_BEVERTON_HOLT_PRIOR = "{beta: {a: 3, b: 1.5, range: [0.2, 1]}}"


@dataclass(frozen=True)
class StatedSteepness:
    """A distribution of one curve's steepness, truncated to the values that this steepness can take."""

    distribution: Distribution
    curve: CurveName
    """The curve whose steepness it is of. Ricker's has no upper limit."""

    @property
    def bounds(self) -> tuple[float, float]:
        """Give the least and the greatest steepness that the prior allows."""
        lower = LEAST_STEEPNESS
        upper = math.inf if self.curve == "ricker" else 1.0
        if self.distribution.kind in ("uniform", "beta"):
            own_lower, own_upper = self.distribution.parameters[-2:]
            return max(lower, own_lower), min(upper, own_upper)
        return lower, upper

    @property
    def is_even(self) -> bool:
        """Say whether it favours no steepness between its bounds."""
        kind = self.distribution.kind
        return kind == "uniform" or (kind == "beta" and self.distribution.parameters[:2] == (1, 1))

    @property
    def is_flat(self) -> bool:
        """Say whether it favours no steepness of all that Beverton-Holt can have, as that curve's default does."""
        return self.is_even and self.curve == "beverton_holt" and self.bounds == (LEAST_STEEPNESS, 1)

    @property
    def own_bounds(self) -> list[float]:
        """Give those of its bounds that the study set, and that are not the limits of steepness itself."""
        limits = (LEAST_STEEPNESS, math.inf if self.curve == "ricker" else 1.0)
        return [bound for bound in self.bounds if bound not in limits]

    @property
    def share_cut_off(self) -> float:
        """Give the share of the stated distribution that the truncation removes."""
        below = self.distribution.cdf(LEAST_STEEPNESS)
        above = 0 if self.curve == "ricker" else 1 - self.distribution.cdf(1)
        return float(below + above)

    def quantile(self, probability: float) -> float:
        """Give the steepness below which this share of the truncated prior lies."""
        below = self.distribution.cdf(LEAST_STEEPNESS)
        return float(self.distribution.quantile(below + probability * (1 - self.share_cut_off)))


def _not_fixed(prior: Prior) -> Prior:
    if prior.fixed is not None:
        raise mistake("steepness is estimated here. Give it a narrow prior, such as {uniform: [0.69, 0.71]}.", "fixed")
    return prior


def _a_distribution(value: Any) -> Any:
    if value == "derived" or (isinstance(value, dict) and value.get("derived")):
        raise mistake(f"this prior cannot be derived. Write a distribution, such as {_BEVERTON_HOLT_PRIOR}.")
    if not isinstance(value, dict | Prior | None):
        raise mistake(f"'{value}' is not a prior on steepness. Write a distribution, such as {_BEVERTON_HOLT_PRIOR}.")
    return value


_SteepnessPrior = Annotated[
    PositivePrior, AfterValidator(_not_fixed), BeforeValidator(_a_distribution, json_schema_input_type=Prior)
]


class Steepness(Block):
    """Priors on steepness, which is the share of unfished recruitment that a fifth of the unfished stock gives."""

    beverton_holt: _SteepnessPrior | None = None
    """For the Beverton-Holt candidates. It is truncated to 0.2 to 1."""
    ricker: _SteepnessPrior | None = None
    """For the Ricker candidates, whose steepness can exceed 1. It is truncated below 0.2."""
    same_slope: bool = False
    """In place of `ricker`: give that curve the prior on the slope at the origin that `beverton_holt` implies."""

    @model_validator(mode="after")
    def _sound(self) -> Self:
        if self.same_slope and self.ricker:
            raise mistake("this gives Ricker its prior, and so does 'ricker'. Keep one of the two.", "same_slope")
        if self.same_slope and not self.beverton_holt:
            raise mistake("this takes its prior from 'beverton_holt'. Add that.", "same_slope")
        for curve in CURVE_WORDS:
            stated = self._stated(curve)
            if stated and stated.share_cut_off > _MOST_CUT_OFF:
                possible = "above 0.2" if curve == "ricker" else "between 0.2 and 1"
                raise mistake(
                    f"this curve's steepness is {possible}, but {stated.share_cut_off:.0%} of the prior is not. "
                    "Move the prior, or narrow it.",
                    curve,
                )
        return self

    def _stated(self, curve: CurveName) -> StatedSteepness | None:
        prior = getattr(self, curve)
        return StatedSteepness(prior.distribution(), curve) if prior else None

    def of(self, candidate: str) -> StatedSteepness | None:
        """Give a candidate's prior, if one is stated for it."""
        return self._stated("beverton_holt" if self.same_slope else curve_of(candidate))

    def described(self, candidates: list[str]) -> Iterator[str]:
        """Say what prior each candidate takes, for `kobeflow check`."""
        for candidate in candidates:
            if stated := self.of(candidate):
                prior = stated.distribution.describe()
                if stated.share_cut_off > _LEAST_CUT_OFF:
                    prior += f"; {stated.share_cut_off:.1%} of it is out of range, and is cut off"
                yield f"{candidate}: prior on {CURVE_WORDS[stated.curve]}'s steepness: {prior}"

    def require_for(self, candidates: list[str]) -> None:
        """Raise a mistake unless every candidate has a prior. One without would be weighed on other terms."""
        for candidate in candidates:
            if self.of(candidate):
                continue
            hint = f"'beverton_holt', such as {_BEVERTON_HOLT_PRIOR}"
            if curve_of(candidate) == "ricker":
                hint = "'ricker', or 'same_slope: true' to take it from the prior for Beverton-Holt"
            raise mistake(f"the candidate {candidate} needs a prior too. Add {hint}.", "steepness")
