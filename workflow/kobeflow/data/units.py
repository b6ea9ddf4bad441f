"""Units, as a heading or a row under the headings gives them."""

import re
from collections.abc import Sequence

from kobeflow.data.text import Cell, words

COUNT = "fish"
_UNITS = {
    "t": r"t|mt|tm|tons?|tonnes?|tonnen|toneladas?",
    "kt": r"kt|kilotonnes?",
    "kg": r"kgs?|kilos?|kilograms?",
    "lb": r"lbs?|pounds?",
    COUNT: r"n|num|numbers?|fish|individuals|pieces",
}
_SCALES = {"1000": r"0?000|1000|thousands?", "million": r"millions?"}
_FILLERS = (
    r"\d+|x|s|in|of|per|no|nos|metric|live|whole|round|weight|ww|g|cm|mm|km|nm|nmi|m|h|hr|ha|kw|yr|years?|yyyy|"
    r"log|scale|index|cpue|cv|units?|unitless|relative|scaled|standardi[sz]ed|none|na|percent|"
    r"(hook|set|day|hour|trip|tow|haul|pot|trap|boat|vessel|angler)s?"
)
UNIT_WORD = re.compile("|".join([*_UNITS.values(), *_SCALES.values(), _FILLERS]))


def is_units(cells: Sequence[Cell]) -> bool:
    """Whether a row gives nothing but units, known or in brackets. A number alone is not one."""
    filled = [cell for cell in cells if cell != ""]
    if not all(isinstance(cell, str) and not re.fullmatch(r"[-+]?[\d.,]*\d", cell) for cell in filled):
        return False
    bare = [cell for cell in map(str, filled) if not re.fullmatch(r"\(\D.*\)|\[\D.*\]", cell)]
    known = all(UNIT_WORD.fullmatch(word) for cell in bare for word in words(cell))
    return known and bool(filled)


def unit_of(text: str, heading: bool = False) -> str:
    """A unit of catch in one spelling, such as `t`, `1000 t` or `fish`; or nothing."""
    found = words(text)
    if heading:
        # A heading begins with its name, and capitals in it are more often an area or a country.
        small = re.findall(r"[^\W\d_]+", text)
        found = [word for word in found[1:] if (len(word) > 2 or word == "kg" or word in small) and word != "fish"]
    unit = next((name for name, pattern in _UNITS.items() for word in found if re.fullmatch(pattern, word)), "")
    scale = next((name for name, pattern in _SCALES.items() for word in found if re.fullmatch(pattern, word)), "")
    spelt = f"{scale} {unit}".strip() if unit else ""
    return {"1000 t": "kt", "1000 kg": "t"}.get(spelt, spelt)
