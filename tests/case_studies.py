"""The made-up studies in `cases/`, each of which once gave a wrong number or no answer."""

import shutil
from pathlib import Path

import yaml

CASES = Path(__file__).parent / "cases"


def copy_case(name, folder):
    """Copy a case's files into a folder of its own, and return that."""
    return Path(shutil.copytree(CASES / name, folder / name, dirs_exist_ok=True))


def case_study(name, folder, file="study.yaml", **blocks):
    """Copy a case, replace these blocks of its study file, and return the file's path. None removes a block."""
    path = copy_case(name, folder) / file
    if blocks:
        study = yaml.safe_load(path.read_text(encoding="utf-8")) | blocks
        kept = {key: block for key, block in study.items() if block is not None}
        path.write_text(yaml.safe_dump(kept, sort_keys=False, allow_unicode=True), encoding="utf-8")
    return path
