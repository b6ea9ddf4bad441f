import pytest
from small_papers import statistics, words_of

from kobeflow.errors import InputError
from kobeflow.report.sections.reproduction import Reproduction


def said(*values, priors=None, **tables):
    reproduces = {"source": "source2020", "values": list(values), "priors": priors or {}}
    return words_of(Reproduction, models=("base", "low"), study={"report": {"reproduces": reproduces}}, **tables)


def test_our_medians_are_counted_within_the_published_intervals():
    msy = {"quantity": "MSY", "values": {"base": 90, "low": 80}, "intervals": {"base": [70, 100], "low": [60, 99.5]}}
    text = said(msy, {"quantity": "depletion", "year": 2019, "values": {"base": 0.55}})
    assert "a 95% interval for 2 of these 3 values, and our median lies within 1 of them." in text
    assert "| MSY | base | 100 (80.0–120) | 90.0 (70.0–100.0) | | | low | 100 (80.0–120) | 80.0 (60.0–99.5) |" in text
    assert "| B/K, 2019 | base | 0.60 (0.48–0.72) | 0.55 |" in text


def test_a_statistic_of_the_peels_is_compared_only_if_there_are_peels():
    coverage = {"quantity": "coverage_b_bmsy", "values": {"base": 0.6}}
    assert "| base | 80% | 60% |" in said(coverage, diagnostics=statistics(coverage_b_bmsy=0.8))
    assert "tbl-published" not in said(coverage)


def test_a_misspelt_quantity_is_refused():
    with pytest.raises(InputError, match=r"values\.0\.quantity: no result is called 'MYS'"):
        said({"quantity": "MYS", "values": {"base": 90}})


def test_only_the_published_priors_that_were_derived_are_compared():
    derived = [{"prior": "r", "parameter": "log_sd", "value": 0.41}]
    text = said(priors={"r": {"log_sd": 0.45}, "sigma_f": {"scale": 0.1}}, derived_priors=derived)
    assert "| Log SD | 0.410 | 0.45 | :" in text


@pytest.mark.parametrize(("upper", "words"), [(110, "within all of them."), (95, "within none of them.")])
def test_all_and_none_are_not_given_as_counts(upper, words):
    intervals = {"base": [70, upper], "low": [60, upper]}
    assert words in said({"quantity": "MSY", "values": {"base": 90, "low": 80}, "intervals": intervals})
