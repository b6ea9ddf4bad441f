"""Rank plots of simulation-based calibration."""

from pathlib import Path

import matplotlib as mpl
import pandas as pd

from kobeflow.figures.canvas import INK, PALE, STYLE, panels, save


def draw_ranks(tables: dict[str, pd.DataFrame], stem: Path) -> None:
    """Draw a row of rank plots for each case. A calibrated quantity's line stays within its band."""
    cases = tables["ecdf"].groupby("case", sort=False)
    width = int(cases["quantity"].nunique().max())
    with mpl.rc_context(STYLE):
        figure, all_axes = panels(len(cases) * width, width, 1.1, sharex=True, sharey="row")
        for row, (case, table) in enumerate(cases):
            own = all_axes[row * width : (row + 1) * width]
            quantities = table.groupby("quantity", sort=False)
            for axes, (quantity, rows) in zip(own, quantities, strict=False):
                axes.fill_between(rows["position"], rows["lower"], rows["upper"], color=PALE, lw=0)
                outside = not rows["difference"].between(rows["lower"], rows["upper"]).all()
                axes.plot(rows["position"], rows["difference"], color="#D55E00" if outside else INK, lw=0.9)
                axes.set_title(f"{quantity}*" if outside else quantity, fontsize=7.5, pad=2)
            for axes in own[len(quantities) :]:
                axes.set_visible(False)
            own[0].set_ylabel(case.replace("_", "\n"))
        key = "Lines are the ECDF less the uniform; bands are 95% and simultaneous. * Leaves its band."
        figure.supxlabel(f"Rank of the truth. {key}", fontsize=8)
        save(figure, stem)
