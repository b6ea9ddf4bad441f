import json
import shutil
import subprocess
import zipfile
from xml.etree import ElementTree

import pypandoc
import pytest
from matplotlib.figure import Figure
from pypdf import PdfReader
from support import pdf_text

from kobeflow import resources
from kobeflow.base.wording import percent, significant, year_spans
from kobeflow.errors import InputError
from kobeflow.figures.canvas import save
from kobeflow.report import markdown
from kobeflow.report.formats import Estimate
from kobeflow.report.render import ASSETS, render
from kobeflow.report.word_styles import write_reference_document

RENDERERS = ["pandoc", pytest.param("quarto", marks=pytest.mark.quarto)]


@pytest.mark.parametrize(
    "words",
    [
        "$x_1$ *a* **b** #1 @key \\LaTeX <b>x</b> {a} | [l](u) `c` ~s~ ^u^ &amp; \"q\" 'q' a--b ... ![i](f)",
        "# heading", "- item", "1. item", "(a) item", "a) item", "+ item", "> quote", "::: {.div}", ": term", "% title",
    ],
)  # fmt: skip
def test_pandoc_reads_escaped_text_as_that_text(words):
    read = subprocess.run(
        [pypandoc.get_pandoc_path(), "--to=json"], input=markdown.text(words), capture_output=True, text=True
    )
    (paragraph,) = json.loads(read.stdout)["blocks"]
    assert paragraph["t"] == "Para"
    assert (
        "".join(inline["c"] if inline["t"] == "Str" else {"Space": " "}[inline["t"]] for inline in paragraph["c"])
        == words
    )


def test_numbers_read_well():
    assert list(map(significant, [1049036, 999.6, 0.09996, 0.0533, 0])) == [
        "1,050,000",
        "1,000",
        "0.100",
        "0.0533",
        "0",
    ]
    assert list(map(percent, [0, 0.001, 0.62, 0.999, 1])) == ["0%", "<1%", "62%", ">99%", "100%"]
    assert str(Estimate(-0.1, -0.25, 0.3, 2)) == "−0.10 (−0.25 to 0.30)"
    assert year_spans([1997, 1990, 1991, 1992]) == "1990–1992, 1997"


@pytest.fixture
def document(tmp_path):
    shutil.copytree(resources.REPORT / "assets", tmp_path / ASSETS)
    write_reference_document(tmp_path / ASSETS / "reference.docx")
    save(Figure(figsize=(1, 0.2)), tmp_path / "figures" / "blank")
    template = (resources.REPORT / "templates" / "report.qmd.j2").read_text()
    formats = template[template.index("link-citations:") : template.index("---\n\n")]

    def write(body, title="Test"):
        front = f"---\ntitle: {title}\nbibliography: {ASSETS}/references.bib\n{formats}---\n"
        (tmp_path / "report.qmd").write_text(front + body)
        return tmp_path / "report.qmd"

    return write


@pytest.mark.parametrize("renderer", RENDERERS)
@pytest.mark.parametrize("kind", ["pdf", "html", "docx"])
def test_references_are_numbered_and_figures_have_alt_text(document, tmp_path, renderer, kind):
    body = (
        "# One\n\n## Two {#sec-two}\n\nSee @sec-two, @fig-blank, @tbl-t and @eq-e, or others [@mohn1999].\n"
        + "\n$$a = b$$ {#eq-e}\n"
        + markdown.figure("blank", "The caption.", "An empty frame.")
        + markdown.table("t", "The table.", [["a", "b"], [1, 2]], "lr", 9)
    )
    target = tmp_path / f"report.{kind}"
    render(document(body), target, renderer)
    if kind == "pdf":
        words, source = pdf_text(target), target.read_bytes().decode("latin-1")
    else:
        words = " ".join(pypandoc.convert_file(str(target), "plain").split())
        source = target.read_text() if kind == "html" else zipfile.ZipFile(target).read("word/document.xml").decode()
    assert "See Section 1.1, Figure 1, Table 1 and Equation 1, or others (Mohn 1999)." in words
    assert "An empty frame." in source


@pytest.mark.parametrize("renderer", RENDERERS)
@pytest.mark.parametrize("reference", ["fig-absent", "nobody2020"])
def test_a_broken_reference_fails_and_writes_nothing(document, tmp_path, renderer, reference):
    with pytest.raises(InputError, match=reference):
        render(document(f"See @{reference}."), tmp_path / "report.pdf", renderer)
    assert not (tmp_path / "report.pdf").exists()


@pytest.mark.quarto
def test_a_title_that_quarto_echoes_is_not_taken_for_its_warning(document, tmp_path):
    title = "Unable to resolve crossref fig-x"
    render(document("Text.", title), tmp_path / "report.pdf", "quarto")
    assert title in pdf_text(tmp_path / "report.pdf")


@pytest.mark.parametrize("renderer", RENDERERS)
def test_word_has_figures_and_tables_in_its_text_with_their_captions_and_alignment(document, tmp_path, renderer):
    def values(parent, path):
        return [element.get(f"{{{names['w']}}}val") for element in parent.findall(path, names)]

    names = {"w": "http://schemas.openxmlformats.org/wordprocessingml/2006/main"}
    body = markdown.figure("blank", "The caption.", "An empty frame.")
    body += markdown.table("t", "The table.", [["a", "b", "c"], [1, 2, 3]], "lrc", 9)
    render(document(body), tmp_path / "report.docx", renderer)
    with zipfile.ZipFile(tmp_path / "report.docx") as word:
        text = ElementTree.fromstring(word.read("word/document.xml")).find("w:body", names)
    (table,) = text.findall(".//w:tbl", names)
    assert values(table, ".//w:p/w:pPr/w:jc") == ["left", "right", "center"] * 2
    styles = [style for style in values(text, "w:p/w:pPr/w:pStyle") if "Caption" in style]
    assert styles == ["CaptionedFigure", "ImageCaption", "TableCaption"]
    assert max(len(paragraph.findall("w:pPr", names)) for paragraph in text.findall(".//w:p", names)) == 1


@pytest.mark.parametrize("renderer", RENDERERS)
def test_a_long_table_runs_on_and_a_short_one_does_not(document, tmp_path, renderer):
    def table(name, rows):
        return markdown.table(name, "Caption.", [["a", "b"], *([f"{name}{i}x", i] for i in range(rows))], "lr", 9)

    def pages_with(name):
        return [page.count(name) for page in pages if name in page]

    body = "Filler.\n\n" * 34 + table("short", 12) + table("long", 120)
    render(document(body), tmp_path / "report.pdf", renderer)
    pages = [page.extract_text() for page in PdfReader(tmp_path / "report.pdf").pages]
    assert pages_with("short") == [12]
    assert sum(pages_with("long")) == 120
    assert max(pages_with("long")) < 70
