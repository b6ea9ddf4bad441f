"""When in the year a yearly family takes each index."""

from collections.abc import Mapping, Sequence

from kobeflow.report.model_facts import ModelFacts
from kobeflow.report.sections.base import Context
from kobeflow.report.sections.model_settings import AboutModels, Setting


class IndexTimes(AboutModels):
    """The sentences on the times of the indices, within the methods of a yearly family."""

    template = "index-times.md.j2"
    name = "index_times"

    def __init__(self, context: Context, members: Sequence[ModelFacts], interpolates: bool) -> None:
        """A family `interpolates` if its stock is known only at the start of each year."""
        super().__init__(context, members)
        self.interpolates = interpolates

    @property
    def timed(self) -> Setting | None:
        """Give the models that use times of year."""
        return self.shared_by([model for model in self.members if model.options.index_timing])

    @property
    def stated_times(self) -> list[Setting]:
        """Give the times that models state by index, and do not take from the data."""
        settings = self.stated("options.index_timing", self.members)
        return [setting for setting in settings if isinstance(setting.value, Mapping)]

    @property
    def after_catch(self) -> Setting | None:
        """Give the models that fit index values from the year after the last catch."""
        return self.shared_by([model for model in self.members if model.options.index_after_catch])

    @property
    def projects_from_fitted_errors(self) -> bool:
        """Say whether the projections start from process errors that were fitted beyond the last year."""
        follows_stock_further = self.after_catch or (self.timed and self.interpolates)
        has_errors = any(model.options.has_process_error for model in self.members)
        return bool(follows_stock_further and has_errors and self.study.projections)
