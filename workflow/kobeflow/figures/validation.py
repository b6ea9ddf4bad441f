"""Peels, hindcasts, and what the data did to the priors."""

from matplotlib.ticker import MaxNLocator

from kobeflow.figures.canvas import (
    GREY,
    INK,
    PALE,
    Canvas,
    Drawn,
    legend,
    panels,
    readable,
    ribbon,
    sequence_colours,
    year_axis,
)
from kobeflow.figures.fit import by_index
from kobeflow.labels import LIFE_HISTORY

_RETROSPECTIVE = ("depletion", "b_bmsy", "harvest_rate", "u_umsy")
_MOST_PRIORS = 15
_HINDCAST_YEARS = 15


def retrospective(canvas: Canvas) -> Drawn:
    if not (models := canvas.by_model("retrospective")):
        return
    figure, all_axes = panels(len(models) * len(_RETROSPECTIVE), 4 if len(models) > 1 else 2, 1.4)
    panel = iter(all_axes)
    for model, table in models:
        for quantity in _RETROSPECTIVE:
            axes, full = next(panel), canvas.tables.rows("trajectories", model=model, quantity=quantity)
            ribbon(axes, full, color=INK, alpha=0.12, label="All years")
            peels = table[(table["quantity"] == quantity) & (table["peel"] > 0)].groupby("last_year")
            for (last, rows), colour in zip(peels, sequence_colours(len(peels)), strict=True):
                rows = rows[rows["year"] <= last]
                axes.plot(
                    rows["year"],
                    rows["median"],
                    color=colour,
                    lw=0.7,
                    marker="o",
                    ms=2.5,
                    markevery=[-1],
                    label=str(last),
                )
            axes.set(ylabel=canvas.label(quantity), ylim=(0, None))
            if quantity == _RETROSPECTIVE[0]:
                axes.set_title(canvas.title(model), loc="left")
            year_axis(axes, 3 if len(models) > 1 else 5)
    legend(figure, all_axes, "Last year of index data")
    yield "retrospective", figure


def hindcast(canvas: Canvas) -> Drawn:
    for suffix, parts in by_index(canvas, "hindcast"):
        parts = [part for part in parts if (part[2]["year"] > part[2]["last_year"]).any()]
        if not parts:
            continue
        figure, all_axes = panels(len(parts), 2, 1.7)
        for axes, (_, title, table) in zip(all_axes, parts, strict=True):
            table = table[table["year"] > table["last_year"].min() - _HINDCAST_YEARS]
            observed, peels = table.drop_duplicates("year").sort_values("year"), table.groupby("last_year")
            axes.plot(
                observed["year"],
                observed["observed"],
                "o-",
                color=GREY,
                mfc="white",
                ms=3,
                lw=0.5,
                label="Observed",
            )
            for (last, rows), colour in zip(peels, sequence_colours(len(peels)), strict=True):
                ahead = rows[rows["year"] > last]
                axes.plot(rows["year"], rows["predicted"], color=colour, lw=0.9, label=str(last))
                axes.plot(ahead["year"], ahead["predicted"], "o", color=colour, ms=4)
            axes.set(title=title, ylabel="Index (relative units)")
            readable(axes.yaxis)
            year_axis(axes)
        legend(figure, all_axes, "Last year of index data")
        yield f"hindcast{suffix}", figure


def prior_posterior(canvas: Canvas) -> Drawn:
    models = canvas.by_model("prior_posterior")
    quantities = list(dict.fromkeys(name for _, rows in models for name in rows["quantity"]))[:_MOST_PRIORS]
    figure, all_axes = panels(len(quantities), 3, 1.35)
    for axes, quantity in zip(all_axes, quantities, strict=True):
        for model, rows in canvas.by_model("prior_posterior", quantity=quantity):
            smooth = rows["posterior"].rolling(5, center=True, min_periods=1, win_type="triang").mean()
            axes.plot(rows["value"], smooth, label=canvas.name(model), **canvas.line(model))
            axes.plot(rows["value"], rows["prior"], color=canvas.colour(model), ls=":", lw=1)
        axes.set(xlabel=canvas.label(quantity), ylabel="Density", yticks=[], ylim=(0, None))
        axes.xaxis.set_major_locator(MaxNLocator(4))
        readable(axes.xaxis)
    legend(figure, all_axes)
    yield "prior-posterior", figure


def life_histories(canvas: Canvas) -> Drawn:
    table = dict(canvas.by_model("life_history_densities")).get(canvas.base_model)
    if table is None:
        return
    parameters = table.groupby("parameter", sort=False)
    figure, all_axes = panels(len(parameters), 4, 1.2)
    for axes, (name, rows) in zip(all_axes, parameters, strict=True):
        viable, filtered, matched = (rows[rows["group"] == group] for group in ("viable", "filtered", "matched"))
        axes.fill_between(viable["value"], viable["density"], color=PALE, lw=0, label="Before filters")
        axes.plot(filtered["value"], filtered["density"], color=INK, ls="--", lw=0.9, label="After filters")
        colour = canvas.colour(canvas.base_model)
        axes.plot(matched["value"], matched["density"], color=colour, label="Matched to the posterior of r")
        axes.set(yticks=[], ylim=(0, None))
        axes.set_xlabel(LIFE_HISTORY[name], fontsize=7)
        axes.xaxis.set_major_locator(MaxNLocator(3))
        readable(axes.xaxis)
    for axes in all_axes[::4]:
        axes.set_ylabel("Density")
    legend(figure, all_axes)
    yield "life-histories", figure
