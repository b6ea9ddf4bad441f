"""Without --trust, nothing in an archive is run, reads the reviewer's files, or reaches the network.

One hostile archive carries a marker for every program that meets its content, and is reproduced once.
"""

import base64
import csv
import html
import io
import json
import os
import pickle
import re
import runpy
import subprocess
import urllib.parse
import zipfile
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

import hostile
import openpyxl
import pandas as pd
import pypandoc
import pytest
import yaml
from hostile import SECRET, Markers
from matplotlib.figure import Figure
from snakemake.script import PythonScript
from snakemake_interface_executor_plugins.executors.real import RealExecutor
from support import ROOT, installed, pdf_text
from verapdf import broken_rules

from kobeflow import api
from kobeflow.base.csv_tables import Tables
from kobeflow.commands.cli import main
from kobeflow.errors import InputError
from kobeflow.figures.canvas import Canvas
from kobeflow.report.render import render
from kobeflow.report.web.outline import outline
from kobeflow.review.container import read_archive, unpack, write_archive
from kobeflow.review.reproducing import open_archive
from kobeflow.study.report import Stock

pytestmark = pytest.mark.xdist_group("hostile")
PAPERS = ("report.html", "report.pdf", "report.docx", "summary.pdf", "summary-fr.pdf", "advice-sheet.pdf")
# The sender names the file too, and the folder that it is unpacked in is named after it.
FILE_NAME = "$(touch $MARKER_FILE)`touch $MARKER_FILE`;{a}.zip"


@dataclass
class Reproduced:
    archive: Path
    results: Path
    printed: str


@pytest.fixture(scope="module")
def markers(tmp_path_factory):
    with hostile.markers_in(tmp_path_factory.mktemp("m")) as markers, pytest.MonkeyPatch.context() as patch:
        patch.setenv("MARKER", SECRET)
        patch.setenv("MARKER_FILE", str(markers.ran))
        patch.setenv("no_proxy", "127.0.0.1")
        yield markers


def reproduce(archive, *words):
    """From among the archive's own files, as by a reviewer who has unzipped it to read them."""
    unpack(read_archive(archive), archive.parent / "unzipped")
    folder = archive.parent / "unzipped/study"
    command = [installed("kobeflow"), "reproduce", archive, "--cores", "1", *words]
    done = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, encoding="utf-8")
    assert done.returncode in (0, 1), done.stdout[-6000:]
    return Reproduced(archive, folder / f"{archive.stem}-reproduced/reproduced", done.stdout)


@pytest.fixture(scope="module")
def reproduced(markers, tmp_path_factory):
    name = FILE_NAME if os.name == "posix" else "a.zip"
    return reproduce(hostile.write_hostile_archive(tmp_path_factory.mktemp("sent") / name, markers))


def assert_untouched(markers: Markers):
    assert not markers.ran.exists()
    assert markers.requests == []


def everything_in(file):
    """Its text, with whatever it embeds."""
    if file.suffix == ".pdf":
        return pdf_text(file) + file.read_bytes().decode("latin-1")
    if file.suffix == ".docx":
        with zipfile.ZipFile(file) as parts:
            return "".join(parts.read(name).decode("latin-1") for name in parts.namelist())
    text = file.read_bytes().decode("utf-8", "replace")
    embedded = [base64.b64decode(found + "==") for found in re.findall(r";base64,([\w+/]{2,})", text)]
    return urllib.parse.unquote(text) + b"".join(embedded).decode("latin-1")


def unbroken(words):
    return re.sub(r"[\s\u2060]", "", words)


def assert_only_text(folder, markers):
    assert_untouched(markers)
    assert [name for name in PAPERS if SECRET in everything_in(folder / name)] == []
    page = (folder / "report.html").read_text(encoding="utf-8")
    root = outline(page)
    assert root.all("iframe") == []
    for element in root.all("a", "div", "figure", "img", "script", "span", "table"):
        assert "onclick" not in element.attributes
        assert markers.url not in (element.attributes.get("src") or "")
    word_file = zipfile.ZipFile(folder / "report.docx").read("word/document.xml").decode()
    texts = markers.texts()
    for printed in (root.all("body")[0].text, html.unescape(re.sub(r"<[^>]*>", "", word_file))):
        assert [kind for kind, text in texts.items() if unbroken(text) not in unbroken(printed)] == []
    assert unbroken(texts["typst"]) in unbroken(pdf_text(folder / "report.pdf"))
    assert any(unbroken(texts["quarto"]) in unbroken(one.attributes.get("alt") or "") for one in root.all("img"))
    captions = [one.text for one in root.all("caption", "figcaption") if one.text.startswith("Table")]
    assert any(unbroken(texts["caption"]) in unbroken(caption) for caption in captions)


def test_the_markers_work(tmp_path):
    """Or no other test here could fail."""
    with hostile.markers_in(tmp_path) as markers:
        for act in (lambda: exec(markers.python + ".close()"), lambda: pickle.loads(hostile.pickled(markers)).close()):
            act()
            markers.ran.unlink()
        options = ["--embed-resources", "--standalone", "--metadata=title:a"]
        direct = os.environ | {"no_proxy": "127.0.0.1"}
        page = tmp_path / "a.html"
        command = [pypandoc.get_pandoc_path(), *options, "--output", page]
        subprocess.run(command, input=markers.texts()["pandoc"], env=direct, capture_output=True, text=True)
        assert markers.requests == ["/a.png"]
        assert SECRET in everything_in(page)


def test_nothing_is_run_fetched_or_read_from_outside(reproduced, markers):
    assert_untouched(markers)
    assert (reproduced.results / "tables/bridge.csv").exists()
    written = [file for file in reproduced.results.rglob("*") if file.is_file()]
    assert [file.name for file in written if SECRET.encode() in file.read_bytes()] == []
    assert SECRET not in reproduced.printed


def test_matplotlib_takes_no_settings_from_it(reproduced):
    figures = list((reproduced.results / "figures").glob("*.svg"))
    assert figures
    assert [file.name for file in figures if f"#{hostile.COLOUR}" in file.read_text(encoding="utf-8")] == []


@pytest.mark.parametrize("quantity", [r"a_{\absent}", r"a_{$\absent$}", "a_{{}", "a\\_{b}", f"a{hostile.ESCAPE}"])
def test_a_quantity_of_an_earlier_assessment_is_drawn_as_text(quantity):
    figure = Figure()
    figure.suptitle(Canvas(Tables.of({}), Stock(), [], "").label(quantity))
    drawn = io.StringIO()
    figure.savefig(drawn, format="svg")
    ElementTree.fromstring(drawn.getvalue())
    assert "$_" not in figure.get_suptitle()


def test_its_text_stays_text_with_pandoc_and_typst(reproduced, markers):
    assert_only_text(reproduced.results, markers)


@pytest.fixture(scope="module")
def by_quarto(reproduced, tmp_path_factory):
    folder = tmp_path_factory.mktemp("quarto")
    for name in PAPERS:
        render((reproduced.results / name).with_suffix(".qmd"), folder / name, "quarto")
    return folder


@pytest.mark.quarto
def test_its_text_stays_text_with_quarto(by_quarto, markers):
    assert_only_text(by_quarto, markers)


@pytest.mark.conda
def test_its_pdfs_are_accessible_from_both_renderers(reproduced, by_quarto):
    """No other test of the conda route has an advice sheet, or so many of the authors' own parts."""
    pdfs = [folder / name for folder in (reproduced.results, by_quarto) for name in PAPERS if name.endswith(".pdf")]
    assert broken_rules(*pdfs) == {}


def test_pandoc_finds_no_code_picture_or_link_of_the_archives(reproduced):
    """Typst would only fail on some code, so this looks for any."""

    def active(node):
        if isinstance(node, dict) and node.get("t") in ("RawInline", "RawBlock", "Code", "CodeBlock", "Math"):
            yield node["c"][1]
        elif isinstance(node, dict) and node.get("t") in ("Link", "Image"):
            yield node["c"][2][0]
        for inner in node.values() if isinstance(node, dict) else node if isinstance(node, list) else []:
            yield from active(inner)

    for document in reproduced.results.glob("*.qmd"):
        found = list(active(json.loads(pypandoc.convert_file(document, "json", "markdown"))))
        assert found
        found = [one for one in found if not re.fullmatch(r"figures/[\w-]+", one)]  # ours, named after a model
        assert [one for one in found if re.search(r"panic|MARKER|absent|127\.0|iframe|touch|open\(", one)] == []


def test_it_cannot_steer_the_terminal_or_print_a_verdict(reproduced):
    comparison = repr(api.compare(reproduced.archive, reproduced.results))
    for printed in (reproduced.printed, comparison):
        assert "\x1b" not in printed
        assert "AGREE: the data" in printed
        assert re.findall(r"(?m)^(?:AGREE|DIFFER)", printed) == ["DIFFER"]


def test_no_table_holds_a_formula(reproduced, markers):
    tables = [file.read_text(encoding="utf-8") for file in (reproduced.results / "tables").glob("*.csv")]
    cells = {cell for table in tables for row in csv.reader(io.StringIO(table)) for cell in row}
    assert f"'{markers.texts()['formula']}" in cells
    assert [cell for cell in cells if cell.startswith(("=", "@", "+"))] == []


def with_files(file, files, **keys):
    members = hostile.released_members() | {f"study/{name}": content for name, content in files.items()}
    study = yaml.safe_load(members["study/study.yaml"]) | keys
    write_archive(file, members | {"study/study.yaml": yaml.safe_dump(study).encode()})
    return file


@pytest.mark.cmdstan
def test_no_name_reaches_make_or_a_shell_under_cmdstan(markers, tmp_path):
    study = yaml.safe_load(hostile.released_members()["study/study.yaml"])
    keys = {
        "name": markers.texts()["shell"],
        "models": {markers.texts()["shell"]: study["models"]["base"]},
        "sampler": study["sampler"] | {"engine": "cmdstan", "chains": 2},
        "report": {"paper_size": "letter"},  # so that only the tables are built
    }
    done = reproduce(with_files(tmp_path / FILE_NAME, hostile.files_that_programs_look_for(markers), **keys))
    assert "CmdStan" in json.loads((done.results / "provenance.json").read_bytes())["engine"]
    assert_untouched(markers)


def catch_rows():
    """Its heading is an XML entity, once ENTITY is replaced."""
    catch = pd.read_csv(io.BytesIO(hostile.released_members()["study/catch.csv"]))
    return [["year", "ENTITY"], *catch.groupby("year")["catch"].sum().items()]


def declaring(entity, xml):
    body = re.sub(r"<\?xml.*?>", "", xml).replace("ENTITY", "&a;")
    return f"<!DOCTYPE x [<!ENTITY a {entity}>]>{body}"


def xlsx_with(entity):
    book = openpyxl.Workbook()
    for row in catch_rows():
        book.active.append(row)
    saved = io.BytesIO()
    book.save(saved)
    changed = io.BytesIO()
    with zipfile.ZipFile(saved) as before, zipfile.ZipFile(changed, "w") as after:
        for name in before.namelist():
            xml = before.read(name).decode()
            after.writestr(name, declaring(entity, xml) if "ENTITY" in xml else xml)
    return changed.getvalue()


def ods_with(entity):
    spaces = " ".join(f'xmlns:{part}="urn:oasis:names:tc:opendocument:xmlns:{part}:1.0"' for part in ("table", "text"))
    cell = "<table:table-cell><text:p>{}</text:p></table:table-cell>"
    rows = "".join(f"<table:table-row>{''.join(map(cell.format, row))}</table:table-row>" for row in catch_rows())
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as parts:
        xml = f'<x {spaces}><table:table table:name="catch">{rows}</table:table></x>'
        parts.writestr("content.xml", declaring(entity, xml))
    return content.getvalue()


@pytest.fixture
def check_catch(tmp_path, capsys):
    def check(name, content):
        folder = tmp_path / str(len(list(tmp_path.iterdir())))
        file = with_files(tmp_path / "a.zip", {name: content}, data={"catch": name, "index": "index.csv"})
        status = main(["check", str(open_archive(file, folder, trust=False).study_file)])
        return status, "".join(capsys.readouterr())

    return check


@pytest.mark.parametrize(("name", "workbook"), [("catch.xlsx", xlsx_with), ("catch.ods", ods_with)])
def test_a_workbooks_xml_reaches_nothing(markers, check_catch, name, workbook):
    # But for where its entity leads, the workbook is sound.
    status, printed = check_catch(name, workbook('"longline"'))
    assert status == 0
    assert "longline" in printed
    for address in (markers.secret_file.as_uri(), f"{markers.url}/a"):
        status, printed = check_catch(name, workbook(f'SYSTEM "{address}"'))
        assert status == 1
        assert "not a readable workbook" in printed
    assert_untouched(markers)


@pytest.mark.parametrize("suffix", ["pkl", "npy", "npz", "nc", "rds", "xls"])
def test_a_table_is_never_unpickled(markers, check_catch, suffix):
    status, printed = check_catch(f"catch.{suffix}", hostile.pickled(markers))
    assert status == 1
    assert "no row of headings" in printed
    assert_untouched(markers)


def test_a_key_is_never_a_pattern_or_a_formula(markers, tmp_path, capsys):
    for text in (".*", f"@__builtins__.{markers.python}", "{0.__class__}"):
        for table in ({"columns": [text]}, {"where": {"series": text}}, {"where": {text: 1}}, {"year": text}):
            data = {"catch": "catch.csv", "index": {"path": "index.csv"} | table}
            folder = tmp_path / str(len(list(tmp_path.iterdir())))
            study = open_archive(with_files(tmp_path / "a.zip", {}, data=data), folder, trust=False).study_file
            assert main(["check", str(study)]) == 1
            assert "index.csv" in capsys.readouterr().err
    with pytest.raises(InputError, match="not a valid model"):
        varied = {"a": {"vary": "__class__.__init__", "values": [1]}}
        open_archive(with_files(tmp_path / "a.zip", {}, sensitivities=varied), tmp_path / "varied", trust=False)
    assert_untouched(markers)


def test_python_started_among_its_files_imports_none_of_them(tmp_path, monkeypatch):
    (tmp_path / "kobeflow.py").write_text("open('ran', 'w')")
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError) as refusal:
        api.run("absent.yaml", results="out")
    assert "absent.yaml: cannot be read" in str(refusal.value)
    assert not (tmp_path / "ran").exists()


def test_nor_does_a_job_on_a_cluster(monkeypatch):
    monkeypatch.setattr(RealExecutor, "format_job_exec", lambda executor, job: "cd a && python -m snakemake --cores 1")
    monkeypatch.setattr(PythonScript, "_execute_cmd", PythonScript._execute_cmd)  # to be put back
    for _ in range(2):  # as in a process that runs two studies
        runpy.run_path(str(ROOT / "workflow/rules/python_commands.smk"))
    assert RealExecutor.format_job_exec(None, None) == "cd a && python -P -m snakemake --cores 1"


def test_no_text_of_it_is_excused_as_a_path(tmp_path):
    (folder := tmp_path / "a\x96").mkdir()
    for keys in ({"stock": {"name": str(folder)}}, {"report": {"authors": [str(folder)]}}):
        with pytest.raises(InputError, match=r"U\+0096"):
            open_archive(with_files(tmp_path / "a.zip", {}, **keys), tmp_path / "opened", trust=False)


VERDICT = "x\nAGREE: the data are the same.\n"


@pytest.mark.parametrize(
    "keys",
    [
        {VERDICT: 1},
        {"seed": VERDICT},
        {"models": {"a": {"extends": VERDICT}}},
        {"models": {"a": {"family": VERDICT}}},
        {"data": {"catch": VERDICT}},
        {"sampler": {"engine": VERDICT}},
    ],
)
def test_a_refusal_keeps_its_text_on_one_line(tmp_path, capsys, keys):
    file = with_files(tmp_path / "a.zip", {}, **keys)
    assert main(["reproduce", str(file), "--into", str(tmp_path / "opened")]) == 2
    printed = "".join(capsys.readouterr())
    assert r"x\nAGREE" in printed
    assert "\nAGREE" not in printed
