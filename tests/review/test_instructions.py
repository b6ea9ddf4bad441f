"""An archive is enough by itself: it carries kobeflow, its environment and the commands."""

import io
import json
import os
import re
import shutil
import subprocess
import sys
import zipfile

import pytest
import yaml
from hostile import RELEASED
from support import ROOT, command, needs_git

from kobeflow import api, resources
from kobeflow.base.conda_environment import pinned_packages
from kobeflow.errors import InputError
from kobeflow.review import container
from kobeflow.review.container import read_archive, write_archive
from kobeflow.review.wheel import WHEEL, own_wheel

pytestmark = pytest.mark.xdist_group("review")


def archive_with(copied, **changes):
    record = json.loads((copied / "provenance.json").read_bytes())
    (copied / "provenance.json").write_text(json.dumps(record | changes))
    made = api.archive(copied, copied.parent / "a.zip", force=True)
    return read_archive(made.path), made.notices


def pins(members):
    return members["requirements.txt"].decode().splitlines()[1:]


def test_pip_installs_its_kobeflow_which_packs_the_same_again(archived, tmp_path):
    (tmp_path / WHEEL).write_bytes(read_archive(archived)[WHEEL])
    pip = [sys.executable, "-m", "pip", "install", "--no-index", "--no-deps", "--target", tmp_path / "site"]
    subprocess.run([*pip, tmp_path / WHEEL], check=True, capture_output=True)
    code = (
        "import sys; from kobeflow import resources; from kobeflow.review.wheel import own_wheel;"
        "assert resources.ROOT.name == 'bundle'; sys.stdout.buffer.write(own_wheel())"
    )
    installed = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    again = subprocess.run([sys.executable, "-P", "-c", code], env=installed, capture_output=True, check=True)
    assert again.stdout == (tmp_path / WHEEL).read_bytes()
    assert list((tmp_path / "site").glob("*/kobeflow*"))  # the command


@needs_git
def test_the_wheel_has_all_the_source_but_the_example_studies():
    folders = ("workflow", "stan", "report", "envs", "profiles", "config")
    listed = subprocess.run(["git", "ls-files", *folders], cwd=ROOT, capture_output=True, text=True)
    if listed.returncode:
        pytest.skip("needs the repository")
    wanted = {
        name.removeprefix("workflow/") if name.startswith("workflow/kobeflow/") else f"kobeflow/bundle/{name}"
        for name in listed.stdout.splitlines()
        if not re.match(r"config/.*/", name)
    }
    assert wanted <= set(zipfile.ZipFile(io.BytesIO(own_wheel())).namelist())


def test_the_wheel_has_nothing_else_from_the_authors_checkout(tmp_path, monkeypatch):
    clean = own_wheel()
    for name in ("workflow", "stan", "report", "envs", "profiles", "config"):
        shutil.copytree(ROOT / name, tmp_path / name)
    for name in ("pyproject.toml", "LICENSE"):
        shutil.copy(ROOT / name, tmp_path)
    for name in (
        *("config/ours/catch.csv", "stan/trend", "report/.notes/a.md", "workflow/kobeflow/api.py~"),
        *("config/unpublished.yaml", "config/catch.csv", "report/notes.md", "profiles/mine/config.yaml"),
        *("envs/mine.yaml", "stan/data.json", "report/assets/mine.bib", "workflow/kobeflow/data/catch.csv"),
    ):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("private")
    monkeypatch.setattr(resources, "ROOT", tmp_path)
    monkeypatch.setattr(resources, "PACKAGE", tmp_path / "workflow/kobeflow")
    assert own_wheel() == clean


def test_the_same_results_give_the_same_archive_under_any_name(old, archived, tmp_path):
    assert api.archive(old.study_file, tmp_path / "b.zip", old.results).path.read_bytes() == archived.read_bytes()


def test_its_environment_is_ours_on_the_python_of_the_results(copied):
    members, notices = archive_with(copied, python="3.13.2")
    ours = yaml.safe_load((ROOT / "envs/kobeflow.yaml").read_bytes())
    theirs = yaml.safe_load(members["environment.yaml"])
    assert theirs["channels"] == ours["channels"]
    assert theirs["dependencies"][0].endswith("python=3.13")
    assert theirs["dependencies"][1:-1] == ours["dependencies"][1:-1]
    assert theirs["dependencies"][-1] == {"pip": ["--constraint requirements.txt", f"./{WHEEL}"]}
    readme = members["README.txt"].decode()
    assert "python3.13 -m venv" in readme
    assert set(re.findall(r"archive/(\S+)", readme)) == {WHEEL, "environment.yaml", "requirements.txt"}
    assert "other code" not in readme + "".join(notices)


def test_its_commands_ask_for_trust_only_if_the_study_needs_it(copied):
    assert b"reproduce ./*.zip --trust" in archive_with(copied)[0]["README.txt"]
    study = json.loads((copied / "provenance.json").read_bytes())["study"]
    assert b"reproduce ./*.zip --trust" not in archive_with(copied, study=study | {"report": {}})[0]["README.txt"]


def test_it_says_when_its_kobeflow_did_not_make_the_results(copied):
    members, notices = archive_with(copied, code={"Python": "0", "Stan": "0"})
    assert b"other code" in members["README.txt"]
    assert "other code" in "".join(notices)


def test_its_pins_are_one_set_and_nothing_but_pins(copied):
    import pydantic_core

    assert f"pydantic-core=={pydantic_core.__version__}" in pins(archive_with(copied)[0])
    assert pins(archive_with(copied, packages={}, pinned_packages={})[0]) == sorted(pinned_packages())
    # Our pin of pydantic-core would not install with another Pydantic.
    edited = {"pydantic": "2.0.1", "numpy": "2\n--pre", "-e .#": "1", "scipy": None}
    assert pins(archive_with(copied, packages=edited)[0]) == ["pydantic==2.0.1"]


def test_an_archive_of_format_1_opens_whole_and_is_reproduced(tmp_path):
    """It holds a simulated stock, and was made by e63747b."""
    with zipfile.ZipFile(RELEASED) as stored:
        assert json.loads(stored.read("archive.json"))["format"] == 1
        assert read_archive(RELEASED) == {name: stored.read(name) for name in stored.namelist()}
    said = command("kobeflow", "reproduce", RELEASED, "--into", tmp_path, "--cores", "1", "--", "--until", "provenance")
    assert "\nAGREE" in said
    assert "Settings: the same" in said


def test_a_later_format_asks_for_a_later_kobeflow(tmp_path, monkeypatch):
    monkeypatch.setattr(container, "FORMAT", container.FORMAT + 1)
    write_archive(tmp_path / "a.zip", {"something-new.txt": b""})
    with pytest.raises(InputError, match="Upgrade kobeflow"):
        read_archive(tmp_path / "a.zip")
