"""The shares that these tests expect are the particle filter's, from `python benchmarks/modes.py`."""

import re
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from case_studies import CASES
from conflicts import conflict
from modes import shares_of
from papers import Paper
from pydantic import TypeAdapter
from support import FLETCHER_SCHAEFER, PELLA_TOMLINSON, simulated_stock, stock

from kobeflow.diagnostics.data_fit import leave_one_out
from kobeflow.diagnostics.statistics import dic
from kobeflow.ensembles import stored
from kobeflow.families import Model
from kobeflow.families.restriction import SIZE, Restriction
from kobeflow.fitting.bridge_sampling import LogMass
from kobeflow.fitting.fit import FitPlan, fit, problem_of
from kobeflow.fitting.search import Region, Search
from kobeflow.loading.checks import check_study
from kobeflow.loading.load import load_study
from kobeflow.result import Result
from kobeflow.sampling.engines import Request, loaded, sample, variables_at
from kobeflow.study.settings import Gate, Sampler

SHORT = {"sampler": Sampler(engine="stanli", warmup=200, samples=400), "gate": Gate(min_ess=100, max_rhat=1.05)}
# Each index's probability of being the one believed, and then P(overfished)
SHARES = {
    "even": [0.49, 0.51, 0.51],
    "three indices": [0.52, 0.48, 0, 0.48],
    "Fletcher-Schaefer": [0.46, 0.54, 0.54],
}
AGES = {
    "family": "age_structured",
    "maturity": [0, 0.5, 1],
    "plus_age": 5,
    "weight_a": 1.6e-8,
    "weight_b": 3,
    "priors": {"R0": {"lognormal": {"median": 2e6, "log_sd": 0.5}}, "cv": {"lognormal": {"median": 0.1, "log_sd": 0.3}}}
    | {name: {"fixed": value} for name, value in {"M": 0.3, "Linf": 172, "growth_k": 0.3, "a50": 2}.items()},
}


def case(name):
    return CASES / name / "study.yaml"


@pytest.mark.parametrize("name", SHARES)
def test_each_mode_has_its_share_of_the_draws(name, tmp_path):
    model, data = conflict(name)
    result = fit(FitPlan("base", model, **SHORT), data, {})
    assert (result.record["misses"], result.record["modes_found"]) == ([], 2)
    assert shares_of(result) == pytest.approx(SHARES[name], abs=0.1)
    # Any stretch of any chain is a fair sample, for a grid keeps only some of a member's draws.
    first = result.values("sample_stats", "mode") == 0
    assert first[:, :200].mean(axis=1) == pytest.approx(result.record["mode_probabilities"][0], abs=0.12)
    result.save(tmp_path / "fit.nc")
    xr.testing.assert_identical(Result.open(tmp_path / "fit.nc").tree, result.tree)

    stored.save(tmp_path / "member.npz", result.record, result, kept_draws=400)
    member = stored.open_member(tmp_path / "member.npz", 400, np.random.default_rng(1))
    regions, errors = member.regions
    assert np.bincount(regions) / 400 == pytest.approx([one["share"] for one in result.record["regions"]], abs=0.09)
    assert errors.min() > 0


def test_the_paper_gives_a_mode_of_one_in_a_hundred(tmp_path):
    """The share prints as 1% from 0.005 to 0.015. These chains give it an error near 0.0005, an eighth of the room."""
    least_ess = 100
    sampler = {"engine": "stanli", "chains": 4, "warmup": 200, "samples": 1000}
    gate = {"min_ess": least_ess, "max_rhat": 1.1}
    paper = Paper.of(case("two-modes"), tmp_path, sampler=sampler, convergence=gate, projections=None)
    error = paper.value("status", "b_above_bmsy_mc_error")
    assert error < 0.0015  # or the next line could pass with no second mode
    # The particle filter's share is rounded to three decimals.
    assert paper.value("status", "b_above_bmsy") == pytest.approx(0.011, abs=0.0005 + 4 * error)
    assert paper.value("diagnostics", "value", statistic="converged") == 1
    assert paper.value("acceptance", "result", statistic="max_weight_se") == "pass"
    verdicts = paper.tables["mode_indices"].set_index(["mode", "index"])["verdict"]
    assert verdicts[verdicts == "believed"].index.tolist() == [(1, "Falling"), (2, "Flat")]
    modes = [
        ("One, with a probability of 99%, follows Falling", 0.54, 0.08),
        ("Another, with a probability of 1%, follows Flat", 1.76, 0.18),
    ]
    for words, median, sd in modes:
        median_error = np.sqrt(np.pi / 2 / least_ess) * sd
        for text, subject in ((paper.summary, "B/BMSY"), (paper.managers, "the stock")):
            (printed,) = re.findall(rf"{words}, and puts {subject} at (\d\.\d\d) ", text)
            assert float(printed) == pytest.approx(median, abs=4 * median_error)
    assert set(paper.tables["attempts"]["region"]) == {1, 2}


def test_a_mode_that_only_an_attempt_sees_is_kept(monkeypatch):
    """With the search's own division undone, the first attempt has chains in each mode, and a plain retry would not."""
    monkeypatch.setattr(Search, "regions", lambda self, problem: [self.region(*self._from_pilot_chains(problem))])
    model, data = conflict("even")
    result = fit(FitPlan("base", model, **SHORT), data, {})
    assert "another mode" in result.record["history"][0]["misses"]
    assert result.record["misses"] == []
    assert shares_of(result) == pytest.approx(SHARES["even"], abs=0.1)

    stopped = fit(FitPlan("base", model, sampler=SHORT["sampler"], gate=Gate(retries=0)), data, {})
    assert "another mode" in stopped.record["misses"]


def test_a_mode_that_an_attempt_sees_is_never_taken_for_a_tail(monkeypatch):
    monkeypatch.setattr(Search, "regions", lambda self, problem: [self.region(*self._from_pilot_chains(problem))])
    monkeypatch.setattr("kobeflow.fitting.search._thin_tails", lambda weighed, _: np.arange(len(weighed)) > 0)
    model, data = conflict("even")
    result = fit(FitPlan("base", model, **SHORT), data, {})
    assert "another mode" in result.record["history"][0]["misses"]
    assert {attempt["region"] for attempt in result.record["history"]} >= {1, 2, 3}
    assert shares_of(result) == pytest.approx(SHARES["even"], abs=0.1)


def test_weights_that_cannot_be_found_fail_the_fit(monkeypatch):
    monkeypatch.setattr(Search, "log_mass", lambda *_: LogMass(0.0, 1.0))
    model, data = conflict("even")
    plan = FitPlan("base", model, sampler=Sampler(engine="stanli", warmup=150, samples=100), gate=Gate(retries=0))
    assert "mode weights" in fit(plan, data, {}).record["misses"]


@pytest.mark.parametrize("options", [PELLA_TOMLINSON, FLETCHER_SCHAEFER, AGES], ids=lambda options: options["family"])
def test_two_sides_of_any_boundary_weigh_what_the_whole_posterior_gives_them(options):
    """Each side has its own reparameterisation, so this also tests their Jacobians, and the move between them."""
    model, rng = TypeAdapter(Model).validate_python(options), np.random.default_rng(1)
    data = simulated_stock(years=15)[0]
    if options is AGES:
        data = stock(np.linspace(2000, 9000, 12), [("A", 2000 + t, 1 - 0.03 * t, 0.1) for t in range(12)])
    search, settings = Search(model, rng), Sampler(engine="stanli", warmup=150, samples=400, target_acceptance=0.9)

    def drawn(region):
        request = Request(model.family, model.stan_data(region.problem), search.spread_starts(region, 4), 1, settings)
        return sample(request).draws

    (whole,) = search.regions(problem_of(model, data, {}))
    draws = drawn(whole)
    size = draws["summary_statistics"][:, SIZE]
    boundary = np.zeros(1 + draws["summary_statistics"].shape[1])
    boundary[[0, 1 + SIZE]] = np.array([-np.quantile(size, 0.3), 1]) * 4 / size.std()
    masses = []
    for side in (boundary, -boundary):
        own = {name: values[side[0] + size * side[1 + SIZE] > 0] for name, values in draws.items()}
        problem = replace(whole.problem, restriction=Restriction(boundaries=(side,)))
        region = Region(replace(problem, reparameterisation=model.reparameterisation(problem, own)), own)
        masses.append(search.log_mass(region.problem, drawn(region)))

        program = loaded(model.family, model.stan_data(region.problem))
        points = [program.unconstrain(start) for start in search.resumed(region.problem, own, [0, 1])]
        assert variables_at(program, points)["summary_statistics"] == pytest.approx(
            own["summary_statistics"][:2], abs=1e-3
        )
    total = search.log_mass(whole.problem, draws)
    error = np.sqrt(sum(mass.se**2 for mass in [*masses, total]))
    assert error < 0.25
    assert np.logaddexp(masses[0].value, masses[1].value) == pytest.approx(total.value, abs=4 * error)
    assert 1 / (1 + np.exp(masses[1].value - masses[0].value)) == pytest.approx(0.7, abs=0.1)


def test_needless_time_blocks_have_a_cost():
    study = load_study(case("time-blocks"))
    data, scores = check_study(study, study.data.catch.path.parent), {}
    for name, model in study.models.items():
        result = fit(FitPlan(name, model, sampler=Sampler(engine="stanli"), gate=Gate(retries=0)), data[name], {})
        likelihood = result.chains("index", "log_likelihood")
        scores[name] = leave_one_out(likelihood)[0].sum(), dic(np.concatenate(likelihood))[0]
    assert (scores["one"][0], scores["split"][0]) == pytest.approx((-67.9, -71.9), abs=0.8)
    assert scores["split"][1] > scores["one"][1] + 4
