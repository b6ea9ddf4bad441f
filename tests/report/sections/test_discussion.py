import pytest
from small_papers import words_of

from kobeflow.report.sections.discussion import Discussion


@pytest.mark.parametrize(
    ("upper", "words"),
    [
        (1500, "relative state is better determined than its absolute size"),
        (800, "absolute size is determined about as well as its relative state"),
        (600, "absolute size is better determined than its relative state"),
    ],
)
def test_size_or_state_is_called_better_determined_only_by_a_clear_margin(upper, words):
    size = {"model": "base", "quantity": "biomass", "median": 550, "lower": 500, "upper": upper}
    text = words_of(Discussion, estimates=[size])
    assert f"{upper / 500:.1f} times the lower end for the stock's size in 2020, and 1.5 times for its" in text
    assert words in text
