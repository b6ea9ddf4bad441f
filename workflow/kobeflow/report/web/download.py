"""Tables as links that hold the whole file, and so need neither a network nor a script."""

import base64
import gzip
from dataclasses import dataclass
from pathlib import Path

_MOST_PLAIN = 100_000  # bytes of a table that is not compressed
ROOM = 4_000_000  # bytes for them all: the paper must still go by email


@dataclass(frozen=True)
class Download:
    name: str
    file: str
    size: int
    """Of the CSV, in bytes."""
    address: str
    """Empty if there was no room."""


def data_address(content: bytes, kind: str = "text/csv;charset=utf-8") -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"


def downloads(files: list[Path], room: int = ROOM) -> list[Download]:
    """Each is byte for byte the stored table. If they cannot all fit, the largest are left out."""
    found = []
    for path in sorted(files, key=lambda path: path.stat().st_size):
        content = path.read_bytes()
        file = path.name
        if len(content) > _MOST_PLAIN:
            address = data_address(gzip.compress(content, 6, mtime=0), "application/gzip")
            file = f"{file}.gz"
        else:
            address = data_address(content)
        room -= len(address)
        found.append(Download(path.stem, file, len(content), address if room >= 0 else ""))
    return sorted(found, key=lambda one: one.name)
