"""How numbers and lists read in the paper."""

import json
import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from operator import attrgetter
from typing import Any

from jinja2.runtime import LoopContext

from kobeflow.base.language import ENGLISH, Language
from kobeflow.base.wording import (
    catch_limit,
    label_listing,
    limit_error,
    limit_with_error,
    listing,
    percent,
    probability,
    rounded_probability,
    rounding_step,
    significant,
    year_spans,
)
from kobeflow.management.catch_account import advised, scenario_limit
from kobeflow.report.markdown import Markup, text
from kobeflow.study.labels import LIFE_HISTORY
from kobeflow.study.projections import ICES_LIMIT, MAX_ADVICE_ERROR

_WORDS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
_WHOLE_FROM = 100
_EXPONENT = re.compile(r"(?<=\d)e\+?(-?)0*(\d+)\b")
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def powers_of_ten(words: str) -> str:
    """Write the numbers in one of kobeflow's own phrases as print does: 5.47e-07 becomes 5.47×10⁻⁷."""
    return _EXPONENT.sub(lambda found: "×10" + (found[1] + found[2]).translate(_RAISED), words)


def number(value: float, decimals: int | None = None) -> str:
    """Print a number to so many decimals, or else to three figures. A missing one is a dash."""
    if value is None or math.isnan(value):
        return "–"
    if math.isinf(value):
        return "∞"
    if decimals is None:
        words = significant(value)
        # With an exponent, `significant` drops the zeros that are among the three figures.
        return powers_of_ten(f"{value:.2e}") if "e" in words else words
    return f"{round(value, decimals) + 0.0:,.{decimals}f}"


def amount(catch: float) -> str:
    """Word a catch that is not advice: as a whole number, or to three figures if it is small."""
    return number(catch, 0 if catch >= _WHOLE_FROM else None)


class Estimate:
    """A median with its 95% interval. It prints as "0.62 (0.41–0.90)", or alone if the ends print alike."""

    def __init__(self, median: float, lower: float, upper: float, decimals: int | None = None) -> None:
        self.median = median
        self.lower = lower
        self.upper = upper
        self._decimals = decimals

    @property
    def value(self) -> str:
        """Print the median alone."""
        return number(self.median, self._decimals)

    @property
    def interval(self) -> str:
        """Print the interval alone."""
        ends = [number(end, self._decimals).replace("-", "−") for end in (self.lower, self.upper)]
        return (" to " if self.lower < 0 else "–").join(ends)

    def __str__(self) -> str:
        if self.lower == self.upper:
            return self.value
        median = self.value.replace("-", "−")
        ends_print_alike = number(self.lower, self._decimals) == number(self.upper, self._decimals)
        return median if ends_print_alike else f"{median} ({self.interval})"


def rounded_down(value: float) -> str:
    """Cut a value to three figures, downward, so that a catch limit still meets its goal as printed."""
    return catch_limit(value) if 0 < value < math.inf else number(value)


OPPOSITES = {"overfished": "not_overfished", "overfishing": "f_below_fmsy"}
"""The events that are read from their opposites, which the table of status has."""


def share_of(row: Mapping[str, Any], event: str) -> tuple[float, float]:
    """Give the probability that `chance` prints, and its Monte Carlo error."""
    column = OPPOSITES.get(event, event)
    if column == "not_overfished" and column not in row:  # a table from before the threshold could be set
        column = "b_above_bmsy"
    share = 1 - row[column] if event in OPPOSITES else row[column]
    return share, row.get(f"{column}_mc_error", math.nan)


def chance(row: Mapping[str, Any], event: str) -> str:
    """Print a probability from a row of status or of a strategy matrix: a column, `overfished` or `overfishing`."""
    return probability(*share_of(row, event))


def chance_span(rows: Iterable[Mapping[str, Any]], event: str) -> str:
    """Give the range of `chance` over the rows, as "62% to 83%", or one figure if they agree."""
    shares = sorted(share_of(row, event) for row in rows)
    return " to ".join(dict.fromkeys(probability(*end) for end in (shares[0], shares[-1])))


def chance_error(rows: Iterable[Mapping[str, Any]], *events: str, language: Language = ENGLISH) -> str:
    """Give the largest Monte Carlo error of these probabilities, rounded up, as "2 percentage points"."""
    largest = max(share_of(row, event)[1] for row in rows for event in events)
    points = math.ceil(100 * largest) if largest > 0 else 1
    return language.plural("{count} percentage point", "{count} percentage points", points, count=points)


def advice_error(row: Mapping[str, Any]) -> float:
    """Give the Monte Carlo error of `advised_catch`."""
    return advised(row).mc_error


def is_imprecise(row: Mapping[str, Any]) -> bool:
    """Say whether the Monte Carlo error of an advised catch is so large that the reader must be warned."""
    catch = advised(row)
    return catch.limit > 0 and catch.mc_error > MAX_ADVICE_ERROR * catch.limit


def advised_catch(row: Mapping[str, Any]) -> str:
    """Print the catch in a row of the advice table, as reported catch if the study gives its advice in that."""
    return catch_limit(advised(row).limit)


def advised_removals(row: Mapping[str, Any]) -> str:
    """Print the same advice in the catch that the model fits."""
    return catch_limit(advised(row).removals)


def option_catch(row: Mapping[str, Any]) -> str:
    """Print a catch option, in the catch that advice is given in. A stated one is as the study has it."""
    catch = advised(row)
    return f"{catch.limit:,.9g}" if row["option"] == "stated" else limit_with_error(catch.limit, catch.mc_error)


def ratio(row: Mapping[str, Any], column: str) -> str:
    """Print a ratio to two decimals, or fewer where the last would be finer than a third of its Monte Carlo error."""
    error = row[f"{column}_mc_error"]
    if error < 1 / 30:
        return number(row[column], 2)
    return number(row[column], 1 if error < 1 / 3 else 0)


def signed_percent(share: float, decimals: int = 0) -> str:
    """Print a relative change with its sign. One that rounds to nothing is "0%", and one with no value is a dash."""
    if not math.isfinite(share):
        return "–"
    points = round(100 * share, decimals)
    return f"{points:+,.{decimals}f}%".replace("-", "−") if points else "0%"


def change(row: Mapping[str, Any], column: str) -> str:
    """Print a signed percentage, as finely as a probability with that Monte Carlo error would be given."""
    if math.isnan(row[column]):
        return "–"
    step = rounding_step(row[f"{column}_mc_error"])
    points = step * round(100 * row[column] / step)
    change = signed_percent(points / 100)
    return f"≈{change}" if step > 1 else change


def spread(items: Sequence[Any], most: int) -> list[Any]:
    """Pick at most so many items, evenly spaced from the first to the last."""
    return [items[round(i * (len(items) - 1) / (most - 1))] for i in range(most)] if len(items) > most else list(items)


def scenario_value(row: Mapping[str, Any]) -> float:
    """Give what a row of a strategy matrix holds constant, with a catch as the study would state it."""
    return scenario_limit(row) if row["control"] == "catch" else row["value"]


def on_ices_limit(row: Mapping[str, Any]) -> bool:
    """Say whether Monte Carlo error leaves it open on which side of its limit the ICES rule finds the stock."""
    limit = row.get("closed_below", ICES_LIMIT)
    return abs(row.get("b_bmsy", math.nan) - limit) < 3 * row.get("b_bmsy_mc_error", math.nan)


def distinct_scenarios(rows: Iterable[Mapping[str, Any]]) -> list[Mapping[str, Any]]:
    """Keep one row of a strategy matrix for each way of fishing, whatever names it goes by."""
    return list({(row["control"], f"{scenario_value(row):.6g}"): row for row in rows}.values())


def lower_first(words: str) -> str:
    """Fit words to the middle of a sentence. A symbol or an abbreviation keeps its capital."""
    return type(words)(words[0].lower() + words[1:]) if words[1:2].islower() else words


def upper_first(words: str) -> str:
    """Fit words to the start of a sentence. Markdown stays Markdown."""
    return type(words)(words[:1].upper() + words[1:])


def in_words(count: int) -> str:
    """Spell out a count of up to ten. None is "no"."""
    return _WORDS[count] if count < len(_WORDS) else f"{count:,}"


def and_or_comma(loop: LoopContext) -> str:
    """Give what follows an item of a template's loop, so that the items read "a, b and c"."""
    if loop.last:
        return ""
    return " and " if loop.revindex == 2 else ", "


def grouped(items: Iterable[Any], attribute: str) -> list[tuple[Any, list[Any]]]:
    """Group items by the value of an attribute, in order of appearance. The values need only be comparable."""
    groups: list[tuple[Any, list[Any]]] = []
    for item in items:
        value = attrgetter(attribute)(item)
        if value not in [known for known, _ in groups]:
            groups.append((value, []))
        next(members for known, members in groups if known == value).append(item)
    return groups


FILTERS: dict[str, Callable[..., Any]] = {
    "number": number,
    "percent": percent,
    "probability": lambda share: probability(share, 0),
    "rounded_chance": lambda row, event: rounded_probability(*share_of(row, event)),
    "share": lambda share: "–" if math.isnan(share) else f"{100 * share:.4g}%",
    "chance": chance,
    "chance_span": chance_span,
    "chance_error": chance_error,
    "advised_catch": advised_catch,
    "advised_removals": advised_removals,
    "advice_error": advice_error,
    "option_catch": option_catch,
    "option_removals": advised_removals,
    "catch_limit": catch_limit,
    "is_imprecise": is_imprecise,
    "limit_error": limit_error,
    "ratio": ratio,
    "change": change,
    "spread": spread,
    "scenario_value": scenario_value,
    "on_ices_limit": on_ices_limit,
    "distinct_scenarios": distinct_scenarios,
    "one_figure": lambda value: significant(value, 1),
    "p_value": lambda p: "<0.001" if p < 0.001 else number(p, 3),
    "plain": lambda value: powers_of_ten(f"{value:,.10g}"),
    "words": in_words,
    "times": lambda count: {1: "once", 2: "twice"}.get(count) or f"{in_words(count)} times",
    "years": year_spans,
    "listing": lambda items: Markup(listing(map(text, items))),
    "quoted_listing": lambda names: Markup(listing(text(f"“{name}”") for name in names)),
    "as_typed": text,
    "labels": lambda items: Markup(label_listing(map(text, items))),
    "references": lambda figures: Markup(listing(figure.reference for figure in figures)),
    "and_or_comma": and_or_comma,
    "decimal_year": lambda time: f"{time:.2f}",
    "yes_no": lambda value: "Yes" if value else "No",
    "upper_first": upper_first,
    "in_quotes": lambda words: f"“{words}”",
    "rounded_down": rounded_down,
    "lower_first": lower_first,
    "life_history_words": lambda name: lower_first(re.sub(r" \(.*", "", LIFE_HISTORY[name])),
    "quoted": lambda value: Markup(json.dumps(text(value), ensure_ascii=False)),
}
