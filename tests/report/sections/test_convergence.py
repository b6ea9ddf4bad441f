import math

import pytest
from small_answers import tried
from small_papers import statistics, words_of

from kobeflow.report.sections.convergence import Convergence


def fit(peel=0, **columns):
    sound = {"converged": 1, "attempts": 1, "max_rhat": 1.002, "min_ess_bulk": 1500, "modes": 1}
    return {"model": "base", "peel": peel} | sound | columns


def test_the_worst_statistics_are_over_every_fit():
    text = words_of(Convergence, convergence=[fit(), fit(1, max_rhat=1.008), fit(2, min_ess_bulk=620, attempts=2)])
    assert "All 3 fits met every criterion" in text
    assert "was 1.008 and the smallest bulk ESS was 620. More than one attempt was needed for one fit." in text
    assert "†" not in text


def test_a_peel_that_did_not_converge_is_warned_of_and_marks_what_rests_on_it():
    diagnostics = statistics(unconverged_peels=1, nrmse=0.2, coverage_b_bmsy=0.8, mase=math.nan)
    text = words_of(Convergence, convergence=[fit(), fit(1, converged=0)], diagnostics=diagnostics)
    assert "1 of the 2 fits did not converge (@tbl-fits)" in text
    assert "| Index NRMSE | 0.200 |" in text
    assert "| 80%† | | Hindcast MASE | n/a |" in text
    assert "n/a: not applicable. † Rests on a fit that did not converge." in text


@pytest.mark.parametrize(
    ("tables", "is_said"),
    [
        ({}, True),
        ({"diagnostics": []}, False),
        ({"convergence": [fit(), fit(1, modes=2)]}, False),
        ({"grid_members": [{"grid": "g", "modes": 2}]}, False),
        ({"posterior_modes": [{"model": "base", "mode": 2}]}, False),
    ],
)
def test_one_mode_is_claimed_only_if_there_was_a_search_and_nothing_has_another(tables, is_said):
    text = words_of(Convergence, **{"convergence": [fit()], "diagnostics": statistics(modes=1)} | tables)
    assert ("The search found no second mode." in text) == is_said


@pytest.mark.parametrize(("assumption", "is_said"), [("r", True), ("process_error", False)])
def test_the_count_of_fits_says_that_it_leaves_out_the_refits_of_defaults(assumption, is_said):
    text = words_of(Convergence, convergence=[fit()], assumptions=tried(assumption))
    assert ("leave out the refits that test the defaults" in text) == is_said


def test_the_tests_of_stationarity_have_their_results():
    text = words_of(Convergence, convergence=[fit()], diagnostics=statistics(geweke_p=0.4, heidelberger_welch_p=1e-5))
    assert "| Geweke p | 0.400 | | Heidelberger-Welch p | <0.001 |" in text
    assert "not among the criteria of convergence" in text
    assert "Geweke" not in words_of(Convergence, convergence=[fit()])


@pytest.mark.parametrize(("observed", "differs"), [((1.0, 1.0, 1.0), False), ((1.0, 1.2, 1.0), True)])
def test_models_fitted_to_different_data_are_marked_as_not_comparable(observed, differs):
    values = [
        {"model": name, "index": "survey", "year": 2020, "observed": value}
        for name, value in zip("abc", observed, strict=True)
    ]
    tables = {"convergence": [fit()], "index_fit": values, "diagnostics": statistics("a", dic=10)}
    text = words_of(Convergence, models=tuple("abc"), **tables)
    assert ("| Set of index data | 1 | 2 | 1 | | DIC |" in text) == differs
    assert ("DIC and ELPD are not comparable" in text) == differs
