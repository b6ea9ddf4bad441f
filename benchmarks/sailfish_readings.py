"""Other readings of Li et al. (2025), each against its Table 6. The shipped study takes none of them.

KOBEFLOW_REFERENCE_DIR=... python benchmarks/sailfish_readings.py [S1 S5 S9]
"""

import os
import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from kobeflow import api, resources
from kobeflow.data.indices import Indices
from kobeflow.data.observations import read_observations
from kobeflow.data.spr_estimates import current_estimates, fleet_series
from kobeflow.data.spr_index import SprIndex
from kobeflow.fitting.fit import FitPlan, fit
from kobeflow.loading.load import load_study
from kobeflow.study.lengths import Conversion, Lengths
from kobeflow.study.settings import Gate, Sampler
from kobeflow.study.variants import changed

R_RANGES = {"S7": [0.2, 0.4], "S8": [0.4, 0.6], "S9": [0.2, 0.6]}
SAMPLER = Sampler(chains=2, warmup=300, samples=1000)
GATE = Gate(min_ess=300, max_rhat=1.02)


def readings(lengths: Lengths, scenario: str) -> Iterator[tuple[str, Indices, dict[str, Any]]]:
    """Each one's name, its indices and its change to the model."""

    def spr(**changes: Any) -> Indices:
        return fleet_series(current_estimates(lengths.model_copy(update=changes), Path()), "keep")

    def combined(series: Indices, errors: bool = False) -> Indices:
        return SprIndex(series, True, errors).whole()

    series = spr()
    ranges = {"K": [162_000, 412_000], "r": R_RANGES.get(scenario, [0.28, 0.48])}
    priors = {name: {"lognormal": {"range": ends}} for name, ends in ranges.items()}
    yield "ranges as exact 95% intervals", combined(series), {"priors": priors}
    yield "no error in the catch", combined(series), {"catch_error": "none"}
    yield "the index has its standard errors", combined(series, errors=True), {}
    every = spr(min_fish=10)
    removed = np.where(every.name == "JPN", np.isin(every.year, [*range(1990, 2017), 2020]), every.year < 2015)
    yield "the years that the text lists", combined(every.where(~removed)), {}
    other_sign = lengths.conversions | {"EFL": Conversion(add=-3.7025, divide_by=0.8845)}
    yield "eye-fork conversion with a minus", combined(spr(conversions=other_sign)), {}
    means = np.bincount(series.number, series.value) / np.bincount(series.number)
    normalised = replace(series, value=series.value / means[series.number], se=np.nan * series.se)
    yield "two normalised series with one q", normalised, {"catchability_groups": [series.names]}


def main() -> None:
    tidy = Path(os.environ["KOBEFLOW_REFERENCE_DIR"], "data/io-sailfish")
    tables = {
        "data": {"catch": tidy / "catch.csv", "prepare": None, "sources": {}},
        "lengths": {"table": {"path": tidy / "length_frequency_jpn_twn.csv", "prepared": None}},
    }
    study = load_study(resources.CONFIG / "io-sailfish/study.yaml", overrides=tables)
    assert study.lengths and study.report.reproduces
    published = {row.quantity: row.values for row in study.report.reproduces.values}
    catch = replace(read_observations(study.data.observations(), Path()), spr=None)
    for scenario in sys.argv[1:] or ["S1", "S5", "S9"]:
        for reading, indices, change in readings(study.lengths, scenario):
            plan = FitPlan(scenario, changed(study.models[scenario], change), sampler=SAMPLER, gate=GATE)
            result = fit(plan, replace(catch, indices=indices), {})
            ours = api.estimates(result)["median"]
            gaps = [f"{name} {ours[name] / published[name][scenario] - 1:+.1%}" for name in ("K", "MSY")]
            gaps += [f"{name} {ours[name] - published[name][scenario]:+.2f}" for name in ("b_bmsy", "f_fmsy")]
            print(f"{scenario}, {reading}: {', '.join(gaps + result.record['misses'])}", flush=True)


if __name__ == "__main__":
    main()
