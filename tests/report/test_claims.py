"""The sentences of papers on awkward stocks, against their tables and their input files."""

import json
import re
import shutil

import numpy as np
import pandas as pd
import pytest
from case_studies import CASES
from papers import Paper

from kobeflow.figures import advice, grids
from kobeflow.figures.canvas import Canvas
from kobeflow.pipeline.plan import Plan
from kobeflow.report.check_meanings import meaning_in
from kobeflow.report.facts import Facts
from kobeflow.report.formats import FILTERS
from kobeflow.result import Result

pytestmark = pytest.mark.xdist_group("claims")
NUMBER = r"[<>≈]?([\d,]*\.?\d+)"


def case(name):
    return CASES / name


def said(pattern, text):
    """The number that stands at # in the pattern."""
    found = re.search(pattern.replace("#", NUMBER), text)
    assert found, f"{pattern} is not in: {text}"
    return float(found[1].replace(",", ""))


def last_catch(name, file="catch.csv"):
    return pd.read_csv(case(name) / file).iloc[-1, 1:].sum()


@pytest.fixture(scope="module")
def overfished(tmp_path_factory):
    return Paper.of(case("status-prior-in-peels") / "study.yaml", tmp_path_factory.mktemp("overfished"))


@pytest.fixture(scope="module")
def crashed(tmp_path_factory):
    varied = {"floor": {"vary": "soft_bounds.depletion", "values": [[0.0001, 1.3], [0.03, 1.3]]}}
    return Paper.of(case("crashed-stock-pinned") / "study.yaml", tmp_path_factory.mktemp("crash"), sensitivities=varied)


@pytest.fixture(scope="module")
def closed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("closed")
    return Paper.of(case("closed-fishery") / "study.yaml", folder, retrospective={"peels": 1})


@pytest.fixture(scope="module")
def two_catches(tmp_path_factory):
    return Paper.of(case("own-catch") / "study.yaml", tmp_path_factory.mktemp("catches"))


@pytest.fixture(scope="module")
def catch_only(tmp_path_factory):
    """The study has an index, which the model does not fit."""
    known = {"quantity": "depletion", "year": 2020, "prior": {"lognormal": {"range": [0.4, 0.8]}}}
    models = {"base": {"indices": [], "status_priors": [known]}}
    return Paper.of(case("summary-hides-retro") / "study.yaml", tmp_path_factory.mktemp("alone"), models=models)


@pytest.fixture(scope="module")
def unconverged(tmp_path_factory):
    gate = {"min_ess": 100_000, "retries": 0}
    folder, study = tmp_path_factory.mktemp("unconverged"), case("summary-hides-retro") / "study.yaml"
    return Paper.of(study, folder, convergence=gate, retrospective={"peels": 0})


@pytest.fixture(params=["overfished", "crashed", "closed", "two_catches", "catch_only", "unconverged"])
def paper(request):
    return request.getfixturevalue(request.param)


def test_status_is_that_of_the_tables(paper):
    base = {"model": paper.plan.study.base_model}
    stock, fishing = (paper.value("estimates", "median", quantity=name, **base) for name in ("b_bmsy", "f_fmsy"))
    assert (
        said(r"and at # ", paper.summary)
        == said("The stock was # ", paper.managers)
        == pytest.approx(stock, abs=0.0051)
    )
    assert said("Fishing mortality was # ", paper.summary) == pytest.approx(fishing, abs=0.0051)
    for words, column in ((r"\(overfished\) is #%", "b_above_bmsy"), (r"\(overfishing\) is #%", "f_below_fmsy")):
        rounding = 5 if paper.value("status", f"{column}_mc_error", **base) > 0.02 else 1
        assert said(words, paper.summary) == pytest.approx(
            100 - 100 * paper.value("status", column, **base), abs=rounding
        )
    path = paper.tables.rows("trajectories", quantity="b_bmsy", **base)["median"]
    assert ("at or above BMSY in every year" in paper.text) == (path >= 1).all()
    assert not re.search(r"\bnan\b|\bNone\b| for \.|: \.", paper.text + paper.managers)


def test_failed_checks_are_named_and_counted(paper):
    checks = paper.tables.rows("acceptance", model=paper.plan.study.base_model).query("kind != 'finding'")
    failures = checks[checks["result"] == "fail"].to_dict("records")
    base = Facts(paper.plan.study, paper.tables).base
    symptoms = [meaning_in(base, row).symptom for row in failures]
    for text in (paper.summary, paper.managers):
        assert said("passes (?:all )?# ", text) == (checks["result"] == "pass").sum()
        assert all(symptom in text for symptom in symptoms)
        assert ("It fails" in text) == bool(failures)
    assert all(symptom in paper.discussion for symptom in symptoms)
    for row in failures:
        label = row["check"].partition(": ")[0]
        assert f"| {label}" in paper.text
        assert f"“{label}" not in paper.summary + paper.discussion


def test_a_later_status_prior_does_not_steady_the_peels(overfished):
    rho = {
        name: overfished.value("diagnostics", "value", statistic=f"mohn_rho_{name}") for name in ("b_bmsy", "f_fmsy")
    }
    assert rho == pytest.approx({"b_bmsy": 0.32, "f_fmsy": -0.46}, abs=0.08)
    assert overfished.tables["peel_priors"]["treatment"].tolist() == ["left out"] * 5
    assert "leaves out any prior on the stock in a later year: here that on B/K, 2024" in overfished.text
    assert re.search("bias†? is outside the usual limits for .*B/BMSY, F and F/FMSY", overfished.summary)
    assert "relative fishing mortality up" in overfished.summary


def test_each_peels_production_curve_peaks_at_its_own_msy(overfished):
    for peel, curve in overfished.tables["retrospective_production"].groupby("peel"):
        fit = Result.open(overfished.plan.results / f"fits/base/peel{peel}.nc")
        peak = curve.loc[curve["median"].idxmax(), ["biomass", "median"]].tolist()
        assert peak == pytest.approx([np.median(fit.draws(name)) for name in ("Bmsy", "MSY")], rel=1e-4)


def test_claims_that_rest_on_an_unconverged_peel_are_marked(overfished, tmp_path):
    shutil.copytree(overfished.plan.results / "fits", tmp_path / "fits")
    for peel in range(6):
        fit = Result.open(path := tmp_path / f"fits/base/peel{peel}.nc")
        fit.tree.attrs["record"] = json.dumps(fit.record | {"misses": ["divergences"] * (peel == 3)})
        fit.save(path)
    paper = Paper(Plan(overfished.plan.study, tmp_path)).write()
    for words in ("Retrospective bias† is", "a year ahead† are", "a refit to fewer years did not settle"):
        assert words in paper.summary
    assert re.search(r"relative fishing mortality up[^)]*\)†", paper.summary)
    assert "its estimates shift as years of data are added†" in paper.managers
    assert re.search(r"Mohn's \$rho\$ for depletion is [\d.]+†", paper.text)
    assert "†" not in paper.summary.split("Reliability")[0]


def test_a_bound_that_holds_the_stock_is_named(crashed):
    check = crashed.tables.rows("acceptance", statistic="bound_pressure").iloc[0]
    assert check["result"] == "fail"
    assert "soft_bounds.depletion (lower)" in check["check"]
    for text in (crashed.summary, crashed.discussion):
        assert "B/K presses on its lower soft bound of 0.02" in text
    assert "the stock as a share of its unfished size is held up by a lower limit of 0.02" in crashed.managers
    assert "soft_bounds" not in crashed.summary + crashed.managers + crashed.discussion
    assert "soft_bounds.depletion" in crashed.ending


def test_the_crashed_stock_passes_once_its_bound_is_lowered(crashed):
    pressure = crashed.tables["sensitivity_bounds"].groupby("variant", sort=False)["pressed"].max()
    assert pressure.tolist() == [0, 1]
    assert "one of the two variants presses on a bound: the soft bounds on depletion" in crashed.summary


def test_ordinary_fits_press_on_nothing(overfished, closed, two_catches):
    for ordinary in (overfished, closed, two_catches):
        assert set(ordinary.tables.rows("acceptance", statistic="bound_pressure")["result"]) == {"pass"}
        assert "presses on" not in ordinary.text


def test_the_bias_of_f_in_a_closed_fishery_is_not_applicable(closed):
    statistics = closed.tables["diagnostics"].set_index("statistic")["value"]
    assert statistics[["mohn_rho_f_fmsy", "forecast_rho_f_fmsy", "coverage_u_umsy"]].isna().all()
    for name in ("Mohn's ρ, F", "Mohn's ρ, relative F"):
        assert closed.value("acceptance", "result", check=name) == "not applicable"
        assert f"| {name} | −0.15 to 0.2 | – | Not applicable" in closed.text
    n_undefined = len(closed.tables.rows("acceptance", result="not applicable").query("kind != 'finding'"))
    count = FILTERS["words"](n_undefined).capitalize()
    assert re.search(f"{count} more checks? could not be calculated.", closed.summary)
    assert "and not applicable for U/UMSY" in closed.text
    assert "F/FMSY" not in re.search(r"Retrospective bias.*?\. ", closed.summary)[0]


def test_a_model_is_described_by_its_own_catch(two_catches):
    own, msy = (
        last_catch("own-catch", "reconstructed.csv"),
        two_catches.value("estimates", "median", model="reconstructed", quantity="MSY"),
    )
    assert own == pytest.approx(2 * last_catch("own-catch"), rel=0.01)
    assert said("catch in 2009, # t", two_catches.summary) == pytest.approx(own, rel=0.005)
    assert said("catch in 2009 was # t", two_catches.managers) == pytest.approx(own, rel=0.005)
    share = said("was #% of the median", two_catches.summary)
    assert share == round(100 * own / msy) == pytest.approx(73, abs=4)
    mean = pd.read_csv(case("own-catch") / "reconstructed.csv").iloc[:, 1:].sum(axis=1).mean()
    assert said("model reconstructed uses a series from 1980 that averages # t", two_catches.text) == pytest.approx(
        mean, rel=0.005
    )


def test_a_catch_only_paper_claims_no_index(catch_only):
    assert "fitted to the catch alone" in catch_only.summary
    assert "no index of abundance was used" in catch_only.managers
    assert not re.search("Retrospective|a year ahead|each index to be proportional", catch_only.text)


def test_an_unconverged_fit_is_never_quoted_without_a_warning(unconverged):
    assert "did not converge (†), so none of these figures" in unconverged.summary.split("Stock size")[0]
    assert "1 of 1 fits did not converge" in unconverged.managers
    assert "supports no conclusion" in unconverged.discussion


def test_an_ensemble_can_give_the_headline(tmp_path):
    """The members have two catches and a prior on r that is too low, so the ensemble is unlike the base model."""
    catches = {name: str(case("own-catch") / f"{name}.csv") for name in ("catch", "reconstructed")}
    grid = {
        "of": ["reported"],
        "factors": {"data.catch": catches, "priors.r": {"slow": {"uniform": [0.02, 0.15]}}},
        "weights": ["equal", "stated"],
        "stated_weights": {"data.catch": {"catch": 3, "reconstructed": 1}},
        "sampler": {"chains": 2, "warmup": 200, "samples": 300},
        "convergence": {"min_ess": 30, "max_rhat": 1.1},
        "pooled_draws": 1000,
    }
    report = {"headline": {"grid": "g", "weighting": "stated"}}
    paper = Paper.of(case("own-catch") / "study.yaml", tmp_path, grids={"g": grid}, report=report)
    msy = paper.value("ensemble_estimates", "median", weighting="stated", quantity="MSY")
    advised = paper.value("ensemble_advice", "catch", weighting="stated", goal="green")
    assert msy < 0.8 * paper.value("estimates", "median", model="reconstructed", quantity="MSY")
    for text in (paper.summary, paper.managers):
        assert "for the ensemble of 2 model variants in the grid “g”, under stated weights" in text
        assert said("MSY is # ", text) == pytest.approx(msy, rel=0.005)
        assert said("green quadrant in 2019 is (?:about )?# t", text) == pytest.approx(advised, rel=0.2)
        assert said(r"# t \(the weighted mean", text) == pytest.approx(1.25 * last_catch("own-catch"), rel=0.005)
    assert "2 of the 2 pooled members press on a bound: the prior on the rate of increase (upper)" in paper.summary
    assert "In 2 of the ensemble's 2 members, an estimate is held by a limit" in paper.managers
    green = paper.value("ensemble_status", "green", weighting="stated")
    assert said("is #% in the ensemble", paper.discussion) == pytest.approx(100 * green, abs=5)
    cell = paper.value("ensemble_strategy_matrix", "green", weighting="stated", control="catch")
    assert said(r"\d t \|(?: \S+ \|)*? #% \| \|", paper.managers) == pytest.approx(100 * cell, abs=5)

    study = paper.plan.study
    canvas = grids.headline_canvas(
        Canvas(paper.tables, study.stock, list(study.models), "reported"), study.report.headline
    )
    ((_, figure),) = advice.for_managers(canvas)
    drawn = figure.axes[0].lines[0].get_ydata()
    assert list(drawn) == list(
        paper.tables.rows("ensemble_trajectories", weighting="stated", quantity="b_bmsy")["median"]
    )
