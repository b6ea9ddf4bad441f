"""What a run takes as it finds it, or refuses only later, but a new study should settle first."""

from typing import NoReturn

from kobeflow.data.choices import Choice, Undecided
from kobeflow.data.doubts import only, quoted
from kobeflow.data.headings import fleet_named, own_words
from kobeflow.data.number_table import DATE_ORDERS, DOUBTFUL_DATES
from kobeflow.data.stock_tables import StockTables
from kobeflow.data.text import shown
from kobeflow.families.timing import MOST_YEARS_AFTER_CATCH
from kobeflow.study.data import Observations


def raise_doubts(data: StockTables, spec: Observations) -> None:
    """Raise the first such question, as a reader would."""
    if not spec.index:
        return
    _of_stocks(data, spec)
    if spec.detail != "years":
        _of_late_values(data, spec)
        _of_dates(data, spec)


def _ask(spec: Observations, key: str, question: str, choices: list[Choice]) -> NoReturn:
    table = spec.tables()[key]
    assert table.path
    asked = Undecided(table.path, table, question, choices)
    asked.key = key
    raise asked


def _may_be_a_place(name: str) -> bool:
    own = own_words(name)
    return bool(own) and not fleet_named(name) and not own & {"fleet", "fishery", "gear", "f"}


def _of_stocks(data: StockTables, spec: Observations) -> None:
    """Catches and indices that are named for the same places may be those of separate stocks."""
    assert spec.index
    names = data.indices.names
    by_words = {own_words(name): name for name in names if _may_be_a_place(name)}
    paired = [by_words[own] for own in map(own_words, data.catch.fleets) if own in by_words]
    if len(paired) > 1:
        question = f"{quoted(paired)} each have a catch of their own, so they may be separate stocks."
        if not (spec.catch.columns or spec.catch.where):
            _ask(spec, "catch", question, [only(data.catch.fleets)])
    chosen = [shown(value) for value in spec.catch.where.values() if not isinstance(value, list)]
    is_of_one = any(own_words(value) in by_words for value in chosen)
    if (len(paired) > 1 or is_of_one) and names[1:] and not (spec.index.columns or spec.index.where):
        _ask(spec, "index", "its series are named as the catch's are, and may be of separate stocks.", [only(names)])


def _of_late_values(data: StockTables, spec: Observations) -> None:
    """An index may run on for longer after the last catch than any family can fit."""
    assert spec.index
    last = int(data.catch.years[-1]) + MOST_YEARS_AFTER_CATCH
    if data.indices.year.max() <= last:
        return
    question = (
        f"an index runs to {data.indices.year.max()}, over {MOST_YEARS_AFTER_CATCH} years after the last catch. "
        "Add the later catches, or leave those values out."
    )
    stated_first, _ = spec.index.years or (0, 0)
    first = max(stated_first, int(data.catch.years[0]))
    _ask(spec, "index", question, [Choice(f"read only the rows of {first} to {last}", {"years": [first, last]})])


def _of_dates(data: StockTables, spec: Observations) -> None:
    """A run passes over dates beside the index's years if their order is in doubt."""
    assert spec.index and spec.index.path
    for role in data.roles:
        if role.file == spec.index.path.name and role.reason == DOUBTFUL_DATES and not spec.index.dates:
            _ask(spec, "index", f"under '{role.column}', {DOUBTFUL_DATES}.", DATE_ORDERS)
