"""Run tests on other seeds, and with the arithmetic of older processors, to find those that pass by luck.

python benchmarks/luck.py --shifts 1 2 3 -- tests/fitting -k modes

Each shift changes every seed of kobeflow and of the tests, but not the simulated stocks. On x86-64, it also chooses one
of three sets of kernels for OpenBLAS and NumPy. What follows `--` goes to pytest.
"""

import argparse
import os
import platform
import subprocess
import sys
from pathlib import Path

KERNELS = [
    {},  # this machine's own
    {"OPENBLAS_CORETYPE": "Nehalem", "NPY_DISABLE_CPU_FEATURES": "X86_V3 X86_V4 AVX512_ICL AVX512_SPR"},
    {"OPENBLAS_CORETYPE": "Sandybridge"},
]


def settings(shift: int) -> dict[str, str]:
    """The environment variables of one run."""
    folders = [str(Path(__file__).resolve().with_name("shifted_seeds")), os.environ.get("PYTHONPATH")]
    found = {"KOBEFLOW_SEED_SHIFT": str(shift), "PYTHONPATH": os.pathsep.join(filter(None, folders))}
    if platform.machine().lower() in ("x86_64", "amd64"):
        found |= KERNELS[shift % len(KERNELS)]
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--shifts", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("for_pytest", nargs="*")
    arguments = parser.parse_args()
    failed = []
    for shift in arguments.shifts:
        print(*(f"{name}={value!r}" for name, value in settings(shift).items()), flush=True)
        command = [sys.executable, "-m", "pytest", *arguments.for_pytest]
        if subprocess.run(command, env=os.environ | settings(shift)).returncode:
            failed.append(shift)
    if failed:
        sys.exit(f"Tests failed with these shifts: {failed}")


if __name__ == "__main__":
    main()
