"""The works that a study file cites, checked against the bibliographies before anything is fitted."""

import re
from collections.abc import Iterator

from kobeflow import resources
from kobeflow.errors import suggest
from kobeflow.loading.schema import Study

_OPENING = re.compile(r"%[^\n]*|@(?P<kind>\w+)\s*\{\s*(?P<key>[^\s,={}]*)")  # a comment, or `@article{hamel2022`
_MARK = re.compile(r'\\.|[{}"%\n]')  # One that is escaped opens and closes nothing.
_NOT_WORKS = ("comment", "preamble", "string")


def _end_of_entry(text: str, inside: int, has_fields: bool) -> int:
    depth = 1
    is_quoted = False
    is_comment = False
    for mark in _MARK.finditer(text, inside):
        is_between_fields = has_fields and depth == 1 and not is_quoted
        if is_comment:
            is_comment = mark[0] != "\n"
        elif mark[0] == "%":
            is_comment = is_between_fields
        elif mark[0] == '"' and depth == 1:
            is_quoted = not is_quoted
        else:
            depth += {"{": 1, "}": -1}.get(mark[0], 0)
        if not depth:
            return mark.end()
    return len(text)


def keys_of(bibliography: str) -> Iterator[str]:
    """Yield the key of each work in BibTeX's text. As for Pandoc, a % starts a comment anywhere but in a value."""
    position = 0
    while found := _OPENING.search(bibliography, position):
        position = found.end()
        if found["kind"]:
            kind = found["kind"].lower()
            position = _end_of_entry(bibliography, position, has_fields=kind != "comment")
            if kind not in _NOT_WORKS:
                yield found["key"]


def check_citations(study: Study) -> None:
    """Refuse a source of the life history that cites no known work. The paper would fail only after the fits."""
    sources = study.prior_simulation.sources if study.prior_simulation else {}
    cited = {name: source.cite for name, source in sources.items() if source.cite}
    if not cited:
        return
    files = filter(None, [study.report.bibliography, resources.REPORT / "assets" / "references.bib"])
    known = [key for file in files for key in keys_of(file.read_text(encoding="utf-8", errors="replace"))]
    for name, key in cited.items():
        if key not in known:
            raise study.error(
                f"prior_simulation.sources.{name}.cite: no work has the key '{key}'. "
                f"Add it to the file that report.bibliography names, or correct it. {suggest(key, known)}"
            )
