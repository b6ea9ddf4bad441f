from pathlib import Path

import pytest

from kobeflow.commands.cli import main
from kobeflow.data.observations import read_observations
from kobeflow.study.data import Observations


@pytest.fixture
def read_tables(tmp_path):
    """Each table is its content, or that with the table's keys. The index may be "same", for the catch's file."""

    def from_contents(**tables):
        spec = {}
        for name, given in tables.items():
            content, keys = given if isinstance(given, tuple) else (given, {})
            path = tmp_path / ("catch.csv" if content == "same" else f"{name}.csv")
            if content != "same":
                path.write_bytes(content if isinstance(content, bytes) else content.encode())
            spec[name] = {"path": path, **keys}
        return read_observations(Observations.model_validate(spec), Path())

    return from_contents


@pytest.fixture
def check(tmp_path, capsys):
    """Run `kobeflow check` on a study, given as YAML text, and its tables. Returns all that it printed."""

    def printed(study, succeed=True, **tables):
        for name, content in tables.items():
            (tmp_path / f"{name}.csv").write_text(content, encoding="utf-8")
        (tmp_path / "study.yaml").write_text(f"version: 1\nname: case\n{study}\n", encoding="utf-8")
        status = main(["check", str(tmp_path / "study.yaml")])
        said = "".join(capsys.readouterr())
        assert (status == 0) == succeed, said
        return said

    return printed
