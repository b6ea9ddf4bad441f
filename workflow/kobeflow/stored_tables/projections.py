"""A model's projections and catch advice."""

from kobeflow.stored_tables.declaration import (
    INTERVAL,
    MODEL,
    OVERFISHED_BELOW,
    QUANTITY,
    YEAR,
    Column,
    StoredTable,
    mc_errors,
    text,
)
from kobeflow.stored_tables.estimates import KOBE

_IF_REPORTED = "with advice [in reported catch](advice.md#in-reported-catch)"
_SCENARIO = text("scenario", "The name of the scenario")
_CONTROL = Column("control", "What the scenario sets: `catch`, `f`, `fmsy_multiple`, or `ices` for that rule's F")
_VALUE = Column("value", "What it sets that to")
_VALUE_IS = Column("value_is", "What a `value` of catch is of: `total removals`", only=_IF_REPORTED)
_BELOW = Column("below", "The probability that the stock is below it")
_DEFINITIONS = text("definitions", "`source` for those of the paper being reproduced, or `ours`")
_CATCH_IS = Column("catch_is", "What `catch` is of: `total removals`", only=_IF_REPORTED)
_REPORTED_CATCH = Column("reported_catch", "The same catch, as reported catch", only=_IF_REPORTED)
_CATCH_ERROR = Column("mc_error", "The Monte Carlo error of `catch`")
_SHORTFALL = Column("shortfall", "The probability that the intended catch cannot be taken")
_ACHIEVED = Column(
    "achieved",
    "The probability of the goal at that catch or, where none meets it, at no catch. For ICES it is P(F ≤ Fmsy)",
)
_STATUS_READ = Column("b_bmsy", "In the ICES row, the median or other fractile that the rule read")
_IF_MODIFIED = "with a [modified ICES rule](ices-advice.md#other-settings-of-the-rule)"
_IF_SEVERAL_YEARS = "with ICES advice [for several years](ices-advice.md#advice-for-several-years)"
_OF_MODIFIED_RULE = (
    Column("modified", "1, to say that the rule is not ICES's standard one", only=_IF_MODIFIED),
    Column("closed_below", "The B/Bmsy below which the rule allows no fishing", only=_IF_MODIFIED),
    Column("full_f_from", "The B/Bmsy from which it does not lower F for the stock", only=_IF_MODIFIED),
    Column("last_year", "The last year of the rule's advice. `catch` is for each year", only=_IF_SEVERAL_YEARS),
    Column("period_catch", "`catch` added up over those years", only=_IF_SEVERAL_YEARS),
)
_EVERY_YEAR = Column("achieved_every_year", "The probability that F ≤ Fmsy in all of them", only=_IF_SEVERAL_YEARS)
_AT_ICES_ADVICE = (
    Column("not_overfished", "In the ICES row, the probability of not being overfished in that year, at that catch"),
    Column("green", "In the ICES row, the probability of the green quadrant in that year, at that catch"),
)
_OUTCOMES = (
    Column("f_fmsy", "The median F/Fmsy in that year, or in the last of several"),
    Column("next_b_bmsy", "The median B/Bmsy that it leaves"),
    Column("below_limit", "The probability that this is below Blim"),
    _SHORTFALL,
    Column("stock_change", "The change in the median B/Bmsy, as a share"),
    Column("advice_change", "The change from `previous_advice`, as a share"),
    Column("tac_change", "The change from `previous_tac`, as a share"),
)

PROJECTIONS = StoredTable(
    "projections",
    "The projected series.",
    MODEL,
    _SCENARIO,
    QUANTITY,
    YEAR,
    *INTERVAL,
    Column("catch_is", "In the rows of a catch, `total removals` or `reported catch`", only=_IF_REPORTED),
)
STRATEGY_MATRIX = StoredTable(
    "strategy_matrix",
    "Kobe probabilities by scenario and year.",
    MODEL,
    _SCENARIO,
    _CONTROL,
    _VALUE,
    YEAR,
    *KOBE,
    _SHORTFALL,
    Column("leading", "1 for the scenario that the text leads with, and otherwise 0"),
    *mc_errors(*KOBE),
    OVERFISHED_BELOW,
    _VALUE_IS,
    _REPORTED_CATCH,
)
DEPLETION_MATRIX = StoredTable(
    "depletion_matrix",
    "The [risk of a small stock](advice.md#levels-of-depletion), by scenario, level and year.",
    MODEL,
    _SCENARIO,
    _CONTROL,
    _VALUE,
    YEAR,
    Column("depletion", "The level, as a share of K"),
    _BELOW,
    *mc_errors(_BELOW),
    Column("is_limit", "1 if the level is the limit reference point, and otherwise 0"),
    Column("is_goal", "1 if it is the level of a goal, and otherwise 0"),
    _VALUE_IS,
    _REPORTED_CATCH,
)
ADVICE = StoredTable(
    "advice",
    "The catch advice.",
    MODEL,
    Column("goal", "What the catch must achieve, or `ices` for the ICES rule"),
    Column("depletion", "The share of K that `depletion_above` must keep", only="where a goal is on depletion"),
    Column("year", "The year in which it must, or the first of the ICES rule's catch"),
    Column("probability", "The probability that was asked for"),
    Column("catch", "The largest constant catch that meets the goal, or the rule's. It is blank if none does"),
    _CATCH_IS,
    _ACHIEVED,
    _CATCH_ERROR,
    *mc_errors(_ACHIEVED),
    _STATUS_READ,
    *mc_errors(_STATUS_READ),
    *_AT_ICES_ADVICE,
    *mc_errors(*_AT_ICES_ADVICE),
    Column("entry", "The number of the study's entry of advice, from 1"),
    Column("headline", "1 for the row that its entry leads with, and otherwise 0"),
    OVERFISHED_BELOW,
    Column("fractile", "In the ICES row, the quantile of the catch that is advised", only=_IF_MODIFIED),
    *_OF_MODIFIED_RULE,
    _EVERY_YEAR,
    *mc_errors(_EVERY_YEAR),
    _REPORTED_CATCH,
    *mc_errors(_REPORTED_CATCH),
)
CATCH_OPTIONS = StoredTable(
    "catch_options",
    "The [catch options](ices-advice.md#catch-options) that go with the ICES rule.",
    MODEL,
    Column("option", "`ices`, `other_fractile`, `fmsy`, `status_quo`, `no_fishing` or `stated`"),
    Column("year", "The first year of the measure"),
    Column("catch", "The option's catch in a year"),
    _CATCH_IS,
    *_OUTCOMES,
    _CATCH_ERROR,
    *mc_errors(*_OUTCOMES),
    Column("b_bmsy", "The median B/Bmsy at the start of that year"),
    Column("b_bmsy_lower", "The lower end of its 95% interval"),
    Column("b_bmsy_upper", "The upper end"),
    *_OF_MODIFIED_RULE,
    Column("fractile", "For an option by the rule, its quantile of the catch", only="with `projections.ices`"),
    _REPORTED_CATCH,
    *mc_errors(_REPORTED_CATCH),
)
PROJECTION_BASIS = StoredTable(
    "projection_basis",
    "What the projections rest on, for each family and kind of process error.",
    MODEL,
    Column("family", "The model's family"),
    Column("process_error", "The kind of future process error"),
    Column("draws", "The number of posterior draws"),
    Column("futures", "The number of replicates for each draw"),
    Column("autocorrelation", "The autocorrelation of the process error"),
    Column("recruitment_factor", "What the bias correction multiplies the last year's recruitment by"),
    Column("f_log_sd", "The yearly SD of log F, under an `added_walk`"),
    Column("median_fmsy", "The median Fmsy that scenarios use"),
    Column("recent_catch", "The mean catch of the recent years"),
    Column("future_f", "How an unchanged F goes on: `fitted_walk`, `added_walk` or `constant`"),
    Column("interim", "What set the intermediate years"),
    Column("f_multiplier", "What takes the median F/Fmsy to 1. It is blank where the ICES rule gives every draw one F"),
    Column("recent_catch_is", "What `recent_catch` is of: `total removals`", only=_IF_REPORTED),
    Column("recent_reported_catch", "The same catch, as reported catch", only=_IF_REPORTED),
    Column("reported_share", "The share of the removals that is reported", only=_IF_REPORTED),
    Column("fits", "The number of fits that gave the draws: more than 1 where the advice needed further draws"),
)
LADDER_PROJECTIONS = PROJECTIONS.derived(
    "ladder_projections",
    "The projected `b_bmsy` and `f_fmsy` at the [slider's](#the-html-paper) further catches, on the same replicates. "
    "Only the fit that the paper leads with has them.",
    without=["catch_is"],
)
LADDER_MATRIX = STRATEGY_MATRIX.derived("ladder_matrix", "The probabilities at those catches.", without=["leading"])
LADDER_DEPLETION = DEPLETION_MATRIX.derived("ladder_depletion", "The risk of a small stock at those catches.")
SOURCE_FORECAST = StoredTable(
    "source_forecast",
    "The forecast at recent catch, to set beside a [published one](advice.md#a-published-forecast).",
    MODEL,
    _DEFINITIONS,
    text("quantity", "A series, or one of the probabilities `below_bmsy`, `above_fmsy` and `below_depletion`"),
    Column("depletion", "The share of K, in the rows of `below_depletion`"),
    YEAR,
    Column("value", "The median of a series, or the probability"),
    Column("lower", "The lower end of a series' central 95%"),
    Column("upper", "The upper end"),
    Column("mc_error", "The Monte Carlo error of `value`"),
)
FMSY_LONG_RUN = StoredTable(
    "fmsy_long_run",
    "Where [each definition of Fmsy](advice.md#the-sources-fmsy-in-the-long-run) leaves the stock and its yield.",
    MODEL,
    _DEFINITIONS,
    text("quantity", "`b_bmsy`, or `yield_msy` for the catch over MSY"),
    *INTERVAL,
    *mc_errors(INTERVAL[0]),
)

TABLES = (
    PROJECTIONS,
    STRATEGY_MATRIX,
    DEPLETION_MATRIX,
    ADVICE,
    CATCH_OPTIONS,
    PROJECTION_BASIS,
    LADDER_PROJECTIONS,
    LADDER_MATRIX,
    LADDER_DEPLETION,
    SOURCE_FORECAST,
    FMSY_LONG_RUN,
)
