"""Opt-in, for it installs every dependency afresh: `make test-install`. The git route installs the last commit."""

import os
import subprocess

import pytest
from support import ROOT, pdf_text

PYTHONS = os.environ.get("KOBEFLOW_TEST_PYTHONS", "").split()


@pytest.mark.skipif(not PYTHONS, reason="installs into clean environments: run make test-install")
@pytest.mark.parametrize("route", ["wheel", "git"])
@pytest.mark.parametrize("python", PYTHONS or ["python3"])
def test_a_clean_install_runs_through_to_the_pdf(tmp_path, python, route):
    clean = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "VIRTUAL_ENV"))}

    def run(*words):
        done = subprocess.run(words, cwd=tmp_path, env=clean, capture_output=True, text=True)
        assert done.returncode == 0, (done.stdout + done.stderr)[-4000:]

    run(python, "-m", "venv", "env")
    scripts = tmp_path / "env" / ("Scripts" if os.name == "nt" else "bin")
    if route == "wheel":
        run(scripts / "pip", "wheel", "--quiet", "--no-deps", ROOT)
    run(
        scripts / "pip",
        "install",
        "--quiet",
        next(tmp_path.glob("*.whl")) if route == "wheel" else f"git+{ROOT.as_uri()}",
    )
    run(scripts / "kobeflow", "init", "stock")
    run(scripts / "kobeflow", "run", "stock/study.yaml")
    assert "Executive summary" in pdf_text(tmp_path / "results/stock/report.pdf")
