"""The values that `kobeflow init` writes into a new study. Each is a guess that knows nothing of the stock."""

from collections.abc import Sequence
from statistics import fmean

from kobeflow.study.priors import Lognormal, Prior

R = Prior(lognormal=Lognormal(median=0.2, log_sd=0.5))
NEARLY_UNFISHED = Prior(lognormal=Lognormal(median=0.9, cv=0.25))
"""Initial depletion where the catch starts small. Earlier releases wrote it for every stock."""
PERHAPS_DEPLETED = Prior(lognormal=Lognormal(median=0.5, log_sd=0.5))
"""Initial depletion where the fishery may be older than its data. Its central 95% is 0.19 to 1.3."""
FUTURE_PROCESS_ERROR = "fresh"
K_OVER_LARGEST_CATCH = 8
K_CV = 1

_CATCH_CHANGE = 2
_FIRST_YEARS = 3
_LARGE_SHARE = 0.2  # of the largest yearly catch


def three_figures(value: float) -> float:
    """Round a number as it is written in the study."""
    return float(f"{value:.3g}")


def carrying_capacity(largest_catch: float) -> Prior:
    """Give the prior on K for a stock with this largest yearly catch."""
    median = three_figures(K_OVER_LARGEST_CATCH * largest_catch)
    return Prior(lognormal=Lognormal(median=median, cv=K_CV))


def starts_large(yearly_catch: Sequence[float]) -> bool:
    """Say whether the first catches are already large, as where fishing began before the data. Give no NaN."""
    return fmean(yearly_catch[:_FIRST_YEARS]) >= _LARGE_SHARE * max(yearly_catch)


def initial_depletion(family: str | None, yearly_catch: Sequence[float]) -> Prior:
    """Give the prior on the first B/K."""
    if family == "continuous_time" or starts_large(yearly_catch):
        return PERHAPS_DEPLETED
    return NEARLY_UNFISHED


def is_as_written(parameter: str, prior: Prior, largest_catch: float) -> bool:
    """Say whether a prior on `r`, `K` or `initial_depletion` is one that any release of `init` writes."""
    if parameter != "K":
        return prior in {"r": [R], "initial_depletion": [NEARLY_UNFISHED, PERHAPS_DEPLETED]}.get(parameter, [])
    stated = prior.lognormal
    if not (stated and stated.median and stated.cv == K_CV):
        return False
    # The largest catch may have changed since the study was written.
    return 1 / _CATCH_CHANGE <= stated.median / (K_OVER_LARGEST_CATCH * largest_catch) <= _CATCH_CHANGE
