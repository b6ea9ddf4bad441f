"""The contents of the Word file."""

from xml.dom.minidom import Document, Element
from xml.sax.saxutils import escape, quoteattr

from kobeflow.report.word_xml import (
    FIELD_END,
    children,
    field,
    field_start,
    insert,
    styles_by_name,
    text_of,
    text_width,
    value,
)

CONTENTS = (
    '<w:sdt><w:sdtPr><w:docPartObj><w:docPartGallery w:val="Table of Contents"/><w:docPartUnique/></w:docPartObj>'
    "</w:sdtPr><w:sdtContent/></w:sdt>"
)
"""Word's holder for a table of contents. It marks the place, and `fill_contents` fills it."""
_DEPTH = 2
_ONLY_IN_WORD = (
    '<mc:AlternateContent xmlns:mc="http://schemas.openxmlformats.org/markup-compatibility/2006"'
    ' xmlns:w15="http://schemas.microsoft.com/office/word/2012/wordml">'
    '<mc:Choice Requires="w15">{}</mc:Choice><mc:Fallback/></mc:AlternateContent>'
)


def fill_contents(document: Document, styles: Document) -> None:
    """List the chapters and sections, each with a link, where the document has a place for its contents.

    Pandoc would leave the list empty until the reader had it updated. Only a word processor knows the pages.
    """
    galleries = document.getElementsByTagName("w:docPartGallery")
    holders = [one for one in document.getElementsByTagName("w:sdtContent") if not children(one)]
    if not (galleries and holders):
        return
    ids = {name: style.getAttribute("w:styleId") for name, style in styles_by_name(styles).items()}
    levels = {ids.get(f"heading {level}"): level for level in range(1, _DEPTH + 1)}
    tab = f'<w:tabs><w:tab w:val="right" w:leader="dot" w:pos="{text_width(document)}"/></w:tabs>'
    headings = [one for one in document.getElementsByTagName("w:p") if _style_of(one) in levels]
    insert(holders[0], _paragraph(ids.get("toc heading"), "", "<w:r><w:t>Contents</w:t></w:r>"))
    for number, heading in enumerate(headings, 1):
        entry = _entry(heading, _bookmark(document, heading, number))
        if heading is headings[0]:
            entry = _for_word(field_start(rf'TOC \o "1-{_DEPTH}" \h \z', is_stale=True)) + entry
        if heading is headings[-1]:
            entry += _for_word([FIELD_END])
        insert(holders[0], _paragraph(ids.get(f"toc {levels[_style_of(heading)]}"), tab, entry))


def _for_word(runs: list[str]) -> str:
    """Write runs that LibreOffice passes over, for it fills in no page's number inside a TOC field."""
    return "".join(f"<w:r>{_ONLY_IN_WORD.format(run)}</w:r>" for run in runs)


def _style_of(paragraph: Element) -> str:
    return value(paragraph, "w:pPr", "w:pStyle")


def _paragraph(style: str | None, properties: str, runs: str) -> str:
    named = f"<w:pStyle w:val={quoteattr(style)}/>" if style else ""
    return f"<w:p><w:pPr>{named}{properties}</w:pPr>{runs}</w:p>"


def _bookmark(document: Document, heading: Element, number: int) -> str:
    """Mark a heading, and give the mark's name. Pandoc's own marks span whole sections."""
    name = f"_Toc{number:09d}"
    taken = (int(mark.getAttribute("w:id")) for mark in document.getElementsByTagName("w:bookmarkStart"))
    free = max(taken, default=0) + 1
    insert(heading, f'<w:bookmarkStart w:id="{free}" w:name="{name}"/><w:bookmarkEnd w:id="{free}"/>')
    return name


def _entry(heading: Element, bookmark: str) -> str:
    words = f'<w:r><w:t xml:space="preserve">{escape(text_of(heading))}</w:t></w:r>'
    page = field(rf"PAGEREF {bookmark} \h")
    return f'<w:hyperlink w:anchor="{bookmark}">{words}<w:r><w:tab/></w:r>{page}</w:hyperlink>'
