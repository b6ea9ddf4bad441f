"""Stop at once where Windows could not hold the paths of a study's results."""

import math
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
