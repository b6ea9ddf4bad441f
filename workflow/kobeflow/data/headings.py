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
_BOUNDS = {
    "lower limit": r"low|lower|lo|lwr|lcl|lci|lcb|min|inf|l(?=$)|cil",
    "upper limit": r"high|upper|hi|up|upr|ucl|uci|ucb|ub|ul|max|sup|u(?=$)|ciu",
}
_QUALIFIER = re.compile(
    r"total|annual|previous|next|nominal|fishing|fished|size|the|ices|std|standard|ci|cl|bound|limit"
)
_GEARS = re.compile(
    r"ll|ps|bb|gn|hl|tr|tw|rr|otb|tbb|\w*lines?|\w*liners?|purse|\w*seine\w*|\w*trawl\w*|\w*nets?|gill|bait\w*|pole|"
    r"troll\w*|traps?|pots?|dredges?|harpoon|jig\w*|artisanal|industrial|commercial|recreational|sport|customary|"
    r"subsistence|illegal|unreported|iuu|foreign|domestic|inshore|offshore|others?|rest"
)
_ERRORS_ABROAD = ("EE", "DE", "DT", "EP", "DP", "ET")  # SE and SD in Spanish, Portuguese and French; or countries
_SHORT_NAMES = {"uk", "russia", "turkey", "england", "scotland", "wales", "faroes", "taipei", "maroc", "espana"}


@dataclass(frozen=True)
class Heading:
    kind: str = ""
    plain: bool = False
    """It says nothing else: `Catch (t)`, but not `Longline catch`."""


def read_heading(heading: str, siblings: Sequence[str] = ()) -> Heading:
    found = words(heading)
    named = [word for word in found if not UNIT_WORD.fullmatch(word) and not _QUALIFIER.fullmatch(word)]
    if _is_code(heading) and any(_is_code(other) for other in siblings if other != heading):
        return Heading()  # SE beside DK is Sweden
    if re.fullmatch(r"[A-Za-z][ _.-]?\d", heading):
        return Heading()  # F1 is a fleet
    if bound := _bound(heading, siblings):
        return Heading(bound, True)
    text = " ".join(words(heading.replace("/", " per ")))
    rate = re.search(r"catch rates?|\bper (\d+ )?(unit|hook|set|day|hour|h|hr|trip|tow|haul|pot|trap|km|nm)s?\b", text)
    for kind, pattern in _KINDS.items():
        if (kind == "index" and rate) or any(re.fullmatch(pattern, word) for word in found):
            if (kind == "effort" and "line" in text) or (kind == "other" and re.search("discard|release", text)):
                continue  # hooks and lines are a gear, and the deaths of released fish are catch
            own = f"{pattern}|{_KINDS['catch']}" if kind == "limit" else pattern
            return Heading(kind, all(re.fullmatch(own, word) for word in named))
    for kind, pattern in _ALONE.items():
        if (alone := named or found) and all(re.fullmatch(pattern, word) for word in alone):
            return Heading(kind, True)
    return Heading("other", True) if "%" in heading else Heading()


def _is_code(heading: str) -> bool:
    return heading in ("SE", "SW", "NE", "NW", "DK", "NO", "FI", "DE", "NL", "PL", "UK", "FR", "ES", "PT", "CV", "SN")


def _side(heading: str) -> tuple[str, list[str]]:
    """Which limit a heading names, if any, and its other words."""
    found = [word for word in words(heading) if not re.fullmatch(r"\d+|ci|cl|bound|limit|conf|q|p", word)]
    if tail := re.fullmatch(r"(?i)(.*?)[ _.]*[qpx]?(0?2[._]?5|0?5|97[._]?5|95) ?%?", heading):
        marked = re.search(r"(?i)%|(^|[ _.])[qp]\d|\d[._]5", heading)
        if marked and not any(re.fullmatch("|".join(_BOUNDS.values()), word) for word in found):
            return BOUNDS[tail[2].startswith("9")], words(tail[1])
    for side, pattern in _BOUNDS.items():
        for at in {0, len(found) - 1} if found else ():
            if re.fullmatch(pattern, found[at]):
                return side, found[:at] + found[at + 1 :]
    return "", found


def _bound(heading: str, siblings: Sequence[str]) -> str:
    """ "Lower" is a limit, but "Lower Bay" is one only beside "Bay"."""
    side, rest = _side(heading)
    if not side or len(heading) == 1:
        return ""
    return side if not rest or any(words(other) == rest for other in siblings) else ""


def bounded(heading: str) -> str:
    """For a limit such as `JPN_lower`, its series' name, folded."""
    return "".join(_side(heading)[1])


def hints_at_an_error(heading: str, siblings: Sequence[str]) -> bool:
    """Such as `sef` or `cvsurvey`, where the word is run together with part of a name."""
    if heading in _ERRORS_ABROAD:
        return any(read_heading(other) == Heading("index", plain=True) for other in siblings)
    found = re.fullmatch(r"(?:log)?(?:se|sd|cv)(\w+)|(\w+?)(?:se|sd|cv)", fold(heading))
    rest = (found[1] or found[2]) if found else None
    if not rest or fleet_named(heading) or fold(heading) in ("sea", "sep"):
        return False
    return len(rest) == 1 or any(rest in fold(other) for other in siblings if other != heading)


def is_a_version(heading: str) -> bool:
    """Such as `Nominal` or `catch_revised`: one of several accounts of the same thing."""
    others = "|".join(_KINDS[kind] for kind in ("index", "catch", "landings"))
    found = [word for word in words(heading) if not UNIT_WORD.fullmatch(word) and not re.fullmatch(others, word)]
    return bool(found) and all(re.fullmatch(_ALONE["version"], word) for word in found)


def are_versions(a: str, b: str) -> bool:
    """Say whether two headings differ only in words such as "nominal" and "standardised"."""
    own = set(words(a))
    others = set(words(b))
    differing = own ^ others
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
    import pycountry

    countries = list(pycountry.countries)
    names = {fold(re.split("[,(]", getattr(one, "common_name", one.name))[0]) for one in countries}
    return frozenset(names | _SHORT_NAMES), frozenset(one.alpha_3 for one in countries)


@cache
def fleet_named(heading: str) -> frozenset[str]:
    """The gears, countries and parts of the year that a heading names."""
    found = words(heading)
    names, codes = _countries()
    runs = {"".join(found[start : start + length]) for start in range(len(found)) for length in range(1, 5)}
    named = {word for word in found if _GEARS.fullmatch(word)} | (runs & names)
    named |= {
        code.casefold() for code in re.findall(r"[A-Za-z]+", heading) if code in codes or re.fullmatch("[A-Z]{2}", code)
    }
    named -= {"eu"}  # beside its members, it is their total
    return frozenset(named | ({fold(heading)} if names_a_part(heading) else set()))


_SPREAD = r"(se|cv|sd|log[ _.-]?(?:se|sd)|(?:se|sd)[ _.-]?log|std[ _.-]?err(?:or)?|standard error)"


def spread_kind(name: str) -> tuple[str, str] | None:
    """For a heading such as `se`, `JPN_cv` or `SE JPN`: "se" or "cv", and the name of its series."""
    if found := re.fullmatch(rf"(?:(.*?)[ _.(-]+)??{_SPREAD}\)?", name, re.IGNORECASE):
        owner, word = found.groups()
    elif found := re.fullmatch(rf"{_SPREAD}[ _.-]+(.+)", name, re.IGNORECASE):
        word, owner = found.groups()
    else:
        return None
    return "cv" if word.casefold() == "cv" else "se", owner or ""
