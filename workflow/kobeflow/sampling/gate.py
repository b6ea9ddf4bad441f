"""The convergence gate, and the extra effort that a fit gets when it misses."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import stanli

from kobeflow.base.arrays import Array
from kobeflow.base.sampling_record import SamplingRecord
from kobeflow.study.settings import Gate, Sampler

POOR_MIXING = {"R-hat", "ESS", "E-BFMI"}
"""The misses that call for longer chains."""
MAX_WEIGHT_SE = 0.03
"""The largest standard error that any mode's probability may have."""
HOPELESS = "stopped early"
"""It stands among the misses of a fit that was not given the rest of its retries."""
_BATCHES = 20
_FEWER_REJECTIONS = 3.3  # a retry for divergences divides 1 - target_acceptance by this
_ENOUGH_STORED = 1000  # draws in each chain, beyond which longer chains are thinned
# What a retry can do at best
_MOST_CUT_IN_DIVERGENCES = 10
_MOST_GAIN_IN_ESS = 3
_STUCK = 0.05  # the ESS, as a share of the transitions, of chains that hardly move
_MOST_LEAPFROG_STEPS = 250  # in the mean trajectory. A posterior that is nearly round takes 15 or 31.


@dataclass(frozen=True)
class Convergence:
    """The statistics of a run that the gate judges."""

    max_rhat: float
    min_ess_bulk: float
    min_ess_tail: float
    divergences: int
    saturated: int
    """The number of transitions that reached the largest tree depth."""
    min_ebfmi: float

    def __str__(self) -> str:
        return f"R-hat {self.max_rhat:.3f}, ESS {self.min_ess_bulk:.0f}, {self.divergences} divergences"

    def misses(self, gate: Gate) -> list[str]:
        """List the criteria that are not met. A NaN, as from a chain that never moved, meets none."""
        met = {
            "R-hat": self.max_rhat < gate.max_rhat,
            "ESS": self.min_ess_bulk > gate.min_ess,
            "divergences": self.divergences == 0,
            "tree depth": self.saturated == 0,
            "E-BFMI": self.min_ebfmi > gate.min_ebfmi,
        }
        return [name for name, passed in met.items() if not passed]


def mixing(chains: Array) -> dict[str, Array]:
    """Give the rank-normalised R-hat and ESS of each parameter, from (parameter, chain, draw) in the order sampled.

    These are Stan's own estimators. ArviZ's agree, but importing them would add a third to a short fit.
    """
    names = [f"p{i}" for i in range(len(chains))]
    summary = stanli.Fit(names, np.moveaxis(chains, 0, -1), None, max_depth=0, seed=0).summary()
    columns = {"rhat": "r_hat", "ess_bulk": "ess_bulk", "ess_tail": "ess_tail"}
    return {ours: np.array([summary[name][theirs] for name in names]) for ours, theirs in columns.items()}


def measure(leading: Array, stats: dict[str, Array], max_tree_depth: int) -> Convergence:
    """Measure a run's convergence, from the judged draws as (parameter, chain, draw) and the sampler's statistics."""
    found = mixing(leading)
    energy = stats["energy"]
    with np.errstate(divide="ignore", invalid="ignore"):
        ebfmi = np.mean(np.diff(energy) ** 2, axis=1) / np.var(energy, axis=1, ddof=1)
    return Convergence(
        max_rhat=float(found["rhat"].max()),
        min_ess_bulk=float(found["ess_bulk"].min()),
        min_ess_tail=float(found["ess_tail"].min()),
        divergences=int(stats["diverging"].sum()),
        saturated=int((stats["tree_depth"] >= max_tree_depth).sum()),
        min_ebfmi=float(ebfmi.min()),
    )


def worst_of(regions: list[dict[str, float]]) -> dict[str, float]:
    """Combine the fields of several regions' `Convergence`: the worst of each extreme, and the sum of each count."""
    worst = {}
    for key in regions[0]:
        values = np.array([region[key] for region in regions])
        if key.startswith("max"):
            worst[key] = values.max().item()
        elif key.startswith("min"):
            worst[key] = values.min().item()
        else:
            worst[key] = values.sum().item()
    return worst


def share_error(inside: Array) -> float:
    """Estimate by batch means the Monte Carlo error of a share of draws, which are in the order sampled."""
    means = [batch.mean() for batch in np.array_split(inside, _BATCHES)]
    return float(np.std(means, ddof=1) / np.sqrt(_BATCHES))


def more_effort(sampler: Sampler, misses: list[str]) -> Sampler:
    """Give a retry's settings, aimed at what went wrong. Longer chains are thinned, to keep the stored fit small."""
    changes: dict[str, float] = {"warmup": sampler.warmup * 3 // 2}
    if "divergences" in misses:
        changes["target_acceptance"] = round(1 - (1 - sampler.target_acceptance) / _FEWER_REJECTIONS, 6)
    if "divergences" in misses or "tree depth" in misses:
        changes["max_tree_depth"] = sampler.max_tree_depth + 1
    if POOR_MIXING & set(misses):
        changes["samples"] = sampler.samples * 2
        if sampler.samples // sampler.thin >= _ENOUGH_STORED:
            changes["thin"] = sampler.thin * 2
    return sampler.model_copy(update=changes)


def is_hopeless(found: Convergence, leapfrog_steps: Array, gate: Gate, retries_left: int) -> bool:
    """Say whether a retry that missed the gate shows that the rest would be wasted.

    They would be if they could not end its divergences or its poor mixing. `leapfrog_steps` has the count for each
    transition. Where those are already so many that a retry takes as long as a dozen usual fits, only one is worth it.
    """
    if leapfrog_steps.mean() > _MOST_LEAPFROG_STEPS:
        retries_left = 1
    diverges = found.divergences >= 2 * _MOST_CUT_IN_DIVERGENCES**retries_left
    best_ess = found.min_ess_bulk * _MOST_GAIN_IN_ESS**retries_left
    is_stuck = found.min_ess_bulk < _STUCK * leapfrog_steps.size and best_ess < gate.min_ess
    return bool(diverges or is_stuck)


def fit_summary(record: SamplingRecord | dict[str, Any]) -> dict[str, Any]:
    """Give one fit's row of the convergence table."""
    verdict = {"converged": int(not record["misses"]), "misses": ", ".join(record["misses"])}
    effort = {"attempts": record["attempts"], **record["sampler"], "engine": record["engine"]}
    effort["warmup"] = record.get("warmup", effort["warmup"])  # as run, which may be less than was allowed
    modes = {"modes": record.get("modes_found", 1)}
    blamed = {"prior_to_narrow": record.get("prior_to_narrow", "")}
    return {"peel": record["peel"], **verdict, **record["convergence"], **effort, **modes, **blamed}


def attempt_rows(record: SamplingRecord | dict[str, Any]) -> list[dict[str, Any]]:
    """Give one fit's rows of the table of attempts. Fits from before that table have none."""
    return [{"peel": record["peel"], "region": 1, "share": 1.0, **attempt} for attempt in record.get("history", [])]
