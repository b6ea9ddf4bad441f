"""What one model assumes of the data's times, or leaves out. In a study, the models may differ in that."""

from collections.abc import Iterator

import numpy as np

from kobeflow.base.arrays import Array
from kobeflow.base.wording import listing, year_spans
from kobeflow.data.doubts import quoted
from kobeflow.data.indices import Indices
from kobeflow.data.observations import StockData
from kobeflow.data.periods import few_of, period_label


def _origins(indices: Indices, rows: Array) -> str:
    return quoted(dict.fromkeys(indices.origin[rows]))


def left_out(kind: str, offered: Indices, last_catch: int, last_fitted: float) -> Iterator[str]:
    """Say which values of this `kind` are later than the last year that can be fitted."""
    late = offered.year[offered.year > last_fitted]
    if len(late):
        notice = f"{kind} values in {year_spans(late)} are later than the last catch ({last_catch}), and are left out."
        if kind == "index" and last_catch + 1 in late:
            notice += f" 'index_after_catch: true' would use those of {last_catch + 1}."
        yield notice


def within_year_notices(data: StockData, indices: Indices) -> Iterator[str]:
    """Say what a family that works within the year assumes of gaps, zeros, missing times and late indices."""
    periods = data.catch.periods
    last = data.catch.years[-1]
    if (periods.length < 1).any():
        yield f"the catch is taken {periods.describe()}."
    gaps = periods.gaps()
    if gaps:
        yield f"there is no catch for {few_of(gaps)}. That is taken as unknown, and not as 0."
    zeros = periods.where(periods.value == 0)
    if len(zeros):
        labels = list(map(period_label, zeros.start, zeros.length))
        yield f"the catch of 0 in {few_of(labels)} is not fitted, for its errors are lognormal. It counts as unknown."
    rows = np.isnan(indices.time)
    if rows.any():
        yield (
            f"no time of year is given for {_origins(indices, rows)}, so it is taken as the start of the year. A "
            f"yearly CPUE belongs at mid-year: write 'index_timing: {{{indices.origin[rows][0]}: 0.5}}'."
        )
    late = indices.year > last
    if late.any():
        yield f"index values in {year_spans(indices.year[late])} are fitted, though the catch ends in {last}."
        if indices.year.max() > last + 1:
            yield f"the catch of {year_spans(range(last + 1, indices.year.max()))} is taken as unknown, and not as 0."


def before_catch(offered: Indices, first_catch: int, are_fitted: bool, spin_up_years: int) -> Iterator[str]:
    """Say what a family that works within the year makes of values before the first catch."""
    early = offered.year < first_catch
    if not early.any():
        return
    values = f"the values of {_origins(offered, early)} in {year_spans(offered.year[early])}"
    if not are_fitted:
        yield f"{values} are earlier than the first catch ({first_catch}), and are left out."
        return
    first = int(offered.year.min())
    yield (
        f"{values} are fitted, though the catch begins in {first_catch}. The catch of "
        f"{year_spans(range(first, first_catch))} is taken as unknown, and not as 0, and the initial depletion is that "
        f"of {first - spin_up_years}."
    )


def unused_times(offered: Indices) -> Iterator[str]:
    """Name the indices that have times in their table, in a model that counts each for its calendar year."""
    rows = offered.time > 0
    if rows.any():
        yield (
            f"each value of {_origins(offered, rows)} counts for its calendar year. "
            "'index_timing: from_data' would use its time."
        )


def outranked_times(outranked: Indices) -> Iterator[str]:
    """Name the indices whose times in the table the model does not use."""
    if len(outranked):
        yield f"the table's times of {quoted(outranked.names)} are not used, for 'index_timing' states them."


def unused_factors(data: StockData, offered: Indices, seen: Indices, uses_errors: bool) -> Iterator[str]:
    """Say what becomes of each `sd_factor`. A yearly family has only the standard errors for one to multiply."""
    if (data.catch.periods.sd_factor != 1).any():
        yield "the catch's sd_factor is not used. 'catch_error' can give some years a larger error."
    factored = dict.fromkeys(offered.origin[offered.sd_factor != 1])
    used = [name for name in factored if uses_errors and np.isfinite(seen.se[seen.origin == name]).any()]
    if used:
        yield f"the standard errors of {quoted(used)} are multiplied by their sd_factor."
    unused = [name for name in factored if name not in used]
    if unused:
        needed = ["'se_means'"]
        if not uses_errors:
            needed.append("'index_weights: absolute_se'")
        yield (
            f"the sd_factor of {quoted(unused)} is not used, for the model has no standard error for it to multiply. "
            f"Set {listing(needed)} to use it."
        )
