"""Time, memory, disk and convergence of the mako grid at several sizes, and a dry run of a far larger one.

KOBEFLOW_DATA_MIRROR=... python benchmarks/grid.py --members 50 500
"""

import argparse
import tempfile
from pathlib import Path

from timing import copy_study, measured

from kobeflow.base.csv_tables import read_table


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--members", type=int, nargs="*", default=[50, 500])
    parser.add_argument("--planned", type=int, default=5000, help="members in the dry run")
    parser.add_argument("--cores", default="2")
    parser.add_argument("--keep", type=Path, help="a folder to keep the results in")
    arguments = parser.parse_args()
    print(
        "| Members | Wall s | CPU s per member | Memory MB, all processes | Disk MB | Converged |\n" + "|---" * 6 + "|"
    )
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.keep or Path(scratch)

        def study_of(members: int) -> Path:
            return copy_study("south-atlantic-mako", folder / str(members), {"grids.large.draws": members // 2})

        for members in arguments.members:
            study = study_of(members)
            cost = measured(study, "grids", "--cores", arguments.cores)
            results = study.parent / "results/south-atlantic-mako"
            disk = sum(file.stat().st_size for file in results.rglob("*") if file.is_file()) / 1e6
            converged = read_table(results / "work/grids/large/grid_members.csv")["converged"].sum()
            row = f"{cost.wall:.0f} | {cost.cpu / members:.2f} | {cost.total_mb:.0f} | {disk:.0f} | {converged}"
            print(f"| {members} | {row} |", flush=True)
        dry = measured(study_of(arguments.planned), "--", "--dry-run")
        print(f"\nA dry run of {arguments.planned:,} members took {dry.wall:.1f} s.")


if __name__ == "__main__":
    main()
