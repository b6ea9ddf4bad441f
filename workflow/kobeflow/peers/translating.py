"""From an `.rds` file to a study's folder."""

import re
import shutil
import tempfile
from pathlib import Path
from types import ModuleType
from typing import Any

import pandas as pd

from kobeflow.base.characters import on_one_line
from kobeflow.base.csv_tables import write_table
from kobeflow.errors import InputError
from kobeflow.loading.checks import Checked
from kobeflow.loading.load import load_study
from kobeflow.peers import jabba, spict
from kobeflow.peers.elements import Elements, Malformed
from kobeflow.peers.r_objects import read_rds
from kobeflow.peers.study_file import ESTIMATES_FILE, study_text
from kobeflow.peers.translation import ESTIMATE_COLUMNS, Translation

STUDY_FILE = "study.yaml"
_EXPECTED = "Save what JABBA's build_jabba() or fit_jabba() returns, or SPiCT's check.inp() or fit.spict()."


def translate(file: Path) -> Translation:
    """Translate the JABBA or SPiCT object in `file`, or say all that stands in the way."""
    values = read_rds(file)
    peer = _maker(values)
    if peer is None:
        _require_no_list_of_objects(file, values)
        raise InputError(f"{file}: this is no JABBA or SPiCT object. {_contents(values)} {_EXPECTED}")
    translation = Translation(peer.PROGRAM, peer.KNOWN_VERSIONS)
    try:
        top = Elements(values, "", translation)
        translation.version = on_one_line(top.text("peer_version", "")) or None
        peer.translate(top, translation)
        top.close()
    except Malformed as fault:
        translation.refusals.append(f"{fault}. Make the object again with {peer.PROGRAM}, and save it as it is.")
    if translation.refusals:
        lines = [f"{file}: this {peer.PROGRAM} object cannot be translated, so nothing was written."]
        lines += [f"  - {on_one_line(refusal)}" for refusal in dict.fromkeys(translation.refusals)]
        raise InputError("\n".join(filter(None, [*lines, translation.version and translation.version_notice])))
    return translation


def _maker(values: Any) -> ModuleType | None:
    """Give the translator that recognises an object, if either does."""
    return next((peer for peer in (jabba, spict) if isinstance(values, dict) and peer.recognises(values)), None)


def _require_no_list_of_objects(file: Path, values: Any) -> None:
    """Say which element to save, of a list of scenarios or of what `hindcast_jabba` returns."""
    elements = values.values() if isinstance(values, dict) else values if isinstance(values, list) else []
    for position, element in enumerate(elements, 1):
        if peer := _maker(element):
            hint = f"Give one by itself, such as x[[{position}]]. Of a hindcast, give the first."
            raise InputError(f"{file}: this is a list that holds {peer.PROGRAM} objects, and a study takes one. {hint}")


def _contents(values: Any) -> str:
    """Say in a sentence what an object of another kind is."""
    if isinstance(values, dict) and values:
        names = ", ".join(list(values)[:6])
        return f"It is a list whose names begin: {on_one_line(names)[:200]}."
    if isinstance(values, pd.DataFrame):
        return "It is a data frame."
    return "It is no list with names."


def write_study(translation: Translation, folder: Path, source: Path) -> list[str]:
    """Write the study and its tables in `folder`, and give the files' names.

    They are first written elsewhere and checked, so that `folder` gets a study that runs, or nothing.
    """
    tables = dict(translation.tables)
    if translation.estimates:
        estimates = pd.DataFrame(translation.estimates, columns=ESTIMATE_COLUMNS)
        tables[ESTIMATES_FILE] = estimates.astype({"year": "Int64"})
    names = [STUDY_FILE, *tables]
    _require_free(folder, names)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        draft = Path(scratch).resolve()
        for name, table in tables.items():
            write_table(table, draft / name)
        text = study_text(translation, folder.resolve().name or "study", source.name)
        (draft / STUDY_FILE).write_text(text, encoding="utf-8")
        try:
            Checked(load_study(draft / STUDY_FILE), draft)
        except InputError as error:
            raise InputError(_would_not_run(source, error, draft)) from None
        _copy(draft, folder, names)
    return names


def _require_free(folder: Path, names: list[str]) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder for the study.")
    for name in names:
        if (folder / name).exists() or (folder / name).is_symlink():
            raise InputError(f"{folder / name} exists, and would be overwritten. Choose another folder.")


def _would_not_run(source: Path, error: InputError, draft: Path) -> str:
    """Word a fault of the study, without the places in files that the user will never see."""
    fault = re.sub(rf"{re.escape(str(draft))}.(study\.yaml(, line \d+)?: )?", "", str(error))
    hint = "Change that in R, and save the object again."
    return f"{source}: its translation would not run, so nothing was written.\n{fault}\n{hint}"


def _copy(draft: Path, folder: Path, names: list[str]) -> None:
    """Copy all of the files, or none."""
    written = []
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name in names:
            with (draft / name).open("rb") as source, (folder / name).open("xb") as target:
                written.append(folder / name)
                shutil.copyfileobj(source, target)
    except OSError as error:
        for path in written:
            path.unlink()
        raise InputError(f"{folder}: cannot be written to ({error.strerror}). Choose another folder.") from None
