"""The refitted production model, against Stan and against an exact filter."""

import numpy as np
import pytest
from loops import LAST, Trial, history, posterior, procedure
from scipy.stats import norm
from support import simulated_stock

from kobeflow.procedures import refit
from kobeflow.procedures.filtering import ProductionFilter
from kobeflow.procedures.history import History
from kobeflow.procedures.this_year import limit_tables
from kobeflow.study.estimators import Refit
from kobeflow.study.procedures import Management

AT_FMSY = {"constant_f": {"fmsy_multiple": 1}}


def estimate(past, **priors):
    found, failed = refit.Refitter(Refit.model_validate({"priors": priors}), past)(past.seen(0))
    assert not failed.any()
    return found


def test_it_tracks_the_stan_fit(fitted_jabba):
    """With the same priors on K, r and the start. benchmarks/closed_loop.py does this for many stocks."""
    found = estimate(History.of(simulated_stock()[0], Management()), r={"resilience": "medium"})
    stan = {name: fitted_jabba.draws(name)[:, -1] for name in ("biomass", "b_bmsy")}
    for name, draws in (stan | {"msy": fitted_jabba.draws("MSY"), "umsy": fitted_jabba.draws("Umsy")}).items():
        assert abs(np.log(getattr(found, name) / np.median(draws))) < 0.5 * np.log(draws).std(), name
    # The posterior has a long upper tail that no mode can show. A cautious rule reads the lower one.
    below = np.diff(np.quantile(np.log(stan["biomass"]), norm.cdf([-1, 0])))
    assert found.log_sd == pytest.approx(below, rel=0.25)


def test_the_filter_gives_the_likelihood_of_one_on_a_grid():
    data = simulated_stock()[0]
    past = History.of(data, Management())
    K, r, shape, sigma, q, sd = 110_000, 0.33, 1.5, 0.06, np.array([3, 800]), np.array([0.15, 0.2])
    logs = np.log(list(past.indices.values())).T
    parameters = np.log([K, r, sigma, *q, *sd])[:, None]
    found = ProductionFilter(shape, 0, 0.1**2, 0).run(parameters, past.catch[:, None], logs[..., None])

    x = np.linspace(-3, 0.6, 900)
    mass, log_likelihood = norm.pdf(x, 0, np.hypot(0.1, sigma)) * (x[1] - x[0]), 0
    for year, catch in enumerate(past.catch):
        for value, level, error in zip(logs[year], np.log(q), sd, strict=True):
            mass = mass * (1 if np.isnan(value) else norm.pdf(value, level + x, error))
        log_likelihood, mass = log_likelihood + np.log(mass.sum()), mass / mass.sum()
        last = mass @ x
        left = np.exp(x) * (1 + r / (shape - 1) * (1 - np.exp(x) ** (shape - 1))) - catch / K
        mass = norm.pdf(x[:, None], np.log(np.maximum(left, 1e-9)), sigma) @ mass * (x[1] - x[0])
    assert norm.logpdf(found.error, 0, np.sqrt(found.variance)).sum() == pytest.approx(log_likelihood, abs=0.2)
    assert found.log_depletion == pytest.approx(last, abs=0.01)


def test_a_prior_on_msy_is_on_msy():
    past = History.of(simulated_stock()[0], Management())
    assert estimate(past, MSY={"fixed": 10_500}).msy == pytest.approx(10_500, rel=1e-3)


def test_a_refit_learns_of_a_fall_in_productivity(fitted_jabba):
    past = History.of(simulated_stock()[0], Management())
    trial = Trial(fitted_jabba, past, replicates=40, years=60)
    refitted, told = ({"refit": {"priors": {"r": {"resilience": "medium"}}}}, {"truth": {"log_sd": 0}})
    # The limit is set yearly. One that stood for five years would collapse the stock under either estimator.
    ends = [trial.run(procedure(AT_FMSY, estimator=one, interval=1), productivity=0.7) for one in (refitted, told)]
    assert (ends[0].depletion[ends[0].failed] < 0.02).all()
    learnt, unlearnt = (np.median(end.f_fmsy[:, -10:]) for end in ends)
    assert unlearnt == pytest.approx(1 / 0.7, abs=4 * 0.02)  # four of its errors
    assert learnt < unlearnt - 0.1


def test_a_failed_fit_takes_the_fallback_and_is_counted(monkeypatch):
    monkeypatch.setattr(refit, "MOST_STEPS", 0)
    one = procedure(AT_FMSY, estimator={"refit": {"fallback": 0.5}}, interval=2, change={"down": 0.6}, floor=15)
    trial = Trial(posterior(20), history(previous_limit=80), years=7)
    outcome = trial.run(one)
    assert outcome.limit[0].tolist() == [80, 40, 40, 20, 20, 15, 15]
    assert outcome.failed.sum() == 60 and trial.scores(outcome)["p_failed_fit"] == (1, 0)
    tables = limit_tables(one, trial.history)
    assert tables["procedure_limits"][["fit_failed", "limit", "first_year"]].iloc[0].tolist() == [1, 40, LAST + 2]
    assert "biomass" not in set(tables["procedure_steps"]["step"])


def test_one_hopeless_replicate_fails_alone():
    past = History.of(simulated_stock()[0], Management())
    seen = past.seen(0, 3)
    seen.indices["Longline"][1, -1] = np.inf
    found, failed = refit.Refitter(Refit(), past)(seen)
    assert failed.tolist() == [False, True, False]
    assert found.biomass[0] == found.biomass[2] == pytest.approx(estimate(past).biomass[0])
