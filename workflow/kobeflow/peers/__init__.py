"""Studies translated from the R objects of other programs, JABBA and SPiCT."""
