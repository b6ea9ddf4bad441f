"""The step that sets a peer's estimates beside ours."""

from pathlib import Path

from kobeflow.base.csv_tables import read_table, write_tables
from kobeflow.data.peer_estimates import read_peer_estimates
from kobeflow.diagnostics.peer_comparison import peer_tables
from kobeflow.result import Result
from kobeflow.study.tables import Table


def set_beside(
    *,
    name: str,
    table: Table,
    gives_modes: bool,
    added_priors: list[str],
    prepared: Path,
    fit_file: Path,
    projected: list[Path],
    folder: Path,
) -> None:
    """Compare the peer's `table` with one model. `projected` is empty, or holds the folder of that model's advice."""
    advice = read_table(projected[0] / "advice.csv") if projected else None
    estimates = read_peer_estimates(table, prepared).rows
    tables = peer_tables(Result.open(fit_file), estimates, gives_modes, added_priors, advice)
    write_tables(tables, folder, model=name)
