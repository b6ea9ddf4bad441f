"""Shift every seed by KOBEFLOW_SEED_SHIFT, in each Python that has this folder on its path.

`benchmarks/luck.py` puts it there, so the shift reaches the commands and the jobs that a test starts. The modules are
changed only as they are imported, for a job must limit the threads of BLAS before NumPy loads.
"""

import os
import re
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder
from typing import Any

SHIFT = int(os.environ["KOBEFLOW_SEED_SHIFT"])
# These files make the stocks that tests fit. A stock is a test's input, and what the test expects is true of it alone.
MAKERS_OF_STOCKS = re.compile(
    r"tests/(support|review/conftest|commands/)|benchmarks/conflicts|kobeflow/(simulation/simulate|commands/starter)"
)


def shift_numpy(module: Any) -> None:
    unshifted = module.default_rng

    def default_rng(seed: Any = None) -> Any:
        caller = sys._getframe(1).f_code.co_filename.replace(os.sep, "/")
        if isinstance(seed, int) and not MAKERS_OF_STOCKS.search(caller):
            return unshifted([seed, SHIFT])
        return unshifted(seed)

    module.default_rng = default_rng


def shift_kobeflow(module: Any) -> None:
    """Stan is given these seeds directly, and not through NumPy."""
    unshifted = module.seed_for
    module.seed_for = lambda seed, *labels: unshifted(seed, *labels, SHIFT)


SHIFTERS = {"numpy.random": shift_numpy, "kobeflow.base.seeds": shift_kobeflow}


class ShiftOnImport:
    def find_spec(self, name: str, path: Sequence[str] | None, target: Any = None) -> ModuleSpec | None:
        if name not in SHIFTERS:
            return None
        spec: Any = PathFinder.find_spec(name, path)
        execute = spec.loader.exec_module

        def execute_and_shift(module: Any) -> None:
            execute(module)
            SHIFTERS[name](module)

        spec.loader.exec_module = execute_and_shift
        return spec


sys.meta_path.insert(0, ShiftOnImport())
