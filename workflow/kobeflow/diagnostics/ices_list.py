"""The checks of SPiCT's guidelines for ICES, restated for a posterior."""

from kobeflow.diagnostics.check import SIGNIFICANCE, Check
from kobeflow.diagnostics.standard_list import RHO_ADVICE, RHO_LIMITS, checks
from kobeflow.study.settings import Gate

# Its limits on the posterior itself
MAX_LOG_SD = 1
BMSY_K_LIMITS = (0.1, 0.9)
MAX_ERROR_SD = 1
MAX_POWERS_OF_TEN = 1


def ices_checks(gate: Gate, yearly_means: bool = False) -> list[tuple[int, Check]]:
    """List the seven items of SPiCT's guidelines for ICES, each as one or more checks of a posterior."""
    usual = {check.statistic: check for check in checks(gate)}
    status = {"b_bmsy": "relative stock size", "f_fmsy": "relative F"}
    of_means = Check("mohn_rho_mean_b_bmsy", "Mohn's ρ, yearly mean relative stock size", RHO_ADVICE, *RHO_LIMITS)
    vague = "Narrow the priors on K and r, or add an index with more contrast."
    residuals = {
        "mean": ("zero mean", "Look for a level that the model cannot reach in that series."),
        "autocorrelation": (
            "no autocorrelation",
            "Split an index into time blocks; for a catch, try another process for F.",
        ),
        "normality": ("normality", "Check the outlying values, and give them a larger error."),
    }
    items = [
        [usual[name] for name in ("max_rhat", "min_ess_bulk", "divergences", "saturated", "min_ebfmi", "step_error")],
        [
            Check("max_log_sd", "Largest log SD of K and the reference points", vague, upper=MAX_LOG_SD),
            Check(
                "stochastic_failure_share",
                "Share of draws with no stochastic reference points",
                "Use deterministic reference points.",
                upper=0.05,
            ),
        ],
        [
            Check(f"osa_{test}_p", f"One-step-ahead residuals, {words}", advice, lower=SIGNIFICANCE)
            for test, (words, advice) in residuals.items()
        ],
        [
            usual["unconverged_peels"],
            of_means if yearly_means else usual["mohn_rho_b_bmsy"],
            usual["mohn_rho_f_fmsy"],
            *(
                Check(f"inside_{name}", f"Peels inside the interval, {to}", RHO_ADVICE, lower=1)
                for name, to in status.items()
            ),
        ],
        [Check("bmsy_k", "Bmsy/K", "Fix the shape, or narrow its prior.", *BMSY_K_LIMITS)],
        [
            Check(
                "max_error_sd",
                "Largest SD of an error",
                "Look for a series that the model ignores.",
                upper=MAX_ERROR_SD,
            ),
            *(
                Check(
                    f"powers_of_ten_{name}", f"Powers of ten in the interval, {words}", vague, upper=MAX_POWERS_OF_TEN
                )
                for name, words in status.items()
            ),
        ],
        [
            Check("other_modes", "Probability of other modes", "Fit the conflicting indices apart.", upper=0.05),
            usual["max_weight_se"],
        ],
    ]
    return [(item, check) for item, own in enumerate(items, 1) for check in own]
