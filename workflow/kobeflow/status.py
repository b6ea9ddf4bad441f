"""Estimates, trajectories and stock status, from the result type."""

import numpy as np
import pandas as pd

from kobeflow.arrays import Array, interval
from kobeflow.result import RATIOS, Result

SERIES = ("biomass", "depletion", *RATIOS, "fishing_mortality", "harvest_rate", "catch", "process_deviation")


def kobe_probabilities(b_bmsy: Array, f_fmsy: Array) -> dict[str, Array]:
    """The share of draws (first axis) in each Kobe quadrant, and on the safe side of each reference point."""
    # Fishing at exactly Fmsy is not overfishing, whatever rounding does to the ratio.
    healthy, sustainable = b_bmsy >= 1, f_fmsy <= 1 + 1e-9
    events = {
        "green": healthy & sustainable,
        "orange": healthy & ~sustainable,
        "yellow": ~healthy & sustainable,
        "red": ~healthy & ~sustainable,
        "b_above_bmsy": healthy,
        "f_below_fmsy": sustainable,
    }
    return {name: np.mean(happened, axis=0) for name, happened in events.items()}


def status_tables(fit: Result) -> dict[str, pd.DataFrame]:
    trajectories = pd.concat(
        pd.DataFrame({"quantity": name, "year": fit.years, **interval(fit.draws(name))}) for name in SERIES
    )
    parameters = pd.DataFrame({"quantity": name, **interval(fit.draws(name))} for name in fit.scalars)
    last_year = trajectories[
        (trajectories["year"] == fit.years[-1]) & (trajectories["quantity"] != "process_deviation")
    ]
    return {
        "estimates": pd.concat([parameters, last_year.drop(columns="year")]),
        "trajectories": trajectories,
        "status": pd.DataFrame({"year": fit.years, **kobe_probabilities(fit.draws("b_bmsy"), fit.draws("f_fmsy"))}),
    }


def majuro_table(fit: Result, limit: float) -> pd.DataFrame:
    """The last year's probability of each zone: below the limit, above it with overfishing, and neither."""
    zones = kobe_probabilities(fit.draws("depletion")[:, -1] / limit, fit.draws("f_fmsy")[:, -1])
    row = {"red": zones["red"] + zones["yellow"], "orange": zones["orange"], "neither": zones["green"]}
    return pd.DataFrame([{"limit": limit, **row}])
