"""The figures of stock-recruit model averaging, after Figures 1 to 6 of Brodziak and Piner (2010)."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import TwoSlopeNorm

from kobeflow.figures.canvas import (
    GREY,
    INK,
    LINE_STYLES,
    PALE,
    Canvas,
    Drawn,
    legend,
    overfished_line,
    panels,
    plain,
    readable,
    sequence_colours,
    year_axis,
)
from kobeflow.figures.marks import HATCHES, dashes, draw_line, marker
from kobeflow.figures.phase import draw_quadrants, name_zones
from kobeflow.figures.sources import drawn_from
from kobeflow.figures.track_labels import Labeller

_RATIOS = ("s_smsy", "f_fmsy")
_MOST_WEIGHTED = 4  # scenarios whose weights are varied in one figure


def _scenarios(canvas: Canvas, table: str) -> list[tuple[str, pd.DataFrame, dict[str, Any]]]:
    """Give each scenario's name, its rows, and the style that marks it."""
    groups = canvas.tables[table].groupby("scenario", sort=False)
    return [
        (name, rows, {"color": colour, "marker": marker(i), "ms": 3, "label": _title(name)})
        for i, ((name, rows), colour) in enumerate(zip(groups, sequence_colours(len(groups)), strict=True))
    ]


def _title(scenario: str) -> str:
    return f"Scenario {plain(scenario)}"


def _spawning(canvas: Canvas) -> str:
    return f"Spawning biomass ({plain(canvas.stock.unit)})"


@drawn_from("sr_data")
def history(canvas: Canvas) -> Drawn:
    """Draw each scenario's spawning biomass by year, over the catch."""
    figure, (axes,) = panels(1, 1, 2.4)
    scenarios = _scenarios(canvas, "sr_data")
    first = scenarios[0][1]
    label = _spawning(canvas)
    if first["catch"].notna().any():
        axes.bar(first["year"], first["catch"], color=PALE, label="Catch")
        label = label.replace(" (", ", catch (", 1)
    for _, rows, style in scenarios:
        axes.plot(rows["year"], rows["ssb"], lw=0.8, **style)
    axes.set(ylabel=label, ylim=(0, None))
    readable(axes.yaxis)
    year_axis(axes, 8)
    legend(figure, [axes])
    yield "sr-history", figure


@drawn_from("sr_data", "sr_curves")
def curves(canvas: Canvas) -> Drawn:
    """Draw each candidate's stock-recruit curve and their average, through the fitted pairs."""
    scenarios = _scenarios(canvas, "sr_data")
    figure, all_axes = panels(len(scenarios), 2, 2.2)
    for axes, (name, rows, _) in zip(all_axes, scenarios, strict=True):
        fitted = rows[rows["predicted_recruits"].notna()]
        axes.plot(fitted["ssb"], fitted["recruits"], "o", color=GREY, mfc="white", ms=3)
        by_candidate = canvas.tables.rows("sr_curves", scenario=name).groupby("candidate", sort=False)
        colours = sequence_colours(len(by_candidate))
        for i, (candidate, curve) in enumerate(by_candidate):
            style: dict[str, Any] = {"color": colours[i], "lw": 0.9, "label": candidate} | dashes(i + 1)
            if candidate == "averaged":
                style = {"color": INK, "lw": 1.8, "label": "Averaged"}
            draw_line(axes, curve["ssb"], curve["recruits"], **style)
        axes.set(title=_title(name), xlabel=_spawning(canvas), ylabel="Recruits", xlim=(0, None), ylim=(0, None))
        readable(axes.xaxis)
        readable(axes.yaxis)
    legend(figure, all_axes)
    yield "sr-curves", figure


@drawn_from("sr_at_age")
def at_age(canvas: Canvas) -> Drawn:
    """Draw weight, maturity and selectivity by age, for each scenario and period."""
    if "sr_at_age" not in canvas.tables:
        return
    figure, all_axes = panels(3, 3, 1.8)
    for _, table, style in _scenarios(canvas, "sr_at_age"):
        for i, (period, rows) in enumerate(table.groupby("period", sort=False)):
            own: dict[str, Any] = style | {
                "ls": LINE_STYLES[i % len(LINE_STYLES)],
                "lw": 0.9,
                "label": f"{style['label']}, {canvas.years.in_words(period)}",
            }
            for axes, column in zip(all_axes, ("weight", "maturity", "selectivity"), strict=True):
                axes.plot(rows["age"], rows[column], **own)
    for axes, name in zip(all_axes, ("Weight", "Proportion mature", "Selectivity"), strict=True):
        axes.set(xlabel="Age", ylabel=name, ylim=(0, None))
        axes.locator_params(axis="x", integer=True)
    legend(figure, all_axes)
    yield "sr-at-age", figure


@drawn_from("sr_data")
def recruits(canvas: Canvas) -> Drawn:
    """Draw the recruits by year, with the model-averaged prediction."""
    scenarios = _scenarios(canvas, "sr_data")
    figure, all_axes = panels(len(scenarios), 2, 1.9)
    for axes, (name, rows, _) in zip(all_axes, scenarios, strict=True):
        rows = rows[rows["predicted_recruits"].notna()]
        axes.plot(rows["year"], rows["recruits"], "o", color=GREY, mfc="white", ms=3, label="From the assessment")
        axes.plot(rows["year"], rows["predicted_recruits"], color=INK, label="Model-averaged prediction")
        axes.set(title=_title(name), ylabel="Recruits", ylim=(0, None))
        readable(axes.yaxis)
        year_axis(axes)
    legend(figure, all_axes)
    yield "sr-recruits", figure


@drawn_from("sr_status")
def kobe(canvas: Canvas) -> Drawn:
    """Draw each scenario's Kobe plot, with the mean of the recent years."""
    if "sr_status" not in canvas.tables:
        return
    scenarios = _scenarios(canvas, "sr_status")
    largest = canvas.tables["sr_status"].groupby("quantity")["mean"].max()
    level = canvas.overfished_below
    right = max(2, level + 1, 1.15 * largest["s_smsy"])
    top = max(2, 1.06 * largest["f_fmsy"])
    figure, all_axes = panels(len(scenarios), 2, 2.6)
    for axes, (name, rows, _) in zip(all_axes, scenarios, strict=True):
        axes.set(xlabel=canvas.label("s_smsy"), ylabel=canvas.label("f_fmsy"), title=_title(name))
        boxes = draw_quadrants(canvas, axes, right, top)
        both = rows.pivot(index=["recent", "year"], columns="quantity", values="mean").dropna()
        path = both.loc[0]
        recent = both.loc[1]
        axes.plot(path["s_smsy"], path["f_fmsy"], ".-", color=INK, lw=0.5, ms=2.5)
        first: dict[str, Any] = {"color": INK, "mfc": "white", "ms": 5, "label": canvas.years.label(path.index[0])}
        axes.plot(path["s_smsy"].iloc[0], path["f_fmsy"].iloc[0], "s", clip_on=False, **first)
        axes.plot(recent["s_smsy"], recent["f_fmsy"], "o", color="#0072B2", mec="white", ms=8, label="Recent mean")
        labeller = Labeller(axes, path["s_smsy"].to_numpy(), path["f_fmsy"].to_numpy())
        name_zones(labeller, boxes)
        labeller.date_path(path.index.tolist(), canvas.years)
    legend(figure, all_axes)
    yield "sr-kobe", figure


@drawn_from("probable_status", "probable_thresholds")
def probable_status(canvas: Canvas) -> Drawn:
    """Draw status over the scenarios by year, and the probability that it is beyond each threshold."""
    if "probable_status" not in canvas.tables:
        return
    figure, all_axes = panels(4, 2, 1.9)
    for level, chance, quantity, sign in zip(all_axes[::2], all_axes[1::2], _RATIOS, "<>", strict=True):
        rows = canvas.tables.rows("probable_status", quantity=quantity, recent=0)
        years = rows["year"]
        mean = rows["mean"]
        sd = rows["sd"]
        level.fill_between(years, mean - sd, mean + sd, color=PALE, lw=0, label="± 1 SE")
        level.plot(years, mean, color=INK, label="Delta method")
        level.plot(years, rows["median"].replace(np.inf, np.nan), color=INK, ls=":", label="Pooled draws")
        level.axhline(1, color=GREY, lw=0.6, ls="--")
        if quantity == "s_smsy":
            overfished_line(canvas, level)
        level.set(ylabel=canvas.label(quantity), ylim=(0, None))
        limits = canvas.tables.rows("probable_thresholds", quantity=quantity, recent=0).groupby("limit", sort=False)
        colours = sequence_colours(len(limits))
        for i, (limit, part) in enumerate(limits):
            line = {"color": colours[i], "marker": marker(i), "ms": 3}
            draw_line(chance, part["year"], part["delta"], label=f"{sign} {limit:g}", **line)
            draw_line(chance, part["year"], part["pooled"], ls=":", **line)
        chance.set(ylabel=f"Probability for {canvas.label(quantity)}", ylim=(-0.02, 1.02))
        if len(limits):
            chance.legend(loc="lower center", bbox_to_anchor=(0.5, 0.98), ncols=4, handlelength=1.5)
        year_axis(level)
        year_axis(chance)
    legend(figure, all_axes[:1])
    yield "sr-probable-status", figure


@drawn_from("probable_sensitivity")
def weight_sensitivity(canvas: Canvas) -> Drawn:
    """Shade status by year and by the weight of one scenario."""
    if "probable_sensitivity" not in canvas.tables:
        return
    scenarios = _scenarios(canvas, "probable_sensitivity")[:_MOST_WEIGHTED]
    figure, all_axes = panels(2 * len(scenarios), 2, 2.3)
    cells = [(name, table, quantity) for name, table, _ in scenarios for quantity in _RATIOS]
    for axes, (name, table, quantity) in zip(all_axes, cells, strict=True):
        rows = table[(table["quantity"] == quantity) & (table["recent"] == 0)]
        surface = rows.pivot(index="weight", columns="year", values="value")
        level = canvas.overfished_below if quantity == "s_smsy" else 1
        norm = TwoSlopeNorm(level, 0, max(surface.max().max(), level + 0.5))
        colours = "RdBu" if quantity == "s_smsy" else "RdBu_r"
        mesh = axes.pcolormesh(surface.columns, surface.index, surface, cmap=colours, norm=norm, rasterized=True)
        if surface.shape[1] > 1 and surface.min().min() < level < surface.max().max():
            axes.contour(surface.columns, surface.index, surface, [level], colors=INK, linewidths=0.6)
        if surface.shape[1] > 1:
            # Both ends of the scale are dark, so in grey only the hatching says which side is the wrong one.
            wrong_side = [-np.inf, level] if quantity == "s_smsy" else [level, np.inf]
            axes.contourf(surface.columns, surface.index, surface, wrong_side, colors="none", hatches=[HATCHES[1]])
        figure.colorbar(mesh, ax=axes, label=canvas.label(quantity))
        axes.set(ylabel=f"Weight of scenario {plain(name)}", ylim=(0, 1))
        year_axis(axes, 4)
    yield "sr-weights", figure
