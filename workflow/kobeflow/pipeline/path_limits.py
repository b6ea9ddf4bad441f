"""Say at once what Windows would refuse after the fits: a path that is too long, or a file that is open."""

import math
import os
import sys
from collections.abc import Iterable
from importlib import import_module
from pathlib import Path

_MAX_PATH = 259
_AROUND_A_NAME = 40  # the most that a job's output adds to the name of a model or grid


def check_paths(results: Path, names: Iterable[str]) -> None:
    """`names` are the folders of the study's models, grids and the like."""
    limit = longest_path()
    # The longest are Snakemake's records, each named by an output's path in Base64.
    inside = len("/.snakemake/incomplete/") + 4 * math.ceil((_AROUND_A_NAME + max([20, *map(len, names)])) / 3)
    if limit and len(str(results)) + inside > limit:
        sys.exit(
            f"Error: paths in {results} would pass Windows' limit of {limit} characters. Choose a folder whose whole "
            f"path has at most {limit - inside} with --results, or turn on long paths in Windows."
        )
    # Only a notice, for the run may have no need to write it.
    for file in open_elsewhere(results):
        print(f"Notice: {file} is open in another program. Close it, or it cannot be replaced.", file=sys.stderr)


def open_elsewhere(results: Path) -> list[Path]:
    """The papers and tables that Word, Excel or a PDF reader is holding."""
    held = []
    for file in [*results.glob("*.pdf"), *results.glob("*.docx"), *results.glob("tables/*.csv")]:
        if os.access(file, os.W_OK):
            try:
                file.open("r+b").close()
            except PermissionError:
                held.append(file)
    return held


def longest_path() -> int | None:
    """The limit of a Windows on which long paths are off; otherwise None."""
    try:
        registry = import_module("winreg")
    except ImportError:
        return None
    try:
        with registry.OpenKey(registry.HKEY_LOCAL_MACHINE, r"SYSTEM\CurrentControlSet\Control\FileSystem") as key:
            return None if registry.QueryValueEx(key, "LongPathsEnabled")[0] else _MAX_PATH
    except OSError:
        return _MAX_PATH
