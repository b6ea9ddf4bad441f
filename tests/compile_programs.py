"""Compile every Stan program into the cache, side by side, so that no test waits for another's compiler."""

import os
from concurrent.futures import ProcessPoolExecutor

from kobeflow import resources
from kobeflow.sampling.engines import compiled

MOST_COMPILERS = 4  # each takes gigabytes of memory

if __name__ == "__main__":
    programs = sorted(file.stem for file in resources.STAN.glob("*.stan"))
    with ProcessPoolExecutor(min(os.cpu_count() or 1, MOST_COMPILERS)) as pool:
        for executable in pool.map(compiled, programs):
            print(f"Ready: {executable.name}", flush=True)
