"""The tables that set the same assessment in JABBA or SPiCT beside this one."""

from kobeflow.stored_tables.declaration import INTERVAL, MODEL, QUANTITY, YEAR, Column, StoredTable, mc_errors, text

AGREES = "agrees"
CHANCE = "chance"
SKEW = "skew"
PRIOR = "prior"
PARTLY = "partly"
UNEXPLAINED = "unexplained"
DIFFERS = "differs"
NOT_COMPARED = "not_compared"
VERDICTS = (AGREES, CHANCE, SKEW, PRIOR, PARTLY, UNEXPLAINED, DIFFERS, NOT_COMPARED)

_GAP = Column("difference_sds", "The log of `median` over `peer`, in our posterior SDs on the log scale")
_SKEW = Column("skew_sds", "The log of `median` over `mode`, in the same SDs")
_DIFFERENCE = Column("difference", "`median` over `peer`, less 1")
_SIDE_BY_SIDE = (
    MODEL,
    QUANTITY,
    YEAR,
    Column("peer", "The peer's estimate"),
    Column("peer_lower", "The lower end of its 95% interval"),
    Column("peer_upper", "The upper end"),
    *INTERVAL,
    _DIFFERENCE,
    _GAP,
    Column("share_below", "The share of our posterior that is below `peer`"),
)

TABLES = (
    StoredTable(
        "peer_comparison",
        "The [peer's estimates](peers.md) beside ours. A series counts in its last year. For advice, `median` is ours.",
        *_SIDE_BY_SIDE,
        *mc_errors(_DIFFERENCE, _GAP),
        Column("mode", "The peak of our posterior on the log scale. It is blank unless the peer gives modes"),
        _SKEW,
        *mc_errors(_SKEW),
        Column("priors_sds", "The sum of `part_sds` in `peer_priors`"),
        Column("left_sds", "What `skew_sds` and `priors_sds` leave of `difference_sds`"),
        Column("verdict", "[What is known of the gap](peers.md#why-they-differ)", vocabulary=VERDICTS),
        Column("peer_last_year", "The year in which the peer's series end. It is blank if it has none"),
    ),
    StoredTable("peer_trajectories", "The peer's series beside ours, in the years that both have.", *_SIDE_BY_SIDE),
    StoredTable(
        "peer_priors",
        "How far each prior that the peer lacks moves each of those estimates.",
        MODEL,
        text("setting", "The entry of `peer.added_priors`"),
        QUANTITY,
        Column("shift", "Its relative change when the prior's centre is raised by one of its SDs, to first order"),
        Column("shift_sds", "The same change, in the quantity's posterior SDs on the log scale"),
        Column("part_sds", "The part of the gap that is owed to the prior. It is blank where that cannot be told"),
    ),
)
