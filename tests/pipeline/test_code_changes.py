"""Changing a Stan program or the code behind a result reruns what depends on it, and nothing else."""

import re
import shutil

import pytest
from support import FLETCHER_SCHAEFER, PELLA_TOMLINSON, ROOT, command, write_study

pytestmark = pytest.mark.xdist_group("code")


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    """A copy of kobeflow that has run a study of two families."""
    folder = tmp_path_factory.mktemp("checkout")
    for part in ("workflow", "stan", "report", "envs"):
        shutil.copytree(ROOT / part, folder / part)
    write_study(folder, models={"fs": FLETCHER_SCHAEFER, "pt": PELLA_TOMLINSON}, projections={"years": 2})
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(folder / "workflow"))
        command("kobeflow", "run", "study.yaml", "tables", cwd=folder)
    return folder


@pytest.mark.parametrize(
    ("file", "expected"),
    [
        ("stan/functions/soft_bounds.stan", {"fit": 1, "summarise": 1, "project": 1}),
        ("workflow/kobeflow/population/production.py", {"fit": 2, "summarise": 2, "project": 2}),
        ("workflow/kobeflow/diagnostics/residuals.py", {"summarise": 2}),
        ("workflow/kobeflow/management/advice.py", {"project": 2}),
        ("workflow/kobeflow/figures/phase.py", {}),
    ],
)
def test_an_edit_reruns_what_it_feeds(checkout, monkeypatch, file, expected):
    monkeypatch.setenv("PYTHONPATH", str(checkout / "workflow"))
    original = (checkout / file).read_bytes()
    (checkout / file).write_bytes(original + b"\n")
    try:
        printed = command("kobeflow", "run", "study.yaml", "tables", "--", "--dry-run", cwd=checkout)
    finally:
        (checkout / file).write_bytes(original)
    jobs = {rule: int(count) for rule, count in re.findall(r"^(fit|summarise|project) +(\d+)$", printed, re.M)}
    assert jobs == expected
