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
from kobeflow.data.peer_estimates import read_peer_estimates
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
from kobeflow.loading.citations import check_citations
from kobeflow.loading.grid_tables import members_by_tables
from kobeflow.loading.memory import demands_of, memory_notices, require_memory
from kobeflow.loading.model_notices import advice_year_notices, carrying_capacity_notices
from kobeflow.loading.peel_checks import MIN_FITTED as MIN_FITTED
from kobeflow.loading.peel_checks import fault_without_catch
from kobeflow.loading.procedure_checks import check_procedures
from kobeflow.loading.procedure_notices import procedure_notices
from kobeflow.loading.projection_checks import check_projections, check_reported_catch
from kobeflow.loading.questions import placed_in
from kobeflow.loading.report_checks import check_history_years
from kobeflow.loading.schema import Study
from kobeflow.loading.sensitivities import index_variants
from kobeflow.loading.status_checks import check_status_years
from kobeflow.priors.pushforward import fishery_of
from kobeflow.study.grids import BY_LIKELIHOOD


class Checked:
    """A study's tables, each read once and checked. A trend is not fitted yet, so its index is a stand-in."""

    def __init__(self, study: Study, prepared: Path) -> None:
        self.study = study
        self._prepared = prepared
        with keeping() as self.readings, placed_in(study):
            self._check()

    def record(self) -> Record:
        """Give the record of what was understood: the notices, the columns' roles and the files' checksums."""
        files = dict.fromkeys(table.file(self._prepared) for table in self.study.all_tables())
        checksums = {str(file.absolute()): sha256(file) for file in files}
        notices = [*recruitment_notices(self.recruitment), *self._of_models(), *self._of_procedures()]
        return Record.of(self.readings.values.values(), notices, checksums)

    def _of_procedures(self) -> list[str]:
        """Give the procedures' notices.

        Only a fit that one reads, or is tested on, can give its limit another meaning.
        """
        study = self.study
        if not self.history:
            return []
        sources = list(study.operating_models.values())
        if any(procedure.reads_assessment for procedure in study.procedures.values()):
            sources.append(study.leading_fit)
        models: dict[str, Family] = {f"model {one.model}": study.models[one.model] for one in sources if one.model}
        for grid in [one.grid for one in sources if one.grid]:
            models |= {f"the member '{label}' of {grid}": one for label, one in members_by_tables(study, grid).items()}
        own = {name: self.data(model) for name, model in models.items() if not model.catch_in_numbers()}
        return list(procedure_notices(study, self.history, own))

    def _of_models(self) -> list[str]:
        """Give the models' notices. A variant or a member is named only where no model has the same one."""
        notices = []
        for notice, users in self._model_notices.items():
            models = [name for block, name in users if block == "models"]
            block, name = next(iter(users))
            if models:
                who = f"{plural('Model', len(models))} {listing(models)}"
            elif block == "grids":
                who = f"Some members of grid {name}"
            else:
                who = f"Some variants of sensitivity {name}"
            notices.append(f"{who}: {notice}")
        return notices

    def _check(self) -> None:
        study = self.study
        prepared = self._prepared
        check_citations(study)
        self._read: dict[str, StockData] = {}
        self.notices: list[str] = []
        self._model_notices: dict[str, dict[tuple[str, str], None]] = {}
        self.lengths = read_lengths(study.lengths, prepared) if study.lengths else None
        self.trend_series = self._trend_series()
        self._stand_in = self._trend_stand_in()
        self.recruitment = self._recruitment()
        self.inputs: Inputs | None = read_inputs(study.data, prepared, self._stand_in) if study.data.catch else None
        read_truth(study.data, prepared)
        self.peer = read_peer_estimates(study.peer.estimates, prepared) if study.peer and study.peer.estimates else None
        self.by_model = {
            name: self._checked(model, f"models.{name}.", ("models", name)) for name, model in study.models.items()
        }
        self.demands = demands_of(study, self.by_model, self.recruitment)
        require_memory(study, self.demands)
        self.variants = {name: self._variants(name) for name in study.sensitivities}
        if self.inputs:
            for name in study.models:
                self._check_peels(name)
            for name in study.grids:
                self._check_grid(name)
            self._check_stated_earlier()
            _check_units(study)
            _check_years(study, self.inputs.data, self.inputs.weights)
            check_projections(study, int(self.inputs.data.catch.years[-1]))
            check_reported_catch(study, self.inputs.data.catch, self.data)
        self.history = check_procedures(study, self.inputs.data, prepared) if self.inputs and study.procedures else None
        read = [self.inputs, self.lengths, self.history and self.history.lengths, *self._read.values()]
        for reading in read:
            if reading:
                self.notices += reading.notices
        if self.peer:
            self.notices += self.peer.remarks
        self.notices = list(dict.fromkeys(self.notices))
        self.notices += [*self._of_models(), *self._of_procedures()]
        self.notices += memory_notices(self.demands)  # not in the record, for the paper must not depend on the machine

    def require_memory_here(self, models: Collection[str]) -> None:
        """Refuse any of these models that would not fit in the memory of this machine, which is about to fit them."""
        require_memory(self.study, [one for one in self.demands if one.model in models], fitted_here=True)

    def data(self, model: Family) -> StockData:
        """Give the tables that a model draws on: the study's, or its own, which are read once."""
        if self.inputs and not model.data:
            return self.inputs.data
        spec = self.study.data.observations(model.data)
        key = spec.model_dump_json()
        if key not in self._read:
            self._read[key] = read_observations(spec, self._prepared, self._stand_in)
        return self._read[key]

    def _checked(self, model: Family, where: str, owner: tuple[str, str]) -> StockData:
        """Check a model against its tables, note what it assumes of them, and give them."""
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
        """Refuse a catch column in another unit than the study's, in which the paper prints every catch."""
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

    def _check_stated_earlier(self) -> None:
        """Check a stated earlier model against its own tables, and its steps against those of the base model."""
        study = self.study
        for position, entry in enumerate(study.previous):
            if not entry.stated_model:
                continue
            key = study.previous_key(position)
            earlier, *later = entry.stated_models()
            then = self.data(earlier)
            now = self.by_model[study.base_model]
            self._check_stated_units(earlier)
            if then.catch.years[-1] not in now.catch.years:
                raise study.error(
                    f"{key}.stated_model: its catch ends in {then.catch.years[-1]}, and this study's is of "
                    f"{year_spans(now.catch.years)}. A bridge leads forward: end it in one of those years."
                )
            fits = [(f"{key}.stated_model.", earlier, then)]
            fits += [(f"{key}.steps.{number}.change.", model, now) for number, model in enumerate(later)]
            for where, model, data in fits:
                try:
                    model.check(model.select(data))
                except InputError as error:
                    raise study.error(f"{where}{error}") from None

    def _check_peels(self, name: str) -> None:
        study = self.study
        model = study.models[name]
        peels = study.peels_of(name)
        if not study.retrospective.drop_catch:
            self._check_years_of(f"models.{name}.", model, peels)
            return
        self._check_years_of(f"models.{name}.", model, peels=0)
        if fault := fault_without_catch(model, self.data(model), peels):
            raise study.error(f"retrospective.peels: without their catch, model {name} {fault}")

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
        check_status_years(self.study, data.catch.years, where.rstrip(".: "))

    def _check_grid(self, name: str) -> None:
        study = self.study
        weights = study.grids[name].weights
        peels = study.retrospective.peels if "hindcast" in weights else 0
        need_an_index = [one for one in weights if one in (*BY_LIKELIHOOD, "hindcast")]
        by_likelihood = [one for one in weights if one in BY_LIKELIHOOD]
        first_by_observations: dict[str, str] = {}
        for label, model in members_by_tables(study, name).items():
            where = f"grids.{name}, member '{label}': "
            indices = model.select(self._checked(model, where, ("grids", name))).indices
            self._check_years_of(where, model, peels)
            if need_an_index and not len(indices):
                raise study.error(
                    f"grids.{name}.weights: '{need_an_index[0]}' needs an index, and '{label}' has none. Remove it."
                )
            first_by_observations.setdefault(indices.signature(), label)
        if by_likelihood and len(first_by_observations) > 1:
            a, b, *_ = first_by_observations.values()
            raise study.error(
                f"grids.{name}.weights: '{by_likelihood[0]}' cannot be used, because the members '{a}' and '{b}' are "
                f"fitted to different observations. {DIFFERENT_OBSERVATIONS}"
            )

    def _trend_series(self) -> Indices | None:
        spec = self.study.trend
        if not spec:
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
        spec = self.study.trend
        if not spec or self.trend_series is None:
            return None
        index = Indices.from_rows([(spec.name, year, 1, 0.1) for year in index_years(self.trend_series, spec)])
        return index if spec.index_errors == "posterior" else replace(index, se=np.full(len(index), np.nan))

    def _recruitment(self) -> dict[str, Recruitment]:
        spec = self.study.stock_recruit
        if not spec:
            return {}
        data = {name: read_recruitment(name, scenario, self._prepared) for name, scenario in spec.scenarios.items()}
        self.notices += recruitment_notices(data)
        if not spec.has_status:
            return data
        try:
            for name, recruitment in data.items():
                standard_errors(spec, name, recruitment, "ssb")
                standard_errors(spec, name, recruitment, "f")
            recent_years(spec, data)
        except InputError as error:
            raise self.study.error(str(error)) from None
        return data


def check_study(study: Study, prepared: Path) -> dict[str, StockData]:
    """Check a study, and give the tables that each model draws on."""
    return Checked(study, prepared).by_model


def all_variants(study: Study, prepared: Path) -> dict[str, dict[str, Family]]:
    """Check a study, and give each sensitivity's variants by name, with those that depend on the data."""
    return Checked(study, prepared).variants


def most_peels(indices: Indices) -> int:
    """Give the most years that can be dropped while enough observations remain."""
    years = sorted(indices.year)
    return int(years[-1] - years[MIN_FITTED - 1]) if len(years) >= MIN_FITTED else 0


def _check_units(study: Study) -> None:
    """Refuse a model that would add up a column of the catch that another model says is in numbers."""
    tables = {name: study.data.observations(model.data).catch for name, model in study.models.items()}
    for name, model in study.models.items():
        for other, other_model in study.models.items():
            counted = set(model.catch_in_numbers()) - set(other_model.catch_in_numbers())
            if counted and tables[other] == tables[name]:
                raise study.error(
                    f"models.{other}: it would take '{min(counted)}' for a weight, but model '{name}' says that it is "
                    "in numbers. Give this model a catch table in weight, under its own 'data'."
                )


def _check_years(study: Study, data: StockData, weights: Weights | None) -> None:
    """Check the years that the projections, the prior simulation and the report name against those of the data."""
    years = data.catch.years
    simulation = study.prior_simulation
    if study.projections and study.projections.recent_years > len(years):
        raise study.error(f"projections.recent_years: there are only {len(years)} years of catch. Lower it.")
    if simulation and simulation.pushforward:
        try:
            data.yearly_catch()
        except InputError as error:
            raise study.error(f"prior_simulation.pushforward: it needs the catch of whole years. {error}") from None
        try:
            fishery_of(data, simulation.pushforward)
        except InputError as error:
            raise study.error(str(error)) from None
    trend = simulation.pushforward.trend if simulation and simulation.pushforward else None
    if trend and trend.from_year not in years[:-1]:
        raise study.error(
            f"prior_simulation.pushforward.trend.from_year: choose a year from {years[0]} to {years[-2]}."
        )
    if simulation and simulation.mean_weight and weights and simulation.mean_weight.change_year >= weights.year.max():
        raise study.error(
            f"prior_simulation.mean_weight.change_year: choose a year before the last weights, {weights.year.max()}."
        )
    check_history_years(study, int(years[-1]))
    for i, row in enumerate(study.report.reproduces.values if study.report.reproduces else []):
        last = years[-1] + (study.projections.years if study.projections else 0)
        if row.year is not None and not years[0] <= row.year <= last:
            raise study.error(f"report.reproduces.values.{i}.year: choose a year from {years[0]} to {last}.")
