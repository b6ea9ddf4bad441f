"""A small grid over two families, through its steps and without Snakemake."""

import shutil

import numpy as np
import pytest
from support import FLETCHER_SCHAEFER, PELLA_TOMLINSON, write_study

from kobeflow.base.csv_tables import read_table
from kobeflow.ensembles import members as member_fits
from kobeflow.ensembles.stored import member_file, open_member
from kobeflow.errors import InputError
from kobeflow.fitting.fit import FitPlan, fit
from kobeflow.loading.load import load_study
from kobeflow.result import Result
from kobeflow.steps import ensembles, members
from kobeflow.study.projections import Projections
from kobeflow.study.settings import ReferencePoints

pytestmark = pytest.mark.xdist_group("pooling")
STATED = {"model": {"fs": 3, "pt": 1}}
WEIGHTINGS = ["equal", "stated", "dic", "stacking", "hindcast"]


def fit_grid(folder, levels=("schaefer", "fox"), **changes):
    models = {"fs": FLETCHER_SCHAEFER, "pt": PELLA_TOMLINSON}
    grid = {"of": list(models), "factors": {"shape": list(levels)}, "sampler": {"engine": "stanli"}}
    study = load_study(write_study(folder, models=models, grids={"g": grid}))
    grid, shared = study.grids["g"], {"design": study.design("g"), "peels": 1, "members_folder": folder / "members"}
    settings = {"sampler": grid.sampler, "gate": grid.convergence, "kept_draws": 400, "derived": []}
    places = {"data": study.data.observations(), "prepared": folder, "manifest": folder / "manifest"}
    members.fit_batch(positions=(0, grid.size), **shared, **settings | changes, **places)
    weighing = {"weightings": WEIGHTINGS, "stated": STATED, "mase_scale": "log"}
    ensembles.weigh(size=grid.size, **shared, **weighing, folder=folder / "grid")
    return study


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("grid")
    fit_grid(folder)
    return folder


def pooled(folder, weighting, projections=None):
    places = {"weights_folder": folder / "grid", "members_folder": folder / "members", "folder": folder / "pooled"}
    ensembles.ensemble(
        name="g",
        weighting=weighting,
        pooled_draws=3200,
        projections=projections,
        seed=1,
        reference_points=ReferencePoints(),
        pooled_file=folder / "p.nc",
        **places,
    )
    return Result.open(folder / "p.nc")


def test_pooled_draws_are_the_mixture_of_the_members(folder):
    result, names = pooled(folder, "stated"), read_table(folder / "grid/grid_members.csv")["member"]
    own = [open_member(member_file(folder / "members", name)).draws("b_bmsy")[:, -1] for name in names]
    mixture = np.concatenate([np.tile(draws, times) for draws, times in zip(own, (3, 3, 1, 1), strict=True)])
    assert np.sort(result.draws("b_bmsy")[:, -1]) == pytest.approx(np.sort(mixture))
    estimates = read_table(folder / "pooled/ensemble_estimates.csv").set_index("quantity")
    assert estimates.loc["b_bmsy", "upper"] == pytest.approx(np.quantile(mixture, 0.975))
    assert "sigma_f" not in estimates.index  # only one family has it
    summary = read_table(folder / "grid/grid_summary.csv").set_index("weighting")
    assert summary["effective_members"][["equal", "stated"]].tolist() == pytest.approx([4, 3.2])


def test_each_draw_is_projected_under_its_own_family(folder):
    pooled(
        folder, "equal", Projections(years=200, fmsy_multiples=[1], process_error="deterministic", f_from="each_draw")
    )
    end = read_table(folder / "pooled/ensemble_projections.csv").query("quantity == 'b_bmsy'").iloc[-1]
    assert [end["lower"], end["upper"]] == pytest.approx([1, 1], abs=1e-3)


def test_an_ensemble_has_every_table_of_advice_with_its_errors(folder):
    result = pooled(
        folder, "dic", Projections(years=3, fmsy_multiples=[1], ices_rule=True, advice=[{"probability": 0.5}])
    )
    table = {path.stem.removeprefix("ensemble_"): read_table(path) for path in (folder / "pooled").iterdir()}
    assert table["strategy_matrix"].query("control == 'fmsy_multiple'")["f_below_fmsy"].to_numpy() == pytest.approx(
        0.5, abs=0.01
    )
    assert (table["advice"]["mc_error"] / table["advice"]["catch"]).between(1e-3, 0.1).all()
    assert table["majuro"]["red"][0] == pytest.approx(
        np.mean(result.draws("depletion")[:, -1] < table["majuro"]["limit"][0])
    )
    # At most 1,600 of the 3,200 draws are distinct.
    status = table["status"].iloc[(table["status"]["green"] - 0.5).abs().argmin()]
    assert status["green_mc_error"] > 0.7 * np.sqrt(status["green"] * (1 - status["green"]) / 1600)


def test_a_member_is_the_fit_of_its_model_and_weights_follow_its_scores(folder):
    study, table = load_study(folder / "study.yaml"), read_table(folder / "grid/grid_members.csv")
    design, grid = study.design("g"), study.grids["g"]
    plan = FitPlan("g: pt, fox", design.model(design.member(3)), 0, 1, grid.sampler, grid.convergence)
    alone = fit(plan, member_fits.read_observations(study.data.observations(), folder), {})
    assert table["b_bmsy"][3] == pytest.approx(np.median(alone.draws("b_bmsy")[:, -1]))
    deviance = -2 * alone.draws("index", "log_likelihood").sum(axis=1)
    assert table["dic"][3] == pytest.approx(deviance.mean() + deviance.var(ddof=1) / 2)
    weights = read_table(folder / "grid/grid_weights.csv").groupby("weighting")["weight"].apply(np.array)
    assert weights["dic"][0] / weights["dic"][3] == pytest.approx(np.exp((table["dic"][3] - table["dic"][0]) / 2))
    assert weights["hindcast"][0] / weights["hindcast"][3] == pytest.approx(table["mase"][3] / table["mase"][0])


def test_finished_members_are_kept_and_one_that_fails_stops_nothing(folder, monkeypatch):
    asked = []

    def failing(plan, *_):
        asked.append(plan.name)
        raise FloatingPointError("overflow")

    monkeypatch.setattr(member_fits, "fit", failing)
    fit_grid(folder, levels=("schaefer", {"bmsy_k": 0.6}, "fox"))
    assert set(asked) == {"g: fs, bmsy_k 0.6", "g: pt, bmsy_k 0.6"}
    table = read_table(folder / "grid/grid_members.csv")
    assert table["converged"].tolist() == [1, 0, 1, 1, 0, 1]
    assert "overflow" in table["misses"][1]
    assert pooled(folder, "equal").record["members"] == [
        f"g: {name}" for name in table.query("converged == 1")["member"]
    ]
    assert read_table(folder / "grid/grid_exclusions.csv").set_index("level")["excluded"]["bmsy_k 0.6"] == 1


def test_a_damaged_member_or_a_changed_setting_is_fitted_again(folder, tmp_path, monkeypatch):
    def full_disk(plan, *_):
        raise OSError(plan.name)

    monkeypatch.setattr(member_fits, "fit", full_disk)
    copy = shutil.copytree(folder, tmp_path / "copy")
    with pytest.raises(OSError, match="fs, schaefer"):
        fit_grid(copy, kept_draws=300)
    damaged = member_file(copy / "members", "pt, fox")
    damaged.write_bytes(damaged.read_bytes()[:5000])
    with pytest.raises(InputError, match="Delete it"):
        open_member(damaged)
    with pytest.raises(OSError, match="pt, fox"):
        fit_grid(copy)
