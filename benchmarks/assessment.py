"""What a user waits for: one model and five peels, beside JABBA's model in JAGS, each on two cores.

KOBEFLOW_REFERENCE_DIR=... python benchmarks/assessment.py

Our side also checks the fits, projects and writes the paper. The other side only samples.
"""

import argparse
import os
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any

import yaml
from peers import jags
from speed import JABBA
from timing import measured

from kobeflow.loading.checks import check_study
from kobeflow.loading.load import load_study

PEELS = 5


def peer_fit(job: tuple[Path, int]) -> None:
    path, peel = job
    study = load_study(path)
    model: Any = study.models["base"]
    data = check_study(study, Path())["base"]
    jags(model, replace(data, indices=data.indices.where(data.indices.year <= data.indices.year.max() - peel)), 1)


def whole_study(reference: Path, folder: Path) -> Path:
    blocks = yaml.safe_load(reference.read_text(encoding="utf-8"))
    tables = load_study(reference).data.tables()
    blocks["data"] = {key: table.model_dump(mode="json", exclude_defaults=True) for key, table in tables.items()}
    blocks |= {"models": {"base": blocks["models"]["base"]}, "retrospective": {"peels": PEELS}, "projections": {}}
    blocks["diagnostics"] = {"test_defaults": False}  # the peer makes no such fits
    (folder / "study.yaml").write_text(yaml.safe_dump(blocks), encoding="utf-8")
    return folder / "study.yaml"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--problems", nargs="+", default=JABBA)
    print("| Problem | Our wall s | Its wall s | Times |")
    for problem in parser.parse_args().problems:
        with tempfile.TemporaryDirectory() as scratch:
            study = whole_study(Path(os.environ["KOBEFLOW_REFERENCE_DIR"], f"reference/{problem}.yaml"), Path(scratch))
            ours = measured(study, "--cores", "2").wall
            start = time.perf_counter()
            with ProcessPoolExecutor(2) as pool:
                list(pool.map(peer_fit, [(study, peel) for peel in range(PEELS + 1)]))
            theirs = time.perf_counter() - start
        print(f"| {problem} | {ours:.0f} | {theirs:.0f} | {theirs / ours:.1f} |", flush=True)


if __name__ == "__main__":
    main()
