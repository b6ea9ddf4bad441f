import numpy as np
import pytest

from kobeflow.population.production import bmsy_k, fletcher_schaefer, shape_from_bmsy_k


def test_shape_and_bmsy_invert_each_other():
    at_msy = np.array([0.05, 0.2, np.exp(-1), 0.4, 0.5, 0.578, 0.95])
    assert bmsy_k(shape_from_bmsy_k(at_msy)) == pytest.approx(at_msy, rel=1e-6)
    assert shape_from_bmsy_k([0.25, 0.5, np.exp(-1)]) == pytest.approx([0.5, 2, 1])


@pytest.mark.parametrize("n", [0.6, 1.3, 2.0, 4.0])
def test_the_curve_is_the_papers_two_branches(n):
    r, x = 0.4, np.linspace(0.01, 1.3, 60)
    at_msy = (1 / n) ** (1 / (n - 1))
    h = 2 * at_msy
    m, gamma = r * h / 4, n ** (n / (n - 1)) / (n - 1)
    expected = np.where(x <= at_msy, r * x * (1 - x / h), gamma * m * x * (1 - x ** (n - 1)))
    assert fletcher_schaefer(x, r, n, at_msy) == pytest.approx(expected)
