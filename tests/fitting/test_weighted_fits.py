"""Leave-one-out of weighted fits and of peels, by our code and by ArviZ."""

import numpy as np
import pytest
import xarray as xr
from scipy import stats
from support import PELLA_TOMLINSON, simulated_stock

from kobeflow.diagnostics.leave_one_out import Conditionals, leave_one_out
from kobeflow.families.pella_tomlinson.family import PellaTomlinson
from kobeflow.fitting.fit import FitPlan, fit
from kobeflow.result import Result
from kobeflow.study.settings import Gate, Sampler

pytestmark = pytest.mark.xdist_group("weighted")


def test_leaving_a_weighted_value_out_removes_its_whole_weight():
    """A normal mean under a flat prior, where every posterior has a closed form."""
    logs, weight, sd = np.linspace(-0.4, 0.4, 12), np.tile([2.0, 0.5], 6), 0.3
    draws = np.random.default_rng(1).normal(np.average(logs, weights=weight), sd / weight.sum() ** 0.5, (4, 5000, 1))
    found = Conditionals(np.exp(logs), np.exp(draws + 0 * logs), np.full((4, 5000, 12), sd), weight)
    rest = weight.sum() - weight
    mean, variance = (weight @ logs - weight * logs) / rest, sd**2 / rest
    assert found.pit() == pytest.approx(stats.norm.cdf(logs, mean, np.sqrt(sd**2 + variance)), abs=0.005)
    mu = mean + np.sqrt(variance) * stats.norm.ppf((np.arange(4000) + 0.5) / 4000)[:, None]
    elpd = np.log(np.mean(stats.lognorm.pdf(np.exp(logs), sd, scale=np.exp(mu)) ** weight, axis=0))
    assert leave_one_out(found.log_likelihood)[0] == pytest.approx(elpd, abs=0.03)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """A peel's file, its data, and which of those it fitted."""
    data, path = simulated_stock(years=25)[0], tmp_path_factory.mktemp("fits") / "peel3.nc"
    model = PellaTomlinson.model_validate(PELLA_TOMLINSON | {"likelihood_weights": {"Survey": 2}})
    sampler = Sampler(engine="stanli", warmup=150, samples=400)
    fit(FitPlan("base", model, 3, sampler=sampler, gate=Gate(retries=0)), data, {}).save(path)
    return path, data.indices, data.indices.year <= 2001


def test_a_peels_groups_hold_the_same_observations_and_none_is_lost(saved):
    path, indices, seen = saved
    peel = Result.open(path)
    for group in ("observed_data", "log_likelihood", "posterior_predictive"):
        assert peel.tree[group]["index"]["observation"].values.tolist() == np.flatnonzero(seen).tolist()
    assert peel.indices.value.tolist() == indices.value.tolist()
    assert peel.draws("index_held_out", "posterior_predictive").shape[1] == np.sum(~seen)


def test_arviz_finds_the_loo_pit_of_a_saved_peel(saved):
    pytest.importorskip("xarray_einstats", reason="ArviZ's loo_pit needs xarray-einstats")
    from arviz_stats import loo_pit

    path, indices, seen = saved
    with xr.open_datatree(path, engine="h5netcdf") as tree:
        pit = loo_pit(tree.load(), var_names="index")["index"]
    peel = Result.open(path)
    median, sd = (peel.chains(name)[..., seen] for name in ("index_median", "index_log_sd"))
    ours = Conditionals(indices.value[seen], median, sd, peel.index_weights[seen]).pit()
    assert np.abs(pit.values - ours).mean() < 0.03
