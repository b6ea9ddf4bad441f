"""The script behind every rule. It sits beside the package so that a conda job can import that too."""

from pathlib import Path
from typing import Any

from kobeflow.steps.runner import run

job: Any = globals()["snakemake"]
offered = {**dict(job.input.items()), **dict(job.output.items()), **job.params.settings}
offered |= job.params.get("untracked", {})
raise SystemExit(run(job.params.step["name"], offered, Path(job.log[0])))
