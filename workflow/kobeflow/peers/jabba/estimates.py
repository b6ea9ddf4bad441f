"""The medians and 95% intervals that a JABBA fit stores, under our names. The definitions and moments are the same."""

import numpy as np
import pandas as pd

from kobeflow.base.arrays import Array
from kobeflow.peers.jabba.model import estimates_process_error, estimates_shape
from kobeflow.peers.jabba.source import Source
from kobeflow.peers.translation import Translation

_PARAMETERS = {"K": "K", "r": "r", "initial_depletion": "psi"}
_REFERENCE_POINTS = {"MSY": "MSY", "Bmsy": "SBmsy", "Fmsy": "Hmsy"}
_TRAJECTORIES = {"biomass": "B", "depletion": "BB0", "b_bmsy": "BBmsy", "f_fmsy": "FFmsy"}


def translate(source: Source, translation: Translation) -> None:
    """Add what the object has of the estimates. Inputs have none."""
    scalars = {ours: source.stored("pars", theirs) for ours, theirs in _PARAMETERS.items()}
    if estimates_shape(source):
        scalars["shape"] = source.stored("pars", "m")
    variance = source.stored("pars", "sigma2")
    if estimates_process_error(source) and variance is not None:
        scalars["sigma_process"] = np.sqrt(variance)
    scalars |= {quantity: _reference_point(source, quantity) for quantity in _REFERENCE_POINTS}
    for quantity, values in scalars.items():
        if values is not None:
            translation.estimate(quantity, *values)
    _trajectories(source, translation)
    for name in ("pars", "estimates", "timeseries"):
        source.top.take(name, None)


def _reference_point(source: Source, quantity: str) -> Array | None:
    """JABBA's table rounds these to three decimals, which is coarse for a low Fmsy. So the draws come first."""
    draws = source.top.values.get("refpts_posterior")
    if isinstance(draws, pd.DataFrame) and quantity in draws and len(draws):
        return np.quantile(draws[quantity], [0.5, 0.025, 0.975])
    rounded = source.stored("estimates", _REFERENCE_POINTS[quantity])
    if rounded is None or not rounded.all():
        return None
    medians = source.top.values.get("refpts")
    if isinstance(medians, pd.DataFrame) and quantity.lower() in medians and len(medians):
        median, lower, upper = medians[quantity.lower()].iloc[0], *rounded[1:]
        return np.array([median, min(lower, median), max(upper, median)])
    return rounded


def _trajectories(source: Source, translation: Translation) -> None:
    for quantity, name in _TRAJECTORIES.items():
        stored = source.trajectory(name)
        if stored is None:
            continue
        for year, values in zip(source.years, stored, strict=True):
            if np.isfinite(values).all():
                translation.estimate(quantity, values[0], values[1], values[2], int(year))
