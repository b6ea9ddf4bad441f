"""What a family estimates beyond the common series, and the recovery in a self-test."""

from kobeflow.base.files import figure_name
from kobeflow.figures.canvas import GREY, INK, Canvas, Drawn, panels, readable, ribbon, year_axis
from kobeflow.figures.sources import drawn_from

_MOST_PANELS = 18
_UNSHOWN = ("last_numbers", "plus_age")


@drawn_from("details")
def details(canvas: Canvas) -> Drawn:
    """Draw each model's further series: those fitted to data in one figure, and the rest in another."""
    for model, table in canvas.by_model("details"):
        fitted = table.groupby("quantity")["observed"].transform("count") > 0
        for stem, part in (("fleet-catch", table[fitted]), ("details", table[~fitted])):
            groups = [(name, rows) for name, rows in part.groupby("quantity", sort=False) if name not in _UNSHOWN]
            if not groups:
                continue
            figure, all_axes = panels(min(len(groups), _MOST_PANELS), 3, 1.4 if len(groups) > 1 else 1.9)
            for axes, (quantity, rows) in zip(all_axes, groups, strict=False):
                ribbon(axes, rows, "at", color=canvas.colour(model))
                axes.plot(rows["at"], rows["observed"], "o", color=INK, ms=1.6)
                axes.set(title=canvas.label(quantity).removesuffix(", all").replace(", all ", " "), ylim=(0, None))
                readable(axes.yaxis)
                year_axis(axes, 4)
                axes.set_xlabel(rows["along"].iloc[0].capitalize())
            yield f"{stem}-{figure_name(model)}", figure


@drawn_from("self_test_errors")
def self_test(canvas: Canvas) -> Drawn:
    """Draw each refit's relative error by year, and the median over the refits."""
    if not (models := canvas.by_model("self_test_errors")):
        return
    quantities = list(models[0][1]["quantity"].unique())
    figure, all_axes = panels(len(models) * len(quantities), len(quantities), 1.7)
    cells = [(model, table, quantity) for model, table in models for quantity in quantities]
    for axes, (model, table, quantity) in zip(all_axes, cells, strict=True):
        errors = 100 * table[table["quantity"] == quantity].pivot(index="year", columns="replicate", values="error")
        axes.plot(errors.index, errors, color=GREY, lw=0.4, alpha=0.6)
        axes.plot(errors.index, errors.median(axis=1), color=canvas.colour(model), lw=1.6)
        axes.axhline(0, color=INK, lw=0.6, ls="--")
        axes.set(ylabel=f"Error in {canvas.label(quantity, model).split(' (')[0]} (%)", title=canvas.title(model))
        year_axis(axes, 4)
    yield "self-test", figure
