# Corrections to the shell commands with which Snakemake starts Python: for a script, and for a job on a cluster.
# It has no setting for either, so its methods are wrapped.
import re
import shlex
import sys
from pathlib import Path

from snakemake.script import PythonScript
from snakemake_interface_executor_plugins.executors.real import RealExecutor


def quote_interpreter():
    """Snakemake puts Python's path into the commands unquoted."""
    execute, format_job = PythonScript._execute_cmd, RealExecutor.format_job_exec
    bare, quoted = (f"{python} -m snakemake" for python in (sys.executable, shlex.quote(sys.executable)))
    PythonScript._execute_cmd = lambda script, command, **values: execute(
        script, command.replace("{py_exec}", "{py_exec:q}"), **values
    )
    RealExecutor.format_job_exec = lambda executor, job: format_job(executor, job).replace(bare, quoted)


def import_nothing_from_the_working_directory():
    """A job on a cluster starts where the user stood, which may be in an unpacked archive."""
    format_job = RealExecutor.format_job_exec

    def with_safe_path(executor, job):
        return re.sub(r"( -P)? -m snakemake ", " -P -m snakemake ", format_job(executor, job))

    RealExecutor.format_job_exec = with_safe_path


if re.search(r"[^\w./:-]", Path(sys.executable).as_posix()):
    quote_interpreter()
import_nothing_from_the_working_directory()
