"""Studies whose advice was once wrong, or was wrongly told."""

import math

import pytest
import yaml
from case_studies import CASES, case_study
from papers import Paper

from kobeflow import api
from kobeflow.commands.cli import main

pytestmark = pytest.mark.xdist_group("advice cases")


def projections_of(case, **keys):
    return yaml.safe_load((CASES / case / "study.yaml").read_text(encoding="utf-8"))["projections"] | keys


def cut(catch):
    """To three figures, downwards, worked out without the product's own rounding."""
    unit = 10 ** (math.floor(math.log10(catch)) - 2)
    return f"{int(catch // unit * unit):,}"


@pytest.fixture(scope="module")
def imprecise(tmp_path_factory):
    """The case whose advice has a large error, without and with further draws."""
    papers = []
    for more_draws in (1, 4):
        folder = tmp_path_factory.mktemp("rounding")
        goal = [{"probability": 0.6, "year": 2018}]
        projections = projections_of("rounding", more_draws=more_draws, advice=goal)
        papers.append(Paper.of(case_study("rounding", folder, projections=projections), folder / "results"))
    return papers


def test_advice_is_cut_to_three_figures_and_is_the_same_wherever_it_is_printed(imprecise):
    for paper in imprecise:
        goal, ices = (cut(paper.value("advice", "catch", goal=goal)) for goal in ("green", "ices"))
        for text in (paper.summary, paper.managers, paper.ending):
            assert f"is {goal} t (Monte Carlo error" in text
            assert f"a catch of {ices} t in 2012 (Monte Carlo error" in text
        assert f"at most {ices} t (Monte Carlo error" in paper.sheet


def test_four_times_the_draws_about_halve_the_error_and_the_paper_says_so(imprecise):
    few, many = imprecise
    assert [paper.value("projection_basis", "fits") for paper in imprecise] == [1, 4]
    assert many.value("projection_basis", "draws") == 4 * few.value("projection_basis", "draws")
    errors = [paper.value("advice", "mc_error", goal="green") for paper in imprecise]
    # The first error comes from 28 batches and the second from 112, so their ratio has a relative SD of 15%.
    assert 0.27 < errors[1] / errors[0] < 0.85
    assert "pool four fits that differ only in their seeds" in many.text
    assert "differ only in their seeds" not in few.text


def test_an_error_that_stays_over_two_percent_is_warned_of(imprecise):
    paper = imprecise[0]
    assert paper.value("advice", "mc_error", goal="green") > 0.02 * paper.value("advice", "catch", goal="green")
    for text in (paper.summary, paper.managers, paper.ending):
        assert "That error is over 2% of the catch" in text


def test_compare_judges_the_advice_in_reported_catch(tmp_path, capsys):
    runs = [
        Paper.of(case_study("compare-reported", tmp_path, file), tmp_path / file[:-5]).stored()
        for file in ("study.yaml", "study-b.yaml")
    ]
    assert main(["compare", str(runs[0]), str(runs[0])]) == 0
    capsys.readouterr()
    assert main(["compare", *map(str, runs)]) == 1
    assert "catch by the ICES rule" in capsys.readouterr().out


@pytest.fixture(scope="module")
def ensemble(tmp_path_factory):
    """Too few draws of each member are kept for the advice to be precise."""
    folder = tmp_path_factory.mktemp("ensemble")
    grid = yaml.safe_load((CASES / "sheet-hides-failure/study.yaml").read_text(encoding="utf-8"))["grids"]["g"]
    grid |= {"kept_draws": 20, "pooled_draws": 1000, "weights": ["stated"]}
    projections = projections_of("sheet-hides-failure", advice=[{"probability": 0.95, "year": 2027}], replicates=2)
    blocks = {"grids": {"g": grid}, "retrospective": {"peels": 0}, "projections": projections}
    return Paper.of(case_study("sheet-hides-failure", folder, **blocks), folder / "results")


def test_the_sheet_and_the_summary_name_the_failed_checks_of_a_model_with_weight(ensemble):
    for text in (ensemble.sheet, ensemble.summary, ensemble.ending):
        assert "75% of the ensemble's weight" in text
    for text in (ensemble.sheet, ensemble.summary):
        assert "its errors in a series follow a pattern over time (Catch" in text
    assert "One-step-ahead residuals, autocorrelation: Catch" in ensemble.ending


def test_an_ensemble_draws_more_for_its_advice(ensemble):
    assert ensemble.tables["ensemble_projection_basis"]["draws"].sum() > 1000


def test_a_seasonal_fishery_at_fmsy_takes_a_year_s_catch_and_not_a_season_s_rate_all_year(tmp_path):
    paper = Paper.of(case_study("seasonal-fmsy", tmp_path), tmp_path / "results")
    option = paper.tables.rows("catch_options", option="fmsy").iloc[0]
    assert option["catch"] == pytest.approx(1551, abs=4 * option["mc_error"])
    assert option["f_fmsy"] == pytest.approx(1, abs=0.005)


def test_the_ices_rule_reads_the_status_that_the_projections_give_when_fish_spawn_in_july(tmp_path):
    projections = projections_of("ages-ices-status", fmsy_multiples=[1])
    paper = Paper.of(case_study("ages-ices-status", tmp_path, projections=projections), tmp_path / "results")
    spawning = paper.tables.rows("projections", quantity="b_bmsy", year=2030).set_index("scenario")["median"]
    advice = paper.tables.rows("advice", goal="ices").iloc[0]
    assert advice["b_bmsy"] == pytest.approx(spawning["1 × Fmsy"], rel=0.01)
    # With no fishing before July, a tenth more would spawn, which is above Blim.
    assert advice["b_bmsy"] < 0.3 < spawning["ICES rule"]
    assert advice["catch"] == 0


def test_a_fit_with_wide_priors_on_its_standard_deviations_converges(tmp_path):
    assert api.fit_model(api.load_study(case_study("wide-sd-priors", tmp_path))).record["misses"] == []
