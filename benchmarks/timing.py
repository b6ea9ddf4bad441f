"""Running a copy of a shipped study, and measuring what it costs."""

import contextlib
import os
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass
from functools import reduce
from operator import getitem
from pathlib import Path
from typing import Any

import psutil
import yaml

from kobeflow import resources


@dataclass(frozen=True)
class Cost:
    wall: float
    cpu: float
    largest_mb: float
    total_mb: float
    """The peak of all the run's processes together, sampled every half second."""


def copy_study(name: str, folder: Path, changes: dict[str, Any], checkout: Path = resources.ROOT) -> Path:
    """`changes` are by dotted key; None removes the key."""
    study = shutil.copytree(checkout / "config" / name, folder) / "study.yaml"
    blocks = yaml.safe_load(study.read_text(encoding="utf-8"))
    for dotted, value in changes.items():
        *parents, key = dotted.split(".")
        block = reduce(getitem, parents, blocks)
        block.pop(key, None)
        block.update({} if value is None else {key: value})
    study.write_text(yaml.safe_dump(blocks, sort_keys=False), encoding="utf-8")
    return study


def measured(study: Path, *arguments: str, checkout: Path = resources.ROOT) -> Cost:
    """`checkout` may be of another commit, which is run with this environment's libraries."""
    command = [sys.executable, "-m", "kobeflow", "run", study.name, *arguments]
    mirror = os.environ.get("KOBEFLOW_DATA_MIRROR")
    environment = os.environ | ({"KOBEFLOW_DATA_MIRROR": str(Path(mirror).resolve())} if mirror else {})
    environment["PYTHONPATH"] = str(checkout.resolve() / "workflow")
    log = study.with_name("run.log")
    start = time.perf_counter()
    before = os.times()
    sizes = [[0]]
    with log.open("w") as output:
        process = subprocess.Popen(command, cwd=study.parent, env=environment, stdout=output, stderr=subprocess.STDOUT)
        while process.poll() is None:
            with contextlib.suppress(psutil.Error, subprocess.TimeoutExpired):
                root = psutil.Process(process.pid)
                sizes.append([one.memory_info().rss for one in (root, *root.children(recursive=True))])
                process.wait(0.5)
    if process.returncode:
        sys.exit(log.read_text()[-6000:])
    cpu = sum(os.times()[2:4]) - sum(before[2:4])
    return Cost(time.perf_counter() - start, cpu, max(map(max, sizes)) / 1e6, max(map(sum, sizes)) / 1e6)
