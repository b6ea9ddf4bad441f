"""The Python packages have one list of pins, which every conda environment takes whole."""

import re
import shutil
import tomllib
from pathlib import Path

import yaml
from support import ROOT

from kobeflow import resources
from kobeflow.base.conda_environment import jobs_environment, pinned_packages


def test_every_dependency_is_pinned():
    wanted = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    pinned = {pin.split("==")[0] for pin in pinned_packages()}
    assert {re.split("[<>=]", name)[0] for name in wanted} <= pinned


def test_the_jobs_get_the_reviewers_environment_without_the_checkout(tmp_path, monkeypatch):
    monkeypatch.setenv("KOBEFLOW_CACHE", str(tmp_path))
    reviewers = yaml.safe_load((ROOT / "envs/kobeflow.yaml").read_bytes())
    jobs = yaml.safe_load(Path(jobs_environment(in_conda=True)).read_bytes())
    assert reviewers["dependencies"].pop() == {"pip": ["--requirement requirements.txt", "--editable .."]}
    assert jobs["dependencies"].pop() == {"pip": (ROOT / "envs/requirements.txt").read_text().splitlines()}
    assert jobs == reviewers


def test_a_changed_pin_changes_the_file_that_snakemake_builds_from(tmp_path, monkeypatch):
    monkeypatch.setenv("KOBEFLOW_CACHE", str(tmp_path / "cache"))
    before = Path(jobs_environment(in_conda=True))
    shutil.copytree(ROOT / "envs", tmp_path / "envs")
    monkeypatch.setattr(resources, "ROOT", tmp_path)
    pins = tmp_path / "envs/requirements.txt"
    pins.write_text(re.sub(r"(?m)^idna==.*", "idna==3.0", pins.read_text()))
    after = Path(jobs_environment(in_conda=True))
    assert "- idna==3.0\n" in after.read_text()
    assert "- idna==3.0\n" not in before.read_text()


def test_a_run_without_conda_writes_no_environment(tmp_path, monkeypatch):
    monkeypatch.setenv("KOBEFLOW_CACHE", str(tmp_path / "cache"))
    assert Path(jobs_environment(in_conda=False)).is_file()
    assert not (tmp_path / "cache").exists()
