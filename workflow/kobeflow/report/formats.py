"""How numbers and lists read in the paper."""

import json
import math
import re
from collections.abc import Callable, Iterable
from operator import attrgetter
from typing import Any

from kobeflow.labels import LIFE_HISTORY
from kobeflow.report.markdown import Markup, text
from kobeflow.wording import listing, percent, significant, year_spans

_WORDS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")


def number(value: float, decimals: int | None = None) -> str:
    if value is None or math.isnan(value):
        return "–"
    if math.isinf(value):
        return "∞"
    return significant(value) if decimals is None else f"{round(value, decimals) + 0.0:,.{decimals}f}"


class Estimate:
    """A median with its 95% interval. It prints as "0.62 (0.41–0.90)"."""

    def __init__(self, median: float, lower: float, upper: float, decimals: int | None = None) -> None:
        self.median, self.lower, self.upper, self._decimals = median, lower, upper, decimals

    @property
    def value(self) -> str:
        return number(self.median, self._decimals)

    @property
    def interval(self) -> str:
        ends = [number(end, self._decimals).replace("-", "−") for end in (self.lower, self.upper)]
        return (" to " if self.lower < 0 else "–").join(ends)

    def __str__(self) -> str:
        return self.value if self.lower == self.upper else f"{self.value.replace('-', '−')} ({self.interval})"


def rounded_down(value: float) -> str:
    """To three figures, downward, so that a catch limit still meets its goal as printed."""
    if not 0 < value < math.inf:
        return number(value)
    unit = 10.0 ** (math.floor(math.log10(value)) - 2)
    return significant(math.floor(value / unit) * unit)


def lower_first(words: str) -> str:
    """For the middle of a sentence. A symbol or an abbreviation keeps its capital."""
    return type(words)(words[0].lower() + words[1:]) if words[1:2].islower() else words


def grouped(items: Iterable[Any], attribute: str) -> list[tuple[Any, list[Any]]]:
    """Items by the value of an attribute, in order of appearance. The values need only be comparable."""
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
    "p_value": lambda p: "<0.001" if p < 0.001 else number(p, 3),
    "plain": lambda value: f"{value:,.10g}",
    "words": lambda count: _WORDS[count] if count < len(_WORDS) else f"{count:,}",
    "times": lambda count: {1: "once", 2: "twice"}.get(count) or f"{FILTERS['words'](count)} times",
    "years": year_spans,
    "listing": lambda items: Markup(listing(map(text, items))),
    "yes_no": lambda value: "Yes" if value else "No",
    "upper_first": lambda words: words[:1].upper() + words[1:],
    "in_quotes": lambda words: f"“{words}”",
    "rounded_down": rounded_down,
    "lower_first": lower_first,
    "life_history_words": lambda name: lower_first(re.sub(r" \(.*", "", LIFE_HISTORY[name])),
    "quoted": lambda value: Markup(json.dumps(text(value), ensure_ascii=False)),
}
