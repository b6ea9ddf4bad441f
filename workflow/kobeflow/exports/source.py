"""The fit or the ensemble that is exported, from the results folder of any release."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from kobeflow.base.files import file_name
from kobeflow.base.wording import listing
from kobeflow.ensembles.stored import read_record
from kobeflow.errors import InputError, suggest
from kobeflow.families import Family
from kobeflow.fitting.stored import family_from_options, family_of
from kobeflow.loading.schema import Study
from kobeflow.result import Result
from kobeflow.review.stored import StoredRun, as_written

_GROUPS = ("posterior", "observed_data")


@dataclass(frozen=True)
class Source:
    """The draws of a model or of an ensemble, with what their reader must be told."""

    name: str
    fit: Result
    families: list[Family]
    """The model, or each member of the ensemble."""
    study: Study | None
    """None where the results have no record of it that this release can read."""
    warnings: list[str]
    """Reasons not to trust its numbers."""
    is_example: bool
    """Whether the study says that it is not advice."""

    @property
    def unit(self) -> str:
        """Give the unit of the catch and of the stock, which is empty if it is not known."""
        return self.study.stock.unit if self.study else ""


def open_source(folder: Path, name: str | None = None, weighting: str | None = None) -> Source:
    """Open the model or the grid of this name, or else the study's headline. A `weighting` is one of a grid's."""
    if folder.is_file():
        raise InputError(f"{folder}: name a results folder. An archive has no draws until it is reproduced.")
    run = StoredRun.open(folder)
    with as_written(run):
        models = _distinct(run, "estimates", "model")
        grids = _distinct(run, "grid_summary", "grid")
        if not models:
            raise InputError(f"{folder}: its study fits no model, so there is nothing to export.")
        headline = run.study.report.headline if run.study else None
        if headline and name is None:
            return _ensemble(run, headline.grid, weighting)
        if name is None:
            name = run.study.base_model if run.study else models[0]
        if name in grids and (weighting or name not in models):
            return _ensemble(run, name, weighting)
        if name not in models:
            raise InputError(f"{folder}: there is no model or grid '{name}'. {suggest(name, [*models, *grids])}")
        if weighting:
            raise InputError(f"{folder}: '{name}' is a model, and only a grid has weightings. Leave the weighting out.")
        return _model(run, name)


def _distinct(run: StoredRun, table: str, column: str, **equal: object) -> list[str]:
    rows = run.rows(table, **equal)
    return list(rows[column].unique()) if len(rows) else []


def _is_example(run: StoredRun) -> bool:
    # `run.study` leaves out the report's words.
    return bool(run.provenance.get("study", {}).get("report", {}).get("not_advice"))


def _draws(path: Path) -> Result:
    if not path.is_file():
        raise InputError(f"{path}: these draws are missing, as they are from any archive. Run the study again.")
    return Result.open(path, _GROUPS)


def _rejections(run: StoredRun, models: Iterable[str]) -> list[str]:
    """Warn of each of these models that fails the ICES list, if the study chose it. The standard list rejects none."""
    if not run.study or run.study.diagnostics.acceptance != "ices":
        return []
    failed = _distinct(run, "acceptance", "model", result="fail")
    return [
        f"Model '{name}' FAILS the ICES acceptance list. Read the paper before using these estimates."
        for name in models
        if name in failed
    ]


def _model(run: StoredRun, name: str) -> Source:
    fit = _draws(run.path / "fits" / file_name(name) / "peel0.nc")
    warnings = []
    if misses := fit.record["misses"]:
        warnings.append(f"Model '{name}' DID NOT CONVERGE ({listing(misses)}). Do not use these estimates.")
    warnings += _rejections(run, [name])
    return Source(name, fit, [family_of(fit)], run.study, warnings, _is_example(run))


def _ensemble(run: StoredRun, grid: str, weighting: str | None) -> Source:
    weightings = _distinct(run, "grid_summary", "weighting", grid=grid)
    headline = run.study.report.headline if run.study else None
    if headline and headline.grid == grid:
        weighting = weighting or headline.weighting
    weighting = weighting or weightings[0]
    if weighting not in weightings:
        raise InputError(f"{run.path}: grid '{grid}' is not pooled by '{weighting}'. {suggest(weighting, weightings)}")
    folder = run.path / "grids" / file_name(grid)
    fit = _draws(folder / f"{weighting}.nc")
    members = run.rows("grid_members", grid=grid)
    pooled = members[members["member"].isin(fit.record["members"])]
    families = [family_from_options(read_record(folder / "members" / file)["options"]) for file in pooled["file"]]
    warnings = []
    if failed := int((members["converged"] == 0).sum()):
        warnings.append(
            f"Grid '{grid}' leaves out {failed} of its {len(members)} members, which did not converge. "
            "That can shift the ensemble."
        )
    if run.study:
        warnings += _rejections(run, run.study.grids[grid].of or [run.study.base_model])
    name = grid if len(weightings) == 1 else f"{grid}, {weighting}"
    return Source(name, fit, families, run.study, warnings, _is_example(run))
