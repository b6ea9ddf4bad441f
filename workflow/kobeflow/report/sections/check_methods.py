"""The methods of the diagnostics."""

from kobeflow.diagnostics import one_step_ahead
from kobeflow.diagnostics.retrospective import YEARLY_MEAN
from kobeflow.diagnostics.standard_list import MASE_LIMIT, RHO_LIMITS
from kobeflow.diagnostics.statistics import FEWEST_FORECASTS, PARETO_K_LIMIT
from kobeflow.report.model_facts import ModelFacts
from kobeflow.report.sections.base import Section
from kobeflow.report.sections.peel_knowledge import PeelKnowledge


class OneStepAheadMethods(Section):
    """The paragraph on how the one-step-ahead residuals are found and tested."""

    template = "one-step-ahead-methods.md.j2"
    name = "one_step_ahead"

    draws = one_step_ahead.DRAWS
    lags = one_step_ahead.LAGS
    level = one_step_ahead.LEVEL

    @property
    def has_random_walk(self) -> bool:
        """Say whether F is a random walk in any model."""
        return any(model.options.within_year for model in self.facts.models)

    @property
    def any_catch_is_input(self) -> bool:
        """Say whether any model has no residuals for its catch."""
        return any(not model.rows("osa_tests", kind="catch") for model in self.facts.models)


class CheckMethods(Section):
    """The section "Diagnostics" of the methods. It is empty for a study that has none of them."""

    template = "check-methods.md.j2"
    name = "diagnostics"

    pareto_k_limit = PARETO_K_LIMIT
    lowest_rho = RHO_LIMITS[0]
    highest_rho = RHO_LIMITS[1]
    mase_limit = MASE_LIMIT
    fewest_forecasts = FEWEST_FORECASTS

    @property
    def has_process_error(self) -> bool:
        """Say whether any model has process error."""
        return bool(self.facts.with_process_error)

    @property
    def has_index_fit(self) -> bool:
        """Say whether any model is fitted to an index."""
        return bool(self.facts.rows("index_fit"))

    @property
    def has_several_indices(self) -> bool:
        """Say whether more than one index is fitted."""
        return len(self.facts.fitted_indices) > 1

    @property
    def runs_test(self) -> str:
        """Say which runs test is used: "one-sided" or "two-sided"."""
        return self.study.diagnostics.runs_test.replace("_", "-")

    @property
    def one_step_ahead(self) -> OneStepAheadMethods | None:
        """Give the paragraph on one-step-ahead residuals, if any model has them."""
        return OneStepAheadMethods(self.context) if self.facts.rows("osa_tests") else None

    @property
    def has_peels(self) -> bool:
        """Say whether any model was peeled."""
        return bool(self.facts.rows("retrospective"))

    @property
    def n_peels(self) -> int:
        """Count the peels of each model."""
        return self.study.retrospective.peels

    @property
    def drops_catch(self) -> bool:
        """Say whether a peel loses its last catches too."""
        return self.study.retrospective.drop_catch

    @property
    def chosen_models(self) -> list[ModelFacts]:
        """Give the models that the study chose to peel, if it named any."""
        named = self.study.retrospective.models or []
        return [model for model in self.facts.models if model.name in named]

    @property
    def chose_several(self) -> bool:
        """Say whether it named more than one."""
        return len(self.chosen_models) > 1

    @property
    def index_outlasts_catch(self) -> bool:
        """Say whether a fitted index has a value after the last catch."""
        return any(row["year"] > self.facts.last_year for row in self.facts.rows("index_fit"))

    @property
    def peel_knowledge(self) -> PeelKnowledge:
        """Give the sentences on what the peels could know of later years."""
        return PeelKnowledge(self.context)

    @property
    def peels_a_year_without_catch(self) -> bool:
        """Say whether F is 0 in one of the peeled years."""
        first_peeled = self.facts.rows("retrospective")[0]["last_year"] - self.n_peels
        unfished = self.facts.rows("retrospective", quantity="fishing_mortality", peel=0, median=0)
        return any(row["year"] >= first_peeled for row in unfished)

    @property
    def has_yearly_means(self) -> bool:
        """Say whether Mohn's rho is also given for the yearly mean of the stock."""
        return bool(self.facts.rows("retrospective", quantity=YEARLY_MEAN))

    @property
    def a_grid_hindcasts(self) -> bool:
        """Say whether a grid is weighted by its members' hindcasts."""
        return any("hindcast" in grid.weights for grid in self.study.grids.values())
