"""Peels made up by hand, so that the years that each statistic picks can be checked."""

from dataclasses import dataclass

import numpy as np
import pytest
from support import stock

from kobeflow.diagnostics.retrospective import hindcast, retrospective

# Index B skips 2003 and 2005, and C begins in the last year.
DATA = stock(
    [1] * 7,
    [
        ("A", 2003, 1, 0),
        ("A", 2004, 2, 0),
        ("A", 2005, 6, 0),
        ("B", 2002, 10, 0),
        ("B", 2004, 30, 0),
        ("C", 2005, 7, 0),
    ],
)


@dataclass
class Peel:
    series: list
    predicted: list
    years, indices = DATA.catch.years, DATA.indices

    def draws(self, name):
        median = {"MSY": self.series[0], "index_predicted": self.predicted}.get(name, self.series)
        return np.multiply.outer([0.85, 1, 1.15], median)


FITS = [
    Peel([100, 1, 1, 10, 20, 40, 1], [9] * 6),
    Peel([110, 1, 1, 99, 22, 60, 1], [9, 9, 3, 9, 9, np.nan]),
    Peel([130, 1, 1, 13, 18, 99, 1], [9, 4, 9, 9, 20, np.nan]),
]


def test_rho_and_coverage_use_each_peels_last_index_year():
    found = retrospective(FITS).statistics
    assert found["mohn_rho_depletion"] == pytest.approx((0.1 + 0.3) / 2)
    assert found["forecast_rho_biomass"] == pytest.approx((0.5 - 0.1) / 2)
    assert found["mohn_rho_MSY"] == pytest.approx(0.2)
    assert found["coverage_b_bmsy"] == 0.5


def test_mase_on_logs_for_each_index_and_jointly():
    found = hindcast(FITS, "log")
    by_index = found.tables["hindcast_skill"].set_index("index")["mase"].to_dict()
    assert by_index == pytest.approx({"A": np.log(2 * 2) / np.log(3 * 2), "B": np.log(1.5) / np.log(3)})
    assert found.statistics["mase"] == pytest.approx(np.log(6) / np.log(18))


def test_mase_on_the_natural_scale_pools_indices_without_their_units():
    assert hindcast(FITS, "natural").statistics["mase"] == pytest.approx((5 / 3 + 10 / 20) / (5 / 3 + 20 / 20))
