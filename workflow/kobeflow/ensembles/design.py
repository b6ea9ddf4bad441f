"""Which model each member of a grid is. A member depends on its own name alone, not on the grid's size."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from kobeflow.base.seeds import generator
from kobeflow.families import Family, Model
from kobeflow.study.base import Block
from kobeflow.study.grids import MODEL, Grid
from kobeflow.study.priors import Stated
from kobeflow.study.variants import change_of, changed


@dataclass(frozen=True)
class Member:
    name: str
    of: str
    levels: dict[str, str]
    drawn: dict[str, float]


class Design(Block):
    """All that decides a grid's members, without their number."""

    name: str
    seed: int
    models: dict[str, Model]
    factors: dict[str, dict[str, Any]]
    random: dict[str, Stated]

    @classmethod
    def of(cls, name: str, seed: int, grid: Grid, models: dict[str, Any]) -> "Design":
        factors: dict[str, Any] = grid.factors
        return cls(name=name, seed=seed, models=models, factors=factors, random=grid.random)

    def member(self, position: int) -> Member:
        """Draws vary slowest, so that more draws add members at the end."""
        names = [list(self.models), *map(list, self.factors.values())]
        shape = list(map(len, names))
        draw, cell = divmod(position, math.prod(shape))
        of, *chosen = (options[i] for options, i in zip(names, np.unravel_index(cell, shape), strict=True))
        drawn = {
            setting: float(stated.distribution().draw(generator(self.seed, "grid", self.name, setting, draw), 1)[0])
            for setting, stated in self.random.items()
        }
        levels = ({MODEL: of} if len(self.models) > 1 else {}) | dict(zip(self.factors, chosen, strict=True))
        label = ", ".join([of, *chosen])
        if drawn:
            label += f", draw {draw + 1}"
        return Member(label, of, levels, drawn)

    def model(self, member: Member) -> Family:
        model: Family = self.models[member.of]
        values = {setting: levels[member.levels[setting]] for setting, levels in self.factors.items()}
        for setting, value in (values | member.drawn).items():
            model = changed(model, change_of(model, setting, value))
        return model

    def samples(self) -> Iterator[Member]:
        """A few members that between them show every level of every factor in every model."""
        shape = [len(self.models), *map(len, self.factors.values())]
        cells = {
            int(np.ravel_multi_index([model, *(level * (i == axis) for i in range(1, len(shape)))], shape))
            for model in range(shape[0])
            for axis, size in enumerate(shape)
            for level in range(size)
        }
        return map(self.member, sorted(cells))
