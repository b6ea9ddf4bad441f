"""What a failed check means, for readers who are no statisticians."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from kobeflow.base.wording import listing
from kobeflow.diagnostics.check import OF_CONVERGENCE
from kobeflow.report.model_facts import ModelFacts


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
    ("min_runs_p",): Meaning(
        "it misses an index on one side for years at a time",
        "The stock's trend is less certain than the intervals show.",
    ),
    ("osa_autocorrelation_p",): Meaning(
        "its errors in a series follow a pattern over time",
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
        "some indices are more scattered than it assumes, and some less",
        "They may have the wrong weights, and the intervals may be too narrow or too wide.",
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
_OF_LONE_INDEX = {
    "min_runs_p": replace(_MEANINGS["min_runs_p",], symptom="it misses the index on one side for years at a time"),
    "min_index_trend_p": Meaning(
        "the index drifts away from the estimated stock",
        "The index may not follow the stock, and the status may then be biased.",
    ),
    "mase": replace(_MEANINGS["mase",], symptom="it predicts the index worse than the previous value does"),
}
# By the side on which the predictive p lies, and by what it is of
_OF_SCATTER = {
    ("more", "lone"): Meaning("the index is more scattered than it assumes", "The intervals may be too narrow."),
    ("less", "lone"): Meaning("the index is less scattered than it assumes", "The intervals may be too wide."),
    ("more", "pool"): Meaning("the indices are more scattered than it assumes", "The intervals may be too narrow."),
    ("less", "pool"): Meaning("the indices are less scattered than it assumes", "The intervals may be too wide."),
    ("more", "some"): Meaning(
        "an index is more scattered than it assumes",
        "That index may have too much weight, and the intervals may be too narrow.",
    ),
    ("less", "some"): Meaning(
        "an index is less scattered than it assumes",
        "That index may have too little weight, and the intervals may be too wide.",
    ),
}
_OF_PROCESS_TREND = {
    "rise": replace(_MEANINGS["process_trend_p",], symptom="the stock's productivity seems to have risen over time"),
    "fall": replace(_MEANINGS["process_trend_p",], symptom="the stock's productivity seems to have fallen over time"),
}
_SPECIFIC = (*_OF_LONE_INDEX.values(), *_OF_SCATTER.values(), *_OF_PROCESS_TREND.values())
SYMPTOMS = [meaning.symptom for meaning in (*_MEANINGS.values(), *_SPECIFIC, _UNKNOWN)]
"""These are translated for the managers' page."""


def meaning_of(statistic: str) -> Meaning:
    """Give what a failure means. Tables that an earlier release stored may fail what is now only a finding."""
    return next((meaning for starts, meaning in _MEANINGS.items() if statistic.startswith(starts)), _UNKNOWN)


def _series_at_fault(model: ModelFacts, row: Mapping[str, Any]) -> list[str]:
    """Find the model's series in the list that ends a check's name. A name may itself hold a comma or an "and"."""
    listed = row["check"].partition(": ")[2]
    names = dict.fromkeys([*model.index_names, *(test["series"] for test in model.rows("osa_tests"))])
    longest_first = sorted(map(str, names), key=len, reverse=True)
    any_name = "|".join(map(re.escape, longest_first))
    found = re.findall(f"(?:^|, | and )({any_name})(?=$|, | and )", listed)
    return [name for name in names if str(name) in found]


def _of_scatter(model: ModelFacts, row: Mapping[str, Any]) -> Meaning:
    """A predictive p near 0 says that the data are more scattered than their replicates, and one near 1 less."""
    at_fault = _series_at_fault(model, row)
    own = [index["predictive_p"] for index in model.rows("residual_checks") if index["index"] in at_fault]
    sides = {"more" if p < 0.5 else "less" for p in [row["value"], *own]}
    if len(sides) > 1:
        return meaning_of("predictive_p")
    if len(model.index_names) == 1:
        return _OF_SCATTER[sides.pop(), "lone"]
    return _OF_SCATTER[sides.pop(), "some" if at_fault and not model.shows_pooled(row) else "pool"]


def meaning_in(model: ModelFacts, row: Mapping[str, Any]) -> Meaning:
    """Give what one of a model's rows of `acceptance` means, with its direction where the tables have that."""
    statistic = row["statistic"]
    if statistic == "predictive_p":
        return _of_scatter(model, row)
    if statistic == "process_trend_p" and "process_trend" in model.statistics:
        return _OF_PROCESS_TREND["rise" if model.statistic("process_trend") > 0 else "fall"]
    if statistic == "min_runs_p" and model.runs_test == "two_sided":  # errors that alternate fail it too
        return meaning_of("osa_autocorrelation_p")
    if statistic in _OF_LONE_INDEX and len(model.index_names) == 1:
        return _OF_LONE_INDEX[statistic]
    return meaning_of(statistic)


def particulars(model: ModelFacts, row: Mapping[str, Any]) -> list[str]:
    """Name in English what such a row finds at fault: its series, or the estimate that is revised and which way."""
    statistic = row["statistic"]
    if meaning_of(statistic) is _UNKNOWN:
        return [row["check"]]
    if statistic.startswith(("mohn_rho_", "forecast_rho_")):
        what = "fishing mortality" if statistic.endswith(("fishing_mortality", "f_fmsy")) else "stock size"
        is_relative = statistic.endswith("msy")
        # A positive rho says that the peels, which are the earlier estimates, lie above the full fit.
        return [f"{'relative ' if is_relative else ''}{what} {'down' if row['value'] > 0 else 'up'}"]
    at_fault = _series_at_fault(model, row)
    if statistic == "min_index_trend_p":
        scores = {trend["index"]: trend["score"] for trend in model.rows("index_trends")}
        return [f"{name} {'upwards' if scores[name] > 0 else 'downwards'}" for name in at_fault if name in scores]
    if at_fault and model.shows_pooled(row):
        return [f"pooled, and also {listing(at_fault)}"]
    return at_fault
