"""The family behind a stored fit."""

from collections.abc import Mapping
from functools import cache
from typing import Any

from pydantic import TypeAdapter

from kobeflow.families import Family, Model
from kobeflow.families.dynamics import Dynamics
from kobeflow.result import Result


@cache
def _adapter() -> TypeAdapter[Family]:
    return TypeAdapter(Model)


def family_of(fit: Result) -> Family:
    """Make a fit's model again, from the options that are stored with it."""
    return family_from_options(fit.record["options"])


def family_from_options(options: Mapping[str, Any]) -> Family:
    """Make a model again from the `options` of a fit's record."""
    return _adapter().validate_python({**options, "data": None})


def dynamics_of(fit: Result) -> Dynamics:
    """Give the one-year step of each of a fit's draws, for projections."""
    return family_of(fit).dynamics(fit)
