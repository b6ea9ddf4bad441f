"""Every Stan program compiles for CmdStan, and gives the same posterior there as on stanli."""

from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from support import ROOT, write_study

from kobeflow import api, resources
from kobeflow.data.indices import Indices
from kobeflow.lengths.trend import TrendModel
from kobeflow.loading.load import load_study
from kobeflow.stock_recruit.candidates import program
from kobeflow.study.settings import Gate, Sampler

YEARS = np.arange(2000, 2030)
VALUES = np.random.default_rng(1).lognormal(0, 0.3, (2, 30))
CONTINUOUS_TIME = {
    "family": "continuous_time",
    "priors": {"K": {"lognormal": {"median": 120_000, "log_sd": 0.5}}, "r": {"resilience": "medium"}},
}


def program_draws(stated, engine):
    draws = stated.fit("case", 1, Sampler(engine=engine), Gate()).value
    return {quantity: draws[quantity] for quantity in stated.judged}


def stock_recruit(curve, engine, folder):
    return program_draws(program(curve, YEARS, tuple(VALUES), 3.0, 50.0), engine)


def trend(engine, folder):
    indices = Indices.from_rows([("A", *pair, 0.1) for pair in zip(YEARS, VALUES[0], strict=True)])
    return program_draws(TrendModel(indices, 2029).program(), engine)


def continuous_time(engine, folder):
    study = write_study(folder, models={"base": CONTINUOUS_TIME}, sampler={"engine": engine}, convergence={})
    result = api.fit_model(load_study(study))
    return {quantity: result.draws(quantity) for quantity in ("K", "r", "MSY")}


def age_structured(engine, folder):
    priors = {
        "steepness": {"uniform": [0.4, 0.9]},
        "M": {"fixed": 0.3},
        "Linf": {"fixed": 172},
        "growth_k": {"fixed": 0.3},
    }
    changes = {"models": {"ages": {"priors": priors}}, "sampler": {"engine": engine}}
    result = api.fit_model(load_study(ROOT / "config/demo-ages/study.yaml", overrides=changes))
    return {quantity: result.draws(quantity) for quantity in ("R0", "steepness", "cv", "MSY")}


# Each case is named for its program, and gives draws by quantity.
CASES = {
    "age_structured": age_structured,
    "continuous_time": continuous_time,
    "stock_recruit-BHU": partial(stock_recruit, "BHU"),
    "stock_recruit-RKC": partial(stock_recruit, "RKC"),
    "trend": trend,
}
# tests/fitting/test_fit.py compares these, with the fits by stanli that it has already.
COMPARED_ELSEWHERE = {"fletcher_schaefer", "pella_tomlinson"}


def program_in(name):
    return name.partition("-")[0]


def test_every_stan_program_has_a_case():
    programs = {file.stem for file in resources.STAN.glob("*.stan")}
    assert set(map(program_in, CASES)) == programs - COMPARED_ELSEWHERE


@pytest.mark.cmdstan
@pytest.mark.parametrize("case", CASES)
def test_cmdstan_gives_stanlis_posterior(case, tmp_path):
    import cmdstanpy

    with mock.patch("cmdstanpy.CmdStanModel", wraps=cmdstanpy.CmdStanModel) as opened:
        on_cmdstan = CASES[case]("cmdstan", tmp_path)
    executables = {Path(call.kwargs["exe_file"]).name for call in opened.call_args_list}
    assert set(map(program_in, executables)) == {program_in(case)}

    on_stanli = CASES[case]("stanli", tmp_path)
    for quantity, draws in on_cmdstan.items():
        assert np.mean(draws < np.median(on_stanli[quantity])) == pytest.approx(0.5, abs=0.08), quantity
