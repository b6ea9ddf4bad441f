"""The one result type. Every family produces it, and it knows no family."""

from kobeflow.result.assessment import Assessment, ParameterPrior
from kobeflow.result.fit import FORMAT_VERSION, RATIOS, Result

__all__ = ["FORMAT_VERSION", "RATIOS", "Assessment", "ParameterPrior", "Result"]
