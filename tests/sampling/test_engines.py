"""The later Stan programs give the same posterior on both engines."""

import numpy as np
import pytest
from support import ROOT

from kobeflow import api
from kobeflow.data.indices import Indices
from kobeflow.lengths.trend import TrendModel
from kobeflow.loading.load import load_study
from kobeflow.sampling.engines import find_cmdstan
from kobeflow.stock_recruit.candidates import program
from kobeflow.study.settings import Gate, Sampler

pytestmark = pytest.mark.skipif(not find_cmdstan(), reason="needs CmdStan")
YEARS, VALUES = np.arange(2000, 2030), np.random.default_rng(1).lognormal(0, 0.3, (2, 30))
PROGRAMS = {
    "BHU": program("BHU", YEARS, tuple(VALUES), 3.0, 50.0),
    "RKC": program("RKC", YEARS, tuple(VALUES), 3.0, 50.0),
    "trend": TrendModel(
        Indices.from_rows([("A", *pair, 0.1) for pair in zip(YEARS, VALUES[0], strict=True)]), 2029
    ).program(),
}


def assert_alike(one, other):
    assert np.mean(other < np.median(one)) == pytest.approx(0.5, abs=0.08)


@pytest.mark.parametrize("name", PROGRAMS)
def test_programs_that_are_not_families(name):
    one, other = (PROGRAMS[name].fit(name, 1, Sampler(engine=engine), Gate()).value for engine in ("stanli", "cmdstan"))
    for quantity in PROGRAMS[name].judged:
        assert_alike(one[quantity], other[quantity])


def test_the_age_structured_family():
    fixed = {
        "steepness": {"uniform": [0.4, 0.9]},
        "M": {"fixed": 0.3},
        "Linf": {"fixed": 172},
        "growth_k": {"fixed": 0.3},
    }
    changes = [
        {"models": {"ages": {"priors": fixed}}, "sampler": {"engine": engine}} for engine in ("stanli", "cmdstan")
    ]
    one, other = (api.fit_model(load_study(ROOT / "config/demo-ages/study.yaml", overrides=keys)) for keys in changes)
    assert "CmdStan" in other.record["engine"]
    for quantity in ("R0", "steepness", "cv", "MSY"):
        assert_alike(one.draws(quantity), other.draws(quantity))
