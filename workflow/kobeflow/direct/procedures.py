"""The procedures' steps in this process, each called with what its rule would give it."""

import tempfile
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from kobeflow.base.csv_tables import Tables, read_table, stacked
from kobeflow.base.files import file_name
from kobeflow.base.threads import one_thread
from kobeflow.direct.drawing import Figures, drawn
from kobeflow.direct.frames import in_terms_of_frames
from kobeflow.direct.notebook import require_same_data
from kobeflow.direct.stages import Stages
from kobeflow.errors import InputError, suggest
from kobeflow.figures.canvas import Canvas
from kobeflow.loading.schema import Study
from kobeflow.pipeline.plan import Plan
from kobeflow.pipeline.procedures import ProcedurePlan
from kobeflow.result import Result
from kobeflow.steps.figures import GROUPS
from kobeflow.steps.runner import run_with
from kobeflow.study.evaluation import OperatingModel


@dataclass(frozen=True, repr=False)
class ProcedureResults:
    study: Study
    tables: Mapping[str, pd.DataFrame]
    """By their names in a run's `tables/`."""
    adopted: Mapping[str, str] = field(default_factory=dict)
    """Each procedure with every constant fixed, as the text of a run's `procedures/<name>.yaml`."""

    @property
    def limits(self) -> pd.Series:
        return self.tables["procedure_limits"].set_index("procedure")["limit"]

    def steps(self, procedure: str) -> pd.DataFrame:
        steps = self.tables["procedure_steps"]
        if procedure not in self.study.procedures:
            raise InputError(f"There is no procedure '{procedure}'. {suggest(procedure, self.study.procedures)}")
        return steps[steps["procedure"] == procedure].set_index("step")[["label", "value"]]

    @property
    def performance(self) -> pd.DataFrame:
        """Each statistic's value and Monte Carlo error, by operating model, procedure, period and statistic."""
        if "procedure_performance" not in self.tables:
            raise InputError("Nothing was tested. Use evaluate, in place of catch_limits.")
        keys = ["operating_model", "procedure", "period", "statistic"]
        return self.tables["procedure_performance"].set_index(keys).sort_index()

    @one_thread()
    def figures(self) -> Figures:
        study = self.study
        canvas = Canvas(Tables.of(dict(self.tables)), study.stock, list(study.models), study.base_model)
        return Figures(drawn(canvas, GROUPS["procedures"]))

    def __repr__(self) -> str:
        table = self.tables["procedure_limits"].set_index("procedure")[["first_year", "last_year", "limit"]]
        return f"{table.to_string()}\nTables: {', '.join(self.tables)}"


def _call(step: str, settings: dict[str, Any], **files: Any) -> None:
    run_with(f"procedures.{step}", settings | files)


def run_steps(jobs: ProcedurePlan, tests: bool = True) -> None:
    """With the tidy tables and the fits in place."""
    work = jobs.plan.results / "work"
    for folder in jobs.procedures:
        if tuning := jobs.tuning(folder):
            _call("tune", jobs.tuning_settings(folder), folder=tuning[0])
        files = {"tuning": tuning, "assessment": jobs.assessment(folder), "folder": work / "limits" / folder}
        _call("set_limit", jobs.limit_settings(folder), adopted_file=jobs.adopted_file(folder), **files)
    for folder in jobs.tested if tests else []:
        batches = [(case, str(first)) for case in jobs.cases for first in jobs.batches]
        for batch, file in zip(batches, outcomes := jobs.batch_files(folder), strict=True):
            _call("simulate", jobs.batch_settings(folder, *batch), tuning=jobs.tuning(folder), outcome_file=file)
        _call("score", jobs.score_settings(folder), outcome_files=outcomes, folder=work / "performance" / folder)
    if tests and jobs.tested:
        _call("compare", jobs.comparison_settings(), scores=jobs.scores(), folder=work / "comparison")


def _needed(study: Study, tests: bool) -> set[OperatingModel]:
    models = study.operating_models
    procedures = study.procedures.values()
    needed = set(models.values()) if tests else set()
    needed |= {models[one.tune.operating_model or next(iter(models))] for one in procedures if one.tune}
    needed |= {study.leading_fit for one in procedures if one.reads_assessment}
    return needed | {OperatingModel(model=name) for name in study.weighing_models[:1]}


def _placed(source: OperatingModel, given: dict[str, Result], results: Path | None, stages: Stages) -> dict[str, Path]:
    """Puts a model's fit in the scratch folder, and says where a grid's files are."""
    folder = file_name(source.name)
    if source.grid:
        places = f"work/grids/{folder}", f"grids/{folder}/members", f"grids/{folder}/{source.weighting}.nc"
        if not (results and all((results / place).exists() for place in places)):
            raise InputError(
                f"The grid '{source.grid}' is fitted only by a run. Run the study, and pass its 'results'."
            )
        return {place: results / place for place in places}
    place = f"fits/{folder}/peel0.nc"
    name = source.name
    fit = given.get(name) or (Result.open(results / place) if results and (results / place).exists() else None)
    if fit:
        require_same_data(fit, stages, name)
    else:
        stages.derive_priors(stages.study.models[name])
    (fit or stages.fit(name)).save(stages.folder / place)
    return {}


def run_procedures(
    study: Study, fits: Result | Iterable[Result], results: Path | None, tests: bool
) -> ProcedureResults:
    if not study.procedures or (tests and not study.evaluation):
        raise InputError(f"The study has no '{'evaluation' if study.procedures else 'procedures'}'. Add that block.")
    given = {}
    for fit in [fits] if isinstance(fits, Result) else fits:
        if not isinstance(fit, Result) or fit.record.get("peel") != 0 or fit.record["model"] not in study.models:
            raise InputError("Give full fits of the study's models, from fit_model. A grid comes from 'results'.")
        given[fit.record["model"]] = fit
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch, in_terms_of_frames():
        stages = Stages(study, Path(scratch))
        plan = Plan(study, Path(scratch))
        needed = _needed(study, tests)
        to_fit = {source.model for source in needed if source.model} - set(given)
        stages.read(to_fit=() if results else to_fit)
        stages.derive_indices()
        stages.tabulate_data()
        plan.tables.read(now=False)
        places = [_placed(source, given, results, stages) for source in needed]
        jobs = ProcedurePlan(plan, {place: path for own in places for place, path in own.items()})
        run_steps(jobs, tests)
        parts = [stages.work / "data", *map(Path, jobs.table_parts())]
        files = (file for part in parts for file in sorted(part.glob("*.csv")))
        tables = stacked({file.stem: read_table(file)} for file in files)
        adopted = {
            name: Path(jobs.adopted_file(folder)).read_text(encoding="utf-8")
            for folder, name in jobs.procedures.items()
        }
    tables = {name: table.reset_index(drop=True) for name, table in tables.items()}
    return ProcedureResults(study, tables, adopted)
