import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import PELLA_TOMLINSON, command, pdf_text, table, write_study

from kobeflow.data.indices import Indices
from kobeflow.data.observations import read_observations
from kobeflow.fitting.fit import problem_of
from kobeflow.lengths.trend import TrendModel
from kobeflow.loading.load import load_study
from kobeflow.sampling.engines import loaded, variables_at
from kobeflow.simulation.simulate_ages import AgeSimulation
from kobeflow.steps.lengths import spawning_potential
from kobeflow.steps.trend import fit_trend

ROWS = [("A", 2000, 3.0, 0.1), ("A", 2001, 2.5, 0.2), ("A", 2005, 1.9, 0.1), ("B", 2001, 30, 0.1), ("B", 2006, 14, 0.3)]
MODEL = TrendModel(Indices.from_rows(ROWS), 2007)


def moments(drawn):
    """The states' prior mean and covariance, and the observations' residual variances, at one draw."""
    t, data = np.arange(8), MODEL.program().data
    covariance = 100 + drawn["process_variance"][0] * np.minimum.outer(t, t)
    level = data["log_value"] - np.append(0, drawn["log_q"][0])[data["obs_series"] - 1]
    mean = t * (drawn["rate"][0] - drawn["process_variance"][0] / 2)
    return mean, covariance, data["obs_year"] - 1, level, np.diag(data["known_variance"] + drawn["obs_variance"][0])


def test_the_filter_gives_the_multivariate_normal_density():
    stan, gaps = loaded("trend", MODEL.program().data), []
    for point in np.random.default_rng(1).normal([-3, -3, 0, 0], 1, (4, 4)):
        drawn = variables_at(stan, [point])
        mean, covariance, at, level, noise = moments(drawn)
        variances = np.exp(point[:2])
        expected = stats.multivariate_normal(mean[at], covariance[np.ix_(at, at)] + noise).logpdf(level)
        expected += (stats.invgamma(0.001, scale=0.001).logpdf(variances) + np.log(variances)).sum() + point[0] / 2
        expected += stats.norm(0, 1000**0.5).logpdf(drawn["rate"][0]) + stats.norm(0, 10).logpdf(point[3])
        gaps.append(stan.log_prob_grad(point)[0] - expected)
    assert np.ptp(gaps) < 1e-7


def test_states_are_drawn_from_their_gaussian_conditional():
    drawn = variables_at(loaded("trend", MODEL.program().data), [[-3, -4, -1, 0.2]])
    mean, covariance, at, level, noise = moments(drawn)
    gain = covariance[:, at] @ np.linalg.inv(covariance[np.ix_(at, at)] + noise)
    count = 100_000
    many = {name: np.repeat(values, count, axis=0) for name, values in drawn.items()}
    states = MODEL.with_states(many, np.random.default_rng(1))["log_level"] - np.log([3, 2.5, 1.9]).mean()
    conditional = covariance - gain @ covariance[at]
    variances = np.diag(conditional)
    mean_errors = np.sqrt(variances / count)
    covariance_errors = np.sqrt((np.outer(variances, variances) + conditional**2) / count)
    # Five errors, for there are 44 comparisons.
    assert (np.abs(states.mean(axis=0) - mean - gain @ (level - mean[at])) < 5 * mean_errors).all()
    assert (np.abs(np.cov(states.T) - conditional) < 5 * covariance_errors).all()


def built(study, folder, peels):
    spawning_potential(study.lengths, folder, folder / "lengths")
    settings = {"seed": 1, "sampler": study.sampler.model_copy(update={"engine": "stanli"}), "gate": study.convergence}
    fit_trend(
        spec=study.trend, peels=peels, **settings, prepared=folder, spr=[folder / "lengths"], folder=folder / "trend"
    )
    return read_observations(study.data.observations(), folder / "prepared")


def test_later_lengths_cannot_reach_a_peel(tmp_path):
    problems = []
    for name, shrink in (("as sampled", 0), ("changed", 12)):
        folder = tmp_path / name
        AgeSimulation(1).write(folder)
        lengths = pd.read_csv(folder / "lengths.csv")
        lengths.loc[lengths["year"] > 2022, ["length_low", "length_high"]] -= shrink
        lengths.to_csv(folder / "lengths.csv", index=False)
        biology = {"table": "lengths.csv", "Linf": 172, "L50": 107, "L95": 128, "M_K": 1}
        data = {"catch": "catch.csv", "trend_index": True}
        study = load_study(write_study(folder, data=data, lengths=biology, trend={}, models={"base": PELLA_TOMLINSON}))
        problems.append([problem_of(study.models["base"], built(study, folder, 2), {}, peel) for peel in (0, 2)])
    (full, peel), (other_full, other_peel) = problems
    assert full.data.indices.year.tolist() == sorted(set(pd.read_csv(folder / "lengths/lbspr.csv")["year"]))
    assert (full.data.indices.value != other_full.data.indices.value).all()
    model = study.models["base"]
    np.testing.assert_equal(model.stan_data(peel), model.stan_data(other_peel))
    assert peel.data.indices.value[~peel.fitted] == pytest.approx(full.data.indices.value[~peel.fitted])


def test_the_trend_works_alone_on_any_indices(tmp_path):
    write_study(tmp_path)
    (tmp_path / "study.yaml").write_text(
        "version: 1\nname: alone\ntrend: {index: index.csv}\nreport: {renderer: pandoc}\n"
    )
    command("kobeflow", "run", tmp_path / "study.yaml", "--results", tmp_path / "out")
    truth = pd.read_csv(tmp_path / "truth.csv").set_index("year")["depletion"]
    change = table(tmp_path / "out", "trend_estimates", "quantity").loc["change"]
    assert change["lower"] < 100 * (truth[2004] / truth[1985] - 1) < change["upper"]
    assert "The combined trend" in pdf_text(tmp_path / "out/report.pdf")
