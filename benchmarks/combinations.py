"""Hold many generated studies to what must always be true: python benchmarks/combinations.py [FIRST] [AFTER]

The suite runs four seeds of tests/test_combinations.py. This runs those from FIRST up to AFTER.
"""

import os
import sys
from pathlib import Path

import pytest


def main(first: int = 0, after: int = 300) -> int:
    os.environ["KOBEFLOW_COMBINATIONS"] = f"{first}-{after}"
    tests = Path(__file__).parents[1] / "tests/test_combinations.py"
    return pytest.main([str(tests), "--numprocesses=auto", "--dist=loadgroup", "--tb=line", "--quiet"])


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
