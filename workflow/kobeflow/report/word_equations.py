"""Make the Word file's equations read in LibreOffice as they do in Word."""

from xml.dom.minidom import Document, Text

from kobeflow.report.word_xml import children, text_of

_QUAD = "\u2001"
_AS_WIDE_AS_A_QUAD = "\u00a0" * 3
_OVERLINE = "\u203e"
_COMBINING_OVERLINE = "\u0305"


def keep_wide_spaces(document: Document) -> None:
    """Write each as text of no-break spaces. LibreOffice closes up any other, and runs an equation into its number."""
    for run in document.getElementsByTagName("m:r"):
        if set(text_of(run)) == {_QUAD} and not children(run, "m:rPr"):
            properties = document.createElement("m:rPr")
            properties.appendChild(document.createElement("m:nor"))
            run.insertBefore(properties, run.firstChild)
            for piece in children(run, "m:t"):
                for node in piece.childNodes:
                    if isinstance(node, Text):
                        node.data = node.data.replace(_QUAD, _AS_WIDE_AS_A_QUAD)


def keep_bars(document: Document) -> None:
    """Give the bar of a mean Word's own character. LibreOffice prints Pandoc's as an acute accent."""
    for character in document.getElementsByTagName("m:chr"):
        if character.getAttribute("m:val") == _OVERLINE:
            character.setAttribute("m:val", _COMBINING_OVERLINE)
