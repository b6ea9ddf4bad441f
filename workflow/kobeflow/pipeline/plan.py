"""What the rules need to know about a study: where its files are, and what any fit depends on."""

import json
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from pydantic_core import to_jsonable_python

from kobeflow import resources
from kobeflow.base.files import file_name, portable_path, sha256
from kobeflow.base.fingerprint import fingerprint
from kobeflow.base.manifest import drop_broken
from kobeflow.errors import InputError
from kobeflow.families import Family
from kobeflow.loading.load import load_study
from kobeflow.loading.schema import Study
from kobeflow.old_names import with_old_methods
from kobeflow.pipeline.locks import claim
from kobeflow.pipeline.reading import TablePlan
from kobeflow.study.data import Observations, Table

_checksum = cache(sha256)  # many jobs name the same file


def step(name: str) -> dict[str, str]:
    """Names a function of kobeflow.steps, with a hash of its code."""
    return {"name": name, "code": fingerprint(f"kobeflow.steps.{name.split('.')[0]}")}


def settings(**values: Any) -> Callable[[Any], dict[str, Any]]:
    """Params as plain values. Snakemake would expand braces in users' text, but not behind a function.

    A value that is a function is called each time that the params are worked out.
    """
    return lambda wildcards: to_jsonable_python({key: one() if callable(one) else one for key, one in values.items()})


def without_prose(model: Family) -> Family:
    """Rewording a model's label or description refits nothing."""
    return model.model_copy(update={"label": None, "description": "", "extends": None})


def prior_stages(*models: Family) -> list[str]:
    """The steps that derive these models' priors."""
    priors = {name for model in models for name in model.derived_priors()}
    return sorted({"mean_weight" if name == "depletion" else "pushforward" for name in priors})


@contextmanager
def exiting_on_bad_input() -> Iterator[None]:
    """End the process with the message alone, where Snakemake would add a traceback."""
    try:
        yield
    except InputError as error:
        sys.exit(f"Error: {error}")


@with_old_methods
class Plan:
    """What every stage shares. Each stage's own files and settings are in its module of this package."""

    def __init__(self, study: Study, results: Path) -> None:
        self.study = study
        self.results = results.absolute()
        self.names = {file_name(name): name for name in study.models}
        self.sensitivities = {file_name(name): name for name in study.sensitivities}
        self.grids = {file_name(name): name for name in study.grids}
        self.scenarios = {file_name(name): name for name in study.scenarios}
        self.tables = TablePlan(study, self.results)
        self.working_directory: Path | None = None
        """Where the jobs will run, if that is not where this process stands."""

    @classmethod
    def load(
        cls, config_files: Sequence[Path], overrides: Mapping[str, Any], claims: bool = False, reads: bool = True
    ) -> "Plan":
        """Load the study, or the demo if none is given. Bad input ends the run here, with its message.

        Nothing is written, unless it `claims` the results folder for itself and begins a run there. A job on a
        cluster loads the study too, but `reads` none of the users' tables.
        """
        overrides = dict(overrides)
        results = overrides.pop("results", None) or os.environ.get("KOBEFLOW_RESULTS")
        if named := overrides.pop("study", None):
            config_files = [Path(str(named))]
        first, *overlays = config_files or [resources.CONFIG / "demo" / "study.yaml"]
        with exiting_on_bad_input():
            study = load_study(first, overlays, overrides)
            plan = cls(study, Path(str(results)) if results else Path("results", file_name(study.name)))
            # Otherwise the job that prepares the tables reads them, and every later job waits for that one.
            plan.tables.read(now=reads and plan.has_tables())
            if claims:
                claim(plan.results)
                plan.begin()
        # Jobs run in the results folder, and these are named from where the user stands.
        for variable in ("KOBEFLOW_RESULTS", "KOBEFLOW_DATA_MIRROR", "KOBEFLOW_CACHE", "CMDSTAN"):
            if os.environ.get(variable):
                os.environ[variable] = str(Path(os.environ[variable]).absolute())
        return plan

    def begin(self) -> None:
        """Make the results ready for jobs. The caller must have claimed them."""
        self.tables.save()
        drop_broken(self.results / "work")

    def preparation(self) -> dict[str, Any]:
        """The settings of the step that prepares the tables, with a stamp that identifies them."""
        data = self.study.data
        expected = self.study.prepared_names()
        stamp = json.dumps([sha256(Path(str(data.prepare))), expected, to_jsonable_python(data.sources)])
        return {"script": data.prepare, "sources": data.sources, "expected": expected, "stamp": stamp}

    def has_tables(self) -> bool:
        stamp = self.results / "work/prepared/.stamp"
        return not self.study.data.prepare or (
            stamp.exists() and stamp.read_text("utf-8") == self.preparation()["stamp"]
        )

    def path(self, relative: str) -> str:
        """A file of the results, from the working directory."""
        return portable_path(self.results / relative, self.working_directory)

    def relative(self, path: str) -> str:
        """Name a file from the results folder, given its `path` from the working directory."""
        return portable_path((self.working_directory or Path.cwd()) / path, self.results)

    def table_files(self, *tables: Table | None) -> list[str]:
        """What must be made before these tables can be read. The users' files are tracked by their values."""
        return [self.path("work/prepared")] if self.study.data.prepare and any(tables) else []

    def checksums(self, *tables: Table | None) -> list[str]:
        """Of the user's own files. Dates alone would miss a table replaced by an older one."""
        return [_checksum(table.path) for table in tables if table and table.path]

    def model(self, wildcards: Any) -> Family:
        return self.study.models[self.names[wildcards.model]]

    def fit_files(self, folder: str) -> list[str]:
        return [
            self.path(f"fits/{folder}/peel{peel}.nc") for peel in range(self.study.peels_of(self.names[folder]) + 1)
        ]

    def observed(self, *models: Family) -> list[Table]:
        return [table for model in models for table in self.study.data.observations(model.data).tables().values()]

    def derived_folders(self, *models: Family) -> list[str]:
        return [self.path(f"work/{stage}") for stage in prior_stages(*models)]

    def data_files(self, *models: Family) -> list[str]:
        """The tables that these models are fitted to, with the SPR or the trend if one of them fits it."""
        tables = [self.study.data.observations(model.data) for model in models]
        return self.table_files(*self.observed(*models)) + self.index_folders(*tables)

    def index_folders(self, *tables: Observations) -> list[str]:
        """Of the steps that derive an index for any of these."""
        steps = {"lengths": any(one.fits_spr for one in tables), "trend": any(one.trend_index for one in tables)}
        return [self.path(f"work/{step}") for step, needed in steps.items() if needed]

    def fixed_sources(
        self, tables: Sequence[Table], programs: Iterable[str], values: Sequence[str] = ()
    ) -> dict[str, Any]:
        """Where a job's data are, with the checksums of whole files, of `values` read, and of its Stan programs."""
        return {
            "prepared": self.path(self.tables.folder),
            "checksums": list(dict.fromkeys([*self.checksums(*tables), *values])),
            "program": [_checksum(file) for name in sorted(set(programs)) for file in resources.stan_sources(name)],
        }

    def sources(self, *models: Family) -> dict[str, Any]:
        values = [self.tables.observations(self.study.data.observations(model.data)) for model in models]
        return self.fixed_sources([], (model.family for model in models), values)

    def sampling(self) -> dict[str, Any]:
        return {"seed": self.study.seed, "sampler": self.study.sampler, "gate": self.study.convergence}
