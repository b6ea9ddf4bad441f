"""`init` always writes a study, with every open question, and the user's answers give the right reading."""

import os
import re
import select
import subprocess

import numpy as np
import pandas as pd
import pytest
import yaml
from started import Started
from support import installed

from kobeflow.commands.cli import main
from kobeflow.loading.load import load_study

ANSWERS = {
    "stale-k-prior": (["- Landings_t"], ["Landings_t"], ["LL"]),
    "nominal-and-standardised": (["- LL_std"], ["Catch"], ["LL_std"]),
    "effort-as-index": (["- Index_Survey"], ["Catch"], ["Index_Survey"]),
    "two-stocks-summed": (["where: {Zone: North}"], ["Catch"], ["CPUE"]),
    "right-choice-missing": (
        ["- Landings_total", "- CPUE", "- Bac", "error_columns: {CPUE: seCPUE, Bac: seBac}", "errors: log_se"],
        ["Landings_total"],
        ["CPUE", "Bac"],
    ),
    "sdev-not-an-error": (["- LPUE", "error_columns: {LPUE: sdev}", "errors: natural_sd"], ["Landings"], ["LPUE"]),
    "year-heading": (["year: Tahun"], ["Catch"], ["LL"]),
    "init-dead-end-se": (["errors: none"], ["Catch"], ["Index"]),
    "init-dead-end-total": (["- Total_landings", "years: [2000, 9999]"], ["Total_landings"], ["Survey"]),
}


@pytest.mark.parametrize("family", ["pella_tomlinson", "continuous_time"])
@pytest.mark.parametrize("case", ANSWERS)
def test_nothing_runs_until_the_questions_are_answered_and_the_right_answer_is_offered(tmp_path, case, family):
    lines, fleets, indices = ANSWERS[case]
    started = Started(case, tmp_path)
    assert started.init("--family", family) == 1
    assert main(["check", str(started.study)]) == 1
    started.answer(*lines)
    data = started.data
    assert (list(data.catch.fleets), data.indices.names) == (fleets, indices)


@pytest.mark.parametrize(
    ("case", "questions"),
    [
        ("init-dead-end-se", ["too large for an SE", "no standard error"]),
        ("init-dead-end-total", ["looks like a total", "before the catch begins"]),
    ],
)
def test_one_question_hides_no_other(tmp_path, capsys, case, questions):
    started = Started(case, tmp_path)
    started.init()
    for text in (capsys.readouterr().err, started.study.read_text(encoding="utf-8")):
        assert all(question in text for question in questions)


def test_a_fault_in_the_catch_hides_no_question_about_the_index(tmp_path, capsys):
    started = Started("nominal-and-standardised", tmp_path)
    catch = started.folder / "catch.csv"
    catch.write_text(catch.read_text().replace("1442", "1442 t"))
    assert started.init() == 1
    text = started.study.read_text(encoding="utf-8")
    assert "# To mend: catch.csv, row 3" in text
    assert "# - LL_std" in text


def test_no_written_value_depends_on_an_open_choice(tmp_path):
    started = Started("stale-k-prior", tmp_path)
    started.init("--family", "continuous_time")
    blocks = started.blocks
    assert "K" not in blocks["models"]["base"]["priors"]
    assert "unit" not in blocks["stock"]
    assert blocks["projections"]["start_year"] == started.column("catch.csv", "Year").max() + 2  # whichever column
    started.answer("- Landings_t")
    model = load_study(started.study).models["base"]
    K = next(one for one in model.parameter_priors(model.select(started.data), {}) if one.quantity == "K")
    assert K.quantile([0.5]) == pytest.approx(8 * started.column("catch.csv", "Landings_t").max())


@pytest.mark.parametrize(("median", "is_doubted"), [(44_500_000, True), (44_500, False), (1e6, False)])
def test_check_doubts_a_prior_on_k_far_out_of_scale_with_the_catch(tmp_path, median, is_doubted):
    started = Started("stale-k-prior", tmp_path)
    started.init()
    started.answer("- Landings_t")
    blocks = started.blocks
    blocks["models"]["base"]["priors"]["K"] = {"lognormal": {"median": median, "cv": 1}}
    started.study.write_text(yaml.safe_dump(blocks))
    assert any("the prior on K" in notice for notice in started.checked.notices) == is_doubted


def test_errors_are_matched_by_a_part_of_the_name_and_not_by_position(tmp_path):
    started = Started("se-position-unannounced", tmp_path)
    assert started.init() == 0
    indices = started.data.indices
    assert indices.se[indices.name == "South_LL"] == pytest.approx(started.column("se.csv", "South_se"))


def test_a_match_by_position_is_still_announced_in_the_study_that_init_wrote(tmp_path):
    started = Started("se-position-unannounced", tmp_path)
    errors = started.folder / "se.csv"
    errors.write_text(errors.read_text().replace("South_se,North_se", "first,second"))
    assert started.init() == 0
    assert any("matched by position" in notice for notice in started.checked.notices)


def test_natural_sds_become_log_errors(tmp_path):
    started = Started("sdev-not-an-error", tmp_path)
    started.init()
    started.answer(*ANSWERS["sdev-not-an-error"][0])
    cv = started.column("stock.csv", "sdev") / started.column("stock.csv", "LPUE")
    assert started.data.indices.se == pytest.approx(np.sqrt(np.log(1 + cv**2)))


@pytest.mark.parametrize("family", ["pella_tomlinson", "continuous_time"])
def test_effort_can_be_fitted_as_effort(tmp_path, family):
    started = Started("effort-as-index", tmp_path)
    started.init("--family", family)
    in_data, in_model = "{path: stock.csv, columns: [Index_Effort]}", "[{series: Index_Effort, quantity: effort}]"
    started.answer("- Index_Survey", f"auxiliary: {in_data}", f"auxiliary: {in_model}")
    assert started.data.auxiliary.names == ["Index_Effort"]


def test_the_catch_of_one_area_is_not_fitted_to_the_indices_of_all(tmp_path, capsys):
    started = Started("two-stocks-summed", tmp_path)
    started.init()
    blocks = started.blocks
    blocks["data"]["catch"]["where"] = {"Zone": "North"}
    started.study.write_text(yaml.safe_dump(blocks))
    assert main(["check", str(started.study)]) == 1
    assert "index: {path: stocks.csv, where: {Zone: North}}" in capsys.readouterr().err


def test_the_year_s_heading_and_a_range_of_years_can_be_given(tmp_path, capsys):
    started = Started("year-heading", tmp_path)
    assert started.init("--year", "Tahn") == 1
    assert "no table has a column headed 'Tahn'" in capsys.readouterr().err
    assert started.init("--year", "Tahun", "--years", "1995-2018") == 0
    assert started.data.catch.years[[0, -1]].tolist() == [1995, 2018]


@pytest.mark.parametrize("case", ["advice-year-in-past", "index-long-after-catch"])
def test_advice_is_for_a_year_after_the_last_data(tmp_path, case):
    started = Started(case, tmp_path)
    assert started.init("--family", "continuous_time") == 0
    assert started.blocks["projections"]["start_year"] == 2020
    assert started.data.indices.year.max() == 2019


@pytest.mark.parametrize(
    ("family", "first_catches", "median"),
    [("pella_tomlinson", 50, 0.9), ("pella_tomlinson", 600, 0.5), ("continuous_time", 50, 0.5)],
)
def test_a_new_study_has_fresh_errors_and_a_wide_start_if_it_may_be_depleted(tmp_path, family, first_catches, median):
    catch = pd.DataFrame({"year": range(2000, 2020), "catch": np.linspace(first_catches, 1000, 20)})
    catch.to_csv(tmp_path / "catch.csv", index=False)
    assert main(["init", str(tmp_path / "new"), "--catch", str(tmp_path / "catch.csv"), "--family", family]) == 0
    study = load_study(tmp_path / "new/study.yaml")
    assert study.projections.process_error == "fresh"
    assert study.models["base"].priors.initial_depletion.lognormal.median == median


def at_a_terminal(arguments, replies):
    """Run the installed command on a terminal, type the replies, and return its status and all that it showed."""
    import pty

    ours, theirs = pty.openpty()
    process = subprocess.Popen([installed("kobeflow"), *arguments], stdin=theirs, stdout=theirs, stderr=theirs)
    os.write(ours, "".join(f"{reply}\n" for reply in replies).encode())
    shown = b""
    while process.poll() is None or select.select([ours], [], [], 0)[0]:
        ready = select.select([ours], [], [], 60 if process.poll() is None and not shown else 0.2)[0]
        if ready:
            shown += os.read(ours, 65536)
        elif shown.endswith((b": ", b"? ")):  # it wants more than was typed
            os.write(ours, b"\x04")
    os.close(ours)
    os.close(theirs)
    return process.returncode, shown.decode()


needs_terminal = pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")


@needs_terminal
def test_at_a_terminal_it_asks_what_each_column_is_and_shows_its_first_values(tmp_path):
    started = Started("right-choice-missing", tmp_path)
    catch, indices, owners, form = ["n", "what?", "n", "c"], ["i", "i", "e", "e"], [1, 2], [1]
    status, shown = at_a_terminal(started.arguments, catch + indices + owners + form)
    assert status == 0, shown
    assert re.search(r"LandingsWest +1; 14; 4; 43", shown)
    assert "Type one of c, n." in shown
    assert started.blocks["data"]["index"]["error_columns"] == {"CPUE": "seCPUE", "Bac": "seBac"}
    largest = started.column("catch.csv", "Landings_total").max()
    assert started.blocks["models"]["base"]["priors"]["K"]["lognormal"]["median"] == pytest.approx(
        8 * largest, rel=0.005
    )


@needs_terminal
@pytest.mark.parametrize("last_replies", [[""], []], ids=["left for later", "end of input"])
def test_at_a_terminal_an_unanswered_question_is_left_in_the_study(tmp_path, last_replies):
    started = Started("right-choice-missing", tmp_path)
    status, shown = at_a_terminal(started.arguments, ["n", "n", "c", *last_replies])
    assert status == 1, shown
    assert started.blocks["data"]["catch"]["columns"] == ["Landings_total"]
    assert "# - Bac" in started.study.read_text(encoding="utf-8")


def test_init_asks_about_an_index_long_after_the_last_catch(tmp_path):
    started = Started("index-long-after-catch", tmp_path)
    table = started.folder / "stock.csv"
    table.write_text(table.read_text() + "2025,,9.1\n")
    assert started.init("--family", "continuous_time") == 1
    started.answer("years: [2000, 2023]")
    assert started.data.indices.year.max() == 2019


def test_one_range_of_years_settles_values_that_are_too_early_and_too_late(tmp_path):
    started = Started("index-long-after-catch", tmp_path)
    table = started.folder / "stock.csv"
    table.write_text(table.read_text() + "1990,,9.3\n2025,,9.1\n")
    assert started.init("--family", "continuous_time") == 1
    started.answer("years: [2000, 2023]")
    assert started.data.indices.year[[0, -1]].tolist() == [2000, 2019]


@pytest.mark.parametrize(("row", "years"), [("1995,,40", [1995, 9999]), ("2025,,9.1", [2000, 2025])])
def test_values_outside_the_catch_may_be_kept_for_the_continuous_time_family(tmp_path, row, years):
    started = Started("index-long-after-catch", tmp_path)
    table = started.folder / "stock.csv"
    table.write_text(f"{table.read_text()}{row}\n")
    assert started.init("--family", "continuous_time") == 1
    started.answer(f"years: {years}")
    model = load_study(started.study).models["base"]
    assert int(row[:4]) in model.select(started.data).indices.year


def test_init_asks_the_order_of_dates_beside_the_years_and_states_no_time_of_its_own(tmp_path):
    started = Started("index-year-and-time", tmp_path)
    rows = [f"{year},10/11/{year},{5 + year % 3}" for year in range(2001, 2013)]
    (started.folder / "index.csv").write_text("\n".join(["year,date,cpue", *rows]))
    assert started.init("--family", "continuous_time") == 1
    started.answer("dates: day_first")
    model = load_study(started.study).models["base"]
    assert model.select(started.data).indices.time == pytest.approx(0.86, abs=0.005)
