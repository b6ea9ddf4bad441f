from pathlib import Path

import numpy as np
import openpyxl
import pytest

from kobeflow.data.weights import read_weights
from kobeflow.errors import InputError
from kobeflow.study.data import Table

CATCH = "year,catch\n2000,1200.5\n2001,0\n2002,13000\n2003,4.25\n2004,5\n"
TOTALS = [1200.5, 0, 13000, 4.25, 5]
INDEX = "year,A,B\n2000,1.5,\n2001,2,0.3\n2003,,0.4\n"
ROWS = [("A", 2000, 1.5), ("A", 2001, 2), ("B", 2001, 0.3), ("B", 2003, 0.4)]


@pytest.fixture
def read(read_tables):
    def from_contents(catch=CATCH, options=None, **others):
        tables = {"catch": catch, **others}
        return read_tables(**{name: (content, (options or {}).get(name, {})) for name, content in tables.items()})

    return from_contents


def rows(data):
    return list(zip(data.indices.name, data.indices.year, data.indices.value, strict=True))


EUROPEAN = CATCH.replace(",", ";").replace(".", ",")
SAVED_AS = {
    "utf-8 mark": CATCH.encode("utf-8-sig"),
    "utf-16 tabs": CATCH.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CATCH.encode("utf-16-le"),
    "windows code page": CATCH.replace("year", "Año").encode("cp1252"),
    "decimal commas": EUROPEAN.replace("year", "Année"),
    "european thousands": EUROPEAN.replace("1200", "1.200").replace("13000", "13.000"),
    "space thousands": EUROPEAN.replace("13000", "13\u00a0000"),
    "quoted thousands": CATCH.replace("1200.5", '"1,200.5"').replace("13000", '"13,000"'),
    "separator line": "sep=;\n" + EUROPEAN,
    "case and spaces": CATCH.replace("year,catch", " YR , Catch ").replace(",", " , "),
    "titles and blanks": "Catch by year,,\n\n" + CATCH.replace("\n", ",,\r\n,,,\r\n"),
    "remarks": CATCH.replace("catch", "catch,Remarks").replace("2001,0", "2001,0,closed"),
    "old mac": CATCH.replace("\n", "\r"),
    "unsorted": "\n".join([CATCH.split()[0], *reversed(CATCH.split()[1:])]),
    "R row names": '"",' + "\n".join(f'"{i}",{line}' if i else line for i, line in enumerate(CATCH.split())),
    "spaces": CATCH.replace(",", "   "),
    "year as a float": CATCH.replace("2001,", "2001.0,"),
    "long": "Year,Fleet,Catch\n2000,LL,1000\n2000,PS,200.5\n2001,LL,0\n2002,ps,13000\n2003,LL,4.25\n2004,LL,5\n",
}


@pytest.mark.parametrize("content", SAVED_AS.values(), ids=SAVED_AS)
def test_an_ordinary_file_reads_as_the_clean_one(read, content):
    catch = read(content).catch
    assert (catch.years.tolist(), catch.total.tolist()) == (list(range(2000, 2005)), TOTALS)


def test_workbooks(read, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the catch"])
    sheet = book.create_sheet("Data")
    for row in [["Total catch"], [], ["Year", "Catch"], *zip(range(2000, 2005), TOTALS, strict=True)]:
        sheet.append(row)

    def saved():
        book.save(tmp_path / "book.xlsx")
        return (tmp_path / "book.xlsx").read_bytes()

    assert read(saved()).catch.total.tolist() == TOTALS
    book.copy_worksheet(sheet)["B4"] = "=1+1"
    with pytest.raises(InputError, match="several sheets"):
        read(saved())
    assert read(saved(), {"catch": {"sheet": "Data"}}).catch.total.tolist() == TOTALS
    with pytest.raises(InputError, match=r"row 4.*'=1\+1' is not a number"):
        read(saved(), {"catch": {"sheet": "Data Copy"}})


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CATCH + "2002,7\n", "row 7: the year 2002 is also in row 4"),
        (CATCH.replace("2002,13000\n", "") + "2005,1\n", "after row 3: there is no catch for 2002"),
        (CATCH.replace("13000", "NA") + "2005,1\n", "row 4: there is no catch for 2002"),
        (CATCH.replace("13000", "-3"), "row 4, column 'catch': -3 is negative"),
        (CATCH.replace("13000", "about 5"), "row 4, column 'catch': 'about 5' is not a number"),
        (CATCH.replace("13000", "inf"), "row 4, column 'catch': 'inf' is not a number"),
        (CATCH.replace("13000", "13,000"), "row 4: '000' is in column 3, which has no heading"),
        (CATCH + "Later,14209\n", "row 7: 'Later' is not a year"),
        (CATCH.replace("2001", "2.001"), "row 3: '2.001' is not a year"),
        (CATCH.replace("year", "when"), "no row of headings with a year column"),
        (CATCH.replace("year", "Año").encode().replace(b"13000", b"13000\xa0"), "row 4: a character is not UTF-8"),
        ("year,catch\n", "no rows under the headings"),
        (EUROPEAN.replace("4,25", "4.25"), "decimal comma"),
        ("year;catch\n" + "".join(f"{y};1,234\n" for y in range(2000, 2005)), "decimal: comma"),
        (
            "year,LL,PS,Both\n" + "".join(f"{y},900,{y},{y + 900}\n" for y in range(2000, 2005)),
            "looks like a total",
        ),
        ("year,LL,cpue,PS\n" + "".join(f"{y},1,2,7\n" for y in range(2000, 2005)), "not clear which"),
    ],
)
def test_a_wrong_or_ambiguous_catch_is_refused_with_its_place(read, content, message):
    with pytest.raises(InputError, match=r"catch\.csv") as raised:
        read(content)
    assert message in str(raised.value)


@pytest.mark.parametrize(("mark", "value"), [("comma", 1.234), ("point", 1234)])
def test_the_decimal_mark_can_be_stated(read, mark, value):
    content = "year;catch\n" + "".join(f"{year};1,234\n" for year in range(2000, 2005))
    assert read(content, {"catch": {"decimal": mark}}).catch.total[0] == value


def test_fleets_are_summed_and_blanks_are_announced(read):
    data = read("year,LL,PS\n2000,1,\n2001,2,NA\n2002,3,10\n2003,4,20\n2004,5,30\n")
    assert data.catch.total.tolist() == [1, 2, 13, 24, 35]
    assert any("'PS' has no value in 2000–2001" in notice for notice in data.notices)


@pytest.mark.parametrize(
    "content",
    [
        INDEX,
        INDEX.replace(",\n", ",-999\n").replace(",,", ",NA,"),
        "year,fleet,value,checked\n2000,A,1.5,yes\n2003,B,0.4,\n2001,A,2,\n2001,B,0.3,yes\n",
        "year,index,value\n2000,A,1.5\n2003,B,0.4\n2001,A,2\n2001,B,0.3\n",
    ],
)
def test_wide_and_long_indices(read, content):
    assert rows(read(index=content)) == ROWS


def test_zeros_and_late_values_are_left_out_with_a_notice(read):
    data = read(index=INDEX + "2004,0,\n2005,3,\n")
    assert rows(data) == ROWS
    assert "'A' is 0 in 2004" in data.notices[0]
    assert "2005 are later than the last catch" in data.notices[1]


def test_catch_and_index_in_one_file(read):
    data = read("year,cpue,catch\n2000,9,1\n2001,,2\n2002,7,3\n2003,6,4\n2004,5,5\n", index="same")
    assert data.catch.total.tolist() == [1, 2, 3, 4, 5]
    assert (data.indices.names, data.indices.value.tolist()) == (["cpue"], [9, 7, 6, 5])


@pytest.mark.parametrize(
    ("tables", "by_position"),
    [
        ({"index_se": "year,b,a\n2003,0.4,\n2001,0.3,0.2\n2000,,0.1\n1990,9,9\n"}, False),
        ({"index_se": "year,X,Y\n2000,0.1,\n2001,0.2,0.3\n2003,,0.4\n"}, True),
        ({"index": "year,A,B,B_se,se A\n2000,1.5,,,0.1\n2001,2,0.3,0.3,0.2\n2003,,0.4,0.4,\n"}, False),
        (
            {"index": "year,series,cpue,se\n2000,A,1.5,0.1\n2001,A,2,0.2\n2001,B,0.3,0.3\n2003,B,0.4,0.4\n"},
            False,
        ),
    ],
)
def test_standard_errors_are_joined_on_year_and_name(read, tables, by_position):
    data = read(**{"index": INDEX, **tables})
    assert (rows(data), data.indices.se.tolist()) == (ROWS, [0.1, 0.2, 0.3, 0.4])
    assert any("by position" in notice for notice in data.notices) == by_position


def test_choosing_an_index_keeps_its_own_standard_errors(read):
    data = read(
        index=INDEX,
        index_se="year,X,Y\n2000,0.1,\n2001,0.2,0.3\n2003,,0.4\n",
        options={"index": {"columns": ["b"]}},
    )
    assert data.indices.se.tolist() == [0.3, 0.4]


def test_a_cv_is_converted(read):
    assert read(index="year,cpue,cv\n2000,1,1\n").indices.se == pytest.approx([np.sqrt(np.log(2))])


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (
            {"index_se": "year,A,B\n2000,0.1,\n2001,,0.3\n2003,,0.4\n"},
            "row 3: 'A' has a value in 2001 but no standard",
        ),
        ({"index_se": "year,A\n2000,0.1\n2001,0.2\n"}, "'B' has no standard errors"),
        ({"index_se": "year,B,X\n2000,0.1,0.1\n"}, "cannot be matched by position"),
        ({"index": "year,A,se\n2000,300,25\n"}, "row 2: 25 is too large"),
        ({"index": INDEX + "1999,1,\n"}, "row 5: 'A' has a value in 1999, before the catch"),
    ],
)
def test_wrong_indices_are_refused(read, tables, message):
    with pytest.raises(InputError, match=message):
        read(**{"index": INDEX, **tables})


def test_weights_one_by_one_or_binned(tmp_path):
    path = tmp_path / "weights.csv"
    for content, counts in [
        ("Year,Weight (kg)\n1990,11\n1991,14\n", [1, 1]),
        ("year,weight_low_kg,weight_high_kg,count\n1990,10,12,3\n1991,12,16,4\n", [3, 4]),
    ]:
        path.write_text(content)
        weights = read_weights(Table(path=path), Path())
        assert (weights.weight.tolist(), weights.count.tolist()) == ([11, 14], counts)
