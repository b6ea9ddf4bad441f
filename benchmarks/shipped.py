"""Whether every fit of the shipped studies converges, seed by seed, and which have more than one mode.

python benchmarks/shipped.py --seeds 5
"""

import argparse
import tempfile
from pathlib import Path

import pandas as pd
from timing import copy_study, measured

from kobeflow import resources
from kobeflow.csv_tables import read_table


def fits_of(study: Path, seed: int) -> pd.DataFrame:
    """A row for each fit, the members of any grid included."""
    measured(study, "tables", "--results", "results", "--", "--config", f"seed={seed}")
    tables = study.parent / "results" / "tables"
    parts = [read_table(tables / "convergence.csv")]
    if (members := tables / "grid_members.csv").exists():
        parts.append(read_table(members).rename(columns={"member": "model"}).assign(peel=0))
    return pd.concat(parts).assign(seed=seed)[["model", "peel", "seed", "converged", "attempts", "modes", "misses"]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    shipped = sorted(file.parent.name for file in resources.CONFIG.glob("*/study.yaml"))
    parser.add_argument("studies", nargs="*", default=shipped, help="folders of config/")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--mako-draws", type=int, default=5, help="in place of the 250 of the mako's grid")
    parser.add_argument("--keep", type=Path, help="a folder to keep the studies and their last results in")
    arguments = parser.parse_args()
    print("| Study | Fits | Converged | At once | With several modes |\n|---|---|---|---|---|")
    for name in arguments.studies:
        with tempfile.TemporaryDirectory() as scratch:
            study = Path(arguments.keep or scratch, name, "study.yaml")
            if not study.exists():
                copy_study(name, study.parent, {"grids.large.draws": arguments.mako_draws} if "mako" in name else {})
            fits = pd.concat(fits_of(study, arguments.first_seed + i) for i in range(arguments.seeds))
        counts = len(fits), fits["converged"].sum(), (fits["attempts"] == 1).sum(), (fits["modes"] > 1).sum()
        print(f"| {name} | {' | '.join(map(str, counts))} |", flush=True)
        if len(notable := fits.query("converged == 0 or modes > 1 or attempts > 2")):
            print(notable.to_string(index=False), flush=True)


if __name__ == "__main__":
    main()
