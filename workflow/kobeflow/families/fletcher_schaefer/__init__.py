"""The Fletcher-Schaefer state-space model with estimated F (Ducharme-Barth 2025)."""

from kobeflow.families.fletcher_schaefer.family import FletcherSchaefer, FletcherSchaeferPriors
from kobeflow.families.fletcher_schaefer.stock import FletcherSchaeferStock

__all__ = ["FletcherSchaefer", "FletcherSchaeferPriors", "FletcherSchaeferStock"]
