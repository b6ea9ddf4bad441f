"""The procedures' replicates on the reference operating model."""

import pandas as pd
from matplotlib.axes import Axes

from kobeflow.figures.canvas import INK, LINE_STYLES, Canvas, Drawn, legend, panels, plain, readable, wrapped, year_axis
from kobeflow.figures.procedure_rules import styles
from kobeflow.figures.sources import drawn_from
from kobeflow.figures.status import finish_series
from kobeflow.study.procedure_figures import PER_FIGURE as PER_FIGURE  # a release had it here
from kobeflow.study.procedure_figures import pages_of_fans

_QUANTITIES = ("b_bmsy", "f_fmsy", "catch")
_YEARS_BEFORE = 15
_YEARS_AHEAD = 5


def reference_model(canvas: Canvas) -> str:
    """Name the first operating model, on which the figures show the procedures."""
    return canvas.tables["evaluation_models"]["operating_model"].iloc[0]


def _fan(axes: Axes, rows: pd.DataFrame, single: pd.DataFrame, colour: str) -> None:
    for lower, upper, alpha in (("lower", "upper", 0.15), ("lower_quartile", "upper_quartile", 0.28)):
        axes.fill_between(rows["year"], rows[lower], rows[upper], color=colour, alpha=alpha, linewidth=0)
    axes.plot(rows["year"], rows["median"], color=colour, lw=1.6)
    for (_, one), line in zip(single.groupby("replicate"), LINE_STYLES, strict=False):
        axes.plot(one["year"], one["value"], color=INK, lw=0.5, ls=line)


@drawn_from("procedure_trajectories", "procedure_replicates", "evaluation_models", "procedure_limits")
def fans(canvas: Canvas) -> Drawn:
    """Draw each procedure's status and catch by year, as quantiles with three single replicates."""
    if "procedure_trajectories" not in canvas.tables:
        return
    model = reference_model(canvas)
    style = styles(canvas)
    spread = canvas.tables.rows("procedure_trajectories", operating_model=model)
    # A collapsing procedure would flatten the others.
    tops = spread.groupby(["quantity", "procedure"])["upper"].max().groupby("quantity").max()
    tops["f_fmsy"] = min(max(tops["f_fmsy"], 1.2), 3)
    for page, shown in enumerate(pages_of_fans(spread["procedure"]), 1):
        figure, all_axes = panels(3 * len(shown), 3, 1.2 if len(shown) > 2 else 1.6, sharex=True)
        for place, axes in enumerate(all_axes):
            row, column = divmod(place, len(_QUANTITIES))
            name = shown[row]
            quantity = _QUANTITIES[column]
            own = {"operating_model": model, "procedure": name, "quantity": quantity}
            rows = canvas.tables.rows("procedure_trajectories", **own)
            single = canvas.tables.rows("procedure_replicates", **own)
            _fan(axes, rows, single, style[name]["color"])
            finish_series(canvas, axes, quantity)
            axes.set(ylim=(0, 1.05 * tops[quantity] or 1), ylabel=wrapped(name, 16) if column == 0 else "")
            axes.set_title(canvas.label(quantity) if row == 0 else "")
            axes.set_xlabel(axes.get_xlabel() if row == len(shown) - 1 else "")
        figure.align_ylabels()
        yield f"procedure-fans-{page}", figure


@drawn_from("procedure_index_ranges", "index", "evaluation_models", "procedure_limits")
def index_ranges(canvas: Canvas) -> Drawn:
    """Draw each index's recent values, and the range that each procedure expects of the next few."""
    if "procedure_index_ranges" not in canvas.tables:
        return
    ranges = canvas.tables.rows("procedure_index_ranges", operating_model=reference_model(canvas))
    by_index = ranges.groupby("index", sort=False)
    style = styles(canvas)
    count = ranges["procedure"].nunique()
    figure, all_axes = panels(len(by_index), 1 if len(by_index) < 3 else 2, 1.8)
    for axes, (index, coming) in zip(all_axes, by_index, strict=True):
        past = canvas.tables.rows("index", index=index)
        past = past[past["year"] > past["year"].max() - _YEARS_BEFORE]
        axes.plot(past["year"], past["value"], "o-", color=INK, ms=2.5, lw=0.6, label="Observed")
        coming = coming[coming["year"].isin(sorted(set(coming["year"]))[:_YEARS_AHEAD])]
        for place, (name, rows) in enumerate(coming.groupby("procedure", sort=False)):
            x = rows["year"] + 0.7 * (place - (count - 1) / 2) / count
            axes.vlines(x, rows["lower"], rows["upper"], color=style[name]["color"], lw=0.7)
            axes.plot(x, rows["median"], ls="", ms=3.2, label=plain(name), **style[name])
        axes.set(ylabel="Index", title=wrapped(index, 45), ylim=(0, None))
        readable(axes.yaxis)
        year_axis(axes, 6)
    legend(figure, all_axes, columns=4)
    yield "procedure-index-ranges", figure
