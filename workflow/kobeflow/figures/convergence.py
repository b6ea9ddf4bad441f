"""Trace, rank and pairs plots."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from kobeflow.base.files import figure_name
from kobeflow.figures.canvas import (
    GREY,
    INK,
    WIDTH,
    Canvas,
    Drawn,
    legend,
    panels,
    readable,
    sequence_colours,
)
from kobeflow.figures.marks import dashes, draw_line
from kobeflow.figures.sources import drawn_from

_MOST_PARAMETERS = 6
_RANK_BINS = 20


def _leading(canvas: Canvas, model: str, draws: pd.DataFrame) -> pd.DataFrame:
    """Give the first leading parameters as columns, by chain and draw."""
    names = canvas.tables.rows("parameter_convergence", model=model)["quantity"][:_MOST_PARAMETERS]
    return draws.pivot(index=["chain", "draw", "diverging"], columns="quantity", values="value")[names]


@drawn_from("draws", "parameter_convergence")
def traces(canvas: Canvas) -> Drawn:
    """Draw each leading parameter's trace and the histogram of its ranks, by chain."""
    for model, draws in canvas.by_model("draws"):
        leading = _leading(canvas, model, draws)
        figure, all_axes = panels(2 * leading.shape[1], 4, 1.1)
        for trace, rank, name in zip(all_axes[::2], all_axes[1::2], leading, strict=True):
            chains = leading[name].groupby("chain")
            ranks = leading[name].rank(pct=True)
            colours = sequence_colours(len(chains))
            for i, (chain, values) in enumerate(chains):
                trace.plot(values.to_numpy(), color=colours[i], lw=0.25, alpha=0.7, rasterized=True)
                counts, edges = np.histogram(ranks.loc[chain], _RANK_BINS, (0, 1))
                line = {"color": colours[i], "lw": 0.9, "label": f"Chain {chain + 1}"} | dashes(i)
                draw_line(rank, (edges[1:] + edges[:-1]) / 2, counts / counts.mean(), drawstyle="steps-mid", **line)
            rank.axhline(1, color=GREY, lw=0.4)
            trace.set_ylabel(canvas.narrow_label(name))
            readable(trace.yaxis)
            rank.set(ylim=(0, 2), ylabel="Frequency", yticks=[0, 1, 2], xticks=[0, 0.5, 1])
        for position, axes in list(enumerate(all_axes))[-4:]:
            axes.set_xlabel("Rank" if position % 2 else "Draw")
        legend(figure, all_axes)
        yield f"trace-{figure_name(model)}", figure


@drawn_from("draws", "parameter_convergence")
def pairs(canvas: Canvas) -> Drawn:
    """Plot the leading parameters against each other, with a cross for each divergent transition."""
    for model, draws in canvas.by_model("draws"):
        leading = _leading(canvas, model, draws)
        size = leading.shape[1] - 1
        if size < 1:
            continue
        diverging = leading[leading.index.get_level_values("diverging") == 1]
        # A fixed grid: solving the layout of this many panels would take longer than drawing them.
        figure = Figure(figsize=(WIDTH, 3.9))
        grid = figure.add_gridspec(size, size, left=0.135, right=0.975, bottom=0.11, top=0.99, hspace=0.1, wspace=0.14)
        for row, column in np.transpose(np.tril_indices(size)).tolist():
            axes = figure.add_subplot(grid[row, column])
            x = leading.columns[column]
            y = leading.columns[row + 1]
            axes.plot(
                leading[x],
                leading[y],
                ".",
                ms=1.2,
                mew=0,
                alpha=0.4,
                color=canvas.colour(model),
                rasterized=True,
            )
            axes.plot(diverging[x], diverging[y], "x", ms=3, color=INK)
            axes.set(xlabel=canvas.label(x), ylabel=canvas.narrow_label(y))
            for axis in (axes.xaxis, axes.yaxis):
                axis.set_major_locator(MaxNLocator(3, prune="upper"))
                readable(axis)
            axes.label_outer()
        yield f"pairs-{figure_name(model)}", figure
