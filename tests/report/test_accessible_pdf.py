"""What a screen reader finds in the PDF, and what authors get whose prose lacks something that it needs."""

import re

import pytest
from pypdf import PdfReader
from support import pdf_text
from verapdf import broken_rules

from kobeflow import resources
from kobeflow.errors import InputError
from kobeflow.report.render import ASSETS, render

RENDERERS = ["pandoc", pytest.param("quarto", marks=pytest.mark.quarto)]
READINGS = {
    r"F_{\mathrm{MSY}} = \frac{r}{m}": "F sub MSY equals r over m",
    r"x_{t+1} - 1": "x sub t plus 1, end sub, minus 1",
    r"K = 10,000": "K equals 10000",
    r"x_t + 1": "x sub t plus 1",
    r"\frac{a + b}{c} d": "the fraction a plus b, over c, end fraction, d",
    r"e^{-F} \sigma_P^2": "e to the power minus F, end power, sigma sub P squared",
    r"\sum_{a=1}^{A} \hat{I}_a": "the sum from a equals 1 to A of I hat sub a",
    r"\sqrt{a + b} \le \left|c - d\right|": (
        "the square root of a plus b, end root, is at most the absolute value of c minus d, end absolute value"
    ),
    r"X^{(p)} \sim \log (q), \qquad y < 1": (
        "X superscript p is distributed as log open bracket q close bracket; y is less than 1"
    ),
    r"B^{obs}": "B superscript obs",
    r"C_t^{\mathrm{rep}} F^{\text{status quo}}": "C sub t superscript rep F superscript status quo, end superscript",
    r"F^{\max} I^{obs,i}": "F superscript max I superscript obs, i, end superscript",
    r"S^{F=0}": "S superscript F equals 0, end superscript",
    r"A^\top N^+ x^{**} y''": "A transposed N superscript plus x star star y double prime",
    r"e^{rt} 10^{ab}": "e to the power r t, end power, 10 to the power a b, end power",
    r"x^m L^{b_w} y^{2n}": "x to the power m L to the power b sub w, end power, y to the power 2 n, end power",
    r"B^{(obs)} C^{obs_t}": "B superscript obs C superscript obs sub t, end superscript",
    r"x^{\log n} \phi^{dt}": "x to the power log n, end power, phi to the power d t, end power",
    r"L^{b_{\mathrm{f}}}": "L to the power b sub f, end power",
    r"x^{(a + b)}": "x to the power open bracket a plus b close bracket, end power",
    r"x^{ab - 1}": "x to the power a b minus 1, end power",
    r'\text{à "b"}': 'à "b"',
}
CARELESS = """
### Too deep for a first heading

# Chapter

#### Two levels skipped

An equation $a$(b) in a line, one in a note,[^1] and one in a title [@mine].

[^1]: $c$

![Only a caption](figures/blank)

| | |
|-|-|
| no | header |
"""
# Unicode will never give this code a character, so no font has it.
LACKING = {"![](figures/blank)": "missing alt text", "\ufdd0": "could not be displayed|noncharacter"}


def tagged(pdf):
    """Each element of the PDF's structure in reading order, as its type and alternative text."""

    def walk(node):
        node = node.get_object()
        if isinstance(node, list):
            for child in node:
                yield from walk(child)
        elif isinstance(node, dict):
            if "/S" in node:
                yield node["/S"][1:], node.get("/Alt")
            if "/K" in node:
                yield from walk(node["/K"])

    return list(walk(PdfReader(pdf).root_object["/StructTreeRoot"]))


def alternatives(pdf, kind):
    return [alt for found, alt in tagged(pdf) if found == kind]


def claims_the_standard(pdf):
    return b"pdfuaid:part" in PdfReader(pdf).root_object["/Metadata"].get_data()


@pytest.mark.parametrize("renderer", RENDERERS)
def test_an_equation_is_read_in_words(document, tmp_path, renderer):
    body = "".join(f"It is ${tex}$.\n\n" for tex in READINGS) + "$$a \\ne b$$ {#eq-numbered}\n"
    render(document(body), tmp_path / "a.pdf", renderer)
    readings = dict.fromkeys(alternatives(tmp_path / "a.pdf", "Formula"))  # a numbered one is set inside another
    assert list(readings) == [*READINGS.values(), "a is not equal to b"]


@pytest.mark.parametrize("renderer", RENDERERS)
def test_a_work_whose_key_is_a_doi_is_cited(document, tmp_path, renderer):
    key = "10.1093/icesjms(2)+fsx"
    source = document(f"As @{{{key}}} found.\n")
    with (tmp_path / ASSETS / "references.bib").open("a", encoding="utf-8") as bibliography:
        bibliography.write(f"@book{{{key}, author = {{Roe, J.}}, title = {{Fish}}, year = 2000}}")
    render(source, tmp_path / "a.pdf", renderer)
    assert "As Roe (2000) found." in PdfReader(tmp_path / "a.pdf").pages[0].extract_text()


def test_every_equation_of_the_templates_is_read_with_no_symbol_left(document, tmp_path):
    equations = set()
    for template in (resources.REPORT / "templates").rglob("*.j2"):
        filled = re.sub(r"\{%.*?%\}", "", re.sub(r"\{\{ .*? \}\}", "B", template.read_text(encoding="utf-8")))
        equations |= {found[2] for found in re.finditer(r"(?<!\\)(\$\$?)([^$\n]+)\1", filled)}
    assert len(equations) > 100
    render(document("\n\n".join(f"$${tex}$$" for tex in equations)), tmp_path / "a.pdf", "pandoc")
    readings = alternatives(tmp_path / "a.pdf", "Formula")
    assert len(readings) == len(equations)
    in_words = re.compile(r"(?:[A-Za-z\d ,;.]|\([A-Z][A-Za-z-]+\))+")  # a name in brackets is text in the equation
    assert [words for words in readings if not in_words.fullmatch(words)] == []
    assert claims_the_standard(tmp_path / "a.pdf")


def careless_pdf(document, folder, renderer):
    reference = "@article{mine, author = {Doe, J}, title = {On $F_0$}, journal = {J}, year = 2000}"
    (folder / ASSETS / "references.bib").write_text(reference)
    render(document(CARELESS), folder / "careless.pdf", renderer)
    return folder / "careless.pdf"


@pytest.mark.parametrize("renderer", RENDERERS)
def test_what_prose_lacks_is_supplied_where_it_can_be(document, tmp_path, renderer, caplog):
    pdf = careless_pdf(document, tmp_path, renderer)
    assert caplog.messages == []
    assert claims_the_standard(pdf)
    assert [kind for kind, _ in tagged(pdf) if re.fullmatch(r"H\d", kind)] == ["H1", "H1", "H2"]
    assert alternatives(pdf, "Figure") == ["Only a caption"]
    assert alternatives(pdf, "Formula") == ["a", "c", "F sub 0"]


@pytest.mark.parametrize("renderer", RENDERERS)
def test_what_cannot_be_supplied_costs_only_the_claim_and_is_named(document, tmp_path, renderer, caplog):
    render(document("Kept.\n\n" + "\n\n".join(LACKING)), tmp_path / "mine.pdf", renderer)
    assert "Kept." in pdf_text(tmp_path / "mine.pdf")
    assert not claims_the_standard(tmp_path / "mine.pdf")
    (warning,) = caplog.messages
    assert warning.startswith("Warning: mine.pdf was written, but does not meet PDF/UA-1")  # the terminal shows these
    assert [fault for fault in LACKING.values() if not re.search(fault, warning)] == []


@pytest.mark.parametrize("renderer", RENDERERS)
def test_any_other_fault_of_typsts_still_stops_the_paper(document, tmp_path, renderer, caplog):
    with pytest.raises(InputError, match="unknown variable"):
        render(document("`#absent`{=typst}"), tmp_path / "a.pdf", renderer)
    assert caplog.messages == []
    assert not (tmp_path / "a.pdf").exists()


@pytest.mark.conda
def test_verapdf_passes_what_was_supplied_and_fails_what_was_not(document, tmp_path):
    render(document("![](figures/blank)"), tmp_path / "lacking.pdf", "pandoc")
    broken = broken_rules(tmp_path / "lacking.pdf", careless_pdf(document, tmp_path, "pandoc"))
    assert list(broken) == [tmp_path / "lacking.pdf"]
    assert "7.3-1" in broken[tmp_path / "lacking.pdf"]  # a figure needs alternative text
