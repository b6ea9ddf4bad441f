from pathlib import Path

import pytest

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
