"""Every kind of job, and the files that each of the workflow's targets asks for."""

from kobeflow.pipeline.assumptions import RefitDefaultJob, WeighAssumptionsJob
from kobeflow.pipeline.calibration import CalibrationJob, CalibrationReplicatesJob
from kobeflow.pipeline.collect import CollectTablesJob, ProvenanceJob
from kobeflow.pipeline.compilation import CompileJob
from kobeflow.pipeline.data import PrepareDataJob, TidyDataJob
from kobeflow.pipeline.diagnostics import SelfTestJob, SummariseJob
from kobeflow.pipeline.ensembles import EnsemblePeriodsJob, FitMembersJob, PoolMembersJob, WeighMembersJob
from kobeflow.pipeline.fits import FitJob
from kobeflow.pipeline.jobs import Job
from kobeflow.pipeline.lengths import LbsprJob, TrendJob
from kobeflow.pipeline.paper import FiguresJob, RenderJob, WriteReportJob
from kobeflow.pipeline.peer import SetBesidePeerJob
from kobeflow.pipeline.plan import Plan
from kobeflow.pipeline.previous import BridgeMembersJob, BridgeStepJob, SetBesidePreviousJob
from kobeflow.pipeline.priors import PRIOR_JOBS
from kobeflow.pipeline.procedure_jobs import CLOSED_LOOP_JOBS, LIMIT_JOBS
from kobeflow.pipeline.projections import ProjectJob
from kobeflow.pipeline.sensitivities import SensitivityJob
from kobeflow.pipeline.stock_recruit import AverageModelsJob, FitStockRecruitJob

STAGES: dict[str, tuple[type[Job], ...]] = {
    "Data": (PrepareDataJob, LbsprJob, TrendJob, TidyDataJob),
    "Priors": PRIOR_JOBS,
    "Fits": (FitJob, SensitivityJob, RefitDefaultJob, FitMembersJob, FitStockRecruitJob),
    "Checks": (
        *(SummariseJob, SelfTestJob, WeighAssumptionsJob, SetBesidePeerJob),
        *(BridgeStepJob, BridgeMembersJob, SetBesidePreviousJob),
    ),
    "Ensembles": (WeighMembersJob, PoolMembersJob, EnsemblePeriodsJob, AverageModelsJob),
    "Advice": (ProjectJob, *LIMIT_JOBS, *CLOSED_LOOP_JOBS),
    "Paper": (CollectTablesJob, ProvenanceJob, FiguresJob, WriteReportJob, RenderJob),
    "Stan programs": (CompileJob, CalibrationReplicatesJob, CalibrationJob),
}
"""The kinds of job, grouped as the manual's picture colours them."""
KINDS = tuple(kind for kinds in STAGES.values() for kind in kinds)


def tables_target(plan: Plan) -> list[str]:
    """List the files that the target `tables` asks for."""
    return [CollectTablesJob(plan).path("manifest"), ProvenanceJob(plan).path("record_file")]


def report_target(plan: Plan) -> list[str]:
    """List the files that the target `report` asks for."""
    return [
        *tables_target(plan),
        *FiguresJob.paths(plan, "manifest"),
        WriteReportJob(plan).path("document"),
        *RenderJob.paths(plan, "rendered"),
    ]
