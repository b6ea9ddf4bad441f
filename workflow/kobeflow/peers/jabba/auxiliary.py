"""JABBA's auxiliary series: effort, or the stock's status."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from kobeflow.peers.jabba.series import Series, usable_names
from kobeflow.peers.jabba.source import Source
from kobeflow.peers.translation import Translation

_QUANTITIES = {"effort": "effort", "bk": "depletion", "bbmsy": "b_bmsy", "ffmsy": "f_fmsy"}


def read(source: Source, taken: list[str], translation: Translation) -> list[Series]:
    """Give the auxiliary series, none of which has a name in `taken`."""
    if not source.is_on("Auxiliary", default=False):
        source.settings.leave("There is no auxiliary series", "auxiliary.type", "auxiliary.lag", "auxiliary.sigma")
        return []
    values = source.by_year("A")
    count = values.shape[1]
    variances = source.by_year("A.SE2", count)
    source.tables.take("auxiliary.se", None)  # A.SE2 holds it
    sets = list(range(count))
    if source.is_on("auxiliary.sigma"):
        sets = source.sets("sets.varA", count)
    else:
        source.jags.leave("No auxiliary series has an extra variance", "sets.varA")
    names = usable_names(_names(source, count), "Auxiliary", taken)
    series = [Series(name, values[:, i], variances[:, i], sets[i]) for i, name in enumerate(names)]
    if lag(source) == 1:
        return [_without_first_year(source, one, translation) for one in series]
    return series


def _names(source: Source, count: int) -> list[Any]:
    """Give the series' names. A fit has them only in its table of residuals, after those of the indices."""
    frame = source.frame("auxiliary")
    names = [] if frame is None else list(frame.columns)
    residuals = source.top.values.get("diags")
    if isinstance(residuals, pd.DataFrame) and "name" in residuals:
        names = list(residuals["name"].unique())
    return names[-count:] if len(names) >= count else [None] * count


def lag(source: Source) -> int:
    """Give the lag that JAGS applies."""
    return source.jags.whole_number("A.lag") if source.settings.number("auxiliary.lag") > 0 else 0


def _without_first_year(source: Source, series: Series, translation: Translation) -> Series:
    """Move the first year's value to the second year, for under a lag JABBA takes both to describe the first.

    Two values become their mean, weighted by precision. With a known error alone, that is the same likelihood.
    """
    if not series.value[0] > 0 or series.value[1] <= 0:
        return series
    present = series.observed[:2]
    precision = 1 / np.maximum(series.variance[:2][present], 1e-12)
    value = series.value.copy()
    variance = series.variance.copy()
    value[0] = np.nan
    value[1] = np.exp(np.average(np.log(series.value[:2][present]), weights=precision))
    variance[1] = 1 / precision.sum()
    first, second = source.years[:2]
    if present.all():
        sentence = f"JABBA takes the values of {series.name} for {first} and {second} both to describe {first}."
        sentence += " Here they are one value, their mean."
    else:
        sentence = f"The value of {series.name} for {first} is under {second}, where the lag makes it describe {first}."
    is_exact = not (present.all() and source.is_on("auxiliary.sigma"))
    (translation.notices if is_exact else translation.differences).append(sentence)
    return replace(series, value=value, variance=variance)


def describe(source: Source, series: list[Series], translation: Translation) -> None:
    """Say in the model what each series measures."""
    kind = source.settings.text("auxiliary.type")
    entry: dict[str, Any] = {"quantity": _QUANTITIES.get(kind), "lag": lag(source)}
    if kind != "effort":
        entry["bias_log_sd"] = source.jags.number("qA.cv", np.inf)
    if kind not in _QUANTITIES:
        hint = f"Use one of {', '.join(_QUANTITIES)}, or leave the series out."
        translation.refuse("auxiliary.type", f"kobeflow cannot fit a series of the type '{kind}'. {hint}")
    if entry["lag"] > 1:
        why = f"JABBA fits each value to the mean of the {entry['lag']} years before it, and kobeflow to one year."
        translation.refuse("auxiliary.lag", f"{why} Use 0 or 1.")
    if series:
        entries = [{"series": one.name} | entry for one in series]
        translation.set_in_model("auxiliary", entries, "auxiliary.type, auxiliary.lag and qA.cv")
