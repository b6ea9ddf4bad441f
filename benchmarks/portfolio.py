"""How often 40 real stocks converge, how soon, and whether the seeds agree on each one's status.

KOBEFLOW_REFERENCE_DIR=... python benchmarks/portfolio.py --seeds 3
"""

import argparse
import os
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import TypeAdapter

from kobeflow.data.catch import Catch
from kobeflow.data.indices import Indices
from kobeflow.data.observations import StockData
from kobeflow.families import Family, Model
from kobeflow.fitting.fit import FitPlan, fit

FAMILIES: dict[str, dict[str, Any]] = {"pella_tomlinson": {}, "continuous_time": {"index_timing": {"index": 0.5}}}
# The continuous-time family's SDs, under priors that let each go to 0
VAGUE = {
    name: {"lognormal": {"median": median, "log_sd": 2}}
    for name, median in (("sigma_f", 0.3), ("sigma_catch", 0.1), ("sigma_obs", 0.2))
}
QUANTITIES = ("K", "MSY", "b_bmsy", "f_fmsy")
ENDS = {"lower": 0.025, "median": 0.5, "upper": 0.975}
# The allowed difference between two seeds on the log scale, in posterior SDs: that allowed against JABBA
ALLOWED = {"lower": 0.6, "median": 0.25, "upper": 0.6}


def portfolio(
    folder: Path, family: str = "pella_tomlinson", vague: bool = False
) -> dict[str, tuple[Family, StockData]]:
    """Each stock under the default model, with its published ranges for r and for the first year's depletion."""
    series = pd.read_csv(folder / "series.csv")
    stocks: dict[str, tuple[Family, StockData]] = {}
    for row in pd.read_csv(folder / "stocks.csv").itertuples():
        own = series[series["stock"] == row.stock]
        priors: dict[str, Any] = {"r": {"lognormal": {"range": [row.r_low, row.r_high]}}}
        if vague:
            priors |= VAGUE
        if row.start_depletion_low > 0:
            priors["initial_depletion"] = {"lognormal": {"range": [row.start_depletion_low, row.start_depletion_high]}}
        seen = own[own["index"] > 0]
        indices = Indices.from_rows(
            [("index", *pair, np.nan) for pair in zip(seen["year"], seen["index"], strict=True)]
        )
        stocks[row.stock] = (
            TypeAdapter(Model).validate_python({"family": family, "priors": priors} | FAMILIES[family]),
            StockData(Catch(own["year"].to_numpy(), {"catch": own["catch"].to_numpy()}), indices),
        )
    return stocks


def one_fit(job: tuple[int, tuple[str, tuple[Family, StockData]]]) -> dict[str, Any]:
    seed, (name, (model, data)) = job
    result = fit(FitPlan("base", model, seed=seed), data, {})
    record = result.record
    row = {
        "stock": name,
        "years": len(data.catch.years),
        "seed": seed,
        "converged": not record["misses"],
        "attempts": record["attempts"],
    }
    row |= {"modes": record["modes_found"], "CPU s": record["cpu_seconds"]}
    misses = (one["misses"] for one in record["history"] if one["misses"])
    print(*[*row.values()][:-1], f"{record['cpu_seconds']:.1f} s", *misses, sep=" | ", flush=True)
    for quantity in QUANTITIES:
        logs = np.log(np.maximum(result.draws(quantity).reshape(len(result.draws("K")), -1)[:, -1], 1e-300))
        row |= {f"{quantity} {end}": np.quantile(logs, p) for end, p in ENDS.items()} | {f"{quantity} sd": logs.std()}
    return row


def tolerance_used(fits: pd.DataFrame) -> pd.DataFrame:
    """By stock, the largest difference between seeds that converged, over the difference that is allowed."""
    by_stock = fits[fits["converged"]].groupby("stock")
    spread = by_stock.max(numeric_only=True).astype(float) - by_stock.min(numeric_only=True).astype(float)
    sd = by_stock.mean(numeric_only=True)
    return pd.DataFrame(
        {
            f"{quantity} {end}": spread[f"{quantity} {end}"] / (allowed * sd[f"{quantity} sd"])
            for quantity in QUANTITIES
            for end, allowed in ALLOWED.items()
        }
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--family", choices=FAMILIES, default="pella_tomlinson")
    parser.add_argument("--vague", action="store_true", help="give the continuous-time SDs log SDs of 2")
    parser.add_argument("--every", type=int, default=1, help="take one stock in this many")
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--cores", type=int, default=2)
    parser.add_argument("--keep", type=Path, help="a CSV file for every fit's row")
    arguments = parser.parse_args()
    if arguments.vague and arguments.family != "continuous_time":
        parser.error("--vague needs --family continuous_time")
    folder = Path(os.environ["KOBEFLOW_REFERENCE_DIR"], "data", "portfolio")
    stocks = portfolio(folder, arguments.family, arguments.vague)
    stocks = dict(list(stocks.items())[:: arguments.every])
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.seeds)
    with ProcessPoolExecutor(arguments.cores) as pool:
        fits = pd.DataFrame(pool.map(one_fit, product(seeds, stocks.items())))
    if arguments.keep:
        fits.to_csv(arguments.keep, index=False)
    fits["at once"] = fits["converged"] & (fits["attempts"] == 1)
    columns = {"converged": "sum", "at once": "sum", "CPU s": ["median", "max"]}
    print(fits.groupby("seed").agg(columns).round(1).to_string())
    print("More than one mode:", fits[fits["modes"] > 1].groupby("stock").size().to_dict())
    used = tolerance_used(fits)
    worst = pd.DataFrame({"share of tolerance": used.max(axis=1), "in": used.idxmax(axis=1)})
    print(f"The seeds agree on {(worst['share of tolerance'] <= 1).sum()} of {len(worst)} stocks. The furthest apart:")
    print(worst.nlargest(5, "share of tolerance").round(2).to_string())


if __name__ == "__main__":
    main()
