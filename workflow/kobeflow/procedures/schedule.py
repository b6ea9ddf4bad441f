"""When each index will have values, and when those will be known."""

from dataclasses import dataclass

import numpy as np

from kobeflow.base.arrays import Array
from kobeflow.fitting.index_ends import usual_gap
from kobeflow.procedures.history import History
from kobeflow.study.evaluation import FutureIndex

_MOST_LATE = 2  # years; an index that is more overdue than this has ended


@dataclass(frozen=True)
class Schedule:
    last_year: int
    """Of the real values."""
    every: int
    late: int
    """The years by which it trails the catch today. Its future values arrive as late."""
    continues: bool

    def due(self, years: Array) -> Array:
        """Which of these years will have a new value."""
        return self.continues & (years > self.last_year) & ((years - self.last_year) % self.every == 0)


def schedules(history: History, stated: dict[str, FutureIndex]) -> dict[str, Schedule]:
    found = {}
    for name in history.indices:
        years = list(history.index_values(name))
        every = stated[name].every if name in stated else None
        gap = usual_gap(np.array(years))
        late = max(history.last_year - years[-1] - gap + 1, 0)
        ended = late > _MOST_LATE
        found[name] = Schedule(years[-1], every or gap, 0 if ended else late, bool(every) or not ended)
    return found
