"""How often the readers err: on real tables of fleets, which they should add, and on messy ones, which they should not.

python benchmarks/reading.py --seeds 2000
"""

import argparse
import os
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path

import pandas as pd

from kobeflow import resources
from kobeflow.data.observations import read_observations
from kobeflow.errors import InputError
from kobeflow.study.data import Observations, Table

ICCAT = "ICCAT_T1NC_20241015_raw_full.csv.gz"


def fleet_tables(mirror: Path) -> Iterator[pd.DataFrame]:
    """Each ICCAT stock with 25 unbroken years, by flag and by gear: in full, and as its four largest and the rest."""
    catches = pd.read_csv(mirror / ICCAT, low_memory=False)
    for _, stock in catches.groupby(["SPECIES_CODE", "STOCK_AREA_CODE"]):
        for fleet in ("FLAG_NAME_EN", "GEAR_GROUP_CODE"):
            wide = stock.pivot_table(index="YEAR", columns=fleet, values="CATCH", aggfunc="sum")
            unbroken = wide.index.max() - wide.index.min() + 1 == len(wide)
            if unbroken and len(wide) >= 25 and wide.shape[1] > 1 and wide.sum(axis=1).median() >= 100:
                largest = wide.sum().nlargest(4).index
                yield wide.round(3)
                yield wide[largest].assign(Other=wide.drop(columns=largest).sum(axis=1)).round(1)


def outcome(table: pd.DataFrame, folder: Path) -> str:
    table.to_csv(folder / "catch.csv")
    try:
        read_observations(Observations(catch=Table(path=folder / "catch.csv")), folder)
    except InputError:
        return "stopped"
    return "added"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=2000)
    seeds = range(30_000, 30_000 + parser.parse_args().seeds)
    sys.path.append(str(resources.ROOT / "tests"))
    messy = import_module("messy_tables").Messy
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        tables = list(fleet_tables(Path(os.environ["KOBEFLOW_DATA_MIRROR"])))
        print("Real fleets, as named:", Counter(outcome(table, folder) for table in tables), flush=True)
        unnamed = (table.set_axis([f"zz{i}" for i in range(table.shape[1])], axis=1) for table in tables)
        print("Under headings that say nothing:", Counter(outcome(table, folder) for table in unnamed), flush=True)
        outcomes = {seed: messy.of(seed, folder).outcome() for seed in seeds}
        print("Messy tables:", Counter(outcomes.values()), "wrong:", [s for s in seeds if outcomes[s] == "wrong"])


if __name__ == "__main__":
    main()
