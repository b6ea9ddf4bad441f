"""A fit that no retry could mend stops early, and names the prior to narrow."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from kobeflow.base.csv_tables import Tables
from kobeflow.base.distributions import lognormal
from kobeflow.families.base import ParameterPrior
from kobeflow.fitting.vague_priors import prior_to_narrow
from kobeflow.report.findings import unconverged
from kobeflow.sampling.attempts import Attempt, until_converged
from kobeflow.sampling.engines import Sample
from kobeflow.study.settings import Gate, Sampler


def wandering(rng, size, autocorrelation):
    return lfilter([1], [1, -autocorrelation], rng.normal(size=size))


def attempts_made(divergences=0, leapfrog_steps=15, autocorrelation=0, **gate):
    """The record of chains that are as bad in every attempt."""

    def attempt(settings, seed, _):
        rng = np.random.default_rng(seed)
        shape = (settings.chains, settings.samples)
        stats = {
            "energy": rng.normal(size=shape),
            "diverging": (np.arange(np.prod(shape)) < divergences).reshape(shape),
            "tree_depth": np.full(shape, 4),
            "n_steps": np.full(shape, leapfrog_steps),
        }
        return Attempt(None, Sample({}, stats, "made up", 0), [wandering(rng, np.prod(shape), autocorrelation)])

    return until_converged("m", attempt, lambda number: number, Sampler(), Gate(**gate), "").record


@pytest.mark.parametrize(
    ("chains", "attempts"),
    [
        ({"divergences": 500}, 2),
        ({"divergences": 50}, 3),
        ({"divergences": 500, "retries": 6}, 5),
        ({"divergences": 50, "leapfrog_steps": 511}, 2),
        ({"autocorrelation": 0.9995}, 2),
        ({"autocorrelation": 0.95, "min_ess": 5000}, 2),
    ],
)
def test_a_hopeless_fit_is_not_given_all_its_retries(chains, attempts):
    record = attempts_made(**chains)
    assert record["attempts"] == attempts
    assert record["misses"][-1] == "stopped early"


@pytest.mark.parametrize("chains", [{"divergences": 5}, {"divergences": 5, "leapfrog_steps": 511}, {"min_ess": 1e6}])
def test_a_fit_that_samples_well_but_misses_is_given_them_all(chains):
    record = attempts_made(**chains)
    assert record["attempts"] == 4
    assert "stopped early" not in record["misses"]


def test_short_steps_alone_stop_nothing():
    assert attempts_made(leapfrog_steps=511)["misses"] == []


def assessment(slow=None):
    """Draws of two quantities with vague priors, and of one with a narrow prior."""
    rng = np.random.default_rng(1)
    log_sds = {"K": 2, "sigma_process": 2, "r": 0.3}
    scalars = {name: np.exp(wandering(rng, 4000, 0.99 if name == slow else 0)) for name in log_sds}
    priors = [ParameterPrior(name, lognormal(1, log_sd)) for name, log_sd in log_sds.items()]
    return SimpleNamespace(scalars=scalars, priors=priors, leading=list(scalars))


@pytest.mark.parametrize(("name", "blamed"), [("K", "K"), ("sigma_process", "sigma_process"), ("r", "")])
def test_only_a_vague_prior_is_blamed_for_the_divergences_or_the_slow_mixing(name, blamed):
    found = assessment()
    diverging = found.scalars[name] < np.quantile(found.scalars[name], 0.02)
    assert prior_to_narrow(found, diverging, ["divergences"]) == blamed
    assert prior_to_narrow(assessment(slow=name), np.zeros(4000, bool), ["ESS"]) == blamed
    assert prior_to_narrow(found, diverging, []) == ""


def test_a_vague_prior_is_blamed_where_its_slow_mixing_has_passed_to_a_narrow_one():
    found = assessment(slow="r")
    found.scalars["K"] = found.scalars["r"] * np.random.default_rng(2).lognormal(0, 3, 4000)
    assert prior_to_narrow(found, np.zeros(4000, bool), ["ESS"]) == "K"


def test_the_terminal_names_the_prior_of_a_fit_that_has_one():
    rows = [
        {"model": model, "peel": 0, "converged": 0, "misses": "ESS", "prior_to_narrow": blamed}
        for model, blamed in (("base", "r"), ("other", np.nan))
    ]
    tables = Tables.of({"convergence": pd.DataFrame(rows)})
    assert unconverged(tables) == ["base (ESS): try a narrower prior on r", "other (ESS)"]
