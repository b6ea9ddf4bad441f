import math

import pytest
from small_papers import statistics, words_of

from kobeflow.report.sections.residuals import Residuals


def checked(name="survey", runs_p=0.5, outliers=0):
    numbers = {"observations": 12, "rmse": 0.25, "runs_p": runs_p, "outliers": outliers, "predictive_p": 0.4}
    return {"model": "base", "index": name} | numbers


def observation(year=2020, pit_residual=0.5, pareto_k=0.3):
    return {"model": "base", "year": year, "pit_residual": pit_residual, "pareto_k": pareto_k}


def compared(p_value=0.5, statistic="sd", data="index"):
    return {"model": "base", "data": data, "statistic": statistic, "p_value": p_value}


def said(**tables):
    usual = {"residual_checks": [checked()], "index_fit": [observation()], "predictive_checks": [compared()]}
    return words_of(Residuals, **usual | tables)


def test_the_last_ten_years_are_counted():
    rows = [observation(2010, -1), observation(2011, -1), observation(2015, 0), observation(2020, 1)]
    assert "In all, 1 of the 3 observations in the last ten years of data are lower" in said(index_fit=rows)


@pytest.mark.parametrize(
    ("p_values", "words"),
    [
        ([0.049], "finds a pattern in them, and"),
        ([0.05], "finds no pattern, and"),
        ([0.5, 0.01], "finds a pattern in i1, and"),
        ([0.5, math.nan], "finds no pattern in the series that are long enough for it, and"),
        ([math.nan], "The series is too short for a runs test, and"),
    ],
)
def test_the_runs_test_is_judged_as_the_check_judges_it(p_values, words):
    assert words in said(residual_checks=[checked(f"i{n}", p) for n, p in enumerate(p_values)])


def test_outliers_are_summed_over_the_indices_that_can_have_them():
    rows = [checked("a", outliers=2), checked("b", outliers=math.nan), checked("c", outliers=1)]
    skill = [{"model": "base", "index": "a", "mase": 1.5, "mase_se": 0.3, "mase_adjusted": 0.75}]
    text = said(residual_checks=rows, hindcast_skill=skill)
    assert "three residuals lie outside the three-sigma limits" in text
    assert "| a | 12 | 0.25 | 0.500 | 2 | 0.40 | – | 1.50 | 0.30 | 0.75 |" in text
    assert "| b | 12 | 0.25 | 0.500 | – | 0.40 | – | – | – | – |" in text
    assert "holds the naive error at 0.1 or more" in text


@pytest.mark.parametrize(("p_value", "is_outside"), [(0.024, True), (0.025, False), (0.975, False), (0.976, True)])
def test_a_summary_in_a_tail_of_its_replicates_is_named(p_value, is_outside):
    text = said(predictive_checks=[compared(p_value), compared(p_value, "max", "catch")])
    named = (
        "outside the central 95% of the replicates for the maximum of the catch; the standard deviation of the index."
    )
    assert (named in text) == is_outside
    assert ("Each of those four summaries lies within the central 95%" in text) != is_outside


@pytest.mark.parametrize(
    ("ks", "n_high", "ending"),
    [
        ([0.2, 0.7], 0, "0.70 (@fig-pareto-k), so the leave-one-out estimates are reliable."),
        ([0.2, 0.71], 1, "0.71 (@fig-pareto-k), so the ELPD cannot be estimated for the model, and the PIT residual"),
        ([math.nan, 0.2], 0, "0.20 (@fig-pareto-k)."),
    ],
)
def test_leave_one_out_is_called_reliable_only_if_every_k_is_known_and_low(ks, n_high, ending):
    text = said(index_fit=[observation(pareto_k=k) for k in ks], diagnostics=statistics(high_pareto_k=n_high))
    assert f"The largest Pareto $k$ is {ending}" in text


@pytest.mark.parametrize(
    ("observed", "words"),
    [([0.5, 1.0, 3.0], "2 of the 3 values of the index lie outside the band"), ([1.0] * 3, "every value lies inside")],
)
def test_the_text_counts_the_points_that_the_figure_shows_outside_the_band(observed, words):
    rows = [{"model": "base", "data": "index", "observed": value, "lower": 0.8, "upper": 1.2} for value in observed]
    assert words in said(predictive_quantiles=rows)


@pytest.mark.parametrize("data", ["index", "catch"])
def test_the_caption_speaks_of_a_cut_band_only_where_the_catch_has_a_panel(data):
    rows = [{"model": "base", "data": data, "observed": 1.0, "lower": 0.8, "upper": 1.2}]
    text = said(predictive_quantiles=rows, figures=["predictive-checks"])
    assert "Posterior predictive checks." in text
    assert ("The band of the catch is cut" in text) == (data == "catch")


@pytest.mark.parametrize(
    ("p", "process_p", "words", "absent"),
    [
        (0.02, 0.5, "rise with time by more than chance for a.", "process errors fall"),
        (0.03, 0.01, "No index drifts from its fit. The process errors fall with time", "more than chance"),
    ],
)
def test_a_trend_is_reported_only_if_it_stands_among_all_the_indices(p, process_p, words, absent):
    trends = [{"model": "base", "index": name, "score": 2.0, "p": own} for name, own in {"a": p, "b": 0.4}.items()]
    diagnostics = statistics(process_trend=-2.0, process_trend_p=process_p)
    text = said(residual_checks=[checked("a"), checked("b")], index_trends=trends, diagnostics=diagnostics)
    assert words in text
    assert absent not in text


@pytest.mark.parametrize(("p", "is_said"), [(0.4, True), (0.01, False), (math.nan, False)])
def test_the_p_of_the_trend_in_process_error_is_given_even_if_there_is_none(p, is_said):
    text = said(diagnostics=statistics(process_trend=1.0, process_trend_p=p))
    assert ("A test finds no trend in the process errors ($p$: 0.400)." in text) == is_said
    assert ("process errors rise with time ($p$: 0.010)" in text) == (p == 0.01)
    assert "drift" not in text


@pytest.mark.parametrize(
    ("p_values", "words"),
    [([0.03, 0.5], "chance could explain that pattern."), ([0.03, 0.01], "beyond chance only for i1."), ([0.03], None)],
)
def test_a_pattern_that_the_number_of_indices_explains_is_called_so(p_values, words):
    text = said(residual_checks=[checked(f"i{n}", p) for n, p in enumerate(p_values)])
    assert words in text if words else "allowance" not in text


@pytest.mark.parametrize(("other_p", "is_said"), [(0.01, True), (0.5, False)])
def test_the_runs_test_says_whose_it_is_and_which_other_models_fail_it(other_p, is_said):
    text = said(models=("base", "other"), residual_checks=[checked(), checked(runs_p=other_p) | {"model": "other"}])
    assert "In that model, the runs test finds no pattern" in text
    assert ("The runs test does find a pattern in model other." in text) == is_said


@pytest.mark.parametrize(("years", "overlap"), [([2020], False), ([2019, 2020], False), ([2020, 2020], True)])
def test_conflict_and_correction_are_spoken_of_only_where_they_can_arise(years, overlap):
    names = "ab"[: len(years)]
    values = [observation(year) | {"index": name, "residual": 0.1} for name, year in zip(names, years, strict=True)]
    text = said(residual_checks=[checked(name) for name in names], index_fit=values, figures=["residuals"])
    assert ("a long bar shows conflict" in text) == overlap
    assert ("No p here is corrected for the number of indices" in text) == (len(names) > 1)
    assert ("Checks of the index." in text) == (len(names) == 1)


@pytest.mark.parametrize(("n_high", "words"), [(1, "any model"), (0, "model base")])
def test_an_elpd_that_no_model_has_is_lacking_for_any(n_high, words):
    diagnostics = statistics(high_pareto_k=1) + statistics("other", high_pareto_k=n_high)
    assert f"cannot be estimated for {words}," in said(models=("base", "other"), diagnostics=diagnostics)
