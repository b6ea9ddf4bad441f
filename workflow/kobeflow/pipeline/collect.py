"""The jobs that gather every stage's tables, and record what went into them."""

from typing import Any

from kobeflow.pipeline.fits import FitJob
from kobeflow.pipeline.jobs import Files, Job
from kobeflow.pipeline.peer import SetBesidePeerJob
from kobeflow.pipeline.previous import SetBesidePreviousJob
from kobeflow.pipeline.tables import table_parts


class CollectTablesJob(Job):
    """Gather every stage's tables into tables/."""

    rule = "collect_tables"
    step = "collect.tables"
    makes = {"manifest": "work/tables.manifest"}

    def inputs(self) -> Files:
        plan = self.plan
        return {"parts": table_parts(plan) + SetBesidePreviousJob.paths(plan) + SetBesidePeerJob.paths(plan)}

    def settings(self) -> dict[str, Any]:
        return {"destination": self.plan.path("tables")}


class ProvenanceJob(Job):
    """Record what went into the results."""

    rule = "provenance"
    step = "collect.provenance"
    makes = {"record_file": "provenance.json"}

    def inputs(self) -> Files:
        plan = self.plan
        return {"tables": CollectTablesJob(plan).path("manifest"), "fit_files": FitJob.paths(plan, "fit_file")}

    def waits_for(self) -> list[str]:
        return self.plan.table_files(*self.plan.study.all_tables())

    def settings(self) -> dict[str, Any]:
        plan = self.plan
        return {"study": plan.study, "prepared": plan.tables_folder, "checksums": plan.tables.files()}
