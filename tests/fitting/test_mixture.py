import numpy as np
import pytest

from kobeflow.fitting.mixture import Mixture


@pytest.mark.parametrize(
    ("probabilities", "errors", "credible"),
    [
        ([1, 1e-9, 1e-12], [0, 1e-9, 0], 1),
        ([0.9897, 0.01, 0.0003], [0.001, 0.001, 0.0001], 2),
        ([0.9997, 0.0003], [0.0005, 0.0005], 2),
        ([1, 1e-6, 1e-9], [0.2, 0, 0.2], 3),
        ([1, 1e-9], [np.nan, np.nan], 2),
    ],
)
def test_a_mode_counts_as_another_answer_unless_it_is_surely_negligible(probabilities, errors, credible):
    assert Mixture({}, {}, np.array(probabilities), np.array(errors), []).credible == credible
