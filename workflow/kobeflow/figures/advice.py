"""Projections, and the figure for managers."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from kobeflow.figures.canvas import (
    GREY,
    INK,
    Canvas,
    Drawn,
    legend,
    panels,
    plain,
    ribbon,
    sequence_colours,
)
from kobeflow.figures.marks import dashes, draw_line
from kobeflow.figures.phase import kobe_panels
from kobeflow.figures.sources import drawn_from
from kobeflow.figures.status import finish_series, series_figure
from kobeflow.management.reported_catch import REPORTED

_YEARS_BEFORE = 25
_MOST_F = 3  # times Fmsy, unless the past was higher: a collapsing scenario would flatten the others


def _recent(canvas: Canvas) -> pd.DataFrame:
    past = canvas.tables["trajectories"]
    return past[past["year"] > past["year"].max() - _YEARS_BEFORE]


def _scenario_label(canvas: Canvas, name: str) -> str:
    """The scenario that is stored as the ICES rule holds the rule's F, and not the catch that it advises."""
    if name.startswith(("catch ", f"{REPORTED} ")):
        return plain(f"{name} {canvas.stock.unit}")
    if name != "ICES rule":
        return plain(name)
    is_modified = "modified" in canvas.tables.rows("catch_options")
    return "F of the modified ICES rule" if is_modified else "F of the ICES rule"


def _styles(canvas: Canvas, future: pd.DataFrame) -> dict[str, dict[str, Any]]:
    names = future["scenario"].unique()
    return {
        name: {"color": colour, "lw": 1, "label": _scenario_label(canvas, name)} | dashes(i)
        for i, (name, colour) in enumerate(zip(names, sequence_colours(len(names)), strict=True))
    }


def _fan(canvas: Canvas, axes: Axes, model: str, quantity: str, styles: dict[str, dict[str, Any]]) -> None:
    """Draw one model's recent history, and its median under each scenario."""
    past = _recent(canvas)
    history = past[(past["model"] == model) & (past["quantity"] == quantity)]
    ribbon(axes, history, color=INK, alpha=0.12)
    for name, rows in canvas.tables.rows("projections", model=model, quantity=quantity).groupby("scenario", sort=False):
        joined = pd.concat([history.tail(1), rows])
        axes.plot(joined["year"], joined["median"], markevery=[-1], **styles[name])


def _scenarios_by_model(canvas: Canvas) -> Drawn:
    styles = _styles(canvas, canvas.tables["projections"])
    count = len(canvas.models)
    if count < 2 or canvas.tables["projections"].groupby("model")["scenario"].nunique().max() < 2:
        return
    figure, all_axes = panels(count, 2 if count < 5 else 3, 1.75, sharey=True)
    for axes, model in zip(all_axes, canvas.models, strict=True):
        _fan(canvas, axes, model, "b_bmsy", styles)
        axes.set_title(canvas.title(model))
    for axes in all_axes:  # only now, for fixing one shared axis would stop the others from widening it
        finish_series(canvas, axes, "b_bmsy")
    legend(figure, all_axes)
    yield "scenarios-by-model", figure


@drawn_from("projections", "strategy_matrix", "trajectories", "priors")
def leading_scenario(canvas: Canvas) -> Drawn:
    """Draw the models side by side: each under the scenario that the text leads with, and then under them all."""
    if "projections" not in canvas.tables:
        return
    leading = canvas.tables.rows("strategy_matrix", leading=1)[["model", "scenario"]].drop_duplicates()
    future = canvas.tables["projections"].merge(leading)
    figure, all_axes = series_figure(canvas, pd.concat([_recent(canvas), future]), show_truth=False)
    for axes in all_axes:
        axes.axvline(future["year"].min() - 0.5, color=GREY, lw=0.8)
    yield "projections", figure
    yield from _scenarios_by_model(canvas)


def _goal_panels(canvas: Canvas, all_axes: list[Axes], risks: pd.DataFrame, styles: dict[str, dict[str, Any]]) -> None:
    """Draw depletion against the level of the first goal in `risks`, and the probability of being above it."""
    stock, chance = all_axes
    level = risks["depletion"].iloc[0]
    _fan(canvas, stock, canvas.base_model, "depletion", styles)
    stock.axhline(level, color=INK, lw=0.8, ls=":")
    finish_series(canvas, stock, "depletion")
    for name, rows in risks[risks["depletion"] == level].groupby("scenario", sort=False):
        draw_line(chance, rows["year"], 1 - rows["below"], **styles[name])
    finish_series(canvas, chance, f"Probability above {level:.4g}")
    chance.set_ylim(0, 1.02)


@drawn_from("projections", "strategy_matrix", "depletion_matrix", "trajectories")
def all_scenarios(canvas: Canvas) -> Drawn:
    """Draw the base model's status, catch and probability of green under every scenario, if it has several.

    A goal on depletion adds two panels.
    """
    future = dict(canvas.by_model("projections")).get(canvas.base_model)
    if future is None or future["scenario"].nunique() < 2:
        return
    past = _recent(canvas)
    matrix = canvas.tables.rows("strategy_matrix", model=canvas.base_model)
    risks = canvas.tables.rows("depletion_matrix", model=canvas.base_model, is_goal=1)
    figure, all_axes = panels(6 if len(risks) else 4, 2, 1.75)
    styles = _styles(canvas, future)
    for axes, quantity in zip(all_axes, ("b_bmsy", "f_fmsy", "catch"), strict=False):
        _fan(canvas, axes, canvas.base_model, quantity, styles)
        finish_series(canvas, axes, quantity)
    fishing = all_axes[1]
    highest = max(_MOST_F, 1.1 * past.query("quantity == 'f_fmsy'")["upper"].max())
    fishing.set_ylim(0, min(fishing.get_ylim()[1], highest))
    for name, rows in matrix.groupby("scenario", sort=False):
        draw_line(all_axes[3], rows["year"], rows["green"], **styles[name])
    finish_series(canvas, all_axes[3], "Probability of green")
    all_axes[3].set_ylim(0, 1.02)
    if len(risks):
        _goal_panels(canvas, all_axes[4:], risks, styles)
    legend(figure, all_axes)
    yield "scenarios", figure


@drawn_from("trajectories", "draws", "status", "period_status", "period_draws")
def for_managers(canvas: Canvas) -> Drawn:
    """Draw the base model's status by year, beside its Kobe plot."""
    model = canvas.base_model
    height = 2 if "period_status" in canvas.tables else 2.3  # page 1 has more to say of two periods
    figure, _ = panels(1, 1, height)
    figure.clear()
    layout = figure.subplot_mosaic([["b_bmsy", "kobe"], ["f_fmsy", "kobe"]])
    for quantity in ("b_bmsy", "f_fmsy"):
        rows = canvas.tables.rows("trajectories", model=model, quantity=quantity)
        ribbon(layout[quantity], rows, **canvas.line(model))
        finish_series(canvas, layout[quantity], quantity)
    layout["b_bmsy"].set_xlabel("")
    kobe_panels(canvas, {model: layout["kobe"]})
    yield "managers", figure
