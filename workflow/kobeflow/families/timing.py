"""When in the year the data fall, as each kind of family takes it."""

from dataclasses import replace
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field, TypeAdapter, ValidationError

from kobeflow.base.arrays import Array
from kobeflow.data.indices import Indices
from kobeflow.data.observations import StockData
from kobeflow.errors import InputError
from kobeflow.families.index_options import require_known
from kobeflow.study.base import LAST_YEAR, Name, mistake

MOST_YEARS_AFTER_CATCH = 10  # a longer break in the data is more likely a mistyped year
_SAME_TIME = 0.0051  # what is lost in two decimals
_Times = dict[Name, Annotated[float, Field(ge=0, lt=1)]]


def _word_or_times(value: Any) -> Any:
    """Validate with one message, where a union would give one for each of its members."""
    try:
        return value if value == "from_data" else TypeAdapter(_Times).validate_python(value)
    except ValidationError:
        message = "write from_data, or each index's fraction of the year, from 0 to under 1, as in {CPUE: 0.5}."
        raise mistake(message) from None


IndexTiming = Annotated[Literal["from_data"] | _Times, BeforeValidator(_word_or_times)]


def within_year(data: StockData, after_catch: bool) -> StockData:
    """Give the data as a family that works within the year takes them."""
    try:
        catch = data.catch_by_period()
    except InputError as error:
        raise InputError(f"family: it needs to know the period of each catch. {error}") from None
    usable = after_catch | (data.indices.year <= catch.years[-1])
    return replace(data, catch=catch, indices=data.indices.where(usable))


def by_year(data: StockData, family: str, after_catch: bool) -> StockData:
    """Give the data as a yearly family takes them. An auxiliary series describes a whole year."""
    try:
        catch = data.yearly_catch()
    except InputError as error:
        raise InputError(f"family: {family} needs the catch of whole years. {error}") from None
    last_index_year = catch.years[-1] + 1 if after_catch else catch.years[-1]
    indices = data.indices.where(data.indices.year <= last_index_year)
    auxiliary = data.auxiliary.where(data.auxiliary.year <= catch.years[-1])
    return replace(data, catch=catch, indices=indices, auxiliary=untimed(auxiliary).with_factors_in_se())


def untimed(indices: Indices) -> Indices:
    """Drop every observation's time of year."""
    return replace(indices, time=np.full(len(indices), np.nan))


def check_timing(stated: IndexTiming, indices: Indices) -> None:
    """Check `index_timing` against all the study's indices, fitted or not."""
    if isinstance(stated, dict):
        require_known("index_timing", stated, indices)
    elif len(indices) and np.isnan(indices.time).all():
        raise InputError(
            "index_timing: no index has a time in its table. Write decimal years there, such as 2001.5, "
            f"or give the times here, as in {{{indices.origin[0]}: 0.5}}."
        )


def outranked(indices: Indices, stated: IndexTiming) -> Array:
    """Say which times from a column beside the years give way to the stated ones.

    Such a column may be only a note. Where it tells a year's several values apart, it is not, and it stands.
    """
    if not isinstance(stated, dict):
        return np.zeros(len(indices), bool)
    several_a_year = indices.name[_repeats(indices)]
    return indices.named(stated) & ~indices.named(several_a_year) & ~np.isnan(indices.time)


def untimed_where(indices: Indices, rows: Array) -> Indices:
    """Drop the times of these observations."""
    return replace(indices, time=np.where(rows, np.nan, indices.time))


def timed(indices: Indices, stated: IndexTiming) -> Indices:
    """Give the indices the stated times where the table has none, and refuse a time that the table contradicts."""
    if not isinstance(stated, dict):
        return indices
    pairs = zip(indices.name, indices.origin, strict=True)
    given = np.array([stated.get(name, stated.get(origin, np.nan)) for name, origin in pairs], float)
    conflicts = np.flatnonzero(np.abs(given - indices.time) > _SAME_TIME)
    if len(conflicts):
        at = conflicts[0]
        raise InputError(
            f"index_timing: '{indices.name[at]}' is put at {given[at]:g} of the year, but in {indices.year[at]} its "
            f"table has it at {indices.time[at]:.3g}. Give its time in one place."
        )
    return replace(indices, time=np.where(np.isnan(indices.time), given, indices.time))


def last_year_in_reach(years: Array, last_catch: int) -> int:
    """Give the last year that observations in these `years` reach from the last catch, with no long break."""
    reached = last_catch
    for year in np.unique(years[years > last_catch]).tolist():
        if year <= reached + MOST_YEARS_AFTER_CATCH:
            reached = year
    return reached


def refuse_long_after_catch(indices: Indices, last_year: int) -> None:
    """Refuse an index value so long after the last catch, and all else, that its year is likely to be mistyped."""
    too_late = np.flatnonzero(indices.year > last_year_in_reach(indices.year, last_year))
    if len(too_late):
        at = too_late[indices.year[too_late].argmin()]
        raise InputError(
            f"indices: '{indices.name[at]}' has a value in {indices.year[at]}, over {MOST_YEARS_AFTER_CATCH} years "
            f"after the last catch, {last_year}, and any index value since. Add the later catches, or remove that "
            "value. If its year is right, write 'index_after_catch: true'."
        )


def refuse_long_before_catch(indices: Indices, first_year: int) -> None:
    """Refuse an index value so long before the first catch, and all else, that its year is likely to be mistyped."""
    earliest = -last_year_in_reach(-indices.year, -first_year)  # the same rule, with time reversed
    too_early = np.flatnonzero(indices.year < earliest)
    if len(too_early):
        at = too_early[indices.year[too_early].argmax()]
        raise InputError(
            f"indices: '{indices.name[at]}' has a value in {indices.year[at]}, over {MOST_YEARS_AFTER_CATCH} years "
            f"before the first catch, {first_year}, and any other index value. Add the earlier catches, or remove "
            "that value. If its year is right, write 'index_before_catch: true'."
        )


def refuse_before_catch(indices: Indices, first_year: int) -> None:
    """Refuse a value before the first catch, which a yearly family has no stock for."""
    early = np.flatnonzero(indices.year < first_year)
    if len(early):
        at = early[0]
        raise InputError(
            f"indices: '{indices.name[at]}' has a value in {indices.year[at]}, before the catch begins in "
            f"{first_year}, and a yearly family cannot fit that. Add the earlier catches, or give this model its own "
            f"table under 'data', with 'years: [{first_year}, {LAST_YEAR}]'."
        )


def _repeats(indices: Indices) -> Array:
    """Give the position of each observation that the next one shares its index and its year with."""
    return np.flatnonzero((indices.name[1:] == indices.name[:-1]) & (np.diff(indices.year) == 0))


def refuse_repeats(indices: Indices) -> None:
    """Refuse an index with several values in one year, which a yearly family cannot take."""
    repeats = _repeats(indices)
    if len(repeats):
        at = repeats[0]
        raise InputError(
            f"indices: '{indices.name[at]}' has several values in {indices.year[at]}, and a yearly family takes one. "
            "Make each time of year a series of its own, or leave this one out of the model."
        )
