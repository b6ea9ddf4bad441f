"""How well each fit of a model was sampled."""

import numpy as np
import pandas as pd

from kobeflow.base.arrays import Array
from kobeflow.diagnostics.findings import Findings
from kobeflow.diagnostics.stationarity import geweke, heidelberger_welch
from kobeflow.result import Result
from kobeflow.sampling.gate import attempt_rows, fit_summary, mixing

_SHORTEST = 200


def _adjusted(p_values: Array) -> float:
    """The smallest of several p-values, with Bonferroni's correction."""
    return float(np.minimum(1, np.min(p_values) * len(p_values)))


def _runs(chains: Array, labels: Array) -> list[Array]:
    """As (chain, draw) in the order sampled, for each region that has enough stored draws to test."""
    lengths = {region: (labels == region).sum(axis=1).min() for region in np.unique(labels)}
    return [
        np.array([chain[own][:length] for chain, own in zip(chains, labels == region, strict=True)])
        for region, length in lengths.items()
        if length >= min(_SHORTEST, max(lengths.values()))
    ]


def _by_parameter(fit: Result) -> pd.DataFrame:
    """The worst over the posterior's regions: their mixture would look well mixed whatever its chains did."""
    names = fit.record["leading"]
    labels = fit.regions[0].reshape(fit.chains("K").shape)
    regions = [region["parameters"] for region in fit.record.get("regions", [])]
    with np.errstate(divide="ignore", invalid="ignore"):
        regions = regions or [mixing(np.array([fit.chains(name) for name in names]))]
        table = pd.DataFrame({"quantity": names})
        for statistic, worst in (("rhat", np.max), ("ess_bulk", np.min), ("ess_tail", np.min)):
            table[statistic] = worst([region[statistic] for region in regions], axis=0)
        runs = [_runs(fit.chains(name), labels) for name in names]
        for column, test in (("geweke_p", geweke), ("heidelberger_welch_p", heidelberger_welch)):
            table[column] = [_adjusted(np.concatenate(list(map(test, own)))) for own in runs]
    return table


def convergence(fits: list[Result]) -> Findings:
    """`fits` is the full fit, then its peels."""
    records = [fit.record for fit in fits]
    full = fits[0]
    record = records[0]
    statistics = (
        record["convergence"]
        | record.get("facts", {})
        | {
            "converged": int(not record["misses"]),
            "sampling_cpu_seconds": record["cpu_seconds"],
        }
    )
    by_parameter = _by_parameter(full)
    statistics |= {test: _adjusted(by_parameter[test].to_numpy()) for test in ("geweke_p", "heidelberger_welch_p")}
    if len(fits) > 1:
        statistics["unconverged_peels"] = sum(bool(peel["misses"]) for peel in records[1:])
    tables = {
        "convergence": pd.DataFrame(map(fit_summary, records)),
        "parameter_convergence": by_parameter,
        "draws": _draws(full),
    }
    if attempts := [row for one in records for row in attempt_rows(one)]:
        tables["attempts"] = pd.DataFrame(attempts)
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
