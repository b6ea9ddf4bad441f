"""The filter against exact answers and a particle filter, and its tests against data that should fail them."""

import numpy as np
import pandas as pd
import pytest
from known_stocks import (
    FAULTS,
    FIRST,
    STOCKS,
    ContinuousTime,
    FromEffort,
    LateCatch,
    PellaTomlinson,
    residuals_of,
    spoilt,
)
from pydantic import TypeAdapter
from scipy import stats

from kobeflow.diagnostics.one_step_ahead import judged, p_values
from kobeflow.families import Model
from kobeflow.families.filters import FILTERS
from kobeflow.families.kalman import Observation, Stage, half_normal, predictions


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def observation(log_value, sd, **more):
    return Observation("y", "index", 2000, 2000, np.exp(log_value), np.atleast_1d(sd), **more)


def residuals(stages, draws=1):
    return np.array([one.residual for one in predictions(stages, draws)])


def test_a_linear_model_gives_the_whitened_errors_of_its_joint_normal(rng):
    rho, sd, years = np.array([0.9, -0.4]), np.array([0.2, 0.5]), 12
    y = rng.normal(size=(years, 2))

    def step(state, shocks):
        x = shocks[0] + (rho * state[0] if len(state) else 0)
        return [x, 1 + 2 * x], [x]

    found = residuals([Stage(1, step, [observation(value, sd) for value in pair]) for pair in y], draws=2)
    for draw in range(2):
        lag = np.subtract.outer(np.arange(years), np.arange(years))
        loading = np.kron(np.tril(rho[draw] ** np.abs(lag)), [[1], [2]])
        root = np.linalg.cholesky(loading @ loading.T + sd[draw] ** 2 * np.eye(2 * years))
        assert found[:, draw] == pytest.approx(np.linalg.solve(root, (y - [0, 1]).ravel()), abs=1e-6)


def test_a_weight_changes_what_is_learnt_but_not_its_own_residual():
    def step(_, shocks):
        return [shocks[0]] * 2, []

    found = residuals([Stage(1, step, [observation(1, 1.0, weight=3), observation(2, 1.0)])])
    assert found[:, 0] == pytest.approx([1 / np.sqrt(2), (2 - 0.75) / np.sqrt(1.25)])


@pytest.mark.parametrize("value", [0.002, 0.7, 4])
def test_a_half_normal_shock_has_its_own_tail_probability(value):
    stage = Stage(1, lambda _, shocks: ([np.log(half_normal(shocks[0]))], []), [observation(np.log(value), 1e-3)])
    assert residuals([stage])[0, 0] == pytest.approx(stats.norm.ppf(stats.halfnorm.cdf(value)), abs=0.01)


def test_an_outlier_of_a_robust_series_is_judged_by_the_mixture_and_moves_the_state_little():
    robust = observation(6, 0.5, outliers=(np.array([0.1]), np.array([20.0])))
    found = residuals([Stage(1, lambda _, shocks: ([shocks[0]] * 2, []), [robust, observation(0, 0.5)])])[:, 0]
    below = 0.9 * stats.norm.cdf(6, 0, np.hypot(1, 0.5)) + 0.1 * stats.norm.cdf(6, 0, np.hypot(1, 10))
    assert found == pytest.approx([stats.norm.ppf(below), -(6 / 101) / np.sqrt(100 / 101 + 0.25)], abs=1e-3)


@pytest.mark.parametrize("nu", [1, 3.8, 60])
@pytest.mark.parametrize("error", [-11.7, -1.0, 0.3, 4.0])
def test_a_student_t_error_is_the_mixture_of_normals_that_stands_for_it(nu, error):
    seen = Observation("Catch", "catch", 0, 0, 1, np.array([0.2]), degrees_of_freedom=np.array([nu]))
    log_shares, variances = seen.normals()
    below = np.sum(np.exp(log_shares) * stats.norm.cdf(0.2 * error, scale=np.sqrt(variances)))
    assert stats.norm.ppf(below) == pytest.approx(stats.norm.ppf(stats.t.cdf(error, nu)), abs=0.02)


def test_every_family_has_a_filter():
    assert set(FILTERS) == set(TypeAdapter(Model).json_schema()["discriminator"]["mapping"]) == set(STOCKS)


@pytest.mark.parametrize(
    "stock",
    [
        *(kind(12) for kind in STOCKS.values()),
        PellaTomlinson(12, under_reported=True),
        ContinuousTime(12, drift=False),
        FromEffort(12),
    ],
)
def test_each_familys_filter_agrees_with_a_particle_filter(stock, rng):
    data = stock.simulate(rng)
    ours = residuals_of(stock, data).set_index(["series", "time"])["residual"]
    theirs = pd.Series(stock.particle_residuals(data, rng, n=20_000))
    assert len(ours) >= len(theirs) - 1 and ours.notna().all()
    # The particles' own error is about 0.02, and more after an unlikely value.
    assert (ours - theirs[ours.index]).abs().median() < 0.05
    assert (ours - theirs[ours.index]).abs().quantile(0.9) < 0.15


@pytest.mark.parametrize(("early", "spin_up"), [(3, 0), (4, 10)])
def test_the_filter_agrees_after_years_without_a_catch(early, spin_up, rng):
    stock = LateCatch(early + 10, early, spin_up)
    data = stock.simulate(rng)
    ours = residuals_of(stock, data).set_index(["series", "time"])["residual"]
    assert ours.index.get_level_values("time").min() == FIRST + early + 0.5
    # That one is predicted from its year's catch too, which the particles have yet to see.
    ours = ours.drop(("Survey", FIRST + early + 0.5))
    apart = (ours - pd.Series(stock.particle_residuals(data, rng, n=20_000))[ours.index]).abs()
    assert len(apart) == 18 and apart.median() < 0.05 and apart.quantile(0.9) < 0.15


@pytest.mark.parametrize("family", STOCKS)
def test_no_residual_knows_a_later_value(family, rng):
    stock = STOCKS[family](8)
    data = stock.simulate(rng)
    cut = len(data) // 2
    changed = [*data[:cut], *((seen, 1.3 * value) for seen, value in data[cut:])]
    before, after = (residuals_of(stock, one).set_index(["series", "time"])["residual"] for one in (data, changed))
    keys = [(seen.series, seen.year + np.nan_to_num(seen.time)) for seen, _ in data]
    earlier = [key for key in keys[:cut] if key in before]
    assert after[earlier].tolist() == before[earlier].tolist()
    assert after[keys[cut]] > before[keys[cut]]


@pytest.mark.parametrize("family", STOCKS)
def test_a_models_own_data_give_standard_normal_residuals(family, rng):
    stock = STOCKS[family](100)
    for _, own in residuals_of(stock, stock.simulate(rng)).groupby("series")["residual"]:
        assert stats.kstest(own, "norm").pvalue > 1e-6
        assert abs(own.std() - 1) < 5 / np.sqrt(2 * len(own))
        assert abs(own.autocorr()) < 5 / np.sqrt(len(own))


@pytest.mark.parametrize("fault", FAULTS)
def test_each_test_fails_the_data_that_it_is_for(fault, rng):
    stock = PellaTomlinson(150)
    tests = judged(residuals_of(stock, spoilt(stock.simulate(rng), fault))).tables["osa_tests"]
    assert tests.set_index(["series", "test"])["result"]["Survey", fault] == "fail"


def test_the_p_values_are_those_of_the_usual_tests(rng):
    values = np.array([1.0, -1] * 5)  # its autocorrelation at lag k is (-1)^k (10 - k) / 10
    assert p_values(values)["autocorrelation"] == pytest.approx(stats.chi2.sf(10 * 12 * (9 + 8 + 7 + 6) / 100, 4))
    values = rng.normal(0.5, 1, 20)
    assert p_values(values)["mean"] == pytest.approx(stats.ttest_1samp(values, 0).pvalue)
    assert np.isnan(p_values(values[:7])["autocorrelation"]) and np.isnan([*p_values(values[:3]).values()]).all()


@pytest.mark.parametrize(("p", "result"), [(0.06, "pass"), (0.03, "slight"), (0.02, "fail")])
def test_a_failure_is_slight_if_the_number_of_tests_explains_it(p, result):
    scores = stats.zscore(stats.norm.ppf((np.arange(7) + 0.5) / 7), ddof=1)  # too few for the third test
    table = pd.DataFrame({"series": "A", "kind": "index", "residual": scores + stats.t.isf(p / 2, 6) / np.sqrt(7)})
    found = judged(table)
    assert found.tables["osa_tests"]["result"].tolist() == [result, "not applicable", "pass"]
    assert found.statistics["osa_mean_p"] == pytest.approx(2 * p)
