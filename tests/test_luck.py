"""benchmarks/luck.py must change the seeds, or every test would seem to hold on any."""

import os
import subprocess
import sys

from luck import settings
from support import ROOT

PRINT_DRAWS = """
from numpy.random import default_rng
from kobeflow.base.seeds import seed_for
from support import example_generator
print(default_rng(1).random(), seed_for(1, "fit"), example_generator(1).random())
"""


def draws(shift):
    command = [sys.executable, "-c", PRINT_DRAWS]
    return subprocess.check_output(command, cwd=ROOT / "tests", env=os.environ | settings(shift), text=True).split()


def test_a_shift_changes_the_noise_and_stans_seeds_but_no_example():
    unchanged = [one == other for one, other in zip(draws(1), draws(2), strict=True)]
    assert unchanged == [False, False, True]
