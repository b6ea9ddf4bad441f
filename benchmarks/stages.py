"""Two single stages on real data: LBSPR for every sailfish sample, and a one-index age-structured fit.

KOBEFLOW_DATA_MIRROR=... KOBEFLOW_REFERENCE_DIR=... python benchmarks/stages.py
"""

import os
import tempfile
import time
from pathlib import Path

from timing import copy_study, measured

from kobeflow import api, resources
from kobeflow.data.lengths import read_lengths
from kobeflow.steps.lengths import lbspr_tables
from kobeflow.study.data import Table


def main() -> None:
    tidy = Path(os.environ["KOBEFLOW_REFERENCE_DIR"], "data/io-sailfish/length_frequency_jpn_twn.csv")
    spec = api.load_study(resources.CONFIG / "io-sailfish/study.yaml").lengths
    assert spec
    start = time.perf_counter()
    fits = lbspr_tables(spec, read_lengths(spec.model_copy(update={"table": Table(path=tidy)}), Path()))["lbspr"]
    print(f"LBSPR, read and fitted, {len(fits)} samples: {time.perf_counter() - start:.1f} s")

    with tempfile.TemporaryDirectory() as scratch:
        path = copy_study("atlantic-white-marlin", Path(scratch, "study"), {})
        measured(path, "--results", scratch, "--", "--until", "trend")
        for seed in (1, 2, 3):
            study = api.load_study(path).model_copy(update={"seed": seed})
            start = time.perf_counter()
            record = api.fit_model(study, "combined", results=api.Results(Path(scratch))).record
            verdict = f"missed {record['misses']}" if record["misses"] else f"passed at attempt {record['attempts']}"
            print(
                f"White marlin, one index, with its mode, seed {seed}: {time.perf_counter() - start:.0f} s, {verdict}"
            )


if __name__ == "__main__":
    main()
