"""The three ways to state the production curve."""

import numpy as np
import pytest
from continuous_density import EVERYTHING, family, natural, plain_log_density, somewhere, stock
from pydantic import TypeAdapter, ValidationError
from scipy import stats
from support import natural_log_density

from kobeflow.families import Model
from kobeflow.families.options import Shape
from kobeflow.fitting.peels import problem_of
from kobeflow.study.merging import overlay
from kobeflow.study.variants import change_of, changed

GAMMA = {"log_n_gamma": {"shape": 3, "rate": 4}}


@pytest.mark.parametrize(("n", "at_msy"), [(2, 0.5), (1, np.exp(-1)), (0.5, 0.25), (3, 3**-0.5)])
@pytest.mark.parametrize("log_sd", [None, 2])
def test_n_is_the_same_curve_as_its_bmsy_k(n, at_msy, log_sd):
    shape = Shape(n=n, log_sd=log_sd)
    assert shape.bmsy_k == pytest.approx(at_msy)
    assert shape.distribution().median != 1  # at which the curve is 0 / 0
    assert shape.distribution().kind == ("lognormal" if log_sd else "fixed")
    expected = Shape(bmsy_k=at_msy, log_sd=log_sd).distribution().parameters
    assert shape.distribution().parameters == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("stated", [{"bmsy_k": 0.4, "log_sd": None}, {"n": 3, "log_sd": 1}, GAMMA | {"log_sd": None}])
def test_a_shape_is_stored_as_it_was_stated(stated):
    model = family(shape=Shape(**stated))
    assert model.model_dump()["shape"] == stated
    assert family(**model.model_dump(mode="json")).shape == model.shape


@pytest.mark.parametrize(
    ("below", "key", "value", "expected"),
    [
        ({"bmsy_k": 0.4, "log_sd": 0.3}, "n", 3, {"n": 3, "log_sd": 0.3}),
        ({"n": 3, "log_sd": 0.3}, "bmsy_k", 0.4, {"bmsy_k": 0.4, "log_sd": 0.3}),
        ({"n": 3}, "log_sd", 0.3, {"n": 3, "log_sd": 0.3}),
        ({"n": 3, "log_sd": 0.3}, "log_n_gamma", GAMMA["log_n_gamma"], GAMMA),
        (GAMMA, "n", 2, {"n": 2}),
    ],
)
def test_one_form_takes_the_place_of_another_in_a_model_that_extends_and_in_a_variant(below, key, value, expected):
    model = family(shape=below)
    assert family(**overlay({"shape": below}, {"shape": {key: value}})).shape == Shape(**expected)
    assert changed(model, change_of(model, f"shape.{key}", value)).shape == Shape(**expected)


def test_the_gamma_is_on_log_n_in_the_density():
    model = family(**EVERYTHING | {"shape": GAMMA}, regime_years=[2004])
    problem = problem_of(model, stock(), {})
    stan, points, draws = somewhere(model, problem, np.random.default_rng(1), 4)
    assert np.allclose(np.hstack(list(model.coordinates(problem, draws).values())), points, atol=1e-5)
    gaps = []
    for point in points:
        values, density = natural_log_density(stan, point, natural)
        n = values[2]
        swapped = stats.gamma.logpdf(np.log(n), 3, scale=1 / 4) - stats.norm.logpdf(np.log(n), np.log(2), 0.3)
        gaps.append(density - plain_log_density(values, 0) - swapped)
    assert np.ptp(gaps) < 1e-4


def test_the_gamma_is_on_log_n_in_the_tables():
    prior = Shape(**GAMMA).distribution()
    of_log = stats.gamma(3, scale=1 / 4)
    n = np.array([1.1, 2, 9])
    assert np.allclose(prior.cdf(n), of_log.cdf(np.log(n)))
    assert np.allclose(prior.quantile(prior.cdf(n)), n)
    assert np.ptp(prior.log_kernel(n) - of_log.logpdf(np.log(n)) + np.log(n)) < 1e-12
    assert prior.cdf(0.5) == 0


@pytest.mark.parametrize(
    ("name", "shape", "words"),
    [
        ("continuous_time", {"n": 2, "bmsy_k": 0.5}, "give exactly one of: bmsy_k, n, log_n_gamma"),
        ("continuous_time", {"log_sd": 1}, "give exactly one of"),
        ("continuous_time", {"n": 500}, "does not put Bmsy/K within 0.05 to 0.95"),
        ("continuous_time", {"log_n_gamma": {"shape": 900, "rate": 0.1}}, "does not put Bmsy/K within"),
        ("continuous_time", GAMMA | {"log_sd": 1}, "log_n_gamma is the whole prior"),
        ("pella_tomlinson", GAMMA, "only continuous_time takes this prior"),
    ],
)
def test_a_shape_that_cannot_be_used_is_refused(name, shape, words):
    with pytest.raises(ValidationError, match=words):
        TypeAdapter(Model).validate_python({"family": name, "shape": shape})
