"""What a reader needs of a figure: dated tracks, no repeated panels, and the family's own words."""

from itertools import combinations

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from figure_tables import name_of, unpacked
from matplotlib.figure import Figure
from matplotlib.text import Text
from small_papers import small_study

from kobeflow.base.csv_tables import Tables, read_table
from kobeflow.figures import fit, grids, phase, procedure_choice, status, stock_recruit, validation
from kobeflow.figures.canvas import STYLE, Canvas
from kobeflow.figures.track_labels import Labeller
from kobeflow.loading.names import names_of
from kobeflow.study.fishing_years import YearLabels
from kobeflow.study.names import Names
from kobeflow.study.report import Stock

MODELS = ["base", "continuous"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return unpacked(tmp_path_factory.mktemp("tables"))


@pytest.fixture(scope="module")
def frames(folder):
    return {file.stem: read_table(file) for file in (folder / "results/tables").glob("*.csv")}


def first_figure(drawing, frames, models=MODELS, names=None):
    with mpl.rc_context(STYLE):
        return next(drawing(Canvas(Tables.of(frames), Stock(), models, "base", names or Names())))[1]


def dated(axes):
    """The point to which each year's label leads."""
    return {text.get_text(): text.xy for text in axes.texts if text.get_text()[0].isdigit()}


@pytest.mark.parametrize("drawing", [phase.kobe, phase.majuro, grids.ensembles, procedure_choice.kobe], ids=name_of)
def test_the_zones_fill_their_panel(frames, drawing):
    for axes in first_figure(drawing, frames).axes:
        area = sum(patch.get_width() * patch.get_height() for patch in axes.patches)
        assert area == pytest.approx(np.ptp(axes.get_xlim()) * np.ptp(axes.get_ylim()))


@pytest.mark.parametrize(
    ("drawing", "x", "y"),
    [
        (phase.kobe, "b_bmsy", "f_fmsy"),
        (phase.majuro, "depletion", "f_fmsy"),
        (status.production, "depletion", "catch"),
    ],
)
def test_a_track_has_its_years_at_their_points_and_no_label_hides_another(frames, drawing, x, y):
    figure = first_figure(drawing, frames)
    figure.draw_without_rendering()
    for axes, model in zip(figure.axes, MODELS, strict=True):
        rows = Tables.of(frames).rows("trajectories", model=model)
        medians = rows.pivot(index="year", columns="quantity", values="median")
        assert {str(medians.index[0]), str(medians.index[-1])} <= set(dated(axes))
        for year, point in dated(axes).items():
            assert point == pytest.approx(tuple(medians.loc[int(year), [x, y]]))
        boxes = [Text.get_window_extent(text) for text in axes.texts]
        assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


def test_so_has_that_of_the_stock_recruit_scenarios(folder):
    table = read_table(folder / "averaging/sr_status.csv")
    years = table.query("recent == 0")["year"]
    for axes in first_figure(stock_recruit.kobe, {"sr_status": table}, []).axes:
        assert {str(years.min()), str(years.max())} <= set(dated(axes))


@pytest.mark.parametrize("drawing", [phase.kobe, grids.ensembles], ids=name_of)
def test_a_track_takes_the_labels_of_fishing_years(frames, drawing):
    years = pd.DataFrame({"year": [1980], "label": ["1980/81"]})
    assert "1980/81" in dated(first_figure(drawing, frames | {"years": years}).axes[0])


def test_a_long_track_has_round_years_too_and_a_zones_name_avoids_it():
    def labelled(height):
        axes = Figure(figsize=(6.5, 3)).subplots()
        axes.set(xlim=(0, 2), ylim=(0, 2))
        labeller = Labeller(axes, np.linspace(1.95, 0.05, 46), np.full(46, height))
        labeller.name_zone("Green 5%", (1, 2, 0, 1), 7.5, "white")
        labeller.date_path(range(1975, 2021), YearLabels())
        return axes

    assert set(dated(labelled(0.5))) == {"1975", "1980", "1985", "1990", "1995", "2000", "2005", "2010", "2015", "2020"}
    assert labelled(0.5).texts[0].xy == (2, 0)
    assert labelled(0.05).texts[0].xy == (2, 1)


def test_where_a_track_ends_near_its_start_each_end_has_the_nearer_label():
    axes = Figure(figsize=(3, 2), dpi=72).subplots()
    axes.set(xlim=(0, 2), ylim=(0, 2))
    Labeller(axes, [1.1, 0.3, 1], [1.1, 0.3, 1]).date_path([2018, 2019, 2020], YearLabels())
    ends = {text.get_text(): axes.transData.transform(text.xy) for text in axes.texts if text.get_text() != "2019"}
    for text in axes.texts[:2]:
        centre = ends[text.get_text()] + text.xyann
        assert min(ends, key=lambda year: np.linalg.norm(ends[year] - centre)) == text.get_text()


def test_models_that_were_given_one_record_of_catch_share_a_panel(frames):
    own = frames["catch_fit"].query("model == 'base'")
    copies = [own, own.assign(model="alike", median=1.1 * own["median"])]
    copies.append(own.assign(model="vague", observed_upper=2 * own["observed_upper"]))
    models = ["base", "alike", "vague"]
    converged = pd.DataFrame({"model": models, "statistic": "converged", "value": 1})
    tables = {"catch_fit": pd.concat(copies), "diagnostics": converged}
    shared, alone = first_figure(fit.catch_fit, tables, models).axes
    assert (shared.get_title(), alone.get_title()) == ("base and alike", "Model vague")
    medians = {line.get_label(): list(line.get_ydata()) for line in shared.lines}
    assert medians["alike"] == pytest.approx(list(1.1 * own["median"]))
    assert len(first_figure(fit.catch_fit, tables, models[:2]).axes) == 1


def test_the_retrospective_figure_shows_the_last_years_and_does_not_call_them_all(frames):
    figure = first_figure(validation.retrospective, frames)
    assert figure.legends[0].get_texts()[0].get_text() == "Full fit"
    axes = figure.axes[0]
    assert np.ptp(axes.get_xlim()) < 10
    medians = np.concatenate([line.get_ydata() for line in axes.lines])
    bottom, top = axes.get_ylim()
    assert 0 < bottom < medians.min() and medians.max() < top


def test_a_prior_is_drawn_once_only_if_the_models_share_it(frames):
    def dotted(shift):
        own = frames["prior_posterior"].query("model == 'base' and quantity == 'r'")
        other = own.assign(model="continuous", value=shift * own["value"])
        tables = frames | {"prior_posterior": pd.concat([own, other])}
        return [line for line in first_figure(validation.prior_posterior, tables).axes[0].lines if line.get_ls() == ":"]

    assert (len(dotted(1)), len(dotted(1.1))) == (1, 2)


def test_only_an_age_structured_model_has_a_spawning_stock():
    ages = {"family": "age_structured", "maturity": [0, 1], "weight_a": 1e-5, "weight_b": 3}
    ages["priors"] = {
        name: {"fixed": value} for name, value in {"R0": 1e6, "M": 0.3, "Linf": 170, "growth_k": 0.3}.items()
    }
    assert names_of(small_study(["base"], {"models": {"ages": ages}})).spawning == ["ages"]


def test_figures_say_ssb_of_the_models_whose_stock_size_it_is(frames):
    def labels(drawing, axis, spawning):
        return [getattr(axes, axis).get_label_text() for axes in first_figure(drawing, frames, names=spawning).axes]

    both = Names(spawning=MODELS)
    assert labels(status.trajectories, "yaxis", both)[:3] == ["SSB/SB$_{0}$", "SSB (t)", "SSB/SSB$_{MSY}$"]
    assert set(labels(grids.ensembles, "xaxis", both)) == {"SSB/SSB$_{MSY}$"}
    one = Names(spawning=["base"])
    assert labels(status.trajectories, "yaxis", one)[:3] == ["B/K", "Biomass (t)", "B/B$_{MSY}$"]
    assert labels(phase.kobe, "xaxis", one) == ["SSB/SSB$_{MSY}$", "B/B$_{MSY}$"]
