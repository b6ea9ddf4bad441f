"""The convergence gate, and the extra effort that a fit gets when it misses."""

from dataclasses import dataclass

import numpy as np
from arviz_stats.base import array_stats

from kobeflow.arrays import Array
from kobeflow.study.settings import Gate, Sampler


@dataclass(frozen=True)
class Convergence:
    max_rhat: float
    min_ess_bulk: float
    min_ess_tail: float
    divergences: int
    saturated: int
    min_ebfmi: float

    def misses(self, gate: Gate) -> list[str]:
        """The criteria that are not met. A NaN, as from a chain that never moved, meets none."""
        met = {
            "R-hat": self.max_rhat < gate.max_rhat,
            "ESS": self.min_ess_bulk > gate.min_ess,
            "divergences": self.divergences == 0,
            "tree depth": self.saturated == 0,
            "E-BFMI": self.min_ebfmi > gate.min_ebfmi,
        }
        return [name for name, passed in met.items() if not passed]


def measure(leading: Array, stats: dict[str, Array], max_tree_depth: int) -> Convergence:
    """`leading` is (parameter, chain, draw), in the order sampled."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return Convergence(
            max_rhat=float(np.max(array_stats.rhat(leading))),
            min_ess_bulk=float(np.min(array_stats.ess(leading, method="bulk"))),
            min_ess_tail=float(np.min(array_stats.ess(leading, method="tail", prob=(0.05, 0.95)))),
            divergences=int(stats["diverging"].sum()),
            saturated=int((stats["tree_depth"] >= max_tree_depth).sum()),
            min_ebfmi=float(np.min(array_stats.bfmi(stats["energy"]))),
        )


def more_effort(sampler: Sampler, misses: list[str]) -> Sampler:
    """Settings aimed at what went wrong. Longer chains are thinned, so that the stored fit stays small."""
    changes: dict[str, float] = {"warmup": sampler.warmup * 3 // 2}
    if "divergences" in misses:
        changes["target_acceptance"] = round(1 - (1 - sampler.target_acceptance) / 3.3, 6)
    if "divergences" in misses or "tree depth" in misses:
        changes["max_tree_depth"] = sampler.max_tree_depth + 1
    if {"R-hat", "ESS", "E-BFMI"} & set(misses):
        changes["samples"] = sampler.samples * 2
        if sampler.samples // sampler.thin >= 1000:
            changes["thin"] = sampler.thin * 2
    return sampler.model_copy(update=changes)
