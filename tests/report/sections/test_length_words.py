import pytest
from small_papers import words_of
from small_stages import LENGTHS, sample, trend_tables, two_ways

from kobeflow.report.sections.length_methods import LengthMethods
from kobeflow.report.sections.lengths import Lengths

BINS = [{"length_high": 2.0}]
SAMPLES = [sample("north", 2018, 0.45), sample("north", 2019, 0.9, "F/M"), sample("south", 2020, 0.2)]


def test_the_samples_are_counted_with_those_that_were_dropped():
    lengths = LENGTHS | {"conversions": {"FL": {}, "EFL": {"add": -3.5, "divide_by": 0.9}}}
    dropped = [{"fleet": "east", "year": year, "reason": "too few", "fish": 50} for year in (2018, 2019)]
    text = words_of(LengthMethods, study={"lengths": lengths}, lbspr=SAMPLES, lengths_dropped=dropped, length_fits=BINS)
    assert "The lengths are of 1,800 fish, in three yearly samples" in text
    assert "of type EFL was converted to $(L - 3.5)/0.9$. All were put in bins 2.00 wide" in text
    assert "type FL" not in text
    assert "| north | Used | 2018–2019 | 1,200 |" in text
    assert "| east | Used | | 0 | | | Dropped: too few | 2018–2019 | 100 |" in text


def test_fleets_whose_names_differ_only_by_case_both_have_a_row():
    samples = [sample("LL", 2018, 0.4), sample("ll", 2019, 0.4)]
    text = words_of(LengthMethods, study={"lengths": LENGTHS}, lbspr=samples, length_fits=BINS)
    assert "| LL | Used | 2018 | 600 | | ll | Used | 2019 | 600 |" in text


def test_fits_at_a_bound_are_counted_and_their_use_is_stated():
    study = {"lengths": LENGTHS, "trend": {"at_bound": "drop"}, "data": {"spr_index": "by_fleet"}}
    text = words_of(Lengths, study=study, lbspr=SAMPLES, **trend_tables())
    assert "Estimated SPR runs from 0.20 to 0.90" in text
    assert "In one of the 3 samples the fit ended at a bound" in text
    assert "left out of the trend, which biases the SPR of a lightly fished stock downward." in text
    assert "These samples are kept in the indices of yearly SPR." in text
    assert "| | 2019 | 600 | 40.0 (0.1) | 55.0 (0.1) | 1.50 (0.10) | 0.900 (0.100) | F/M |" in text
    assert "No fit ended at a bound." in words_of(Lengths, study={"lengths": LENGTHS}, lbspr=SAMPLES[:1])


@pytest.mark.parametrize(("p", "words"), [(0.049, "a pattern in the residuals of north"), (0.05, "no pattern")])
def test_the_trend_gives_its_change_its_gaps_and_its_runs_test(p, words):
    text = words_of(Lengths, study={"trend": {"index": "series.csv"}}, **trend_tables(p))
    assert "From 2018 to 2020 the smooth trend changed by −20.0 (−35.0 to 5.0) per cent." in text
    assert "The probability of a decline is 93%" in text
    assert "There are no data for 2019," in text
    assert f"The runs test finds {words}" in text


def test_a_trend_that_is_fitted_warns_of_narrow_intervals():
    trend = {"trend": {"index": "series.csv"}}
    alone = words_of(LengthMethods, study=trend, **trend_tables())
    assert "combines the series of north and south." in alone
    assert "parameters of 0.001, and the mean rate $bar{r}$ a normal prior of variance 1,000." in alone
    assert "too narrow" not in alone
    fitted = words_of(LengthMethods, study=trend | {"data": {"trend_index": True}}, **trend_tables())
    assert "too narrow: on 80 simulated stocks, 95% intervals of B/BMSY covered the truth for 88% with" in fitted
    assert "against 96% with the series themselves." in fitted


@pytest.mark.parametrize(
    ("b_bmsy", "words"),
    [
        (1.0, "The medians of each lie in the green quadrant"),
        (0.99, "They disagree: their medians lie in the green and"),
    ],
)
def test_the_ways_from_spr_to_an_index_are_compared(b_bmsy, words):
    text = words_of(Lengths, **two_ways(b_bmsy))
    assert words in text
    assert "Mean SPR is 0.20 for north (1 sample, 2020) and 0.40 for south (2 samples, 2018–2019);" in text
    assert "| Each fleet as its own index | base | 100 | 1.40 (1.12–1.68) | 0.60 (0.48–0.72) | 70% |" in text


def test_each_way_names_the_models_that_take_it():
    text = words_of(LengthMethods, length_fits=BINS, **two_ways())
    assert "It is made an index in two ways. - Each fleet as its own index (model base)." in text
    assert "- Normalised and combined (model other)." in text


def test_the_level_of_spr_is_set_beside_depletion_where_it_is_an_index():
    samples = [*SAMPLES, sample("north", 2020, 0.3), sample("north", 2021, 0.5)]
    as_index = {"lengths": LENGTHS, "data": {"spr_index": "by_fleet"}}
    text = words_of(Lengths, study=as_index, lbspr=samples)
    assert "In 2020 SPR is 0.20 to 0.30, and median depletion is 0.70." in text
    assert "median depletion" not in words_of(Lengths, study={"lengths": LENGTHS}, lbspr=samples)


@pytest.mark.parametrize(("at_bound", "span"), [("keep", "0.20 to 1.00"), ("drop", "0.20")])
def test_that_level_is_of_the_samples_that_the_index_has(at_bound, span):
    study = {"lengths": LENGTHS | {"at_bound": at_bound}, "data": {"spr_index": "by_fleet"}}
    text = words_of(Lengths, study=study, lbspr=[*SAMPLES, sample("north", 2020, 1.0, "F/M")])
    assert f"In 2020 SPR is {span}, and" in text
