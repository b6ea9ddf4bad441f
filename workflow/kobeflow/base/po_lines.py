"""Refuse the slips in a .po file that Babel would read as something else."""

import re
from dataclasses import dataclass
from pathlib import Path

from kobeflow.errors import InputError

_LINE = re.compile(r'(?:(msgctxt|msgid|msgid_plural|msgstr(?:\[[012]\])?) +)?"((?:[^"\\]|\\["\\nt])*)"')
_N_PLURALS = re.compile(r"nplurals\s*=\s*([^;\\]*)", re.IGNORECASE)
_FOLLOWERS = {
    "start": ("msgctxt", "msgid"),
    "msgctxt": ("msgid",),
    "msgid": ("msgid_plural", "msgstr"),
    "msgid_plural": ("msgstr[n]",),
    "msgstr": ("msgctxt", "msgid"),
    "msgstr[n]": ("msgstr[n]", "msgctxt", "msgid"),
}
_ORDER = "Write msgid and then msgstr; or, for a plural, msgid, msgid_plural, msgstr[0] and msgstr[1]."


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
    """Refuse a line that is not whole, out of order or given twice, and a header with a wrong count of plurals."""
    first_lines: dict[tuple[str, str], int] = {}
    message = ""
    fields = _fields(file, lines)
    for field in fields:
        if field.keyword == "msgid":
            message = field.words
        first = first_lines.setdefault((message, field.keyword), field.line)
        if first != field.line:
            raise InputError(f"{file}, line {field.line}: line {first} has this {field.keyword} already. Remove one.")
        if not message and any(count.strip() not in ("1", "2", "3") for count in _N_PLURALS.findall(field.words)):
            raise InputError(f"{file}, line {field.line}: nplurals in this header must be 1, 2 or 3. Write 2.")
    _check_order(file, fields)


def _check_order(file: Path, fields: list[_Field]) -> None:
    """Babel drops, without a word, a translation that does not follow its English."""
    if not fields:
        return
    last = "start"
    for field in fields:
        keyword = re.sub(r"\d", "n", field.keyword)
        if keyword not in _FOLLOWERS[last]:
            raise InputError(f"{file}, line {field.line}: {field.keyword} cannot come here. {_ORDER}")
        last = keyword
    if not last.startswith("msgstr"):
        raise InputError(f"{file}, line {fields[-1].line}: this has no translation after it. {_ORDER}")
