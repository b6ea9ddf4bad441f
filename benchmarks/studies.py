"""Wall time and peak memory of whole studies, from nothing, then of a second run and a prose edit.

python benchmarks/studies.py demo swpo-striped-marlin
"""

import argparse
import tempfile
from pathlib import Path

from timing import copy_study, measured


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="+", help="folders of config/")
    parser.add_argument("--cores", default="2")
    parser.add_argument("--without", metavar="KEY", help="a block to leave out of each study")
    parser.add_argument("--prepared", action="store_true", help="prepare the data before the clock starts")
    parser.add_argument("--keep", type=Path, help="a folder to keep the results in")
    arguments = parser.parse_args()
    print("| Study | From nothing | Largest process | Second run | Prose edit |\n|---|---|---|---|---|")
    for name in arguments.studies:
        with tempfile.TemporaryDirectory() as scratch:
            changes = {arguments.without: None} if arguments.without else {}
            study = copy_study(name, Path(arguments.keep or scratch, name), changes)
            if arguments.prepared:
                measured(study, "--", "--until", "prepare_data")
            first, second = (measured(study, "--cores", arguments.cores) for _ in range(2))
            (study.parent / "prose" / "acknowledgements.md").write_text("One more sentence.\n")
            edit = measured(study, "--cores", arguments.cores)
        row = f"{first.wall:.0f} s | {first.largest_mb:.0f} MB | {second.wall:.1f} s | {edit.wall:.0f} s"
        print(f"| {name} | {row} |", flush=True)


if __name__ == "__main__":
    main()
