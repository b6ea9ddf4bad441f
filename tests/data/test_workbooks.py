"""A blank counts as no catch, so no cell that failed may pass for one."""

import io
import zipfile

import openpyxl
import pytest
import xlwt
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.worksheet.formula import ArrayFormula

from kobeflow.errors import InputError

ROWS = [["Year", "LL", "PS"], *([2000 + i, 100 + 7 * i * i, 50 - i] for i in range(6))]
TOTALS = [row[1] + row[2] for row in ROWS[1:]]


def xlsx(cell=None, swap=None):
    """`cell` goes in C3, and `swap` changes the sheet's XML."""
    book = openpyxl.Workbook()
    for row in ROWS:
        book.active.append(row)
    if cell is not None:
        book.active["C3"] = cell
    book.save(stream := io.BytesIO())
    if not swap:
        return stream.getvalue()
    with zipfile.ZipFile(stream) as old, zipfile.ZipFile(changed := io.BytesIO(), "w") as new:
        for name in old.namelist():
            start, end = old.read(name).find(b'<c r="C3"'), old.read(name).find(b'</row><row r="4"')
            new.writestr(name, old.read(name)[:start] + swap + old.read(name)[end:] if start > 0 else old.read(name))
    return changed.getvalue()


def xls(write=None):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Catch", cell_overwrite_ok=True)
    for i, row in enumerate(ROWS):
        for j, value in enumerate(row):
            sheet.write(i, j, value)
    if write:
        write(sheet)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def ods(cell=None):
    def one(value):
        kind = f'"float" office:value="{value}"' if isinstance(value, int) else '"string"'
        return f"<table:table-cell office:value-type={kind}><text:p>{value}</text:p></table:table-cell>"

    cells = [list(map(one, row)) for row in ROWS]
    cells[2][2] = cell or cells[2][2]
    blank = '<table:table-cell table:number-columns-repeated="16000"/>'
    rows = "".join(f"<table:table-row>{''.join(row)}{blank}</table:table-row>" for row in cells)
    rows += f'<table:table-row table:number-rows-repeated="1000000">{blank}</table:table-row>'
    names = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "style")
    )
    style = '<style:style style:name="T1"><style:text-properties style:text-position="super 58%"/></style:style>'
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        table = f'<table:table table:name="Catch">{rows}</table:table>'
        archive.writestr("content.xml", f"<office:document-content {names}>{style}{table}</office:document-content>")
    return stream.getvalue()


@pytest.mark.parametrize("saved", [xlsx, xls, ods])
def test_a_workbook_reads_whole_and_one_cut_short_gets_a_message(read_tables, saved):
    content = saved()
    assert read_tables(catch=content).catch.total.tolist() == TOTALS
    for length in range(10, len(content), len(content) // 15):
        try:
            total = read_tables(catch=content[:length]).catch.total.tolist()
        except InputError as error:
            assert "not a readable workbook" in str(error)
        else:
            assert total == TOTALS  # only padding was cut


@pytest.mark.parametrize(
    "content",
    [
        xlsx(swap=b'<c r="C3" t="str"><f>IF(B3&gt;0,"",1)</f><v></v></c>'),
        ods('<table:table-cell table:formula="of:=&quot;&quot;"><text:p/></table:table-cell>'),
    ],
    ids=["xlsx", "ods"],
)
def test_a_formula_that_gave_an_empty_string_is_a_blank(read_tables, content):
    assert read_tables(catch=content).catch.fleets["PS"][1] == 0


RAISED = xlwt.Font()
RAISED.escapement = xlwt.Font.ESCAPEMENT_SUPERSCRIPT
FAILED = {
    "never calculated": xlsx("=B3*2"),
    "array formula": xlsx(ArrayFormula("C3:C3", "=B3:B3*2")),
    "placeholder": xlsx(swap=b'<c r="C3"><f>B3*2</f><v>0</v></c>'),
    "error": xlsx("#DIV/0!"),
    "footnote": xlsx(CellRichText("49", TextBlock(InlineFont(vertAlign="superscript"), "1"))),
    "xls error": xls(lambda sheet: sheet.row(2).set_cell_error(2, "#REF!")),
    "xls footnote": xls(lambda sheet: sheet.write_rich_text(2, 2, ["49", ("1", RAISED)])),
    "ods formula": ods('<table:table-cell table:formula="of:=[.B3]*2"/>'),
    "ods error": ods(
        '<table:table-cell table:formula="of:=1/0" office:value-type="float" office:value="0">'
        "<text:p>#DIV/0!</text:p></table:table-cell>"
    ),
    "ods footnote": ods(
        '<table:table-cell office:value-type="string"><text:p>49<text:span text:style-name="T1">1</text:span>'
        "</text:p></table:table-cell>"
    ),
}


@pytest.mark.parametrize("content", FAILED.values(), ids=FAILED)
def test_a_cell_that_is_not_a_plain_number_stops_the_run(read_tables, content):
    with pytest.raises(InputError, match="row 3, column 'PS'"):
        read_tables(catch=content)
