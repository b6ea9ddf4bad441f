"""What `kobeflow init` writes: a study folder to start from."""

import json
import shutil
from pathlib import Path

import numpy as np
from jinja2 import Environment, StrictUndefined

from kobeflow import resources
from kobeflow.checks import most_peels
from kobeflow.data.observations import read_observations
from kobeflow.errors import InputError, suggest
from kobeflow.study.data import Observations, Table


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


def start_with_examples(folder: Path) -> None:
    """A study on simulated tables, to be replaced by the user's own."""
    from kobeflow.csv_tables import write_tables
    from kobeflow.simulate import Simulation

    _require_free(folder, ["study.yaml", "catch.csv", "index.csv"])
    tables = Simulation().tables(np.random.default_rng(1))
    write_tables({name: tables[name] for name in ("catch", "index")}, folder)
    start(folder, {name: folder / f"{name}.csv" for name in ("catch", "index")}, simulated=True)


def start(folder: Path, files: dict[str, Path], simulated: bool = False) -> None:
    """`files` has the keys of the study's `data` block. Each is copied in, unless it is there already."""
    _require_free(folder, ["study.yaml"])
    files = {key: path.resolve() for key, path in files.items()}
    for path in files.values():
        if not path.is_file():
            raise InputError(f"{path}: there is no such file. Check the path.")
    data = read_observations(Observations(**{key: Table(path=path) for key, path in files.items()}), Path())
    names: dict[Path, str] = {}
    for key, path in files.items():
        names.setdefault(path, f"{key}-{path.name}" if path.name in names.values() else path.name)
    copies = {path: name for path, name in names.items() if path != (folder / name).resolve()}
    _require_free(folder, list(copies.values()))

    environment = Environment(undefined=StrictUndefined, trim_blocks=True, keep_trailing_newline=True)
    environment.filters["quoted"] = lambda value: json.dumps(value, ensure_ascii=False)
    text = environment.from_string((resources.CONFIG / "starter.yaml.j2").read_text(encoding="utf-8")).render(
        name=folder.resolve().name,
        simulated=simulated,
        tables={key: names[path] for key, path in files.items()},
        indices=data.indices.names,
        has_se=bool(np.isfinite(data.indices.se).any()),
        K=f"{float(f'{8 * data.catch.total.max():.3g}'):.12g}",
        last_year=int(data.catch.years[-1]),
        peels=min(5, most_peels(data.indices)),
    )
    folder.mkdir(parents=True, exist_ok=True)
    for path, name in copies.items():
        shutil.copyfile(path, folder / name)
    (folder / "study.yaml").write_text(text, encoding="utf-8")
