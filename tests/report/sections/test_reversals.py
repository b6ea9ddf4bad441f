import pytest
from small_answers import GRID, ensemble, tried, variant
from small_papers import chances, statistics, words_of

from kobeflow.report.sections.reversals import Reversals

# The base model is overfished with a probability of 20%, and subject to overfishing with one of 25%.
VARIED = {"sensitivities": {"shape": {"vary": "shape", "values": ["fox"]}}}


def status(model, **shares):
    return {"model": model, "year": 2020, "overfished_below": 1} | chances(**shares)


def varied(**shares):
    tables = variant("fox")
    tables["sensitivity_status"][0] |= chances(**shares)
    return tables


def test_a_study_that_tried_nothing_says_so():
    assert "does not show what would change its conclusion" in words_of(Reversals)


@pytest.mark.parametrize(
    ("not_overfished", "words"),
    [
        (0.1, "of being overfished goes from 20% to 90% (a reversal)."),
        (0.48, "of being overfished goes from 20% to 52%."),
        (0.65, "In that fit, the probability of being overfished is 35%, and that of overfishing 25%."),
    ],
)
def test_a_variant_is_named_if_it_moves_the_status_and_reverses_it_only_if_clear_of_even_odds(not_overfished, words):
    text = words_of(Reversals, study=VARIED, **varied(not_overfished=not_overfished))
    assert text.endswith(words)
    assert ("In the variant “fox” of the sensitivity “shape”" in text) == (not_overfished < 0.6)
    assert ("Neither the probability" in text) == (not_overfished > 0.6)


def test_models_and_defaults_are_counted_together_and_a_reversal_comes_first():
    text = words_of(
        Reversals,
        models=("base", "same", "low"),
        status=[status("low", f_below_fmsy=0.5)],
        diagnostics=statistics("low", converged=0),
        assumptions=tried(overfished=0.7, overfishing=0.8),
        defaults=[{"model": "base", "parameter": "r", "median": 0.3}],
    )
    assert "Model base can be set against three other fits" in text
    assert (
        "- With another prior on r (median 0.15, and not 0.3), the probability of being overfished goes from 20% to "
        "70% (a reversal), and that of overfishing goes from 25% to 80% (a reversal). "
        "- In model low†, the probability of overfishing goes from 25% to 50%. In the remaining fit,"
    ) in text
    assert "catch advice" not in text


def test_a_fit_without_the_indices_is_no_rival():
    study = {"sensitivities": {"shape": {"prior_only": True}}}
    advice = tried("shape", "fox", "sensitivity", matters=["advice"], advice=10)
    text = words_of(Reversals, study=study, assumptions=advice, **varied(not_overfished=0.1))
    assert text.endswith("does not show what would change its conclusion on status.")
    assert "The catch advice changes" in words_of(Reversals, study=VARIED, assumptions=advice, **varied())


@pytest.mark.parametrize("kind", ["sensitivity", "default"])
def test_an_alternative_to_another_model_is_measured_from_the_base(kind):
    # It is 15 points from its own model, which is 15 from the base.
    given = {"study": {"sensitivities": {"shape": {"of": "other", "vary": "shape", "values": ["fox"]}}}}
    given |= varied(not_overfished=0.5)
    if kind == "default":
        rows = [row | {"model": "other"} for row in tried(overfished=0.5)]
        given = {
            "assumptions": [row | {"assessed": 0.35} if row["quantity"] == "overfished" else row for row in rows],
            "defaults": [{"model": "other", "parameter": "r", "median": 0.3}],
        }
    text = words_of(Reversals, models=("base", "other"), status=[status("other", not_overfished=0.65)], **given)
    assert "varies model other, the probability of being overfished goes from 20% in model base to 50%." in text
    assert "Neither" not in text


@pytest.mark.parametrize("converged", [0, 1])
@pytest.mark.parametrize("kind", ["model", "sensitivity", "default"])
def test_a_rival_that_did_not_converge_is_no_reassurance(kind, converged):
    given = {
        "model": {"models": ("base", "other"), "diagnostics": statistics("other", converged=converged)},
        "sensitivity": {"study": VARIED, **variant("fox", converged=converged)},
        "default": {
            "assumptions": tried(converged=converged),
            "defaults": [{"model": "base", "parameter": "r", "median": 0.3}],
        },
    }
    text = words_of(Reversals, **given[kind])
    doubt = "25%†. That fit did not converge, and so cannot show that the conclusion holds."
    assert text.endswith("and that of overfishing " + ("25%." if converged else doubt))


@pytest.mark.parametrize("report", [{}, {"headline": {"grid": "g"}}])
def test_a_grid_and_an_ensemble_headline_are_said_to_be_left_out(report):
    text = words_of(Reversals, study=VARIED | {"grids": GRID, "report": report}, **varied(), **ensemble())
    assert (
        "The count leaves out the members of a grid, over which the status may differ more (@sec-ensemble-g)." in text
    )
    assert ("This is about model base, and not about the ensemble that gives the headline." in text) == bool(report)
    assert "grid" not in words_of(Reversals, study=VARIED, **varied())


def test_a_study_with_only_a_grid_is_sent_to_it():
    assert words_of(Reversals, study={"grids": GRID}, **ensemble()).endswith("on its settings (@sec-ensemble-g).")


def test_every_fit_that_moves_the_status_is_listed_and_no_kind_of_change_is_claimed():
    shares = {f"m{number}": 0.5 - number / 50 for number in range(7)} | {"kinder": 0.99}
    rows = [status(name, f_below_fmsy=share) for name, share in shares.items()]
    text = words_of(Reversals, models=("base", *shares), status=rows)
    assert "can be set against eight other fits. " in text
    assert all(f"- In model {name}, " in text for name in shares)


def test_a_fit_without_the_indices_is_said_not_to_be_counted():
    said = "Fits without the indices are not counted"
    assert said not in words_of(Reversals, study=VARIED, **varied())
    study = {"sensitivities": VARIED["sensitivities"] | {"priors": {"prior_only": True}}}
    both = {name: rows + variant("prior only", "priors")[name] for name, rows in varied().items()}
    assert said in words_of(Reversals, study=study, **both)
