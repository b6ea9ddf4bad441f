"""What a peel may know: nothing from after its last year, but for the catch."""

from kobeflow.arrays import Array
from kobeflow.data.observations import StockData
from kobeflow.families.base import Family, Problem
from kobeflow.study.priors import Derived


def peeled(data: StockData, peel: int) -> Array:
    """Which observations a peel fits. It counts calendar years back from the last year of any index."""
    return data.indices.year <= data.indices.year.max(initial=0) - peel


def _last_year(model: Family, data: StockData, peel: int) -> int:
    return int(model.select(data).indices.year.max(initial=0)) - peel


def model_of(model: Family, data: StockData, peel: int = 0) -> Family:
    return model.as_of(_last_year(model, data, peel)) if peel else model


def problem_of(model: Family, data: StockData, derived: Derived, peel: int = 0) -> Problem:
    seen = model.select(data.as_of(_last_year(model, data, peel)))
    return Problem(seen, peeled(seen, peel), derived)
