"""Snakemake's command line for `kobeflow run`, from which every file that it would evaluate is taken out."""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from functools import reduce
from pathlib import Path

from snakemake.cli import parse_args, parse_config

from kobeflow.errors import InputError
from kobeflow.pipeline.request import Request
from kobeflow.study.document import read_document
from kobeflow.study.merging import overlay

_DEFAULT_PROFILE = Path("profiles", "default")


def parse_options(words: Sequence[str]) -> tuple[ArgumentParser, Namespace]:
    """Parse `words` as Snakemake does, but with the study packed where only the workflow can read it."""
    # Unasked, Snakemake would take a profile from the working directory, which may be an unpacked archive.
    # The user's own --workflow-profile comes later, and wins.
    parser, options = parse_args(["--workflow-profile=none", *words])
    if options.workflow_profile == "none" and _DEFAULT_PROFILE.is_dir():
        print(
            f"Notice: {_DEFAULT_PROFILE} is not read. If you trust it, add '-- --workflow-profile default'.",
            file=sys.stderr,
        )
    options.config = [_request(options).packed()]
    options.configfile = []
    return parser, options


def _request(options: Namespace) -> Request:
    try:
        overrides = parse_config(options.config)
    except ValueError as error:
        raise InputError(f"--config: {error}") from None
    layers = [read_document(file).values for file in options.configfile]
    if any("study" in layer for layer in layers):  # as config/config.yaml, which names a study and is not one
        return Request([], reduce(overlay, [*layers, overrides]))
    return Request(options.configfile, overrides)
