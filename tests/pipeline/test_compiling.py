"""Compiling for CmdStan is a job of its own. These tests take their executables from the shared cache."""

import os
import re
import subprocess

import pytest
from support import FLETCHER_SCHAEFER, ROOT, command, write_study

from kobeflow.errors import InputError
from kobeflow.loading.load import load_study
from kobeflow.pipeline.toolchain import Toolchain
from kobeflow.result import Result
from kobeflow.sampling import engines
from kobeflow.steps.compilation import compile_program

pytestmark = pytest.mark.cmdstan
AUTO = {"sampler": {"chains": 2, "warmup": 100, "samples": 50}, "convergence": {"retries": 0}}


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("KOBEFLOW_RESULTS", raising=False)


def lose_compiler_and_cache(monkeypatch, cache):
    monkeypatch.setenv("CXX", "no-such-compiler")
    monkeypatch.setenv("KOBEFLOW_CACHE", str(cache))


def jobs(printed):
    return {rule: int(count) for rule, count in re.findall(r"^(compile|fit) +(\d+)$", printed, re.MULTILINE)}


@pytest.mark.skipif(os.name != "posix", reason="links to CmdStan's folder")
def test_fits_wait_for_one_compilation_that_outlives_the_cache(tmp_path, monkeypatch):
    study = write_study(tmp_path, models={"a": FLETCHER_SCHAEFER, "b": FLETCHER_SCHAEFER}, **AUTO)
    run = ("snakemake", "--snakefile", ROOT / "workflow/Snakefile", "--configfile", study, "--cores", "1")
    results = tmp_path / "results/small"

    assert jobs(command(*run, "--", "fits/a/peel0.nc")) == {"compile": 1, "fit": 1}
    lose_compiler_and_cache(monkeypatch, tmp_path / "cache")
    assert jobs(command(*run, "--", "fits/a/peel0.nc", "fits/b/peel0.nc")) == {"fit": 1}
    assert Result.open(results / "fits/b/peel0.nc").record["engine"].startswith("CmdStan")

    (tmp_path / "another-cmdstan").symlink_to(engines.find_cmdstan())
    monkeypatch.setenv("CMDSTAN", str(tmp_path / "another-cmdstan"))
    assert "Nothing to be done" in command(*run, "--", "fits/a/peel0.nc", "fits/b/peel0.nc")
    assert not (results / "work/compiled/fletcher_schaefer").exists()


def test_only_jobs_that_use_cmdstan_wait_for_it(tmp_path):
    grids = {"g": {"factors": {"shape": ["schaefer", "fox"]}, "sampler": {"engine": "cmdstan"}}}
    toolchain = Toolchain(load_study(write_study(tmp_path, grids=grids)), tmp_path / "out")
    assert toolchain.compiled(["trend"]) == []
    assert toolchain.compiled(["trend", "trend"], "g") == ["out/work/compiled/trend"]


def test_results_keep_the_engine_that_they_began_with(tmp_path, monkeypatch):
    study = load_study(write_study(tmp_path, **AUTO))
    results = tmp_path / "out"
    with monkeypatch.context() as without_cmdstan:
        without_cmdstan.setenv("CMDSTAN", str(tmp_path))
        Toolchain(study, results).start(runs_jobs=True)
    assert Toolchain(study, results).compiled(["trend"])  # nothing has been fitted yet
    (results / "fits/base").mkdir(parents=True)
    (results / "fits/base/peel0.nc").touch()
    assert Toolchain(study, results).compiled(["trend"]) == []
    assert any("began with stanli" in line for line in Toolchain(study, results).describe())


def test_the_results_keep_an_executable_that_runs(tmp_path, monkeypatch):
    compile_program("trend", False, tmp_path / "trend")
    (kept,) = engines.executables_in(tmp_path / "trend")
    assert "stan_version_major" in subprocess.run([kept, "info"], capture_output=True, text=True).stdout
    monkeypatch.setattr(engines, "_given", [tmp_path / "trend"])
    assert engines.choose_engine("auto") == "cmdstan"


def test_a_broken_compiler_stops_cmdstan_and_sends_auto_to_stanli(tmp_path, monkeypatch, caplog):
    lose_compiler_and_cache(monkeypatch, tmp_path / "cache")
    with pytest.raises(InputError, match=r"(?s)C\+\+ toolchain.*no-such-compiler"):
        compile_program("trend", True, tmp_path / "trend")
    compile_program("trend", False, tmp_path / "trend")
    assert "stanli will sample it" in caplog.text
    monkeypatch.setattr(engines, "_given", [tmp_path / "trend"])
    assert engines.choose_engine("auto") == "stanli"
