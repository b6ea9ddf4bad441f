"""Make the Word file's equations read in LibreOffice as they do in Word."""

from xml.dom.minidom import Document

from kobeflow.report.word_xml import children, text_of

_QUAD = "\u2001"
_OVERLINE = "\u203e"
_COMBINING_OVERLINE = "\u0305"


def keep_wide_spaces(document: Document) -> None:
    """Mark each as text. LibreOffice drops any other space, and runs an equation into its number or into the next."""
    for run in document.getElementsByTagName("m:r"):
        if set(text_of(run)) == {_QUAD} and not children(run, "m:rPr"):
            properties = document.createElement("m:rPr")
            properties.appendChild(document.createElement("m:nor"))
            run.insertBefore(properties, run.firstChild)


def keep_bars(document: Document) -> None:
    """Give the bar of a mean Word's own character. LibreOffice prints Pandoc's as an acute accent."""
    for character in document.getElementsByTagName("m:chr"):
        if character.getAttribute("m:val") == _OVERLINE:
            character.setAttribute("m:val", _COMBINING_OVERLINE)
