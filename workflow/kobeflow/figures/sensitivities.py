"""Each sensitivity's variants over the model that they vary."""

from kobeflow.base.files import figure_name
from kobeflow.figures.canvas import LINE_STYLES, Canvas, Drawn, legend, panels, plain, ribbon, sequence_colours
from kobeflow.figures.status import finish_series

_SERIES = ("biomass", "depletion", "b_bmsy", "f_fmsy")


def overlays(canvas: Canvas) -> Drawn:
    if "sensitivity_trajectories" not in canvas.tables:
        return
    for name, table in canvas.tables["sensitivity_trajectories"].groupby("sensitivity", sort=False):
        model = table["of"].iloc[0]
        figure, all_axes = panels(len(_SERIES), 2, 1.5)
        for axes, quantity in zip(all_axes, _SERIES, strict=True):
            own = canvas.tables.rows("trajectories", model=model, quantity=quantity)
            ribbon(axes, own, label=canvas.title(model) or "As assessed", lw=2, **canvas.line(model))
            variants = table[table["quantity"] == quantity].groupby("variant", sort=False)
            for i, ((variant, rows), colour) in enumerate(zip(variants, sequence_colours(len(variants)), strict=True)):
                label = plain(variant) + ("" if rows["converged"].all() else " (not converged)")
                style = LINE_STYLES[(i + 1) % len(LINE_STYLES)]
                axes.plot(rows["year"], rows["median"], color=colour, ls=style, lw=1, label=label)
            finish_series(canvas, axes, quantity)
        legend(figure, all_axes)
        yield f"sensitivity-{figure_name(name)}", figure
