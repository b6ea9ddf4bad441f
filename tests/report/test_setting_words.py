import re
from types import SimpleNamespace

import pytest
from support import PELLA_TOMLINSON, write_study

from kobeflow.errors import InputError
from kobeflow.loading.load import load_study
from kobeflow.loading.schema import Study
from kobeflow.pipeline.fits import fit_settings
from kobeflow.pipeline.plan import Plan
from kobeflow.study.names import Names
from kobeflow.study.report import Stock
from kobeflow.study.setting_words import model_setting, study_setting, value_words


def every_key(node, blocks, keys=()):
    if "$ref" in node:
        yield from every_key(blocks[node["$ref"].split("/")[-1]], blocks, keys)
    for choice in node.get("anyOf", []) + node.get("oneOf", []):
        yield from every_key(choice, blocks, keys)
    named = [node.get("additionalProperties"), *node.get("patternProperties", {}).values()]
    inner = [*node.get("properties", {}).items(), *(("X", one) for one in named if isinstance(one, dict))]
    for key, child in inner:
        yield (*keys, key)
        yield from every_key(child, blocks, (*keys, key))
    if isinstance(node.get("items"), dict):
        yield from every_key(node["items"], blocks, (*keys, 0))


def test_every_key_of_the_schema_has_words_and_a_symbol():
    schema = Study.model_json_schema()
    keys = set(every_key(schema, schema["$defs"]))
    assert ("models", "X", "priors", "r", "lognormal", "median") in keys
    for key in keys:
        setting = study_setting(key, strict=True)
        for said in (setting.words, setting.plain_symbol):
            assert said and not re.search(r"[_{}|]|\w\.\w", said), key


def test_a_key_within_a_name_is_not_taken_for_that_name():
    with pytest.raises(LookupError, match="setting_words"):
        model_setting("priors.unheard_of", strict=True)
    # A name may hold full stops, so the walk above must not pass merely by swallowing a new key into one.
    with pytest.raises(LookupError):
        study_setting(("models", "X", "unheard_of"), strict=True)


def test_words_are_built_from_the_levels_of_a_key():
    assert model_setting("priors.r.lognormal.median").words == "the median of the prior on the rate of increase"
    assert model_setting("shape.bmsy_k", Stock(measure="abundance")).symbol == [("N", 0), ("MSY", 1), ("/K", 0)]
    assert model_setting("likelihood_weights.JPN.LL_{2}").words == "the weight of JPN.LL_{2}"
    assert model_setting("status_priors.0.year").words == "the year of status prior 1"
    assert study_setting("models.01.fleets.01.effort").words == "the mean effort of the fleet 01"


@pytest.mark.parametrize(
    ("value", "words"),
    [
        ({"inverse_gamma": {"shape": 4, "scale": 0.01}}, "inverse gamma (shape 4, scale 0.01)"),
        ({"fixed": 0.05}, "fixed at 0.05"),
        ({"path": "/a/b_c.csv"}, "b_c.csv"),
        ({"JPN_LL": 0.5}, "JPN_LL 0.5"),
        ("false", "no"),
        ("derived", "from the prior simulation"),
    ],
)
def test_values_read_as_words_and_users_names_stay_as_typed(value, words):
    assert value_words(value) == words


def test_a_label_is_not_inherited_and_reaches_no_fit(tmp_path):
    def planned(**label):
        models = {"base": PELLA_TOMLINSON | label, "child": {"extends": "base"}}
        return Plan(load_study(write_study(tmp_path, models=models)), tmp_path / "out")

    bare, labelled = planned(), planned(label="Base case")
    assert [model.label for model in labelled.study.models.values()] == ["Base case", None]
    job = SimpleNamespace(model="base")
    assert fit_settings(bare, job, 0) == fit_settings(labelled, job, 0)
    with pytest.raises(InputError, match=r"models\.base\.label"):
        planned(label="child")


def test_a_label_reads_inside_a_sentence():
    names = Names(models={"a": "Baseline", "b": "Low r", "c": "the base case", "d": "Fox model"})
    assert names.called(["x", "y"]) == "models x and y"
    assert names.called(["a", "b"], ["", "†"]) == "the Baseline and “Low r”† models"
    assert names.called(["c", "d", "x"]) == "the base case, the Fox model and model x"
