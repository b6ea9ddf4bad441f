"""The `prior_simulation` block."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from kobeflow.base.arrays import Array
from kobeflow.base.distributions import Distribution
from kobeflow.errors import suggest
from kobeflow.study.base import Block, CitationKey, NonNegative, Positive, Range, Year, mistake
from kobeflow.study.priors import PositivePrior, Stated

BIOLOGY = ("steepness", "M", "Linf", "growth_k")  # priors that the life histories give directly


class Correlation(Block):
    """A correlation between two life-history parameters, on the normal scale (a Gaussian copula)."""

    between: tuple[str, str]
    """The two parameters."""
    rho: Annotated[float, Field(gt=-1, lt=1)]
    """The correlation."""


class WeightCheck(Block):
    """Draw again unless a fish of this length has a plausible weight."""

    length: Positive
    """The length (cm)."""
    range: Range
    """Its plausible weights (kg)."""


class SmallL2(Block):
    """Replace values of `L2` that are too small."""

    at_most: Positive
    """The largest value that is replaced."""
    redraw: Stated
    """The distribution of the replacements."""


class LifeHistory(Block):
    """Distributions of the life-history parameters. Lengths are in cm and weights in kg."""

    L1: Stated
    """Length at the first reference age."""
    L2: Stated
    """Length at the second reference age."""
    k: Stated
    """Von Bertalanffy growth coefficient, per year."""
    length_cv: Stated
    """CV of length at age."""
    max_age: Stated
    """Age of the plus group; rounded to a whole year."""
    M: Stated
    """Natural mortality, per year."""
    maturity_intercept: Stated
    """Intercept of the logistic curve of maturity at length; negative."""
    L50: Stated
    """Length at 50% maturity."""
    weight_a: Stated
    """Coefficient of weight at length."""
    weight_b: Stated
    """Exponent of weight at length."""
    steepness: Stated
    """Beverton-Holt steepness, between 0.2 and 1."""
    female_fraction: Stated = Stated(fixed=0.5)
    """Proportion female; held within 0.01 to 0.99."""
    reproductive_cycle: Stated = Stated(fixed=1)
    """Years between spawnings."""
    Lc: Stated | None = None
    """Length at first capture. The mean-weight model needs it."""
    reference_ages: Range
    """The ages of `L1` and `L2`."""
    correlations: list[Correlation] = []
    """Parameters not listed here are independent."""
    weight_check: WeightCheck | None = None
    """A constraint on weight at length."""
    L2_above_L50: NonNegative | None = None
    """Where `L2 <= L50`, set `L2` this far above `L50`."""
    small_L2: SmallL2 | None = None
    """Applied after `L2_above_L50`."""

    @model_validator(mode="after")
    def _valid_correlations(self) -> Self:
        names = self.distributions()
        for i, correlation in enumerate(self.correlations):
            for name in correlation.between:
                if name not in names:
                    raise mistake(f"no parameter '{name}'. {suggest(name, names)}", "correlations", i)
            if len(set(correlation.between)) == 1:
                raise mistake("name two different parameters.", "correlations", i)
        _, matrix = self.correlation_matrix()
        if self.correlations and np.linalg.eigvalsh(matrix).min() <= 0:
            raise mistake("these correlations contradict each other. Weaken them.", "correlations")
        return self

    def distributions(self) -> dict[str, Distribution]:
        """Give the distribution of each parameter, by its name."""
        return {name: value.distribution() for name, value in self if isinstance(value, Stated)}

    def correlation_matrix(self) -> tuple[list[str], Array]:
        """Give the names of the correlated parameters, and their matrix in that order."""
        names = list(dict.fromkeys(name for pair in self.correlations for name in pair.between))
        matrix = np.eye(len(names))
        for pair in self.correlations:
            i, j = map(names.index, pair.between)
            matrix[i, j] = matrix[j, i] = pair.rho
        return names, matrix


class ValueSource(Block):
    """Where a life-history value comes from. Plain text is short for `{text: ...}`."""

    cite: CitationKey | None = None
    """A key of the bibliography, without the @."""
    text: Annotated[str, Field(min_length=1)] | None = None
    """Words, which are printed as they stand, after any citation."""

    @model_validator(mode="after")
    def _not_empty(self) -> Self:
        if not self.given("cite", "text"):
            raise mistake("give 'cite', 'text' or both.")
        return self


def _from_text(value: Any) -> Any:
    return {"text": value} if isinstance(value, str) else value


_SourceOrText = Annotated[ValueSource, BeforeValidator(_from_text, json_schema_input_type=ValueSource | str)]


class SurvivalFilter(Block):
    """What a plausible stock looks like in the last year."""

    max_r: Positive | None = None
    """Keep draws with a smaller r."""
    min_depletion: NonNegative = 0
    """Keep draws that end above this fraction of K."""
    min_abundance: NonNegative = 0
    """Keep draws that end above this size, in the unit of the catch."""


class TrendFilter(Block):
    """The recent change in the stock."""

    from_year: int
    """The change runs from this year to the last."""
    change: Range
    """The range to keep, as a fraction: `[-0.05, 0.1]` is from 5% down to 10% up."""


class Pushforward(Block):
    """Run each life history through the catch record, and keep the plausible stocks."""

    K: PositivePrior
    """The starting distribution of carrying capacity."""
    sigma_f: PositivePrior | None = None
    """The starting distribution of the scale of F. With it, a second run under random F derives `sigma_f`."""
    survival: SurvivalFilter = SurvivalFilter()
    """The first filter."""
    trend: TrendFilter | None = None
    """The second filter."""
    max_catch: Positive | None = None
    """The third filter, under random F only: keep draws whose largest catch is below this."""
    keep_in_peels: bool = False
    """Let the filters on the last year's stock and its trend shape the peels' priors too, though they are hindsight."""


class MeanWeight(Block):
    """The Gedamke-Hoenig mean-weight model, which derives `depletion`."""

    change_year: Year
    """The year in which total mortality changed."""
    max_z: Positive = 3
    """Upper bound on total mortality, per year."""


class LifeHistories(Block):
    """The draws that the other parts of the prior simulation start from."""

    draws: Annotated[int, Field(ge=1000, le=5_000_000)] = 500_000
    """Number of life histories."""
    life_history: LifeHistory
    """Their distribution."""
    max_r: Positive = 1.5
    """Life histories with a larger r are dropped before anything else."""


class PriorSimulation(LifeHistories):
    """Priors derived from life history."""

    pushforward: Pushforward | None = None
    """Filters r, and derives `K` and `sigma_f`. Without it, `r` comes from all the life histories."""
    mean_weight: MeanWeight | None = None
    """Needs `data.weights`."""
    sources: dict[str, _SourceOrText] = {}
    """The source of each parameter of `life_history`, by its key, for the paper's table. They change no result."""

    @model_validator(mode="after")
    def _sources_have_values(self) -> Self:
        names = self.life_history.distributions()
        for name in self.sources:
            if name not in names:
                raise mistake(f"the life history has no parameter '{name}'. {suggest(name, names)}", "sources", name)
        return self

    @model_validator(mode="after")
    def _capture_length(self) -> Self:
        if self.mean_weight and self.life_history.Lc is None:
            raise mistake("the mean-weight model needs the length at first capture. Add 'Lc'.", "life_history")
        return self

    def life_histories(self) -> LifeHistories:
        """Keep only what decides the draws, so that a change in the filters draws nothing again."""
        return LifeHistories(draws=self.draws, life_history=self.life_history, max_r=self.max_r)

    def provides(self) -> list[str]:
        """Name the priors that this simulation derives."""
        given = {
            "r": True,
            "K": self.pushforward,
            "sigma_f": self.pushforward and self.pushforward.sigma_f,
            "depletion": self.mean_weight,
        }
        return [name for name, present in given.items() if present] + list(BIOLOGY)
