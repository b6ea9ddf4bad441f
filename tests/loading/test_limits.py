"""Sizes, years and characters that are refused before any work, with the key, its line and what to do."""

import os
import re
import subprocess
import sys

import openpyxl
import pytest
from support import PELLA_TOMLINSON, command, write_study

from kobeflow import api
from kobeflow.commands.cli import main
from kobeflow.loading import memory

HUGE = {"engine": "stanli", "chains": 64, "samples": 1_000_000}
LARGE = {"engine": "stanli", "chains": 8, "samples": 1_000_000}  # 27 GB for the 25 years of the small study
GRID = {"factors": {"shape": ["schaefer", "fox"]}}
STEADY = {"steady": {"rule": {"constant_catch": {"catch": 5000}}}}


@pytest.fixture(autouse=True)
def laptop(monkeypatch):
    monkeypatch.setattr(memory, "machine_gigabytes", lambda: 16)
    monkeypatch.delenv(memory.STATED_MEMORY, raising=False)


@pytest.fixture
def check(capsys):
    """Runs `kobeflow check`, and returns what it printed."""

    def checked(study, status=1):
        assert main(["check", str(study)]) == status
        return "".join(capsys.readouterr())

    return checked


def place(study, words):
    """The start of a message about the last line of the study that holds `words`."""
    lines = study.read_text(encoding="utf-8").split("\n")
    return f"study.yaml, line {max(number for number, line in enumerate(lines, 1) if words in line)}: "


def with_line(folder, line):
    study = write_study(folder)
    study.write_text(study.read_text(encoding="utf-8") + line + "\n", encoding="utf-8")
    return study


@pytest.mark.parametrize("thin", [1, 1000])
def test_a_sampler_too_large_for_memory_is_refused_however_it_is_thinned(tmp_path, check, thin):
    study = write_study(tmp_path, sampler=HUGE | {"thin": thin})
    assert place(study, "samples") + "sampler.samples: 64 chains of 1,000,000 draws need" in check(study)


def test_a_grids_own_sampler_is_judged_too(tmp_path, check):
    study = write_study(tmp_path, models={"base": PELLA_TOMLINSON}, grids={"shapes": GRID | {"sampler": HUGE}})
    assert place(study, "samples") + "grids.shapes.sampler.samples: 64 chains" in check(study)


def test_what_a_clusters_node_could_fit_is_valid_on_a_small_machine_but_is_not_started_there(tmp_path, check):
    study = write_study(tmp_path, sampler=LARGE, procedures=STEADY, evaluation={})
    assert "Notice: sampler: model 'base' needs at least 27.1 GB of memory" in check(study, status=0)
    for start in (api.fit_model, api.evaluate):
        with pytest.raises(api.InputError, match=r"sampler\.samples: .* the limit is 16\.0 GB"):
            start(api.load_study(study))


def test_what_fits_this_machine_or_the_stated_one_is_not_refused(tmp_path, check, monkeypatch):
    study = write_study(tmp_path, sampler=HUGE)
    monkeypatch.setenv(memory.STATED_MEMORY, "a lot")
    assert "Set it to a number of gigabytes" in check(study)
    monkeypatch.setenv(memory.STATED_MEMORY, "512")
    check(study, status=0)
    monkeypatch.delenv(memory.STATED_MEMORY)
    monkeypatch.setattr(memory, "machine_gigabytes", lambda: 512)
    check(study, status=0)


def test_retries_that_could_outgrow_the_machine_get_a_notice(tmp_path, check):
    sampler = LARGE | {"chains": 2}
    assert "could need 54.3 GB" in check(write_study(tmp_path, sampler=sampler), status=0)
    assert "GB" not in check(write_study(tmp_path, sampler=sampler, convergence={"retries": 1}), status=0)


def test_cmdstans_files_get_a_notice_if_the_disk_is_too_small(tmp_path, check, monkeypatch):
    usage = memory.shutil.disk_usage(tmp_path)._replace(free=10**9)
    monkeypatch.setattr(memory.shutil, "disk_usage", lambda _: usage)
    assert "CmdStan would write" in check(write_study(tmp_path, sampler=LARGE | {"engine": "auto"}), status=0)
    assert "CmdStan would write" not in check(write_study(tmp_path, sampler=LARGE), status=0)


@pytest.mark.parametrize("options", [["tables"], ["--quick"]])
def test_a_run_stops_before_any_fit(tmp_path, monkeypatch, options):
    monkeypatch.setenv(memory.STATED_MEMORY, "0.001")
    study = write_study(tmp_path)
    printed = command("kobeflow", "run", study, *options, "--cores", 1, cwd=tmp_path, succeed=False)
    assert place(study, "samples") + "sampler.samples: 4 chains of 250 draws need" in printed
    assert "Traceback" not in printed
    assert not list(tmp_path.glob("results/*/logs/fit"))


SMALL_MACHINE = """
import sys
from kobeflow.commands.cli import main
from kobeflow.loading import memory
memory.machine_gigabytes = lambda: float(sys.argv[1])
sys.exit(main(sys.argv[2:]))
"""
COPY_CATCH = """
import shutil
from pathlib import Path

def prepare(sources, folder):
    shutil.copy(Path(__file__).with_name("catch.csv"), folder)
"""
PREPARED = {"prepare": "prepare.py", "catch": {"prepared": "catch.csv"}, "index": "index.csv"}


def run_on_a_small_machine(study, *options, gigabytes=0.001):
    words = [sys.executable, "-c", SMALL_MACHINE, str(gigabytes), "run", study, "--cores", "1", *options]
    return subprocess.run(words, cwd=study.parent, capture_output=True, text=True)


@pytest.mark.parametrize("blocks", [{}, {"data": PREPARED}])
def test_a_run_on_this_machine_is_held_to_its_memory_and_not_to_a_clusters(tmp_path, blocks):
    (tmp_path / "prepare.py").write_text(COPY_CATCH)
    ended = run_on_a_small_machine(write_study(tmp_path, **blocks), "tables")
    assert ended.returncode == 1
    assert "sampler.samples: 4 chains of 250 draws need" in ended.stderr
    assert "Traceback" not in ended.stderr
    assert not list(tmp_path.glob("results/*/logs/fit"))


@pytest.mark.parametrize("option", ["--until=tidy_data", "--touch"])
def test_a_run_that_fits_nothing_needs_no_memory_for_draws(tmp_path, option):
    ended = run_on_a_small_machine(write_study(tmp_path), "tables", "--", option)
    assert ended.returncode == 0, ended.stderr


def test_a_grid_that_is_too_large_stops_only_a_run_that_would_fit_it(tmp_path):
    grid = GRID | {"sampler": {"engine": "stanli", "chains": 4, "samples": 20_000}}  # 0.27 GB
    study = write_study(tmp_path, models={"base": PELLA_TOMLINSON}, grids={"shapes": grid})
    assert "grids.shapes.sampler.samples: 4 chains" in run_on_a_small_machine(study, "grids", gigabytes=0.1).stderr
    ended = run_on_a_small_machine(study, "--", "--until=fit", gigabytes=0.1)
    assert ended.returncode == 0, ended.stderr


@pytest.mark.parametrize(("year", "words"), [(20260, "is not a year"), (2926, "is over 200 years after")])
def test_a_first_year_far_in_the_future_is_refused(tmp_path, check, year, words):
    study = write_study(tmp_path, procedures=STEADY, management={"first_year": year})
    assert place(study, "first_year") + f"management.first_year: {year} {words}" in check(study)


@pytest.mark.parametrize(
    ("key", "line"),
    [
        ("reference_period.0", "procedures: {a: {rule: {index_target: {reference_period: [-19900000000, 1995]}}}}"),
        ("harvest_period.0", "procedures: {a: {rule: {chr: {harvest_period: [-19900000000, 1995]}}}}"),
        ("recent_years.1", "stock_recruit: {scenarios: {a: {table: catch.csv}}, recent_years: [1990, 19950000000]}"),
        ("recruit_age", "stock_recruit: {scenarios: {a: {table: catch.csv, recruit_age: 10000000000}}}"),
        ("mean_length.20200", "management: {lengths: {mean_length: {20200: 50}, target_length: 40}}"),
    ],
)
def test_a_number_of_years_that_would_exhaust_memory_is_refused(tmp_path, check, key, line):
    study = with_line(tmp_path, line)
    assert re.search(re.escape(place(study, line)) + rf"\S+{key}: .*(is not a year|or equal to 1000)", check(study))


def test_a_span_that_is_only_compared_may_still_have_an_open_end(tmp_path, check):
    model = PELLA_TOMLINSON | {"se_floors": [{"se": 0.2, "years": [0, 99999]}]}
    check(write_study(tmp_path, models={"base": model}), status=0)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (r'stock: {name: "a\x9b31m"}', r"stock.name: 'a\x9b31m' holds the control character U+009B"),
        (r'stock: {name: "a\e[31m"}', "U+001B"),
        (r'stock: {unit: "\x7f"}', "U+007F"),
        (r'stock: {name: "\ud800"}', "the invalid character U+D800"),
        (r'procedures: {"a\x85": {rule: {constant_catch: {catch: 1}}}}', r"procedures.a\x85: "),
        (r'sensitivities: {a: {vary: label, values: ["\x96"]}}', "sensitivities.a.values.0: "),
        (r'"x\nAGREE": 1', r"'x\nAGREE' holds a tab or a line break"),
        (r'procedures: {"a\tb": {}}', r"'a\tb' holds a tab or a line break"),
        (r'stock: {name: "/a\x96"}', "U+0096"),
        (r'self_test: {models: ["a\tb"]}', "holds a tab or a line break"),
        ("stock: {name: 1990\x961995}", "Windows-1252's – becomes when it is read as Latin-1"),
        ("seed: 1\x85and so on", "U+0085"),
    ],
)
def test_a_control_character_in_the_study_file_is_refused(tmp_path, check, line, words):
    study = with_line(tmp_path, line)
    printed = check(study)
    assert place(study, line) in printed
    assert words in printed


def test_a_control_character_in_a_dict_is_refused():
    with pytest.raises(api.InputError, match=r"^stock\.name: .* U\+0096"):
        api.build_study({"stock": {"name": "a\x96b"}})


def test_accents_in_a_name_and_anything_in_a_description_are_kept(tmp_path):
    model = PELLA_TOMLINSON | {"description": "Œuvre – “one”\n\tand two, 1990\x961995"}
    study = api.load_study(write_study(tmp_path, models={"Šø": model}))
    assert study.models["Šø"].description == model["description"]


def renamed(folder, file, old, new, encoding):
    write_study(folder)
    text = (folder / file).read_text(encoding="utf-8")
    assert old in text
    (folder / file).write_bytes(text.replace(old, new).encode(encoding))


def test_windows_1252_read_as_latin_1_is_refused_and_the_advice_works(tmp_path, check):
    renamed(tmp_path, "index.csv", "Longline", "Longline–north", "cp1252")
    data = {"catch": "catch.csv", "index": {"path": "index.csv", "encoding": "latin-1"}}
    printed = check(write_study(tmp_path, data=data))
    assert r"index.csv, row 2: 'Longline\x96north' holds the control character U+0096" in printed
    assert "Remove 'encoding: latin-1'" in printed
    assert "Longline–north" in check(write_study(tmp_path), status=0)


def test_a_control_character_in_a_heading_is_refused(tmp_path, check):
    renamed(tmp_path, "catch.csv", "catch", "catch\x9b", "utf-8")
    assert r"catch.csv, row 1: 'catch\x9b' holds" in check(write_study(tmp_path))
    book = openpyxl.Workbook()
    book.active.append(["year", "catch\x9b"])
    book.active.append([2000, 1])
    book.save(tmp_path / "catch.xlsx")
    assert r"catch.xlsx, row 1: 'catch\x9b' holds" in check(write_study(tmp_path, data={"catch": "catch.xlsx"}))


def test_one_in_a_title_above_the_table_does_no_harm(tmp_path, check):
    renamed(tmp_path, "catch.csv", "year,", "Landings 1990\x961995\nyear,", "utf-8")
    check(write_study(tmp_path), status=0)


def test_one_in_a_column_that_the_study_leaves_out_does_no_harm(tmp_path, check):
    rows = "".join(f"{year},5000,7\n" for year in range(1980, 2005))
    (tmp_path / "two.csv").write_text("year,catch,other\x96\n" + rows, encoding="utf-8")
    data = {"catch": {"path": "two.csv", "columns": ["catch"]}, "index": "index.csv"}
    check(write_study(tmp_path, data=data), status=0)


def test_one_in_a_series_of_a_long_table_is_refused(tmp_path, check):
    renamed(tmp_path, "index.csv", "Longline", "Longline\x9b", "utf-8")
    data = {"catch": "catch.csv", "index": {"path": "index.csv", "columns": ["value"]}}
    assert r"index.csv, row 2: 'Longline\x9b' holds" in check(write_study(tmp_path, data=data))


def test_one_in_a_series_of_a_long_table_that_the_study_leaves_out_does_no_harm(tmp_path, check):
    gears = {"Longline": 2, "Old\x96gear": 3}
    rows = [f"{year},{gear},{top - (year - 1980) / 25}" for gear, top in gears.items() for year in range(1980, 2005)]
    (tmp_path / "long.csv").write_text("\n".join(["year,fleet,value", *rows]), encoding="utf-8")
    data = {"catch": "catch.csv", "index": {"path": "long.csv", "columns": ["Longline"]}}
    assert "Old\ufffdgear" in check(write_study(tmp_path, data=data), status=0)
    data["index"]["columns"] = ["value"]
    assert r"long.csv, row 27: 'Old\x96gear' holds" in check(write_study(tmp_path, data=data))


def test_init_writes_none_into_the_study_from_a_series_that_it_leaves_out(tmp_path, check):
    write_study(tmp_path)
    with (tmp_path / "index.csv").open("a", encoding="utf-8") as index:
        index.write("1990,Old\x96gear,NA,NA\n")
    tables = ["--catch", str(tmp_path / "catch.csv"), "--index", str(tmp_path / "index.csv")]
    assert main(["init", str(tmp_path / "new"), *tables]) == 0
    assert "# Not used: Old\ufffdgear" in (tmp_path / "new/study.yaml").read_text(encoding="utf-8")
    check(tmp_path / "new/study.yaml", status=0)


def test_nor_into_the_choices_that_it_offers(tmp_path):
    write_study(tmp_path)
    rows = [f"{year},{stock},{5000 + year}" for stock in ("North", "Old\x96name") for year in range(1980, 2005)]
    (tmp_path / "stocks.csv").write_text("\n".join(["year,species,catch", *rows]), encoding="utf-8")
    tables = ["--catch", str(tmp_path / "stocks.csv"), "--index", str(tmp_path / "index.csv")]
    main(["init", str(tmp_path / "new"), *tables])
    text = (tmp_path / "new/study.yaml").read_text(encoding="utf-8")
    assert "Old\ufffdname" in text
    assert "\x96" not in text


@pytest.mark.parametrize(("heading", "cell"), [("notes 1990\x961995", "revised"), ("price\x96", "7")])
def test_one_in_a_heading_that_names_no_series_in_use_does_no_harm(tmp_path, check, heading, cell):
    study = write_study(tmp_path)
    header, *rows = (tmp_path / "index.csv").read_text(encoding="utf-8").splitlines()
    lines = [f"{header},{heading}", *(f"{row},{cell}" for row in rows)]
    (tmp_path / "index.csv").write_text("\n".join(lines), encoding="utf-8")
    check(study, status=0)


def test_one_in_the_heading_of_a_wide_index_is_refused(tmp_path, check):
    rows = "".join(f"{year},{2 - (year - 1980) / 25}\n" for year in range(1980, 2005))
    (tmp_path / "wide.csv").write_text("year,cpue\x96north\n" + rows, encoding="utf-8")
    study = write_study(tmp_path, data={"catch": "catch.csv", "index": "wide.csv"})
    assert r"wide.csv, row 1: 'cpue\x96north' holds" in check(study)


@pytest.mark.skipif(os.name != "posix", reason="needs a folder with such a name")
def test_a_study_may_name_a_table_in_a_folder_of_any_name(tmp_path):
    (folder := tmp_path / "1990\x961995").mkdir()
    write_study(folder)
    models = {"base": PELLA_TOMLINSON}
    study = api.build_study({"data": {"catch": folder / "catch.csv", "index": folder / "index.csv"}, "models": models})
    assert study.data.catch.path == folder.resolve() / "catch.csv"
