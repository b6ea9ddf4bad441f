"""Finish the page that either renderer made. It is done here, and not in a filter, so that both get just the same."""

import csv
import io
import json
import re
from pathlib import Path

from markupsafe import Markup

from kobeflow.base.csv_tables import no_formula
from kobeflow.report.web.download import data_address
from kobeflow.report.web.outline import Element, outline
from kobeflow.study.sections import FRONT

PARTS = "web.json"
_SCRIPT = "paper.js"
# The browser itself then refuses any request, even one from raw HTML in an author's prose.
_OFFLINE = Markup(
    """<meta http-equiv="Content-Security-Policy" content="default-src data: blob: 'unsafe-inline' 'unsafe-eval'">"""
)
_Edit = tuple[int, int, str]  # what replaces the page from one position to another


def finish(page: str, assets: Path) -> str:
    """Add the menu, the links to the numbers, the slider and the script to a rendered page.

    A document that kobeflow did not write has no stored parts, and gets the menu and its tables as printed.
    """
    if "</body>" not in page:  # an author's own template may make only a fragment
        return page
    parts = {}
    if (assets / PARTS).exists():
        parts = json.loads((assets / PARTS).read_text(encoding="utf-8"))
    root = outline(page)
    head = root.all("head")[0]
    body = root.all("body")[0]
    end = page.rindex("</body>")
    after_front = _after_front(body, end)
    script = (assets / _SCRIPT).read_text(encoding="utf-8")
    page = _edited(
        page,
        [
            (head.inside, head.inside, _OFFLINE),
            *((nav.start, nav.end, "") for nav in body.all("nav") if nav.id == "TOC"),
            *_links(body, parts.get("sources", {})),
            *_focusable(body),
            (after_front, after_front, parts.get("slider", "")),
            (end, end, f"{parts.get('numbers', '')}</main>\n<script>{script}</script>\n"),
        ],
    )
    body = outline(page).all("body")[0]
    return _edited(page, [(body.inside, body.inside, _menu(body))])


def _after_front(body: Element, end: int) -> int:
    """Find where the slider goes: after the summary and the failed checks, or else after the first chapter."""
    chapters = [heading.anchor for heading in _headings(body) if heading.tag == "h1"]
    last_of_front = max((place for place, chapter in enumerate(chapters) if chapter.id in FRONT), default=0)
    later = chapters[last_of_front + 1 :]
    return later[0].start if later else end


def _edited(page: str, edits: list[_Edit]) -> str:
    """Apply the edits. Additions at one position keep their order."""
    pieces = []
    done = 0
    for start, end, words in sorted(edits, key=lambda edit: edit[:2]):
        pieces += [page[done:start], words]
        done = end
    return "".join([*pieces, page[done:]])


def _headings(body: Element) -> list[Element]:
    found = (one for one in body.all("h1", "h2") if one.anchor.id)
    return [one for one in found if not any(outer.tag in ("header", "nav") for outer in one.around())]


def _menu(body: Element) -> str:
    """Make the menu, and open the page's main part after it.

    The menu is a popover, which opens without a script. On a wide screen, the style keeps it open.
    """
    entry = Markup('<li class="{}"><a href="#{}">{}</a></li>\n')
    entries = [entry.format(one.tag, one.anchor.id, one.text) for one in _headings(body)]
    return Markup(
        '\n<a class="skip" href="#start">Skip the menu</a>\n'
        '<button id="menu-button" type="button" popovertarget="menu">Contents</button>\n'
        '<nav id="menu" popover aria-label="Contents"><ul>\n{}</ul></nav>\n<main id="start" tabindex="-1">'
    ).format(Markup("").join(entries))


def _focusable(body: Element) -> list[_Edit]:
    """Let the keyboard reach each displayed equation and block of code, which scroll on a narrow screen."""
    equations = [one for one in body.all("math") if one.attributes.get("display") == "block"]
    after_names = [one.start + len(f"<{one.tag}") for one in (*equations, *body.all("pre"))]
    return [(place, place, ' tabindex="0"') for place in after_names]


def _links(body: Element, sources: dict[str, list[str]]) -> list[_Edit]:
    """Put a line under each figure and table. A table also gets a frame that scrolls, which the keyboard can reach."""
    edits: list[_Edit] = []
    figures = {}
    for image in body.all("img"):
        figure = image.float
        if figure and figure.id.startswith("fig-"):
            figures[figure.id] = figure
    for name, figure in figures.items():
        if stored := sources.get(name):
            edits.append((figure.end, figure.end, _line(name, _stored_links(stored))))
    for number, table in enumerate(body.all("table"), 1):
        holder = table.float or table
        name = holder.id.removeprefix("continued-") or f"table-{number}"
        # A table too wide for the page continues under its label and a number.
        stored = sources.get(name, sources.get(re.sub(r"-\d+$", "", name), []))
        frame = '<div class="scrolls" tabindex="0" role="group" aria-label="Table">'
        edits += [(table.start, table.start, frame), (table.end, table.end, "</div>")]
        edits.append((holder.end, holder.end, _line(name, [*_stored_links(stored), _as_printed(name, table)])))
    return edits


def _stored_links(names: list[str]) -> list[Markup]:
    return [Markup('<a href="#numbers-{0}">{0}</a>').format(name) for name in names]


def _as_printed(name: str, table: Element) -> Markup:
    text = io.StringIO()
    writer = csv.writer(text)
    for row in table.all("tr"):
        writer.writerow([no_formula(cell.text) for cell in row.all("th", "td")])
    address = data_address(text.getvalue().encode("utf-8-sig"))  # without that mark, Excel garbles dashes
    return Markup('<a download="{}.csv" href="{}">this table as CSV</a>').format(name, address)


def _line(label: str, links: list[Markup]) -> str:
    return Markup('\n<p class="numbers" data-of="{}">Numbers: {}</p>').format(label, Markup(" · ").join(links))
