"""`kobeflow tables`, by which a program in another language learns what a run stored and how to read it."""

import csv
import re
import sys
from pathlib import Path

from kobeflow.base.manifest import listed
from kobeflow.errors import InputError
from kobeflow.stored_tables.catalogue import TABLES, TEXT_COLUMNS

_LINK = re.compile(r"\[([^]]+)\]\([^)]+\)")  # to a page of the manual


def print_tables(results: Path) -> None:
    """Print a CSV row for each table of the last run: its name, its meaning, and its columns that are always text."""
    manifest = results / "work/tables.manifest"
    if not manifest.is_file():
        raise InputError(f"{results}: there are no finished tables. Name a results folder, or run the study first.")
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(["table", "meaning", "text_columns"])
    for file in sorted(listed(manifest), key=lambda file: file.stem):
        meaning = _LINK.sub(r"\1", TABLES[file.stem].meaning) if file.stem in TABLES else ""
        text_columns = [heading for heading in _headings(file) if heading in TEXT_COLUMNS]
        writer.writerow([file.stem, meaning, " ".join(text_columns)])


def _headings(file: Path) -> list[str]:
    try:
        with file.open(encoding="utf-8-sig", errors="replace", newline="") as stream:
            return next(csv.reader(stream), [])
    except OSError as error:
        raise InputError(f"{file}: cannot be read ({error.strerror}). Run the study again.") from None
