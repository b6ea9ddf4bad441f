"""Write the two South Atlantic mako catch series and the one public index."""

from pathlib import Path

import pandas as pd


def prepare(sources: dict[str, Path], folder: Path) -> None:
    nominal = pd.read_csv(sources["nominal_catch.csv.gz"], compression="gzip", low_memory=False)
    # Landings, dead discards, and the live discards that are expected to die
    reported = nominal.query("SPECIES_CODE == 'SMA' and STOCK_AREA_CODE == 'ATS'").groupby("YEAR")["CATCH"].sum()
    earlier = pd.read_csv(sources["assessment_2017.csv"]).set_index(["Stock", "yr"])
    # The estimates end in 2015. Later years take the reported catch, as in the paper.
    estimated = earlier.loc["SMA.SA.C2", "ct"].combine_first(reported)
    index = earlier.loc["SMA.SA.C1.proof", "bt"].dropna()
    for file, name, series in (
        ("reported", "catch", reported),
        ("estimated", "catch", estimated),
        ("index", "CPUE 2017", index),
    ):
        series.rename(name).rename_axis("year").to_csv(folder / f"{file}.csv")
