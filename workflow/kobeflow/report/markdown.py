"""Markdown in which users' text can only ever be text."""

import math
import re
from collections.abc import Iterable, Sequence

from jinja2 import Undefined

from kobeflow.base.characters import on_one_line
from kobeflow.base.shades import shade

_SPECIAL = re.compile(r"""[\\`*_{}\[\]<>#$|~^@&"'!]|^[-+:=%(]|[-:](?=[-:])|\.(?=\.)""")
_LIST_MARKER = re.compile(r"^(\w+)([.)])(?= |$)")
_NO_BREAK = re.compile("([\u00a0\u202f])")  # the spaces within a French number, and before its signs
_WIDEST_COLUMN = 36  # in characters
_WIDEST_PROSE = 72  # for a column with a cell of over twice that length, and so holds sentences
_JOINER = "\u2060"  # parts two characters unseen
QUARTOS_UUIDS = (
    "0ceaefa1-69ba-4598-a22c-09a6ac19f8ca",
    "273dae7e-3633-4385-9b0c-203d2d7a2d37",
    "3ab579b5-63b4-445d-bc1d-85bf6c4c04de",
    "3ade8a4a-fb1d-4a6c-8409-ac45482d5fc9",
    "85b77c8a-261c-4f58-9b04-f21c67e0a758",
    "a6aa6f25-0bee-4a7f-929b-71fcb7eba592",
    "b58fc729-690b-4000-b19f-365a4093b2ff",
    "cf5733e5-0370-4aae-8689-61bad1dd9ec0",
)
"""Those in Quarto's filters. Any other is left whole, for it may be part of an address that a reader will copy."""
# Quarto acts on these after Pandoc has read them, and so even when they are escaped: the two ends of a shortcode, and
# the UUIDs that mark its own encoded Markdown.
_QUARTOS_OWN = re.compile(
    "|".join([r"\{\{(?=<)", r">(?=\}\})", *(f"{uuid[:8]}(?={uuid[8:]})" for uuid in QUARTOS_UUIDS)]), re.IGNORECASE
)


class Markup(str):
    """Markdown that we built, and so is not escaped again."""


def text(value: object) -> Markup:
    """Write a value as literal text. Only what Markdown would act on is escaped, to keep the source readable."""
    if isinstance(value, Markup):
        return value
    if isinstance(value, Undefined):
        str(value)  # raises, naming what the template asked for
    words = "".join(part if _NO_BREAK.fullmatch(part) else on_one_line(part) for part in _NO_BREAK.split(str(value)))
    if re.fullmatch(r"-?[\d.,]*\d%?", words):
        return Markup(words.replace("-", "−"))
    # At the start of a line, more spaces would open a block of code, and a list's marker may follow one.
    space = " " if words.startswith(" ") else ""
    parted = _QUARTOS_OWN.sub(rf"\g<0>{_JOINER}", words.lstrip(" "))
    escaped = _LIST_MARKER.sub(r"\1\\\2", _SPECIAL.sub(r"\\\g<0>", parted))
    return Markup(space + escaped)


def join(parts: Iterable[object], separator: str = "") -> Markup:
    """Join text and Markdown, with the text escaped."""
    return Markup(separator.join(map(text, parts)))


def shaded(cell: object, probability: float) -> Markup:
    """Colour a table's cell by the probability of something good. `shade.lua` fills it in each format."""
    return text(cell) if math.isnan(probability) else Markup(f"[{text(cell)}]{{shade={shade(probability)[1:]}}}")


def table(label: str, caption: object, rows: Sequence[Sequence[object]], align: str, most_columns: int) -> Markup:
    """Write a captioned table whose first row is its header. One too wide for the page continues in further tables."""
    # Quarto reads a caption again as the table's attributes, from the first word that opens with a brace.
    caption = _one_line(caption).replace("\\{", f"{_JOINER}\\{{")
    parts = []
    for start in range(1, max(len(rows[0]), 2), most_columns - 1):
        part = [[row[0], *row[start : start + most_columns - 1]] for row in rows]
        more = start > 1
        words = f"{reference(label, 'tbl')}, continued." if more else caption
        own_label = f"{label}-{start}" if more else label
        parts.append(f"\n{_pipe_table(part, align)}\n\n: {words} {{#tbl-{own_label}}}\n")
    return Markup("".join(parts))


def _pipe_table(rows: Sequence[Sequence[object]], align: str) -> str:
    """`align` has an l, c or r for each column; the last repeats."""
    cells = [[text(cell) for cell in row] for row in rows]
    align = align.ljust(len(cells[0]), align[-1])
    rules = []
    for column, side in zip(zip(*cells, strict=True), align, strict=False):
        shown = [re.sub(r"[\\~*]|^\[|\]\{shade=\w+\}$", "", cell) for cell in column]
        longest_word = max((len(word) for cell in shown for word in cell.split()), default=1)
        # Pandoc shares the page among the columns in proportion to their dashes.
        longest_cell = max(map(len, shown[1:]), default=0)
        most = _WIDEST_PROSE if longest_cell > 2 * _WIDEST_PROSE else _WIDEST_COLUMN
        width = max(longest_word + 5, min(longest_cell + 3, most))
        rules.append({"l": ":{}-", "c": ":{}:", "r": "-{}:"}[side].format("-" * (width - 1)))
    lines = [f"| {' | '.join(row)} |" for row in cells]
    lines.insert(1, f"|{'|'.join(rules)}|")
    return "\n".join(lines)


def reference(name: str, kind: str = "fig") -> Markup:
    """Write a cross-reference to a figure, or to another kind of part."""
    return Markup(f"@{kind}-{name}")


def figure(name: str, caption: object, alt: object, file: str | None = None, width: float = 1) -> Markup:
    """Write a captioned figure. The file of one of ours has no extension, for each format adds its own."""
    # An attribute has no emphasis or subscripts. Its escapes must stay, for Pandoc would turn `&lt;` into `<`.
    quoted = re.sub(r"(\\.)|[~*]", r"\1", _one_line(text(alt)))
    quoted = re.sub(r'(\\.)|"', lambda found: found[1] or '\\"', quoted)
    source = file or f"figures/{name}"
    attributes = f'#fig-{name} fig-alt="{quoted}" width={width:.0%}'
    return Markup(f"\n![{_one_line(caption)}]({source}){{{attributes}}}\n")


def _one_line(markdown: object) -> str:
    return re.sub(r"[^\S\u00a0\u202f]+", " ", str(markdown)).strip()
