"""The tables that set earlier assessments beside this one."""

from kobeflow.stored_tables.declaration import (
    CONVERGED,
    INTERVAL,
    QUANTITY,
    YEAR,
    Column,
    StoredTable,
    mc_errors,
    text,
)

NAMED_STEP = "named"
"""The kind of a step that the study states, and so labels."""
PERIOD_STEP = "period"
SOURCE_STEP = "source_definitions"
REDEFINING_STEPS = (PERIOD_STEP, SOURCE_STEP)
"""The kinds of step that change what status means, and no fit. They come last, in this order."""

_STEP = Column("step", "The number of the step, from 0 for the last assessment")
_CHANGE = Column("change", "The change from the step before, where that has the same quantity and basis")
_ASSESSMENT = text("assessment", "The label of the earlier assessment")
_LAST_YEAR = Column("last_year", "The last year that it assessed")
_SERIES = (QUANTITY, YEAR, *INTERVAL)
_PRESENT = (
    Column("present", "This assessment's median for that year"),
    Column("present_lower", "The lower end of its 95% interval"),
    Column("present_upper", "The upper end"),
)

TABLES = (
    StoredTable(
        "bridge",
        "Status and advice at each step of the [bridging analysis](updating.md#bridging-analysis).",
        _STEP,
        text("quantity", "`b_bmsy`, `f_fmsy`, `green`, `overfished`, `overfishing`, `MSY`, `advice` or `ices_advice`"),
        YEAR,
        Column(
            "basis",
            "The year of the status, or that of the last catch behind the advice. For MSY it is 0, and `year` is "
            "blank. A step of the kind `period` or `source_definitions` has the last year, for the leading period",
        ),
        Column("value", "The median, the probability or the advised catch"),
        Column("mc_error", "Its Monte Carlo error"),
        _CHANGE,
        *mc_errors(_CHANGE),
        Column("modified", "1 if the catch is by a modified ICES rule", only="where any step's is"),
    ),
    StoredTable(
        "bridge_steps",
        "What each step was.",
        _STEP,
        Column("kind", "The kind of step, or of each of several that were taken together"),
        text("label", "Its label in the paper"),
        CONVERGED,
        text("setting", "The keys that it changed"),
        Column("change", "How they changed, in words"),
        text("reason", "Why a step could not be taken alone"),
    ),
    StoredTable(
        "past_assessments",
        "The earlier assessments that the study names.",
        _ASSESSMENT,
        _LAST_YEAR,
        text("file", "The name of its file or folder. It is blank for a stated model"),
        Column("published", "1 if that is a table of published values, and otherwise 0"),
        Column("bridged", "1 if the bridging analysis starts from it, and otherwise 0"),
        text("reason", "Why it could not start from it"),
    ),
    StoredTable("past_trajectories", "The series of each earlier assessment.", _ASSESSMENT, _LAST_YEAR, *_SERIES),
    StoredTable("present_trajectories", "The same series of this assessment.", *_SERIES),
    StoredTable(
        "past_status",
        "Each earlier assessment's last year, then and now.",
        _ASSESSMENT,
        _LAST_YEAR,
        *_SERIES,
        *_PRESENT,
        Column("revision", "The change in the median, as a share"),
    ),
    StoredTable(
        "past_projection",
        "The last projection, beside the present estimates.",
        text("scenario", "The scenario whose catches came nearest to those that were taken"),
        *_SERIES,
        *_PRESENT,
        _ASSESSMENT,
        Column("scenarios", "The number of scenarios to choose from"),
        Column("as_near", "The number that came as near, counting this one"),
        Column("inside", "1 if `present` is inside the projected interval, 0 if not, and blank if there is none"),
    ),
)
