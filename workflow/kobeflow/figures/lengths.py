"""LBSPR's fits and estimates, and the trend through the series."""

import numpy as np
import pandas as pd

from kobeflow.base.distributions import Z_95
from kobeflow.base.wording import probability
from kobeflow.figures.canvas import (
    GREY,
    INK,
    PALE,
    Canvas,
    Drawn,
    legend,
    panels,
    plain,
    readable,
    ribbon,
    year_axis,
)
from kobeflow.figures.marks import points, series_colour
from kobeflow.figures.residuals import runs_verdict
from kobeflow.figures.sources import drawn_from

_PER_PAGE = 35
_MOST_WITH_RESIDUALS = 4  # series of the trend
_ESTIMATES = {"SL50": "$SL_{50}$", "SL95": "$SL_{95}$", "F_M": "F/M", "SPR": "SPR"}


@drawn_from("length_fits", "lbspr")
def length_fits(canvas: Canvas) -> Drawn:
    """Draw each sample's lengths with LBSPR's fit. A star marks a fit with an estimate at a bound."""
    if "length_fits" not in canvas.tables:
        return
    samples = list(canvas.tables["length_fits"].groupby(["fleet", "year"], sort=False))
    flagged = canvas.tables["lbspr"].set_index(["fleet", "year"])["at_bound"].notna()
    seen = canvas.tables["length_fits"].query("observed > 0")
    for page, start in enumerate(range(0, len(samples), _PER_PAGE), 1):
        shown = samples[start : start + _PER_PAGE]
        figure, all_axes = panels(len(shown), 5, 1.0)
        for axes, ((fleet, year), rows) in zip(all_axes, shown, strict=True):
            edges = np.append(rows["length_low"], rows["length_high"].iloc[-1])
            axes.stairs(rows["observed"], edges, fill=True, color=PALE)
            axes.plot((edges[1:] + edges[:-1]) / 2, rows["fitted"], color=INK, lw=0.8)
            star = "*" if flagged[fleet, year] else ""
            axes.set_title(f"{plain(fleet[:12])} {canvas.years.label(year)}{star}", fontsize=7, pad=2)
            axes.set(xlim=(seen["length_low"].min(), edges[-1]), yticks=[])
            axes.locator_params(axis="x", nbins=3)
        figure.supxlabel("Length", fontsize=8)
        figure.supylabel("Fish", fontsize=8)
        yield f"length-fits-{page}", figure


@drawn_from("lbspr")
def estimates(canvas: Canvas) -> Drawn:
    """Draw LBSPR's estimates by fleet and year, with their 95% intervals."""
    if "lbspr" not in canvas.tables:
        return
    fleets = canvas.tables["lbspr"].groupby("fleet", sort=False)
    figure, all_axes = panels(4, 2, 1.6)
    for axes, (column, name) in zip(all_axes, _ESTIMATES.items(), strict=True):
        for i, (fleet, rows) in enumerate(fleets):
            colour = series_colour(i)
            value = rows[column]
            spread = np.exp(Z_95 * rows[f"{column}_se"] / rows[column])
            axes.vlines(rows["year"], value / spread, np.minimum(value * spread, 3 * value.max()), color=colour, lw=0.6)
            axes.plot(rows["year"], value, ls="", label=plain(fleet), **points(i))
            bounded = rows[rows["at_bound"].notna()]
            if len(bounded):
                axes.plot(bounded["year"], bounded[column], "x", color=INK, ms=6, label="At a bound")
        axes.set_ylabel(name)
        axes.set_ylim(None if column.startswith("SL") else 0, None)
        year_axis(axes)
    legend(figure, all_axes)
    yield "lbspr", figure


def _points(rows: pd.DataFrame) -> tuple[pd.Series, pd.Series, pd.Series]:
    spread = np.exp(Z_95 * rows["se"])
    return rows["year"], rows["observed"] / spread, rows["observed"] * spread


@drawn_from("trend_fit", "trend", "trend_runs_tests")
def trend_fit(canvas: Canvas) -> Drawn:
    """Draw each series with the trend on its scale, and where there are few, their residuals too."""
    if "trend_fit" not in canvas.tables:
        return
    series = canvas.tables["trend_fit"].groupby("index", sort=False)
    trend = canvas.tables["trend"]
    tests = canvas.tables["trend_runs_tests"].set_index("index")["runs_p"]
    shows_residuals = len(series) <= _MOST_WITH_RESIDUALS
    panels_each = 2 if shows_residuals else 1
    figure, all_axes = panels(len(series) * panels_each, 2 if shows_residuals else 3, 1.5)
    for i, (name, rows) in enumerate(series):
        axes = all_axes[i * panels_each]
        span = trend[trend["year"].between(rows["year"].min(), rows["year"].max())]
        scaled = span[["median", "lower", "upper"]] * rows["q"].iloc[0]
        ribbon(axes, scaled.assign(year=span["year"]), color=INK)
        axes.vlines(*_points(rows), color=GREY, lw=0.5)
        axes.plot(rows["year"], rows["observed"], "o", color=INK, mfc="white", ms=3, mew=0.6)
        axes.set(title=plain(name), ylim=(0, None))
        readable(axes.yaxis)
        year_axis(axes, 4)
        if shows_residuals:
            axes = all_axes[2 * i + 1]
            axes.vlines(rows["year"], 0, rows["residual"], color=GREY, lw=0.5)
            axes.plot(rows["year"], rows["residual"], "o", color=INK, ms=2.5)
            axes.axhline(0, color=GREY, lw=0.6)
            verdict = runs_verdict(tests[name], untested="too short")
            axes.set(title=f"Runs test: {verdict}", ylabel="Log residual")
            year_axis(axes, 4)
    yield "trend-fit", figure


@drawn_from("trend", "trend_fit", "trend_change", "trend_estimates")
def trend(canvas: Canvas) -> Drawn:
    """Draw the trend through all the series, and the posterior of its change."""
    if "trend" not in canvas.tables:
        return
    figure, (level, change) = panels(2, 2, 2.3)
    ribbon(level, canvas.tables["trend"], color=INK, alpha=0.12)
    series = canvas.tables["trend_fit"].groupby("index", sort=False)
    for i, (name, rows) in enumerate(series):
        level.plot(rows["year"], rows["observed"] / rows["q"], ls="", label=plain(name), **points(i))
    level.set(ylabel="Smooth trend", ylim=(0, None))
    readable(level.yaxis)
    year_axis(level)
    density = canvas.tables["trend_change"]
    summary = canvas.tables.rows("trend_estimates", quantity="change").iloc[0]
    change.fill_between(density["change"], density["density"], color=PALE, lw=0, step="mid")
    change.axvline(summary["median"], color=INK)
    change.axvline(0, color=GREY, lw=0.6, ls="--")
    change.set(xlabel="Change (%)", ylabel="Density", yticks=[], ylim=(0, None))
    change.set_title(f"Probability of a decline: {probability(summary['below_zero'], 0)}")
    legend(figure, [level])
    yield "trend", figure
