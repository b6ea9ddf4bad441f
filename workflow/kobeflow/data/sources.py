"""Pinned public files: found in a mirror or the cache by checksum, or downloaded and verified."""

import os
from pathlib import Path
from urllib.parse import urlparse

from kobeflow import resources
from kobeflow.errors import InputError
from kobeflow.files import sha256
from kobeflow.study.data import Source

MIRROR = "KOBEFLOW_DATA_MIRROR"


def fetch(name: str, source: Source) -> Path:
    """The local path of a file whose checksum is the source's."""
    checksum = source.sha256.lower()
    remote_name = Path(urlparse(source.url).path).name
    mirror = os.environ.get(MIRROR)
    if mirror:
        if not Path(mirror).is_dir():
            raise InputError(f"{MIRROR} is {mirror}, which is not a folder. Correct it, or unset it.")
        # Likely names first, to spare hashing a large mirror.
        files = sorted(Path(mirror).rglob("*"), key=lambda path: path.name not in (name, remote_name))
        for path in files:
            if path.is_file() and sha256(path) == checksum:
                return path

    import pooch

    pooch.get_logger().setLevel("WARNING")
    try:
        return Path(
            pooch.retrieve(
                source.url,
                known_hash=f"sha256:{checksum}",
                fname=checksum + "".join(Path(name).suffixes),
                path=resources.cache("downloads"),
                downloader=pooch.HTTPDownloader(timeout=60),
            )
        )
    except ValueError:
        problem = "what arrived does not have the checksum in the study file"
    except OSError as error:
        response = getattr(error, "response", None)
        problem = type(error).__name__ if response is None else f"HTTP {response.status_code}"
    searched = f" No file in {mirror} has its checksum." if mirror else ""
    raise InputError(
        f"Source '{name}' could not be downloaded from {source.url} ({problem}).{searched} "
        f"Put a copy with SHA-256 {checksum} in a folder, and set {MIRROR} to that folder."
    )
