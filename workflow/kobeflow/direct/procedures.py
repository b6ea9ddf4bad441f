"""The procedures' jobs in this process, on fits that are given, stored or made here."""

import copy
import tempfile
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from kobeflow.base.csv_tables import Tables, read_table, stacked
from kobeflow.base.files import file_name
from kobeflow.base.threads import one_thread
from kobeflow.direct.drawing import Figures, drawn
from kobeflow.direct.frames import in_terms_of_frames
from kobeflow.direct.notebook import require_same_data
from kobeflow.direct.runner import run_jobs
from kobeflow.direct.stages import Stages
from kobeflow.errors import InputError, suggest
from kobeflow.figures.canvas import Canvas
from kobeflow.loading.names import names_of
from kobeflow.loading.schema import Study
from kobeflow.pipeline.data import TidyDataJob
from kobeflow.pipeline.ensembles import MEMBERS_FOLDER, PoolMembersJob, WeighMembersJob
from kobeflow.pipeline.jobs import Job, jobs_of
from kobeflow.pipeline.plan import FIT_FILE
from kobeflow.pipeline.procedure_jobs import CLOSED_LOOP_JOBS, LIMIT_JOBS
from kobeflow.pipeline.procedures import ProcedurePlan
from kobeflow.result import Result
from kobeflow.steps.figures import GROUPS
from kobeflow.study.evaluation import OperatingModel


@dataclass(frozen=True, repr=False)
class ProcedureResults:
    """The limits that a study's procedures set, and their performance if they were tested."""

    study: Study
    tables: Mapping[str, pd.DataFrame]
    """The tables, by their names in a run's `tables/`."""
    adopted: Mapping[str, str] = field(default_factory=dict)
    """Each procedure with every constant fixed, as the text of a run's `procedures/<name>.yaml`."""

    @property
    def limits(self) -> pd.Series:
        """Give each procedure's catch limit, by its name."""
        return self.tables["procedure_limits"].set_index("procedure")["limit"]

    def steps(self, procedure: str) -> pd.DataFrame:
        """Give the steps by which one procedure reached its limit, each with its label and value."""
        steps = self.tables["procedure_steps"]
        if procedure not in self.study.procedures:
            raise InputError(f"There is no procedure '{procedure}'. {suggest(procedure, self.study.procedures)}")
        return steps[steps["procedure"] == procedure].set_index("step")[["label", "value"]]

    @property
    def performance(self) -> pd.DataFrame:
        """Give each statistic and its Monte Carlo error, by operating model, procedure, period and statistic."""
        if "procedure_performance" not in self.tables:
            raise InputError("Nothing was tested. Use evaluate, in place of catch_limits.")
        keys = ["operating_model", "procedure", "period", "statistic"]
        return self.tables["procedure_performance"].set_index(keys).sort_index()

    @one_thread()
    def figures(self) -> Figures:
        """Draw the paper's figures of the procedures."""
        study = self.study
        canvas = Canvas(
            Tables.of(dict(self.tables)), study.stock, list(study.models), study.base_model, names_of(study)
        )
        return Figures(drawn(canvas, GROUPS["procedures"]))

    def __repr__(self) -> str:
        table = self.tables["procedure_limits"].set_index("procedure")[["first_year", "last_year", "limit"]]
        return f"{table.to_string()}\nTables: {', '.join(self.tables)}"


def run_steps(jobs: ProcedurePlan, tests: bool = True) -> None:
    """Set each procedure's limit, and if it `tests`, run the closed loop. The tables and the fits must be in place."""
    plan = copy.copy(jobs.plan)
    plan.elsewhere = jobs.elsewhere
    kinds: list[type[Job]] = [*LIMIT_JOBS]
    if tests:
        kinds += CLOSED_LOOP_JOBS
    run_jobs(jobs_of(plan, kinds))


def run_procedures(
    study: Study, fits: Result | Iterable[Result], results: Path | None, tests: bool
) -> ProcedureResults:
    """Do the work of `api.catch_limits`, or if it `tests`, of `api.evaluate`."""
    if not study.procedures:
        raise InputError("The study has no 'procedures'. Add that block.")
    if tests and not study.evaluation:
        raise InputError("The study has no 'evaluation'. Add that block.")
    given = _by_model(fits, study)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch, in_terms_of_frames():
        stages = Stages(study, Path(scratch))
        needed = _needed(study, tests)
        to_fit = {source.model for source in needed if source.model} - set(given)
        stages.read(to_fit=() if results else to_fit)
        stages.derive_indices()
        stages.tabulate_data()
        elsewhere: dict[str, Path] = {}
        for source in needed:
            if source.grid:
                elsewhere |= _grid_files(source, results)
            else:
                _place_fit(source.name, given.get(source.name), results, stages)
        jobs = ProcedurePlan(stages.plan, elsewhere)
        run_steps(jobs, tests)
        parts = map(Path, [TidyDataJob(stages.plan).path(), *jobs.table_parts()])
        files = [file for part in parts for file in sorted(part.glob("*.csv"))]
        tables = stacked({file.stem: read_table(file)} for file in files)
        adopted = {
            name: Path(jobs.adopted_file(folder)).read_text(encoding="utf-8")
            for folder, name in jobs.procedures.items()
        }
    tables = {name: table.reset_index(drop=True) for name, table in tables.items()}
    return ProcedureResults(study, tables, adopted)


def _by_model(fits: Result | Iterable[Result], study: Study) -> dict[str, Result]:
    if isinstance(fits, Result):
        fits = [fits]
    given = {}
    for fit in fits:
        if not isinstance(fit, Result) or fit.record.get("peel") != 0 or fit.record["model"] not in study.models:
            raise InputError("Give full fits of the study's models, from fit_model. A grid comes from 'results'.")
        given[fit.record["model"]] = fit
    return given


def _needed(study: Study, tests: bool) -> set[OperatingModel]:
    """Give the fits and the ensembles that the procedures' jobs read."""
    models = study.operating_models
    needed = set(models.values()) if tests else set()
    for procedure in study.procedures.values():
        if procedure.tune:
            needed.add(models[procedure.tune.operating_model or next(iter(models))])
        if procedure.reads_assessment:
            needed.add(study.leading_fit)
    return needed | {OperatingModel(model=name) for name in study.weighing_models[:1]}


def _grid_files(source: OperatingModel, results: Path | None) -> dict[str, Path]:
    """Find a grid's files in the results of a run, by the places that they would have in the scratch folder."""
    patterns = WeighMembersJob.makes["folder"].removesuffix("/"), MEMBERS_FOLDER, PoolMembersJob.makes["pooled_file"]
    places = [pattern.format(grid=file_name(source.name), weighting=source.weighting) for pattern in patterns]
    if not (results and all((results / place).exists() for place in places)):
        raise InputError(f"The grid '{source.grid}' is fitted only by a run. Run the study, and pass its 'results'.")
    return {place: results / place for place in places}


def _place_fit(name: str, fit: Result | None, results: Path | None, stages: Stages) -> None:
    """Put a model's fit in the scratch folder: the one that is given, or else that of a run, or else a new one."""
    place = FIT_FILE.format(model=file_name(name), peel=0)
    if not fit and results and (results / place).exists():
        fit = Result.open(results / place)
    if fit:
        require_same_data(fit, stages, name)
        stages.place(name, [fit])
    else:
        stages.derive_priors(stages.study.models[name])
        stages.fit(name)
