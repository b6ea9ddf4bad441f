"""Projections, and the figure for managers."""

import pandas as pd

from kobeflow.figures.canvas import (
    GREY,
    INK,
    LINE_STYLES,
    Canvas,
    Drawn,
    legend,
    panels,
    plain,
    ribbon,
    sequence_colours,
)
from kobeflow.figures.phase import kobe_panels
from kobeflow.figures.status import finish_series, series_figure

_YEARS_BEFORE = 25


def _recent(canvas: Canvas) -> pd.DataFrame:
    past = canvas.tables["trajectories"]
    return past[past["year"] > past["year"].max() - _YEARS_BEFORE]


def leading_scenario(canvas: Canvas) -> Drawn:
    """Every model under the scenario that the text leads with."""
    if "projections" not in canvas.tables:
        return
    matrix = canvas.tables["strategy_matrix"]
    future = canvas.tables.rows("projections", scenario=matrix["scenario"][matrix["leading"] == 1].iloc[0])
    figure, all_axes = series_figure(canvas, pd.concat([_recent(canvas), future]), show_truth=False)
    for axes in all_axes:
        axes.axvline(future["year"].min() - 0.5, color=GREY, lw=0.8)
    yield "projections", figure


def all_scenarios(canvas: Canvas) -> Drawn:
    future = dict(canvas.by_model("projections")).get(canvas.base_model)
    if future is None or future["scenario"].nunique() < 2:
        return
    past, matrix = _recent(canvas), canvas.tables.rows("strategy_matrix", model=canvas.base_model)
    figure, all_axes = panels(4, 2, 1.75)
    names = future["scenario"].unique()
    styles = {
        name: {"color": colour, "ls": LINE_STYLES[i % len(LINE_STYLES)], "lw": 1, "label": plain(name)}
        for i, (name, colour) in enumerate(zip(names, sequence_colours(len(names)), strict=True))
    }
    for axes, quantity in zip(all_axes, ("b_bmsy", "f_fmsy", "catch"), strict=False):
        history = past[(past["model"] == canvas.base_model) & (past["quantity"] == quantity)]
        ribbon(axes, history, color=INK, alpha=0.12)
        for name, rows in future[future["quantity"] == quantity].groupby("scenario", sort=False):
            joined = pd.concat([history.tail(1), rows])
            axes.plot(joined["year"], joined["median"], **styles[name])
        finish_series(canvas, axes, quantity)
    # A collapsing scenario would flatten the others.
    all_axes[1].set_ylim(
        0, min(all_axes[1].get_ylim()[1], max(3, 1.1 * past.query("quantity == 'f_fmsy'")["upper"].max()))
    )
    for name, rows in matrix.groupby("scenario", sort=False):
        all_axes[3].plot(rows["year"], rows["green"], **styles[name])
    finish_series(canvas, all_axes[3], "Probability of green")
    all_axes[3].set_ylim(0, 1.02)
    legend(figure, all_axes)
    yield "scenarios", figure


def for_managers(canvas: Canvas) -> Drawn:
    model = canvas.base_model
    figure, _ = panels(1, 1, 2.3)
    figure.clear()
    layout = figure.subplot_mosaic([["b_bmsy", "kobe"], ["f_fmsy", "kobe"]])
    for quantity in ("b_bmsy", "f_fmsy"):
        ribbon(
            layout[quantity], canvas.tables.rows("trajectories", model=model, quantity=quantity), **canvas.line(model)
        )
        finish_series(canvas, layout[quantity], quantity)
    layout["b_bmsy"].set_xlabel("")
    kobe_panels(canvas, {model: layout["kobe"]})
    yield "managers", figure
