"""A fitted stock's one-year step, which is all that a projection knows of a family."""

from dataclasses import dataclass
from typing import Any, Protocol

from kobeflow.arrays import Array


@dataclass(frozen=True)
class Year:
    """One projected year, for every draw."""

    biomass: Array
    catch: Array
    fishing_mortality: Array
    next_state: Any


class Dynamics(Protocol):
    """A fitted stock's one-year step. `deviation` is the log process error that leads into the next year."""

    def last_state(self) -> Any:
        """The state at the start of the last assessed year."""

    def deviation(self, standard_normal: Array) -> Array:
        """New process deviations, with whatever mean correction the family uses."""

    def biomass(self, state: Any) -> Array: ...

    def grown(self, depletion: Array) -> Array:
        """Depletion after a year without fishing or process error: the production curve."""

    def catch_at(self, state: Any, fishing_mortality: Array, deviation: Array) -> Array: ...

    def step(self, state: Any, catch: Array, deviation: Array, max_harvest: float) -> Year:
        """Take `catch`, or `max_harvest` of the stock if that is less."""
