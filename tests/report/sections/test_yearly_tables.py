import math

from small_papers import series, small_writer, words_of

from kobeflow.report.sections.yearly_tables import YearlyTables


def section(**tables):
    return YearlyTables(small_writer(**tables).context)


def catch(fleet, *values, first=2018, **columns):
    return [{"fleet": fleet, "year": year, "catch": value} | columns for year, value in enumerate(values, first)]


def test_the_catch_has_each_fleet_and_a_total_and_a_trace_is_not_shown_as_none():
    table = section(catch=catch("a", 1200.4, 0, 0.2) + catch("b", 300, 50, 7)).catch_table
    assert table.header == ["Year", "a", "b", "Total"]
    assert table.rows == [[2018, "1,200", "300", "1,500"], [2019, "0", "50", "50"], [2020, "<1", "7", "7"]]


def test_a_small_catch_keeps_its_decimals_and_a_gap_is_a_dash():
    assert section(catch=catch("a", 12.345, math.nan, 0.5)).catch_table.rows == [
        [2018, "12.35"],
        [2019, "–"],
        [2020, "0.50"],
    ]


def test_a_long_narrow_table_is_cut_into_blocks_that_lose_no_year():
    table = section(catch=catch("a", *range(1951, 2021), first=1951)).catch_table
    assert table.header == ["Year", "Total"] * 4
    pairs = [(row[at], row[at + 1]) for at in (0, 2, 4, 6) for row in table.rows]
    assert pairs == [*((year, f"{year:,}") for year in range(1951, 2021)), ("", ""), ("", "")]


def test_eleven_fleets_continue_in_two_equal_parts():
    text = words_of(YearlyTables, catch=[row for fleet in "abcdefghijk" for row in catch(fleet, 1, 2, 3)])
    assert "| Year | a | b | c | d | e | f | |" in text
    assert "| Year | g | h | i | j | k | Total | |" in text


def test_a_models_own_catch_has_a_column():
    own = [{"model": "high", "year": year, "catch": 5000} for year in (2017, 2020)]
    study = {"models": {"high": {"data": {"catch": "high.csv"}}}}
    model_catch = [{"model": "base", "year": 2020, "catch": 80}, *own]
    table = section(models=("base", "high"), study=study, model_catch=model_catch).catch_table
    assert table.header == ["Year", "Total", "In model high"]
    assert [table.rows[0], table.rows[-1]] == [[2017, "–", "5,000"], [2020, "80", "5,000"]]


def test_every_value_of_an_index_is_printed_even_two_in_a_year():
    values = [("a", 2019, 0.5, 1.5, 0.2), ("b", 2019, 0.25, 30, 0), ("b", 2019, 0.75, 40, 0), ("b", 2020, 0.25, 50, 0)]
    rows = [dict(zip(("index", "year", "time", "value", "se"), one, strict=True)) for one in values]
    assert section(index=rows).index_table.rows == [
        [2019, "1.50 (0.200)", "–"],
        ["2019, at 0.25", "–", "30.0"],
        ["2019, at 0.75", "–", "40.0"],
        [2020, "–", "50.0"],
    ]


def test_the_estimates_are_given_for_every_year_and_a_study_with_no_index_has_no_table_of_them():
    text = words_of(YearlyTables, index=[])
    assert "| 2019 | 600 (480–720) | 0.60 (0.48–0.72) | 1.20 (0.96–1.44) | 0.90 (0.72–1.08) |" in text
    assert "annex_indices" not in text


def test_a_minute_fishing_mortality_does_not_widen_its_column():
    text = words_of(YearlyTables, trajectories=series(fishing_mortality=(1e-5, 0.25, 0.1), f_fmsy=(5e-5, 1.25, 0.5)))
    assert "| 0.000 | 0.00 |" in text
    assert "| 0.250 (0.200–0.300) | 1.25 (1.00–1.50) |" in text


def test_own_indices_are_mentioned_only_where_a_value_differs():
    own = {"set": 1, "index": "survey", "year": 2020, "se": 0.2}
    assert not section(own_index=[own | {"value": 1.0}]).has_own_indices
    assert section(own_index=[own | {"value": 1.1}]).has_own_indices
    assert section(own_index=[own | {"value": 1.0, "se": 0.6}]).has_own_indices
    blank = {"index": "survey", "year": 2020, "value": 1.0, "se": math.nan}
    assert not section(index=[blank], own_index=[blank | {"set": 1}]).has_own_indices
