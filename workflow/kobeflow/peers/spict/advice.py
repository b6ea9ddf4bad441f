"""The projections: SPiCT's management interval, and the rule and the intermediate catch of its scenarios."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from kobeflow.base.wording import listing
from kobeflow.peers.elements import Elements
from kobeflow.peers.spict.observations import CLOSE, Observations, Series, is_whole, read_periods
from kobeflow.peers.spict.reports import Report
from kobeflow.peers.translation import Translation

_MEDIAN = 0.5
_MOST_FRACTILES = 12
_NO_FISHING = 0.001  # the multiple of F that `manage` takes for none
_AT_FMSY = 0.02  # of log F/Fmsy
_ADD_CATCH = "Add any catch of theirs to projections.catches."


@dataclass(frozen=True)
class Rule:
    """The arguments of `add.man.scenario` that make a rule, apart from the fractile of the catch."""

    b_bmsy_fractile: float = _MEDIAN
    f_fmsy_fractile: float = _MEDIAN
    breakpoints: tuple[float, float] = (0, 0)
    limit: float = 0
    looks_ahead: bool = False
    """Whether it reads the stock at the end of the interval: `evalBreakpointB`, `evalLimitB` or `safeguardB`."""


_ICES_RULE = Rule(breakpoints=(0, 0.5), limit=0.3)
_ICES_FRACTILE = 0.35


@dataclass(frozen=True)
class Scenario:
    """One of a fit's management scenarios, which is itself a fit."""

    name: str
    report: Report
    rule: Rule
    catch_fractile: float
    f_multiple: float | None
    catch_multiple: float | None
    interval: tuple[float, float]
    interim: Series
    """The catches that it adds to the data, for the intermediate period."""

    @classmethod
    def read(cls, name: str, fit: Elements, observations: Observations, translation: Translation) -> Self:
        """Read a scenario. Older versions of SPiCT spell some of its settings in lower case."""
        inp = fit.inner("inp")
        lower_case = {key.casefold(): value for key, value in inp.values.items()}
        settings = Elements(lower_case, inp.place, translation)
        fractiles = settings.inner("manfractiles", {})
        points = sorted(settings.numbers("manbreakpointb", 0).tolist())
        lower, upper = points[:2] if len(points) > 1 else (0, sum(points))
        limit = settings.number("manlimitb", 0)
        looks_ahead = (
            settings.inner("mansafeguardb", {}).number("limitB", 0)
            or (upper and settings.number("manevalbreakpointb", 0))
            or (limit and settings.number("manevallimitb", 0))
        )
        rule = Rule(
            b_bmsy_fractile=fractiles.number("bbmsy", _MEDIAN),
            f_fmsy_fractile=fractiles.number("ffmsy", _MEDIAN),
            breakpoints=(lower, upper),
            limit=limit,
            looks_ahead=bool(looks_ahead),
        )
        multiples = settings.inner("manfacs", {})
        first, last = inp.numbers("maninterval", count=2) - observations.year_start
        catch = read_periods(inp, "C").earlier_by(observations.year_start)
        return cls(
            name=name,
            report=Report(fit),
            rule=rule,
            catch_fractile=fractiles.number("catch", _MEDIAN),
            f_multiple=multiples.number("ffac") if "ffac" in multiples else None,
            catch_multiple=multiples.number("cfac") if "cfac" in multiples else None,
            interval=(first, last),
            interim=catch.where(catch.time > observations.catch.end - CLOSE),
        )

    @property
    def is_a_rule(self) -> bool:
        """Whether it has a breakpoint or a fractile. One without is at Fmsy, or at a stated catch or F."""
        if self.f_multiple is not None or self.catch_multiple is not None:
            return False
        return self.rule != Rule() or self.catch_fractile != _MEDIAN

    @property
    def is_a_standard_option(self) -> bool:
        """Whether it is at Fmsy, at the current F or without fishing, as our catch options always are."""
        if self.is_a_rule or self.catch_fractile != _MEDIAN or self.catch_multiple is not None:
            return False
        if self.f_multiple is not None:
            return self.f_multiple == 1 or self.f_multiple <= _NO_FISHING
        # SPiCT does not record a stated F or catch, so only the result tells such a scenario from that at Fmsy.
        return bool((np.abs(self.report.logs("logFmFmsy")[0]) < _AT_FMSY).any())

    @property
    def yearly_catch(self) -> float:
        """Its catch for each year. Under a fractile, SPiCT has already found the F that gives that catch."""
        first, last = self.interval
        return self.report.catch / (last - first)

    @property
    def period(self) -> tuple[float, ...]:
        """Its interval and its intermediate catches, in a form that can be compared."""
        return (*self.interval, *self.interim.time, *self.interim.value)


def translate(top: Elements, inp: Elements, observations: Observations, translation: Translation) -> Scenario | None:
    """Write the projections, and give the scenario whose rule they follow, if there is one."""
    scenarios = _scenarios(top, inp, observations, translation)
    headline = _headline(scenarios)
    leading = headline or next(iter(scenarios), None)
    interval = _own_interval(inp, observations, translation)
    start_year, n_years = _advice_years(leading.interval if leading else interval, observations, translation)
    n_interim = start_year - observations.last_catch_year - 1
    translation.set("projections.start_year", start_year, "the start of maninterval")
    translation.set("projections.years", n_interim + n_years + 1, "to a year beyond the end of maninterval")
    if leading and len(leading.interim):
        _interim_catch(leading, start_year, observations, translation)
    elif n_interim:
        translation.set("projections.interim_f", "status_quo", "no intermediatePeriodCatch, so F walks on")
    translation.set("projections.process_error", "fresh", "the model's own, as in SPiCT")
    translation.set("projections.future_f", "walk", "as in SPiCT")
    more_draws = "not SPiCT's: 4 can halve the advice's Monte Carlo error, but each one more is another whole fit"
    translation.set("projections.more_draws", 1, more_draws)
    translation.set("projections.ices_rule", True, "manage(), add.man.scenario(), get.TAC()")
    fractiles = _other_scenarios(scenarios, headline, translation)
    _rule(headline, fractiles, translation)
    translation.set("projections.ices.years", n_years, "the length of maninterval")
    return headline


def _scenarios(top: Elements, inp: Elements, observations: Observations, translation: Translation) -> list[Scenario]:
    if top is inp:
        return []
    # A scenario is a fit that has lost its version, and whose catches may run on beyond the real ones.
    last_real_catch = inp.number("lastCatchObs", math.inf) - observations.year_start
    if "spict.version" not in top and observations.catch.end > last_real_catch + CLOSE:
        hint = "Give the whole fit, of which this is an element of $man."
        translation.refuse("inp$obsC", f"it ends with a catch that a management scenario has assumed. {hint}")
    if "maninterval" not in inp:  # before version 1.3, whose scenarios record neither a name nor a rule
        if "man" in top:
            translation.notices.append(f"The scenarios of $man are too old to read, and are left out. {_ADD_CATCH}")
        return []
    if "man" not in top:
        itself = Scenario.read("this scenario", top, observations, translation)
        return [itself] if itself.is_a_rule else []
    every = top.inner("man")
    return [Scenario.read(name, every.inner(name), observations, translation) for name in every.values if name in every]


def _headline(scenarios: list[Scenario]) -> Scenario | None:
    """Choose the rule to follow: that named `ices`, or else the first with a fractile of the catch, or the first."""
    rules = [scenario for scenario in scenarios if scenario.is_a_rule]
    named = [scenario for scenario in rules if scenario.name.casefold() == "ices"]
    at_ices_fractile = [scenario for scenario in rules if scenario.catch_fractile == _ICES_FRACTILE]
    cautious = [scenario for scenario in rules if scenario.catch_fractile != _MEDIAN]
    return next(iter([*named, *at_ices_fractile, *cautious, *rules]), None)


def _own_interval(inp: Elements, observations: Observations, translation: Translation) -> tuple[float, float]:
    """Give the management interval of the inputs. One that SPiCT cannot use gives way to its default."""
    after_data = math.ceil(observations.end + observations.year_start - CLOSE**2)
    stated = inp.numbers("maninterval", [])
    start = inp.numbers("timepredc", [])
    length = inp.numbers("dtpredc", [])
    change_of_f = inp.numbers("manstart", start)
    if not len(stated) and len(start) == len(length) == 1:
        if not np.array_equal(change_of_f, start):
            start = inp.numbers("manstart", count=1)
            translation.notices.append("manstart and timepredc differ. The advice starts at manstart.")
        stated = np.append(start, start + length)
    times = np.sort(stated[:2]) - observations.year_start
    if len(times) < 2 or not (times[0] > observations.end - CLOSE and times[1] - times[0] > observations.step - CLOSE):
        return after_data - observations.year_start, after_data + 1 - observations.year_start
    return times[0], times[1]


def _advice_years(interval: tuple[float, float], observations: Observations, to: Translation) -> tuple[int, int]:
    """Give the first year of the advice, and the number of its years."""
    first, last = interval
    if is_whole(first) and is_whole(last):
        return round(first), round(last - first)
    span = f"{observations.as_in_r(first)} to {observations.as_in_r(last)}"
    is_default = (
        abs(last - first - 1) < CLOSE and first - observations.end < 1 and is_whole(first + observations.year_start)
    )
    if is_default:
        to.differences.append(f"The advice is for the first fishing year after the data, and SPiCT's is for {span}.")
    else:
        hint = "Set it to whole years of the catch. For a scenario, do so in manage() or add.man.scenario()."
        to.refuse("maninterval", f"it runs from {span}, and kobeflow advises for whole years. {hint}")
    return math.ceil(observations.end - CLOSE), 1


def _interim_catch(scenario: Scenario, start_year: int, observations: Observations, translation: Translation) -> None:
    """Write the catch of each intermediate year. One that covers several years is shared equally among them."""
    interim = scenario.interim
    years = np.arange(observations.last_catch_year + 1, start_year)
    ends = np.minimum(interim.time + interim.length, years[:, None] + 1)
    overlap = np.clip(ends - np.maximum(interim.time, years[:, None]), 0, None)
    fills_the_years = np.allclose(overlap.sum(axis=1), 1, atol=10 * CLOSE)
    if not (fills_the_years and abs(interim.length.sum() - len(years)) < 10 * CLOSE):
        translation.refuse(
            f"man${scenario.name}",
            "its intermediate catch must cover just the whole years between the last catch and the advice. "
            "Put any catch for the rest of the last year in obsC, and fit again.",
        )
        return
    catches = overlap @ (interim.value / interim.length)
    translation.set("projections.interim_catch", catches, f"intermediatePeriodCatch of man${scenario.name}")
    sentence = "The intermediate catch is taken exactly, where SPiCT fits it as one more observation."
    if interim.length.max() > 1 + CLOSE:
        sentence += " It is shared equally among its years."
    translation.differences.append(sentence)


def _other_scenarios(scenarios: list[Scenario], headline: Scenario | None, translation: Translation) -> list[float]:
    """Make catch options of the other scenarios, and give the fractiles of the catch, with the advice's first."""
    rule = headline.rule if headline else _ICES_RULE
    fractiles = [headline.catch_fractile if headline else _ICES_FRACTILE]
    catches: dict[str, float] = {}
    absent = []
    for scenario in scenarios:
        name = f"man${scenario.name}"
        if scenario is headline:
            continue
        if scenario.period != (headline or scenarios[0]).period:
            absent.append(name)
        elif scenario.is_a_standard_option:
            translation.leave("Scenarios that are always among the catch options", name)
        elif scenario.is_a_rule and scenario.rule == rule and len(fractiles) < _MOST_FRACTILES:
            fractiles.append(scenario.catch_fractile)
        elif scenario.is_a_rule or scenario.f_multiple is not None or not scenario.yearly_catch > 0:
            absent.append(name)
        else:
            catches[name] = float(f"{scenario.yearly_catch:.4g}")
    if catches:
        translation.set("projections.catches", sorted(set(catches.values())), f"the catch of {listing(catches)}")
    if absent:
        translation.notices.append(
            f"The catch options leave out {listing(absent)}. A study has one rule and one period of advice, and no "
            f"option at a multiple of the current F. {_ADD_CATCH}"
        )
    return list(dict.fromkeys(fractiles))


def _rule(headline: Scenario | None, fractiles: list[float], translation: Translation) -> None:
    rule = headline.rule if headline else _ICES_RULE
    source = f"man${headline.name}" if headline else 'manage(scenarios = "ices")'
    if headline:
        translation.notices.append(f"The advice follows the rule of {source}.")
    else:
        translation.notices.append(
            f"The object holds no advice, so the rule is that of {source} in SPiCT 1.3.9. To have SPiCT's own advice "
            'set beside it, run fit <- manage(fit, "ices") in R, or add.man.scenario() for another rule, and translate '
            "that fit."
        )
    if rule.looks_ahead:
        translation.refuse(
            source,
            "kobeflow's rule reads the stock only as the advice starts. Make the scenario without evalBreakpointB, "
            "evalLimitB and safeguardB, or drop it with man.select().",
        )
    settings: dict[str, tuple[Any, str]] = {
        "catch_fractiles": (fractiles, f"fractiles$catch of {source}, and then of any like it"),
        "b_bmsy_fractile": (rule.b_bmsy_fractile, "fractiles$bbmsy"),
        "f_fmsy_fractile": (rule.f_fmsy_fractile, "fractiles$ffmsy"),
        "breakpoints": (rule.breakpoints, "breakpointB"),
        "limit": (rule.limit, "limitB"),
    }
    for key, (value, comment) in settings.items():
        translation.set(f"projections.ices.{key}", value, comment)
