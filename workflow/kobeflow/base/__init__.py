"""Files, tables, distributions and words: nothing about fish."""
