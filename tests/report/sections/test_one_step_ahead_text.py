import math

import pytest
from small_papers import words_of

from kobeflow.diagnostics.one_step_ahead import TESTS
from kobeflow.report.sections.one_step_ahead import OneStepAhead

P_VALUES = {"pass": 0.4, "slight": 0.03, "fail": 0.0001, "not applicable": math.nan}


def outcomes(*results, series="survey", kind="index"):
    summary = {"model": "base", "series": series, "kind": kind, "residuals": 20, "mean": 0.1, "sd": 0.9}
    return [
        summary | {"test": test, "p": P_VALUES[one], "result": one} for test, one in zip(TESTS, results, strict=True)
    ]


def test_a_study_without_them_has_no_section():
    assert words_of(OneStepAhead) == ""


@pytest.mark.parametrize(
    ("results", "words"),
    [
        (["pass"] * 3, "every test passes."),
        (["pass", "not applicable", "pass"], "every test that applies passes."),
        (["not applicable"] * 3, "the series are too short to test."),
        (["pass", "pass", "slight"], "no test fails by more than a slight margin. A slight failure is tolerated for"),
        (["fail", "pass", "pass"], "one test fails: “survey” (biased)."),
    ],
)
def test_the_worst_result_gives_the_verdict(results, words):
    text = words_of(OneStepAhead, osa_tests=outcomes(*results))
    assert f"Here {words}" in text
    assert ("A dash marks a series that is too short" in text) == ("not applicable" in results)
    assert "A catch is predicted" not in text


def test_a_failing_catch_is_explained_and_every_page_of_figures_is_printed():
    rows = outcomes("pass", "pass", "pass") + outcomes("slight", "fail", "fail", series="catch", kind="catch")
    text = words_of(OneStepAhead, osa_tests=rows, figures=["one-step-ahead-1-base", "one-step-ahead-2-base"])
    assert "each series (@fig-one-step-ahead-1-base and @fig-one-step-ahead-2-base)." in text
    assert "two tests fail: “catch” (autocorrelated) and “catch” (not normal)." in text
    assert "A catch is predicted through the model's own assumptions" in text
    assert "| catch | 20 | 0.10 | 0.90 | 0.030 (slight) | <0.001 fails | <0.001 fails |" in text
