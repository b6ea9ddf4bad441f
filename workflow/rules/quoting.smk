# Snakemake puts Python's path into shell commands unquoted: for a script, and for a job on a cluster.
# It has no setting for that, so both are wrapped, but only where the path needs it.
import re
import shlex
import sys

from snakemake.script import PythonScript
from snakemake_interface_executor_plugins.executors.real import RealExecutor


def quote_interpreter():
    execute, format_job = PythonScript._execute_cmd, RealExecutor.format_job_exec
    bare, quoted = (f"{python} -m snakemake" for python in (sys.executable, shlex.quote(sys.executable)))
    PythonScript._execute_cmd = lambda script, command, **values: execute(
        script, command.replace("{py_exec}", "{py_exec:q}"), **values
    )
    RealExecutor.format_job_exec = lambda executor, job: format_job(executor, job).replace(bare, quoted)


if re.search(r"[^\w./:-]", Path(sys.executable).as_posix()):
    quote_interpreter()
