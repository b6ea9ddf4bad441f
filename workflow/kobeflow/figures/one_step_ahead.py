"""One-step-ahead residuals: in time, by lag, and against the normal distribution."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from kobeflow.base.distributions import Z_95
from kobeflow.base.files import figure_name
from kobeflow.figures.canvas import GREY, INK, Canvas, Drawn, panels, wrapped, year_axis
from kobeflow.figures.sources import drawn_from

_SERIES_IN_A_FIGURE = 5
_VERDICTS = {"pass": ("", INK), "slight": (",\nslight failure", "#8a5a00"), "fail": (", fails", "#a01818")}


def _p_words(p: float) -> str:
    if np.isnan(p):
        return "too short to test"
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}"


def _verdict(axes: Axes, name: str, test: pd.Series) -> None:
    words, colour = _VERDICTS.get(test["result"], ("", GREY))
    axes.set_title(f"{name}: {_p_words(test['p'])}{words}", color=colour, fontsize=7.5)


def _in_time(axes: Axes, rows: pd.DataFrame) -> None:
    axes.vlines(rows["time"], 0, rows["residual"], color=GREY, lw=0.5)
    axes.plot(rows["time"], rows["residual"], "o", ms=2.2, color=INK)
    axes.axhline(0, color=GREY, lw=0.6)
    axes.set_ylabel(wrapped(rows["series"].iloc[0], 18))
    year_axis(axes, 4)


def _by_lag(axes: Axes, lags: pd.DataFrame, count: int) -> None:
    axes.axhline(0, color=GREY, lw=0.6)
    axes.set(xlabel="Lag", ylabel="Autocorrelation", ylim=(-1, 1), xticks=[])
    if len(lags):
        axes.axhspan(-Z_95 / np.sqrt(count), Z_95 / np.sqrt(count), color="#e4e4e4", lw=0)
        axes.bar(lags["lag"], lags["correlation"], 0.25, color=INK)
        axes.set_xticks(lags["lag"])


def _against_normal(axes: Axes, rows: pd.DataFrame) -> None:
    axes.axline((0, 0), slope=1, color=GREY, lw=0.6)
    axes.plot(rows["normal_quantile"], rows["residual"], "o", ms=2.2, color=INK)
    axes.set(xlabel="Normal quantile", ylabel="Residual")


@drawn_from("osa_residuals", "osa_autocorrelation", "osa_tests")
def one_step_ahead(canvas: Canvas) -> Drawn:
    """Draw a row of three panels for each series, with the result of one test above each."""
    for model, table in canvas.by_model("osa_residuals"):
        every = list(table.groupby(["series", "kind"], sort=False))
        for page, first in enumerate(range(0, len(every), _SERIES_IN_A_FIGURE), 1):
            shown = every[first : first + _SERIES_IN_A_FIGURE]
            figure, all_axes = panels(3 * len(shown), 3, 1.45)
            for row, ((series, kind), rows) in enumerate(shown):
                own = all_axes[3 * row : 3 * row + 3]
                keys = {"model": model, "series": series, "kind": kind}
                lags = canvas.tables.rows("osa_autocorrelation", **keys)
                _in_time(own[0], rows)
                _by_lag(own[1], lags, len(rows))
                _against_normal(own[2], rows)
                tests = canvas.tables.rows("osa_tests", **keys).iterrows()
                for axes, name, (_, test) in zip(own, ("Mean", "Lags", "Normality"), tests, strict=True):
                    _verdict(axes, name, test)
            yield f"one-step-ahead-{page}-{figure_name(model)}", figure
