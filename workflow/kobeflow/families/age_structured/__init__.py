"""A state-space age-structured production model (Porch 2003)."""
