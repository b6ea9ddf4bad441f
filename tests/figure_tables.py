"""Stored tables from which every figure can be drawn.

`figures/simulated_tables.zip` has a folder for each of several simulated studies, with those of its tables that the
figures below need, thinned and rounded. Every other figure is drawn from the results that a release stored.
"""

import zipfile

import pandas as pd
from support import ROOT

from kobeflow.base.csv_tables import read_table, write_stored_tables
from kobeflow.figures import (
    advice_sheet,
    details,
    grids,
    modes,
    one_step_ahead,
    priors,
    procedure_rules,
    sensitivities,
    stock_recruit,
    validation,
)
from kobeflow.steps.figures import GROUPS

DRAWN_FOR = {
    "priors": [
        priors.pushforward_paths,
        priors.pushforward_catch,
        priors.fitted_priors,
        priors.mean_weight,
        validation.life_histories,
    ],
    "ages": [details.details],
    "averaging": [
        stock_recruit.at_age,
        stock_recruit.kobe,
        stock_recruit.probable_status,
        stock_recruit.weight_sensitivity,
    ],
    "grid": [grids.inputs],
    "lengths": [*GROUPS["lengths"], details.self_test, sensitivities.overlays, sensitivities.summary],
    "modes": [modes.modes],
    "previous": GROUPS["previous"],
    "procedures": [procedure_rules.tuning],
    "seasonal": [one_step_ahead.one_step_ahead, advice_sheet.summary_plots],
    "no-models": [procedure_rules.data_without_models],
}
# Rows, by the name of their table, which are added to the results that a release stored. Its model is "base".
MADE_UP = {
    "auxiliary": [
        {"index": name, "year": 2000 + i, "value": 3 + i, "se": 0.1} for name in ("hooks", "days") for i in range(5)
    ],
    "projections": [
        {"model": "base", "scenario": "half", "quantity": name, "year": year, "median": 1, "lower": 0.5, "upper": 2}
        for name in ("b_bmsy", "f_fmsy", "catch")
        for year in (1996, 1997)
    ],
    "peer_trajectories": [
        {"model": "base", "quantity": name, "year": year, "peer": 1.2, "peer_lower": 0.4, "peer_upper": 3.6}
        | {"median": 1, "lower": 0.5, "upper": 2, "difference": -1 / 6, "difference_sds": -0.5, "share_below": 0.7}
        for name in ("b_bmsy", "f_fmsy")
        for year in range(1985, 1996)
    ],
    "depletion_matrix": [
        {"model": "base", "scenario": "half", "control": "catch", "value": 1, "year": year, "depletion": 0.3}
        | {"below": 0.4, "below_mc_error": 0.01, "is_limit": 0, "is_goal": 1}
        for year in (1996, 1997)
    ],
}
# Its ensemble has the same.
MADE_UP |= {
    f"ensemble_{name}": [
        {"grid": "shapes", "weighting": "equal"} | {key: value for key, value in row.items() if key != "model"}
        for row in MADE_UP[name]
    ]
    for name in ("projections", "depletion_matrix")
}
STUDY_OF = {drawing: study for study, drawings in DRAWN_FOR.items() for drawing in drawings}
DRAWINGS = [drawing for group in GROUPS.values() for drawing in group]


def unpacked(folder):
    """Put every study's tables in `folder`."""
    zipfile.ZipFile(ROOT / "tests/figures/simulated_tables.zip").extractall(folder)
    zipfile.ZipFile(ROOT / "tests/released/e63747b.zip").extractall(folder)
    for name, rows in MADE_UP.items():
        path = folder / f"results/tables/{name}.csv"
        stored = [read_table(path)] if path.exists() else []
        write_stored_tables({name: pd.concat([*stored, pd.DataFrame(rows)])}, path.parent)
    _add_bridged_chances(folder / "previous")
    return folder


def _add_bridged_chances(folder):
    """Make up the probabilities of being overfished and of overfishing at each step, from P(green)."""
    bridge = read_table(folder / "bridge.csv")
    green = bridge[bridge["quantity"] == "green"]
    chances = [green.assign(quantity=event, value=1 - green["value"]) for event in ("overfished", "overfishing")]
    write_stored_tables({"bridge": pd.concat([bridge, *chances])}, folder)


def tables_for(drawing, folder):
    """The folder of the tables from which a function draws."""
    return folder / STUDY_OF.get(drawing, "results/tables")


def name_of(drawing):
    return f"{drawing.__module__.split('.')[-1]}.{drawing.__name__}"
