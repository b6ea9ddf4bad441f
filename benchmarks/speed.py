"""Smallest bulk ESS per CPU second, ours beside each baseline's, and whether the posteriors agree.

KOBEFLOW_DATA_MIRROR=... KOBEFLOW_REFERENCE_DIR=... python benchmarks/speed.py --seeds 3

Both sides are judged on the same quantities by the same estimator, with warm-up, pilots and retries included.
"""

import argparse
import os
import tempfile
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from peers import MARLIN_THIN, direct_stan, jags

from kobeflow import resources
from kobeflow.base.arrays import Array
from kobeflow.data.sources import prepare_tables
from kobeflow.fitting.fit import FitPlan, fit
from kobeflow.loading.checks import check_study
from kobeflow.loading.load import load_study
from kobeflow.sampling.gate import mixing

MARLIN = ("0001", "0003")
JABBA = ("swordfish", "bigeye", "white-marlin", "mako")


def _ess(draws: dict[str, Array]) -> Array:
    return mixing(np.array(list(draws.values())))["ess_bulk"]


def one_pair(job: tuple[str, int]) -> dict[str, Any]:
    problem, seed = job
    reference = Path(os.environ["KOBEFLOW_REFERENCE_DIR"], f"reference/{problem}.yaml")
    study = load_study(resources.CONFIG / "swpo-striped-marlin/study.yaml" if problem in MARLIN else reference)
    name = problem if problem in MARLIN else "base"
    with tempfile.TemporaryDirectory() as prepared:
        if study.data.prepare:
            prepare_tables(study.data.prepare, study.data.sources, study.prepared_names(), Path(prepared))
        data = check_study(study, Path(prepared))[name]
    model: Any = study.models[name]
    result = fit(FitPlan(name, model, 0, seed, study.sampler.model_copy(update={"engine": "stanli"})), data, {})
    theirs, seconds = (direct_stan if problem in MARLIN else jags)(model, data, seed)
    ours = {key: result.chains(key)[..., -1] if key == "depletion" else result.chains(key) for key in theirs}
    stated = {key: draws[:, ::MARLIN_THIN] for key, draws in theirs.items()} if problem in MARLIN else theirs
    # Each of our quartiles should cut the baseline's draws in the same place, within Monte Carlo error.
    shares = np.array([0.25, 0.5, 0.75])
    below = np.array([(theirs[key].ravel()[:, None] < np.quantile(ours[key], shares)).mean(axis=0) for key in ours])
    errors = np.sqrt(np.outer(1 / _ess(ours) + 1 / _ess(theirs), shares * (1 - shares)))
    return {
        "problem": problem,
        "ours": _ess(ours).min() / result.record["cpu_seconds"],
        "baseline": _ess(stated).min() / seconds,
        "baseline, unthinned": _ess(theirs).min() / seconds,
        "our CPU s": result.record["cpu_seconds"],
        "its CPU s": seconds,
        "largest z": np.abs((below - shares) / errors).max(),
        "passed the gate": not result.record["misses"],
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--cores", type=int, default=2)
    parser.add_argument("--problems", nargs="+", default=[*MARLIN, *JABBA])
    arguments = parser.parse_args()
    with ProcessPoolExecutor(arguments.cores) as pool:
        runs = pd.DataFrame(pool.map(one_pair, product(arguments.problems, range(1, arguments.seeds + 1))))
    means = dict.fromkeys(runs.columns[1:6], lambda values: np.exp(np.log(values).mean()))
    table = runs.groupby("problem", sort=False).agg(means | {"largest z": "max", "passed the gate": "sum"})
    table["times"], table["times, unthinned"] = (
        table["ours"] / table["baseline"],
        table["ours"] / table["baseline, unthinned"],
    )
    print(runs.round(1).to_string(), "\n\nGeometric means over the seeds:", table.round(1).to_string(), sep="\n")
    if len(ratios := table["times"][table.index.isin(JABBA)]):
        print(f"Against JAGS, the geometric mean is {np.exp(np.log(ratios).mean()):.1f} times.")


if __name__ == "__main__":
    main()
