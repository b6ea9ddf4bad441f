"""Ways of writing years, rows that are not data, and forms of error."""

import numpy as np
import pytest
from messy_tables import as_csv
from scipy import stats

from kobeflow.data.choices import Undecided
from kobeflow.errors import InputError

YEARS, TOTALS = range(2001, 2007), [400, 520, 680, 600, 440, 360]
CATCH = as_csv(catch=TOTALS)
CPUE = np.array([8.0, 6.5, 4.0, 3.0, 1.5, 2.0])


def table(header, row, parts=(0,)):
    rows = (row(year, part, total / len(parts)) for year, total in zip(YEARS, TOTALS, strict=True) for part in parts)
    return "\n".join([header, *rows]) + "\n"


QUARTERS = table("year,quarter,catch", lambda y, q, c: f"{y},{q},{c}", (1, 2, 3, 4))
IN_PARTS = {
    "numbered": QUARTERS,
    "named": table("year,quarter,catch", lambda y, q, c: f"{y},Q{q},{c}", (1, 2, 3, 4)),
    "decimal": table("Time,catch", lambda y, q, c: f"{y + q},{c}", (0, 0.25, 0.5, 0.75)),
    "in the year": table("Time,catch", lambda y, q, c: f"{y}Q{q},{c}", (1, 2, 3, 4)),
    "months": table("Date,catch", lambda y, m, c: f"{y}-{m:02d},{c}", range(1, 13)),
    "dates": table("Date,catch", lambda y, m, c: f"{y}-{m:02d}-15,{c}", range(1, 13)),
    "by fleet": table("year,month,fleet,catch", lambda y, p, c: f"{y},{p},{c}", ("1,LL", "1,PS", "7,LL", "8,LL")),
}
FORMS = IN_PARTS | {
    "2001/02": table("Season,catch", lambda y, _, c: f"{y}/{y - 1999:02d},{c}"),
    "2001-02": table("Fishing year,catch", lambda y, _, c: f"{y}-{y - 1999:02d},{c}"),
    "2001–2002": table("Year (Oct-Sep),catch", lambda y, _, c: f"{y}–{y + 1},{c}"),
    "mid-year": table("Time,catch", lambda y, _, c: f"{y}.5,{c}"),
    "with the year's total": QUARTERS + "2003,Total,680\n",
    "units": CATCH.replace("catch\n", "catch\n,tonnes\n"),
    "units under the year too": CATCH.replace("catch\n", "catch\nyr,t\n"),
    "totals": CATCH + "Total,3000\n",
    "bare totals": CATCH + ",3000\n",
    "notes": CATCH + "Source: logbooks\n",
}


@pytest.mark.parametrize("content", FORMS.values(), ids=FORMS)
def test_a_form_is_read_as_the_clean_table_with_a_notice(read_tables, content):
    data = read_tables(catch=content)
    assert data.catch.years.tolist() == list(YEARS)
    assert data.catch.total == pytest.approx(TOTALS)
    assert data.notices


@pytest.mark.parametrize("content", IN_PARTS.values(), ids=IN_PARTS)
def test_an_unfinished_last_year_is_not_taken_for_a_low_catch(read_tables, content):
    with pytest.raises(InputError, match="2006 has no catch for"):
        read_tables(catch="\n".join(content.splitlines()[:-1]))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (QUARTERS.replace("2003,2,170.0", "2003,2,"), "2003 has no catch for quarter 2"),
        (QUARTERS.replace("2003,2,", "2003,1,"), "2003, quarter 1, is also in row 10"),
        (QUARTERS.replace("2003,2,", "2003,5,"), "'5' is not a quarter"),
        (as_csv(Q1=TOTALS, Q2=TOTALS[::-1], Q3=[5, 9, 2, 7, 1, ""]), "2006 has no catch for Q3"),
        (FORMS["2001/02"].replace("2003/04", "2003/05"), "'2003/05' is not a year"),
        (FORMS["2001/02"].replace("2003/04", "2003"), "mix fishing years"),
        (CATCH + ",2999000\n", "the year is blank"),
        (CATCH.replace("catch\n", "catch\n,provisional\n"), "the year is blank"),
        *((CATCH.replace("680", cell), "row 4, column 'catch'") for cell in ("680¹", "680½", "68⓪", "680ᵃ", "680*")),
        (as_csv(LL=TOTALS, PS=["5 t"] * 6), "'5 t' is not a number"),
        (CATCH.replace("year", "Time").replace("\n200", "\n"), "may not be years"),
    ],
)
def test_a_form_that_could_mislead_is_refused(read_tables, content, message):
    with pytest.raises(InputError, match=message):
        read_tables(catch=content)


def test_a_key_names_the_year_and_another_picks_the_stock(read_tables):
    content = table(
        "Wann,Art,catch", lambda y, name, c: f"{y},{name},{c * (2 if name == 'cod' else 7)}", ("cod", "eel")
    )
    with pytest.raises(Undecided, match="whether 'Art' tells apart fleets"):
        read_tables(catch=(content, {"year": "Wann"}))
    assert read_tables(catch=(content, {"year": "wann", "where": {"art": "Cod"}})).catch.total.tolist() == TOTALS
    with pytest.raises(InputError, match="Did you mean 'cod'"):
        read_tables(catch=(content, {"year": "Wann", "where": {"Art": "codd"}}))


def test_an_index_with_two_values_in_a_year_is_never_summed(read_tables):
    index = table("year,quarter,cpue", lambda y, q, c: f"{y},{q},{c + q}", (1, 2, 3, 4))
    with pytest.raises(Undecided, match="differ in 'quarter'") as raised:
        read_tables(catch=CATCH, index=index)
    picked = read_tables(catch=CATCH, index=(index, raised.value.choices[0].settings))
    assert picked.indices.value.tolist() == [total / 4 + 1 for total in TOTALS]


LOG_SE = np.array([0.1, 0.3, 0.2, 0.25, 0.15, 0.2])
LOGNORMAL = stats.lognorm(LOG_SE, scale=CPUE)
CV = LOGNORMAL.std() / LOGNORMAL.mean()


@pytest.mark.parametrize(
    ("columns", "keys"),
    [
        ({"sd": CV * CPUE}, {"errors": "natural_sd"}),
        ({"x": 100 * CV}, {"errors": "cv_percent", "error_columns": {"cpue": "x"}}),
        ({"x": LOG_SE}, {"error_columns": {"cpue": "x"}}),
        ({"lower": LOGNORMAL.ppf(0.025), "upper": LOGNORMAL.ppf(0.975)}, {"errors": "interval"}),
        ({"cpue_hi": LOGNORMAL.ppf(0.9), "cpue_lo": LOGNORMAL.ppf(0.1)}, {"errors": "interval", "interval_level": 0.8}),
        (
            dict(zip("xy", stats.norm(CPUE, CV * CPUE).interval(0.95), strict=True)),
            {"errors": "interval", "error_columns": {"cpue": ["x", "y"]}},
        ),
    ],
)
def test_each_form_of_error_gives_the_log_se_once_the_study_says_so(read_tables, columns, keys):
    index = as_csv(cpue=CPUE, **columns)
    with pytest.raises(Undecided):
        read_tables(catch=CATCH, index=index)
    data = read_tables(catch=CATCH, index=(index, keys))
    assert data.indices.names == ["cpue"]
    assert data.indices.se == pytest.approx(LOG_SE)


def test_an_se_that_grows_with_its_index_is_doubted_under_any_heading_but_log(read_tables):
    natural = 0.1 * CPUE * [1, 1.1, 0.9, 1, 1.05, 0.95]
    with pytest.raises(Undecided, match="natural_sd"):
        read_tables(catch=CATCH, index=as_csv(cpue=CPUE, se=natural))
    with pytest.raises(Undecided, match="index_se: "):
        read_tables(catch=CATCH, index=as_csv(cpue=CPUE), index_se=as_csv(cpue=natural))
    assert read_tables(catch=CATCH, index=as_csv(cpue=CPUE, log_se=natural)).indices.se == pytest.approx(natural)
