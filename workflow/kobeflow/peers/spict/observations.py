"""SPiCT's catches, indices and effort, as `check.inp` leaves them, and its steps in time."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from kobeflow.base.arrays import Array
from kobeflow.base.wording import counted
from kobeflow.data.periods import PERIOD_NAMES, few_of
from kobeflow.peers.elements import Elements, Malformed
from kobeflow.peers.spict.unused import AS_HERE
from kobeflow.peers.translation import Translation

CLOSE = 1e-3
"""Times that are within this many years of each other are the same."""
ROUNDED = 0.006
"""How far the start of a period may be out, in years, as February's is at 2001.08."""
LARGEST_LOG = 700
"""Beyond this, a logarithm is of no number that a computer holds."""
EFFORT = "Effort"
_FIRST_DECIMAL_YEAR = 1000  # in a smaller number, the reader takes the point for a separator of thousands
_ADDED_YEARS = 2000
_NEGLIGIBLE = 0.02  # of all the catch


def is_whole(value: Array | float) -> Array:
    """Say which values are whole numbers, but for rounding."""
    return np.abs(value - np.round(value)) < CLOSE


def year_of(time: Array | float) -> Array:
    """Give the year that holds each time."""
    return np.floor(np.asarray(time) + CLOSE).astype(int)


@dataclass(frozen=True)
class Series:
    """Observations, each with its time, the years that it lasts (0 for an index), and the factor on its SD."""

    name: str
    time: Array
    length: Array
    value: Array
    sd_factor: Array

    def __len__(self) -> int:
        return len(self.value)

    @property
    def end(self) -> float:
        """The time at which the last observation ends."""
        return float((self.time + self.length).max())

    @property
    def per_year(self) -> Array:
        """How many of each period would make a year: the nearest number that a table can hold."""
        counts = np.array(list(PERIOD_NAMES))
        return counts[np.abs(self.length[:, None] - 1 / counts).argmin(axis=1)]

    @property
    def is_regular(self) -> Array:
        """Which periods are a year, or one of the equal parts of it that a table can hold."""
        counts = self.per_year
        is_a_part = np.abs(self.length - 1 / counts) < 2 * ROUNDED
        return is_a_part & (np.abs(self.time * counts - np.round(self.time * counts)) < ROUNDED * counts)

    def where(self, keep: Array) -> Self:
        """Keep the observations that a mask picks."""
        return type(self)(self.name, self.time[keep], self.length[keep], self.value[keep], self.sd_factor[keep])

    def earlier_by(self, years: float) -> Self:
        """Move every observation back in time."""
        return replace(self, time=self.time - years)


@dataclass(frozen=True)
class Observations:
    """What SPiCT fits. Every time here is the study's, which is SPiCT's less `year_start`."""

    catch: Series
    indices: list[Series]
    effort: Series | None
    year_start: float
    """The fraction of the calendar year at which each yearly catch starts. It is 0 but for fishing years.

    Any whole years that are added to SPiCT's times are taken from it.
    """
    shortest_dtc: float
    """The shortest period of catch as it was stated, by which SPiCT chooses whether F has a season."""
    step: float
    """`dteuler`."""
    start: float
    """The time of SPiCT's first state."""
    end: float
    """The time at which the data end, with any that `iuse` leaves out."""
    q_groups: list[list[str]]
    """The indices that have each of SPiCT's q, in its order."""
    sd_groups: list[list[str]]
    """The same for each `sdi`."""

    @property
    def series(self) -> list[Series]:
        """The catch, the indices and any effort."""
        return [self.catch, *self.indices, *filter(None, [self.effort])]

    @property
    def first_year(self) -> int:
        """The year of the first observation."""
        return int(year_of(min(series.time.min() for series in self.series)))

    @property
    def spin_up_years(self) -> int:
        """The whole years before that, which bring our start nearest to SPiCT's."""
        return max(0, round(self.first_year - self.start))

    @property
    def start_year(self) -> int:
        """The year on whose first day our stock starts."""
        return self.first_year - self.spin_up_years

    @property
    def last_catch_year(self) -> int:
        """The year of the last catch, after which our projections start."""
        return int(year_of(self.catch.time[-1]))

    @property
    def starts_with_ours(self) -> bool:
        """Whether SPiCT's first state is at the same moment as ours."""
        return abs(self.start - self.start_year) < CLOSE

    def time_of_step(self, step: float) -> float:
        """Give the time of one of SPiCT's states, counting from 0."""
        return self.start + step * self.step

    def as_in_r(self, time: float) -> str:
        """Write a time as the user's script has it."""
        return f"{time + self.year_start:.8g}"


def read_observations(inp: Elements, translation: Translation) -> Observations:
    """Read the data, and drop what SPiCT drops."""
    stated_catch = read_periods(inp, "C")
    catch = _above_zero(stated_catch, "obsC", translation)
    _refuse_closures(stated_catch, catch, translation)
    indices = _read_indices(inp, translation)
    effort = None
    if inp.numbers("obsE", []).size:
        effort = _above_zero(read_periods(inp, "E"), "obsE", translation)
    if not (indices or effort):
        raise Malformed(f"{inp.full_name('obsI')} is missing, and so is obsE")
    every = [catch, *indices, *filter(None, [effort])]
    step = min(inp.number("dteuler", 1 / 16), 1)
    if not step > 0:
        raise Malformed(f"{inp.full_name('dteuler')} should be above 0")
    start = min(series.time.min() for series in every)
    if not inp.number("start.in.first.data.point", True):
        start = math.floor(start)
    n_spin_up = inp.number("nspinup", 0)
    if not 0 <= n_spin_up < math.inf:
        raise Malformed(f"{inp.full_name('nspinup')} should be a number of steps")
    start -= n_spin_up * step
    year_start = _year_start(catch)
    times = np.concatenate([series.time for series in every]) - year_start
    if times.max() < _FIRST_DECIMAL_YEAR and not (np.round(times, 9) % 1 == 0).all():
        year_start -= _ADDED_YEARS
        translation.differences.append(f"SPiCT's times are not in calendar years, so {_ADDED_YEARS} is added to each.")
    names = [index.name for index in indices]
    shares_one_sd = inp.number("onealpha", inp.number("onesdi", False))
    return Observations(
        catch=_with_spicts_periods(catch.earlier_by(year_start), translation),
        indices=[index.earlier_by(year_start) for index in _in_use(inp, indices, translation)],
        effort=effort.earlier_by(year_start) if effort else None,
        year_start=year_start,
        shortest_dtc=catch.length.min(),
        step=step,
        start=start - year_start,
        end=max(series.end for series in every) - year_start,
        q_groups=_groups(inp, "mapq", names, shared=False),
        sd_groups=_groups(inp, "mapsdi", names, shared=bool(shares_one_sd)),
    )


def read_periods(inp: Elements, letter: str) -> Series:
    """Read the catch, whose letter is C, or the effort, whose letter is E.

    Unless their lengths are stated, every period is as long as the shortest gap between two of them.
    """
    value = inp.numbers(f"obs{letter}").ravel()
    time = inp.numbers(f"time{letter}", _default_times(inp, len(value))).ravel()
    gaps = np.diff(time)
    if not (gaps > 0).all():
        raise Malformed(f"{inp.full_name(f'time{letter}')} should rise from each value to the next")
    length = inp.numbers(f"dt{letter.lower()}", gaps.min() if len(gaps) else 1).ravel()
    if len(length) == 1:
        length = np.repeat(length, len(value))
    sd_factor = inp.numbers(f"stdevfac{letter}", np.ones(len(value))).ravel()
    series = Series("catch" if letter == "C" else EFFORT, time, length, value, sd_factor)
    _require_alike(series, f"obs{letter}, time{letter}, dt{letter.lower()} and stdevfac{letter}")
    return series


def _default_times(inp: Elements, count: int) -> Array:
    return np.arange(count) / max(inp.number("nseasons", 1), 1)


def _require_alike(series: Series, names: str) -> None:
    if len({len(series.time), len(series.length), len(series.value), len(series.sd_factor)}) > 1:
        raise Malformed(f"{names} should be of one length")
    fitted = series.where(series.value > 0)
    is_finite = np.isfinite([fitted.time, fitted.length, fitted.value, fitted.sd_factor]).all()
    if not (is_finite and (fitted.sd_factor > 0).all()):
        raise Malformed(f"{names} should be finite for each value that is fitted, with factors above 0")


def one_for_each(inp: Elements, name: str, default: Any = ...) -> list[Array]:
    """Give an element that is a list of vectors, or one vector that stands for a list of itself."""
    value = inp.take(name, default)
    if isinstance(value, dict):
        value = list(value.values())
    elif not isinstance(value, list):
        value = [value]
    try:
        return [np.asarray(one, dtype=float).ravel() for one in value]
    except (TypeError, ValueError):
        raise Malformed(f"{inp.full_name(name)} should be a vector of numbers, or a list of such vectors") from None


def _read_indices(inp: Elements, translation: Translation) -> list[Series]:
    values = one_for_each(inp, "obsI", [])
    times = one_for_each(inp, "timeI", [_default_times(inp, len(value)) for value in values[:1]])
    factors = one_for_each(inp, "stdevfacI", [np.ones(len(value)) for value in values])
    if not len(values) == len(times) == len(factors):
        raise Malformed("obsI, timeI and stdevfacI should each have one vector for every index")
    indices = []
    for number, (value, time, sd_factor) in enumerate(zip(values, times, factors, strict=True), 1):
        index = Series(f"Index{number}", time, np.zeros(len(value)), value, sd_factor)
        _require_alike(index, f"obsI[[{number}]], timeI[[{number}]] and stdevfacI[[{number}]]")
        indices.append(_above_zero(index, f"obsI[[{number}]]", translation))
    return indices


def _above_zero(series: Series, name: str, translation: Translation) -> Series:
    kept = series.where(series.value > 0)
    if not len(kept):
        raise Malformed(f"{name} has no value above 0")
    if dropped := len(series) - len(kept):
        notice = f"{name} has {counted(dropped, 'value')} of 0 or less, or NA. As in SPiCT, any such value is left out."
        translation.notices.append(notice)
    return kept


def _refuse_closures(stated: Series, kept: Series, translation: Translation) -> None:
    """Refuse catches of 0 among the others, if the fishing that our model would imagine there is of any size."""
    zeros = stated.where((stated.value == 0) & (stated.time > kept.time[0]) & (stated.time < kept.time[-1]))
    with np.errstate(divide="ignore", invalid="ignore"):
        rates = np.exp(np.interp(zeros.time, kept.time, np.log(kept.value / kept.length)))
    if rates @ zeros.length > _NEGLIGIBLE * kept.value.sum():
        translation.refuse(
            "obsC",
            f"it is 0 at {few_of([f'{time:.6g}' for time in zeros.time])}. SPiCT spreads the catch before over such a "
            "period, and kobeflow would assume that fishing went on. Give a small catch for a closure, or NA if the "
            "catch is unknown.",
        )


def _with_spicts_periods(catch: Series, translation: Translation) -> Series:
    """Give the catches the lengths that SPiCT fits them over, where a table can hold those.

    Whatever `dtc` says, SPiCT 1.3.9 makes each period but the last run until the next one starts.
    """
    fitted = replace(catch, length=np.append(np.diff(catch.time), catch.length[-1]))
    years = year_of(catch.time)
    can_follow = np.zeros(len(catch), bool)
    for year in np.unique(years):
        own = fitted.where(years == year)
        can_follow[years == year] = own.is_regular.all() and len(set(own.per_year)) == 1
    differs = np.abs(fitted.length - catch.length) > 2 * ROUNDED
    if (differs & can_follow).any():
        when = few_of([str(year) for year in np.unique(years[differs & can_follow])])
        translation.notices.append(
            f"In {when} each catch runs until the next starts, as in SPiCT, and not for its dtc."
        )
    if (differs & ~can_follow).any():
        when = few_of([f"{time:.6g}" for time in catch.time[differs & ~can_follow]])
        translation.differences.append(
            f"The catch has a gap after that of {when}, and here the catch in a gap is unknown. SPiCT 1.3.9 spreads "
            "the catch before a gap over the gap too, and so has less taken from the stock."
        )
    return replace(catch, length=np.where(differs & can_follow, fitted.length, catch.length))


def _in_use(inp: Elements, indices: list[Series], translation: Translation) -> list[Series]:
    """Leave out the values that `iuse` does. SPiCT ignores it if its length is not that of all the indices."""
    is_used = inp.numbers("iuse", []) != 0
    if len(is_used) != sum(map(len, indices)) or is_used.all():
        inp.leave(AS_HERE, "iuse")
        return indices
    translation.notices.append(
        f"iuse leaves out {counted(int((~is_used).sum()), 'index value')}, and so does index.csv."
    )
    masks = np.split(is_used, np.cumsum([len(index) for index in indices])[:-1])
    if not all(mask.any() for mask in masks):
        raise Malformed(f"{inp.full_name('iuse')} should keep some value of each index")
    return [index.where(mask) for index, mask in zip(indices, masks, strict=True)]


def _year_start(catch: Series) -> float:
    """Give the part of the calendar year at which every catch starts, if all are of whole years. Otherwise give 0."""
    first = catch.time[0]
    is_yearly = (np.abs(catch.length - 1) < CLOSE).all() and is_whole(catch.time - first).all()
    return float(first % 1) if is_yearly and not is_whole(first) else 0.0


def _groups(inp: Elements, key: str, names: list[str], shared: bool) -> list[list[str]]:
    """Give the indices that have each of the parameters which `key` numbers."""
    default = np.ones(len(names)) if shared else np.arange(len(names)) + 1
    numbers = inp.numbers(key, default, count=len(names))
    distinct = np.unique(numbers)
    if (distinct != np.arange(len(distinct)) + 1).any():
        raise Malformed(f"{inp.full_name(key)} should count from 1, and miss no number")
    return [[name for name, own in zip(names, numbers, strict=True) if own == number] for number in distinct]
