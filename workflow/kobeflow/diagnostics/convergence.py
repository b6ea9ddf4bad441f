"""How well each fit of a model was sampled."""

import numpy as np
import pandas as pd

from kobeflow.arrays import Array
from kobeflow.diagnostics.findings import Findings
from kobeflow.diagnostics.stationarity import geweke, heidelberger_welch
from kobeflow.result import Result
from kobeflow.sampling.gate import fit_summary, mixing


def _adjusted(p_values: Array) -> float:
    """The smallest of several p-values, with Bonferroni's correction."""
    return float(np.minimum(1, np.min(p_values) * len(p_values)))


def convergence(fits: list[Result]) -> Findings:
    """`fits` is the full fit, then its peels."""
    records = [fit.record for fit in fits]
    full, record = fits[0], records[0]
    statistics = record["convergence"] | {
        "converged": int(not record["misses"]),
        "sampling_cpu_seconds": record["cpu_seconds"],
    }
    leading = {name: full.chains(name) for name in record["leading"]}
    with np.errstate(divide="ignore", invalid="ignore"):
        by_parameter = pd.DataFrame(
            {
                "quantity": name,
                **{statistic: values[0] for statistic, values in mixing(x[None]).items()},
                "geweke_p": _adjusted(geweke(x)),
                "heidelberger_welch_p": _adjusted(heidelberger_welch(x)),
            }
            for name, x in leading.items()
        )
    statistics |= {test: _adjusted(by_parameter[test].to_numpy()) for test in ("geweke_p", "heidelberger_welch_p")}
    if len(fits) > 1:
        statistics["unconverged_peels"] = sum(bool(peel["misses"]) for peel in records[1:])
    tables = {
        "convergence": pd.DataFrame(map(fit_summary, records)),
        "parameter_convergence": by_parameter,
        "draws": _draws(full),
    }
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
