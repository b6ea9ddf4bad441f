"""Running Stan, and judging what it returns."""
