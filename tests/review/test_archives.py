"""Archives, as their author makes them and as a reviewer is sent them."""

import io
import json
import shutil
import stat
import zipfile

import pytest
import yaml
from support import ROOT, command

from kobeflow import api
from kobeflow.commands.cli import main
from kobeflow.errors import InputError
from kobeflow.review import container
from kobeflow.review.container import read_archive, write_archive
from kobeflow.review.reproducing import open_archive

pytestmark = pytest.mark.xdist_group("review")


def with_study(archived, path, files=(), **keys):
    members = read_archive(archived)
    del members["archive.json"]
    study = yaml.safe_load(members["study/study.yaml"]) | keys
    write_archive(path, members | dict(files) | {"study/study.yaml": yaml.safe_dump(study).encode()})
    return path


def refusal(file, tmp_path, capsys, *flags):
    before = set(tmp_path.rglob("*"))
    assert main(["reproduce", str(file), "--into", str(tmp_path / "into" / "here"), *flags]) == 2
    assert set(tmp_path.rglob("*")) == before
    return capsys.readouterr().err


def test_it_holds_the_study_as_written_and_nothing_of_the_authors_machine(old, archived):
    members = read_archive(archived)
    text = members["study/study.yaml"].decode()
    assert text.startswith("# Our own note")
    assert (
        members[f"study/{yaml.safe_load(text)['data']['index']}"]
        == (old.study_file.parents[1] / "index.csv").read_bytes()
    )
    assert {"study/prose/data.md", "results/tables/estimates.csv", "results/provenance.json"} <= members.keys()
    assert b"\nstanli==" in members["requirements.txt"]
    assert not [name for name in members if "draws" in name or name.endswith(".nc")]
    assert not [name for name, content in members.items() if old.study_file.parents[1].name.encode() in content]


def test_a_section_stays_in_its_folder_of_prose_wherever_that_is(old, copied, tmp_path):
    (prose := tmp_path / "shared" / "words").mkdir(parents=True)
    (prose / "tagging.md").write_text("Tags.")
    record = json.loads((copied / "provenance.json").read_text())
    section = {"title": "Tagging", "file": str(prose / "tagging.md"), "after": "data"}
    record["study"]["report"] |= {"prose": str(prose), "sections": {"tagging": section}}
    (copied / "provenance.json").write_text(json.dumps(record))
    unpacked = open_archive(api.archive(copied, tmp_path / "a.zip").path, tmp_path / "opened", trust=False)
    report = api.load_study(unpacked.study_file).report
    assert report.sections["tagging"].file.parent == report.prose
    assert report.prose.is_relative_to(tmp_path / "opened")


def test_it_will_not_pack_other_data_than_were_run_or_replace_a_file(old, archived, tmp_path):
    with pytest.raises(InputError, match="exists"):
        api.archive(old.results, archived)
    catch = old.study_file.with_name("catch.csv")
    kept = catch.read_bytes()
    try:
        catch.write_bytes(kept + b"1997,5\n")
        with pytest.raises(InputError, match=r"catch\.csv has changed"):
            api.archive(old.results, tmp_path / "a.zip")
    finally:
        catch.write_bytes(kept)


def test_an_update_is_reproduced_with_its_bridge_and_without_its_prose(new, tmp_path):
    file = api.archive(new.results, tmp_path / "new.zip").path
    members = read_archive(file)
    earlier = next(content for name, content in members.items() if name.endswith("1996.zip"))
    assert not [name for name in zipfile.ZipFile(io.BytesIO(earlier)).namelist() if name.startswith("study/")]
    said = command("kobeflow", "reproduce", file, "--cores", "1", cwd=tmp_path)
    assert "AGREE" in str(said)
    results = tmp_path / "new-reproduced" / "reproduced"
    assert not (results / "report.qmd").exists()
    assert api.open_results(results).table("bridge")["value"].tolist() == pytest.approx(
        new.tables["bridge"]["value"].tolist()
    )


@pytest.mark.parametrize(
    "name",
    ["../out.txt", "study/../../out.txt", "{tmp}/out.txt", "study\\..\\..\\out.txt", "C:out.txt", "reproduced/work/x"],
)
def test_a_member_cannot_be_written_elsewhere(archived, tmp_path, capsys, name):
    file = with_study(archived, tmp_path / "a.zip", {name.format(tmp=tmp_path): b"x"})
    assert "out.txt" in (said := refusal(file, tmp_path, capsys, "--trust")) or "no part of" in said


def test_links_edits_and_great_sizes_are_refused(archived, tmp_path, capsys, monkeypatch):
    for mode, words in ((stat.S_IFLNK, "is a link"), (stat.S_IFREG, "was added")):
        member = zipfile.ZipInfo("study/more")
        member.external_attr = mode << 16
        with zipfile.ZipFile(shutil.copy(archived, tmp_path / "a.zip"), "a") as archive:
            archive.writestr(member, str(tmp_path))
        assert words in refusal(tmp_path / "a.zip", tmp_path, capsys)
    file = with_study(archived, tmp_path / "a.zip", {"study/zeros.csv": bytes(3_000_000)})
    monkeypatch.setattr(container, "MAX_BYTES", 2_000_000)
    assert "over the limit" in refusal(file, tmp_path, capsys)


@pytest.mark.parametrize("path", ["{tmp}/mine.csv", "../../../mine.csv", "~/mine.csv"])
def test_its_study_cannot_read_the_reviewers_files(old, archived, tmp_path, capsys, path):
    shutil.copy(old.study_file.with_name("catch.csv"), tmp_path / "mine.csv")
    path = path.format(tmp=tmp_path)
    for keys in (
        {"data": {"catch": path}},
        {"previous": path},
        {"report": {"bibliography": path}},
        {"sensitivities": {"s": {"vary": "data.catch", "values": [path]}}},
        {"grids": {"g": {"factors": {"data.catch": ["catch.csv", path]}}}},
    ):
        file = with_study(archived, tmp_path / "a.zip", **keys)
        assert "is outside the archive" in refusal(file, tmp_path, capsys, "--trust")


def test_its_study_cannot_say_where_results_go(archived, tmp_path, capsys):
    file = with_study(archived, tmp_path / "a.zip", results=str(tmp_path / "elsewhere"))
    assert "unknown key 'results'" in refusal(file, tmp_path, capsys, "--trust")
    with pytest.raises(InputError, match="not an empty folder"):
        open_archive(archived, tmp_path, trust=True)


def test_no_code_runs_and_nothing_is_fetched_without_consent(archived, tmp_path, capsys):
    script = {"study/own.py": f"open({str(tmp_path / 'ran')!r}, 'w')".encode()}
    source = {"url": "http://stock.invalid/a.csv", "sha256": "0" * 64}
    prepared = {"data": {"prepare": "own.py", "sources": {"a.csv": source}, "catch": {"prepared": "catch.csv"}}}
    rule = {"procedures": {"own": {"rule": {"function": {"file": "own.py", "name": "limit"}}}}}
    for keys in (rule, prepared):
        said = refusal(with_study(archived, tmp_path / "a.zip", script, **keys), tmp_path, capsys)
        assert "run study/own.py" in said
    assert f"download {source['url']}" in said
    assert open_archive(tmp_path / "a.zip", tmp_path / "trusted", trust=True).target == "report"
    assert open_archive(archived, tmp_path / "prose", trust=False).target == "tables"
    assert (
        open_archive(with_study(archived, tmp_path / "b.zip", report={}), tmp_path / "none", False).target == "report"
    )


def test_init_adds_a_workflow_and_touches_nothing_else(old, tmp_path, capsys):
    folder = (
        shutil.copytree(old.study_file.parents[1], tmp_path / "own", ignore=shutil.ignore_patterns("results")) / "stock"
    )
    before = {file: file.read_bytes() for file in folder.rglob("*.*")}
    assert main(["init", str(folder), "--ci"]) == 0
    assert "index.csv is outside the folder" in capsys.readouterr().out
    written = folder / ".github/workflows/paper.yaml"
    assert {file: file.read_bytes() for file in folder.rglob("*.*") if file.is_file() and file != written} == before
    assert main(["init", str(folder), "--ci"]) == 1

    def actions(file):
        return {step.get("uses") for job in yaml.safe_load(file.read_text())["jobs"].values() for step in job["steps"]}

    assert len(actions(written) - {None}) == 3
    assert actions(written) <= actions(ROOT / ".github/workflows/tests.yaml")
