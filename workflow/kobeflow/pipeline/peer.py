"""The job that sets a peer's estimates beside ours."""

from typing import Any, Self

from kobeflow.base.files import file_name
from kobeflow.pipeline.data import PrepareDataJob
from kobeflow.pipeline.fits import FitJob
from kobeflow.pipeline.jobs import Files, Job
from kobeflow.pipeline.plan import Plan
from kobeflow.pipeline.projections import ProjectJob


class SetBesidePeerJob(Job):
    """Set the estimates of JABBA or SPiCT beside those of one model, and measure why they differ."""

    rule = "set_beside_peer"
    step = "peer.set_beside"
    makes = {"folder": "work/peer/"}

    @classmethod
    def each(cls, plan: Plan) -> list[Self]:
        return [cls(plan)] if plan.study.peer and plan.study.peer.estimates else []

    def inputs(self) -> Files:
        study = self.plan.study
        folder = file_name(study.peer_model)
        has_ices_advice = study.projections and study.projections.ices_rule
        return {
            "fit_file": FitJob(self.plan, folder).path("fit_file"),
            "projected": [ProjectJob(self.plan, folder).path()] if has_ices_advice else [],
        }

    def waits_for(self) -> list[str]:
        return PrepareDataJob.paths(self.plan)

    def settings(self) -> dict[str, Any]:
        study = self.plan.study
        assert study.peer
        return {
            "name": study.peer_model,
            "table": study.peer.estimates,
            "gives_modes": study.peer.gives_modes,
            "added_priors": study.peer.added_priors,
            "prepared": self.plan.tables_folder,
            "checksums": self.plan.tables.peer_estimates(),
        }
