"""`--sdm conda`, with real conda and our own environment file, on channels in a folder so that it builds in seconds."""

import hashlib
import io
import json
import tarfile

import pytest
import yaml
from support import ROOT, command, write_study

pytestmark = pytest.mark.conda
# Conda starts `python -m pip install -U -r FILE`. This keeps the file, to show what pip would have installed.
PYTHON = '#!/bin/sh\ncp "$6" "${0%/bin/*}/asked-of-pip.txt"\n'


def write_package(folder, name, version, depends):
    """Returns its entry in the channel's index."""
    record = {"name": name, "version": version, "build": "0", "build_number": 0, "depends": depends, "subdir": "noarch"}
    files = {"info/index.json": json.dumps(record), "info/files": f"bin/{name}\n", f"bin/{name}": PYTHON}
    path = folder / f"{name}-{version}-0.tar.bz2"
    with tarfile.open(path, "w:bz2") as package:
        for file, text in files.items():
            entry = tarfile.TarInfo(file)
            entry.size = len(text)
            entry.mode = 0o755
            package.addfile(entry, io.BytesIO(text.encode()))
    return {path.name: record | {"size": path.stat().st_size, "sha256": hashlib.sha256(path.read_bytes()).hexdigest()}}


def write_channel(channel, versions):
    """Every package depends on `library`, which the environment file does not name."""
    folder = channel / "noarch"
    folder.mkdir(parents=True)
    packages = {}
    for name, version in versions.items():
        packages |= write_package(folder, name, version, [] if name == "library" else ["library"])
    (folder / "repodata.json").write_text(json.dumps({"packages": packages}))


@pytest.fixture
def unhelpful_condarc(tmp_path, monkeypatch):
    """The user's settings put `defaults` first, and let the later builds that it has of everything win."""
    versions = {"library": "1"}
    for entry in yaml.safe_load((ROOT / "envs/kobeflow.yaml").read_bytes())["dependencies"][:-1]:
        name, _, pinned = entry.removeprefix("conda-forge::").partition("=")
        versions[name] = pinned or "1"
    write_channel(tmp_path / "channels/conda-forge", versions)
    write_channel(tmp_path / "channels/other", {name: f"{version}.1" for name, version in versions.items()})
    settings = {
        "channels": ["defaults"],
        "default_channels": [(tmp_path / "channels/other").as_uri()],
        "channel_alias": (tmp_path / "channels").as_uri(),
        "channel_priority": "disabled",
        "add_pip_as_python_dependency": False,
    }
    (tmp_path / ".condarc").write_text(yaml.safe_dump(settings))
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("CONDA_PKGS_DIRS", str(tmp_path / "packages"))
    for variable in ("CONDARC", "CONDA_CHANNEL_PRIORITY"):
        monkeypatch.delenv(variable, raising=False)


def test_studies_share_one_environment_with_every_pin_and_no_other_channel(unhelpful_condarc, tmp_path, monkeypatch):
    monkeypatch.setenv("KOBEFLOW_CACHE", str(tmp_path / "cache"))
    # The environment is to bring CmdStan, so the run must start without one.
    monkeypatch.setenv("CMDSTAN", str(tmp_path / "absent"))
    study = write_study(tmp_path, sampler={"engine": "cmdstan"}, report={"renderer": "quarto"})
    for results in ("one", "two"):
        options = ("--sdm", "conda", "--conda-create-envs-only")
        command("kobeflow", "run", study, "--results", tmp_path / results, "--", *options)

    (records,) = (tmp_path / "cache/conda").glob("*/conda-meta")
    sources = {record.name: json.loads(record.read_bytes())["url"] for record in records.glob("*.json")}
    assert "library-1-0.json" in sources
    assert [url for url in sources.values() if "/conda-forge/" not in url] == []
    asked = (records.parent / "asked-of-pip.txt").read_text().splitlines()
    assert asked == (ROOT / "envs/requirements.txt").read_text().splitlines()
