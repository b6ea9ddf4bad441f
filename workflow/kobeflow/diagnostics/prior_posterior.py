"""Each prior against its posterior, and the life histories that the posterior of r favours."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from kobeflow.base.arrays import Array, interval
from kobeflow.diagnostics.findings import Findings
from kobeflow.families.base import ParameterPrior
from kobeflow.priors.life_history import Draws
from kobeflow.result import Result

_BINS = 60


def with_draws(fit: Result) -> Iterator[tuple[str, ParameterPrior, Array]]:
    """Each estimated quantity that has a prior: its name, that prior, and its posterior draws."""
    own = {prior.quantity for prior in fit.priors}
    for prior in fit.priors:
        if prior.year is not None:
            yield f"{prior.quantity}[{prior.year}]", prior, fit.in_year(prior.quantity, prior.year)
        elif prior.distribution.kind != "fixed":
            # Where each regime has its own r, the plain name only repeats the last.
            parts = [name for name in fit.scalars if name.split("[")[0] == prior.quantity and name not in own]
            for name in parts or [name for name in fit.scalars if name == prior.quantity]:
                yield name, prior, fit.draws(name)


def prior_posterior(fit: Result) -> Findings:
    stated = pd.DataFrame(
        {
            "quantity": prior.quantity if prior.year is None else f"{prior.quantity}[{prior.year}]",
            "distribution": prior.describe(),
            "derived": int(prior.derived),
            **dict(zip(("median", "lower", "upper"), prior.quantile([0.5, 0.025, 0.975]), strict=True)),
        }
        for prior in fit.priors
    )
    curves = []
    for name, prior, draws in with_draws(fit):
        lower, upper = np.quantile(draws, [0.0005, 0.998])
        prior_lower, prior_upper = prior.quantile([0.005, 0.975])
        # Show the prior's bulk too, unless it is so vague that the posterior would vanish beside it.
        edges = np.linspace(min(lower, prior_lower), np.clip(prior_upper, upper, 2 * upper), _BINS + 1)
        width = edges[1] - edges[0]
        curves.append(
            pd.DataFrame(
                {
                    "quantity": name,
                    "value": edges[:-1] + width / 2,
                    "prior": np.diff(prior.cdf(edges)) / width,
                    "posterior": np.histogram(draws, edges)[0] / (len(draws) * width),
                }
            )
        )
    return Findings(tables={"priors": stated, "prior_posterior": pd.concat(curves)})


def nearest(pool: Array, targets: Array) -> Array:
    """For each target, the position of the closest value in `pool`."""
    order = np.argsort(pool)
    return order[np.searchsorted((pool[order][1:] + pool[order][:-1]) / 2, targets)]


def matched_life_histories(fit: Result, draws: Draws, kept: Array, names: list[str]) -> Findings:
    """Resample the life histories that passed the filters, so that their r follows its posterior."""
    pool = np.flatnonzero(kept)
    r = fit.draws("r")
    groups = {"viable": np.arange(len(kept)), "filtered": pool, "matched": pool[nearest(draws["r"][pool], r)]}
    curves = []
    summaries = []
    for name in names:
        values = draws[name]
        lower, upper = np.quantile(values, [0.001, 0.999])
        if lower == upper:
            continue
        edges = np.arange(lower - 0.5, upper + 1) if name == "max_age" else np.linspace(lower, upper, 26)
        for group, rows in groups.items():
            labels = {"parameter": name, "group": group}
            own = values[rows]
            # Given the edges themselves, NumPy would sort the values.
            density = np.histogram(own, len(edges) - 1, (edges[0], edges[-1]))[0] / (len(own) * np.diff(edges))
            curves.append(pd.DataFrame({**labels, "value": (edges[1:] + edges[:-1]) / 2, "density": density}))
            summaries.append({**labels, **interval(own), "sd": own.std()})
    outside = (r < draws["r"][pool].min()) | (r > draws["r"][pool].max())
    return Findings(
        {"r_outside_life_histories": outside.mean()},
        {"life_history_densities": pd.concat(curves), "life_history_shift": pd.DataFrame(summaries)},
    )
