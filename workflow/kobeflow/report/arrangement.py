"""Arrange the written paper as its authors ask: add their parts, and leave out or reorder ours.

It works on the finished Markdown, by its labels, so a template needs to know nothing of it.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product

from kobeflow.errors import InputError
from kobeflow.report import word_navigation
from kobeflow.study.report import Report
from kobeflow.study.sections import CONTENTS, FRONT, SECTIONS, is_one_of

# A chapter's or a section's heading, with its level, title and any label: `## Status {#sec-status .unnumbered}`.
_HEADING = re.compile(r"(#{1,2}) +(.*?)(?: *\{#(sec-[\w-]+)[^}]*\})? *$")
_HASHES = re.compile(r"#+(?= )")  # those that begin a heading of any level
_FENCE = re.compile(r" {0,3}(```|~~~)")
_AUTHORS = "<!-- authors -->"  # in a template, before prose that belongs to the chapter and not to its last section
_LABEL = re.compile(r"\{#((?:sec|fig|tbl|eq)-[\w-]+)")  # where a part is given its label: `{#fig-kobe`
_FLOAT = re.compile(
    r"""
    ^(?: !\[.*\]\(.*\)                   # a figure, `![Caption](kobe.png)`,
       | (?:\|.*\n)+ \n:[ ].*            # or a table's rows, a blank line and `: Caption`;
    )
    \{\#((?:fig|tbl)-[\w-]+).*\}$        # and then its label, `{#fig-kobe width=80%}`
    """,
    re.MULTILINE | re.VERBOSE,
)
_REFERENCE = r"(?<![\\\w])@((?:sec|fig|tbl|eq)-[\w-]*\w)"  # `@fig-kobe`, but not `\@fig-kobe` or an e-mail address
_BRACKETED = re.compile(rf" ?\(({_REFERENCE}(?:(?:, | and ){_REFERENCE})*)\)")  # ` (@fig-a, @fig-b and @tbl-c)`
# A sentence that opens with an @, as `@fig-kobe shows the status. ` does. The point of 0.5 does not end it.
_POINTING_SENTENCE = re.compile(r"(?:^|(?<=\. ))@(?:[^.]|\.(?=\S))*\.(?: |$)")
_BEFORE_A_SENTENCE = re.compile(r"(^|\. |^: )$")  # nothing, a full stop, or the colon that begins a caption
_NOUNS = {"sec": "a section", "fig": "a figure", "tbl": "a table", "eq": "an equation"}
_CONTENTS = f"""
```{{=typst}}
#outline(title: none, depth: 2, indent: 1.5em)
```

```{{=openxml}}
{word_navigation.CONTENTS}
```
"""
_LEADING = ("fig-sr-probable-status", "fig-trend", "fig-procedure-curves")
_FRONT = ("", *FRONT)


@dataclass
class _Part:
    """The paper, a chapter or a section: its own lines, and then the parts that it holds."""

    label: str = ""
    lines: list[str] = field(default_factory=list)
    parts: list["_Part"] = field(default_factory=list)

    def text(self) -> str:
        return "\n".join([*self.lines, *(part.text() for part in self.parts)])

    def holders(self) -> Iterator["_Part"]:
        yield self
        yield from self.parts


def _outside_code(markdown: str) -> Iterator[tuple[str, bool]]:
    """Yield each line, and whether it is outside a fenced block of code."""
    fenced = False
    for line in markdown.split("\n"):
        if _FENCE.match(line):
            fenced = not fenced
        yield line, not fenced


def _outline(markdown: str) -> _Part:
    """Split the paper into chapters and their sections. Its first part is what comes before any heading."""
    current = _Part()
    paper = _Part(parts=[current])
    for line, outside in _outside_code(markdown):
        if line == _AUTHORS:
            current = _Part()
            paper.parts[-1].parts.append(current)
            continue
        heading = _HEADING.match(line) if outside else None
        if heading:
            hashes, _, label = heading.groups()
            holder = paper if hashes == "#" else paper.parts[-1]
            current = _Part(label or "")
            holder.parts.append(current)
        current.lines.append(line)
    return paper


def _find(paper: _Part, name: str) -> tuple[_Part, int] | None:
    """Find the last part of that name. Give the part that holds it, and its position there."""
    found = None
    for holder in paper.holders():
        for position, part in enumerate(holder.parts):
            if is_one_of(part.label, name):
                found = holder, position
    return found


def _part_named(paper: _Part, name: str) -> _Part | None:
    if found := _find(paper, name):
        holder, position = found
        return holder.parts[position]
    return None


def _place(paper: _Part, name: str) -> tuple[_Part, int]:
    """Give the holder and the position just after a section.

    Where the results gave no cause to write that section, the place is after the last one that comes before it.
    """
    chapter = SECTIONS[name].chapter if name in SECTIONS else None
    siblings = [other for other, section in SECTIONS.items() if section.chapter == chapter]
    earlier = siblings[: siblings.index(name)] if name in siblings else []
    for candidate in [name, *reversed(earlier)]:
        if found := _find(paper, candidate):
            holder, position = found
            return holder, position + 1
    written_chapter = _part_named(paper, chapter) if chapter else None
    if written_chapter:
        return written_chapter, 0
    return paper, len(paper.parts)


def _under(level: int, markdown: str) -> list[str]:
    """Give the lines of a text, with its headings moved to lie below one of this level."""
    lines = []
    depths = {}  # of the headings, by position
    for position, (line, outside) in enumerate(_outside_code(markdown)):
        lines.append(line)
        hashes = _HASHES.match(line)
        if hashes and outside:
            depths[position] = hashes.end()
    top = min(depths.values(), default=0)
    for position, depth in depths.items():
        lines[position] = "#" * (depth - top + level + 1) + lines[position][depth:]
    return lines


def _add(paper: _Part, report: Report, own: dict[str, str]) -> None:
    """Put the authors' sections, figures and tables where they ask for them."""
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
        before = holder.parts[position - 1] if position else holder
        before.lines += ["", own[label], ""]


def _add_summaries(paper: _Part, summaries: Sequence[str]) -> None:
    """Put the summaries in other languages after the English one, each as a chapter that has no sections."""
    holder, position = _place(paper, "summary")
    parts = [_Part(_LABEL.findall(summary)[0], ["", *summary.split("\n")]) for summary in summaries]
    holder.parts[position:position] = parts


def _lead_with_a_figure(paper: _Part) -> None:
    """Move the figure that shows the findings into the summary, which without a model has none of its own."""
    summary = _part_named(paper, "summary")
    if not summary or "{#fig-managers " in summary.text():
        return
    parts = [part for chapter in paper.parts for part in chapter.holders()]
    for label, part in product(_LEADING, parts):
        for line in part.lines:
            if f"{{#{label} " in line:
                part.lines.remove(line)
                summary.lines += ["", line, ""]
                return


def _reorder(holder: _Part, order: list[str]) -> None:
    """Put the parts that `order` names in that order. They exchange places, and the rest stay."""
    ranks = {}
    for position, part in enumerate(holder.parts):
        for rank, name in enumerate(order):
            if is_one_of(part.label, name):
                ranks[position] = rank
    moved = [holder.parts[i] for i in sorted(ranks, key=ranks.__getitem__)]
    for position, part in zip(ranks, moved, strict=True):
        holder.parts[position] = part


def _without_references(markdown: str, gone: set[str]) -> str:
    """Rewrite the references to parts that are `gone`.

    A pointer in brackets goes, and so does a sentence that only points. Any other says that its part is left out.
    """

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
        opens = _BEFORE_A_SENTENCE.search(found.string[: found.start()])
        return words.capitalize() if opens else words

    lines = []
    for line in _BRACKETED.sub(bracketed, markdown).split("\n"):
        is_emptied = False
        for sentence in _POINTING_SENTENCE.findall(line):
            labels = re.findall(_REFERENCE, sentence)
            if labels and gone.issuperset(labels):
                line = line.replace(sentence, "").rstrip()
                is_emptied = not line
        if not is_emptied and line != _AUTHORS:
            lines.append(re.sub(_REFERENCE, named, line))
    return "\n".join(lines)


def arranged(document: str, report: Report, own: dict[str, str], summaries: Sequence[str] = ()) -> str:
    """Give the paper with the authors' parts added, and with ours left out or reordered as `report` asks.

    `own` is the Markdown of the authors' parts, by label. A section's first line is its title. `summaries` are the
    chapters in other languages.
    """
    front, rule, body = document.partition("\n---\n")
    paper = _outline(body)
    if "summary" not in report.leave_out:
        _lead_with_a_figure(paper)
    _add_summaries(paper, summaries)
    _add(paper, report, own)
    written = _LABEL.findall(paper.text())
    for label in own:
        if written.count(label) > 1:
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
    if needed := gone & report.typed_references():
        label = min(needed)
        raise InputError(f"report.leave_out: your text refers to @{label}, which that removes. Change one of them.")
    return front + rule + (_without_references(body, gone) if gone else body)
