import pytest
from small_answers import variant
from small_papers import chances, small_writer, words_of

from kobeflow.report.sections.sensitivities import Sensitivities

DERIVED = [{"prior": "r", "parameter": name, "value": value} for name, value in {"median": 0.5, "log_sd": 0.4}.items()]


def said(vary, value, name, **shares):
    tables = variant(name)
    tables["sensitivity_status"][0] |= chances(**shares)
    study = {"sensitivities": {"shape": {"vary": vary, "values": [value]}}}
    return words_of(Sensitivities, study=study, derived_priors=DERIVED, **tables)


@pytest.mark.parametrize(("f_below_fmsy", "after"), [(0.99, "1%"), (0.5, "50%"), (0.7, None)])
def test_a_variant_that_moves_a_probability_either_way_is_named_without_a_reversal(f_below_fmsy, after):
    text = said("shape", "fox", "shape fox", f_below_fmsy=f_below_fmsy)
    assert ("The variant" in text) == bool(after)
    assert (f"moves the probability of overfishing from 25% to {after}." in text) == bool(after)


def test_a_prior_from_the_simulation_is_given_with_its_values():
    assert "simulated prior" not in said("shape", "fox", "shape fox")
    writer = small_writer(
        study={"sensitivities": {"shape": {"vary": "shape", "values": ["fox"]}}},
        derived_priors=DERIVED,
        **variant("r derived"),
    )
    analysis = Sensitivities(writer.context).analyses[0]
    analysis.spec = analysis.spec.model_copy(update={"vary": "priors.r", "values": ["derived"]})
    assert "The simulated prior is lognormal, with median 0.500 and log SD 0.400" in writer.text_of(analysis)
