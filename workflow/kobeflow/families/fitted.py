"""A stored fit as a filter reads it: the data that it saw, and a few of its draws."""

import re
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from kobeflow.base.arrays import Array
from kobeflow.data.observations import StockData
from kobeflow.families.base import Family, Problem
from kobeflow.families.kalman import Observation
from kobeflow.result import Result


@dataclass(frozen=True)
class Fitted:
    result: Result
    data: StockData
    rows: Array
    """The draws that are used."""

    @classmethod
    def of(cls, model: Family, result: Result, draws: int) -> Self:
        """The draws are evenly spaced, so each chain and each mode has its share."""
        indices = result.indices
        total = len(result.draws("K"))
        blocks = (re.fullmatch(r"(.*) \d+-\d+", name, re.DOTALL) for name in indices.name)
        origin = [
            block[1] if block and block[1] in model.split_indices else name
            for name, block in zip(indices.name, blocks, strict=True)
        ]
        data = StockData(result.catch, replace(indices, origin=np.array(origin, object)))
        return cls(result, data, np.linspace(0, total - 1, min(draws, total)).round().astype(int))

    def draws(self, name: str) -> Array:
        return self.result.draws(name)[self.rows]

    def of_series(self, parameter: str, series: str) -> Array:
        """A parameter that has its series' name only where there are several."""
        named = f"{parameter}[{series}]"
        return self.draws(named if self.result.has("posterior", named) else parameter)

    def index_observations(self) -> list[Observation]:
        indices = self.data.indices
        log_sd = self.draws("index_log_sd")
        weight = self.result.index_weights
        parts = zip(indices.name, indices.year, indices.decimal_year, indices.value, log_sd.T, weight, strict=True)
        return [Observation(name, "index", int(year), *others) for name, year, *others in parts]

    def next_states(self) -> StockData:
        """The data of a yearly family, with the last catch repeated for as long as an index needs."""
        return Problem(self.data, np.ones(len(self.data.indices), bool)).with_next_states().data
