"""One study's jobs, a stage at a time, in a scratch folder. Nothing is kept for a later run."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from kobeflow.base.csv_tables import Tables
from kobeflow.base.files import file_name
from kobeflow.base.manifest import listed
from kobeflow.data.record import Record
from kobeflow.data.sources import prepare_tables
from kobeflow.data.tidy import TIDY
from kobeflow.direct.runner import make, run_job, run_jobs
from kobeflow.families import Family
from kobeflow.loading.checks import Checked
from kobeflow.loading.schema import Study
from kobeflow.pipeline.collect import CollectTablesJob
from kobeflow.pipeline.data import TidyDataJob
from kobeflow.pipeline.diagnostics import SummariseJob
from kobeflow.pipeline.fits import FitJob
from kobeflow.pipeline.jobs import jobs_of
from kobeflow.pipeline.lengths import LbsprJob, TrendJob
from kobeflow.pipeline.peer import SetBesidePeerJob
from kobeflow.pipeline.plan import PREPARED, Plan, prior_stages
from kobeflow.pipeline.priors import PRIOR_JOBS
from kobeflow.pipeline.projections import ProjectJob
from kobeflow.pipeline.stock_recruit import AverageModelsJob, FitStockRecruitJob
from kobeflow.pipeline.tables import BEFORE_THE_MODELS
from kobeflow.result import Result


@dataclass(frozen=True)
class Stages:
    """The stages that a draft or a notebook picks from. Call `read` first, and the others in the workflow's order."""

    study: Study
    folder: Path

    def __reduce__(self) -> tuple[type["Stages"], tuple[Study, Path]]:
        """Send another process no plan. A pool pickles in its own thread, while this one may be filling the plan in."""
        return Stages, (self.study, self.folder)

    @property
    def work(self) -> Path:
        """Give the folder of the jobs' own files."""
        return self.folder / "work"

    @property
    def tidy(self) -> Path:
        """Give the folder in which `read` leaves the tables."""
        return self.work / TIDY

    @cached_property
    def plan(self) -> Plan:
        """Give the plan of jobs that take their tables from `tidy`."""
        plan = Plan(self.study, self.folder)
        plan.tables.read(now=False)
        return plan

    def read(self, to_fit: Collection[str] = ()) -> Record:
        """Read and check the tables, as the workflow does when it loads. Return what was understood, with every notice.

        The models `to_fit` must fit in this machine's memory.
        """
        study = self.study
        prepared = self.folder / PREPARED
        if study.data.prepare:
            prepare_tables(study.data.prepare, study.data.sources, study.prepared_names(), prepared)
        checked = Checked(study, prepared)
        checked.require_memory_here(to_fit)
        record = checked.record()
        checked.readings.save(self.tidy, record)
        return replace(record, notices=list(dict.fromkeys([*record.notices, *checked.notices])))

    def derive_indices(self) -> None:
        """Estimate SPR and fit the trend, where the study has them."""
        run_jobs(jobs_of(self.plan, [LbsprJob, TrendJob]))

    def tabulate_data(self) -> None:
        """Write the tables as they were understood."""
        run_job(TidyDataJob(self.plan))

    def prior_folders(self, *models: Family) -> list[Path]:
        """List the folders that hold these models' derived priors."""
        return [self.work / stage for stage in prior_stages(*models)]

    def derive_priors(self, *models: Family) -> None:
        """Run as much of the prior simulation as these models need."""
        make(self.plan.derived_folders(*models), jobs_of(self.plan, PRIOR_JOBS))

    def fit(self, name: str) -> Result:
        """Fit one model to all its data."""
        job = FitJob(self.plan, file_name(name))
        run_job(job)
        return Result.open(Path(job.path("fit_file")))

    def place(self, name: str, fits: Sequence[Result]) -> list[str]:
        """Save a model's full fit and any peels, in order, where their jobs would have. Return the files."""
        files = []
        for peel, fit in enumerate(fits):
            files.append(FitJob(self.plan, file_name(name), str(peel)).path("fit_file"))
            fit.save(Path(files[-1]))
        return files

    def summarise(self, name: str, fits: Sequence[Result], projects: bool = False) -> None:
        """Tabulate a model's full fit and any peels, given in order, and if it `projects`, its projections too."""
        # The fits may come from elsewhere, without the prior simulation that led to them.
        run_job(SummariseJob(self.plan, file_name(name)), fit_files=self.place(name, fits), simulation=[])
        if projects and self.study.projections:
            # Only the draws that were given are projected.
            spec = self.study.projections.model_copy(update={"more_draws": 1})
            as_given = Stages(self.study.model_copy(update={"projections": spec}), self.folder)
            run_job(ProjectJob(as_given.plan, file_name(name)))

    def set_beside_peer(self) -> None:
        """Compare any estimates of a peer with the fit, but not with its advice."""
        for job in SetBesidePeerJob.each(self.plan):
            run_job(job, projected=[])

    def average_recruitment(self) -> None:
        """Fit the stock-recruit models and average them, where the study has them."""
        run_jobs(jobs_of(self.plan, [FitStockRecruitJob, AverageModelsJob]))

    def tables(self, models: Iterable[str]) -> Tables:
        """Gather the tables of the data and of these models, from whichever stages have been run."""
        jobs = jobs_of(self.plan, BEFORE_THE_MODELS)
        for folder in map(file_name, models):
            jobs += [SummariseJob(self.plan, folder), ProjectJob(self.plan, folder)]
        jobs += SetBesidePeerJob.each(self.plan)
        collecting = CollectTablesJob(self.plan)
        run_job(collecting, parts=[job.path() for job in jobs])
        return Tables(listed(self.folder / collecting.makes["manifest"]))
