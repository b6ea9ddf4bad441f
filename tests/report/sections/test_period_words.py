"""Page 1 where the status is of stated periods, or of an ensemble of many models."""

import math

import pytest
from small_answers import BASE, check, ensemble, fit, goal, member, projected, projecting, tried, variant
from small_papers import chances, interval, plain, small_writer, statistics, words_of

from kobeflow.report.sections.discussion import Discussion
from kobeflow.report.sections.managers import Managers
from kobeflow.report.sections.sensitivities import Sensitivities
from kobeflow.report.sections.summary import Summary
from kobeflow.report.sections.terminal import RunResults
from kobeflow.stored_tables.periods import ESTIMATED, EVENTS


def periods(leading, fishing="2019", threshold=1):
    """The latest stock is healthy, and the recent one is not."""
    rows = []
    for name, ratio, share, stock_years, fishing_years in [
        ("latest", 1.4, 0.05, "2020", fishing),
        ("recent", 0.6, 0.95, "2018 2019 2020", "2018 2019"),
    ]:
        row = {"model": "base", "definitions": "ours", "period": name, "leading": int(name == leading), "limit": 0.25}
        row |= {"stock_years": stock_years, "fishing_years": fishing_years, "overfished_below": threshold}
        rows += [row | {"quantity": quantity} | interval(ratio) for quantity in ESTIMATED]
        rows += [row | {"quantity": event, "probability": share, "mc_error": 0.004} for event in EVENTS]
    return {"period_status": rows, "study": {"reference_points": {"lead_with": leading, "overfished_below": threshold}}}


def test_the_latest_period_can_lead_with_its_own_years():
    text = words_of(Summary, **periods("latest"))
    assert "In 2020 the stock was at 1.40" in text
    assert "In 2019 fishing mortality was 1.40" in text
    assert "below the limit of 25% of unfished, 5%." in text
    assert "Recent status. Overfished on average over 2018–2020: 95%." in text
    assert "in the latest period (stock 2020, fishing 2019) was neither" in words_of(Discussion, **periods("latest"))


def advised(stated=None, study=None, **cells):
    """At the advised 123 t, the risk below the limit is 12% in 2021 and 17% in 2022. Other rows have other risks."""
    ladder = [
        BASE
        | {"scenario": f"catch {catch}", "control": "catch", "value": catch, "year": year, "depletion": level}
        | {"below": risk + (year - 2021) / 20 + (0.3 if level > 0.25 else 0), "below_mc_error": 0.004}
        | {"is_limit": int(level == 0.25), "is_goal": 0}
        for catch, risk in ((0, 0.01), (123, 0.12), (150, 0.4))
        for level in (0.4, 0.25)
        for year in (2021, 2022)
    ]
    given = periods("recent") | projected() | {"convergence": [fit()], "acceptance": [check()]}
    given["study"]["reference_points"]["limit_depletion"] = 0.25
    given["study"] |= projecting(advice=[{"probability": 0.6} | (stated or {})]) | (study or {})
    return given | {"advice": [goal(**(stated or {}), **cells)], "ladder_depletion": ladder}


@pytest.mark.parametrize("kind", [Summary, Managers, RunResults])
@pytest.mark.parametrize(("year", "risk"), [(2021, "12%"), (2022, "17%")])
def test_the_risk_under_the_advice_is_that_of_its_catch_the_limit_and_the_goals_year(kind, year, risk):
    text = words_of(kind, **advised({"year": year}))
    assert f"below the limit reference point (25% of the unfished stock) in {year} is {risk}." in text


@pytest.mark.parametrize(
    "given",
    [
        advised(catch=math.nan, mc_error=math.nan),
        advised({"goal": "depletion_above", "depletion": 0.25}),
        advised(study={"reference_points": {}}) | {"period_status": []},
        advised() | {"ladder_depletion": []},
    ],
    ids=["no catch meets it", "the goal is that risk", "no periods", "not stored"],
)
def test_the_risk_under_the_advice_is_left_out_where_it_would_say_nothing(given):
    text = words_of(Summary, **{name: rows for name, rows in given.items() if rows})
    assert "Advice." in text
    assert "Under that TAC" not in text


@pytest.mark.parametrize(("code", "words"), [("fr", "en 2022 est de 17 %"), ("es", "en 2022 es del 17 %")])
def test_the_risk_under_the_advice_is_translated(code, words):
    writer = small_writer(**advised(study={"report": {"languages": ["en", code]}}))
    assert words in plain(writer.translators[code].managers())


def test_the_managers_page_gives_the_studys_threshold_with_a_period():
    assert "Overfished means below 0.8 times the size" in words_of(Managers, **periods("recent", threshold=0.8))


@pytest.mark.parametrize("kind", [Summary, Managers, Discussion])
@pytest.mark.parametrize(("leading", "fishing", "is_said"), [("recent", "2020", True), ("latest", "2020", False)])
def test_a_test_of_an_assumption_names_its_year_if_the_headline_is_of_others(kind, leading, fishing, is_said):
    assumptions = tried(overfished=0.7, b_bmsy=0.8, matters=["overfished"])
    defaults = [{"model": "base", "parameter": "r", "median": 0.3}]
    text = words_of(kind, assumptions=assumptions, defaults=defaults, **periods(leading, fishing))
    assert ("Here status is that of 2020 alone" in text) == is_said


def test_a_variant_that_reverses_the_status_names_its_year_if_the_headline_is_of_others():
    tables = variant("fox", b_bmsy=0.5) | periods("recent")
    tables["sensitivity_status"][0] |= chances(not_overfished=0.1)
    tables["study"]["sensitivities"] = {"shape": {"vary": "shape", "values": ["fox"]}}
    assert "or the other way. Here status is that of 2020 alone." in words_of(Sensitivities, **tables)


def test_the_table_of_a_periods_status_has_that_periods_msy():
    """With regimes of productivity, it is not the present MSY."""
    tables = periods("recent")
    for row in tables["period_status"]:
        if row["quantity"] == "MSY":
            row |= interval(500)
    text = words_of(Summary, **tables)
    assert "| 500 (400–600) | 95% |" in text
    assert "MSY is 100 " in text
    assert "can differ from the present one" in text


def three_pooled(**more):
    names = ["base", "b", "c"]
    settings = [{"grid": "g", "member": name, "setting": "model", "level": name} for name in names]
    study = {"grids": {"g": {"of": names}}, "report": {"headline": {"grid": "g"}}}
    tables = ensemble([member(name, modes=2 if name == "b" else 1) for name in names])
    return words_of(Summary, models=names, study=study, grid_settings=settings, **tables, **more)


def test_the_checks_of_many_pooled_models_are_told_together():
    text = three_pooled(acceptance=[check(), check(model="b", result="fail"), check(model="c")])
    assert "for the ensemble of those models, under equal weights" in text
    assert "One of the ensemble's three models fails a check (@tbl-failed) because" in text
    assert "None of the ensemble's three models fails" in three_pooled(acceptance=[check()])


def test_a_pooled_models_modes_are_not_told_twice():
    text = three_pooled(diagnostics=statistics("b", modes=2))
    assert text.count("More than one answer") == 1
