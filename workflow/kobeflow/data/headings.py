"""What a heading says of its column. This is half of the evidence for a role; the numbers are the other half."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from kobeflow.data.text import fold, words
from kobeflow.data.times import names_a_part
from kobeflow.data.units import UNIT_WORD

CATCHES = ("catch", "landings", "discards")
BOUNDS = ("lower limit", "upper limit")
_EFFORT = r"effort\w*|esfuerzo|esforco|aufwand"
# In order: the first that matches any word decides. "Catch limit" is a limit, and "CPUE error" an error.
_KINDS = {
    "error": r"se|sd|cv|sem|rse|pse|sigma|stderr|s(td?)?dev|var|variance|err|errors?|deviation|uncertainty|precision"
    r"|erro|erreur|ecart|desviacion|desvio|varianza|standardfehler",
    "index": r"\w*[clnwb]pue\w*|index\w*|indices?|idx|abundance|density|catchrate|catchper\w+",
    "limit": r"advice|advised|tacc?|quotas?|cuotas?|acl|abc|ofl|limits?|agreed|recommended|allocation|target",
    "effort": rf"{_EFFORT}|n?hooks|n?sets|days|kwdays|n?trips|hours|hauls|tows|soak",
    "other": r"prices?|revenue|usd|eur|sst|temp|temperature|percent|pct|prop|proportion|share|ratio|cumulative|cum|"
    r"fbar|fmsy|bmsy|msy|mortality|fitted|predicted|pred|resid|residuals?|samples?|nobs|stations",
    "discards": r"discard\w*|descartes?|rejets?",
    "landings": r"\w*landing\w*|landed|desembar\w+|debarquements?",
    "catch": r"\w*catch(es)?|catch\w+|removals?|yield|captur\w+|prises?|fang|harvest",
    "survey": r"surveys?|biomass|ssb|acoustics?",
    "total": r"(grand|sub)?total\w*|tot|sum|all|overall|gesamt|summe|suma",
}
# These say something only when they stand alone. "Vessels" is effort, but "Foreign vessels" is a fleet.
_ALONE = {
    "effort": r"vessels|boats|fishers|anglers|licen[cs]es",
    "other": r"n|f|id|row|use|exp|fit|dev|like|lat|lon|latitude|longitude|depth|recruits|recruitment|obs count",
    "version": r"reported|estimated?|nominal|official|reconstruct\w+|raised|revised|corrected|adjusted|original|"
    r"scenario|alt|alternative|option|version|base|old|new|previous|updated?|raw|standardi[sz]ed|std|stand|"
    r"scaled|normali[sz]ed|smoothed|combined|best|low|high|min|max",
    "value": r"value|values|obs|observed|observation|mean|median|est",
}
_VERSION_OF_AN_INDEX = (
    r"nominal|nom|raw|standardi[sz]ed|std|stand|stdz|scaled|normali[sz]ed|smoothed|glm|gam|glmm|revised|corrected|"
    r"adjusted|original|old|new|previous|updated?|alt|alternative|base|(un|non)standardi[sz]ed|unstd|"
    r"brut[eao]?|nominale|standardisee?|estandarizad[ao]|padronizad[ao]"
)
# `LL_obs` is a version beside `LL_fit`, but the observers' series beside `LL`.
_VERSION_BESIDE_ANOTHER = r"obs|observed|fit|fitted|pred|predicted|design|model|delta|vast"
_BOUNDS = {  # a lone l or u counts too, as in `cpue_l`
    "lower limit": r"low|lower|lo|lwr|lcl|lci|lcb|min|inf|l(?=$)|cil",
    "upper limit": r"high|upper|hi|up|upr|ucl|uci|ucb|ub|ul|max|sup|u(?=$)|ciu",
}
# Words that leave a heading plain: `Total annual catch` says no more than `Catch`.
_QUALIFIER = re.compile(
    r"total|annual|previous|next|nominal|fishing|fished|size|the|ices|std|standard|ci|cl|bound|limit"
)
# One word that names a gear or a sector, such as `LL`, `longliners`, `gillnet` or `artisanal`.
_GEARS = re.compile(
    r"ll|ps|bb|gn|hl|tr|tw|rr|otb|tbb|\w*lines?|\w*liners?|purse|\w*seine\w*|\w*trawl\w*|\w*nets?|gill|bait\w*|pole|"
    r"troll\w*|traps?|pots?|dredges?|harpoon|jig\w*|artisanal|industrial|commercial|recreational|sport|customary|"
    r"subsistence|illegal|unreported|iuu|foreign|domestic|inshore|offshore|others?|rest"
)
_ERRORS_ABROAD = ("EE", "DE", "DT", "EP", "DP", "ET")  # SE and SD in Spanish, Portuguese and French; or countries
_SHORT_NAMES = {"uk", "russia", "turkey", "england", "scotland", "wales", "faroes", "taipei", "maroc", "espana"}
AREA_WORDS = "area|region|division|zone"
"""A pattern for one word that heads a column of areas."""

_PREFIXED_CPUE = re.compile(r"(?<![A-Za-z])[ns]CPUE")  # nominal or standardised
_LETTER_AND_DIGIT = re.compile(r"[A-Za-z][ _.-]?\d")  # F1, N_2
# In a heading's words: `catch rate`, `kg per tow` or `per 1000 hooks`.
_RATE = re.compile(r"catch rates?|\bper (\d+ )?(unit|hook|set|day|hour|h|hr|trip|tow|haul|pot|trap|km|nm)s?\b")
_WORD_OF_AN_INTERVAL = re.compile(r"\d+|ci|cl|bound|limit|conf|q|p")  # all of `lower 95 CI` but `lower`
# A name and then a tail's percentile, as in `cpue_q025`, `cpue 97.5%` or `cpue_95`.
_ENDS_IN_A_PERCENTILE = re.compile(r"(?i)(?P<name>.*?)[ _.]*[qpx]?(?P<number>0?2[._]?5|0?5|97[._]?5|95) ?%?")
# What tells a percentile from a fleet's number: `5%`, `q05` or `2.5`.
_MARK_OF_A_PERCENTILE = re.compile(r"(?i)%|(^|[ _.])[qp]\d|\d[._]5")

_ERROR_MARK = "se|sd|cv"
_MARK_AT_AN_END = re.compile(f"^(?:{_ERROR_MARK})|(?:{_ERROR_MARK})$")  # in the folded `cvsouth` or `southcv`
# The same, or after `log`, with the rest of the heading as its first or its second group.
_MARK_AND_REST = re.compile(rf"(?:log)?(?:{_ERROR_MARK})(\w+)|(\w+?)(?:{_ERROR_MARK})")
# The name of a spread, set apart from any other words: `cv`, `log_se`, `SD log`, `std.err` or `standard error`.
_SPREAD = rf"({_ERROR_MARK}|log[ _.-]?(?:se|sd)|(?:se|sd)[ _.-]?log|std[ _.-]?err(?:or)?|standard error)"
_SPREAD_LAST = re.compile(rf"(?:(.*?)[ _.(-]+)??{_SPREAD}\)?", re.IGNORECASE)  # `se`, `JPN_cv` or `JPN (SE)`
_SPREAD_FIRST = re.compile(rf"{_SPREAD}[ _.-]+(.+)", re.IGNORECASE)  # `SE JPN`


@dataclass(frozen=True)
class Heading:
    """What a heading says: the kind of its column, or an empty string if it says nothing."""

    kind: str = ""
    plain: bool = False
    """It says nothing else: `Catch (t)`, but not `Longline catch`."""


def read_heading(heading: str, siblings: Sequence[str] = ()) -> Heading:
    """Say what kind of column a heading names. `siblings` are the table's headings, which can change its sense."""
    found = words(heading)
    named = [word for word in found if not UNIT_WORD.fullmatch(word) and not _QUALIFIER.fullmatch(word)]
    if _is_code(heading) and any(_is_code(other) for other in siblings if other != heading):
        return Heading()  # SE beside DK is Sweden
    if _LETTER_AND_DIGIT.fullmatch(heading):
        return Heading()  # F1 is a fleet
    if bound := _bound(heading, siblings):
        return Heading(bound, True)
    text = " ".join(words(heading.replace("/", " per ")))
    is_a_rate = bool(_RATE.search(text))
    for kind, pattern in _KINDS.items():
        if (kind == "index" and is_a_rate) or any(re.fullmatch(pattern, word) for word in found):
            if kind == "effort" and "line" in text:
                continue  # hooks and lines are a gear
            if kind == "other" and ("discard" in text or "release" in text):
                continue  # the deaths of released fish are catch
            own = f"{pattern}|{_KINDS['catch']}" if kind == "limit" else pattern
            return Heading(kind, all(re.fullmatch(own, word) for word in named))
    alone = named or found
    for kind, pattern in _ALONE.items():
        if alone and all(re.fullmatch(pattern, word) for word in alone):
            return Heading(kind, True)
    return Heading("other", True) if "%" in heading else Heading()


def _is_code(heading: str) -> bool:
    return heading in ("SE", "SW", "NE", "NW", "DK", "NO", "FI", "DE", "NL", "PL", "UK", "FR", "ES", "PT", "CV", "SN")


def _side(heading: str) -> tuple[str, list[str]]:
    """Give the limit of an interval that a heading names, if any, and the heading's other words."""
    found = [word for word in words(heading) if not _WORD_OF_AN_INTERVAL.fullmatch(word)]
    percentile = _ENDS_IN_A_PERCENTILE.fullmatch(heading)
    if percentile and _MARK_OF_A_PERCENTILE.search(heading):
        names_a_side = any(re.fullmatch("|".join(_BOUNDS.values()), word) for word in found)  # as `lower 95%` does
        if not names_a_side:
            side = "upper limit" if percentile["number"].startswith("9") else "lower limit"
            return side, words(percentile["name"])
    if not found:
        return "", found
    for side, pattern in _BOUNDS.items():
        for at in {0, len(found) - 1}:
            if re.fullmatch(pattern, found[at]):
                return side, found[:at] + found[at + 1 :]
    return "", found


def _bound(heading: str, siblings: Sequence[str]) -> str:
    """Give the limit that a column holds, if any. `Lower` is a limit, but `Lower Bay` is one only beside `Bay`."""
    side, rest = _side(heading)
    if not side or len(heading) == 1:
        return ""
    return side if not rest or any(words(other) == rest for other in siblings) else ""


def bounded(heading: str) -> str:
    """Give the folded name of the series that a limit such as `JPN_lower` is of."""
    return "".join(_side(heading)[1])


def split_error_marks(heading: str) -> tuple[list[str], str]:
    """Take any SE, SD or CV off the ends of a heading. For `CVSOUTH`, give `["cv"]` and `south`."""
    folded = fold(heading)
    return _MARK_AT_AN_END.findall(folded), _MARK_AT_AN_END.sub("", folded)


def hints_at_an_error(heading: str, siblings: Sequence[str]) -> bool:
    """Say whether a heading such as `sef` or `cvsurvey` runs SE, SD or CV together with a part of a name."""
    if heading in _ERRORS_ABROAD:
        return any(read_heading(other) == Heading("index", plain=True) for other in siblings)
    found = _MARK_AND_REST.fullmatch(fold(heading))
    if not found or fleet_named(heading) or fold(heading) in ("sea", "sep"):
        return False
    rest = found[1] or found[2]
    return len(rest) == 1 or any(rest in fold(other) for other in siblings if other != heading)


def is_a_version(heading: str) -> bool:
    """Say whether a heading such as `Nominal` or `catch_revised` names one of several accounts of the same thing."""
    others = "|".join(_KINDS[kind] for kind in ("index", "catch", "landings"))
    found = [word for word in words(heading) if not UNIT_WORD.fullmatch(word) and not re.fullmatch(others, word)]
    return bool(found) and all(re.fullmatch(_ALONE["version"], word) for word in found)


def are_versions(a: str, b: str) -> bool:
    """Say whether two headings differ only in words such as "nominal" and "standardised"."""
    own = set(words(a))
    others = set(words(b))
    differing = own ^ others
    if differing == {"n", "s"} and _PREFIXED_CPUE.search(a) and _PREFIXED_CPUE.search(b):
        return True  # nCPUE and sCPUE, where `CPUE N` and `CPUE S` are the north and the south
    versions = _VERSION_OF_AN_INDEX
    if own - others and others - own:
        versions += f"|{_VERSION_BESIDE_ANOTHER}"
    return bool(own & others and differing) and all(re.fullmatch(versions, word) for word in differing)


def differ_in_a_year(a: str, b: str) -> bool:
    """Say whether two headings differ only in one year each, as the indices of two assessments do."""
    differing = set(words(a)) ^ set(words(b))
    return len(differing) == 2 and all(re.fullmatch(r"(19|20)\d\d", word) for word in differing)


def mentions_effort(heading: str) -> bool:
    """Say whether a heading such as `Index_Effort` names effort, other than as what a catch rate is per."""
    found = words(heading.replace("/", " per "))
    # An index of days is effort, but `CPUE_days` is per day, and hooks and lines are a gear.
    rest = [word for word in found if word not in ("index", "idx", "fishing", "total")]
    if len(rest) == 1 and rest != found and re.fullmatch("eff|hooks|days|kwdays|hours", rest[0]):
        return True
    return "per" not in found and any(re.fullmatch(_EFFORT, word) for word in found)


def mentions_fishing_mortality(heading: str, siblings: Sequence[str]) -> bool:
    """Say whether a heading such as `Index_F` may be an index of F. Beside `Index_M` or `Index_E`, F is only a name."""

    def letter(text: str) -> str:
        rest = [word for word in words(text) if word not in ("index", "idx")]
        return rest[0] if len(rest) == 1 and len(rest[0]) == 1 and rest != words(text) else ""

    return letter(heading) == "f" and not any(letter(other) for other in siblings if other != heading)


def own_words(heading: str, kinds: Sequence[str] = ("error", "index", "survey", *CATCHES)) -> frozenset[str]:
    """Give the words of a heading that say whose series it is, and not that it is of one of these kinds."""
    pattern = "|".join([*(_KINDS[kind] for kind in kinds), "log|percent|pct|t|kg|tonnes"])
    return frozenset(word for word in words(heading) if not re.fullmatch(pattern, word))


def stated_level(limits: Sequence[str]) -> float:
    """Give the coverage of an interval whose limits have these headings: 95% unless they name another."""
    numbers = {int(word) for heading in limits for word in words(heading) if word.isdigit()}
    for level in (50, 80, 90, 99):
        if numbers in ({level}, {(100 - level) / 2, (100 + level) / 2}):
            return level / 100
    return 0.95


@cache
def _countries() -> tuple[frozenset[str], frozenset[str]]:
    """Give the countries' folded names, and their three-letter codes."""
    import pycountry

    countries = list(pycountry.countries)
    names = {fold(re.split("[,(]", getattr(one, "common_name", one.name))[0]) for one in countries}
    return frozenset(names | _SHORT_NAMES), frozenset(one.alpha_3 for one in countries)


@cache
def fleet_named(heading: str) -> frozenset[str]:
    """Give the gears, countries and parts of the year that a heading names."""
    found = words(heading)
    names, codes = _countries()
    # A country's name may be up to four words long.
    runs = {"".join(found[start : start + length]) for start in range(len(found)) for length in range(1, 5)}
    named = {word for word in found if _GEARS.fullmatch(word)} | (runs & names)
    for code in re.findall(r"[A-Za-z]+", heading):
        if code in codes or re.fullmatch("[A-Z]{2}", code):
            named.add(code.casefold())
    named.discard("eu")  # beside its members, it is their total
    if names_a_part(heading):
        named.add(fold(heading))
    return frozenset(named)


def spread_kind(name: str) -> tuple[str, str] | None:
    """For a heading such as `se`, `JPN_cv` or `SE JPN`, give "se" or "cv" and the name of its series; or else None."""
    if found := _SPREAD_LAST.fullmatch(name):
        owner, word = found.groups()
    elif found := _SPREAD_FIRST.fullmatch(name):
        word, owner = found.groups()
    else:
        return None
    kind = "cv" if word.casefold() == "cv" else "se"
    return kind, owner or ""


def spread_owner(name: str) -> str:
    """Give the series that a heading such as `JPN_cv` names. It is empty for a bare `cv`, and for other headings."""
    _, owner = spread_kind(name) or ("", "")
    return owner
