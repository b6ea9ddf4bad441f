"""How often 95% intervals cover the truth, with the smooth trend as the index and with the series themselves.

python benchmarks/index_coverage.py series --stocks 80 --write   # two series in proportion to the stock
python benchmarks/index_coverage.py lengths --stocks 40          # SPR from the lengths of a stock with ages

`--write` replaces the table that papers quote.
"""

import argparse
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from kobeflow import api, resources
from kobeflow.base.csv_tables import write_table
from kobeflow.data.catch import Catch
from kobeflow.data.indices import Indices
from kobeflow.data.observations import StockData
from kobeflow.data.spr_estimates import current_estimates, fleet_series
from kobeflow.data.spr_index import SprIndex
from kobeflow.families import Family
from kobeflow.families.pella_tomlinson.family import PellaTomlinson
from kobeflow.fitting.fit import FitPlan, fit
from kobeflow.lengths.trend import COVERAGE, TrendFit
from kobeflow.simulation.simulate_ages import AgeSimulation
from kobeflow.study.lengths import Trend
from kobeflow.study.settings import Gate, Sampler

# With 200 effective draws, the error of a 95% limit moves coverage by far less than the number of stocks does.
SAMPLER = Sampler(engine="stanli", chains=2, warmup=200, samples=500)
GATE = Gate(min_ess=200, max_rhat=1.02)
YEARS = np.arange(1985, 2025)
PRIORS = {"K": (1000, 0.3), "r": (0.35, 0.3), "initial_depletion": (0.9, 0.1)}
SE = 0.1
UNSTATED_SD = 0.15
Stock = tuple[Family, Catch, Indices, dict[str, float]]


def with_series(seed: int) -> Stock:
    """A Schaefer stock from the model's own priors, so that sound intervals cover 95% of the time."""
    rng = np.random.default_rng(seed)
    reported = np.interp(YEARS, [1985, 2005, 2024], [20, 90, 60])
    while True:
        K, r, first = (rng.lognormal(np.log(median), log_sd) for median, log_sd in PRIORS.values())
        sigma = np.sqrt(0.01 / rng.gamma(4))
        catch = reported * rng.lognormal(0, 0.1, len(YEARS))
        x = [first * rng.lognormal(0, sigma)]
        for taken in catch[:-1]:
            x.append(max(x[-1] * (1 + r * (1 - x[-1])) - taken / K, 0) * rng.lognormal(0, sigma))
        if min(x) > 0.02 and max(x) < 1.3:
            break
    rows = [
        (name, YEARS[t], q * x[t] * rng.lognormal(0, np.hypot(SE, UNSTATED_SD)), SE)
        for name, q, start in (("long", 1.0, 3), ("short", 0.5, 25))
        for t in range(start, len(YEARS))
    ]
    priors = {name: {"lognormal": {"median": median, "log_sd": log_sd}} for name, (median, log_sd) in PRIORS.items()}
    model = PellaTomlinson.model_validate({"family": "pella_tomlinson", "priors": priors})
    truth = {"b_bmsy": 2 * x[-1], "f_fmsy": catch[-1] / (K * x[-1]) / (r / 2), "MSY": r * K / 4}
    return model, Catch(YEARS, {"catch": reported}), Indices.from_rows(rows), truth


def with_lengths(seed: int) -> Stock:
    """The stock and model of demo-lengths. Its SPR is not in proportion to it."""
    study = api.load_study(resources.CONFIG / "demo-lengths/study.yaml")
    simulation = AgeSimulation(seed)
    assert study.lengths
    with tempfile.TemporaryDirectory() as scratch:
        prepared = Path(scratch, "prepared")
        write_table(simulation.lengths(), prepared / "lengths.csv")
        series = fleet_series(current_estimates(study.lengths, prepared), "keep")
    catch = simulation.fishery()["catch"].set_index("year").sum(axis=1).to_numpy()
    truth = simulation.truth().iloc[-1][["b_bmsy", "f_fmsy", "MSY"]].to_dict()
    return study.models["base"], Catch(simulation.years, {"catch": catch}), series, truth


def outcomes(design: str, seed: int) -> Iterator[dict[str, object]]:
    model, catch, series, truth = (with_series if design == "series" else with_lengths)(seed)
    trend = TrendFit.of(series, Trend(), 0, seed, SAMPLER, GATE)
    smooth = trend.index(np.unique(series.year))[["index", "year", "value", "se"]]
    ways = {"series": series, "trend": Indices.from_rows(list(smooth.itertuples(index=False)))}
    if design == "lengths":
        ways["combined"] = SprIndex(series, combined=True).whole()
    for way, indices in ways.items():
        result = fit(FitPlan(way, model, 0, seed, SAMPLER, GATE), StockData(catch, indices), {})
        misses = result.record["misses"] + trend.record["misses"] * (way == "trend")
        for quantity, found in api.estimates(result).loc[list(truth)].iterrows():
            yield {
                "fitted_to": way,
                "quantity": quantity,
                "converged": not misses,
                "covered": found["lower"] <= truth[quantity] <= found["upper"],
                "log_width": np.log(found["upper"] / found["lower"]),
                "log_error": np.log(found["median"] / truth[quantity]),
            }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("design", choices=["series", "lengths"])
    parser.add_argument("--stocks", type=int, default=40)
    parser.add_argument("--write", action="store_true")
    arguments = parser.parse_args()
    if arguments.write and arguments.design != "series":
        parser.error("papers quote the design 'series'.")
    rows = pd.DataFrame(row for seed in range(1, arguments.stocks + 1) for row in outcomes(arguments.design, seed))
    table = rows.groupby(["fitted_to", "quantity"], as_index=False).agg(
        stocks=("covered", "size"),
        converged=("converged", "sum"),
        coverage=("covered", "mean"),
        coverage_se=("covered", "sem"),
        log_width=("log_width", "mean"),
        log_bias=("log_error", "mean"),
    )
    print(table.round(3).to_string(index=False))
    if arguments.write:
        write_table(table.round(4), COVERAGE)


if __name__ == "__main__":
    main()
