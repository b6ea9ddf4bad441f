"""`kobeflow tables`, which the R package reads."""

import csv

from kobeflow.base.manifest import write_list
from kobeflow.commands.cli import main
from kobeflow.stored_tables.catalogue import TABLES


def test_it_lists_the_last_runs_tables_with_their_text_columns(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(TABLES["estimates"], "meaning", "Parameters, and [the status](status.md#kobe).")
    (tmp_path / "tables").mkdir()
    contents = {"own": "", "estimates": "model,quantity,median\n0100,K,1\n", "stale": "model\n"}
    for name, content in contents.items():
        (tmp_path / f"tables/{name}.csv").write_text(content)
    write_list(tmp_path / "work/tables.manifest", [tmp_path / "tables/own.csv", tmp_path / "tables/estimates.csv"])
    assert main(["tables", str(tmp_path)]) == 0
    assert list(csv.reader(capsys.readouterr().out.splitlines())) == [
        ["table", "meaning", "text_columns"],
        ["estimates", "Parameters, and the status.", "model quantity"],
        ["own", "", ""],
    ]


def test_an_unfinished_run_and_a_lost_table_are_errors(tmp_path, capsys):
    assert main(["tables", str(tmp_path)]) == 1
    assert "no finished tables" in capsys.readouterr().err
    write_list(tmp_path / "work/tables.manifest", [tmp_path / "tables/estimates.csv"])
    assert main(["tables", str(tmp_path)]) == 1
    assert "estimates.csv: cannot be read" in capsys.readouterr().err
