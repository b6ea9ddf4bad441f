"""A study can name each figure and table of the paper, so as to leave it out."""

import re
from pathlib import Path

import pytest
from pydantic import ValidationError

from kobeflow import resources
from kobeflow.study.report import Report
from kobeflow.study.sections import SECTIONS, floats, is_one_of

RELEASED = set((Path(__file__).parents[1] / "released/e63747b.labels").read_text("utf-8").split())


def labels_in_the_source():
    """Find the labels that the sections make, with `x` for any part that depends on the study."""
    source = "".join(file.read_text("utf-8") for file in (resources.PACKAGE / "report/sections").rglob("*.py"))
    for kind, calls in (("fig", "Figure"), ("tbl", "Table")):
        for name, rest in re.findall(rf'\b{calls}\(\s*f?"([a-z][a-z_-]*)(["{{])', source):
            yield f"{kind}-{name}" if rest == '"' else f"{kind}-{name}x"


def test_every_figure_and_table_of_the_sections_has_a_name():
    of_the_sheet = {"fig-advice-sheet", "tbl-sheet-history", "tbl-sheet-years"}  # which is not part of the paper
    labels = set(labels_in_the_source()) - of_the_sheet
    assert len(labels) > 50
    assert sorted(label for label in labels if not any(is_one_of(label, name) for name in floats())) == []


@pytest.mark.parametrize(("name", "label"), [("fig-trace", "fig-trace-base"), ("tbl-steps", "tbl-steps-slope")])
def test_one_that_is_repeated_is_left_out_by_the_start_of_its_label(name, label):
    assert Report(leave_out=[name]).leave_out == [name]
    assert is_one_of(label, name)
    assert not is_one_of("fig-catch-fit", "fig-catch")


def test_leaving_out_the_table_of_modes_leaves_out_both_of_them():
    assert is_one_of("tbl-joint_modes", "tbl-modes") and is_one_of("tbl-modes", "tbl-modes")
    assert not is_one_of("tbl-joint_modes", "tbl-status")


def test_no_label_takes_a_name_that_a_released_study_could_give_to_a_part_of_its_own():
    templates = "".join(file.read_text("utf-8") for file in (resources.REPORT / "templates").rglob("*.md.j2"))
    labels = {label.rstrip("-") for label in re.findall(r"\{#((?:sec|fig|tbl|eq)-[\w-]+)", templates)}
    labels |= {*floats(), *(f"sec-{name}" for name in SECTIONS)}
    assert {label for label in labels if "_" not in label} - RELEASED == set(), "give it an underscore"


def test_no_template_escapes_the_underscore_of_a_label():
    templates = "".join(file.read_text("utf-8") for file in (resources.REPORT / "templates").rglob("*.j2"))
    filled = re.findall(r"[@#](?:sec|fig|tbl|eq)-[\w-]*\{\{ ?(.*?) ?\}\}", templates)
    assert len(filled) > 5
    # only_in gives nothing, or a phrase that starts with a space, so it follows a label and is no part of it.
    assert [expression for expression in filled if not expression.startswith(("raw(", "only_in("))] == []


def test_no_reference_takes_a_key_that_a_released_study_could_have_in_its_own_bibliography():
    keys = re.findall(r"^@\w+\{(.+),", (resources.REPORT / "assets/references.bib").read_text("utf-8"), re.MULTILINE)
    assert {key for key in keys if f"@{key}" not in RELEASED and not key.startswith("kobeflow_")} == set()


def test_a_study_may_give_its_own_parts_the_names_of_our_newer_ones(tmp_path):
    (tmp_path / "t.csv").write_text("a,b\n1,2\n")
    (tmp_path / "own.md").write_text("See @tbl-latest-status.")
    table = {"file": tmp_path / "t.csv", "caption": "Ours.", "section": "status"}
    own = {"file": tmp_path / "own.md", "title": "Assumptions", "after": "status"}
    report = {"tables": {"latest-status": table, "assumptions": table}, "sections": {"assumptions": own}}
    assert set(Report(**report).own_floats()) == {"tbl-latest-status", "tbl-assumptions"}
    with pytest.raises(ValidationError, match="small letters, digits and hyphens"):
        Report(tables={"latest_status": table})


def test_translated_prose_refers_to_figures_as_the_english_does(tmp_path):
    (tmp_path / "summary.md").write_text('Voir @fig-majuro et {{ reference("trace-base") }}.')
    french = {"languages": ["en", "fr"], "translations": {"fr": {"prose": tmp_path}}}
    assert {"fig-majuro", "fig-trace-base"} <= Report(**french).references()
    with pytest.raises(ValidationError, match="your text refers to @fig-majuro"):
        Report(**french, leave_out=["fig-majuro"])
    Report(translations=french["translations"], leave_out=["fig-majuro"])  # that French is not printed


def test_a_figure_that_the_english_prints_is_not_printed_again_for_a_translation(tmp_path):
    for folder, text in {"en": '{% call figure("trace-base", "") %}', "fr": '{{ reference("trace-base") }}'}.items():
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "summary.md").write_text(text)
    report = Report(prose=tmp_path / "en", languages=["en", "fr"], translations={"fr": {"prose": tmp_path / "fr"}})
    assert "fig-trace-base" not in report.references()


@pytest.mark.parametrize("binding", ['{% for name in ["kobe"] %}', "{% macro show(name) %}", '{% set name = "kobe" %}'])
def test_a_variable_that_is_used_again_does_not_hide_a_reference(tmp_path, binding):
    referring = '{% set name = "trace-base" %}{{ reference(name) }}'
    (tmp_path / "results.md").write_text(referring + binding + '{% call figure(name, "") %}')
    assert "fig-trace-base" in Report(prose=tmp_path).references()


def test_a_figure_of_either_branch_is_not_printed_twice_but_one_of_the_managers_page_is_kept(tmp_path):
    branches = '{% if x %}{% set name = "trace-base" %}{% else %}{% set name = "majuro" %}{% endif %}'
    (tmp_path / "results.md").write_text(branches + '{% call figure(name, "") %}{{ reference("kobe") }}')
    (tmp_path / "managers.md").write_text('{% call figure("kobe", "") %}')
    assert Report(prose=tmp_path).references() & {"fig-trace-base", "fig-majuro", "fig-kobe"} == {"fig-kobe"}
