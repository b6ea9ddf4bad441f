"""What `kobeflow run` settles before it loads a study."""

from types import SimpleNamespace

import pytest

from kobeflow.commands import cli, launch


@pytest.mark.parametrize("extra", [["tables"], ["--slurm"], ["--", "--dry-run"]])
def test_quick_refuses_what_it_would_ignore(extra, capsys):
    with pytest.raises(SystemExit, match="2"):
        cli.main(["run", "study.yaml", "--quick", *extra])
    assert "--quick makes one page" in capsys.readouterr().err


def test_on_windows_the_command_starts_again_in_utf_8(monkeypatch):
    started = []
    monkeypatch.setattr(launch, "os", SimpleNamespace(name="nt", environ={}))
    monkeypatch.setattr(launch, "_wait_for", lambda *given: started.append(given) or 3)
    words = ["run", "study.yaml", "--strict", "--", "--keep-going"]
    assert cli.main(words) == 3
    ((command, environment),) = started
    assert command[1:] == ["-P", "-m", "kobeflow", *words]
    assert environment == {"PYTHONUTF8": "1"}
