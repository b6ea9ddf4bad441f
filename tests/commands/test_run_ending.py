"""How a run and a draft end."""

import re
import shutil
import subprocess
import sys

import pandas as pd
import pytest
from pypdf import PdfReader
from support import PELLA_TOMLINSON, command, pdf_text, table, write_study

from kobeflow.base.csv_tables import Tables, write_table
from kobeflow.base.manifest import listed
from kobeflow.commands.ending import print_ending
from kobeflow.direct.draft import write_draft
from kobeflow.loading.load import load_study
from kobeflow.pipeline.plan import Plan
from kobeflow.report.document import write_documents
from kobeflow.report.findings import unconverged

pytestmark = pytest.mark.xdist_group("ending")
ODD = "[red]a*b* ~c~ #d \\e"
BLOCKS = {
    "models": {ODD: PELLA_TOMLINSON},
    "sampler": {"engine": "stanli", "chains": 2, "warmup": 100, "samples": 100},
    "convergence": {"min_ess": 1e6, "retries": 1},
    "projections": {"years": 3, "advice": [{"probability": 0.6}], "reported_catch": {"share": 0.8}},
    "reference_points": {"overfished_below": 0.8},
}
TABLES = {"work/tables.manifest"}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """A study in fishing years, whose one fit cannot converge."""
    study = write_study(folder := tmp_path_factory.mktemp("ending"), **BLOCKS)
    for file in (folder / "catch.csv", folder / "index.csv"):
        rows = pd.read_csv(file)
        rows.assign(year=[f"{year}/{(year + 1) % 100:02d}" for year in rows["year"]]).to_csv(file, index=False)
    printed = command("kobeflow", "run", study, "tables", "--cores", "1", "--strict", cwd=folder, succeed=False)
    return Plan(load_study(study), folder / "results/small"), printed


def test_a_run_ends_with_the_papers_own_numbers(finished):
    plan, printed = finished
    _, managers = write_documents(plan.study, Tables(listed(plan.results / "work/tables.manifest")), set())
    managers = managers.replace("\\", "").replace("**", "")
    assert f"B/Bmsy is {re.search('The stock was (.*) times the size', managers)[1]}." in printed
    assert f"(below 0.8 Bmsy) is {re.search(r'yield[)] is (.*?),', managers)[1]}." in printed
    assert re.search(r"(The largest constant reported catch|No catch gives).*", managers)[0] in printed
    assert "Status in 2004/05" in printed
    assert "fishing years are counted by their start" in printed
    assert f"1 fit DID NOT CONVERGE\n  {ODD} (" in printed
    assert f"Model {ODD}† fails" in printed
    assert "1 of 1 fit, 1 retry" in printed
    assert "Paper:" not in printed


def test_the_jobs_records_are_in_the_log_and_not_on_the_screen(finished):
    plan, printed = finished
    log = (plan.results / "logs/run.log").read_text("utf-8")
    assert "jobid:" in log and "missed the gate" in log
    assert "jobid:" not in printed and len(printed.splitlines()) < 45


def test_only_strict_fails_and_an_earlier_runs_numbers_are_never_shown(finished, tmp_path, capsys):
    plan = Plan(finished[0].study, shutil.copytree(finished[0].results, tmp_path / "copy"))
    assert [print_ending(plan, TABLES, strict) for strict in (False, True)] == [0, 3]
    capsys.readouterr()
    assert print_ending(plan, {"work/data"}, strict=True) == 1
    assert "Bmsy" not in capsys.readouterr().out

    write_table(table(plan.results, "convergence").assign(converged=1), plan.results / "tables/convergence.csv")
    assert print_ending(plan, TABLES | {"report.pdf"}, strict=True) == 0
    assert capsys.readouterr().out.endswith(f"Paper: {plan.results / 'report.pdf'}\n")


def strict_run(plan, *options, before=""):
    code = f"import sys\nfrom kobeflow.commands import cli\n{before}\nsys.exit(cli.main())"
    words = [sys.executable, "-c", code, "run", "study.yaml", "tables", "--cores", "1", "--strict", "--", *options]
    return subprocess.run(words, cwd=plan.results.parents[1], capture_output=True, text=True)


def test_strict_judges_the_tables_even_if_no_log_record_arrives(finished):
    deaf = "from kobeflow.commands.watching.watcher import Watcher\nWatcher.receive = lambda *given: None"
    assert strict_run(finished[0], before=deaf).returncode == 3


def test_strict_leaves_a_dry_run_its_own_status(finished):
    assert strict_run(finished[0], "--dry-run").returncode == 0


def test_strict_does_not_pass_tables_that_were_only_touched(finished):
    ended = strict_run(finished[0], "--touch")
    assert ended.returncode == 1
    assert "this run stopped short of them" in ended.stderr


def test_every_kind_of_fit_counts():
    rows = {"converged": [0, 1], "misses": "ESS"}
    tables = {
        "convergence": pd.DataFrame({"model": "trend", "peel": 2, **rows}),
        "grid_members": pd.DataFrame({"grid": "g", "member": "fox", **rows}),
        "self_test_fits": pd.DataFrame({"model": "a", "replicate": 4, **rows}),
    }
    assert unconverged(Tables.of(tables)) == ["trend, peel 2 (ESS)", "Grid g, member fox (ESS)", "a, self-test 4 (ESS)"]


def test_a_failure_ends_with_the_jobs_message(tmp_path):
    (tmp_path / "prepare.py").write_text("def prepare(sources, folder):\n    pass\n")
    data = {"prepare": "prepare.py", "catch": {"prepared": "catch.csv"}, "index": "index.csv"}
    printed = command("kobeflow", "run", write_study(tmp_path, data=data), "--cores", "1", cwd=tmp_path, succeed=False)
    assert re.search(r"Reading the data\.\nIts log, .*prepare_data\.log:\n +Error: .*catch\.csv", printed)
    assert not re.search("Traceback|CalledProcessError|Status in", printed)


def test_a_draft_is_one_marked_page_with_the_full_runs_status(finished, tmp_path):
    plan, printed = finished
    extra = {"retrospective": {"peels": 3}, "grids": {"g": {"factors": {"shape": ["schaefer", "fox"]}}}}
    folder = plan.results.parents[1]
    study = load_study(folder / "study.yaml", overrides=extra | {"report": {"headline": {"grid": "g"}}})
    draft = write_draft(study, tmp_path / "draft.pdf", 1, lambda stage: None)
    assert [file.name for file in tmp_path.iterdir()] == ["draft.pdf"]
    assert len(PdfReader(tmp_path / "draft.pdf").pages) == 1
    text = pdf_text(tmp_path / "draft.pdf")
    assert text.startswith("DRAFT") and ODD in text and "1 fit DID NOT CONVERGE" in text
    assert all(line in printed for line in draft.findings[0].plain_lines)
    assert "largest constant" not in text
