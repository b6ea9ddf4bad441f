"""kobeflow from a notebook: load or build a study, fit a model and draw it, run the workflow and open its results."""

import logging
import subprocess
import sys
import tempfile
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from kobeflow.base.csv_tables import read_table
from kobeflow.base.files import file_name
from kobeflow.base.manifest import listed
from kobeflow.base.threads import one_thread
from kobeflow.data.catch import notices_that_hold
from kobeflow.data.observations import read_observations
from kobeflow.data.record import Record
from kobeflow.direct.frames import in_terms_of_frames, study_of
from kobeflow.direct.stages import Stages
from kobeflow.errors import InputError, suggest
from kobeflow.exports import writing
from kobeflow.exports.standard_graphs import StockInfo
from kobeflow.families.base import Family, Problem
from kobeflow.fitting.fit import FitPlan, fit_problem
from kobeflow.fitting.peels import model_of, problem_of
from kobeflow.loading import load
from kobeflow.loading.checks import Checked
from kobeflow.loading.schema import Study
from kobeflow.management.status import status_tables
from kobeflow.pipeline.plan import FIT_FILE, PREPARED, Plan
from kobeflow.priors.tables import read_derived
from kobeflow.result import Result
from kobeflow.review.archiving import Archived, make_archive
from kobeflow.review.comparison import Comparison, compare_runs
from kobeflow.review.reproducing import open_archive
from kobeflow.review.stored import StoredRun

if TYPE_CHECKING:
    from kobeflow.direct.drawing import Figures
    from kobeflow.direct.procedures import ProcedureResults

log = logging.getLogger(__name__)
_CHARACTERS_OF_A_FAILED_RUN = 4000  # the end of its output, where the message is

__all__ = [
    "Comparison",
    "InputError",
    "Result",
    "Results",
    "StockInfo",
    "Study",
    "archive",
    "build_study",
    "catch_limits",
    "columns",
    "compare",
    "estimates",
    "evaluate",
    "export",
    "figures",
    "fit_model",
    "load_study",
    "open_results",
    "posterior_mode",
    "reproduce",
    "run",
    "status",
]


@dataclass(frozen=True)
class Results:
    """A results folder, as its last run left it."""

    folder: Path

    def _files(self) -> dict[str, Path]:
        manifest = self.folder / "work/tables.manifest"
        if not manifest.exists():
            raise InputError(f"{self.folder}: there are no finished tables. Run the study first.")
        return {file.stem: file for file in listed(manifest)}

    @property
    def tables(self) -> list[str]:
        """List the names of the run's tables."""
        return sorted(self._files())

    def table(self, name: str) -> pd.DataFrame:
        """Read one of the run's tables, by the name of its file in `tables/` without the `.csv`."""
        if name not in self.tables:
            raise InputError(f"{self.folder}: there is no table '{name}'. {suggest(name, self.tables)}")
        return read_table(self._files()[name])

    def fit(self, model: str, peel: int = 0) -> Result:
        """Open the draws of one model. Peel 0 is its full fit."""
        # The tables say which fits are current: those of a removed model or peel stay on disk.
        fits = self.table("convergence")
        if not ((fits["model"] == model) & (fits["peel"] == peel)).any():
            raise InputError(
                f"{self.folder}: there is no peel {peel} of a model '{model}'. {suggest(model, fits['model'])}"
            )
        return Result.open(self.folder / FIT_FILE.format(model=file_name(model), peel=peel))

    def ensemble(self, grid: str, weighting: str = "equal") -> Result:
        """Open the draws of a grid, as they were pooled by one of its weightings."""
        known = [f"{row.grid}, {row.weighting}" for row in self.table("grid_summary").itertuples()]
        wanted = f"{grid}, {weighting}"
        if wanted not in known:
            raise InputError(f"{self.folder}: there is no ensemble '{wanted}'. {suggest(wanted, known)}")
        return Result.open(self.folder / f"grids/{file_name(grid)}/{weighting}.nc")


def load_study(path: str | Path) -> Study:
    """Read and validate a study file."""
    return load.load_study(Path(path))


def build_study(values: Mapping[str, Any]) -> Study:
    """Build a study from the keys of a study file, and check its tables. Any table may be a data frame."""
    study = study_of(values)
    for notice in notices_that_hold(_read(study).notices, study.catch_in_numbers()):
        log.warning("Notice: %s", notice)
    return study


def columns(study: Study) -> pd.DataFrame:
    """Give the role that each column of the study's tables was given, and the reason."""
    return pd.DataFrame(map(vars, _read(study).roles), columns=["file", "column", "role", "reason"])


@one_thread()
def _read(study: Study) -> Record:
    with tempfile.TemporaryDirectory() as scratch, in_terms_of_frames():
        return Stages(study, Path(scratch)).read()


def open_results(folder: str | Path) -> Results:
    """Open the results folder of a run that has finished its tables."""
    results = Results(Path(folder).absolute())
    results._files()
    return results


def run(
    path: str | Path, target: str = "report", results: str | Path | None = None, cores: int | None = None
) -> Results:
    """Run the workflow as `kobeflow run` does, and open its results. `target` is "tables" or "report"."""
    folder = Path(results or Path("results", file_name(load_study(path).name))).absolute()
    # Without -P, Python would import from the working directory, which may be an unpacked archive.
    command = [sys.executable, "-P", "-m", "kobeflow", "run", str(path), target, "--results", str(folder)]
    done = subprocess.run(
        [*command, "--cores", str(cores or "all")],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
    )
    if done.returncode:
        raise InputError(f"{path}: the run failed.\n{done.stdout[-_CHARACTERS_OF_A_FAILED_RUN:]}")
    return open_results(folder)


@one_thread()
def compare(a: Results | str | Path, b: Results | str | Path) -> Comparison:
    """Compare two results folders or archives. The answer is true if they agree, and prints what differs."""
    return compare_runs(StoredRun.open(_path_of(a)), StoredRun.open(_path_of(b)))


def _path_of(source: Results | str | Path) -> Path:
    return source.folder if isinstance(source, Results) else Path(source)


@one_thread()
def archive(
    source: Results | str | Path,
    output: str | Path | None = None,
    results: str | Path | None = None,
    include: Iterable[str | Path] = (),
    force: bool = False,
) -> Archived:
    """Pack a study and its results in one file. `source` is a results folder, or a study file with its `results`."""
    path = _path_of(source)
    if path.is_dir() and not (path / "tables").is_dir() and (path / "study.yaml").is_file():
        path /= "study.yaml"
    name = path.resolve().name if path.is_dir() else file_name(load_study(path).name)
    target = Path(output or f"{name}.zip")
    if target.suffix.casefold() != ".zip" or target.is_dir():
        raise InputError(f"{target}: an archive is a file whose name ends in .zip. Name one so.")
    if target.exists() and not force:
        raise InputError(f"{target} exists, and may be all that is left of an earlier run. Name another, or --force.")
    included = [Path(file) for file in include]
    if path.is_dir():
        return make_archive(path, target, None, included)
    return make_archive(Path(results or Path("results", name)), target, path, included)


@one_thread()
def export(
    results: Results | str | Path,
    form: str,
    output: str | Path | None = None,
    model: str | None = None,
    weighting: str | None = None,
    draws: int | None = None,
    info: StockInfo | None = None,
) -> Path:
    """Write a model or a grid, or else the headline, as "kbtrj", "flr", "sag" or "draws". Give the file's path.

    `draws` is the most to write, and `info` has the fields of "sag" that only you know.
    """
    made = writing.export(_path_of(results), form, Path(output) if output else None, model, weighting, draws, info)
    for notice in made.notices:
        log.warning("Notice: %s", notice)
    for warning in made.warnings:
        log.warning("Warning: %s", warning)
    return made.path


def reproduce(file: str | Path, into: str | Path, trust: bool = False, cores: int | None = None) -> Comparison:
    """Run an archive afresh, and compare. Only with `trust` are its scripts, sources and prose used."""
    unpacked = open_archive(Path(file), Path(into), trust)
    for notice in unpacked.notices:
        log.warning("Notice: %s", notice)
    return compare(file, run(unpacked.study_file.absolute(), unpacked.target, unpacked.results, cores))


def _problem(
    study: Study, name: str, peel: int, results: Results | None, to_fit: Collection[str] = ()
) -> tuple[Family, Problem]:
    if name not in study.models:
        raise InputError(f"There is no model '{name}'. {suggest(name, study.models)}")
    if not 0 <= peel <= study.peels_of(name):
        raise InputError(f"Model '{name}' has peels 0 to {study.peels_of(name)}. Change 'retrospective' for more.")
    model = study.models[name]
    tables = study.data.observations(model.data)
    with tempfile.TemporaryDirectory() as scratch:
        plan = Plan(study, results.folder if results else Path(scratch))
        prepared = plan.results / PREPARED
        if results:
            Checked(study, prepared).require_memory_here(to_fit)
        else:
            stages = Stages(study, plan.results)
            stages.read(to_fit)
            stages.derive_priors(model)
            if tables.trend_index:
                stages.derive_indices()
        derived = read_derived(map(Path, plan.derived_folders(model)))
        data = read_observations(tables, prepared)
        drop_catch = study.retrospective.drop_catch
        return model_of(model, data, peel, drop_catch), problem_of(model, data, derived, peel, drop_catch)


@one_thread()
def fit_model(study: Study, name: str | None = None, peel: int = 0, results: Results | None = None) -> Result:
    """Fit one model in this process, with the draws that the workflow would give. Nothing is saved.

    A model that fits the trend, or has derived priors, takes them from the `results` of a run, or else derives them.
    """
    name = name or study.base_model
    model, problem = _problem(study, name, peel, results, to_fit=[name])
    return fit_problem(FitPlan(name, model, peel, study.seed, study.sampler, study.convergence), problem)


@one_thread()
def posterior_mode(study: Study, name: str | None = None, results: Results | None = None) -> dict[str, float]:
    """Find an age-structured model's joint mode: its parameters, its benchmarks and the last year's status."""
    name = name or study.base_model
    model, problem = _problem(study, name, 0, results)
    mode = model.mode(problem)
    if not mode:
        raise InputError(f"Model '{name}' is not age-structured. Use fit_model.")
    return mode


@one_thread()
def estimates(result: Result) -> pd.DataFrame:
    """Give the median and 95% interval of each parameter and of the last year's status."""
    return status_tables(result)["estimates"].set_index("quantity").astype(float)


@one_thread()
def status(result: Result, study: Study) -> pd.DataFrame:
    """Give each year's Kobe probabilities. The study supplies the threshold for overfished, which a fit lacks."""
    return status_tables(result, overfished_below=study.reference_points.overfished_below)["status"].set_index("year")


@one_thread()
def figures(fits: Result | Iterable[Result], study: Study) -> "Figures":
    """Draw the paper's figures for one fit, or for several models and their peels, with the study's projections."""
    from kobeflow.direct.notebook import figures_of

    return figures_of([fits] if isinstance(fits, Result) else list(fits), study)


@one_thread()
def catch_limits(
    study: Study, fits: Result | Iterable[Result] = (), results: Results | None = None
) -> "ProcedureResults":
    """Set each procedure's limit from the real data, with its steps. One that is to be tuned is tuned first.

    A fit that this needs is taken from `fits`, or else from the `results` of a run, or else made here.
    """
    from kobeflow.direct.procedures import run_procedures

    return run_procedures(study, fits, results.folder if results else None, tests=False)


@one_thread()
def evaluate(study: Study, fits: Result | Iterable[Result] = (), results: Results | None = None) -> "ProcedureResults":
    """Set the limits as `catch_limits` does, and test the procedures in a closed loop, as the workflow would."""
    from kobeflow.direct.procedures import run_procedures

    return run_procedures(study, fits, results.folder if results else None, tests=True)
