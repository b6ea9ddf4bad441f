"""Checks of a fitted model. They read the result type, and never ask which family made it."""
