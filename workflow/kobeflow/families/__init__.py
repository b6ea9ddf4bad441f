"""The model families. Each is one module here and one program in stan/."""

from kobeflow.families.base import Family
from kobeflow.families.fletcher_schaefer import FletcherSchaefer

Model = FletcherSchaefer

__all__ = ["Family", "Model"]
