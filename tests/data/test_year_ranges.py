"""`years` picks the rows of any table."""

import pytest

YEARS = range(1995, 2016)
MODEL = "retrospective: {peels: 0}\nmodels: {base: {family: pella_tomlinson}}\n"


def by_year(headings, row, years=YEARS):
    return headings + "\n" + "".join(f"{year},{row(year)}\n" for year in years)


CATCH = by_year("year,catch", lambda year: 100 + year * 37 % 23)
INDEX = by_year("year,cpue", lambda year: 5 + year * 11 % 7)


def test_each_table_has_its_own_years(check):
    said = check(
        MODEL + "data:\n"
        "  catch: {path: catch.csv, years: [2000, 9999]}\n"
        "  index: {path: index.csv, years: [2002, 2012]}\n"
        "  index_se: {path: se.csv, years: [2001, 2012]}\n"
        "  auxiliary: {path: effort.csv, years: [2005, 2010]}\n"
        "  weights: {path: weights.csv, years: [2003, 2004]}\n"
        "previous: {path: earlier.csv, years: [2001, 2009]}",
        catch=CATCH,
        index=INDEX,
        se=by_year("year,cpue", lambda year: 0.2),
        effort=by_year("year,effort", lambda year: 50 + year % 9),
        weights=by_year("year,weight_kg,count", lambda year: "3,10"),
        earlier=by_year("year,b_bmsy", lambda year: 1.1),
    )
    total = sum(100 + year * 37 % 23 for year in range(2000, 2016))
    assert f"Catch: 2000–2015 (16 years), {total:,} t in all" in said
    assert "cpue: 11 values, 2002–2012" in said
    assert "effort: 6 values, 2005–2010" in said
    assert "Weights: 20 fish, 2003–2004" in said
    assert "b_bmsy in 2001–2009" in said
    assert "index.csv: the rows of 1995–2001, 2013–2015 are left out" in said


def test_lengths_and_recruits_have_years_too(check):
    said = check(
        "lengths: {table: {path: lengths.csv, years: [2010, 2011]}, Linf: 100, L50: 50, L95: 60, M_K: 1.5}\n"
        "stock_recruit: {scenarios: {base: {table: {path: recruits.csv, years: [2000, 2009]}}}}",
        lengths=by_year("year,length,count", lambda year: "60,300"),
        recruits=by_year("year,ssb,recruits", lambda year: f"{500 + year % 13},{90 + year % 7}"),
    )
    assert "Lengths: 600 fish, 2010–2011" in said
    assert "10 pairs, 2000–2009" in said


@pytest.mark.parametrize("early", ["1950,about 40", "1950,-3", "1950,1\n1950,2", "195,40", "1950/51,40"])
def test_a_fault_in_a_row_that_is_left_out_does_not_stop_the_run(check, early):
    catch = CATCH.replace("\n", f"\n{early}\n", 1)
    check(MODEL + "data: {catch: catch.csv, index: index.csv}", succeed=False, catch=catch, index=INDEX)
    said = check(MODEL + "data: {catch: {path: catch.csv, years: [1995, 2015]}, index: index.csv}")
    assert "Catch: 1995–2015" in said


def test_a_fault_in_a_row_that_is_kept_has_its_own_row_number(check):
    study = MODEL + "data: {catch: {path: catch.csv, years: [2000, 2016]}, index: index.csv}"
    assert "row 23, column 'catch'" in check(study, succeed=False, catch=CATCH + "2016,-1\n", index=INDEX)


def test_a_range_that_holds_no_row_is_refused(check):
    study = MODEL + "data: {catch: {path: catch.csv, years: [95, 99]}, index: index.csv}"
    assert "its rows are of 1995–2015, and none is within" in check(study, succeed=False, catch=CATCH, index=INDEX)
