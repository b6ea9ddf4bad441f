"""Priors on ratios of SDs: the density against plain Python, the marginals against weighted draws, and the keys."""

import numpy as np
import pytest
from continuous_density import EVERYTHING, SERIES, family, lognormal, natural, plain_log_density, somewhere, stock
from joint_priors import joint_prior
from pydantic import ValidationError
from scipy import stats
from support import natural_log_density, write_study

from kobeflow.commands.cli import main
from kobeflow.families.continuous_time.program import Program
from kobeflow.fitting.peels import problem_of
from kobeflow.loading.load import load_study
from kobeflow.study.merging import overlay
from kobeflow.study.variants import change_of, changed
from kobeflow.updating.route import model_changes, model_values

RATIOS = {"sigma_obs_ratio": lognormal(1.5, 0.8), "sigma_catch_ratio": lognormal(0.5, 0.6)}


def on_logs(value, median, log_sd):
    return stats.norm.logpdf(np.log(value), np.log(median), log_sd)


def priors_of(model, data=None):
    return {prior.quantity: prior for prior in model.parameter_priors(model.select(data or stock()), {})}


def moments(prior):
    return prior.distribution.median, prior.distribution.parameters[1]


@pytest.mark.parametrize("jointly", [False, True])
def test_the_density_has_each_ratio_beside_a_stated_prior_and_in_place_of_a_default(jointly):
    """B has a stated prior, and A and the catch have none. The effort's SD is in no ratio."""
    priors = EVERYTHING["priors"] | RATIOS | {"sigma_process": lognormal(0.1, 0.7), "sigma_f": lognormal(0.3, 0.4)}
    joint, normal = joint_prior(K=600, sigma_process=0.1, sigma_catch=0.2)
    if jointly:
        priors = {key: prior for key, prior in priors.items() if key not in ("K", "sigma_process")} | {"joint": joint}
    model = family(**EVERYTHING | {"priors": priors}, regime_years=[2004])
    stan, points, _ = somewhere(model, problem_of(model, stock(), {}), np.random.default_rng(1), 4)
    gaps = []
    for point in points:
        values, density = natural_log_density(stan, point, natural)
        K, sigma, sigma_f, sigma_c, sigma_a, sigma_b = values[[0, 4, 5, 6, 7, 8]]
        replaced = stats.norm.logpdf(sigma, 0, 0.2) + stats.invgamma.logpdf(sigma_f, 4)
        replaced += on_logs(sigma_c, 0.1, 0.5) + on_logs(sigma_a, 0.2, 0.5)
        stated = on_logs(sigma_f, 0.3, 0.4) - np.log(sigma * sigma_f)
        stated += normal.logpdf(np.log([K, sigma, sigma_c])) - np.log(K) if jointly else on_logs(sigma, 0.1, 0.7)
        ratios = on_logs(sigma_c / sigma_f, 0.5, 0.6) + on_logs(np.array([sigma_a, sigma_b]) / sigma, 1.5, 0.8).sum()
        gaps.append(density - plain_log_density(values, 0) + replaced - stated - ratios)
    assert np.ptp(gaps) < 1e-4


def test_the_priors_that_are_reported_are_the_marginals_of_the_product():
    found = priors_of(family(priors=RATIOS | {"sigma_obs_of": {"B": lognormal(0.6, 0.3)}}))
    # On a grid of the two that both priors bear on
    process, b = np.meshgrid(np.linspace(-6, 3, 400), np.linspace(-6, 3, 400))
    log_weight = on_logs(np.exp(process), 0.15, 0.5) + on_logs(np.exp(b), 0.6, 0.3)
    weight = np.exp(log_weight + on_logs(np.exp(b - process), 1.5, 0.8)).ravel()
    logs = np.array([process.ravel(), b.ravel()])
    medians = np.exp(np.average(logs, axis=1, weights=weight))
    covariance = np.cov(logs, aweights=weight, ddof=0)
    sds = np.sqrt(np.diag(covariance))
    assert moments(found["sigma_process"]) == pytest.approx((medians[0], sds[0]))
    assert moments(found["sigma_obs[B]"]) == pytest.approx((medians[1], sds[1]))
    assert found["sigma_process"].correlations["sigma_obs[B]"] == pytest.approx(covariance[0, 1] / sds.prod())
    assert moments(found["sigma_obs[A]"]) == pytest.approx((1.5 * medians[0], np.hypot(sds[0], 0.8)))
    assert moments(found["sigma_catch"]) == pytest.approx((0.15, np.hypot(0.5, 0.6)))
    assert list(found["sigma_catch"].correlations) == ["sigma_f"]


@pytest.mark.parametrize("known", [{"catch_error": {"log_sd": 0.05}}, {"priors": {"sigma_catch": {"fixed": 0.05}}}])
def test_a_ratio_with_one_sd_fixed_is_a_prior_on_the_other(known):
    priors = RATIOS | {"sigma_process": {"fixed": 0.1}} | known.get("priors", {})
    found = priors_of(family(**known | {"priors": priors}))
    precisions = np.array([0.5, 0.6]) ** -2
    median = np.exp(np.average(np.log([0.3, 0.05 / 0.5]), weights=precisions))
    assert moments(found["sigma_f"]) == pytest.approx((median, precisions.sum() ** -0.5))
    assert moments(found["sigma_obs[A]"]) == pytest.approx((0.15, 0.8))
    assert found["sigma_catch"].describe() == "Fixed at 0.05"
    assert not any(prior.correlations for prior in found.values())


def test_the_ratio_of_the_indices_does_nothing_where_no_index_has_an_estimated_sd():
    options = {"indices": [], "auxiliary": [{"series": "days"}]}
    with_ratio = family(**options, priors={"sigma_obs_ratio": lognormal(3, 0.1)})
    assert priors_of(with_ratio) == priors_of(family(**options))


def test_indices_that_share_an_sd_count_their_ratio_once():
    priors = RATIOS | {"sigma_obs": lognormal(0.4, 0.3)}
    shared = priors_of(family(priors=priors, variance_groups=[["A", "B", "C"]]))
    assert shared == priors_of(family(priors=priors), stock(rows=SERIES[:6]))


def test_a_peel_that_loses_an_index_keeps_the_prior_of_the_full_fit_on_the_rest():
    model = family(priors=RATIOS | {"sigma_obs": lognormal(0.4, 0.3)})
    whole = problem_of(model, stock(), {})
    peeled = Program(model, type(whole)(whole.data, whole.data.indices.name != "B"))
    assert peeled.priors == [prior for prior in Program(model, whole).priors if prior.quantity != "sigma_obs[B]"]
    assert peeled.data["joint_position"].tolist() == [5, 6, 7, 8, 9]


def test_a_default_gives_way_and_a_stated_prior_does_not_however_the_ratio_arrives():
    alone = family(priors=RATIOS)
    assert priors_of(family(**alone.model_dump(mode="json"))) == priors_of(alone)
    assert priors_of(changed(family(), {"priors": RATIOS})) == priors_of(alone)
    assert priors_of(changed(alone, {"priors": dict.fromkeys(RATIOS)})) == priors_of(family())
    stated = {"priors": {"sigma_obs": lognormal(0.4, 0.3)}}
    both = priors_of(family(**overlay(stated, {"priors": RATIOS})))
    assert priors_of(changed(family(**stated), {"priors": RATIOS})) == both != priors_of(alone)
    # A stated prior that happens to be the default still counts when the ratio is varied.
    as_default = family(priors=RATIOS | {"sigma_obs": lognormal(0.2, 0.5)})
    varied = changed(as_default, change_of(as_default, "priors.sigma_obs_ratio.lognormal.log_sd", 0.8))
    assert priors_of(varied) == priors_of(as_default) != priors_of(alone)


def test_check_does_not_call_an_sd_under_a_stated_ratio_a_default(tmp_path, capsys):
    path = write_study(tmp_path, models={"base": {"family": "continuous_time", "priors": RATIOS}})
    assert main(["check", str(path)]) == 0
    lines = {line.split()[0]: line for line in capsys.readouterr().out.splitlines() if line.startswith("  sigma")}
    assert lines["sigma_catch"].endswith("Lognormal, median 0.15, log SD 0.781")
    assert lines["sigma_f"].endswith("(default)")


def test_a_bridging_analysis_brings_a_ratio_in_with_the_priors_on_its_sds():
    old = family(priors={"sigma_process": {"half_normal": {"scale": 0.2}}})
    new = family(priors=RATIOS | {"r": lognormal(0.4, 0.3)})
    steps = model_changes(model_values(old), model_values(new))
    assert sorted(sorted(keys[-1] for keys in step) for step in steps) == [
        ["r"],
        ["sigma_catch_ratio"],
        ["sigma_obs", "sigma_obs_ratio", "sigma_process"],
    ]


def test_a_grids_level_that_states_the_default_counts_beside_a_ratio_that_is_listed_after_it(tmp_path):
    factors = {
        "priors.sigma_obs": [lognormal(0.2, 0.5), lognormal(0.3, 0.5)],
        "priors.sigma_obs_ratio": [lognormal(1, 1)],
    }
    path = write_study(tmp_path, models={"base": {"family": "continuous_time"}}, grids={"g": {"factors": factors}})
    design = load_study(path).design("g")
    assert [design.model(member).priors.left_to_ratio("sigma_obs") for member in design.samples()] == [False, False]


@pytest.mark.parametrize(
    ("priors", "words"),
    [
        ({"sigma_obs_ratio": {"fixed": 1}}, "a ratio's prior must be lognormal"),
        ({"sigma_f": {"half_normal": {"scale": 1}}}, "beside sigma_catch_ratio, this must be lognormal or fixed"),
        ({"sigma_obs_of": {"A": {"uniform": [0, 1]}}}, "beside sigma_obs_ratio, this must be lognormal or fixed"),
    ],
)
def test_a_form_that_has_no_lognormal_product_is_refused(priors, words):
    with pytest.raises(ValidationError, match=words):
        family(priors=RATIOS | priors)
