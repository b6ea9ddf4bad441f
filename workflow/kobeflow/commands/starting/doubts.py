"""What a run takes as it finds it, or refuses only later, but a new study should settle first."""

import re
from typing import NoReturn

from kobeflow.data.choices import Choice, Undecided
from kobeflow.data.doubts import only, quoted
from kobeflow.data.headings import AREA_WORDS, own_words
from kobeflow.data.number_table import DATE_ORDERS, DOUBTFUL_DATES
from kobeflow.data.stock_tables import StockTables
from kobeflow.data.table_shape import NAMES_THE_SERIES
from kobeflow.data.text import shown, words
from kobeflow.families.timing import MOST_YEARS_AFTER_CATCH, last_year_in_reach
from kobeflow.study.base import LAST_YEAR
from kobeflow.study.data import Observations

_COMPASS = "(north|south)?(east|west)?(ern)?|norte?|nord|sur|sud|sul"  # north, southeast, western or norte
_PLACE = re.compile(f"{_COMPASS}|{AREA_WORDS}|subarea|zona|gsa|fu")  # one word, as in `North`, `GSA 17` or `FU 6`


def raise_doubts(data: StockTables, spec: Observations) -> None:
    """Raise the first of these questions, as a reader would."""
    if not spec.index:
        return
    _of_stocks(data, spec)
    if spec.detail != "years":
        _of_early_values(data, spec)
        _of_late_values(data, spec)
        _of_dates(data, spec)


def _ask(spec: Observations, key: str, question: str, choices: list[Choice]) -> NoReturn:
    table = spec.tables()[key]
    assert table.path
    asked = Undecided(table.path, table, question, choices)
    asked.key = key
    raise asked


def _are_places(names: list[str], data: StockTables) -> bool:
    """Say whether series are named for places: by points of the compass, or in a column of areas."""
    label_columns = [role.column for role in data.roles if role.role == NAMES_THE_SERIES]
    return all(map(_names_a_place, names)) or any(map(_names_a_place, label_columns))


def _names_a_place(text: str) -> bool:
    return any(_PLACE.fullmatch(word) for word in words(text))


def _of_stocks(data: StockTables, spec: Observations) -> None:
    """Ask whether catches and indices that are named for the same places are those of separate stocks."""
    assert spec.index
    names = data.indices.names
    by_words = {own_words(name): name for name in names if own_words(name)}
    paired = [by_words[own] for own in map(own_words, data.catch.fleets) if own in by_words]
    are_stocks = len(paired) > 1 and _are_places(paired, data)
    if are_stocks:
        question = f"{quoted(paired)} each have a catch of their own, so they may be separate stocks."
        if not (spec.catch.columns or spec.catch.where):
            _ask(spec, "catch", question, [only(data.catch.fleets)])
    chosen = [shown(value) for value in spec.catch.where.values() if not isinstance(value, list)]
    is_of_one = any(own_words(value) in by_words for value in chosen)
    if (are_stocks or is_of_one) and len(names) > 1 and not (spec.index.columns or spec.index.where):
        _ask(spec, "index", "its series are named as the catch's are, and may be of separate stocks.", [only(names)])


def _of_early_values(data: StockTables, spec: Observations) -> None:
    """Ask about an index that begins before the catch, for that moves the year of the initial depletion."""
    assert spec.index
    first = int(data.catch.years[0])
    earliest = int(data.indices.year.min())
    stated_first, last = spec.index.years or (None, LAST_YEAR)
    if earliest >= first or earliest == stated_first:
        return
    question = f"an index has a value in {earliest}, before the catch begins in {first}. Add the earlier catches."
    choices = [
        Choice(f"leave out the rows before {first}", {"years": [first, last]}),
        Choice("fit them, with the earlier catches unknown", {"years": [earliest, last]}),
    ]
    _ask(spec, "index", question, choices)


def _of_late_values(data: StockTables, spec: Observations) -> None:
    """Ask about an index that runs on for long after the last catch."""
    assert spec.index
    last_catch = int(data.catch.years[-1])
    last = last_catch + MOST_YEARS_AFTER_CATCH
    latest = int(data.indices.year.max())
    stated_first, stated_last = spec.index.years or (int(data.catch.years[0]), None)
    if latest <= last or latest == stated_last:
        return
    question = (
        f"an index runs to {latest}, over {MOST_YEARS_AFTER_CATCH} years after the last catch. "
        "Add the later catches, or leave those values out."
    )
    choices = [Choice(f"read only the rows of {stated_first} to {last}", {"years": [stated_first, last]})]
    if last_year_in_reach(data.indices.year, last_catch) == latest:
        choices.append(Choice("fit them, with the later catches unknown", {"years": [stated_first, latest]}))
    _ask(spec, "index", question, choices)


def _of_dates(data: StockTables, spec: Observations) -> None:
    """Ask the order of the dates beside the index's years, which a run would pass over if it is in doubt."""
    assert spec.index and spec.index.path
    for file, column in data.doubtful_dates:
        if file == spec.index.path.name and not spec.index.dates:
            _ask(spec, "index", f"under '{column}', {DOUBTFUL_DATES}.", DATE_ORDERS)
