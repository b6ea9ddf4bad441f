"""The trend through several series."""

from typing import Any

from pydantic_core import to_jsonable_python

from kobeflow.pipeline.plan import Plan


def trend_settings(plan: Plan) -> dict[str, Any]:
    trend = plan.study.trend
    assert trend
    own = {"spec": trend, "peels": plan.study.trend_peels}
    return to_jsonable_python(own | plan.sampling() | plan.fixed_sources([], ["trend"], plan.tables.trend()))
