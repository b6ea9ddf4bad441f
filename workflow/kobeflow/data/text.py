"""Cells and headings as text."""

import re
import unicodedata

Cell = str | float
Row = tuple[int, list[Cell]]
MAX_BYTES = 100_000_000


def trim(cell: str) -> str:
    cell = re.sub("[\x00-\x08\x0e-\x1b\x7f\u200b\u200e\u200f\u2060\ufeff]", "", unicodedata.normalize("NFC", cell))
    return " ".join(cell.split())


def fold(heading: Cell) -> str:
    """A heading without case, accents, spaces or punctuation, for matching."""
    return "".join(c for c in unicodedata.normalize("NFKD", str(heading)).casefold() if c.isalnum())


def words(heading: str) -> list[str]:
    """The words and numbers of a heading such as `TotalCatch_2 (t)`, folded."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", heading) if not unicodedata.combining(c))
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).casefold())


def shown(cell: Cell) -> str:
    """A workbook's 3.0 was typed as 3."""
    return f"{cell:.15g}" if isinstance(cell, float) else cell
