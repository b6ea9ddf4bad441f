"""All the declared tables, by name, and the checks of a table against its declaration."""

from __future__ import annotations

from typing import TYPE_CHECKING

from kobeflow.errors import suggest
from kobeflow.stored_tables import (
    data,
    diagnostics,
    ensembles,
    estimates,
    lengths,
    peer,
    previous,
    prior_simulation,
    procedures,
    projections,
    sampling,
    stock_recruit,
)
from kobeflow.stored_tables.declaration import StoredTable, UndeclaredError

# Loading a study imports this module, and should not wait for pandas.
if TYPE_CHECKING:
    import pandas as pd

STAGES: dict[str, tuple[StoredTable, ...]] = {
    "Estimates and priors": estimates.TABLES,
    "Checks": diagnostics.TABLES,
    "Sampling and modes": sampling.TABLES,
    "Projections and advice": projections.TABLES,
    "Sensitivities, grids and ensembles": ensembles.TABLES,
    "Management procedures": procedures.TABLES,
    "Stock-recruit averaging": stock_recruit.TABLES,
    "Earlier assessments": previous.TABLES,
    "The peer": peer.TABLES,
    "Lengths and the trend": lengths.TABLES,
    "The prior simulation": prior_simulation.TABLES,
    "The data": data.TABLES,
}
"""The tables under each heading of the manual."""
TABLES = {table.name: table for stage in STAGES.values() for table in stage}
TEXT_COLUMNS = tuple(
    dict.fromkeys(name for table in TABLES.values() for name, column in table.columns.items() if column.is_text)
)


def declared(name: str) -> StoredTable:
    """Give a table's declaration, or refuse a name that has none."""
    if name not in TABLES:
        raise UndeclaredError(f"there is no table '{name}'. {suggest(str(name), TABLES)}")
    return TABLES[name]


def check_table(name: str, frame: pd.DataFrame) -> None:
    """Refuse a table that is to be stored, unless it has every required column and only what is declared."""
    table = declared(name)
    for heading, cells in frame.items():
        column = table.column(str(heading))
        if column.vocabulary is not None:
            for value in cells.unique():
                column.check_value(name, value)
    # A table that is built from its rows has no columns of its own where it has no rows.
    missing = [heading for heading in table.required if heading not in frame]
    if missing and len(frame):
        raise ValueError(f"the table '{name}' lacks '{missing[0]}', a column that it is declared always to have.")
