"""What a family's simulator hands to the calibration.

Its dynamics are written out year by year from the papers' equations. Where a model rules some histories out, so does
its simulator, by starting again.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from kobeflow.base.arrays import Array

YEARS = np.arange(2000, 2025)
SEEN = slice(3, None)
"""The years of the index that are fitted."""
SE = 0.1
Rng = np.random.Generator


@dataclass(frozen=True)
class Simulated:
    options: dict[str, Any]
    """The model, as a study file would give it."""
    catch: Array
    index: Array
    truth: dict[str, float]
    """By the result's names; a series in its last year."""


def lognormal_prior(median: float, log_sd: float) -> dict[str, Any]:
    return {"lognormal": {"median": median, "log_sd": log_sd}}
