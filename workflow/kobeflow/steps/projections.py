"""The step that projects one model."""

from pathlib import Path

from pydantic import TypeAdapter

from kobeflow.csv_tables import write_tables
from kobeflow.families import Family, Model
from kobeflow.projections import projection_tables
from kobeflow.result import Result
from kobeflow.seeds import generator
from kobeflow.study.settings import Projections


def project(name: str, spec: Projections, seed: int, fit_file: Path, folder: Path) -> None:
    fit = Result.open(fit_file)
    model: Family = TypeAdapter(Model).validate_python(fit.record["options"])
    tables = projection_tables(fit, model.dynamics(fit), spec, generator(seed, "projection", name))
    write_tables(tables, folder, model=name)
