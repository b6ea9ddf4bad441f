"""Times of indices, periods of catch and factors on the SD, as each kind of family is given them."""

import re
from pathlib import Path

import numpy as np
import pytest
from support import PELLA_TOMLINSON, outside_folder, write_study

from kobeflow.base.csv_tables import read_table
from kobeflow.data.observations import read_observations
from kobeflow.data.record import Record
from kobeflow.data.tidy import TIDY, keeping
from kobeflow.diagnostics.agreement import index_agreement
from kobeflow.diagnostics.retrospective import Forecast, hindcast_skill
from kobeflow.errors import InputError
from kobeflow.families.continuous_time.family import ContinuousTime
from kobeflow.families.pella_tomlinson.family import PellaTomlinson
from kobeflow.loading.checks import Checked
from kobeflow.loading.load import load_study
from kobeflow.steps.data import tidy
from kobeflow.study.data import Observations

YEARS = range(2000, 2006)
QUARTERS = {(year, q): 10.0 * (q + 1) + (year * 7 + q * 3) % 5 for year in YEARS for q in range(4)}
CATCH = "year,catch\n" + "".join(f"{year},{100 + year % 7}\n" for year in YEARS)
YEARLY = PellaTomlinson(**PELLA_TOMLINSON)
WITHIN = ContinuousTime(family="continuous_time")


@pytest.fixture
def read(tmp_path):
    def from_contents(catch=CATCH, **tables):
        spec = {"detail": "within_year"}
        for name, given in {"catch": catch, **tables}.items():
            content, keys = given if isinstance(given, tuple) else (given, {})
            (tmp_path / f"{name}.csv").write_text(content)
            spec[name] = {"path": tmp_path / f"{name}.csv", **keys}
        return read_observations(Observations.model_validate(spec), Path())

    return from_contents


def long(head, row, quarters=QUARTERS):
    return head + "\n" + "".join(f"{row(year, q)},{value}\n" for (year, q), value in quarters.items())


def across(quarters):
    rows = [",".join([str(year), *(str(quarters.get((year, q), "")) for q in range(4))]) for year in YEARS]
    return "\n".join(["year,Q1,Q2,Q3,Q4", *rows])


FORMS = {
    "decimal": lambda given: long("year,catch", lambda year, q: year + q / 4, given),
    "2001Q3": lambda given: long("year,catch", lambda year, q: f"{year}Q{q + 1}", given),
    "numbered": lambda given: long("year,quarter,catch", lambda year, q: f"{year},{q + 1}", given),
    "named": lambda given: long("year,quarter,catch", lambda year, q: f"{year},Q{q + 1}", given),
    "columns": across,
    "seasons": lambda given: (
        long("year,season,catch", lambda year, q: f"{year},{q + 1}", given),
        {"periods_per_year": 4},
    ),
    "dates": lambda given: (
        long("date,catch", lambda year, q: f"{year}-{3 * q + 2:02}-15", given),
        {"periods_per_year": 4},
    ),
}
MISSING = {
    "none": [],
    "one quarter": [(2002, 1)],
    "second and fourth": [(2002, 1), (2002, 3)],
    "all but the first": [(2002, 1), (2002, 2), (2002, 3)],
    "a year": [(2003, q) for q in range(4)],
    "the end": [(2005, 1), (2005, 2), (2005, 3)],
    "the start": [(2000, 0), (2000, 1)],
}


@pytest.mark.parametrize("missing", MISSING)
@pytest.mark.parametrize("form", FORMS)
def test_a_missing_quarter_is_a_gap_and_no_longer_period(read, form, missing):
    given = {key: value for key, value in QUARTERS.items() if key not in MISSING[missing]}
    data = read(FORMS[form](given))
    catch = WITHIN.select(data).catch
    assert catch.periods.start.tolist() == [year + q / 4 for year, q in given]
    assert catch.periods.value.tolist() == list(given.values())
    assert set(catch.periods.length) == {0.25}
    assert catch.years.tolist() == list(YEARS)
    np.testing.assert_equal(catch.total, [sum(given.get((year, q), np.nan) for q in range(4)) for year in YEARS])
    notices = " ".join([*data.notices, *WITHIN.notices(data)])
    assert ("taken as unknown" in notices) == (missing != "none")
    assert not re.search("counts as no catch|added up|calendar year", notices)


def decimal(rows):
    return "year,catch\n" + "".join(f"{time},{value}\n" for time, value in rows)


LATER = [(year + q / 4, value) for (year, q), value in QUARTERS.items()]


def test_whole_years_may_come_before_quarters_or_months(read):
    periods = read(decimal([(1997, 95), (1999, 120), *LATER])).catch.periods
    assert periods.length.tolist() == [1, 1, *[0.25] * 24]
    assert periods.gaps() == ["1998"]
    monthly = read(decimal((round(2000 + m / 12, 2), 5 + m % 7) for m in range(72))).catch.periods
    assert monthly.start == pytest.approx(2000 + np.arange(72) / 12)
    assert monthly.length == pytest.approx(1 / 12)


@pytest.mark.parametrize(
    ("rows", "key", "lengths"),
    [
        ([(1998, 50), (1998.5, 60), (1999, 55), (1999.5, 52), *LATER], {1998: 2, 2000: 4}, [0.5] * 4 + [0.25] * 24),
        ([(1999, 11), *LATER], 4, [0.25] * 25),
        ([*LATER, (2006, 104)], {2000: 4, 2006: 1}, [0.25] * 24 + [1]),
        ([(year + 0.5, 90 + year % 7) for year in YEARS], 1, [1] * 6),
        ([(time + 0.125, value) for time, value in LATER], 4, [0.25] * 24),
    ],
)
def test_a_length_that_cannot_be_known_is_asked_for(read, rows, key, lengths):
    with pytest.raises(InputError, match=r"catch\.csv, row \d+: ") as raised:
        read(decimal(rows))
    assert key in [choice.settings["periods_per_year"] for choice in raised.value.choices]
    periods = read((decimal(rows), {"periods_per_year": key})).catch.periods
    assert periods.length.tolist() == lengths
    assert periods.value.tolist() == [value for _, value in rows]


def test_quarters_that_are_labelled_by_a_month_are_not_taken_for_months(read):
    with pytest.raises(InputError, match="each be of one month, with gaps between, or of one quarter"):
        read(long("year,month,catch", lambda year, q: f"{year},{3 * q + 3}"))


def test_fleets_are_summed_in_each_period_and_their_factors_weighted(read):
    rows = [f"{year}Q{q + 1},trawl,{value},1" for (year, q), value in QUARTERS.items()]
    data = read("\n".join(["year,fleet,catch,sd_factor", *rows, "2001Q1,longline,36,3", "2002,gillnet,7,1"]))
    periods = data.catch.periods
    assert (periods.start[4], periods.value[4], periods.sd_factor[4]) == (2001, 12 + 36, (12 + 3 * 36) / 48)
    assert (periods.length[8], periods.value[8]) == (1, 7 + sum(QUARTERS[2002, q] for q in range(4)))


def test_a_zero_catch_is_kept_and_noticed(read):
    data = read(FORMS["decimal"](QUARTERS | {(2001, 2): 0}))
    assert data.catch.periods.value[6] == 0
    assert any("catch of 0 in 2001 Q3 is not fitted" in notice for notice in WITHIN.notices(data))


def test_a_yearly_family_beside_it_takes_the_catch_as_it_would_alone(read):
    gappy = read(FORMS["decimal"]({key: value for key, value in QUARTERS.items() if key[0] != 2003}))
    with pytest.raises(InputError, match=r"catch\.csv, after row 10: there is no catch for 2003"):
        YEARLY.select(gappy)
    late_start = read(FORMS["decimal"]({key: value for key, value in QUARTERS.items() if key != (2000, 0)}))
    assert np.isnan(WITHIN.select(late_start).catch.total[0])
    assert YEARLY.select(late_start).catch.total[0] == sum(QUARTERS[2000, q] for q in (1, 2, 3))
    assert any("counts as no catch" in notice for notice in YEARLY.notices(late_start))


@pytest.mark.parametrize(
    ("table", "times"),
    [
        ("year,cpue\n2001.79166666667,5\n2002,4\n2003.5,3", [0.79166666667, 0, 0.5]),
        ("year,cpue\n2001,5\n2002,4\n2003,3", [np.nan] * 3),
        ("year,cpue\n2001Q4,5\n2002Q1,4\n2003,3", [0.875, 0.125, np.nan]),
        ("year,month,cpue\n2001,10,5\n2002,1,4\n2003,7,3", [9.5 / 12, 0.5 / 12, 6.5 / 12]),
        ("year,month,cpue\n2001,Oct,5\n2002,January,4\n2003,Jul,3", [9.5 / 12, 0.5 / 12, 6.5 / 12]),
        ("date,cpue\n2001-01-01,5\n2002-07-02,4\n2004-12-31,3", [0.5 / 365, 0.5, 365.5 / 366]),
    ],
)
def test_the_times_of_an_index(read, table, times):
    data = read(index=table)
    np.testing.assert_allclose(WITHIN.select(data).indices.time, times, atol=1e-11)
    assert any("index_timing: {cpue: 0.5}" in notice for notice in WITHIN.notices(data)) == np.isnan(times).any()
    assert np.isnan(YEARLY.select(data).indices.time).all()


TWICE = """year,A,A_se,A_sd_factor,B,B_se
2001.75,4,0.2,2,,
2001.25,5,0.1,1,,
2001.5,,,,70,0.3
2002.25,3,0.15,,50,0.25
2007.25,2,0.12,0.5,,
"""


def test_several_values_in_a_year_keep_their_own_errors_and_factors(read):
    data = read(index=TWICE)
    seen = WITHIN.select(data).indices
    assert seen.decimal_year.tolist() == [2001.25, 2001.75, 2002.25, 2007.25, 2001.5, 2002.25]
    assert seen.value.tolist() == [5, 4, 3, 2, 70, 50]
    assert seen.se.tolist() == [0.1, 0.2, 0.15, 0.12, 0.3, 0.25]
    assert seen.sd_factor.tolist() == [1, 2, 1, 0.5, 1, 1]
    with pytest.raises(InputError, match="'A' has several values in 2001"):
        YEARLY.select(data)
    assert YEARLY.model_copy(update={"indices": ["B"]}).select(data).indices.year.tolist() == [2001, 2002]


@pytest.mark.parametrize(
    ("table", "keys", "message"),
    [
        ("year,cpue\n2001.5,5\n2001.5,4", {}, r"row 3: .* is also in row 2"),
        ("year,cpue\n2001,5\n2001,4", {}, "give each its own time"),
        ("year,cpue\n2001.5,5\n2019.5,4", {}, "over 10 years after the last catch"),
        ("year,cpue\n2001.5,5\n2002.5,4", {"index_timing": {"cpue": 0.25}}, "its table has it at 0.5"),
        ("year,cpue\n2001,5\n2002,4", {"index_timing": {"cpu": 0.25}}, "there is no index 'cpu'"),
        ("year,cpue\n2001,5\n2002,4", {"index_timing": "from_data"}, "no index has a time"),
        ("year,cpue,sd_factor\n2001,5,1\n2002,4,0", {}, "row 3, column 'sd_factor': a factor of 0"),
        ("year,cpue,ibts_sd_factor\n2001,5,1\n2002,4,2", {}, "there is no such column"),
    ],
)
def test_mistakes_in_an_index(read, table, keys, message):
    with pytest.raises(InputError, match=message):
        ContinuousTime(family="continuous_time", **keys).select(read(index=table))


def test_a_block_has_its_own_time_before_that_of_its_index(read):
    model = ContinuousTime(
        family="continuous_time", split_indices={"A": [2003]}, index_timing={"A": 0.5, "A 2003-2003": 0.9}
    )
    assert model.select(read(index="year,A\n2001,5\n2002,4\n2003,2")).indices.time.tolist() == [0.5, 0.5, 0.9]


def test_a_yearly_family_multiplies_standard_errors_by_the_factor_or_says_that_it_cannot(read):
    data = read(index="year,cpue,stdevfacI\n2001,5,0.5\n2002,4,1.5\n2003,2,1")
    assert any("sd_factor of 'cpue' is not used" in notice for notice in YEARLY.notices(data))
    model = PellaTomlinson(**PELLA_TOMLINSON, se_means=[{"se": 0.2}], se_floors=[{"se": 0.15}])
    assert model.select(data).indices.se == pytest.approx([0.15, 0.3, 0.2])
    assert model.notices(data) == ["the standard errors of 'cpue' are multiplied by their sd_factor."]


def test_effort_goes_by_the_start_of_its_period(read):
    effort = read(auxiliary="year,effort,stdevfacE\n2001Q1,5,1\n2001Q2,4,2\n2002Q4,3,1").auxiliary
    assert (effort.decimal_year.tolist(), effort.sd_factor.tolist()) == ([2001, 2001.25, 2002.75], [1, 2, 1])


def test_everything_survives_the_tidy_tables_and_counts_in_the_checksum(read, tmp_path):
    with keeping() as readings:
        data = read(FORMS["decimal"](dict([*QUARTERS.items()][:-1])), index=TWICE)
    readings.save(tmp_path / TIDY, Record.of([]))
    spec = Observations(catch=tmp_path / "catch.csv", index=tmp_path / "index.csv")
    stored = read_observations(spec, tmp_path / TIDY)
    assert stored.checksum() == data.checksum()
    with pytest.raises(InputError, match="2005 has no catch for"):
        YEARLY.select(stored)
    changed = (TWICE, TWICE.replace("2001.75", "2001.8"), TWICE.replace("0.2,2", "0.2,3"))
    assert len({read(index=table).checksum() for table in changed}) == 3


def test_a_hindcasts_naive_forecast_knows_nothing_of_the_year_that_it_predicts():
    years, observed = np.array([2001, 2001, 2002, 2002]), np.array([1.0, 2, 4, 8])
    forecast = Forecast(np.full(4, "A"), years, observed, np.full(4, 4.0), np.array([0.2, 0.7, 0.2, 0.7]))
    # Errors of 0 and log 2, against the naive log 2 and log 4
    assert hindcast_skill([forecast, forecast], "log").statistics["mase"] == pytest.approx(1 / 3)


def test_indices_are_compared_by_their_yearly_means(read):
    level = dict(zip(YEARS, [9, 7, 8, 4, 5, 2], strict=True))
    rows = [f"{y}.25,A,{x * (y % 3 + 1)}\n{y}.75,A,{x / (y % 3 + 1)}\n{y}.5,B,{x}" for y, x in level.items()]
    found = index_agreement(read(index=("\n".join(["year,series,value", *rows]), {"columns": ["A", "B"]})).indices)
    assert (found["shared_years"][0], found["correlation"][0]) == (6, pytest.approx(1))


def test_spicts_cod_tables_read_as_they_stand():
    folder = outside_folder("KOBEFLOW_REFERENCE_DIR") / "reference/spict/cod"
    spec = Observations(catch=folder / "catch.csv", index=folder / "index.csv", detail="within_year")
    data = WITHIN.select(read_observations(spec, Path()))
    periods, indices = data.catch.periods, data.indices
    catch = np.loadtxt(folder / "catch.csv", delimiter=",", skiprows=1)
    index = np.loadtxt(folder / "index.csv", delimiter=",", skiprows=1, usecols=(0, 2, 3))
    np.testing.assert_equal(np.column_stack([periods.start, periods.value, periods.sd_factor]), catch)
    np.testing.assert_allclose(np.column_stack([indices.decimal_year, indices.value, indices.sd_factor]), index, 1e-13)


def test_each_model_of_a_study_has_its_own_notices_and_a_job_writes_the_times(tmp_path):
    (tmp_path / "catch.csv").write_text(FORMS["decimal"](QUARTERS))
    (tmp_path / "index.csv").write_text("year,cpue\n2001.5,5\n2003.5,4\n2004.5,2\n2006.5,3\n")
    models = {"steady": {"family": "continuous_time"}, "yearly": PELLA_TOMLINSON}
    study = load_study(write_study(tmp_path, models=models))
    checked = Checked(study, tmp_path)
    checked.readings.save(tmp_path / TIDY, checked.record())
    # A job is not told what the tables were read for.
    tidy(study.data.model_copy(update={"detail": "years"}), [], tmp_path / TIDY, tmp_path / "out")
    tables = {name: read_table(tmp_path / f"out/{name}.csv") for name in ("index", "catch_periods", "notices")}
    assert tables["index"]["time"].tolist() == [0.5] * 4
    assert tables["catch_periods"]["catch"].tolist() == list(QUARTERS.values())
    said = {"steady": ["by quarter", "2006 are fitted"], "yearly": ["added up", "left out", "from_data"]}
    for model, phrases in said.items():
        for phrase in phrases:
            assert [notice.split(":")[0] for notice in tables["notices"]["notice"] if phrase in notice] == [
                f"Model {model}"
            ]
