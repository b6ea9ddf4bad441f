"""Python decides, and templates word it."""

import json
import re
from pathlib import Path

import pytest
from small_papers import small_writer
from template_rules import TEMPLATES, faults, faults_of, sections

from kobeflow import resources
from kobeflow.errors import InputError
from kobeflow.report.document import paper_environment
from kobeflow.report.prose import Prose
from kobeflow.report.sections.retrospective import Retrospective
from kobeflow.study.sections import floats

EVERY_TEMPLATE = sorted(file.relative_to(TEMPLATES).as_posix() for file in TEMPLATES.rglob("*.j2"))


@pytest.mark.parametrize("template", EVERY_TEMPLATE)
def test_a_template_only_words_what_its_section_has(template):
    assert faults_of(template) == []


def test_every_section_has_its_template():
    assert set(sections()) <= set(EVERY_TEMPLATE)


@pytest.mark.parametrize(
    ("source", "fault"),
    [
        ("{% if retrospective.has_pels %}{% endif %}", "Retrospective has no 'has_pels'"),
        ("{% for bias in retrospective.biases %}{{ bias.model.caled }}{% endfor %}", "ModelFacts has no 'caled'"),
        ("{{ retrospective.skill.masse }}", "Skill has no 'masse'"),
        ("{{ study.retrospective.peals }}", "has no 'peals'"),
        ("{% set rho = 1 %}", "'set' belongs in the section"),
        ("{{ rows('diagnostics') }}", "'rows' is not defined"),
        ("{{ base.statistic('mase') }}", "'statistic' looks in the tables"),
        ("{{ base.status.green }}", "'green'"),
        ("{% if base.last_catch > 0.2 %}{% endif %}", "a comparison of numbers belongs in the section"),
        ("{% if base.estimate('b_bmsy').median > 1 %}{% endif %}", "a comparison of numbers belongs in the section"),
        ("{% if base.last_catch > study.seed %}{% endif %}", "a comparison of numbers belongs in the section"),
        ("{{ base.status['green'] }}", "'green'"),
        ("{{ last_year % 2 }}", "arithmetic belongs in the section"),
        ("{{ models | selectattr('converged') }}", "'selectattr' decides"),
    ],
)
def test_the_rules_notice_each_kind_of_fault(source, fault):
    (found,) = faults(source, Retrospective)
    assert fault in found


def test_a_study_can_name_each_figure_and_table_that_the_sections_make():
    files = (resources.PACKAGE / "report/sections").rglob("*.py")
    source = "".join(file.read_text(encoding="utf-8") for file in files)
    made = set()
    for kind, makers in {"fig": "Figure|figures_of", "tbl": "Table"}.items():
        names = re.findall(rf'\b(?:{makers})\(\s*f?"([a-z_-]+)', source)
        made |= {f"{kind}-{name.rstrip('-')}" for name in names}
    assert len(made) > 100
    # The first is not in the paper. Listing the others would refuse a study that gives the name to a part of its own.
    unlisted = {"fig-advice-sheet", "fig-length-fits", "tbl-advice-grid"}
    unlisted |= {"tbl-sheet-history", "tbl-sheet-years"}  # nor are the sheet's tables
    assert made - unlisted - set(floats()) == set(), "list it in _FLOATS of study/sections.py"


def test_prose_keeps_every_name_that_a_release_gave_it():
    released = json.loads((Path(__file__).parents[1] / "released/prose-names.json").read_text(encoding="utf-8"))
    context = small_writer().context
    environment = paper_environment(context.study, context.tables, set())
    for kind, names in released.items():
        assert set(names) - set(getattr(environment, kind)) == set()


def test_prose_can_import_its_own_macros_and_is_told_that_it_cannot_import_ours(tmp_path):
    (tmp_path / "macros.j2").write_text("{% macro end() %}{{ last_year }}{% endmacro %}")
    (tmp_path / "data.md").write_text('{% from "prose/macros.j2" import end %}To {{ end() }}.')
    (tmp_path / "summary.md").write_text('One line.\n{% from "paper/claims.md.j2" import bands %}')
    prose = Prose(small_writer(study={"report": {"prose": str(tmp_path)}}).context)
    assert prose.for_section("data") == "To 2020."
    with pytest.raises(InputError, match=r"summary.md, line 2: there is no file 'paper/claims.md.j2'"):
        prose.for_section("summary")
