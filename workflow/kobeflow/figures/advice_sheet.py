"""The advice sheet's plots: catches, fishing pressure and stock size."""

import pandas as pd
from matplotlib.axes import Axes

from kobeflow.figures.canvas import GREY, INK, Canvas, Drawn, panels, readable, ribbon, year_axis
from kobeflow.figures.marks import HATCHES
from kobeflow.figures.sources import drawn_from
from kobeflow.study.projections import ICES_LIMIT, ICES_TRIGGER

_FISHING = "#c55a11"
_STOCK = "#1f6f5c"
_ADVICE = "#12406b"


def _catches(canvas: Canvas, axes: Axes, forecast: pd.DataFrame, advice: pd.Series) -> None:
    tables = canvas.tables
    model = canvas.base_model
    if "model_catch" in tables:
        past = tables.rows("model_catch", model=model).dropna(subset="catch")
        axes.bar(past["year"], past["catch"], color=GREY, label="Observed")
    else:  # an ensemble, whose members may each have their own
        past = tables.rows("trajectories", model=model, quantity="catch")
        axes.bar(past["year"], past["median"], color=GREY, label="Median of the members")
    interim = forecast[(forecast["quantity"] == "catch") & (forecast["year"] < advice["year"])]
    if len(interim):
        axes.bar(interim["year"], interim["median"], color="white", edgecolor=GREY, lw=0.6, label="Intermediate year")
    years = range(int(advice["year"]), int(advice.get("last_year", advice["year"])) + 1)
    rule = "Modified MSY rule" if "modified" in advice else "MSY rule"
    axes.bar(years, advice["catch"], color=_ADVICE, edgecolor="white", lw=0, hatch=HATCHES[1], label=rule)
    axes.set_title("Total removals" if canvas.fits_removals else "Catches")


def _ratio(canvas: Canvas, axes: Axes, quantity: str, forecast: pd.DataFrame, colour: str) -> None:
    past = canvas.tables.rows("trajectories", model=canvas.base_model, quantity=quantity)
    ribbon(axes, past, color=colour)
    future = forecast[forecast["quantity"] == quantity]
    if len(future):
        ribbon(axes, pd.concat([past.tail(1), future]), alpha=0.08, color=colour, ls=":", label="Forecast")
    # A wide interval would flatten the line.
    medians = pd.concat([past["median"], future["median"]])
    uppers = pd.concat([past["upper"], future["upper"]])
    axes.set_ylim(0, 1.05 * max(min(uppers.max(), 2.5 * medians.max()), 1.2))


def _own_levels(axes: Axes, advice: pd.Series) -> None:
    """Draw the levels at which a modified rule acts, where those are not the reference points."""
    closed_below = advice.get("closed_below", ICES_LIMIT)
    full_f_from = advice.get("full_f_from", ICES_TRIGGER)
    if full_f_from not in (closed_below, ICES_TRIGGER):
        axes.axhline(full_f_from, color=_ADVICE, lw=0.8, ls="-.", label="Rule lowers F")
    if closed_below not in (0, ICES_LIMIT):
        axes.axhline(closed_below, color=_ADVICE, lw=0.8, ls=(0, (5, 1, 1, 1, 1, 1)), label="Rule closes")
    axes.set_ylim(top=max(axes.get_ylim()[1], 1.05 * full_f_from))


@drawn_from("catch_options", "projections", "model_catch", "trajectories")
def summary_plots(canvas: Canvas) -> Drawn:
    """Draw the three plots of the ICES advice sheet, with the forecast up to the year of the advice."""
    if "catch_options" not in canvas.tables:
        return
    advice = canvas.tables.rows("catch_options", model=canvas.base_model, option="ices").iloc[0]
    forecast = canvas.tables.rows("projections", model=canvas.base_model, scenario="ICES rule")
    figure, _ = panels(1, 1, 4.3)
    figure.clear()
    layout = figure.subplot_mosaic([["catch", "catch"], ["f_fmsy", "b_bmsy"]], height_ratios=[4, 5])
    _catches(canvas, layout["catch"], forecast, advice)
    fishing = layout["f_fmsy"]
    stock = layout["b_bmsy"]
    _ratio(canvas, fishing, "f_fmsy", forecast[forecast["year"] < advice["year"]], _FISHING)
    fishing.axhline(1, color=INK, lw=0.8, label=canvas.label("Fmsy").partition(" (")[0])
    fishing.set_title("Relative fishing pressure")
    _ratio(canvas, stock, "b_bmsy", forecast[forecast["year"] <= advice["year"]], _STOCK)
    stock.axhline(ICES_TRIGGER, color=INK, lw=0.8, label="MSY B$_{trigger}$")
    stock.axhline(ICES_LIMIT, color=INK, lw=0.8, ls="--", label="B$_{lim}$")
    _own_levels(stock, advice)
    stock.set_title("Relative stock size")
    for quantity, axes in layout.items():
        axes.set_ylabel(canvas.label(quantity))
        readable(axes.yaxis)
        year_axis(axes, 10 if quantity == "catch" else 5)
        axes.set_xlabel("")
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.14), ncols=3, fontsize=7, borderpad=0)
    yield "advice-sheet", figure
