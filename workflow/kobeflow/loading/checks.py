"""Read every table of a study and check it against the models, before anything is fitted."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import numpy as np

from kobeflow.base.files import sha256
from kobeflow.base.wording import listing, plural, year_spans
from kobeflow.data.indices import Indices
from kobeflow.data.inputs import Inputs, read_inputs, read_truth
from kobeflow.data.lengths import read_lengths
from kobeflow.data.observations import StockData, read_index_tables, read_observations
from kobeflow.data.record import Record
from kobeflow.data.recruits import Recruitment, read_recruitment, recent_years, recruitment_notices, standard_errors
from kobeflow.data.stock_tables import read_stock_tables
from kobeflow.data.tidy import keeping
from kobeflow.data.trend_series import MIN_TREND_YEARS, index_years, ordered
from kobeflow.data.units import unit_of
from kobeflow.data.weights import Weights
from kobeflow.ensembles.weights import DIFFERENT_OBSERVATIONS
from kobeflow.errors import InputError
from kobeflow.families import Family
from kobeflow.loading.grid_tables import members_by_tables
from kobeflow.loading.memory import demands_of, memory_notices, require_memory
from kobeflow.loading.model_notices import advice_year_notices, carrying_capacity_notices
from kobeflow.loading.peel_checks import MIN_FITTED as MIN_FITTED
from kobeflow.loading.peel_checks import fault_without_catch
from kobeflow.loading.procedure_checks import check_procedures
from kobeflow.loading.procedure_notices import procedure_notices
from kobeflow.loading.projection_checks import check_projections, check_reported_catch
from kobeflow.loading.questions import placed_in
from kobeflow.loading.schema import Study
from kobeflow.loading.sensitivities import index_variants
from kobeflow.study.grids import BY_LIKELIHOOD


class Checked:
    """A study's tables, each read once and checked. A trend is not fitted yet, so its index is a stand-in."""

    def __init__(self, study: Study, prepared: Path) -> None:
        self.study = study
        self._prepared = prepared
        with keeping() as self.readings, placed_in(study):
            self._check()

    def record(self) -> Record:
        files = dict.fromkeys(table.file(self._prepared) for table in self.study.all_tables())
        checksums = {str(file.absolute()): sha256(file) for file in files}
        notices = [*recruitment_notices(self.recruitment), *self._of_models(), *self._of_procedures()]
        return Record.of(self.readings.values.values(), notices, checksums)

    def _of_procedures(self) -> list[str]:
        """Only the fits that a procedure reads, or is tested on, can give its limit another meaning."""
        study = self.study
        if not self.history:
            return []
        sources = list(study.operating_models.values())
        if any(procedure.reads_assessment for procedure in study.procedures.values()):
            sources.append(study.leading_fit)
        models: dict[str, Family] = {f"model {one.model}": study.models[one.model] for one in sources if one.model}
        for grid in (one.grid for one in sources if one.grid):
            models |= {f"the member '{label}' of {grid}": one for label, one in members_by_tables(study, grid).items()}
        own = {name: self.data(model) for name, model in models.items() if not model.catch_in_numbers()}
        return list(procedure_notices(study, self.history, own))

    def _of_models(self) -> list[str]:
        """A variant or a member is named only where no model has the same notice."""
        notices = []
        for notice, users in self._model_notices.items():
            models = [name for block, name in users if block == "models"]
            block, name = next(iter(users))
            if models:
                who = f"{plural('Model', len(models))} {listing(models)}"
            else:
                who = f"Some {'members of grid' if block == 'grids' else 'variants of sensitivity'} {name}"
            notices.append(f"{who}: {notice}")
        return notices

    def _check(self) -> None:
        study = self.study
        prepared = self._prepared
        self._read: dict[str, StockData] = {}
        self.notices: list[str] = []
        self._model_notices: dict[str, dict[tuple[str, str], None]] = {}
        self.lengths = read_lengths(study.lengths, prepared) if study.lengths else None
        self.trend_series = self._trend_series()
        self._stand_in = self._trend_stand_in()
        self.recruitment = self._recruitment()
        self.inputs: Inputs | None = read_inputs(study.data, prepared, self._stand_in) if study.data.catch else None
        read_truth(study.data, prepared)
        self.by_model = {
            name: self._checked(model, f"models.{name}.", ("models", name)) for name, model in study.models.items()
        }
        self.demands = demands_of(study, self.by_model, self.recruitment)
        require_memory(study, self.demands)
        self.variants = {name: self._variants(name) for name in study.sensitivities}
        if self.inputs:
            for name, model in study.models.items():
                drop_catch = study.retrospective.drop_catch
                peels = study.peels_of(name)
                self._check_years_of(f"models.{name}.", model, 0 if drop_catch else peels)
                if drop_catch and (fault := fault_without_catch(model, self.data(model), peels)):
                    raise study.error(f"retrospective.peels: without their catch, model {name} {fault}")
            for name in study.grids:
                self._check_grid(name)
            _check_units(study)
            _check_years(study, self.inputs.data, self.inputs.weights)
            check_projections(study, int(self.inputs.data.catch.years[-1]))
            check_reported_catch(study, self.inputs.data.catch, self.data)
        self.history = check_procedures(study, self.inputs.data, prepared) if self.inputs and study.procedures else None
        read = [self.inputs, self.lengths, self.history and self.history.lengths, *self._read.values()]
        self.notices = list(dict.fromkeys([*self.notices, *(notice for one in read if one for notice in one.notices)]))
        self.notices += [*self._of_models(), *self._of_procedures()]
        self.notices += memory_notices(self.demands)  # not in the record, for the paper must not depend on the machine

    def require_memory_here(self, models: Collection[str]) -> None:
        """For models that this very machine is about to fit."""
        require_memory(self.study, [one for one in self.demands if one.model in models], fitted_here=True)

    def data(self, model: Family) -> StockData:
        if self.inputs and not model.data:
            return self.inputs.data
        spec = self.study.data.observations(model.data)
        if (key := spec.model_dump_json()) not in self._read:
            self._read[key] = read_observations(spec, self._prepared, self._stand_in)
        return self._read[key]

    def _checked(self, model: Family, where: str, owner: tuple[str, str]) -> StockData:
        data = self.data(model)
        self._check_stated_units(model)
        try:
            model.check(model.select(data))
        except InputError as error:
            raise self.study.error(f"{where}{error}") from None
        doubts = [*carrying_capacity_notices(model, data), *advice_year_notices(self.study.projections, data)]
        for notice in [*model.notices(data), *doubts]:
            self._model_notices.setdefault(notice, {})[owner] = None
        return data

    def _check_stated_units(self, model: Family) -> None:
        """The paper prints every catch in the study's unit."""
        spec = self.study.data.observations(model.data)
        stated = unit_of(self.study.stock.unit)
        for column, unit in read_stock_tables(spec.files(), self._prepared).units.items():
            if stated and unit != stated and column not in model.catch_in_numbers():
                raise self.study.error(
                    f"stock.unit: catches are taken to be in {self.study.stock.unit}, but '{column}' in "
                    f"{spec.catch.file(self._prepared).name} is in {unit}. If all of them are, write "
                    f"'stock: {{unit: {unit}}}'. Otherwise convert that column, or rename it."
                )

    def _variants(self, name: str) -> dict[str, Family]:
        study = self.study
        variants = self.study.stated_variants(name)
        if mode := study.sensitivities[name].indices:
            model = study.models[study.varied_model(name)]
            try:
                variants = index_variants(mode, model, self.data(model))
            except InputError as error:
                raise study.error(f"sensitivities.{name}.{error}") from None
        for label, variant in variants.items():
            self._checked(variant, f"sensitivities.{name}, variant '{label}': ", ("sensitivities", name))
        return variants

    def _check_years_of(self, where: str, model: Family, peels: int) -> None:
        assert self.inputs
        data = model.select(self.data(model))
        last_year = self.inputs.data.catch.years[-1]
        if len(data.indices) and peels > most_peels(data.indices):
            raise self.study.error(
                f"retrospective.peels: {peels} peels leave {where.rstrip('.: ')} fewer than {MIN_FITTED} index values. "
                f"Use {most_peels(data.indices)} or fewer."
            )
        if data.catch.years[-1] != last_year:
            raise self.study.error(
                f"{where}data.catch: it covers {year_spans(data.catch.years)}, but models are compared in the "
                f"study's last year, {last_year}. End it in that year."
            )

    def _check_grid(self, name: str) -> None:
        study = self.study
        weights = self.study.grids[name].weights
        first: dict[str, str] = {}
        for label, model in members_by_tables(study, name).items():
            where = f"grids.{name}, member '{label}': "
            indices = model.select(self._checked(model, where, ("grids", name))).indices
            self._check_years_of(where, model, study.retrospective.peels * ("hindcast" in weights))
            if not len(indices) and (needing := [one for one in weights if one in (*BY_LIKELIHOOD, "hindcast")]):
                raise study.error(
                    f"grids.{name}.weights: '{needing[0]}' needs an index, and '{label}' has none. Remove it."
                )
            first.setdefault(indices.signature(), label)
        if len(first) > 1 and (refused := [one for one in weights if one in BY_LIKELIHOOD]):
            a, b, *_ = first.values()
            raise study.error(
                f"grids.{name}.weights: '{refused[0]}' cannot be used, because the members '{a}' and '{b}' are "
                f"fitted to different observations. {DIFFERENT_OBSERVATIONS}"
            )

    def _trend_series(self) -> Indices | None:
        if not (spec := self.study.trend):
            return None
        if spec.index:
            series = read_index_tables(spec.index, spec.index_se, self._prepared, self.notices)
        else:
            assert self.lengths
            series = Indices.from_rows([(sample.fleet, sample.year, 1, np.nan) for sample in self.lengths.samples])
        try:
            series = ordered(series, spec)
        except InputError as error:
            raise self.study.error(str(error)) from None
        peels = self.study.trend_peels
        if len(set(series.year[series.year <= series.year.max() - peels])) < MIN_TREND_YEARS:
            raise self.study.error(
                f"retrospective.peels: they leave the trend under {MIN_TREND_YEARS} years. Use fewer."
            )
        if 2 * spec.change_years > np.ptp(series.year) + 1:
            raise self.study.error("trend.change_years: the first and last years would overlap. Lower it.")
        return series

    def _trend_stand_in(self) -> Indices | None:
        if not (spec := self.study.trend) or self.trend_series is None:
            return None
        index = Indices.from_rows([(spec.name, year, 1, 0.1) for year in index_years(self.trend_series, spec)])
        return index if spec.index_errors == "posterior" else replace(index, se=np.full(len(index), np.nan))

    def _recruitment(self) -> dict[str, Recruitment]:
        if not (spec := self.study.stock_recruit):
            return {}
        data = {name: read_recruitment(name, scenario, self._prepared) for name, scenario in spec.scenarios.items()}
        self.notices += recruitment_notices(data)
        try:
            for name, series in [(name, series) for name in data for series in ("ssb", "f") if spec.has_status]:
                standard_errors(spec, name, data[name], series)
            if spec.has_status:
                recent_years(spec, data)
        except InputError as error:
            raise self.study.error(str(error)) from None
        return data


def check_study(study: Study, prepared: Path) -> dict[str, StockData]:
    """Returns the tables that each model draws on."""
    return Checked(study, prepared).by_model


def all_variants(study: Study, prepared: Path) -> dict[str, dict[str, Family]]:
    return Checked(study, prepared).variants


def most_peels(indices: Indices) -> int:
    """The most years that can be dropped while enough observations remain."""
    years = sorted(indices.year)
    return int(years[-1] - years[MIN_FITTED - 1]) if len(years) >= MIN_FITTED else 0


def _check_units(study: Study) -> None:
    """A model that adds up a catch table must not meet a column that another model says is in numbers."""
    tables = {name: study.data.observations(model.data).catch for name, model in study.models.items()}
    for name, model in study.models.items():
        for other in (key for key, one in study.models.items() if tables[key] == tables[name]):
            if counted := set(model.catch_in_numbers()) - set(study.models[other].catch_in_numbers()):
                raise study.error(
                    f"models.{other}: it would take '{min(counted)}' for a weight, but model '{name}' says that it is "
                    "in numbers. Give this model a catch table in weight, under its own 'data'."
                )


def _check_years(study: Study, data: StockData, weights: Weights | None) -> None:
    years = data.catch.years
    simulation = study.prior_simulation
    if study.projections and study.projections.recent_years > len(years):
        raise study.error(f"projections.recent_years: there are only {len(years)} years of catch. Lower it.")
    if simulation and simulation.pushforward:
        try:
            data.yearly_catch()
        except InputError as error:
            raise study.error(f"prior_simulation.pushforward: it needs the catch of whole years. {error}") from None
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
