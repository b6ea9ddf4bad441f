"""The catch and the indices as they were read."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from kobeflow.base.wording import label_listing
from kobeflow.figures.canvas import (
    GREY,
    INK,
    PALE,
    Canvas,
    Drawn,
    at_their_times,
    legend,
    panels,
    plain,
    readable,
    year_axis,
)
from kobeflow.figures.canvas import sequence_colours as colours
from kobeflow.figures.marks import HATCHES, draw_line, points
from kobeflow.figures.sources import drawn_from
from kobeflow.stored_tables.data import MOST_AUXILIARY

_MOST_FLEETS = len(HATCHES)
_SHORTEST_GAP = 0.01  # of a year; anything less is the rounding of the periods' ends


def _catch_word(canvas: Canvas) -> str:
    return "Removals" if canvas.fits_removals else "Catch"


@drawn_from("catch", "catch_periods", "model_catch")
def catch(canvas: Canvas) -> Drawn:
    """Draw the catch by fleet and year, or by period. Catches in numbers have a panel of their own."""
    table = canvas.tables["catch"]
    if "catch_periods" in canvas.tables and (canvas.tables["catch_periods"]["length"] < 1).any():
        yield "catch", _by_period(canvas)
        return
    parts = list(table.groupby("in_numbers")) if "in_numbers" in table else [(0, table)]
    figure, all_axes = panels(len(parts), 2, 2.2)
    for axes, (in_numbers, rows) in zip(all_axes, parts, strict=True):
        _bars(axes, rows)
        axes.set_ylabel(f"{_catch_word(canvas)} (fish)" if in_numbers else canvas.label("catch"))
        if "in_numbers" not in table:
            _own_catches(canvas, axes, rows.groupby("year")["catch"].sum(min_count=1))
        if "catch_periods" in canvas.tables:
            _shade_gaps(axes, canvas.tables["catch_periods"], shift=-0.5)
        if len(parts) > 1:
            axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)
    if len(parts) == 1:
        legend(figure, all_axes)
    yield "catch", figure


def _by_period(canvas: Canvas) -> Figure:
    """Draw each period's catch as a yearly rate, so that a bar's area is the catch, whatever its length."""
    periods = canvas.tables["catch_periods"]
    yearly = canvas.tables["catch"].groupby("year")["catch"].sum(min_count=1)
    figure, (axes,) = panels(1, 2, 2.2)
    rate = periods["catch"] / periods["length"]
    axes.bar(periods["start"], rate, periods["length"], align="edge", color=GREY, lw=0, label="Each period")
    years = yearly.index.to_numpy()
    axes.hlines(yearly, years, years + 1, color=INK, lw=1, label="Whole year")
    _shade_gaps(axes, periods)
    axes.set_ylabel(f"{_catch_word(canvas)} ({plain(canvas.stock.unit)} a year)")
    readable(axes.yaxis)
    year_axis(axes, 8)
    legend(figure, [axes])
    return figure


def _shade_gaps(axes: Axes, periods: pd.DataFrame, shift: float = 0) -> None:
    """Hatch the gaps between periods, which would otherwise look like periods without catch."""
    ends = (periods["start"] + periods["length"]).to_numpy()[:-1]
    starts = periods["start"].to_numpy()[1:]
    for end, start in zip(ends, starts, strict=True):
        if start - end > _SHORTEST_GAP:
            axes.axvspan(
                end + shift, start + shift, facecolor="none", edgecolor=PALE, hatch="////", lw=0, label="No data"
            )


def _own_catches(canvas: Canvas, axes: Axes, study: pd.Series) -> None:
    """Draw a line for each catch series that models use in place of the study's."""
    users: dict[tuple[tuple[int, float], ...], list[str]] = {}
    for model, rows in canvas.by_model("model_catch"):
        # A model's years may begin with an index, before any catch.
        rows = rows[rows["catch"].notna().cummax() | (rows["year"] >= study.index[0])]
        if len(rows) != len(study) or not np.allclose(rows["catch"], study, equal_nan=True):
            users.setdefault(tuple(zip(rows["year"], rows["catch"], strict=True)), []).append(model)
    for series, models in users.items():
        words = label_listing(map(canvas.names.model, models))
        if canvas.fits_removals:
            words += ": total removals"
        draw_line(axes, *np.transpose(series), label=plain(words), **canvas.line(models[0]))
    if users:
        for bar in axes.patches:  # in grey, a line would be lost among dark bars
            bar.set_alpha(0.4)
    if users and canvas.fits_removals:  # the bars may then be the reported catch alone, as the caption says
        axes.set_ylabel(f"Reported catch or removals ({plain(canvas.stock.unit)})")


def _bars(axes: Axes, table: pd.DataFrame) -> None:
    fleets = table.pivot(index="year", columns="fleet", values="catch")[table["fleet"].unique()]
    if fleets.shape[1] > _MOST_FLEETS:
        largest = fleets.sum().nlargest(_MOST_FLEETS - 1).index
        fleets = fleets[largest].assign(**{"All other fleets": fleets.drop(columns=largest).sum(axis=1)})
    fleet_colours = colours(fleets.shape[1]) if fleets.shape[1] > 1 else [GREY]
    below = np.zeros(len(fleets))
    for (fleet, values), colour, hatch in zip(fleets.items(), fleet_colours, HATCHES, strict=False):
        caught = (values > 0).to_numpy()  # an empty bar takes as long to hatch as any other
        if caught.any() or not hatch:
            shown = caught if hatch else slice(None)
            style: dict[str, Any] = {
                "color": colour,
                "hatch": hatch,
                "edgecolor": "white",
                "lw": 0,
                "label": plain(fleet),
            }
            axes.bar(fleets.index[shown], values[shown], bottom=below[shown], **style)
        below = below + values.to_numpy()
    readable(axes.yaxis)
    year_axis(axes, 8)


@drawn_from("index")
def indices(canvas: Canvas) -> Drawn:
    """Draw the indices together, each over its mean. With only one, the figure of its fit says as much."""
    if "index" not in canvas.tables or canvas.tables["index"]["index"].nunique() < 2:
        return
    series = canvas.tables["index"].groupby("index", sort=False)
    figure, (axes,) = panels(1, 1, 2.9)
    for i, (name, rows) in enumerate(series):
        rows = at_their_times(rows)
        scaled = rows["value"] / rows["value"].mean()
        axes.plot(rows["year"], scaled, lw=0.7, label=plain(name), **points(i))
    axes.set(ylabel="Index over its mean", ylim=(0, None))
    year_axis(axes, 8)
    legend(figure, [axes])
    yield "indices", figure


@drawn_from("auxiliary")
def auxiliary(canvas: Canvas) -> Drawn:
    """Draw each auxiliary series, such as effort, in its own unit."""
    if "auxiliary" not in canvas.tables or not 0 < canvas.tables["auxiliary"]["index"].nunique() <= MOST_AUXILIARY:
        return
    series = canvas.tables["auxiliary"].groupby("index", sort=False)
    figure, all_axes = panels(len(series), 2, 1.9)
    for axes, (name, rows) in zip(all_axes, series, strict=True):
        rows = at_their_times(rows)
        axes.plot(rows["year"], rows["value"], lw=0.7, **points(0))
        axes.set(title=plain(name), ylabel="As given", ylim=(0, None))
        readable(axes.yaxis)
        year_axis(axes, 4)
    yield "auxiliary_series", figure
