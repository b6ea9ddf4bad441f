"""One study's steps, each called as its rule would call it. Nothing is kept for a later run."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from kobeflow.base.csv_tables import Tables
from kobeflow.base.files import file_name
from kobeflow.base.manifest import listed
from kobeflow.data.observations import read_observations
from kobeflow.data.record import Record
from kobeflow.data.sources import prepare_tables
from kobeflow.data.tidy import TIDY
from kobeflow.families import Family
from kobeflow.fitting.fit import FitPlan, fit
from kobeflow.loading.checks import Checked
from kobeflow.loading.schema import Study
from kobeflow.pipeline.plan import prior_stages
from kobeflow.priors.tables import read_derived
from kobeflow.result import Result
from kobeflow.study.data import OwnTables


@dataclass(frozen=True)
class Stages:
    """A step is imported when it is needed, for a draft has only seconds."""

    study: Study
    folder: Path

    @property
    def work(self) -> Path:
        return self.folder / "work"

    @property
    def tidy(self) -> Path:
        return self.work / TIDY

    def read(self, to_fit: Collection[str] = ()) -> Record:
        """Returns what was understood, with every notice. The models `to_fit` must fit in this machine's memory."""
        study = self.study
        prepared = self.work / "prepared"
        if study.data.prepare:
            prepare_tables(study.data.prepare, study.data.sources, study.prepared_names(), prepared)
        checked = Checked(study, prepared)
        checked.require_memory_here(to_fit)
        record = checked.record()
        checked.readings.save(self.tidy, record)
        return replace(record, notices=list(dict.fromkeys([*record.notices, *checked.notices])))

    def derive_indices(self) -> None:
        study = self.study
        if study.lengths:
            from kobeflow.steps.lengths import spawning_potential

            spawning_potential(study.lengths, self.tidy, self.work / "lengths")
        if study.trend:
            from kobeflow.steps.trend import fit_trend

            fit_trend(
                spec=study.trend,
                peels=study.trend_peels,
                seed=study.seed,
                sampler=study.sampler,
                gate=study.convergence,
                prepared=self.tidy,
                spr=[self.work / "lengths"],
                folder=self.work / "trend",
            )

    def prior_folders(self, *models: Family) -> list[Path]:
        return [self.work / stage for stage in prior_stages(*models)]

    def derive_priors(self, *models: Family) -> None:
        study = self.study
        simulation = self.study.prior_simulation
        wanted = prior_stages(*models)
        if not (simulation and wanted):
            return
        from kobeflow.steps import priors

        draws = self.work / "life_histories.npz"
        ages = simulation.life_history.reference_ages
        priors.life_histories(simulation.life_histories(), study.seed, draws, self.work / "life_histories")
        if "pushforward" in wanted:
            data = study.data.observations(OwnTables(trend_index=False, spr_index="none")).as_read()
            folder = self.work / "pushforward"
            biology = study.derived_biology()
            spec = simulation.pushforward
            peels = study.retrospective.catch_peels
            priors.pushforward(draws, spec, data, self.tidy, study.seed, folder, biology, ages, peels)
        if "mean_weight" in wanted and simulation.mean_weight and study.data.weights:
            folder = self.work / "mean_weight"
            priors.mean_weight(draws, simulation.mean_weight, ages, study.data.weights, self.tidy, folder)

    def fit(self, name: str) -> Result:
        study = self.study
        model = self.study.models[name]
        data = read_observations(study.data.observations(model.data), self.tidy)
        plan = FitPlan(name, model, 0, study.seed, study.sampler, study.convergence)
        return fit(plan, data, read_derived(self.prior_folders(model)))

    def summarise(self, name: str, fits: Sequence[Result], projects: bool = False) -> None:
        """`fits` are the model's full fit and any peels, in order."""
        from kobeflow.steps.summaries import summarise

        study = self.study
        folder = file_name(name)
        files = [self.folder / f"fits/{folder}/peel{peel}.nc" for peel in range(len(fits))]
        for one, file in zip(fits, files, strict=True):
            one.save(file)
        summarise(
            name=name,
            fit_files=files,
            mase_scale=study.retrospective.mase_scale,
            checks=study.diagnostics,
            gate=study.convergence,
            reference_points=study.reference_points,
            simulation=[],
            folder=self.work / "summaries" / folder,
        )
        if projects and study.projections:
            from kobeflow.steps.projections import project

            projected = self.work / "projections" / folder
            data = [self.work / "data"]
            project(name, study.projections, study.seed, files[0], projected, study.reference_points, data)

    def average_recruitment(self) -> None:
        study = self.study
        if not (spec := study.stock_recruit):
            return
        from kobeflow.steps import stock_recruit

        files: Mapping[str, Path] = {name: self.work / f"{file_name(name)}.nc" for name in spec.scenarios}
        for name, scenario in spec.scenarios.items():
            stock_recruit.fit_scenario(
                name=name,
                series=scenario,
                candidates=list(spec.candidates),
                max_unfished=spec.max_unfished,
                seed=study.seed,
                sampler=study.sampler,
                gate=study.convergence,
                prepared=self.tidy,
                fit_file=files[name],
            )
        threshold = study.reference_points.overfished_below
        stock_recruit.average(spec, study.seed, self.tidy, [*files.values()], self.work / "stock_recruit", threshold)

    def tabulate_data(self) -> None:
        from kobeflow.steps.data import tidy

        study = self.study
        tidy(
            study.data,
            study.own_observations(),
            self.tidy,
            self.work / "data",
            study.catch_in_numbers(),
            study.fitted_indices(),
        )

    def tables(self, models: Iterable[str]) -> Tables:
        """Of whichever steps have been called."""
        from kobeflow.steps import collect

        parts = ["data", "lengths", "trend", "stock_recruit"]
        parts += [f"{stage}/{file_name(name)}" for name in models for stage in ("summaries", "projections")]
        manifest = self.work / "tables.manifest"
        collect.tables([self.work / part for part in parts], self.folder / "tables", manifest)
        return Tables(listed(manifest))
