"""The peer's history of the stock over ours."""

from kobeflow.figures.canvas import INK, Canvas, Drawn, legend, panels, plain, ribbon
from kobeflow.figures.sources import drawn_from
from kobeflow.figures.status import finish_series

_HEADROOM = 1.5  # times the higher of our band and the peer's line, beyond which its limits run off the panel


@drawn_from("peer_trajectories", "trajectories")
def trajectories(canvas: Canvas) -> Drawn:
    """Draw both programs' B/Bmsy and F/Fmsy, with their 95% intervals."""
    by_quantity = {name: canvas.tables.rows("peer_trajectories", quantity=name) for name in ("b_bmsy", "f_fmsy")}
    shown = {name: rows for name, rows in by_quantity.items() if len(rows)}
    if not shown:
        return
    figure, all_axes = panels(len(shown), 2, 2.1)
    for axes, (quantity, theirs) in zip(all_axes, shown.items(), strict=True):
        model = theirs["model"].iloc[0]
        ours = canvas.tables.rows("trajectories", model=model, quantity=quantity)
        name = canvas.title(model) or "This paper"
        ribbon(axes, ours, label=name, color=canvas.colour(model), lw=1.8)
        label = plain(canvas.names.peer or "The peer")
        axes.plot(theirs["year"], theirs["peer"], color=INK, ls="--", lw=1.1, marker="o", ms=2, label=label)
        # One year alone would make no line.
        marker = "_" if len(theirs) == 1 else ""
        limits = axes.plot(theirs["year"], theirs[["peer_lower", "peer_upper"]], ":", color=INK, lw=0.8, marker=marker)
        if theirs["peer_lower"].notna().any():
            limits[0].set_label("Its 95% limits")
        finish_series(canvas, axes, quantity)
        highest = max(ours["upper"].max(), theirs["peer"].max(), 1)
        axes.set_ylim(0, min(axes.get_ylim()[1], _HEADROOM * highest))
    legend(figure, all_axes)
    yield "peer_trajectories", figure
