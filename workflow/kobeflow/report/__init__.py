"""Writing the paper from the tables, and rendering it."""
