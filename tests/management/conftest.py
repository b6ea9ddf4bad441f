"""Fixtures for the tests of projections and advice."""

import pytest
from ices_stocks import Unmoved

from kobeflow.management import projections


@pytest.fixture
def walking(monkeypatch):
    def stock_of(fit):
        return Unmoved(fit.draws("biomass")[:, -1], fit.draws("fishing_mortality")[:, -1])

    monkeypatch.setattr(projections, "dynamics_of", stock_of)
