"""An index of abundance from length frequencies: LBSPR for each year, and a trend through the years."""
