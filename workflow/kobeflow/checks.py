"""Read every table of a study and check it against the models, before anything is fitted."""

from pathlib import Path

from kobeflow.data.inputs import read_inputs
from kobeflow.data.observations import StockData
from kobeflow.data.weights import Weights
from kobeflow.errors import InputError
from kobeflow.study.schema import Study

MIN_FITTED = 3


def check_study(study: Study, prepared: Path) -> dict[str, StockData]:
    """Returns the data that each model would be fitted to."""
    inputs, by_model = read_inputs(study.data, prepared), {}
    for name, model in study.models.items():
        try:
            by_model[name] = model.select(inputs.data)
            model.check(by_model[name])
        except InputError as error:
            raise study.error(f"models.{name}.{error}") from None
        _check_peels(study, name, by_model[name])
    _check_years(study, inputs.data, inputs.weights)
    return by_model


def _check_peels(study: Study, name: str, data: StockData) -> None:
    years, peels = sorted(data.indices.year), study.retrospective.peels
    if years and len(years) < MIN_FITTED:
        raise study.error(f"models.{name}: it has {len(years)} index values. Give {MIN_FITTED} or more.")
    if years and years[-1] - peels < years[MIN_FITTED - 1]:
        raise study.error(
            f"retrospective.peels: {peels} peels leave model '{name}' fewer than {MIN_FITTED} index values. "
            f"Use {years[-1] - years[MIN_FITTED - 1]} or fewer."
        )


def _check_years(study: Study, data: StockData, weights: Weights | None) -> None:
    years, simulation = data.catch.years, study.prior_simulation
    if study.projections and study.projections.recent_years > len(years):
        raise study.error(f"projections.recent_years: there are only {len(years)} years of catch. Lower it.")
    trend = simulation.pushforward.trend if simulation and simulation.pushforward else None
    if trend and trend.from_year not in years[:-1]:
        raise study.error(
            f"prior_simulation.pushforward.trend.from_year: choose a year from {years[0]} to {years[-2]}."
        )
    if simulation and simulation.mean_weight and weights and simulation.mean_weight.change_year >= weights.year.max():
        raise study.error(
            f"prior_simulation.mean_weight.change_year: choose a year before the last weights, {weights.year.max()}."
        )
    for i, row in enumerate(study.report.reproduces.values if study.report.reproduces else []):
        if row.year is not None and row.year not in years:
            raise study.error(f"report.reproduces.values.{i}.year: choose a year from {years[0]} to {years[-1]}.")
