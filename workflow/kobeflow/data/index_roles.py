"""Which columns are indices. One is fitted only if both its heading and its numbers allow that it is one."""

import re
from collections.abc import Iterator
from itertools import combinations, permutations

from kobeflow.data import evidence
from kobeflow.data.choices import Choice
from kobeflow.data.doubts import KINDS, Doubt, note, only, pass_over, quoted, stop_at, without
from kobeflow.data.headings import (
    BOUNDS,
    CATCHES,
    are_versions,
    bounded,
    differ_in_a_year,
    fleet_named,
    hints_at_an_error,
    is_a_version,
    mentions_effort,
    mentions_fishing_mortality,
    read_heading,
    spread_owner,
    stated_level,
)
from kobeflow.data.index_errors import stated_error_columns
from kobeflow.data.series import SeriesTable, spread_kind
from kobeflow.data.text import fold, words

_NO_INDEX = ("limit", "effort", "other", *CATCHES)
_MOST_FOR_TRIPLES = 15
_ACRONYM = re.compile("[A-Z]{3}")  # as in `IBTS Q1`
_ERROR_FORMS = {"log_se": "SEs of the logarithm", "cv": "CVs", "natural_sd": "SDs in the index's own units"}


def index_columns(
    table: SeriesTable,
    wanted: list[str] | None,
    catches: list[str],
    se_columns: list[str] | None = None,
    vouched: bool = False,
) -> list[str]:
    """Name the series that are indices: those that are `wanted`, or else those that seem to be.

    `catches` are in the same file, and so are `se_columns`, which is None unless there is a table of standard errors.
    `vouched` says that the models name the indices that they fit.
    """
    spec = table.spec
    errors = {column for columns in stated_error_columns(table).values() for column in columns} | set(se_columns or [])
    if wanted:
        # By their own name, and with their errors settled, even series headed SE are indices.
        settled = spec.errors == "none" or bool(errors)
        names = [name for name in table.match(wanted) if name not in errors and (settled or not spread_kind(name))]
        pass_over(table, (name for name in table.names if name not in (*names, *catches)), "not under 'columns'")
    else:
        names = [name for name in table.names if name not in (*catches, *errors) and not spread_kind(name)]
        if spec.errors == "interval" and not errors:
            names = [name for name in names if table.says(name).kind not in BOUNDS]
        aside = [name for name in names if _plainly_no_index(table, name)]
        if aside and aside != names:
            table.notice(f"not used as an index: {', '.join(aside)}.")
            pass_over(table, aside)
            names = [name for name in names if name not in aside]
    filled = [name for name in names if any(table.read(name, signed=True).values.values())]

    titles = list(map(table.title, table.names))
    for name in filled:
        # It could as well be an index of females, or of the fall, so this stops nothing.
        if mentions_fishing_mortality(table.title(name), titles):
            table.notice(f"'{name}' is taken for an index of abundance, though its F could mean fishing mortality.")

    def doubts_of(chosen: list[str]) -> Iterator[Doubt]:
        return _Doubts(table, chosen, catches, se_columns is not None).all()

    if wanted or vouched:
        note(table, doubts_of(filled), "The study's own choice of indices stands")
    else:
        everything = only(filled, "they are all indices" if len(filled) > 1 else "it is an index")
        for doubt in doubts_of(filled):
            stop_at(table, doubt, everything, doubts_of)
    return names


def _plainly_no_index(table: SeriesTable, name: str) -> bool:
    said = table.says(name)
    return (said.kind in _NO_INDEX and said.plain) or fold(table.heading(name)).startswith("effort")


class _Doubts:
    """The reasons to think that some of the series `names` are no indices."""

    def __init__(self, table: SeriesTable, names: list[str], catches: list[str], with_errors: bool) -> None:
        self.table = table
        self.names = names
        self.catches = catches
        self.values = {name: table.peek(name) for name in table.names}
        self.said = {name: table.says(name) for name in table.names}
        # An SE of its own is good evidence that a column is an index.
        self.has_errors = with_errors or bool(table.spec.error_columns) or any(map(spread_kind, table.names))

    def all(self) -> Iterator[Doubt]:
        """Yield every doubt, in the order in which they are to be asked."""
        yield from self._intervals()
        yield from self._errors()
        yield from self._by_their_names()
        yield from self._versions()
        yield from self._derived()
        yield from self._unexplained()

    def _beside(self, name: str) -> list[str]:
        """List the other candidates that would stand beside a series in a wide table."""
        return [other for other in self.table.peers(name) if other in self.names and other != name]

    def _possible_intervals(self) -> list[tuple[str, list[str]]]:
        """List each series with any two others that could be its limits. Those that are headed so come first."""
        names = self.names
        by_heading: list[tuple[str, list[str]]] = []
        by_numbers: list[tuple[str, list[str]]] = []
        for name in names:
            beside = self._beside(name)
            if len(beside) > _MOST_FOR_TRIPLES:
                beside = [other for other in beside if abs(names.index(other) - names.index(name)) <= 2]
            for lower, upper in permutations(beside, 2):
                headed = (self.said[lower].kind, self.said[upper].kind) == BOUNDS and self.said[name].kind not in BOUNDS
                if headed and self._is_limit_of(lower, name):
                    by_heading.append((name, [lower, upper]))
                elif evidence.brackets(self.values[lower], self.values[name], self.values[upper]):
                    found = by_heading if headed else by_numbers
                    found.append((name, [lower, upper]))
        return by_heading + by_numbers

    def _intervals(self) -> Iterator[Doubt]:
        """Doubt series that look like the limits of an interval around another."""
        # A limit may itself lie within a wider interval, so the first that is found decides.
        limits: dict[str, list[str]] = {}
        taken: list[str] = []
        for name, pair in self._possible_intervals():
            if name not in taken and set(pair).isdisjoint(limits):
                limits.setdefault(name, pair)
                taken += [column for column in pair if column not in taken]
        if not limits:
            return
        rest = without(self.names, *taken)
        name, pair = next(iter(limits.items()))
        choices = [rest]
        if not self.has_errors:
            level = stated_level([self.table.title(limit) for limit in pair])
            settings = {"errors": "interval", "error_columns": limits, "interval_level": level}
            choices.insert(0, Choice(f"they are its {level:.0%} interval", rest.settings | settings))
        yield Doubt(f"{quoted(pair)} look like the limits of an interval around '{name}'", choices, True)

    def _is_limit_of(self, column: str, index: str) -> bool:
        """Say whether a column that is headed as a limit names this index or, if it names none, follows it."""
        if owner := bounded(self.table.title(column)):
            return fold(self.table.title(index)) == owner
        return self._owner(column, [name for name in self.names if self.said[name].kind not in BOUNDS]) == index

    def _owner(self, column: str, indices: list[str]) -> str | None:
        """Find the index that a column is named for, or else the nearest one on its left that has its years."""
        beside = self.table.peers(column)
        indices = [name for name in beside if name in indices and name != column]
        heading = self.table.title
        named = [name for name in indices if len(heading(name)) > 2 and fold(heading(name)) in fold(heading(column))]
        if named:
            return max(named, key=len)
        alike = [name for name in indices if self.values[name].keys() == self.values[column].keys()] or indices
        left = [name for name in alike if beside.index(name) < beside.index(column)]
        if left:
            return left[-1]
        return alike[0] if alike else None

    def _errors(self) -> Iterator[Doubt]:
        """Doubt series that hardly vary, or that look like another's errors by their heading or their numbers."""
        headings = list(map(self.table.title, self.table.names))
        reasons = {}
        for name in self.names:
            kind = self.said[name].kind
            values = self.values[name]
            hinted = not kind and hints_at_an_error(self.table.title(name), headings)
            if evidence.is_flat(values):
                reasons[name] = f"'{name}' hardly varies, so it is no index"
            elif kind == "error" or (hinted and not self.has_errors):
                reasons[name] = f"'{name}' is headed like an error"
            elif not (kind or self.has_errors or fleet_named(name)):
                owner = self._owner(name, self.names)
                if owner and evidence.could_be_errors(values, self.values[owner]):
                    reasons[name] = f"'{name}' is small and patternless, as the errors of '{owner}' would be"
        if not reasons:
            return
        rest = without(self.names, *reasons)
        owners = {self._owner(name, rest.settings["columns"]): name for name in reasons}
        one_for_each_index = None not in owners and len(owners) == len(rest.settings["columns"])
        choices = []
        if one_for_each_index and not self.has_errors:
            for form, meaning in _ERROR_FORMS.items():
                choices.append(Choice(f"they are {meaning}", rest.settings | {"errors": form, "error_columns": owners}))
        first_is_flat = evidence.is_flat(self.values[next(iter(reasons))])
        yield Doubt("; ".join(list(reasons.values())[:3]), [*choices, rest], by_numbers=first_is_flat)

    def _by_their_names(self) -> Iterator[Doubt]:
        """Doubt a series that is headed as something else, as a logarithm, or as one version of an index."""
        names = self.names
        for name in names:
            kind = self.said[name].kind
            if kind in (*_NO_INDEX, *BOUNDS) or (kind == "total" and (len(names) > 1 or self.catches)):
                yield Doubt(f"'{name}' is headed as {KINDS[kind]}, and may be no index", [without(names, name)])
            elif mentions_effort(self.table.title(name)):
                yield Doubt(f"'{name}' is headed as effort too, and may be no index", [without(names, name)])
            elif {"log", "ln"} & set(words(self.table.title(name))):
                yield Doubt(f"'{name}' is headed as a logarithm, and an index must not be one", [without(names, name)])
            elif len(names) > 1 and is_a_version(self.table.title(name)) and len(self.table.peers(name)) > 1:
                reason = f"'{name}' is named as one version of an index, so the columns may be alternatives"
                yield Doubt(reason, [without(names, name), *(only([one]) for one in names)])

    def _versions(self) -> Iterator[Doubt]:
        """Doubt an old and a new version of a series that overlap. Where they do not, they are two indices."""
        for a, b in combinations(self.names, 2):
            overlap = len(self.values[a].keys() & self.values[b].keys())
            shorter = min(len(self.values[a]), len(self.values[b]))
            titles = self.table.title(a), self.table.title(b)
            by_words = are_versions(*titles) and overlap >= min(evidence.MIN_SHARED, shorter)
            by_years = differ_in_a_year(*titles) and overlap >= 0.9 * shorter
            if by_words or by_years:
                reason = f"'{a}' and '{b}' are named as versions of one index, and fitting both counts it twice"
                yield Doubt(reason, [without(self.names, a), without(self.names, b)])

    def _derived(self) -> Iterator[Doubt]:
        """Doubt a series whose numbers are a count, or could have been worked out from the catch or the others."""
        names = self.names
        values = self.values
        has_fractions = any(value % 1 for name in names for value in values[name].values())
        for name in names:
            if evidence.counts_rows(values[name]):
                yield Doubt(f"'{name}' only counts the rows", [without(names, name)], True)
            if has_fractions and not self.said[name].kind and evidence.could_be_months(values[name]):
                yield Doubt(f"'{name}' has only a few small whole numbers, as months would", [without(names, name)])
            for catch in self.catches:
                is_a_multiple = evidence.multiple(values[name], values[catch], within=0.05)
                if is_a_multiple or evidence.is_running_total(values[name], values[catch]):
                    yield Doubt(f"'{name}' only follows '{catch}'", [without(names, name)], True)
        for whole in self.catches:
            parts = evidence.parts_of(values[whole], {name: values[name] for name in names if name != whole})
            if any(self.said[name].kind not in ("index", "survey") for name in parts):
                choices = [without(names, *parts)]
                if whole in names:
                    choices.append(without(names, whole))
                yield Doubt(f"{quoted(parts)} add up to '{whole}'", choices, True)
        for a, b in combinations(names, 2):
            if evidence.is_copy(values[a], values[b]) or evidence.multiple(values[a], values[b], 0.04):
                reason = f"'{a}' and '{b}' are nearly one series, and fitting both would count it twice"
                yield Doubt(reason, [without(names, b), without(names, a)], True)
            for catch in self.catches:
                if evidence.is_product(values[catch], values[a], values[b]):
                    reason = f"'{catch}' follows '{a}' times '{b}', so one of the two is effort"
                    order = (a, b) if self.said[b].kind == "index" else (b, a)
                    yield Doubt(reason, [without(names, one) for one in order], True)

    def _unexplained(self) -> Iterator[Doubt]:
        """Doubt a heading that says nothing, beside *the* index. Among other such headings, it is an index."""
        names = self.names
        said = self.said
        unknown = [name for name in names if not said[name].kind]
        if self.has_errors and self._each_has_errors(unknown):
            return
        for name in unknown:
            beside = self._beside(name)
            plain = [one for one in beside if self._is_plain_index(one)]
            if plain and (self.catches or not fleet_named(self.table.title(name))):
                yield Doubt(f"'{plain[0]}' is the index, and nothing says what '{name}' is", [without(names, *unknown)])
            # Beside the catch there is often much else. Surveys go by acronyms, and catch rates by their fleets.
            title = self.table.title(name)
            headed = [one for one in beside if said[one].kind in ("index", "survey")]
            if self.catches and headed and not fleet_named(title) and not _ACRONYM.search(title):
                yield Doubt(f"'{headed[0]}' is an index, but nothing says what '{name}' is", [without(names, name)])
        if self.catches and unknown and len(names) > 1 and not self._catch_is_whole():
            reason = f"beside {quoted(self.catches)}, it is not clear whether {quoted(unknown)} would be catch or index"
            yield Doubt(reason, [without(names, *unknown)])

    def _catch_is_whole(self) -> bool:
        """Say whether the catch's headings show that no other column can be a part of it."""
        for name in self.catches:
            said = self.said[name]
            if "total" in name.casefold() or (said.kind == "catch" and (said.plain or self.table.label(name))):
                return True
        return False

    def _is_plain_index(self, name: str) -> bool:
        said = read_heading(self.table.title(name))
        return said.plain and said.kind in ("index", "value") and not any(map(str.isdigit, self.table.title(name)))

    def _each_has_errors(self, names: list[str]) -> bool:
        owners = {fold(spread_owner(name)) for name in self.table.names if spread_kind(name)}
        return not owners or all(fold(name) in owners for name in names)
