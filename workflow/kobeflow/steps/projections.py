"""The step that projects one model."""

from pathlib import Path

from kobeflow.advice import projection_tables
from kobeflow.csv_tables import write_tables
from kobeflow.projections import Projector
from kobeflow.result import Result
from kobeflow.seeds import generator
from kobeflow.study.projections import Projections


def project(name: str, spec: Projections, seed: int, fit_file: Path, folder: Path) -> None:
    projector = Projector(Result.open(fit_file), spec, generator(seed, "projection", name))
    write_tables(projection_tables(projector), folder, model=name)
