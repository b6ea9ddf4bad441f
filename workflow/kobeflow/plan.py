"""What the rules need to know about a study: its files, and the settings that each step uses."""

import json
import os
import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic_core import to_jsonable_python

from kobeflow import resources
from kobeflow.checks import check_study
from kobeflow.errors import InputError
from kobeflow.families import Family
from kobeflow.files import file_name, sha256
from kobeflow.fingerprint import fingerprint
from kobeflow.manifest import drop_broken
from kobeflow.study.data import Table
from kobeflow.study.load import load_study
from kobeflow.study.schema import Study

FIGURE_GROUPS = ("inputs", "convergence", "fit", "validation", "status")


def step(name: str) -> dict[str, str]:
    """Names a function of kobeflow.steps, with a hash of its code."""
    return {"name": name, "code": fingerprint(f"kobeflow.steps.{name.split('.')[0]}")}


def settings(**values: Any) -> Callable[[Any], dict[str, Any]]:
    """Params as plain values. Snakemake would expand braces in users' text, but not behind a function."""
    return lambda wildcards: to_jsonable_python(values)


class Plan:
    def __init__(self, study: Study, results: Path) -> None:
        self.study, self.results = study, results.absolute()
        self.names = {file_name(name): name for name in study.models}
        self.peels = range(study.retrospective.peels + 1)

    @classmethod
    def load(cls, config_files: Sequence[Path], overrides: Mapping[str, Any]) -> "Plan":
        """Load the study, or the demo if none is given. Bad input ends the run here, with its message."""
        overrides = dict(overrides)
        results = overrides.pop("results", None) or os.environ.get("KOBEFLOW_RESULTS")
        first, *overlays = config_files or [resources.CONFIG / "demo" / "study.yaml"]
        try:
            study = load_study(first, overlays, overrides)
            plan = cls(study, Path(str(results)) if results else Path("results", file_name(study.name)))
            # Otherwise the job that prepares the tables checks them, and every fit waits for that job.
            if plan.has_tables():
                check_study(study, plan.results / "work/prepared")
        except InputError as error:
            sys.exit(f"Error: {error}")
        # Jobs run in the results folder, and the mirror is named from where the user stands.
        for variable in ("KOBEFLOW_DATA_MIRROR", "KOBEFLOW_CACHE", "CMDSTAN"):
            if os.environ.get(variable):
                os.environ[variable] = str(Path(os.environ[variable]).absolute())
        drop_broken(plan.results / "work")
        return plan

    def preparation(self) -> dict[str, Any]:
        """The settings of the step that prepares the tables, with a stamp that identifies them."""
        data = self.study.data
        expected = sorted({table.prepared for table in data.tables().values() if table.prepared})
        stamp = json.dumps([sha256(Path(str(data.prepare))), expected, to_jsonable_python(data.sources)])
        return {"sources": data.sources, "expected": expected, "stamp": stamp}

    def has_tables(self) -> bool:
        stamp = self.results / "work/prepared/.stamp"
        return not self.study.data.prepare or (stamp.exists() and stamp.read_text() == self.preparation()["stamp"])

    def path(self, relative: str) -> str:
        """A file of the results, from the working directory."""
        return os.path.normpath(Path(os.path.relpath(self.results), relative))

    def table_files(self, *tables: Table | None) -> list[str]:
        """What must exist, and be unchanged, for these tables."""
        files = (str(table.path or self.path("work/prepared")) for table in tables if table)
        return list(dict.fromkeys(files))

    def checksums(self, *tables: Table | None) -> list[str]:
        """Of the user's own files. Dates alone would miss a table replaced by an older one."""
        return [sha256(table.path) for table in tables if table and table.path]

    def model(self, wildcards: Any) -> Family:
        return self.study.models[self.names[wildcards.model]]

    def fit_files(self, folder: str) -> list[str]:
        peels = self.peels if self.study.data.index and self.study.models[self.names[folder]].indices != [] else [0]
        return [self.path(f"fits/{folder}/peel{peel}.nc") for peel in peels]

    def derived_folders(self, model: Family) -> list[str]:
        stages = {"mean_weight" if name == "depletion" else "pushforward" for name in model.derived_priors()}
        return [self.path(f"work/{stage}") for stage in sorted(stages)]

    def fit_settings(self, wildcards: Any) -> dict[str, Any]:
        study, model = self.study, self.model(wildcards)
        observations = study.data.observations()
        return to_jsonable_python(
            {
                "name": self.names[wildcards.model],
                "model": model.model_copy(update={"description": "", "extends": None}),
                "peel": int(wildcards.peel),
                "seed": study.seed,
                "sampler": study.sampler,
                "gate": study.convergence,
                "data": observations,
                "prepared": self.path("work/prepared"),
                "checksums": self.checksums(*observations.tables().values()),
                "program": [sha256(file) for file in resources.stan_sources(model.family)],
            }
        )

    def table_parts(self) -> list[str]:
        """The folders whose tables are gathered into tables/."""
        simulation = self.study.prior_simulation
        parts = ["data"]
        if simulation:
            parts += ["life_histories", "pushforward", *(["mean_weight"] if simulation.mean_weight else [])]
        parts += [f"summaries/{folder}" for folder in self.names]
        if self.study.projections:
            parts += [f"projections/{folder}" for folder in self.names]
        return [self.path(f"work/{part}") for part in parts]

    def report_sources(self) -> list[Path]:
        """The templates, and the stock's own prose and references."""
        report = self.study.report
        files = [file for file in resources.REPORT.rglob("*") if file.is_file()]
        files += report.prose.glob("*.md") if report.prose else []
        return sorted([*files, *([report.bibliography] if report.bibliography else [])])
