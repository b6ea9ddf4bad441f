"""The step that projects one model."""

from functools import cache
from pathlib import Path

from kobeflow.base.csv_tables import write_tables
from kobeflow.base.seeds import generator
from kobeflow.data.observations import read_observations
from kobeflow.families import Model
from kobeflow.fitting.fit import FitPlan, fit
from kobeflow.management.ladder import ladder_tables
from kobeflow.management.more_draws import precise_projections
from kobeflow.management.projections import Paths, Projecting, replicates_for
from kobeflow.management.reported_catch import tidy_catch
from kobeflow.management.source_forecast import source_tables
from kobeflow.priors.tables import read_derived
from kobeflow.result import Result
from kobeflow.study.data import Observations
from kobeflow.study.projections import Projections
from kobeflow.study.report import SourceDefinitions
from kobeflow.study.settings import Gate, ReferencePoints, Sampler


def project(
    name: str,
    spec: Projections,
    seed: int,
    fit_file: Path,
    folder: Path,
    reference_points: ReferencePoints | None = None,
    tidy_data: list[Path] | None = None,
    ladder: bool = False,
    *,
    model: Model | None = None,
    sampler: Sampler | None = None,
    gate: Gate | None = None,
    data: Observations | None = None,
    prepared: Path | None = None,
    derived: list[Path] | None = None,
    definitions: SourceDefinitions | None = None,
) -> None:
    """Project one fit. Given the `model` and the rest that a fit needs, fit it again where the advice needs more draws.

    The further fits differ only in their seeds, and are not stored.
    """
    stored = Result.open(fit_file)
    points = reference_points or ReferencePoints()
    replicates = replicates_for(spec, stored)
    catch = tidy_catch(tidy_data)

    @cache
    def paths(number: int) -> Paths | None:
        if number == 1:
            return Paths(stored, spec, generator(seed, "projection", name), replicates, catch)
        assert model and sampler and gate and data and prepared
        plan = FitPlan(f"{name}, further draws {number}", model, 0, seed, sampler, gate)
        further = fit(plan, read_observations(data, prepared), read_derived(derived or []))
        if further.record["misses"]:
            return None
        return Paths(further, spec, generator(seed, "projection", plan.name), replicates, catch)

    def with_draws(times: int) -> Projecting:
        parts = [paths(number) for number in range(1, times + 1)]
        converged = [part for part in parts if part]
        return Projecting(converged, spec, None, points.overfished_below, points.limit_depletion)

    # More draws cannot help a fit that did not converge.
    may_draw_more = model is not None and not stored.record["misses"]
    projector, tables = precise_projections(with_draws, spec.more_draws if may_draw_more else 1)
    tables["projection_basis"]["fits"] = len(projector.parts)
    tables |= source_tables(projector, definitions)
    if ladder:
        tables |= ladder_tables(projector, tables.get("advice"))
    write_tables(tables, folder, model=name)
