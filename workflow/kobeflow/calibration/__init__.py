"""Simulation-based calibration of each Stan program (Talts et al. 2018)."""
