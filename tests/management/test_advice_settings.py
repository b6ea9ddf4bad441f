"""The threshold for overfished, advice in reported catch and grids of advice, against closed forms."""

import numpy as np
import pandas as pd
import pytest
from made_up import YEARS, schaefer
from scipy import stats
from support import PELLA_TOMLINSON, write_study

from kobeflow import api
from kobeflow.data.catch import Catch
from kobeflow.ensembles.pooling import PooledProjector
from kobeflow.errors import InputError
from kobeflow.loading.checks import Checked
from kobeflow.loading.projection_checks import check_projections, check_reported_catch
from kobeflow.management.advice import projection_tables
from kobeflow.management.projections import Projector, Scenario
from kobeflow.management.reported_catch import reported_share
from kobeflow.management.status import majuro_table, status_tables
from kobeflow.report.formats import advised_catch, chance
from kobeflow.study.projections import Projections

NORMAL = stats.norm.ppf((np.random.default_rng(0).permutation(2000) + 0.5) / 2000)


def projector(fit, threshold=1, catch=None, **settings):
    return Projector(fit, Projections(**settings), np.random.default_rng(1), None, threshold, catch)


def grown(depletion):
    return depletion + 0.4 * depletion * (1 - depletion)


def landings(landed, discarded):
    return Catch(YEARS, {"landed": np.resize(landed, len(YEARS)), "discarded": np.resize(discarded, len(YEARS))})


def test_a_stock_between_the_threshold_and_bmsy_is_not_overfished_and_not_above_bmsy():
    # B/Bmsy is 0.6, 0.9, 0.9, 0.9 and 1.2, and the third is overfishing.
    fit = schaefer([0.3, 0.45, 0.45, 0.45, 0.6], r=[0.4, 0.4, 0.1, 0.4, 0.4], catch=50)
    row = status_tables(fit, overfished_below=0.867)["status"].iloc[-1]
    assert row[["green", "orange", "yellow", "red"]].tolist() == [0.6, 0.2, 0.2, 0]
    assert row[["not_overfished", "b_above_bmsy"]].tolist() == [0.8, 0.2]
    assert chance({"not_overfished": 0.8, "b_above_bmsy": 0.2}, "overfished") == "20%"
    assert status_tables(fit)["status"].iloc[-1][["green", "not_overfished"]].tolist() == [0.2, 0.2]
    assert majuro_table(fit, 0.4)["red"].item() == 0.2


@pytest.mark.parametrize(("goal", "level"), [("not_overfished", 0.867), ("b_above_bmsy", 1)])
def test_each_goal_keeps_the_stock_above_its_own_level(goal, level):
    start = 0.45 * np.exp(0.05 * NORMAL)
    ahead = projector(schaefer(start), 0.867, years=2, advice=[{"probability": 0.7, "goal": goal}])
    weakest = 0.45 * np.exp(0.05 * stats.norm.ppf(0.3))
    expected = 1000 * (grown(grown(weakest)) - level / 2)
    assert projection_tables(ahead)["advice"]["catch"].item() == pytest.approx(expected, rel=2e-3)


def test_an_ensemble_is_projected_against_its_members_threshold():
    members = [projector(schaefer([x]), 0.867, years=1) for x in (0.3, 0.36, 0.38, 0.6)]
    row = projection_tables(PooledProjector(members))["strategy_matrix"].iloc[0]
    assert row[["green", "not_overfished", "b_above_bmsy"]].tolist() == [0.75, 0.75, 0.25]  # 0.77, 0.90, 0.95, 1.39


def test_stated_catches_are_reported_and_the_stock_loses_the_removals():
    settings = {"years": 3, "start_year": 2022, "interim_catch": 40, "catches": [80], "recent_catch_multiples": [1]}
    tables = projection_tables(projector(schaefer([0.6, 0.6], catch=30), reported_catch={"share": 0.8}, **settings))
    paths = tables["projections"].query("scenario == 'reported catch 80'").groupby("quantity")["median"].agg(list)
    assert paths["catch"] == pytest.approx([50, 100, 100])
    assert paths["reported_catch"] == pytest.approx([40, 80, 80])
    assert paths["depletion"][-1] == pytest.approx(grown(grown(grown(0.6) - 0.03) - 0.05) - 0.1)
    matrix = tables["strategy_matrix"].drop_duplicates("scenario")
    assert matrix[["value", "reported_catch"]].to_numpy() == pytest.approx(np.array([[30, 24], [100, 80]]))
    assert set(matrix["value_is"]) == {"total removals"}


def test_reported_advice_is_its_share_of_what_the_stock_can_bear():
    fit, goals = schaefer(0.5 * np.exp(0.2 * NORMAL)), [{"probability": 0.8, "goal": "f_below_fmsy"}]
    ahead = projector(fit, years=1, advice=goals, ices_rule=True, reported_catch={"share": 0.6})
    advice = projection_tables(ahead)["advice"]
    removals = 0.2 * 1000 * grown(0.5 * np.exp(0.2 * stats.norm.ppf([0.2, 0.35])))
    assert advice["catch"].to_numpy() == pytest.approx(removals, rel=2e-3)
    assert advice["reported_catch"].to_numpy() == pytest.approx(0.6 * removals, rel=2e-3)
    assert advice["reported_catch_mc_error"].to_numpy() == pytest.approx(0.6 * advice["mc_error"].to_numpy())
    assert 0.6 * removals[0] - 1.1 < float(advised_catch(advice.iloc[0])) <= 0.6 * removals[0]


def test_members_that_differ_in_their_discards_meet_one_reported_catch():
    """Landings are 40 to both. One fits removals of 50 and the other of 100, so a limit takes twice as much from it."""
    settings = {"years": 1, "reported_catch": {"columns": ["landed"]}, "ices_rule": True}
    settings["advice"] = [{"probability": 0.9, "goal": "f_below_fmsy"}]
    members = [projector(schaefer([0.6] * 4, catch=c), catch=landings(40, 10), **settings) for c in (50, 100)]
    pooled = PooledProjector(members)
    series = pooled.run(Scenario("", "catch", pooled.recent_catch))
    assert series["catch"][[0, -1], 0] == pytest.approx([50, 100])
    assert series["reported_catch"] == pytest.approx(40)
    limit = 0.4 * 0.2 * 1000 * (grown(0.6) - 0.1)  # the second member's share of its catch at Fmsy
    assert projection_tables(pooled)["advice"]["reported_catch"].to_numpy() == pytest.approx(limit, rel=1e-3)


def test_the_share_is_a_ratio_of_sums_over_the_last_years():
    catch = landings([500] * 18 + [90, 1], [0] * 18 + [10, 9])
    spec = Projections(recent_years=3, reported_catch={"columns": ["landed"], "years": 2})
    assert reported_share(spec, catch, catch.total) == pytest.approx(91 / 110)
    spec = Projections(recent_years=3, reported_catch={"columns": ["landed"]})
    assert reported_share(spec, catch, catch.total) == pytest.approx(591 / 610)


@pytest.mark.parametrize(
    ("stated", "catch", "message"),
    [
        ({"columns": ["landd"]}, landings(40, 10), "'landd' is not among.*landed"),
        ({"columns": ["landed"]}, landings(0, 50), "hold no catch in the last 5 years"),
        ({"columns": ["landed"]}, landings(60, 0), "add up to 300, but the total removals of model 'm' are only 250"),
        ({"columns": ["landed"], "years": 21}, landings(40, 10), "only 20 years"),
        ({"columns": ["landed"]}, None, "comes from the study's catch table"),
    ],
)
def test_a_share_that_cannot_be_right_is_refused(stated, catch, message):
    with pytest.raises(InputError, match=message):
        projector(schaefer([0.5], catch=50), catch=catch, reported_catch=stated)


def test_each_cell_of_a_grid_is_the_single_entry_and_the_first_listed_is_the_headline():
    fit = schaefer(0.25 * np.exp(0.3 * NORMAL[:400]), sigma=0.1)

    def advice(*entries):
        return projection_tables(projector(fit, years=6, process_error="fresh", advice=list(entries)))["advice"]

    grid = advice({"probability": [0.7, 0.5], "year": [2026, 2021]})
    singles = pd.concat(advice({"probability": p, "year": y}) for p in (0.7, 0.5) for y in (2026, 2021))
    assert grid["headline"].tolist() == [1, 0, 0, 0]
    assert grid["catch"].isna().tolist() == [False, True, False, True]
    pd.testing.assert_frame_equal(
        grid.drop(columns="headline"), singles.drop(columns="headline").reset_index(drop=True)
    )


@pytest.mark.parametrize(
    ("blocks", "message"),
    [
        ({"reference_points": {"overfished_below": 86.7}}, "overfished_below: '86.7' is not allowed"),
        ({"reference_points": {"overfished_below": 0}}, "overfished_below: '0' is not allowed"),
        ({"projections": {"advice": [{"probability": [0.5, 60]}]}}, "probability.1: '60' is not allowed"),
        ({"projections": {"advice": [{"probability": 60}]}}, "probability: '60' is not allowed"),
        ({"projections": {"advice": [{"probability": []}]}}, "probability: .*at least 1"),
        ({"projections": {"advice": [{"probability": 0.5, "year": [2030, 2030]}]}}, "year: one is listed twice"),
        ({"projections": {"reported_catch": {"share": 1.25}}}, "share: '1.25' is not allowed"),
        ({"projections": {"reported_catch": {"share": 0.8, "columns": ["catch"]}}}, "exactly one of: share, columns"),
        ({"projections": {"reported_catch": {"share": 0.8, "years": 3}}}, "years: this has no effect"),
        ({"projections": {"reported_catch": {"columns": ["a", "a"]}}}, "columns: one is listed twice"),
        (
            {
                "projections": {"reported_catch": {"share": 0.8}},
                "models": {"high": PELLA_TOMLINSON | {"data": {"catch": "truth.csv"}}},
            },
            "share: 'high' fits another catch series",
        ),
    ],
)
def test_a_mistake_gets_one_message(tmp_path, blocks, message):
    with pytest.raises(InputError, match=message) as error:
        api.load_study(write_study(tmp_path, **blocks))
    assert "\n" not in str(error.value)


@pytest.mark.parametrize("entry", [{"year": [2025, 2031]}, {"year": [2025, 2021], "goal": "not_overfished"}])
def test_every_year_of_a_grid_must_be_one_that_the_catch_can_affect(tmp_path, entry):
    study = api.load_study(write_study(tmp_path, projections={"advice": [{"probability": 0.6} | entry]}))
    with pytest.raises(InputError, match=r"advice.0.year: choose a year from 202[12] to 2030"):
        check_projections(study, 2020)


def test_a_misspelt_column_is_found_without_a_fit(tmp_path):
    study = api.load_study(write_study(tmp_path, projections={"reported_catch": {"columns": ["landed"]}}))
    with pytest.raises(InputError, match=r"study.yaml.*reported_catch.columns: 'landed' is not among"):
        checked = Checked(study, tmp_path)
        check_reported_catch(study, checked.inputs.data.catch, checked.data)
