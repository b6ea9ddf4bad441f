"""A small run of simulation-based calibration. The full one is the target `calibration`."""

import numpy as np
import pytest

from kobeflow.calibration.ranks import calibration_tables, ecdf_table, rank_table, uniformity
from kobeflow.study.grids import MemberGate, MemberSampler

SHORT = MemberSampler(engine="stanli", chains=2, warmup=120, samples=150, target_acceptance=0.85)


def summary(case, replicates):
    return calibration_tables(rank_table(case, range(replicates), 1, SHORT, MemberGate(retries=0)))["summary"]


def test_the_band_holds_uniform_ranks_95_percent_of_the_time():
    samples = np.random.default_rng(1).integers(100, size=(400, 60))
    assert np.mean([uniformity(ranks) < 0.05 for ranks in samples]) == pytest.approx(0.05, abs=0.03)
    inside = [ecdf_table(ranks).eval("lower <= difference <= upper").all() for ranks in samples[:200]]
    assert np.mean(inside) == pytest.approx(0.95, abs=0.04)


def test_overconfident_posteriors_fail():
    truth = np.random.default_rng(1).normal(0, 1.6, 200)
    assert uniformity((np.random.default_rng(2).normal(size=(200, 99)) < truth[:, None]).sum(axis=1)) < 0.001


@pytest.mark.parametrize(
    ("case", "replicates"),
    [
        ("pella_tomlinson", 25),
        ("fletcher_schaefer", 20),
        ("age_structured", 10),
        ("beverton_holt", 40),
        ("ricker", 40),
        ("trend", 40),
    ],
)
def test_each_program_is_calibrated(case, replicates):
    assert summary(case, replicates)["p_value"].min() > 0.001


def test_a_wrong_model_fails():
    assert summary("wrong_model", 25)["p_value"].min() < 0.001
