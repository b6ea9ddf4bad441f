"""Trajectories, projections and the Kobe plot."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from scipy.ndimage import gaussian_filter

from kobeflow.figures.canvas import GREY, INK, Canvas, Drawn, legend, panels, readable, ribbon, year_axis
from kobeflow.wording import percent

SERIES = ("depletion", "biomass", "b_bmsy", "f_fmsy", "catch", "process_deviation")
_REFERENCE_LINES = {"b_bmsy": 1, "f_fmsy": 1, "process_deviation": 0}
# The conventional colours, paled and spread in lightness. Each quadrant is also named on the plot.
QUADRANTS = {"green": "#bfe3c8", "orange": "#fbc98e", "yellow": "#fdf6bd", "red": "#ec9b9b"}
_CONTOURS = (0.95, 0.8, 0.5)
_YEARS_BEFORE_PROJECTION = 25


def finish_series(canvas: Canvas, axes: Axes, quantity: str) -> None:
    if quantity in _REFERENCE_LINES:
        axes.axhline(_REFERENCE_LINES[quantity], color=INK, lw=0.6, ls="--")
    axes.set_ylabel(canvas.label(quantity))
    if quantity != "process_deviation":
        axes.set_ylim(0, None)
    readable(axes.yaxis)
    year_axis(axes)


def _series_figure(canvas: Canvas, table: pd.DataFrame, show_truth: bool) -> tuple[Figure, list[Axes]]:
    figure, all_axes = panels(len(SERIES), 2, 1.75)
    for axes, quantity in zip(all_axes, SERIES, strict=True):
        for model in canvas.models:
            rows = table[(table["model"] == model) & (table["quantity"] == quantity)]
            ribbon(
                axes,
                rows,
                alpha=0.3 / len(canvas.models) + 0.04,
                label=canvas.name(model),
                **canvas.line(model),
            )
        if show_truth and len(truth := canvas.tables.rows("truth", quantity=quantity)):
            axes.plot(truth["year"], truth["value"], ".", color=INK, ms=2.5, label="Truth")
        finish_series(canvas, axes, quantity)
    legend(figure, all_axes)
    return figure, all_axes


def trajectories(canvas: Canvas) -> Drawn:
    yield "trajectories", _series_figure(canvas, canvas.tables["trajectories"], "truth" in canvas.tables)[0]


def projections(canvas: Canvas) -> Drawn:
    """Every model under the first scenario."""
    if "projections" not in canvas.tables:
        return
    future = canvas.tables.rows("projections", scenario=canvas.tables["projections"]["scenario"].iloc[0])
    past, start = canvas.tables["trajectories"], future["year"].min()
    table = pd.concat([past[past["year"] >= start - _YEARS_BEFORE_PROJECTION], future])
    figure, all_axes = _series_figure(canvas, table, show_truth=False)
    for axes in all_axes:
        axes.axvline(start - 0.5, color=GREY, lw=0.8)
    yield "projections", figure


def phase_path(canvas: Canvas, axes: Axes, model: str, x: str) -> tuple[float, float]:
    """The median path of `x` and F/Fmsy, with contours of the last year. Returns the limits that hold them."""
    path = [
        canvas.tables.rows("trajectories", model=model, quantity=name)["median"].to_numpy() for name in (x, "f_fmsy")
    ]
    draws = [canvas.tables.rows("draws", model=model, quantity=name)["value"].to_numpy() for name in (x, "f_fmsy")]
    limits = [1.08 * max(median.max(), np.quantile(last, 0.98)) for median, last in zip(path, draws, strict=True)]
    if all(last.std() > 0 for last in draws):
        extent = [(0, 1.3 * np.quantile(last, 0.995)) for last in draws]
        counts, *edges = np.histogram2d(draws[0], draws[1], bins=100, range=extent)
        spread = [np.subtract(*np.quantile(last, [0.75, 0.25])) / e[1] for last, e in zip(draws, edges, strict=True)]
        density = gaussian_filter(counts, [max(0.22 * s, 0.7) for s in spread])
        # Each level is the density that the stated share of the draws themselves exceeds.
        cells = [np.clip(np.searchsorted(e, last) - 1, 0, 99) for last, e in zip(draws, edges, strict=True)]
        levels = np.unique(np.quantile(density[cells[0], cells[1]], 1 - np.array(_CONTOURS)))
        centres = [(e[1:] + e[:-1]) / 2 for e in edges]
        axes.contourf(
            *centres,
            density.T,
            [*levels, density.max() + 1],
            colors=["#ffffff", "#d4d4d4", "#a0a0a0"],
            alpha=0.8,
        )
        axes.contour(*centres, density.T, levels, colors=GREY, linewidths=0.4)
    axes.plot(*path, ".-", color=INK, lw=0.5, ms=2)
    axes.plot(path[0][0], path[1][0], "s", color=INK, mfc="white", ms=4.5, clip_on=False)
    axes.plot(path[0][-1], path[1][-1], "o", color=canvas.colour(model), mec="white", ms=7)
    axes.set(xlabel=canvas.label(x), ylabel=canvas.label("f_fmsy"), title=canvas.title(model))
    return limits[0], limits[1]


def kobe(canvas: Canvas) -> Drawn:
    figure, all_axes = panels(len(canvas.models), 2 if len(canvas.models) < 5 else 3, 2.4 + (len(canvas.models) == 1))
    limits = [phase_path(canvas, axes, model, "b_bmsy") for axes, model in zip(all_axes, canvas.models, strict=True)]
    right, top = np.maximum(np.max(limits, axis=0) * [1.15, 1], 2)
    for axes, model in zip(all_axes, canvas.models, strict=True):
        status = canvas.tables.rows("status", model=model).iloc[-1]
        for name, (is_right, is_top) in zip(QUADRANTS, ((1, 0), (1, 1), (0, 0), (0, 1)), strict=True):
            corner, size = (is_right, is_top), (right if is_right else 1, top if is_top else 1)
            axes.add_patch(Rectangle(corner, *size, color=QUADRANTS[name], lw=0, zorder=0))
            axes.annotate(
                f"{name.capitalize()} {percent(status[name])}",
                (0.98 if is_right else 0.02, 0.98 if is_top else 0.02),
                xycoords="axes fraction",
                ha="right" if is_right else "left",
                va="top" if is_top else "bottom",
                bbox={"facecolor": QUADRANTS[name], "edgecolor": "none", "pad": 1, "alpha": 0.8},
            )
        axes.axhline(1, color=INK, lw=0.5)
        axes.axvline(1, color=INK, lw=0.5)
        axes.set(xlim=(0, right), ylim=(0, top))
    yield "kobe", figure
