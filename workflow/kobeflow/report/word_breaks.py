"""Keep a page of the Word file from ending between an equation and its lead-in, or at a caption.

The paragraphs themselves are marked, for an agency's template may have styles of the same names that keep nothing.
"""

from itertools import pairwise
from xml.dom.minidom import Document, Element

from kobeflow.report.word_xml import children, set_property, styles_by_name, value


def keep_together(document: Document, styles: Document) -> None:
    """Keep each lead-in with its equation, and each caption whole and with its table or figure."""
    names = {style.getAttribute("w:styleId"): name for name, style in styles_by_name(styles).items()}

    def style_of(block: Element) -> str | None:
        return names.get(value(block, "w:pPr", "w:pStyle"))

    for body in document.getElementsByTagName("w:body"):
        blocks = [one for one in children(body) if one.tagName in ("w:p", "w:tbl", "w:sdt", "w:sectPr")]
        for block, following in pairwise(blocks):
            leads_in = block.tagName == "w:p" and _is_equation(following) and not _is_equation(block)
            if leads_in or style_of(block) in ("table caption", "captioned figure"):
                set_property(block, "w:keepNext")
            if style_of(block) in ("table caption", "image caption"):
                set_property(block, "w:keepLines")


def _is_equation(block: Element) -> bool:
    return bool(children(block, "m:oMathPara"))
