"""From a fish stock's catch and index data to a reproducible Bayesian assessment paper."""

from kobeflow import old_names

__version__ = "0.1.0"

old_names.install()
