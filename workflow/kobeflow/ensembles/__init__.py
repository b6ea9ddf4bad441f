"""Grids of models: their members, their weights, and their pooled draws."""
