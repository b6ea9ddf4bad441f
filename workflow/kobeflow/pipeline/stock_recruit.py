"""The fits of stock-recruit averaging."""

from dataclasses import dataclass
from typing import Any

from pydantic_core import to_jsonable_python

from kobeflow.pipeline.plan import Plan
from kobeflow.study.stock_recruit import AssessmentScenario


@dataclass(frozen=True)
class ScenarioPlan:
    plan: Plan
    name: str
    scenario: AssessmentScenario

    def settings(self) -> dict[str, Any]:
        plan = self.plan
        study = self.plan.study
        assert study.stock_recruit
        return to_jsonable_python(
            {
                "name": self.name,
                "series": self.scenario.series(),
                "candidates": study.stock_recruit.candidates,
                "max_unfished": study.stock_recruit.max_unfished,
                **plan.sampling(),
                **plan.fixed_sources([], ["stock_recruit"], [plan.tables.scenario(self.name)]),
            }
        )
