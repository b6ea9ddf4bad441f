"""Turn the pinned striped marlin sources into catch, index and weight tables."""

from pathlib import Path

import numpy as np
import pandas as pd

RECREATIONAL_FLEET = 10


def prepare(sources: dict[str, Path], folder: Path) -> None:
    # Thousands of fish by fleet and quarter
    catch = pd.read_csv(sources["catch.csv"])
    totals = catch.groupby(catch["Time"].astype(int).rename("year"))["Obs"].sum() * 1000
    totals.round().astype(int).rename("catch").to_csv(folder / "catch.csv")

    cpue = pd.read_csv(sources["cpue.csv"])
    index = pd.DataFrame({"year": cpue["Time"].astype(int), "CPUE": cpue["Obs"], "se": cpue["SE"]})
    index.to_csv(folder / "index.csv", index=False)

    weight_frequencies(sources["data.ss"]).to_csv(folder / "weights.csv", index=False)


def weight_frequencies(data_file: Path) -> pd.DataFrame:
    """The New Zealand sport-fishing weights, from the size-frequency block of a Stock Synthesis file."""
    block = data_file.read_text(encoding="utf-8").split("#_sizefreq_bins_list")[1]
    lines = (line.split("#")[0].split() for line in block.splitlines())
    edges, *rows = (np.array(fields, float) for fields in lines if fields)
    # The bins are lower edges; the last is taken to be as wide as the one before.
    upper = np.append(edges[1:], 2 * edges[-1] - edges[-2])
    # A row is method, year, month, fleet, sex, partition and sample size, then the counts.
    samples = [
        pd.DataFrame({"year": int(row[1]), "weight_low_kg": edges, "weight_high_kg": upper, "count": row[7:]})
        for row in rows
        if len(row) == 7 + len(edges) and row[3] == RECREATIONAL_FLEET
    ]
    table = pd.concat(samples).groupby(["year", "weight_low_kg", "weight_high_kg"], as_index=False).sum()
    return table[table["count"] > 0]
