"""Steps that write and render the paper."""

import json
import shutil
from pathlib import Path

from kobeflow import resources
from kobeflow.base.csv_tables import Tables
from kobeflow.base.files import write_text
from kobeflow.base.language import Language, Other
from kobeflow.base.manifest import listed
from kobeflow.loading.schema import Study
from kobeflow.report.document import Writer
from kobeflow.report.findings import analyst_notes
from kobeflow.report.own_parts import write_pictures
from kobeflow.report.render import render
from kobeflow.report.web.parts import write_parts
from kobeflow.report.word_styles import write_reference_document


def write(
    study: Study,
    tables: Path,
    figures: list[Path],
    document: Path,
    summary: Path,
    assets: Path,
    sheet: Path | None = None,
    notes: Path | None = None,
    summary_fr: Path | None = None,
    summary_es: Path | None = None,
) -> None:
    """Write the document with all that it needs beside it, so that `quarto render` works on it as it stands."""
    files = [file for manifest in figures for file in listed(manifest)]
    drawn = {file.stem for file in files if file.suffix == ".png"}
    writer = Writer(study, Tables(listed(tables)), drawn)
    paper = writer.paper()
    sources = dict(writer.sources)
    brief = writer.managers()
    shutil.copytree(resources.REPORT / "assets", assets, dirs_exist_ok=True, copy_function=shutil.copyfile)
    write_reference_document(assets / "reference.docx", study.report.word_template, study.report.paper_size)
    write_pictures(study.report, assets)
    if study.report.bibliography:
        shutil.copyfile(study.report.bibliography, assets / "study.bib")
    for file in files:
        if file.suffix == ".json":  # the tables behind one group's figures
            sources |= json.loads(file.read_text(encoding="utf-8"))
    shown = {label: names for label, names in sources.items() if f"{{#{label}" in paper}
    write_parts(study, listed(tables), shown, assets)
    write_text(document, paper)
    write_text(summary, brief)
    if notes:
        write_text(notes, analyst_notes(writer))
    if sheet:
        write_text(sheet, writer.advice_sheet())
    else:
        _remove_stale(document.with_name("advice-sheet.qmd"))
    translated: dict[Other, Path | None] = {"fr": summary_fr, "es": summary_es}
    for code, page in translated.items():
        if page:
            write_text(page, writer.translators[code].managers())
        else:
            _remove_stale(document.with_name(Language(code).own("summary") + ".qmd"))


def _remove_stale(document: Path) -> None:
    """An earlier run's advice must not pass for this one's."""
    for suffix in (".qmd", ".pdf"):
        document.with_suffix(suffix).unlink(missing_ok=True)


def render_document(document: Path, renderer: str, rendered: Path) -> None:
    """Render a document in the format that the suffix of `rendered` names."""
    render(document, rendered, renderer)
