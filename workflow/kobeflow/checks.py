"""Read every table of a study and check it against the models, before anything is fitted."""

from pathlib import Path

from kobeflow.data.indices import Indices
from kobeflow.data.inputs import read_inputs
from kobeflow.data.observations import StockData, read_observations
from kobeflow.data.weights import Weights
from kobeflow.errors import InputError
from kobeflow.families import Family
from kobeflow.study.schema import Study
from kobeflow.study.sensitivities import index_variants
from kobeflow.wording import year_spans

MIN_FITTED = 3


def check_study(study: Study, prepared: Path) -> dict[str, StockData]:
    """Returns the tables that each model draws on."""
    inputs = read_inputs(study.data, prepared)

    def checked(model: Family, where: str) -> StockData:
        data = read_observations(study.data.observations(model.data), prepared) if model.data else inputs.data
        try:
            model.check(model.select(data))
        except InputError as error:
            raise study.error(f"{where}{error}") from None
        return data

    by_model = {name: checked(model, f"models.{name}.") for name, model in study.models.items()}
    for name, data in by_model.items():
        _check_model(study, name, data, inputs.data)
    for name, variants in all_variants(study, prepared).items():
        for label, variant in variants.items():
            checked(variant, f"sensitivities.{name}, variant '{label}': ")
    _check_years(study, inputs.data, inputs.weights)
    _check_projections(study, int(inputs.data.catch.years[-1]))
    return by_model


def all_variants(study: Study, prepared: Path) -> dict[str, dict[str, Family]]:
    variants = {name: study.stated_variants(name) for name in study.sensitivities}
    for name, sensitivity in study.sensitivities.items():
        if sensitivity.indices:
            model = study.models[study.varied_model(name)]
            data = read_observations(study.data.observations(model.data), prepared)
            try:
                variants[name] = index_variants(sensitivity.indices, model, data)
            except InputError as error:
                raise study.error(f"sensitivities.{name}.{error}") from None
    return variants


def most_peels(indices: Indices) -> int:
    """The most years that can be dropped while enough observations remain."""
    years = sorted(indices.year)
    return int(years[-1] - years[MIN_FITTED - 1]) if len(years) >= MIN_FITTED else 0


def _check_model(study: Study, name: str, data: StockData, shared: StockData) -> None:
    indices, peels = study.models[name].select(data).indices, study.retrospective.peels
    if len(indices) and peels > most_peels(indices):
        raise study.error(
            f"retrospective.peels: {peels} peels leave model '{name}' fewer than {MIN_FITTED} index values. "
            f"Use {most_peels(indices)} or fewer."
        )
    if data.catch.years[-1] != shared.catch.years[-1]:
        raise study.error(
            f"models.{name}.data.catch: it covers {year_spans(data.catch.years)}, but models are compared in the "
            f"study's last year, {shared.catch.years[-1]}. End it in that year."
        )


def _check_projections(study: Study, last_year: int) -> None:
    if not (spec := study.projections):
        return
    interim, final = spec.interim_years(last_year), last_year + spec.years
    if not 0 <= interim < spec.years:
        raise study.error(f"projections.start_year: choose a year from {last_year + 1} to {final}, or add years.")
    if isinstance(spec.interim_catch, list) and len(spec.interim_catch) != interim:
        raise study.error(f"projections.interim_catch: there are {interim} interim years. Give one value for each.")
    for i, goal in enumerate(spec.advice):
        # The stock is measured at the start of a year, before that year's catch has touched it.
        first = last_year + 1 + interim + (goal.goal == "b_above_bmsy")
        if not first <= (goal.year or final) <= final:
            raise study.error(f"projections.advice.{i}.year: choose a year from {first} to {final}, or add years.")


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
