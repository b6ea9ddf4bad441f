"""Stored results in the layouts that other programs read."""
