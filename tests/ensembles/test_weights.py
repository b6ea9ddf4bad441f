import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.special import softmax
from scipy.stats import norm

from kobeflow.ensembles.drivers import drivers, exclusions
from kobeflow.ensembles.weights import allocate, by_stacking, effective_members, from_dic


def test_dic_weights_are_akaikes_and_do_not_underflow():
    assert from_dic(np.array([5000, 5002, 5010.0])) == pytest.approx([0.7275, 0.2676, 0.0049], abs=1e-4)


def test_stacking_gives_each_specialist_its_share_of_the_observations():
    assert by_stacking(np.array([[0.0] * 7 + [-50] * 3, [-50] * 7 + [0] * 3])) == pytest.approx([0.7, 0.3], abs=1e-5)


def test_stacking_agrees_with_a_general_optimiser():
    elpd = np.random.default_rng(1).normal(-1, 1, (5, 40))
    best = minimize(lambda x: -np.log(softmax(x) @ np.exp(elpd)).sum(), np.zeros(5), tol=1e-12)
    assert by_stacking(elpd) == pytest.approx(softmax(best.x), abs=2e-3)


def test_effective_members():
    assert effective_members(np.full(8, 0.125)) == pytest.approx(8)
    assert effective_members(np.array([0.5, 0.25, 0.25, 0])) == pytest.approx(8 / 3)


def test_draws_are_shared_to_within_one():
    weights = np.random.default_rng(1).dirichlet(np.full(300, 0.2)) * (np.arange(300) % 7 > 0)
    counts = allocate(weights, 1000)
    assert counts.sum() == 1000
    assert np.abs(counts - 1000 * weights / weights.sum()).max() <= 1
    assert not counts[::7].any()


def made_up(converged):
    rng, names = np.random.default_rng(1), [f"m{i}" for i in range(2000)]
    # Each level has the same normal quantiles, so the shares of x and of the factor have no sampling error.
    x = np.repeat(norm.ppf((np.arange(1000) + 0.5) / 1000), 2)
    level = np.arange(2000) % 2
    noise = rng.normal(size=2000)
    results = {"b_bmsy": 2 * x + 2 * level, "f_fmsy": x**2, "b_bmsy_variance": 5.0, "f_fmsy_variance": 0.0}
    settings = [
        pd.DataFrame({"member": names, "setting": "x", "level": None, "value": x}),
        pd.DataFrame({"member": names, "setting": "noise", "level": None, "value": noise}),
        pd.DataFrame({"member": names, "setting": "factor", "level": np.array(["a", "b"])[level], "value": np.nan}),
    ]
    return pd.DataFrame({"member": names, "converged": converged(x, level).astype(int), **results}), pd.concat(settings)


def test_drivers_recover_known_shares_of_variance():
    found = drivers(*made_up(lambda x, level: x > -99)).set_index(["quantity", "setting"])
    # The share of the noise is a chi-square with two degrees of freedom, over 2,000.
    assert found.loc["b_bmsy", "share"].tolist() == pytest.approx([0.8, 0, 0.2], abs=0.01)
    assert found.loc[("b_bmsy", "x"), "of_total"] == pytest.approx(0.4, abs=0.001)
    assert found.loc[("f_fmsy", "x"), "share"] == pytest.approx(1)


def test_exclusions_point_to_the_settings_that_cause_them():
    found = exclusions(*made_up(lambda x, level: (x < 1) | (level == 0)))
    assert set(found.query("adjusted_p < 0.001")["setting"]) == {"x", "factor", "b_bmsy", "f_fmsy"}
