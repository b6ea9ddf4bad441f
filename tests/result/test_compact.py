"""A compact fit gives all that a whole one does, to a small part of its Monte Carlo error."""

import os

import numpy as np
import pytest
import xarray as xr
from arviz_base import convert_to_datatree
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from support import ROOT

from kobeflow.diagnostics.retrospective import PEEL_GROUPS, QUANTITIES
from kobeflow.ensembles import stored
from kobeflow.result import Result
from kobeflow.result.rounding import Packed, rounded

RELEASED = ROOT / "tests/fitting/format-1.nc"


@pytest.fixture(scope="module", params=["fitted", "fitted_jabba"])
def saved(request, tmp_path_factory):
    whole, path = request.getfixturevalue(request.param), tmp_path_factory.mktemp("compact") / "fit.nc"
    whole.save(path, compact=True)
    return whole, path


def test_every_variable_comes_back_in_its_place_and_close_to_its_draws(saved):
    whole, path = saved
    back = Result.open(path)
    assert (back.tree.attrs, list(back.tree.children)) == (whole.tree.attrs, list(whole.tree.children))
    assert back.along("year") == whole.along("year")
    for group, node in whole.tree.children.items():
        assert set(back.tree[group].variables) == set(node.variables)
        for name, ours in node.variables.items():
            theirs = back.tree[group].variables[name]
            assert (theirs.dims, theirs.dtype) == (ours.dims, ours.dtype)
            if ours.ndim < 3:
                assert theirs.identical(ours)
            else:
                np.testing.assert_array_equal(np.isnan(theirs.values), np.isnan(ours.values))
                error, sd = (np.nan_to_num(x).astype(float) for x in (theirs.values - ours.values, ours.values))
                assert (np.sqrt(np.mean(error**2, axis=(0, 1))) <= sd.std(axis=(0, 1)) / 40).all(), name
    assert path.stat().st_size < whole.tree.nbytes / 2.5


def test_the_medians_behind_mohns_rho_and_the_hindcast_barely_move(saved):
    whole, path = saved
    back = Result.open(path, PEEL_GROUPS)
    for name in (*QUANTITIES, "index_predicted"):
        draws = whole.draws(name)
        # Even independent draws leave a median this uncertain.
        lower, median, upper = np.quantile(draws, 0.5 + np.array([-2, 0, 2]) / np.sqrt(len(draws)), axis=0)
        assert (np.abs(np.median(back.draws(name), axis=0) - median) <= 0.25 * (upper - lower) / 8).all(), name


def test_arviz_reads_it_and_an_older_kobeflow_would_refuse_it(saved, tmp_path):
    pytest.importorskip("xarray_einstats", reason="ArviZ's loo_pit needs xarray-einstats")
    from arviz_stats import loo, loo_pit

    whole, path = saved
    tree = convert_to_datatree(str(path)).load()
    assert tree.attrs["format_version"] == 2
    assert tree["posterior"]["biomass"].dims == ("chain", "draw", "year")
    assert loo(tree).elpd == pytest.approx(loo(whole.tree).elpd, abs=0.02)
    ours, theirs = (loo_pit(one, var_names="index")["index"].values for one in (tree, whole.tree))
    assert np.abs(ours - theirs).mean() < 0.005


def test_any_groups_can_be_read_alone(saved):
    everything = Result.open(saved[1]).tree
    for groups in ((), ("posterior_predictive",), ("log_likelihood", "posterior")):
        part = Result.open(saved[1], groups).tree
        assert tuple(part.children) == groups
        for group in groups:
            xr.testing.assert_identical(part[group], everything[group])


def test_a_released_fit_reads_as_xarray_reads_it_and_can_be_compacted(tmp_path):
    released = Result.open(RELEASED)
    with xr.open_datatree(RELEASED, engine="h5netcdf") as tree:
        xr.testing.assert_identical(released.tree, tree.load())
    released.save(tmp_path / "compact.nc", compact=True)
    Result.open(tmp_path / "compact.nc").save(tmp_path / "whole.nc")
    assert convert_to_datatree(str(tmp_path / "whole.nc")).attrs["format_version"] == 1
    assert Result.open(tmp_path / "whole.nc").draws("f_fmsy") == pytest.approx(released.draws("f_fmsy"), rel=0.01)


@settings(deadline=None, max_examples=50)
@given(
    values=arrays(np.float32, (3, 4), elements=st.floats(width=32) | st.floats(0.5, 2, width=32)),
    guess=arrays(float, (3, 4), elements=st.floats(width=32) | st.floats(0.5, 2)),
    step=arrays(float, 4, elements=st.sampled_from([0, 2.0**-21, 2.0**-10, 2.0**-4])),
    relative=st.booleans(),
)
def test_no_value_moves_by_more_than_half_a_step_whatever_the_guess(values, guess, step, relative):
    for back in (Packed.of(values, guess, step, relative).values(guess), rounded(values, step, relative)):
        exact = ~np.isfinite(values) | (step == 0)
        np.testing.assert_array_equal(back[exact], values[exact])
        ours, size = values[~exact].astype(float), np.broadcast_to(step, values.shape)[~exact]
        allowed = np.abs(ours) * (np.expm1(size / 2) * relative + 2.0**-23) + (size / 2) * (not relative) + 2.0**-149
        assert (np.abs(back[~exact] - ours) <= allowed).all()


@pytest.mark.skipif(os.name != "posix", reason="limits the size of a file")
def test_a_write_that_fails_raises_the_systems_error_and_leaves_nothing(tmp_path):
    import resource

    fit, limits = Result.open(RELEASED), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, limits[1]))
    try:
        with pytest.raises(OSError, match="too large"):
            fit.save(tmp_path / "fit.nc")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert not list(tmp_path.iterdir())


def test_a_compact_member_is_exact_where_projections_begin_and_close_elsewhere(saved, tmp_path):
    whole, paths = saved[0], [tmp_path / "whole.npz", tmp_path / "compact.npz"]
    for path, compact in zip(paths, (False, True), strict=True):
        stored.save(path, whole.record, whole, 400, compact)
    ours, theirs = map(stored.open_member, paths)
    assert [one.record["format_version"] for one in (ours, theirs)] == [1, 2]
    assert paths[1].stat().st_size < paths[0].stat().st_size / 2
    assert (theirs.scalars, theirs.along("year")) == (ours.scalars, ours.along("year"))
    for name in ours.scalars:
        np.testing.assert_array_equal(theirs.draws(name), ours.draws(name))
    for name in (*ours.along("year"), "b_bmsy", "f_fmsy"):
        error = theirs.draws(name) - ours.draws(name)
        assert not error[:, -1].any()
        assert (np.sqrt(np.mean(error**2, axis=0)) <= ours.draws(name).std(axis=0) / 200).all(), name
