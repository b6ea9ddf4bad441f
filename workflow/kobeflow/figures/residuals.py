"""Residuals of the indices, and the process deviations."""

import numpy as np

from kobeflow.diagnostics.check import SIGNIFICANCE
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
    ribbon,
    year_axis,
)
from kobeflow.figures.fit import by_index
from kobeflow.figures.marks import points
from kobeflow.figures.sources import drawn_from
from kobeflow.figures.status import has_process_error, without_padding


def runs_verdict(p: float, untested: str = "too short to test") -> str:
    """Word the result of a runs test."""
    if np.isnan(p):
        return untested
    return "passes" if p >= SIGNIFICANCE else "fails"


@drawn_from("index_fit", "residual_smooth")
def joint_residuals(canvas: Canvas) -> Drawn:
    """Draw all of a model's log residuals together, with a smooth line through them."""
    if not (models := canvas.by_model("index_fit")):
        return
    names = list(canvas.tables["index_fit"]["index"].unique())
    figure, all_axes = panels(len(models), 2 if len(models) < 5 else 3, 2.4 if len(models) == 1 else 1.7, sharey=True)
    for axes, (model, table) in zip(all_axes, models, strict=True):
        whole_years = table["year"]
        table = at_their_times(table)
        # Indices of one year are compared even if they were taken at different times within it.
        by_year = table.groupby(whole_years)
        spread = by_year.agg(time=("year", "mean"), low=("residual", "min"), high=("residual", "max"))
        spread = spread[by_year["index"].nunique() > 1]
        axes.vlines(spread["time"], spread["low"], spread["high"], color=PALE, lw=2)
        for name, rows in table.groupby("index", sort=False):
            axes.plot(rows["year"], rows["residual"], ls="", label=plain(name), **points(names.index(name)))
        smoothed = canvas.tables.rows("residual_smooth", model=model)
        axes.plot(smoothed["year"], smoothed["residual"], color=INK, label="Smoother")
        axes.axhline(0, color=GREY, lw=0.6, ls=":")
        axes.set(title=canvas.title(model), ylabel="Log residual")
        year_axis(axes, 5 if len(models) < 5 else 3)
    legend(figure, all_axes)
    yield "residuals", figure


@drawn_from("index_fit", "residual_checks")
def runs_tests(canvas: Canvas) -> Drawn:
    """Draw each index's residuals in a band of three sigma, with the result of its runs test."""
    for suffix, parts in by_index(canvas, "index_fit"):
        figure, all_axes = panels(len(parts), 2 if len(parts) < 5 else 3, 1.4)
        for axes, (model, title, rows) in zip(all_axes, parts, strict=True):
            rows = at_their_times(rows)
            test = canvas.tables.rows("residual_checks", model=model, index=rows["index"].iloc[0]).iloc[0]
            limit = test["three_sigma"]
            verdict = runs_verdict(test["runs_p"])
            if np.isfinite(limit):
                axes.axhspan(-limit, limit, color="#fbdcc4" if verdict == "fails" else "#e4e4e4", lw=0)
            outside = rows[rows["residual"].abs() > limit]
            axes.vlines(rows["year"], 0, rows["residual"], color=GREY, lw=0.5)
            axes.plot(rows["year"], rows["residual"], "o", ms=2.6, color=INK, mfc="white", mew=0.6)
            axes.plot(outside["year"], outside["residual"], "D", ms=3, color=INK)
            axes.axhline(0, color=GREY, lw=0.6)
            axes.set(title=f"{title}: {verdict}" if title else verdict.capitalize(), ylabel="Log residual")
            year_axis(axes, 4)
        yield f"runs-test{suffix}", figure


@drawn_from("trajectories", "priors")
def process_deviations(canvas: Canvas) -> Drawn:
    """Draw each model's process error by year."""
    models = canvas.by_model("trajectories", quantity="process_deviation")
    models = [(model, rows) for model, rows in models if has_process_error(canvas, model)]
    if not models:
        return
    figure, all_axes = panels(len(models), 2 if len(models) < 5 else 3, 1.9 if len(models) == 1 else 1.4, sharey=True)
    for axes, (model, rows) in zip(all_axes, models, strict=True):
        ribbon(axes, without_padding(rows), color=canvas.colour(model))
        axes.axhline(0, color=INK, lw=0.6, ls="--")
        axes.set(title=canvas.title(model), ylabel="Log deviation")
        year_axis(axes, 5 if len(models) < 5 else 3)
    yield "process-deviations", figure
