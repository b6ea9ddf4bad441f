"""Authors' own parts, and their arrangement of ours, on a small paper written here."""

import re
import shutil
import zipfile
from typing import get_args

import pytest
from PIL import Image
from pydantic import ValidationError
from pypdf import PdfReader
from support import pdf_text

from kobeflow import resources
from kobeflow.base.language import Other
from kobeflow.data.printed_table import read_printed_table
from kobeflow.errors import InputError
from kobeflow.loading.schema import Study
from kobeflow.report import markdown
from kobeflow.report.arrangement import arranged
from kobeflow.report.own_parts import own_floats, write_pictures
from kobeflow.report.render import ASSETS, render
from kobeflow.report.word_styles import write_reference_document
from kobeflow.study.report import Report
from kobeflow.study.sections import SECTIONS

PAPER = f"""---
title: Test
abstract: Two fits did not converge.
---

# Executive summary {{#sec-summary}}

The stock is well (@fig-kobe, @tbl-kobe). It met every criterion in @sec-estimation.

# Methods {{#sec-methods}}

## Data {{#sec-data}}

```
# not a heading
```

## Estimation {{#sec-estimation}}

<!-- authors -->
Our own method.

# Results {{#sec-results}}

## Stock status {{#sec-status}}

@fig-kobe shows the path. It ends at 0.5.
{markdown.figure("kobe", "Kobe plot.", "Alt.")}{markdown.figure("trace-a", "Trace.", "Alt.")}
{markdown.table("kobe", "Quadrants.", [["a", "b", "c"], [1, 2, 3]], "lr", 2)}
"""


def headings(text):
    return re.findall(r"^(#+) .*\{#sec-(.*)\}", text, re.MULTILINE)


def test_a_paper_that_asks_for_nothing_only_gains_its_contents():
    paper = arranged(PAPER, Report(), {})
    assert paper.index("sec-summary") < paper.index("#outline") < paper.index("sec-methods")
    assert (
        re.sub(r"```\{=(typst|openxml).*?```", "", paper, flags=re.DOTALL).split()
        == PAPER.replace("<!-- authors -->", "").split()
    )


def test_what_is_left_out_leaves_no_reference_and_takes_no_claim_or_prose_with_it():
    paper = arranged(PAPER, Report(leave_out=["estimation", "fig-kobe", "fig-trace", "contents"]), {})
    assert not re.search("fig-|sec-estimation|outline", paper)
    assert "The stock is well (@tbl-kobe). It met every criterion in a section that is not printed here." in paper
    assert "\nIt ends at 0.5." in paper
    assert "Our own method." in paper
    assert "tbl-" not in arranged(PAPER, Report(leave_out=["tbl-kobe"]), {})
    assert "did not converge" in arranged(PAPER, Report(leave_out=["summary"]), {})


def test_a_summary_without_a_figure_takes_that_of_the_findings():
    paper = arranged(PAPER.replace("trace-a", "trend"), Report(), {})
    assert paper.count("{#fig-trend") == 1
    assert paper.index("{#fig-trend") < paper.index("# Methods")


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "prose").mkdir()
    (tmp_path / "prose/results.md").write_text("See @fig-kobe.")
    (tmp_path / "own.md").write_text("Text.")
    (tmp_path / "limits.csv").write_text("Year;Limit\n2020;1,5\n2021;*none*\n")
    (tmp_path / "ragged.csv").write_text("a,b\n1,2,3\n")
    Image.new("RGB", (60, 80), "navy").save("map.png")
    for name in ("broken.png", "broken.docx", "broken.pdf", "broken.svg"):
        (tmp_path / name).write_text("text")
    return tmp_path


def section(after):
    return {"title": "Own", "file": "own.md", "after": after}


def test_sections_are_added_and_reordered(files):
    sections = {"fleet": section("data"), "gear": section("data"), "late": section("bounds"), "end": section("results")}
    report = Report(sections=sections, order=["results", "methods", "estimation", "data"])
    own = {f"sec-{name}": "Own\nText." for name in sections} | {"sec-fleet": "Own\n# Part {#sec-part}"}
    assert [hashes + name for hashes, name in headings(arranged(PAPER, report, own))] == [
        *("#summary", "#results", "##late", "##status"),
        *("#methods", "##estimation", "##fleet", "###part", "##gear", "##data", "#end"),
    ]


@pytest.mark.parametrize(
    ("report", "said"),
    [
        ({"leave_out": ["anex"]}, "Did you mean 'annex'"),
        ({"leave_out": ["failed-checks"]}, "cannot be left out"),
        ({"leave_out": ["results"], "prose": "prose"}, "results.md would go"),
        ({"leave_out": ["fig-kobe"], "prose": "prose"}, "refers to @fig-kobe"),
        ({"leave_out": ["methods"], "sections": {"own": section("data")}}, "would go with it"),
        ({"order": ["status", "methods"]}, "only change places"),
        ({"sections": {"own": section("grid-methods")}}, "without 'grids'"),
        ({"sections": {"data": section("results")}}, "has this name"),
        ({"sections": {"My own": section("results")}}, "small letters"),
        ({"tables": {"own": {"file": "ragged.csv", "caption": "A", "section": "results"}}}, "line 2: more cells"),
        *(({"cover": f"broken.{kind}"}, "cannot be read") for kind in ("png", "pdf", "svg")),
        ({"word_template": "broken.docx"}, "not a Word document"),
    ],
)
def test_a_bad_arrangement_is_refused_with_the_study(files, report, said):
    with pytest.raises(ValidationError, match=said):
        Study(version=1, name="a", trend={"index": "limits.csv"}, report=report)


def test_authors_text_is_never_rewritten(files):
    (files / "own.md").write_text("See @fig-kobe.")
    with pytest.raises(InputError, match="@fig-kobe"):
        arranged(PAPER, Report(leave_out=["status"], sections={"own": section("data")}), {"sec-own": "Own\nText."})


def test_every_section_that_a_study_can_name_is_in_a_template_at_its_level():
    source = "".join(file.read_text(encoding="utf-8") for file in (resources.REPORT / "templates").rglob("*.md.j2"))
    for code in get_args(Other):  # one template writes the summary in each language
        source += source.replace("{{ raw(language.code) }} .unnumbered", code)
    for name, one in SECTIONS.items():
        assert re.search(rf"^{'##' if one.chapter else '#'} .*\{{#sec-{name}(\}}|-\{{)", source, re.MULTILINE), name


@pytest.mark.parametrize(
    "content", ['a,b\n1,"2,5"\n', "\ufeffa;b;\r\n\r\n1;2,5;\r\n", "sep=|\na|b\n1|2,5", "a\tb\n1\t2,5"]
)
def test_an_own_table_is_read_as_typed(tmp_path, content):
    (tmp_path / "t.csv").write_bytes(content.encode())
    assert read_printed_table(tmp_path / "t.csv") == [["a", "b"], ["1", "2,5"]]


def agency_template(path):
    """Pandoc's own, with another font and without the style that a table's cells need."""
    write_reference_document(path)
    with zipfile.ZipFile(path) as file:
        parts = {name: file.read(name).decode() for name in file.namelist()}
    styles = re.sub(r'<w:style [^>]*"Compact">.*?</w:style>', "", parts["word/styles.xml"], flags=re.DOTALL)
    assert 'styleId="Compact"' not in styles
    with zipfile.ZipFile(path, "w") as file:
        for name, content in (parts | {"word/styles.xml": styles.replace("Times New Roman", "Agency Sans")}).items():
            file.writestr(name, content)


@pytest.mark.parametrize("renderer", ["pandoc", pytest.param("quarto", marks=pytest.mark.quarto)])
def test_every_format_has_the_agencys_look_the_authors_parts_and_the_shades(files, renderer):
    agency_template(files / "agency.docx")
    placed = {"caption": "Ours, at $5.", "section": "data"}
    report = Report(
        cover="map.png",
        word_template="agency.docx",
        paper_size="letter",
        figures={"map": {"file": "map.png", "width": 0.2, **placed}},
        tables={"tacs": {"file": "limits.csv", **placed}},
    )
    shutil.copytree(resources.REPORT / "assets", files / ASSETS)
    (files / "figures").mkdir()
    write_reference_document(files / ASSETS / "reference.docx", report.word_template, report.paper_size)
    write_pictures(report, files / ASSETS)
    template = (resources.REPORT / "templates" / "report.qmd.j2").read_text()
    front = f"title: Test\ndocument-number: SC-21\ncover-page: {ASSETS}/cover.png\npaper-size: {report.typst_paper}\n"
    front += template[template.index("link-citations:") : template.index("---\n\n")]
    cells = [markdown.shaded("<1%", 0.001), markdown.shaded("50%", 0.496), markdown.shaded(">99%", 1)]
    body = "# Data {#sec-data}\n\nSee @fig-map and @tbl-tacs.\n" + markdown.table("m", "M.", ["abc", cells], "r", 9)
    (files / "report.qmd").write_text(arranged(f"---\n{front}---\n\n{body}", report, own_floats(report)))
    for kind in ("pdf", "html", "docx"):
        render(files / "report.qmd", files / f"report.{kind}", renderer)

    shades = ["f0a8a0", "eef5dc", "7fc28a"]
    cover, first = PdfReader(files / "report.pdf").pages
    assert (len(cover.images), cover.extract_text(), first.mediabox[2:]) == (1, "", [612, 792])
    for words in ("SC-21", "See Figure 1 and Table 2.", "Ours, at $5.", "1,5", "*none*"):
        assert words in pdf_text(files / "report.pdf")
    fills = (operands for operands, operator in first.get_contents().operations if operator in (b"scn", b"rg"))
    assert set(shades) <= {"".join(f"{round(255 * part):02x}" for part in fill) for fill in fills}
    html = (files / "report.html").read_text(encoding="utf-8")
    assert re.findall(r"<td[^>]*background-color: #(\w+)", html) == shades
    assert html.index('id="cover"') < html.index('class="title"')
    with zipfile.ZipFile(files / "report.docx") as word:
        document, styles = (word.read(f"word/{name}.xml").decode() for name in ("document", "styles"))
    assert re.findall(r'<w:tc>\s*<w:tcPr><w:shd [^>]*w:fill="(\w+)"', document) == shades
    assert not re.search("<w:p ?/>", document)
    assert "&lt;1%" in document
    assert document.index("<w:drawing") < document.index('"Title"') < document.index("*none*")
    assert 'w:w="12240"' in document
    assert "Agency Sans" in styles
    assert 'styleId="Compact"' in styles
