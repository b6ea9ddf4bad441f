import pandas as pd
import pytest
from figure_tables import tables_for, unpacked

from kobeflow.base.csv_tables import Tables, read_table
from kobeflow.figures.canvas import Canvas
from kobeflow.figures.residuals import joint_residuals
from kobeflow.study.report import Stock


def test_a_bar_joins_the_indices_of_one_year_whatever_their_times(tmp_path):
    frames = {file.stem: read_table(file) for file in tables_for(joint_residuals, unpacked(tmp_path)).glob("*.csv")}
    values = [("a", 2000, 0.25, -0.2), ("b", 2000, 0.75, 0.3), ("a", 2001, 0.25, 0.1), ("a", 2001, 0.75, -0.1)]
    fitted = pd.DataFrame(values, columns=["index", "year", "time", "residual"])
    model = frames["index_fit"]["model"].iloc[0]
    frames["index_fit"] = fitted.assign(model=model)
    (figure,) = dict(joint_residuals(Canvas(Tables.of(frames), Stock(), [model], model))).values()
    (bar,) = figure.axes[0].collections[0].get_segments()
    assert bar.ravel().tolist() == pytest.approx([2000.5, -0.2, 2000.5, 0.3])
