"""The jobs of stock-recruit model averaging."""

from dataclasses import dataclass
from typing import Any, Self

from pydantic_core import to_jsonable_python

from kobeflow.pipeline.jobs import Files, Job
from kobeflow.pipeline.plan import Plan
from kobeflow.study.stock_recruit import AssessmentScenario


@dataclass(frozen=True)
class ScenarioPlan:
    """One assessment scenario, to which the candidate models are fitted."""

    plan: Plan
    name: str
    scenario: AssessmentScenario

    def settings(self) -> dict[str, Any]:
        """Give the settings of the job that fits them."""
        plan = self.plan
        study = self.plan.study
        assert study.stock_recruit
        return to_jsonable_python(
            {
                "name": self.name,
                "series": self.scenario.series(),
                "candidates": study.stock_recruit.candidates,
                "steepness": study.stock_recruit.steepness,
                "max_unfished": study.stock_recruit.max_unfished,
                **plan.sampling(),
                **plan.fixed_sources([], ["stock_recruit"], [plan.tables.scenario(self.name)]),
            }
        )


@dataclass(frozen=True)
class FitStockRecruitJob(Job):
    """Fit each candidate stock-recruit model to one assessment scenario."""

    scenario: str

    rule = "fit_stock_recruit"
    step = "stock_recruit.fit_scenario"
    makes = {"fit_file": "stock_recruit/{scenario}.nc"}

    @classmethod
    def each(cls, plan: Plan) -> list[Self]:
        return [cls(plan, folder) for folder in plan.scenarios]

    @property
    def _scenario_plan(self) -> ScenarioPlan:
        name = self.plan.scenarios[self.scenario]
        return ScenarioPlan(self.plan, name, self.plan.study.scenarios[name])

    def waits_for(self) -> list[str]:
        return self.plan.table_files(*self._scenario_plan.scenario.tables())

    def compiled(self) -> list[str]:
        return self.plan.compiled(["stock_recruit"])

    def settings(self) -> dict[str, Any]:
        return self._scenario_plan.settings()


class AverageModelsJob(Job):
    """Work out the models' probabilities, the averaged reference points and the probable status."""

    rule = "average_models"
    step = "stock_recruit.average"
    makes = {"folder": "work/stock_recruit/"}

    @classmethod
    def each(cls, plan: Plan) -> list[Self]:
        return [cls(plan)] if plan.study.stock_recruit else []

    def inputs(self) -> Files:
        return {"fit_files": FitStockRecruitJob.paths(self.plan, "fit_file")}

    def settings(self) -> dict[str, Any]:
        study = self.plan.study
        return {
            "spec": study.stock_recruit,
            "seed": study.seed,
            "prepared": self.plan.tables_folder,
            "overfished_below": study.reference_points.overfished_below,
        }
