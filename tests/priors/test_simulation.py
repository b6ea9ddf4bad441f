"""The vectorised prior simulation against plain one-at-a-time calculations."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats
from support import ROOT, example_generator

from kobeflow.data.weights import Weights
from kobeflow.errors import InputError
from kobeflow.loading.load import load_study
from kobeflow.priors.age_structure import productivity, spawning_ratio
from kobeflow.priors.life_history import draw_life_histories, subset
from kobeflow.priors.mean_weight import YearlyMeans, expected_weight, fit_mortality
from kobeflow.priors.pushforward import Paths, filters, simulate
from kobeflow.study.prior_simulation import WeightCheck
from kobeflow.study.priors import Stated

SIMULATION = load_study(ROOT / "config/swpo-striped-marlin/study.yaml").prior_simulation
SPEC = SIMULATION.life_history


@pytest.fixture(scope="module")
def draws():
    return draw_life_histories(SPEC, 50_000, np.random.default_rng(1))


def test_draws_have_the_stated_moments_correlation_and_constraints(draws):
    assert (draws["M"].mean(), draws["M"].std() / draws["M"].mean()) == pytest.approx((0.36, 0.44), rel=0.02)
    assert np.corrcoef(np.log(draws["M"]), np.log(draws["max_age"]))[0, 1] == pytest.approx(-0.3, abs=0.02)
    assert draws["steepness"].mean() == pytest.approx(0.2 + 0.8 * 3 / 4.5, abs=0.005)
    weight = draws["weight_a"] * 300 ** draws["weight_b"]
    assert 150 <= weight.min() < weight.max() <= 350
    assert (draws["L2"] > np.maximum(draws["L50"], 190)).all()


@pytest.mark.parametrize(
    ("change", "key"),
    [
        ({"weight_check": WeightCheck(length=300, range=(0.1, 0.2))}, "weight_check"),
        ({"steepness": Stated.model_validate({"beta": {"a": 3, "b": 1.5}})}, "steepness"),
    ],
)
def test_impossible_life_histories_are_refused(change, key):
    with pytest.raises(InputError, match=key):
        draw_life_histories(SPEC.model_copy(update=change), 5000, np.random.default_rng(1))


def spawning_at_age(p, z):
    """One life history, by numerical integration and a plus group summed term by term."""
    output, oldest = [], int(p["max_age"])
    for age in range(1, oldest + 1):
        length = p["L1"] + (p["L2"] - p["L1"]) * (1 - np.exp(-p["k"] * age)) / (1 - np.exp(-p["k"] * 10))
        sizes = length * (1 + p["length_cv"] * np.linspace(-7, 7, 2001))
        at_size = 1 / (1 + np.exp(-p["maturity_intercept"] * (1 - sizes / p["L50"])))
        mature = integrate.trapezoid(at_size * stats.norm.pdf(sizes, length, length * p["length_cv"]), sizes)
        alive = sum(np.exp(-z * (a - 1)) for a in (range(age, 1000) if age == oldest else [age]))
        output.append(alive * mature * p["weight_a"] * length ** p["weight_b"] * p["female_fraction"])
    return np.array(output)


def test_r_generation_time_and_spawning_ratio():
    """The gaps are the quadrature's. They are the same on every run, and grow with the steepness of maturity."""
    some = subset(draw_life_histories(SPEC, 50_000, example_generator(1)), slice(15))
    found = productivity(some, (0, 10))
    ratio = spawning_ratio(some, (0, 10), some["M"], some["M"] + 0.2)
    for i in range(15):
        p = {name: values[i] for name, values in some.items()}
        spawning = spawning_at_age(p, p["M"])
        ages, alpha = (
            np.arange(1, len(spawning) + 1),
            4 * p["steepness"] / (1 - p["steepness"]) / spawning.sum(),
        )
        r = optimize.brentq(lambda r, s=alpha * spawning, a=ages: s @ np.exp(-r * a) - 1, 0, 20)
        assert found["r"][i] == pytest.approx(r, rel=2e-3)
        assert found["generation_time"][i] == pytest.approx(spawning @ ages / spawning.sum(), rel=2e-3)
        assert ratio[i] == pytest.approx(spawning_at_age(p, p["M"] + 0.2).sum() / spawning.sum(), rel=2e-3)


def test_the_pushforward_settles_at_the_schaefer_equilibrium_or_collapses():
    two = {name: np.full(2, value) for name, value in {"r": 0.4, "shape": 2.0, "bmsy_k": 0.5}.items()}
    paths = simulate(two | {"K": np.array([1000.0, 500.0])}, np.full(300, 75.0), np.random.default_rng(1))
    assert paths.depletion[:, -1] == pytest.approx([(1 + np.sqrt(1 - 4 * 75 / 400)) / 2, 0])


def test_each_filter_removes_what_it_should():
    #                      kept  fast r  depleted  too few  falling  rising  large catch
    last = np.array([0.52, 0.52, 0.019, 0.52, 0.47, 0.56, 0.52])
    start = np.array([0.5, 0.5, 0.019, 0.5, 0.5, 0.5, 0.5])
    draws = {
        "r": np.array([0.5, 1.1, *[0.5] * 5]),
        "K": np.array([1e6, 1e6, 1e6, 2e4, 1e6, 1e6, 1e6]),
        "sigma_f": last,
    }
    paths = Paths(np.column_stack([start, last]), np.array([[1e4]] * 6 + [[4e5]]))
    kept = filters(draws, paths, np.array([2010, 2011]), SIMULATION.pushforward)
    assert {stage: np.flatnonzero(mask).tolist() for stage, mask in kept.items()} == {
        "unfiltered": list(range(7)),
        "survival": [0, 4, 5, 6],
        "trend": [0, 6],
        "catch": [0],
    }


@pytest.mark.parametrize("elapsed", [0, 2.5, 60])
def test_expected_weight_is_the_mean_over_ages(elapsed):
    w_inf, w_c, k, z1, z2 = 150, 30, 0.4, 0.3, 0.7
    ages = np.linspace(0, 80, 200_001)
    alive = np.exp(-z2 * np.minimum(ages, elapsed) - z1 * np.maximum(ages - elapsed, 0))
    mean = integrate.trapezoid(alive * (w_inf - (w_inf - w_c) * np.exp(-k * ages))) / integrate.trapezoid(alive)
    assert expected_weight(w_inf, w_c, k, z1, z2, elapsed) == pytest.approx(mean, rel=1e-6)


def test_mortality_fits_are_as_good_as_scipys():
    rng = np.random.default_rng(4)
    year = np.repeat(np.arange(20), 150)
    weight = np.round(rng.normal(expected_weight(200, 30, 0.5, 0.4, 0.6, year), 20))
    means = YearlyMeans.of(Weights(year, weight, np.ones(len(year))))
    w_inf, w_c, k, m = (rng.uniform(*limits, 40) for limits in ((115, 400), (10, 95), (0.3, 0.9), (0.15, 0.6)))
    found = fit_mortality(means, 0, w_inf, w_c, k, (m, 3.0))
    assert ((found >= m[:, None] - 1e-12) & (found <= 3 + 1e-12)).all()
    for i in range(40):
        heavy = [weight[(year == y) & (weight > w_c[i])] for y in range(20)]
        observed, se = np.array([(w.mean(), stats.sem(w)) for w in heavy]).T

        def residuals(z, i=i, observed=observed, se=se):
            return (expected_weight(w_inf[i], w_c[i], k[i], *z, np.arange(20)) - observed) / se

        starts = ([m[i] + 0.1, m[i] + 0.2], [2.5, 2.5], [m[i] + 0.1, 2.5])
        best = min(optimize.least_squares(residuals, start, bounds=(m[i], 3)).cost for start in starts)
        assert np.sum(residuals(found[i]) ** 2) / 2 <= best + 1e-3
