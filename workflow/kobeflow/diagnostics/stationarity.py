"""The Geweke and Heidelberger-Welch tests, for one chain in the order that it was sampled."""

import numpy as np
from scipy import special

from kobeflow.arrays import Array


def spectrum_at_zero(x: Array) -> float:
    """From an autoregression fitted by Yule-Walker, with its order chosen by AIC."""
    n, centred = len(x), x - x.mean()
    covariance = np.array([centred[: n - lag] @ centred[lag:] / n for lag in range(min(n - 1, int(10 * np.log10(n))))])
    if covariance[0] == 0:
        return np.nan
    coefficients, variance = np.zeros(0), covariance[0]
    best = (n * np.log(variance), variance * n / (n - 1))
    for order in range(1, len(covariance)):  # Levinson-Durbin
        reflection = (covariance[order] - coefficients @ covariance[order - 1 : 0 : -1]) / variance
        coefficients = np.append(coefficients - reflection * coefficients[::-1], reflection)
        variance *= 1 - reflection**2
        spectrum = variance * n / (n - order - 1) / (1 - coefficients.sum()) ** 2
        best = min(best, (n * np.log(variance) + 2 * order, spectrum))
    return float(best[1])


def geweke(x: Array) -> float:
    """The p-value for equal means in the first tenth and the last half."""
    first, last = x[: max(len(x) // 10, 3)], x[len(x) // 2 :]
    z = (first.mean() - last.mean()) / np.sqrt(sum(spectrum_at_zero(part) / len(part) for part in (first, last)))
    return float(2 * special.ndtr(-abs(z)))


def heidelberger_welch(x: Array) -> float:
    """The p-value for stationarity of the whole chain. Nothing is discarded, because every draw is used."""
    bridge = np.cumsum(x - x.mean())
    return cramer_von_mises_tail(float(np.mean(bridge**2) / (len(x) * spectrum_at_zero(x[len(x) // 2 :]))))


def cramer_von_mises_tail(statistic: float) -> float:
    """The limiting distribution's upper tail, by the series of Anderson and Darling (1952)."""
    if statistic > 5:  # the tail is below 1e-11, and the series would need more terms
        return 0.0
    k = np.arange(20)
    u = (4 * k + 1) ** 2 / (16 * statistic)
    terms = special.poch(k + 1, -0.5) * np.sqrt(4 * k + 1) * np.exp(-u) * special.kv(0.25, u)
    return float(np.clip(1 - terms.sum() / (np.pi**1.5 * np.sqrt(statistic)), 0, 1))
