"""The `projections` block."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from kobeflow.renamed import keep_old_names
from kobeflow.study.base import Block, Fraction, Name, NonNegative, mistake, renamed
from kobeflow.study.marks import Mark, require_one_mark
from kobeflow.study.published_forecast import PublishedForecast

MAX_ADVICE_ERROR = 0.02
"""The Monte Carlo error, as a share of the advice, beyond which more is drawn and the reader is then warned."""
ICES_LIMIT = 0.3  # of Bmsy
ICES_TRIGGER = 0.5  # of Bmsy
ICES_FRACTILE = 0.35  # of the catch
MEDIAN = 0.5
F_CHANGES = 10  # the last yearly changes in F, which give the SD of a walk that was not fitted
_SEVERAL = Field(min_length=1, max_length=12)


def _form(value: Any) -> str:
    return "several" if isinstance(value, list) else "one"


def _kind(value: Any) -> str:
    return "word" if isinstance(value, str) and value[:1].isalpha() else _form(value)


# With the form told apart first, a mistake gets one message and not one for each form.
Probabilities = Annotated[
    Annotated[Fraction, Tag("one")] | Annotated[list[Fraction], _SEVERAL, Tag("several")], Discriminator(_form)
]
Years = Annotated[Annotated[int, Tag("one")] | Annotated[list[int], _SEVERAL, Tag("several")], Discriminator(_form)]
InterimCatch = Annotated[
    Annotated[NonNegative, Tag("one")]
    | Annotated[list[NonNegative], Tag("several")]
    | Annotated[Literal["recent"], Tag("word")],
    Discriminator(_kind),
]
InterimF = Annotated[
    Annotated[NonNegative, Tag("one")] | Annotated[Literal["status_quo"], Tag("word")],
    Discriminator(lambda value: _kind(value).replace("several", "one")),
]


class CatchAdvice(Block):
    """Find the largest constant catch that meets a goal with a stated probability."""

    probability: Probabilities
    """The probability to reach, such as 0.6. A list gives a table of advice, whose headline is the first."""
    year: Years | None = None
    """The year in which to reach it, or a list whose first is the headline. Default: the last projected year."""
    goal: Literal["green", "not_overfished", "b_above_bmsy", "f_below_fmsy", "depletion_above"] = "green"
    """`green` is `not_overfished` and `f_below_fmsy` at once. `b_above_bmsy` ignores `overfished_below`.
    `depletion_above` is a stock of at least `depletion` times K."""
    depletion: Fraction | None = None
    """The share of K for `depletion_above`, such as 0.3. Default: `reference_points.limit_depletion`."""

    @model_validator(mode="after")
    def _each_once(self) -> Self:
        for key, values in (("probability", self.probabilities), ("year", self.years)):
            if len(set(values)) < len(values):
                raise mistake("one is listed twice. Remove it.", key)
        return self

    @model_validator(mode="after")
    def _level_has_an_effect(self) -> Self:
        if self.depletion is not None and self.goal != "depletion_above":
            raise mistake("this has no effect without 'goal: depletion_above'. Add that.", "depletion")
        return self

    def with_limit(self, limit_depletion: float) -> Self:
        """Give the goal with the limit reference point as its level, if it is on depletion and states none."""
        if self.goal != "depletion_above" or self.depletion is not None:
            return self
        return self.model_copy(update={"depletion": limit_depletion})

    @property
    def probabilities(self) -> list[float]:
        """List the probabilities, whether one was stated or several."""
        return self.probability if isinstance(self.probability, list) else [self.probability]

    @property
    def years(self) -> list[int | None]:
        """List the years, whether one was stated or several. None stands for the last projected year."""
        return [*self.year] if isinstance(self.year, list) else [self.year]

    def cells(self) -> list[Self]:
        """List a single entry for each probability and year. The first is the headline."""
        return [self.model_copy(update={"probability": p, "year": y}) for p in self.probabilities for y in self.years]


class ReportedCatch(Block):
    """The part of the total removals, which the models fit, that is reported and that a catch limit applies to."""

    share: Annotated[float, Field(gt=0, le=1)] | None = None
    """Reported catch over total removals, such as 0.8."""
    columns: Annotated[list[Name], Field(min_length=1)] | None = None
    """Or the columns of the study's catch that are reported. The share is their sum over each model's removals."""
    years: Annotated[int, Field(ge=1)] | None = None
    """How many last years those sums cover. Default: `recent_years`."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        self.require_one("share", "columns")
        if self.years and not self.columns:
            raise mistake("this has no effect on a stated share. Remove it.", "years")
        if self.columns and len(set(self.columns)) < len(self.columns):
            raise mistake("one is listed twice. Remove it.", "columns")
        return self


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _as_pair(value: Any) -> Any:
    """Read a single breakpoint as SPiCT does: it is the upper one, and the lower one is 0."""
    values = _as_list(value)
    if len(values) not in (1, 2):
        raise mistake("give one breakpoint, or two as [lower, upper].")
    return [0, *values] if len(values) == 1 else values


Fractiles = Annotated[list[Fraction], _SEVERAL, BeforeValidator(_as_list, Fraction | list[Fraction])]
Breakpoints = Annotated[tuple[NonNegative, NonNegative], BeforeValidator(_as_pair, NonNegative | list[NonNegative])]


class IcesSettings(Block):
    """The settings of the ICES rule, which are arguments of SPiCT's `add.man.scenario`.

    The defaults are ICES's standard rule, which is the scenario `ices` of SPiCT's `manage`. They are not the defaults
    of `add.man.scenario`, which are `{catch_fractiles: 0.5, breakpoints: 0, limit: 0}`.
    """

    catch_fractiles: Fractiles = [ICES_FRACTILE]
    """The quantile of the predicted catch that is advised: SPiCT's `fractiles$catch`. Of a list, the first is the
    advice, and the others are further catch options under the same F."""
    b_bmsy_fractile: Fraction = MEDIAN
    """The quantile of B/Bmsy that is held against `breakpoints` and `limit`, at the start of the advice: SPiCT's
    `fractiles$bbmsy`, with `evalBreakpointB` and `evalLimitB` at 0. At most 0.5, and lower is more cautious."""
    f_fmsy_fractile: Fraction = MEDIAN
    """SPiCT's `fractiles$ffmsy`, as it is written there. At 0.35, F is multiplied by the median of F/Fmsy over its 65th
    percentile, as the advice starts. At most 0.5, and lower is more cautious."""
    breakpoints: Breakpoints = (0, ICES_TRIGGER)
    """The B/Bmsy at which F is 0, and that at which it reaches Fmsy, with a straight line between: SPiCT's
    `breakpointB`. One value is the upper, with 0 as the lower. With 0 alone, F does not fall with the stock."""
    limit: NonNegative = ICES_LIMIT
    """The B/Bmsy below which the advice is no catch: SPiCT's `limitB`, and not its `safeguardB`. 0 is no limit."""
    years: Annotated[int, Field(ge=1, le=20)] = 1
    """The years that the advice covers, from `start_year`: the length of SPiCT's `maninterval`. F is set once for them
    all. The fractile is of their total catch, which is what SPiCT prints, and the advice is an equal share of that for
    each year. `projections.years` must reach the last of them."""

    @model_validator(mode="after")
    def _make_a_rule(self) -> Self:
        if len(set(self.catch_fractiles)) < len(self.catch_fractiles):
            raise mistake("one is listed twice. Remove it.", "catch_fractiles")
        for key in ("b_bmsy_fractile", "f_fmsy_fractile"):
            fractile = getattr(self, key)
            if fractile > MEDIAN:
                hint = f"As in SPiCT, the cautious side is below 0.5 for both ratios. Did you mean {1 - fractile:g}?"
                raise mistake(f"this is at most 0.5. {hint}", key)
        lower, upper = self.breakpoints
        if lower > upper:
            raise mistake("write the smaller number first, as [lower, upper].", "breakpoints")
        if lower == upper > 0:
            raise mistake(
                f"they must differ. For a step, write 'breakpoints: 0' and 'limit: {upper:g}'.", "breakpoints"
            )
        return self

    @property
    def catch_fractile(self) -> float:
        """Give the quantile of the catch that is the advice."""
        return self.catch_fractiles[0]

    @property
    def closed_below(self) -> float:
        """Give the B/Bmsy below which the rule allows no fishing, whether its limit or its line sets that."""
        return max(self.limit, self.breakpoints[0])

    @property
    def full_f_from(self) -> float:
        """Give the B/Bmsy from which the rule does not lower F for the stock."""
        return max(self.limit, self.breakpoints[1])

    @property
    def is_standard(self) -> bool:
        """Say whether the advice is by ICES's standard rule. Further catch options do not change the advice."""
        return self.for_the_advice() == STANDARD_RULE

    def for_the_advice(self) -> Self:
        """Give the settings without the fractiles that are only further catch options."""
        return self.model_copy(update={"catch_fractiles": [self.catch_fractile]})


STANDARD_RULE = IcesSettings()


class Projections(Block):
    """Projections from the year after the last catch. With no scenario listed, catch stays at its recent mean."""

    years: Annotated[int, Field(ge=1, le=200), Mark.ADVICE, Mark.HORIZON] = 10
    """Number of years, the interim ones included."""
    recent_years: Annotated[int, Field(ge=1), Mark.ADVICE, Mark.REPORTED_CATCH] = 5
    """Recent catch is the mean catch of this many last years."""
    recent_catch_multiples: Annotated[list[NonNegative], Mark.BESIDE_ADVICE] = []
    """Scenarios at constant multiples of recent catch."""
    catches: Annotated[list[NonNegative], Mark.BESIDE_ADVICE] = []
    """Scenarios at constant catch."""
    fishing_mortalities: Annotated[list[NonNegative], Mark.BESIDE_ADVICE] = []
    """Scenarios at constant F."""
    fmsy_multiples: Annotated[list[NonNegative], Mark.BESIDE_ADVICE] = []
    """Scenarios at constant multiples of Fmsy."""
    ices_rule: Annotated[bool, Mark.ADVICE] = False
    """Add the ICES rule as a scenario, and give its catch advice, the table of catch options and the advice sheet."""
    ices: Annotated[IcesSettings, Mark.ADVICE] = STANDARD_RULE
    """Other fractiles, breakpoints or years for that rule. The paper then calls it a modified ICES rule."""
    previous_advice: Annotated[NonNegative | None, Mark.BESIDE_ADVICE] = None
    """The catch advised for the year before, and for that year alone, with which each catch option is compared."""
    previous_tac: Annotated[NonNegative | None, Mark.BESIDE_ADVICE] = None
    """The catch limit agreed for the year before, for the same use."""
    f_from: Annotated[Literal["point_estimates", "each_draw"], Mark.ADVICE] = "point_estimates"
    """What sets F in the ICES rule and at multiples of Fmsy. `each_draw` assumes that managers know Fmsy and the
    stock without error."""
    future_f: Annotated[Literal["as_fitted", "walk", "constant"], Mark.ADVICE] = "as_fitted"
    """With `walk`, each draw's own F goes on as a random walk, and the ICES rule sets one multiplier on it. With
    `constant`, the rule gives every draw one F. `as_fitted` is `walk` in a family that fits a walk in F."""
    f_log_sd: Annotated[Annotated[float, Field(ge=0, le=2)] | None, Mark.ADVICE] = None
    """For `walk` in a family that fits none: the SD of a year's change in log F. Default: from each draw's last ten."""
    start_year: Annotated[int | None, Mark.ADVICE, Mark.INTERIM] = None
    """The first year of the scenarios. Default: the year after the last catch."""
    interim_catch: Annotated[InterimCatch | None, Mark.ADVICE, Mark.INTERIM] = None
    """Catch before `start_year`: one value, one for each year, or `recent`. Default: `recent`, unless F walks."""
    interim_f: Annotated[InterimF | None, Mark.ADVICE, Mark.INTERIM] = None
    """Or F before `start_year`: one value for every draw, or `status_quo`, which is the default where F walks."""
    interim_f_multiple: Annotated[NonNegative | None, Mark.ADVICE, Mark.INTERIM] = None
    """Or a multiple of each draw's status quo F."""
    process_error: Annotated[
        Literal["as_fitted", "resampled", "fresh", "ar1", "deterministic"], Mark.ADVICE, Mark.CLOSED_LOOP
    ] = "as_fitted"
    """`as_fitted` continues an age-structured model's own errors, and is `resampled` for the other families.
    `resampled` reuses each draw's past deviations; `fresh` draws new ones; `ar1` continues from the last."""
    autocorrelation: Annotated[Annotated[float, Field(gt=-1, lt=1)] | None, Mark.ADVICE, Mark.CLOSED_LOOP] = None
    """For `ar1`. Default: that of the posterior median deviations, over the years with an index."""
    recruitment_bias_correction: Annotated[
        Literal["median_stock", "mean", "median"],
        renamed("recruitment_bias_correction", "recruitment_footing"),
        Mark.ADVICE,
        Mark.CLOSED_LOOP,
    ] = "median_stock"
    """What an age-structured projection shares with its reference points: the median stock at Fmsy, mean
    recruitment, or median recruitment."""
    replicates: Annotated[
        Annotated[int, Field(ge=1, le=100)] | None, renamed("replicates", "futures"), Mark.BESIDE_ADVICE
    ] = None
    """Replicates for each posterior draw. Default: up to 8, for about 32,000 in all, or 12,000 with ages."""
    more_draws: Annotated[int, Field(ge=1, le=20), Mark.BESIDE_ADVICE] = 4
    """Where the Monte Carlo error of the advice is over 2%, take up to this many times the posterior draws for the
    projections. 1 takes no more."""
    max_harvest: Annotated[Fraction, Mark.ADVICE, Mark.CLOSED_LOOP] = 0.95
    """No year's catch under a scenario takes more than this share of the stock."""
    advice: Annotated[list[CatchAdvice], Mark.ADVICE] = []
    """Goals for which to find the largest catch."""
    depletion_levels: Annotated[list[Fraction], Field(max_length=12), Mark.BESIDE_ADVICE] = []
    """Shares of K, such as 0.05, for each of which to give the probability of a stock below it. The limit reference
    point and the level of each goal have one already."""
    reported_catch: Annotated[ReportedCatch | None, Mark.ADVICE, Mark.REPORTED_CATCH] = None
    """Give advice in reported catch, where the models fit total removals. `catches`, `interim_catch` and the
    previous advice and TAC are then reported catch too."""
    published_forecast: Annotated[PublishedForecast | None, Mark.BESIDE_ADVICE] = None
    """The forecast of the paper that `report.reproduces` names, to set beside ours."""

    @model_validator(mode="after")
    def _keys_have_an_effect(self) -> Self:
        if self.autocorrelation is not None and self.process_error != "ar1":
            raise mistake("this has no effect without 'process_error: ar1'. Add that.", "autocorrelation")
        if self.interim_keys and self.start_year is None:
            raise mistake("say when the interim years end. Add 'start_year'.", self.interim_keys[0])
        keys = self.interim_keys
        if len(keys) > 1:
            raise mistake(f"'{keys[0]}' sets the interim years already. Keep one of the two.", keys[1])
        if self.f_log_sd is not None and self.future_f != "walk":
            raise mistake("this has no effect without 'future_f: walk'. Add that.", "f_log_sd")
        if self.future_f == "walk" and self.f_from == "each_draw":
            raise mistake("'f_from: each_draw' leaves F no uncertainty to keep. Remove one of the two.", "future_f")
        if self.ices != STANDARD_RULE and not self.ices_rule:
            raise mistake("this has no effect without 'ices_rule: true'. Add that.", "ices")
        for key in ("b_bmsy_fractile", "f_fmsy_fractile"):
            if self.f_from == "each_draw" and getattr(self.ices, key) != MEDIAN:
                raise mistake("'f_from: each_draw' takes the status as known. Remove one of the two.", "ices", key)
        for key in ("previous_advice", "previous_tac"):
            if getattr(self, key) is not None and not self.ices_rule:
                raise mistake("only the catch options use this. Add 'ices_rule: true'.", key)
        return self

    @property
    def interim_keys(self) -> list[str]:
        """Name the keys for the interim catch or F that are stated."""
        return self.given("interim_catch", "interim_f", "interim_f_multiple")

    def interim_by(self, walks: bool) -> str:
        """Say what sets the interim years of a model whose F `walks` or not.

        The answer is `recent_catch`, `catch`, `status_quo` or `f`.
        """
        if self.interim_catch is not None:
            return "recent_catch" if self.interim_catch == "recent" else "catch"
        if self.interim_f not in (None, "status_quo"):
            return "f"
        return "status_quo" if walks or self.interim_keys else "recent_catch"

    def with_limit(self, limit_depletion: float) -> Self:
        """Give the settings with the limit reference point as the level of each goal on depletion that states none."""
        goals = [goal.with_limit(limit_depletion) for goal in self.advice]
        return self if goals == self.advice else self.model_copy(update={"advice": goals})

    @property
    def goal_levels(self) -> list[float]:
        """List the levels that the goals on depletion state, each once, in the order of the goals."""
        return list(dict.fromkeys(goal.depletion for goal in self.advice if goal.depletion is not None))

    @property
    def needs_catch_table(self) -> bool:
        """Say whether the reported share of the removals comes from the columns of the study's catch."""
        return bool(self.reported_catch and self.reported_catch.columns)

    def interim_years(self, last_catch_year: int) -> int:
        """Count the years between the last catch and the start of the scenarios."""
        return self.start_year - last_catch_year - 1 if self.start_year else 0


require_one_mark(Projections, Mark.ADVICE, Mark.BESIDE_ADVICE)
keep_old_names(__name__)
