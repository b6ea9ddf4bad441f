"""One of JABBA's indices or auxiliary series, and the table that holds several."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from kobeflow.base.arrays import Array
from kobeflow.base.characters import without_unprintable
from kobeflow.data.cells import YEAR_HEADINGS
from kobeflow.data.evidence import thousandfold_steps
from kobeflow.data.headings import spread_kind
from kobeflow.data.numbers import is_missing
from kobeflow.data.text import fold, trim
from kobeflow.data.times import names_a_part, names_a_time, parts_in_a_year
from kobeflow.data.units import names_units
from kobeflow.peers.jabba.source import LONGEST_NAME

_NO_SERIES = re.compile("(time|date|note|remark|comment|source|reference)s?")  # headings that the readers pass over


@dataclass(frozen=True)
class Series:
    """A series as JAGS fits it. The arrays have a value for each year of catch."""

    name: str
    value: Array
    """NaN where there is none."""
    variance: Array
    """The known variance of its logarithm."""
    error_set: int
    """Series with the same number share an extra variance."""
    q_set: int = 0
    """Indices with the same number share a catchability."""

    @property
    def observed(self) -> Array:
        """Which years have a value."""
        return ~np.isnan(self.value)


def usable_names(names: Iterable[Any], kind: str, taken: Sequence[str] = ()) -> list[str]:
    """Keep each name that can head a series of its own. Any other becomes `kind` and its number, as `Index 2`."""
    usable: list[str] = []
    for number, name in enumerate(names, 1):
        text = trim(without_unprintable(name if isinstance(name, str) else ""))[:LONGEST_NAME].strip()
        others = [fold(other) for other in (*taken, *usable)]
        if _is_reserved(text) or fold(text) in others:
            text = f"{kind} {number}"
        while fold(text) in others:
            text += "b"
        usable.append(text)
    return usable


def _is_reserved(name: str) -> bool:
    """Say whether the readers, or a spreadsheet, would take a heading for something other than a series' name."""
    if not re.match(r"\w", name) or not re.search(r"[^\W\d_]", name) or is_missing(name):
        return True
    is_a_time = fold(name) in YEAR_HEADINGS or names_a_time(name) or names_a_part(name) or parts_in_a_year(name)
    is_about_others = spread_kind(name) or names_units(name, of_anything=True)
    return bool(is_a_time or is_about_others or _NO_SERIES.fullmatch(fold(name)))


def table_of(series: list[Series], years: Array, fixed_sd: float | None) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Give the table of these series, and the keys that leave the reader nothing to guess.

    Beside each series is what `fixed_sd` leaves of its known error. With None, the table has no errors.
    """
    columns = {"year": years}
    for one in series:
        columns[one.name] = one.value
        if fixed_sd is not None:
            rest = np.sqrt(np.maximum(one.variance - fixed_sd**2, 0))
            columns[f"{one.name}_se"] = np.where(one.observed, rest, np.nan)
    keys: dict[str, Any] = {"columns": [one.name for one in series], "errors": "none"}
    if fixed_sd is not None:
        keys |= {"errors": "log_se", "error_columns": {one.name: f"{one.name}_se" for one in series}}
    return pd.DataFrame(columns), keys | real_steps(years, [one.value for one in series])


def real_steps(years: Array, series: list[Array]) -> dict[str, list[int]]:
    """Give the key that accepts any thousandfold steps, for JABBA fits them as they are."""
    steps = [thousandfold_steps(dict(zip(years.tolist(), values, strict=True))) for values in series]
    found = sorted({after for pairs in steps for _, after in pairs})
    return {"real_steps": found} if found else {}
