"""Refit a model to indices simulated from its own posterior, and see whether it finds the truth behind them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from kobeflow.base.seeds import generator
from kobeflow.families.base import Problem
from kobeflow.fitting.fit import FitPlan, fit_problem
from kobeflow.result import Result
from kobeflow.sampling.gate import fit_summary

_SCALARS = ("K", "MSY", "Fmsy")
_SERIES = ("biomass", "b_bmsy", "f_fmsy")


def self_test(plan: FitPlan, problem: Problem, fit: Result, replicates: int) -> dict[str, pd.DataFrame]:
    simulated = fit.draws("index", "posterior_predictive")
    chosen = np.resize(generator(plan.seed, "self-test", plan.name).permutation(len(simulated)), replicates)
    rows = []
    errors = []
    fits = []
    for number, draw in enumerate(chosen, 1):
        data = replace(problem.data, indices=replace(problem.data.indices, value=simulated[draw]))
        refit = fit_problem(replace(plan, name=f"{plan.name}, self-test {number}"), replace(problem, data=data))
        fits.append({"replicate": number, **fit_summary(refit.record)})
        if refit.record["misses"]:
            continue
        for name in (*_SCALARS, *_SERIES):
            truth = np.atleast_1d(fit.draws(name)[draw])
            draws = refit.draws(name).reshape(len(refit.draws("K")), -1)
            error = np.divide(np.median(draws, axis=0) - truth, truth, out=np.nan * truth, where=truth > 0)
            rank = np.mean(draws[:, -1] < truth[-1]) + np.mean(draws[:, -1] == truth[-1]) / 2
            # In a year without catch F is known to be 0, and there is nothing to recover.
            covered = [abs(rank - 0.5) <= half if truth[-1] > 0 else np.nan for half in (0.25, 0.475)]
            rows.append((name, error[-1], abs(error[-1]), *covered))
            if name in _SERIES:
                errors.append(pd.DataFrame({"replicate": number, "quantity": name, "year": fit.years, "error": error}))
    columns = {
        "median_error": "median",
        "median_absolute_error": "median",
        "coverage_50": "mean",
        "coverage_95": "mean",
    }
    by_quantity = (
        pd.DataFrame(rows, columns=["quantity", *columns])
        .astype(dict.fromkeys(columns, float))
        .groupby("quantity", sort=False)
    )
    summary = by_quantity.agg(columns).reindex([*_SCALARS, *_SERIES]).assign(replicates=len(errors) // len(_SERIES))
    tables = {"self_test": summary.reset_index(), "self_test_fits": pd.DataFrame(fits)}
    return tables | ({"self_test_errors": pd.concat(errors)} if errors else {})
