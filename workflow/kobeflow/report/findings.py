"""A study's findings as a few lines of plain text, from the paper's own facts and sentences."""

import re
from collections.abc import Iterable, Iterator, Sequence

from kobeflow.base.csv_tables import Tables
from kobeflow.base.wording import counted
from kobeflow.loading.schema import Study
from kobeflow.report.document import Writer
from kobeflow.report.finding import Finding, Line, plain
from kobeflow.report.formats import chance
from kobeflow.report.sections.analyst_notes import AnalystNotes
from kobeflow.report.sections.terminal import RunChecks, RunResults
from kobeflow.report.study_fits import StudyEnsemble
from kobeflow.study.labels import label

_MOST_LISTED = 10
_WARNINGS = ("Failed checks", "The answer rests on")
_BULLET = re.compile(r"- \*\*((?:\\.|[^\\])+?)\*\*(.*)")
_TOKEN = re.compile(r"\\(.)|(\*\*)|[*~\u2060]|(.)")


def findings(study: Study, tables: Tables, missed: Sequence[str], is_draft: bool = False) -> list[Finding]:
    """Give what a run ends with. `missed` are the fits that did not converge. A draft gives no advice."""
    writer = Writer(study, tables, figures=set())
    results = _bullets(writer.text_of(RunResults(writer.context, is_draft)))
    checks = _bullets(writer.text_of(RunChecks(writer.context, is_draft)))
    verdict = warning_of(missed)
    has_fits = "convergence" in tables or "grid_members" in tables
    if has_fits and not missed:
        verdict = [Finding.of("Convergence", ["Every fit converged."])]
    return [*results, *verdict, *checks]


def analyst_notes(writer: Writer) -> str:
    """Write, as plain text, every check that is beyond its limits and what the analyst can try about it."""
    parts = ["Notes for the analyst. They are no part of the paper."]
    for finding in _bullets(writer.text_of(AnalystNotes(writer.context))):
        parts.append("\n".join([finding.heading, *(f"- {line}" for line in finding.plain_lines)]))
    return "\n\n".join(parts) + "\n"


def grid_findings(study: Study, tables: Tables, grids: Iterable[str]) -> Iterator[Finding]:
    """Give the status of each grid, for a run that lacks the models' tables on which the paper's facts rest."""
    stock = _plain_label("b_bmsy", study)
    fishing = _plain_label("f_fmsy", study)
    level = _plain_label("Bmsy", study)
    threshold = study.reference_points.overfished_below
    if threshold != 1:
        level = f"{threshold:.10g} {level}"
    for grid in grids:
        lines = []
        for weighting in study.grids[grid].weights:
            fit = StudyEnsemble(grid, weighting, tables)
            lines.append(
                f"Under {fit}, {stock} is {fit.estimate('b_bmsy')} and {fishing} is {fit.estimate('f_fmsy')}. "
                f"The probability of being overfished (below {level}) is {chance(fit.status, 'overfished')}, "
                f"and of overfishing {chance(fit.status, 'overfishing')}."
            )
        lines.append("This run did not check the models that the members vary. A full run does.")
        yield Finding.of(f"Status in the last year, grid {grid}", lines)


def _plain_label(quantity: str, study: Study) -> str:
    """A terminal has no subscripts, so they are put in lower case."""
    return "".join(piece.lower() if is_subscript else piece for piece, is_subscript in label(quantity, study.stock))


def unconverged(tables: Tables) -> list[str]:
    """Name each fit that did not converge: of models, peels, variants, trends, curves, members and self-tests."""
    names = []
    for row in tables.records("convergence", converged=0):
        fit = f"{row['model']}, peel {row['peel']}" if row["peel"] else row["model"]
        blamed = row.get("prior_to_narrow")  # NaN where the cell is blank
        hint = f": try a narrower prior on {blamed}" if blamed and isinstance(blamed, str) else ""
        names.append(f"{fit} ({row['misses']}){hint}")
    for row in tables.records("grid_members", converged=0):
        names.append(f"Grid {row['grid']}, member {row['member']} ({row['misses']})")
    for row in tables.records("self_test_fits", converged=0):
        names.append(f"{row['model']}, self-test {row['replicate']} ({row['misses']})")
    return names


def rejected(study: Study, tables: Tables) -> list[str]:
    """Name the models that fail the ICES list, if the study chose it. The standard list rejects none."""
    if study.diagnostics.acceptance != "ices":
        return []
    return list(dict.fromkeys(row["model"] for row in tables.records("acceptance", result="fail")))


def warning_of(missed: Sequence[str]) -> list[Finding]:
    """Give the warning that lists the fits which did not converge, or nothing if there are none."""
    if not missed:
        return []
    lines = list(missed[:_MOST_LISTED])
    if len(missed) > _MOST_LISTED:
        lines.append(f"and {len(missed) - _MOST_LISTED:,} more")
    return [Finding.of(f"{counted(len(missed), 'fit')} DID NOT CONVERGE", lines, is_warning=True)]


def _bullets(markdown: str) -> list[Finding]:
    """Read bullets as the summary writes them: each opens with its heading in bold, and goes on in further lines."""
    found: list[Finding] = []
    for line in filter(str.strip, markdown.split("\n")):
        if bullet := _BULLET.fullmatch(line):
            heading = plain(_pieces(bullet[1])).removesuffix(".")
            found.append(Finding(heading, [], is_warning=heading.startswith(_WARNINGS)))
            line = bullet[2]
        if line.strip():
            found[-1].lines.append(_pieces(line.strip()))
    return found


def _pieces(markdown: str) -> Line:
    """Split a line at its marks for bold, and drop its other marks.

    Users' text is escaped, so any mark that is not is our own.
    """
    pieces = [""]
    for escaped, bold_mark, letter in _TOKEN.findall(markdown.replace("~MSY~", "msy")):
        if bold_mark:
            pieces.append("")
        pieces[-1] += escaped or letter
    # Each mark turns bold on or off, so every second piece is bold.
    return [(piece, place % 2 == 1) for place, piece in enumerate(pieces) if piece]
