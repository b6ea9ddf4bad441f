"""Numbers as people write them: decimal commas, thousands separators and words for missing."""

import math
import re
import unicodedata
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from kobeflow.data.cells import Cell, Cells
from kobeflow.errors import InputError

MISSING_WORDS = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "–", "—", "."}
MISSING_CODES = (-999, -9999)
_OTHER = {".": ",", ",": "."}


class EitherMark(InputError):
    """No number in a file shows which mark is the decimal one."""

    def __init__(self, path: Path, row: int, cell: Cell) -> None:
        self.row = row
        self.question = f"'{cell}' could hold a decimal mark or a thousands separator."
        super().__init__(f"{path}, row {row}: {self.question} Set 'decimal' to comma or point.")


def is_missing(cell: Cell) -> bool:
    return cell in MISSING_CODES if isinstance(cell, float) else cell.casefold() in MISSING_WORDS


def parse(cell: Cell, decimal: str) -> float | None:
    """The number in `cell`; NaN if it marks a missing value; None if it is not a number."""
    if is_missing(cell):
        return math.nan
    if isinstance(cell, float):
        return cell
    # Normalising would turn a footnote's mark, a fraction or a circled figure into more digits.
    if any(unicodedata.category(character) in ("No", "Nl", "Lm") for character in cell):
        return None
    text = unicodedata.normalize("NFKC", cell).replace("−", "-")
    group = f"[{_OTHER[decimal]} '’]"
    whole = rf"\d+|[1-9]\d{{0,2}}(?:{group}\d{{3}})+|[1-9]\d?(?:{group}\d\d)+{group}\d{{3}}"
    if not re.fullmatch(rf"[+-]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?", text):
        return None
    value = float(re.sub(group, "", text).replace(",", "."))
    if not math.isfinite(value):
        return None
    return math.nan if value in MISSING_CODES else value


def decimal_mark(cells: Cells, stated: str | None) -> str:
    """The file's decimal mark, from the numbers that can be read in one way only."""
    if stated:
        return "." if stated == "point" else ","
    evidence: dict[str, tuple[int, Cell]] = {}
    either: dict[str, tuple[int, Cell]] = {}
    for number, row in cells.rows:
        for cell in row:
            if isinstance(cell, float) or is_missing(cell) or not re.search("[.,]", cell):
                continue
            fits = [mark for mark in ".," if parse(cell, mark) is not None]
            if len(fits) == 1:
                evidence.setdefault(fits[0], (number, cell))
            elif fits:
                either.setdefault("," if "," in cell else ".", (number, cell))
    if len(evidence) == 2:
        row_a, a = evidence["."]
        row_b, b = evidence[","]
        raise InputError(
            f"{cells.path}, row {row_b}: '{b}' has a decimal comma, but '{a}' in row {row_a} has a decimal "
            "point. Use one of them throughout."
        )
    if evidence:
        return next(iter(evidence))
    # Where commas part the columns, the convention is the decimal point.
    if not either or cells.delimiter == "," or (cells.delimiter != ";" and "," not in either):
        return "."
    number, cell = either.get(",") or either["."]
    raise EitherMark(cells.path, number, cell)


def doubtful_mark(cells: Sequence[Cell], decimal: str) -> int | None:
    """The position of a number such as 1.100, in a series that runs far more smoothly if that is 1100."""
    known = [(at, cell, value) for at, cell in enumerate(cells) if (value := parse(cell, decimal)) and value > 0]
    marked = {at for at, cell, _ in known if isinstance(cell, str) and decimal in cell}
    if not marked or not all(re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", str(cells[at])) for at in marked):
        return None

    def roughness(factor: int) -> float:
        logs = [math.log10(value * (factor if at in marked else 1)) for at, _, value in known]
        return sum(abs(after - before) for before, after in pairwise(logs))

    return min(marked) if roughness(1) - roughness(1000) > 1.5 else None
