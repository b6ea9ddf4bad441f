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
COLUMNS = ["step", "quantity", "year", "basis", "value", "mc_error", "change", "change_mc_error"]


@dataclass(frozen=True)
class Stop:
    """One row of the bridge."""

    description: dict[str, Any]
    results: Followed


def _measures(results: Followed, years: list[int]) -> list[dict[str, Any]]:
    """`basis` is the last year of catch behind an advice, and for status its own year."""
    assert results.fit
    found = errors_of(results.run, results.fit).set_index(["quantity", "year"]).sort_index()
    last_year = int(results.rows("status")["year"].max())
    rows = []

    def add(quantity: str, key: tuple[str, int], basis: int) -> None:
        if key in found.index:
            value, error = (found.loc[key, column] for column in ("value", "mc_error"))
            rows.append({"quantity": quantity, "year": key[1], "basis": basis, "value": value, "mc_error": error})

    for year in years:
        for name, quantity in _STATUS.items():
            add(quantity, (name, year), year)
    add("MSY", ("MSY", 0), 0)
    advice = results.rows("advice").to_dict("records")
    for quantity, is_ices in {"advice": False, "ices_advice": True}.items():
        for row in [row for row in advice if (row["goal"] == "ices") == is_ices][:1]:
            add(quantity, (advice_name(row), row["year"]), last_year)
    return rows


def bridge_tables(stops: list[Stop], years: list[int]) -> dict[str, pd.DataFrame]:
    """`years` are the last years of the two assessments."""
    rows: list[dict[str, Any]] = []
    before: dict[tuple[str, int], dict[str, Any]] = {}
    for number, stop in enumerate(stops):
        now = {(row["quantity"], row["basis"]): row for row in _measures(stop.results, years)}
        for key, row in now.items():
            change = row["value"] - before[key]["value"] if key in before else np.nan
            error = np.hypot(row["mc_error"], before[key]["mc_error"]) if key in before else np.nan
            rows.append(row | {"step": number, "change": change, "change_mc_error": 0 if change == 0 else error})
        before = now
    steps = pd.DataFrame({"step": number, **stop.description} for number, stop in enumerate(stops))
    found = pd.DataFrame(rows, columns=COLUMNS)
    return {"bridge_steps": steps, "bridge": found.assign(year=found["year"].replace(0, np.nan))}
