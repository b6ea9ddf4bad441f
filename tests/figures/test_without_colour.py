"""No figure relies on colour alone. Each is read here as a printer of black ink would draw it."""

from collections import defaultdict

import matplotlib as mpl
import pandas as pd
import pytest
from figure_tables import DRAWINGS, name_of, tables_for, unpacked
from matplotlib.collections import Collection
from matplotlib.colors import same_color, to_hex, to_rgb, to_rgba
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from kobeflow.base.csv_tables import Tables, read_table
from kobeflow.figures import advice, convergence, data, fit, grids, phase, residuals, status, stock_recruit, validation
from kobeflow.figures.canvas import STYLE, Canvas
from kobeflow.study.report import Stock

THICK = 1.5  # points; the other lines are 1.2 or less
MANY = 15  # more than there are colours, dashes or shapes


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return unpacked(tmp_path_factory.mktemp("tables"))


def frames_in(folder):
    return {file.stem: read_table(file) for file in folder.glob("*.csv")}


def figures_of(drawing, tables):
    models = tables.rows("diagnostics")["model"].unique().tolist()
    with mpl.rc_context(STYLE):
        return dict(drawing(Canvas(tables, Stock(), models, models[0] if models else "")))


def is_blank(colour):
    return to_rgba(colour)[3] == 0 or same_color(colour, "white")


def in_black(artist):
    """All that is left of a mark without its colour."""
    if isinstance(artist, Line2D):
        has_line = artist.get_linestyle() != "None"
        has_marker = artist.get_marker() not in ("None", "")
        line = (artist.get_linestyle(), artist.get_linewidth() >= THICK) if has_line else None
        return line, (artist.get_marker(), is_blank(artist.get_markerfacecolor())) if has_marker else None
    face = artist.get_facecolor()[0] if isinstance(artist, Collection) else artist.get_facecolor()
    return "area", artist.get_hatch() or None, is_blank(face)


def is_grey(colour):
    return len(set(to_rgb(colour))) == 1


def told_by_colour_alone(figure):
    """The entries of a legend that look alike, and the colours of a panel's lines or points that do."""
    alike = []
    for legend in [*figure.legends, *filter(None, (axes.get_legend() for axes in figure.axes))]:
        names = defaultdict(list)
        for handle, text in zip(legend.legend_handles, legend.get_texts(), strict=True):
            names[in_black(handle)].append(text.get_text())
        alike += [same for same in names.values() if len(same) > 1]
    for axes in figure.axes:
        colours = defaultdict(set)
        for line in axes.lines:
            # Grey lines are references. The chains of a trace should be alike, and their ranks are drawn beside it.
            is_trace = line.get_rasterized() and line.get_linestyle() == "-"
            is_seen = len(line.get_xdata()) > 1 or line.get_marker() != "None"
            if is_seen and not is_trace and not is_grey(line.get_color()):
                colours[in_black(line)].add(to_hex(line.get_color()))
        alike += [sorted(same) for same in colours.values() if len(same) > 1]
    return alike


def unnamed_zones(figure):
    """The coloured zones of Kobe and Majuro plots that have no words."""
    names = {colour: name for name, colour in phase.ZONES.items()}
    unnamed = []
    for axes in figure.axes:
        if axes.axison:  # and not a table
            faces = [patch.get_facecolor() for patch in axes.patches]
            faces += [face for collection in axes.collections for face in collection.get_facecolor()]
            zones = {names[to_hex(face)] for face in faces if to_hex(face) in names}
            unnamed += zones - {text.get_text().split()[0].lower() for text in axes.texts}
    return unnamed


def test_the_reading_notices_colour_alone():
    figure = Figure()
    axes = figure.subplots()
    axes.plot([0, 1], color="red", label="a")
    second = axes.plot([1, 0], color="green", label="b")[0]
    axes.bar(0, 1, color=phase.ZONES["red"])
    assert told_by_colour_alone(figure) == [["#008000", "#ff0000"]]
    axes.legend()
    assert ["a", "b"] in told_by_colour_alone(figure)
    assert unnamed_zones(figure) == ["red"]
    second.set_linestyle("--")
    axes.legend()
    axes.text(0, 0, "Red 5%")
    assert told_by_colour_alone(figure) == unnamed_zones(figure) == []


@pytest.mark.parametrize("drawing", DRAWINGS, ids=name_of)
def test_no_figure_relies_on_colour_alone(folder, drawing):
    figures = figures_of(drawing, Tables(list(tables_for(drawing, folder).glob("*.csv"))))
    assert figures
    for name, figure in figures.items():
        if name.startswith("procedure-objectives"):  # each key's words begin with the mark that its cells have
            assert len({text.get_text()[0] for text in figure.legends[0].get_texts()}) == 3
        else:
            assert told_by_colour_alone(figure) == [], name
        assert unnamed_zones(figure) == [], name


def multiplied(frames, column, values):
    """Give every table that has a column the rows of one of its values again, under each of `values`."""

    def again(frame):
        if column not in frame:
            return frame
        own = frame[frame[column] == frame[column].iloc[0]]
        return pd.concat([own.assign(**{column: value}) for value in values], ignore_index=True)

    return {name: again(frame) if len(frame) else frame for name, frame in frames.items()}


@pytest.mark.parametrize(
    ("drawing", "column", "count"),
    [
        (status.trajectories, "model", MANY),
        (validation.prior_posterior, "model", MANY),
        (fit.catch_fit, "model", MANY),
        (fit.predictive_checks, "model", MANY),
        (fit.pareto_k, "model", MANY),
        (data.indices, "index", MANY),
        (residuals.joint_residuals, "index", MANY),
        (data.catch, "fleet", 8),
        (advice.all_scenarios, "scenario", MANY),
        (stock_recruit.curves, "candidate", 6),
        (stock_recruit.history, "scenario", MANY),
    ],
    ids=lambda one: name_of(one) if callable(one) else str(one),
)
def test_nor_does_one_with_many_series(folder, drawing, column, count):
    names = [f"series {i}" for i in range(count)]
    frames = multiplied(frames_in(tables_for(drawing, folder)), column, names)
    (figure,) = figures_of(drawing, Tables.of(frames)).values()
    entries = " ".join(f"{text.get_text()}," for text in figure.legends[0].get_texts())
    assert all(f"{name}," in entries for name in names)
    assert told_by_colour_alone(figure) == []


@pytest.mark.parametrize("drawing", [validation.retrospective, validation.hindcast], ids=name_of)
def test_peels_are_told_apart_even_if_all_are_dotted(folder, drawing):
    frames = frames_in(tables_for(drawing, folder))
    for name in ("retrospective", "retrospective_production", "hindcast", "convergence"):
        frame = frames[name]
        first = frame[frame["peel"] == 1]
        peels = [first.assign(peel=peel) for peel in range(1, 6)]
        if "last_year" in frame:
            peels = [rows.assign(last_year=rows["last_year"] + 1 - rows["peel"]) for rows in peels]
        frames[name] = pd.concat([frame[frame["peel"] == 0], *peels])
    frames["convergence"]["converged"] = 0
    for figure in figures_of(drawing, Tables.of(frames)).values():
        assert [key.get_linestyle() for key in figure.legends[0].legend_handles[1:]] == [":"] * 5
        assert told_by_colour_alone(figure) == []


def test_so_are_many_chains(folder):
    frames = frames_in(folder / "results/tables")
    frames |= multiplied({"draws": frames["draws"].query("model == 'base'")}, "chain", range(6))
    (figure,) = figures_of(convergence.traces, Tables.of(frames)).values()
    assert len(figure.legends[0].get_texts()) == 6
    assert told_by_colour_alone(figure) == []


def test_excluded_members_are_hatched(folder):
    frames = frames_in(folder / "grid")
    frames["grid_members"].loc[0, "converged"] = 0
    (figure,) = figures_of(grids.inputs, Tables.of(frames)).values()
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["Pooled", "Excluded"]
    assert told_by_colour_alone(figure) == []


def test_the_wrong_side_of_a_scale_with_two_dark_ends_is_hatched(folder):
    (figure,) = figures_of(stock_recruit.weight_sensitivity, Tables.of(frames_in(folder / "averaging"))).values()
    stock, fishing = (
        next(one for one in axes.collections if isinstance(one, ContourSet) and one.filled and one.hatches[0])
        for axes in figure.axes[:2]
    )
    assert (stock.levels[1], fishing.levels[0]) == (1, 1)


@pytest.mark.parametrize("drawing", [fit.pit_residuals, fit.pareto_k], ids=name_of)
def test_each_observation_can_be_traced_to_its_index(folder, drawing):
    frames = frames_in(folder / "results/tables")
    (of_two_models,) = figures_of(drawing, Tables.of(frames)).values()
    assert [axes.get_title() for axes in of_two_models.axes] == ["Longline", "Survey"]
    (of_one,) = figures_of(drawing, Tables.of(multiplied(frames, "model", ["base"]))).values()
    assert [text.get_text() for text in of_one.legends[0].get_texts()] == ["Longline", "Survey"]
    assert told_by_colour_alone(of_one) == []
