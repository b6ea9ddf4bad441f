"""One thread for linear algebra, wherever kobeflow computes.

BLAS splits a sum among its threads, so their number changes the last bits, and the sampler magnifies those.
Every job imports this module, so it imports the libraries only when they are needed.
"""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module

ONE_THREAD = {
    "OMP_NUM_THREADS": "1",
    "GOTO_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "NUMEXPR_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
}
"""The environment that the libraries read, once, as they load."""

# The limit belongs to the whole process, so a call that ended in one Python thread would lift it under another's.
_turn = threading.RLock()


def limit_this_process() -> None:
    """Keep a process of kobeflow's own to one thread for good, in the libraries that it has and any that it loads."""
    from threadpoolctl import threadpool_limits  # type: ignore[import-untyped]

    os.environ.update(ONE_THREAD)
    threadpool_limits(1)


@contextmanager
def one_thread() -> Iterator[None]:
    """Keep a caller's process to one thread within a block or a decorated function, and then restore its settings."""
    from threadpoolctl import OpenBLASController, threadpool_limits

    # NumPy and SciPy each bring a BLAS, and only one that is already loaded can be limited.
    import_module("scipy.linalg")
    with _turn:
        # If the caller has set a limit in another Python thread, ours would otherwise be ignored in silence.
        OpenBLASController.clear_controlling_thread(force=True)
        with threadpool_limits(1):
            yield
