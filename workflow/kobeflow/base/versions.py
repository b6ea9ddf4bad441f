"""What was found of a program that kobeflow can use but does not install."""

import re
from dataclasses import dataclass
from pathlib import Path

Version = tuple[int, ...]


@dataclass(frozen=True)
class Installation:
    path: Path | None = None
    """None if there is no sign of the program."""
    label: str = ""
    """Its name and version."""
    fault: str = ""
    """Why it cannot be used, as a clause."""

    @property
    def usable(self) -> bool:
        return self.path is not None and not self.fault


def parse_version(text: str) -> Version:
    """The first version that starts a line, perhaps after a name. Empty if there is none."""
    found = re.search(r"^(?:\w+ )?v?(\d+(?:\.\d+)+)", text, re.MULTILINE)
    return tuple(map(int, found[1].split("."))) if found else ()


def dotted(version: Version) -> str:
    return ".".join(map(str, version))
