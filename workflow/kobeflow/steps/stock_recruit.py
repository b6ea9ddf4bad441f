"""Steps of stock-recruit model averaging."""

from pathlib import Path

import pandas as pd

from kobeflow.base.csv_tables import labelled, stacked, write_tables
from kobeflow.base.seeds import generator
from kobeflow.data.recruits import read_recruitment, recruitment_notices
from kobeflow.sampling.gate import attempt_rows, fit_summary
from kobeflow.stock_recruit.averaging import Scenario
from kobeflow.stock_recruit.candidates import fit_candidate, open_fits, save_fits
from kobeflow.stock_recruit.probable_status import status_tables
from kobeflow.study.settings import Gate, Sampler
from kobeflow.study.steepness import Steepness
from kobeflow.study.stock_recruit import RecruitSeries, StockRecruit


def fit_scenario(
    *,
    name: str,
    series: RecruitSeries,
    candidates: list[str],
    max_unfished: float,
    seed: int,
    sampler: Sampler,
    gate: Gate,
    prepared: Path,
    fit_file: Path,
    steepness: Steepness | None = None,
) -> None:
    """Fit each candidate curve to one assessment scenario, and save the fits in one file."""
    data = read_recruitment(name, series, prepared)
    fits = []
    for candidate in candidates:
        prior = steepness.of(candidate) if steepness else None
        fits.append(fit_candidate(name, candidate, data, max_unfished, seed, sampler, gate, prior))
    save_fits(fits, fit_file)


def average(
    spec: StockRecruit, seed: int, prepared: Path, fit_files: list[Path], folder: Path, overfished_below: float = 1
) -> None:
    """Average each scenario's curves, and give the probable status over the scenarios, whose fits come in order."""
    scenarios = {}
    for (name, series), file in zip(spec.scenarios.items(), fit_files, strict=True):
        data = read_recruitment(name, series, prepared)
        scenarios[name] = Scenario(data, open_fits(file), spec.max_f, generator(seed, "pool", name), spec.steepness)
    tables = stacked(labelled(scenario.tables(), scenario=name) for name, scenario in scenarios.items())
    records = [fit.record for scenario in scenarios.values() for fit in scenario.fits]
    tables["convergence"] = pd.DataFrame({"model": record["model"], **fit_summary(record)} for record in records)
    attempts = [{"model": record["model"], **row} for record in records for row in attempt_rows(record)]
    if attempts:
        tables["attempts"] = pd.DataFrame(attempts)
    notices = recruitment_notices({name: scenario.data for name, scenario in scenarios.items()})
    tables["notices"] = pd.DataFrame({"notice": notices})
    if spec.has_status:
        tables |= status_tables(spec, scenarios, generator(seed, "probable status"), overfished_below)
    write_tables(tables, folder)
