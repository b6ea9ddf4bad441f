import math

import pytest
import yaml
from small_answers import fit, member
from small_papers import words_of
from support import FLETCHER_SCHAEFER, ROOT

from kobeflow.report.sections.check_methods import CheckMethods
from kobeflow.report.sections.estimation import Estimation
from kobeflow.report.sections.methods_wording import share_in_words
from kobeflow.report.sections.peel_knowledge import PeelKnowledge

DEMO = yaml.safe_load((ROOT / "config/demo/study.yaml").read_text(encoding="utf-8"))["prior_simulation"]


def peeled(quantity="depletion", year=2020, median=0.5):
    return [{"model": "base", "quantity": quantity, "peel": 0, "last_year": 2020, "year": year, "median": median}]


def peel_prior(treatment, quantity="depletion", year=math.nan, peel=1, derived=1, distribution="Lognormal"):
    prior = {"quantity": quantity, "year": year, "derived": derived, "distribution": distribution}
    return {"model": "base", "peel": peel, "last_year": 2020 - peel, "treatment": treatment} | prior


def with_pushforward(**changes):
    pushforward = DEMO["pushforward"] | changes
    return {"prior_simulation": {"life_history": DEMO["life_history"], "pushforward": pushforward}}


def test_the_studys_gate_and_the_rule_for_minor_regions_are_quoted():
    study = {"convergence": {"min_ess": 1200, "retries": 2}, "sampler": {"thin": 3}}
    text = words_of(Estimation, study=study, convergence=[fit(modes=2)])
    assert "of which one in 3 was kept" in text
    assert "(ESS) above 1,200" in text
    assert "longer chains, twice at most." in text
    assert (
        "a standard error above 0.03. Each region had to meet the criteria above, unless it held under a tenth" in text
    )
    assert "an ESS above 50 counted tenfold, and an $hat{R}$ below 1.1 by a tenth of its excess" in text
    assert "Up to 1% of its transitions could diverge, or reach the largest tree depth, if fewer than half a" in text


def test_a_share_with_no_common_name_is_a_percentage():
    assert [share_in_words(share) for share in (0.25, 0.15)] == ["a quarter", "15%"]


def test_a_study_with_no_diagnostics_has_no_methods_for_them():
    assert words_of(CheckMethods) == ""


@pytest.mark.parametrize(
    ("retrospective", "subject"),
    [
        ({}, "each model with an index"),
        ({"drop_catch": True}, "each fitted model"),
        ({"models": ["b"]}, "model b"),
        ({"models": ["b", "base"]}, "each of models base and b"),
    ],
)
def test_the_peeled_models_are_named(retrospective, subject):
    study = {"retrospective": retrospective | {"peels": 3}}
    text = words_of(CheckMethods, models=("base", "b", "c"), study=study, retrospective=peeled())
    assert f"For the retrospective analysis, {subject} was refitted three times." in text
    assert "Values from −0.15 to 0.20 are usually accepted" in text
    assert ("A MASE below 1 means" in text) != ("drop_catch" in retrospective)


@pytest.mark.parametrize(("year", "is_peeled"), [(2016, False), (2017, True)])
def test_a_peeled_year_without_catch_is_mentioned(year, is_peeled):
    rows = peeled("fishing_mortality", year, median=0)
    text = words_of(CheckMethods, study={"retrospective": {"peels": 3}}, retrospective=rows)
    assert ("A year without catch has no relative difference" in text) == is_peeled


@pytest.mark.parametrize(("kind", "is_input"), [("index", True), ("catch", False)])
def test_the_one_step_ahead_tests_are_described(kind, is_input):
    text = words_of(CheckMethods, osa_tests=[{"model": "base", "kind": kind}])
    assert "up to 200 posterior draws" in text
    assert "tested at 5% for zero mean (Student's t), for autocorrelation at up to four lags" in text
    assert ("takes the catch as an input" in text) == is_input


def test_priors_that_a_peel_leaves_out_or_derives_again_are_named():
    rows = [peel_prior("left out", "b_bmsy", 2020, derived=0), peel_prior("derived again", year=2000)]
    rows += [peel_prior("derived again", quantity, peel=peel) for peel in (1, 2) for quantity in ("r", "K")]
    text = words_of(PeelKnowledge, peel_priors=rows)
    assert "here that on B/BMSY, 2020. The prior on B/K, 2000 is derived again from the weights" in text
    assert "derives its priors on r and K by the same pushforward" in text


@pytest.mark.parametrize(("year", "is_warned"), [(2019, False), (2020, True)])
def test_a_prior_on_a_year_after_the_peel_is_warned_of(year, is_warned):
    text = words_of(PeelKnowledge, peel_priors=[peel_prior("kept", year=year, derived=0)])
    assert ("Peels that end before its year keep the prior on B/K, 2020" in text) == is_warned


@pytest.mark.parametrize(("last_weighed", "is_warned"), [(2019, False), (2020, True)])
def test_a_prior_from_later_weights_is_warned_of(last_weighed, is_warned):
    text = words_of(PeelKnowledge, peel_priors=[peel_prior("kept", year=2000)], mean_weight=[{"year": last_weighed}])
    assert ("The earlier weights alone give no prior on B/K, 2000" in text) == is_warned


def test_priors_from_later_filters_are_warned_of():
    rows = [peel_prior("kept", "r", peel=peel) for peel in (5, 4)] + [
        peel_prior("kept", "M", distribution="Fixed at 1")
    ]
    text = words_of(PeelKnowledge, study=with_pushforward(), peel_priors=rows)
    assert "The filters give no prior on r in the last year of peels 4 and 5" in text
    asked = words_of(PeelKnowledge, study=with_pushforward(keep_in_peels=True), peel_priors=rows)
    assert "keep the pushforward's filters on the last year's stock, which makes them look steadier" in asked
    unfiltered = words_of(PeelKnowledge, study=with_pushforward(trend=None, survival={}), peel_priors=rows)
    assert unfiltered.startswith("Some hindsight cannot be removed")


@pytest.mark.parametrize("drop_catch", [False, True])
def test_what_a_peel_knows_depends_on_whether_it_keeps_the_catch(drop_catch):
    lagged = {"auxiliary": [{"series": "spr", "quantity": "depletion", "lag": 1}]}
    models = {"base": lagged, "fs": FLETCHER_SCHAEFER | {"keep_mean_se_in_peels": True}}
    study = {"models": models, "retrospective": {"drop_catch": drop_catch}}
    text = words_of(PeelKnowledge, models=tuple(models), study=study)
    assert text.startswith("A value of a lagged series counts from the year for which it is given")
    assert ("The peels of model fs keep each index's mean standard error" in text) != drop_catch
    assert ("A default prior on $K$ is set from the largest of the peel's own catches." in text) == drop_catch
    assert ("the later catches," in text) != drop_catch


@pytest.mark.parametrize(
    ("tables", "is_said"),
    [
        ({"convergence": [fit()], "attempts": [{"model": "base", "region": 1}]}, False),
        ({"convergence": [fit(), fit(peel=1, modes=2)]}, True),
        ({"attempts": [{"model": "base", "region": 2}]}, True),
        ({"grid_members": [member("a", modes=2)]}, True),
    ],
)
def test_the_division_into_regions_is_described_only_if_there_was_one(tables, is_said):
    text = words_of(Estimation, **tables)
    assert "began with short runs" in text
    assert ("bridge sampling" in text) == is_said
