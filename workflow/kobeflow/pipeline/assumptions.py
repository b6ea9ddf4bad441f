"""The tests of the defaults behind the headline answer."""

from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

from pydantic_core import to_jsonable_python

from kobeflow.assumptions.defaults import PARAMETERS, may_be_default
from kobeflow.base.files import file_name
from kobeflow.families import Family
from kobeflow.pipeline.fits import fit_settings
from kobeflow.pipeline.plan import Plan


@dataclass(frozen=True)
class AssumptionPlan:
    """Which model is tested, and the files and settings of the jobs that test it."""

    plan: Plan

    @property
    def is_wanted(self) -> bool:
        return bool(self.plan.study.models and self.plan.study.diagnostics.tested_defaults)

    @property
    def name(self) -> str:
        """Name the model that is tested.

        Five fits cannot repeat an ensemble, so one of the models that its members vary stands for it: that with
        the most stated weight, or else the base model, or else the first.
        """
        study = self.plan.study
        if not (headline := study.report.headline):
            return study.base_model
        grid = study.grids[headline.grid]
        is_stated = (headline.weighting or grid.weights[0]) == "stated"
        weights = grid.stated_weights.get("model", {}) if is_stated else {}
        return max(grid.of or [study.base_model], key=lambda name: (weights.get(name, 0), name == study.base_model))

    @property
    def model(self) -> Family:
        return self.plan.study.models[self.name]

    @property
    def tested(self) -> list[str]:
        """Name the defaults to test. A prior that the headline's grid varies is no default of the ensemble."""
        study = self.plan.study
        varied: list[str] = []
        if headline := study.report.headline:
            grid = study.grids[headline.grid]
            varied = [key.split(".")[1] for key in (*grid.factors, *grid.random) if key.startswith("priors.")]
        return [name for name in study.diagnostics.tested_defaults if name not in varied]

    @property
    def sensitivities(self) -> list[str]:
        """Name the user's sensitivities of the same model."""
        study = self.plan.study
        return [name for name in study.sensitivities if study.varied_model(name) == self.name]

    def refit_settings(self, parameter: str) -> dict[str, Any]:
        settings = fit_settings(self.plan, SimpleNamespace(model=file_name(self.name)), peel=0)
        return settings | {"parameter": parameter, "tested": self.tested}

    def inputs(self) -> dict[str, Any]:
        """List the files that the comparison reads."""
        path = self.plan.path
        folder = file_name(self.name)
        parameters = [name for name in PARAMETERS if name in self.tested and may_be_default(self.model, name)]
        folders = {name: folder for folder, name in self.plan.sensitivities.items()}
        return {
            "fit_file": path(f"fits/{folder}/peel0.nc"),
            "projected": [path(f"work/projections/{folder}")] if self.plan.study.projections else [],
            "refitted": [path(f"work/defaults/{parameter}") for parameter in parameters],
            "variants": [path(f"work/variants/{folders[name]}.manifest") for name in self.sensitivities],
        }

    def settings(self) -> dict[str, Any]:
        study = self.plan.study
        own = {"name": self.name, "tested": self.tested, "sensitivities": self.sensitivities, "seed": study.seed}
        own |= {"spec": study.projections, "overfished_below": study.reference_points.overfished_below}
        return to_jsonable_python(own)

    def table_parts(self) -> list[str]:
        return [self.plan.path("work/assumptions")] if self.is_wanted else []
