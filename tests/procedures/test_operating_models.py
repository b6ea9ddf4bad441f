"""Every family as the truth, and the indices that it goes on to give."""

import logging
from dataclasses import replace

import numpy as np
import pytest
from loops import EXACT, LAST, Trial, history, posterior, procedure, spy
from pydantic import TypeAdapter
from support import stock

from kobeflow.ensembles import stored
from kobeflow.families import Model
from kobeflow.families.simulated import YEARS
from kobeflow.families.simulators import SIMULATORS
from kobeflow.fitting.fit import FitPlan, fit
from kobeflow.fitting.index_ends import ENDS, index_ends
from kobeflow.procedures.draws import Draws
from kobeflow.procedures.future_indices import index_process
from kobeflow.procedures.history import History
from kobeflow.procedures.truth import NOTHING_WRONG, Truth
from kobeflow.study.procedures import Management
from kobeflow.study.settings import Gate, Sampler

pytestmark = pytest.mark.xdist_group("operating models")
NO_NOISE = {"process_error": "deterministic"}
OPTIONS = {
    "age_structured": {
        "errors": {
            "recruitment": {"scale": 2},
            "index": {"scale": 2, "rho": 0.3},
            "catchability": {"scale": 0.3, "rho": 1},
        }
    },
    # An estimated shape lets Fmsy pass 0.6, where a limit set from last year's stock overshoots and need not settle.
    "continuous_time": {"reference_points": "deterministic", "shape": {"n": 2.5}},
}
FIXED = procedure({"constant_catch": {"catch": 0}})


@pytest.fixture(scope="module", params=list(SIMULATORS))
def family(request):
    """A fit and its data. Any draws will serve, so the chain is far too short to converge."""
    simulated = SIMULATORS[request.param](np.random.default_rng(2))
    model = TypeAdapter(Model).validate_python(simulated.options | OPTIONS.get(request.param, {}))
    data = stock(simulated.catch, [("index", *pair, 0.1) for pair in zip(YEARS[3:], simulated.index[3:], strict=True)])
    short = Sampler(engine="stanli", chains=2, warmup=100, samples=100, max_tree_depth=6)
    logging.disable(logging.WARNING)
    try:
        return fit(FitPlan("base", model, sampler=short, gate=Gate(retries=0)), data, {}), History.of(
            data, Management()
        )
    finally:
        logging.disable(logging.NOTSET)


def test_perfect_knowledge_at_fmsy_settles_at_bmsy(family):
    trial = Trial(*family, replicates=20, years=200, projections=NO_NOISE)
    outcome = trial.run(procedure({"constant_f": {"fmsy_multiple": 1}}, estimator=EXACT, data_lag=0))
    assert np.abs(outcome.b_bmsy[:, 0] - 1).max() > 0.1
    for ratio in (outcome.b_bmsy, outcome.f_fmsy, outcome.catch_msy):
        assert ratio[:, -1] == pytest.approx(1, abs=1e-3)


def test_the_changed_reference_points_are_the_changed_stocks_equilibrium(family):
    """Each draw's changed harvest rate at MSY leads to its changed Bmsy and Fmsy."""
    trial = Trial(*family, replicates=20, years=200, projections=NO_NOISE)
    truth = Truth(trial.operating_model, NOTHING_WRONG.model_copy(update={"productivity": 0.8}))
    year = truth.take(np.zeros(20), 0.95)
    changed = year.reference_points
    for _ in range(199):
        year = truth.take(year.biomass * changed["MSY"] / changed["Bmsy"], 0.95)
    assert (changed["MSY"] < 0.81 * trial.operating_model.reference_points["MSY"]).all()
    assert year.biomass == pytest.approx(changed["Bmsy"], rel=2e-3)
    assert year.fishing_mortality == pytest.approx(changed["Fmsy"], rel=2e-3)


def test_each_draws_index_goes_on_from_its_last_real_value(family):
    """With its own q, stock and last residual, a draw gives back the last observation itself."""
    result, past = family
    operating_model = Trial(result, past, years=3).operating_model
    again = Truth(operating_model, NOTHING_WRONG).last_assessed_year.indices["index"]
    # A continuous fit's F and process error vary within its last year, and a step's do not.
    spread = 0.1 if result.record["options"]["family"] == "continuous_time" else 1e-5
    errors = np.log(again / past.indices["index"][-1])
    assert errors.std() < spread and abs(errors.mean()) < spread / 2


def test_a_grids_member_keeps_what_its_indices_need(family, tmp_path):
    result, past = family
    ends, by_index = index_ends(result)
    stored.save(tmp_path / "member.npz", result.record | {ENDS: ends}, result, 1000, True, by_index)
    whole, member = (Trial(one, past, years=5) for one in (result, stored.open_member(tmp_path / "member.npz")))
    rule = procedure({"index_ratio": {}})
    assert member.operating_model.log_index_factors["index"] == pytest.approx(
        whole.operating_model.log_index_factors["index"], abs=1e-4
    )
    assert np.median(member.run(rule).limit[:, -1] / whole.run(rule).limit[:, -1]) == pytest.approx(1, abs=0.01)


def test_future_errors_have_each_draws_spread(fitted_jabba):
    indices = fitted_jabba.indices
    values = dict(
        zip(*(part[indices.name == "Longline"].tolist() for part in (indices.year, indices.value)), strict=True)
    )
    process = index_process(fitted_jabba, "Longline", values, None)
    noise = np.random.default_rng(1).standard_normal((200, len(process.rho)))
    errors = process.log_factors(2024 + np.arange(200), noise) - np.log(fitted_jabba.draws("q[Longline]"))
    ratios = errors[20:].std(axis=0) / fitted_jabba.draws("index_log_sd")[:, 0]
    assert process.survey.fitted_as == "Longline"
    assert ratios.mean() == pytest.approx(1, abs=0.02)
    assert ratios.std() < 0.075  # 1 / sqrt(2 x 180) is 0.053
    # The same name on other values is another index.
    assert index_process(fitted_jabba, "Longline", {y: 2 * x for y, x in values.items()}, None).survey.fitted_as is None


def test_a_run_of_residuals_carries_on():
    residuals = 0.3 * np.cos(np.arange(20) * 2 * np.pi / 19)
    residuals -= residuals.mean()
    rho = (residuals[1:] * residuals[:-1]).mean() / (residuals**2).mean()
    past = history(indices=[("cpue", 2001 + i, 5 * np.exp(e), 0.1) for i, e in enumerate(residuals)])
    trial = Trial(posterior(), past, replicates=4000, years=4)
    log_q = np.log(5 / trial.draws.members[0].draws("biomass")[:, -1:])
    errors = trial.operating_model.log_index_factors["cpue"] - log_q
    assert rho > 0.8
    assert errors.mean(axis=0) == pytest.approx(residuals[-1] * rho ** np.arange(5), abs=5 * 0.22 / 4000**0.5)
    assert errors.std(axis=0) == pytest.approx(
        residuals.std(ddof=1) * np.sqrt(1 - rho ** (2 * np.arange(5))), rel=0.06, abs=1e-9
    )


def test_each_index_keeps_its_real_schedule(tmp_path):
    def series(name, years):
        return [(name, year, 5 + year % 3, 0.1) for year in years]

    rows = [*series("odd", range(2001, 2020, 2)), *series("late", range(2005, 2020)), *series("old", range(2001, 2012))]
    rows += [*series("revived", range(2001, 2012)), *series("early", range(2010, 2022))]
    rule, given = spy(tmp_path)
    trial = Trial(posterior(20), history(indices=rows), years=8, indices={"revived": {"every": 3}})
    trial.run(procedure(rule))
    seen = given[-1]
    new = {
        name: seen.years[~np.isnan(values[0]) & (seen.years >= LAST)].tolist() for name, values in seen.indices.items()
    }
    assert new == {
        "odd": [2021, 2023, 2025],
        "late": [2020, 2021, 2022, 2023, 2024, 2025],
        "old": [],
        "revived": [2020, 2023, 2026],
        "early": list(range(2020, 2027)),
    }
    assert (seen.indices["early"][:, seen.years == 2021] == 5 + 2021 % 3).all()
    assert np.isnan(given[0].indices["late"][:, -1]).all()


def test_an_ensembles_replicates_follow_its_weights(tmp_path):
    """Members of two families, and many that each weigh less than one replicate."""
    weights = {"heavy": 0.5, "other": 0.25, "none": 0} | {f"light{i}": 0.25 / 40 for i in range(40)}
    for name in weights:
        kind = "fletcher_schaefer" if name == "other" else "pella_tomlinson"
        member = posterior(8, K={"heavy": 1000, "other": 2000, "none": 9000}.get(name, 3000), family=kind, model=name)
        stored.save(tmp_path / f"{name}.npz", member.record, member, 8)
    rows = "".join(f"g,stated,{name},{name}.npz,{weight}\n" for name, weight in weights.items())
    (tmp_path / "grid_weights.csv").write_text(f"grid,weighting,member,file,weight\n{rows}")
    (tmp_path / "grid_members.csv").write_text("member,dic_mcse\n" + "".join(f"{name},0\n" for name in weights))
    (tmp_path / "grid_settings.csv").write_text("member,value\n")
    trial = Trial(posterior(20), years=5)
    draws = Draws.of_ensemble(tmp_path, tmp_path, "stated", 80, 1, "test")
    operating_model = replace(trial.conditioning, draws=draws).operating_model()
    sizes, counts = np.unique(operating_model.reference_points["K"], return_counts=True)
    assert sizes.tolist() == [1000, 2000, 3000]
    assert counts == pytest.approx([40, 20, 20], abs=2)
    whole, rule = trial.run(FIXED, operating_model), procedure({"index_ratio": {}})
    assert len(operating_model.stocks) == 3 and len(whole.catch) == 80
    assert (trial.run(rule, operating_model.part(35, 65)).catch == trial.run(rule, operating_model).catch[35:65]).all()


def test_an_index_is_simulated_at_its_usual_times_though_its_last_year_is_unfinished(fitted_jabba):
    tree, own = fitted_jabba.tree.copy(), np.flatnonzero(fitted_jabba.indices.name == "Longline")[-3:]
    data = tree["constant_data"].to_dataset().copy(deep=True)
    time = np.full(len(fitted_jabba.indices), np.nan)
    data["index_year"].values[own], time[own] = [2023, 2023, 2024], [0.25, 0.75, 0.25]
    tree["constant_data"] = data.assign(index_time=("observation", time))
    assert [end["times"] for end in index_ends(type(fitted_jabba)(tree))[0]] == [[0.25, 0.75], [0]]
