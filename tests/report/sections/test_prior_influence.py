import math

import pytest
from small_papers import words_of

from kobeflow.report.sections.prior_influence import PriorInfluence


@pytest.mark.parametrize(
    ("prior", "likelihood", "reading"),
    [
        (0.05, 0.2, "Low sensitivity"),
        (0.051, 0.05, "Sensitive to the priors"),
        (0.051, 0.051, "Sensitive to both"),
        (math.nan, 0.2, "Not applicable"),
    ],
)
def test_each_sensitivity_is_read_against_the_limit(prior, likelihood, reading):
    scaling = [{"model": "base", "quantity": "MSY", "prior": prior, "likelihood": likelihood}]
    text = words_of(PriorInfluence, power_scaling=scaling)
    assert "| MSY | – | – |" in text
    assert f"| {reading} |" in text
    assert ("moves the posterior of MSY." in text) == reading.startswith("Sensitive")
    assert ("Every posterior has a low sensitivity" in text) == reading.startswith("Low")
    assert "a value above 0.05 is notable" in text


def test_a_parameter_with_a_prior_has_its_ratios():
    r = {"model": "base", "quantity": "r"}
    scaling = [r | {"prior": 0.01, "likelihood": 0.1}]
    text = words_of(
        PriorInfluence, power_scaling=scaling, prior_ratios=[r | {"mean_ratio": 1.3, "variance_ratio": 0.4}]
    )
    assert "| r | 1.30 | 0.40 | 0.010 | 0.100 |" in text


@pytest.mark.parametrize(("shift", "is_said"), [(-0.06, True), (0.004, False), (math.nan, False)])
def test_a_low_sensitivity_comes_with_the_size_of_the_change(shift, is_said):
    effects = {"b_bmsy": (0.2, 0.3), "f_fmsy": (0.01, 0.001), "MSY": (0.04, shift)}
    scaling = [
        {"model": "base", "quantity": name, "prior": prior, "likelihood": 0.1, "shift": change}
        for name, (prior, change) in effects.items()
    ]
    text = words_of(PriorInfluence, power_scaling=scaling)
    assert ("MSY changes most if the priors have twice their weight, by −6%." in text) == is_said
    assert ("changes most" in text) == is_said
