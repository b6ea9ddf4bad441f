"""The stock's history and its production curve."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from kobeflow.figures.canvas import (
    INK,
    Canvas,
    Drawn,
    compared,
    legend,
    limit_line,
    overfished_line,
    panels,
    plain,
    readable,
    ribbon,
    year_axis,
)
from kobeflow.figures.phase import draw_path
from kobeflow.figures.sources import drawn_from
from kobeflow.figures.track_labels import Labeller

SERIES = ("depletion", "biomass", "b_bmsy", "f_fmsy", "catch", "process_deviation")
_REFERENCE_LINES = {"b_bmsy": 1, "f_fmsy": 1, "process_deviation": 0}


def finish_series(canvas: Canvas, axes: Axes, quantity: str) -> None:
    """Give a panel of one quantity by year its reference lines, its labels and its ticks."""
    if quantity in _REFERENCE_LINES:
        axes.axhline(_REFERENCE_LINES[quantity], color=INK, lw=0.6, ls="--")
    if quantity == "b_bmsy":
        overfished_line(canvas, axes)
    if quantity == "depletion":
        limit_line(canvas, axes)
    axes.set_ylabel(canvas.label(quantity))
    if quantity == "process_deviation":
        axes.set_ylabel(axes.get_ylabel().replace(" (", "\n("))  # it is longer than a panel is tall
    else:
        axes.set_ylim(0, None)
    readable(axes.yaxis)
    year_axis(axes)


def draw_truth(canvas: Canvas, axes: Axes, quantity: str) -> None:
    """Draw a quantity's true values, if the stock is a simulated one."""
    truth = canvas.tables.rows("truth", quantity=quantity)
    if len(truth):
        axes.plot(truth["year"], truth["value"], ".", color=INK, ms=2.5, label="Truth")


def without_padding(table: pd.DataFrame) -> pd.DataFrame:
    """Leave out of the trajectories the process errors before the first that is estimated."""
    is_error = table["quantity"] == "process_deviation"
    estimated_years = table["year"].where(is_error & (table["lower"] != table["upper"]))
    first_estimated = estimated_years.groupby(table["model"]).transform("min")
    return table[~(is_error & (table["year"] < first_estimated))]


def has_process_error(canvas: Canvas, model: str) -> bool:
    """Say whether a model has process error, as it has unless its prior fixes that at 0."""
    prior = canvas.tables.rows("priors", model=model, quantity="sigma_process")
    return not len(prior) or bool(prior["upper"].iloc[0] > 0)


def series_figure(canvas: Canvas, table: pd.DataFrame, show_truth: bool) -> tuple[Figure, list[Axes]]:
    """Draw a panel for each of `SERIES`, in which the models' rows of `table` are compared."""
    shown = dict.fromkeys(SERIES, canvas.models)
    shown["process_deviation"] = [model for model in canvas.models if has_process_error(canvas, model)]
    if not shown["process_deviation"]:
        del shown["process_deviation"]
    figure, all_axes = panels(len(shown), 2, 1.55)
    for axes, (quantity, models) in zip(all_axes, shown.items(), strict=True):
        for model in models:
            rows = table[(table["model"] == model) & (table["quantity"] == quantity)]
            compared(canvas, axes, model, rows)
        if show_truth:
            draw_truth(canvas, axes, quantity)
        finish_series(canvas, axes, quantity)
    legend(figure, all_axes)
    return figure, all_axes


@drawn_from("trajectories", "truth", "priors")
def trajectories(canvas: Canvas) -> Drawn:
    """Draw the models' histories side by side, with the truth of a simulated stock."""
    figure, _ = series_figure(canvas, without_padding(canvas.tables["trajectories"]), show_truth=True)
    yield "trajectories", figure


@drawn_from("production_curve", "trajectories")
def production(canvas: Canvas) -> Drawn:
    """Draw each model's production curve, with the path of its catch against its depletion."""
    models = canvas.by_model("production_curve")
    figure, all_axes = panels(len(models), 2 if len(models) < 5 else 3, 2.3 if len(models) == 1 else 1.7)
    for axes, (model, curve) in zip(all_axes, models, strict=True):
        ribbon(axes, curve, "depletion", color=canvas.colour(model))
        depletion = canvas.tables.rows("trajectories", model=model, quantity="depletion")
        catch = canvas.tables.rows("trajectories", model=model, quantity="catch")["median"]
        path = (depletion["median"].to_numpy(), catch.to_numpy())
        draw_path(axes, *path, canvas.colour(model))
        axes.set(xlabel=canvas.label("depletion", model), title=canvas.title(model), ylim=(0, None))
        axes.set_xlim(0, 1.08 * axes.get_xlim()[1])  # room for the first year's label
        Labeller(axes, *path).date_path(depletion["year"].tolist(), canvas.years)
        taken = f"{'removals' if canvas.fits_removals else 'catch'} ({plain(canvas.stock.unit)})"
        axes.set_ylabel(("Production,\n" if len(models) > 1 else "Production, ") + taken)
        readable(axes.yaxis)
    yield "production", figure
