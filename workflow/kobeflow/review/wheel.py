"""The running kobeflow as a wheel, for an archive to carry: it is on no package index.

An installed kobeflow has no project to build from, and its author may have no build tool and no network. A wheel of
pure Python is only a ZIP file of the package with a few lines about it, so it is written here.
"""

import base64
import hashlib
import io
import re
import stat
import tomllib
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.metadata import distributions
from pathlib import Path

from kobeflow import __version__, resources
from kobeflow.errors import InputError

WHEEL = f"kobeflow-{__version__}-py3-none-any.whl"
_INFO = f"kobeflow-{__version__}.dist-info"
# An author may keep unpublished studies, data and notes in a checkout. So only code is taken by pattern.
_BUNDLED = (
    *("config/README.md", "config/config.yaml", "config/paper-workflow.yaml", "config/study.schema.json"),
    *("config/starter.yaml.j2", "config/starter-continuous-time.yaml.j2"),
    *("config/starter-priors.yaml.j2", "config/starter-effort.yaml.j2"),
    *("envs/kobeflow.yaml", "envs/requirements.txt", "profiles/slurm/config.yaml"),
    *("report/archive-readme.txt.j2", "report/draft.typ", "report/assets/references.bib", "report/assets/*.lua"),
    *("report/assets/paper.css", "report/assets/paper.js", "report/assets/paper.typ", "report/assets/quarto.yaml"),
    *("report/templates/**/*.j2", "report/templates/families/*.yaml", "report/web/*.j2", "report/languages/*.po"),
    *("stan/*.stan", "stan/functions/*.stan", "stan/include/**/*.stan"),
    *("workflow/Snakefile", "workflow/run_step.py", "workflow/rules/*.smk"),
)
_IN_PACKAGE = ("**/*.py", "lengths/trend_coverage.csv", "study/setting_words.yaml")


@dataclass(frozen=True)
class _Project:
    python: str
    dependencies: list[str]
    licence: str


def _project() -> _Project:
    """Ask a checkout itself where there is one, for the record of an editable install goes out of date."""
    if (file := resources.ROOT / "pyproject.toml").is_file():
        stated = tomllib.loads(file.read_text(encoding="utf-8"))["project"]
        licence = (resources.ROOT / "LICENSE").read_text(encoding="utf-8")
        return _Project(stated["requires-python"], stated["dependencies"], licence)
    installed = next(iter(distributions(name="kobeflow", path=[str(resources.PACKAGE.parent)])), None)
    if installed is None:
        raise InputError(
            f"{resources.PACKAGE} is neither installed nor in a checkout, so it cannot go into an archive. "
            "Install kobeflow with pip."
        )
    needed = [line for line in installed.requires or [] if "extra ==" not in line]
    return _Project(installed.metadata["Requires-Python"], needed, installed.read_text("licenses/LICENSE") or "")


def _in_order(requirement: str) -> str:
    """Sort its bounds, as the tool that builds our usual wheel does, so that every install gives the same text."""
    return re.sub(r"[<>=!~][^;\s]*", lambda bounds: ",".join(sorted(bounds[0].split(","))), requirement, count=1)


def _about() -> dict[str, bytes]:
    project = _project()
    metadata = [
        "Metadata-Version: 2.4",
        "Name: kobeflow",
        f"Version: {__version__}",
        "License-File: LICENSE",
        f"Requires-Python: {_in_order(project.python)}",
        *sorted(f"Requires-Dist: {_in_order(line)}" for line in project.dependencies),
    ]
    texts = {
        "METADATA": "\n".join(metadata) + "\n",
        "WHEEL": "Wheel-Version: 1.0\nGenerator: kobeflow\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        "entry_points.txt": "[console_scripts]\nkobeflow = kobeflow.commands.cli:main\n",
        "licenses/LICENSE": project.licence,
    }
    return {f"{_INFO}/{name}": text.encode() for name, text in texts.items()}


def _sources(folder: Path, pattern: str) -> Iterator[tuple[str, Path]]:
    for file in folder.glob(pattern):
        name = file.relative_to(folder)
        is_left_over = any(part.startswith((".", "#", "~")) for part in name.parts)  # by an editor
        if file.is_file() and not is_left_over:
            yield name.as_posix(), file


def _package() -> dict[str, bytes]:
    """Lay it out as an installed kobeflow is, whichever way this one is."""
    files: dict[str, Path] = {}
    for pattern in _IN_PACKAGE:
        files |= {name: file for name, file in _sources(resources.PACKAGE, pattern) if not name.startswith("bundle/")}
    for pattern in _BUNDLED:
        files |= {f"bundle/{name}": file for name, file in _sources(resources.ROOT, pattern)}
    return {f"kobeflow/{name}": files[name].read_bytes() for name in sorted(files)}


def _record(members: dict[str, bytes]) -> bytes:
    lines = []
    for name, content in members.items():
        digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()
        lines.append(f'"{name}",sha256={digest},{len(content)}\n')
    return "".join([*lines, f"{_INFO}/RECORD,,\n"]).encode()


def own_wheel() -> bytes:
    """Give the wheel, uncompressed, for the archive compresses it better. The same source gives the same bytes."""
    members = _package() | _about()
    members[f"{_INFO}/RECORD"] = _record(members)
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as wheel:
        for name, text in members.items():
            member = zipfile.ZipInfo(name)
            member.create_system = 3  # Unix, even on Windows
            member.external_attr = (stat.S_IFREG | 0o644) << 16
            wheel.writestr(member, text)
    return content.getvalue()
