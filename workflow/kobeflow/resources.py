"""Where the Stan programs, templates and caches are, in a checkout or an installed wheel."""

import os
from pathlib import Path

from platformdirs import user_cache_path

PACKAGE = Path(__file__).resolve().parent
ROOT = PACKAGE / "bundle" if (PACKAGE / "bundle").is_dir() else PACKAGE.parents[1]
STAN = ROOT / "stan"
REPORT = ROOT / "report"
CONFIG = ROOT / "config"


def cache(kind: str) -> Path:
    """The folder that keeps downloads or compiled models between studies."""
    folder = Path(os.environ.get("KOBEFLOW_CACHE") or user_cache_path("kobeflow")).absolute() / kind
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def stan_sources(program: str) -> list[Path]:
    """A Stan program, then the files that it includes."""
    main = STAN / f"{program}.stan"
    lines = main.read_text(encoding="utf-8").splitlines()
    return [main, *(STAN / line.split()[1] for line in lines if line.strip().startswith("#include"))]
