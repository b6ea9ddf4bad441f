"""Surplus production against stock size."""

import numpy as np
import pandas as pd

from kobeflow.base.arrays import interval
from kobeflow.diagnostics.findings import Findings
from kobeflow.fitting.stored import dynamics_of
from kobeflow.result import Result


def production_curve(fit: Result) -> Findings:
    """Drawn against depletion, where every draw's curve spans the same range."""
    depletion = np.linspace(1e-6, 1, 101)
    K = fit.draws("K")
    dynamics = dynamics_of(fit)
    production = np.column_stack([K * (dynamics.grown(np.full(len(K), x)) - x) for x in depletion])
    return Findings(tables={"production_curve": pd.DataFrame({"depletion": depletion, **interval(production)})})
