"""The tests of the defaults: which are made, what counts as a change, and where the reader is told."""

import numpy as np
import pandas as pd
import pytest
from case_studies import case_study
from papers import Paper
from support import command, write_study

from kobeflow import api
from kobeflow.assumptions.answers import compared
from kobeflow.assumptions.defaults import PARAMETERS, alternatives, default_priors
from kobeflow.base.wording import catch_limit
from kobeflow.commands.cli import main
from kobeflow.families.pella_tomlinson.family import PellaTomlinson
from kobeflow.pipeline.assumptions import AssumptionPlan
from kobeflow.pipeline.plan import Plan

pytestmark = pytest.mark.xdist_group("defaults")
RISING, STEADY = np.linspace(10, 1000, 30), np.full(30, 1000.0)
CHOSEN = {"lognormal": {"median": 0.33, "log_sd": 0.2}}


def model(**priors):
    return PellaTomlinson.model_validate({"family": "pella_tomlinson", "priors": priors})


def tried(one, catch):
    return [(other.parameter, float(other.label)) for other in alternatives(one, catch, PARAMETERS)]


def test_each_default_has_its_stated_alternatives():
    others = [("r", 0.4), ("r", 0.1), ("K", 24_000), ("K", 2670)]
    assert tried(model(), STEADY) == [("initial_depletion", 0.3), *others]
    assert tried(model(), RISING) == [("initial_depletion", 0.5), *others]


def test_a_prior_that_was_chosen_is_not_tested():
    assert tried(model(r=CHOSEN, initial_depletion=CHOSEN, K={"lognormal": {"median": 8000, "cv": 0.5}}), STEADY) == []


@pytest.mark.parametrize("family", ["pella_tomlinson", "continuous_time"])
def test_what_init_wrote_is_a_default_and_takes_at_most_five_fits(tmp_path, family, capsys):
    pd.DataFrame({"year": range(1990, 2020), "catch": STEADY}).to_csv(tmp_path / "catch.csv", index=False)
    main(["init", str(tmp_path / "new"), "--catch", str(tmp_path / "catch.csv"), "--family", family])
    written = api.load_study(tmp_path / "new/study.yaml").models["base"]
    # A later year's larger catch does not make the prior on K a chosen one.
    assert list(default_priors(written, 1.3 * STEADY)) == list(PARAMETERS)
    assert len(tried(written, STEADY)) == 5
    main(["check", str(tmp_path / "new/study.yaml")])
    lines = capsys.readouterr().out.splitlines()
    assert set(PARAMETERS) <= {line.split()[0] for line in lines if line.endswith("(default)")}
    assert "Future process error: fresh" in lines  # a study that is silent has another kind


@pytest.mark.parametrize(
    ("quantity", "before", "after", "error", "matters"),
    [
        ("b_bmsy", 0.95, 0.85, 0, True),  # the threshold is 0.9
        ("b_bmsy", 1.9, 0.95, 0, False),
        ("f_fmsy", 0.95, 1.05, 0, True),
        ("overfished", 0.1, 0.31, 0, True),
        ("overfishing", 0.1, 0.29, 0, False),
        ("green", 0.9, 0.69, 0, True),
        ("advice", 1000, 849, 10, True),
        ("advice", 1000, 1140, 10, False),
        ("advice", 1000, 800, 100, False),  # within Monte Carlo error
        ("advice", 0, 50, 5, True),
        ("advice", 0, 0, 0, False),
    ],
)
def test_what_matters(quantity, before, after, error, matters):
    def answer(value):
        return pd.DataFrame([{"quantity": quantity, "entry": 0, "scenario": "", "value": value, "mc_error": error}])

    assert compared(answer(after), answer(before), 0.9)["matters"].item() == matters


@pytest.fixture(scope="module")
def depleted(tmp_path_factory):
    """The stock that was depleted before its data began, with a sensitivity that repeats the test of that default."""
    folder = tmp_path_factory.mktemp("depleted")
    models = {"base": {"family": "pella_tomlinson", "priors": {"r": {"lognormal": {"median": 0.27, "log_sd": 0.5}}}}}
    own = {"start": {"vary": "priors.initial_depletion.lognormal.median", "values": [0.3]}}
    path = case_study("depleted-start", folder, models=models, sensitivities=own | {"priors": {"prior_only": True}})
    diagnostics = {"test_defaults": ["initial_depletion", "r", "process_error"]}
    return Paper.of(path, folder / "results", diagnostics=diagnostics)


def advice_under(paper, assumption):
    return paper.tables.rows("assumptions", assumption=assumption, quantity="advice").iloc[0]


def test_every_page_names_the_default_with_both_answers_and_says_what_to_do(depleted):
    row = advice_under(depleted, "initial_depletion")
    assert row["assessed"] == depleted.value("advice", "catch")
    assert row["value"] < 0.85 * row["assessed"]
    before, after = (catch_limit(row[column]) for column in ("assessed", "value"))
    for text in (depleted.ending, depleted.summary, depleted.managers, depleted.sheet):
        assert f"the ICES advice from {before} to {after} t" in text
        assert ("state what is known of the stock under priors.initial_depletion" in text) == (text == depleted.ending)
    for text in (depleted.ending, depleted.summary):
        assert "Another prior on initial depletion (median 0.3, and not 0.9) moves" in text
    for text in (depleted.managers, depleted.sheet):
        assert "the stock that was left at the start (median 0.3, and not 0.9) moves" in text


def test_the_user_s_own_sensitivities_join_the_table_and_give_the_same_answer(depleted):
    ours, theirs = (advice_under(depleted, name) for name in ("initial_depletion", "start"))
    assert ours["value"] == pytest.approx(theirs["value"], abs=4 * np.hypot(ours["mc_error"], theirs["mc_error"]))
    assert set(depleted.tables["assumptions"]["assumption"]) == {
        "initial_depletion",
        "process_error",
        "start",
        "priors",
    }
    assert "The sensitivity “start” (0.3) moves" in depleted.ending
    assert "“priors”" not in depleted.ending


def test_the_default_process_error_is_tested_by_what_a_study_with_fresh_errors_gives(tmp_path):
    only = {"diagnostics": {"test_defaults": ["process_error"]}}
    files = ("study.yaml", "right.yaml")
    usual, fresh = (
        Paper.of(case_study("projection-default", tmp_path, file), tmp_path / file[:-5], **only) for file in files
    )
    for paper, other in ((usual, fresh), (fresh, usual)):
        row = paper.tables.rows("assumptions", quantity="green", scenario="catch 500").iloc[0]
        assert row["value"] == pytest.approx(other.value("strategy_matrix", "green", scenario="catch 500"))
        assert abs(row["value"] - row["assessed"]) > 0.08


def test_the_key_turns_the_tests_off(tmp_path):
    for wanted in (True, False):
        study = api.load_study(write_study(tmp_path, diagnostics={"test_defaults": wanted}))
        assert bool(AssumptionPlan(Plan(study, tmp_path)).table_parts()) == wanted


def test_for_an_ensemble_its_weightiest_model_is_tested_but_not_on_what_the_grid_varies(tmp_path):
    tests = AssumptionPlan(Plan(api.load_study(case_study("sheet-hides-failure", tmp_path)), tmp_path))
    assert (tests.name, tests.tested) == ("fs", ["initial_depletion", "K", "process_error"])


def test_a_first_look_names_the_defaults_that_it_used(tmp_path):
    path = write_study(tmp_path, models={"base": {"family": "pella_tomlinson", "priors": {"r": CHOSEN}}})
    printed = command("kobeflow", "run", path, "--quick", cwd=tmp_path)
    assert "has default priors on initial depletion (median 0.9) and K (median" in printed


def test_a_study_that_chose_every_prior_and_projects_nothing_still_gets_its_paper(tmp_path):
    priors = {"r": CHOSEN, "initial_depletion": CHOSEN, "K": {"lognormal": {"median": 1e5, "log_sd": 0.4}}}
    models = {"base": {"family": "pella_tomlinson", "priors": priors}}
    path = write_study(tmp_path, models=models, diagnostics={"test_defaults": True})
    assert "The answer rests on" not in command("kobeflow", "run", path, cwd=tmp_path)
    assert (tmp_path / "results/small/report.pdf").exists()


def test_advice_from_resampled_deviations_is_set_beside_that_from_the_model_s_own_noise(tmp_path):
    only = {"diagnostics": {"test_defaults": ["process_error"]}}
    paper = Paper.of(case_study("resampled-drift", tmp_path), tmp_path / "results", **only)
    row = paper.tables.rows("assumptions", quantity="advice", alternative="fresh").iloc[0]
    assert row["value"] == pytest.approx(3995, abs=4 * row["mc_error"])
    assert row["assessed"] == pytest.approx(4557, abs=4 * row["assessed_mc_error"])
