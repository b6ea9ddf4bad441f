"""Render the document with Quarto, or with Quarto's own engines, Pandoc and Typst."""

import os
import re
import shutil
import subprocess
import tempfile
from importlib.metadata import version
from pathlib import Path

from kobeflow.base.files import replacing, write_text
from kobeflow.base.versions import Installation
from kobeflow.errors import InputError
from kobeflow.report.pdf_standard import STANDARD, faults_in, typeset, warn_of
from kobeflow.report.quarto import inspect_quarto
from kobeflow.report.web.page import finish
from kobeflow.report.word_styles import finish_word_file

ASSETS = "report-assets"
# Plain Pandoc's, in order
_FILTERS = ("structure", "continued", "language", "crossref", "alt-text", "shade", "front", "equations")
# Both routes only warn about these, and would leave "?@fig-x" or "(key?)" in the paper. Each pattern is a warning
# from the start of its line, for Quarto also echoes the title, and other warnings quote the prose.
# In turn, they match:
#   WARNING (main.lua:12) Unable to resolve crossref @fig-x
#   [WARNING] Citeproc: citation key not found
#   [WARNING] Could not fetch resource figures/x.png: replacing image with description
_BROKEN = re.compile(
    r"""^(?:
        (?:[ ]*(?:WARN(?:ING)?\b|\(W\)).*?[ ])? Unable[ ]to[ ]resolve[ ]crossref[ ](@?\S+)
      | [ ]*\[WARNING\][ ]Citeproc:[ ]citation[ ](\S+)[ ]not[ ]found
      | [ ]*\[WARNING\][ ]Could[ ]not[ ]fetch[ ]resource[ ](.+?)(?::[ ]|:?$)
    )""",
    re.MULTILINE | re.VERBOSE,
)
_COLOUR = re.compile(r"\x1b\[[\d;]*m")  # a terminal's code for a colour


def broken_references(messages: str) -> list[str]:
    """List the labels, citations and files that a renderer said it could not find."""
    return list(dict.fromkeys("".join(groups) for groups in _BROKEN.findall(_COLOUR.sub("", messages))))


def renderer_from(name: str, quarto: Installation) -> str:
    """Give "quarto" or "pandoc" for the study's setting `name`. Refuse a Quarto that is asked for and unusable."""
    if name != "pandoc" and quarto.usable:
        return "quarto"
    if name == "quarto":
        fault = quarto.fault or "no 'quarto' is on the PATH"
        raise InputError(
            f"report.renderer is quarto, but {fault}. Install a current Quarto, "
            "use the conda environment in envs/, or write 'renderer: pandoc'."
        )
    return "pandoc"


def choose_renderer(name: str) -> str:
    """Give "quarto" or "pandoc" for the study's setting `name`, by what this machine has."""
    return name if name == "pandoc" else renderer_from(name, inspect_quarto())


def describe_renderer(name: str) -> str:
    """Name the programs that would render the paper, with their versions."""
    if name != "pandoc":
        quarto = inspect_quarto()
        if renderer_from(name, quarto) == "quarto":
            return quarto.label
    import pypandoc

    return f"Pandoc {pypandoc.get_pandoc_version()}, Typst {version('typst')}"


def render(document: Path, target: Path, renderer: str) -> None:
    """Write `target`, whose suffix is .pdf, .html or .docx."""
    kind = target.suffix[1:]
    # Each format gets its own copy: Quarto's scratch files would collide, and a failure leaves nothing behind.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        folder = Path(name)
        shutil.copy(document, folder / "report.qmd")
        for part in ("figures", ASSETS):
            shutil.copytree(document.parent / part, folder / part)
        if choose_renderer(renderer) == "quarto":
            messages = _quarto_pdf(folder, target) if kind == "pdf" else _quarto(kind, folder)
        else:
            messages = _pandoc(kind, folder)
        if broken := broken_references(messages):
            raise InputError(
                f"{document}: nothing is found for {', '.join(broken)}. Correct that in the prose, "
                "add the reference to the bibliography, or write \\@ for a plain @."
            )
        if not (folder / f"report.{kind}").exists():
            _compile_typst(folder, target)
        if kind == "docx":
            finish_word_file(folder / "report.docx")
        if kind == "html":
            page = folder / "report.html"
            write_text(page, finish(page.read_text(encoding="utf-8"), folder / ASSETS))
        with replacing(target) as scratch:
            shutil.copy(folder / f"report.{kind}", scratch)


def _quarto(to: str, folder: Path, *options: str) -> str:
    quarto = str(Path(shutil.which("quarto") or "quarto").absolute())  # Windows finds no quarto.cmd by name
    options += ("--metadata-file", f"{ASSETS}/quarto.yaml")
    return _run([quarto, "render", "report.qmd", "--to", to, *options], folder)


def _quarto_pdf(folder: Path, target: Path) -> str:
    """Render to the standard for accessible PDFs, or without it if the content does not allow that."""
    try:
        return _quarto("typst", folder, "--metadata", f"pdf-standard:{STANDARD}")
    except InputError as error:
        faults = faults_in(_COLOUR.sub("", str(error)))
        if not faults:
            raise
    messages = _quarto("typst", folder)
    warn_of(faults, target)
    return messages


def _pandoc(kind: str, folder: Path) -> str:
    import pypandoc

    options = {
        "pdf": [
            "--output=report.typ",
            f"--template={ASSETS}/paper.typ",
            "--default-image-extension=svg",
            "--to=typst-citations",
        ],
        "html": [
            "--output=report.html",
            "--embed-resources",
            "--mathml",
            "--toc",
            "--toc-depth=2",
            f"--css={ASSETS}/paper.css",
        ],
        "docx": ["--output=report.docx", f"--reference-doc={ASSETS}/reference.docx"],
    }[kind]
    common = ["--from=markdown", "--standalone", "--default-image-extension=png", "--columns=30"]
    filters = [f"--lua-filter={ASSETS}/{name}.lua" for name in _FILTERS]
    return _run([pypandoc.get_pandoc_path(), "report.qmd", *common, *filters, "--citeproc", *options], folder)


def _compile_typst(folder: Path, target: Path) -> None:
    import typst

    try:
        (folder / "report.pdf").write_bytes(typeset(folder / "report.typ", target))
    except typst.TypstError as error:
        raise InputError(f"Typst could not set the paper: {error}. Check any raw Typst in the prose.") from None


def _run(command: list[str], folder: Path) -> str:
    done = subprocess.run(
        command,
        cwd=folder,
        env=os.environ | {"NO_COLOR": "1"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
    )
    if done.returncode:
        raise InputError(
            f"{Path(command[0]).name} could not render the paper. Check the prose and the bibliography:\n{done.stdout}"
        )
    return done.stdout
