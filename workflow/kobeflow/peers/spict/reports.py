"""The numbers that a SPiCT fit stores."""

import math

import numpy as np
import pandas as pd

from kobeflow.base.arrays import Array
from kobeflow.peers.elements import Elements


class Report:
    """A fit's estimates. One that was made without `sdreport` has its parameters and states, and no SDs."""

    def __init__(self, fit: Elements) -> None:
        self._fit = fit

    def logs(self, name: str) -> tuple[Array, Array]:
        """Give the estimates of a quantity on SPiCT's scale, and their SDs. Both are empty if it is not there."""
        for values_name, sds in (
            ("value", self._fit.numbers("sd", [])),
            ("par.fixed", _roots(self._fixed_variances())),
            ("par.random", _roots(self._fit.numbers("diag.cov.random", []))),
        ):
            values = self._fit.take(values_name, None)
            if isinstance(values, pd.Series) and name in values.index:
                own = values.index == name
                own_sds = sds[own] if len(sds) == len(values) else np.full(own.sum(), np.nan)
                return values.to_numpy(float)[own], own_sds
        bare = self._fit.inner("pl", {}).numbers(name, []).ravel()
        if not len(bare):
            with np.errstate(invalid="ignore", divide="ignore"):
                bare = np.log(self._fit.inner("report", {}).numbers(name.removeprefix("log"), []))
        return bare, np.full(len(bare), np.nan)

    def _fixed_variances(self) -> Array:
        covariance = self._fit.numbers("cov.fixed", [])
        return np.diag(covariance) if covariance.ndim == 2 else np.array([])

    @property
    def catch(self) -> float:
        """The predicted catch over the management interval, or NaN if the fit does not hold it."""
        logs = self.logs("logCp")[0]
        return math.exp(logs[0]) if len(logs) else math.nan

    @property
    def has_converged(self) -> bool:
        """Whether the optimiser reached a minimum, so far as the fit says."""
        stopped_well = self._fit.inner("opt", {}).number("convergence", 0) == 0
        return stopped_well and self._fit.number("pdHess", True) == 1 and "sderr" not in self._fit


def _roots(variances: Array) -> Array:
    """Give the SDs, with NaN where a fit that failed has a negative variance."""
    return np.sqrt(np.where(variances >= 0, variances, np.nan))
