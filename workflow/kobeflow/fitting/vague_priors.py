"""Which vague prior lets the sampler into the place where it fails."""

import numpy as np

from kobeflow.base.arrays import Array
from kobeflow.families.base import Assessment
from kobeflow.sampling.gate import POOR_MIXING, mixing

_VAGUE = 45  # the least ratio of the ends of a vague prior's central 95%. A log SD of 1 gives 50.
_FEWEST_DIVERGENCES = 5  # from which to tell where they gather
_LEAST_OFFSET = 0.15  # of the divergences' mean rank from a half
_NEARLY_WORST = 2  # times the least ESS. One quantity's slow mixing passes to others, as that of r does to K.
_CHAINS = 4  # that the draws are cut into. Pooled regions have no chains of their own.


def _with_vague_priors(assessment: Assessment) -> dict[str, Array]:
    """Give the draws of each scalar whose prior is vague."""
    found = {}
    for prior in assessment.priors:
        lower, upper = prior.quantile([0.025, 0.975])
        if prior.year is None and prior.quantity in assessment.scalars and upper > _VAGUE * lower >= 0:
            found[prior.quantity] = assessment.scalars[prior.quantity]
    return found


def _where_divergences_gather(vague: dict[str, Array], diverging: Array) -> str:
    """Name the quantity in one of whose tails the divergences lie, if there is one."""
    if diverging.sum() < _FEWEST_DIVERGENCES:
        return ""
    offsets = {}
    for name, draws in vague.items():
        ranks = np.argsort(np.argsort(draws)) / len(draws)
        offsets[name] = abs(ranks[diverging].mean() - 0.5)
    farthest = max(offsets, key=lambda name: offsets[name])
    return farthest if offsets[farthest] >= _LEAST_OFFSET else ""


def prior_to_narrow(assessment: Assessment, diverging: Array, misses: list[str]) -> str:
    """Name the quantity with a vague prior that best accounts for a fit's misses, or give "" if none does.

    That is the one at whose extreme the sampler diverges, or else the slowest, if no leading one is far slower.
    """
    vague = _with_vague_priors(assessment)
    if not misses or not vague:
        return ""
    if gathered := _where_divergences_gather(vague, diverging):
        return gathered
    if not (POOR_MIXING | {"tree depth"}) & set(misses):
        return ""
    length = len(diverging) // _CHAINS
    chains = [assessment.scalars[name][: _CHAINS * length].reshape(_CHAINS, -1) for name in assessment.leading]
    ess = mixing(np.array(chains))["ess_bulk"]
    slowest = [assessment.leading[i] for i in np.argsort(ess) if ess[i] <= _NEARLY_WORST * ess.min()]
    return next((name for name in slowest if name in vague), "")
