"""The age-structured family's introduction and methods."""

from typing import cast

from kobeflow.families.age_structured.family import AgeStructured
from kobeflow.families.age_structured.options import Fleet
from kobeflow.report.model_facts import ModelFacts
from kobeflow.report.sections.base import Table
from kobeflow.report.sections.index_times import IndexTimes
from kobeflow.report.sections.methods_wording import in_full, listed
from kobeflow.report.sections.model_settings import AboutModels, Setting
from kobeflow.study.curves import CURVE_WORDS

_INDEX_WEIGHTS = {"equal": "Equal", "relative_se": "By relative SE", "absolute_se": "By SE"}
_ERRORS = ("catch", "index", "effort", "M", "recruitment", "catchability")


class AgeStructuredIntroduction(AboutModels):
    """The introduction's passage on age-structured models."""

    template = "families/age_structured/introduction.md.j2"
    name = "family"


class AgeStructuredMethods(AboutModels):
    """The section "The age-structured model"."""

    template = "families/age_structured.md.j2"
    name = "family"

    @property
    def n_models(self) -> int:
        """Count the study's models of this family."""
        return len(self.members)

    @property
    def index_times(self) -> IndexTimes:
        """Give the sentences on the times of the indices. This family follows the stock by month."""
        return IndexTimes(self.context, self.members, interpolates=False)

    @property
    def catch_errors(self) -> list[Setting]:
        """Give the errors of the catch that are stated, and do not follow from the estimated CV."""
        settings = self.values_of("options.catch_error", self.members)
        return [setting for setting in settings if setting.value.log_sd or setting.value.periods]

    @property
    def adding_standard_errors(self) -> Setting | None:
        """Give the models that add each index value's standard error to its variance."""
        return self.shared_by([model for model in self.members if options_of(model).index_weights == "absolute_se"])

    @property
    def indices_without_estimated_error(self) -> list[Setting]:
        """Give the indices whose stated errors are the whole of their error."""
        return self.stated("without_extra_variance", self.members)

    @property
    def settings_table(self) -> Table:
        """Give a row for each setting, and a column for each model. It comes from the study file alone."""
        columns = [_settings(options_of(model)) for model in self.members]
        rows = [[setting, *(column[setting] for column in columns)] for setting in columns[0]]
        return Table("ages-settings", ["Setting", *self.members], rows, sources=[], most_columns=5)

    @property
    def fleet_table(self) -> Table | None:
        """Give a row for each fleet, if any model states its fleets."""
        rows = []
        for setting in self.stated("options.fleets", self.members):
            for position, (name, fleet) in enumerate(setting.value.items()):
                rows.append([listed(setting.models) if position == 0 else "", name, *_fleet_cells(fleet)])
        header = ["Model", "Fleet", "Catch", "Indices", "Months", "Selectivity"]
        return Table("ages-fleets", header, rows, sources=[], align="l") if rows else None


def options_of(model: ModelFacts) -> AgeStructured:
    """Give the options of a model that is known to be of this family."""
    return cast(AgeStructured, model.options)


def _settings(options: AgeStructured) -> dict[str, object]:
    cells: dict[str, object] = {
        "Plus group": options.plus_age,
        "Recruitment": CURVE_WORDS[options.recruitment],
        "Month of spawning": options.spawning_month,
        "Mature from age 1": ", ".join(map(in_full, options.maturity)),
        "Weight coefficient, exponent": f"{options.weight_a:g}, {options.weight_b:g}",
        "Age at length 0": in_full(options.t0),
        "Selectivity spread": in_full(options.dispersion),
        "Fleets": len(options.named_fleets()),
        "Index weights": _INDEX_WEIGHTS[options.index_weights],
        "Prior on mean F": options.priors.mean_f.distribution().describe(),
    }
    return cells | {f"λ, ρ of {key}": _error_cell(options, key) for key in _ERRORS}


def _error_cell(options: AgeStructured, key: str) -> str:
    error = getattr(options.errors, key)
    if error is None:
        return "None"
    catch_sd_is_stated = key == "catch" and options.catch_error.log_sd
    index_sd_is_stated = key == "index" and not options.extra_variance
    if catch_sd_is_stated or index_sd_is_stated:
        return f"Stated SD, {error.rho:g}"
    return f"{error.scale:g}, {error.rho:g}"


def _fleet_cells(fleet: Fleet) -> list[str]:
    first_month, last_month = fleet.months
    return [
        _series_cell(fleet.catch, fleet.catch_unit),
        _series_cell(fleet.indices, fleet.index_unit or fleet.catch_unit),
        f"{first_month}–{last_month}",
        "Own" if fleet.a50 or fleet.dispersion else "Shared",
    ]


def _series_cell(names: list[str], unit: str) -> str:
    return f"{', '.join(names)} ({unit})" if names else "None"
