"""Write the South Atlantic swordfish tables from JABBA's collection of ICCAT data."""

from pathlib import Path

import rdata


def prepare(sources: dict[str, Path], folder: Path) -> None:
    stock = rdata.read_rda(sources["iccat.rdata"], default_encoding="utf-8")["iccat"]["swos"]
    for name in ("catch", "cpue", "se"):
        stock[name].to_csv(folder / f"{name}.csv", index=False)
