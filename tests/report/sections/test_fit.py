from itertools import groupby, product

import pytest
from small_papers import statistics, words_of

from kobeflow.report.sections.fit import Fit
from kobeflow.report.sections.residual_runs import chance_of_run


def residuals(signs, model="base", index="survey", last_year=2020):
    """Rows of `index_fit` that end in `last_year`. A capital X is a value far above its predictive interval."""
    sizes = {"+": 0.1, "-": -0.1, "X": 1.0}
    row = {"model": model, "index": index, "predictive_lower": 0.5, "predictive_upper": 1.5}
    return [
        row | {"year": year, "residual": sizes[sign], "observed": 1 + sizes[sign]}
        for year, sign in enumerate(signs, last_year + 1 - len(signs))
    ]


def fit_words(*indices, runs_p=0.5, **tables):
    fitted = [{"model": "base", "index": rows[0]["index"], "runs_p": runs_p} for rows in indices]
    rows = [row for own in indices for row in own]
    return words_of(Fit, index_fit=rows, residual_checks=fitted, figures=["index-fit"], **tables)


def test_an_exact_catch_with_no_index_leaves_nothing_to_check():
    assert "so there is no fit to check" in words_of(Fit)


@pytest.mark.parametrize(("estimate", "words"), [(70, "30% below"), (125, "25% above")])
def test_the_largest_difference_from_the_reported_catch_is_given(estimate, words):
    medians = {2018: 110, 2019: estimate}
    rows = [{"model": "base", "year": year, "observed": 100, "median": median} for year, median in medians.items()]
    assert f"The largest difference is in 2019, when the estimate is {words} the value given to the model." in words_of(
        Fit, catch_fit=rows
    )


@pytest.mark.parametrize(("models", "shown"), [("abcd", "abcd"), ("abcde", "a")])
def test_of_many_models_with_the_same_indices_one_is_shown(models, shown):
    diagnostics = [row for name in models for row in statistics(name, nrmse=0.15, predictive_coverage=0.9)]
    figures = [f"index-fit-{name}" for name in models]
    text = words_of(Fit, models=tuple(models), figures=figures, diagnostics=diagnostics, index_fit=residuals("+-", "a"))
    assert "(NRMSE) of the index is 0.150, and the 95% predictive intervals hold 90% of the observations" in text
    assert [name for name in models if f"Fit to the index for model {name}." in text] == list(shown)
    assert ("the folder `figures` has the others" in text) == (shown != models)


@pytest.mark.parametrize("length", [1, 2, 4, 9, 10])
def test_the_chance_of_a_run_is_that_of_counting_every_series(length):
    longest = [max(len(list(run)) for _, run in groupby(signs)) for signs in product("+-", repeat=10)]
    assert chance_of_run(length, 10) == pytest.approx(sum(one >= length for one in longest) / 2**10)


@pytest.mark.parametrize(
    ("signs", "words", "is_present"),
    [
        ("+-" * 10 + "+" + "-----+----", "nine of the last ten values (2011–2020) lie below the fit.", True),
        ("+-" * 10 + "+" * 12, "the last 12 values (2009–2020) lie above the fit.", True),
        ("-" * 11 + "+-" * 10, "11 values in a row (1990–2000) lie below the fit.", False),
    ],
)
def test_a_miss_on_one_side_is_given_with_its_years(signs, words, is_present):
    text = fit_words(residuals(signs))
    assert f"more than chance readily explains: {words}" in text
    assert ("the present status rests on them" in text) == is_present
    assert "Neither" not in text


def test_a_run_that_chance_would_give_in_so_long_a_series_is_not_reported():
    text = fit_words(residuals("+-" * 10 + "-" * 6 + "X-" * 4 + "+--+------"))
    assert "lie below" not in text
    assert "Neither the longest run" in text
    assert "The predictive band misses 4 of the 44 observations." in text


def test_more_indices_need_stronger_evidence_and_the_closest_fit_is_named():
    doubtful = residuals("+-----+----", index="a")
    others = [residuals("+-" * 6, index="b"), residuals("X-" * 6, index="c")]
    assert "nine of the last ten values of a" in fit_words(doubtful, others[0])
    text = fit_words(doubtful, *others)
    assert "more than chance readily explains" not in text
    assert "Nine of the last ten values of a (2011–2020) lie below the fit. That would be beyond chance" in text
    assert "but is not once allowance is made for testing three indices." in text
    assert "Neither" not in text
    assert "residual of 0.10, and c least, with 0.71." in text
    assert "are beyond chance, for any index." in fit_words(*others)


def test_an_index_with_few_values_is_not_ranked():
    short = residuals("+-+-", index="a")
    loose = residuals("X-X-X", index="b")
    assert "most closely" not in fit_words(short, loose)
    text = fit_words(short, loose, residuals("X-+-+", index="c"))
    assert "fits c most closely" in text
    assert "and b least, with 0.78, of the indices with five values or more." in text


@pytest.mark.parametrize(
    ("index_p", "process_p", "words"),
    [
        (0.01, 0.5, "in the residuals of survey"),
        (0.5, 0.01, "in the process errors"),
        (0.01, 0.01, "in the residuals of survey, and another finds one in the process errors"),
        (0.5, 0.5, None),
    ],
)
def test_a_trend_that_the_annex_finds_takes_the_place_of_the_all_clear(index_p, process_p, words):
    text = fit_words(
        residuals("+-" * 6),
        index_trends=[{"model": "base", "index": "survey", "score": 2.0, "p": index_p}],
        diagnostics=statistics(process_trend=-2, process_trend_p=process_p),
    )
    assert ("Neither the longest run" in text) == (words is None)
    assert f"A test finds a trend {words} (@sec-residuals)." in text if words else "finds a trend" not in text


def test_there_is_no_all_clear_where_the_runs_test_finds_a_pattern():
    assert "Neither" not in fit_words(residuals("++++----" * 4), runs_p=0.001)
    assert "Neither" in fit_words(residuals("++++----" * 4))


def test_a_short_index_is_not_said_to_be_free_of_runs():
    assert "Neither" not in fit_words(residuals("----"))


def test_an_index_that_fails_the_runs_test_is_not_excused():
    doubtful = residuals("+-" * 10 + "+" + "-----+----", index="a")
    others = [residuals("+-" * 6, index=name) for name in "bc"]
    text = fit_words(doubtful, *others, runs_p=0.001)
    assert "lie below the fit. The residuals of a, b and c fail the runs test (@sec-residuals)." in text
    assert "once allowance is made" not in text
    text = fit_words(doubtful, *others, runs_p=0.03)
    assert "once allowance is made" in text
    assert "fail the runs test" not in text
