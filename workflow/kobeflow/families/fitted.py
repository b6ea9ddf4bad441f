"""A stored fit as a filter reads it: the data that it saw, and a few of its draws."""

import re
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from kobeflow.base.arrays import Array
from kobeflow.data.observations import StockData
from kobeflow.families.base import Family
from kobeflow.families.kalman import Observation
from kobeflow.families.later_years import through_next_states
from kobeflow.result import Result


def _origin(name: str, model: Family) -> str:
    """Give the index that a block was split from. A fit stores only the block's name."""
    block = re.fullmatch(r"(.*) \d+-\d+", name, re.DOTALL)
    return block[1] if block and block[1] in model.split_indices else name


@dataclass(frozen=True)
class Fitted:
    """A fit, with the data that it saw and the draws that a filter is run for."""

    result: Result
    data: StockData
    rows: Array
    """The draws that are used."""

    @classmethod
    def of(cls, model: Family, result: Result, draws: int) -> Self:
        """Take this many draws, evenly spaced so that each chain and each mode has its share."""
        indices = result.indices
        total = len(result.draws("K"))
        origin = [_origin(name, model) for name in indices.name]
        data = StockData(result.catch, replace(indices, origin=np.array(origin, object)))
        return cls(result, data, np.linspace(0, total - 1, min(draws, total)).round().astype(int))

    def draws(self, name: str) -> Array:
        """Give a quantity in the draws that are used."""
        return self.result.draws(name)[self.rows]

    def of_series(self, parameter: str, series: str) -> Array:
        """Give the draws of a parameter that has its series' name only where there are several."""
        named = f"{parameter}[{series}]"
        return self.draws(named if self.result.has("posterior", named) else parameter)

    def index_observations(self) -> list[Observation]:
        """List the values of the indices and auxiliary series, each with its fitted log SD."""
        indices = self.data.indices
        log_sd = self.draws("index_log_sd")
        weight = self.result.index_weights
        parts = zip(indices.name, indices.year, indices.decimal_year, indices.value, log_sd.T, weight, strict=True)
        return [Observation(name, "index", int(year), *others) for name, year, *others in parts]

    def next_states(self) -> StockData:
        """Give the data of a yearly family, with the last catch repeated for as long as an index needs."""
        return through_next_states(self.data)
