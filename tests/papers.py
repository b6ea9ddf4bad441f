"""A study's tables and the text of its paper, made in this process with short chains and no figures."""

import inspect
import re
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace

from pydantic import validate_call

from kobeflow.base.csv_tables import Tables
from kobeflow.base.manifest import listed
from kobeflow.direct.procedures import run_steps
from kobeflow.loading.load import load_study
from kobeflow.pipeline.assumptions import AssumptionPlan
from kobeflow.pipeline.diagnostics import summary_settings
from kobeflow.pipeline.ensembles import GridPlan
from kobeflow.pipeline.fits import fit_settings
from kobeflow.pipeline.plan import Plan
from kobeflow.pipeline.procedures import ProcedurePlan
from kobeflow.pipeline.projections import projection_settings
from kobeflow.pipeline.sensitivities import sensitivity_settings
from kobeflow.pipeline.tables import table_parts
from kobeflow.report.document import write_advice_sheet, write_documents
from kobeflow.report.finding import plain
from kobeflow.report.findings import findings, unconverged
from kobeflow.steps import assumptions, collect, data, ensembles, fit, members, projections, sensitivities, summaries

SHORT = {
    "sampler": {"engine": "stanli", "chains": 2, "warmup": 200, "samples": 400},
    "convergence": {"min_ess": 30, "max_rhat": 1.1},
    "diagnostics": {"test_defaults": False},
}


def _call(step, settings, **files):
    wanted = inspect.signature(step).parameters
    validate_call(step)(**{key: value for key, value in (settings | files).items() if key in wanted})


def _plain(markdown):
    markdown = re.sub(r"\[([^]]*)\]\{shade=\w+\}", r"\1", markdown)
    return " ".join(markdown.replace("\\", "").replace("*", "").replace("~", "").split())


@dataclass
class Paper:
    plan: Plan

    @classmethod
    def of(cls, path, results, **overrides):
        paper = cls(Plan(load_study(Path(path), [], SHORT | overrides), results))
        paper.fit()
        return paper.write()

    def fit(self):
        plan, work = self.plan, self.plan.results / "work"
        self.tidy()
        for model in plan.names:
            for peel, file in enumerate(plan.fit_files(model)):
                _call(fit.fit_peel, fit_settings(plan, SimpleNamespace(model=model), peel), derived=[], fit_file=file)
        for name in plan.sensitivities:
            files = {
                "derived": [],
                "folder": work / "sensitivities" / name,
                "manifest": work / f"variants/{name}.manifest",
            }
            _call(sensitivities.fit_variants, sensitivity_settings(plan, SimpleNamespace(sensitivity=name)), **files)
        for name in plan.grids:
            grid, weighed = GridPlan.of(plan, name), work / "grids" / name
            _call(members.fit_batch, grid.batch_settings("0"), derived=[], manifest=work / "batch")
            _call(ensembles.weigh, grid.weight_settings(), folder=weighed)
            for weighting in grid.grid.weights:
                pooled = plan.results / "grids" / name / f"{weighting}.nc"
                files = {"pooled_file": pooled, "folder": work / "ensembles" / name / weighting}
                _call(
                    ensembles.ensemble,
                    grid.ensemble_settings(weighting),
                    weights_folder=weighed,
                    tidy_data=[work / "data"],
                    derived=[],
                    **files,
                )

    def tidy(self):
        """Read the tables once for all the jobs, as a run does. A job that read them itself would lose their times."""
        study, tables, results = self.plan.study, self.plan.tables, self.plan.results
        tables.read(now=True)
        tables.save()
        sources = study.data, study.own_observations(), results / tables.folder
        data.tidy(*sources, results / "work/data", fitted=study.fitted_indices())

    def write(self):
        plan, study, work = self.plan, self.plan.study, self.plan.results / "work"
        self.tidy()
        for model in plan.names:
            job, files = SimpleNamespace(model=model), plan.fit_files(model)
            folder = work / "summaries" / model
            _call(summaries.summarise, summary_settings(plan, job), fit_files=files, simulation=[], folder=folder)
            if study.projections:
                folder = work / "projections" / model
                _call(
                    projections.project,
                    projection_settings(plan, job),
                    fit_file=files[0],
                    folder=folder,
                    tidy_data=[work / "data"],
                    derived=[],
                )
        if (tests := AssumptionPlan(plan)).is_wanted:
            files = tests.inputs()
            for folder in map(Path, files["refitted"]):
                _call(assumptions.refit, tests.refit_settings(folder.name), derived=[], folder=folder)
            _call(assumptions.weigh, tests.settings(), tidy_data=[work / "data"], folder=work / "assumptions", **files)
        run_steps(ProcedurePlan(plan))
        collect.tables(list(map(Path, table_parts(plan))), plan.results / "tables", work / "tables.manifest")
        self.tables = Tables(listed(work / "tables.manifest"))
        self.text, self.managers = map(_plain, write_documents(study, self.tables, set()))
        self.summary = re.split("# Failed checks|# Introduction", self.text.split("# Executive summary")[1])[0]
        self.discussion = self.between("# Discussion", "# References")
        return self

    @property
    def sheet(self):
        return _plain(write_advice_sheet(self.plan.study, self.tables, set()))

    @property
    def ending(self):
        """What a run prints last in the terminal."""
        found = findings(self.plan.study, self.tables, unconverged(self.tables))
        return " ".join(f"{one.heading} {' '.join(map(plain, one.lines))}" for one in found)

    def stored(self):
        """Write the provenance too, so that the results can be compared, and return their folder."""
        results, work = self.plan.results, self.plan.results / "work"
        collect.provenance(
            self.plan.study, work / "prepared", [], work / "tables.manifest", results / "provenance.json"
        )
        return results

    def between(self, start, end):
        return self.text.split(start)[1].split(end)[0]

    def value(self, table, column, /, **equal):
        return self.tables.rows(table, **equal)[column].iloc[-1]
