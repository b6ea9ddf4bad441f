"""Status, projections and advice."""
