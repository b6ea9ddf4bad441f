"""The two stock-recruit curves, and which of them a candidate model has."""

from typing import Literal

CurveName = Literal["beverton_holt", "ricker"]
CURVE_WORDS: dict[CurveName, str] = {"beverton_holt": "Beverton-Holt", "ricker": "Ricker"}


def curve_of(candidate: str) -> CurveName:
    """Give the curve of a candidate such as BHU or RKC."""
    return "ricker" if candidate.startswith("RK") else "beverton_holt"
