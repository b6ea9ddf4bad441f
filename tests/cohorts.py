"""Lengths in the catch, worked out without LBSPR's own recursion."""

import numpy as np

BIOLOGY = {"Linf": 100, "L50": 66, "L95": 70, "M_K": 1.5}


def by_ages(at_50, at_95, f_m, edges):
    """Catch by length and SPR, from cohorts followed through small steps of age, with K = 1."""
    z, step = np.linspace(-2, 2, 13)[:, None], 0.002
    asymptote = 100 + 10 * z
    length = asymptote * (1 - np.exp(-np.arange(step / 2, 10, step)))
    selected = 1 / (1 + 19 ** -((length - at_50) / (at_95 - at_50)))
    fished, unfished = (np.exp(-(z**2) / 2 - 1.5 * step * np.cumsum(1 + f * selected, axis=1)) for f in (f_m, 0))
    eggs = length**3 / (1 + 19 ** -((100 * length / asymptote - 66) / 4))
    catch = np.histogram(length, edges, weights=fished * selected)[0]
    return catch / catch.sum(), (fished * eggs).sum() / (unfished * eggs).sum()
