"""The array type used in annotations, and the summary that every table shares."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def interval(draws: Array) -> dict[str, Any]:
    """Median and central 95% interval over the first axis."""
    median, lower, upper = np.quantile(np.asarray(draws, float), [0.5, 0.025, 0.975], axis=0)
    return {"median": median, "lower": lower, "upper": upper}
