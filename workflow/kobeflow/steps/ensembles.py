"""Steps that weight a grid's members and pool them."""

import logging
from pathlib import Path

from kobeflow.advice import projection_tables
from kobeflow.csv_tables import Tables, write_tables
from kobeflow.ensembles.design import Design
from kobeflow.ensembles.pooling import PooledProjector, drawn_members, ensemble_tables, pool
from kobeflow.ensembles.tables import GridRecords
from kobeflow.projections import Projector
from kobeflow.seeds import generator
from kobeflow.study.projections import Projections

log = logging.getLogger(__name__)


def weigh(
    *,
    design: Design,
    size: int,
    weightings: list[str],
    stated: dict[str, dict[str, float]],
    peels: int,
    mase_scale: str,
    members_folder: Path,
    folder: Path,
) -> None:
    records = GridRecords(design.name, list(map(design.member, range(size))), members_folder, peels, mase_scale)
    write_tables(records.tables(weightings, stated), folder, grid=design.name)
    log.info("Grid %s: %d of %d members converged.", design.name, records.kept.sum(), size)


def ensemble(
    *,
    name: str,
    weighting: str,
    pooled_draws: int,
    projections: Projections | None,
    seed: int,
    weights_folder: Path,
    members_folder: Path,
    pooled_file: Path,
    folder: Path,
) -> None:
    weights = Tables([weights_folder / "grid_weights.csv"]).rows("grid_weights", weighting=weighting)
    files = [members_folder / file for file in weights["file"]]
    members = drawn_members(files, weights["weight"].to_numpy(), pooled_draws, seed)
    pooled = pool(members)
    pooled.save(pooled_file)
    tables = ensemble_tables(pooled)
    if projections:
        projectors = (
            Projector(one, projections, generator(seed, "projection", one.record["model"])) for one in members
        )
        tables |= projection_tables(PooledProjector(projectors))
    write_tables({f"ensemble_{kind}": table for kind, table in tables.items()}, folder, grid=name, weighting=weighting)
