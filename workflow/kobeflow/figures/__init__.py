"""Figures. Each is drawn from the tables alone."""
