"""How each fit was sampled, and the modes that were found."""

from dataclasses import replace

from kobeflow.stored_tables.declaration import (
    CONVERGED,
    INDEX,
    INTERVAL,
    MODEL,
    OVERFISHED_BELOW,
    PEEL,
    QUANTITY,
    TIME,
    YEAR,
    Column,
    StoredTable,
    text,
)
from kobeflow.stored_tables.estimates import KOBE

MISSES = text("misses", "The criteria of the gate that it missed")
ATTEMPTS = Column("attempts", "The number of attempts")
MODES = Column("modes", "The number of modes")
MAX_RHAT = Column("max_rhat", "The largest R-hat")
MIN_ESS_BULK = Column("min_ess_bulk", "The smallest bulk ESS")
DIVERGENCES = Column("divergences", "The number of divergent transitions")
MIXING = (
    MAX_RHAT,
    MIN_ESS_BULK,
    Column("min_ess_tail", "The smallest tail ESS"),
    DIVERGENCES,
    Column("saturated", "The number of transitions that reached the greatest tree depth"),
    Column("min_ebfmi", "The smallest E-BFMI of a chain"),
)
_MODE = Column("mode", "The number of the mode, from 1")

CONVERGENCE = StoredTable(
    "convergence",
    "Each fit's last attempt.",
    replace(MODEL, meaning="The model, or the name of a variant's, a trend's or a stock-recruit candidate's fit"),
    PEEL,
    CONVERGED,
    MISSES,
    *MIXING,
    ATTEMPTS,
    Column("engine", "The sampler, with its version"),
    Column("chains", "The number of chains"),
    Column("warmup", "The warm-up iterations of each, as they were run"),
    Column("samples", "The iterations of each after warm-up"),
    Column("thin", "One iteration in this many is kept"),
    Column("target_acceptance", "Stan's `adapt_delta`"),
    Column("max_tree_depth", "Stan's `max_treedepth`"),
    MODES,
    text("prior_to_narrow", "Where it missed the gate, any quantity whose vague prior seems to be the cause"),
)

TABLES = (
    CONVERGENCE,
    CONVERGENCE.derived(
        "attempts",
        "Every attempt at each fit, by region.",
        without=["converged", "attempts", "engine", "modes", "prior_to_narrow"],
        added=[
            Column("region", "The number of the region, from 1"),
            Column("share", "The most of the posterior that the region was thought to hold"),
            Column("attempt", "The number of the attempt, from 1"),
        ],
    ),
    StoredTable(
        "parameter_convergence",
        "The tests of each leading parameter, in its worst region.",
        MODEL,
        QUANTITY,
        Column("rhat", "R-hat"),
        Column("ess_bulk", "The bulk ESS"),
        Column("ess_tail", "The tail ESS"),
        Column("geweke_p", "The p of Geweke's test"),
        Column("heidelberger_welch_p", "The p of Heidelberger and Welch's test"),
    ),
    StoredTable(
        "draws",
        "The leading parameters and the last year's status, draw by draw.",
        MODEL,
        QUANTITY,
        Column("chain", "The number of the chain, from 0"),
        Column("draw", "The draw's place in it, from 0"),
        Column("diverging", "1 if its transition diverged, and otherwise 0"),
        Column("value", "The value drawn"),
    ),
    StoredTable(
        "posterior_modes",
        "Each [mode's](modes.md) probability, and the last year's status in it.",
        MODEL,
        _MODE,
        Column("stored", "1 if the fit holds draws from it, and 0 if it was set aside as negligible"),
        Column("probability", "Its share of the posterior"),
        Column("mc_error", "That share's Monte Carlo error"),
        Column("MSY", "Its median MSY"),
        *KOBE,
        OVERFISHED_BELOW,
    ),
    StoredTable("mode_trajectories", "Each mode's history of status.", MODEL, _MODE, QUANTITY, YEAR, *INTERVAL),
    StoredTable(
        "mode_indices",
        "The indices that each mode believes.",
        MODEL,
        _MODE,
        INDEX,
        Column("rmse", "The root mean square of its log residuals"),
        Column("verdict", "`believed`, `discounted`, or `alike` where every mode fits it as well"),
    ),
    StoredTable(
        "mode_index_fit",
        "Each mode's fit to the indices.",
        MODEL,
        _MODE,
        INDEX,
        YEAR,
        TIME,
        Column("observed", "The observation"),
        *INTERVAL,
    ),
)
