"""From a fish stock's catch and index data to a reproducible Bayesian assessment paper."""

__version__ = "0.1.0"
