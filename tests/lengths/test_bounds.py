"""Samples whose LBSPR fit ends at a bound, from cohorts that are followed by age and not by length."""

import numpy as np
import pandas as pd
import pytest
from cohorts import BIOLOGY, by_ages
from support import PELLA_TOMLINSON, write_study

from kobeflow.data.observations import read_observations
from kobeflow.data.spr_estimates import current_estimates
from kobeflow.loading.load import load_study
from kobeflow.steps.trend import spr_series

EDGES, YEARS = np.arange(0, 121, 5.0), np.arange(1920, 2020)


def sampled(folder, truth, fish):
    """A century of samples from one equilibrium, and its SPR."""
    shares, spr = by_ages(*truth, EDGES)
    counts = np.random.default_rng(1).multinomial(fish, shares, len(YEARS))
    table = pd.DataFrame(counts, pd.Index(YEARS, name="year"), pd.Index(EDGES[1:] - 2.5, name="length_mid"))
    table.stack().rename("count").to_csv(folder / "lengths.csv")
    pd.DataFrame({"year": YEARS, "catch": 100}).to_csv(folder / "catch.csv", index=False)
    return spr


def ways(folder, **settings):
    """The estimates, and what reaches each way."""
    lengths, found = BIOLOGY | {"table": "lengths.csv", "bin_width": 5, "min_fish": 100} | settings, {}
    for way in ("by_fleet", "combined"):
        data = {"catch": "catch.csv", "spr_index": way}
        study = load_study(write_study(folder, data=data, lengths=lengths, trend={}, models={"base": PELLA_TOMLINSON}))
        found[way] = read_observations(study.data.observations(), folder / "prepared").indices
    estimates = current_estimates(study.lengths, folder / "prepared")
    return estimates, found | {"trend": spr_series(estimates, study.trend)}


def test_a_lightly_fished_stock_keeps_its_best_years(tmp_path):
    spr = sampled(tmp_path, (50, 62, 0.02), 600)
    (estimates, kept), dropped = ways(tmp_path), ways(tmp_path, at_bound="drop")[1]
    inside = (estimates["at_bound"] == "").to_numpy()
    assert 0.25 < inside.mean() < 0.75
    for way, index in kept.items():
        assert index.year.tolist() == YEARS.tolist()
        assert dropped[way].year.tolist() == YEARS[inside].tolist()
        # Just inside the bound the errors come from the observed curvature. They must not jump at it.
        assert np.median(index.se[~inside]) == pytest.approx(np.median(index.se[inside]), rel=0.15)
    # Keeping them gives the mean of a normal estimate that is censored at the bound; dropping them, a truncated one.
    index = kept["by_fleet"]
    normal = np.random.default_rng(2).lognormal(np.log(spr), np.median(index.se), 100_000)
    for values, expected in (
        (index.value, np.minimum(normal, index.value.max())),
        (dropped["by_fleet"].value, normal[normal < index.value.max()]),
    ):
        assert values.mean() == pytest.approx(expected.mean(), abs=3.5 * expected.std() / len(values) ** 0.5)
    assert spr - index.value.mean() < 0.6 * (spr - dropped["by_fleet"].value.mean())
    assert np.mean(np.abs(np.log(index.value / spr)) < 1.96 * index.se) > 0.88


def test_a_heavily_fished_stock_keeps_its_worst_years(tmp_path):
    spr = sampled(tmp_path, (70, 85, 16), 300)
    estimates, kept = ways(tmp_path)
    bounded, index = (estimates["at_bound"] == "F/M").to_numpy(), kept["by_fleet"]
    assert bounded.sum() >= 5
    assert estimates["F_M"][bounded].to_numpy() == pytest.approx(30, rel=0.02)
    assert all(len(one) == len(YEARS) and (one.se > 0).all() for one in kept.values())
    errors = np.log(index.value / spr)
    assert np.median(index.se[bounded]) == pytest.approx(errors.std(), rel=0.35)
    assert abs(errors.mean()) < 0.5 * errors.std()
    assert np.mean(np.abs(errors) < 1.96 * index.se) > 0.86


def test_the_trends_own_key_still_decides_for_it(tmp_path):
    (tmp_path / "lengths.csv").touch()
    lengths = BIOLOGY | {"table": "lengths.csv"}
    study = load_study(write_study(tmp_path, lengths=lengths, trend={"at_bound": "drop"}))
    assert (study.lengths.at_bound, study.trend.at_bound) == ("keep", "drop")
