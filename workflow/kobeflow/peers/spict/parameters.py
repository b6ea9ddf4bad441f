"""Which of SPiCT's parameters are held fixed, and at what values."""

import math

import numpy as np

from kobeflow.base.arrays import Array
from kobeflow.peers.elements import Elements, Malformed
from kobeflow.peers.spict.observations import LARGEST_LOG, Observations
from kobeflow.peers.translation import Translation

_STATES = ("logF", "logB", "logmre", "logu", "SARvec")
_PARAMETERS = (
    *("logm", "logK", "logn", "logq", "logqf", "logsdb", "logsdf", "logsdc", "logsdi", "logsde", "logphi"),
    *("logitpp", "logp1robfac", "logsdm", "logpsi", "mu", "logdelta", "logeta", "logsdu", "loglambda"),
    *("logitSARphi", "logSdSAR", *_STATES),
)
_FIXED_PHASE = -1


class Parameters:
    """The elements `phases` and `ini`. A stated `map` counts for nothing, for `check.inp` makes it anew."""

    def __init__(self, inp: Elements, observations: Observations, translation: Translation) -> None:
        self._observations = observations
        self._ini = inp.inner("ini", {})
        phases = inp.inner("phases", {})
        phase = {name: phases.number(name, 1) for name in _PARAMETERS}
        phase["logm"] = phases.number("logr", phase["logm"])
        phases.close("No parameter of SPiCT's, so its phase does nothing")
        # SPiCT runs as many phases as there are different numbers, and so never reaches a later one.
        last = len({number for number in phase.values() if number > 0})
        self._fixed = {name for name, number in phase.items() if number == _FIXED_PHASE or number > last}
        inp.leave("Starting values, but for those of fixed parameters, which are written above", "ini")
        inp.leave("The order of estimation, but for the fixed parameters, which are written above", "phases")
        for name in sorted(self._fixed & {"logm", "logF", "logB"}):
            hint = "Estimate it, and give logr a narrow prior." if name == "logm" else "Estimate it."
            translation.refuse(phases.full_name(name), f"kobeflow cannot hold this fixed. {hint}")

    def is_fixed(self, name: str) -> bool:
        """Say whether `phases` holds a parameter at its starting value."""
        return name in self._fixed

    def values(self, name: str, count: int = 1) -> Array:
        """Give a parameter's starting values, on SPiCT's scale. One value stands for all."""
        values = self._ini.numbers(name) if name in self._ini else np.array([self._default(name)])
        if len(values) not in (1, count) or not (np.abs(values) < LARGEST_LOG).all():
            raise Malformed(f"{self._ini.full_name(name)} should have one finite logarithm for each parameter")
        return np.resize(values, count)

    def value(self, name: str) -> float:
        """Give the starting value of a single parameter, on SPiCT's scale."""
        return float(self.values(name)[0])

    def _default(self, name: str) -> float:
        if name == "logK":
            return math.log(4 * self._observations.catch.value.max())
        if name == "logq":
            return math.log(self._observations.indices[0].value.max()) - self.value("logK")
        natural = {"logn": 2, "logitpp": 0.95 / 0.05, "logp1robfac": 14, "logsdm": 1e-8, "logpsi": 0.01, "logphi": 1}
        natural |= dict.fromkeys(("logsdb", "logsdf", "logsdc", "logsdi", "logsde"), 0.2)
        if name not in natural:
            raise Malformed(f"{self._ini.full_name(name)} is missing, though it is fixed")
        return math.log(natural[name])
