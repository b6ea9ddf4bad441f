import numpy as np
import pytest

from kobeflow.projections import Scenario, future_deviations, project, recent_catch
from kobeflow.study.settings import Projections


def run(fitted, model, control, value, **settings):
    spec, dynamics = Projections(**settings), model.dynamics(fitted)
    deviations = future_deviations(fitted, dynamics, spec, np.random.default_rng(1))
    return project(fitted, dynamics, Scenario("test", control, value), deviations, spec)


def test_fishing_at_fmsy_without_noise_settles_at_bmsy_and_yields_msy(fitted, model):
    series = run(fitted, model, "fmsy_multiple", 1, years=200, process_error="none")
    assert series["b_bmsy"][:, -1] == pytest.approx(1, abs=1e-4)
    assert series["catch"][:, -1] == pytest.approx(fitted.draws("MSY"), rel=1e-4)
    assert series["f_fmsy"] == pytest.approx(1)


def test_without_fishing_the_stock_returns_to_k(fitted, model):
    assert run(fitted, model, "catch", 0, years=200, process_error="none")["depletion"][:, -1] == pytest.approx(1)


def test_catch_never_exceeds_the_stock(fitted, model):
    series = run(fitted, model, "catch", 1e7, years=200)
    assert all(np.isfinite(values).all() for values in series.values())
    assert (series["catch"] < series["biomass"]).all()
    assert series["shortfall"].all()


def test_a_catch_that_can_be_taken_is_taken_exactly(fitted, model):
    series = run(fitted, model, "catch", 1000)
    assert series["catch"] == pytest.approx(1000)
    assert not series["shortfall"].any()


def test_resampled_error_comes_from_the_same_draw(fitted, model):
    future, past = run(fitted, model, "catch", 0)["process_deviation"], fitted.draws("process_deviation")
    assert (future[:, :, None] == past[:, None, 1:]).any(axis=2).all()
    assert future.std(axis=1).min() > 0


def test_fresh_error_has_the_fitted_sd_and_a_mean_of_one(fitted, model):
    future = run(fitted, model, "catch", 0, years=100, process_error="fresh")["process_deviation"]
    assert (future / fitted.draws("sigma_process")[:, None]).std() == pytest.approx(1, abs=0.01)
    assert np.exp(future).mean() == pytest.approx(1, abs=4e-4)


def test_recent_catch_is_the_mean_of_the_last_years(fitted):
    catch = fitted.tree["observed_data"]["catch"].sel(year=[2022, 2023, 2024])
    assert recent_catch(fitted, Projections(recent_years=3)) == pytest.approx(float(catch.mean()))
