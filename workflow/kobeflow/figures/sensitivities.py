"""The variants of the sensitivities beside the models that they vary: all at once, and each set by year."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from kobeflow.base.files import figure_name
from kobeflow.figures.canvas import (
    INK,
    MAX_HEIGHT,
    Canvas,
    Drawn,
    legend,
    panels,
    plain,
    readable,
    ribbon,
    sequence_colours,
)
from kobeflow.figures.marks import dashes, draw_line
from kobeflow.figures.sources import drawn_from
from kobeflow.figures.status import finish_series

_SERIES = ("biomass", "depletion", "b_bmsy", "f_fmsy")
_SUMMARISED = ("b_bmsy", "f_fmsy", "MSY")
_ROW_HEIGHT = 0.23  # inches
_MOST_LETTERS = 42


@drawn_from("sensitivity_trajectories", "trajectories")
def overlays(canvas: Canvas) -> Drawn:
    """Draw each sensitivity's variants by year, over the model that they vary."""
    if "sensitivity_trajectories" not in canvas.tables:
        return
    for name, table in canvas.tables["sensitivity_trajectories"].groupby("sensitivity", sort=False):
        model = table["of"].iloc[0]
        figure, all_axes = panels(len(_SERIES), 2, 1.5)
        for axes, quantity in zip(all_axes, _SERIES, strict=True):
            own = canvas.tables.rows("trajectories", model=model, quantity=quantity)
            ribbon(axes, own, label=canvas.title(model) or "As assessed", lw=2, color=canvas.colour(model))
            variants = table[table["quantity"] == quantity].groupby("variant", sort=False)
            for i, ((variant, rows), colour) in enumerate(zip(variants, sequence_colours(len(variants)), strict=True)):
                label = plain(canvas.names.variant(name, variant))
                if not rows["converged"].all():
                    label += " (not converged)"
                draw_line(axes, rows["year"], rows["median"], color=colour, lw=1, label=label, **dashes(i + 1))
            finish_series(canvas, axes, quantity)
        varied = canvas.names.varied.get(name)
        legend(figure, all_axes, canvas.setting(varied) if varied else None)
        yield f"sensitivity-{figure_name(name)}", figure


def _rows(canvas: Canvas) -> list[tuple[str, str, pd.DataFrame]]:
    """Give each row's words, its model and its estimates. A model comes before the variants of it."""
    rows = []
    for model, table in canvas.tables["sensitivity_estimates"].groupby("of", sort=False):
        own = canvas.tables.rows("estimates", model=model)
        rows.append((canvas.title(model).replace("\n", " ") or "As assessed", model, own))
        for (name, variant), estimates in table.groupby(["sensitivity", "variant"], sort=False):
            several = table.loc[table["sensitivity"] == name, "variant"].nunique() > 1
            lines = [name]
            if several:
                lines.append(canvas.names.variant(name, variant))
            words = ": ".join(lines)
            if len(words) > _MOST_LETTERS:
                words = "\n".join(line if len(line) <= _MOST_LETTERS else f"{line[:_MOST_LETTERS]}…" for line in lines)
            rows.append((plain(words), model, estimates))
    return rows


def _intervals(canvas: Canvas, axes: Axes, rows: list[tuple[str, str, pd.DataFrame]], quantity: str) -> None:
    values = [estimates[estimates["quantity"] == quantity].iloc[0] for *_, estimates in rows]
    # One vague variant must not squeeze the others.
    uppers = [value["upper"] for value in values]
    medians = [value["median"] for value in values]
    reach = min(max(uppers), 2 * np.median(uppers))
    right = 1.06 * max(reach, *medians, 1)
    for y, ((_, model, _), value) in enumerate(zip(rows, values, strict=True)):
        is_variant = "variant" in value
        colour = INK if is_variant else canvas.colour(model)
        if not is_variant:
            last = max(i for i, (_, of, _) in enumerate(rows) if of == model)
            axes.fill_betweenx([y - 0.5, last + 0.5], value["lower"], value["upper"], color=colour, alpha=0.15, lw=0)
            axes.vlines(value["median"], y - 0.5, last + 0.5, color=colour, lw=0.6)
        axes.hlines(y, value["lower"], min(value["upper"], right), color=colour, lw=0.9)
        axes.plot(value["median"], y, "o", color=colour, mfc=colour if value.get("converged", 1) else "white", ms=3.5)
        if value["upper"] > right:
            axes.plot(right, y, ">", color=colour, ms=3, clip_on=False)
    if quantity != "MSY":
        axes.axvline(canvas.overfished_below if quantity == "b_bmsy" else 1, color=INK, lw=0.6, ls="--")
    axes.set(xlabel=canvas.label(quantity), xlim=(0, right), ylim=(len(rows) - 0.5, -0.5))
    axes.locator_params(axis="x", nbins=4)
    axes.tick_params(axis="y", length=0)
    readable(axes.xaxis)


@drawn_from("sensitivity_estimates", "estimates")
def summary(canvas: Canvas) -> Drawn:
    """Draw the status and MSY of every variant in one figure, where there are several sensitivities."""
    if canvas.tables.rows("sensitivity_estimates")["sensitivity"].nunique() < 2:
        return
    rows = _rows(canvas)
    figure, all_axes = panels(len(_SUMMARISED), len(_SUMMARISED), _ROW_HEIGHT * len(rows) + 0.2, sharey=True)
    for axes, quantity in zip(all_axes, _SUMMARISED, strict=True):
        _intervals(canvas, axes, rows, quantity)
    size = min(7, 60 * MAX_HEIGHT / len(rows))
    all_axes[0].set_yticks(range(len(rows)), [words for words, *_ in rows], fontsize=size)
    for text, (*_, estimates) in zip(all_axes[0].get_yticklabels(), rows, strict=True):
        text.set_fontweight("normal" if "variant" in estimates else "bold")
    yield "sensitivities", figure
