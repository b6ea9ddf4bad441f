"""Priors derived by simulating life histories."""
