"""The continuous-time family's passages: its introduction, its methods, and its changing productivity."""

from dataclasses import dataclass, replace
from typing import Any, cast

from kobeflow.base.files import figure_name
from kobeflow.families.continuous_time.family import ContinuousTime
from kobeflow.report.formats import Estimate
from kobeflow.report.model_facts import ModelFacts
from kobeflow.report.sections.base import Figure
from kobeflow.report.sections.methods_wording import estimate_in
from kobeflow.report.sections.model_settings import AboutModels, Setting
from kobeflow.study.starting_values import three_figures


@dataclass(frozen=True)
class StochasticFailures:
    """How many of a model's draws have no stochastic reference points."""

    failed: float
    draws: float


@dataclass(frozen=True)
class EarlyStart:
    """The first years of a model whose index or effort begins before its catch."""

    first_year: int
    first_catch: int


@dataclass(frozen=True)
class RatioPrior:
    """The lognormal prior on the catch's SD over that of F, or else on each index's over that of the process."""

    is_of_catch: bool
    median: float
    log_sd: float


@dataclass(frozen=True)
class Productivity:
    """MSY at each end of the data, in a model where it changes."""

    model: ModelFacts
    label: str
    """The model's name, as it may stand in the label of a section."""
    first_year: int
    first_msy: Estimate
    last_msy: Estimate
    figure: Figure


class ContinuousTimeIntroduction(AboutModels):
    """The introduction's passage on continuous time."""

    template = "families/continuous_time/introduction.md.j2"
    name = "family"


class ContinuousTimeMethods(AboutModels):
    """The section "The continuous-time model". Each of its settings is given once for the models that share it."""

    template = "families/continuous_time.md.j2"
    name = "family"

    @property
    def with_effort(self) -> Setting | None:
        """Give the models that are fitted to effort."""
        return self.shared_by([model for model in self.members if _options(model).auxiliary])

    @property
    def steps_per_year(self) -> list[Setting]:
        """Give the numbers of steps in a year that the fits took, the fewest first."""
        by_steps: dict[int, list[ModelFacts]] = {}
        for model in self.members:
            by_steps.setdefault(int(model.statistics["steps_per_year"]), []).append(model)
        return [self.setting_of(by_steps[steps], steps) for steps in sorted(by_steps)]

    @property
    def shapes(self) -> list[Setting]:
        """Give the shapes of the production curve."""
        return self.values_of("options.shape", self.members)

    @property
    def early_starts(self) -> list[Setting]:
        """Give each `EarlyStart`."""
        by_start: dict[EarlyStart, list[ModelFacts]] = {}
        for model in self.members:
            if years := int(model.statistics.get("years_before_catch", 0)):
                start = EarlyStart(int(model.first_year), int(model.first_year) + years)
                by_start.setdefault(start, []).append(model)
        return [self.setting_of(models, start) for start, models in by_start.items()]

    @property
    def spin_up_years(self) -> list[Setting]:
        """Give the years for which models run before their data."""
        return self.stated("options.spin_up_years", self.members)

    @property
    def ratios(self) -> list[Setting]:
        """Give each `RatioPrior`. That of the indices does nothing in a model that estimates no index's SD."""
        with_sd = [model for model in self.members if any(map(_is_of_an_index_sd, model.rows("priors")))]
        found = []
        for key, models in (("sigma_obs_ratio", with_sd), ("sigma_catch_ratio", self.members)):
            for setting in self.stated(f"options.priors.{key}", models):
                prior = setting.value.distribution()
                median, log_sd = map(three_figures, (prior.median, prior.parameters[1]))
                found.append(replace(setting, value=RatioPrior(key == "sigma_catch_ratio", median, log_sd)))
        return found

    @property
    def seasonal(self) -> Setting | None:
        """Give the models whose fits have a seasonal pattern in F."""
        return self.shared_by([model for model in self.members if model.has("season[Q1]")])

    @property
    def catch_errors(self) -> list[Setting]:
        """Give the errors of the catch that are stated, and not estimated."""
        return self.stated("options.catch_error", self.members)

    @property
    def catch_sd_factors(self) -> list[Setting]:
        """Give each span of years in which the error of the catch is multiplied."""
        return self.entries_of("options.catch_sd_factors", self.members)

    @property
    def indices_without_estimated_error(self) -> list[Setting]:
        """Give the indices whose stated errors are the whole of their error."""
        return self.stated("without_extra_variance", self.fitted)

    @property
    def robust_catch(self) -> list[Setting]:
        """Give the models that allow for outliers in the catch."""
        return self.stated("options.robust_catch", self.members)

    @property
    def robust_indices(self) -> list[Setting]:
        """Give the indices in which outliers are allowed for."""
        return self.stated("options.robust_indices", self.fitted)

    @property
    def catchability_groups(self) -> list[Setting]:
        """Give each group of indices that share a catchability."""
        return self.entries_of("options.catchability_groups", self.fitted)

    @property
    def variance_groups(self) -> list[Setting]:
        """Give each group of indices that share an estimated error."""
        return self.entries_of("options.variance_groups", self.fitted)

    @property
    def regime_years(self) -> list[Setting]:
        """Give the years in which a new regime of productivity begins."""
        return self.stated("options.regime_years", self.members)

    @property
    def drifts(self) -> list[Setting]:
        """Give the ways in which productivity drifts."""
        return self.stated("options.drift", self.members)

    @property
    def deterministic(self) -> Setting | None:
        """Give the models whose reference points make no allowance for process error."""
        return self.shared_by([model for model in self.members if _options(model).reference_points != "stochastic"])

    @property
    def stochastic_reference_points(self) -> list[Setting]:
        """Give the `StochasticFailures` of each model that has stochastic reference points."""
        found = []
        for model in self.members:
            if _options(model).reference_points == "stochastic":
                counts = StochasticFailures(model.statistic("stochastic_failures"), model.statistic("stochastic_draws"))
                found.append(self.setting_of([model], counts))
        return found


class ChangingProductivity(AboutModels):
    """The sections "Changing productivity" of the results, one for each model in which it changes."""

    template = "families/continuous_time/details.md.j2"
    name = "productivity"

    @property
    def changes(self) -> list[Productivity]:
        """Give each member whose reference points were drawn by year."""
        found = []
        for figure in self.context.figures_of("details"):
            model = figure.model
            if model is None or model not in self.members:
                continue
            yields = model.rows("details", quantity="MSY_by_year")
            first = estimate_in(yields[0])
            last = estimate_in(yields[-1])
            found.append(Productivity(model, figure_name(model.name), model.first_year, first, last, figure))
        return found


def _is_of_an_index_sd(prior: dict[str, Any]) -> bool:
    return prior["quantity"].partition("[")[0] == "sigma_obs"


def _options(model: ModelFacts) -> ContinuousTime:
    return cast(ContinuousTime, model.options)
