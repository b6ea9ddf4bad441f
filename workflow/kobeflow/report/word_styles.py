"""The reference document that gives the Word file its page and styles, made from Pandoc's own."""

import io
import re
import subprocess
import zipfile
from pathlib import Path

import pypandoc

_A4 = (
    '<w:pgSz w:w="11906" w:h="16838"/>'
    '<w:pgMar w:top="1361" w:right="1276" w:bottom="1361" w:left="1276" w:header="709" w:footer="709" w:gutter="0"/>'
)
_RULES = '<w:tblBorders><w:top w:val="single" w:sz="6"/><w:bottom w:val="single" w:sz="6"/></w:tblBorders>'


def write_reference_document(path: Path) -> None:
    """A4, with ruled tables in type small enough for their columns."""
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
        "word/document.xml": [(r"(</w:sectPr>)", rf"{_A4}\1")],
    }
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as reference:
        for entry in default.infolist():
            content = default.read(entry)
            for pattern, replacement in edits.get(entry.filename, []):
                content = re.sub(pattern, replacement, content.decode(), count=1, flags=re.DOTALL).encode()
            reference.writestr(entry, content)
