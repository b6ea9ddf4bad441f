"""Stated Monte Carlo errors against closed forms and against the spread over seeds, and how they are printed."""

import numpy as np
import pandas as pd
import pytest
from made_up import chain, schaefer, with_regions

from kobeflow.ensembles.pooling import PooledProjector, pool
from kobeflow.management.advice import projection_tables
from kobeflow.management.monte_carlo import MonteCarlo
from kobeflow.management.projections import Projector
from kobeflow.management.status import majuro_table, status_tables
from kobeflow.report.formats import advised_catch, chance, chance_error, chance_span
from kobeflow.study.projections import Projections


def healthy(fit, sample=None):
    row = status_tables(fit, sample)["status"].iloc[-1]
    return row["b_above_bmsy"], row["b_above_bmsy_mc_error"]


def assert_matches_spread(values, errors):
    """An SD from n seeds is off by 1/sqrt(2n) of itself. Allow four times that."""
    stated = np.sqrt(np.mean(np.square(errors)))
    assert np.log(np.std(values, ddof=1) / stated) == pytest.approx(0, abs=4 / np.sqrt(2 * len(values)))


@pytest.mark.parametrize("rho", [0, 0.8, -0.5])
def test_the_error_of_a_probability_counts_autocorrelation(rho):
    # The signs of two normals with correlation c have correlation 2 arcsin(c) / pi.
    inflation = 1 + 4 / np.pi * np.arcsin(rho ** np.arange(1.0, 200)).sum()
    rng = np.random.default_rng(1)
    fits = [schaefer(0.5 * np.exp(0.3 * chain(rng, 4000, rho))) for _ in range(20)]
    errors = [majuro_table(fit, 0.5)["red_mc_error"][0] for fit in fits]
    assert np.mean(errors) == pytest.approx(np.sqrt(0.25 * inflation / 4000), rel=0.12)
    assert healthy(fits[0])[1] == pytest.approx(errors[0])


def mixture(rng, share, errors, n=2000):
    """A high and a low stock, interleaved in exact proportion."""
    high = np.diff(np.floor(np.arange(n + 1) * share)).astype(int)
    depletion = np.empty(n)
    for region, median in enumerate((0.25, 0.8)):
        depletion[high == region] = median * np.exp(0.1 * chain(rng, (high == region).sum(), 0.6))
    return with_regions(schaefer(depletion, sigma=0.05, regions=[{"log_mass_se": se} for se in errors]), high)


def test_the_error_in_the_weights_of_regions_is_counted():
    rng = np.random.default_rng(1)
    assert healthy(mixture(rng, 0.4, [0, 0])) == pytest.approx((0.4, 0), abs=1e-3)
    assert healthy(mixture(rng, 0.4, [0.06, 0.08]))[1] == pytest.approx(0.4 * 0.6 * 0.1, rel=0.12)


def stated_and_found(fits, spec):
    tables = [projection_tables(Projector(fit, spec, np.random.default_rng(i), 2)) for i, fit in enumerate(fits)]
    for _, rows in pd.concat(one["advice"] for one in tables).groupby("goal"):
        yield rows["catch"], rows["mc_error"]
    for _, rows in pd.concat(one["strategy_matrix"] for one in tables).query("year == 2023").groupby("scenario"):
        yield rows["b_above_bmsy"], rows["b_above_bmsy_mc_error"]


def test_advice_from_a_mixture_varies_over_seeds_as_stated():
    rng = np.random.default_rng(1)
    odds = np.exp(np.hypot(0.1, 0.1) * rng.standard_normal(50)) * 0.7 / 0.3
    fits = [mixture(rng, one / (1 + one), [0.1, 0.1]) for one in odds]
    for values, errors in stated_and_found(fits, Projections(years=3, catches=[60], advice=[{"probability": 0.5}])):
        assert_matches_spread(values, errors)


def test_advice_and_the_matrix_vary_over_seeds_as_stated():
    """The stock is on the slope of the ICES rule, so both of the point estimates matter."""
    rng = np.random.default_rng(1)
    fits = [
        schaefer(0.17 * np.exp(0.5 * chain(rng, 2000, 0.7)), r=0.5 * np.exp(0.4 * chain(rng, 2000, 0.7)), sigma=0.1)
        for _ in range(50)
    ]
    goal = {"probability": 0.6, "goal": "f_below_fmsy"}
    spec = Projections(years=3, catches=[20], fmsy_multiples=[1], ices_rule=True, advice=[goal])
    for values, errors in stated_and_found(fits, spec):
        assert_matches_spread(values, errors)


def member(rng, count, median=0.5, copies=1):
    return schaefer(np.repeat(median * np.exp(0.3 * rng.standard_normal(count)), copies))


@pytest.mark.parametrize(("members", "count", "copies"), [(20, 100, 1), (20, 25, 30), (300, 1, 1)])
def test_an_ensembles_error_is_that_of_its_distinct_draws(members, count, copies):
    rng = np.random.default_rng(1)
    fits = [member(rng, count, copies=copies) for _ in range(members)]
    error = healthy(pool(fits), MonteCarlo.of_members(fits))[1]
    assert error == pytest.approx(np.sqrt(0.25 / (members * count)), rel=0.3)


def test_members_that_disagree_add_error_only_if_their_weights_or_settings_are_random():
    rng = np.random.default_rng(1)
    fits = [member(rng, 50, median) for median in [0.05, 5] * 20]
    pooled = pool(fits)
    assert healthy(pooled, MonteCarlo.of_members(fits)) == (0.5, 0)
    assert healthy(pooled, MonteCarlo.of_members(fits, weight_errors=np.full(40, 0.2)))[1] == pytest.approx(
        0.2 * 0.5 / np.sqrt(40), rel=0.12
    )
    assert healthy(pooled, MonteCarlo.of_members(fits, sets=np.arange(40)))[1] == pytest.approx(
        0.5 / np.sqrt(39), rel=0.12
    )
    assert healthy(pooled, MonteCarlo.of_members(fits, sets=np.arange(40) // 2))[1] < 1e-6  # each set holds both kinds


def test_an_uncertain_median_fmsy_leaves_no_doubt_that_half_the_draws_overfish_at_it():
    rng, spec = np.random.default_rng(1), Projections(years=1, fmsy_multiples=[0.8, 1])
    fits = [schaefer(0.6 + rng.random(200) / 9, r * rng.lognormal(0, 0.2, 200)) for r in np.linspace(0.15, 0.45, 10)]
    sample = MonteCarlo.of_members(fits, sets=np.arange(10))
    matrix = projection_tables(PooledProjector([Projector(fit, spec, rng) for fit in fits], sample))["strategy_matrix"]
    below, at = matrix["f_below_fmsy_mc_error"]
    assert at < 0.015 < 0.03 < below  # without the error of the median, both would be near 0.1


@pytest.mark.parametrize(
    ("share", "error", "printed"),
    [
        (0.623, 0.01, "62%"),
        (0.637, 0.03, "≈65%"),
        (0.637, 0.08, "≈60%"),
        (0, 0, "<1%"),
        (1, 0, ">99%"),
        (0.98, 0.03, ">95%"),
    ],
)
def test_a_probability_is_printed_as_finely_as_its_error_allows(share, error, printed):
    assert chance({"green": share, "green_mc_error": error}, "green") == printed
    assert chance({"b_above_bmsy": 1 - share, "b_above_bmsy_mc_error": error}, "overfished") == printed


def test_a_range_of_probabilities_and_its_error():
    rows = [{"red": 0.83, "red_mc_error": 0.004}, {"red": 0.41, "red_mc_error": 0.026}]
    assert (chance_span(rows, "red"), chance_error(rows, "red")) == ("≈40% to 83%", "3 percentage points")


@pytest.mark.parametrize(
    ("catch", "error", "printed"),
    [
        (278.9, 40, "278"),
        (790.2, 35, "790"),
        (1549, 340, "1,540"),
        (23_286, 2, "23,200"),
        (999.96, 400, "999"),
        (1000 * (1 - 2e-16), 1, "1,000"),
        (0.29, 0.02, "0.290"),
        (0.7699, 0.02, "0.769"),
        (0, 0, "0"),
    ],
)
def test_advice_has_three_figures_and_is_never_rounded_up(catch, error, printed):
    rows = ({"goal": goal, "catch": catch, "mc_error": error} for goal in ("green", "ices"))
    assert list(map(advised_catch, rows)) == [printed, printed]
