"""The sections on the same assessment in JABBA or SPiCT."""
