"""The Monte Carlo errors of a bridge's steps, from made-up tables."""

import math

import pandas as pd
import pytest
from small_papers import YEARS, chances, healthy_stock

from kobeflow.review.stored import StoredRun
from kobeflow.updating.earlier import leading
from kobeflow.updating.effects import Stop, bridge_tables


def stop(folder, green):
    """A fit of 3,000 draws, whose one derived prior is from 1,000. Each probability's stored error is 0.004."""
    fit = {"model": "base", "peel": 0, "chains": 3, "samples": 1000, "thin": 1}
    tables = healthy_stock(["base"]) | {
        "status": [{"model": "base", "year": YEARS[-1]} | chances(green=green)],
        "convergence": [fit | {"min_ess_bulk": 3000, "min_ess_tail": 3000}],
        "derived_priors": [{"prior": "r", "parameter": "median", "value": 0.3}],
        "prior_filters": [{"draws": 1000}],
    }
    folder.mkdir()
    for name, rows in tables.items():
        pd.DataFrame(rows).to_csv(folder / f"{name}.csv", index=False)
    return Stop({"label": folder.name}, leading(StoredRun.of_parts([folder], None)))


@pytest.mark.parametrize(("share_priors", "error"), [(True, 0.004), (False, 0.004 * math.sqrt(1 + 3000 / 1000))])
def test_a_change_has_the_error_of_the_derived_priors_unless_the_steps_share_them(tmp_path, share_priors, error):
    stops = [stop(tmp_path / "before", 0.7), stop(tmp_path / "after", 0.5)]
    bridge = bridge_tables(stops, [YEARS[-1]], share_priors)["bridge"]
    after = bridge.query("quantity == 'green' and step == 1").iloc[0]
    assert after["change"] == pytest.approx(-0.2)
    assert after["mc_error"] == pytest.approx(error)
    assert after["change_mc_error"] == pytest.approx(math.sqrt(2) * error)
