"""The statistics, their errors, tuning, and the verdicts."""

import numpy as np
import pandas as pd
import pytest
from loops import Trial, posterior, procedure

from kobeflow.management.monte_carlo import MonteCarlo
from kobeflow.procedures import tuning
from kobeflow.procedures.comparison import COMPARED, comparison_tables
from kobeflow.procedures.loop import Outcome
from kobeflow.procedures.performance import Scorer
from kobeflow.study.evaluation import Objective, Scoring, Statistic
from kobeflow.study.procedures import Tune
from kobeflow.study.settings import ReferencePoints


def test_each_statistic_by_hand():
    """The first year is an interim one."""
    b = np.array([[9, 1.2, 0.9, 0.3, 0.3], [9, 0.3, 1.5, 1.5, 0.5], [9, 1, 1, 1, 1]])
    f = np.array([[9, 0.5, 0.5, 2, 2], [9, 0.5, 1.5, 0.5, 0.5], [9, 1, 1, 1, 1]])
    catch = np.array([[9, 100, 50, 0, 40], [9, 10, 11, 11, 22], [9, 30, 30, 30, 30.0]])
    limit, decided = np.array([[10, 20, 20, 10, 10.0]] * 3), np.array([[0, 1, 0, 1, 0]] * 3, bool)
    failed = decided & (b == 0.3)
    outcome = Outcome(b, f, b / 2, catch, catch / 100, limit, catch == 0, decided, failed, np.zeros((3, 0, 0)))
    scoring = Scoring(reference_points=ReferencePoints(overfished_below=0.8))
    scorer = Scorer(scoring, MonteCarlo(np.arange(3), np.eye(3)), np.arange(2000, 2005), 2001)
    found = {name: value for name, (value, _) in scorer.of_period(outcome, "all").items()}
    assert set(found) == set(Statistic.__args__)
    assert found == pytest.approx(
        {"p_green": 7 / 12, "p_green_final": 1 / 3, "p_red": 2 / 12, "p_not_overfished": 8 / 12}
        | {"p_not_overfishing": 9 / 12, "mean_b_bmsy": 10.5 / 12, "mean_f_fmsy": 1, "median_b_bmsy": 0.95}
        | {"median_f_fmsy": 1, "risk_1": 3 / 12, "risk_2": 2 / 3, "risk_3": 1 / 3, "lowest_depletion": 0.15}
        | {"mean_catch": 364 / 12, "median_catch": 30, "catch_msy": 3.64 / 12, "mean_limit": 15}
        | {"catch_variation": 2.6 / 8, "p_small_change": 5 / 8, "limit_change": 0.75, "p_closure": 1 / 12}
        | {"p_shortfall": 1 / 12, "p_failed_fit": 2 / 6}
    )
    stricter = Scorer(scoring.model_copy(update={"limit_b_bmsy": 0.6}), scorer.sample, scorer.years, 2001)
    assert stricter.of_period(outcome, "all")["risk_3"][0] == pytest.approx(2 / 3)


def test_the_errors_are_the_spread_between_runs_where_replicates_share_draws():
    """Each of 100 draws has 10 replicates, which taken as independent would give errors a third of the size."""
    rule, runs = procedure({"constant_catch": {"catch": 95}}), []
    for seed in range(60):
        trial = Trial(posterior(100, seed, sigma=0.02), replicates=1000, years=15, seed=seed)
        runs.append(trial.scores(trial.run(rule), limit_b_bmsy=0.9))
    for name in ("p_green", "risk_2", "risk_3", "mean_b_bmsy", "median_b_bmsy"):
        values, errors = np.transpose([run[name] for run in runs])
        # The log of an SD of n values is itself in error by 1 / sqrt(2 (n - 1)), here 0.09.
        log_ratio = np.log(np.sqrt((errors**2).mean()) / values.std(ddof=1))
        assert log_ratio == pytest.approx(0, abs=4.5 / np.sqrt(2 * (len(runs) - 1))), name


def tuned(probability, target, catch=lambda x: x, **keys):
    spec = Tune(constant="x", between=(0, 4), probability=target, **keys)
    return tuning.tuned(spec, lambda x: tuning.Trial(x, probability(x), catch(x)))


def test_tuning_ends_on_the_side_that_meets_the_target():
    green, risk = tuned(lambda x: np.exp(-x), 0.6), tuned(lambda x: x / 4.1, 0.05, statistic="risk_3")
    assert green.outcome == risk.outcome == "reached"
    assert 0.6 <= green.chosen.probability <= 0.602 and 0.048 <= risk.chosen.probability <= 0.05


@pytest.mark.parametrize(("catch", "side"), [(lambda x: x, 1), (lambda x: -x, -1)])
def test_of_two_crossings_the_one_with_more_catch_is_taken(catch, side):
    """Both ends miss the target, so bisection alone would find nothing."""
    found = tuned(lambda x: 0.9 * np.exp(-((x - 2) ** 2)), 0.6, catch)
    assert found.crossings == 2
    assert found.chosen.value == pytest.approx(2 + side * np.sqrt(np.log(1.5)), abs=0.005)


def test_tuning_says_when_it_cannot_reach_the_target():
    assert tuned(lambda x: 0.7 * np.exp(-((x - 2.2) ** 2) / 0.1), 0.6).outcome == "reached"
    cases = {"unreached": lambda x: 0.5 - x / 10, "exceeded": lambda x: 0.9, "jumps": lambda x: 0.9 if x < 1.3 else 0.2}
    found = [tuned(probability, 0.6) for probability in cases.values()]
    assert [one.outcome for one in found] == list(cases)
    assert [one.chosen.value for one in found] == pytest.approx([0, 4, 1.3], abs=1e-3)


def test_verdicts_and_dominance_allow_for_monte_carlo_error():
    scores = {
        "good": (0.8, 0.01, 100, 0.1),
        "twin": (0.79, 0.01, 100, 0.1),
        "worse": (0.59, 0.005, 90, 0.1),
        "bold": (0.5, 0.2, 120, 0.1),
        "steady": (0.6, 0.05, 80, 0),
    }
    performance = pd.DataFrame(
        {"operating_model": "m", "procedure": name, "period": "all", "statistic": key, "value": value, "mc_error": 0.01}
        for name, values in scores.items()
        for key, value in zip(COMPARED, values, strict=True)
    )
    objectives = [Objective(statistic="p_green", at_least=0.6), Objective(statistic="risk_3", at_most=0.05)]
    ranking = comparison_tables(performance, objectives)["procedure_ranking"]
    assert ranking["verdict"].tolist() == ["met", "met", "close", "missed", "met"]
    assert ranking["dominated_by"].tolist() == ["", "", "good", "", ""]
