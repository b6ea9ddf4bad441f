"""Refuse the slips in a .po file that Babel would read as something else."""

import re
from dataclasses import dataclass
from pathlib import Path

from kobeflow.errors import InputError

_LINE = re.compile(r'(?:(msgctxt|msgid|msgid_plural|msgstr(?:\[[012]\])?) +)?"((?:[^"\\]|\\["\\nt])*)"')
_N_PLURALS = re.compile(r"nplurals\s*=\s*([^;\\]*)", re.IGNORECASE)


@dataclass
class _Field:
    line: int
    keyword: str
    words: str


def _fields(file: Path, lines: list[str]) -> list[_Field]:
    """Read each keyword with its text, which may run on over further lines."""
    fields: list[_Field] = []
    for number, line in enumerate(map(str.strip, lines), start=1):
        if not line or line.startswith("#"):
            continue
        found = _LINE.fullmatch(line)
        if not found or not (found[1] or fields):
            raise InputError(
                f"{file}, line {number}: this cannot be read as a .po file. Write msgid or msgstr, a space, and the "
                'text between two straight quotes, with nothing after them. Within the text, write \\" for a quote.'
            )
        if found[1]:
            fields.append(_Field(number, found[1], found[2]))
        else:
            fields[-1].words += found[2]
    return fields


def check_lines(file: Path, lines: list[str]) -> None:
    """Refuse a line that is not whole, a message or a translation that is given twice, and too many plural forms."""
    first_lines: dict[tuple[str, str], int] = {}
    message = ""
    for field in _fields(file, lines):
        if field.keyword == "msgid":
            message = field.words
        first = first_lines.setdefault((message, field.keyword), field.line)
        if first != field.line:
            raise InputError(f"{file}, line {field.line}: line {first} has this {field.keyword} already. Remove one.")
        if not message and any(count.strip() not in ("1", "2", "3") for count in _N_PLURALS.findall(field.words)):
            raise InputError(f"{file}, line {field.line}: nplurals in this header cannot be more than 3. Write 2.")
