"""Write the Indian Ocean sailfish catch, and the lengths of two longline fleets, from IOTC's reference data.

Reading the size samples takes about two minutes and 3 GB of memory. It happens once.
"""

import warnings
from pathlib import Path

import pandas as pd
import rdata

LAST_YEAR = 2023


def _sailfish(path: Path, name: str) -> pd.DataFrame:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Missing constructor")  # a data.table is read as a data frame
        table = rdata.read_rda(path, default_encoding="utf-8")[name]
    return table[(table["SPECIES_CODE"] == "SFA") & (table["YEAR"] <= LAST_YEAR)]


def prepare(sources: dict[str, Path], folder: Path) -> None:
    catch = _sailfish(sources["SCI.rda"], "SCI").groupby("YEAR")["CATCH"].sum()
    catch.rename("catch").rename_axis("year").to_csv(folder / "catch.csv")
    sizes = _sailfish(sources["RAW.BILL.rda"], "RAW.BILL")
    # Some of Japan's samples are weights, which are left out.
    sizes = sizes[sizes["FLEET_CODE"].isin(["JPN", "TWN"]) & sizes["MEASURE_TYPE_CODE"].isin(["EFL", "FL"])]
    names = {
        "YEAR": "year",
        "FLEET_CODE": "fleet",
        "MEASURE_TYPE_CODE": "measure",
        "CLASS_LOW": "length_low",
        "CLASS_HIGH": "length_high",
    }
    counts = sizes.groupby(list(names), observed=True)["FISH_COUNT"].sum()
    counts.rename("count").rename_axis(list(names.values())).to_csv(folder / "lengths.csv")
