"""Each item of the ICES list can fail, and what is said of a model follows the list."""

import json

import numpy as np
import pandas as pd
import pytest
from papers import Paper
from support import PELLA_TOMLINSON, write_study

from kobeflow.commands.ending import print_ending
from kobeflow.diagnostics.acceptance import ices_table
from kobeflow.diagnostics.plausibility import plausibility, powers_of_ten
from kobeflow.figures.canvas import Canvas
from kobeflow.figures.one_step_ahead import one_step_ahead
from kobeflow.result import Result
from kobeflow.study.settings import Gate

VAGUE = PELLA_TOMLINSON | {
    "indices": [],
    "shape": {"bmsy_k": 0.08},
    "priors": {"K": {"lognormal": {"median": 1e9, "log_sd": 2.5}}, "r": {"lognormal": {"median": 0.01, "log_sd": 0.2}}},
}


def failed_items(statistics):
    table = ices_table(statistics, Gate(), {})
    return set(table["item"][table["result"] == "fail"]) - {1}


def changed(fit, record=(), **scalars):
    tree = fit.tree.copy(deep=True)
    tree.attrs["record"] = json.dumps(fit.record | dict(record))
    for name, change in scalars.items():
        tree["posterior"][name].values[:] = change(tree["posterior"][name].values)
    return plausibility(Result(tree)).statistics


def test_a_sound_fit_passes_until_one_thing_is_spoilt(fitted_jabba):
    assert failed_items(changed(fitted_jabba)) == set()
    assert failed_items(changed(fitted_jabba, MSY=lambda x: np.where(x == x.min(), -1, x))) == {2}
    assert failed_items(changed(fitted_jabba, r=lambda x: np.where(x == x.max(), np.inf, x))) == {2}
    assert failed_items(changed(fitted_jabba, K=lambda x: 0.55 * x)) == {5}
    assert failed_items(changed(fitted_jabba, sigma_process=lambda x: x + 1)) == {6}
    assert failed_items(changed(fitted_jabba, {"facts": {"stochastic_failures": 9, "stochastic_draws": 100}})) == {2}
    assert failed_items(changed(fitted_jabba, {"mode_probabilities": [0.9, 0.1]})) == {7}
    assert failed_items(changed(fitted_jabba, {"mode_probabilities": [0.98, 0.02]})) == set()


def test_convergence_and_peels_are_items_one_and_four():
    good = {"max_rhat": 1, "min_ess_bulk": 900, "divergences": 0, "saturated": 0, "min_ebfmi": 1}
    assert "fail" not in set(ices_table(good, Gate(), {})["result"])
    assert ices_table(good | {"divergences": 1}, Gate(), {}).query("result == 'fail'")["item"].tolist() == [1]
    assert failed_items({"inside_f_fmsy": 0.8}) == failed_items({"mohn_rho_b_bmsy": 0.25}) == {4}
    assert failed_items({"mohn_rho_biomass": 0.25, "mase": 2, "rmse": 1}) == set()


@pytest.mark.parametrize(("lower", "upper", "count"), [(0.11, 9.9, 1), (0.09, 1.01, 2), (1.1, 9, 0)])
def test_powers_of_ten_are_counted_as_spict_does(lower, upper, count):
    assert powers_of_ten(np.repeat([lower, upper], 50)) == count


@pytest.fixture(scope="module")
def paper(tmp_path_factory):
    """A model of an index with two gross errors, and one of the catch alone with vague priors and no peels."""
    folder = tmp_path_factory.mktemp("ices")
    blocks = {
        "models": {"base": PELLA_TOMLINSON, "vague": VAGUE},
        "diagnostics": {"acceptance": "ices"},
        "retrospective": {"peels": 1, "drop_catch": True, "models": ["base"]},
    }
    path = write_study(folder, **blocks)
    index = pd.read_csv(folder / "index.csv").drop_duplicates("year")
    index.loc[[8, 15], "value"] *= 12
    index.set_index("year")["value"].rename("007").reset_index().to_csv(folder / "index.csv", index=False)
    return Paper.of(path, folder / "results", convergence={"retries": 0, "min_ess": 10, "max_rhat": 1.3})


def test_real_fits_fail_the_items_that_their_inputs_were_made_for(paper):
    failed = paper.tables.rows("acceptance", result="fail").groupby("model")["item"].agg(set)
    assert 3 in failed["base"] and not {2, 5} & failed["base"]
    assert {2, 5, 6} <= failed["vague"]
    assert set(paper.tables.rows("acceptance", model="vague", item=4)["result"]) == {"not applicable"}


def test_the_paper_and_the_page_for_managers_follow_the_list(paper):
    for text in (paper.summary, paper.managers):
        assert "checks of the ICES list" in text and "missed by much more than their neighbours" in text
        assert "RMSE" not in text and "naive" not in text
    assert "missed by much more than their neighbours (007)" in paper.summary
    assert "| One-step-ahead residuals, normality: 007 |" in paper.text
    assert "drops the last $p$ years of catch" in paper.text and "give no hindcast" in paper.text
    assert "keeps every catch" not in paper.text and "Forecast ρ" not in paper.text
    assert "hindcast" not in paper.tables
    canvas = Canvas(paper.tables, paper.plan.study.stock, ["base", "vague"], "base")
    ((name, figure),) = one_step_ahead(canvas)
    assert name == "one-step-ahead-1-base" and figure.axes[2].get_title().endswith("fails")


def test_strict_enforces_the_list(paper, capsys):
    assert print_ending(paper.plan, ["work/tables.manifest"], strict=True) == 3
    printed = capsys.readouterr()
    assert "model vague fails the ICES list" in printed.err
    assert "Model vague was not checked on item 3, because it has no series" in printed.out.replace("†", "")
    assert "or on item 4, because it has no peels" in printed.out
