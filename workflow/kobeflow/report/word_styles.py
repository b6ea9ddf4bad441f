"""The reference document that gives the Word file its page and styles, made from Pandoc's own or the agency's."""

import io
import re
import subprocess
import zipfile
from pathlib import Path
from xml.dom.minidom import parseString

from kobeflow.report.word_breaks import keep_together
from kobeflow.report.word_equations import keep_bars, keep_wide_spaces
from kobeflow.report.word_footer import number_pages
from kobeflow.report.word_frames import remove_frames
from kobeflow.report.word_navigation import fill_contents
from kobeflow.report.word_tables import fit_tables

_PAGES = {"a4": (11906, 16838), "letter": (12240, 15840), "legal": (12240, 20160)}  # in twentieths of a point
_MARGINS = (
    '<w:pgMar w:top="1361" w:right="1276" w:bottom="1361" w:left="1276" w:header="709" w:footer="709" w:gutter="0"/>'
)
_RULES = '<w:tblBorders><w:top w:val="single" w:sz="6"/><w:bottom w:val="single" w:sz="6"/></w:tblBorders>'
_EMPTY_CELL_PROPERTIES = re.compile(rb"<w:tcPr ?/>\s*(?=<w:tcPr>)")  # the first tag of `<w:tcPr /><w:tcPr>`
_PAGE_SIZE = re.compile(r"<w:pgSz\b[^>]*/>")
_PLACE_FOR_PAGE_SIZE = re.compile("(?=<w:pgMar|</w:sectPr>)")  # before the margins, or else the section's end
_STYLE = re.compile(r"<w:style .*?</w:style>", re.DOTALL)
_STYLE_NAME = re.compile(r'(?:w:styleId|<w:name w:val)="([^"]*)"')  # in `w:styleId="Table"` or `<w:name w:val="Table"`
_CONTENTS_STYLES = "".join(
    f'<w:style w:type="paragraph" w:styleId="TOC{level}"><w:name w:val="toc {level}"/><w:basedOn w:val="Normal"/>'
    f'<w:pPr><w:spacing w:before="{above}" w:after="0"/><w:ind w:left="{indent}"/></w:pPr></w:style>'
    for level, above, indent in ((1, 80, 0), (2, 0, 280))
)
# Each is a pattern in Pandoc's styles, and what replaces its first match. Sizes are in half-points.
_STYLE_EDITS = [
    # Tables are in 8.5 points.
    (r'(w:styleId="Table">.*?)(<w:tblPr>)', r'\1<w:rPr><w:sz w:val="17"/></w:rPr>\2'),
    # Captions are in 9.5 points, and not in italics.
    (r'(w:styleId="Caption">.*?)<w:i */>', r'\1<w:sz w:val="19"/>'),
    # The default font is Times.
    (r"(<w:rPrDefault>.*?)<w:rFonts [^>]*>", r'\1<w:rFonts w:ascii="Times New Roman" w:hAnsi="Times New Roman"/>'),
    # Tables have a rule above and below.
    (r'(w:styleId="Table">.*?)(<w:tblCellMar>)', rf"\1{_RULES}\2"),
    # The text is in 11 points.
    (r'(<w:rPrDefault>.*?<w:sz w:val=")\d+', r"\g<1>22"),
    # A figure stands clear of a table above it.
    (r'(w:styleId="CaptionedFigure">.*?<w:keepNext */>)', r'\1<w:spacing w:before="200"/>'),
    # The lines of the contents have styles.
    ("(?=</w:styles>)", _CONTENTS_STYLES),
]


def write_reference_document(path: Path, template: Path | None = None, paper_size: str | None = None) -> None:
    """Write the reference document to `path`.

    An agency's `template` keeps all that it has, and gains the styles of ours that it lacks.
    """
    parts = _our_parts(paper_size or "a4")
    if template:
        with zipfile.ZipFile(template) as file:
            theirs = {name: file.read(name) for name in file.namelist()}
        theirs["word/styles.xml"] = _with_styles(theirs["word/styles.xml"].decode(), parts["word/styles.xml"].decode())
        if paper_size:
            theirs["word/document.xml"] = _with_page(theirs["word/document.xml"].decode(), paper_size)
        parts = theirs
    _write(path, parts)


def finish_word_file(path: Path) -> None:
    """Do to a rendered file what the renderer's filters cannot."""
    with zipfile.ZipFile(path) as file:
        parts = {name: file.read(name) for name in file.namelist()}
    # Unlike ElementTree, minidom keeps the names of namespaces, on which Word relies.
    document = parseString(_with_shades(parts["word/document.xml"]))
    styles = parseString(parts["word/styles.xml"])
    remove_frames(document)
    fit_tables(document, styles)
    keep_together(document, styles)
    keep_wide_spaces(document)
    keep_bars(document)
    fill_contents(document, styles)
    number_pages(document, parts)
    parts["word/document.xml"] = document.toxml(encoding="UTF-8")
    _write(path, parts)


def _write(path: Path, parts: dict[str, bytes]) -> None:
    with zipfile.ZipFile(path, "w") as file:
        for name, content in parts.items():
            file.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)


def _with_shades(document: bytes) -> bytes:
    """Drop the empty properties that Pandoc writes before those of `shade.lua`, for a cell may have only one set."""
    return _EMPTY_CELL_PROPERTIES.sub(b"", document)


def _page(paper_size: str) -> str:
    return '<w:pgSz w:w="{}" w:h="{}"/>'.format(*_PAGES[paper_size])


def _with_page(document: str, paper_size: str) -> bytes:
    page = _page(paper_size)
    if _PAGE_SIZE.search(document):
        return _PAGE_SIZE.sub(page, document).encode()
    return _PLACE_FOR_PAGE_SIZE.sub(page, document, count=1).encode()


def _with_styles(theirs: str, ours: str) -> bytes:
    """Add the styles that a template lacks, for Word sets a table badly without Pandoc's Compact and Table."""

    def names(styles: str) -> set[str]:
        return {name.casefold() for name in _STYLE_NAME.findall(styles)}

    taken = names(theirs)
    lacking = [style for style in _STYLE.findall(ours) if names(style).isdisjoint(taken)]
    added = "".join(lacking).replace(' w:default="1"', "")  # the template keeps its own defaults
    return theirs.replace("</w:styles>", added + "</w:styles>").encode()


def _our_parts(paper_size: str) -> dict[str, bytes]:
    """Give the files of Pandoc's reference document, with our page, and ruled tables in type small enough to fit."""
    import pypandoc

    command = [pypandoc.get_pandoc_path(), "--print-default-data-file", "reference.docx"]
    default = zipfile.ZipFile(io.BytesIO(subprocess.run(command, capture_output=True, check=True).stdout))
    edits = {
        "word/styles.xml": _STYLE_EDITS,
        "word/document.xml": [(r"(</w:sectPr>)", rf"{_page(paper_size)}{_MARGINS}\1")],
    }
    parts = {name: default.read(name) for name in default.namelist()}
    for name, changes in edits.items():
        for pattern, replacement in changes:
            parts[name] = re.sub(pattern, replacement, parts[name].decode(), count=1, flags=re.DOTALL).encode()
    return parts
