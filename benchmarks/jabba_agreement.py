"""Whether each reference study passes the convergence gate and agrees with JABBA, seed by seed.

KOBEFLOW_REFERENCE_DIR=... python benchmarks/jabba_agreement.py --seeds 20
"""

import argparse
import os
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from kobeflow.fitting.fit import FitPlan, fit
from kobeflow.loading.checks import check_study
from kobeflow.loading.load import load_study
from kobeflow.management.status import status_tables

# The allowed difference on the log scale, in posterior SDs of the reference
ALLOWED = {"median": 0.25, "lower": 0.6, "upper": 0.6}


def tolerance_used(folder: Path, name: str, estimates: pd.DataFrame) -> pd.DataFrame:
    """Each difference from JABBA, over the difference that is allowed."""
    jabba = pd.read_csv(folder / "jabba_posteriors.csv").set_index(["study", "quantity"]).loc[name]
    ours = estimates.set_index("quantity").loc[jabba.index]
    sd = np.log(jabba["upper"] / jabba["lower"]) / 3.92
    return pd.DataFrame(
        {end: np.abs(np.log(ours[end] / jabba[end])) / (allowed * sd) for end, allowed in ALLOWED.items()}
    )


def one_fit(job: tuple[Path, int]) -> dict[str, Any]:
    path, seed = job
    study = load_study(path)
    plan = FitPlan("base", study.models["base"], 0, seed, study.sampler, study.convergence)
    result = fit(plan, check_study(study, Path())["base"], {})
    used = tolerance_used(path.parent, study.name, status_tables(result)["estimates"]).max(axis=None)
    record = result.record
    return {
        "study": study.name,
        "passed": not record["misses"],
        "at first attempt": record["attempts"] == 1,
        "agreed": used <= 1,
        "several modes": record["modes_found"] > 1,
        "share of tolerance": used,
        "CPU s": record["cpu_seconds"],
        "ESS per CPU s": record["convergence"]["min_ess_bulk"] / record["cpu_seconds"],
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--cores", type=int, default=2)
    parser.add_argument("--studies", default="*", help="a pattern for the study files' names")
    arguments = parser.parse_args()
    studies = sorted(Path(os.environ["KOBEFLOW_REFERENCE_DIR"], "reference").glob(f"{arguments.studies}.yaml"))
    with ProcessPoolExecutor(arguments.cores) as pool:
        fits = pd.DataFrame(pool.map(one_fit, product(studies, range(1, arguments.seeds + 1))))
    counts = dict.fromkeys(("passed", "at first attempt", "agreed", "several modes"), "sum")
    summary = counts | {"share of tolerance": "max", "CPU s": "median", "ESS per CPU s": "median"}
    print(fits.groupby("study").agg(summary).round(2).to_string())


if __name__ == "__main__":
    main()
