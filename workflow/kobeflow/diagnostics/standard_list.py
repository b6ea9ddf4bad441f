"""The checks by which a model is judged, unless the study chooses the ICES list."""

from functools import partial

from kobeflow.diagnostics.check import SIGNIFICANCE, Check
from kobeflow.diagnostics.statistics import PARETO_K_LIMIT, SENSITIVE
from kobeflow.study.settings import Gate

RHO_LIMITS = (-0.15, 0.2)
"""The accepted range of Mohn's rho (Hurtado-Ferro et al. 2015)."""
MASE_LIMIT = 1
"""A hindcast should do better than the naive forecast, whose scaled error is 1."""
RHO_ADVICE = "Look for a recent change in reporting, catchability or productivity. Leave out each index, if several."


def _of_computation(gate: Gate) -> list[Check]:
    check = partial(Check, kind="computation")
    longer = "Raise sampler.samples, and look at the trace plots."
    smaller_steps = "Raise sampler.target_acceptance, or narrow a vague prior."
    return [
        check("max_rhat", "Largest R-hat", longer, upper=gate.max_rhat, strict=True),
        check("min_ess_bulk", "Smallest bulk ESS", "Raise sampler.samples.", lower=gate.min_ess, strict=True),
        check("divergences", "Divergent transitions", smaller_steps, upper=0),
        check("saturated", "Saturated tree depth", "Narrow a vague prior, or raise sampler.max_tree_depth.", upper=0),
        check("min_ebfmi", "Smallest E-BFMI", "Narrow the prior on process error.", lower=gate.min_ebfmi, strict=True),
        check("max_weight_se", "Largest error in a mode's probability", "Raise sampler.samples.", upper=0.03),
        check("step_error", "Error of the time steps", "Raise steps_per_year.", upper=0.1),
        check("unconverged_peels", "Peels not converged", "Raise convergence.retries.", upper=0),
        check("bound_pressure", "Pressure on a bound", "Widen that bound or prior, or justify it.", upper=1),
    ]


def _of_fit() -> list[Check]:
    blocks = "Split that index into time blocks. If there are others, try leaving it out."
    apart = "Look for a change in its catchability. If there are several indices, fit them in groups that agree."
    regime = "Look for a change in reporting or in productivity, and try the alternatives as sensitivities."
    floor = "Check those values, or set a floor on their SEs."
    rhos = {"biomass": "stock size", "fishing_mortality": "F", "b_bmsy": "relative stock size", "f_fmsy": "relative F"}
    return [
        Check("min_runs_p", "Smallest runs-test p", blocks, lower=SIGNIFICANCE),
        Check("min_index_trend_p", "Trend in an index's errors, p", apart, lower=SIGNIFICANCE),
        Check("process_trend_p", "Trend in process error, p", regime, lower=SIGNIFICANCE),
        Check("outlier_share", "Share beyond three sigma", floor, upper=0.05),
        Check("predictive_p", "Predictive p", "Near 0, allow more observation error; near 1, less.", 0.025, 0.975),
        *(Check(f"mohn_rho_{name}", f"Mohn's ρ, {words}", RHO_ADVICE, *RHO_LIMITS) for name, words in rhos.items()),
        Check("forecast_rho_biomass", "Forecast ρ, stock size", RHO_ADVICE, *RHO_LIMITS),
        Check("mase", "Hindcast MASE", "Try fewer indices, or another process error.", upper=MASE_LIMIT, strict=True),
    ]


def _findings() -> list[Check]:
    finding = partial(Check, kind="finding")
    priors = "Justify the priors, and vary them as a sensitivity."
    influential = "Leave that observation out as a sensitivity. Do not rank models by LOO."
    # R-hat and the ESS judge the same chains with more power, and these two reject one sound fit in twenty each.
    chains = "Nothing, if R-hat passes. Otherwise raise sampler.warmup."
    return [
        finding("status_prior_sensitivity", "Prior sensitivity of status", priors, upper=SENSITIVE),
        finding("rmse", "Index RMSE (log)", "Look for indices that conflict, and fit them in groups.", upper=0.3),
        finding("max_pareto_k", "Largest Pareto k", influential, upper=PARETO_K_LIMIT),
        finding("geweke_p", "Geweke p", chains, lower=SIGNIFICANCE),
        finding("heidelberger_welch_p", "Heidelberger-Welch p", chains, lower=SIGNIFICANCE),
    ]


def checks(gate: Gate) -> list[Check]:
    """List the standard checks, in the order of their table. The gate sets the limits of convergence."""
    return [*_of_computation(gate), *_of_fit(), *_findings()]
