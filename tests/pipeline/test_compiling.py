"""Compiling for CmdStan is a job of its own, and `--sdm conda` builds one environment."""

import os
import re
import shutil
from pathlib import Path

import installations
import pytest
from installations import needs_make, needs_sh
from support import FLETCHER_SCHAEFER, ROOT, command, write_study

from kobeflow.errors import InputError
from kobeflow.loading.load import load_study
from kobeflow.pipeline.toolchain import Toolchain
from kobeflow.sampling import engines
from kobeflow.steps.compilation import compile_program

AUTO = {"sampler": {"chains": 2, "warmup": 100, "samples": 50}, "convergence": {"retries": 0}}


def jobs(printed):
    return {rule: int(count) for rule, count in re.findall(r"^(compile|fit) +(\d+)$", printed, re.MULTILINE)}


def test_fits_wait_for_one_compilation_that_outlives_the_cache(home, tmp_path, monkeypatch):
    cmdstan = installations.cmdstan(home, "2.37.0")
    monkeypatch.setenv("CMDSTAN", str(cmdstan))
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).with_name("stand_ins")), prepend=os.pathsep)
    study = write_study(tmp_path, models={"a": FLETCHER_SCHAEFER, "b": FLETCHER_SCHAEFER}, **AUTO)
    run = ("snakemake", "--snakefile", ROOT / "workflow/Snakefile", "--configfile", study, "--cores", "1")

    assert jobs(command(*run, "--", "fits/a/peel0.nc")) == {"compile": 1, "fit": 1}
    shutil.rmtree(home / "cache")
    assert jobs(command(*run, "--", "fits/a/peel0.nc", "fits/b/peel0.nc")) == {"fit": 1}
    assert (cmdstan / "compiled.log").read_text(encoding="utf-8") == "fletcher_schaefer\n"
    assert b"CmdStan (Stan 2.37.0)" in (tmp_path / "results/small/fits/b/peel0.nc").read_bytes()

    monkeypatch.setenv("CMDSTAN", str(installations.cmdstan(home, "2.38.0")))
    assert "Nothing to be done" in command(*run, "--", "fits/a/peel0.nc", "fits/b/peel0.nc")
    assert not (tmp_path / "results/small/work/compiled/fletcher_schaefer").exists()


def test_only_jobs_that_use_cmdstan_wait_for_it(home, tmp_path):
    installations.cmdstan(home, "2.37.0")
    grids = {"g": {"factors": {"shape": ["schaefer", "fox"]}, "sampler": {"engine": "cmdstan"}}}
    toolchain = Toolchain(load_study(write_study(tmp_path, grids=grids)), tmp_path / "out")
    assert toolchain.compiled(["trend"]) == []
    assert toolchain.compiled(["trend", "trend"], "g") == ["out/work/compiled/trend"]


def test_results_keep_the_engine_that_they_began_with(home, tmp_path):
    study, results = load_study(write_study(tmp_path, **AUTO)), tmp_path / "out"
    Toolchain(study, results).start(runs_jobs=True)
    installations.cmdstan(home, "2.37.0")
    assert Toolchain(study, results).compiled(["trend"])  # nothing has been fitted yet
    (results / "fits/base").mkdir(parents=True)
    (results / "fits/base/peel0.nc").touch()
    assert Toolchain(study, results).compiled(["trend"]) == []
    assert "began with stanli" in Toolchain(study, results).describe()[-1]


@needs_make
def test_cmdstanpy_compiles_into_the_results(home, tmp_path, monkeypatch):
    installations.cmdstan(home, "2.37.0")
    compile_program("trend", False, tmp_path / "trend")
    (kept,) = engines.executables_in(tmp_path / "trend")
    assert kept.read_bytes() == (ROOT / "stan/trend.stan").read_bytes()
    monkeypatch.setattr(engines, "_given", [tmp_path / "trend"])
    assert engines.choose_engine("auto") == "cmdstan"


@needs_make
def test_a_broken_compiler_stops_cmdstan_and_sends_auto_to_stanli(home, tmp_path, monkeypatch, caplog):
    installations.cmdstan(home, "2.37.0", recipe="no-such-compiler $<")
    with pytest.raises(InputError, match=r"C\+\+ toolchain"):
        compile_program("trend", True, tmp_path / "trend")
    compile_program("trend", False, tmp_path / "trend")
    assert "stanli will sample it" in caplog.text
    monkeypatch.setattr(engines, "_given", [tmp_path / "trend"])
    assert engines.choose_engine("auto") == "stanli"


@needs_sh
def test_studies_share_one_conda_environment(home, tmp_path):
    installations.conda(home)
    # Neither program is here: the environment is to bring them.
    study = write_study(tmp_path, sampler={"engine": "cmdstan"}, report={"renderer": "quarto"})
    for results in ("one", "two"):
        command("kobeflow", "run", study, "--results", results, "--", "--sdm", "conda", "--conda-create-envs-only")
    (created,) = (home / "created").read_text(encoding="utf-8").splitlines()
    assert Path(created).parent == home / "cache/conda"
