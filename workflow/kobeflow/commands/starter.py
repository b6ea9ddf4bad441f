"""What `kobeflow init` writes: a study folder to start from."""

import json
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from kobeflow import resources
from kobeflow.base.characters import on_one_line
from kobeflow.data.choices import MOST_SHOWN, Undecided, flow
from kobeflow.data.number_table import NOT_USED
from kobeflow.data.record import Record
from kobeflow.data.stock_tables import StockTables, read_stock_tables
from kobeflow.errors import InputError, suggest
from kobeflow.loading.checks import most_peels
from kobeflow.study.data import Detail, Observations

_MOST_QUESTIONS = 10
_WITHIN_YEAR = "continuous_time"
_SUGGESTION = f"To fit them as they are, start the study with --family {_WITHIN_YEAR}."


def _require_free(folder: Path, names: list[str]) -> None:
    if folder.is_file():
        raise InputError(f"{folder} is a file. Name a folder for the study.")
    for name in names:
        if (folder / name).exists():
            raise InputError(f"{folder / name} exists, and would be overwritten. Choose another folder.")


def copy_shipped(name: str, folder: Path) -> None:
    shipped = {path.parent.name: path.parent for path in resources.CONFIG.glob("*/study.yaml")}
    if name not in shipped:
        raise InputError(f"There is no shipped study '{name}'. {suggest(name, sorted(shipped))}")
    _require_free(folder, [path.name for path in shipped[name].iterdir()])
    shutil.copytree(shipped[name], folder, dirs_exist_ok=True, ignore=shutil.ignore_patterns("__pycache__"))


def start_with_examples(folder: Path, family: str | None = None) -> None:
    """A study on simulated tables, to be replaced by the user's own."""
    from kobeflow.base.csv_tables import write_tables
    from kobeflow.simulation.simulate import Simulation

    _require_free(folder, ["study.yaml", "catch.csv", "index.csv"])
    tables = Simulation().tables(np.random.default_rng(1))
    write_tables({name: tables[name] for name in ("catch", "index")}, folder)
    start(folder, {name: folder / f"{name}.csv" for name in ("catch", "index")}, simulated=True, family=family)


def start(folder: Path, files: dict[str, Path], simulated: bool = False, family: str | None = None) -> str:
    """`files` has the keys of the study's `data` block. Each is copied in, unless it is there already.

    Returns a suggestion, if no `family` was chosen and the tables have more than the default one uses.
    """
    _require_free(folder, ["study.yaml"])
    files = {key: path.resolve() for key, path in files.items()}
    for path in files.values():
        if not path.is_file():
            raise InputError(f"{path}: there is no such file. Check the path.")
    data, questions = _read_for(files, family)
    indices, periods = data.indices, data.catch.periods
    names: dict[Path, str] = {}
    for key, path in files.items():
        names.setdefault(path, f"{key}-{path.name}" if path.name in names.values() else path.name)
    copies = {path: name for path, name in names.items() if path != (folder / name).resolve()}
    _require_free(folder, list(copies.values()))

    loader = FileSystemLoader(resources.CONFIG)
    environment = Environment(loader=loader, undefined=StrictUndefined, trim_blocks=True, keep_trailing_newline=True)
    environment.filters["quoted"] = lambda value: json.dumps(value, ensure_ascii=False)
    untimed = [name for name in indices.names if np.isnan(indices.time[indices.name == name]).all()]
    yearly = data.catch.total[np.isfinite(data.catch.total)]
    yearly = yearly if len(yearly) else periods.value / periods.length
    text = environment.get_template("starter.yaml.j2").render(
        family=family,
        name=folder.resolve().name,
        simulated=simulated,
        tables=[line for key in files for line in _entry(key, names[files[key]], files[key], data, questions)],
        catch_unit=next(iter(data.units.values()), "t"),
        indices=data.indices.names,
        has_se=bool(np.isfinite(data.indices.se).any()),
        timed=bool(np.any(indices.time > 0)),
        # The simulated indices are of the start of the year.
        untimed=flow(dict.fromkeys(untimed, 0 if simulated else 0.5)) if untimed else "",
        K=_rounded(8 * yearly.max()),
        last_catch=_rounded(yearly[-1]),
        first_year=int(data.catch.years[0]),
        last_year=int(data.catch.years[-1]),
        peels=min(5, most_peels(data.indices)),
    )
    folder.mkdir(parents=True, exist_ok=True)
    for path, name in copies.items():
        shutil.copyfile(path, folder / name)
    (folder / "study.yaml").write_text(text, encoding="utf-8")
    if questions:
        raise InputError(
            f"{folder / 'study.yaml'} was written, but a choice is left to you. {questions[0].path.name}"
            f"{questions[0].place}: {questions[0].question}\nThe choices are under 'data' in that file. "
            "Make one, and then run 'kobeflow check' on it."
        )
    if family or not (np.any(indices.time > 0) or (periods.length < 1).any() or data.fallbacks.not_by_period):
        return ""
    return f"The tables have times within the year, and this study goes by whole years. {_SUGGESTION}"


def _rounded(value: float) -> str:
    return f"{float(f'{value:.3g}'):.12g}"


def _read_for(files: dict[str, Path], family: str | None) -> tuple[StockTables, list[Undecided]]:
    try:
        return _read(files, "within_year" if family == _WITHIN_YEAR else "years")
    except InputError as error:
        try:
            _read(files, "within_year")
        except InputError:
            raise error from None
        raise InputError(f"{error}\nA yearly model cannot take these tables. {_SUGGESTION}") from None


def _read(files: dict[str, Path], detail: Detail) -> tuple[StockTables, list[Undecided]]:
    """Each question gets its likeliest answer, only so that the rest of the study can be written."""
    settled: dict[str, dict[str, Any]] = {key: {} for key in files}
    questions: list[Undecided] = []
    while True:
        spec = Observations.model_validate(
            {key: {"path": path, **settled[key]} for key, path in files.items()} | {"detail": detail}
        )
        try:
            return read_stock_tables(spec, Path()), questions
        except Undecided as question:
            if not question.choices or len(questions) == _MOST_QUESTIONS:
                raise (questions[0] if questions else question) from None
            questions.append(question)
            settled[question.key] |= question.choices[0].settings
        except InputError:
            if questions:
                raise questions[0] from None
            raise


def _entry(key: str, name: str, path: Path, data: StockTables, questions: list[Undecided]) -> Iterator[str]:
    """A table's lines under `data`. Where there is a question, they choose nothing."""
    if question := next((one for one in questions if one.key == key), None):
        yield f"# To decide: {on_one_line(question.question)} Put one of these in place of the line after them."
        for choice in question.choices[:MOST_SHOWN]:
            yield f"# {key}: {flow({'path': name, **choice.settings})}  # {on_one_line(choice.meaning)}"
    # What is chosen from a file may rest on the answer about another table in it, or about its index.
    if any(one.path == path or {one.key, key} == {"index", "index_se"} for one in questions):
        yield f"{key}: {flow(name)}"
        return
    yield f"{key}:"
    yield from (f"  {setting}: {flow(value)}" for setting, value in {"path": name, **data.chosen[key]}.items())
    for role in Record.of([data]).roles:
        if role.file == path.name and role.role == NOT_USED:
            reason = f" ({role.reason})" if role.reason else ""
            yield f"  # Not used: {on_one_line(role.column + reason)}"
