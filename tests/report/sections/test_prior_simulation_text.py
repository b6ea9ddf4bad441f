import pytest
import yaml
from small_papers import interval, small_writer, words_of
from support import ROOT

from kobeflow.report.sections.prior_simulation import PriorSimulation

DEMO = yaml.safe_load((ROOT / "config/demo/study.yaml").read_text(encoding="utf-8"))["prior_simulation"]
DERIVED = {"r": {"median": 0.3, "log_sd": 0.4}, "K": {"median": 5000, "log_sd": 0.25}}
DERIVED |= {"depletion": {"median": 0.6, "log_sd": 0.1}, "sigma_f": {"scale": 0.12}}
KEPT = {"life_history": 8000, "observed_catch": 1500, "mean_weight": 2000, "random_f": 700}


def said(blocks=("pushforward", "mean_weight"), base=None, sources=None, **tables):
    simulation = {key: DEMO[key] for key in ("draws", "life_history", *blocks)} | {"sources": sources or {}}
    study = {"prior_simulation": simulation, "data": {"weights": "weights.csv"}, "models": {"base": base or {}}}
    return words_of(
        PriorSimulation,
        study=study,
        life_history=[{"parameter": "M", "distribution": "Lognormal"} | interval(0.3)],
        prior_filters=[{"analysis": analysis, "draws": draws} for analysis, draws in KEPT.items()],
        derived_priors=[
            {"prior": prior, "parameter": parameter, "value": value}
            for prior, values in DERIVED.items()
            for parameter, value in values.items()
        ],
        mean_weight=[{"year": 1979, "count": 600, "mean": 110}, {"year": 1980, "count": 900, "mean": 95}],
        **tables,
    )


def test_life_histories_alone_give_only_r():
    text = said(blocks=())
    assert f"Of the {DEMO['draws']:,} life histories, 8,000 had $r$ between 0 and 1.5." in text
    assert "fitted to them has a median of 0.300 and a log SD of 0.40" in text
    assert "pushforward" not in text
    assert "### Depletion" not in text


def test_each_part_gives_its_count_and_its_prior():
    text = said()
    assert "$D = 0.633 - 0.187 log(r T)$" in text
    assert "1,500 remaining draws have a median of 0.300 (log SD 0.40) for $r$, and of 5,000 t (log SD 0.25)" in text
    assert "the weights of 1,500 fish from 1979–1980" in text
    assert "below 1 for 2,000 life histories, 25% of those tried" in text
    assert "has a median of 0.60 and a log SD of 0.10" in text
    assert "the 700 remaining values of $sigma_F$ has a scale of 0.120" in text


@pytest.mark.parametrize(("start", "is_warned"), [(0.84, True), (0.86, False)])
def test_a_depleted_start_under_priors_from_an_unfished_one_is_warned_of(start, is_warned):
    text = said(base={"priors": {"r": "derived", "initial_depletion": {"fixed": start}}})
    assert ("The stock starts depleted in the model, but the priors from the pushforward" in text) == is_warned


@pytest.mark.parametrize("derived", [0, 1])
def test_a_model_that_takes_a_prior_from_other_catches_is_named(derived):
    priors = [{"model": "base", "quantity": "r", "derived": derived}]
    text = said(base={"data": {"catch": "own.csv"}}, priors=priors)
    assert ("These are the study's catches, also for the model, whose own differ." in text) == bool(derived)


def test_the_alternative_texts_give_the_priors_and_the_weights():
    text = said(figures=["prior-k", "mean-weight", "pushforward-random-f", "prior-sigma-f"])
    assert "carrying capacity, with fitted lognormal curves. The prior has a median of 5,000 and a log SD" in text
    assert "The observed mean, in kg, goes from 110 in 1979 to 95.0 in 1980." in text
    assert "The filters leave 700 stocks." in text
    assert "The prior has a scale of 0.120." in text


@pytest.mark.parametrize(
    ("sources", "ending"),
    [
        ({"M": {"cite": "hamel2022"}}, "@{hamel2022}"),
        ({"M": {"cite": "hamel2022", "text": "from longevity"}}, "@{hamel2022}; from longevity"),
        ({"M": "Assumed"}, "Assumed"),
        ({"k": "Assumed"}, "–"),
    ],
)
def test_the_table_gives_each_values_source(sources, ending):
    text = said(sources=sources)
    assert "median (95%) | Source |" in text
    assert f"(0.240–0.360) | {ending} |" in text


def test_without_sources_the_table_has_no_column_for_them():
    assert "Source" not in said()


def test_a_sources_words_are_only_text():
    simulation = {"life_history": DEMO["life_history"], "sources": {"M": {"text": "@smith | *a*\n\n# $b$"}}}
    row = {"parameter": "M", "distribution": "Lognormal"} | interval(0.3)
    writer = small_writer(study={"prior_simulation": simulation}, life_history=[row])
    (cells,) = PriorSimulation(writer.context).life_history_table.rows
    assert cells[-1].split() == [r"\@smith", r"\|", r"\*a\*", r"\#", r"\$b\$"]
