"""Read every table of a study and check it against the models, before anything is fitted."""

from dataclasses import dataclass
from pathlib import Path

from kobeflow.data.observations import StockData, read_observations
from kobeflow.data.series import Series, SeriesTable
from kobeflow.data.weights import Weights, read_weights
from kobeflow.errors import InputError
from kobeflow.study.schema import Study

MIN_FITTED = 3


@dataclass(frozen=True)
class CheckedStudy:
    data: StockData
    by_model: dict[str, StockData]
    weights: Weights | None
    truth: list[Series]
    notices: list[str]


def check_study(study: Study, prepared: Path) -> CheckedStudy:
    """`prepared` is the folder of the tables that the study's script wrote."""
    data = read_observations(study.data.observations(), prepared)
    weights = read_weights(study.data.weights, prepared) if study.data.weights else None
    truth = []
    if spec := study.data.truth:
        table = SeriesTable(spec.file(prepared), spec)
        truth = [table.read(name) for name in table.match(spec.columns or table.names)]
    by_model = {}
    for name, model in study.models.items():
        try:
            by_model[name] = model.select(data)
            model.check(by_model[name])
        except InputError as error:
            raise study.error(f"models.{name}.{error}") from None
        _check_peels(study, name, by_model[name])
    _check_years(study, data, weights)
    return CheckedStudy(
        data, by_model, weights, truth, [*data.notices, *(weights.notices if weights else ())]
    )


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
    if (
        simulation
        and simulation.mean_weight
        and weights
        and simulation.mean_weight.change_year >= weights.year.max()
    ):
        raise study.error(
            f"prior_simulation.mean_weight.change_year: choose a year before the last weights, {weights.year.max()}."
        )
    for i, row in enumerate(study.report.reproduces.values if study.report.reproduces else []):
        if row.year is not None and row.year not in years:
            raise study.error(
                f"report.reproduces.values.{i}.year: choose a year from {years[0]} to {years[-1]}."
            )
