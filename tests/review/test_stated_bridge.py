"""A bridging analysis from a model that the study states, by stated steps, to an ensemble."""

import numpy as np
import pytest
import yaml
from papers import SHORT, Paper
from support import FLETCHER_SCHAEFER

from kobeflow import api
from kobeflow.commands.describe import describe
from kobeflow.data.observations import read_observations
from kobeflow.ensembles.stored import open_member
from kobeflow.errors import InputError
from kobeflow.loading.named_files import named_files
from kobeflow.pipeline.plan import Plan
from kobeflow.pipeline.previous import BridgeStepJob
from kobeflow.simulation.simulate import Simulation
from kobeflow.updating.earlier import read_earlier
from kobeflow.updating.route import REMAINDER, bridge_start, model_values, route_from
from kobeflow.updating.states import states
from kobeflow.updating.step_words import step_words

pytestmark = pytest.mark.xdist_group("stated_bridge")

TABLES = Simulation(years=20).tables(np.random.default_rng(3))
LAST_YEAR = 1999


def prior(median, log_sd=0.3):
    return {"lognormal": {"median": median, "log_sd": log_sd}}


def depleted_to(share):
    return [{"quantity": "depletion", "year": LAST_YEAR, "prior": prior(share, 0.1)}]


PRIORS = {"K": prior(1e5), "r": prior(0.3), "sigma_f": {"half_normal": {"scale": 0.2}}}
BASE = {"family": "fletcher_schaefer", "priors": PRIORS, "status_priors": depleted_to(0.3)}
DRAFT = BASE | {"priors": PRIORS | {"r": prior(0.4)}, "status_priors": depleted_to(0.8)}
STEPS = [{"label": "A depleted stock", "change": {"status_priors": depleted_to(0.3)}}]
PREVIOUS = {"label": "The draft", "stated_model": DRAFT, "steps": STEPS}
MEMBERS = {"high": 1, "base": 2, "low": 1}
ENSEMBLE = {
    "models": {
        "base": BASE,
        "high": {"extends": "base", "status_priors": depleted_to(0.8)},
        "low": {"extends": "base", "label": "Low r", "priors": {"r": prior(0.2)}},
    },
    "grids": {
        "all": {
            "of": list(MEMBERS),
            "weights": ["stated"],
            "stated_weights": {"model": MEMBERS},
            "sampler": {"chains": 2},
            "convergence": SHORT["convergence"],
            "pooled_draws": 2400,
            "kept_draws": 200,
        }
    },
    "report": {"headline": {"grid": "all"}},
}
DEFINITIONS = {"fmsy": "from_harvest_rate", "recent_stock_years": [1998, 1999, 1999]}
PROJECTIONS = {"years": 3, "replicates": 1, "advice": [{"probability": 0.5}], "more_draws": 1}
REPRODUCTION = {
    "projections": PROJECTIONS | {"published_forecast": {"values": [{"quantity": "depletion", "values": {2001: 0.4}}]}},
    "reference_points": {"recent": {"stock": [1996, 1999], "fishing": [1995, 1998]}, "lead_with": "recent"},
    "report": ENSEMBLE["report"] | {"reproduces": {"source": "ducharmebarth2025", "definitions": DEFINITIONS}},
}


def study_file(folder, previous=PREVIOUS, **keys):
    for name in ("catch", "index"):
        TABLES[name].to_csv(folder / f"{name}.csv", index=False)
        TABLES[name].query("year <= 1996").to_csv(folder / f"old_{name}.csv", index=False)
    values = SHORT | {
        "version": 1,
        "name": "stock",
        "data": {"catch": "catch.csv", "index": "index.csv"},
        "models": {"base": BASE},
        "retrospective": {"peels": 0},
        "projections": PROJECTIONS,
        "previous": previous,
    }
    file = folder / "study.yaml"
    file.write_text(yaml.safe_dump(values | keys, sort_keys=False))
    return file


def checked(folder, previous=PREVIOUS, **keys):
    return "\n".join(describe(api.load_study(study_file(folder, previous, **keys)), folder))


@pytest.fixture(scope="module")
def paper(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stated")
    return Paper.of(study_file(folder, PREVIOUS | {"by_member": True}, **ENSEMBLE | REPRODUCTION), folder / "results")


def followed(paper, quantity):
    return paper.tables.rows("bridge", quantity=quantity)["value"].tolist()


def test_the_steps_are_those_stated_then_the_remainder_and_then_the_members(paper):
    assert paper.tables["bridge_steps"]["label"].tolist() == [
        "Last assessment, refitted",
        "A depleted stock",
        REMAINDER,
        "Pooled with high",
        "Pooled with Low r",
        "Mean of recent years",
        "The source’s definitions",
    ]
    assert {file.stem for file in (paper.plan.results / "bridge").iterdir()} == {"rerun", "step-1"}


def test_the_first_step_is_the_stated_model_and_is_drawn_as_the_earlier_assessment(paper, tmp_path):
    alone = Paper.of(study_file(tmp_path, [], models={"base": DRAFT}, projections=None), tmp_path / "results")
    first = paper.tables.rows("bridge", quantity="b_bmsy", step=0).iloc[0]
    assert first["value"] == pytest.approx(
        alone.value("estimates", "median", quantity="b_bmsy"), abs=7 * first["mc_error"]
    )
    assert paper.value("past_status", "median", quantity="b_bmsy", assessment="The draft") == first["value"]


def test_the_bridge_passes_the_base_model_and_ends_on_the_headline(paper):
    for prefix, keys, step in (("", {"model": "base"}, 2), ("ensemble_", {"grid": "all"}, 4)):
        status = paper.tables.rows(f"{prefix}status", year=LAST_YEAR, **keys).iloc[0]
        assert followed(paper, "overfished")[step] == pytest.approx(1 - status["not_overfished"])
        assert followed(paper, "overfishing")[step] == pytest.approx(1 - status["f_below_fmsy"])
        median = paper.value(f"{prefix}estimates", "median", quantity="b_bmsy", **keys)
        assert followed(paper, "b_bmsy")[step] == pytest.approx(median)
    assert followed(paper, "advice")[-1] == pytest.approx(np.nan_to_num(paper.value("ensemble_advice", "catch")))
    assert len(followed(paper, "advice")) == 5
    for step, definitions in ((5, "ours"), (6, "source")):
        rows = paper.tables.rows("ensemble_period_status", period="recent", definitions=definitions)
        recent = rows.set_index("quantity")
        for quantity, column in (("overfished", "probability"), ("overfishing", "probability"), ("f_fmsy", "median")):
            assert followed(paper, quantity)[step] == pytest.approx(recent.loc[quantity, column])


def test_a_pool_of_some_members_keeps_their_weights_in_proportion(paper):
    files = paper.tables["grid_members"].set_index("member")["file"]
    draws = {
        name: open_member(paper.plan.results / "grids/all/members" / files[name]).draws("b_bmsy")[:, -1]
        for name in ("base", "high")
    }
    mixture = np.concatenate([draws["base"], draws["base"], draws["high"]])
    assert followed(paper, "overfished")[3] == pytest.approx(np.mean(mixture < 1))
    assert followed(paper, "b_bmsy")[3] == pytest.approx(np.median(mixture), rel=1e-5)


def test_the_paper_names_the_step_that_reversed_the_status(paper):
    text = paper.between("Changes since earlier assessments", "# Discussion")
    assert "from the last assessment (The draft)" in text
    assert "- The step “A depleted stock” changes the priors on stock status" in text
    assert "its model is stated in this study" in text
    assert "That reverses the status. The probability passes 50% at the step “A depleted stock”." in text
    assert "from lognormal (median 0.4, log SD 0.3) to lognormal (median 0.3, log SD 0.3)" in text
    assert "Model “Low r” differs from the base model in the prior on the rate of increase." in text
    assert "The first is not advice that was given at the time." in text
    assert "last time" not in text
    assert "Its model, refitted, puts B/BMSY in 1999" in paper.summary
    assert f"is now estimated at {followed(paper, 'b_bmsy')[4]:.2f}." in text


def test_its_archive_holds_the_study_alone_and_can_be_next_years_start(paper, tmp_path):
    results = paper.stored()
    archive = api.archive(results.parent / "study.yaml", tmp_path / "1999.zip", results).path
    assert api.compare(archive, results).agree
    back = {"label": "Back again", "change": {"priors": {"r": prior(0.4)}}}
    lines = checked(tmp_path, {"path": str(archive), "steps": [back]})
    assert f"new years, 'Back again' (priors.r), '{REMAINDER}' (priors.r)" in lines


def states_of(study, folder):
    route = route_from(bridge_start(read_earlier(study), study), study)
    old = read_observations(study.data.observations(study.previous[0].stated_model.data), folder)
    new = read_observations(study.data.observations(), folder)
    return dict(zip([step.name for step in route.steps()], states(route, old, {}, new, {}), strict=True))


def test_a_stated_model_with_older_tables_takes_the_new_years_before_any_setting(tmp_path):
    older = DRAFT | {"data": {"catch": "old_catch.csv", "index": "old_index.csv"}}
    study = api.load_study(study_file(tmp_path, PREVIOUS | {"stated_model": older}))
    found = states_of(study, tmp_path)
    ends = {name: (state.data.catch.years[-1], state.data.indices.year.max()) for name, state in found.items()}
    assert [ends[name] for name in ("rerun", "new_catch", "new_index")] == [(1996, 1996), (1999, 1996), (1999, 1999)]
    assert [name for name, state in found.items() if not state.projections()] == ["rerun", "revised"]
    assert tmp_path / "old_catch.csv" in named_files(study).tables


def test_effort_that_drives_f_is_among_the_revised_data_and_comes_with_the_new_catches(tmp_path):
    effort = TABLES["catch"][["year"]].assign(hooks=np.linspace(1, 2, 20))
    effort.to_csv(tmp_path / "effort.csv", index=False)
    effort.assign(hooks=1.5)[:-3].to_csv(tmp_path / "old_effort.csv", index=False)
    priors = {"K": prior(1e5), "r": prior(0.3), "rho_q": {"fixed": 0.5}, "sigma_q": prior(0.3)}
    model = {"family": "fletcher_schaefer", "effort": {"series": "hooks"}, "priors": priors}
    older = model | {"data": {"catch": "old_catch.csv", "index": "old_index.csv", "auxiliary": "old_effort.csv"}}
    data = {"catch": "catch.csv", "index": "index.csv", "auxiliary": "effort.csv"}
    file = study_file(tmp_path, {"label": "Old", "stated_model": older}, models={"base": model}, data=data)
    found = states_of(api.load_study(file), tmp_path)
    assert not found["revised"].fits_as(found["rerun"])
    assert [state.fault() for state in found.values()] == [""] * 4


def test_an_edit_to_the_stated_models_table_reruns_the_bridge(tmp_path):
    own = DRAFT | {"data": {"index": "old_index.csv"}}
    file = study_file(tmp_path, PREVIOUS | {"stated_model": own})

    def settings():
        plan = Plan(api.load_study(file), tmp_path / "results")
        plan.tables.read(now=True)
        return BridgeStepJob(plan, "rerun").settings()

    before = settings()
    TABLES["index"].query("year <= 1995").to_csv(tmp_path / "old_index.csv", index=False)
    assert settings() != before


PELLA = {"family": "pella_tomlinson", "priors": {"r": prior(0.3), "K": prior(1e5)}}
AGES = {
    "family": "age_structured",
    "maturity": [0, 0.2, 0.8, 1],
    "weight_a": 1.6e-8,
    "weight_b": 3,
    "priors": {"R0": prior(2e6), "steepness": {"fixed": 0.7}}
    | {"M": prior(0.3), "Linf": prior(170), "growth_k": prior(0.3), "a50": prior(3)},
}


@pytest.mark.parametrize(
    ("old", "new", "names"),
    [
        (DRAFT, BASE, ["model-priors-r", "model-status_priors"]),
        (PELLA, BASE, ["model-family"]),
        (AGES, AGES | {"t0": -0.5, "priors": AGES["priors"] | {"M": prior(0.2)}}, ["model-priors-M", "model-t0"]),
        (
            {"family": "continuous_time"},
            {"family": "continuous_time", "priors": {"r": prior(0.3)}, "shape": "fox"},
            ["model-priors-r", "model-shape"],
        ),
    ],
)
def test_without_stated_steps_each_key_is_a_step_in_any_family(tmp_path, old, new, names):
    study = api.load_study(study_file(tmp_path, {"label": "Old", "stated_model": old}, models={"base": new}))
    found = states_of(study, tmp_path)
    assert sorted(list(found)[4:]) == names
    assert [state.fault() for state in found.values()] == [""] * len(found)
    assert list(found.values())[-1].family() == study.models["base"]


@pytest.mark.parametrize("is_adopted", [True, False])
def test_a_joint_prior_changes_in_one_step_with_the_priors_that_it_replaces(tmp_path, is_adopted):
    moments = {"log_K": {"mean": 11.5, "sd": 0.3}, "log_shape": {"mean": 0.5, "sd": 0.3}}
    joint = PELLA | {"priors": {"r": prior(0.4), "joint": {"parameters": moments}}}
    old, new = (PELLA, joint) if is_adopted else (joint, PELLA)
    study = api.load_study(study_file(tmp_path, {"label": "Old", "stated_model": old}, models={"base": new}))
    steps = route_from(read_earlier(study)[0], study).steps()[4:]
    assert sorted(sorted(map(".".join, step.keys)) for step in steps) == [
        ["priors.K", "priors.joint", "shape"],
        ["priors.r"],
    ]
    found = list(states_of(study, tmp_path).values())
    assert [state.fault() for state in found] == [""] * 6
    assert found[-1].model == model_values(study.models["base"])


def jointly(mean, rho):
    moments = {"log_K": {"mean": mean, "sd": 0.3}, "log_r": {"mean": -1, "sd": 0.3}}
    joint = {"parameters": moments, "correlations": [{"between": ["log_K", "log_r"], "rho": rho}]}
    return PELLA | {"priors": {"joint": joint}}


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (PELLA, jointly(11, 0.3), "replaces the prior on carrying capacity, formerly lognormal (median 100000"),
        (jointly(11, 0.3), PELLA, "removes the joint prior (for carrying capacity and the rate of increase); adds"),
        (jointly(11, 0.3), jointly(12, 0.3), "one step changes the joint prior (for carrying capacity)"),
        (jointly(11, 0.3), jointly(12, 0.1), "the joint prior (for carrying capacity and the correlations)"),
        (PELLA, PELLA | {"priors": {"K": prior(1e5), "Fmsy": prior(0.2)}}, "replaces the prior on the rate of"),
    ],
)
def test_a_prior_that_another_replaces_is_not_said_to_go_to_its_default(tmp_path, old, new, words):
    study = api.load_study(study_file(tmp_path, {"label": "Old", "stated_model": old}, models={"base": new}))
    route = route_from(read_earlier(study)[0], study)
    _, phrase = step_words(route.steps()[-1], route, {}, study)
    assert words in phrase
    assert "default" not in phrase


BY_EFFORT = {"sigma_f": None, "rho_q": {"fixed": 0.9}, "sigma_q": prior(0.5)}
IN_PEELS = {"quantity": "f_fmsy", "year": 1990, "prior": prior(1.5), "keep_in_peels": True}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"status_priors": []}, "status, formerly lognormal (median 0.8, log SD 0.1) for depletion in 1999"),
        ({"status_priors": [IN_PEELS]}, "log SD 0.3) for relative fishing mortality in 1990 (kept in peels)"),
        (
            {"effort": {"series": "hooks", "block_years": 3}, "priors": BY_EFFORT},
            "as the series “hooks”, with a catchability for each block of 3 years",
        ),
        (
            {"catch_error": {"log_sd": 0.1, "distribution": "student_t"}},
            "the error in the catch from lognormal (log SD 0.2) to Student-t (log SD 0.1)",
        ),
    ],
)
def test_a_block_that_changes_is_worded_as_a_phrase_and_not_by_its_keys(tmp_path, change, words):
    (tmp_path / "effort.csv").write_text("year,hooks\n1990,1\n", encoding="utf-8")
    data = {"catch": "catch.csv", "index": "index.csv", "auxiliary": "effort.csv"}
    study = api.load_study(study_file(tmp_path, with_step(**change), data=data))
    route = route_from(read_earlier(study)[0], study)
    (step,) = (step for step in route.steps() if step.label == "One")
    assert words in step_words(step, route, {}, study)[1]


def with_step(**change):
    return PREVIOUS | {"steps": [{"label": "One", "change": change}]}


@pytest.mark.parametrize(
    ("previous", "keys", "words"),
    [
        ({"label": "Old"}, {}, "exactly one of: path, stated_model"),
        ({"stated_model": DRAFT}, {}, "the key 'label' is missing"),
        (PREVIOUS | {"bridge": False}, {}, "previous.bridge: .* need the bridging analysis"),
        (PREVIOUS | {"stated_model": {"extends": "base"}}, {}, "stated_model.extends: an earlier model must not"),
        (PREVIOUS | {"stated_model": DRAFT | {"indices": ["X"]}}, {}, r"yaml.*\d: previous.stated_model.indices"),
        (PREVIOUS | {"stated_model": DRAFT | {"priors": PRIORS | {"r": "derived"}}}, {}, "nothing derives 'r'"),
        ([PREVIOUS, PREVIOUS | {"label": "Other"}], {}, "previous.1: there is one bridging analysis"),
        ({"path": "catch.csv", "steps": STEPS}, {}, "a table cannot be bridged"),
        (PREVIOUS | {"steps": STEPS * 2}, {}, "another step has this label"),
        (with_step(shap="fox"), {}, "the step 'One' leaves is not a valid model: unknown key 'shap'"),
        (with_step(indices=["X"]), {}, r"yaml.*\d: previous.steps.0.change.indices"),
        (with_step(data={"index": "old_index.csv"}), {}, "the data have steps of their own"),
        (with_step(family="pella_tomlinson"), {}, "'One' changes the family. Leave that to the last step"),
        (with_step(priors={"K": prior(1e5)}), {}, "previous.steps: the step 'One' changes nothing"),
        (PREVIOUS | {"by_member": True}, {}, "previous.by_member: the paper leads with no ensemble"),
        (
            PREVIOUS | {"by_member": True},
            ENSEMBLE
            | {"grids": {"all": {"of": ["high", "low"]}}, "report": ENSEMBLE["report"] | {"base_model": "base"}},
            "'base', is no member",
        ),
        (
            PREVIOUS | {"by_member": True},
            ENSEMBLE | {"grids": {"all": {"factors": {"shape": ["fox", "schaefer"]}}}},
            "whole models",
        ),
        (
            PREVIOUS | {"stated_model": DRAFT | {"data": {"catch": "catch.csv"}}},
            {"data": {"catch": "old_catch.csv", "index": "old_index.csv"}, "models": {"base": PELLA}},
            "its catch ends in 1999",
        ),
    ],
)
def test_what_cannot_be_bridged_is_refused_before_any_fit(tmp_path, previous, keys, words):
    with pytest.raises(InputError, match=words):
        checked(tmp_path, previous, **keys)


def test_steps_start_from_a_stored_model_whose_own_tables_are_gone(tmp_path):
    older = api.load_study(study_file(tmp_path, [], models={"base": DRAFT | {"data": {"index": "old_index.csv"}}}))
    (tmp_path / "results").mkdir()
    study = api.load_study(study_file(tmp_path, {"path": "results", "steps": STEPS}))
    (tmp_path / "old_index.csv").unlink()
    (after,) = study.previous[0].models_after_steps(older.models["base"])
    assert after.status_priors == study.models["base"].status_priors


def test_effort_changes_in_one_step_with_the_priors_that_come_and_go_with_it(tmp_path):
    of_effort = {"sigma_f": None, "rho_q": {"uniform": [0, 1]}, "sigma_q": prior(0.3), "r": prior(0.6)}
    new = FLETCHER_SCHAEFER | {"effort": {"series": "hooks"}, "priors": FLETCHER_SCHAEFER["priors"] | of_effort}
    earlier = {"label": "Old", "stated_model": FLETCHER_SCHAEFER}
    study = api.load_study(study_file(tmp_path, earlier, models={"base": new}))
    route = route_from(read_earlier(study)[0], study)
    first, second = route.steps()[4:]
    assert sorted(map(".".join, first.keys)) == ["effort", "priors.rho_q", "priors.sigma_f", "priors.sigma_q"]
    assert second.keys == [("priors", "r")]
    assert "default" not in step_words(first, route, {}, study)[1]
