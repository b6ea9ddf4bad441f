"""The reference document that gives the Word file its page and styles, made from Pandoc's own or the agency's."""

import io
import re
import subprocess
import zipfile
from pathlib import Path

from kobeflow.report.word_frames import without_frames

_PAGES = {"a4": (11906, 16838), "letter": (12240, 15840), "legal": (12240, 20160)}  # in twentieths of a point
_MARGINS = (
    '<w:pgMar w:top="1361" w:right="1276" w:bottom="1361" w:left="1276" w:header="709" w:footer="709" w:gutter="0"/>'
)
_RULES = '<w:tblBorders><w:top w:val="single" w:sz="6"/><w:bottom w:val="single" w:sz="6"/></w:tblBorders>'


def write_reference_document(path: Path, template: Path | None = None, paper_size: str | None = None) -> None:
    """An agency's template keeps all that it has, and gains the styles of ours that it lacks."""
    parts = _our_parts(paper_size or "a4")
    if template:
        with zipfile.ZipFile(template) as file:
            theirs = {name: file.read(name) for name in file.namelist()}
        theirs["word/styles.xml"] = _with_styles(theirs["word/styles.xml"].decode(), parts["word/styles.xml"].decode())
        if paper_size:
            theirs["word/document.xml"] = _with_page(theirs["word/document.xml"].decode(), paper_size)
        parts = theirs
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as reference:
        for name, content in parts.items():
            reference.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)


def finish_word_file(path: Path) -> None:
    """Mend what the renderer's filters cannot reach, in the text of a rendered file."""
    with zipfile.ZipFile(path) as file:
        parts = [(entry, file.read(entry)) for entry in file.infolist()]
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as file:
        for entry, content in parts:
            is_text = entry.filename == "word/document.xml"
            file.writestr(entry, without_frames(_with_shades(content)) if is_text else content)


def _with_shades(document: bytes) -> bytes:
    """A cell may have only one set of properties, and Pandoc writes an empty one before those of `shade.lua`."""
    return re.sub(rb"<w:tcPr ?/>\s*(?=<w:tcPr>)", b"", document)


def _page(paper_size: str) -> str:
    return '<w:pgSz w:w="{}" w:h="{}"/>'.format(*_PAGES[paper_size])


def _with_page(document: str, paper_size: str) -> bytes:
    sized, count = re.subn(r"<w:pgSz\b[^>]*/>", _page(paper_size), document)
    return (sized if count else re.sub("(?=<w:pgMar|</w:sectPr>)", _page(paper_size), document, count=1)).encode()


def _with_styles(theirs: str, ours: str) -> bytes:
    """Pandoc names styles such as Compact and Table, and Word sets a table badly where they are missing."""

    def names(styles: str) -> set[str]:
        return {name.casefold() for name in re.findall(r'(?:w:styleId|<w:name w:val)="([^"]*)"', styles)}

    taken = names(theirs)
    lacking = [style for style in re.findall(r"<w:style .*?</w:style>", ours, re.DOTALL) if not names(style) & taken]
    return theirs.replace("</w:styles>", "".join(lacking).replace(' w:default="1"', "") + "</w:styles>").encode()


def _our_parts(paper_size: str) -> dict[str, bytes]:
    """With ruled tables in type small enough for their columns."""
    import pypandoc

    command = [pypandoc.get_pandoc_path(), "--print-default-data-file", "reference.docx"]
    default = zipfile.ZipFile(io.BytesIO(subprocess.run(command, capture_output=True, check=True).stdout))
    edits = {
        "word/styles.xml": [
            (r'(w:styleId="Table">.*?)(<w:tblPr>)', r'\1<w:rPr><w:sz w:val="17"/></w:rPr>\2'),
            (r'(w:styleId="Caption">.*?)<w:i */>', r'\1<w:sz w:val="19"/>'),
            (
                r"(<w:rPrDefault>.*?)<w:rFonts [^>]*>",
                r'\1<w:rFonts w:ascii="Times New Roman" w:hAnsi="Times New Roman"/>',
            ),
            (r'(w:styleId="Table">.*?)(<w:tblCellMar>)', rf"\1{_RULES}\2"),
            (r'(<w:rPrDefault>.*?<w:sz w:val=")\d+', r"\g<1>22"),
        ],
        "word/document.xml": [(r"(</w:sectPr>)", rf"{_page(paper_size)}{_MARGINS}\1")],
    }
    parts = {name: default.read(name) for name in default.namelist()}
    for name, changes in edits.items():
        for pattern, replacement in changes:
            parts[name] = re.sub(pattern, replacement, parts[name].decode(), count=1, flags=re.DOTALL).encode()
    return parts
