"""Headings and dates as other people write them, each taken through `init` to the numbers that a study reads."""

import numpy as np
import pandas as pd
import pytest
from started import Started
from support import example_generator

YEARS = np.arange(2001, 2021)
_rng = example_generator(1)
CATCH, OTHER_CATCH = _rng.uniform(500, 1500, (2, len(YEARS))).round()
NORTH, SOUTH = (np.array([[1], [30]]) * _rng.lognormal(0, 0.3, (2, len(YEARS)))).round(3)
SMALL, LARGE = (np.array([[0.1], [0.3]]) * _rng.uniform(0.9, 1.1, (2, len(YEARS)))).round(3)
WITHIN_YEAR = ("--family", "continuous_time")


def started_with(folder, catch=None, index=None, se=None):
    """Write these tables. One with no column `Year` or `Date` gets the usual years."""
    tables = {"catch": catch or {"Catch": CATCH}, "index": index or {"CPUE": NORTH}, "se": se}
    for name, columns in tables.items():
        if columns:
            years = {} if {"Year", "Date"} & set(columns) else {"Year": YEARS}
            pd.DataFrame(years | columns).to_csv(folder / f"{name}.csv", index=False)
    return Started.in_folder(folder)


def errors_of(started, index):
    indices = started.data.indices
    return indices.se[indices.name == index]


@pytest.mark.parametrize(
    ("heading", "unit"),
    [
        ("Catch (10^3 t)", "kt"),
        ("Catch (10³ t)", "kt"),
        ("Captura (miles de t)", "kt"),
        ("Catch (x100 t)", "100 t"),
        ("Catch (10,000 t)", "10000 t"),
        ("Catch (M lb)", "million lb"),
        ("Catch (Mlb)", "million lb"),
        ("Catch (1,000,000 lb)", "million lb"),
        ("Catch (1e6 lb)", "million lb"),
        ("Catch_klb", "1000 lb"),
        ("Catch (net M lb)", "million lb"),
        ("Catch (x100 metric tons)", "100 t"),
        ("Captura_miles_t", "kt"),
        ("Catch area 10 (t)", "t"),
        ("Landings within 200 miles (t)", "t"),
        ("Landings (10a) tonnes", "t"),
        ("10m and under (t)", "t"),
        ("Catch M kg", "kg"),
        ("Marlin M kg", "kg"),
        ("Catch M lb", "million lb"),
        ("Catch (net M kg)", "million kg"),
        ("Catch (live weight, M kg)", "million kg"),
        ("Marlin, male M kg", "kg"),
        ("Catch (Div. 3 M kg)", "kg"),
        ("Catch (sex M kg)", "kg"),
        ("Catch (sex: M kg)", "kg"),
        ("Catch (MALES M kg)", "kg"),
        ("Catch (landed M kg)", "million kg"),
        ("Catch (female M kg)", "kg"),
        ("Catch (NAFO 3 M kg)", "kg"),
        ("Catch (Subarea 27 M kg)", "kg"),
        ("Catch (Division 1 M kg)", "kg"),
        ("Catch (Subdiv. 3 M kg)", "kg"),
        ("Catch (FAO27 M kg)", "kg"),
        ("Catch (1990-95 M kg)", "million kg"),
        ("Catch (Area 27.3 M kg)", "kg"),
        ("Catch (Zone 1 M kg)", "kg"),
        ("Catch (ICES 2021 M kg)", "million kg"),
        ("Catch (x1 M kg)", "million kg"),
        ("Catch (1 M kg)", "million kg"),
        ("Catch (1950-2020 M kg)", "million kg"),
        ("Catch_wt_M_kg", "kg"),
        ("Gill net M kg", "kg"),
        ("Catch_Mlb", "million lb"),
    ],
)
def test_a_scale_in_the_catch_s_heading_stays_in_the_study_s_unit(tmp_path, heading, unit):
    started = started_with(tmp_path, catch={heading: CATCH})
    assert started.init() == 0
    assert started.blocks["stock"]["unit"] == unit


@pytest.mark.parametrize(
    ("heading", "is_told"), [("Catch (total, 1 M kg)", True), ("Catch (M kg)", True), ("Catch (FARM kg)", False)]
)
def test_how_an_m_before_kg_was_read_is_told(tmp_path, capsys, heading, is_told):
    assert started_with(tmp_path, catch={heading: CATCH}).init() == 0
    assert ("an M before kg has more than one meaning" in " ".join(capsys.readouterr().out.split())) == is_told


@pytest.mark.parametrize(("other", "is_told"), [("Survey", True), ("Index_M", False)])
def test_an_index_that_may_be_of_fishing_mortality_gets_a_notice(tmp_path, capsys, other, is_told):
    assert started_with(tmp_path, index={"Index_F": NORTH, other: SOUTH}).init() == 0
    assert ("could mean fishing mortality" in " ".join(capsys.readouterr().out.split())) == is_told


def test_catches_of_different_scales_are_not_added(tmp_path, capsys):
    assert started_with(tmp_path, catch={"Trawl (10^3 t)": CATCH / 1000, "Longline (t)": OTHER_CATCH}).init() == 1
    assert "they cannot be added" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("index", "other", "values"),
    [
        ("CPUE", "EE", LARGE),
        ("Survey index", "Index_Hooks", OTHER_CATCH),
        ("Survey index", "EffIndex", OTHER_CATCH),
        ("Survey", "Bulan", 9 + YEARS % 3),
        ("LL_standardised", "LL_unstandardised", SOUTH),
        ("PUE standardisée", "PUE brute", SOUTH),
        ("CPUE_obs", "CPUE_fit", SOUTH),
        ("sCPUE", "nCPUE", SOUTH),
        ("CPUE_2022", "CPUE_2021", SOUTH),
    ],
)
def test_a_column_that_may_be_no_second_index_is_a_question(tmp_path, index, other, values):
    started = started_with(tmp_path, index={index: NORTH, other: values})
    assert started.init() == 1
    started.answer(f"- {index}")
    assert started.data.indices.names == [index]


@pytest.mark.parametrize(
    "names",
    [
        ("CPUE_days", "CPUE_hooks"),
        ("Hooks and lines", "Trawl"),
        ("NEFSC", "DE"),
        ("LL_std", "PS_std"),
        ("LL", "LL_obs"),
        ("CPUE N", "CPUE S"),
    ],
)
def test_two_indices_that_only_resemble_those_are_no_question(tmp_path, names):
    assert started_with(tmp_path, index=dict(zip(names, (NORTH, SOUTH), strict=True))).init() == 0


@pytest.mark.parametrize(
    ("heading", "written", "right"),
    [
        ("seSouth", LARGE, LARGE),
        ("cvSouth", LARGE, None),
        ("CVSOUTH", LARGE, None),
        ("South CV (%)", 100 * LARGE, None),
    ],
)
def test_a_table_of_errors_is_matched_and_converted_by_its_headings(tmp_path, heading, written, right):
    errors = {heading: written, heading.replace("South", "North").replace("SOUTH", "NORTH"): written / 2}
    started = started_with(tmp_path, index={"North_LL": NORTH, "South_LL": SOUTH}, se=errors)
    assert started.init() == 0
    assert errors_of(started, "South_LL") == pytest.approx(np.sqrt(np.log1p(LARGE**2)) if right is None else right)


def test_errors_do_not_go_to_another_index_because_their_own_runs_its_words_together(tmp_path, capsys):
    index = {"PUEMean.north": NORTH, "MeanPUE.north.south": SOUTH}
    assert started_with(tmp_path, index=index, se={"pueSE.north": SMALL}).init() == 1
    assert "no column is named for the index PUEMean.north and MeanPUE.north.south" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("indices", "errors"),
    [
        (("North_LL", "South_LL"), ("SE_S", "SE_N")),
        (("JPN_LL", "TWN_LL"), ("Taiwan", "Japan")),
        (("CPUE1", "CPUE2"), ("SE2", "SE1")),
    ],
)
def test_errors_whose_headings_suggest_another_order_are_a_question(tmp_path, indices, errors):
    (first, second), (of_second, of_first) = indices, errors
    started = started_with(tmp_path, index={first: NORTH, second: SOUTH}, se={of_second: LARGE, of_first: SMALL})
    assert started.init() == 1
    started.answer(f"error_columns: {{{first}: {of_first}, {second}: {of_second}}}")
    assert errors_of(started, second) == pytest.approx(LARGE)


@pytest.mark.parametrize(
    ("form", "variance", "right"),
    [("log_variance", LARGE**2, LARGE), ("natural_variance", (LARGE * NORTH) ** 2, np.sqrt(np.log1p(LARGE**2)))],
)
def test_a_variance_is_not_taken_for_a_standard_error(tmp_path, form, variance, right):
    started = started_with(tmp_path, se={"Variance": variance})
    assert started.init() == 1
    started.answer(f"errors: {form}")
    assert errors_of(started, "CPUE") == pytest.approx(right)


def test_an_interval_is_offered_at_the_level_that_its_headings_name(tmp_path):
    width = np.exp(1.644854 * LARGE)
    started = started_with(tmp_path, index={"CPUE": NORTH, "lower90": NORTH / width, "upper90": NORTH * width})
    assert started.init() == 1
    started.answer("- CPUE", "error_columns: {CPUE: [lower90, upper90]}", "errors: interval", "interval_level: 0.9")
    assert errors_of(started, "CPUE") == pytest.approx(LARGE)


def by_two(heading, labels, name, values):
    return {heading: np.repeat(labels, len(YEARS)), "Year": np.tile(YEARS, 2), name: np.concatenate(values)}


@pytest.mark.parametrize(("heading", "answer"), [("Zone", "- North"), ("Stock", "where: {Stock: North}")])
def test_areas_with_a_catch_in_one_file_and_an_index_in_another_may_be_two_stocks(tmp_path, heading, answer):
    catch = by_two(heading, ["North", "South"], "Catch", [CATCH, OTHER_CATCH])
    started = started_with(tmp_path, catch, by_two("Zone", ["North", "South"], "CPUE", [NORTH, SOUTH]))
    assert started.init() == 1
    started.answer(*{answer, "- North"})
    assert started.data.catch.total == pytest.approx(CATCH)
    assert started.data.indices.value == pytest.approx(NORTH)


def test_stocks_that_go_by_numbers_can_be_chosen_for_both_tables_of_one_file(tmp_path):
    columns = by_two("FU", [27, 28], "Catch", [CATCH, OTHER_CATCH]) | {"CPUE": np.concatenate([NORTH, SOUTH])}
    pd.DataFrame(columns).to_csv(tmp_path / "stocks.csv", index=False)
    started = Started.in_folder(tmp_path)
    assert started.init() == 1
    started.answer("where: {FU: '28'}")
    assert started.data.catch.total == pytest.approx(OTHER_CATCH)
    assert started.data.indices.value == pytest.approx(SOUTH)


MID_OCTOBER = 0.79


@pytest.mark.parametrize(
    "form",
    ["{}1016", "{}-10-16 00:00:00", "16/10/{} 00:00", "{}.10.16", "Oct-{}", "October {}", "10/{}", "{}10", "16 out {}"],
)
def test_a_date_whose_order_is_certain_is_read(tmp_path, form):
    started = started_with(tmp_path, index={"Date": list(map(form.format, YEARS)), "Survey": NORTH})
    assert started.init(*WITHIN_YEAR) == 0
    assert started.data.indices.decimal_year == pytest.approx(YEARS + MID_OCTOBER, abs=0.003)


@pytest.mark.parametrize(
    ("heading", "form"),
    [
        ("Fecha", "16/10/{}"),
        ("Survey date", "{}-10-16"),
        ("timing", "0.79"),
        ("timeI", "{}.79"),
        ("DOY", "289"),
        ("Mes", "Octubre"),
    ],
)
def test_a_time_beside_the_years_is_read(tmp_path, heading, form):
    started = started_with(tmp_path, index={heading: list(map(form.format, YEARS)), "Survey": NORTH})
    assert started.init(*WITHIN_YEAR) == 0
    assert started.data.indices.decimal_year == pytest.approx(YEARS + MID_OCTOBER, abs=0.003)


def by_quarter(form, quarters=(1, 2, 3, 4)):
    times = [form.format(year=year, quarter=quarter) for year in YEARS for quarter in quarters]
    return {"Year": times, "Catch": np.repeat(CATCH / len(quarters), len(quarters))}


def test_a_survey_s_time_beside_a_catch_by_numbered_quarters_is_a_question(tmp_path):
    index = {"Year": [f"{year}.4" for year in YEARS], "Survey": NORTH}
    started = started_with(tmp_path, by_quarter("{year}.{quarter}"), index)
    assert started.init(*WITHIN_YEAR) == 1
    started.answer("periods_per_year: 4")
    assert started.data.indices.time == pytest.approx(0.875)


def test_a_fishery_of_three_quarters_a_year_can_be_peeled(tmp_path):
    started = started_with(tmp_path, by_quarter("Q{quarter} {year}", (2, 3, 4)))
    assert started.init(*WITHIN_YEAR) == 0
    assert started.blocks["retrospective"] == {"peels": 5, "drop_catch": True}
    assert started.data.catch.periods.start[:3].tolist() == [2001.25, 2001.5, 2001.75]


def test_init_says_what_check_would_refuse(tmp_path, capsys):
    started = started_with(tmp_path, catch={"Catch": np.where(YEARS > 2017, 0, CATCH)})
    assert started.init(*WITHIN_YEAR) == 1
    assert "zero_catches: the catch is 0 in 2018" in capsys.readouterr().err
    assert started.study.is_file()


def test_the_advice_year_follows_the_data_while_the_choice_of_index_is_open(tmp_path):
    catch = {"Year": YEARS[:-5], "Catch": CATCH[:-5]}
    started = started_with(tmp_path, catch, {"LL_nominal": SOUTH, "LL_std": NORTH})
    assert started.init(*WITHIN_YEAR) == 1
    started.answer("- LL_std")
    assert started.checked.study.projections.start_year == 2021


def test_the_decimal_mark_is_a_question_with_lines_to_choose_from(tmp_path):
    started = started_with(tmp_path)
    rows = [f"{year};{1 + value:.3f}".replace(".", ",") for year, value in zip(YEARS, NORTH, strict=True)]
    (tmp_path / "index.csv").write_text("\n".join(["Year;CPUE", *rows]))
    assert started.init() == 1
    started.answer("decimal: comma")
    assert started.data.indices.value == pytest.approx(1 + NORTH)


@pytest.mark.parametrize("row", ["(2000),(950)", "2000 (1),950 t"])
def test_a_first_row_that_begins_with_a_year_is_no_row_of_units(tmp_path, capsys, row):
    started = started_with(tmp_path)
    table = tmp_path / "catch.csv"
    table.write_text(table.read_text().replace("\n", f"\n{row}\n", 1))
    assert started.init() == 1
    assert "row 2" in capsys.readouterr().err


def test_a_percent_in_an_index_s_own_name_does_not_shrink_its_cv(tmp_path):
    started = started_with(tmp_path, index={"Index (% of mean)": NORTH, "Index (% of mean) CV": LARGE})
    assert started.init() == 0
    assert started.data.indices.se == pytest.approx(np.sqrt(np.log1p(LARGE**2)))


def test_errors_are_matched_by_the_kind_of_index_where_only_that_differs(tmp_path):
    index = {"Trawl survey index": NORTH, "Trawl CPUE index": SOUTH}
    started = started_with(tmp_path, index=index, se={"SE Trawl CPUE": LARGE, "SE Trawl survey": SMALL})
    assert started.init() == 0
    assert errors_of(started, "Trawl CPUE index") == pytest.approx(LARGE)


def test_errors_are_matched_though_their_headings_add_the_kind_of_index(tmp_path):
    errors = {"Summer survey SE": LARGE, "Spring survey SE": SMALL}
    started = started_with(tmp_path, index={"Spring": NORTH, "Summer": SOUTH}, se=errors)
    assert started.init() == 0
    assert errors_of(started, "Summer") == pytest.approx(LARGE)


def test_catch_to_date_is_a_catch(tmp_path):
    started = started_with(tmp_path, catch={"Landings": CATCH, "Discards to date": OTHER_CATCH})
    assert started.init() == 0
    assert started.data.catch.total == pytest.approx(CATCH + OTHER_CATCH)


@pytest.mark.parametrize(
    "times",
    [[f"{1 + year % 4}/{year}" for year in YEARS], [f"{year}{(year + 1) % 100:02}" for year in YEARS[:11]]],
    ids=["quarters", "fishing years"],
)
def test_numbers_that_may_be_no_months_are_not_guessed_to_be(tmp_path, capsys, times):
    assert started_with(tmp_path, index={"Year": times, "Survey": NORTH[: len(times)]}).init(*WITHIN_YEAR) == 1
    assert "is not a year" in capsys.readouterr().err


def test_fleets_with_indices_of_their_own_are_not_taken_for_stocks(tmp_path):
    catch, index = {"Spanish": CATCH, "Japanese": OTHER_CATCH}, {"Spanish": NORTH, "Japanese": SOUTH}
    assert started_with(tmp_path, catch, index).init() == 0


@pytest.mark.parametrize(("nominal_ends", "advice_year"), [(2017, 2018), (2020, None)])
def test_an_advice_year_is_written_only_if_every_answer_gives_it(tmp_path, nominal_ends, advice_year):
    ends = {"Catch": (CATCH, 2016), "LL_nominal": (SOUTH, nominal_ends), "LL_std": (NORTH, 2017)}
    columns = {name: np.where(last < YEARS, np.nan, values) for name, (values, last) in ends.items()}
    started = started_with(tmp_path, {"Catch": columns.pop("Catch")}, columns)
    assert started.init(*WITHIN_YEAR) == 1
    assert started.blocks["projections"].get("start_year") == advice_year
