"""The continuous-time family's density against plain Python, with every option in use; and what it refuses."""

from dataclasses import replace

import numpy as np
import pytest
from continuous_density import (
    CATCHES,
    EFFORT,
    EVERYTHING,
    SERIES,
    family,
    lognormal,
    natural,
    plain_log_density,
    result_of,
    somewhere,
    spline,
    stock,
)
from joint_priors import joint_prior
from pydantic import ValidationError
from scipy import stats
from support import natural_log_density

from kobeflow.diagnostics.acceptance import acceptance_table
from kobeflow.diagnostics.prior_posterior import with_draws
from kobeflow.errors import InputError
from kobeflow.families.continuous_time.layout import Layout
from kobeflow.fitting.peels import problem_of
from kobeflow.result import Result
from kobeflow.study.settings import Gate


@pytest.mark.parametrize("changing", [{"regime_years": [2004]}, {"drift": {"autocorrelation": 0.8}}])
def test_the_density_is_the_models_under_any_reparameterisation(changing):
    """One constant serves both, so the masses of modes that were found under each can be compared."""
    model, rng, gaps = family(**EVERYTHING, **changing), np.random.default_rng(1), []
    problem = problem_of(model, stock(), {})
    model.check(problem.data)
    for _ in range(2):
        stan, points, draws = somewhere(model, problem, rng, 60)
        assert np.allclose(np.hstack(list(model.coordinates(problem, draws).values())), points, atol=1e-5)
        for point in points[:2]:
            values, density = natural_log_density(stan, point, natural)
            gaps.append(density - plain_log_density(values, int("drift" in changing)))
        problem = replace(problem, reparameterisation=model.reparameterisation(problem, draws))
    assert np.ptp(gaps) < 1e-4


@pytest.mark.parametrize("rate", ["r", "Fmsy"])
def test_a_joint_prior_is_a_multivariate_normal_in_place_of_the_separate_ones(rate):
    medians = {"sigma_productivity": 0.1, "shape": 1.7, "K": 600, "initial_depletion": 0.7, rate: 0.25}
    joint, normal = joint_prior(**medians)
    priors = {key: prior for key, prior in EVERYTHING["priors"].items() if key not in (*medians, "r")}
    options = {key: value for key, value in EVERYTHING.items() if key != "shape"}
    model = family(**options | {"priors": priors | {"joint": joint}}, drift={"autocorrelation": 0.8})
    problem, rng, gaps = problem_of(model, stock(), {}), np.random.default_rng(1), []
    stan, points, draws = somewhere(model, problem, rng, 4)
    assert np.allclose(np.hstack(list(model.coordinates(problem, draws).values())), points, atol=1e-5)
    for point in points:
        values, density = natural_log_density(stan, point, natural)
        K, r, n, first, sigma_r = values[[0, 1, 2, 3, 10]]
        separate = stats.lognorm.logpdf([r, n, sigma_r], [0.4, 0.3, 0.5], scale=[0.4, 2, 0.1]).sum()
        separate += stats.beta.logpdf(first, 6, 3)
        together = normal.logpdf(np.log([sigma_r, n, K, first, r / n if rate == "Fmsy" else r]))
        gaps.append(density - plain_log_density(values, 1) + separate - together + np.log(K * r * n * first * sigma_r))
    assert np.ptp(gaps) < 1e-4


@pytest.mark.parametrize(
    ("options", "names"),
    [
        ({}, ["Fmsy"]),
        ({"regime_years": [2004]}, ["Fmsy[2000-2003]", "Fmsy[2004-2006]"]),
        ({"drift": {}}, ["r_over_shape"]),
        (
            {"regime_years": [2004], "reference_points": "stochastic"},
            ["r_over_shape[2000-2003]", "r_over_shape[2004-2006]"],
        ),
    ],
)
def test_a_prior_on_fmsy_is_set_beside_the_draws_that_it_is_on(options, names):
    model = family(priors={"Fmsy": lognormal(0.2, 0.4)}, shape={"bmsy_k": 0.4, "log_sd": 0.3}, **options)
    draws, fit = result_of(model, stock())
    found = {name: values for name, prior, values in with_draws(fit) if prior == fit.priors[1]}
    assert list(found) == names
    assert np.allclose(np.column_stack(list(found.values())), 0.2 * np.exp(0.4 * draws["regime_raw"]))
    assert np.allclose(draws["regime_r"], 0.2 * np.exp(0.4 * draws["regime_raw"]) * fit.draws("shape")[:, None])


def test_the_r_of_regimes_cannot_be_correlated():
    with pytest.raises(ValidationError, match="each regime has its own r, so it cannot be correlated"):
        family(priors={"joint": joint_prior(K=600, r=0.3)[0]}, regime_years=[2004])


def test_fixed_values_are_held_and_leave_the_coordinates_whole():
    fixed = {"K": 500, "r": 0.3, "initial_depletion": 0.6, "sigma_process": 0.1, "sigma_f": 0.2, "sigma_obs": 0.25}
    model = family(priors={key: {"fixed": x} for key, x in fixed.items()}, catch_error={"log_sd": 0.05}, shape="fox")
    problem = problem_of(model, stock(rows=SERIES[:6]), {})
    _, points, draws = somewhere(model, problem, np.random.default_rng(2), 5)
    found = model.assess(problem, draws, np.random.default_rng(0))
    assert all(np.allclose(found.scalars[key], x) for key, x in (fixed | {"sigma_catch": 0.05}).items())
    assert np.allclose(found.series["depletion"][:, 0], 0.6) and np.allclose(found.scalars["Bmsy"], 500 / np.e)
    assert np.allclose(np.hstack(list(model.coordinates(problem, draws).values())), points, atol=1e-5)


def test_each_year_is_judged_by_its_own_regime_in_every_stored_form(tmp_path):
    from kobeflow.ensembles import stored
    from kobeflow.ensembles.pooling import pool

    draws, fit = result_of(family(regime_years=[2004], zero_catches="missing"), stock())
    fmsy = np.repeat(draws["regime_r"], [4, 2], axis=1) / 2
    expected = fit.draws("fishing_mortality") / fmsy
    assert np.allclose(fit.draws("Fmsy"), fmsy[:, -1]) and np.allclose(fit.draws("Fmsy[2000-2003]"), fmsy[:, 0])
    assert np.allclose(fit.draws("u_umsy"), fit.draws("harvest_rate") / fmsy)
    fit.save(tmp_path / "peel.nc", compact=True)
    stored.save(tmp_path / "member.npz", fit.record, fit, 20, compact=True)
    member, steady = stored.open_member(tmp_path / "member.npz"), result_of(family(), stock())[1]
    for one in (fit, Result.open(tmp_path / "peel.nc"), member, pool([member, steady])):
        assert np.allclose(one.draws("f_fmsy")[:20], expected, rtol=0.01)
    assert np.allclose(pool([member, steady]).draws("f_fmsy")[20:], steady.draws("f_fmsy"))


def test_status_at_the_end_is_that_of_the_last_index_without_the_season():
    draws, fit = result_of(family(), stock())
    assert fit.years[-1] == 2005 and set(fit.draws("end_time")) == {2006.125}  # 2006.2 lies in that step
    seasons = np.array([[spline(step / 8, one) for step in range(8)] for one in draws["season"]])
    F = np.exp(draws["log_f"][:, 49]) * np.exp(seasons).mean(axis=1)
    assert np.allclose(fit.draws("f_fmsy_end"), F / (draws["value"][:, 1] / 2))
    assert np.allclose(fit.draws("b_bmsy_end"), 2 * np.exp(draws["log_depletion"][:, 49]))
    assert not any(name.startswith("carried") for name in fit.scalars)


def test_draws_whose_stochastic_points_fail_are_counted_and_keep_the_deterministic_ones():
    slow = {"r": lognormal(0.04, 1), "sigma_process": lognormal(0.2, 0.3)}
    fit = result_of(family(reference_points="stochastic", priors=slow), stock(), 200)[1]
    K, f, variance = fit.draws("K"), fit.draws("r") / 2, fit.draws("sigma_process") ** 2
    msy = K * f / 2 * (1 - variance / (1 - (1 - f) ** 2))
    assert 20 < fit.record["facts"]["stochastic_failures"] == np.sum(msy <= 0) < 180
    assert np.allclose(fit.draws("MSY"), np.where(msy > 0, msy, K * f / 2))
    assert np.allclose(fit.draws("Bmsy"), K / 2 * np.where(msy > 0, 1 - variance / (f * (2 - f) ** 2), 1))


def test_steps_that_are_too_long_for_the_fishing_fail_a_check():
    """With no production, a step's catch is F h of the stock, where the stock loses only 1 - exp(-F h)."""
    barren, errors = {"r": {"fixed": 1e-6}, "K": {"fixed": 1000}}, []
    for steps in (1, 16):
        model = family(steps_per_year=steps, priors=barren)
        problem = problem_of(model, stock(YEARLY), {})
        draws = somewhere(model, problem, np.random.default_rng(4), 3)[2]
        facts = model.assess(
            problem, draws | {"log_f": np.log(0.8) + 0 * draws["log_f"]}, np.random.default_rng(0)
        ).facts
        assert facts["step_error"] == pytest.approx(0.8 / steps / -np.expm1(-0.8 / steps) - 1, rel=0.1)
        errors.append(acceptance_table(facts, Gate())["result"].item())
    assert errors == ["fail", "pass"]


def test_an_outlier_is_given_the_wide_error_and_no_other_series_is():
    model = family(robust_indices=["A"], priors={"sigma_obs": {"fixed": 0.1}, "sigma_process": {"fixed": 0.01}})
    rows = [("A", 2000.5 + i, 1000 if i == 2 else 1, np.nan) for i in range(6)] + SERIES[6:9]
    sd = result_of(model, stock(rows=rows))[1].draws("index_log_sd")
    assert (sd[:, 2] > 0.3).all() and np.allclose(sd[:, 6:], 0.1)


YEARLY = [(2000 + i, 1, 50, 1) for i in range(8)]
MONTHLY = [(2000 + i / 12, 1 / 12, 5, 1) for i in range(72)]


@pytest.mark.parametrize(
    ("catches", "steps", "seasonal"), [(YEARLY, 4, False), (CATCHES, 8, True), (MONTHLY, 12, True)]
)
def test_the_default_steps_keep_each_period_whole(catches, steps, seasonal):
    layout = Layout(family(), family().select(stock(catches)))
    assert (layout.per_year, layout.seasonal) == (steps, seasonal)
    assert np.allclose((layout.periods.after - layout.periods.first) / steps, [row[1] for row in catches])


def test_one_step_a_quarter_leaves_each_quarter_its_own_f():
    model = family(steps_per_year=4)
    basis = Layout(model, model.select(stock())).season_basis[:4]
    assert np.linalg.matrix_rank(np.column_stack([np.ones(4), basis])) == 4


def test_a_zero_before_the_fishery_began_does_not_stop_the_run():
    model = family()
    model.check(model.select(stock([(1998, 1, 0, 1), (1999, 1, 1, 1), *YEARLY])))


QUARTERS = [("days", 2003 + i / 4, 9, np.nan) for i in range(8)]


@pytest.mark.parametrize(
    ("options", "data", "words"),
    [
        ({}, stock([*YEARLY, (2008, 1, 0, 1)]), "zero_catches: the catch is 0 in 2008"),
        ({}, stock([*YEARLY[:3], (2003, 1, 0, 1), *YEARLY[4:]]), "would assume that fishing went on"),
        ({"steps_per_year": 6}, stock(), "Write a multiple of 4"),
        ({"season": "spline"}, stock(YEARLY), "nothing is by quarter"),
        ({"regime_years": [2000]}, stock(YEARLY), "Choose from 2001 to 2007"),
        ({"catch_sd_factors": [{"years": [1990, 1995], "factor": 2}]}, stock(YEARLY), "catch_sd_factors.0.years"),
        ({"robust_indices": ["D"]}, stock(YEARLY), "robust_indices: there is no index 'D'"),
        ({"extra_variance": False}, stock(YEARLY), "'B' would have no error at all"),
        ({"priors": {"K": lognormal(1, 0.2)}}, stock(YEARLY), "Give K in the unit of the catch"),
        ({"auxiliary": [{"series": "days"}]}, stock(YEARLY, effort=EFFORT[:2] + QUARTERS), "periods of one length"),
        ({"auxiliary": [{"series": "hours"}]}, stock(YEARLY), "has no 'hours'"),
        (
            {"variance_groups": [["A", "C"]], "priors": {"sigma_obs_of": {"A": {"fixed": 1}, "C": {"fixed": 2}}}},
            stock(YEARLY),
            "share one, but have different priors",
        ),
    ],
)
def test_options_that_do_not_suit_the_data_are_refused(options, data, words):
    model = family(**options)
    with pytest.raises(InputError, match=words):
        model.check(model.select(data))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"catch_error": {"log_sd": 0.1}, "priors": {"sigma_catch": {"fixed": 0.2}}}, "Remove one"),
        ({"regime_years": [2005, 2003]}, "in order"),
        ({"regime_years": [2005], "drift": {}}, "cannot tell a drift from regimes"),
        ({"priors": {"outlier_share": lognormal(0.1, 1)}}, "cannot pass 1"),
    ],
)
def test_options_that_contradict_each_other_are_refused(options, words):
    with pytest.raises(ValidationError, match=words):
        family(**options)
