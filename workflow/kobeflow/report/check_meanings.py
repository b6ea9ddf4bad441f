"""What a failed check means, for readers who are no statisticians."""

from dataclasses import dataclass

from kobeflow.diagnostics.check import OF_CONVERGENCE


@dataclass(frozen=True)
class Meaning:
    """What is wrong, and what follows for the result."""

    symptom: str
    """A clause about the model, to follow "because"."""
    consequence: str
    """A whole sentence."""

    def __str__(self) -> str:
        return f"{self.symptom[0].upper()}{self.symptom[1:]}. {self.consequence}"


# By the start of the statistic's name
_MEANINGS = {
    OF_CONVERGENCE: Meaning("its computation did not settle", "Its estimates cannot be relied on."),
    ("step_error",): Meaning("its time steps are too coarse", "Stock size and fishing mortality may be biased."),
    ("unconverged_peels",): Meaning(
        "a refit to fewer years did not settle",
        "The retrospective results cannot be relied on, but the main fit is not affected.",
    ),
    ("bound_pressure",): Meaning(
        "an estimate is held by a limit that was set beforehand", "Where that limit lies decides part of the result."
    ),
    ("min_runs_p", "osa_autocorrelation_p"): Meaning(
        "it misses a series on one side for years at a time",
        "The stock's trend is less certain than the intervals show.",
    ),
    ("min_index_trend_p",): Meaning(
        "an index drifts away from the estimated stock",
        "That index, or another, may not follow the stock, and the status may then be biased.",
    ),
    ("process_trend_p",): Meaning(
        "the stock seems to have changed in a way that the catch does not explain",
        "Productivity, reporting or catchability may have changed, and MSY and the projections assume that none has.",
    ),
    ("outlier_share", "osa_normality_p"): Meaning(
        "some observations are missed by much more than their neighbours",
        "Those values may pull the estimates, or the misses may run together in time.",
    ),
    ("predictive_p",): Meaning(
        "an index is more or less scattered than it assumes",
        "That index may have the wrong weight, and the intervals may be too narrow or too wide.",
    ),
    ("mohn_rho_", "forecast_rho_", "inside_"): Meaning(
        "its estimates shift as years of data are added", "The latest status may be revised in the same way."
    ),
    ("mase",): Meaning(
        "it predicts an index worse than the previous value does", "Its projections deserve little weight."
    ),
    ("osa_mean_p",): Meaning("it predicts a series too high or too low on average", "The estimates may be biased."),
    ("max_log_sd", "powers_of_ten_"): Meaning(
        "the data say too little about the stock", "The estimates are too uncertain to advise on."
    ),
    ("stochastic_failure_share",): Meaning(
        "its reference points cannot always be calculated", "Status is judged against reference points in doubt."
    ),
    ("bmsy_k",): Meaning("its production curve is implausible", "The reference points are implausible too."),
    ("max_error_sd",): Meaning("it treats a series as little more than noise", "The result rests on the other data."),
    ("other_modes",): Meaning(
        "the data fit more than one history of the stock", "A single median does not describe the result."
    ),
}
_UNKNOWN = Meaning("a statistic is beyond its usual limit", "The result should be read with care.")
SYMPTOMS = [meaning.symptom for meaning in (*_MEANINGS.values(), _UNKNOWN)]
"""These are translated for the managers' page."""


def meaning_of(statistic: str) -> Meaning:
    """Give what a failure means. Tables that an earlier release stored may fail what is now only a finding."""
    return next((meaning for starts, meaning in _MEANINGS.items() if statistic.startswith(starts)), _UNKNOWN)
