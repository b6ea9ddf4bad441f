"""Python, the checkout, the study and the results may all be in a folder that a shell would misread."""

import os
import shutil
import site
import subprocess
import sysconfig
import venv
from pathlib import Path

from support import ROOT, write_study

from kobeflow.commands import launch


def test_a_job_runs_from_such_a_folder(home, tmp_path):
    folder = tmp_path / "My Docs (Zoë's) [1] {x}"
    for part in ("workflow", "stan", "report", "envs"):
        shutil.copytree(ROOT / part, folder / part)
    # An environment of its own that borrows these packages.
    venv.create(folder / "env", symlinks=os.name == "posix")
    paths = sysconfig.get_paths("venv", vars=dict.fromkeys(["base", "platbase"], str(folder / "env")))
    Path(paths["purelib"], "borrowed.pth").write_text("\n".join(site.getsitepackages()), encoding="locale")
    study = write_study(folder / "a stock")
    words = ["-m", "kobeflow", "run", study, "tables", "--results", folder / "the results", "--cores", "1"]
    done = subprocess.run(
        [shutil.which("python", path=paths["scripts"]), *words, "--", "--until", "tidy_data"],
        env=os.environ | {"PYTHONPATH": str(folder / "workflow")},
        capture_output=True,
    )
    assert done.returncode == 0, done.stderr.decode(errors="replace")[-4000:]
    assert (folder / "the results/work/data/catch.csv").exists()


def test_the_slurm_profile_holds_in_a_folder_with_a_bracket(tmp_path):
    options = launch._profile_options(shutil.copytree(ROOT / "profiles/slurm", tmp_path / "[1]"))
    assert {"--executor=slurm", "--rerun-incomplete", "--latency-wait=60"} <= set(options)
