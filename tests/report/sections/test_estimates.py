import math

import pytest
from small_answers import AGES
from small_papers import interval, statistics, words_of

from kobeflow.report.sections.estimates import Estimates
from kobeflow.report.sections.self_test import SelfTest

SCALING = [{"model": "base", "quantity": "r", "prior": 0.01, "likelihood": 0.2}]


def test_an_estimated_parameter_is_set_beside_its_prior_and_a_fixed_one_is_not():
    priors = [
        {"model": "base", "quantity": "r"} | interval(0.3),
        {"model": "base", "quantity": "K", "median": 1000, "lower": 1000, "upper": 1000},
    ]
    text = words_of(Estimates, priors=priors, power_scaling=SCALING)
    assert "The posterior of $r$ is 0.400 (0.320–0.480), against a prior of 0.300 (0.240–0.360)." in text
    assert "posterior of $K$" not in text


@pytest.mark.parametrize(("share", "is_said"), [(0.009, False), (0.04, True)])
def test_draws_beyond_the_life_histories_are_mentioned_unless_they_are_few(share, is_said):
    diagnostics = statistics(r_outside_life_histories=share)
    text = words_of(Estimates, diagnostics=diagnostics, power_scaling=SCALING, figures=["life-histories"])
    assert "No parameter's median moves" in text
    assert ("4% lie outside the range of the life histories" in text) == is_said
    assert ("lie outside" in text) == is_said


def test_the_self_test_gives_its_error_and_explains_a_dash():
    row = {"model": "base", "replicates": 18, "median_error": -0.031, "median_absolute_error": 0.1, "coverage_50": 0.5}
    rows = [row | {"quantity": "b_bmsy", "coverage_95": 0.9}, row | {"quantity": "f_fmsy", "coverage_95": math.nan}]
    text = words_of(SelfTest, study={"self_test": {"replicates": 20}}, self_test=rows)
    assert "median error in B/BMSY is −3.1%, and the 95% interval held the truth in 90% of the 18 refits" in text
    assert "A dash marks" in text


@pytest.mark.parametrize(("move", "is_named"), [(0.24, False), (0.25, True)])
def test_a_life_history_parameter_is_named_if_it_moves_by_a_quarter_of_its_sd(move, is_named):
    medians = {"filtered": 1.0, "matched": 1.0 + 4 * move}
    shift = [
        {"model": "base", "group": group, "parameter": parameter, "median": median, "sd": 4.0}
        for group, median in medians.items()
        for parameter in ("r", "steepness")
    ]
    text = words_of(Estimates, life_history_shift=shift, power_scaling=SCALING, figures=["life-histories"])
    assert ("are in steepness (from 1.00 to 2.00)." in text) == is_named
    assert ("moves by as much as a quarter of its standard deviation" in text) != is_named


def estimated(**medians):
    return [{"model": "base", "quantity": name} | interval(median) for name, median in medians.items()]


def test_one_catchability_has_a_sentence_and_several_have_a_table():
    one = words_of(Estimates, estimates=estimated(q=5e-7), power_scaling=SCALING)
    assert "Catchability, $q$, is 5.00×10⁻⁷ (4.00×10⁻⁷–6.00×10⁻⁷), in the units of the series per unit of" in one
    assert "per unit of stock size (t)." in one
    assert "estimates_q" not in one
    several = words_of(Estimates, estimates=estimated(**{"q[a + b]": 0.5, "q[c]": 0.01}), power_scaling=SCALING)
    assert "| a + b | 0.500 (0.400–0.600) | stock size (t) | | c | 0.0100 (0.00800–0.0120) |" in several
    assert "atchabilit" not in words_of(Estimates, power_scaling=SCALING)


@pytest.mark.parametrize(("models", "label"), [(("base",), "| K = SB0 (t) |"), (("base", "surplus"), "| K (t) |")])
def test_k_is_called_sb0_only_where_every_model_has_ages(models, label):
    study = {"models": {"base": AGES}}
    assert label in words_of(Estimates, models=models, study=study, power_scaling=SCALING)


def test_a_catchability_is_per_unit_of_what_its_series_measures():
    auxiliary = [{"series": "days", "quantity": "effort"}, {"series": "ratio", "quantity": "depletion"}]
    study = {"data": {"auxiliary": "auxiliary.csv"}, "models": {"base": {"auxiliary": auxiliary}}}
    rows = estimated(**{"q[survey]": 0.5, "q[days]": 0.5, "q[ratio]": 0.5})
    text = words_of(Estimates, study=study, estimates=rows, power_scaling=SCALING)
    for name, per in {"survey": "stock size (t)", "days": "F", "ratio": "B/K"}.items():
        assert f"| {name} | 0.500 (0.400–0.600) | {per} |" in text
    ages = words_of(Estimates, study={"models": {"base": AGES}}, estimates=estimated(q=0.5), power_scaling=SCALING)
    assert "per unit of the stock that its fleet selects" in ages


def test_the_end_of_the_data_is_given_by_its_month():
    end = [{"model": "base", "quantity": "end_time", "median": 2020.75, "lower": 2020.75, "upper": 2020.75}]
    assert "with data starts in October 2020." in words_of(Estimates, estimates=end, power_scaling=SCALING)
    assert "time step" not in words_of(Estimates, power_scaling=SCALING)
