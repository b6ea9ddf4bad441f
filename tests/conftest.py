import locale
import os
import shutil
from pathlib import Path

import pytest
from support import FLETCHER_SCHAEFER, PELLA_TOMLINSON, simulated_stock

from kobeflow.families.fletcher_schaefer import FletcherSchaefer
from kobeflow.families.pella_tomlinson.family import PellaTomlinson
from kobeflow.fitting.fit import FitPlan, fit
from kobeflow.sampling.engines import find_cmdstan
from kobeflow.study.settings import Sampler

# Tests start commands in other folders.
for variable in ("KOBEFLOW_DATA_MIRROR", "KOBEFLOW_REFERENCE_DIR"):
    if os.environ.get(variable):
        os.environ[variable] = str(Path(os.environ[variable]).resolve())


# Set by `make test-conda`, whose environment has every program that a test can ask for.
IN_CONDA = bool(os.environ.get("KOBEFLOW_TEST_CONDA"))


def pytest_configure():
    # The product states its encodings. The tests and the commands that they read do not.
    if os.name == "nt" and locale.getpreferredencoding(False).lower() not in ("utf-8", "cp65001"):
        raise pytest.UsageError("On Windows, set PYTHONUTF8=1 to run the tests.")


def pytest_runtest_setup(item):
    if item.get_closest_marker("cmdstan") and not find_cmdstan():
        pytest.skip("CmdStan is not installed")
    if item.get_closest_marker("quarto") and not shutil.which("quarto"):
        pytest.skip("Quarto is not installed")
    if item.get_closest_marker("conda") and not IN_CONDA:
        pytest.skip("needs the conda environment: run make test-conda")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """A skip in the conda environment would leave the reviewers' route untested, and nobody would notice."""
    report = yield
    if IN_CONDA and report.skipped:
        report.outcome = "failed"
        report.longrepr = f"No test may skip in the conda environment: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def model():
    return FletcherSchaefer.model_validate(FLETCHER_SCHAEFER)


@pytest.fixture(scope="session")
def fitted(model):
    """One fit to the simulated stock, shared by every test that only reads it."""
    return fit(FitPlan("base", model, sampler=Sampler(engine="stanli")), simulated_stock()[0], {})


@pytest.fixture(scope="session")
def fitted_jabba():
    model = PellaTomlinson.model_validate(PELLA_TOMLINSON)
    return fit(FitPlan("base", model, sampler=Sampler(engine="stanli")), simulated_stock()[0], {})
