"""The catch and the indices as they were read."""

import numpy as np

from kobeflow.figures.canvas import GREY, MARKERS, Canvas, Drawn, legend, panels, plain, readable, year_axis
from kobeflow.figures.canvas import sequence_colours as colours

_MOST_FLEETS = 8


def catch(canvas: Canvas) -> Drawn:
    table = canvas.tables["catch"]
    fleets = table.pivot(index="year", columns="fleet", values="catch")[table["fleet"].unique()]
    if fleets.shape[1] > _MOST_FLEETS:
        largest = fleets.sum().nlargest(_MOST_FLEETS - 1).index
        fleets = fleets[largest].assign(**{"All other fleets": fleets.drop(columns=largest).sum(axis=1)})
    figure, (axes,) = panels(1, 1, 2.2)
    several, below = fleets.shape[1] > 1, np.zeros(len(fleets))
    for (fleet, values), colour in zip(fleets.items(), colours(fleets.shape[1]) if several else [GREY], strict=True):
        axes.bar(fleets.index, values, bottom=below, color=colour, label=plain(fleet))
        below = below + values
    axes.set_ylabel(canvas.label("catch"))
    readable(axes.yaxis)
    year_axis(axes, 8)
    if several:
        legend(figure, [axes])
    yield "catch", figure


def indices(canvas: Canvas) -> Drawn:
    """With one index, the figure of its fit says everything that this one would."""
    if "index" not in canvas.tables or canvas.tables["index"]["index"].nunique() < 2:
        return
    series = canvas.tables["index"].groupby("index", sort=False)
    figure, (axes,) = panels(1, 1, 2.9)
    for i, ((name, rows), colour) in enumerate(zip(series, colours(len(series)), strict=True)):
        scaled = rows["value"] / rows["value"].mean()
        axes.plot(
            rows["year"],
            scaled,
            color=colour,
            marker=MARKERS[i % len(MARKERS)],
            ms=3,
            lw=0.7,
            label=plain(name),
        )
    axes.set(ylabel="Index over its mean", ylim=(0, None))
    year_axis(axes, 8)
    legend(figure, [axes])
    yield "indices", figure
