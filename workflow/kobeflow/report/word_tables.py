"""Fit the Word file's tables to their contents, so that no number is broken and no short table is split.

Word and LibreOffice break whatever is wider than its column, even between two digits, and any range at its dash.
"""

import re
from xml.dom.minidom import Document, Element
from xml.sax.saxutils import escape

from kobeflow.report.word_xml import children, insert, set_property, styles_by_name, text_of, text_width, value

_MOST_ROWS_KEPT_TOGETHER = 25  # about half a page
_MARGIN = 60  # on each side of a cell. Lengths are in twentieths of a point, and sizes of type in half-points.
_SMALLEST_TYPE = 12
# A cell with no words but "to" and the unit t: `13,100 ± 57`, `<1%`, `10⁻⁷`, `10,000 t` or `0.1 (-0.2 to 0.3)`
_NUMBERS = re.compile(r"(?=.*\d)(?:[\W\d⁰¹²³⁴⁵⁶⁷⁸⁹]|(?<= )to(?= )|(?<=\d)e(?=[-−+]?\d)|(?<= )t$)+")
# The widths of characters in ems. They are a little above those of Times and Arial in bold, and about those of
# regular DejaVu Serif, in which LibreOffice sets the file on a machine that lacks those. A heading may break there.
_EMS = (
    (" .,:;/'’!|ijl", 0.35),
    ("()[]tfr⁻⁰¹²³⁴⁵⁶⁷⁸⁹", 0.43),
    ("csvxyz", 0.57),
    ("aeo", 0.6),
    ("0123456789–†", 0.65),
    ("−+±<>≈×≤≥", 0.85),
    ("%‰mwMW—", 1.0),
)
_CAPITAL_EMS = 0.77
_OTHER_EMS = 0.65


def fit_tables(document: Document, styles: Document) -> None:
    """Set each table's columns by what they hold."""
    size = _type_size(styles)
    room = text_width(document)
    for table in document.getElementsByTagName("w:tbl"):
        rows = [children(row, "w:tc") for row in children(table, "w:tr")]
        grid = table.getElementsByTagName("w:gridCol")
        is_plain = all(len(cells) == len(grid) for cells in rows)  # an author's may have merged cells
        if rows and is_plain and value(table, "w:tblPr", "w:tblStyle") == "Table":
            widths = _fit_columns(table, list(zip(*rows, strict=True)), size, room)
            for column, width in zip(grid, widths, strict=True):
                column.setAttribute("w:w", str(round(width)))
            _set_properties(table)
            _keep_together(table)


def _type_size(styles: Document) -> int:
    """Find the size of the type in a cell. That of its paragraph's style outranks that of the table's."""
    named = styles_by_name(styles)
    by_rank = [named[name] for name in ("compact", "body text", "normal", "table") if name in named]
    sizes = [value(style, "w:rPr", "w:sz") for style in by_rank]
    sizes += [value(default, "w:rPr", "w:sz") for default in styles.getElementsByTagName("w:rPrDefault")]
    return next((int(size) for size in sizes if size.isdigit()), 20)


def _ems(words: str) -> float:
    def of(character: str) -> float:
        other = _CAPITAL_EMS if character.isupper() else _OTHER_EMS
        return next((ems for group, ems in _EMS if character in group), other)

    return sum(map(of, words))


def _needs(column: tuple[Element, ...]) -> list[float]:
    """Give the ems that a column needs to keep whole its numbers; words too; estimates with intervals; and cells."""
    cells = [text_of(paragraph) for cell in column for paragraph in children(cell, "w:p")]
    numeric = [cell for cell in cells if _NUMBERS.fullmatch(cell)]
    words = [word for cell in cells for word in cell.split(" ")]
    numbers = [part for cell in numeric for part in re.split(r" (?=\()", cell)]
    numbers += [word for word in words if _NUMBERS.fullmatch(word)]
    body = [text_of(cell) for cell in column[1:]]  # a heading may take several lines
    needs = []
    widest = 1.0
    for kept_whole in (numbers, words, numeric, body):
        widest = max([widest, *map(_ems, kept_whole)])
        needs.append(widest)
    return needs


def _fit_columns(table: Element, columns: list[tuple[Element, ...]], size: int, room: int) -> list[float]:
    """Give the columns' widths. If they are too many, intervals take a line of their own, and the type shrinks."""
    steps = list(zip(*map(_needs, columns), strict=True))
    _, for_words, for_estimates, _ = steps
    room -= 2 * _MARGIN * len(columns)
    fitting = max(int(room / (10 * sum(for_words))), _SMALLEST_TYPE)
    if fitting < size:
        size = fitting
        _set_type_size(table, size)
    em = 10 * size
    widths = _shared(room / em, steps)
    for column, width, needed in zip(columns, widths, for_estimates, strict=True):
        if width < needed:
            for cell in column:
                _break_before_interval(cell)
    return [width * em + 2 * _MARGIN for width in widths]


def _shared(room: float, steps: list[tuple[float, ...]]) -> list[float]:
    """Meet the columns' needs step by step. What is left goes toward the first step that there is no room for."""
    met = [0.0] * len(steps[0])
    for needs in steps:
        if sum(needs) > room:
            share = (room - sum(met)) / (sum(needs) - sum(met))
            return [has + share * (need - has) for has, need in zip(met, needs, strict=True)]
        met = list(needs)
    return [has + (room - sum(met)) / len(met) for has in met]


def _break_before_interval(cell: Element) -> None:
    """Start a new line at the bracket of `0.73 (0.54–0.99)`, which would otherwise break at the dash."""
    if not _NUMBERS.fullmatch(text_of(cell)):
        return
    ends_with_space = False
    for run in cell.getElementsByTagName("w:r"):
        words = text_of(run)
        before, bracket, after = words.partition("(")
        if bracket and (before.endswith(" ") or (ends_with_space and not before)):
            for piece in children(run, "w:t"):
                run.removeChild(piece)
            insert(run, f"{_piece(before)}<w:br/>{_piece(bracket + after)}")
            return
        ends_with_space = words.endswith(" ")


def _piece(words: str) -> str:
    return f'<w:t xml:space="preserve">{escape(words)}</w:t>'


def _set_type_size(table: Element, size: int) -> None:
    for run in table.getElementsByTagName("w:r"):
        if not children(run, "w:rPr"):
            insert(run, "<w:rPr/>", next(iter(children(run)), None))
        properties = children(run, "w:rPr")[0]
        insert(properties, f'<w:sz w:val="{size}"/>', _first(properties, "w:highlight", "w:u", "w:vertAlign", "w:lang"))


def _set_properties(table: Element) -> None:
    """State the margins that the widths allow for. With `autofit`, Word itself widens a column for a wider font."""
    properties = children(table, "w:tblPr")[0]
    for old in (*children(properties, "w:tblW"), *children(properties, "w:tblLayout")):
        properties.removeChild(old)
    insert(properties, '<w:tblW w:type="pct" w:w="5000"/>', _first(properties, "w:jc", "w:tblInd", "w:tblLook"))
    margins = "".join(f'<w:{side} w:w="{_MARGIN}" w:type="dxa"/>' for side in ("left", "right"))
    layout = f'<w:tblLayout w:type="autofit"/><w:tblCellMar>{margins}</w:tblCellMar>'
    insert(properties, layout, _first(properties, "w:tblLook"))


def _keep_together(table: Element) -> None:
    """Keep each row on one page, and each of a short table's with the next. A long table's header repeats."""
    rows = children(table, "w:tr")
    for row in rows:
        if not children(row, "w:trPr"):
            insert(row, "<w:trPr/>", _first(row, "w:tc"))
        insert(children(row, "w:trPr")[0], "<w:cantSplit/>")
    held = rows[:-1] if len(rows) <= _MOST_ROWS_KEPT_TOGETHER else rows[:1]
    for row in held:
        for paragraph in row.getElementsByTagName("w:p"):
            set_property(paragraph, "w:keepNext")


def _first(parent: Element, *tags: str) -> Element | None:
    """Find the first child with one of these tags. Word insists on the order of properties."""
    return next((one for one in children(parent) if one.tagName in tags), None)
