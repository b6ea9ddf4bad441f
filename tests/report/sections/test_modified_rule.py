"""A rule that is not ICES's standard one is never called that, and a catch for several years says what it is for."""

import re

import pytest
from small_answers import check, fit, ices, option, options, projected, projecting
from small_papers import plain, series, small_writer, words_of

from kobeflow.report.sections.advice_sheet import AdviceSheet
from kobeflow.report.sections.ices_rule import percentile
from kobeflow.report.sections.managers import Managers
from kobeflow.report.sections.projection_methods import ProjectionMethods
from kobeflow.report.sections.projections import Projections
from kobeflow.report.sections.summary import Summary
from kobeflow.report.sections.terminal import RunResults

TWO_YEARS = {"last_year": 2022, "achieved_every_year": 0.41, "achieved_every_year_mc_error": 0.004}


def stock(rule, report=None, further=(), **advice):
    first, *others = options(**{key: advice[key] for key in advice.keys() & {"last_year"}})
    tables = projected() | {"advice": [ices(**advice)], "catch_options": [first, *further, *others]}
    tables |= {"convergence": [fit()], "acceptance": [check()], "trajectories": series(catch=(80, 80, 80))}
    return {"study": projecting(ices_rule=True, ices=rule) | {"report": report or {}}} | tables


@pytest.mark.parametrize("kind", [Summary, Managers, RunResults, Projections, ProjectionMethods, AdviceSheet])
@pytest.mark.parametrize(
    "rule", [{"catch_fractiles": 0.2}, {"b_bmsy_fractile": 0.35}, {"f_fmsy_fractile": 0.35}, {"limit": 0}]
)
def test_every_mention_of_a_modified_rule_says_so(kind, rule):
    text = words_of(kind, **stock(rule))
    assert re.search("modified (ICES|MSY) rule", text)
    assert not re.search("(?<!odified )(ICES|MSY) rule", text)


def test_further_fractiles_leave_the_rule_standard():
    further = [option("other_fractile", 60, fractile=0.2), option("other_fractile", 50, fractile=0.025)]
    text = words_of(AdviceSheet, **stock({"catch_fractiles": [0.35, 0.2, 0.025]}, further=further))
    assert "odified" not in text
    assert re.search(r"ICES rule \| 75.*Its 20th percentile \| 60.*Its 2.5th percentile \| 50.*No fishing", text)


@pytest.mark.parametrize("kind", [Summary, Managers, RunResults])
def test_advice_for_several_years_gives_each_year_s_catch_and_the_total(kind):
    text = words_of(kind, **stock({"years": 2}, catch=75.09, **TWO_YEARS))
    assert "advises a catch of 75.0 t a year in 2021–2022" in text
    assert "none of those years has overfishing is 41%" in text
    assert "at most 75.0 t in each of those years, which is 150 t in all" in text


def test_the_sheet_for_several_years():
    text = words_of(AdviceSheet, **stock({"years": 2}, **TWO_YEARS))
    assert "the catch in each year of 2021–2022 is at most 75.0 t" in text
    assert re.search(r"Catch a year \(2021–2022\) \| F\S+ \(2022\) \| B\S+ \(2023\)", text)
    assert "This is not ICES's standard rule, which is for one year." in text


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        (
            {"breakpoints": [1 / 3, 0.5]},
            r"Below 0.5 .* straight line, which reaches 0 at 0.333 \S+ The",
        ),
        ({"breakpoints": 1}, r"Below 1 \S+ it lowers F in proportion to the stock. It allows no fishing below 0.3 "),
        ({"limit": 0.6}, r"aims at \S+ It allows no fishing below 0.6 "),
        ({"breakpoints": 0, "limit": 0}, "whatever the size of the stock"),
        ({"f_fmsy_fractile": 0.35}, "over its 65th percentile"),
        ({"b_bmsy_fractile": 0.35}, "It reads the 35th percentile of B"),
    ],
)
@pytest.mark.parametrize("kind", [AdviceSheet, ProjectionMethods])
def test_the_rule_is_stated_as_it_acts(kind, rule, words):
    assert re.search(words, words_of(kind, **stock(rule)))


def test_a_closure_gives_the_rule_s_own_reason_while_status_keeps_the_reference_points():
    rule = {"b_bmsy_fractile": 0.1, "breakpoints": [0.9, 1.5]}
    text = words_of(AdviceSheet, **stock(rule, catch=0.0, mc_error=0.0, b_bmsy=0.89, closed_below=0.9))
    assert "no catch in 2021, for the 10th percentile of the stock is forecast to be below 0.9 " in text
    assert "the stock is forecast to be above MSY B" in text
    assert re.search(r"The 10% quantile of \S+ is within .* limit of 0.9, so another run could open", text)


def test_the_standard_limit_draws_no_warning_from_a_rule_that_lacks_it():
    assert "another run" not in words_of(Summary, **stock({"limit": 0}, b_bmsy=0.3, closed_below=0))


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("fr", "version modifiée .* 75,0 t par an en 2021–2022"),
        ("es", "versión modificada .* 75,0 t al año en 2021–2022"),
    ],
)
def test_the_managers_page_in_other_languages(code, words):
    writer = small_writer(**stock({"years": 2}, {"languages": ["en", code]}, **TWO_YEARS)).translators[code]
    assert re.search(words, plain(writer.text_of(Managers(writer.context))))


def test_ordinals():
    fractiles = [0.01, 0.02, 0.11, 0.13, 0.23, 1 / 3, 0.5]
    assert list(map(percentile, fractiles)) == ["1st", "2nd", "11th", "13th", "23rd", "33.33rd", "50th"]
