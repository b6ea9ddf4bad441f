"""The fit to the catch and to the indices."""

import math
from dataclasses import dataclass
from statistics import fmean
from typing import Any

from kobeflow.management.status import RECENT_YEARS
from kobeflow.report.model_facts import ModelFacts
from kobeflow.report.sections.base import Figure, Section
from kobeflow.report.sections.residual_checks import ResidualChecks
from kobeflow.report.sections.residual_runs import LAST_VALUES, Miss, misses_of

_FEWEST_RANKED = 5  # values; an index's own catchability can fit a few of them almost exactly


@dataclass(frozen=True)
class CatchMiss:
    """The year in which the estimated catch is furthest from the record."""

    model: ModelFacts
    year: int
    share: float
    """The size of the difference, as a share of the record."""
    is_below: bool


@dataclass(frozen=True)
class IndexMatch:
    """How one model matches the indices."""

    n_indices: int
    n_values: int
    n_outside: int
    """The values that lie outside their 95% predictive intervals."""
    misses: list[Miss]
    misses_alone: list[Miss]
    """The misses that there would be with no allowance for the number of indices."""
    can_show_runs: bool
    """Whether any index is long enough for the lack of a miss to mean something."""
    misses_present: bool
    """Whether a miss reaches the recent years of the assessment."""


@dataclass(frozen=True)
class Scatter:
    """The root mean square of one index's log residuals."""

    index: str
    rmse: float


class Fit(Section):
    """The section "Fit to the data"."""

    template = "fit.md.j2"
    name = "model_fit"

    catch_figure = Figure("catch-fit")
    last_values = LAST_VALUES
    fewest_ranked = _FEWEST_RANKED

    @property
    def estimates_catch(self) -> bool:
        """Say whether any model fits the catch with error."""
        return bool(self.facts.rows("catch_fit"))

    @property
    def largest_miss(self) -> CatchMiss | None:
        """Give the largest difference from the record, in the base model or else the first that estimates the catch."""
        model = self.first_with("catch_fit")
        miss = model.largest_catch_miss
        return CatchMiss(model, miss["year"], abs(miss["share"]), miss["share"] < 0) if miss else None

    @property
    def works_within_year(self) -> bool:
        """Say whether any model takes the catch by period, and so may estimate its error."""
        return any(model.options.within_year for model in self.facts.models)

    @property
    def fits_index(self) -> bool:
        """Say whether any model is fitted to an index."""
        return bool(self.facts.rows("index_fit"))

    @property
    def nrmse(self) -> str:
        """Give the range of the NRMSE over the models."""
        return self.facts.statistic_span("nrmse", 3)

    @property
    def coverage(self) -> str:
        """Give the range, over the models, of the share of observations within their predictive intervals."""
        return self.facts.share_span("predictive_coverage")

    def match(self, model: ModelFacts | None = None) -> IndexMatch:
        """Give where a model misses the indices. With none, it is the base model."""
        by_index = _by_index(model or self.facts.base)
        rows = [row for own in by_index.values() for row in own]
        inside = [row for row in rows if row["predictive_lower"] <= row["observed"] <= row["predictive_upper"]]
        misses = [miss for own in by_index.values() for miss in misses_of(own, len(by_index))]
        return IndexMatch(
            n_indices=len(by_index),
            n_values=len(rows),
            n_outside=len(rows) - len(inside),
            misses=misses,
            misses_alone=[miss for own in by_index.values() for miss in misses_of(own, 1)],
            misses_present=any(miss.years[-1] > self.facts.last_year - RECENT_YEARS for miss in misses),
            can_show_runs=any(len(own) >= LAST_VALUES for own in by_index.values()),
        )

    @property
    def drifting(self) -> list[str]:
        """Give the base model's indices in whose residuals the annex finds a trend."""
        trends = ResidualChecks(self.context).trends
        return [*trends.rising, *trends.falling] if trends else []

    @property
    def has_process_trend(self) -> bool:
        """Say whether the annex finds a trend in its process errors."""
        trends = ResidualChecks(self.context).trends
        return bool(trends and trends.process)

    @property
    def patterned(self) -> list[str]:
        """Give its indices in which the annex's runs test finds a pattern."""
        return ResidualChecks(self.context).patterned

    @property
    def clearly_patterned(self) -> list[str]:
        """Give those whose pattern stands once allowance is made for the number of indices."""
        return ResidualChecks(self.context).clearly_patterned

    @property
    def excused(self) -> list[str]:
        """Give the indices whose misses that allowance excuses. It excuses none that fails the runs test."""
        missed = dict.fromkeys(miss.index for miss in self.match().misses_alone)
        return [name for name in missed if name not in self.clearly_patterned]

    @property
    def has_unranked_index(self) -> bool:
        """Say whether any of its indices is too short to be ranked by its fit."""
        return any(len(rows) < _FEWEST_RANKED for rows in _by_index(self.facts.base).values())

    @property
    def scatters(self) -> list[Scatter]:
        """Give the indices that the base model fits most and least closely, if several are long enough."""
        found = [
            Scatter(name, math.sqrt(fmean(row["residual"] ** 2 for row in rows)))
            for name, rows in _by_index(self.facts.base).items()
            if len(rows) >= _FEWEST_RANKED
        ]
        found.sort(key=lambda one: one.rmse)
        return [found[0], found[-1]] if len(found) > 1 else []

    @property
    def has_several_indices(self) -> bool:
        """Say whether the models fit more than one index between them."""
        return len(self.facts.fitted_indices) > 1

    @property
    def index_figures(self) -> list[Figure]:
        """Give the figures of the fit to the indices that the paper prints."""
        return self.context.figures_of("index-fit", few=True)

    @property
    def leaves_out_figures(self) -> bool:
        """Say whether more were drawn."""
        return len(self.index_figures) < len(self.context.figures_of("index-fit"))


def _by_index(model: ModelFacts) -> dict[str, list[dict[str, Any]]]:
    names = dict.fromkeys(row["index"] for row in model.rows("index_fit"))
    return {name: model.rows("index_fit", index=name) for name in names}
