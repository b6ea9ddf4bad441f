"""Compiled templates, kept between runs: compiling the paper's takes longer than filling them."""

from contextlib import suppress
from pickle import UnpicklingError

from jinja2 import Environment, FileSystemBytecodeCache, __version__
from jinja2.bccache import Bucket

from kobeflow import resources
from kobeflow.base.fingerprint import fingerprint


class _Cache(FileSystemBytecodeCache):
    def get_bucket(self, environment: Environment, name: str, filename: str | None, source: str) -> Bucket:
        """One file for each name, which holds only for this source, in this place, under this code."""
        made_from = "\n".join([__version__, fingerprint("kobeflow.report.document"), str(filename), source])
        bucket = Bucket(environment, self.get_cache_key(name), self.get_source_checksum(made_from))
        with suppress(OSError, EOFError, ValueError, UnpicklingError):
            self.load_bytecode(bucket)
        return bucket

    def set_bucket(self, bucket: Bucket) -> None:
        with suppress(OSError):
            super().set_bucket(bucket)


def template_cache() -> FileSystemBytecodeCache | None:
    """None where nothing can be kept. Its environment must work out no value as it compiles, for studies share it."""
    try:
        return _Cache(str(resources.cache("templates")))
    except OSError:
        return None
