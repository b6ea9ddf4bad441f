"""The script behind every rule. It sits beside the package so that a conda job can import that too."""

import os
import sys
from pathlib import Path
from typing import Any

from kobeflow.pipeline.handover import hand_over

job: Any = globals()["snakemake"]
offered = {**dict(job.input.items()), **dict(job.output.items()), **job.params.settings}
offered |= job.params.get("untracked", {})
status = hand_over(job.params.step["name"], offered, job.log[0])
if status is None:
    from kobeflow.steps.runner import run

    status = run(job.params.step["name"], offered, Path(job.log[0]))
# Every file is closed by now. Tearing down the scientific libraries would add a tenth to a short job.
sys.stdout.flush()
os._exit(status)
