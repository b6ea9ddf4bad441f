"""A study from a dict and data frames, and figures from its fit."""

import numpy as np
import pandas as pd
import pytest
from support import FLETCHER_SCHAEFER, write_study

from kobeflow import api
from kobeflow.simulation.simulate import Simulation

TABLES = Simulation().tables(np.random.default_rng(3))  # those of the shared fit
CATCH, INDEX = TABLES["catch"], TABLES["index"]


def build(catch=CATCH, index=INDEX, **blocks):
    return api.build_study({"data": {"catch": catch, "index": index}, "models": {"base": FLETCHER_SCHAEFER}} | blocks)


def test_columns_get_the_roles_that_a_files_would(tmp_path, caplog):
    catch = CATCH.assign(TAC=9000)
    catch.to_csv(tmp_path / "catch.csv", index=False)
    INDEX.to_csv(tmp_path / "index.csv", index=False)
    roles = api.columns(build(catch.set_index("year")))
    pd.testing.assert_frame_equal(roles, api.columns(api.load_study(write_study(tmp_path))))
    assert roles.set_index("column")["role"]["TAC"] == "not used"
    assert "not counted as catch: TAC" in caplog.text


def test_a_mistake_is_put_in_terms_of_the_dict_and_its_frames():
    with pytest.raises(api.InputError, match=r"^the data frame 'catch', row 2, column 'catch': .* is negative"):
        build(CATCH.assign(catch=-CATCH["catch"]))
    with pytest.raises(api.InputError, match=r"^sampler\.chians: .* Did you mean 'chains'"):
        build(sampler={"chians": 2})
    doubtful = CATCH.assign(other=0.7 * CATCH["catch"] + 3)
    with pytest.raises(api.InputError, match="`path` is the data frame itself"):
        build(doubtful)
    assert "catch" in set(api.columns(build({"path": doubtful, "columns": ["catch"]}))["role"])


def test_the_papers_figures_are_drawn_from_a_fit(fitted):
    catch = CATCH.copy()
    study = build(catch, reference_points={"overfished_below": 0.8})
    catch["catch"] *= 2
    figures = api.figures(fitted, study)
    assert {"kobe", "trajectories", "index-fit-base", "managers"} <= set(figures)
    axes = figures["managers"].axes[0]
    assert axes.lines[0].get_ydata() == pytest.approx(np.median(fitted.draws("b_bmsy"), axis=0))
    assert "Overfished below 0.8" in [text.get_text() for text in axes.texts]
    assert figures["kobe"]._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(api.InputError, match="other data"):
        api.figures(fitted, build(catch))
    with pytest.raises(api.InputError, match="each once"):
        api.figures([fitted, fitted], study)
