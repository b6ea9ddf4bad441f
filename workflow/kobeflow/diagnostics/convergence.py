"""How well each fit of a model was sampled."""

import numpy as np
import pandas as pd
from arviz_stats.base import array_stats

from kobeflow.diagnostics.findings import Findings
from kobeflow.result import Result


def convergence(fits: list[Result]) -> Findings:
    """`fits` is the full fit, then its peels."""
    records = [fit.record for fit in fits]
    by_fit = pd.DataFrame(
        {
            "peel": record["peel"],
            "converged": int(not record["misses"]),
            "misses": ", ".join(record["misses"]),
            "attempts": record["attempts"],
            **record["convergence"],
            **record["sampler"],
            "engine": record["engine"],
        }
        for record in records
    )
    full, record = fits[0], records[0]
    statistics = record["convergence"] | {
        "converged": int(not record["misses"]),
        "unconverged_peels": sum(bool(peel["misses"]) for peel in records[1:]),
        "sampling_cpu_seconds": record["cpu_seconds"],
    }
    leading = {name: full.chains(name) for name in record["leading"]}
    with np.errstate(divide="ignore", invalid="ignore"):
        by_parameter = pd.DataFrame(
            {"quantity": name, "rhat": float(array_stats.rhat(x)), "ess_bulk": float(array_stats.ess(x))}
            for name, x in leading.items()
        )
    tables = {"convergence": by_fit, "parameter_convergence": by_parameter, "draws": _draws(full)}
    return Findings(statistics, tables)


def _draws(fit: Result) -> pd.DataFrame:
    """The leading parameters and the last year's status, draw by draw."""
    columns = {name: fit.chains(name) for name in fit.record["leading"]}
    columns |= {name: fit.chains(name)[..., -1] for name in ("depletion", "b_bmsy", "f_fmsy")}
    diverging = fit.values("sample_stats", "diverging")
    chain, draw = np.indices(diverging.shape)
    position = {"chain": chain.ravel(), "draw": draw.ravel(), "diverging": diverging.ravel().astype(int)}
    return pd.concat(
        pd.DataFrame({"quantity": name, **position, "value": values.ravel()}) for name, values in columns.items()
    )
