import numpy as np
import pytest

from kobeflow.advice import ices_advice, largest_catch, projection_tables
from kobeflow.projections import Projector, Scenario, ices_multiple, recent_catch
from kobeflow.study.projections import CatchAdvice, Projections


@pytest.fixture(params=["fitted", "fitted_jabba"])
def fit(request):
    return request.getfixturevalue(request.param)


def projector(fit, **settings):
    return Projector(fit, Projections(**settings), np.random.default_rng(1))


def run(fit, control, value, **settings):
    return projector(fit, **settings).run(Scenario("test", control, value))


def test_fishing_at_fmsy_without_noise_settles_at_bmsy_and_yields_msy(fit):
    series = run(fit, "fmsy_multiple", 1, years=200, process_error="deterministic")
    assert series["b_bmsy"][:, -1] == pytest.approx(1, abs=1e-4)
    assert series["catch"][:, -1] == pytest.approx(fit.draws("MSY"), rel=1e-4)
    assert series["f_fmsy"] == pytest.approx(1)


def test_without_fishing_the_stock_returns_to_k(fit):
    assert run(fit, "catch", 0, years=200, process_error="deterministic")["depletion"][:, -1] == pytest.approx(1)


def test_catch_never_exceeds_the_stock(fit):
    series = run(fit, "catch", 1e7, years=200)
    assert all(np.isfinite(values).all() for values in series.values())
    assert (series["catch"] < series["biomass"]).all()
    assert series["shortfall"].all()


def test_a_catch_that_can_be_taken_is_taken_exactly(fit):
    series = run(fit, "catch", 1000)
    assert series["catch"] == pytest.approx(1000)
    assert not series["shortfall"].any()


def test_resampled_error_comes_from_the_same_draw(fit):
    future, past = run(fit, "catch", 0)["process_deviation"], fit.draws("process_deviation")
    assert (future[:, :, None] == past[:, None, 1:]).any(axis=2).all()
    assert future.std(axis=1).min() > 0


def test_fresh_error_has_the_fitted_sd_and_the_familys_centre(fit):
    future = run(fit, "catch", 0, years=100, process_error="fresh")["process_deviation"]
    assert (future / fit.draws("sigma_process")[:, None]).std() == pytest.approx(1, abs=0.01)
    # The Fletcher-Schaefer error has a mean of 1, and JABBA's a median of 1.
    centre = np.exp(future).mean() if fit.record["options"]["family"] == "fletcher_schaefer" else np.exp(future.mean())
    assert centre == pytest.approx(1, abs=4e-4)


def test_recent_catch_is_the_mean_of_the_last_years(fit):
    catch = fit.tree["observed_data"]["catch"].sel(year=[2022, 2023, 2024])
    assert recent_catch(fit, Projections(recent_years=3)) == pytest.approx(float(catch.mean()))


@pytest.mark.parametrize("rho", [-0.8, 0.6])
def test_autocorrelated_error_keeps_its_sd_whatever_the_sign(fit, rho):
    future = run(fit, "catch", 0, years=60, process_error="ar1", autocorrelation=rho)["process_deviation"]
    standard = future / fit.draws("sigma_process")[:, None]
    assert np.corrcoef(standard[:, 1:].ravel(), standard[:, :-1].ravel())[0, 1] == pytest.approx(rho, abs=0.02)
    assert standard.std() == pytest.approx(1, abs=0.02)
    assert np.corrcoef(future[:, 0], fit.draws("process_deviation")[:, -1])[0, 1] == pytest.approx(rho, abs=0.1)


def test_estimated_autocorrelation_gives_finite_projections(fit):
    assert np.isfinite(run(fit, "catch", 5000, process_error="ar1")["biomass"]).all()


def test_interim_years_come_before_the_measure(fit):
    assert np.median(run(fit, "catch", 900, start_year=2027, interim_catch=[10, 20])["catch"], axis=0)[
        :4
    ].tolist() == pytest.approx([10, 20, 900, 900])
    series = run(fit, "f", 0.05, start_year=2026, recent_years=1)
    assert series["catch"][:, 0] == pytest.approx(fit.values("observed_data", "catch")[-1])
    assert series["f_fmsy"][:, 1] * fit.draws("Fmsy") == pytest.approx(0.05)


def test_the_ices_rule():
    assert ices_multiple(np.array([0.29, 0.3, 0.4, 0.5, 2])).tolist() == [0, 0.6, 0.8, 1, 1]


def test_ices_advice_is_the_35th_percentile_of_the_catch_at_the_rules_f(fitted_jabba):
    ahead = projector(fitted_jabba, start_year=2027, interim_catch=26_000)
    biomass = ahead.run(Scenario("test", "catch", 0))["biomass"][:, 2]
    ratio = biomass / fitted_jabba.draws("Bmsy")
    assert (ratio < 0.5).any()
    catch = (ratio >= 0.3) * np.minimum(1, 2 * ratio) * fitted_jabba.draws("Fmsy") * biomass
    assert ices_advice(ahead) == pytest.approx(np.percentile(catch, 35))


@pytest.mark.parametrize("goal", ["green", "b_above_bmsy", "f_below_fmsy"])
def test_the_largest_catch_meets_its_goal_and_a_larger_one_does_not(fit, goal):
    catch, _ = largest_catch(projector(fit), CatchAdvice(probability=0.6, year=2030, goal=goal))
    matrix = projection_tables(projector(fit, catches=[catch, 1.01 * catch]))["strategy_matrix"]
    at, above = matrix.query("year == 2030")[goal]
    assert at >= 0.6 > above


def test_an_unreachable_goal_gives_no_catch(fit):
    depleted = projector(fit, start_year=2028, interim_catch=1e6)
    assert np.isnan(largest_catch(depleted, CatchAdvice(probability=0.9, year=2029))[0])
