"""The step that projects one model."""

from pathlib import Path

from kobeflow.advice import projection_tables
from kobeflow.csv_tables import write_tables
from kobeflow.projections import Projector, futures_for
from kobeflow.result import Result
from kobeflow.seeds import generator
from kobeflow.study.projections import Projections


def project(name: str, spec: Projections, seed: int, fit_file: Path, folder: Path) -> None:
    fit = Result.open(fit_file)
    projector = Projector(fit, spec, generator(seed, "projection", name), futures_for(spec, fit))
    write_tables(projection_tables(projector), folder, model=name)
