"""Each step's status and advice, and what the step did to them.

A change is given only between values of one quantity. Status in a later year is another quantity than status in an
earlier one, and so is advice that starts from later catches, so each has a column of its own.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from kobeflow.review.quantities import advice_name, errors_of
from kobeflow.updating.earlier import Followed

_STATUS = {"b_bmsy": "b_bmsy", "f_fmsy": "f_fmsy", "P(green)": "green"}
_OPPOSITES = {"overfished": "P(not_overfished)", "overfishing": "P(f_below_fmsy)"}
_ROUNDING = 1e-9  # of a stored value, as a share of it
COLUMNS = ["step", "quantity", "year", "basis", "value", "mc_error", "change", "change_mc_error"]


@dataclass(frozen=True)
class Stop:
    """One row of the bridging analysis: what the step was, and the results after it."""

    description: dict[str, Any]
    results: Followed
    definitions: str = ""
    """Whose definitions the status of the leading period has. Without any, the status is that of a year."""


def _measures(results: Followed, years: list[int], share_priors: bool) -> list[dict[str, Any]]:
    """Give one step's status, MSY and advice. `basis` is the year of a status, or of the last catch behind advice."""
    assert results.fit
    found = errors_of(results.run, results.fit, share_priors).set_index(["quantity", "year"]).sort_index()
    last_year = int(results.rows("status")["year"].max())
    rows = []

    def add(quantity: str, key: tuple[str, int], basis: int, **more: Any) -> None:
        if key in found.index:
            value = found.loc[key, "value"]
            if quantity in _OPPOSITES:
                value = 1 - value
            error = found.loc[key, "mc_error"]
            row = {"quantity": quantity, "year": key[1], "basis": basis, "value": value, "mc_error": error}
            rows.append(row | more)

    for year in years:
        for name, quantity in _STATUS.items():
            add(quantity, (name, year), year)
        for quantity, name in _OPPOSITES.items():
            if name == "P(not_overfished)" and name not in found.index:  # from before the threshold could be set
                name = "P(b_above_bmsy)"
            add(quantity, (name, year), year)
    add("MSY", ("MSY", 0), 0)
    advice = results.rows("advice").to_dict("records")
    by_quantity = {
        "advice": [row for row in advice if row["goal"] != "ices"],
        "ices_advice": [row for row in advice if row["goal"] == "ices"],
    }
    for quantity, advised in by_quantity.items():
        if advised:
            add(quantity, (advice_name(advised[0]), advised[0]["year"]), last_year, modified=advised[0].get("modified"))
    return rows


def leading_period(results: Followed, definitions: str) -> pd.DataFrame:
    """Give the status of the period that the summary leads with, by quantity. Most studies state no periods."""
    rows = results.rows("period_status")
    if rows.empty:
        return rows
    return rows[(rows["definitions"] == definitions) & (rows["leading"] == 1)].set_index("quantity")


def _period_measures(stop: Stop, last_year: int) -> list[dict[str, Any]]:
    """Give the status of the leading period. It is set against the last year's, and so takes that basis."""
    found = leading_period(stop.results, stop.definitions)
    values = found["median"].fillna(found["probability"])
    place = {"year": last_year, "basis": last_year}
    return [
        {"quantity": name, **place, "value": values[name], "mc_error": found.loc[name, "mc_error"]}
        for name in (*_STATUS.values(), *_OPPOSITES)
    ]


def _change(now: dict[str, Any], before: dict[str, Any] | None) -> dict[str, float]:
    if before is None:
        return {"change": np.nan, "change_mc_error": np.nan}
    change = now["value"] - before["value"]
    if abs(change) < _ROUNDING * abs(now["value"]):
        change = 0
    # No change at all means that both come from the same draws.
    error = 0 if change == 0 else np.hypot(now["mc_error"], before["mc_error"])
    return {"change": change, "change_mc_error": error}


def bridge_tables(stops: list[Stop], years: list[int], share_priors: bool = False) -> dict[str, pd.DataFrame]:
    """Tabulate each step's values and changes. `years` are the last years of the two assessments.

    With `share_priors`, every derived prior is from one simulation, and is taken as given: its error is left out.
    """
    rows: list[dict[str, Any]] = []
    before: dict[tuple[str, int], dict[str, Any]] = {}
    for number, stop in enumerate(stops):
        if stop.definitions:
            measures = _period_measures(stop, years[-1])
        else:
            measures = _measures(stop.results, years, share_priors)
        now = {(row["quantity"], row["basis"]): row for row in measures}
        for key, row in now.items():
            rows.append(row | {"step": number} | _change(row, before.get(key)))
        before = now
    steps = pd.DataFrame({"step": number, **stop.description} for number, stop in enumerate(stops))
    has_modified_rule = any(row.get("modified") == 1 for row in rows)
    found = pd.DataFrame(rows, columns=[*COLUMNS, "modified"] if has_modified_rule else COLUMNS)
    return {"bridge_steps": steps, "bridge": found.assign(year=found["year"].replace(0, np.nan))}
