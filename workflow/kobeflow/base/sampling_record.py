"""The keys of the record that says how a Stan program was sampled. The record itself is a plain dict."""

from typing import Any, NotRequired, TypedDict


class SamplingRecord(TypedDict):
    """The record of any fit, including a trend and a stock-recruit curve. The oldest fits lack the optional keys."""

    model: str
    """The name of what was fitted."""
    peel: int
    """How many years were left off the end of the data."""
    seed: int
    """The seed of the last attempt."""
    engine: str
    """The engine that made the draws, with its version."""
    sampler: dict[str, Any]
    """The fields of `Sampler` in the last attempt. Retries may have raised them."""
    warmup: NotRequired[int]
    """The iterations of warm-up that each chain ran, which may be fewer than `sampler` allowed."""
    attempts: int
    """How many attempts were made."""
    misses: list[str]
    """The criteria of the gate that were not met. It is empty if the fit converged."""
    convergence: dict[str, float]
    """The fields of `Convergence`, as the gate judged them."""
    cpu_seconds: float
    """The CPU time of all the attempts, and of any search for modes."""
    history: NotRequired[list[dict[str, Any]]]
    """A row of the table of attempts for each attempt."""
    prior_to_narrow: NotRequired[str]
    """In a model's fit that missed the gate, the quantity whose vague prior seems to be the cause. It may be empty."""
