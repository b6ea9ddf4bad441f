import pytest
from small_papers import words_of
from small_stages import LENGTHS, grid_tables, sample, trend_tables, two_ways

from kobeflow.report.sections.headlines import Headlines

DEPENDS = "The status depends on how the spawning potential ratio (SPR) is made an index."
GRID = {"grids": {"g": {"factors": {"shape": ["fox", "schaefer"]}}}}


def test_a_study_of_one_model_has_no_further_headlines():
    assert words_of(Headlines) == ""


@pytest.mark.parametrize(("green", "is_reported"), [(0.46, False), (0.44, True)])
def test_ways_in_one_quadrant_are_reported_if_their_chances_of_green_are_far_apart(green, is_reported):
    text = words_of(Headlines, **two_ways(green=green))
    assert (DEPENDS in text) == is_reported
    assert "rests on dividing" not in text


def test_a_quadrant_is_put_down_to_normalising_only_if_nothing_else_differs():
    text = words_of(Headlines, **two_ways(b_bmsy=0.9))
    assert "combined (model other), B/BMSY is 0.90 and F/FMSY is 0.60, in the yellow quadrant;" in text
    assert "So the yellow status rests on dividing each fleet by its own mean." in text
    confounded = words_of(Headlines, **two_ways(b_bmsy=0.9, shape="fox"))
    assert "(model other; it also differs in " in confounded
    assert "rests on dividing" not in confounded


@pytest.mark.parametrize(("members", "is_reported"), [(4, True), (5, False)])
def test_a_grid_is_reported_if_a_quarter_more_of_its_members_are_green_one_way(members, is_reported):
    ways = ["by_fleet", "combined"]
    study = {"lengths": LENGTHS, "grids": {"g": {"factors": {"data.spr_index": ways}}}}
    status = {f"{way} {number}": 1.0 for way in ways for number in range(members)} | {"combined 0": 0.99}
    settings = [{"grid": "g", "member": name, "setting": "data.spr_index", "level": name.split()[0]} for name in status]
    text = words_of(Headlines, study=study, grid_settings=settings, **grid_tables(status))
    words = "for 100% of the members with each fleet as its own index, and 75% with the fleets normalised and combined."
    assert (words in text) == is_reported
    assert ("In the grid “g”" in text) == is_reported


def test_an_ensemble_counts_its_members_and_names_the_checks_that_its_model_fails():
    members = {"a": 1.2, "b": 1.3}
    text = words_of(Headlines, study=GRID, **grid_tables(members))
    assert "- Ensemble. Over 2 model variants under equal weights, B/BMSY is 1.40 (1.12–1.68)" in text
    assert text.endswith("nor subject to overfishing is 70%.")
    failed = [{"model": "base", "statistic": "mase", "check": "Hindcast MASE", "result": "fail"}]
    text = words_of(Headlines, study=GRID, acceptance=failed, **grid_tables(members, total=3))
    assert "Over 2 converged model variants of 3 under" in text
    assert text.endswith(
        "all of its weight, fails its checks because it predicts the index worse than the previous value does."
    )


def test_the_leading_ensemble_is_not_given_twice():
    study = GRID | {"report": {"headline": {"grid": "g"}}}
    assert words_of(Headlines, study=study, **grid_tables({"a": 1.2, "b": 1.3})) == ""


@pytest.mark.parametrize("is_fitted", [False, True])
def test_a_model_that_fits_the_trend_is_said_to_overstate_its_precision(is_fitted):
    study = {"trend": {"index": "series.csv"}, "data": {"trend_index": is_fitted}}
    text = words_of(Headlines, study=study, **trend_tables())
    assert "trend of the indices changed by −20.0 (−35.0 to 5.0) per cent. The probability of a decline is 93%." in text
    assert ("The model is not fitted to this trend, and its stock fell by" in text) != is_fitted
    assert ("The model is fitted to this trend, and so overstates its precision: on 80" in text) == is_fitted


def test_without_a_trend_each_fleet_gives_its_last_spr():
    samples = [sample("south", 2018, 0.5), sample("south", 2019, 0.3), sample("north", 2020, 0.95, "F/M")]
    assert words_of(Headlines, study={"lengths": LENGTHS}, lbspr=samples) == (
        "- Spawning potential ratio, north. It was 0.95 in 2020, from a fit that ended at a bound. "
        "- Spawning potential ratio, south. It was 0.30 in 2019."
    )
