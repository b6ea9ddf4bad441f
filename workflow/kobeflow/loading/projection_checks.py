"""Check the projections and the advice that a study asks for against its data."""

from collections.abc import Callable

from kobeflow.data.catch import Catch
from kobeflow.data.observations import StockData
from kobeflow.errors import InputError
from kobeflow.families import Family
from kobeflow.loading.schema import Study
from kobeflow.management.catch_account import CatchTerms
from kobeflow.study.projections import Projections


def check_projections(study: Study, last_year: int) -> None:
    """Refuse projections whose years do not suit a catch that ends in `last_year`, and a forecast with no source."""
    if not study.projections:
        return
    if study.projections.published_forecast and not study.report.reproduces:
        hint = "Add 'report.reproduces', with its 'source'."
        raise study.error(f"projections.published_forecast: say which paper published it. {hint}")
    if fault := projection_fault(study.projections, last_year):
        raise study.error(fault)


def projection_fault(spec: Projections, last_year: int) -> str:
    """Say what is wrong with the years of the projections or their advice, or give an empty string."""
    interim = spec.interim_years(last_year)
    final = last_year + spec.years
    if not 0 <= interim < spec.years:
        return f"projections.start_year: choose a year from {last_year + 1} to {final}, or add years."
    if interim + spec.ices.years > spec.years:
        hint = f"Raise projections.years to {interim + spec.ices.years}."
        return f"projections.ices.years: the advice would run past the projections, which end in {final}. {hint}"
    if isinstance(spec.interim_catch, list) and len(spec.interim_catch) != interim:
        return f"projections.interim_catch: there are {interim} interim years. Give one value for each."
    for i, goal in enumerate(spec.advice):
        first = last_year + 1 + interim
        if goal.goal in ("b_above_bmsy", "not_overfished", "depletion_above"):
            first += 1  # the stock is measured at the start of a year, before that year's catch has touched it
        if not all(first <= (year or final) <= final for year in goal.years):
            return f"projections.advice.{i}.year: choose a year from {first} to {final}, or add years."
    published = spec.published_forecast.values if spec.published_forecast else []
    for i, entry in enumerate(published):
        for year in entry.values:
            if not last_year < year <= final:
                hint = f"the projections cover {last_year + 1} to {final}. Remove this year, or add years."
                return f"projections.published_forecast.values.{i}.values.{year}: {hint}"
    return ""


def check_reported_catch(study: Study, catch: Catch, data_of: Callable[[Family], StockData]) -> None:
    """Find each model's share before anything is fitted. `catch` is the study's own table."""
    if not (study.projections and study.projections.reported_catch):
        return
    for name, model in study.projected_models().items():
        # Where some columns count fish, the removals are known only once their weights are fitted.
        own = data_of(model).catch
        removals = own.total + (float("inf") if model.catch_in_numbers() else 0)
        try:
            CatchTerms(study.projections, catch).of_series(own.years, removals, name)
        except InputError as error:
            raise study.error(str(error)) from None
