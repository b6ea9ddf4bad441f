"""Each statistic against an example worked by hand, or a closed form."""

import numpy as np
import pytest
from scipy import stats

from kobeflow.diagnostics import statistics
from kobeflow.diagnostics.data_fit import leave_one_out
from kobeflow.diagnostics.prior_posterior import nearest
from kobeflow.status import kobe_probabilities


def test_nrmse_averages_over_draws():
    # Errors (1, 1) and (3, 3) give RMSEs of 1 and 3; the mean observation is 4.
    assert statistics.nrmse(np.array([3.0, 5.0]), np.array([[4.0, 4.0], [0.0, 8.0]])) == 0.5


def test_pit_mixes_the_draws():
    found = statistics.pit(np.array([1.0]), np.array([[1.0], [np.exp(-1)]]), np.ones((2, 1)))
    assert found == pytest.approx((0.5 + 0.841345) / 2)


def test_mohn_rho():
    assert statistics.mohn_rho(np.array([1.2, 0.45, 0]), np.array([1.0, 0.5, 0])) == pytest.approx(0.1 / 3)


def test_mase_is_a_ratio_of_means_and_not_a_mean_of_ratios():
    assert statistics.mase(np.array([0.1, -0.1]), np.array([0.01, -0.39])) == pytest.approx(0.5)
    assert statistics.mase(np.array([0.05]), np.array([0.02]), floor=0.1) == pytest.approx(0.5)


def test_leave_one_out_matches_the_exact_answer_for_a_normal_mean():
    rng = np.random.default_rng(1)
    y = rng.normal(size=12)
    mean = rng.normal(y.mean(), 12**-0.5, size=(4, 2000, 1))
    elpd, pareto_k = leave_one_out(stats.norm.logpdf(y, mean))
    assert elpd == pytest.approx(stats.norm.logpdf(y, (y.sum() - y) / 11, np.sqrt(1 + 1 / 11)), abs=0.03)
    assert pareto_k.max() < 0.7


def test_kobe_quadrants():
    found = kobe_probabilities(
        np.repeat([1.2, 1.2, 0.8, 0.8], [4, 3, 2, 1]), np.repeat([0.5, 1.5, 0.5, 1.5], [4, 3, 2, 1])
    )
    assert found == {
        "green": 0.4,
        "orange": 0.3,
        "yellow": 0.2,
        "red": 0.1,
        "b_above_bmsy": 0.7,
        "f_below_fmsy": 0.6,
    }


def test_nearest():
    assert nearest(np.array([0.9, 0.1, 0.5]), np.array([0.0, 0.31, 0.69, 0.71, 5])).tolist() == [
        1,
        2,
        2,
        0,
        0,
    ]
