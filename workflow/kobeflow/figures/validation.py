"""Peels, hindcasts, and what the data did to the priors."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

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
    ribbon,
    sequence_colours,
    year_axis,
)
from kobeflow.figures.fit import as_lines, broken_at_gaps, by_index
from kobeflow.figures.marks import draw_line, undotted
from kobeflow.figures.sources import drawn_from
from kobeflow.study.labels import LIFE_HISTORY

_RETROSPECTIVE = {
    "retrospective": ("biomass", "b_bmsy", "f_fmsy", "production"),
    "retrospective-depletion": ("depletion", "harvest_rate", "u_umsy"),
}
_MOST_PRIORS = 15
_YEARS_BEFORE_PEELS = 6  # are drawn. Over a whole history the peels could not be told apart.
_YEARS_BEFORE_HINDCAST = 15
_MARGIN = 0.15  # of the largest median: the most of a band that is shown beyond the peels
_SAME_DENSITY = 0.02  # of its peak: the largest difference between two priors that are drawn as one


def _last_years(table: pd.DataFrame) -> list[int]:
    return sorted(set(table.loc[table["peel"] > 0, "last_year"]))


def _peel_lines(
    canvas: Canvas, model: str, table: pd.DataFrame, last_years: list[int]
) -> Iterator[tuple[int, pd.DataFrame, dict[str, Any]]]:
    """Yield each peel's last year, its rows, and the style of its line, which is dotted if it missed the gate.

    A style goes by the last year, so it is the same in every panel that shares the legend.
    """
    missed = set(canvas.tables.rows("convergence", model=model, converged=0)["peel"])
    colours = sequence_colours(len(last_years))
    for last, rows in table[table["peel"] > 0].groupby("last_year"):
        position = last_years.index(last)
        line = {"color": colours[position], "label": canvas.years.label(last)} | undotted(position)
        line["markersize"] += 0.5
        if rows["peel"].iloc[0] in missed:
            line["linestyle"] = ":"
        yield last, rows, line


def _peeled_series(canvas: Canvas, axes: Axes, model: str, quantity: str) -> None:
    table = canvas.tables.rows("retrospective", model=model, quantity=quantity)
    start = table["last_year"].min() - _YEARS_BEFORE_PEELS
    full = canvas.tables.rows("trajectories", model=model, quantity=quantity)
    ribbon(axes, full[full["year"] > start], color=INK, alpha=0.12, label="Full fit")
    table = table[table["year"] > start]
    for last, rows, line in _peel_lines(canvas, model, table, _last_years(canvas.tables["retrospective"])):
        rows = rows[rows["year"] <= last]
        axes.plot(rows["year"], rows["median"], lw=0.8, markevery=[-1], **line)
    # An axis from zero, or one that held a wide band, would press the peels together.
    medians = np.concatenate([line.get_ydata() for line in axes.lines])
    margin = _MARGIN * np.nanmax(medians)
    bottom, top = axes.get_ylim()
    if 0 < margin < np.inf:
        axes.set_ylim(max(bottom, np.nanmin(medians) - margin, 0), min(top, np.nanmax(medians) + margin))
    axes.set_ylabel(canvas.label(quantity, model))


def _peeled_production(canvas: Canvas, axes: Axes, model: str) -> None:
    table = canvas.tables.rows("retrospective_production", model=model)
    ribbon(axes, table[table["peel"] == 0], "biomass", color=INK, alpha=0.12)
    for _, rows, line in _peel_lines(canvas, model, table, _last_years(canvas.tables["retrospective"])):
        axes.plot(rows["biomass"], rows["median"], lw=0.8, markevery=[rows["median"].argmax()], **line)
    axes.set(xlabel=canvas.label("biomass", model), ylabel=f"Production ({plain(canvas.stock.unit)})")
    top = min(axes.get_ylim()[1], (1 + 2 * _MARGIN) * table["median"].max())
    axes.set(xlim=(0, None), ylim=(0, top))
    axes.xaxis.set_major_locator(MaxNLocator(3))
    readable(axes.xaxis)


@drawn_from(
    "retrospective", "trajectories", "convergence", "diagnostics", also={"retrospective": ["retrospective_production"]}
)
def retrospective(canvas: Canvas) -> Drawn:
    """Draw each peel's medians over the full fit's last years."""
    models = [model for model, _ in canvas.by_model("retrospective")]
    if not models:
        return
    # Only peels that keep the catch can forecast.
    keeps_catch = len(canvas.tables.rows("diagnostics", statistic="forecast_rho_biomass")) > 0
    for name, quantities in _RETROSPECTIVE.items():
        columns = 2 if len(models) < 3 and len(quantities) == 4 else len(quantities)
        figure, all_axes = panels(len(models) * len(quantities), columns, 1.8 if len(models) == 1 else 1.55)
        for axes, (model, quantity) in zip(all_axes, product(models, quantities), strict=True):
            if quantity == "production":
                _peeled_production(canvas, axes, model)
            else:
                _peeled_series(canvas, axes, model, quantity)
                year_axis(axes, 3 if columns > 2 else 5)
            readable(axes.yaxis)
            if quantity == quantities[0]:
                axes.set_title(canvas.title(model), loc="left")
        legend(figure, all_axes, "Last year of index data" if keeps_catch else "Last year of catch")
        yield name, figure


@drawn_from("hindcast", "convergence")
def hindcast(canvas: Canvas) -> Drawn:
    """Draw each peel's fit to the last years of an index, and its prediction of the next value."""
    for suffix, parts in by_index(canvas, "hindcast"):
        parts = [(model, title, rows) for model, title, rows in parts if (rows["year"] > rows["last_year"]).any()]
        if not parts:
            continue
        figure, all_axes = panels(len(parts), 2, 1.7)
        for axes, (model, title, table) in zip(all_axes, parts, strict=True):
            table = table[table["year"] > table["last_year"].min() - _YEARS_BEFORE_HINDCAST]
            observed = broken_at_gaps(at_their_times(table).drop_duplicates("year"))
            axes.plot(
                observed["year"],
                observed["observed"],
                "x-",  # a shape that no peel has
                color=GREY,
                mew=0.8,
                ms=3.5,
                lw=0.5,
                label="Observed",
            )
            for last, rows, line in _peel_lines(canvas, model, table, _last_years(canvas.tables["hindcast"])):
                rows = as_lines(at_their_times(rows.assign(years_ahead=rows["year"] - last)), "predicted")
                is_marked = (rows["years_ahead"] > 0) & ~rows["is_dash_end"]
                axes.plot(rows["year"], rows["predicted"], lw=0.9, markevery=is_marked.tolist(), **line)
            axes.set(title=title, ylabel="Relative index")
            readable(axes.yaxis)
            year_axis(axes)
        legend(figure, all_axes, "Last year of index data")
        yield f"hindcast{suffix}", figure


def _is_same_prior(one: pd.DataFrame, other: pd.DataFrame) -> bool:
    """Compare two models' prior densities where both are tabulated."""
    if np.ptp(one["value"]) < np.ptp(other["value"]):  # only the finer grid is fit to interpolate in
        return _is_same_prior(other, one)
    within = one[one["value"].between(other["value"].min(), other["value"].max())]
    gaps = np.abs(np.interp(within["value"], other["value"], other["prior"]) - within["prior"].to_numpy())
    return len(within) > 1 and bool((gaps <= _SAME_DENSITY * one["prior"].max()).all())


@drawn_from("prior_posterior")
def prior_posterior(canvas: Canvas) -> Drawn:
    """Draw each parameter's posterior over its prior, for all the models."""
    models = canvas.by_model("prior_posterior")
    quantities = list(dict.fromkeys(name for _, rows in models for name in rows["quantity"]))[:_MOST_PRIORS]
    figure, all_axes = panels(len(quantities), 3, 1.35)
    for axes, quantity in zip(all_axes, quantities, strict=True):
        curves = canvas.by_model("prior_posterior", quantity=quantity)
        is_shared = len(curves) > 1 and all(_is_same_prior(curves[0][1], rows) for _, rows in curves[1:])
        for model, rows in curves:
            smooth = rows["posterior"].rolling(5, center=True, min_periods=1, win_type="triang").mean()
            line = canvas.line(model)
            draw_line(axes, rows["value"], smooth, lw=1, label=canvas.name(model), **line)
            if len(curves) == 1:
                axes.plot(rows["value"], rows["prior"], color=line["color"], ls=":", lw=1)
            elif not is_shared:
                draw_line(axes, rows["value"], rows["prior"], lw=1, **line | {"linestyle": ":"})
        if is_shared:  # one dotted line over another would look solid
            widest = max((rows for _, rows in curves), key=lambda rows: np.ptp(rows["value"]))
            axes.plot(widest["value"], widest["prior"], color=GREY, ls=":", lw=1)
        axes.set(xlabel=canvas.label(quantity), ylabel="Density", yticks=[], ylim=(0, None))
        axes.xaxis.set_major_locator(MaxNLocator(4))
        readable(axes.xaxis)
    legend(figure, all_axes)
    yield "prior-posterior", figure


@drawn_from("life_history_densities")
def life_histories(canvas: Canvas) -> Drawn:
    """Draw the base model's life histories before and after the filters, and matched to its posterior of r."""
    table = dict(canvas.by_model("life_history_densities")).get(canvas.base_model)
    if table is None:
        return
    parameters = table.groupby("parameter", sort=False)
    figure, all_axes = panels(len(parameters), 4, 1.2)
    for axes, (name, rows) in zip(all_axes, parameters, strict=True):
        viable, filtered, matched = (rows[rows["group"] == group] for group in ("viable", "filtered", "matched"))
        axes.fill_between(viable["value"], viable["density"], color=PALE, lw=0, label="Before filters")
        axes.plot(filtered["value"], filtered["density"], color=INK, ls="--", lw=0.9, label="After filters")
        colour = canvas.colour(canvas.base_model)
        axes.plot(matched["value"], matched["density"], color=colour, label="Matched to the posterior of r")
        axes.set(yticks=[], ylim=(0, None))
        axes.set_xlabel(LIFE_HISTORY[name], fontsize=7)
        axes.xaxis.set_major_locator(MaxNLocator(3))
        readable(axes.xaxis)
    for axes in all_axes[::4]:
        axes.set_ylabel("Density")
    legend(figure, all_axes)
    yield "life-histories", figure
