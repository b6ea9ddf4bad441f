"""Keep the wide spaces of the Word file's equations."""

from xml.dom.minidom import Document

from kobeflow.report.word_xml import children, text_of

_QUAD = "\u2001"


def keep_wide_spaces(document: Document) -> None:
    """Mark each as text. LibreOffice drops any other space, and runs an equation into its number or into the next."""
    for run in document.getElementsByTagName("m:r"):
        if set(text_of(run)) == {_QUAD} and not children(run, "m:rPr"):
            properties = document.createElement("m:rPr")
            properties.appendChild(document.createElement("m:nor"))
            run.insertBefore(properties, run.firstChild)
