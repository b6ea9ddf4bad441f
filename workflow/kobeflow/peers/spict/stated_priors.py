"""The element `priors`, as SPiCT reads it: with its defaults, its use flags, and the priors that it turns off."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from kobeflow.base.arrays import Array
from kobeflow.peers.elements import Elements, Malformed
from kobeflow.peers.spict.observations import CLOSE, LARGEST_LOG, Observations, one_for_each
from kobeflow.peers.spict.unused import name_the_rest
from kobeflow.peers.translation import Translation

_OFF = "Priors whose use flag is off"
_DEFAULTS = {
    "logn": (math.log(2), 2),
    "logalpha": (0, 2),
    "logbeta": (0, 2),
    "logsdm": (math.log(0.2), 2),
    "logpsi": (math.log(0.01), 2),
}


@dataclass(frozen=True)
class Normal:
    """A normal prior on a logarithm, with SPiCT's name for it."""

    mean: float
    sd: float
    source: str

    def times(self, other: Self) -> Self:
        """Give the one prior that two on the same quantity make."""
        precision = self.sd**-2 + other.sd**-2
        mean = (self.mean * self.sd**-2 + other.mean * other.sd**-2) / precision
        return type(self)(mean, precision**-0.5, f"{self.source}, and {other.source}")

    @property
    def moments(self) -> dict[str, float]:
        """The median and the log SD, as a study states them."""
        return {"median": math.exp(self.mean), "log_sd": self.sd}

    @property
    def lognormal(self) -> dict[str, dict[str, float]]:
        """The whole prior, as a study states it."""
        return {"lognormal": self.moments}


class StatedPriors:
    """SPiCT's priors. Each reader gives None for one that is not in use."""

    def __init__(self, inp: Elements, translation: Translation) -> None:
        self._priors = inp.inner("priors", {})
        self._translation = translation

    def on(self, name: str) -> Normal | None:
        """Give the prior on a parameter: its mean, its SD and a use flag, which is 1 if it is left out."""
        source = f"priors${name}"
        if name in _DEFAULTS and name not in self._priors:
            return Normal(*_DEFAULTS[name], f"{source}, SPiCT's default")
        if name not in self._priors:
            return None
        return self._in_use(self._priors.numbers(name), source)

    def on_each(self, name: str, count: int) -> list[Normal | None]:
        """Give the priors on the `count` values of `logq` or `logsdi`. One that is not in a list serves for all."""
        is_list = isinstance(self._priors.take(name, None), list | dict)
        if not (is_list and count):
            return [self.on(name)] * count if count else []
        vectors = one_for_each(self._priors, name)
        if len(vectors) != count:
            raise Malformed(f"{self._priors.full_name(name)} should have one prior for each of its {count} parameters")
        return [self._in_use(vector, f"priors${name}[[{number}]]") for number, vector in enumerate(vectors, 1)]

    def at_a_time(self, name: str, observations: Observations) -> tuple[Normal, float] | None:
        """Give a prior on a state, with its time. Its numbers are the mean, the SD, any use flag, and the time.

        `check.inp` adds the number of the step, and that alone counts from then on.
        """
        if name not in self._priors:
            return None
        source = f"priors${name}"
        numbers = self._priors.numbers(name)
        if len(numbers) == 3:
            numbers = np.insert(numbers, 2, 1)
        if len(numbers) < 3:
            self._ignore(source, "it has no time")
            return None
        prior = self._in_use(numbers[:3], source)
        if not prior:
            return None
        if len(numbers) > 4:
            return prior, observations.time_of_step(numbers[4] - 1)
        time = numbers[3] - observations.year_start
        step = np.round((time - observations.start) / observations.step)
        if not (step >= 0 and abs(observations.time_of_step(step) - time) < CLOSE**2):
            self._ignore(source, "its time is not that of a step")
            return None
        return prior, time

    def leave(self, why: str, *names: str) -> None:
        """List priors that cannot change the answer, whether they are in use or not."""
        present = [name for name in names if name in self._priors]
        for name in present:
            self._priors.take(name)
        if present:
            self._translation.leave(why, *(f"priors${name}" for name in present))

    def close(self) -> None:
        """Name any prior that SPiCT does not have. One of an older version's cannot count if it is off."""
        for name, numbers in self._priors.values.items():
            if name.endswith("gamma") and isinstance(numbers, np.ndarray) and numbers.ravel()[2:3].tolist() == [0]:
                self.leave(_OFF, name)
        name_the_rest(self._priors, self._translation)

    def _in_use(self, numbers: Array, source: str) -> Normal | None:
        if len(numbers) not in (2, 3):
            self._ignore(source, "it does not have two or three numbers")
            return None
        if len(numbers) == 3 and numbers[2] != 1:
            self._translation.leave(_OFF, source)
            return None
        if not np.isfinite(numbers).all() or abs(numbers[0]) > LARGEST_LOG:
            raise Malformed(f"{source} should hold the finite mean and SD of a logarithm")
        if numbers[1] <= 0:
            self._ignore(source, "its SD is not above 0")
            return None
        return Normal(float(numbers[0]), float(numbers[1]), source)

    def _ignore(self, source: str, why: str) -> None:
        self._translation.notices.append(f"SPiCT does not use {source}, for {why}. It is left out here too.")
