"""The continuous-time family in the years outside its catch: an early index, a late one, and a spin-up."""

import numpy as np
import pandas as pd
import pytest
from continuous_density import family, lognormal, result_of, stock
from papers import Paper
from scipy import stats
from stan_points import at_history
from support import PELLA_TOMLINSON, write_study

from kobeflow.assumptions.defaults import defaults_table
from kobeflow.errors import InputError
from kobeflow.families.base import Problem
from kobeflow.families.continuous_time.program import Program
from kobeflow.fitting.peels import model_of, problem_of
from kobeflow.loading.checks import Checked
from kobeflow.loading.load import load_study
from kobeflow.study import starting_values

CATCHES = [(2000 + i, 1, 50 + 10 * np.sin(i + 1), 1) for i in range(8)]
# A begins three years before the catch, and B ends fourteen after it.
EARLY = [("A", time, 2 + np.cos(i + 1) / 2, np.nan) for i, time in enumerate([1997, *(1998.5 + 2 * np.arange(5))])]
LATE = [("B", 2003.25 + 3 * i, 5 + np.sin(i + 1), np.nan) for i in range(7)]
DATA = stock(CATCHES, EARLY + LATE)
PRIORS = {
    "K": lognormal(600, 0.5),
    "r": lognormal(0.4, 0.4),
    "initial_depletion": lognormal(0.7, 0.3),
    "sigma_process": lognormal(0.1, 0.7),
    "sigma_f": lognormal(0.3, 0.4),
    "sigma_obs_ratio": lognormal(1.5, 0.8),
    "sigma_catch_ratio": lognormal(0.5, 0.6),
    "sigma_obs_of": {"B": lognormal(0.4, 0.3)},
}


@pytest.mark.parametrize(
    ("shape", "spict"),
    [
        ({"n": 1.5, "log_sd": 0.5}, [-238.595332, -296.255484, -298.184232]),
        ({"log_n_gamma": {"shape": 3, "rate": 4}}, [-235.549852, -293.377985, -295.318373]),
    ],
)
def test_the_density_is_spicts_with_an_early_and_a_late_index_a_spin_up_and_its_priors(shape, spict):
    """The numbers are `obj$env$f` of SPiCT 1.3.9 at these three histories, with `dteuler = 1/4` and `nspinup = 8`."""
    model = family(shape=shape, priors=PRIORS, spin_up_years=2)
    # SPiCT's grid runs a year beyond the data. A value that is not fitted takes ours as far.
    data = model.select(stock(CATCHES, [*EARLY, *LATE, ("B", 2022, 1, np.nan)]))
    problem = Problem(data, data.indices.year < 2022)
    assert Program(model, problem).layout.years[[0, -1]].tolist() == [1995, 2022]
    step = np.arange(113)
    gaps = []
    for k, theirs in enumerate(spict, 1):
        x = -0.2 * k + 0.2 * np.sin(step / (5 + k))
        f = -2 + 0.3 * np.cos(step / (3 + k))
        r = 0.2 + 0.1 * k
        n = 1 + 0.4 * k
        values = [400 + 100 * k, r, n, np.exp(x[0]), 0.05 * (k + 1), 0.5 / k, 0.1 * k, 0.6 / k, 0.2 * k]
        ours = at_history(model, problem, values, [r], np.zeros(0), np.log([0.005, 0.012]), x, f[:-1])[1]
        ours += stats.norm.logpdf(f[-1], f[-2], 0.25 / k)  # SPiCT has an F at the grid's end
        if "log_n_gamma" in shape:  # ours is the density of log log n, and lacks SPiCT's hidden prior
            ours += stats.norm.logpdf(np.log(n), np.log(2), 10) - np.log(np.log(n))
        gaps.append(ours + theirs)
    assert np.ptp(gaps) < 1e-4


def test_the_years_begin_with_the_earliest_observation_that_the_model_fits():
    effort = [("days", 1995 + i, 30, np.nan) for i in range(9)]
    data = stock(CATCHES, EARLY + LATE, effort)
    with_effort = {"auxiliary": [{"series": "days"}]}
    for options, first in (({}, 1997), ({"indices": ["B"]}, 2000), (with_effort, 1995)):
        catch = family(**options).select(data).catch
        assert catch.years.tolist() == list(range(first, 2008))
        assert np.isnan(catch.total).tolist() == (catch.years < 2000).tolist()
    assert "'A' in 1997–1998 are fitted" in " ".join(family().notices(data))
    assert "the initial depletion is that of 1993." in " ".join(family(spin_up_years=4).notices(data))
    without = family(**with_effort, index_before_catch=False)
    assert without.select(data).indices.year.min() == without.select(data).catch.years[0] == 2000
    assert "(2000), and are left out" in " ".join(without.notices(data))


def test_a_spin_up_is_left_out_of_the_result_and_moves_nothing_to_another_year():
    status = [{"quantity": "depletion", "year": 1998, "prior": lognormal(0.8, 0.4)}]
    model = family(spin_up_years=3, regime_years=[2003], status_priors=status)
    draws, fit = result_of(model, DATA)
    path = np.exp(draws["log_depletion"])
    assert fit.years[[0, -1]].tolist() == [1997, 2007]
    assert np.allclose(fit.draws("initial_depletion"), path[:, 0])
    assert np.allclose(fit.draws("depletion"), path[:, 12:56:4])
    assert np.allclose(fit.draws("fishing_mortality")[:, 0], np.exp(draws["log_f"][:, 12:16]).mean(axis=1))
    assert np.allclose(fit.draws("index_median")[:, 0], fit.draws("q[A]") * fit.in_year("biomass", 1997))
    assert np.allclose(fit.in_year("Fmsy_by_year", 2002), fit.draws("Fmsy[1997-2002]"))
    assert np.allclose(fit.in_year("Fmsy_by_year", 2003), draws["regime_r"][:, 1] / 2)
    assert np.allclose(model.dynamics(fit).depletion, path[:, [52, 56]])
    assert set(fit.draws("end_time")) == {2021.25}
    assert Program(model, problem_of(model, DATA, {})).data["status_year"] == [5]


def test_a_default_prior_on_k_is_known_by_the_recorded_catch_and_not_by_an_estimated_one():
    as_written = starting_values.carrying_capacity(max(row[2] for row in CATCHES))
    fit = result_of(family(priors={"K": as_written.model_dump(exclude_none=True)}), DATA)[1]
    fit.values("posterior", "catch")[..., 0] = 500
    assert "K" in defaults_table(fit, pd.DataFrame({"quantity": [], "median": []}))["parameter"].tolist()


@pytest.mark.parametrize("drop_catch", [False, True])
def test_a_peel_begins_when_the_full_fit_does(drop_catch):
    data = stock(CATCHES, EARLY)
    model = family(spin_up_years=1)
    peel = Program(model_of(model, data, 2, drop_catch), problem_of(model, data, {}, 2, drop_catch))
    assert peel.layout.years[0] == 1996
    assert peel.data["catch_first"][0] == 17


@pytest.mark.parametrize(
    ("year", "key", "words"),
    [(1897, "index_before_catch", "before the first catch"), (2112, "index_after_catch", "after the last catch")],
)
def test_a_year_far_from_all_the_others_is_refused_unless_the_model_vouches_for_it(year, key, words):
    data = stock(CATCHES, [*EARLY, *LATE, ("C", year, 1, np.nan)])
    with pytest.raises(InputError, match=f"'C' has a value in {year}, over 10 years {words}.*{key}: true"):
        family().select(data)
    assert year in family(**{key: True}).select(data).indices.year


def study_with_a_late_catch(folder, **blocks):
    """The simulated stock, whose catch of 1980 to 1984 is lost."""
    path = write_study(folder, **blocks)
    pd.read_csv(folder / "catch.csv").query("year >= 1985").to_csv(folder / "catch.csv", index=False)
    index = pd.read_csv(folder / "index.csv")
    pd.concat([index.head(1).assign(year=1982), index.query("year > 1982")]).to_csv(folder / "index.csv", index=False)
    return path


def test_a_yearly_model_still_stops_at_an_early_value_beside_one_that_fits_it(tmp_path):
    models = {"base": {"family": "continuous_time"}, "yearly": PELLA_TOMLINSON}
    for chosen in (models, {"yearly": PELLA_TOMLINSON}):
        with pytest.raises(InputError, match="has a value in 1982, before the catch begins in 1985"):
            Checked(load_study(study_with_a_late_catch(tmp_path, models=chosen)), tmp_path)
    models["yearly"] = PELLA_TOMLINSON | {"data": {"index": {"path": "index.csv", "years": [1985, 9999]}}}
    checked = Checked(load_study(study_with_a_late_catch(tmp_path, models=models)), tmp_path)
    assert [checked.by_model[name].indices.year.min() for name in models] == [1982, 1985]


def test_the_paper_says_what_was_fitted(tmp_path):
    priors = {key: lognormal(1, 0.3) for key in ("sigma_obs_ratio", "sigma_catch_ratio")}
    shape = {"log_n_gamma": {"shape": 20, "rate": 30}}
    model = {"family": "continuous_time", "steps_per_year": 2, "spin_up_years": 2, "shape": shape, "priors": priors}
    paper = Paper.of(study_with_a_late_catch(tmp_path, models={"base": model}), tmp_path / "results")
    for words in (
        "The catch record runs from 1985 to 2004",
        "The data begin in 1982, and the catch only in 1985.",
        "The model runs for 2 years before the data begin.",
        "/K has a prior centred on 0.49",
        "of each index has a lognormal prior, with median 1 and log SD 0.3.",
        "Gamma on its logarithm, shape 20, rate 30",
        "Lognormal, median 0.3, log SD 0.583",
    ):
        assert words in paper.text
    assert paper.tables.rows("trajectories", quantity="biomass")["year"].min() == 1982
