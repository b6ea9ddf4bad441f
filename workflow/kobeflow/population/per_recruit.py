"""Numbers per recruit, and the equilibria and MSY that follow from a stock-recruit curve, for many draws at once."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from kobeflow.base.arrays import Array
from kobeflow.study.curves import CurveName

PerRecruit = Callable[[Array], tuple[Array, Array]]
"""From each draw's F to its spawning biomass and yield per recruit."""
_FREQUENCIES = 128  # over which a spectrum is summed to give a variance
_GOLDEN_SECTIONS = 32
_GOLDEN = (np.sqrt(5) - 1) / 2


def survivorship(mortality: Array) -> Array:
    """Give numbers per recruit, from total mortality with age on the last axis.

    The plus group holds every older fish.
    """
    alive = np.exp(mortality - np.cumsum(mortality, axis=-1))
    alive[..., -1] /= -np.expm1(-mortality[..., -1])
    return alive


def alpha_of(curve: CurveName, steepness: Array) -> Array:
    """Give `alpha`, the slope at the origin times unfished spawning biomass per recruit, from a curve's steepness."""
    return (5 * steepness) ** 1.25 if curve == "ricker" else 4 * steepness / (1 - steepness)


def steepness_of(curve: CurveName, alpha: Array) -> Array:
    """Give a curve's steepness from `alpha`. It is the inverse of `alpha_of`."""
    return alpha**0.8 / 5 if curve == "ricker" else alpha / (4 + alpha)


@dataclass(frozen=True)
class Curve:
    """A stock-recruit curve for each draw.

    R = slope S / (1 + dependence S) for Beverton-Holt, and R = slope S exp(-dependence S) for Ricker.
    """

    name: CurveName
    slope: Array
    dependence: Array

    @classmethod
    def from_steepness(cls, name: CurveName, steepness: Array, recruits: Array, spawning: Array) -> "Curve":
        """Make the curve from its steepness, and the `recruits` and `spawning` biomass of the unfished stock."""
        alpha = alpha_of(name, steepness)
        crowding = np.log(alpha) if name == "ricker" else alpha - 1
        return cls(name, alpha * recruits / spawning, crowding / spawning)

    def recruits(self, spawning: Array) -> Array:
        """Give the recruits that this spawning biomass produces, without a deviation."""
        crowding = self.dependence * spawning
        survival = np.exp(-crowding) if self.name == "ricker" else 1 / (1 + crowding)
        return self.slope * spawning * survival

    def bend(self, spawning: Array) -> tuple[Array, Array]:
        """Give the first and second derivatives of log recruits with respect to log spawning biomass."""
        crowding = self.dependence * spawning
        if self.name == "ricker":
            return 1 - crowding, -crowding
        return 1 / (1 + crowding), -crowding / (1 + crowding) ** 2

    def equilibrium(self, spawning_per_recruit: Array) -> Array:
        """Give the equilibrium spawning biomass. It is negative where the stock cannot replace itself."""
        lifetime = np.maximum(self.slope * spawning_per_recruit, 1e-300)
        if self.name == "ricker":
            return np.log(lifetime) / self.dependence
        return (lifetime - 1) / self.dependence


def median_stock_shift(curve: Curve, spawning: Array, shares: Array, survival: Array, rho: float) -> Array:
    """Give the mean log recruitment deviation that holds the median stock at `spawning`, for shocks of variance 1.

    A stock adds up year classes, so its median lies between what median and mean recruitment would give. To second
    order its log is raised by half of the variance that the adding removes, and lowered by the bend of the curve.
    `shares` of the spawning biomass are (draw, age), and `survival` is the plus group's. The deviations are AR(1).
    """
    lag = np.exp(-1j * np.pi * (np.arange(_FREQUENCIES) + 0.5) / _FREQUENCIES)
    slope, bend = curve.bend(spawning)
    recruits_variance, stock_variance = np.zeros((2, len(spawning)))
    for z in lag:
        delays = z ** np.arange(1, shares.shape[1] + 1)
        # This is the transfer function from log recruits to log spawning biomass, at this frequency.
        transfer = shares[:, :-1] @ delays[:-1] + shares[:, -1] * delays[-1] * (1 - survival) / (1 - survival * z)
        spectrum = 1 / np.abs((1 - rho * z) * (1 - slope * transfer)) ** 2 / _FREQUENCIES
        recruits_variance += spectrum
        stock_variance += spectrum * np.abs(transfer) ** 2
    return -(recruits_variance - stock_variance + bend * stock_variance) / 2


def maximum_yield(curve: Curve, per_recruit: PerRecruit, max_f: Array | float) -> dict[str, Array]:
    """Find MSY, with its F, spawning biomass and SPR.

    A stock that cannot sustain any fishing has zeros, and an SPR of 1.
    """

    def sustained(f: Array) -> Array:
        spawning, catch = per_recruit(f)
        return curve.equilibrium(spawning) * catch / np.maximum(spawning, 1e-300)

    # A coarse scan first: with dome-shaped selectivity the yield can have two peaks.
    each = np.arange(len(curve.slope))
    scan = np.append(0, np.geomspace(0.002, 1, 19))[:, None] * np.broadcast_to(max_f, len(each))
    best = np.argmax([sustained(f) for f in scan], axis=0)
    lower = scan[np.maximum(best - 1, 0), each]
    upper = scan[np.minimum(best + 1, len(scan) - 1), each]
    # Then a golden-section search, between the neighbours of the best point of the scan.
    inner = lower + _GOLDEN * (upper - lower)
    at_inner = sustained(inner)
    for _ in range(_GOLDEN_SECTIONS):
        other = lower + upper - inner
        at_other = sustained(other)
        better = at_other > at_inner
        worse = np.where(better, inner, other)
        inner = np.where(better, other, inner)
        at_inner = np.maximum(at_other, at_inner)
        lower = np.where(worse < inner, worse, lower)
        upper = np.where(worse < inner, upper, worse)
    viable = at_inner > 0
    spawning = per_recruit(inner)[0]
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
        """Give the spawning biomass and the yield per recruit, at each of these values of F."""
        fishing = f[:, None] * self.selectivity
        total = self.natural_mortality + fishing
        alive = survivorship(total)
        spawning = (alive * np.exp(-self.spawning_time * total)) @ self.fecundity
        return spawning, (alive * fishing / total * -np.expm1(-total)) @ self.catch_weight
