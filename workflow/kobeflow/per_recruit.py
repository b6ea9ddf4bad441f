"""Numbers per recruit, and the equilibria and MSY that follow from a stock-recruit curve, for many draws at once."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from kobeflow.arrays import Array

CurveName = Literal["beverton_holt", "ricker"]
PerRecruit = Callable[[Array], tuple[Array, Array]]
"""From each draw's F to its spawning biomass and yield per recruit."""
_GOLDEN = (np.sqrt(5) - 1) / 2


def survivorship(mortality: Array) -> Array:
    """Numbers per recruit, from total mortality with age on the last axis. The plus group holds every older fish."""
    alive = np.exp(mortality - np.cumsum(mortality, axis=-1))
    alive[..., -1] /= -np.expm1(-mortality[..., -1])
    return alive


@dataclass(frozen=True)
class Curve:
    """R = slope S / (1 + dependence S) for Beverton-Holt, and R = slope S exp(-dependence S) for Ricker."""

    name: CurveName
    slope: Array
    dependence: Array

    @classmethod
    def from_steepness(cls, name: CurveName, steepness: Array, recruits: Array, spawning: Array) -> "Curve":
        """`recruits` and `spawning` are those of the unfished stock."""
        if name == "ricker":
            log_alpha = 1.25 * np.log(5 * steepness)
            return cls(name, np.exp(log_alpha) * recruits / spawning, log_alpha / spawning)
        alpha = 4 * steepness / (1 - steepness)
        return cls(name, alpha * recruits / spawning, (alpha - 1) / spawning)

    def recruits(self, spawning: Array) -> Array:
        crowding = self.dependence * spawning
        return self.slope * spawning * (np.exp(-crowding) if self.name == "ricker" else 1 / (1 + crowding))

    def equilibrium(self, spawning_per_recruit: Array) -> Array:
        """Spawning biomass; negative where the stock cannot replace itself."""
        lifetime = np.maximum(self.slope * spawning_per_recruit, 1e-300)
        return (np.log(lifetime) if self.name == "ricker" else lifetime - 1) / self.dependence


def maximum_yield(curve: Curve, per_recruit: PerRecruit, max_f: Array | float) -> dict[str, Array]:
    """MSY, with its F, spawning biomass and SPR. A stock that cannot sustain any fishing has zeros."""

    def sustained(f: Array) -> Array:
        spawning, catch = per_recruit(f)
        return curve.equilibrium(spawning) * catch / np.maximum(spawning, 1e-300)

    # A coarse scan first: with dome-shaped selectivity the yield can have two peaks.
    each = np.arange(len(curve.slope))
    scan = np.append(0, np.geomspace(0.002, 1, 19))[:, None] * np.broadcast_to(max_f, len(each))
    best = np.argmax([sustained(f) for f in scan], axis=0)
    lower, upper = scan[np.maximum(best - 1, 0), each], scan[np.minimum(best + 1, len(scan) - 1), each]
    inner = lower + _GOLDEN * (upper - lower)
    at_inner = sustained(inner)
    for _ in range(32):
        other = lower + upper - inner
        at_other = sustained(other)
        better = at_other > at_inner
        worse = np.where(better, inner, other)
        inner, at_inner = np.where(better, other, inner), np.maximum(at_other, at_inner)
        lower, upper = np.where(worse < inner, worse, lower), np.where(worse < inner, upper, worse)
    viable, spawning = at_inner > 0, per_recruit(inner)[0]
    return {
        "MSY": np.where(viable, at_inner, 0),
        "Smsy": np.where(viable, curve.equilibrium(spawning), 0),
        "Fmsy": np.where(viable, inner, 0),
        "SPRmsy": np.where(viable, spawning / per_recruit(np.zeros(len(each)))[0], 1),
    }


@dataclass(frozen=True)
class Schedule:
    """A stock's vectors by age, under Baranov's catch equation."""

    natural_mortality: Array
    fecundity: Array
    """Maturity times weight."""
    catch_weight: Array
    selectivity: Array
    spawning_time: float = 0.0
    """The share of the year that has passed at spawning."""

    def per_recruit(self, f: Array) -> tuple[Array, Array]:
        fishing = f[:, None] * self.selectivity
        total = self.natural_mortality + fishing
        alive = survivorship(total)
        spawning = (alive * np.exp(-self.spawning_time * total)) @ self.fecundity
        return spawning, (alive * fishing / total * -np.expm1(-total)) @ self.catch_weight
