"""The `kobeflow` command. Each subcommand imports what it needs, so that the quick ones stay quick."""

import argparse
import inspect
import io
import os
import re
import shlex
import subprocess
import sys
import tempfile
import traceback
from collections.abc import Sequence
from pathlib import Path

from kobeflow import __version__
from kobeflow.commands.launch import importing, lacks_utf8, results_of, run_draft, run_in_utf8, run_study
from kobeflow.commands.printing import NEAREST, printable
from kobeflow.errors import InputError

TARGETS = ("tables", "report", "grids", "calibration")
# A shell's statuses for a process that is ended by SIGINT, and by SIGPIPE.
_INTERRUPTED = 130
_BROKEN_PIPE = 141


def _year_span(text: str) -> tuple[int, int]:
    found = re.fullmatch(r"(\d{4})[-–:](\d{4})", text)
    if not found or found[1] > found[2]:
        raise argparse.ArgumentTypeError(f"'{text}' is no span of years. Write the first and the last, as 1990-2020.")
    return int(found[1]), int(found[2])


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="kobeflow", description="From catch and index data to an assessment paper.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)
    _add_run(commands)
    _add_check(commands)
    _add_tables(commands)
    _add_init(commands)
    _add_export(commands)
    _add_reviewing(commands)
    return parser


def _add_run(commands: argparse._SubParsersAction) -> None:
    run = commands.add_parser("run", help="run a study", epilog="Anything after -- goes to Snakemake.")
    run.add_argument("study", type=Path, help="the study file")
    run.add_argument("target", nargs="?", metavar="|".join(TARGETS), help="default: report")
    run.add_argument("--results", type=Path, metavar="DIR", help="default: results/<name>")
    run.add_argument("--cores", metavar="N", help="default: all")
    run.add_argument("--slurm", action="store_true", help="submit the jobs to a Slurm cluster")
    run.add_argument("--quick", action="store_true", help="a one-page draft, with no peels, sensitivities or grids")
    run.add_argument(
        "--strict",
        action="store_true",
        help="exit with status 3 if a fit did not converge, or a model fails the ICES list",
    )
    run.add_argument("--verbose", action="store_true", help="print every job, in place of the progress display")
    run.set_defaults(action=_run)


def _add_check(commands: argparse._SubParsersAction) -> None:
    check = commands.add_parser("check", help="read a study and its tables, and say what was understood")
    check.add_argument("study", type=Path, help="the study file")
    check.set_defaults(action=_check)


def _add_tables(commands: argparse._SubParsersAction) -> None:
    tables = commands.add_parser("tables", help="list the tables of a finished run, as CSV")
    tables.add_argument("results", type=Path, metavar="RESULTS", help="the results folder")
    tables.set_defaults(action=_tables)


def _add_init(commands: argparse._SubParsersAction) -> None:
    init = commands.add_parser("init", help="start a study", epilog="With no option, the tables are simulated.")
    init.add_argument("folder", type=Path, metavar="DIR", help="where to write it")
    init.add_argument("--catch", type=Path, metavar="FILE", help="your catch table")
    init.add_argument("--index", type=Path, metavar="FILE", help="your indices; it may be the same file")
    init.add_argument("--se", type=Path, metavar="FILE", help="their standard errors")
    init.add_argument("--year", metavar="HEADING", help="the column of years, where it has no usual heading")
    init.add_argument("--years", type=_year_span, metavar="FIRST-LAST", help="read only these years, as 1990-2020")
    init.add_argument(
        "--family",
        choices=("pella_tomlinson", "continuous_time"),
        help="JABBA's model, which is the default; or SPiCT's, with ICES advice",
    )
    init.add_argument("--from", dest="shipped", metavar="STUDY", help="copy a shipped study, such as demo")
    init.add_argument("--from-r", type=Path, metavar="FIT.rds", help="translate a JABBA or SPiCT object")
    init.add_argument("--ci", action="store_true", help="add a GitHub workflow; DIR may already have its study")
    init.set_defaults(action=_init)


def _add_export(commands: argparse._SubParsersAction) -> None:
    export = commands.add_parser("export", help="write results in the layout of JABBA, FLR or ICES, or as plain draws")
    export.add_argument("results", type=Path, metavar="RESULTS", help="a results folder")
    export.add_argument(
        "--as",
        dest="form",
        required=True,
        choices=("kbtrj", "flr", "sag", "draws"),
        help="JABBA's Kobe draws; FLR's long table; ICES's standard-graphs XML; or a row for each draw",
    )
    export.add_argument("--model", metavar="NAME", help="a model or a grid; default: the study's headline")
    export.add_argument("--weighting", metavar="NAME", help="one of a grid's; default: the headline's, or its first")
    export.add_argument("--draws", type=int, metavar="N", help="default: all, or 10,000 at most for kbtrj and flr")
    export.add_argument("-o", "--output", type=Path, metavar="FILE", help="default: <model>-<form>.csv or .xml")
    ices = export.add_argument_group("for --as sag", "A field that is not given is left blank.")
    ices.add_argument("--stock-code", metavar="CODE", help="such as rjh.27.4bc7d")
    ices.add_argument("--assessment-year", type=int, metavar="YEAR", help="the year in which it is made")
    ices.add_argument("--contact", metavar="EMAIL", help="of whoever uploads it")
    ices.add_argument("--stock-category", metavar="N", help="ICES's data category")
    ices.add_argument("--purpose", metavar="WORD", help="such as Advice or Bench")
    ices.add_argument("--model-type", metavar="CODE", help="from ICES's vocabulary; B for a production model")
    ices.add_argument("--model-name", metavar="CODE", help="from ICES's vocabulary")
    export.set_defaults(action=_export)


def _export(arguments: argparse.Namespace) -> int:
    with importing():
        from kobeflow.commands.exporting import export_results
    return export_results(arguments)


def _add_reviewing(commands: argparse._SubParsersAction) -> None:
    statuses = "Exits with 0 if the data and the results agree, 1 if not, and 2 if it cannot tell."
    compare = commands.add_parser("compare", help="say what differs between two runs", epilog=statuses)
    compare.add_argument("a", type=Path, metavar="A", help="a results folder or an archive")
    compare.add_argument("b", type=Path, metavar="B", help="another")

    archive = commands.add_parser("archive", help="pack a study and its results, without the draws, in one file")
    archive.add_argument(
        "source", type=Path, nargs="?", default="study.yaml", metavar="STUDY", help="a study file or a results folder"
    )
    archive.add_argument("--results", type=Path, metavar="DIR", help="default: results/<name>")
    archive.add_argument("-o", "--output", type=Path, metavar="FILE", help="default: <name>.zip")
    archive.add_argument(
        "--include", type=Path, action="append", default=[], metavar="FILE", help="a file that a script reads"
    )
    archive.add_argument("--force", action="store_true", help="replace an existing file")

    reproduce = commands.add_parser("reproduce", help="run an archive afresh, and compare", epilog=statuses)
    reproduce.add_argument("file", type=Path, metavar="FILE", help="the archive")
    reproduce.add_argument("--into", type=Path, metavar="DIR", help="a new folder; default: <FILE>-reproduced")
    reproduce.add_argument("--cores", metavar="N", help="default: all")
    reproduce.add_argument("--trust", action="store_true", help="run its scripts, fetch its sources, render its prose")
    for command in (compare, reproduce):
        command.add_argument("--all", dest="everything", action="store_true", help="list every difference")
        command.add_argument("--strict", action="store_true", help="exit with 1 if a setting of the analysis differs")
        command.set_defaults(bad_input=2)
    for command in (compare, archive, reproduce):
        command.set_defaults(action=_review)


def _review(arguments: argparse.Namespace) -> int:
    """Call the function of `reviewing` that has the command's name, with the arguments that it takes."""
    with importing():
        from kobeflow.commands import reviewing
    command = getattr(reviewing, arguments.command)
    try:
        return command(**{name: getattr(arguments, name) for name in inspect.signature(command).parameters})
    except (InputError, BrokenPipeError):
        raise
    except Exception:  # Python would exit with 1, which says that the results differ
        traceback.print_exc()
        return reviewing.CANNOT_TELL


def _run(arguments: argparse.Namespace) -> int:
    if lacks_utf8():
        return run_in_utf8(arguments.words)
    given = {name: getattr(arguments, name) for name in ("study", "results", "cores", "verbose", "strict")}
    if arguments.quick:
        return run_draft(**given)
    return run_study(**given, target=arguments.target or "report", slurm=arguments.slurm, snakemake=arguments.snakemake)


def _check(arguments: argparse.Namespace) -> int:
    from kobeflow.commands.describe import describe
    from kobeflow.data.sources import prepare_tables
    from kobeflow.loading.load import load_study
    from kobeflow.pipeline.toolchain import Toolchain

    study = load_study(arguments.study)
    print("\n".join(Toolchain(study, results_of(study.name)).describe()))
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as prepared:
        if study.data.prepare:
            prepare_tables(study.data.prepare, study.data.sources, study.prepared_names(), Path(prepared))
        print(printable("\n".join(describe(study, Path(prepared)))))
    return 0


def _tables(arguments: argparse.Namespace) -> int:
    from kobeflow.commands.tables import print_tables

    print_tables(arguments.results)
    return 0


def _init(arguments: argparse.Namespace) -> int:
    from kobeflow.commands import ci, starter

    given = {"catch": arguments.catch, "index": arguments.index, "index_se": arguments.se}
    files = {key: path for key, path in given.items() if path}
    if arguments.from_r and (files or arguments.family or arguments.shipped or arguments.year or arguments.years):
        raise InputError("--from-r takes the tables and the model from the object. Of other options, give only --ci.")
    if (files or arguments.family) and arguments.shipped:
        raise InputError("--from copies a whole study. Leave it out to use your own files, or to choose a family.")
    if files and (not arguments.catch or (arguments.se and not arguments.index)):
        raise InputError("--index needs --catch, and --se needs both. Add the missing file.")
    if (arguments.year or arguments.years) and not files:
        raise InputError("--year and --years are for your own tables. Add --catch.")
    study = arguments.folder / "study.yaml"
    if arguments.ci:
        ci.require_no_workflow(arguments.folder)
        if study.exists() and not (files or arguments.family or arguments.shipped or arguments.from_r):
            return _add_ci(arguments.folder)
    if arguments.shipped:
        starter.copy_shipped(arguments.shipped, arguments.folder)
    elif arguments.from_r:
        from kobeflow.commands.from_r import start_from_r

        print(start_from_r(arguments.folder, arguments.from_r))
    elif files:
        at_terminal = bool(sys.stdin and sys.stdin.isatty() and sys.stdout.isatty())
        options = {"family": arguments.family, "year": arguments.year, "years": arguments.years}
        if remarks := starter.start(arguments.folder, files, **options, ask=at_terminal):
            print(remarks)
    else:
        starter.start_with_examples(arguments.folder, arguments.family)
    typed = shlex.quote(str(study)) if os.name == "posix" else subprocess.list2cmdline([study])
    print(f"Wrote {study}. Review its priors, and then:\n  kobeflow check {typed}\n  kobeflow run {typed}")
    return _add_ci(arguments.folder) if arguments.ci else 0


def _add_ci(folder: Path) -> int:
    from kobeflow.commands.ci import WORKFLOW, add_workflow

    notices = [f"Notice: {notice}" for notice in add_workflow(folder)]
    print("\n".join([f"Wrote {folder / WORKFLOW}.", *notices]))
    return 0


def _parse(words: list[str]) -> argparse.Namespace:
    """Parse the words before any `--`, and keep those after it for Snakemake."""
    split = words.index("--") if "--" in words else len(words)
    parser = _parser()
    given = argparse.Namespace(words=words, snakemake=words[split + 1 :])
    arguments, stray = parser.parse_known_args(words[:split], given)
    if arguments.command == "run":
        # Before Python 3.13, argparse cannot find an optional positional that comes after an option.
        if stray and not arguments.target and not stray[0].startswith("-"):
            arguments.target = stray.pop(0)
        if arguments.target not in (None, *TARGETS):
            parser.error(f"the target is {', '.join(TARGETS[:-1])} or {TARGETS[-1]}, not '{arguments.target}'")
        if arguments.quick and (arguments.target or arguments.slurm or arguments.snakemake):
            parser.error("--quick makes one page on this machine: it takes no target, --slurm or Snakemake options")
    if stray:
        parser.error(f"unrecognized arguments: {' '.join(stray)}")
    return arguments


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command that `argv`, or else the command line, gives. Return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=NEAREST)  # a name may not fit the terminal's encoding
    arguments = _parse(list(sys.argv[1:] if argv is None else argv))
    try:
        status = arguments.action(arguments)
        sys.stdout.flush()
        return status
    except BrokenPipeError:  # as after `| head`; Python would meet it again as it exits
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _BROKEN_PIPE
    except InputError as error:
        print(printable(f"Error: {error}"), file=sys.stderr)
        return getattr(arguments, "bad_input", 1)
    except KeyboardInterrupt:
        return _INTERRUPTED
