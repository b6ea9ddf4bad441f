"""Tables that were once misread or refused, each read through a study file."""

import numpy as np
import pandas as pd
import pytest
from case_studies import case_study, copy_case
from support import write_study

from kobeflow.commands.cli import main
from kobeflow.errors import InputError
from kobeflow.loading.checks import Checked
from kobeflow.loading.load import load_study
from kobeflow.updating.earlier import read_earlier

WITHIN_YEAR = {"base": {"family": "continuous_time"}}


def data_of(path):
    return Checked(load_study(path), path.parent).inputs.data


@pytest.mark.parametrize("case", ["periods-per-year", "year-dot-quarter"])
def test_there_are_48_quarters(tmp_path, case):
    periods = data_of(case_study(case, tmp_path)).catch.periods
    assert periods.start == pytest.approx(2001 + np.arange(48) / 4)
    assert periods.value[:2].tolist() == [1718.9, 2420.7]


def test_an_index_by_numbered_quarters_is_of_their_middles(tmp_path):
    assert data_of(case_study("year-dot-quarter", tmp_path)).indices.time[:4].tolist() == [0.125, 0.375, 0.625, 0.875]


def with_index(folder, rows, **entry):
    path = write_study(folder, models=WITHIN_YEAR, data={"catch": "catch.csv", "index": {"path": "own.csv", **entry}})
    (folder / "own.csv").write_text("\n".join(rows), encoding="utf-8")
    return path


def test_decimal_years_that_only_look_numbered_stay_decimal(tmp_path):
    rows = ["year,cpue", "1990.1,5", "1991.2,4", "1992.3,6", "1993.3,3"]
    assert data_of(with_index(tmp_path, rows)).indices.time == pytest.approx([0.1, 0.2, 0.3, 0.3])


@pytest.mark.parametrize(
    ("written", "times"),
    [
        (("1990.1", "1990.10", "1991.4"), [0.5 / 12, 9.5 / 12, 3.5 / 12]),
        (("1990.10", "1990.40", "1991.10"), [0.1, 0.4, 0.1]),
        (("1990.10", "1991.10", "1992.12"), [0.1, 0.1, 0.12]),
        (("1990.10", "1990.4", "1991.75"), [0.1, 0.4, 0.75]),
    ],
)
def test_a_ten_after_the_point_is_october_only_beside_months_of_one_digit(tmp_path, written, times):
    rows = ["year,cpue", *(f"{time},{value}" for time, value in zip(written, (5, 4, 6), strict=True))]
    assert data_of(with_index(tmp_path, rows)).indices.time == pytest.approx(times)


def test_decimal_years_that_could_all_be_months_get_a_notice_whose_hint_works(tmp_path):
    rows = ["year,cpue", "1990.04,5", "1990.10,4", "1991.04,6"]
    assert "read as decimal years, and not as months" in " ".join(data_of(with_index(tmp_path, rows)).notices)
    as_months = data_of(with_index(tmp_path, rows, periods_per_year=12))
    assert as_months.indices.time == pytest.approx([3.5 / 12, 9.5 / 12, 3.5 / 12])
    rows[1] = "1990.75,5"
    assert "not as months" not in " ".join(data_of(with_index(tmp_path, rows)).notices)


@pytest.mark.parametrize(
    ("written", "periods", "last", "notice"),
    [
        (("1990.4", "1991.4", "1992.11"), None, 0.11, "not as months. If they are months, write them as 1992-11."),
        (("1990.4", "1991.4", "1992.11"), 12, 0.11, "not as months. If they are months, write them as 1992-11."),
        (("1990.4", "1991.4", "1992.7"), 12, 0.7, "not as months. If they are months, write them as 1992-07."),
        (("1990.11", "1991.12", "1992.1"), None, 0.1, "would read them as months, with .1 as October."),
        (("1990.11", "1991.12", "1992.1"), 12, 9.5 / 12, "1992.1 is read as October, like 1992.10. Write 1992-01 for"),
        (("1990.4", "1991.4", "1992.7"), None, 0.7, None),
        (("1990.04", "1991.04", "1992.10"), 12, 9.5 / 12, None),
        (("1990-04", "1991-04", "1992-11"), None, 10.5 / 12, None),
    ],
)
def test_times_that_could_be_other_months_are_told_with_how_to_write_them(tmp_path, written, periods, last, notice):
    rows = ["year,cpue", *(f"{time},{value}" for time, value in zip(written, (5, 4, 6), strict=True))]
    data = data_of(with_index(tmp_path, rows, **({"periods_per_year": periods} if periods else {})))
    assert data.indices.time[-1] == pytest.approx(last)
    notices = " ".join(data.notices)
    assert notice in notices if notice else not ("as months" in notices or "October" in notices)


def test_a_time_beside_the_year_is_read(tmp_path):
    assert data_of(case_study("index-year-and-time", tmp_path)).indices.time == pytest.approx(0.79)


@pytest.mark.parametrize(("heading", "cell"), [("time", "0.79"), ("date", "{}-10-16"), ("date", "16/10/{}")])
def test_it_may_be_a_fraction_or_a_date(tmp_path, heading, cell):
    rows = [f"year,{heading},cpue", *(f"{year},{cell.format(year)},{year % 7 + 1}" for year in range(1989, 1992))]
    assert data_of(with_index(tmp_path, rows)).indices.time == pytest.approx(0.79, abs=0.002)


@pytest.mark.parametrize(
    "dates",
    [
        ("14/05/1990", "03/06/1991"),
        ("05/14/1990", "06/03/1991"),
        ("14.05.1990", "3.6.1991"),
        ("14-May-1990", "3 June 1991"),
        ('"May 14, 1990"', "Jun 3 1991"),
    ],
)
def test_dates_are_read_where_their_order_is_certain(tmp_path, dates):
    indices = data_of(with_index(tmp_path, ["date,cpue", f"{dates[0]},5.5", f"{dates[1]},4.5"])).indices
    assert indices.year.tolist() == [1990, 1991]
    assert indices.time == pytest.approx([133.5 / 365, 153.5 / 365])  # noon of the 134th and 154th days


def test_dates_that_could_be_either_way_round_are_asked_about(tmp_path):
    rows = ["date,cpue", "01/04/1990,5", "01/07/1991,4"]
    with pytest.raises(InputError, match="dates: month_first"):
        data_of(with_index(tmp_path, rows))
    assert data_of(with_index(tmp_path, rows, dates="day_first")).indices.time == pytest.approx([0.25, 0.5], abs=0.003)


@pytest.mark.parametrize("other", ["05/14/1991", "31/02/1991"])
def test_a_date_that_cannot_be_in_the_column_s_order_is_refused(tmp_path, other):
    with pytest.raises(InputError, match=f"row 3: '{other}' is not a year"):
        data_of(with_index(tmp_path, ["date,cpue", "14/05/1990,5", f"{other},4"]))


def test_a_first_row_of_grouped_digits_is_no_row_of_units(tmp_path):
    folder = copy_case("units-row", tmp_path)
    (folder / "study.yaml").write_text(
        "version: 1\nname: units\ndata: {catch: cd.csv}\nmodels: {base: {family: continuous_time}}"
    )
    periods = data_of(folder / "study.yaml").catch.periods
    assert (len(periods), periods.value[0]) == (48, 1136.7)


def test_as_many_chosen_errors_as_chosen_indices_are_matched(tmp_path):
    path = case_study("se-columns-refused", tmp_path)
    indices, errors = data_of(path).indices, pd.read_csv(path.parent / "se.csv")
    for name, column in {"surveyN": "errN", "surveyS": "errS"}.items():
        assert indices.se[indices.name == name] == pytest.approx(errors[column].to_numpy())


def published(folder, file=None, rows=()):
    path = case_study("previous-brackets", folder, previous=[{"path": file or "own.csv"}])
    (path.parent / "own.csv").write_text("\n".join(rows), encoding="utf-8")
    (earlier,) = read_earlier(load_study(path))
    return earlier.history.query("year == 2001").set_index("quantity")


def test_brackets_in_published_values_give_the_quantity_the_unit_or_the_limit(tmp_path):
    assert published(tmp_path, "p_rel.csv")["median"].to_dict() == {"b_bmsy": 0.967, "f_fmsy": 0.903}
    in_tonnes = {"b_bmsy": 0.967, "biomass": 38_682, "catch": 4835.25}
    assert published(tmp_path, "p_kt.csv")["median"].to_dict() == pytest.approx(in_tonnes)
    assert published(tmp_path, "p_paren.csv").loc["b_bmsy", ["lower", "upper"]].tolist() == [0.677, 1.257]


@pytest.mark.parametrize(
    ("rows", "value"),
    [
        (["year,Depletion (%)", "2001,40"], 0.4),
        (["year,Biomass [kg]", "2001,400"], 0.4),
        (["year,Biomass\uff08kg\uff09", "2001,400"], 0.4),
        (["year,Biomass\uff3bkg\uff3d", "2001,400"], 0.4),
        (["year,B/Bmsy\uff08\uff05\uff09", "2001,85"], 0.85),
        (["year,F (yr⁻¹)", "2001,0.4"], 0.4),
        (["year,Biomass ('000 t)", "2001,40"], 40_000),
        (['year,"Biomass (1,000 tonnes)"', "2001,40"], 40_000),
        (["year,Biomass", ",kt", "2001,40"], 40_000),
        (["year,F (per year)", "2001,0.4"], 0.4),
        (["year,F (None)", "2001,0.4"], 0.4),
        (["year,b_bmsy,unit", "2001,1.2,t"], 1.2),
        (["year,quantity,value,unit", "2001,b_bmsy,1.2,dimensionless"], 1.2),
        (["year,quantity,value,unit", "2001,biomass,6,t", "2002,biomass,7,tonnes"], 6),
        (["year,quantity,value,unit", "2001,depletion,4,percent"], 0.04),
        (["year,quantity,value,unit", "2001,b_bmsy,1.2,t", "2002,b_bmsy,1.1,1"], 1.2),
        (["year,quantity,value,unit", "2001,F,0.2,1"], 0.2),
        (["year,quantity,value,lower,upper,unit", "2001,F,1.2,,,F/Fmsy"], 1.2),
        (["year,depletion,unit", "2001,4,[%]"], 0.04),
        (["year,biomass,unit", "2001,6,kt", "2002,,"], 6000),
        (["year,depletion,unit", "2001,4,%"], 0.04),
        (["year,B/Bmsy %", "2001,120"], 1.2),
        (["year,quantity,value,unit", "2001,biomass,6,kt"], 6000),
    ],
)
def test_published_values_are_converted_to_the_study_s_unit(tmp_path, rows, value):
    assert published(tmp_path, rows=rows)["median"].item() == pytest.approx(value)


@pytest.mark.parametrize(
    "heading",
    [
        *(f"Biomass ({note})" for note in ("relative", "10^3 t", "Mt", "M lb", "log t", "ratio", "kg/ha")),
        *("Abundance (fish)", "F (B/Bmsy)", "F (ratio)", "Depletion", "B/Bmsy"),
    ],
)
def test_what_cannot_be_converted_stops_the_run(tmp_path, heading):
    with pytest.raises(InputError, match=r"own\.csv: .*(not clear what|percentage)"):
        published(tmp_path, rows=[f"year,{heading}", "2001,40"])


@pytest.mark.parametrize(
    "rows",
    [
        ["year,Biomass (kt),unit", "2001,6,t"],
        ["year,biomass,unit", "2001,,kt", "2002,6,"],
        ["year,quantity,value,unit", "2001,F,1.2,F/Fmsy", "2002,F,0.2,1/yr"],
        ["year,quantity,value,unit", "2001,depletion,40,%", "2002,depletion,0.4,-"],
        ["year,quantity,value,unit", "2001,catch,6,kt/yr", "2002,catch,6000,t/yr"],
        ["year,quantity,value,unit", "2001,depletion,40,%", "2002,depletion,0.4,ratio"],
    ],
)
def test_published_units_that_disagree_stop_the_run(tmp_path, rows):
    with pytest.raises(InputError, match="more than one unit"):
        published(tmp_path, rows=rows)


def test_one_percent_sign_does_not_serve_several_published_ratios(tmp_path):
    with pytest.raises(InputError, match="not clear what is in percent"):
        published(tmp_path, rows=["year,depletion,b_bmsy,unit", "2001,40,1.2,%"])


def test_fishing_mortality_in_tonnes_is_not_taken_for_a_rate(tmp_path):
    with pytest.raises(InputError, match="not clear what 'mt' means"):
        published(tmp_path, rows=["year,quantity,value,unit", "2001,fishing mortality,1200,mt"])


def test_a_column_of_units_can_say_that_f_is_a_ratio(tmp_path):
    assert published(tmp_path, rows=["year,quantity,value,unit", "2001,F,1.2,F/Fmsy"]).index.tolist() == ["f_fmsy"]


def test_a_question_about_published_values_gives_the_key_of_their_entry(tmp_path):
    with pytest.raises(InputError, match="under 'previous':\n  decimal: comma  #"):
        published(tmp_path, rows=["year;b_bmsy", "2001;1,200"])


def test_doubtful_dates_stop_nothing_where_each_survey_has_a_row_of_its_own(tmp_path):
    rows = ["year,date,Spring,Autumn"]
    for year in range(1990, 2000):
        rows += [f"{year},01/04/{year},{5 + year % 3},", f"{year},01/10/{year},,{9 - year % 4}"]
    assert data_of(with_index(tmp_path, rows)).indices.names == ["Spring", "Autumn"]


def test_a_published_catch_may_be_per_year(tmp_path):
    assert published(tmp_path, rows=["year,B/Bmsy,Catch (kt/yr)", "2001,1,4"]).loc["catch", "median"] == 4000


@pytest.mark.parametrize(("biomass", "is_doubted"), [(40, True), (40_000, False), (40_000_000, True)])
def test_check_doubts_a_published_biomass_far_out_of_scale_with_the_catch(tmp_path, capsys, biomass, is_doubted):
    published(tmp_path, rows=["year,Biomass", f"2001,{biomass}"])
    assert main(["check", str(tmp_path / "previous-brackets/study.yaml")]) == 0
    assert ("times this study's catch" in capsys.readouterr().out) == is_doubted


def test_one_decimal_time_a_year_is_never_a_numbered_quarter(tmp_path):
    rows = ["year,cpue", "1990.2,5", "1991.3,4", "1992.1,6", "1993.4,3"]
    assert data_of(with_index(tmp_path, rows)).indices.time == pytest.approx([0.2, 0.3, 0.1, 0.4])


def test_doubtful_dates_beside_the_years_stop_nothing(tmp_path):
    data = data_of(with_index(tmp_path, ["year,date,cpue", "1990,01/07/1990,5", "1991,01/07/1991,4"]))
    assert np.isnan(data.indices.time).all()


def test_doubtful_dates_that_tell_a_year_s_catches_apart_raise_a_question(tmp_path):
    path = write_study(tmp_path, models=WITHIN_YEAR)
    rows = [f"{year},01/{month}/{year},250" for year in range(1980, 2025) for month in ("01", "04", "07", "10")]
    (tmp_path / "catch.csv").write_text("\n".join(["year,date,catch", *rows]))
    with pytest.raises(InputError, match="dates: day_first"):
        data_of(path)


def test_a_stated_count_numbers_the_periods_of_one_value_a_year(tmp_path):
    path = with_index(tmp_path, ["year,cpue", "1990.4,5", "1991.3,4"], periods_per_year=4)
    assert data_of(path).indices.time.tolist() == [0.875, 0.625]


def dated_study(folder, dates, **models):
    path = write_study(folder, models=models, data={"catch": "catch.csv", "index": "own.csv"})
    rows = [f"{year},{year}-{date},{5 + year % 3 + int(date[:2])}" for year in range(1990, 2000) for date in dates]
    (folder / "own.csv").write_text("\n".join(["year,date,cpue", *rows]))
    return path


def test_a_stated_time_outranks_dates_beside_the_years_in_its_own_model_alone(tmp_path):
    dated = {"family": "continuous_time"}
    block = {"split_indices": {"cpue": [1995]}, "index_timing": {"cpue 1990-1994": 0.5}}
    path = dated_study(
        tmp_path, ["10-16"], dated=dated, stated=dated | {"index_timing": {"cpue": 0.5}}, split=dated | block
    )
    data = data_of(path)
    models = load_study(path).models
    for name, first_and_last in {"dated": [0.79, 0.79], "stated": [0.5, 0.5], "split": [0.5, 0.79]}.items():
        assert models[name].select(data).indices.time[[0, -1]] == pytest.approx(first_and_last, abs=0.005)
        assert any("are not used" in notice for notice in models[name].notices(data)) == (name != "dated")


def test_a_stated_time_does_not_outrank_dates_that_tell_a_year_s_values_apart(tmp_path):
    path = dated_study(tmp_path, ["03-16", "10-16"], base={"family": "continuous_time", "index_timing": {"cpue": 0.5}})
    with pytest.raises(InputError, match="Give its time in one place"):
        data_of(path)


@pytest.mark.parametrize("narrowed", ["catch", "index"])
def test_a_file_is_still_shared_when_one_entry_reads_fewer_years(tmp_path, narrowed):
    rng = np.random.default_rng(1)
    rows = pd.DataFrame({"year": range(2001, 2021), "landings": rng.uniform(500, 900, 20)})
    rows.assign(Scotia=rng.uniform(500, 900, 20)).to_csv(tmp_path / "both.csv", index=False)
    data = {"catch": {"path": "both.csv"}, "index": {"path": "both.csv", "years": [2004, 9999]}}
    data[narrowed]["years"] = [2003, 9999]
    read = data_of(write_study(tmp_path, data=data))
    assert (list(read.catch.fleets), read.indices.names) == (["landings"], ["Scotia"])
