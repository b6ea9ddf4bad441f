"""Probability distributions in one canonical form, shared by priors and the life-history simulation."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from kobeflow.base.arrays import Array

Kind = Literal[
    "fixed",
    "lognormal",
    "half_normal",
    "uniform",
    "beta",
    "inverse_gamma",
    "normal",
    "atanh_normal",
    "gamma",
    "log_gamma",
]
Z_95 = 1.959963984540054


@dataclass(frozen=True)
class Distribution:
    """A distribution of one of a few kinds, whose `parameters` are as follows.

    - fixed: value
    - lognormal: log median, log SD
    - half_normal: scale
    - uniform: lower, upper
    - beta: a, b, lower, upper
    - inverse_gamma: shape, scale
    - normal: mean, SD
    - atanh_normal: mean and SD of the inverse hyperbolic tangent, for a correlation
    - gamma: shape, rate, and the lower bound at which it is truncated
    - log_gamma: shape and rate of the gamma that the logarithm has
    """

    kind: Kind
    parameters: tuple[float, ...]

    def quantile(self, probability: ArrayLike) -> Array:
        """Give the value below which each probability lies."""
        from scipy import special

        u = np.asarray(probability, float)
        match self.kind:
            case "fixed":
                return np.full(u.shape, self.parameters[0])
            case "lognormal":
                log_median, log_sd = self.parameters
                return np.exp(log_median + log_sd * special.ndtri(u))
            case "normal":
                mean, sd = self.parameters
                return mean + sd * special.ndtri(u)
            case "half_normal":
                (scale,) = self.parameters
                return scale * special.ndtri(0.5 + 0.5 * u)
            case "uniform":
                lower, upper = self.parameters
                return lower + (upper - lower) * u
            case "beta":
                a, b, lower, upper = self.parameters
                return lower + (upper - lower) * special.betaincinv(a, b, u)
            case "inverse_gamma":
                shape, scale = self.parameters
                # A vague inverse gamma has quantiles beyond the largest float.
                with np.errstate(divide="ignore", over="ignore"):
                    return scale / special.gammainccinv(shape, u)
            case "atanh_normal":
                mean, sd = self.parameters
                return np.tanh(mean + sd * special.ndtri(u))
            case "gamma":
                shape, rate, lower = self.parameters
                return special.gammainccinv(shape, (1 - u) * special.gammaincc(shape, rate * lower)) / rate
            case "log_gamma":
                shape, rate = self.parameters
                return np.exp(special.gammaincinv(shape, u) / rate)

    def cdf(self, value: ArrayLike) -> Array:
        """Give the probability of being at or below each value."""
        from scipy import special

        x = np.asarray(value, float)
        positive = np.maximum(x, np.finfo(float).tiny)
        match self.kind:
            case "fixed":
                return (x >= self.parameters[0]).astype(float)
            case "lognormal":
                log_median, log_sd = self.parameters
                return special.ndtr((np.log(positive) - log_median) / log_sd)
            case "normal":
                mean, sd = self.parameters
                return special.ndtr((x - mean) / sd)
            case "half_normal":
                (scale,) = self.parameters
                return 2 * special.ndtr(positive / scale) - 1
            case "uniform":
                lower, upper = self.parameters
                return np.clip((x - lower) / (upper - lower), 0, 1)
            case "beta":
                a, b, lower, upper = self.parameters
                return special.betainc(a, b, np.clip((x - lower) / (upper - lower), 0, 1))
            case "inverse_gamma":
                shape, scale = self.parameters
                with np.errstate(over="ignore"):
                    return special.gammaincc(shape, scale / positive)
            case "atanh_normal":
                mean, sd = self.parameters
                with np.errstate(divide="ignore"):
                    return special.ndtr((np.arctanh(np.clip(x, -1, 1)) - mean) / sd)
            case "gamma":
                shape, rate, lower = self.parameters
                above = special.gammaincc(shape, rate * np.maximum(x, lower))
                return 1 - above / special.gammaincc(shape, rate * lower)
            case "log_gamma":
                shape, rate = self.parameters
                return special.gammainc(shape, rate * np.log(np.maximum(x, 1)))

    def log_kernel(self, value: Array) -> Array:
        """Give the log density within the support, up to a constant."""
        match self.kind:
            case "fixed" | "uniform":
                return np.zeros(value.shape)
            case "lognormal":
                log_median, log_sd = self.parameters
                return -0.5 * ((np.log(value) - log_median) / log_sd) ** 2 - np.log(value)
            case "normal":
                mean, sd = self.parameters
                return -0.5 * ((value - mean) / sd) ** 2
            case "half_normal":
                (scale,) = self.parameters
                return -0.5 * (value / scale) ** 2
            case "beta":
                a, b, lower, upper = self.parameters
                share = np.clip((value - lower) / (upper - lower), 1e-15, 1 - 1e-15)
                return (a - 1) * np.log(share) + (b - 1) * np.log1p(-share)
            case "inverse_gamma":
                shape, scale = self.parameters
                return -(shape + 1) * np.log(value) - scale / value
            case "atanh_normal":
                mean, sd = self.parameters
                return -0.5 * ((np.arctanh(value) - mean) / sd) ** 2 - np.log1p(-(value**2))
            case "gamma":
                shape, rate, _ = self.parameters
                return (shape - 1) * np.log(value) - rate * value
            case "log_gamma":
                shape, rate = self.parameters
                # A stored draw can round to 1.
                logarithm = np.maximum(np.log(value), 1e-15)
                return (shape - 1) * np.log(logarithm) - (rate + 1) * logarithm

    def draw(self, rng: np.random.Generator, size: int | tuple[int, ...]) -> Array:
        """Draw independent values, in an array of this size."""
        if self.kind == "beta":  # far faster than inverting the distribution function
            a, b, lower, upper = self.parameters
            return lower + (upper - lower) * rng.beta(a, b, size)
        return self.quantile(rng.random(size))

    @property
    def median(self) -> float:
        """Give the value below which half of the probability lies."""
        if self.kind == "lognormal":  # checking a study asks for these, and need not wait for SciPy
            return float(np.exp(self.parameters[0]))
        return float(self.quantile(0.5))

    def describe(self) -> str:
        """Word the distribution and its parameters, for a table of priors."""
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
            case "atanh_normal":
                return f"Normal on its atanh, mean {_short(p[0])}, SD {_short(p[1])}"
            case "gamma":
                return f"Gamma, shape {_short(p[0])}, rate {_short(p[1])}, above {_short(p[2])}"
            case "log_gamma":
                return f"Gamma on its logarithm, shape {_short(p[0])}, rate {_short(p[1])}"


def _short(value: Any) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"


def lognormal(median: float, log_sd: float) -> Distribution:
    """Make a lognormal from its median, which is not on the log scale, and its log SD."""
    return Distribution("lognormal", (float(np.log(median)), float(log_sd)))


def ar1_step_sd(stationary_sd: Any, rho: Any) -> Any:
    """Give the SD of one step of an AR(1), from its long-run SD and the correlation over that step."""
    return stationary_sd * np.sqrt(1 - rho**2)


def fit_lognormal(values: Array) -> Distribution:
    """Fit a lognormal by maximum likelihood."""
    logs = np.log(values)
    return Distribution("lognormal", (float(logs.mean()), float(logs.std())))


def fit_half_normal(values: Array) -> Distribution:
    """Fit a half-normal by maximum likelihood, which makes its scale the root mean square."""
    return Distribution("half_normal", (float(np.sqrt(np.mean(np.square(values)))),))
