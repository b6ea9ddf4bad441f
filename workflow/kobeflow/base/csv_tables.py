"""Reading and writing the tables that kobeflow produces."""

import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from kobeflow.base.files import replacing

# Read as text whatever they hold: a model may be called 0001 or NA.
TEXT_COLUMNS = (
    "model",
    "index",
    "fleet",
    "scenario",
    "quantity",
    "statistic",
    "notice",
    "sensitivity",
    "of",
    "variant",
    "threshold",
    "grid",
    "member",
    "setting",
    "level",
    "file",
    "misses",
    "period",
    "at_bound",
    "candidate",
    "other_index",
    "source",
    "column",
    "reason",
    "label",
)
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def write_table(table: pd.DataFrame, path: Path) -> None:
    """Write `table`, with an apostrophe before any text that a spreadsheet would run as a formula."""
    guarded = _with_text(table, lambda cell: f"'{cell}" if _FORMULA.match(cell) else cell)
    with replacing(path) as scratch:
        guarded.to_csv(scratch, index=False, float_format="%.10g", lineterminator="\n")


def read_table(path: Path) -> pd.DataFrame:
    table = pd.read_csv(path, dtype=dict.fromkeys(TEXT_COLUMNS, str), keep_default_na=False, na_values=[""])
    return _with_text(table, lambda cell: cell.removeprefix("'") if _FORMULA.match(cell) else cell)


def _with_text(table: pd.DataFrame, change: Callable[[str], str]) -> pd.DataFrame:
    """`table` with `change` applied to its text. Few values are distinct, and fewer change."""
    for column in table.select_dtypes(exclude="number"):
        changes = {cell: change(cell) for cell in table[column].unique() if isinstance(cell, str)}
        if changes := {old: new for old, new in changes.items() if old != new}:
            table = table.assign(**{column: table[column].replace(changes)})
    return table


def labelled(tables: dict[str, pd.DataFrame], **labels: object) -> dict[str, pd.DataFrame]:
    """Each table with `labels` as its first columns."""
    return {name: table.assign(**labels)[[*labels, *table.columns]] for name, table in tables.items()}


def stacked(parts: Iterable[dict[str, pd.DataFrame]]) -> dict[str, pd.DataFrame]:
    """The tables of the same name, one under another."""
    pieces: dict[str, list[pd.DataFrame]] = {}
    for name, table in (entry for part in parts for entry in part.items()):
        pieces.setdefault(name, []).append(table)
    return {name: pd.concat(frames) for name, frames in pieces.items()}


def write_tables(tables: dict[str, pd.DataFrame], folder: Path, **labels: str) -> None:
    """Write each table as `<name>.csv`, with `labels` as its first columns."""
    for name, table in labelled(tables, **labels).items():
        write_table(table, folder / f"{name}.csv")


class Tables:
    """The tables of one results folder, by name. Only those listed exist, so a stale file is never read."""

    def __init__(self, paths: list[Path]) -> None:
        self._paths = {path.stem: path for path in paths}
        self._read: dict[str, pd.DataFrame] = {}
        self._records: dict[str, list[dict[str, Any]]] = {}

    @classmethod
    def of(cls, frames: dict[str, pd.DataFrame]) -> "Tables":
        tables = cls([])
        tables._read = dict(frames)
        return tables

    def __contains__(self, name: str) -> bool:
        return name in self._paths or name in self._read

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self._read:
            self._read[name] = read_table(self._paths[name])
        return self._read[name]

    def rows(self, name: str, /, **equal: object) -> pd.DataFrame:
        """The rows of a table whose columns hold the given values."""
        table = self[name]
        for column, value in equal.items():
            table = table[table[column] == value]
        return table

    def records(self, name: str, /, **equal: object) -> list[dict[str, Any]]:
        """As `rows`, but as plain dictionaries, which are far quicker to look up one at a time."""
        if name not in self._records:
            self._records[name] = self[name].to_dict("records") if name in self else []
        return [row for row in self._records[name] if equal.items() <= row.items()]
