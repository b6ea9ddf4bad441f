"""The members of a grid, their weights and its ensembles."""

from dataclasses import dataclass
from typing import Any

from pydantic_core import to_jsonable_python

from kobeflow.base.files import file_name
from kobeflow.ensembles.design import Design
from kobeflow.families import Family
from kobeflow.loading.grid_tables import members_by_tables
from kobeflow.pipeline.plan import Plan, without_prose
from kobeflow.study.grids import Grid


@dataclass(frozen=True)
class GridPlan:
    """One grid. What all its batches share is worked out once, for there may be hundreds."""

    plan: Plan
    name: str
    grid: Grid
    models: list[Family]
    """Enough of the members to show every table and derived prior that any of them uses."""
    shared: dict[str, Any]

    @classmethod
    def of(cls, plan: Plan, name: str) -> "GridPlan":
        study = plan.study
        grid = study.grids[name]
        design = study.design(name)
        bare = Design.of(name, study.seed, grid, {key: without_prose(model) for key, model in design.models.items()})
        shared = {
            "design": bare,
            "peels": study.retrospective.peels if "hindcast" in grid.weights else 0,
            "members_folder": plan.path(f"grids/{file_name(name)}/members"),
        }
        return cls(plan, name, grid, list(members_by_tables(study, name).values()), to_jsonable_python(shared))

    def batch_files(self) -> list[str]:
        folder = f"work/batches/{file_name(self.name)}"
        return [self.plan.path(f"{folder}/{batch}.manifest") for batch in range(len(self.grid.batches()))]

    @property
    def minutes_for_a_batch(self) -> int:
        return 20 + 2 * self.grid.batch * (1 + self.shared["peels"])

    def batch_settings(self, batch: str) -> dict[str, Any]:
        study = self.plan.study
        grid = self.grid
        positions = self.grid.batches()[int(batch)]
        engine = study.sampler.engine if grid.sampler.engine == "auto" else grid.sampler.engine
        own = {
            "positions": (positions.start, positions.stop),
            "sampler": grid.sampler.model_copy(update={"engine": engine}),
            "gate": grid.convergence,
            "kept_draws": grid.kept_draws,
            "data": study.data.observations(),
        }
        return self.shared | to_jsonable_python(own | self.plan.sources(*self.models))

    def weight_settings(self) -> dict[str, Any]:
        grid = self.grid
        scale = self.plan.study.retrospective.mase_scale
        return self.shared | {
            "size": grid.size,
            "weightings": grid.weights,
            "stated": grid.stated_weights,
            "mase_scale": scale,
        }

    def ensemble_settings(self, weighting: str) -> dict[str, Any]:
        study = self.plan.study
        own: dict[str, Any] = {
            "weighting": weighting,
            "pooled_draws": self.grid.pooled_draws,
            "projections": study.projections,
        }
        own["reference_points"] = study.reference_points
        if (named := study.report.headline) and named.grid == self.name and study.projections:
            own["ladder"] = weighting == (named.weighting or self.grid.weights[0])
        if own.get("ladder"):
            own["refitting"] = self.batch_settings("0") | {"size": self.grid.size}
        return to_jsonable_python(
            own | {"name": self.name, "seed": study.seed, "members_folder": self.shared["members_folder"]}
        )
