"""Arrange the written paper as its authors ask: add their parts, and leave out or reorder ours.

It works on the finished Markdown, by its labels, so a template needs to know nothing of it.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from kobeflow.errors import InputError
from kobeflow.study.report import Report
from kobeflow.study.sections import CONTENTS, SECTIONS, is_one_of

_HEADING = re.compile(r"(#{1,2}) +(.*?)(?: *\{#(sec-[\w-]+)[^}]*\})? *$")
_FENCE = re.compile(r" {0,3}(```|~~~)")
_AUTHORS = "<!-- authors -->"  # in a template, before prose that belongs to the chapter and not to its last section
_LABEL = re.compile(r"\{#((?:sec|fig|tbl|eq)-[\w-]+)")
_FLOAT = re.compile(r"^(?:!\[.*\]\(.*\)|(?:\|.*\n)+\n: .*)\{#((?:fig|tbl)-[\w-]+).*\}$", re.MULTILINE)
_REFERENCE = r"(?<![\\\w])@((?:sec|fig|tbl|eq)-[\w-]*\w)"
_BRACKETED = re.compile(rf" ?\(({_REFERENCE}(?:(?:, | and ){_REFERENCE})*)\)")
_NOUNS = {"sec": "a section", "fig": "a figure", "tbl": "a table", "eq": "an equation"}
_CONTENTS = "\n```{=typst}\n#outline(title: none, depth: 2, indent: 1.5em)\n```\n"
_LEADING = ("fig-sr-probable-status", "fig-trend", "fig-procedure-curves")
_FRONT = ("", "sec-summary", "sec-failed-checks")


@dataclass
class _Part:
    label: str = ""
    lines: list[str] = field(default_factory=list)
    parts: list["_Part"] = field(default_factory=list)

    def text(self) -> str:
        return "\n".join([*self.lines, *(part.text() for part in self.parts)])

    def holders(self) -> Iterator["_Part"]:
        yield self
        yield from self.parts


def _outside_code(markdown: str) -> Iterator[tuple[str, bool]]:
    fenced = False
    for line in markdown.split("\n"):
        fenced ^= bool(_FENCE.match(line))
        yield line, not fenced


def _outline(markdown: str) -> _Part:
    """Chapters, and their sections. The first part of the paper is what comes before any heading."""
    paper = _Part(parts=[current := _Part()])
    for line, outside in _outside_code(markdown):
        heading = _HEADING.match(line) if outside else None
        if heading or line == _AUTHORS:
            holder = paper if heading and heading[1] == "#" else paper.parts[-1]
            holder.parts.append(current := _Part((heading and heading[3]) or ""))
        if line != _AUTHORS:
            current.lines.append(line)
    return paper


def _find(paper: _Part, name: str) -> tuple[_Part, _Part] | None:
    """The last part of that name, with the part that holds it."""
    found = [(holder, part) for holder in paper.holders() for part in holder.parts if is_one_of(part.label, name)]
    return found[-1] if found else None


def _place(paper: _Part, name: str) -> tuple[_Part, int]:
    """Just after a section. Where the results gave no cause to write it, after the last one that comes before it."""
    chapter = SECTIONS[name].chapter if name in SECTIONS else None
    siblings = [other for other, section in SECTIONS.items() if section.chapter == chapter]
    earlier = siblings[: siblings.index(name)] if name in siblings else []
    if found := next(filter(None, (_find(paper, one) for one in [name, *reversed(earlier)])), None):
        return found[0], next(i for i, part in enumerate(found[0].parts) if part is found[1]) + 1
    return (holder[1], 0) if chapter and (holder := _find(paper, chapter)) else (paper, len(paper.parts))


def _under(level: int, markdown: str) -> list[str]:
    """With its headings moved to lie below one of this level."""
    lines = [(line, re.match(r"#+(?= )", line) if outside else None) for line, outside in _outside_code(markdown)]
    top = min((found.end() for _, found in lines if found), default=0)
    return ["#" * (found.end() - top + level + 1) + line[found.end() :] if found else line for line, found in lines]


def _add(paper: _Part, report: Report, own: dict[str, str]) -> None:
    latest: dict[str, str] = {}  # so that several after one section keep their order
    for name, section in report.sections.items():
        holder, position = _place(paper, latest.get(section.after, section.after))
        level = 1 if holder is paper else 2
        title, _, body = own[f"sec-{name}"].partition("\n")
        lines = ["", f"{'#' * level} {title} {{#sec-{name}}}", "", *_under(level, body), ""]
        holder.parts.insert(position, _Part(f"sec-{name}", lines))
        latest[section.after] = name
    for label, item in report.own_floats().items():
        holder, position = _place(paper, item.section)
        (holder.parts[position - 1] if position else holder).lines += ["", own[label], ""]


def _lead_with_a_figure(paper: _Part) -> None:
    """Without a model the summary has no figure of its own, so the one that shows the findings moves there."""
    summary = _find(paper, "summary")
    if not summary or "{#fig-managers " in summary[1].text():
        return
    parts = [part for chapter in paper.parts for part in chapter.holders()]
    shown = ((part, line) for label in _LEADING for part in parts for line in part.lines if f"{{#{label} " in line)
    if found := next(shown, None):
        found[0].lines.remove(found[1])
        summary[1].lines += ["", found[1], ""]


def _reorder(holder: _Part, order: list[str]) -> None:
    """Those that are named exchange places, and the rest stay."""
    ranks = {
        i: rank for i, part in enumerate(holder.parts) for rank, name in enumerate(order) if is_one_of(part.label, name)
    }
    moved = [holder.parts[i] for i in sorted(ranks, key=ranks.__getitem__)]
    for position, part in zip(ranks, moved, strict=True):
        holder.parts[position] = part


def _without_references(markdown: str, gone: set[str]) -> str:
    """A pointer in brackets goes, and so does a sentence that only points. Any other says that its part is left out."""

    def bracketed(found: re.Match[str]) -> str:
        labels = re.findall(_REFERENCE, found[1])
        kept = ", ".join(f"@{label}" for label in labels if label not in gone)
        if gone.isdisjoint(labels):
            return found[0]
        return f" ({kept})" if kept else ""

    def named(found: re.Match[str]) -> str:
        if found[1] not in gone:
            return found[0]
        words = f"{_NOUNS[found[1].split('-')[0]]} that is not printed here"
        opens = re.search(r"(^|\. |^: )$", found.string[: found.start()])
        return words.capitalize() if opens else words

    lines = []
    for line in _BRACKETED.sub(bracketed, markdown).split("\n"):
        for sentence in re.findall(r"(?:^|(?<=\. ))@(?:[^.]|\.(?=\S))*\.(?: |$)", line):
            if gone.issuperset(re.findall(_REFERENCE, sentence) or [""]):
                line = line.replace(sentence, "").rstrip() or _AUTHORS
        if line != _AUTHORS:
            lines.append(re.sub(_REFERENCE, named, line))
    return "\n".join(lines)


def arranged(document: str, report: Report, own: dict[str, str]) -> str:
    """`own` is the Markdown of the authors' parts, by label. A section's first line is its title."""
    front, rule, body = document.partition("\n---\n")
    paper = _outline(body)
    if "summary" not in report.leave_out:
        _lead_with_a_figure(paper)
    _add(paper, report, own)
    written = _LABEL.findall(paper.text())
    for label in (label for label in own if written.count(label) > 1):
        raise InputError(f"report: the paper already has a part labelled {label}. Give yours another name.")

    def left_out(label: str) -> bool:
        return label not in own and any(is_one_of(label, name) for name in report.leave_out)

    for holder in list(paper.holders()):
        holder.parts = [part for part in holder.parts if not left_out(part.label)]
        _reorder(holder, report.order)
    if CONTENTS not in report.leave_out:
        position = next((i for i, part in enumerate(paper.parts) if part.label not in _FRONT), len(paper.parts))
        paper.parts.insert(position, _Part(lines=[_CONTENTS]))
    body = _FLOAT.sub(lambda found: "" if left_out(found[1]) else found[0], paper.text())
    gone = set(written) - set(_LABEL.findall(body))
    for label in sorted(gone & report.references()):
        raise InputError(f"report.leave_out: your text refers to @{label}, which that removes. Change one of them.")
    return front + rule + (_without_references(body, gone) if gone else body)
