"""What the paper, the terminal and the analyst's notes say of the acceptance checks."""

import math

import pytest
from small_answers import BASE, GRID, check, ensemble, fit, member, tried
from small_papers import interval, small_writer, statistics, words_of

from kobeflow.report.findings import analyst_notes
from kobeflow.report.sections.acceptance import Acceptance, IcesList
from kobeflow.report.sections.analyst_notes import AnalystNotes
from kobeflow.report.sections.convergence import Convergence
from kobeflow.report.sections.failed_checks import FailedChecks
from kobeflow.report.sections.reliability import Reliability

CHECKS = [
    check(kind="computation"),
    check("Runs", "fail", statistic="min_runs_p", value=0.0004, kind="fit"),
    check("MASE: survey_a", "slight", statistic="mase", value=1.2, kind="fit"),
    check("Rho", "not applicable", statistic="mohn_rho_f_fmsy", value=math.nan, kind="fit"),
    check("Geweke p", "note", statistic="geweke_p", value=0.01, kind="finding"),
    check("Pareto k", "pass", statistic="max_pareto_k", value=0.4, kind="finding"),
    check("Runs", "fail", "other", "min_runs_p", value=0.02, kind="fit"),
    check("Steps", "fail", "other", "step_error", value=0.25, kind="computation"),
]
TWO = {"models": ("base", "other"), "acceptance": CHECKS}


def test_the_annex_has_every_check_and_those_that_only_another_model_fails():
    text = words_of(Acceptance, **TWO)
    assert "Model base passes 1 of the 3 acceptance checks that apply, and one is in doubt" in text
    assert "| Computation | Largest R-hat | < 1 | 1.000 | Pass | |" in text
    assert "| Fit | Runs | < 1 | <0.001 | Fail | other |" in text
    assert "| 1.200 | In doubt |" in text
    assert "| Finding | Geweke p | < 1 | 0.010 | Notable |" in text
    assert "| Finding | Pareto k | < 1 | 0.400 | Not notable |" in text
    assert "| Steps | < 1 | – | Not applicable | other |" in text
    assert "Try this." not in text


def test_the_failed_checks_give_the_range_of_values_the_models_and_the_meaning():
    text = words_of(FailedChecks, **TWO)
    assert "| Runs | < 1 | <0.001 to 0.020 | All | It misses the index on one side for years at a time. The" in text
    assert "| Steps | < 1 | 0.250 | other | Its time steps are too coarse." in text
    for absent in ("R-hat", "Geweke", "MASE", "Try this."):
        assert absent not in text


def test_a_model_is_not_blamed_for_another_models_index():
    rows = [check("Runs: a", "fail", statistic="min_runs_p"), check("Runs: b", "fail", "other", "min_runs_p")]
    text = words_of(FailedChecks, models=("base", "other"), acceptance=rows)
    assert "| Runs: a | < 1 | 1.000 | base |" in text
    assert "| Runs: b | < 1 | 1.000 | other | As above. |" in text
    assert "| Runs: a | < 1 | 1.000 | Fail | other (b) |" in words_of(
        Acceptance, models=("base", "other"), acceptance=rows
    )


def test_models_that_press_on_different_bounds_share_a_row():
    rows = [check(f"Bound: {model}.K", "fail", model, "bound_pressure") for model in ("base", "other")]
    assert "| Bound | < 1 | 1.000 | All |" in words_of(FailedChecks, models=("base", "other"), acceptance=rows)


@pytest.mark.parametrize(
    ("treatment", "statistic", "is_said"),
    [
        ("derived again", "mohn_rho_biomass", True),
        ("kept", "mohn_rho_biomass", False),
        ("derived again", "mase", False),
    ],
)
def test_a_retrospective_failure_is_qualified_if_the_peels_have_other_priors(treatment, statistic, is_said):
    tables = {
        "acceptance": [check("It", "fail", statistic=statistic)],
        "peel_priors": [BASE | {"treatment": treatment}],
    }
    assert ("may come from the priors" in words_of(FailedChecks, **tables)) == is_said


def test_the_ices_list_quotes_its_limits():
    text = words_of(Acceptance, study={"diagnostics": {"acceptance": "ices"}}, acceptance=[check(item=1)])
    for limit in ("SD of at most 1.", "three tests at 5%", "between 0.1 and 0.9", "at most one power of ten"):
        assert limit in text
    assert "| 1 | Largest R-hat |" in text


def test_page_one_says_what_a_failure_means_and_what_is_in_doubt():
    text = words_of(Reliability, **TWO)
    assert "passes 1 of the 3 acceptance checks that apply, and one is in doubt" in text
    assert "It fails one, because it misses the index on one side for years at a time." in text
    assert "There are inconclusive signs that it predicts the index worse than the previous value does." in text
    assert "One more check could not be calculated." in text
    for label in ("Runs", "MASE", "Rho", "Steps", "Geweke"):
        assert label not in text


@pytest.mark.parametrize(("result", "is_said"), [("slight", True), ("pass", False)])
def test_a_slight_failure_on_the_ices_list_is_in_doubt_in_both_the_text_and_the_table(result, is_said):
    tables = {"acceptance": [check(item=1), check("Mean", statistic="osa_mean_p", item=3)], "convergence": [fit()]}
    tables["osa_tests"] = [BASE | {"series": "Catch", "test": "mean", "result": result}]
    tables["study"] = {"diagnostics": {"acceptance": "ices"}}
    summary = words_of(Reliability, **tables)
    assert (
        "inconclusive signs that it predicts a series too high or too low on average (Catch)." in summary
    ) == is_said
    notes = words_of(AnalystNotes, **tables)
    assert ("before the correction that its value has. “Mean: Catch”" in notes) == is_said
    annex = words_of(Acceptance, **tables)
    for text in (summary, annex):
        assert ("passes 1 of the 2 checks of the ICES list, and one is in doubt" in text) == is_said
        assert ("passes all 2" in text) != is_said
    assert ("| Mean: Catch | < 1 | 1.000 | In doubt |" in annex) == is_said
    assert ("The list tolerates that." in annex) == is_said


def indices(**predictive_p):
    return [BASE | {"index": name, "predictive_p": p} for name, p in predictive_p.items()]


@pytest.mark.parametrize(
    ("own", "pooled", "named", "value", "words"),
    [
        ({"a": 0.001}, 0.001, "", 0.001, "the index is more scattered than it assumes."),
        ({"a": 0.999}, 0.999, "", 0.999, "the index is less scattered than it assumes."),
        ({"a": 0.9, "b": 0.9}, 0.99, "", 0.99, "the indices are less scattered than it assumes."),
        ({"a": 0.001, "ab": 0.6}, 0.3, ": a", 0.001, "an index is more scattered than it assumes (a)."),
        ({"a": 0.4, "ab": 0.999}, 0.7, ": ab", 0.999, "an index is less scattered than it assumes (ab)."),
        (
            {"a": 0.99, "b": 0.9},
            0.999,
            ": a",
            0.999,
            "the indices are less scattered than it assumes (pooled, and also a).",
        ),
        ({"a": 0.001, "b": 0.99}, 0.5, ": a and b", 0.001, "more scattered than it assumes, and some less (a, b)."),
        ({"a": 0.6, "a, late": 0.001}, 0.3, ": a, late", 0.001, "more scattered than it assumes (a, late)."),
        ({"a": 0.6, "b": 0.6, "a and b": 0.001}, 0.3, ": a and b", 0.001, "more scattered than it assumes (a and b)."),
    ],
)
def test_a_predictive_p_is_worded_by_its_tail_and_by_what_it_is_of(own, pooled, named, value, words):
    rows = [check(f"Predictive p{named}", "fail", statistic="predictive_p", value=value)]
    tables = {"acceptance": rows, "residual_checks": indices(**own), "diagnostics": statistics(predictive_p=pooled)}
    assert words in words_of(Reliability, **tables)
    for kind in (Acceptance, FailedChecks):
        assert ("| Predictive p: pooled, and also a |" in words_of(kind, **tables)) == ("pooled" in words)


def test_models_in_opposite_tails_do_not_share_a_meaning():
    rows = [check("P", "fail", name, "predictive_p", p) for name, p in {"base": 0.001, "other": 0.999}.items()]
    text = words_of(FailedChecks, models=("base", "other"), acceptance=rows)
    assert "| base | The index is more scattered than it assumes. The intervals may be too narrow. |" in text
    assert "| other | The index is less scattered than it assumes. The intervals may be too wide. |" in text


@pytest.mark.parametrize(("sign", "way", "moved"), [(1, "upwards", "risen"), (-1, "downwards", "fallen")])
def test_a_trend_has_its_direction(sign, way, moved):
    text = words_of(
        Reliability,
        acceptance=[
            check("Trend: b", "fail", statistic="min_index_trend_p"),
            check("P", "fail", "base", "process_trend_p"),
        ],
        residual_checks=indices(a=0.5, b=0.5),
        index_trends=[BASE | {"index": "a", "score": -sign}, BASE | {"index": "b", "score": 3 * sign}],
        diagnostics=statistics(process_trend=3 * sign),
    )
    assert f"It fails two, because an index drifts away from the estimated stock (b {way}) and" in text
    assert f"the stock's productivity seems to have {moved} over time." in text


def test_peels_that_lie_above_the_full_fit_mean_a_revision_down():
    rhos = {"mohn_rho_biomass": 0.3, "forecast_rho_biomass": 0.4, "mohn_rho_f_fmsy": -0.2}
    text = words_of(Reliability, acceptance=[check("Rho", "fail", "base", name, rho) for name, rho in rhos.items()])
    assert "as years of data are added (stock size down, relative fishing mortality up)." in text


def test_a_check_that_the_base_fails_for_another_index_does_not_fail_only_elsewhere():
    rows = [check("Runs: a", "fail", statistic="min_runs_p"), check("Runs: b", "fail", "other", "min_runs_p")]
    assert "only in other models" not in words_of(Reliability, models=("base", "other"), acceptance=rows)
    assert "One check fails only in other models (@tbl-failed): other." in words_of(Reliability, **TWO)


def test_the_table_has_no_empty_column_and_formats_its_symbol():
    rows = [check("Bmsy/K", statistic="bmsy_k"), check(model="other")]
    text = words_of(Acceptance, models=("base", "other"), acceptance=rows)
    assert "| BMSY/K | < 1 | 1.000 | Pass |" in text
    assert "Fails in other models" not in text
    assert "each index" not in text
    assert "Fails in other models" in words_of(Acceptance, **TWO)
    assert "each index" in words_of(Acceptance, acceptance=[check()], residual_checks=indices(a=0.5, b=0.5))


@pytest.mark.parametrize(
    ("fitted", "predicted", "words"),
    [
        ("a", "a", "Predictions of the index"),
        ("ab", "b", "Predictions of b"),
        ("ab", "ab", "predictions of the indices"),
    ],
)
def test_page_one_speaks_of_the_indices_that_were_hindcast(fitted, predicted, words):
    text = words_of(
        Reliability,
        residual_checks=[BASE | {"index": name} for name in fitted],
        hindcast_skill=[BASE | {"index": name} for name in predicted],
        diagnostics=statistics(mase=0.9, mase_p=0.7),
    )
    assert f"{words} a year ahead are not clearly better than a naive forecast." in text


@pytest.mark.parametrize("converged", [0, 1])
def test_page_one_does_not_hide_an_unconverged_test_of_a_default(converged):
    text = words_of(Reliability, convergence=[fit()], assumptions=tried(converged=converged))
    assert ("A refit that tests a default did not converge" in text) == (not converged)


@pytest.mark.parametrize(
    ("result", "shifts", "words"),
    [
        ("note", (0.124, -0.003), "would change B/BMSY by +12% and F/FMSY by under 1%."),
        ("note", (-0.06, math.nan), "would change B/BMSY by −6%."),
        ("note", (math.nan, math.nan), "could not be measured."),
        ("pass", (0.01, 0.01), None),
    ],
)
def test_that_priors_matter_is_given_with_its_size(result, shifts, words):
    scaling = [BASE | {"quantity": name, "shift": x} for name, x in zip(("b_bmsy", "f_fmsy"), shifts, strict=True)]
    rows = [check(), check("Priors", result, statistic="status_prior_sensitivity", kind="finding")]
    text = words_of(Reliability, acceptance=rows, power_scaling=scaling)
    assert "passes all 1 acceptance checks" in text
    assert words in text if words else "priors" not in text


def test_the_notes_have_what_to_try_and_the_keys_in_plain_text():
    grid = ensemble([member("a", at_bound="soft_bounds.depletion (upper)"), member("b")])
    notes = analyst_notes(small_writer(study={"grids": {"g": GRID["g"] | {"of": "base"}}}, **TWO, **grid))
    assert "Failed checks\n- Model base, “Runs”: <0.001 (accepted: < 1). Try this.\n" in notes
    assert "not conclusively\n- Model base, “MASE: survey_a”: 1.200" in notes
    assert "Worth knowing\n- Model base, “Geweke p”" in notes
    assert "To move those bounds, change soft_bounds.depletion (upper)." in notes
    assert "Pareto" not in notes


def summarised(**values):
    fits = [fit(model) | {"attempts": 1, "max_rhat": 1.0, "min_ess_bulk": 900} for model in ("base", "other")]
    diagnostics = statistics(**values) + statistics("other", elpd_loo=-3.0, high_pareto_k=0, p_dic=2.0)
    observations = [{"model": model} for model in ("base", "other") for _ in range(44)]
    tables = {"convergence": fits, "diagnostics": diagnostics, "index_fit": observations}
    return words_of(Convergence, models=("base", "other"), **tables)


def test_an_elpd_that_cannot_be_estimated_is_called_withheld():
    assert "| Leave-one-out ELPD | withheld | −3.0 |" in summarised(elpd_loo=math.nan, high_pareto_k=1)
    assert "withheld" not in summarised(elpd_loo=-2.0, high_pareto_k=0)


@pytest.mark.parametrize(("p_dic", "is_doubted"), [(42.7, True), (10.0, False)])
def test_dic_is_doubted_where_its_penalty_nears_the_number_of_observations(p_dic, is_doubted):
    assert ("should not be ranked by DIC" in summarised(p_dic=p_dic)) == is_doubted


@pytest.mark.parametrize(
    ("sides", "words"), [("one_sided", "on one side for years"), ("two_sided", "follow a pattern")]
)
def test_a_runs_test_that_alternating_errors_can_fail_does_not_speak_of_long_runs(sides, words):
    failure = check("Runs", "fail", statistic="min_runs_p")
    assert words in words_of(Reliability, study={"diagnostics": {"runs_test": sides}}, acceptance=[failure])


def test_a_check_that_only_an_earlier_release_could_fail_is_named():
    failure = check("Largest Pareto k", "fail", statistic="max_pareto_k")
    assert "beyond its usual limit (Largest Pareto k)" in words_of(Reliability, acceptance=[failure])


@pytest.mark.parametrize(("quantity", "is_said"), [("sigma_q", True), ("sigma_f", False)])
def test_the_ices_list_says_how_a_drift_is_judged_only_where_a_model_has_one(quantity, is_said):
    estimates = [{"model": "other", "quantity": quantity} | interval(1.5)]
    text = words_of(IcesList, models=("base", "other"), estimates=estimates)
    assert ("For the catchability of the effort, the SD is that of one step." in text) == is_said
