"""What each procedure makes of the real data: its curve, and how it was tuned."""

from collections.abc import Iterable
from typing import Any

from matplotlib.ticker import PercentFormatter

from kobeflow.figures import data
from kobeflow.figures.canvas import (
    GREY,
    INK,
    Canvas,
    Drawn,
    legend,
    panels,
    plain,
    readable,
    wrapped,
    year_axis,
)
from kobeflow.figures.marks import marker, series_colour
from kobeflow.figures.sources import drawn_from
from kobeflow.study.statistic_labels import STATISTIC_LABELS


def styles(canvas: Canvas) -> dict[str, dict[str, Any]]:
    """Give the colour and the marker of each procedure, which are the same in every figure."""
    names: Iterable[str] = canvas.tables["procedure_limits"]["procedure"]
    return {name: {"color": series_colour(i), "marker": marker(i)} for i, name in enumerate(names)}


@drawn_from(also={"catch": ["catch", "catch_periods", "model_catch"], "procedure-indices": ["index"]})
def data_without_models(canvas: Canvas) -> Drawn:
    """Draw the catch and the indices of a study that has no models among whose figures to show them."""
    if canvas.models:
        return
    yield from data.catch(canvas)
    if "index" not in canvas.tables:
        return
    series = canvas.tables["index"].groupby("index", sort=False)
    figure, all_axes = panels(len(series), 2, 1.8)
    for axes, (name, rows) in zip(all_axes, series, strict=True):
        axes.plot(rows["year"], rows["value"], "o-", color=INK, ms=2.5, lw=0.7)
        axes.set(ylabel="Index", title=wrapped(name, 45), ylim=(0, None))
        readable(axes.yaxis)
        year_axis(axes)
    yield "procedure-indices", figure


@drawn_from("procedure_curves", "procedure_limits")
def curves(canvas: Canvas) -> Drawn:
    """Draw each procedure's limit against its indicator, with the point that the real data give."""
    if "procedure_curves" not in canvas.tables:
        return
    by_name = canvas.tables["procedure_curves"].groupby("procedure", sort=False)
    style = styles(canvas)
    figure, all_axes = panels(len(by_name), 2 if len(by_name) in (2, 4) else 3, 1.9, sharey=True)
    limits = canvas.tables["procedure_limits"].set_index("procedure")
    for axes, (name, rows) in zip(all_axes, by_name, strict=True):
        now = limits.loc[name]
        colour = style[name]["color"]
        axes.axhline(now["previous"], color=GREY, lw=0.7, ls=":", label="Limit in force")
        axes.plot(rows["indicator"], rows["unbounded"], color=GREY, lw=0.9, ls="--", label="Before the bounds")
        axes.plot(rows["indicator"], rows["limit"], color=colour, lw=1.6)
        axes.plot(now["indicator"], now["limit"], "o", color=INK, mec="white", ms=6, label="Real data", zorder=5)
        axes.set(title=wrapped(name, 30), xlabel=wrapped(canvas.years.in_words(now["label"], set()), 30))
        axes.locator_params(axis="x", nbins=5)
        readable(axes.xaxis)
        readable(axes.yaxis)
        if axes.get_subplotspec().is_first_col():  # type: ignore[union-attr]
            axes.set_ylabel(f"Catch limit ({plain(canvas.stock.unit)})")
    usual = max(limits["previous"].max(), limits["limit"].max())
    highest = canvas.tables["procedure_curves"][["unbounded", "limit"]].max(axis=None)
    if usual:  # a steep curve would flatten the limits that matter
        highest = min(highest, 2 * usual)
    top = 1.05 * max(usual, highest)
    all_axes[0].set_ylim(0, top or 1)
    legend(figure, all_axes)
    yield "procedure-curves", figure


@drawn_from("procedure_tuning", "procedure_tuning_trials", "procedure_limits")
def tuning(canvas: Canvas) -> Drawn:
    """Draw the probability at each value that was tried for a constant, with the target and the value taken."""
    if not (tuned := canvas.tables.records("procedure_tuning")):
        return
    figure, all_axes = panels(len(tuned), 2 if len(tuned) in (2, 4) else 3, 1.7)
    for axes, row in zip(all_axes, tuned, strict=True):
        trials = canvas.tables.rows("procedure_tuning_trials", procedure=row["procedure"])
        axes.axhline(row["target"], color=GREY, lw=0.7, ls="--", label="Target")
        axes.plot(trials["value"], trials["probability"], ".-", color=styles(canvas)[row["procedure"]]["color"], lw=0.9)
        axes.plot(row["value"], row["while_tuning"], "o", color=INK, mec="white", ms=6, label="Value taken")
        axes.set(title=wrapped(row["procedure"], 30), xlabel=plain(row["constant"]), ylim=(-0.03, 1.03))
        axes.set_ylabel(STATISTIC_LABELS[row["statistic"]])
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        readable(axes.xaxis)
    legend(figure, all_axes)
    yield "procedure-tuning", figure
