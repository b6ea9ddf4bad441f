"""Steps that turn one model's fits into tables."""

from pathlib import Path

import numpy as np
import pandas as pd

from kobeflow.csv_tables import write_tables
from kobeflow.diagnostics.convergence import convergence
from kobeflow.diagnostics.data_fit import catch_fit, index_fit, predictive_checks
from kobeflow.diagnostics.prior_posterior import matched_life_histories, prior_posterior
from kobeflow.diagnostics.retrospective import hindcast, retrospective
from kobeflow.result import Result
from kobeflow.status import status_tables
from kobeflow.study.prior_simulation import LifeHistory


def summarise(name: str, fit_files: list[Path], mase_scale: str, simulation: list[Path], folder: Path) -> None:
    """`simulation` is empty, or the life histories and the pushforward's folder."""
    fits = [Result.open(path) for path in fit_files]
    full = fits[0]
    findings = [
        convergence(fits),
        index_fit(full),
        catch_fit(full),
        predictive_checks(full),
        prior_posterior(full),
        retrospective(fits),
        hindcast(fits, mase_scale),
    ]
    if simulation and "r" in full.record["leading"]:
        draws, kept = dict(np.load(simulation[0])), np.load(simulation[1] / "kept.npy")
        names = [name for name in (*LifeHistory.model_fields, "r") if name in draws]
        findings.append(matched_life_histories(full, draws, kept, names))
    statistics = [row for found in findings for row in found.statistics.items()]
    tables = status_tables(full) | {"diagnostics": pd.DataFrame(statistics, columns=["statistic", "value"])}
    for found in findings:
        tables |= found.tables
    write_tables(tables, folder, model=name)
