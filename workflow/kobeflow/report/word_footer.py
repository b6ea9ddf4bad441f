"""The page numbers of the Word file."""

import posixpath
import re
from xml.dom.minidom import Document, Element, parseString

from kobeflow.report.word_xml import NAMESPACE, children, field, insert, set_property, text_of

_FOOTER = "footer-page-number"
_LINKS = "word/_rels/document.xml.rels"
_RELATIONSHIPS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_PAGE_FIELD = re.compile(rb'(?:<w:instrText[^>]*>|w:instr=")\s*PAGE\b')
# What a footer can show that is not text
_CONTENT = {"w:drawing", "w:pict", "w:object", "w:sym", "w:tbl", "w:instrText", "w:fldSimple", "w:pgNum"}


def number_pages(document: Document, parts: dict[str, bytes]) -> None:
    """Number the pages in the footers among the file's `parts`, unless an agency's template has footers or numbers.

    Word leaves empty footers in a template whose header was edited, and these count as none. A title page that has
    margins of its own keeps them.
    """
    kinds = ["default", "even"] if _even_pages_differ(parts) else ["default"]
    sections = list(document.getElementsByTagName("w:sectPr"))
    headers = _margins(sections, "w:headerReference", kinds, parts)
    footers = {name: parseString(parts[name]) for name in _margins(sections, "w:footerReference", kinds, parts)}
    if any(_PAGE_FIELD.search(parts[name]) for name in headers) or not all(map(_is_empty, footers.values())):
        return
    for kind in kinds:
        link = f"{_FOOTER}-{kind}"
        lacking = [section for section in sections if not _references(section, "w:footerReference", [kind])]
        for section in lacking:
            reference = f'<w:footerReference xmlns:r="{_RELATIONSHIPS}" w:type="{kind}" r:id="{link}"/>'
            insert(section, reference, next(iter(children(section)), None))
        if lacking:
            footers[_list_footer(link, parts)] = parseString(f"<w:ftr {NAMESPACE}/>")
    for name, footer in footers.items():
        _add_number(footer)
        parts[name] = footer.toxml(encoding="UTF-8")


def _even_pages_differ(parts: dict[str, bytes]) -> bool:
    if "word/settings.xml" not in parts:
        return False
    settings = parseString(parts["word/settings.xml"]).getElementsByTagName("w:evenAndOddHeaders")
    return any(one.getAttribute("w:val") not in ("0", "false", "off") for one in settings)


def _references(section: Element, tag: str, kinds: list[str]) -> list[Element]:
    return [one for one in children(section, tag) if one.getAttribute("w:type") in kinds]


def _margins(sections: list[Element], tag: str, kinds: list[str], parts: dict[str, bytes]) -> list[str]:
    """Name the parts that hold the headers, or the footers, of these kinds of page."""
    links = parseString(parts[_LINKS]).getElementsByTagName("Relationship")
    targets = {link.getAttribute("Id"): link.getAttribute("Target") for link in links}
    references = [one for section in sections for one in _references(section, tag, kinds)]
    paths = [posixpath.join("/word", targets.get(one.getAttribute("r:id"), "")) for one in references]
    return [path[1:] for path in paths if path[1:] in parts]


def _is_empty(footer: Document) -> bool:
    assert footer.documentElement
    has_content = any(one.tagName in _CONTENT for one in footer.getElementsByTagName("*"))
    return not (has_content or text_of(footer.documentElement).strip())


def _add_number(footer: Document) -> None:
    """Centre the number in an empty footer's last paragraph, which keeps its style and any rule."""
    assert footer.documentElement
    if not children(footer.documentElement, "w:p"):
        insert(footer.documentElement, "<w:p/>")
    paragraph = children(footer.documentElement, "w:p")[-1]
    for blank in children(paragraph, "w:r"):  # tabs or spaces would push the number off centre
        paragraph.removeChild(blank)
    set_property(paragraph, "w:jc", "center")
    insert(paragraph, field("PAGE"))


def _list_footer(name: str, parts: dict[str, bytes]) -> str:
    """Enter a new footer in the file's lists, and give the name of its part."""
    kind = "application/vnd.openxmlformats-officedocument.wordprocessingml.footer+xml"
    _list_in(parts, "[Content_Types].xml", f'<Override PartName="/word/{name}.xml" ContentType="{kind}"/>')
    _list_in(parts, _LINKS, f'<Relationship Id="{name}" Type="{_RELATIONSHIPS}/footer" Target="{name}.xml"/>')
    return f"word/{name}.xml"


def _list_in(parts: dict[str, bytes], name: str, entry: str) -> None:
    listed, closing, root = parts[name].rpartition(b"</")
    parts[name] = listed + entry.encode() + closing + root
