"""LBSPR's fits and estimates, and the trend through the series."""

import numpy as np
import pandas as pd

from kobeflow.base.distributions import Z_95
from kobeflow.base.wording import probability
from kobeflow.figures.canvas import (
    GREY,
    INK,
    MARKERS,
    PALE,
    Canvas,
    Drawn,
    legend,
    panels,
    plain,
    readable,
    ribbon,
    sequence_colours,
    year_axis,
)

_PER_PAGE = 35
_ESTIMATES = {"SL50": "$SL_{50}$", "SL95": "$SL_{95}$", "F_M": "F/M", "SPR": "SPR"}


def length_fits(canvas: Canvas) -> Drawn:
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
            axes.set_title(
                f"{plain(fleet[:12])} {canvas.years.label(year)}{'*' * int(flagged[fleet, year])}", fontsize=7, pad=2
            )
            axes.set(xlim=(seen["length_low"].min(), edges[-1]), yticks=[])
            axes.locator_params(axis="x", nbins=3)
        figure.supxlabel("Length", fontsize=8)
        figure.supylabel("Fish", fontsize=8)
        yield f"length-fits-{page}", figure


def estimates(canvas: Canvas) -> Drawn:
    if "lbspr" not in canvas.tables:
        return
    fleets = canvas.tables["lbspr"].groupby("fleet", sort=False)
    figure, all_axes = panels(4, 2, 1.6)
    for axes, (column, name) in zip(all_axes, _ESTIMATES.items(), strict=True):
        for i, ((fleet, rows), colour) in enumerate(zip(fleets, sequence_colours(len(fleets)), strict=True)):
            value = rows[column]
            spread = np.exp(Z_95 * rows[f"{column}_se"] / rows[column])
            axes.vlines(rows["year"], value / spread, np.minimum(value * spread, 3 * value.max()), color=colour, lw=0.6)
            axes.plot(rows["year"], value, MARKERS[i % len(MARKERS)], color=colour, ms=3, label=plain(fleet))
            if len(bounded := rows[rows["at_bound"].notna()]):
                axes.plot(bounded["year"], bounded[column], "x", color=INK, ms=6, label="At a bound")
        axes.set_ylabel(name)
        axes.set_ylim(None if column.startswith("SL") else 0, None)
        year_axis(axes)
    legend(figure, all_axes)
    yield "lbspr", figure


def _points(rows: pd.DataFrame) -> tuple[pd.Series, pd.Series, pd.Series]:
    spread = np.exp(Z_95 * rows["se"])
    return rows["year"], rows["observed"] / spread, rows["observed"] * spread


def trend_fit(canvas: Canvas) -> Drawn:
    if "trend_fit" not in canvas.tables:
        return
    series = canvas.tables["trend_fit"].groupby("index", sort=False)
    trend = canvas.tables["trend"]
    tests = canvas.tables["trend_runs_tests"].set_index("index")["runs_p"]
    few = len(series) <= 4
    figure, all_axes = panels(len(series) * (1 + few), 2 if few else 3, 1.5)
    for i, (name, rows) in enumerate(series):
        axes = all_axes[i * (1 + few)]
        span = trend[trend["year"].between(rows["year"].min(), rows["year"].max())]
        scaled = span[["median", "lower", "upper"]] * rows["q"].iloc[0]
        ribbon(axes, scaled.assign(year=span["year"]), color=INK)
        axes.vlines(*_points(rows), color=GREY, lw=0.5)
        axes.plot(rows["year"], rows["observed"], "o", color=INK, mfc="white", ms=3, mew=0.6)
        axes.set(title=plain(name), ylim=(0, None))
        readable(axes.yaxis)
        year_axis(axes, 4)
        if few:
            axes = all_axes[2 * i + 1]
            axes.vlines(rows["year"], 0, rows["residual"], color=GREY, lw=0.5)
            axes.plot(rows["year"], rows["residual"], "o", color=INK, ms=2.5)
            axes.axhline(0, color=GREY, lw=0.6)
            verdict = "too short" if np.isnan(tests[name]) else "passes" if tests[name] >= 0.05 else "fails"
            axes.set(title=f"Runs test: {verdict}", ylabel="Log residual")
            year_axis(axes, 4)
    yield "trend-fit", figure


def trend(canvas: Canvas) -> Drawn:
    if "trend" not in canvas.tables:
        return
    figure, (level, change) = panels(2, 2, 2.3)
    ribbon(level, canvas.tables["trend"], color=INK, alpha=0.12)
    series = canvas.tables["trend_fit"].groupby("index", sort=False)
    for i, ((name, rows), colour) in enumerate(zip(series, sequence_colours(len(series)), strict=True)):
        level.plot(
            rows["year"],
            rows["observed"] / rows["q"],
            MARKERS[i % len(MARKERS)],
            color=colour,
            ms=2.5,
            label=plain(name),
        )
    level.set(ylabel="Combined index", ylim=(0, None))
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
