"""Tables that describe simulated priors, and reading the fitted priors back from them."""

from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from kobeflow.arrays import Array
from kobeflow.csv_tables import read_table
from kobeflow.distributions import Distribution, lognormal
from kobeflow.errors import InputError

MIN_KEPT = 100


def require_enough(kept: int, total: int, key: str, mend: str) -> None:
    if kept < MIN_KEPT:
        raise InputError(
            f"prior_simulation.{key}: only {kept} of {total:,} draws are left, too few to fit a prior. {mend}"
        )


def histograms(
    prior: str, values: Array, stages: dict[str, Array], fit: Callable[[Array], Distribution]
) -> pd.DataFrame:
    """The draws left at each stage, on shared bins, with the distribution fitted to them."""
    edges = np.linspace(0, np.quantile(values, 0.999), 61)
    width = edges[1]
    return pd.concat(
        pd.DataFrame(
            {
                "prior": prior,
                "stage": stage,
                "value": edges[:-1] + width / 2,
                "density": np.histogram(values[kept], edges)[0] / (kept.sum() * width),
                "fitted_density": np.diff(fit(values[kept]).cdf(edges)) / width,
            }
        )
        for stage, kept in stages.items()
    )


def counts(analysis: str, stages: dict[str, Array]) -> pd.DataFrame:
    rows = [(analysis, stage, int(kept.sum())) for stage, kept in stages.items()]
    return pd.DataFrame(rows, columns=["analysis", "stage", "draws"])


def derived_table(priors: dict[str, Distribution]) -> pd.DataFrame:
    rows = []
    for name, prior in priors.items():
        if prior.kind == "half_normal":
            rows.append((name, "scale", prior.parameters[0]))
        else:
            rows += [(name, "median", prior.median), (name, "log_sd", prior.parameters[1])]
    return pd.DataFrame(rows, columns=["prior", "parameter", "value"])


def read_derived(folders: Iterable[Path]) -> dict[str, Distribution]:
    priors = {}
    for folder in folders:
        for name, rows in read_table(folder / "derived_priors.csv").groupby("prior"):
            given = dict(zip(rows["parameter"], map(float, rows["value"]), strict=True))
            priors[name] = Distribution("half_normal", (given["scale"],)) if "scale" in given else lognormal(**given)
    return priors
