"""config/io-sailfish against Li et al. (2025), on the tidy tables, for IOTC's own file takes minutes to read."""

from functools import cache
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from support import ROOT, outside_folder

from kobeflow.data.observations import read_observations
from kobeflow.fitting.fit import FitPlan, fit
from kobeflow.loading.load import load_study
from kobeflow.steps.lengths import spawning_potential
from kobeflow.steps.trend import fit_trend
from kobeflow.study.settings import Gate, Sampler

pytestmark = pytest.mark.xdist_group("sailfish")
SAMPLER, GATE = Sampler(engine="stanli", chains=2, warmup=250, samples=750), Gate(min_ess=200, max_rhat=1.03)
TABLE_6 = {  # K, MSY, B/Bmsy and F/Fmsy
    "S1": (348_362, 34_341, 1.338, 0.694),
    "S2": (320_183, 45_744, 1.846, 0.377),
    "S3": (326_658, 42_983, 1.699, 0.437),
    "S4": (384_969, 27_257, 1.1, 1.068),
    "S5": (341_460, 33_433, 1.299, 0.735),
    "S6": (328_976, 32_049, 1.236, 0.805),
    "S7": (375_509, 30_603, 1.275, 0.818),
    "S8": (306_432, 38_650, 1.388, 0.595),
    "S9": (325_778, 36_324, 1.361, 0.647),
}
QUANTITIES = ("K", "MSY", "b_bmsy", "f_fmsy")
# These two miss the 10%, as docs/length-index.md and the study's paper report. The test holds them to that report.
MISSES = {("S5", "MSY"): 0.11, ("S9", "MSY"): 0.10}


@pytest.fixture(scope="module")
def chain(tmp_path_factory):
    """The folder of the lengths' and the trend's tables, and a function that fits a model once."""
    tidy, folder = outside_folder("KOBEFLOW_REFERENCE_DIR") / "data/io-sailfish", tmp_path_factory.mktemp("sailfish")
    tables = {"data": {"catch": tidy / "catch.csv", "prepare": None, "sources": {}}}
    tables["lengths"] = {"table": {"path": tidy / "length_frequency_jpn_twn.csv", "prepared": None}}
    study = load_study(ROOT / "config/io-sailfish/study.yaml", overrides=tables)
    spawning_potential(study.lengths, folder, folder / "lengths")
    settings = {"seed": study.seed, "sampler": SAMPLER, "gate": GATE}
    fit_trend(spec=study.trend, peels=0, **settings, prepared=folder, spr=[folder / "lengths"], folder=folder / "trend")

    @cache
    def draws(name):
        model = study.models[name]
        data = read_observations(study.data.observations(model.data), folder / "prepared")
        result = fit(FitPlan(name, model, **settings), data, {})
        assert result.record["misses"] == []
        size = len(result.draws("K"))
        return pd.DataFrame({key: result.draws(key).reshape(size, -1)[:, -1] for key in (*QUANTITIES, "depletion")})

    return folder, draws


def median_error(draws):
    """The Monte Carlo error of a median, from the medians of batches."""
    return np.std([np.median(batch) for batch in np.array_split(draws.to_numpy(), 15)], ddof=1) / 15**0.5


def test_the_lengths_and_their_decline(chain):
    assert pd.read_csv(chain[0] / "lengths/lbspr.csv").groupby("fleet")["fish"].sum()["TWN"] == pytest.approx(25_797)
    change = pd.read_csv(chain[0] / "trend/trend_estimates.csv").set_index("quantity").loc["change"]
    assert change["lower"] < -45.5 < change["upper"]
    depletion = chain[1]("S1-trend")["depletion"].median()
    assert depletion == pytest.approx(0.95 * (1 + change["median"] / 100), abs=0.08)


def test_the_published_status(chain):
    found = chain[1]("S1")
    assert found[["b_bmsy", "f_fmsy"]].median().tolist() == pytest.approx([1.34, 0.69], abs=0.15)
    assert ((found["b_bmsy"] > 1) & (found["f_fmsy"] < 1)).mean() == pytest.approx(0.923, abs=0.06)
    assert 25_841 < found["MSY"].median() < 47_671
    assert 262_418 < found["K"].median() < 477_488


@pytest.mark.parametrize("scenario", TABLE_6)
def test_table_6(chain, scenario):
    for quantity, published in zip(QUANTITIES, TABLE_6[scenario], strict=True):
        draws, relative = chain[1](scenario)[quantity], quantity in ("K", "MSY")
        gaps = draws / published - 1 if relative else draws - published
        if miss := MISSES.get((scenario, quantity)):
            assert gaps.median() == pytest.approx(miss, abs=0.005 + 4 * median_error(gaps))
        else:
            assert abs(gaps.median()) < (0.1 if relative else 0.15) + 3 * median_error(gaps), quantity


@pytest.mark.parametrize("scenarios", [("S2", "S3", "S1", "S4"), ("S7", "S1", "S8")], ids=["shape", "r"])
def test_the_order_is_the_published_one(chain, scenarios):
    for i, quantity in enumerate(QUANTITIES):
        order = sorted(scenarios, key=lambda name: TABLE_6[name][i])
        draws = [chain[1](name)[quantity] for name in order]
        for lower, higher in pairwise(draws):
            # Some neighbours, such as the K of S2 and S3, are closer than these chains can tell apart.
            assert lower.median() < higher.median() + 3 * np.hypot(median_error(lower), median_error(higher)), quantity
        assert draws[0].median() < draws[-1].median()


def test_with_a_q_for_each_fleet_the_stock_is_in_the_red(chain):
    found = chain[1]("S1-by-fleet").median()
    assert found["b_bmsy"] < 1 < found["f_fmsy"]
