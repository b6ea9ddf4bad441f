"""Wall time and peak memory of whole studies, from nothing, then of a second run and a prose edit.

python benchmarks/studies.py demo swpo-striped-marlin
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import yaml

from kobeflow import resources


def timed(study: Path, cores: int) -> tuple[float, float]:
    """Seconds for one run, and the peak memory in MB of its largest process."""
    command = [str(Path(sys.executable).with_name("kobeflow")), "run", str(study), "--cores", str(cores)]
    log = study.with_name("run.log")
    start = time.perf_counter()
    with log.open("w") as output:
        process = subprocess.Popen(command, cwd=study.parent, stdout=output, stderr=subprocess.STDOUT)
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(log.read_text())
    return time.perf_counter() - start, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="+", help="folders of config/")
    parser.add_argument("--cores", type=int, default=2)
    parser.add_argument("--without", metavar="KEY", help="a block to leave out of each study")
    arguments = parser.parse_args()
    if mirror := os.environ.get("KOBEFLOW_DATA_MIRROR"):
        os.environ["KOBEFLOW_DATA_MIRROR"] = str(Path(mirror).resolve())
    print("| Study | From nothing | Largest process | Second run | Prose edit |\n|---|---|---|---|---|")
    for name in arguments.studies:
        with tempfile.TemporaryDirectory() as folder:
            study = shutil.copytree(resources.CONFIG / name, Path(folder, name)) / "study.yaml"
            if arguments.without:
                blocks = yaml.safe_load(study.read_text(encoding="utf-8"))
                del blocks[arguments.without]
                study.write_text(yaml.safe_dump(blocks, sort_keys=False), encoding="utf-8")
            first, memory = timed(study, arguments.cores)
            second, _ = timed(study, arguments.cores)
            (study.parent / "prose" / "acknowledgements.md").write_text("One more sentence.\n")
            edit, _ = timed(study, arguments.cores)
        print(f"| {name} | {first:.0f} s | {memory:.0f} MB | {second:.1f} s | {edit:.0f} s |", flush=True)


if __name__ == "__main__":
    main()
