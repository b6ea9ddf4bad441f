"""The tables of stock-recruit model averaging."""

from kobeflow.stored_tables.declaration import (
    CONVERGED,
    INTERVAL,
    MEAN_AND_SD,
    OVERFISHED_BELOW,
    YEAR,
    Column,
    StoredTable,
    text,
)

_SCENARIO = text("scenario", "The name of the scenario")
_CANDIDATE = text("candidate", "The candidate model")
_CANDIDATE_OR_AVERAGE = text("candidate", "The candidate model, or `averaged`")
_PERIOD = text("period", "The period of selectivity")
_SSB = Column("ssb", "The spawning biomass")
_IF_AT_AGE = "with a table by age"
_RATIO = (
    text("quantity", "`s_smsy` or `f_fmsy`"),
    Column("year", "The year, or the last of the recent years"),
    Column("first_year", "The same year, or the first of the recent years"),
    Column("recent", "1 in the row that is the mean of the recent years, and otherwise 0"),
)

TABLES = (
    StoredTable(
        "sr_data",
        "Each scenario's series as they were read.",
        _SCENARIO,
        YEAR,
        _SSB,
        Column("ssb_se", "Its standard error"),
        Column("recruits", "The recruits that it gave"),
        Column("f", "The fishing mortality"),
        Column("f_se", "Its standard error"),
        Column("catch", "The catch"),
        Column("predicted_recruits", "The model-averaged recruits, in the years that were fitted"),
    ),
    StoredTable(
        "sr_at_age",
        "Each scenario's schedules by age.",
        _SCENARIO,
        _PERIOD,
        Column("age", "The age"),
        Column("weight", "The weight at that age"),
        Column("maturity", "The share that is mature"),
        Column("selectivity", "The selectivity"),
    ),
    StoredTable(
        "sr_models",
        "The probability of each candidate model.",
        _SCENARIO,
        _CANDIDATE,
        Column("probability", "Its BIC weight, averaged over the draws"),
        Column("smallest_bic", "The smallest BIC of a draw"),
        CONVERGED,
        Column("no_surplus", "The share of draws whose Fmsy is 0 in the first period", only=_IF_AT_AGE),
        Column("at_max_f", "The largest share, in any period, whose Fmsy is at `max_f`", only=_IF_AT_AGE),
    ),
    StoredTable(
        "sr_evidence",
        "The evidence for each curve and each kind of error.",
        _SCENARIO,
        Column("hypothesis", "One hypothesis"),
        Column("against", "The other"),
        Column("ratio", "The probability of the first over that of the second"),
    ),
    StoredTable(
        "sr_parameters",
        "Each candidate's parameters.",
        _SCENARIO,
        _CANDIDATE,
        text("quantity", "The parameter"),
        *MEAN_AND_SD,
        *INTERVAL,
    ),
    StoredTable(
        "sr_steepness",
        "Each candidate's steepness before and after the data, where `stock_recruit.steepness` gives it a prior.",
        _SCENARIO,
        _CANDIDATE,
        Column("distribution", "The prior as it was stated"),
        Column("same_slope", "1 if that is of Beverton-Holt's steepness though the curve is Ricker's, and otherwise 0"),
        Column("flat", "1 if it is uniform over all of Beverton-Holt's 0.2 to 1, and otherwise 0"),
        Column("cut_off", "The share of it that lies where steepness cannot, and is cut off"),
        Column("prior_median", "The median of this curve's steepness under the truncated prior"),
        Column("prior_lower", "The lower end of its central 95%"),
        Column("prior_upper", "The upper end of its central 95%"),
        Column("prior_lower_quartile", "The lower end of its central 50%"),
        Column("prior_upper_quartile", "The upper end of its central 50%"),
        *INTERVAL,
    ),
    StoredTable(
        "sr_curves",
        "The fitted stock-recruit curves.",
        _SCENARIO,
        _CANDIDATE_OR_AVERAGE,
        _SSB,
        Column("recruits", "The posterior mean of the curve there"),
    ),
    StoredTable(
        "sr_reference_points",
        "The reference points, by candidate and averaged.",
        _SCENARIO,
        _PERIOD,
        text("quantity", "The reference point"),
        _CANDIDATE_OR_AVERAGE,
        *MEAN_AND_SD,
        *INTERVAL,
        Column("pooled_sd", "In an averaged row, the SD of the candidates' pooled draws"),
    ),
    StoredTable("sr_status", "Status in each scenario.", *_RATIO, _SCENARIO, *MEAN_AND_SD),
    StoredTable("probable_status", "Status over the scenarios.", *_RATIO, *MEAN_AND_SD, *INTERVAL, OVERFISHED_BELOW),
    StoredTable(
        "probable_thresholds",
        "The probability that the stock is below, or F above, each threshold.",
        *_RATIO,
        Column("limit", "The threshold"),
        Column("delta", "The probability, by the delta method"),
        Column("pooled", "The probability, from the pooled draws"),
    ),
    StoredTable(
        "probable_sensitivity",
        "Status as one scenario's weight runs from 0 to 1.",
        *_RATIO,
        _SCENARIO,
        Column("weight", "That scenario's weight"),
        Column("value", "The mean status over the scenarios"),
    ),
)
