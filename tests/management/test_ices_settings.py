"""Other fractiles, breakpoints and years of the ICES rule, against closed forms on lognormal posteriors."""

import numpy as np
import pandas as pd
import pytest
from ices_stocks import CLOSE, NORMAL, STEP, Z35, projector, tables, uncertain
from made_up import chain, schaefer
from papers import Paper
from pydantic import ValidationError
from scipy import stats
from support import PELLA_TOMLINSON, write_study

from kobeflow import api
from kobeflow.commands.cli import main
from kobeflow.ensembles.pooling import PooledProjector
from kobeflow.loading.projection_checks import projection_fault
from kobeflow.management.advice import headline_advice
from kobeflow.management.ices import ices_advice
from kobeflow.management.scenarios import Scenario, ices_multiple
from kobeflow.study.projections import IcesSettings, Projections
from kobeflow.updating.route import Route, advice_values
from kobeflow.updating.step_words import step_words

Z20 = stats.norm.ppf(0.2)
RULE = Scenario("", "ices")
NO_RAMP = {"breakpoints": 0, "limit": 0}


@pytest.mark.parametrize(
    ("settings", "multiples"),
    [
        ({}, [0, 0.6, 0.8, 1, 1]),
        ({"breakpoints": [1 / 3, 1 / 2], "limit": 0}, [0, 0, 0.4, 1, 1]),
        ({"breakpoints": 1, "limit": 0}, [0.2, 0.3, 0.4, 0.5, 1]),
        ({"breakpoints": [1], "limit": 0.45}, [0, 0, 0, 0.5, 1]),
        ({"breakpoints": 0, "limit": 0.4}, [0, 0, 1, 1, 1]),
        (NO_RAMP, [1, 1, 1, 1, 1]),
    ],
)
def test_the_multiple_of_fmsy(settings, multiples):
    assert ices_multiple(np.array([0.2, 0.3, 0.4, 0.5, 2]), IcesSettings(**settings)) == pytest.approx(multiples)


def test_the_published_options_of_blonde_ray_follow_from_one_lognormal_catch():
    """ICES's benchmark WKBELASMO3 gives 280.8 t at Fmsy, and these catches at the four percentiles."""
    published = [259.6, 236.5, 227.3, 216.2]
    log_sd = np.log(published[0] / 280.8) / Z35
    K = 2808 * np.exp(log_sd * NORMAL)
    fit = schaefer(0.5, K=K, catch=K.min() * 1e-9)
    rule = {"catch_fractiles": [0.35, 0.2, 0.15, 0.1]}
    found = tables(fit, years=1, replicates=1, ices=rule)
    options = found["catch_options"]
    grown = 1.2  # in the last assessed year, which had no catch to speak of
    assert list(options["option"][:5]) == ["ices", *["other_fractile"] * 3, "fmsy"]
    assert list(options["fractile"][:4]) == rule["catch_fractiles"]
    assert list(options["catch"][:5] / grown) == pytest.approx([*published, 280.8], abs=0.15)
    assert found["advice"]["catch"].item() == options["catch"][0]
    assert "modified" not in options and "modified" not in found["advice"]


def test_the_first_fractile_is_the_advice(walking):
    row = headline_advice(projector(uncertain(0.8), ices={"catch_fractiles": [0.2, 0.35]})).iloc[0]
    assert row["catch"] == pytest.approx(80 * np.exp(Z20 * STEP), **CLOSE)
    assert (row["modified"], row["fractile"]) == (1, 0.2)


@pytest.mark.parametrize(("limit", "is_open"), [(0.57, True), (0.58, False)])
def test_the_line_and_the_limit_both_read_the_fractile_of_the_stock(walking, limit, is_open):
    read = 0.8 * np.exp(0.4 * Z20)  # 0.571
    rule = {"b_bmsy_fractile": 0.2, "breakpoints": [0.25, 0.75], "limit": limit}
    found = tables(uncertain(0.8), future_f="constant", years=1, replicates=1, ices=rule)
    expected = is_open * (read - 0.25) / 0.5 * 80 * np.exp(0.4 * Z35)
    assert found["advice"]["catch"].item() == pytest.approx(expected, rel=2e-3)
    assert found["advice"]["b_bmsy"].item() == pytest.approx(read, rel=1e-3)
    options = found["catch_options"]
    assert options["b_bmsy"].to_numpy() == pytest.approx(0.8, rel=1e-3)
    # The risk is still of Blim, and not of the rule's own limit.
    assert options["below_limit"].to_numpy() == pytest.approx(stats.norm.cdf(np.log(0.3 / 0.8) / 0.4), abs=1e-3)


def test_a_fractile_of_f_cuts_it_by_the_spread_of_f_over_fmsy_as_the_advice_starts(walking):
    """By then F has taken one of the year's two steps."""
    sd = np.hypot(0.4, STEP / np.sqrt(2))
    cut = ices_advice(projector(uncertain(0.8), ices={"f_fmsy_fractile": 0.2})) / ices_advice(projector(uncertain(0.8)))
    assert cut == pytest.approx(np.exp(Z20 * sd), rel=0.01)


@pytest.mark.parametrize("settings", [{}, {"future_f": "walk", "f_log_sd": 0}])
def test_that_fractile_is_the_risk_of_overfishing_at_the_rule_s_f(settings):
    """That holds with one F for all draws, with a multiplier, and in an ensemble of two families."""
    r = 0.4 * np.exp(0.3 * np.random.default_rng(3).permutation(NORMAL))
    settings = settings | {"replicates": 1, "years": 1, "ices": {"f_fmsy_fractile": 0.2}}
    one = projector(uncertain(0.8, r=r), **settings)
    other = projector(uncertain(0.9, r=r / 2, family="fletcher_schaefer"), **settings)
    for projecting in (one, PooledProjector([one, other])):
        assert (projecting.run(RULE)["f_fmsy"] > 1).mean() == pytest.approx(0.2, abs=0.002)


def test_a_fractile_of_f_has_an_effect_on_a_fishery_that_was_closed():
    fit = schaefer(0.5, r=0.4 * np.exp(0.3 * NORMAL), catch=0)
    series = projector(fit, replicates=1, future_f="walk", ices={"f_fmsy_fractile": 0.2}).run(RULE)
    assert np.median(series["f_fmsy"][:, 0]) == pytest.approx(np.exp(0.3 * Z20), rel=1e-3)


def schaefer_path(biomass, catch_of, years):
    """Step a stock with a K of 1000 and an r of 0.4. Give its catches, and its size at each year's start and end."""
    catches = []
    sizes = [biomass]
    for _ in range(years):
        catches.append(catch_of(biomass))
        biomass += 0.4 * biomass * (1 - biomass / 1000) - catches[-1]
        sizes.append(biomass)
    return np.array(catches), np.array(sizes)


@pytest.mark.parametrize("f_from", ["point_estimates", "each_draw"])
def test_advice_for_several_years_holds_one_f_and_shares_out_its_catch(f_from):
    fit = schaefer(np.full(16, 0.2), catch=64)  # it stays at 0.4 Bmsy, where the rule sets an F of 0.16
    settings = {"years": 4, "catches": [150], "previous_advice": 20, "reported_catch": {"share": 0.5}}
    found = tables(fit, f_from=f_from, ices={"years": 3}, **settings)
    catches, sizes = schaefer_path(200, lambda biomass: 0.16 * biomass, 3)
    row = found["advice"].iloc[0]
    assert (row["year"], row["last_year"]) == (2021, 2023)
    assert (row["catch"], row["period_catch"]) == pytest.approx((catches.mean(), catches.sum()))
    assert row["reported_catch"] == pytest.approx(catches.mean() / 2)
    f_fmsy = found["projections"].query("scenario == 'ICES rule' and quantity == 'f_fmsy'")["median"]
    assert sizes[1] > 225 and list(f_fmsy) == pytest.approx([0.8, 0.8, 0.8, 1])

    options = found["catch_options"].set_index("option")
    _, sizes = schaefer_path(200, lambda _: catches.mean(), 3)
    assert options["next_b_bmsy"]["ices"] == pytest.approx(sizes[3] / 500)
    assert options["f_fmsy"]["ices"] == pytest.approx(catches.mean() / sizes[2] / 0.2)
    assert options["advice_change"]["ices"] == pytest.approx(catches.mean() / 2 / 20 - 1)
    assert options["catch"]["fmsy"] == pytest.approx(schaefer_path(200, lambda biomass: 0.2 * biomass, 3)[0].mean())
    assert options["shortfall"]["stated"] == 1


def test_the_probability_for_several_years_counts_overfishing_in_any_of_them():
    """A large stock falls, so its mean catch is safe in the first year and too much in the last."""
    row = tables(schaefer(np.full(16, 1.0)), ices={"years": 3})["advice"].iloc[0]
    assert (row["achieved"], row["achieved_every_year"]) == (1, 0)


def test_the_fractile_is_of_the_total_catch_and_not_of_each_year_s(walking):
    steps = np.random.default_rng(5).standard_normal((3, 400_000))
    mean_catch = 80 * np.exp(STEP * steps.cumsum(axis=0)).mean(axis=0)
    found = ices_advice(projector(uncertain(0.8), ices={"years": 3, "catch_fractiles": 0.05}))
    assert found == pytest.approx(np.quantile(mean_catch, 0.05), **CLOSE)
    assert found > 1.04 * np.mean(80 * np.exp(stats.norm.ppf(0.05) * STEP * np.sqrt([1, 2, 3])))


@pytest.mark.parametrize(
    "rule",
    [
        {"catch_fractiles": 0.1, "f_fmsy_fractile": 0.05},
        {"b_bmsy_fractile": 0.1, "breakpoints": [0.4, 1]},
        {"years": 8, "f_fmsy_fractile": 0.35},
    ],
)
def test_the_stated_error_matches_the_spread_over_seeds(rule):
    rng = np.random.default_rng(1)

    def advice():
        stock = chain(rng, 900, 0.5)
        fit = uncertain(0.9, stock, r=0.4 * np.exp(0.1 * chain(rng, 900, 0.5) - 0.2 * stock), catch=30)
        return headline_advice(projector(fit, rng, 1, years=8, future_f="walk", f_log_sd=0.1, ices=rule))

    found = pd.concat(advice() for _ in range(50))
    for column, error in {"catch": "mc_error", "b_bmsy": "b_bmsy_mc_error"}.items():
        stated = np.sqrt(np.square(found[error]).mean())
        assert np.log(found[column].std() / stated) == pytest.approx(0, abs=4 / np.sqrt(100)), column


def test_the_standard_settings_written_out_change_no_table():
    written = {"catch_fractiles": [0.35], "b_bmsy_fractile": 0.5, "breakpoints": 0.5, "limit": 0.3, "years": 1}
    fit = uncertain(0.4, NORMAL[:200])
    for name, table in tables(fit, ices=written).items():
        pd.testing.assert_frame_equal(table, tables(fit)[name])
        assert not {"fractile", "modified", "last_year"} & set(table)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"ices": {"catch_fractiles": 35}}, "less than 1"),
        ({"ices": {"catch_fractiles": []}}, "at least 1"),
        ({"ices": {"catch_fractiles": [0.2, 0.2]}}, "listed twice"),
        ({"ices": {"f_fmsy_fractile": 0.65}}, "Did you mean 0.35"),
        ({"ices": {"breakpoints": [0.5, 0.3]}}, "smaller number first"),
        ({"ices": {"breakpoints": [0.4, 0.4]}}, "'limit: 0.4'"),
        ({"ices": {"breakpoints": [0, 0.3, 0.5]}}, "one breakpoint, or two"),
        ({"ices": {"years": 2}, "ices_rule": False}, "ices_rule: true"),
        ({"ices": {"b_bmsy_fractile": 0.35}, "f_from": "each_draw"}, "takes the status as known"),
    ],
)
def test_settings_that_make_no_rule_are_refused(settings, words):
    with pytest.raises(ValidationError, match=words):
        Projections(**{"ices_rule": True} | settings)


def test_the_projections_must_reach_the_last_year_of_the_advice():
    spec = Projections(years=3, start_year=2022, ices_rule=True, ices={"years": 3})
    assert "Raise projections.years to 4" in projection_fault(spec, 2020)
    assert not projection_fault(spec, 2021)


def test_check_says_how_a_study_s_rule_departs(tmp_path, capsys):
    rule = {"catch_fractiles": [0.2, 0.1], "breakpoints": [0.25, 0.5], "years": 2}
    assert main(["check", str(write_study(tmp_path, projections={"ices_rule": True, "ices": rule}))]) == 0
    expected = "standard one: catch_fractiles [0.2] for [0.35]; breakpoints [0.25, 0.5] for [0.0, 0.5]; years 2 for 1"
    assert expected in capsys.readouterr().out


def test_a_bridge_has_a_step_for_each_setting_that_moves_the_advice(tmp_path):
    def study(**rule):
        projections = {"ices_rule": True, "ices": rule}
        return api.load_study(write_study(tmp_path, models={"base": PELLA_TOMLINSON}, projections=projections))

    old = study()
    new = study(catch_fractiles=[0.35, 0.1], limit=0.4, years=2)
    models = {"old_name": "base", "new_name": "base", "old_model": {"family": "a"}, "new_model": {"family": "a"}}
    route = Route(**models, old_seed=1, old_advice=advice_values(old), new_advice=advice_values(new), derives=False)
    assert [step_words(step, route, route.old_advice, new)[1] for step in route.steps() if step.keys] == [
        "the limit of the ICES rule went from 0.3 to 0.4",
        "the number of years of advice by the ICES rule went from 1 to 2",
    ]


def test_a_modified_rule_from_the_study_file_to_a_bridge_and_a_comparison(tmp_path, capsys):
    """The earlier advice is for more years than today's projections reach, so two steps must be joined."""

    def assess(name, years, rule, **more):
        (tmp_path / name).mkdir()
        projections = {"years": years, "replicates": 1, "more_draws": 1, "ices_rule": True, "ices": rule}
        file = write_study(tmp_path / name, models={"base": PELLA_TOMLINSON}, projections=projections, **more)
        return Paper.of(file, tmp_path / name / "results")

    old = assess("old", 3, {"years": 3, "catch_fractiles": [0.35, 0.1, 0.2]})
    new = assess("new", 2, {"catch_fractiles": [0.35, 0.2, 0.1]}, previous=[{"path": str(old.stored())}])
    assert "the catch in each year of 2005–2007 is at most" in old.sheet
    assert "modified" not in new.sheet
    assert "The rule is a modified ICES rule at some or all of the steps." in new.text
    bridged = new.tables.rows("bridge", quantity="ices_advice")
    assert bridged["value"].iloc[0] == old.value("advice", "catch")
    assert bridged["value"].iloc[-1] == new.value("advice", "catch")
    assert list(bridged["modified"].iloc[[0, -1]] == 1) == [True, False]

    main(["compare", str(old.stored()), str(new.stored())])
    said = capsys.readouterr().out
    assert "In A, what is called the ICES rule is a modified one" in said
    assert "In B, what" not in said
