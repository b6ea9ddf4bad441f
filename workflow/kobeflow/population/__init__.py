"""Production and per-recruit curves."""
