"""The step that compiles a Stan program for CmdStan."""

import logging
import shutil
from pathlib import Path

from kobeflow.base.files import replacing
from kobeflow.errors import InputError
from kobeflow.sampling.engines import choose_engine, compiled

log = logging.getLogger(__name__)


def compile_program(name: str, required: bool, folder: Path) -> None:
    """Keep a copy of the executable with the results, so that no fit has to compile if the cache is cleared.

    Unless CmdStan is `required`, a failure leaves `folder` empty, which tells the fits to use stanli.
    """
    folder.mkdir(parents=True, exist_ok=True)
    try:
        choose_engine("cmdstan")
        executable = compiled(name)
    except InputError as error:
        if required:
            raise
        log.warning("Warning: CmdStan could not compile %s.stan, so stanli will sample it.\n%s", name, error)
        return
    with replacing(folder / executable.name) as scratch:
        shutil.copy(executable, scratch)
