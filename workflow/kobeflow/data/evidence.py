"""What the numbers say of a column: relations that separate fleets, or separate indices, would not have."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import combinations

import numpy as np

from kobeflow.base.arrays import Array

ByYear = Mapping[int, float]
MIN_SHARED = 5  # years, below which a relation could be chance


def _shared(*series: ByYear) -> Array:
    """A row for each series, in the years when all are above 0."""
    years = sorted(year for year in series[0] if all(one.get(year, 0) > 0 for one in series))
    return np.array([[one[year] for year in years] for one in series], float)


def _mostly(holds: Array) -> bool:
    """A few years may have been revised in one column only."""
    return len(holds) >= MIN_SHARED and holds.mean() >= 0.8


def _correlation(a: Array, b: Array) -> float:
    return float(np.corrcoef(a, b)[0, 1]) if min(a.std(), b.std()) > 1e-9 else 0.0


def _changes_together(a: Array, b: Array) -> float:
    """The rank correlation of the year-to-year changes."""
    steps = np.diff([a, b]).round(9)
    return _correlation(*((row[:, None] > row).sum(axis=1) + (row[:, None] == row).sum(axis=1) / 2 for row in steps))


def is_flat(series: ByYear) -> bool:
    """No survey or catch rate varies by under 3%, or mostly repeats the year before."""
    (values,) = _shared(series)
    if len(values) < MIN_SHARED:
        return len(values) > 2 and np.ptp(values) == 0
    return bool(np.log(values).std() < 0.03) or is_stepped(series)


def is_stepped(series: ByYear) -> bool:
    (values,) = _shared(series)
    return len(values) >= MIN_SHARED and (np.diff(values) == 0).mean() > 0.5


def counts_rows(series: ByYear) -> bool:
    """It rises by exactly 1 a year, from about 1 or from about the year."""
    offsets = {round(value - year, 6) for year, value in series.items()}
    return len(series) >= 10 and len(offsets) == 1 and (min(series.values()) <= 1 or abs(min(offsets)) <= 1)


def could_be_months(series: ByYear) -> bool:
    """It keeps to a few neighbouring whole numbers from 1 to 12."""
    values = set(series.values())
    return len(series) >= 10 and values <= set(range(1, 13)) and max(values) - min(values) <= 3


def is_copy(a: ByYear, b: ByYear) -> bool:
    x, y = _shared(a, b)
    same = np.isclose(x, y, rtol=0.005, atol=0)
    return len(set(x[same])) >= 3 and (same.all() or (same.sum() >= MIN_SHARED and same.mean() >= 0.5))


def multiple(a: ByYear, b: ByYear, within: float) -> float | None:
    """The factor from `b` to `a`, if their ratio is far steadier than either of them."""
    x, y = np.log(_shared(a, b))
    if len(x) < MIN_SHARED:
        return None
    ratio = np.median(x - y)
    limit = min(within, 0.25 * min(np.subtract(*np.percentile(one, [75, 25])) for one in (x, y)))
    return float(np.exp(ratio)) if _mostly(np.abs(x - y - ratio) < limit) else None


def move_together(a: ByYear, b: ByYear) -> bool:
    """In trend and from year to year, as two estimates of one catch do. docs/validation.md has the error rate."""
    x, y = np.log(_shared(a, b))
    if len(x) < 8 or _correlation(x, y) < 0.9:
        return False
    near = _mostly(np.abs(x - y) < min(0.2, x.std() / 2))
    return near or _changes_together(x, y) > (0.5 if len(x) >= 15 else 0.9)


def is_running_total(a: ByYear, b: ByYear) -> bool:
    x, y = _shared(a, b)
    return _mostly(np.isclose(np.diff(x), y[1:], rtol=0.02, atol=0))


def summed(series: Iterable[ByYear]) -> dict[int, float]:
    total: dict[int, float] = {}
    for year, value in (entry for one in series for entry in one.items()):
        total[year] = total.get(year, 0) + value
    return total


def parts_of(whole: ByYear, others: Mapping[str, ByYear], nearly: float = 0.1) -> list[str]:
    """Two or more of `others` that add up to `whole`, or nothing. All of them together may fall `nearly` short."""
    years = sorted(year for year, value in whole.items() if value > 0)
    if len(years) < MIN_SHARED:
        return []
    target = np.array([whole[year] for year in years])
    shares = {name: np.array([one.get(year, 0) for year in years]) / target for name, one in others.items()}
    # A total often goes back further than its parts do.
    known = np.any([share > 0 for share in shares.values()], axis=0) if shares else np.zeros(len(years), bool)
    fitting = {name: share[known] for name, share in shares.items() if share.any() and _mostly(share[known] < 1.02)}
    for names in _groups(list(fitting)):
        short = nearly if len(names) == len(others) else 0.02  # a total may include a fleet that has no column
        total = np.sum([fitting[name] for name in names], axis=0)
        if _mostly((total > 1 - short) & (total < 1.02)) and sum(fitting[name].mean() > 0.02 for name in names) > 1:
            return list(names)
    return []


def _groups(names: list[str]) -> Iterator[tuple[str, ...]]:
    """Largest first: every group of a few names, and of many, the runs of neighbours."""
    for size in range(len(names), 1, -1):
        if len(names) <= 8:
            yield from combinations(names, size)
        else:
            yield from (tuple(names[start : start + size]) for start in range(len(names) - size + 1))


def is_product(a: ByYear, b: ByYear, c: ByYear) -> bool:
    """`a` is in proportion to `b` times `c`, as catch is to effort times catch rate."""
    x, y, z = np.log(_shared(a, b, c))
    if len(x) < 8:
        return False
    left = x - y - z
    return _mostly(np.abs(left - np.median(left)) < min(0.03, 0.2 * min(x.std(), y.std(), z.std())))


def brackets(lower: ByYear, middle: ByYear, upper: ByYear) -> bool:
    """Three series of different sizes are in order too. An interval is also symmetric, or moves with its centre."""
    if len(middle) < MIN_SHARED or any(lower.get(year, -1) > value for year, value in middle.items()):
        return False
    low, mid, high = values = _shared(lower, middle, upper)
    if len(mid) < max(MIN_SHARED, 0.8 * len(upper)) or not ((low <= mid) & (mid <= high)).all():
        return False
    if min(asymmetry(*values), asymmetry(*np.log(values))) < 0.05:
        return True
    low, mid, high = np.log(values)
    inverse = _correlation(low - mid, high - mid) < -0.8 and asymmetry(low, mid, high) < 0.3
    together = min(_changes_together(low, mid), _changes_together(high, mid)) > 0.85
    return len(mid) >= 10 and np.median(high - low) < 2.5 and (inverse or together)


def asymmetry(lower: Array, middle: Array, upper: Array) -> float:
    """How far the middle is from the centre in all but the worst years, as a share of the width."""
    return float(np.percentile(np.abs(upper + lower - 2 * middle) / np.maximum(upper - lower, 1e-300), 80))


def could_be_errors(column: ByYear, index: ByYear) -> bool:
    """Small values in just the index's years, that have neither a course of their own nor the index's."""
    x, y = np.log(_shared(column, index))
    if len(x) < 8 or len(x) != len(column) or len(x) != len(index):
        return False
    small = 0.02 < np.exp(np.median(x)) < 0.5 and np.exp(x.max()) < 1 and np.median(y - x) > np.log(2)
    return small and _correlation(x[1:], x[:-1]) < 0.5 and _correlation(x, y) < 0.5


def growth_with(errors: ByYear, index: ByYear) -> tuple[float, float]:
    """The slope of log error on log index, with its standard error: near 1 for errors in the index's own units."""
    y, x = np.log(_shared(errors, index))
    if len(x) < 4 or x.std() == 0:
        return 0.0, np.inf
    slope, level = np.polyfit(x, y, 1)
    return float(slope), float(np.sqrt(((y - level - slope * x) ** 2).mean() / (len(x) - 2)) / x.std())


def thousandfold_steps(series: ByYear) -> Iterator[tuple[int, int]]:
    """Pairs of years between which a series jumps about 1,000 times, though it would be steady in other units."""
    years = sorted(year for year, value in series.items() if value > 0)
    logs = np.log10([series[year] for year in years])
    steps = np.diff(logs)
    thousands = np.where(np.abs(steps - 3 * np.round(steps / 3)) < 0.5, np.round(steps / 3), 0)
    mended = logs - 3 * np.cumsum([0, *thousands]) if len(years) else logs
    for at in np.flatnonzero(thousands):
        around = mended[max(at - 2, 0) : at + 4]
        if len(around) > 3 and np.ptp(around) < 1:
            yield years[at], years[at + 1]
