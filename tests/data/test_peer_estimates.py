"""The reader of a peer's estimates."""

import math

import pytest

from kobeflow.data.peer_estimates import read_peer_estimates
from kobeflow.errors import InputError
from kobeflow.study.tables import Table

HEADER = "quantity,year,estimate,lower,upper\n"


def read(tmp_path, text, **keys):
    path = tmp_path / "peer.csv"
    path.write_text(text, encoding="utf-8")
    return read_peer_estimates(Table(path=path, **keys), tmp_path)


def test_a_table_as_r_writes_it_in_europe(tmp_path):
    text = '"";"quantity";"year";"estimate";"lower";"upper"\n'
    text += '"1";"K";NA;4598,5;902,6;2,3e+04\n"2";"b_bmsy";2022;0,9;NA;NA\n'
    capacity, status = read(tmp_path, text).rows
    assert vars(capacity) == {"quantity": "K", "year": None, "estimate": 4598.5, "lower": 902.6, "upper": 23000}
    assert (status.year, status.estimate) == (2022, 0.9)
    assert math.isnan(status.lower)


def test_what_a_failed_fit_stores_is_left_out_and_told(tmp_path):
    found = read(tmp_path, HEADER + "K,,10,1,Inf\nBmsy,,-4,,\nr,,NaN,,\nf_fmsy,2001,0,0,0\n")
    assert [row.quantity for row in found.rows] == ["K", "f_fmsy"]
    assert math.isnan(found.rows[0].lower)
    assert found.remarks == [
        "peer.csv: left out, for the estimate is missing or negative: rows 3 and 4.",
        "peer.csv: given no interval, for one limit is missing or infinite: row 2.",
    ]


def test_where_picks_one_run(tmp_path):
    found = read(tmp_path, "run,quantity,year,estimate\na,K,,10\nb,K,,20\n", where={"run": "b"})
    assert [row.estimate for row in found.rows] == [20]
    assert found.remarks == []


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("quantity,year,mu\nK,,1\n", "row 1: there is no column 'estimate'"),
        ("quantity,year,estimate,lower\nK,,2,1\n", "row 1: there is no column 'upper'"),
        (HEADER + "b_bmys,2001,1,,\n", "row 2: kobeflow has no quantity 'b_bmys'.*b_bmsy"),
        (HEADER + "b_bmsy,,1,,\n", "row 2: b_bmsy changes by year"),
        (HEADER + "b_bmsy,2001.5,1,,\n", "row 2: '2001.5' is not a year"),
        (HEADER + "MSY,2001,1,,\n", "row 2: MSY is not compared by year"),
        (HEADER + "K,,1,,\nK,,2,,\n", "row 3: row 2 has this K too"),
        (HEADER + "K,,5,9,2\n", "row 2: K lies outside its limits"),
        (HEADER + "K,,5 t,,\n", "row 2: '5 t' under 'estimate' is not a number"),
        (HEADER + "K,,NA,,\n", "no row has an estimate"),
    ],
)
def test_a_mistake_is_placed(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)
