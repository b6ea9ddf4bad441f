import re
from math import nan

import pytest
from scipy import stats
from small_papers import interval, words_of

from kobeflow import resources
from kobeflow.report.sections.averaging import Averaging
from kobeflow.report.sections.averaging_methods import AveragingMethods
from kobeflow.report.sections.headlines import Headlines

RECENT = {"recent": 1, "first_year": 2018, "year": 2020}


def two_scenarios(smsy=100.0, at_limits=0.0, stock_in_b=1.4, threshold=1, with_ages=True):
    """The largest spawning biomass fitted is 150, and the median of Smsy is 100."""
    scenario = {"table": "series.csv"} | ({"at_age": {"table": "ages.csv"}} if with_ages else {})
    block = {"scenarios": {"A": scenario | {"weight": 3}, "B": scenario}, "candidates": ["BHU", "RKC"]}
    limits = {"at_max_f": at_limits, "no_surplus": at_limits}
    point = {"period": "all years", "candidate": "averaged", "sd": 10.0, "pooled_sd": 12.0} | interval(100)
    of_each = {
        "sr_data": [
            {"year": 2018, "ssb": 150, "predicted_recruits": 9},
            {"year": 2019, "ssb": 120, "predicted_recruits": 8},
            {"year": 2020, "ssb": 400, "predicted_recruits": nan},
        ],
        "sr_models": [
            {"candidate": "BHU", "probability": 0.2, "converged": 0} | limits,
            {"candidate": "RKC", "probability": 0.8, "converged": 1, "at_max_f": 0, "no_surplus": 0},
        ],
        "sr_evidence": [
            {"hypothesis": "Ricker", "against": "Beverton-Holt", "ratio": 4},
            {"hypothesis": "uncorrelated errors", "against": "correlated errors", "ratio": 0.25},
        ],
        "sr_parameters": [{"candidate": "RKC", "quantity": "phi"} | interval(0.5)],
        "sr_at_age": [{"period": "all years"}],
        "sr_reference_points": [
            point | {"quantity": name, "mean": mean} for name, mean in {"Smsy": smsy, "Fmsy": 200, "MSY": 100}.items()
        ],
    }
    tables = {name: [row | {"scenario": one} for one in "AB" for row in rows] for name, rows in of_each.items()}
    status = [("A", "s_smsy", 1.2), ("B", "s_smsy", stock_in_b), ("A", "f_fmsy", 0.5), ("B", "f_fmsy", 0.7)]
    tables["sr_status"] = [
        RECENT | {"scenario": name, "quantity": quantity, "mean": mean, "sd": 0.1} for name, quantity, mean in status
    ]
    tables["probable_status"] = [
        RECENT | {"quantity": quantity, "mean": mean, "sd": 0.1, "overfished_below": threshold} | interval(mean)
        for quantity, mean in {"s_smsy": 1.25, "f_fmsy": 0.55}.items()
    ]
    chances = [("s_smsy", 1, 0.2), ("s_smsy", 0.5, 0.03), ("f_fmsy", 0.5, 0.6), ("f_fmsy", 1, 0.1)]
    tables["probable_thresholds"] = [
        RECENT | {"quantity": quantity, "limit": limit, "delta": chance, "pooled": chance + 0.01}
        for quantity, limit, chance in chances
    ]
    tables["probable_sensitivity"] = [{"scenario": "A"}]
    study = {"stock_recruit": block, "reference_points": {"overfished_below": threshold}}
    return {"study": study, **tables}


def test_the_scenarios_count_only_the_pairs_that_were_fitted():
    text = words_of(AveragingMethods, **two_scenarios())
    assert "| A | | 2018–2019 | 2 | 0 | 0.75 |" in text
    assert "With no life history" not in text


def test_the_bound_on_sigma_is_that_of_the_stan_program():
    program = (resources.STAN / "stock_recruit.stan").read_text(encoding="utf-8")
    bound = re.search(r"upper=(\d+)> sigma;", program)[1]
    assert f"uniform on $sigma$ up to {bound}," in words_of(AveragingMethods, **two_scenarios())


def test_the_evidence_is_given_for_the_side_that_it_favours():
    text = words_of(Averaging, **two_scenarios())
    assert "In scenario A the most probable model is RKC, at 0.80." in text
    assert "The evidence is 4.0 to 1 for Ricker and 4.0 to 1 for correlated errors." in text
    assert "| A | all years | 0.20† | 0.80 | 100 (10.0) | 200 (10.0) | 100 (10.0) |" in text
    assert "| A | BHU† | – | – | – | – | | | RKC | – | – | – | 0.50 (0.40–0.60) |" in text
    assert "| S/SMSY < 0.5 | 4% | 3% | | F/FMSY > 0.5 | 61% | 60% |" in text


def test_without_a_life_history_there_are_only_probabilities():
    given = two_scenarios(with_ages=False)
    text = words_of(Averaging, **given)
    assert "| A | 0.20† | 0.80 | | B |" in text
    assert "Probable stock status" not in text
    assert words_of(Headlines, **given).endswith("and Ricker with correlated errors in scenario B (80%).")


@pytest.mark.parametrize(("smsy", "is_skewed"), [(125, False), (126, True)])
def test_a_mean_far_above_its_median_is_warned_of(smsy, is_skewed):
    text = words_of(Averaging, **two_scenarios(smsy=smsy))
    assert ("In scenario A and B a mean is more than a quarter above its median." in text) == is_skewed


@pytest.mark.parametrize(("share", "is_reported"), [(0.009, False), (0.01, True)])
def test_draws_at_the_limits_of_fmsy_are_counted(share, is_reported):
    text = words_of(Averaging, **two_scenarios(at_limits=share))
    assert ("Under BHU in scenario A, FMSY is at its limit of 5 in 1% of the draws." in text) == is_reported
    assert ("cannot sustain any fishing in 1% of the draws" in text) == is_reported


@pytest.mark.parametrize(
    ("stock_in_b", "threshold", "words"),
    [(1.1, 1, "No choice of weights changes"), (0.9, 1, "The weights therefore decide"), (0.9, 0.5, "No choice of")],
)
def test_the_weights_decide_the_quadrant_only_across_the_threshold(stock_in_b, threshold, words):
    text = words_of(Averaging, **two_scenarios(stock_in_b=stock_in_b, threshold=threshold))
    assert f"runs from {stock_in_b:.2f} to 1.20, and F/FMSY from 0.50 to 0.70 (@fig-sr-weights). {words}" in text


def test_the_truth_is_averaged_over_the_recent_years():
    values = {2017: 9.0, 2018: 1.0, 2019: 1.1, 2020: 1.5}
    truth = [{"quantity": "b_bmsy", "year": year, "value": value} for year, value in values.items()]
    assert "| S/SMSY | 1.20 | 1.20 (0.100) | 1.40 (0.100) |" in words_of(Averaging, truth=truth, **two_scenarios())


@pytest.mark.parametrize(("threshold", "words"), [(1, "is 21%."), (0.5, "(below 0.5 SMSY) is 4%.")])
def test_the_headline_takes_the_studys_threshold_for_overfished(threshold, words):
    text = words_of(Headlines, **two_scenarios(threshold=threshold))
    assert "In 2018–2020, spawning biomass was 1.25 (1.00–1.50) times" in text
    assert f"The probability that the stock was overfished {words}" in text
    assert text.endswith(
        "The probability of overfishing is 11%. These figures pool the stock-recruit models and the scenarios."
    )
    assert text.count("The probability") == 2


def test_an_smsy_beyond_the_data_is_called_an_extrapolation():
    assert "extrapolation" not in words_of(Headlines, **two_scenarios(smsy=150))
    text = words_of(Headlines, **two_scenarios(smsy=165))
    assert "In scenario A, SMSY is 1.1 times the largest spawning biomass fitted." in text


@pytest.mark.parametrize("weight", [0, 1])
def test_the_results_say_which_of_the_two_probabilities_to_use(weight):
    given = two_scenarios()
    given["study"]["stock_recruit"]["scenarios"]["B"]["weight"] = weight
    text = words_of(Averaging, **given)
    assert "By the delta method, the probable status is 1.25 (SE 0.10)" in text
    assert "Use the pooled draws to judge risk, as the summary does." in text
    assert "| Event | Pooled draws | Delta method |" in text
    assert ("leaves out the disagreement between the scenarios" in text) == bool(weight)


def test_the_spawning_potential_ratio_at_fmsy_is_given():
    given = two_scenarios()
    assert "spawning potential" not in words_of(Averaging, **given)
    point = {"period": "all years", "candidate": "averaged", "quantity": "SPRmsy", "sd": 0.02, "pooled_sd": 0.03}
    for scenario, spr in {"A": 0.3, "B": 0.5}.items():
        given["sr_reference_points"].append(point | {"scenario": scenario, "mean": 1.5 * spr} | interval(spr))
    text = words_of(Averaging, **given)
    assert "(SPRMSY) of 0.30 (0.24–0.36) in scenario A and 0.50 (0.40–0.60) in scenario B." in text
    assert "| SPRMSY | 0.450 | 0.0200 | 0.0300 | 0.300 (0.240–0.360) |" in text
    assert "above its median" not in text  # that warning is of the stock's size


def with_steepness(posterior=(0.65, 0.7, 0.75), same_slope=0, prior=None, flat=0):
    """`prior` and `posterior` are those of BHU in scenario B. The others go from 0.7 (0.5 to 0.9) to 0.72."""
    given = two_scenarios()
    usual = (0.5, 0.63, 0.7, 0.77, 0.9)
    own = (usual if prior is None else prior.ppf([0.025, 0.25, 0.5, 0.75, 0.975]).tolist(), posterior)
    columns = ["prior_lower", "prior_lower_quartile", "prior_median", "prior_upper_quartile", "prior_upper"]
    columns += ["lower", "median", "upper"]
    given["sr_steepness"] = []
    for scenario in "AB":
        for candidate in ("BHU", "RKC"):
            before, after = own if (scenario, candidate) == ("B", "BHU") else (usual, (0.65, 0.72, 0.8))
            row = {"scenario": scenario, "candidate": candidate, "same_slope": same_slope * (candidate == "RKC")}
            row |= {"distribution": "Lognormal", "cut_off": 0, "flat": flat * (candidate == "BHU" or same_slope)}
            given["sr_steepness"].append(row | dict(zip(columns, [*before, *after], strict=True)))
    return given


def test_without_a_prior_on_steepness_nothing_is_said_of_one():
    given = two_scenarios()
    methods = words_of(AveragingMethods, **given)
    assert "on steepness and the log of unfished recruitment for BH, and on $log a$" in methods
    assert "informative" not in methods
    assert "prior on steepness" not in words_of(Averaging, **given)
    assert "steepness" not in words_of(Headlines, **given)


@pytest.mark.parametrize("same_slope", [0, 1])
def test_the_methods_give_the_prior_on_steepness_in_place_of_the_uniform_ones(same_slope):
    text = words_of(AveragingMethods, **with_steepness(same_slope=same_slope))
    assert "on $varphi$, on the log of unfished recruitment for BH, and on $b$ for RK." in text
    assert "$log a$" not in text
    assert "| Beverton-Holt | Lognormal | None | 0.70 (0.50–0.90) | | Ricker | Lognormal" in text
    assert ("RK takes the distribution of $alpha$ that it implies" in text) == bool(same_slope)
    assert ("Lognormal, as Beverton-Holt's steepness" in text) == bool(same_slope)


# Each verdict, in the results and in the summary
VERDICTS = {
    "above": ("favour a higher steepness than the prior expects", "conflict with that information for {}."),
    "below": ("favour a lower steepness than the prior expects", "conflict with that information for {}."),
    "higher": ("pull steepness higher, and the prior may hold it back.", "For {}, the data pull steepness higher"),
    "lower": ("pull steepness lower, and the prior may hold it back.", "For {}, the data pull steepness lower"),
    "rests": ("The data narrow it little, so this estimate rests mainly", "For {}, the data narrow steepness little"),
}


def verdicts_in_results(given):
    text = words_of(Averaging, **given)
    return {name for name, (words, _) in VERDICTS.items() if words in text}


def assert_summary_has_only(verdicts, given):
    text = words_of(Headlines, **given)
    assert len(re.findall("data (conflict|pull|narrow)", text)) == len(verdicts)
    for name in verdicts:
        assert VERDICTS[name][1].format("Beverton-Holt in scenario B") in text


@pytest.mark.parametrize(
    ("prior", "posterior", "verdicts"),
    [
        (None, (0.6, 0.65, 0.7), set()),
        (None, (0.55, 0.6, 0.65), {"lower"}),
        (None, (0.55, 0.78, 0.95), {"higher", "rests"}),
        (None, (0.52, 0.72, 0.89), {"rests"}),
        (None, (0.3, 0.49, 0.7), {"below"}),
        (None, (0.8, 0.91, 0.95), {"above"}),
        (None, (0.8, 0.904, 0.95), {"higher"}),  # it prints as the end of the prior's interval
        (stats.beta(0.3, 8, 0.2, 0.8), (0.22, 0.236, 0.25), {"higher"}),
        (stats.beta(0.3, 8, 0.2, 0.8), (0.2, 0.2, 0.21), set()),  # outside the central half, but hardly moved
        # BHU's posteriors in scenario A of demo-averaging, where a flat prior gives about 0.7
        (stats.uniform(0.29, 0.02), (0.2963, 0.3071, 0.3099), {"higher"}),
        (stats.uniform(0.39, 0.02), (0.3913, 0.4037, 0.4097), {"rests"}),
        (stats.uniform(0.3, 0.1), (0.3621, 0.3924, 0.3998), {"higher"}),
        (stats.lognorm(0.05, scale=0.35), (0.3463, 0.3817, 0.4189), {"higher", "rests"}),
        (stats.uniform(0.69, 0.02), (0.6905, 0.7001, 0.7096), {"rests"}),
    ],
)
def test_the_results_and_the_summary_say_how_far_the_data_moved_steepness(prior, posterior, verdicts):
    given = with_steepness(posterior, prior=prior)
    assert verdicts_in_results(given) == verdicts
    assert_summary_has_only(verdicts, given)


@pytest.mark.parametrize(
    ("bounds", "posterior", "verdicts"),
    [
        ((0.3, 1), (0.75, 0.85, 0.93), set()),
        ((0.3, 1), (0.95, 0.99, 1), set()),
        ((0.2, 0.9), (0.2, 0.21, 0.25), set()),
        ((0.21, 0.99), (0.3, 0.35, 0.4), set()),
        ((0.3, 1), (0.302, 0.35, 0.45), {"lower"}),
        ((0.3, 1), (0.3, 0.305, 0.33), {"below"}),
        ((0.3, 0.4), (0.3621, 0.3924, 0.3998), {"higher"}),
        ((0.39, 0.41), (0.3913, 0.4037, 0.4097), {"rests"}),
    ],
)
def test_an_even_prior_holds_steepness_back_only_at_a_bound_that_the_study_set(bounds, posterior, verdicts):
    given = with_steepness(posterior, prior=stats.uniform(bounds[0], bounds[1] - bounds[0]))
    given["study"]["stock_recruit"]["steepness"] = {"beverton_holt": {"uniform": list(bounds)}, "same_slope": True}
    assert verdicts_in_results(given) == verdicts
    assert_summary_has_only(verdicts, given)


@pytest.mark.parametrize(
    ("steepness", "prior", "posterior", "verdicts"),
    [
        ({"ricker": {"uniform": [0.2, 5]}}, (0.32, 1.4, 2.6, 3.8, 4.88), (0.6, 0.8, 1.1), set()),
        ({"ricker": {"uniform": [0.2, 1]}}, (0.22, 0.4, 0.6, 0.8, 0.98), (0.7, 0.9, 0.995), {"higher"}),
        # Beverton-Holt's bound of 0.8 is 1.838 for Ricker.
        ({"same_slope": True}, (0.22, 0.37, 0.61, 1, 1.71), (1.1, 1.6, 1.83), {"higher"}),
        ({"same_slope": True}, (0.22, 0.37, 0.61, 1, 1.71), (0.9, 1.1, 1.3), set()),
    ],
)
def test_the_bounds_of_an_even_prior_on_rickers_steepness(steepness, prior, posterior, verdicts):
    given = with_steepness(same_slope=int("same_slope" in steepness))
    given["study"]["stock_recruit"]["steepness"] = {"beverton_holt": {"uniform": [0.2, 0.8]}} | steepness
    columns = ["prior_lower", "prior_lower_quartile", "prior_median", "prior_upper_quartile", "prior_upper"]
    given["sr_steepness"] = given["sr_steepness"][-1:]
    given["sr_steepness"][0] |= dict(zip([*columns, "lower", "median", "upper"], [*prior, *posterior], strict=True))
    assert verdicts_in_results(given) == verdicts


def test_a_narrow_prior_is_printed_to_enough_decimals_to_show_the_shift():
    text = words_of(Averaging, **with_steepness((0.2963, 0.3071, 0.3099), prior=stats.uniform(0.28, 0.04)))
    assert "B, under BHU, the data take steepness from 0.300 (0.281–0.319) to 0.307 (0.296–0.310)." in text
    assert "B, under RKC, the data take steepness from 0.70 (0.50–0.90) to 0.72 (0.65–0.80)." in text


@pytest.mark.parametrize(("probability", "weight"), [(0.0001, 1), (0.2, 0)])
def test_the_summary_leaves_out_a_curve_or_a_scenario_of_negligible_weight(probability, weight):
    given = with_steepness((0.8, 0.91, 0.95))
    given["study"]["stock_recruit"]["scenarios"]["B"]["weight"] = weight
    given["sr_models"][2]["probability"] = probability  # of BHU in scenario B
    assert verdicts_in_results(given) == {"above"}
    assert_summary_has_only(set(), given)


@pytest.mark.parametrize("same_slope", [0, 1])
@pytest.mark.parametrize("posterior", [(0.9, 0.99, 1), (0.8, 0.9, 0.95), (0.22, 0.6, 0.98)])
def test_a_flat_prior_gets_no_verdict(posterior, same_slope):
    given = with_steepness(posterior, same_slope, stats.uniform(0.2, 0.8), flat=1)
    assert not verdicts_in_results(given)
    assert_summary_has_only(set(), given)
    assert ("uses prior information on steepness" in words_of(Headlines, **given)) == (not same_slope)
    assert "has a stated prior" in words_of(AveragingMethods, **given)


def test_the_shift_in_steepness_is_that_of_each_curves_most_probable_model():
    given = with_steepness()
    given["study"]["stock_recruit"]["candidates"].append("BHC")
    for scenario, probability in {"A": 0.3, "B": 0.1}.items():
        own = {"scenario": scenario, "candidate": "BHC"}
        given["sr_models"].append(given["sr_models"][0] | own | {"probability": probability})
        given["sr_steepness"].append(given["sr_steepness"][0] | own)
    found = re.findall(r"In scenario (\w), under (\w+), the data", words_of(Averaging, **given))
    assert found == [("A", "BHC"), ("A", "RKC"), ("B", "BHU"), ("B", "RKC")]
