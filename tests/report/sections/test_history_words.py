import math

import pytest
import small_papers
from small_answers import AGES
from small_papers import interval, statistics, words_of

from kobeflow.report.sections.history import History


def decline(fishing=0.97, error=0.02, change=(-0.25, -0.4, -0.1), causes=True, is_largest=1):
    span = {"model": "base", "first_year": 2018, "year": 2019, "is_largest": is_largest}
    span |= {"below_zero": 0, "below_zero_mc_error": 0.004}
    medians = {"catch": 300}
    if causes:
        medians |= {"without_process_error": 0.65, "without_fishing_or_error": 0.9}
    rows = [span | {"quantity": name} | interval(median) for name, median in medians.items()]
    rows.append(span | {"quantity": "change"} | dict(zip(("median", "lower", "upper"), change, strict=True)))
    if causes:
        rows.append(span | {"quantity": "half_less_fishing", "below_zero": fishing} | interval(0.1))
        rows.append(span | {"quantity": "half_less_process_error", "below_zero": error} | interval(0.1))
    return rows


def run(first=2001, last=2015, median=-0.03, below_zero=0.96, beyond_chance=0):
    row = {"model": "base", "first_year": first, "year": last, "below_zero": below_zero, "beyond_chance": beyond_chance}
    return row | {"median": median, "lower": median - 0.04, "upper": median + 0.04}


def test_results_without_these_tables_say_nothing():
    assert words_of(History) == ""


def test_a_fall_is_given_with_its_catch_and_its_ends_without_process_error():
    text = words_of(History, decline=decline())
    assert text.startswith("The stock's largest fall was from 2018 to 2019, by 25 (10–40) per cent.")
    assert "catch averaged 300 (240–360) t a year. Median depletion went from 0.80 to 0.60." in text
    assert "no process error it would have ended at 0.65 (0.52–0.78)," in text
    assert "and with no fishing as well, at 0.90 (0.72–1.08)." in text


def test_a_fall_that_has_its_like_is_not_called_the_largest():
    assert words_of(History, decline=decline(is_largest=0)).startswith("One of the stock's largest falls was from 2018")


@pytest.mark.parametrize(
    ("fishing", "error", "words"),
    [
        (0.97, 0.02, "So fishing alone accounts for more than half of the fall, with a probability of 97%."),
        (0.8, 0.15, "more than half of the fall is 80%, and that process error does, 15%."),
        (0.02, 0.03, "more than half of the fall is 2%, and that process error does, 3%."),
        (0.04, 0.93, "is process error, which the model does not explain, with a probability of 93%."),
    ],
)
def test_a_cause_is_named_only_where_it_is_likely(fishing, error, words):
    assert words_of(History, decline=decline(fishing, error)).endswith(words)


def test_a_model_with_no_index_is_given_no_cause_and_no_run(monkeypatch):
    tables = small_papers.healthy_stock(["base"]) | {"diagnostics": statistics(converged=1)}
    monkeypatch.setattr(small_papers, "healthy_stock", lambda models: tables)
    text = words_of(History, decline=decline(), process_runs=[run()])
    assert text.endswith("against a present MSY of 100 (80.0–120).")


@pytest.mark.parametrize("beyond_chance", [0, math.nan])
@pytest.mark.parametrize(("p", "has_trend"), [(0.01, True), (0.2, False)])
def test_a_run_is_not_excused_where_the_annex_finds_a_trend(beyond_chance, p, has_trend):
    text = words_of(
        History,
        process_runs=[run(beyond_chance=beyond_chance)],
        index_trends=[{"model": "base", "index": "survey", "score": 0.0, "p": 1.0}],
        diagnostics=statistics(process_trend=-2, process_trend_p=p),
    )
    assert ("the process errors fall with time" in text) == has_trend
    assert ("Chance can give" in text or "expects runs" in text) != has_trend


@pytest.mark.parametrize("change", [(-0.05, -0.08, -0.02), (-0.25, -0.5, 0.1)])
def test_a_slight_or_doubtful_fall_is_not_explained(change):
    assert words_of(History, decline=decline(change=change)) == ""


def test_a_model_that_cannot_be_replayed_names_no_cause():
    text = words_of(History, decline=decline(causes=False))
    assert text.endswith("catch averaged 300 (240–360) t a year, against a present MSY of 100 (80.0–120).")


def test_of_runs_that_chance_explains_only_the_strongest_is_given_and_it_is_not_called_a_pattern():
    text = words_of(History, process_runs=[run(1990, 1994, 0.04, 0.05), run()])
    assert "negative in each of the 15 years 2001–2015, and averaged −0.030 (−0.070 to 0.010)" in text
    assert "Chance can give such a run" in text
    assert "1990" not in text


def test_a_run_whose_sign_is_in_doubt_is_not_given():
    assert words_of(History, process_runs=[run(below_zero=0.8)]) == ""


def test_every_run_beyond_chance_is_given():
    rows = [run(1990, 1994, 0.2, 0.0, 1), run(1995, 2000), run(beyond_chance=1)]
    text = words_of(History, process_runs=rows)
    assert text.index("positive in each of the five years") < text.index("higher then") < text.index("lower then")
    assert "Chance can" not in text


def test_autocorrelated_errors_are_expected_to_run():
    assert words_of(History, process_runs=[run(beyond_chance=math.nan)]).endswith("so it expects runs.")


def test_a_catch_that_is_fitted_is_called_an_estimate():
    fitted = [{"model": "base", "year": 2018, "observed": 280} | interval(300)]
    assert "the estimated catch averaged" in words_of(History, decline=decline(), catch_fit=fitted)
    assert "the catch averaged" in words_of(History, decline=decline())


def test_a_run_is_dated_by_the_years_in_which_it_arose():
    assert "so they arose during 2000–2014." in words_of(History, process_runs=[run()])
    assert "so they arose before 2024." in words_of(History, process_runs=[run(2018, 2024)])
    ages = words_of(History, study={"models": {"base": AGES}}, process_runs=[run()])
    assert "errors in the recruits of those years." in ages
    assert "arose" not in ages
