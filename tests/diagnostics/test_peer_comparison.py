"""A peer's estimates beside posteriors whose modes, and whose priors' effects, are known in closed form."""

import math
from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import polygamma

from kobeflow.base.distributions import Distribution
from kobeflow.base.seeds import generator
from kobeflow.data.peer_estimates import PeerEstimate
from kobeflow.diagnostics.peer_comparison import peer_tables
from kobeflow.result import ParameterPrior, Result

N = 20_000
YEARS = np.array([2019, 2020])


@pytest.fixture
def rng():
    return generator(1, "peer")


def fit_of(rng, priors=(), **scalars):
    """A posterior with these scalars. Nothing was caught in its first year."""
    scalars = {"K": np.full(N, 1000.0), "Bmsy": np.full(N, 500.0), "Fmsy": np.full(N, 0.2)} | scalars
    series = {"biomass": rng.lognormal(math.log(600), 0.2, (N, 2))}
    series["fishing_mortality"] = rng.lognormal(math.log(0.1), 0.2, (N, 2)) * [0, 1]
    variables = {name: ((), draws) for name, draws in scalars.items()}
    variables |= {name: (("year",), draws) for name, draws in series.items()}
    return Result.of_draws(variables, YEARS, np.array([0, 60.0]), {"priors": list(map(asdict, priors))})


def lognormal(quantity, log_median, log_sd, **correlations):
    return ParameterPrior(quantity, Distribution("lognormal", (log_median, log_sd)), correlations=correlations)


def theirs(quantity, estimate, year=None):
    return PeerEstimate(quantity, year, estimate, math.nan, math.nan)


def compared(fit, estimates, gives_modes=False, **more):
    return peer_tables(fit, estimates, gives_modes, **more)["peer_comparison"].set_index("quantity")


def test_the_gap_from_a_lognormal_posterior(rng):
    fit = fit_of(rng, K=rng.lognormal(math.log(1000), 0.5, N), r=rng.lognormal(math.log(0.3), 0.2, N))
    table = compared(fit, [theirs("K", 1000 * math.exp(-0.5)), theirs("r", 0.3)])
    row = table.loc["K"]
    error = math.sqrt(math.pi / 2 / N)  # of a normal's median, in SDs
    assert row["difference_sds"] == pytest.approx(1, abs=5 * error)
    assert row["difference"] == pytest.approx(math.exp(0.5) - 1, abs=5 * error)
    assert row["share_below"] == pytest.approx(stats.norm.cdf(-1), abs=0.012)
    assert row["difference_sds_mc_error"] == pytest.approx(error, rel=0.6)
    assert list(table["verdict"]) == ["unexplained", "agrees"]


@pytest.mark.parametrize("sign", [1, -1])
def test_skew_accounts_for_the_gap_from_the_true_mode(rng, sign):
    """The log of a gamma variable peaks at the log of its shape, and that of its reciprocal at the opposite."""
    shape = 0.6
    fit = fit_of(rng, r=rng.gamma(shape, size=N) ** sign)
    skew = sign * math.log(stats.gamma.median(shape) / shape) / math.sqrt(polygamma(1, shape))
    assert abs(skew) > 0.33
    row = compared(fit, [theirs("r", shape**sign)], gives_modes=True).loc["r"]
    hidden_by_smoothing = 0.05 * abs(skew)
    assert row["skew_sds"] == pytest.approx(skew, abs=hidden_by_smoothing + 4 * row["skew_sds_mc_error"])
    assert row["skew_sds_mc_error"] < 0.05
    assert row["verdict"] == "skew"
    beyond_the_median = stats.gamma.median(shape) ** (2 * sign) / shape**sign
    assert compared(fit, [theirs("r", beyond_the_median)], gives_modes=True).loc["r", "verdict"] == "unexplained"
    assert compared(fit, [theirs("r", shape**sign)]).loc["r", "verdict"] == "unexplained"


@pytest.mark.parametrize("rho", [0, 0.5])
def test_the_priors_parts_are_those_of_a_refit_where_the_posterior_is_normal(rng, rho):
    """The peer has the top of a normal likelihood of log K and log r, and we add a prior on each."""
    top = np.log([1000, 0.3])
    information = np.linalg.inv([[0.5, -0.3], [-0.3, 0.4]])
    centres = np.log([4000, 0.25])
    sds = np.array([0.6, 0.8])
    precision = np.linalg.inv(np.outer(sds, sds) * [[1, rho], [rho, 1]])
    covariance = np.linalg.inv(information + precision)

    def posterior_mean(at):
        return covariance @ (information @ top + precision @ at)

    K, r = np.exp(rng.multivariate_normal(posterior_mean(centres), covariance, N)).T
    priors = [lognormal("K", centres[0], sds[0]), lognormal("r", centres[1], sds[1])]
    if rho:
        priors = [lognormal("K", centres[0], sds[0], r=rho), lognormal("r", centres[1], sds[1], K=rho)]
    fit = fit_of(rng, priors, K=K, r=r, MSY=r * K / 4)
    estimates = [theirs("K", 1000), theirs("r", 0.3), theirs("MSY", 75)]
    tables = peer_tables(fit, estimates, False, ["K", "r"])
    of_msy = tables["peer_priors"].query("quantity == 'MSY'").set_index("setting")
    msy_sd = math.sqrt(covariance.sum())
    moved = posterior_mean(centres) - posterior_mean(np.array([top[0], centres[1]]))
    assert of_msy.loc["K", "part_sds"] == pytest.approx(moved.sum() / msy_sd, abs=0.06)
    raised = posterior_mean(centres + np.array([0, sds[1]])) - posterior_mean(centres)
    assert of_msy.loc["r", "shift_sds"] == pytest.approx(raised.sum() / msy_sd, abs=0.03)
    assert list(tables["peer_comparison"]["verdict"]) == ["prior"] * 3
    assert tables["peer_comparison"]["left_sds"].abs().max() < 0.1

    without_its_k = peer_tables(fit, estimates[1:], False, ["K", "shape"])
    assert without_its_k["peer_priors"]["part_sds"].isna().all()
    assert set(without_its_k["peer_comparison"]["verdict"]) == {"unexplained"}


def test_a_prior_that_pulls_towards_the_peer_explains_nothing(rng):
    K = rng.lognormal(math.log(1000), 0.3, N)
    fit = fit_of(rng, [lognormal("K", math.log(400), 0.5)], K=K)
    row = compared(fit, [theirs("K", 700)], added_priors=["K"]).loc["K"]
    assert row["priors_sds"] < 0 < row["difference_sds"]
    assert row["verdict"] == "unexplained"


def test_what_has_no_spread_or_no_counterpart(rng):
    fit = fit_of(rng, shape=np.full(N, 2.0))
    estimates = [theirs("shape", 1.2), theirs("K", 1001), theirs("sigma_f", 0.3), theirs("ices_advice", 50)]
    estimates += [theirs("f_fmsy", 0, 2019), theirs("f_fmsy", 0.5, 2020), theirs("f_fmsy", 9, 2021)]
    tables = peer_tables(fit, estimates, gives_modes=True)
    verdicts = dict(tables["peer_comparison"][["quantity", "verdict"]].to_numpy())
    lacking = dict.fromkeys(["sigma_f", "ices_advice"], "not_compared")
    assert verdicts == {"shape": "differs", "K": "agrees", "f_fmsy": "agrees"} | lacking
    assert list(tables["peer_trajectories"]["year"]) == [2019, 2020]
    assert tables["peer_trajectories"]["difference"].iloc[0] == 0


@pytest.mark.parametrize(
    ("catch", "year", "error", "verdict"),
    [
        (95, None, 1, "agrees"),
        (80, 2022, 1, "differs"),
        (80, 2022, 15, "chance"),
        (0, 2022, 1, "differs"),
        (100, 2021, 1, "not_compared"),
    ],
)
def test_advice(rng, catch, year, error, verdict):
    advice = pd.DataFrame({"goal": ["green", "ices"], "year": 2022, "catch": [5, 100], "mc_error": error})
    assert compared(fit_of(rng), [theirs("ices_advice", catch, year)], advice=advice)["verdict"].item() == verdict


def test_the_end_of_the_data_is_not_compared_once_a_year_is_added(rng):
    fit = fit_of(rng, b_bmsy_end=rng.lognormal(0, 0.2, N))
    at_the_end = theirs("b_bmsy_end", 1)
    assert compared(fit, [at_the_end, theirs("b_bmsy", 1.2, 2020)]).loc["b_bmsy_end", "verdict"] == "agrees"
    table = compared(fit, [at_the_end, theirs("b_bmsy", 1.2, 2019)])
    assert list(table["verdict"]) == ["not_compared", "agrees"]


def test_nor_is_it_once_a_year_is_taken_away(rng):
    fit = fit_of(rng, b_bmsy_end=rng.lognormal(0, 0.2, N))
    table = compared(fit, [theirs("b_bmsy_end", 1), theirs("b_bmsy", 1.2, 2020), theirs("b_bmsy", 1, 2021)])
    assert list(table["verdict"]) == ["not_compared", "agrees"]
    assert set(table["peer_last_year"]) == {2021}


@pytest.mark.parametrize(("last_year", "verdict"), [(2020, "agrees"), (2021, "not_compared")])
def test_the_stock_at_the_start_of_the_next_year_is_no_sign_of_other_data(rng, last_year, verdict):
    fit = fit_of(rng, b_bmsy_end=rng.lognormal(0, 0.2, N))
    table = compared(fit, [theirs("b_bmsy_end", 1), theirs("b_bmsy", 1, 2021), theirs("f_fmsy", 1, last_year)])
    assert table.loc["b_bmsy_end", "verdict"] == verdict
    assert set(table["peer_last_year"]) == {last_year}
