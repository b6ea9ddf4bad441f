"""Steps that weight a grid's members and pool them."""

import logging
from pathlib import Path

from kobeflow.base.csv_tables import Tables, write_tables
from kobeflow.base.seeds import generator
from kobeflow.ensembles.design import Design
from kobeflow.ensembles.pooling import drawn_members, ensemble_sample, ensemble_tables, pool
from kobeflow.ensembles.refitting import Refitting
from kobeflow.ensembles.tables import GridRecords
from kobeflow.ensembles.weights import allocate
from kobeflow.management.ladder import ladder_tables
from kobeflow.management.monte_carlo import MonteCarlo
from kobeflow.management.more_draws import precise_projections
from kobeflow.management.periods import period_tables
from kobeflow.management.projections import Paths, Projecting, replicates_for
from kobeflow.management.reported_catch import tidy_catch
from kobeflow.management.source_forecast import source_tables
from kobeflow.management.status import majuro_table
from kobeflow.result import Result
from kobeflow.study.projections import Projections
from kobeflow.study.report import SourceDefinitions
from kobeflow.study.settings import ReferencePoints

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
    """List a grid's members, and weight those that converged under each of the `weightings`."""
    records = GridRecords(design.name, list(map(design.member, range(size))), members_folder, peels, mase_scale)
    write_tables(records.tables(weightings, stated), folder, grid=design.name)
    log.info("Grid %s: %d of %d members converged.", design.name, records.kept.sum(), size)


class _WeightedMembers:
    """A grid's members under one weighting. The same seed gives every job the same draws of them."""

    def __init__(self, weights_folder: Path, members_folder: Path, weighting: str, seed: int) -> None:
        self._grid = Tables(sorted(weights_folder.glob("*.csv")))
        weights = self._grid.rows("grid_weights", weighting=weighting)
        self._names = weights["member"]
        self._shares = weights["weight"].to_numpy()
        self._files = [members_folder / file for file in weights["file"]]
        self._weighting = weighting
        self._seed = seed

    def counts(self, total: int) -> dict[str, int]:
        """Share out this many draws among the members."""
        return dict(zip(self._names, allocate(self._shares, total), strict=True))

    def drawn(self, total: int, longer: dict[str, Path] | None = None) -> tuple[list[Result], MonteCarlo]:
        """Take this many draws in all. `longer` has files to read in place of the members' own, by their names."""
        files = [(longer or {}).get(file.name, file) for file in self._files]
        members = drawn_members(files, self._shares, total, self._seed)
        has_draws = allocate(self._shares, total) > 0
        return members, ensemble_sample(members, self._names[has_draws], self._weighting, self._grid)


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
    reference_points: ReferencePoints | None = None,
    tidy_data: list[Path] | None = None,
    ladder: bool = False,
    refitting: Refitting | None = None,
    derived: list[Path] | None = None,
    definitions: SourceDefinitions | None = None,
) -> None:
    """Pool and project an ensemble. With `refitting`, its members give further draws where the advice needs them."""
    weighted = _WeightedMembers(weights_folder, members_folder, weighting, seed)
    members, sample = weighted.drawn(pooled_draws)
    pooled = pool(members)
    pooled.save(pooled_file)
    threshold = (reference_points or ReferencePoints()).overfished_below
    tables = ensemble_tables(pooled, sample, threshold)
    if reference_points:
        tables["majuro"] = majuro_table(pooled, reference_points.limit_depletion, sample)
    if projections:
        replicates = replicates_for(projections, *members)
        catch = tidy_catch(tidy_data)
        points = reference_points or ReferencePoints()

        def with_draws(times: int) -> Projecting:
            chosen = members
            bootstrap = sample
            if refitting and times > 1:
                with refitting.longer(weighted.counts(times * pooled_draws), times, derived or []) as longer:
                    chosen, bootstrap = weighted.drawn(times * pooled_draws, longer)
            parts = []
            for member in chosen:
                rng = generator(seed, "projection", member.record["model"])
                parts.append(Paths(member, projections, rng, replicates, catch))
            return Projecting(parts, projections, bootstrap, points.overfished_below, points.limit_depletion)

        projector, projected = precise_projections(with_draws, projections.more_draws if refitting else 1)
        tables |= projected
        tables |= source_tables(projector, definitions)
        if ladder:
            tables |= ladder_tables(projector, tables.get("advice"))
    write_tables({f"ensemble_{kind}": table for kind, table in tables.items()}, folder, grid=name, weighting=weighting)


def periods(
    *,
    name: str,
    weighting: str,
    pooled_draws: int,
    seed: int,
    weights_folder: Path,
    members_folder: Path,
    reference_points: ReferencePoints,
    source: SourceDefinitions | None,
    folder: Path,
) -> None:
    """Give an ensemble's latest and recent status, from the very draws that `ensemble` pools."""
    members, sample = _WeightedMembers(weights_folder, members_folder, weighting, seed).drawn(pooled_draws)
    tables = period_tables(pool(members), reference_points, source, sample)
    write_tables({f"ensemble_{kind}": table for kind, table in tables.items()}, folder, grid=name, weighting=weighting)
