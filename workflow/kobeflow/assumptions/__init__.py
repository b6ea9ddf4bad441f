"""What the answer rests on: the defaults that a study left as they were, and how far other choices would move it."""
