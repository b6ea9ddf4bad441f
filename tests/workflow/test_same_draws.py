"""Every entry point gives the workflow's numbers to the last bit, however many threads BLAS has been given."""

import json
import os
import subprocess
import sys
import threading
from importlib import import_module

import numpy as np
import pandas as pd
import pytest
import yaml
from support import ROOT, assert_same_tables, command, write_study
from threadpoolctl import threadpool_info, threadpool_limits

from kobeflow import api
from kobeflow.base.csv_tables import write_tables
from kobeflow.base.threads import ONE_THREAD, one_thread
from kobeflow.pipeline.handover import ADDRESS
from kobeflow.simulation.simulate import Simulation

pytestmark = pytest.mark.xdist_group("same_draws")
TWO_THREADS = dict.fromkeys(ONE_THREAD, "2")
# The draft's fits are deleted with its scratch folder, so this keeps one as the page is about to be made.
QUICK = """
import shutil, sys
from kobeflow.commands.cli import main
from kobeflow.direct import draft
draft._typeset = lambda study, tables, found, folder, target: shutil.copy(folder / "fits/base/peel0.nc", "quick.nc")
sys.exit(main(["run", "study.yaml", "--quick", "--cores", sys.argv[1]]))
"""
NUMPY_FIRST = """
import json, os, pathlib, sys, numpy, threadpoolctl
from kobeflow import api
before = {one["filepath"]: one["num_threads"] for one in threadpoolctl.threadpool_info()}
api.fit_model(api.load_study("study.yaml")).save(pathlib.Path("api.nc"))
after = {one["filepath"]: one["num_threads"] for one in threadpoolctl.threadpool_info()}
print(json.dumps([list(before.values()), list(after.values()), os.environ["OPENBLAS_NUM_THREADS"]]))
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A study and its run. BLAS shares out only large matrices, hence the 60 years."""
    folder = tmp_path_factory.mktemp("threads")
    write_tables(Simulation(years=60).tables(np.random.default_rng(3)), folder)
    life_history = yaml.safe_load((ROOT / "config/demo/study.yaml").read_bytes())["prior_simulation"]["life_history"]
    write_study(
        folder,
        prior_simulation={"draws": 5000, "life_history": life_history},
        models={"base": {"family": "pella_tomlinson", "priors": {"r": "derived"}}},
        sampler={"engine": "stanli", "chains": 2, "warmup": 100, "samples": 50},
        convergence={"retries": 0},
        projections={"years": 3},
        procedures={"slope": {"rule": {"index_slope": {"years": 5}}, "index": "Longline"}},
        evaluation={"replicates": 20, "years": 5},
    )
    command("kobeflow", "run", "study.yaml", "tables", "--results", "results", "--cores", 1, cwd=folder)
    return folder


@pytest.fixture
def more_threads():
    import_module("scipy.linalg")
    with threadpool_limits(2):
        if not threads():
            pytest.skip("this BLAS does not let its threads be set")
        yield


def threads():
    return {library["num_threads"] for library in threadpool_info()}


def python(program, folder, *arguments):
    environment = os.environ | TWO_THREADS
    words = [sys.executable, "-c", program, *arguments]
    done = subprocess.run(words, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def assert_same_draws(fit, folder):
    stored = api.open_results(folder / "results").fit("base")
    for name in ("K", "r", "biomass", "process_deviation"):
        np.testing.assert_array_equal(fit.draws(name), stored.draws(name))


@pytest.mark.parametrize("cores", ["1", "2"])
def test_a_draft_has_the_draws_of_the_full_run(folder, cores):
    python(QUICK, folder, cores)
    assert_same_draws(api.Result.open(folder / "quick.nc"), folder)


def test_a_program_that_imported_numpy_first_gets_them_and_keeps_its_threads(folder):
    before, after, variable = json.loads(python(NUMPY_FIRST, folder))
    assert_same_draws(api.Result.open(folder / "api.nc"), folder)
    assert set(after) == set(before)  # SciPy's too, which was loaded during the call
    assert variable == "2"


def test_a_closed_loop_from_python_has_the_workflows_numbers(folder, more_threads):
    tested = api.evaluate(api.load_study(folder / "study.yaml"))
    results = api.open_results(folder / "results")
    for name in ("procedure_performance", "procedure_trajectories", "procedure_limits"):
        pd.testing.assert_frame_equal(tested.tables[name], results.table(name), check_exact=True)
    assert threads() == {2}


def test_jobs_with_more_threads_give_the_same_results(folder, monkeypatch):
    for name, value in (TWO_THREADS | {ADDRESS: "off"}).items():
        monkeypatch.setenv(name, value)
    options = ["--results", "threaded", "--cores", 2, "--", "--set-threads", "fit=2"]
    command("kobeflow", "run", "study.yaml", "tables", *options, cwd=folder)
    assert_same_draws(api.open_results(folder / "threaded").fit("base"), folder)
    assert_same_tables(folder / "results", folder / "threaded")


def test_a_library_that_would_be_loaded_during_the_work_is_limited_too(tmp_path, more_threads):
    program = (
        "import threadpoolctl\n"
        "from kobeflow.base.threads import one_thread\n"
        "with one_thread():\n"
        "    import scipy.optimize\n"
        "    print({one['num_threads'] for one in threadpoolctl.threadpool_info()})"
    )
    assert python(program, tmp_path) == "{1}\n"


def test_the_callers_threads_come_back_after_an_error(folder, more_threads):
    with pytest.raises(api.InputError):
        api.fit_model(api.load_study(folder / "study.yaml"), "absent")
    assert threads() == {2}


def test_a_call_that_ends_does_not_lift_the_limit_under_another_python_thread(more_threads):
    second_began = threading.Event()
    first_ended = threading.Event()
    seen = []

    def second():
        with one_thread():
            second_began.set()
            first_ended.wait()
            seen.append(threads())

    other = threading.Thread(target=second)
    with one_thread():
        other.start()
        second_began.wait(0.5)  # it begins only if it need not wait its turn
    first_ended.set()
    other.join()
    assert seen == [{1}]
    assert threads() == {2}
