"""The procedures side by side: their trade-offs, their status, and the objectives that they meet."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Patch, Rectangle
from matplotlib.ticker import PercentFormatter

from kobeflow.base.shades import VERDICTS_SHADED_AS, shade
from kobeflow.figures.canvas import GREY, INK, Canvas, Drawn, legend, panels, plain, readable, wrapped
from kobeflow.figures.phase import draw_quadrants, name_zones
from kobeflow.figures.procedure_replicates import reference_model
from kobeflow.figures.procedure_rules import styles
from kobeflow.figures.sources import drawn_from
from kobeflow.figures.track_labels import Labeller
from kobeflow.study.procedure_figures import ROWS_PER_FIGURE as ROWS_PER_FIGURE  # a release had it here
from kobeflow.study.procedure_figures import pages_of_objectives, plotted_risk
from kobeflow.study.procedures import WHOLE_PERIOD
from kobeflow.study.statistic_labels import STATISTIC_LABELS, bound_words, shown

# The mark says in print what the colour says on a screen.
_VERDICTS = {"met": ("✓", "Met"), "close": ("≈", "Missed by under two Monte Carlo errors"), "missed": ("✗", "Missed")}
_COLOURS = {verdict: shade(probability) for verdict, probability in VERDICTS_SHADED_AS.items()}


@drawn_from("procedure_performance", "procedure_objectives", "evaluation_models", "procedure_limits")
def trade_offs(canvas: Canvas) -> Drawn:
    """Plot mean catch against risk, status and variation. Open marks are the other operating models."""
    if "procedure_performance" not in canvas.tables:
        return
    model = reference_model(canvas)
    style = styles(canvas)
    scores = canvas.tables.rows("procedure_performance", period=WHOLE_PERIOD)
    scores = scores.set_index(["procedure", "statistic", "operating_model"]).sort_index()
    risk = plotted_risk(canvas.tables.records("procedure_objectives"))
    figure, all_axes = panels(3, 3, 2.5, sharey=True)
    for axes, statistic in zip(all_axes, (risk, "p_green", "catch_variation"), strict=True):
        for name in style:
            if name not in scores.index:
                continue
            x = scores.loc[name, statistic]
            y = scores.loc[name, "mean_catch"]
            axes.plot(x["value"].drop(model), y["value"].drop(model), ls="", ms=3, mfc="none", mew=0.6, **style[name])
            at_x, x_error = x.loc[model, ["value", "mc_error"]]
            at_y, y_error = y.loc[model, ["value", "mc_error"]]
            axes.errorbar(at_x, at_y, 2 * y_error, 2 * x_error, color=style[name]["color"], lw=0.8)
            axes.plot(at_x, at_y, ls="", ms=6.5, mec="white", mew=0.5, label=plain(name), zorder=4, **style[name])
        for row in canvas.tables.records("procedure_objectives", statistic=statistic, period=WHOLE_PERIOD)[:1]:
            bound = row["at_most"] if pd.isna(row["at_least"]) else row["at_least"]
            axes.axvline(bound, color=GREY, lw=0.7, ls="--", label="Objective")
        axes.set_xlabel(STATISTIC_LABELS[statistic])
        axes.xaxis.set_major_formatter(PercentFormatter(1))
        axes.locator_params(axis="x", nbins=5)
    all_axes[0].set_ylabel(f"Mean {'removals' if canvas.fits_removals else 'catch'} ({plain(canvas.stock.unit)})")
    readable(all_axes[0].yaxis)
    legend(figure, all_axes, columns=4)
    yield "procedure-trade-offs", figure


@drawn_from("procedure_trajectories", "evaluation_models", "procedure_limits")
def kobe(canvas: Canvas) -> Drawn:
    """Draw each procedure's status in the last year. One that is beyond the frame is drawn on its edge."""
    if "procedure_trajectories" not in canvas.tables:
        return
    paths = canvas.tables.rows("procedure_trajectories", operating_model=reference_model(canvas))
    ends = paths[paths["year"] == paths["year"].max()].set_index(["procedure", "quantity"])
    reach = 1.1 * ends["upper_quartile"].groupby("quantity").max()
    right = max(reach["b_bmsy"], canvas.overfished_below + 1, 2)
    top = min(max(reach["f_fmsy"], 2), 3)
    figure, (axes,) = panels(1, 1, 3.2)
    axes.set(xlabel=canvas.label("b_bmsy"), ylabel=canvas.label("f_fmsy"))
    boxes = draw_quadrants(canvas, axes, right, top)
    name_zones(Labeller(axes), boxes)
    for name, style in styles(canvas).items():
        if name in ends.index:
            x = ends.loc[name, "b_bmsy"]
            y = ends.loc[name, "f_fmsy"]
            height = min(y["median"], top)
            axes.hlines(height, x["lower_quartile"], x["upper_quartile"], color=style["color"], lw=1.1)
            axes.vlines(x["median"], y["lower_quartile"], y["upper_quartile"], color=style["color"], lw=1.1)
            marks: dict[str, Any] = {"ls": "", "ms": 7.5, "mec": "white", "clip_on": False, "zorder": 4, **style}
            axes.plot(x["median"], height, label=plain(name), **marks)
    legend(figure, [axes], columns=4)
    yield "procedure-kobe", figure


def _pages(ranking: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """Yield the rows of each figure, which holds as many whole operating models as fit."""
    for models in pages_of_objectives(ranking["operating_model"], ranking["procedure"].nunique()):
        yield ranking[ranking["operating_model"].isin(models)]


def _short(text: str, width: int) -> str:
    return plain(text if len(text) <= width else f"{text[: width - 1]}…")


def _shaded_row(canvas: Canvas, axes: Axes, y: float, row: Any, lefts: list[float], width: float) -> None:
    own = {"operating_model": row.operating_model, "procedure": row.procedure}
    axes.text(0.015, y, _short(row.procedure, 26), va="center")
    for left, cell in zip(lefts, canvas.tables.records("procedure_objectives", **own), strict=False):
        colour = _COLOURS[cell["verdict"]]
        mark, _ = _VERDICTS[cell["verdict"]]
        axes.add_patch(Rectangle((left, y - 0.5), width, 1, facecolor=colour, edgecolor="white", lw=1))
        words = f"{shown(cell['statistic'], cell['value'], cell['mc_error'])} {mark}"
        axes.text(left + width / 2, y, words, ha="center", va="center", fontsize=8 if width > 0.09 else 5.5)
    catch = canvas.tables.records("procedure_performance", **own, period=WHOLE_PERIOD, statistic="mean_catch")[0]
    axes.text(0.79, y, shown("mean_catch", catch["value"], catch["mc_error"]), ha="right", va="center")
    axes.text(0.81, y, "" if pd.isna(row.dominated_by) else _short(row.dominated_by, 22), va="center", fontsize=7)


@drawn_from("procedure_objectives", "procedure_ranking", "procedure_performance")
def objectives(canvas: Canvas) -> Drawn:
    """Draw a shaded table of the objectives that each procedure meets on each operating model.

    The paper has this as a real table, and prints the picture only if the authors' text refers to it.
    """
    if "procedure_ranking" not in canvas.tables:
        return
    stated = canvas.tables["procedure_objectives"].drop_duplicates("objective")
    width = 0.46 / len(stated)
    lefts = [0.24 + width * column for column in range(len(stated))]
    for page, ranking in enumerate(_pages(canvas.tables["procedure_ranking"]), 1):
        lines = len(ranking) + ranking["operating_model"].nunique()
        figure, (axes,) = panels(1, 1, 0.185 * (lines + 4))
        axes.set(xlim=(0, 1), ylim=(lines + 0.5, -2.5))
        axes.set_axis_off()
        is_wide = width > 0.11
        heading: dict[str, Any] = {"va": "bottom", "fontsize": 7.5 if is_wide else 5.5}
        for left, one in zip(lefts, stated.itertuples(), strict=True):
            letters = int(width * (105 if is_wide else 140))
            words = wrapped(f"{STATISTIC_LABELS[one.statistic]}, {one.period}", letters)
            words += "\n" + bound_words(one.statistic, one.at_least, one.at_most)
            axes.text(left + width / 2, 0.3, words, ha="center", **heading)
        axes.text(0.79, 0.3, f"Mean\ncatch ({_short(canvas.stock.unit, 5)})", ha="right", **heading)
        axes.text(0.81, 0.3, "Dominated by", **heading)
        y = 0
        for model, rows in ranking.groupby("operating_model", sort=False):
            y += 1
            axes.axhline(y - 0.5, color=INK, lw=0.5)
            axes.text(0, y, _short(model, 90), va="center", weight="bold")
            for row in rows.itertuples():
                y += 1
                _shaded_row(canvas, axes, y, row, lefts, width)
        keys = [Patch(color=_COLOURS[name], label=f"{mark} {words}") for name, (mark, words) in _VERDICTS.items()]
        figure.legend(handles=keys, loc="outside lower center", ncols=3)
        yield f"procedure-objectives-{page}", figure
