"""Put a drawn figure into another language, so that no drawing function need know of languages."""

import re
import textwrap
from collections.abc import Sequence

from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import Formatter

from kobeflow.base.language import PLACEHOLDER, Language
from kobeflow.study.labels import WEIGHTINGS

LABELS = (
    *("Year", "Fishing year", "Green {probability}", "Yellow {probability}", "Orange {probability}"),
    *("Red {probability}", "Overfished below {level}", "{label} (overfished below {level})"),
    *("{label} (not converged)", "Model {name}", *(words[0].upper() + words[1:] for words in WEIGHTINGS.values())),
    *("± 1 SE", "Delta method", "Pooled draws", "Probability for {label}"),
    *("Combined index", "Change (%)", "Density", "Probability of a decline: {probability}"),
    *("Limit in force", "Before the bounds", "Real data", "Catch limit ({unit})"),
    *("Index ratio, r = I / J", "Relative index, x = I / R", "Slope of the log index, {years} (s)"),
    *("Estimated B/Bmsy", "Estimated B/K"),
)
"""The English of every label in a managers' figure. `{label}` is another of them, or a symbol."""
_USERS_OWN = ("name", "unit")
_NUMBER = re.compile(r"\d[\d.,]*%?")


def _pattern(message: str) -> re.Pattern[str]:
    pieces = PLACEHOLDER.split(message)  # every second piece is a placeholder's name
    return re.compile("".join(_group(piece) if i % 2 else re.escape(piece) for i, piece in enumerate(pieces)))


def _group(name: str) -> str:
    """A number must have a digit, or a user's "Red Sea survey" would pass for a quadrant."""
    return rf"(?P<{name}>.+)" if name in (*_USERS_OWN, "label") else rf"(?P<{name}>[<>≈]?\d.*%?|–)"


def _with_local_numbers(words: str, language: Language) -> str:
    return _NUMBER.sub(lambda found: language.numbers(found[0]), words)


def translated_label(words: str, language: Language) -> str:
    """Translate one of kobeflow's labels. Any other text is a user's, or a symbol, and keeps its words."""
    for message in LABELS:
        if found := _pattern(message).fullmatch(words):
            values = {name: _value(name, value, language) for name, value in found.groupdict().items()}
            return language.say(message, **values)
    if re.fullmatch(r"[<>] [\d.]+", words):  # a threshold in a legend
        return _with_local_numbers(words, language)
    return words.replace("$_{MSY}$", f"$_{{{language.say('MSY')}}}$")


def _value(name: str, value: str, language: Language) -> str:
    if name == "label":
        return translated_label(value, language)
    return value if name in _USERS_OWN else language.numbers(value)


class _LocalTicks(Formatter):
    """The labels of another formatter, with the language's signs in their numbers."""

    def __init__(self, english: Formatter, language: Language) -> None:
        self._english = english
        self._language = language

    def __call__(self, value: float, position: int | None = None) -> str:
        return _with_local_numbers(self._english(value, position), self._language)

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        return [_with_local_numbers(label, self._language) for label in self._english.format_ticks(list(values))]

    def get_offset(self) -> str:
        return _with_local_numbers(self._english.get_offset(), self._language)


def _in_lines(words: str, most: int) -> str:
    """Break a label as narrowly as so many lines allow, for its English was broken to fit its place."""
    if most == 1:
        return words
    ways = (textwrap.wrap(words, width, break_long_words=False) for width in range(1, len(words) + 1))
    return "\n".join(next(lines for lines in ways if len(lines) <= most))


def translate(figure: Figure, language: Language) -> None:
    """Translate a figure's labels, and write the numbers on its axes in the language's way."""
    for text in figure.findobj(Text):
        lines = text.get_text().split("\n")
        english = " ".join(lines)
        words = translated_label(english, language)
        if words != english:
            text.set_text(_in_lines(words, len(lines)))
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            formatter = axis.get_major_formatter()
            if not isinstance(formatter, _LocalTicks):  # panels that share an axis share its formatter
                axis.set_major_formatter(_LocalTicks(formatter, language))
