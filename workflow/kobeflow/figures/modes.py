"""The posterior's modes, side by side."""

from kobeflow.base.files import figure_name
from kobeflow.base.wording import probability
from kobeflow.figures.canvas import (
    GREY,
    INK,
    Canvas,
    Drawn,
    at_their_times,
    legend,
    overfished_line,
    panels,
    readable,
    ribbon,
    sequence_colours,
    wrapped,
    year_axis,
)
from kobeflow.figures.marks import dashes
from kobeflow.figures.sources import drawn_from

_MOST_INDICES = 10
_STATUS = ("b_bmsy", "f_fmsy")


@drawn_from("posterior_modes", "mode_indices", "mode_trajectories", "mode_index_fit")
def modes(canvas: Canvas) -> Drawn:
    """Draw each mode's status and its fit to the indices, for the models that have several."""
    tables = canvas.tables
    for model, found in canvas.by_model("posterior_modes", stored=1):
        if len(found) < 2:
            continue
        # The indices that tell the modes apart come first.
        verdicts = tables.records("mode_indices", model=model, mode=1)
        verdicts.sort(key=lambda row: row["verdict"] == "alike")
        names = [row["index"] for row in verdicts[:_MOST_INDICES]]
        figure, all_axes = panels(2 + len(names), 2 if len(names) < 5 else 3, 1.8)
        for row, colour in zip(found.itertuples(), sequence_colours(len(found)), strict=True):
            own = {"model": model, "mode": row.mode}
            line = {"color": colour} | dashes(row.mode - 1)
            curves = [tables.rows("mode_trajectories", quantity=name, **own) for name in _STATUS]
            curves += [at_their_times(tables.rows("mode_index_fit", index=name, **own)) for name in names]
            for axes, rows in zip(all_axes, curves, strict=True):
                ribbon(axes, rows, label=f"Mode {row.mode} ({probability(row.probability, row.mc_error)})", **line)
        for axes, name in zip(all_axes, _STATUS, strict=False):
            axes.axhline(1, color=GREY, lw=0.6, ls="--")
            axes.set_ylabel(canvas.label(name, model))
        overfished_line(canvas, all_axes[0])
        for axes, name, rows in zip(all_axes[2:], names, curves[2:], strict=True):
            axes.plot(rows["year"], rows["observed"], "o", color=INK, ms=2.5)
            axes.set(title=wrapped(name, 30), ylabel="Index")
        for axes in all_axes:
            axes.set_ylim(bottom=0)
            readable(axes.yaxis)
            year_axis(axes)
        legend(figure, all_axes)
        yield f"modes-{figure_name(model)}", figure
