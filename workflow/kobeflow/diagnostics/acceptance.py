"""The acceptance table: each check with its threshold, its value, its verdict and what to try."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from kobeflow.base.wording import listing
from kobeflow.diagnostics.statistics import PARETO_K_LIMIT, SENSITIVE
from kobeflow.study.settings import Gate

OF_CONVERGENCE = ("max_rhat", "min_ess_bulk", "divergences", "saturated", "min_ebfmi", "max_weight_se")
RHO_LIMITS = (-0.15, 0.2)
_LONGER = "Raise sampler.samples, and look at the trace plots."
_RHO = "Find the index whose last years pull the fit, by leaving each out."


@dataclass(frozen=True)
class Check:
    statistic: str
    name: str
    advice: str
    lower: float = -math.inf
    upper: float = math.inf
    strict: bool = False
    """The limits themselves fail."""

    def passes(self, value: float) -> bool:
        return self.lower < value < self.upper if self.strict else self.lower <= value <= self.upper

    def result(self, value: float) -> str:
        """An undefined statistic neither passes nor fails, but for those of convergence: there a chain never moved."""
        if math.isnan(value) and self.statistic not in OF_CONVERGENCE:
            return "not applicable"
        return "pass" if self.passes(value) else "fail"

    def threshold(self) -> str:
        if self.upper == 0:
            return "none"
        if math.isinf(self.lower):
            return f"{'<' if self.strict else '≤'} {self.upper:g}"
        if math.isinf(self.upper):
            return f"{'>' if self.strict else '≥'} {self.lower:g}"
        return f"{self.lower:g} to {self.upper:g}".replace("-", "−")


def checks(gate: Gate) -> list[Check]:
    rhos = {"biomass": "stock size", "fishing_mortality": "F", "b_bmsy": "relative stock size", "f_fmsy": "relative F"}
    return [
        Check("max_rhat", "Largest R-hat", _LONGER, upper=gate.max_rhat, strict=True),
        Check("min_ess_bulk", "Smallest bulk ESS", "Raise sampler.samples.", lower=gate.min_ess, strict=True),
        Check(
            "divergences", "Divergent transitions", "Raise sampler.target_acceptance, or narrow a vague prior.", upper=0
        ),
        Check("saturated", "Saturated tree depth", "Raise sampler.max_tree_depth.", upper=0),
        Check("min_ebfmi", "Smallest E-BFMI", "Narrow the prior on process error.", lower=gate.min_ebfmi, strict=True),
        Check("max_weight_se", "Largest error in a mode's probability", "Raise sampler.samples.", upper=0.03),
        Check("unconverged_peels", "Peels not converged", "Raise convergence.retries.", upper=0),
        Check("geweke_p", "Geweke p", "Raise sampler.warmup.", lower=0.05),
        Check("heidelberger_welch_p", "Heidelberger-Welch p", "Raise sampler.warmup.", lower=0.05),
        Check("bound_pressure", "Pressure on a bound", "Widen that bound or prior, or justify it.", upper=1),
        Check("rmse", "Index RMSE (log)", "Look for indices that conflict, and fit them in groups.", upper=0.3),
        Check("min_runs_p", "Smallest runs-test p", "Split that index into time blocks, or leave it out.", lower=0.05),
        Check(
            "outlier_share", "Share beyond three sigma", "Check those values, or set a floor on their SEs.", upper=0.05
        ),
        Check("predictive_p", "Predictive p", "Near 0, allow more observation error; near 1, less.", 0.025, 0.975),
        Check(
            "max_pareto_k",
            "Largest Pareto k",
            "Refit without that observation; do not rank models by LOO.",
            upper=PARETO_K_LIMIT,
        ),
        Check(
            "status_prior_sensitivity",
            "Prior sensitivity of status",
            "Justify the priors, and vary them as a sensitivity.",
            upper=SENSITIVE,
        ),
        *(Check(f"mohn_rho_{name}", f"Mohn's ρ, {words}", _RHO, *RHO_LIMITS) for name, words in rhos.items()),
        Check("forecast_rho_biomass", "Forecast ρ, stock size", _RHO, *RHO_LIMITS),
        Check("mase", "Hindcast MASE", "Try fewer indices, or another process error.", upper=1, strict=True),
    ]


def acceptance_table(statistics: Mapping[str, float], gate: Gate, pressed: Sequence[str] = ()) -> pd.DataFrame:
    """A check of something that the model lacks has no row. `pressed` names the bounds that the draws press on."""
    rows = []
    for check in (check for check in checks(gate) if check.statistic in statistics):
        value = statistics[check.statistic]
        named = f": {listing(pressed)}" if pressed and check.statistic == "bound_pressure" else ""
        rows.append(
            {
                "statistic": check.statistic,
                "check": check.name + named,
                "threshold": check.threshold(),
                "value": value,
                "passed": int(check.passes(value)),
                "advice": check.advice,
                "result": check.result(value),
            }
        )
    return pd.DataFrame(rows)
