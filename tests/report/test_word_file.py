"""The Word file's contents, page numbers and tables."""

import re
import zipfile
from xml.etree import ElementTree

import pytest
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from kobeflow.report import markdown
from kobeflow.report.arrangement import arranged
from kobeflow.report.render import ASSETS, render
from kobeflow.report.word_styles import write_reference_document
from kobeflow.study.report import Report

RENDERERS = ["pandoc", pytest.param("quarto", marks=pytest.mark.quarto)]
W = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"
TEXT_WIDTH = 11906 - 2 * 1276  # A4 less the margins, in twentieths of a point
CHAPTERS = "\n# Summary {#sec-summary}\n\nText.\n\n# Fish & *fleets* {#sec-fish}\n\n## Catch\n\n### Too deep\n"


def rendered(document, renderer="pandoc", **report):
    document.write_text(arranged(document.read_text(encoding="utf-8"), Report(**report), {}), encoding="utf-8")
    render(document, document.with_suffix(".docx"), renderer)
    with zipfile.ZipFile(document.with_suffix(".docx")) as file:
        names = [name for name in file.namelist() if name.endswith((".xml", ".rels"))]
        return {name: ElementTree.fromstring(file.read(name)) for name in names}


def lines(element):
    pieces = ("\n" if one.tag == f"{W}br" else one.text for one in element.iter() if one.tag in (f"{W}t", f"{W}br"))
    return [line.strip() for line in "".join(pieces).split("\n")]


def fields(element):
    return [one.text.strip() for one in element.iter(f"{W}instrText")]


def footers(parts):
    """Those that the text refers to, found as a word processor finds them."""
    targets = {link.get("Id"): link.get("Target") for link in parts["word/_rels/document.xml.rels"]}
    references = parts["word/document.xml"].iter(f"{W}footerReference")
    names = [f"word/{targets[id_]}" for one in references for key, id_ in one.items() if key.endswith("}id")]
    assert {f"/{name}" for name in names} <= {kind.get("PartName") for kind in parts["[Content_Types].xml"]}
    return [parts[name] for name in names]


@pytest.mark.parametrize("renderer", RENDERERS)
def test_pages_are_numbered_and_the_contents_lead_to_each_heading(document, renderer):
    parts = rendered(document(CHAPTERS), renderer)
    assert [fields(footer) for footer in footers(parts)] == [["PAGE"]]
    body = parts["word/document.xml"].find(f"{W}body")
    contents = body.find(f"{W}sdt")
    marked = {mark.get(f"{W}name"): line for line in body.findall(f"{W}p") for mark in line.iter(f"{W}bookmarkStart")}
    entries = list(contents.iter(f"{W}hyperlink"))
    assert [re.sub(r"^[\d.]+\s", "", *lines(entry)) for entry in entries] == ["Summary", "Fish & fleets", "Catch"]
    for entry in entries:
        name = entry.get(f"{W}anchor")
        assert lines(marked[name]) == lines(entry)
        assert fields(entry) == [rf"PAGEREF {name} \h"]
    first, second = (list(body).index(marked[entry.get(f"{W}anchor")]) for entry in entries[:2])
    assert first < list(body).index(contents) < second
    assert fields(contents)[0].startswith("TOC ")
    ends = [one.get(f"{W}fldCharType") for one in contents.iter(f"{W}fldChar")]
    assert ends.count("begin") == ends.count("separate") == ends.count("end")
    ids = [mark.get(f"{W}id") for mark in body.iter(f"{W}bookmarkStart")]
    assert len(set(ids)) == len(ids)


def test_an_agency_keeps_its_own_footer_and_may_leave_out_the_contents(document, tmp_path):
    rendered(document("Text."))
    with zipfile.ZipFile(tmp_path / "report.docx") as ours, zipfile.ZipFile(tmp_path / "agency.docx", "w") as theirs:
        for name in ours.namelist():
            content = ours.read(name).replace(b"footer-page-number", b"footer1").replace(b" PAGE ", b" DATE ")
            theirs.writestr(name.replace("footer-page-number", "footer1"), content)
    write_reference_document(tmp_path / ASSETS / "reference.docx", tmp_path / "agency.docx")
    parts = rendered(document(CHAPTERS), leave_out=["contents"])
    assert [fields(footer) for footer in footers(parts)] == [["DATE"]]
    assert fields(parts["word/document.xml"]) == []


def width_in_times(words, half_points):
    """In twentieths of a point, by Adobe's metrics of Times Bold, which Times New Roman shares."""
    groups = {"0123456789–": 500, " .,": 250, "()": 333, "−±": 570, "%": 1000}
    thousandths = {character: width for group, width in groups.items() for character in group}
    return sum(thousandths[character] for character in words) * half_points / 100


@pytest.mark.parametrize(
    ("cells", "n_lines", "is_shrunk"),
    [
        (["A long description of the case, " * 3] * 2 + ["13,700", "27,000 ± 57", "−0.73", "98%"] * 2, 1, False),
        (["Base", *["0.73 (0.54–0.99)"] * 4], 1, False),
        (["Base", *["108,000 (78,100–152,000)"] * 5], 2, False),
        (["1950", *["12,345,678"] * 11], 1, True),
    ],
)
def test_a_column_is_as_wide_as_its_numbers(document, cells, n_lines, is_shrunk):
    header = ["P(overfishing)" if len(cells) == 10 and place == 5 else "a" for place in range(len(cells))]
    parts = rendered(document(markdown.table("t", "T.", [header, cells], "lr", 12)))
    table = parts["word/document.xml"].find(f".//{W}tbl")
    widths = [int(column.get(f"{W}w")) for column in table.iter(f"{W}gridCol")]
    assert sum(widths) == pytest.approx(TEXT_WIDTH, abs=len(widths))
    margins = sum(int(side.get(f"{W}w")) for side in table.find(f".//{W}tblCellMar"))
    (size,) = {int(one.get(f"{W}val")) for one in table.iter(f"{W}sz")} or {17}
    assert (size < 17) == is_shrunk
    printed = [lines(cell) for cell in table.findall(f"{W}tr")[1].iter(f"{W}tc")]
    assert [" ".join(cell) for cell in printed] == [cell.strip() for cell in cells]
    assert len(printed[-1]) == n_lines
    for cell, width in zip(printed, widths, strict=True):
        assert [line for line in cell if not line[0].isalpha() and width_in_times(line, size) > width - margins] == []


def test_a_short_table_is_kept_on_a_page_and_a_long_one_repeats_its_header(document):
    body = "".join(markdown.table(f"t{n}", "T.", [["a"], *([row] for row in range(n))], "r", 9) for n in (3, 70))
    short, long = (table.findall(f"{W}tr") for table in rendered(document(body))["word/document.xml"].iter(f"{W}tbl"))
    assert [row.find(f".//{W}keepNext") is not None for row in short] == [True, True, True, False]
    assert [row for row in long if row.find(f".//{W}keepNext") is not None] == long[:1]
    assert long[0].find(f".//{W}tblHeader") is not None


EMPTY = '<w:p><w:pPr><w:pStyle w:val="Footer"/><w:jc w:val="right"/><w:rPr/></w:pPr><w:r><w:tab/></w:r></w:p>'
WORDS = "<w:p><w:r><w:t>Our agency</w:t></w:r></w:p>"
LOGO = "<w:p><w:r><w:pict/></w:r></w:p>"
NUMBERED = '<w:p><w:fldSimple w:instr="PAGE"/></w:p>'


def use_template(folder, margins, edits=()):
    """`margins` has the contents of each header and footer, by names such as `footer-even`."""
    relationships = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    with zipfile.ZipFile(folder / ASSETS / "reference.docx") as ours:
        parts = {name: ours.read(name).decode() for name in ours.namelist()}
    edits = list(edits)
    for number, (name, content) in enumerate(margins.items()):
        margin, kind = name.split("-")
        root = {"header": "w:hdr", "footer": "w:ftr"}[margin]
        file = f"{margin}{number}.xml"
        parts[f"word/{file}"] = f'<{root} xmlns:w="{W[1:-1]}">{content}</{root}>'
        link = f'<Relationship Id="rId9{number}" Type="{relationships}/{margin}" Target="{file}"/>'
        content_type = f"application/vnd.openxmlformats-officedocument.wordprocessingml.{margin}+xml"
        reference = f'<w:{margin}Reference xmlns:r="{relationships}" w:type="{kind}" r:id="rId9{number}"/>'
        edits += [
            ("word/_rels/document.xml.rels", "(?=</Relationships>)", link),
            (
                "[Content_Types].xml",
                "(?=</Types>)",
                f'<Override PartName="/word/{file}" ContentType="{content_type}"/>',
            ),
            ("word/document.xml", "(?<=<w:sectPr>)", reference),
        ]
    for name, pattern, replacement in edits:
        parts[name], count = re.subn(pattern, replacement, parts[name])
        assert count
    with zipfile.ZipFile(folder / "agency.docx", "w") as theirs:
        for name, content in parts.items():
            theirs.writestr(name, content)
    write_reference_document(folder / ASSETS / "reference.docx", folder / "agency.docx")


def numbered_kinds(parts):
    kinds = [one.get(f"{W}type") for one in parts["word/document.xml"].iter(f"{W}footerReference")]
    return sorted(kind for kind, footer in zip(kinds, footers(parts), strict=True) if fields(footer) == ["PAGE"])


@pytest.mark.parametrize(
    ("margins", "numbered"),
    [
        ({"header-default": WORDS, "footer-default": EMPTY, "footer-even": EMPTY, "footer-first": EMPTY}, ["default"]),
        ({"footer-first": WORDS}, ["default"]),
        ({"footer-default": EMPTY, "header-even": NUMBERED}, ["default"]),  # which no page shows
        ({"footer-default": EMPTY, "header-default": NUMBERED}, []),
        ({"footer-default": WORDS}, []),
        ({"footer-default": LOGO}, []),
    ],
)
def test_an_empty_footer_is_given_the_page_number(document, tmp_path, margins, numbered):
    use_template(tmp_path, margins)
    assert numbered_kinds(rendered(document("Text."))) == numbered


@pytest.mark.parametrize("renderer", RENDERERS)
def test_even_pages_with_footers_of_their_own_are_numbered_too(document, tmp_path, renderer):
    facing = ("word/settings.xml", "(?=</w:settings>)", "<w:evenAndOddHeaders/>")
    use_template(tmp_path, {"footer-even": EMPTY}, [facing])
    parts = rendered(document("Text."), renderer)
    assert numbered_kinds(parts) == ["default", "even"]
    theirs = footers(parts)[-1]
    properties = [(one.tag.removeprefix(W), one.get(f"{W}val")) for one in theirs.find(f"{W}p/{W}pPr")]
    assert properties == [("pStyle", "Footer"), ("jc", "center"), ("rPr", None)]
    assert theirs.find(f".//{W}tab") is None


@pytest.mark.parametrize("renderer", RENDERERS)
def test_lead_ins_and_captions_stay_with_what_they_introduce_whatever_the_styles(document, tmp_path, renderer):
    use_template(tmp_path, {}, [("word/styles.xml", "<w:keepNext */>", "")])
    body = "Apart, with $x$.\n\nIt is\n\n$$a = b$$ {#eq-a}\n\nAfter.\n\nAnd\n\n$$c = d$$\n\n"
    body += markdown.table("t", "Of a table.", [["a"], [1]], "r", 9) + markdown.figure("blank", "Of a figure.", "Blank")
    paragraphs = rendered(document(body), renderer)["word/document.xml"].findall(f"{W}body/{W}p")

    def marked(tag):
        found = [one for one in paragraphs if one.find(f"{W}pPr/{W}{tag}") is not None]
        return [re.sub(r"^(Table|Figure)\s1\W+", "", *lines(one)) for one in found]

    assert marked("keepNext") == ["It is", "And", "Of a table.", ""]  # the last is the picture
    assert marked("keepLines") == ["Of a table.", "Of a figure."]


@pytest.mark.parametrize(
    "cells",
    [
        ["1952", "A long description of the case, " * 6, "429,000–2,570,000", "−10 ± 2"],
        ["1952", *["A long description of the case, " * 3] * 2, "5.47×10⁻⁷ (5.01×10⁻⁷–5.97×10⁻⁷)"],
    ],
)
def test_numbers_fit_in_the_wide_font_that_stands_in_for_times(document, cells):
    parts = rendered(document(markdown.table("t", "T.", [["a"] * len(cells), cells], "lr", 12)))
    table = parts["word/document.xml"].find(f".//{W}tbl")
    margins = sum(int(side.get(f"{W}w")) for side in table.find(f".//{W}tblCellMar"))
    font = FontProperties(family="DejaVu Serif", size=8.5)
    for cell, column in zip(table.findall(f"{W}tr")[1].iter(f"{W}tc"), table.iter(f"{W}gridCol"), strict=True):
        for line in filter(lambda line: not line[0].isalpha(), lines(cell)):
            points, _, _ = text_to_path.get_text_width_height_descent(line, font, ismath=False)
            assert 20 * points < int(column.get(f"{W}w")) - margins


@pytest.mark.parametrize("renderer", RENDERERS)
def test_the_spaces_that_part_equations_are_text_which_libreoffice_keeps(document, renderer):
    math = "{http://schemas.openxmlformats.org/officeDocument/2006/math}"
    parts = rendered(document("$$a = 1, \\qquad b = 2$$ {#eq-a}"), renderer)
    as_text = [run for run in parts["word/document.xml"].iter(f"{math}r") if run.find(f".//{math}nor") is not None]
    assert [run.findtext(f"{math}t") for run in as_text] == ["\u00a0" * 6] * 2


def test_the_bar_of_a_mean_is_the_character_that_libreoffice_knows(document):
    math = "{http://schemas.openxmlformats.org/officeDocument/2006/math}"
    body = rendered(document("$\\bar{s}$ and $\\hat{C}$"))["word/document.xml"]
    assert [accent.get(f"{math}val") for accent in body.iter(f"{math}chr")] == ["\u0305", "\u0302"]
