import math

import pytest
from small_papers import YEARS, statistics, words_of

from kobeflow.diagnostics.acceptance import RHO_LIMITS
from kobeflow.report.sections.retrospective import Retrospective


def peels(*models):
    medians = {0: (0.5, 0.4, 0.3), 1: (0.55, 0.5, 0.9), 2: (0.45, 0.9, 0.9)}
    return [
        {"model": model, "quantity": "depletion", "peel": peel, "last_year": 2020 - peel, "year": year, "median": x}
        for model in models
        for peel, path in medians.items()
        for year, x in zip(YEARS, path, strict=True)
    ]


def said(diagnostics, models=("base",), **arguments):
    return words_of(Retrospective, models=models, diagnostics=diagnostics, retrospective=peels(*models), **arguments)


def test_a_study_with_no_peels_has_no_section():
    assert words_of(Retrospective) == ""


@pytest.mark.parametrize(
    ("rho", "verdict"),
    [(RHO_LIMITS[0], "within"), (RHO_LIMITS[1], "within"), (RHO_LIMITS[0] - 0.01, "outside"), (0.21, "outside")],
)
def test_the_verdict_on_rho_is_that_of_the_check_even_at_its_limits(rho, verdict):
    text = said(statistics(mohn_rho_depletion=rho))
    assert f"which is {verdict} the accepted range (@fig" in text
    assert ("Mohn's $rho$ is outside that range for B/K" in text) == (verdict == "outside")


def test_models_that_differ_are_named():
    diagnostics = statistics(mohn_rho_depletion=0.05) + statistics("low", mohn_rho_depletion=0.4, mohn_rho_f_fmsy=-0.3)
    text = said(diagnostics, models=("base", "low"))
    assert "is 0.050 to 0.400, which is within the accepted range for model base only" in text
    assert "In model low, Mohn's $rho$ is outside that range for B/K and F/FMSY." in text


@pytest.mark.parametrize(
    ("mase", "p", "verdict"),
    [
        (0.5, 0.96, "are clearly better"),
        (0.5, 0.94, "are not clearly better"),
        (0.5, math.nan, "are not clearly better"),
        (1.0, 0.5, "are no better"),
    ],
)
def test_the_hindcast_is_judged_against_the_naive_forecast(mase, p, verdict):
    skill = [{"model": "base", "index": index, "predictions": 3} for index in ("a", "b")]
    text = said(statistics(mase=mase, mase_p=p), hindcast_skill=skill, figures=["hindcast"])
    assert f"(@fig-hindcast), and predictions {verdict} than the naive forecast. With six predictions" in text


def test_an_undefined_statistic_is_called_so_and_an_unconverged_peel_is_marked():
    diagnostics = statistics(mohn_rho_depletion=0.1, mohn_rho_f_fmsy=math.nan, mase=math.nan, unconverged_peels=1)
    text = said(diagnostics, hindcast_skill=[{"model": "base", "index": "a", "predictions": 3}], figures=["hindcast"])
    assert "depletion is 0.100†" in text
    assert "MASE is not applicable, because the index did not change" in text
    assert "n/a: not applicable, because there was no catch in those years. † Rests on a fit" in text


def test_peels_that_drop_the_catch_give_no_hindcast():
    text = said(statistics(inside_b_bmsy=0.8, inside_f_fmsy=1), study={"retrospective": {"drop_catch": True}})
    assert "in all their years is 80% for B/BMSY, and 100% for F/FMSY" in text
    assert "so they give no hindcast" in text
    assert "Forecast ρ" not in text


@pytest.mark.parametrize(("p", "is_clear"), [(0.01, True), (0.3, False)])
def test_mase_comes_with_its_error(p, is_clear):
    skill = [{"model": "base", "index": "a", "predictions": 5}]
    text = said(statistics(mase=1.4, mase_se=0.25, mase_p=p), hindcast_skill=skill, figures=["hindcast"])
    assert "Its standard error over the peeled years is 0.25." in text
    assert ("worse than the naive forecast by more than chance" in text) == is_clear


def test_each_peels_bias_is_that_of_its_own_last_year():
    assert "| 2019 | 0.250 | | 2018 | −0.100 |" in said([])
    assert "@tbl-peel_bias has the bias of each peel" in said([])


def test_no_model_is_called_better_than_naive_by_chance():
    diagnostics = statistics(mase=0.9, mase_p=0.6) + statistics("low", mase=1.1, mase_p=0.4)
    skill = [{"model": "base", "index": "a", "predictions": 5}]
    text = said(diagnostics, models=("base", "low"), hindcast_skill=skill)
    assert "are not clearly better than the naive forecast for any model." in text


@pytest.mark.parametrize(("last_of_b", "words"), [(2019, "index"), (2020, "indices")])
def test_the_hindcasts_caption_counts_the_indices_that_were_predicted(last_of_b, words):
    peel = {"model": "base", "last_year": 2019, "observed": 1.0, "predicted": 1.1}
    rows = [peel | {"index": "a", "year": 2020}, peel | {"index": "b", "year": last_of_b}]
    assert f"Hindcasts of the {words}." in said([], hindcast=rows, figures=["hindcast-base"])
