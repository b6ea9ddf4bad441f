"""The `procedures` and `management` blocks: rules that turn data into a catch limit, and where they start from."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, ValidationError, model_validator

from kobeflow.errors import suggest
from kobeflow.study.base import Block, Fraction, Name, NonNegative, Positive, Range, Year, mistake
from kobeflow.study.estimators import Estimator
from kobeflow.study.harvest_rules import Rule, Safeguarded
from kobeflow.study.marks import Mark
from kobeflow.study.tables import TableOrPath

WHOLE_PERIOD = "all"
USUAL_DELAY = 2  # years from the last data to the first limit
Lag = Annotated[int, Field(ge=0, le=5)]
Share = Annotated[float, Field(ge=0, le=1)]
Names = Annotated[
    list[Name],
    BeforeValidator(lambda one: [one] if isinstance(one, str) else one, json_schema_input_type=list[str] | str),
]


class Change(Block):
    """How far a limit may move from the last one. A limit of 0 does not hold back the next."""

    down: Share | None = None
    """The largest fall, such as 0.2."""
    up: NonNegative | None = None
    """The largest rise."""
    below_trigger: bool = True
    """Whether these hold when the stock is below a ramp's threshold, or the index below ICES's trigger."""


class Tune(Block):
    """Find the value of one constant at which a probability is reached."""

    constant: Name
    """A number of the rule, such as `multiplier`."""
    between: Range
    """The values to search."""
    probability: Fraction
    """The probability to reach, or for a risk, not to pass."""
    statistic: Literal[
        "p_green", "p_green_final", "p_not_overfished", "p_not_overfishing", "risk_1", "risk_2", "risk_3"
    ] = "p_green"
    """The probability that is meant."""
    period: Name = WHOLE_PERIOD
    """One of the evaluation's periods."""
    operating_model: Name | None = None
    """The operating model to tune on. Default: the first."""

    @property
    def is_risk(self) -> bool:
        """Say whether the probability is one not to pass, and not one to reach."""
        return self.statistic.startswith("risk")


class Procedure(Block):
    """A rule, with the data that it sees and the bounds on what it returns."""

    description: Annotated[str, Mark.PROSE] = ""
    """A phrase for the report."""
    rule: Rule
    """What sets the limit."""
    index: Names = []
    """For a rule on an index: which. Several are each scaled by their mean in the years that they share, and
    averaged. Default: the study's only index."""
    index_divisors: dict[Name, Positive] = {}
    """What each of several indices is divided by, in place of that mean. It keeps their scale as the series grow."""
    estimator: Estimator | None = None
    """For `constant_f` and `ramp`, and optionally for a `function`."""
    reported_share: Annotated[float, Field(gt=0, le=1)] | None = None
    """For `chr`, or a rule on `refit`: the share of its result that is the limit. Default: that which
    `projections.reported_catch` gives from the latest data."""
    data_lag: Lag = 1
    """Years from the last data to the decision."""
    management_lag: Lag = 1
    """Years from the decision to the first year of its limit."""
    interval: Annotated[int, Field(ge=1, le=20)] | None = None
    """Years for which a limit holds. Default: 2 for `rb` and `rfb`, and otherwise 1."""
    change: Change | None = None
    """Default: for ICES's rules, 30% down and 20% up unless below the trigger; otherwise, or with `{}`, any change."""
    floor: NonNegative | None = None
    """The least limit, whatever `change` says."""
    cap: Positive | None = None
    """The greatest limit."""
    tune: Tune | None = None
    """Replace one of the rule's constants by a tuned value."""

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        rule = self.rule
        if not self.delay:
            raise mistake(
                "a limit cannot rest on the data of its own year. Raise this or 'data_lag'.", "management_lag"
            )
        if rule.needs_estimate and not self.estimator:
            raise mistake(f"'{rule.kind}' needs an estimate. Add 'estimator: {{truth: {{}}}}' or '{{refit: {{}}}}'.")
        if self.estimator and not (rule.needs_estimate or rule.function):
            raise mistake(f"'{rule.kind}' uses no estimate. Remove this.", "estimator")
        if self.index and not rule.reads_index:
            hint = "Remove it; a refitted model names its own under 'indices'."
            raise mistake(f"this has no effect on '{rule.kind}'. {hint}", "index")
        if len(set(self.index)) < len(self.index):
            raise mistake("one is listed twice. Remove it.", "index")
        if self.index_divisors and (len(self.index) < 2 or set(self.index_divisors) != set(self.index)):
            raise mistake("list two or more indices under 'index', and give one divisor for each.", "index_divisors")
        if self.reported_share and not self.gives_study_catch:
            raise mistake("only 'chr', or a built-in rule on 'refit', uses this. Remove it.", "reported_share")
        if self.cap is not None and (self.floor or 0) > self.cap:
            raise mistake("it is above 'cap'. Lower it.", "floor")
        if self.change and not self.change.below_trigger and not (rule.ramp or isinstance(rule.block, Safeguarded)):
            raise mistake(f"'{rule.kind}' has no trigger. Remove this.", "change", "below_trigger")
        return self

    @model_validator(mode="after")
    def _can_be_tuned(self) -> Self:
        tune = self.tune
        if not tune:
            return self
        if self.rule.rfb:
            raise mistake("no operating model has the lengths to test rfb on. Remove this.", "tune")
        if tune.constant not in self.rule.constants:
            hint = suggest(tune.constant, self.rule.constants)
            raise mistake(f"the rule has no constant '{tune.constant}'. {hint}", "tune", "constant")
        for end in tune.between:
            try:
                Rule.model_validate(self.rule.with_constant(tune.constant, end).model_dump())
            except ValidationError:
                message = f"the rule does not allow '{tune.constant}' to be {end:g}. Narrow the range."
                raise mistake(message, "tune", "between") from None
        return self

    @property
    def delay(self) -> int:
        """Count the years from the last data to the first year of the limit."""
        return self.data_lag + self.management_lag

    @property
    def years_held(self) -> int:
        """Count the years for which a limit holds: those stated, or the rule's default."""
        if self.interval:
            return self.interval
        return 2 if self.rule.kind in ("rb", "rfb") else 1

    @property
    def allowed_change(self) -> Change:
        """Give the bounds on a limit's change: those stated, or the rule's default."""
        if self.change:
            return self.change
        is_ices = isinstance(self.rule.block, Safeguarded)
        return Change(down=0.3, up=0.2, below_trigger=False) if is_ices else Change()

    @property
    def can_be_tested(self) -> bool:
        """Say whether a closed loop can test it. No operating model has the lengths that rfb reads."""
        return not self.rule.rfb

    @property
    def reads_assessment(self) -> bool:
        """Say whether its estimate on the real data is the study's own assessment."""
        return bool(self.estimator and self.estimator.truth)

    @property
    def gives_study_catch(self) -> bool:
        """Say whether the rule's result is in the removals of the study's catch table."""
        return bool(self.rule.chr or (self.rule.needs_estimate and not self.reads_assessment))

    def tuned(self, value: float) -> Self:
        """Copy the procedure, with this value for the constant that is tuned."""
        assert self.tune
        return self.model_copy(update={"rule": self.rule.with_constant(self.tune.constant, value)})


class Discards(Block):
    """Where a limit includes discards, of which some survive. Rules then work in dead catch."""

    share: Fraction
    """Discards over the whole catch, under the limit."""
    survival: Share
    """The share of the discards that live."""
    columns: list[Name] = []
    """The columns of the catch table that hold discards, dead and alive. Default: the table is of dead catch."""

    @property
    def dead_share(self) -> float:
        """Give the share of the whole catch that dies."""
        return 1 - self.share * self.survival


class CatchLengths(Block):
    """The lengths in the catch, for ICES's indicator of fishing pressure. All lengths share one unit."""

    table: TableOrPath | None = None
    """Single lengths, or counts at length, by year. Fleets are added together."""
    mean_length: dict[Year, Positive] = {}
    """Or, by year, the mean length of the fish at or above `Lc`."""
    Lc: Positive | None = None
    """Length at first capture. Default: with the last five years pooled, the first class with at least half the
    fish of the fullest."""
    bin_width: Positive | None = None
    """The width of those classes. Default: each length in the table is a class."""
    Linf: Positive | None = None
    """Asymptotic length. The target for the mean length is 0.75 `Lc` + 0.25 `Linf`."""
    target_length: Positive | None = None
    """Or that target itself."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if bool(self.table) == bool(self.mean_length):
            raise mistake("give exactly one of: table, mean_length.")
        self.require_one("Linf", "target_length")
        if self.Linf and not (self.table or self.Lc):
            raise mistake("the target length needs 'Lc'. Add it.")
        if self.Linf and self.Lc and self.Lc >= self.Linf:
            raise mistake("it must be below Linf. Give both in one unit.", "Lc")
        return self


class Management(Block):
    """What every procedure starts from."""

    first_year: Year | None = None
    """The first year whose limit the procedures set. Default: for each, the last year of catch plus its two lags."""
    previous_limit: NonNegative | None = None
    """The limit in force before then. Default: the mean of the last three years whose catch is known."""
    interim_catch: NonNegative | list[NonNegative] | None = None
    """The catch between the data and the first limit: one value, or one for each year. Default: `previous_limit`."""
    discards: Discards | None = None
    """Leave out where every fish that counts against the limit dies."""
    lengths: CatchLengths | None = None
    """For `rfb`, and for a `chr` with no stated harvest rate."""

    @model_validator(mode="after")
    def _interim_has_an_end(self) -> Self:
        if isinstance(self.interim_catch, list) and self.first_year is None:
            raise mistake("say when the interim years end. Add 'first_year'.", "interim_catch")
        return self
