"""The continuous-time program stays easy to sample, and stays the model, as its SDs go to 0."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from continuous_density import family, lognormal, stock

from kobeflow.families.continuous_time.program import SIGMA_PROCESS, Program
from kobeflow.families.continuous_time.shoulders import sd_coordinates, sd_data
from kobeflow.fitting.peels import problem_of
from kobeflow.sampling.engines import loaded, variables_at

CATCHES = [(2000 + i, 1, 50 + 3 * (i % 2), 1) for i in range(8)]
# Two indices at the same times, which begin after the catch
SERIES = [(name, 2002.5 + i, 2 + 0.1 * (i % 3), np.nan) for name in "AB" for i in range(5)]
VAGUE = {"sigma_f": lognormal(0.3, 2), "sigma_catch": lognormal(0.1, 2), "sigma_obs": lognormal(0.2, 2)}
PLACES = {"sigma_f": 4, "sigma_catch": 5, "sigma_obs[A]": 6}  # among the sampler's parameters
N_LEADING = 8
SMALL = [names for count in (1, 2, 3) for names in combinations(PLACES, count)]


@pytest.fixture(scope="module")
def vague():
    model = family(priors=VAGUE | {"K": lognormal(3000, 0.5)})
    problem = problem_of(model, stock(CATCHES, SERIES, []), {})
    return model, problem, loaded(model.family, model.stan_data(problem))


def with_small_sds(stan, names):
    """A point of the size that the sampler meets, with these SDs 5 prior SDs down, at about 1e-5."""
    point = np.random.default_rng(1).normal(size=stan.n_unconstrained)
    point[:N_LEADING] = 0
    point[[PLACES[name] for name in names]] = -5
    return point


@pytest.mark.parametrize("names", SMALL, ids=" ".join)
def test_the_density_stays_round_as_sds_go_to_zero(vague, names):
    """The usual step is stable up to a curvature of 80. In the states themselves it is 1e10 here."""
    _, _, stan = vague
    point = with_small_sds(stan, names)
    moves = 1e-4 * np.eye(len(point))
    changes = [stan.log_prob_grad(point - one)[1] - stan.log_prob_grad(point + one)[1] for one in moves]
    hessian = np.array(changes) / 2e-4
    curvatures = np.linalg.eigvalsh(hessian[N_LEADING:, N_LEADING:])
    assert curvatures.min() > 0.05
    assert curvatures.max() < 20


@pytest.mark.parametrize("names", SMALL, ids=" ".join)
def test_the_coordinates_of_a_draw_with_small_sds_are_found_again(vague, names):
    model, problem, stan = vague
    point = with_small_sds(stan, names)
    found = model.coordinates(problem, variables_at(stan, point[None]))
    assert np.allclose(np.hstack(list(found.values())), point, atol=1e-5)


def test_any_history_has_coordinates(vague):
    """A change of variables that missed some would bias the posterior, and no test of the density would show it."""
    model, problem, stan = vague
    rng = np.random.default_rng(2)
    points = rng.normal(0, 0.5, (20, stan.n_unconstrained))
    points[:, 3:N_LEADING] = 0  # the SDs stay usual, so the histories below are tens of SDs out, and not millions
    draws = variables_at(stan, points)
    problem = replace(problem, reparameterisation=model.reparameterisation(problem, draws))
    for name in ("log_f", "log_q", "log_depletion"):
        draws[name] = draws[name] + rng.normal(0, 1, draws[name].shape)
    points = np.hstack(list(model.coordinates(problem, draws).values()))
    found = variables_at(loaded(model.family, model.stan_data(problem)), points)
    for name in ("log_f", "log_q", "log_depletion"):
        assert np.allclose(found[name], draws[name], atol=1e-5)
    assert np.allclose(found["value"][:, 0], draws["value"][:, 0])


def test_a_peak_with_a_long_shoulder_becomes_nearly_normal(vague):
    model, problem, _ = vague
    # The posterior of a raw SD with log SD 2, from 25 errors of 0.15 of which other noise explains 0.11
    raw = np.linspace(-6, 2, 4000)
    variance = (0.1 * np.exp(2 * raw)) ** 2 + 0.11**2
    density = np.exp(-(raw**2) / 2 - 25 / 2 * (np.log(variance / 0.15**2) + 0.15**2 / variance))
    quantiles = np.interp((np.arange(500) + 0.5) / 500, np.cumsum(density) / density.sum(), raw)
    draws = np.tile(quantiles[:, None], N_LEADING + 1)
    moved = sd_coordinates(sd_data(Program(model, problem), draws), draws)[:, 0]

    def lopsidedness(values):
        lower, median, upper = np.quantile(values, [0.025, 0.5, 0.975])
        return (median - lower) / (upper - median)

    assert lopsidedness(quantiles) > 3
    assert 0.67 < lopsidedness(moved) < 1.5


def test_a_ratio_that_is_all_but_fixed_leaves_no_thin_ridge():
    model = family(priors={"sigma_f": lognormal(0.3, 1), "sigma_catch_ratio": lognormal(0.5, 0.001)})
    problem = problem_of(model, stock(CATCHES, SERIES, []), {})
    stan = loaded(model.family, model.stan_data(problem))
    points = np.random.default_rng(3).normal(size=(200, stan.n_unconstrained))
    value = variables_at(stan, points)["value"]
    ratios = value[:, SIGMA_PROCESS + 2] / value[:, SIGMA_PROCESS + 1]
    assert np.log(ratios / 0.5) / 0.001 == pytest.approx(points[:, PLACES["sigma_catch"]], abs=1e-3)
