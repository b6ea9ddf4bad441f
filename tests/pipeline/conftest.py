import os
from pathlib import Path

import pytest


@pytest.fixture
def home(tmp_path, monkeypatch):
    """A user with an empty cache, and no CmdStan or Quarto but those that a test puts here."""
    folder = tmp_path / "home"
    folder.mkdir()
    others = [entry for entry in os.get_exec_path() if not any(Path(entry).glob("quarto*"))]
    monkeypatch.setenv("PATH", os.pathsep.join([str(folder / "bin"), *others]))
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(folder))
    monkeypatch.setenv("KOBEFLOW_CACHE", str(folder / "cache"))
    for variable in ("CMDSTAN", "QUARTO_TYPST", "KOBEFLOW_RESULTS"):
        monkeypatch.setenv(variable, "")  # so that it is restored even if CmdStanPy sets it
        monkeypatch.delenv(variable)
    monkeypatch.chdir(tmp_path)
    return folder
