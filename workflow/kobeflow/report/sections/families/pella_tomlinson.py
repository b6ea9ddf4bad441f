"""The methods of the Pella-Tomlinson family."""

from typing import cast

from kobeflow.families.index_options import DEFAULT_SD
from kobeflow.families.pella_tomlinson.family import PellaTomlinson
from kobeflow.report.model_facts import ModelFacts
from kobeflow.report.sections.index_times import IndexTimes
from kobeflow.report.sections.model_settings import AboutModels, Setting


class PellaTomlinsonMethods(AboutModels):
    """The section "The Pella-Tomlinson model". Each of its settings is given once for the models that share it."""

    template = "families/pella_tomlinson.md.j2"
    name = "family"

    default_sd = DEFAULT_SD

    @property
    def index_times(self) -> IndexTimes:
        """Give the sentences on the times of the indices."""
        return IndexTimes(self.context, self.members, interpolates=True)

    @property
    def with_process_error(self) -> list[ModelFacts]:
        """Give the members that have process error."""
        return [model for model in self.members if model.options.has_process_error]

    @property
    def without_process_error(self) -> Setting | None:
        """Give the members whose stock follows its equation exactly, if there are any."""
        return self.shared_by([model for model in self.members if not model.options.has_process_error])

    @property
    def shapes(self) -> list[Setting]:
        """Give the shapes of the production curve."""
        return self.values_of("options.shape", self.members)

    @property
    def production_limits(self) -> list[Setting]:
        """Give the depletions below which production is reduced."""
        return self.stated("options.production_limit", self.members)

    @property
    def catch_errors(self) -> list[Setting]:
        """Give the errors of the catch. An exact catch has the value None."""
        return self.values_of("options.catch_error", self.members)

    @property
    def process_error_starts(self) -> list[Setting]:
        """Give the years before which there is no process error."""
        return self.stated("options.process_error_from", self.with_process_error)

    @property
    def fixed_errors(self) -> list[Setting]:
        """Give the fixed errors of the indices. The default has the value None."""
        return self.values_of("options.fixed_obs_sd", self.fitted)

    @property
    def no_estimated_error(self) -> list[Setting]:
        """Give the models that estimate no further error for any index."""
        return [setting for setting in self.values_of("options.extra_variance", self.fitted) if not setting.value]

    @property
    def indices_without_estimated_error(self) -> list[Setting]:
        """Give the indices that have none, in the models where others have."""
        estimating = [model for model in self.fitted if model.options.extra_variance]
        return self.stated("without_extra_variance", estimating)

    @property
    def catchability_priors(self) -> list[Setting]:
        """Give the priors on catchability."""
        return self.values_of("options.catchability", self.fitted)

    @property
    def catchability_groups(self) -> list[Setting]:
        """Give each group of indices that share a catchability."""
        return self.entries_of("options.catchability_groups", self.fitted)

    @property
    def variance_groups(self) -> list[Setting]:
        """Give each group of indices that share an estimated error."""
        return self.entries_of("options.variance_groups", self.fitted)

    @property
    def auxiliary_series(self) -> list[Setting]:
        """Give each series that is fitted beside the indices."""
        return self.entries_of("options.auxiliary", self.fitted)

    @property
    def soft_bounds(self) -> list[Setting]:
        """Give the soft bounds. They do not act on a model that is drawn from its priors alone."""
        bounded = [model for model in self.members if not cast(PellaTomlinson, model.options).prior_only]
        return self.values_of("options.soft_bounds", bounded)

    @property
    def prior_only(self) -> list[Setting]:
        """Give the models that are drawn from their priors alone."""
        return self.stated("options.prior_only", self.members)
