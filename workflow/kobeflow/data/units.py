"""Units, as a heading or a row under the headings gives them."""

import re
import unicodedata
from collections.abc import Sequence

from kobeflow.data.text import Cell, fold, words

COUNT = "fish"
_UNITS = {
    "t": r"t|mt|tm|tons?|tonnes?|tonnen|toneladas?",
    "kt": r"kt|kilotonnes?",
    "kg": r"kgs?|kilos?|kilograms?",
    "lb": r"lbs?|pounds?",
    COUNT: r"n|num|numbers?|fish|individuals|pieces",
}
_SCALES = {
    "1000": r"0?000|1000|thousands?|milliers?|milhares|tausend|tsd",
    "million": r"millions?|millones|milhoes|millionen|mio",
    "mil": r"mil",  # a thousand in Spanish and a million in English, so it is kept and never converted
}
_PREFIXES = {"k": "1000", "M": "million"}
_ANY_UNIT = rf"(?i:{'|'.join(_UNITS.values())})\b"
_POWER = re.compile(
    r"""
    (?<![\d.])
    (?: 10[ ]?(?:\^|\*\*)[ ]?    # 10^3 or 10 ** 3
      | 10(?=[²³⁴⁵⁶])            # 10³
      | 1[eE]\+?0?               # 1e3 or 1E+03
    )
    ([2-6²³⁴⁵⁶])(?!\d)           # the exponent
    """,
    re.VERBOSE,
)
# A power of ten and then a unit, after an x, after a bracket or at the start: `x100 t`, but not `(10a)` or `10m`.
_MULTIPLE = re.compile(rf"(?:(?<![A-Za-z])[x×] ?|[(\[]|^)(10+) ?(metric )?{_ANY_UNIT}")
_PREFIXED = re.compile(
    r"""
    (?<![A-Za-z]) (k|M(?=[ ]?lb)) [ ]?(?:lbs?|kgs?)\b      # klb, k kg or M lb, anywhere
    # Before kg, an M must come after a bracket, a comma or `in`, or at the start. In `Catch M kg` it is the males,
    # as it is after `male` or `sex`; and after a number it is part of a name, as in `(Div. 3 M kg)`.
    | (?! .* (?i: \b(?:fe)?males? | \bsex:? | \d ) [ ]M[ ]?kg )
      (?: [(\[,][^()]*? | ^ | \bin[ ] ) \b(M) [ ]?kgs?\b
    """,
    re.VERBOSE,
)
# The numbers that name nothing before such an M: a year, a span of years, and the 1 of `(1 M kg)` or `(x1 M kg)`.
_NO_NAME = re.compile(r"(?:\b(?:19|20)\d\d(?:[-–/]\d{2,4})?|(?<=[(\[])[x×]? ?1(?:\.0+)?) (?=M ?kg)")
_M_BEFORE_KG = re.compile(r"(?<![A-Za-z])M[ _]?kgs?\b")
_MILES = re.compile(rf"(?<!\d )\b(?i:miles (de )?){_ANY_UNIT}")  # the Spanish `miles de t`, but not `200 miles`
_PREFIX_OF_POUNDS = re.compile(r"(?<![A-Za-z])([kM])(?=lbs?\b)")  # the k of `klb`
_BEFORE_THOUSANDS = re.compile(r"(?<=\d)[ ,.](?=000)")  # the comma of `1,000`
_FIGURES = re.compile(r"[-+]?[\d.,][-\d\s.,'’/]*")  # 1 234.5, 14/05/2001 or 1990-95
_BEGINS_WITH_A_YEAR = re.compile(r"\W*(19|20)\d\d\b")  # 2020 or (2020 prelim.)
_WORDS_IN_BRACKETS = re.compile(r"\(\D.*\)|\[\D.*\]")  # (kg/tow) or [-], but not (12)
_FILLERS = (
    r"\d+|x|s|in|of|per|no|nos|metric|live|whole|round|weight|ww|g|cm|mm|km|nm|nmi|m|h|hr|ha|kw|yr|years?|yyyy|"
    r"log|scale|index|cpue|cv|units?|unitless|relative|scaled|standardi[sz]ed|none|na|percent|"
    r"(hook|set|day|hour|trip|tow|haul|pot|trap|boat|vessel|angler)s?"
)
UNIT_WORD = re.compile("|".join([*_UNITS.values(), *_SCALES.values(), _FILLERS]))
WEIGHT_OR_COUNT_WORD = re.compile(
    "|".join([*_UNITS.values(), *_SCALES.values(), "x|s|in|of|de|metric|live|whole|round|weight|ww"])
)
"""Unlike "log" or "per", these leave a quantity a plain weight or number of fish."""


_IN_TONNES = {"t": 1, "kt": 1e3, "kg": 1e-3, "lb": 4.5359237e-4, "million t": 1e6, "million kg": 1e3}
_IN_TONNES |= {"1000 lb": 0.45359237, "million lb": 453.59237}
_IN_FISH = {COUNT: 1, f"1000 {COUNT}": 1e3, f"million {COUNT}": 1e6}


def _is_number(cell: str) -> bool:
    """Say whether a cell is a number, a date or a span of years, however its digits are grouped. `'000` is a unit."""
    return bool(_FIGURES.fullmatch(cell) and re.search(r"\d", cell))


def conversion(unit: str, wanted: str) -> float | None:
    """Give the factor from one of `unit_of`'s spellings to another, or None if they do not measure the same."""
    for sizes in (_IN_TONNES, _IN_FISH):
        if unit in sizes and wanted in sizes:
            return sizes[unit] / sizes[wanted]
    return None


def is_weight_or_count(text: str) -> bool:
    """Say whether a text is nothing but such a unit, as `1000 t` is and `F(t)/Fmsy` is not."""
    return bool(unit_of(text)) and all(map(WEIGHT_OR_COUNT_WORD.fullmatch, words(text)))


def names_units(heading: str, of_anything: bool = False) -> bool:
    """Say whether a heading is `unit` or `units`. With `of_anything`, one such as `Catch unit` counts too."""
    singular = fold(heading).rstrip("s")
    return singular.endswith("unit") if of_anything else singular == "unit"


def is_units(cells: Sequence[Cell]) -> bool:
    """Say whether a row gives nothing but units, known or in brackets. A number alone is not one."""
    filled = [cell for cell in cells if cell != ""]
    if not all(isinstance(cell, str) for cell in filled) or any(map(_is_number, map(str, filled))):
        return False
    if filled and _BEGINS_WITH_A_YEAR.match(str(filled[0])):
        return False  # a year, whatever is written about it
    bare = [cell for cell in map(str, filled) if not _WORDS_IN_BRACKETS.fullmatch(cell)]
    known = all(UNIT_WORD.fullmatch(word) for cell in bare for word in words(cell))
    return known and bool(filled)


def unit_of(text: str, heading: bool = False) -> str:
    """Give the unit of catch that a text names, in one spelling such as `t`, `kt` or `fish`; or an empty string.

    If the text is a `heading`, it begins with a name, in which no unit is looked for.
    """
    parted = _PREFIX_OF_POUNDS.sub(r"\1 ", text)
    found = words(parted)
    if heading:
        # One or two capitals are more often an area or a country.
        as_typed = re.findall(r"[^\W\d_]+", parted)
        found = [word for word in found[1:] if (len(word) > 2 or word == "kg" or word in as_typed) and word != "fish"]
    unit = _first_named(_UNITS, found)
    if not unit:
        return ""
    spelt = f"{_scale(text, found)} {unit}".strip()
    return {"1000 t": "kt", "1000 kg": "t"}.get(spelt, spelt)


def may_be_millions_or_not(text: str) -> bool:
    """Say whether a text has an M before kg, which could stand for a million, or name the males or an area."""
    return bool(_M_BEFORE_KG.search(text))


def _first_named(patterns: dict[str, str], found: list[str]) -> str:
    """Give the key of the first pattern that one of these words matches, or an empty string."""
    for name, pattern in patterns.items():
        if any(re.fullmatch(pattern, word) for word in found):
            return name
    return ""


def _scale(text: str, found: list[str]) -> str:
    """Spell what a unit is multiplied by, such as `1000` or `million`. `found` are the words that may name it."""
    text = _BEFORE_THOUSANDS.sub("", text.replace("_", " "))
    power = _POWER.search(text)
    multiple = _MULTIPLE.search(text)
    prefix = _PREFIXED.search(_NO_NAME.sub("", text))
    if power:
        factor = str(10 ** unicodedata.digit(power[1]))
    elif multiple:
        factor = multiple[1]
    elif prefix:
        factor = _PREFIXES[prefix[1] or prefix[2]]
    elif _MILES.search(text):
        factor = "1000"
    else:
        factor = _first_named(_SCALES, found)
    return "million" if factor == "1000000" else factor
