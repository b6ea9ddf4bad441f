"""Members of a grid that between them have every combination of tables."""

from itertools import product

import numpy as np

from kobeflow.families import Family
from kobeflow.loading.schema import Study


def members_by_tables(study: Study, grid: str) -> dict[str, Family]:
    """A few members show every level, but one factor's catch may also meet another's index."""
    design = study.design(grid)
    members = study.grid_samples(grid)
    shape = [len(design.models), *map(len, design.factors.values())]
    levels = [member.levels for member in design.samples()]
    varied = [
        any(
            a.data != b.data
            for (one, a), (other, b) in product(zip(levels, members.values(), strict=True), repeat=2)
            if [key for key in one if one[key] != other[key]] == [factor]
        )
        for factor in design.factors
    ]
    if sum(varied) > 1:
        for cell in product(*(range(size if own else 1) for size, own in zip(shape, [True, *varied], strict=True))):
            member = design.member(int(np.ravel_multi_index(cell, shape)))
            members.setdefault(member.name, design.model(member))
    return members
