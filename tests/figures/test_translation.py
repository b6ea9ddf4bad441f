"""The figures of the managers' page in French and Spanish."""

import re
import zipfile
from pathlib import Path
from typing import get_args

import matplotlib as mpl
import pytest
from matplotlib.font_manager import findfont, get_font
from matplotlib.text import Text
from support import ROOT

from kobeflow.base.csv_tables import Tables
from kobeflow.base.language import Language, Other, catalogue_file
from kobeflow.base.manifest import write_manifest
from kobeflow.direct.runner import run_job
from kobeflow.figures import advice, lengths, procedure_rules, stock_recruit
from kobeflow.figures.canvas import STYLE, Canvas
from kobeflow.figures.translation import translate, translated_label, users_names
from kobeflow.loading.load import load_study
from kobeflow.pipeline.paper import FiguresJob, RenderJob, WriteReportJob
from kobeflow.pipeline.plan import Plan
from kobeflow.report.sections.base import Figure
from kobeflow.report.sections.managers import Managers
from kobeflow.steps.figures import FOR_MANAGERS, GROUPS
from kobeflow.study.report import Stock

STUDY_OF = {
    advice.for_managers: "results/tables",
    stock_recruit.probable_status: "averaging",
    lengths.trend: "lengths",
    procedure_rules.curves: "results/tables",
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tables")
    zipfile.ZipFile(Path(__file__).with_name("simulated_tables.zip")).extractall(folder)
    zipfile.ZipFile(ROOT / "tests/released/e63747b.zip").extractall(folder)
    return folder


def canvas_of(folder, drawing):
    tables = Tables(list((folder / STUDY_OF[drawing]).glob("*.csv")))
    models = tables.rows("diagnostics")["model"].unique().tolist()
    return Canvas(tables, Stock(), models, models[0] if models else "")


def texts_of(drawing, canvas, language=None):
    """Every text of the figure as it is drawn, with the labels of its ticks."""
    with mpl.rc_context(STYLE):
        ((_, figure),) = drawing(canvas)
        figure.set_layout_engine(None)  # longer labels would narrow a panel, which might then take fewer ticks
        if language:
            translate(figure, language, users_names(canvas))
        figure.draw_without_rendering()
    return [" ".join(text.get_text().split("\n")) for text in figure.findobj(Text) if text.get_text()]


def stored_names(tables):
    columns = {"procedure_limits": "procedure", "trend_fit": "index", "diagnostics": "model"}
    return {name for table, column in columns.items() if table in tables for name in tables[table][column]}


@pytest.mark.parametrize("drawing", FOR_MANAGERS, ids=lambda drawing: drawing.__name__)
def test_a_figure_has_the_same_numbers_and_no_english_in_each_language(folder, drawing):
    canvas = canvas_of(folder, drawing)
    english = texts_of(drawing, canvas)
    assert any(re.fullmatch(r"−?\d+\.\d+", text) for text in english)
    for code in get_args(Other):
        translated = texts_of(drawing, canvas, Language(code))
        for ours, theirs in zip(english, translated, strict=True):
            numbers = [number.replace(".", ",") for number in re.findall(r"\d+(?:\.\d+)?", ours)]
            assert re.findall(r"\d+(?:[.,]\d+)?", theirs) == numbers
            if re.search("[A-Za-z]{3}", ours) and ours not in stored_names(canvas.tables):
                assert theirs != ours, "list it in figures/translation.py"
            assert "MSY" not in theirs


def test_the_users_names_are_those_of_the_tables(folder):
    for drawing in FOR_MANAGERS:
        canvas = canvas_of(folder, drawing)
        assert users_names(canvas) == stored_names(canvas.tables)


def test_every_figure_of_the_managers_page_is_drawn_in_each_language(folder):
    drawn = {name for drawing in FOR_MANAGERS for name, _ in drawing(canvas_of(folder, drawing))}
    assert drawn == {one.name for one in vars(Managers).values() if isinstance(one, Figure)}


@pytest.mark.parametrize(
    ("english", "french"),
    [
        ("B/B$_{MSY}$ (overfished below 0.867)", "B/B$_{RMD}$ (surexploité sous 0,867)"),
        ("Model 1.5 (not converged)", "Modèle 1.5 (sans convergence)"),
        ("Equal weights", "Pondération égale"),
        ("Fishing year", "Campagne de pêche"),
        ("Red Sea survey", "Red Sea survey"),
        ("DIC weights", "Pondération DIC"),
        ("27.4", "27.4"),
        ("Model free rule", "Model free rule"),
        ("Model free rule (not converged)", "Model free rule (sans convergence)"),
        ("Green 40-10", "Green 40-10"),
        ("Green 40%", "Green 40%"),
        ("Green 41%", "Vert 41\u00a0%"),
    ],
)
def test_our_labels_are_translated_and_a_users_are_not(english, french):
    assert translated_label(english, Language("fr"), {"1.5", "Green 40%"}) == french


@pytest.mark.parametrize(
    ("english", "french"),
    [
        ("down- weighted (not converged)", "down-weighted (sans convergence)"),
        ("Model down- weighted", "Modèle down-weighted"),
    ],
)
def test_a_name_that_was_broken_at_a_hyphen_gains_no_space(english, french):
    assert translated_label(english, Language("fr"), {"down-weighted"}) == french


@pytest.mark.parametrize(("words", "label"), [("P M E", r"B/B$_{P\ M\ E}$"), ("$P_}", r"B/B\$P_}")])
def test_a_correction_cannot_break_a_subscript(tmp_path, words, label):
    (tmp_path / "fr.po").write_text(f'msgid "MSY"\nmsgstr "{words}"')
    assert translated_label("B/B$_{MSY}$", Language("fr", tmp_path / "fr.po")) == label


def test_a_label_that_was_broken_to_fit_its_zone_stays_broken():
    figure = mpl.figure.Figure()
    narrow, wide = (figure.text(0, 0, words) for words in ("Yellow\n48%", "Yellow 48%"))
    translate(figure, Language("es"))
    assert (narrow.get_text(), wide.get_text()) == ("Amarillo\n48\u00a0%", "Amarillo 48\u00a0%")


def test_the_figures_font_has_every_letter_and_space_of_the_translations():
    letters = get_font(findfont("DejaVu Sans")).get_charmap()
    for code in get_args(Other):
        words = catalogue_file(code).read_text(encoding="utf-8") + Language(code).numbers("1,000.5%") + "\u00a0’"
        assert {letter for letter in words if ord(letter) not in letters} == {"\n"}


def test_a_study_file_adds_its_pages_and_figures_and_dropping_a_language_removes_them(folder, tmp_path, monkeypatch):
    for group in GROUPS:
        monkeypatch.setitem(GROUPS, group, [advice.for_managers] if group == "results" else [])
    results = tmp_path / "results"
    (results / "work").mkdir(parents=True)
    write_manifest(results / "work/tables.manifest", list((folder / "results/tables").glob("*.csv")))

    def run(*languages):
        study = folder / "translated.yaml"
        study.write_text(f"{(folder / 'study.yaml').read_text()}\nreport:\n  languages: [{', '.join(languages)}]\n")
        plan = Plan(load_study(study), results)
        for job in [*FiguresJob.each(plan), WriteReportJob(plan)]:
            run_job(job)
        return [Path(job.path("rendered")).name for job in RenderJob.each(plan)]

    assert run("en", "fr", "es")[3:] == ["summary.pdf", "summary-fr.pdf", "summary-es.pdf"]
    assert "(figures/managers-es)" in (results / "summary-es.qmd").read_text(encoding="utf-8")
    assert "Amarillo" in (results / "figures/managers-es.svg").read_text(encoding="utf-8")
    assert re.findall(r"#sec-(summary\w*)", (results / "report.qmd").read_text(encoding="utf-8")) == [
        *("summary", "summary_fr", "summary_es")
    ]
    (results / "summary-es.pdf").touch()
    assert run("en", "fr")[3:] == ["summary.pdf", "summary-fr.pdf"]
    assert sorted(file.name for file in results.glob("summary*")) == ["summary-fr.qmd", "summary.qmd"]
    assert sorted(file.stem for file in results.glob("figures/*.png")) == ["managers", "managers-fr"]
    assert "Resumen" not in (results / "report.qmd").read_text(encoding="utf-8")
