"""What an edit reruns, and what a bad study or a failed fit does."""

import os
import re
import shutil
import zipfile
from html import unescape

import pandas as pd
import pytest
from support import FLETCHER_SCHAEFER, ROOT, command, pdf_text, table, write_study

pytestmark = pytest.mark.xdist_group("reruns")
ODD = "$a_b$ *c* #d @e \\f <g> {h} | \"i\" 'j' ../Ωж"
BLOCKS = {
    "name": ODD,
    "models": {
        "base": FLETCHER_SCHAEFER,
        ODD: {"extends": "base", "description": ODD, "indices": ["Longline"]},
    },
    "projections": {"years": 3},
    "report": {"renderer": "pandoc", "prose": "prose", "title": ODD, "authors": [ODD], "date": "Spring 2026"},
}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("a folder with spaces")
    (folder / "prose").mkdir()
    (folder / "prose/discussion.md").write_text('MSY is {{ base.estimate("MSY").value }} tonnes.\n')
    (folder / "prose/managers.md").write_text("A word to managers.\n")
    command("kobeflow", "run", write_study(folder, **BLOCKS), "--results", folder / "out put")
    return folder


@pytest.fixture
def folder(finished, tmp_path):
    """The finished study, put back as it was after each test."""
    shutil.copytree(finished, tmp_path / "saved")
    yield finished
    shutil.rmtree(finished)
    shutil.copytree(tmp_path / "saved", finished)


def planned(folder):
    """The number of jobs of each rule in a dry run."""
    printed = command("kobeflow", "run", folder / "study.yaml", "--results", folder / "out put", "--", "--dry-run")
    return {rule: int(count) for rule, count in re.findall(r"^(\w+) +(\d+)$", printed, re.MULTILINE)}


def test_a_second_run_does_nothing(folder):
    assert planned(folder) == {}


def test_users_text_stays_text(folder):
    results = folder / "out put"
    docx = zipfile.ZipFile(results / "report.docx").read("word/document.xml").decode()
    for markup in ((results / "report.html").read_text(), docx):
        assert " ".join(unescape(re.sub("<[^>]*>", "", markup)).split()).count(ODD) > 5
    assert ODD.replace(" ", "") in pdf_text(results / "report.pdf").replace(" ", "")
    assert set(table(results, "estimates")["model"]) == {"base", ODD}
    assert len(list(results.glob("fits/*/peel0.nc"))) == 2


def test_prose_is_filled_from_the_tables_and_an_edit_only_rerenders(folder):
    msy = table(folder / "out put", "estimates", "model", "quantity")["median"]["base", "MSY"]
    assert f"MSY is {float(f'{msy:.3g}'):,.0f} tonnes" in pdf_text(folder / "out put/report.pdf")
    assert "A word to managers." in pdf_text(folder / "out put/summary.pdf")
    (folder / "prose/discussion.md").write_text("Other words.\n")
    assert set(planned(folder)) == {"write_report", "render", "report", "total"}


def test_a_mistake_in_prose_names_its_line_and_the_prose_is_kept(folder):
    words = 'Fine.\n{{ base.estimate("MSYY") }}\n'
    (folder / "prose/discussion.md").write_text(words)
    printed = command("kobeflow", "run", folder / "study.yaml", "--results", folder / "out put", succeed=False)
    assert re.search(r"discussion\.md, line 2: .*Did you mean 'MSY'", printed)
    assert "Traceback" not in printed
    assert (folder / "prose/discussion.md").read_text() == words


def test_changing_a_projection_refits_nothing(folder):
    write_study(folder, **BLOCKS | {"projections": {"years": 4}})
    jobs = planned(folder)
    assert jobs["project"] == 2
    assert "fit" not in jobs


def test_changing_one_model_refits_only_that_one(folder):
    models = BLOCKS["models"] | {ODD: BLOCKS["models"][ODD] | {"shape": "fox"}}
    write_study(folder, **BLOCKS | {"models": models})
    assert planned(folder)["fit"] == 1


def test_changed_data_refit_everything_even_under_an_old_date(folder):
    with (folder / "catch.csv").open("a") as catch:
        catch.write("2005,5000\n")
    os.utime(folder / "catch.csv", (0, 0))
    assert planned(folder)["fit"] == 2


def test_saving_the_same_numbers_or_adding_an_unused_column_refits_nothing(folder):
    catch = pd.read_csv(folder / "catch.csv")
    catch[::-1].to_csv(folder / "catch.csv", sep=";", decimal=",", index=False, encoding="utf-16")
    assert set(planned(folder)) <= {"provenance", "report", "total"}
    catch.assign(TAC=9000).to_csv(folder / "catch.csv", index=False)
    jobs = planned(folder)
    assert "tidy_data" in jobs
    assert not {"fit", "summarise", "project"} & set(jobs)


def test_a_deleted_figure_is_drawn_again(folder):
    (folder / "out put/figures/kobe.png").unlink()
    assert planned(folder)["figures"] == 1


def test_a_fit_that_misses_the_gate_is_marked_everywhere(tmp_path):
    study = write_study(tmp_path, convergence={"min_ess": 1e6, "retries": 1})
    assert "DID NOT CONVERGE" in command("kobeflow", "run", study, cwd=tmp_path)
    results = tmp_path / "results/small"
    assert table(results, "diagnostics", "statistic")["value"]["converged"] == 0
    assert table(results, "convergence")["attempts"].tolist() == [2]
    text = pdf_text(results / "report.pdf")
    assert text.index("did not converge") < text.index("Executive summary")
    assert "base†" in text
    assert "fit converged" not in text


@pytest.mark.parametrize("fault", ["study", "table", "prepared table"])
def test_bad_input_stops_the_run_before_any_fit(tmp_path, fault):
    study = write_study(tmp_path)
    (tmp_path / "catch.csv").write_text((tmp_path / "catch.csv").read_text().replace("1982,", "1982,-"))
    expected = r"catch\.csv, row 4, column 'catch': .* is negative\. Correct it"
    if fault == "study":
        write_study(tmp_path, sampler={"chians": 2})
        expected = r"study\.yaml, line \d+: sampler\.chians: .* Did you mean 'chains'"
    elif fault == "prepared table":
        copy = f"__import__('shutil').copy({str(tmp_path / 'catch.csv')!r}, folder)"
        (tmp_path / "prepare.py").write_text(f"def prepare(sources, folder):\n    {copy}\n")
        write_study(tmp_path, data={"prepare": "prepare.py", "catch": {"prepared": "catch.csv"}, "index": "index.csv"})
    arguments = ("--snakefile", ROOT / "Snakefile", "--cores", "1", "--configfile", study)
    printed = command("snakemake", *arguments, cwd=tmp_path, succeed=False)
    assert re.search(expected, printed)
    assert "Traceback" not in printed
    assert not list(tmp_path.rglob("*.nc"))
