"""What a peel may know: nothing from after its last year, but for the catch."""

from collections.abc import Mapping
from dataclasses import replace

from kobeflow.base.arrays import Array
from kobeflow.data.indices import Indices
from kobeflow.data.observations import StockData
from kobeflow.families.base import Family, Problem
from kobeflow.families.index_options import split
from kobeflow.study.priors import Derived

VERSION_MARK = "@"


def lags_of(model: Family) -> dict[str, int]:
    """For each auxiliary series, how many years pass before a value is known."""
    return {entry.series: entry.lag for entry in getattr(model, "auxiliary", [])}


def peeled(data: StockData, peel: int, lags: Mapping[str, int] | None = None) -> Array:
    """Which observations a peel fits. It counts calendar years back from the last in which any became known."""
    known = data.indices.known_in(lags)
    return known <= known.max(initial=0) - peel


def _last_year(model: Family, data: StockData, peel: int) -> int:
    return int(model.select(data).indices.known_in(lags_of(model)).max(initial=0)) - peel


def model_of(model: Family, data: StockData, peel: int = 0) -> Family:
    return model.as_of(_last_year(model, data, peel)) if peel else model


def version_name(prior: str, last_year: int | None = None) -> str:
    """The name of a derived prior's version for the peels that end in `last_year`, or for every peel."""
    return f"{prior}{VERSION_MARK}{last_year or 'peels'}"


def derived_as_of(derived: Derived, last_year: int) -> Derived:
    """Each derived prior in its version for this peel, where the simulation made one."""
    return {
        name: derived.get(version_name(name, last_year), derived.get(version_name(name), prior))
        for name, prior in derived.items()
        if VERSION_MARK not in name
    }


def _without_later_errors(indices: Indices, fitted: Array) -> Indices:
    """A family may scale standard errors by their mean over a series, which must not know the later ones."""
    se = indices.se.copy()
    for name in indices.where(fitted).names:
        own = indices.name == name
        se[own & ~fitted] = se[own & fitted].mean()
    return replace(indices, se=se)


def problem_of(model: Family, data: StockData, derived: Derived, peel: int = 0) -> Problem:
    """A peel's problem is to be fitted by `model_of` the same peel."""
    last_year = _last_year(model, data, peel)
    data = data.as_of(last_year)
    if peel and model.se_means and not model.peels_know_later_errors():
        # Before they are rescaled too, or the later ones would set the factor.
        blocks = split(data.indices, model.split_indices)
        se = _without_later_errors(blocks, blocks.year <= last_year).se
        data = replace(data, indices=replace(data.indices, se=se))
    seen = model.select(data)
    fitted = peeled(seen, peel, lags_of(model))
    if not peel:
        return Problem(seen, fitted, derived)
    if not model.peels_know_later_errors():
        seen = replace(seen, indices=_without_later_errors(seen.indices, fitted))
    return Problem(seen, fitted, derived_as_of(derived, last_year))
