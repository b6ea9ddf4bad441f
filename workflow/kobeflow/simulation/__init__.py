"""Simulated stocks, and calibration on them."""
