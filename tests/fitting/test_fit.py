from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from arviz_base import convert_to_datatree
from arviz_stats.base import array_stats
from pydantic import TypeAdapter
from support import PELLA_TOMLINSON, simulated_stock, stock

from kobeflow.errors import InputError
from kobeflow.families import Model
from kobeflow.fitting.fit import FitPlan, fit, peeled
from kobeflow.result import Result
from kobeflow.sampling import engines
from kobeflow.sampling.gate import measure
from kobeflow.study.settings import Gate, Sampler

SHORT = Sampler(engine="stanli", warmup=150, samples=40)


def sound_chains():
    rng = np.random.default_rng(1)
    stats = {
        "diverging": np.zeros((4, 500), bool),
        "tree_depth": np.full((4, 500), 5),
        "energy": rng.normal(size=(4, 500)),
    }
    return rng.normal(size=(2, 4, 500)), stats


@pytest.mark.parametrize("fault", ["", "R-hat", "ESS", "divergences", "tree depth", "E-BFMI", "stuck"])
def test_the_gate_catches_each_fault(fault):
    draws, stats = sound_chains()
    match fault:
        case "R-hat":
            draws[1, 0] *= 2
        case "ESS":
            draws[1] = np.repeat(draws[1, :, :50], 10, axis=1)
        case "divergences":
            stats["diverging"][2, 7] = True
        case "tree depth":
            stats["tree_depth"][0, 0] = 10
        case "E-BFMI":
            stats["energy"][3] = np.cumsum(stats["energy"][3])
        case "stuck":
            draws[0] = 1.0
    misses = measure(draws, stats, max_tree_depth=10).misses(Gate())
    assert {"stuck": "R-hat"}.get(fault, fault) in misses if fault else not misses


def test_the_gates_statistics_agree_with_arviz(fitted):
    chains = np.array([fitted.chains(name) for name in fitted.record["leading"]])
    stats = {name: fitted.values("sample_stats", name) for name in ("energy", "diverging", "tree_depth")}
    ours = measure(chains, stats, max_tree_depth=10)
    assert ours.max_rhat == pytest.approx(array_stats.rhat(chains).max(), abs=1e-4)
    assert ours.min_ess_bulk == pytest.approx(array_stats.ess(chains).min(), rel=0.02)
    assert ours.min_ebfmi == pytest.approx(array_stats.bfmi(stats["energy"]).min())


def test_a_fit_that_misses_gets_more_effort_a_bounded_number_of_times(model):
    record = fit(
        FitPlan("m", model, sampler=SHORT, gate=Gate(min_ess=1e5, retries=2)),
        simulated_stock(years=20)[0],
        {},
    ).record
    assert (record["attempts"], record["sampler"]["samples"]) == (3, 160)
    assert "ESS" in record["misses"]


def test_draws_depend_on_the_seed_alone(model):
    plan, data = FitPlan("m", model, sampler=SHORT, gate=Gate(retries=0)), simulated_stock(years=20)[0]
    first, again, other = (fit(one, data, {}).draws("K") for one in (plan, plan, replace(plan, seed=2)))
    assert (first == again).all()
    assert (first != other).all()


def test_thinning_hides_no_divergence(model):
    reckless = Sampler(engine="stanli", warmup=150, samples=200, target_acceptance=0.2)
    plan, data = FitPlan("m", model, sampler=reckless, gate=Gate(retries=0)), simulated_stock(years=20)[0]
    whole, thinned = (
        fit(plan, data, {}),
        fit(replace(plan, sampler=reckless.model_copy(update={"thin": 10})), data, {}),
    )
    assert thinned.record["convergence"]["divergences"] == whole.record["convergence"]["divergences"] > 0
    assert (thinned.chains("K") == whole.chains("K")[:, ::10]).all()


def test_peels_go_by_calendar_year_on_ragged_series():
    data = stock(
        [1] * 8,
        [("A", year, 1, 0.1) for year in (2001, 2004, 2006)] + [("B", year, 1, 0.1) for year in (2002, 2003)],
    )
    assert [int(peeled(data, peel).sum()) for peel in range(5)] == [5, 4, 4, 3, 2]


def test_a_stored_fit_reopens_whole_and_suits_arviz(fitted, tmp_path):
    fitted.save(tmp_path / "fit.nc")
    xr.testing.assert_identical(Result.open(tmp_path / "fit.nc").tree, fitted.tree)
    tree = convert_to_datatree(str(tmp_path / "fit.nc"))
    assert tree.attrs["format_version"] == 1
    assert tree["posterior"]["biomass"].dims == ("chain", "draw", "year")


def test_a_fit_of_format_version_1_still_opens_and_projects():
    """The file is a short fit to the simulated stock. Never regenerate it: users hold files like it."""
    stored = Result.open(Path(__file__).with_name("format-1.nc"))
    assert stored.draws("biomass") == pytest.approx(stored.draws("depletion") * stored.draws("K")[:, None], rel=1e-6)
    assert (stored.indices.names, stored.priors[1].quantity) == (["Longline", "Survey"], "r")
    assert stored.dynamics.biomass(stored.dynamics.last_state()) == pytest.approx(stored.in_year("biomass", 1994))


def test_a_damaged_or_newer_fit_is_refused(fitted, tmp_path):
    newer = fitted.tree.copy()
    newer.attrs = {**newer.attrs, "format_version": 99}
    Result(newer).save(tmp_path / "fit.nc")
    with pytest.raises(InputError, match="format version is 99"):
        Result.open(tmp_path / "fit.nc")
    (tmp_path / "fit.nc").write_bytes((tmp_path / "fit.nc").read_bytes()[:5000])
    with pytest.raises(InputError, match="not a readable fit"):
        Result.open(tmp_path / "fit.nc")


def test_asking_for_an_absent_cmdstan_is_an_error(monkeypatch):
    monkeypatch.setattr(engines, "find_cmdstan", lambda: None)
    assert engines.choose_engine("auto") == "stanli"
    with pytest.raises(InputError, match="engine: stanli"):
        engines.choose_engine("cmdstan")


@pytest.mark.cmdstan
@pytest.mark.parametrize("stanli_fit", ["fitted", "fitted_jabba"])
def test_cmdstan_agrees_with_stanli_and_compiles_once(request, stanli_fit):
    fitted = request.getfixturevalue(stanli_fit)
    model = TypeAdapter(Model).validate_python(fitted.record["options"])
    ours = fit(FitPlan("base", model, sampler=Sampler(engine="cmdstan")), simulated_stock()[0], {})
    assert ours.record["engine"].startswith("CmdStan")
    assert ours.record["misses"] == []
    for name in (*fitted.record["leading"], "b_bmsy"):
        a, b = ours.draws(name), fitted.draws(name)
        assert (np.abs(np.median(a, axis=0) - np.median(b, axis=0)) < 0.25 * b.std(axis=0)).all()
    built = engines.compiled(model.family).stat().st_mtime_ns
    assert engines.compiled(model.family).stat().st_mtime_ns == built


@pytest.mark.cmdstan
@pytest.mark.parametrize(
    "options", [{"prior_only": True}, {"indices": [], "catch_error": "none", "process_error_from": 1985}]
)
def test_cmdstan_takes_empty_data_and_parameters(options):
    model = TypeAdapter(Model).validate_python(PELLA_TOMLINSON | options)
    plan = FitPlan("m", model, sampler=SHORT.model_copy(update={"engine": "cmdstan"}), gate=Gate(retries=0))
    assert (fit(plan, simulated_stock(years=20)[0], {}).draws("depletion") > 0).all()
