"""Surplus-production curves, in terms of depletion."""

import numpy as np
from numpy.typing import ArrayLike

from kobeflow.base.arrays import Array

FOX_BMSY_K = float(np.exp(-1))
# The Fox curve is the limit at shape 1. This close to it the formulas still hold nine digits.
_NEAR_ONE = 1e-7
_BISECTIONS = 56  # which narrow the range of the log shape to rounding error


def bmsy_k(shape: ArrayLike) -> Array:
    """Give the depletion at MSY of a Pella-Tomlinson curve of this shape."""
    n = np.asarray(shape, float)
    return np.exp(-np.log(n) / (n - 1))


def shape_from_bmsy_k(depletion: ArrayLike) -> Array:
    """Invert `bmsy_k`, by bisection on the log of the shape."""
    target = np.log(np.asarray(depletion, float))
    lower = np.full(target.shape, -12.0)
    upper = np.full(target.shape, 11.0)
    for _ in range(_BISECTIONS):
        middle = (lower + upper) / 2
        # This is log(bmsy_k) < target, multiplied by shape - 1. For a shape under 1, that reverses the inequality.
        too_small = -middle < target * np.expm1(middle)
        too_small = np.where(middle > 0, too_small, ~too_small)
        lower = np.where(too_small, middle, lower)
        upper = np.where(too_small, upper, middle)
    return clear_of_fox(np.exp(lower).round(12))


def clear_of_fox(shape: ArrayLike) -> Array:
    """Move a shape of 1, at which the formulas are 0 / 0, just far enough for them to hold."""
    n = np.asarray(shape, float)
    return np.where(np.abs(n - 1) < _NEAR_ONE, 1 + _NEAR_ONE, n)


def fletcher_schaefer(depletion: Array, r: Array, shape: Array, at_msy: Array) -> Array:
    """Give surplus production over K. It is logistic up to the depletion `at_msy`, and Fletcher's curve above it."""
    above = np.maximum(depletion, at_msy)
    fletcher = -r / 2 * shape * np.expm1((shape - 1) * np.log(above)) / (shape - 1)
    logistic = r * (1 - np.minimum(depletion, at_msy) / (2 * at_msy))
    return depletion * (logistic + fletcher - r / 2)


def pella_tomlinson(depletion: Array, r: Array, shape: Array, limit: float | None = None) -> Array:
    """Give surplus production over K. Below the depletion `limit`, it is reduced in proportion to the stock."""
    production = -r * depletion * np.expm1((shape - 1) * np.log(depletion)) / (shape - 1)
    return production * np.minimum(depletion / limit, 1) if limit else production
