"""Pack a finished run, with all that is needed to run it again but the downloads."""

import json
import re
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError

from kobeflow.base.files import file_name, sha256
from kobeflow.base.language import Language
from kobeflow.errors import InputError
from kobeflow.loading.load import load_study
from kobeflow.loading.named_files import named_files
from kobeflow.loading.schema import Study
from kobeflow.review.container import RESULTS, STUDY, is_safe, unpack, write_archive
from kobeflow.review.instructions import Instructions
from kobeflow.review.reproducing import STUDY_FILE, load_confined
from kobeflow.review.stored import PROVENANCE, StoredRun, bare_name

_PAPERS = ("report.pdf", "summary.pdf", "advice-sheet.pdf")
_ABSOLUTE = re.compile(r"/|\\\\|[A-Za-z]:\\")  # on Unix, on a Windows share, or on a drive
_MAY_BE_PATH = re.compile(r"[~/\\]|.*[/\\:]|\w.*\.\w+$")


@dataclass(frozen=True)
class Archived:
    """An archive that was written, with what its author should know of it."""

    path: Path
    notices: list[str] = field(default_factory=list)


def _with_paths(value: Any, moved: dict[str, str]) -> Any:
    """Rewrite each path that has moved, in the keys and the values of nested settings."""
    if isinstance(value, dict):
        return {moved.get(key, key): _with_paths(inner, moved) for key, inner in value.items()}
    if isinstance(value, list):
        return [_with_paths(inner, moved) for inner in value]
    return moved.get(value, value) if isinstance(value, str) else value


def _nameless(value: Any) -> Any:
    """Remove the folders of the author's machine from nested settings."""
    if isinstance(value, dict):
        return {_nameless(key): _nameless(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return list(map(_nameless, value))
    is_absolute = isinstance(value, str) and _ABSOLUTE.match(value)
    return f"{STUDY}/{bare_name(value)}" if is_absolute else value


def _results(run: StoredRun, moved: dict[str, str]) -> dict[str, bytes]:
    """Give a run's tables and its provenance, in which each path is one of the archive."""
    in_archive = {path: f"{STUDY}/{name}" for path, name in moved.items()}
    record = _nameless(_with_paths(run.provenance, in_archive))
    return run.files | {PROVENANCE: json.dumps(record, indent=2, ensure_ascii=False).encode()}


def _natural_place(path: Path, home: Path, places: dict[str, str]) -> str:
    """Name a path from the study's folder, or else from the nearest that has a place. Give "" if there is none."""
    if path.is_relative_to(home):
        return path.relative_to(home).as_posix()
    for folder in path.parents:
        if str(folder) in places:
            return f"{places[str(folder)]}/{path.relative_to(folder).as_posix()}"
    return ""


def _place_outside(path: Path, home: Path, number: int) -> str:
    """Name a path under the first folder of `outside`, from this number on, in which the study has no such file."""
    safe = path.name if is_safe(path.name) else file_name(path.stem) + path.suffix
    while (home / f"outside/{number}/{safe}").exists():
        number += 1
    return f"outside/{number}/{safe}"


def _places(paths: Sequence[Path], home: Path) -> dict[str, str]:
    """Give each path's name in the archive: as it is beside the study file, or else under `outside`."""
    places: dict[str, str] = {}
    # Folders come first, so that a file within one can be placed in it.
    for number, path in enumerate(sorted(paths, key=Path.is_file), 1):
        name = _natural_place(path, home, places)
        taken = {STUDY_FILE, *(one.casefold() for one in places.values())}
        if not is_safe(name) or name.casefold() in taken:
            name = _place_outside(path, home, number)
        places.setdefault(str(path), name)
    return places


def _within(folder: Path, results: Path) -> Iterator[Path]:
    """Yield a folder's files, but not hidden ones, nor those that a run makes."""
    for file in sorted(folder.rglob("*")):
        parts = file.relative_to(folder).parts
        is_made = file.resolve().is_relative_to(results) or file.suffix in (".zip", ".nc", ".npz", ".pyc")
        if file.is_file() and not is_made and not any(part.startswith(".") for part in parts):
            yield file


def _earlier(path: Path, name: str) -> dict[str, bytes]:
    """Give an earlier assessment as its tables alone, or each archive would hold every paper before it."""
    files = _results(StoredRun.open(path), {})
    if path.is_dir():
        return {f"{name}/{inner}": content for inner, content in files.items()}
    with tempfile.TemporaryDirectory() as scratch:
        slim = Path(scratch, "slim.zip")
        write_archive(slim, {f"{RESULTS}/{inner}": one for inner, one in files.items()})
        return {name: slim.read_bytes()}


def _as_written(file: Path, places: dict[str, str]) -> bytes:
    """Give the author's own text, comments and all, with each path that has moved rewritten."""
    text = file.read_text(encoding="utf-8-sig")
    events = [event for event in yaml.parse(text, yaml.SafeLoader) if isinstance(event, yaml.ScalarEvent)]
    for event in reversed(events):
        if _MAY_BE_PATH.match(event.value) and event.start_mark and event.end_mark:
            name = places.get(str((file.parent / Path(event.value).expanduser()).resolve()), event.value)
            if name != event.value:
                quoted = json.dumps(name, ensure_ascii=False)
                if event.anchor:
                    quoted = f"&{event.anchor} {quoted}"
                text = text[: event.start_mark.index] + quoted + text[event.end_mark.index :]
    return text.encode()


def _settings(study: Study, places: dict[str, str]) -> Any:
    return _with_paths(study.model_dump(mode="json", exclude={"places"}), places)


def _gives(text: bytes, files: dict[str, bytes], settings: Any) -> bool:
    """Say whether this study file, among these files alone, has these settings."""
    with tempfile.TemporaryDirectory() as scratch:
        home = Path(scratch).resolve()
        unpack(files | {STUDY_FILE: text}, home)
        try:
            study = load_confined(home)
        except InputError:
            return False
        return _settings(study, _places(_named(study), home)) == settings


def _named(study: Study) -> list[Path]:
    return [path for paths in vars(named_files(study)).values() for path in paths]


def _study_of(run: StoredRun, given: Path | None) -> Study:
    """Give the study as it was run, if its files are still as they were."""
    if "study" not in run.provenance:
        raise InputError(f"{run.path}: there is no {PROVENANCE}. Run the study again.")
    try:
        study = Study.model_validate(run.provenance["study"])
    except ValidationError as error:
        raise InputError(f"{run.path}: {error.errors()[0]['msg']} Put it back, or run the study again.") from None
    if given and _settings(load_study(given), {}) != _settings(study, {}):
        raise InputError(
            f"{given} is not the study that made {run.path}. Run it again, or name that folder to archive what was run."
        )
    recorded = run.provenance.get("inputs", {}) | run.provenance.get("scripts", {})
    for file in _named(study):
        if str(file) in recorded and sha256(file) != recorded[str(file)]:
            raise InputError(
                f"{file} has changed since {run.path} was made. Run the study again, or put the file back."
            )
    return study


def _current_papers(study: Study, results: Path) -> dict[str, Path]:
    """Give the papers, or none if any is older than what they are made from, as after a run of the tables alone."""
    sources = [file for path in named_files(study).paper for file in (path, *_within(path, results.resolve()))]
    times = [file.stat().st_mtime for file in (*sources, results / "work/tables.manifest") if file.is_file()]
    names = [*_PAPERS, *(Language(code).own("summary") + ".pdf" for code in study.report.other_languages)]
    papers = {name: results / name for name in names if (results / name).is_file()}
    newest = max(times, default=0)
    if any(file.stat().st_mtime < newest for file in papers.values()):
        return {}
    return papers


def _home(study_file: Path, named: list[Path], results: Path) -> Path:
    """Give the study's folder. If its file is gone, that is taken to be the highest folder that holds a named file."""
    if study_file.is_file():
        return study_file.absolute().parent.resolve()
    folders = [path.parent for path in named] or [results]
    return min(folders, key=lambda folder: len(folder.parts))


def _contents(path: Path, name: str, study: Study, results: Path) -> dict[str, bytes]:
    """Give what goes into the archive, under `name`, for one file or folder."""
    if any(entry.path == path and not entry.is_table for entry in study.previous):
        return _earlier(path, name)
    if path.is_file():
        return {name: path.read_bytes()}
    if not path.is_dir():
        raise InputError(f"{path}: there is no such file. Check the path.")
    inner = {file.relative_to(path).as_posix(): file for file in _within(path, results.resolve())}
    if not inner:  # an archive holds only files, and the folder must still exist
        return {f"{name}/README.md": b""}
    return {f"{name}/{one}": file.read_bytes() for one, file in inner.items() if is_safe(one)}


def make_archive(results: Path, target: Path, study_file: Path | None = None, more: Sequence[Path] = ()) -> Archived:
    """Pack a results folder and its study into `target`.

    `more` are files that the study does not name, but that its scripts read.
    """
    if not results.is_dir():
        raise InputError(f"{results}: there is no such results folder. Run the study, or give --results.")
    run = StoredRun.open(results)
    study = _study_of(run, study_file)
    written = study_file or Path(run.provenance.get("study_file") or "")
    named = list(dict.fromkeys([*_named(study), *(path.resolve() for path in more)]))
    home = _home(written, named, results)
    places = _places(named, home)
    files = dict[str, bytes]()
    notices = []
    for path in named:
        name = places[str(path)]
        files |= _contents(path, name, study, results)
        if not path.is_relative_to(home):
            notices.append(f"{path} is outside the study's folder, and went in as {STUDY}/{name}.")

    settings = _settings(study, places)
    try:
        text = _as_written(written, places)
    except (OSError, ValueError, RuntimeError, yaml.YAMLError):
        text = b""
    if not _gives(text, files, settings):
        text = b"# Every setting, as the study was run.\n" + yaml.safe_dump(settings, sort_keys=False).encode()
        notices.append("No study file gives just the settings that were run, so one was written from the provenance.")
        if not _gives(text, files, settings):
            raise InputError(f"{results}: its study cannot be written out. Run it again from one study file.")

    papers = _current_papers(study, results)
    if not papers:
        notices.append("There is no paper as new as the tables and the prose, so none went in. Run the study for one.")
    if study.data.sources:
        notices.append(f"By checksum only: {', '.join(study.data.sources)}.")
    instructions = Instructions(study, run.provenance)
    if not instructions.is_same_code:
        notices.append(
            "The archive carries today's kobeflow, but the results record other code. "
            "For the two to match, run the study into a new folder, and archive that."
        )

    members = {f"{STUDY}/{name}": content for name, content in (files | {STUDY_FILE: text}).items()}
    inside = _results(run, places) | {name: file.read_bytes() for name, file in papers.items()}
    members |= {f"{RESULTS}/{name}": content for name, content in inside.items()}
    write_archive(target, members | instructions.members())
    return Archived(target, notices)
