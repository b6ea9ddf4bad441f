"""Opt-in, for they install every dependency afresh.

`make test-install` tries a wheel and git, where the git route installs the last commit. `make test-lowest` tries
the lower bounds of pyproject.toml.
"""

import json
import os
import re
import shutil
import subprocess
import tomllib
from functools import partial

import pandas as pd
import pytest
import rdata
import xlwt
from packaging.requirements import Requirement
from packaging.version import Version
from support import PELLA_TOMLINSON, ROOT, installed, pdf_text, table, write_study

PYTHONS = os.environ.get("KOBEFLOW_TEST_PYTHONS", "").split()
SCRIPTS = "Scripts" if os.name == "nt" else "bin"
REQUIREMENTS = [
    Requirement(line) for line in tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
]
# We do not import these. Naming them makes uv take the lowest that Snakemake allows.
INTERFACES = [
    f"snakemake-interface-{name}" for name in ("common", "report-plugins", "scheduler-plugins", "storage-plugins")
]
PREPARE = """
from pathlib import Path

import rdata


def prepare(sources, folder):
    catch = rdata.read_rda(Path(__file__).with_name("stock.rda"))["catch"]
    catch.to_csv(folder / "catch.csv", index=False)
"""


def run_in(folder, *words, status=0):
    clean = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "VIRTUAL_ENV"))}
    done = subprocess.run(words, cwd=folder, env=clean, capture_output=True, text=True)
    assert done.returncode == status, (done.stdout + done.stderr)[-4000:]
    return done


def lower_bound(requirement):
    (bound,) = (clause.version for clause in requirement.specifier if clause.operator in (">=", "=="))
    return Version(bound)


def test_the_snakefile_asks_for_the_snakemake_that_pip_does():
    (snakemake,) = (one for one in REQUIREMENTS if one.name == "snakemake")
    asked = re.search(r'min_version\("(.*)"\)', (ROOT / "workflow/Snakefile").read_text())[1]
    assert Version(asked) == lower_bound(snakemake)


@pytest.mark.skipif(not PYTHONS, reason="installs into clean environments: run make test-install")
@pytest.mark.parametrize("route", ["wheel", "git"])
@pytest.mark.parametrize("python", PYTHONS or ["python3"])
def test_a_clean_install_runs_through_to_the_pdf(tmp_path, python, route):
    run = partial(run_in, tmp_path)
    run(python, "-m", "venv", "env")
    scripts = tmp_path / "env" / SCRIPTS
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


def write_study_of_every_format(folder):
    """Its tables are in R's format and in both of Excel's. Its grid is weighted by LOO. No fit meets its gate."""
    study = write_study(
        folder,
        data={"prepare": "prepare.py", "catch": {"prepared": "catch.csv"}, "index": "index.xlsx", "truth": "truth.xls"},
        models={"base": PELLA_TOMLINSON},
        sampler={"engine": "stanli", "chains": 2, "warmup": 150, "samples": 150},
        convergence={"min_ess": 100_000, "retries": 0},
        retrospective={"peels": 1},
        projections={"years": 3},
        grids={"g": {"factors": {"shape": ["schaefer", "fox"]}, "weights": ["stacking"]}},
    )
    (folder / "prepare.py").write_text(PREPARE)
    rdata.write_rda(folder / "stock.rda", {"catch": pd.read_csv(folder / "catch.csv")})
    pd.read_csv(folder / "index.csv").to_excel(folder / "index.xlsx", index=False)
    truth = pd.read_csv(folder / "truth.csv")
    book = xlwt.Workbook()
    sheet = book.add_sheet("truth")
    for row, values in enumerate([truth.columns, *truth.to_numpy().tolist()]):
        for column, value in enumerate(values):
            sheet.write(row, column, value)
    book.save(folder / "truth.xls")
    return study


@pytest.mark.skipif(not os.environ.get("KOBEFLOW_TEST_LOWEST"), reason="installs afresh: run make test-lowest")
def test_the_lowest_versions_run_a_study_to_the_paper(tmp_path):
    run = partial(run_in, tmp_path)
    uv = installed("uv") or shutil.which("uv")
    assert uv, "make test-lowest installs uv"
    run(uv, "venv", "--python", "3.11", "env")
    # As requirements of the project alone, its dependencies would count as indirect.
    wanted = [ROOT, *map(str, REQUIREMENTS), *INTERFACES]
    run(uv, "pip", "install", "--python", "env", "--resolution", "lowest-direct", *wanted)
    listed = json.loads(run(uv, "pip", "list", "--python", "env", "--format", "json").stdout)
    versions = {package["name"]: Version(package["version"]) for package in listed}
    # A bound below what can be installed would claim a version that this never tries.
    assert {one.name: versions[one.name] for one in REQUIREMENTS} == {
        one.name: lower_bound(one) for one in REQUIREMENTS
    }

    kobeflow = partial(run, tmp_path / "env" / SCRIPTS / "kobeflow", "run", write_study_of_every_format(tmp_path))
    results = tmp_path / "results/small"
    kobeflow("--", "--dry-run")
    assert not results.exists()
    printed = kobeflow("--strict", status=3)
    assert "DID NOT CONVERGE" in printed.stdout + printed.stderr
    assert "Traceback" not in printed.stderr
    assert re.search(r"Finished in .*, 4 of 4 fits", printed.stderr)
    assert "Executive summary" in pdf_text(results / "report.pdf")
    assert table(results, "grid_members")["elpd_loo"].notna().all()
    assert "Nothing to be done" in kobeflow().stderr
    kobeflow("--", "--delete-all-output")
    assert {path.name for path in results.iterdir()} == {".snakemake", "logs", "work"}
