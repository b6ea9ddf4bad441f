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
from kobeflow.study.merging import RATIO_PRIORS
from kobeflow.study.priors import Stated
from kobeflow.study.variants import change_of, changed


@dataclass(frozen=True)
class Member:
    """One variant of the model `of`: its level of each factor, and its value of each random setting."""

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
        """Take the design from a study's grid, given the models that it varies."""
        factors: dict[str, Any] = grid.factors
        return cls(name=name, seed=seed, models=models, factors=factors, random=grid.random)

    def member(self, position: int) -> Member:
        """Give the member at a position. Draws vary slowest, so that more draws add members at the end."""
        names = [list(self.models), *map(list, self.factors.values())]
        shape = list(map(len, names))
        draw, cell = divmod(position, math.prod(shape))
        places = np.unravel_index(cell, shape)
        of, *chosen = (options[place] for options, place in zip(names, places, strict=True))
        drawn = {}
        for setting, stated in self.random.items():
            rng = generator(self.seed, "grid", self.name, setting, draw)
            drawn[setting] = float(stated.distribution().draw(rng, 1)[0])
        levels = {MODEL: of} if len(self.models) > 1 else {}
        levels |= dict(zip(self.factors, chosen, strict=True))
        label = ", ".join([of, *chosen])
        if drawn:
            label += f", draw {draw + 1}"
        return Member(label, of, levels, drawn)

    def model(self, member: Member) -> Family:
        """Apply a member's levels and random values to its model."""
        model: Family = self.models[member.of]
        values = {setting: levels[member.levels[setting]] for setting, levels in self.factors.items()}
        values |= member.drawn
        # A ratio of SDs displaces a prior that is at its default, so it must not follow a level that states one.
        for setting in sorted(values, key=lambda setting: not RATIO_PRIORS.keys() & setting.split(".")):
            model = changed(model, change_of(model, setting, values[setting]))
        return model

    def samples(self) -> Iterator[Member]:
        """Give a few members that between them show every level of every factor in every model."""
        shape = [len(self.models), *map(len, self.factors.values())]
        cells = set()
        for model in range(len(self.models)):
            first = [model, *(0 for _ in self.factors)]
            cells.add(int(np.ravel_multi_index(first, shape)))
            # Each factor goes through its other levels while the rest stay at their first.
            for axis in range(1, len(shape)):
                for level in range(1, shape[axis]):
                    places = first.copy()
                    places[axis] = level
                    cells.add(int(np.ravel_multi_index(places, shape)))
        return map(self.member, sorted(cells))
