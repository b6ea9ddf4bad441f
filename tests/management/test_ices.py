"""The intermediate year, the rule in which F keeps its uncertainty, and the catch options, against closed forms."""

import numpy as np
import pandas as pd
import pytest
from ices_stocks import CLOSE, NORMAL, STEP, Z35, advice, projector, tables, uncertain
from made_up import YEARS, chain, schaefer
from pydantic import ValidationError

from kobeflow.data.catch import Catch
from kobeflow.ensembles.pooling import PooledProjector
from kobeflow.management.advice import projection_tables
from kobeflow.management.current_f import past_step_sd
from kobeflow.management.projections import Projector, Scenario, recent_catch
from kobeflow.management.reported_catch import reported_share
from kobeflow.study.projections import Projections


@pytest.mark.parametrize(("b_bmsy", "multiple"), [(0.25, 0), (0.4, 0.8), (0.8, 1)])
@pytest.mark.parametrize("year", [2021, 2022])
def test_the_spread_of_the_catch_is_that_of_the_walk_in_f(walking, b_bmsy, multiple, year):
    sd = STEP * np.sqrt(year - 2020)
    expected = multiple * 0.2 * 500 * b_bmsy * np.exp(Z35 * sd)
    assert advice(uncertain(b_bmsy), start_year=year) == pytest.approx(expected, **CLOSE)


def test_one_f_for_all_draws_is_another_quantity(walking):
    assert advice(uncertain(0.8), future_f="constant") == pytest.approx(80 * np.exp(Z35 * 0.4), rel=1e-3)


def test_f_walks_on_from_the_f_that_took_a_stated_catch(walking):
    """So the intermediate year adds no spread, and the status quo is that year's."""
    found = tables(uncertain(0.8), start_year=2022, interim_catch=30)
    assert found["advice"]["catch"].item() == pytest.approx(80 * np.exp(Z35 * STEP), **CLOSE)
    assert found["catch_options"].set_index("option")["catch"]["status_quo"] == pytest.approx(30, **CLOSE)


@pytest.mark.parametrize(
    ("settings", "catch"),
    [
        ({}, [50, 50]),
        ({"interim_catch": "recent", "future_f": "walk"}, [50, 50]),
        ({"interim_f": "status_quo"}, [55, 59.4]),
        ({"future_f": "walk", "f_log_sd": 0}, [55, 59.4]),
        ({"interim_f_multiple": 0.5}, [27.5, 31.075]),
        ({"interim_f": 0.2}, [110, 107.8]),
        ({"interim_f": 0}, [0, 0]),
    ],
)
def test_the_intermediate_years(settings, catch):
    # F is 0.1 in 2020, which leaves 550. That grows by 99.
    series = projector(schaefer(0.5, catch=50), start_year=2023, **settings).run(Scenario("", "catch", 0))
    assert series["catch"][0] == pytest.approx([*catch, 0])


def with_past_f(fit, f):
    fit.tree["posterior"]["fishing_mortality"].values[..., -len(f) :] = f
    return fit


def test_a_yearly_family_walks_by_its_own_recent_changes():
    old_surge_then_zigzag = 0.1 * np.exp([-5] + [0.25 * (year % 2) for year in range(11)])
    fit = with_past_f(schaefer(np.full(4000, 0.5), catch=50), old_surge_then_zigzag)
    found = tables(fit, future_f="walk", start_year=2022, interim_catch=99)
    assert found["projection_basis"]["f_log_sd"].item() == pytest.approx(0.25)
    assert found["advice"]["catch"].item() == pytest.approx(110 * np.exp(Z35 * 0.25), **CLOSE)
    assert advice(fit) == pytest.approx(110)


def test_a_closure_is_no_step_of_the_walk():
    fit = with_past_f(schaefer(0.5, catch=50), 0.1 * np.exp([0.2 * (year % 2) for year in range(len(YEARS))]))
    fit.tree["posterior"]["fishing_mortality"].values[..., -4] = 1e-9
    fit.tree["observed_data"]["catch"].values[-4] = 0
    assert past_step_sd(fit) == pytest.approx([0.2])


@pytest.mark.parametrize(("last_catch", "settings"), [(0, {}), (10, {"start_year": 2022, "interim_catch": 0})])
def test_a_closed_fishery_opens_at_one_f(last_catch, settings):
    fit = uncertain(0.8, catch=last_catch)
    found = tables(fit, future_f="walk", f_log_sd=0.3, **settings)
    assert found["advice"]["catch"].item() == pytest.approx(advice(fit, **settings))
    assert found["advice"]["mc_error"].item() > 0
    assert np.isnan(found["projection_basis"]["f_multiplier"].item())


def test_an_ensemble_has_one_multiplier_for_a_family_and_one_f_for_its_closed_members():
    fits = [schaefer([0.5], catch=catch) for catch in (25, 50, 100, 0)]
    fits.append(schaefer([0.5], catch=10, family="fletcher_schaefer"))
    pooled = PooledProjector(projector(fit, replicates=1, future_f="walk") for fit in fits)
    assert pooled.run(Scenario("", "ices"))["f_fmsy"][:, 0] == pytest.approx([0.5, 1, 2, 1, 1])


def test_the_catch_options_of_a_known_stock():
    settings = {"years": 1, "catches": [560, 40, 0], "previous_advice": 44, "previous_tac": 0}
    found = tables(schaefer(np.full(16, 0.5), catch=50), reported_catch={"share": 0.8}, **settings)["catch_options"]
    catch = np.array([110, 110, 55, 0, 50, 700])
    taken = np.minimum(catch, 0.95 * 550)
    assert list(found["option"]) == ["ices", "fmsy", "status_quo", "no_fishing", "stated", "stated"]
    expected = {"catch": catch, "reported_catch": 0.8 * catch, "f_fmsy": taken / 110, "b_bmsy": 1.1}
    expected |= {"next_b_bmsy": (649 - taken) / 500, "stock_change": (99 - taken) / 550}
    expected |= {"advice_change": 0.8 * catch / 44 - 1, "shortfall": catch > taken, "below_limit": catch > taken}
    for column, values in expected.items():
        np.testing.assert_allclose(found[column], values, atol=1e-9, err_msg=column)
    assert found["tac_change"].isna().all()


@pytest.mark.parametrize("threshold", [1, 1.2])
def test_the_probabilities_at_the_advised_catch(walking, threshold):
    """At one F the catch follows the stock, so its 35th percentile overfishes the smallest 35% of the draws."""
    fit = uncertain(0.9)
    spec = Projections(years=1, ices_rule=True, future_f="constant")
    found = projection_tables(Projector(fit, spec, np.random.default_rng(1), 1, threshold))["advice"].iloc[0]
    healthy = np.mean(fit.draws("b_bmsy")[:, -1] >= threshold)
    assert 0.1 < healthy < 0.65
    assert found["achieved"] == pytest.approx(0.65, abs=0.001)
    assert found["not_overfished"] == found["green"] == pytest.approx(healthy)
    assert found["green_mc_error"] > 0


def test_green_at_the_advised_catch_needs_both_a_healthy_stock_and_no_overfishing(walking):
    found = tables(uncertain(2), future_f="constant")["advice"].iloc[0]
    assert found["not_overfished"] > 0.8
    assert found["green"] == pytest.approx(0.65, abs=0.001)


def test_the_rule_s_row_is_its_catch_taken_from_every_draw(walking):
    found = tables(uncertain(0.8))["catch_options"].set_index("option")
    assert found["f_fmsy"]["ices"] == pytest.approx(found["catch"]["ices"] / 80, rel=1e-3)
    assert found["f_fmsy"]["fmsy"] == pytest.approx(1, **CLOSE)
    assert found["catch"]["fmsy"] == pytest.approx(80, **CLOSE)


@pytest.mark.parametrize(("b_bmsy", "multiple"), [(0.4, 0.8), (0.9, 1)])
def test_the_multiplier_puts_the_median_of_f_over_fmsy_at_its_target(walking, b_bmsy, multiple):
    """F and Fmsy are skewed and correlated here, so the ratio of their medians is far from the median ratio."""
    skewed = np.abs(np.random.default_rng(2).permutation(NORMAL))
    fit = uncertain(b_bmsy, r=0.4 * np.exp(0.8 * skewed**2 / 2 - 0.6 * NORMAL))
    f, fmsy = fit.draws("fishing_mortality")[:, -1], fit.draws("Fmsy")
    assert abs(np.median(f / fmsy) * np.median(fmsy) / np.median(f) - 1) > 0.04
    found = tables(fit)
    assert found["catch_options"].set_index("option")["f_fmsy"]["fmsy"] == pytest.approx(1)
    under_the_rule = found["projections"].query("scenario == 'ICES rule' and quantity == 'f_fmsy'")["median"]
    assert under_the_rule.to_numpy() == pytest.approx(multiple, rel=1e-3)


def test_stated_errors_match_the_spread_over_seeds():
    rng, settings = np.random.default_rng(1), {"future_f": "walk", "f_log_sd": 0.2, "previous_advice": 50}

    def options():
        stock, rate = chain(rng, 900, 0.5), chain(rng, 900, 0.5)
        fit = uncertain(0.9, stock, r=0.4 * np.exp(0.1 * rate - 0.2 * stock), catch=30)
        return tables(fit, seed=rng, years=1, replicates=2, **settings)["catch_options"]

    found = pd.concat(options() for _ in range(40)).rename(columns={"mc_error": "catch_mc_error"})
    for option in ("ices", "fmsy", "status_quo"):
        rows = found[found["option"] == option]
        for column in ("catch", "next_b_bmsy", "stock_change", "advice_change", "f_fmsy"):
            stated = np.sqrt(np.square(rows[f"{column}_mc_error"]).mean())
            if (option, column) == ("fmsy", "f_fmsy"):  # the multiplier is chosen to make it 1, on any seed
                assert rows[column].to_numpy() == pytest.approx(1) and stated < 0.002
                continue
            assert np.log(rows[column].std() / stated) == pytest.approx(0, abs=4.5 / np.sqrt(80)), (option, column)


def test_a_year_without_an_observed_catch():
    fit = schaefer(0.5, catch=50.0)
    fit.tree["observed_data"]["catch"].values[-3:] = [20, np.nan, 80]
    fit.tree["posterior"]["catch"].values[..., -2] = 110
    spec = Projections(recent_years=3, reported_catch={"columns": ["landed"]})
    assert recent_catch(fit, spec) == pytest.approx(70)
    table = Catch(YEARS[-3:], {"landed": np.array([15, np.nan, 60])})
    assert reported_share(spec, table, fit.values("observed_data", "catch")) == pytest.approx(0.75)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"interim_f": "status_quo"}, "Add 'start_year'"),
        ({"start_year": 2022, "interim_catch": 0, "interim_f_multiple": 1}, "Keep one"),
        ({"start_year": 2022, "interim_f": "status quo"}, "status_quo"),
        ({"f_log_sd": 0.2}, "future_f: walk"),
        ({"future_f": "walk", "f_from": "each_draw"}, "Remove one"),
        ({"previous_advice": 0}, "ices_rule: true"),
    ],
)
def test_keys_that_clash_or_do_nothing_are_refused(settings, words):
    with pytest.raises(ValidationError, match=words):
        Projections(**settings)
