"""Probable status against a threshold for overfished other than Smsy."""

import numpy as np
import pytest
from scipy import stats

from kobeflow.base.csv_tables import Tables
from kobeflow.data.recruits import read_recruitment
from kobeflow.figures import stock_recruit
from kobeflow.figures.canvas import Canvas
from kobeflow.simulation.simulate_ages import AgeSimulation
from kobeflow.stock_recruit.averaging import Scenario
from kobeflow.stock_recruit.candidates import CandidateFit
from kobeflow.stock_recruit.probable_status import status_tables
from kobeflow.study.report import Stock
from kobeflow.study.stock_recruit import StockRecruit


def test_the_threshold_joins_the_others_and_divides_the_kobe_plot(tmp_path):
    AgeSimulation(1).write(tmp_path)
    ages = {"table": str(tmp_path / "at_age.csv"), "selectivity_periods": {"selectivity_early": 1980}}
    own = {"table": str(tmp_path / "stock_recruit.csv"), "recruit_age": 1, "ssb_cv": 0.2, "f_cv": 0.1, "at_age": ages}
    spec, rng = StockRecruit(scenarios={"A": own}), np.random.default_rng(1)
    draws = {"slope": rng.lognormal(np.log(150), 0.05, 400), "dependence": np.full(400, 1e-4), "bic": np.zeros(400)}
    data = read_recruitment("A", spec.scenarios["A"], tmp_path)
    tables = status_tables(spec, {"A": Scenario(data, [CandidateFit("BHU", draws, {})], 5, rng)}, rng, 0.867)
    status = tables["probable_status"].query("quantity == 's_smsy'")
    below = tables["probable_thresholds"].query("quantity == 's_smsy'").groupby("limit")["delta"].agg(list)
    assert below.index.tolist() == [0.1, 0.5, 0.867, 1]
    assert below[0.867] == pytest.approx(stats.norm.cdf(0.867, status["mean"], status["sd"]))
    _, figure = next(stock_recruit.kobe(Canvas(Tables.of(tables), Stock(), [], "")))
    assert sorted(patch.get_x() for patch in figure.axes[0].patches) == [0, 0, 0.867, 0.867]
