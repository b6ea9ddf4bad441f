"""Call a step with a rule's inputs, outputs and params, logging to the rule's log and the terminal."""

import errno
import gc
import inspect
import logging
from collections.abc import Callable, Mapping
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from pydantic import validate_call

from kobeflow.base.threads import limit_this_process
from kobeflow.errors import InputError
from kobeflow.pipeline.locks import announce_job


@cache
def step_function(step: str) -> Callable[..., None]:
    """Its annotations turn plain params back into paths and study blocks."""
    module, name = step.split(".")
    return validate_call(getattr(import_module(f"kobeflow.steps.{module}"), name))


def run_with(step: str, offered: Mapping[str, Any]) -> None:
    """Call a step in this process, with those of the `offered` values that it names."""
    function = step_function(step)
    wanted = inspect.signature(function).parameters
    function(**{key: value for key, value in offered.items() if key in wanted})


def run(step: str, offered: Mapping[str, Any], log_file: Path) -> int:
    """Call `module.function` of this package with those of `offered` that it names. Returns an exit status."""
    log = logging.getLogger("kobeflow")
    log.setLevel(logging.INFO)
    log.addHandler(logging.StreamHandler())
    log.addHandler(logging.FileHandler(log_file, "w", encoding="utf-8"))
    announce_job(log_file)
    limit_this_process()  # whatever threads Snakemake gave the job
    # Most of a short job is imports, whose objects all live to the end: spare the collector from scanning them.
    gc.disable()
    step_function(step)  # for its imports
    if "compiled" in offered:
        import_module("kobeflow.sampling.engines").use_compiled(map(Path, offered["compiled"]))
    gc.freeze()
    gc.enable()
    try:
        run_with(step, offered)
    except InputError as error:
        log.error("\nError: %s\n", error)
        return 1
    except OSError as error:
        if error.errno in (errno.ENOSPC, getattr(errno, "EDQUOT", errno.ENOSPC)):
            log.error("\nError: the disk is full. Free some space and run again; finished work is kept.\n")
        elif isinstance(error, PermissionError) and error.filename:
            name = error.filename2 or error.filename
            log.error("\nError: %s is open in another program, or is protected. Close it, and run again.\n", name)
        else:
            log.exception("The step %s failed.", step)
        return 1
    except Exception:
        log.exception("The step %s failed.", step)
        return 1
    return 0
