"""Write the Atlantic white marlin catch by fleet, and the indices of ICCAT's 2019 assessment."""

from pathlib import Path

import pandas as pd
import rdata

FIRST_YEAR, LAST_YEAR = 1956, 2017  # the first catch, and the last year of the indices
# The fleets that have an index, by flag and gear
FLEETS = {
    ("JPN", "LL"): "Japan LL",
    ("TAI", "LL"): "Chinese Taipei LL",
    ("BRA", "LL"): "Brazil LL",
    ("VEN", "LL"): "Venezuela LL",
    ("USA", "LL"): "USA LL",
    ("USA", "RR"): "USA RR",
}


def prepare(sources: dict[str, Path], folder: Path) -> None:
    nominal = pd.read_csv(sources["nominal_catch.csv.gz"], compression="gzip", low_memory=False)
    marlin = nominal[(nominal["SPECIES_CODE"] == "WHM") & nominal["YEAR"].between(FIRST_YEAR, LAST_YEAR)]
    fleet = [FLEETS.get(key, "Others") for key in zip(marlin["FLAG_CODE"], marlin["GEAR_GROUP_CODE"], strict=True)]
    catch = marlin.assign(fleet=fleet).pivot_table("CATCH", "YEAR", "fleet", aggfunc="sum", fill_value=0)
    catch[[*FLEETS.values(), "Others"]].rename_axis("year").to_csv(folder / "catch.csv")
    stock = rdata.read_rda(sources["iccat.rdata"], default_encoding="utf-8")["iccat"]["whm"]
    for name in ("cpue", "se"):
        stock[name].to_csv(folder / f"{name}.csv", index=False)
