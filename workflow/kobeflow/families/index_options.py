"""Choosing, splitting and weighting the indices, for any family."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from kobeflow.arrays import Array
from kobeflow.data.indices import Indices
from kobeflow.errors import InputError, suggest
from kobeflow.study.base import Block, Name, Positive, YearSpan


class SeFloor(Block):
    """Standard errors below `se` are raised to it."""

    se: Positive
    """The smallest log standard error."""
    indices: list[Name] | None = None
    """The indices or blocks that it applies to. Default: all of them."""
    years: YearSpan | None = None
    """The first and last year that it applies to. Default: all years."""


def require_known(key: str, names: Iterable[str], indices: Indices) -> None:
    known = list(dict.fromkeys([*indices.origin, *indices.name]))
    for name in names:
        if name not in known:
            raise InputError(f"{key}: there is no index '{name}'. {suggest(name, known)}")


def split(indices: Indices, starts: dict[str, list[int]]) -> Indices:
    """Blocks are named for their first and last observations, as in "Spain 1990-2010"."""
    require_known("split_indices", starts, indices)
    names = indices.name.copy()
    for name, first_years in starts.items():
        rows = np.flatnonzero(indices.name == name)
        years = indices.year[rows]
        block = np.searchsorted(sorted(first_years), years, side="right")
        for number in range(len(first_years) + 1):
            within = years[block == number]
            if not len(within):
                raise InputError(
                    f"split_indices.{name}: one block would be empty. The index runs from {years[0]} to "
                    f"{years[-1]}; give the first year of each later block."
                )
            names[rows[block == number]] = f"{name} {within[0]}-{within[-1]}"
    return replace(indices, name=names)


def choose_indices(
    indices: Indices, wanted: list[str] | None, starts: dict[str, list[int]], floors: list[SeFloor]
) -> Indices:
    indices = split(indices, starts)
    se = indices.se.copy()
    for i, floor in enumerate(floors):
        require_known(f"se_floors.{i}.indices", floor.indices or [], indices)
        first, last = floor.years or (0, 9999)
        covered = indices.named(floor.indices or indices.names) & (indices.year >= first) & (indices.year <= last)
        if not covered.any():
            raise InputError(f"se_floors.{i}: it applies to no observation. Check its years and indices.")
        se[covered] = np.fmax(se[covered], floor.se)
    require_known("indices", wanted or [], indices)
    return replace(indices, se=se).where(indices.named(indices.names if wanted is None else wanted))


def known_sd(indices: Indices, fixed: float | None) -> Array:
    """Each observation's standard error with the fixed error, which by default stands in for a missing one."""
    extra = np.where(np.isnan(indices.se), 0.1, 0.0) if fixed is None else fixed
    return np.hypot(np.nan_to_num(indices.se), extra)
