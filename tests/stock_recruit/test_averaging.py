import numpy as np
import pytest
import yaml
from pydantic_core import to_jsonable_python
from scipy import stats
from support import command, outside_folder, pdf_text, table

from kobeflow.data.recruits import read_recruitment
from kobeflow.data.tidy import checksum_of
from kobeflow.errors import InputError
from kobeflow.loading.checks import Checked, check_study
from kobeflow.loading.load import load_study
from kobeflow.population.per_recruit import Curve, Schedule, maximum_yield
from kobeflow.sampling.engines import loaded, variables_at
from kobeflow.simulation.simulate_ages import AgeSimulation
from kobeflow.stock_recruit.averaging import Scenario, averaged, model_probabilities
from kobeflow.stock_recruit.candidates import CandidateFit, fit_candidate, program
from kobeflow.stock_recruit.probable_status import status_tables
from kobeflow.study.settings import Gate, Sampler

CANDIDATES = ("BHU", "BHC", "RKU", "RKC")


def study_of(folder, scenarios, **settings):
    blocks = {"version": 1, "name": "sr", "stock_recruit": {"scenarios": scenarios, **settings}}
    blocks |= {"sampler": {"engine": "stanli"}, "report": {"renderer": "pandoc"}}
    (folder / "study.yaml").write_text(yaml.safe_dump(blocks, sort_keys=False))
    return folder / "study.yaml"


def test_msy_in_a_closed_form_case():
    """With Z-free numbers 1/(M + F), Beverton-Holt yield is F (a/(M + F) - 1)/b, which peaks at sqrt(a M) - M."""
    a, b, M = np.array([2.0, 0.9, 0.1]), 0.01, 0.2
    found = maximum_yield(Curve("beverton_holt", a, np.full(3, b)), lambda f: (1 / (M + f), f / (M + f)), 5)
    assert found["Fmsy"] == pytest.approx([*(np.sqrt(a * M) - M)[:2], 0], rel=1e-5)
    assert found["MSY"] == pytest.approx([*((np.sqrt(a) - np.sqrt(M)) ** 2 / b)[:2], 0], rel=1e-9)


def test_one_plus_group_has_the_closed_form_per_recruit():
    flat = np.ones(6)
    spawning, catch = Schedule(0.2 * flat, flat, 3 * flat, flat, 0.5).per_recruit(np.array([0.3]))
    assert (spawning[0], catch[0]) == pytest.approx((np.exp(-0.25) / (1 - np.exp(-0.5)), 3 * 0.3 / 0.5))


@pytest.mark.parametrize("name", ["beverton_holt", "ricker"])
def test_msy_against_a_long_projection(name):
    ages = np.arange(12)
    M, weight, selected = 0.2 + 0.3 / (1 + ages), (1 - np.exp(-0.3 * (ages + 1))) ** 3, np.exp(-(((ages - 5) / 4) ** 2))
    schedule = Schedule(M, weight * (ages >= 3), 1.1 * weight, selected, 0.25)
    curve = Curve(name, np.array([9.0]), np.array([0.002]))
    found = {key: value[0] for key, value in maximum_yield(curve, schedule.per_recruit, 5).items()}

    def settled(f):
        numbers, z = np.full(12, 100.0), M + f * selected
        for _ in range(1500):
            spawning = numbers * np.exp(-0.25 * z) @ schedule.fecundity
            left = numbers * np.exp(-z)
            recruits = 9 * spawning * (np.exp(-0.002 * spawning) if name == "ricker" else 1 / (1 + 0.002 * spawning))
            numbers = np.array([recruits, *left[:-2], left[-2] + left[-1]])
        return numbers * f * selected / z * (1 - np.exp(-z)) @ schedule.catch_weight, spawning

    assert settled(found["Fmsy"]) == pytest.approx((found["MSY"], found["Smsy"]), rel=1e-6)
    assert max(settled(found["Fmsy"] * step)[0] for step in (0.99, 1.01)) < found["MSY"]


@pytest.mark.parametrize("candidate", CANDIDATES)
def test_the_likelihood_is_a_multivariate_normal_even_across_gaps(candidate):
    rng, years = np.random.default_rng(1), np.array([1, 2, 3, 5, 6, 9, 10, 11])
    stan = program(candidate, years, tuple(rng.lognormal(0, 0.5, (2, 8))), 2.0, 50.0)
    found = variables_at(loaded("stock_recruit", stan.data), [[0.3, 0.1, -1.5, -0.8][: 3 + candidate.endswith("C")]])
    S, (a, b, sigma) = stan.data["spawning"], (np.exp(found["log_slope"][0]), found["dependence"][0], found["sigma"][0])
    phi = found["phi"].item() if candidate.endswith("C") else 0
    curve = a * S * (np.exp(-b * S) if candidate.startswith("RK") else 1 / (1 + b * S))
    covariance = sigma**2 / (1 - phi**2) * phi ** np.abs(years[:, None] - years)
    expected = stats.multivariate_normal(np.log(curve) - covariance[0, 0] / 2, covariance).logpdf(
        stan.data["log_recruits"]
    )
    assert found["log_likelihood"][0] == pytest.approx(expected)


def test_equations_8_to_10_on_worked_examples():
    bic = [np.array([0, 2 * np.log(3)]), np.array([2 * np.log(9), 0])]
    assert model_probabilities(bic) == pytest.approx([(0.9 + 0.25) / 2, (0.1 + 0.75) / 2])
    assert averaged(np.array([0.5, 0.5]), np.array([7.0, 13]), np.array([16.0, 0])) == pytest.approx((10, 16))


def simulated(folder, **changes):
    AgeSimulation(1).write(folder)
    own = {"table": "stock_recruit.csv", "recruit_age": 1, "ssb_cv": 0.2, "f_cv": 0.1}
    own["at_age"] = {
        "table": "at_age.csv",
        "selectivity_periods": {"selectivity_early": 1980, "selectivity_late": 2002},
    }
    return load_study(study_of(folder, {"A": own | {"weight": 3}, "B": own | changes}))


def test_probable_status_by_hand(tmp_path):
    spec, rng = simulated(tmp_path).stock_recruit, np.random.default_rng(1)
    draws = {"slope": rng.lognormal(np.log(150), 0.05, 4000), "dependence": np.full(4000, 1e-4), "bic": np.zeros(4000)}
    fits = [CandidateFit("BHU", draws, {})]
    scenarios = {
        name: Scenario(read_recruitment(name, one, tmp_path), fits, 5, rng) for name, one in spec.scenarios.items()
    }
    tables, smsy = status_tables(spec, scenarios, rng), scenarios["A"].reference[1]["Smsy"]
    ratios = np.array([one.data.values["ssb"][30] for one in scenarios.values()]) / smsy.mean
    mean, sd = ratios @ [0.75, 0.25], np.sqrt(ratios**2 @ [0.75**2, 0.25**2] * (0.2**2 + smsy.variance / smsy.mean**2))
    at = "quantity == 's_smsy' and year == 2010"
    assert tables["probable_status"].query(at)[["mean", "sd"]].iloc[0].tolist() == pytest.approx([mean, sd])
    chance = tables["probable_thresholds"].query(f"{at} and limit == 1").iloc[0]
    assert chance["delta"] == pytest.approx(stats.norm(mean, sd).cdf(1))
    log_sd = np.sqrt(np.log(1.04))
    below = [stats.norm.cdf((np.log(smsy.pooled / smsy.mean / x) + log_sd**2 / 2) / log_sd).mean() for x in ratios]
    assert chance["pooled"] == pytest.approx(np.dot(below, [0.75, 0.25]), abs=0.015)
    assert tables["probable_sensitivity"].query(at)["value"].iloc[[-1, 0]].tolist() == pytest.approx(ratios)


def test_recruits_are_paired_with_the_spawning_that_made_them(tmp_path):
    spec = simulated(tmp_path).stock_recruit
    rows = np.genfromtxt(tmp_path / "stock_recruit.csv", delimiter=",", skip_header=1)[:45]
    spawning, recruits = read_recruitment("A", spec.scenarios["A"], tmp_path).pairs
    assert (spawning == rows[:-1, 2]).all()
    assert (recruits == rows[1:, 3]).all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"recruit_age": 0}, "begins at age 1, but recruits are counted at age 0"),
        ({"f_cv": None}, r"line \d+: .*f has no standard error in 1980–2024"),
        ({"years": [1980, 1984]}, "has 5 pairs"),
        ({"at_age": {"table": "at_age.csv"}}, "could each be the selectivity"),
        (
            {"at_age": {"table": "at_age.csv", "selectivity_periods": {"selectivity_late": 0}, "weight_scale": 1000}},
            "units",
        ),
    ],
)
def test_mistakes(tmp_path, change, message):
    with pytest.raises(InputError, match=message):
        check_study(simulated(tmp_path, **change), tmp_path)


def real(name):
    return str(outside_folder("KOBEFLOW_REFERENCE_DIR") / "data/np-striped-marlin" / name)


@pytest.mark.parametrize("with_ages", [False, True])
@pytest.mark.parametrize(("name", "published"), [("1", [0.23, 0.03, 0.64, 0.10]), ("2", [0.34, 0.14, 0.38, 0.14])])
def test_table_1_of_brodziak_and_piner(tmp_path, name, published, with_ages):
    """The paper's vectors are not public. Those of 2023 stand in, only to show that the probabilities hold."""
    scenario = {"table": real("stock_recruit_2007.csv"), "years": [1965, 2004]}
    scenario |= {"at_age": {"table": real("at_age_2023.csv"), "recruit_survival": 0.74}} if with_ages else {}
    spec = load_study(study_of(tmp_path, {name: scenario})).stock_recruit
    data = read_recruitment(name, spec.scenarios[name], tmp_path)
    fits = [
        fit_candidate(name, one, data, spec.max_unfished, 1, Sampler(engine="stanli"), Gate()) for one in CANDIDATES
    ]
    assert [fit.record["misses"] for fit in fits] == [[]] * 4
    assert model_probabilities([fit.draws["bic"] for fit in fits]) == pytest.approx(published, abs=0.07)


def test_the_2023_series_runs_through_to_a_report(tmp_path):
    ages = {"table": real("at_age_2023.csv"), "recruit_survival": 0.76, "spawning_time": 11 / 12, "f_ages": [3, 12]}
    study = study_of(tmp_path, {"2023": {"table": real("stock_recruit_2023.csv"), "at_age": ages}})
    command("kobeflow", "run", study, "--results", tmp_path / "out")
    assert table(tmp_path / "out", "convergence")["converged"].all()
    assert table(tmp_path / "out", "sr_models")["probability"].sum() == pytest.approx(1)
    assert "Probable stock status" in pdf_text(tmp_path / "out/report.pdf")
    assert "2018–2020" in pdf_text(tmp_path / "out/summary.pdf")
    assert "extrapolation" in pdf_text(tmp_path / "out/summary.pdf")  # this stock was never seen near Smsy


def test_a_misspelt_scenario_loses_no_year_unseen(tmp_path):
    study, path = simulated(tmp_path), tmp_path / "stock_recruit.csv"
    path.write_text(path.read_text().replace("A,1990,", "A.,1990,"))
    notices = " ".join(Checked(study, tmp_path).notices)
    assert "no pair to fit in 1989–1990" in notices
    assert "scenario 'A.' are not used" in notices


def test_a_job_that_is_sent_the_settings_reads_the_same_tables(tmp_path):
    """If the checksums differed, the run after a study's first would fit everything again."""
    series = simulated(tmp_path).stock_recruit.scenarios["A"].series()
    as_sent = type(series).model_validate(to_jsonable_python(series))
    assert len({checksum_of(read_recruitment("A", one, tmp_path)) for one in (series, as_sent)}) == 1
