"""Probability distributions in one canonical form, shared by priors and the life-history simulation."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from kobeflow.base.arrays import Array

Kind = Literal["fixed", "lognormal", "half_normal", "uniform", "beta", "inverse_gamma", "normal"]
Z_95 = 1.959963984540054


@dataclass(frozen=True)
class Distribution:
    """`parameters` by kind.

    fixed (value); lognormal (log median, log SD); half_normal (scale); uniform (lower, upper);
    beta (a, b, lower, upper); inverse_gamma (shape, scale); normal (mean, SD).
    """

    kind: Kind
    parameters: tuple[float, ...]

    def quantile(self, probability: ArrayLike) -> Array:
        from scipy import special

        u = np.asarray(probability, float)
        p = self.parameters
        match self.kind:
            case "fixed":
                return np.full(u.shape, p[0])
            case "lognormal":
                return np.exp(p[0] + p[1] * special.ndtri(u))
            case "normal":
                return p[0] + p[1] * special.ndtri(u)
            case "half_normal":
                return p[0] * special.ndtri(0.5 + 0.5 * u)
            case "uniform":
                return p[0] + (p[1] - p[0]) * u
            case "beta":
                return p[2] + (p[3] - p[2]) * special.betaincinv(p[0], p[1], u)
            case "inverse_gamma":
                # A vague inverse gamma has quantiles beyond the largest float.
                with np.errstate(divide="ignore", over="ignore"):
                    return p[1] / special.gammainccinv(p[0], u)

    def cdf(self, value: ArrayLike) -> Array:
        from scipy import special

        x = np.asarray(value, float)
        p = self.parameters
        positive = np.maximum(x, np.finfo(float).tiny)
        match self.kind:
            case "fixed":
                return (x >= p[0]).astype(float)
            case "lognormal":
                return special.ndtr((np.log(positive) - p[0]) / p[1])
            case "normal":
                return special.ndtr((x - p[0]) / p[1])
            case "half_normal":
                return 2 * special.ndtr(positive / p[0]) - 1
            case "uniform":
                return np.clip((x - p[0]) / (p[1] - p[0]), 0, 1)
            case "beta":
                return special.betainc(p[0], p[1], np.clip((x - p[2]) / (p[3] - p[2]), 0, 1))
            case "inverse_gamma":
                with np.errstate(over="ignore"):
                    return special.gammaincc(p[0], p[1] / positive)

    def log_kernel(self, value: Array) -> Array:
        """The log density within the support, up to a constant."""
        p = self.parameters
        match self.kind:
            case "fixed" | "uniform":
                return np.zeros(value.shape)
            case "lognormal":
                return -0.5 * ((np.log(value) - p[0]) / p[1]) ** 2 - np.log(value)
            case "normal":
                return -0.5 * ((value - p[0]) / p[1]) ** 2
            case "half_normal":
                return -0.5 * (value / p[0]) ** 2
            case "beta":
                share = np.clip((value - p[2]) / (p[3] - p[2]), 1e-15, 1 - 1e-15)
                return (p[0] - 1) * np.log(share) + (p[1] - 1) * np.log1p(-share)
            case "inverse_gamma":
                return -(p[0] + 1) * np.log(value) - p[1] / value

    def draw(self, rng: np.random.Generator, size: int | tuple[int, ...]) -> Array:
        if self.kind == "beta":  # far faster than inverting the distribution function
            a, b, lower, upper = self.parameters
            return lower + (upper - lower) * rng.beta(a, b, size)
        return self.quantile(rng.random(size))

    @property
    def median(self) -> float:
        if self.kind == "lognormal":  # checking a study asks for these, and need not wait for SciPy
            return float(np.exp(self.parameters[0]))
        return float(self.quantile(0.5))

    def describe(self) -> str:
        p = self.parameters
        match self.kind:
            case "fixed":
                return f"Fixed at {_short(p[0])}"
            case "lognormal":
                return f"Lognormal, median {_short(np.exp(p[0]))}, log SD {_short(p[1])}"
            case "normal":
                return f"Normal, mean {_short(p[0])}, SD {_short(p[1])}"
            case "half_normal":
                return f"Half-normal, scale {_short(p[0])}"
            case "uniform":
                return f"Uniform, {_short(p[0])} to {_short(p[1])}"
            case "beta":
                span = "" if p[2:] == (0, 1) else f" on {_short(p[2])} to {_short(p[3])}"
                return f"Beta({_short(p[0])}, {_short(p[1])}){span}"
            case "inverse_gamma":
                return f"Inverse gamma, shape {_short(p[0])}, scale {_short(p[1])}"


def _short(value: Any) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"


def lognormal(median: float, log_sd: float) -> Distribution:
    return Distribution("lognormal", (float(np.log(median)), float(log_sd)))


def fit_lognormal(values: Array) -> Distribution:
    """The maximum-likelihood lognormal."""
    logs = np.log(values)
    return Distribution("lognormal", (float(logs.mean()), float(logs.std())))


def fit_half_normal(values: Array) -> Distribution:
    """The maximum-likelihood half-normal: its scale is the root mean square."""
    return Distribution("half_normal", (float(np.sqrt(np.mean(np.square(values)))),))
