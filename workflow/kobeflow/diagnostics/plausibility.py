"""What the ICES list asks of the posterior itself: that it is bounded, plausible and the same from any start."""

import numpy as np

from kobeflow.base.arrays import Array, interval
from kobeflow.base.distributions import ar1_step_sd
from kobeflow.diagnostics.findings import Findings
from kobeflow.result import Result

_SCALES = ("K", "MSY", "Bmsy", "Fmsy")


def _log_sd(draws: Array) -> float:
    has_logs = (np.isfinite(draws) & (draws > 0)).all()
    return float(np.log(draws).std()) if has_logs else np.inf


def powers_of_ten(draws: Array) -> float:
    """Count the powers of ten that the 95% interval crosses, as SPiCT does. The F of a year without catch gives NaN."""
    if not draws.any():
        return np.nan
    ends = interval(draws)
    if not 0 < ends["lower"] <= ends["upper"] < np.inf:
        return np.inf
    return float(np.floor(np.log10(ends["upper"])) - np.floor(np.log10(ends["lower"])))


def error_sds(fit: Result) -> dict[str, float]:
    """Give the posterior median of each SD of the model, and of each index's whole error in a typical year."""
    found = {name: float(np.median(fit.draws(name))) for name in fit.scalars if name.startswith("sigma_")}
    if "sigma_q" in found:
        # Like the others, the drift of catchability is judged by one step's error, and not by its long-run spread.
        found["sigma_q"] = float(np.median(ar1_step_sd(fit.draws("sigma_q"), fit.draws("rho_q"))))
    indices = fit.indices
    by_observation = np.median(fit.draws("index_log_sd"), axis=0)
    found |= {f"sigma_obs[{name}]": float(np.median(by_observation[indices.name == name])) for name in indices.names}
    stated = fit.values("constant_data", "catch_log_sd")
    return {"sigma_catch": float(np.nanmedian(stated))} | found


def plausibility(fit: Result) -> Findings:
    """Give the statistics of the ICES list's items 2, 5, 6 and 7."""
    record = fit.record
    finite = all(np.isfinite(fit.draws(name)).all() for name in record["leading"])
    found = {
        "max_log_sd": max(_log_sd(fit.draws(name)) for name in _SCALES) if finite else np.inf,
        "bmsy_k": float(np.median(fit.draws("Bmsy") / fit.draws("K"))),
        "max_error_sd": max(error_sds(fit).values()),
    }
    for name in ("b_bmsy", "f_fmsy"):
        last = fit.draws(f"{name}_end") if f"{name}_end" in fit.scalars else fit.draws(name)[:, -1]
        found[f"powers_of_ten_{name}"] = powers_of_ten(last)
    facts = record.get("facts", {})
    if "stochastic_draws" in facts:
        found["stochastic_failure_share"] = facts["stochastic_failures"] / facts["stochastic_draws"]
    if "mode_probabilities" in record:  # else a fit from before the search
        found["other_modes"] = max(1 - max(record["mode_probabilities"]), 0)
    return Findings(found)
