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
    read_heading,
    stated_level,
)
from kobeflow.data.index_errors import stated_error_columns
from kobeflow.data.series import SeriesTable, spread_kind
from kobeflow.data.text import fold, words

_NO_INDEX = ("limit", "effort", "other", *CATCHES)
_MOST_FOR_TRIPLES = 15


def index_columns(
    table: SeriesTable,
    wanted: list[str] | None,
    catches: list[str],
    se_columns: list[str] | None = None,
    vouched: bool = False,
) -> list[str]:
    """The series that are indices. `catches` are in the same file, and so are `se_columns`, which is None unless there
    is a table of standard errors. `vouched` says that the models name the indices that they fit."""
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

    def doubts_of(chosen: list[str]) -> Iterator[Doubt]:
        return _Doubts(table, chosen, catches, se_columns is not None).all()

    if wanted or vouched:
        note(table, doubts_of(filled), "The study's own choice of indices stands")
    else:
        for doubt in doubts_of(filled):
            stop_at(table, doubt, only(filled, "they are all indices" if filled[1:] else "it is an index"), doubts_of)
    return names


def _plainly_no_index(table: SeriesTable, name: str) -> bool:
    said = table.says(name)
    return (said.kind in _NO_INDEX and said.plain) or fold(table.heading(name)).startswith("effort")


class _Doubts:
    def __init__(self, table: SeriesTable, names: list[str], catches: list[str], with_errors: bool) -> None:
        self.table = table
        self.names = names
        self.catches = catches
        self.values = {name: table.peek(name) for name in table.names}
        self.said = {name: table.says(name) for name in table.names}
        # An SE of its own is good evidence that a column is an index.
        self.has_errors = with_errors or bool(table.spec.error_columns) or any(map(spread_kind, table.names))

    def all(self) -> Iterator[Doubt]:
        yield from self._intervals()
        yield from self._errors()
        yield from self._by_their_names()
        yield from self._versions()
        yield from self._derived()
        yield from self._unexplained()

    def _intervals(self) -> Iterator[Doubt]:
        names = self.names
        found = []
        for name in names:
            beside = [other for other in self.table.peers(name) if other in names and other != name]
            if len(beside) > _MOST_FOR_TRIPLES:
                beside = [other for other in beside if abs(names.index(other) - names.index(name)) <= 2]
            for lower, upper in permutations(beside, 2):
                headed = (self.said[lower].kind, self.said[upper].kind) == BOUNDS and self.said[name].kind not in BOUNDS
                owner = bounded(self.table.title(lower))
                own = fold(self.table.title(name)) == owner if owner else self._follows(lower, name)
                if (headed and own) or evidence.brackets(*(self.values[one] for one in (lower, name, upper))):
                    found.append((not headed, name, [lower, upper]))
        # A limit may itself lie within a wider interval, so those that are headed, and then the first, decide.
        limits: dict[str, list[str]] = {}
        taken: list[str] = []
        for _, name, pair in sorted(found, key=lambda one: one[0]):
            if name not in taken and not set(pair) & set(limits):
                limits.setdefault(name, pair)
                taken += [column for column in pair if column not in taken]
        if limits:
            rest = without(names, *taken)
            name, pair = next(iter(limits.items()))
            level = stated_level([self.table.title(limit) for limit in pair])
            settings = {"errors": "interval", "error_columns": limits, "interval_level": level}
            choices = [Choice(f"they are its {level:.0%} interval", rest.settings | settings), rest]
            reason = f"{quoted(pair)} look like the limits of an interval around '{name}'"
            yield Doubt(reason, choices[self.has_errors :], True)

    def _follows(self, column: str, index: str) -> bool:
        return self._owner(column, [name for name in self.names if self.said[name].kind not in BOUNDS]) == index

    def _owner(self, column: str, indices: list[str]) -> str | None:
        """The index that a column is named for, or else the nearest one on its left that has its years."""
        beside = self.table.peers(column)
        indices = [name for name in beside if name in indices and name != column]
        heading = self.table.title
        named = [name for name in indices if len(heading(name)) > 2 and fold(heading(name)) in fold(heading(column))]
        alike = [name for name in indices if self.values[name].keys() == self.values[column].keys()] or indices
        left = [name for name in alike if beside.index(name) < beside.index(column)]
        return max(named, key=len) if named else left[-1] if left else alike[0] if alike else None

    def _errors(self) -> Iterator[Doubt]:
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
        if reasons:
            rest = without(self.names, *reasons)
            owners = {self._owner(name, rest.settings["columns"]): name for name in reasons}
            forms = {"log_se": "SEs of the logarithm", "cv": "CVs", "natural_sd": "SDs in the index's own units"}
            usable = None not in owners and len(owners) == len(rest.settings["columns"]) and not self.has_errors
            choices = [
                Choice(f"they are {meaning}", rest.settings | {"errors": form, "error_columns": owners})
                for form, meaning in forms.items()
                if usable
            ]
            is_flat = evidence.is_flat(self.values[next(iter(reasons))])
            yield Doubt("; ".join(list(reasons.values())[:3]), [*choices, rest], is_flat)

    def _by_their_names(self) -> Iterator[Doubt]:
        names = self.names
        for name in names:
            kind = self.said[name].kind
            if kind in (*_NO_INDEX, *BOUNDS) or (kind == "total" and (names[1:] or self.catches)):
                yield Doubt(f"'{name}' is headed as {KINDS[kind]}, and may be no index", [without(names, name)])
            elif mentions_effort(self.table.title(name)):
                yield Doubt(f"'{name}' is headed as effort too, and may be no index", [without(names, name)])
            elif {"log", "ln"} & set(words(self.table.title(name))):
                yield Doubt(f"'{name}' is headed as a logarithm, and an index must not be one", [without(names, name)])
            elif names[1:] and is_a_version(self.table.title(name)) and len(self.table.peers(name)) > 1:
                reason = f"'{name}' is named as one version of an index, so the columns may be alternatives"
                yield Doubt(reason, [without(names, name), *(only([one]) for one in names)])

    def _versions(self) -> Iterator[Doubt]:
        """An old and a new series that do not overlap are two indices. Where they do, they are two accounts of one."""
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
        names = self.names
        values = self.values
        has_fractions = any(value % 1 for name in names for value in values[name].values())
        for name in names:
            if evidence.counts_rows(values[name]):
                yield Doubt(f"'{name}' only counts the rows", [without(names, name)], True)
            if has_fractions and not self.said[name].kind and evidence.could_be_months(values[name]):
                yield Doubt(f"'{name}' has only a few small whole numbers, as months would", [without(names, name)])
            for catch in self.catches:
                if evidence.multiple(values[name], values[catch], 0.05) or evidence.is_running_total(
                    values[name], values[catch]
                ):
                    yield Doubt(f"'{name}' only follows '{catch}'", [without(names, name)], True)
        for whole in (*self.catches, *names):
            parts = evidence.parts_of(values[whole], {name: values[name] for name in names if name != whole})
            if parts and not all(
                self.said[name].kind in ("index", "survey") for name in parts if whole in self.catches
            ):
                reason = f"{quoted(parts)} add up to '{whole}'"
                yield Doubt(reason, [without(names, *parts), without(names, whole)][: 1 + (whole in names)], True)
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
        """A heading that says nothing is an index among other such headings, but not beside *the* index."""
        names = self.names
        said = self.said
        unknown = [name for name in names if not said[name].kind]
        if self.has_errors and self._each_has_errors(unknown):
            return
        for name in unknown:
            beside = [other for other in self.table.peers(name) if other in names and other != name]
            plain = [one for one in beside if self._is_plain_index(one)]
            if plain and (self.catches or not fleet_named(self.table.title(name))):
                yield Doubt(f"'{plain[0]}' is the index, and nothing says what '{name}' is", [without(names, *unknown)])
            # Beside the catch there is often much else. Surveys go by acronyms, and catch rates by their fleets.
            title = self.table.title(name)
            headed = [one for one in beside if said[one].kind in ("index", "survey")]
            if self.catches and headed and not fleet_named(title) and not re.search("[A-Z]{3}", title):
                yield Doubt(f"'{headed[0]}' is an index, but nothing says what '{name}' is", [without(names, name)])
        whole = any(
            said[name].kind == "catch" and (said[name].plain or self.table.label(name)) for name in self.catches
        )
        if self.catches and unknown and names[1:] and not (whole or "total" in " ".join(self.catches).casefold()):
            reason = f"beside {quoted(self.catches)}, it is not clear whether {quoted(unknown)} would be catch or index"
            yield Doubt(reason, [without(names, *unknown)])

    def _is_plain_index(self, name: str) -> bool:
        said = read_heading(self.table.title(name))
        return said.plain and said.kind in ("index", "value") and not any(map(str.isdigit, self.table.title(name)))

    def _each_has_errors(self, names: list[str]) -> bool:
        owners = {fold(kind[1]) for name in self.table.names if (kind := spread_kind(name))}
        return not owners or all(fold(name) in owners for name in names)
