"""The `kobeflow` command."""

import argparse
import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from kobeflow import __version__, resources
from kobeflow.errors import InputError


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="kobeflow", description="From catch and index data to an assessment paper.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)

    run = commands.add_parser("run", help="run a study", epilog="Anything after -- goes to Snakemake.")
    run.add_argument("study", type=Path, help="the study file")
    run.add_argument("target", nargs="?", choices=["tables", "report"], default="report", help="default: report")
    run.add_argument("--results", type=Path, metavar="DIR", help="default: results/<name>")
    run.add_argument("--cores", default="all", metavar="N", help="default: all")
    return parser


def _run(arguments: argparse.Namespace, extra: list[str]) -> int:
    from kobeflow.study.load import load_study

    load_study(arguments.study)
    command = [sys.executable, "-m", "snakemake", arguments.target]
    command += ["--snakefile", str(resources.ROOT / "workflow" / "Snakefile"), "--cores", arguments.cores]
    command += ["--configfile", str(arguments.study), "--rerun-incomplete", *extra]
    environment = os.environ | ({"KOBEFLOW_RESULTS": str(arguments.results)} if arguments.results else {})
    return subprocess.run(command, env=environment).returncode


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    split = words.index("--") if "--" in words else len(words)
    arguments = _parser().parse_args(words[:split])
    try:
        return _run(arguments, words[split + 1 :])
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
