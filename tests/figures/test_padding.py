import pandas as pd
from small_papers import series

from kobeflow.figures.status import without_padding


def test_only_a_first_process_error_that_is_no_estimate_is_left_undrawn():
    rows = series("padded", process_deviation=(0, 0.1, 0), catch=(0, 1, 2))
    rows += series("estimated", process_deviation=(0.1, 0.1, 0.2))
    assert rows[0]["year"] == 2018
    assert without_padding(pd.DataFrame(rows)).to_dict("records") == rows[1:]


def test_every_year_before_the_errors_begin_is_left_undrawn():
    rows = series("late", process_deviation=(0, 0, 0.1))
    assert without_padding(pd.DataFrame(rows)).to_dict("records") == rows[2:]
