"""The informative prior on steepness, against quadrature in the parameters in which the priors are stated."""

import arviz_stats
import numpy as np
import pandas as pd
import pytest
import yaml
from papers import Paper
from scipy import special, stats
from support import example_generator

from kobeflow.commands.cli import main
from kobeflow.errors import InputError
from kobeflow.loading.load import load_study
from kobeflow.pipeline.plan import Plan
from kobeflow.pipeline.stock_recruit import FitStockRecruitJob
from kobeflow.stock_recruit.candidates import open_fits, program
from kobeflow.study.settings import Gate, Sampler
from kobeflow.study.steepness import Steepness

M = 0.5
PER_RECRUIT = 1 / (1 - np.exp(-M))  # every age is mature, and weighs 1
SPAWNING = np.geomspace(900, 150, 10)
RECRUITS = 2 * SPAWNING / (1 + SPAWNING / 250) * example_generator(1).lognormal(0, 0.4, 10)
MOST = 3 * SPAWNING.max()  # so low that the bound shapes the posterior
SAMPLER = {"engine": "stanli", "chains": 4, "warmup": 500, "samples": 2500}
BETA = {"beta": {"a": 3, "b": 6, "range": [0.2, 1]}}
# Each is a block of the study file, and SciPy's distribution for each curve.
CASES = {
    "one slope": ({"beverton_holt": BETA, "same_slope": True}, [stats.beta(3, 6, 0.2, 0.8)] * 2),
    "truncated": (
        {"beverton_holt": {"lognormal": {"median": 0.9, "log_sd": 0.3}}, "ricker": {"half_normal": {"scale": 0.5}}},
        [stats.lognorm(0.3, scale=0.9), stats.halfnorm(scale=0.5)],
    ),
    "bounded": (
        {"beverton_holt": {"uniform": [0.3, 0.35]}, "ricker": {"beta": {"a": 2, "b": 2, "range": [0, 3]}}},
        [stats.uniform(0.3, 0.05), stats.beta(2, 2, 0, 3)],
    ),
}


def study_file(folder, steepness, with_ages=True, **settings):
    series = {"year": range(2001, 2011), "ssb": SPAWNING, "recruits": RECRUITS, "f": 0.3}
    pd.DataFrame(series).to_csv(folder / "series.csv", index=False)
    ages = {"age": range(4), "m": M, "maturity": 1, "weight": 1, "selectivity": 1}
    pd.DataFrame(ages).to_csv(folder / "ages.csv", index=False)
    scenario = {"table": "series.csv", "ssb_cv": 0.1, "f_cv": 0.1}
    if with_ages:
        scenario["at_age"] = {"table": "ages.csv"}
    block = {"scenarios": {"A": scenario}, "candidates": ["BHU", "RKU"], "max_unfished": 3, "steepness": steepness}
    (folder / "study.yaml").write_text(yaml.safe_dump({"version": 1, "name": "h", "stock_recruit": block | settings}))
    return folder / "study.yaml"


def midpoints(lower, upper, n):
    return lower + (upper - lower) * (np.arange(n) + 0.5) / n


def quadrature(prior, ricker, same_slope):
    """Give steepness, the dependence, sigma and the log likelihood on a grid, and each point's posterior mass."""
    own_scale = ricker and not same_slope
    lower, upper = np.clip(prior.support(), 0.2, 3 if own_scale else 1)
    stated = midpoints(lower, upper, 140)[:, None, None]
    alpha = (5 * stated) ** 1.25 if own_scale else 4 * stated / (1 - stated)
    if ricker:
        dependence = midpoints(1 / MOST, 0.008, 160)[:, None]
        curve = alpha / PER_RECRUIT * SPAWNING * np.exp(-dependence * SPAWNING)
        steepness = 0.2 * np.exp(0.8 * np.log(alpha))
    else:
        unfished = np.exp(midpoints(np.log(30), np.log(MOST), 160))[:, None]
        curve = 4 * stated * unfished / PER_RECRUIT * SPAWNING / (unfished * (1 - stated) + SPAWNING * (5 * stated - 1))
        dependence = (5 * stated - 1) / (unfished * (1 - stated))
        steepness = stated
    residuals = np.log(RECRUITS / curve)
    sigma = midpoints(0, 4, 120)
    n = len(SPAWNING)
    shift = sigma**2 / 2
    squares = (residuals**2).sum(-1, keepdims=True) + 2 * shift * residuals.sum(-1, keepdims=True) + n * shift**2
    likelihood = -squares / (2 * sigma**2) - n * np.log(sigma * np.sqrt(2 * np.pi))
    mass = special.softmax(likelihood + prior.logpdf(stated))
    return {"steepness": steepness, "dependence": dependence, "sigma": sigma, "likelihood": likelihood}, mass


def agrees(draws, expected):
    """Say whether the mean of four chains is within four Monte Carlo errors of what is expected."""
    error = arviz_stats.mcse(np.asarray(draws, float).reshape(4, -1), method="mean")
    return abs(np.mean(draws) - expected) < 4 * error


@pytest.mark.parametrize("case", CASES)
def test_the_posterior_and_the_weights_are_those_of_quadrature(tmp_path, case):
    block, priors = CASES[case]
    paper = Paper.of(study_file(tmp_path, block), tmp_path / "out", sampler=SAMPLER)
    fits = open_fits(tmp_path / "out/stock_recruit/A.nc")
    histograms = []
    for fit, prior, ricker in zip(fits, priors, (False, True), strict=True):
        grid, mass = quadrature(prior, ricker, block.get("same_slope"))
        alpha = fit.draws["slope"] * PER_RECRUIT
        steepness = alpha**0.8 / 5 if ricker else alpha / (4 + alpha)
        assert agrees(steepness, np.sum(mass * grid["steepness"]))
        assert agrees(steepness**2, np.sum(mass * grid["steepness"] ** 2))
        assert agrees(np.log(fit.draws["dependence"]), np.sum(mass * np.log(grid["dependence"])))
        assert agrees(fit.draws["sigma"], np.sum(mass * grid["sigma"]))
        assert paper.value("sr_steepness", "median", candidate=fit.name) == pytest.approx(np.median(steepness), 1e-4)
        histograms.append(np.histogram(grid["likelihood"], np.linspace(-40, 10, 1001), weights=mass)[0])
    # Both have three parameters, so a pair of draws gives Beverton-Holt the logistic of their log likelihood ratio.
    levels = midpoints(-40, 10, 1000)
    expected = histograms[0] @ special.expit(levels[:, None] - levels) @ histograms[1]
    weights = special.expit(fits[0].draws["log_likelihood"] - fits[1].draws["log_likelihood"])
    assert paper.value("sr_models", "probability", candidate="BHU") == pytest.approx(weights.mean(), 1e-4)
    assert agrees(weights, expected)
    assert "under BHU, the data take steepness from" in paper.text
    assert "prior information on steepness" in paper.summary


@pytest.mark.parametrize(
    ("stated", "prior"),
    [
        ({"lognormal": {"median": 0.9, "log_sd": 0.8}}, stats.lognorm(0.8, scale=0.9)),
        ({"inverse_gamma": {"shape": 3, "scale": 1}}, stats.invgamma(3)),
        ({"beta": {"a": 2, "b": 0.8}}, stats.beta(2, 0.8)),
    ],
)
def test_data_that_say_nothing_of_the_slope_give_back_the_truncated_prior(stated, prior):
    """At one spawning biomass, a change in Ricker's dependence makes up for any change in its slope."""
    steepness = Steepness.model_validate({"ricker": stated}).of("RKU")
    per_recruit = 1e-5  # so small that even the least slope keeps the dependence far from its bound
    stan = program("RKU", np.arange(10), (np.ones(10), RECRUITS), per_recruit, 50.0, steepness)
    draws = stan.fit("prior", 1, Sampler(**SAMPLER), Gate()).value
    drawn = (np.exp(draws["log_slope"]) * stan.data["unfished_per_recruit"]) ** 0.8 / 5
    for share in (0.025, 0.5, 0.975):
        quantile = prior.isf((1 - share) * prior.sf(0.2))
        assert steepness.quantile(share) == pytest.approx(quantile)
        assert agrees(drawn < quantile, share)


def test_the_table_gives_the_prior_as_each_curves_own_steepness(tmp_path):
    block = {"beverton_holt": {"uniform": [0.1, 1.1]}, "same_slope": True}
    paper = Paper.of(study_file(tmp_path, block), tmp_path / "out")
    rows = paper.tables["sr_steepness"]
    assert rows["cut_off"].tolist() == pytest.approx([0.2, 0.2])
    # A steepness of 0.6 is a lifetime reproductive rate of 6.
    assert rows["prior_median"].tolist() == pytest.approx([0.6, 6**0.8 / 5], 1e-4)
    assert rows["prior_lower_quartile"].tolist() == pytest.approx([0.4, (8 / 3) ** 0.8 / 5], 1e-4)
    assert rows["prior_upper_quartile"].tolist() == pytest.approx([0.8, 16**0.8 / 5], 1e-4)
    assert rows["flat"].tolist() == [1, 1]
    assert "| Beverton-Holt | Uniform, 0.1 to 1.1 | 20% | 0.60 (0.22–0.98) |" in paper.text


def test_a_change_of_prior_is_a_change_in_the_fits_settings(tmp_path):
    settings = []
    for block in (None, CASES["one slope"][0], {"beverton_holt": BETA, "ricker": BETA}):
        plan = Plan(load_study(study_file(tmp_path, block)), tmp_path / "out")
        plan.tables.read(now=True)
        settings.append(str(FitStockRecruitJob(plan, "A").settings()))
    assert len(set(settings)) == 3


@pytest.mark.parametrize(
    ("block", "message"),
    [
        ({"beverton_holt": BETA}, "RKU needs a prior too. Add 'ricker', or 'same_slope: true'"),
        ({"ricker": BETA}, "BHU needs a prior too. Add 'beverton_holt'"),
        ({}, "BHU needs a prior too"),
        ({"same_slope": True}, "takes its prior from 'beverton_holt'"),
        ({"beverton_holt": BETA, "ricker": BETA, "same_slope": True}, "Keep one of the two"),
        ({"beverton_holt": {"uniform": [0.6, 2.6]}}, r"line \d+: .*between 0.2 and 1, but 80% of the prior is not"),
        ({"ricker": {"uniform": [0, 0.2]}}, "above 0.2, but 100% of the prior is not"),
        ({"beverton_holt": {"fixed": 0.7}}, "Give it a narrow prior"),
        ({"beverton_holt": 0.7}, "'0.7' is not a prior on steepness"),
        ({"beverton_holt": "derived"}, "this prior cannot be derived"),
        ({"beverton_holt": {"derived": True}}, "this prior cannot be derived"),
        (BETA, "unknown key 'beta'.*beverton_holt"),
    ],
)
def test_mistakes(tmp_path, block, message):
    with pytest.raises(InputError, match=message):
        load_study(study_file(tmp_path, block))


def test_a_prior_needs_a_life_history_but_none_for_a_curve_that_is_not_fitted(tmp_path):
    block = {"beverton_holt": BETA}
    assert load_study(study_file(tmp_path, block, candidates=["BHC"])).stock_recruit.steepness.of("BHC")
    with pytest.raises(InputError, match="no meaning without a life history"):
        load_study(study_file(tmp_path, block, with_ages=False, candidates=["BHC"]))


@pytest.mark.parametrize(
    ("ricker", "words"),
    [
        ({"uniform": [0, 2]}, "Uniform, 0 to 2; 10.0% of it is out of range, and is cut off"),
        ({"lognormal": {"median": 1.2, "log_sd": 0.4}}, "Lognormal, median 1.2, log SD 0.4"),
    ],
)
def test_the_check_prints_each_candidates_prior_with_any_share_that_is_cut_off(tmp_path, capsys, ricker, words):
    assert main(["check", str(study_file(tmp_path, {"beverton_holt": BETA, "ricker": ricker}))]) == 0
    printed = capsys.readouterr().out
    assert "BHU: prior on Beverton-Holt's steepness: Beta(3, 6) on 0.2 to 1\n" in printed
    assert f"RKU: prior on Ricker's steepness: {words}\n" in printed


@pytest.mark.parametrize(
    ("curve", "prior", "is_flat"),
    [
        ("beverton_holt", {"uniform": [0.2, 1]}, True),
        ("beverton_holt", {"beta": {"a": 1, "b": 1}}, True),
        ("beverton_holt", {"uniform": [0.3, 1]}, False),
        ("beverton_holt", BETA, False),
        ("ricker", {"uniform": [0.2, 1]}, False),
    ],
)
def test_a_prior_is_flat_only_if_it_is_even_over_the_whole_range(curve, prior, is_flat):
    block = Steepness.model_validate({curve: prior})
    assert block.of("RKU" if curve == "ricker" else "BHU").is_flat == is_flat


def test_the_reference_does_not_offer_a_derived_prior():
    assert "derived" not in str(Steepness.model_json_schema()["properties"])
