"""Small pieces of English shared by messages and the report."""

import math
from collections.abc import Iterable


def year_spans(years: Iterable[int]) -> str:
    """Years with runs shortened: "1990–1993, 1997"."""
    runs: list[list[int]] = []
    for year in sorted({int(year) for year in years}):
        if runs and runs[-1][-1] == year - 1:
            runs[-1].append(year)
        else:
            runs.append([year])
    return ", ".join(f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def listing(items: Iterable[object]) -> str:
    """ "a", "a and b", "a, b and c"."""
    words = [str(item) for item in items]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def significant(value: float, digits: int = 3) -> str:
    """A number rounded for reading, with thousands separators and no exponent unless it is extreme."""
    if value == 0 or not 1e-4 <= abs(value) < 1e12:
        return f"{value:.{digits}g}"
    scientific = f"{value:.{digits - 1}e}"
    decimals = max(digits - 1 - int(scientific.split("e")[1]), 0)
    return f"{float(scientific):,.{decimals}f}"


def percent(share: float) -> str:
    """Never 0% or 100% unless it is exactly that."""
    if math.isnan(share):
        return "–"
    return "<1%" if 0 < share < 0.005 else ">99%" if 0.995 <= share < 1 else f"{share:.0%}"
