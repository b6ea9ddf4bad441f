"""Properties that must hold for any input. Hypothesis is derandomised, so every run tries the same cases."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from kobeflow.base.csv_tables import read_table, write_table
from kobeflow.base.distributions import Distribution
from kobeflow.base.files import file_name
from kobeflow.data.lengths import read_lengths, rebinned
from kobeflow.data.observations import read_observations
from kobeflow.diagnostics import statistics
from kobeflow.errors import InputError
from kobeflow.families.fletcher_schaefer import FletcherSchaeferStock
from kobeflow.families.pella_tomlinson.stock import PellaTomlinsonStock
from kobeflow.families.stan_priors import from_raw, to_raw
from kobeflow.loading.load import load_study
from kobeflow.management.status import kobe_probabilities
from kobeflow.population.per_recruit import Curve, Schedule, maximum_yield
from kobeflow.population.production import bmsy_k, shape_from_bmsy_k
from kobeflow.study.data import Observations
from kobeflow.study.lengths import Lengths
from kobeflow.study.priors import Beta, Lognormal

settings.register_profile("seeded", derandomize=True, database=None, deadline=None)
settings.load_profile("seeded")
between = st.floats
STOCKS = st.builds(
    lambda family, *values: family(*(np.array([value]) for value in values)),
    st.sampled_from([FletcherSchaeferStock, PellaTomlinsonStock]),
    between(1e-3, 1e9),
    between(0.01, 1.2),
    between(0.3, 0.99) | between(1.01, 8),
    st.just(0.1),
)
PRIORS = st.one_of(
    st.builds(lambda a, b: Distribution("lognormal", (a, b)), between(-10, 15), between(0.01, 3)),
    st.builds(lambda a: Distribution("half_normal", (a,)), between(1e-3, 1e3)),
    st.builds(lambda a, b: Distribution("uniform", (a, a + b)), between(0, 100), between(0.01, 100)),
    st.builds(lambda a, b: Distribution("beta", (a, b, 0.2, 1)), between(2, 20), between(2, 20)),
    st.builds(lambda a, b: Distribution("inverse_gamma", (a, b)), between(1, 20), between(1e-3, 10)),
)
NAMES = st.text(st.characters(exclude_categories=("Cc", "Cs")), min_size=1, max_size=120)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("properties")


@given(STOCKS, between(1e-6, 3), between(0, 10), between(-1, 1))
def test_a_step_leaves_a_stock_and_takes_no_more_than_was_asked(stock, depletion, wanted, deviation):
    year = stock.step(np.array([depletion]), wanted * stock.K, np.array([deviation]), 0.95)
    assert year.next_state > 0
    assert 0 <= year.catch <= min(wanted * stock.K, year.biomass) * (1 + 1e-12)
    assert np.isfinite(year.fishing_mortality)


@given(STOCKS, between(0.01, 1))
def test_no_stock_size_produces_more_than_msy(stock, depletion):
    points, x = stock.reference_points(), np.array([depletion])
    at_msy = points["Bmsy"] / stock.K
    assert stock.K * (stock.grown(at_msy) - at_msy) == pytest.approx(points["MSY"])
    assert stock.K * (stock.grown(x) - x) <= points["MSY"] * (1 + 1e-9)


@given(between(0.05, 0.95))
def test_shape_and_bmsy_are_inverses(depletion):
    assert bmsy_k(shape_from_bmsy_k(depletion)) == pytest.approx(depletion, rel=1e-6)


@given(
    st.sampled_from(["beverton_holt", "ricker"]), between(0.25, 0.95), between(0.05, 1), between(1, 8), between(0, 5)
)
def test_no_f_yields_more_than_fmsy_and_steepness_means_what_it_says(name, steepness, M, a50, f):
    ages = np.arange(1, 13)
    weight = (1 - np.exp(-0.3 * ages)) ** 3
    schedule = Schedule(np.full(12, M), weight * (ages > 2), weight, 1 / (1 + np.exp(a50 - ages)))
    unfished = 100 * schedule.per_recruit(np.zeros(1))[0]
    curve = Curve.from_steepness(name, np.array([steepness]), np.array([100]), unfished)
    assert curve.recruits(np.array([1, 0.2]) * unfished) == pytest.approx([100, 100 * steepness])
    spawning, catch = schedule.per_recruit(np.array([f]))
    assert curve.equilibrium(spawning) / spawning * catch <= maximum_yield(curve, schedule.per_recruit, 5)["MSY"] * (
        1 + 1e-6
    )


@given(PRIORS, between(0.02, 0.98))
def test_quantiles_and_the_samplers_scale_can_be_undone(prior, probability):
    value = float(prior.quantile(probability))
    assert prior.cdf(value) == pytest.approx(probability, abs=1e-8)
    assert from_raw(prior, to_raw(prior, value)) == pytest.approx(value, rel=1e-6)


@given(between(0.05, 0.95), between(0.01, 0.2))
def test_a_stated_mean_and_cv_are_the_distributions_own(mean, cv):
    for block in (Beta, Lognormal):
        values = block(mean=mean, cv=cv).distribution().quantile((np.arange(4000) + 0.5) / 4000)
        assert (values.mean(), values.std() / mean) == pytest.approx((mean, cv), rel=0.01)


@given(arrays(float, st.integers(4, 40), elements=between(0.01, 5) | between(-5, -0.01)), between(1e-3, 1e3))
def test_statistics_do_not_depend_on_units_sign_or_direction(residuals, scale):
    p = statistics.runs_test(residuals, two_sided=True)
    assert 0 <= p <= 1
    assert statistics.runs_test(-scale * residuals[::-1], two_sided=True) == pytest.approx(p)
    assert statistics.mase(scale * residuals, scale * residuals[::-1]) == pytest.approx(1)
    assert statistics.mohn_rho(1.1 * scale * residuals, scale * residuals) == pytest.approx(0.1)


@given(arrays(float, (2, 30), elements=between(0, 3)))
def test_kobe_quadrants_share_out_every_draw(ratios):
    found = kobe_probabilities(*ratios)
    assert sum(found[name] for name in ("green", "orange", "yellow", "red")) == pytest.approx(1)
    assert found["b_above_bmsy"] == pytest.approx(found["green"] + found["orange"])


@given(arrays(float, (3, 10), elements=between(0, 49)), st.integers(1, 60))
def test_rebinning_keeps_every_fish(values, bins):
    lower, width, counts = values
    assert rebinned(lower, lower + width.round(), counts, np.linspace(0, 100, bins + 1)).sum() == pytest.approx(
        counts.sum()
    )


@given(
    st.lists(between(0.001, 1e9), min_size=5, max_size=30),
    st.sampled_from([",.", ";,", "\t."]),
    st.randoms(use_true_random=False),
)
def test_a_catch_table_reads_the_same_in_any_order_and_dialect(folder, catches, dialect, random):
    rows = [f"{1990 + i}{dialect[0]}{catch:.5f}".replace(".", dialect[1]) for i, catch in enumerate(catches)]
    random.shuffle(rows)
    (folder / "catch.csv").write_text("\n".join([f"year{dialect[0]}catch", *rows]))
    table = {"path": folder / "catch.csv", "real_steps": list(range(1990, 2020))}
    assert read_observations(Observations(catch=table), folder).catch.total == pytest.approx(catches, abs=1e-5)


@given(
    st.sampled_from([b"", b"year,catch\n", b"year,length,count\n2000,", b"version: 1\nname: a\n"]),
    st.binary(max_size=60) | st.text('0129,.;-e\n" :{}[]', max_size=80).map(str.encode),
)
@settings(max_examples=300)
def test_readers_answer_anything_with_data_or_a_message(folder, start, rest):
    path = folder / "anything.csv"
    path.write_bytes(start + rest)
    for read in (
        lambda: read_observations(Observations(catch=path), folder),
        lambda: read_lengths(Lengths(table=path, Linf=100, L50=50, L95=60, M_K=1), folder),
        lambda: load_study(path),
    ):
        try:
            read()
        except InputError as error:
            assert "anything.csv" in str(error)


@given(NAMES)
def test_any_name_survives_a_table_and_is_never_a_formula(folder, name):
    write_table(pd.DataFrame({"model": [name], "value": [1]}), folder / "table.csv")
    assert read_table(folder / "table.csv")["model"].tolist() == [name]
    assert (folder / "table.csv").read_text().split("\n")[1].lstrip('"')[0] not in "=+-@"


@given(NAMES, NAMES)
def test_names_become_distinct_files_inside_their_folder(folder, one, other):
    assume(one != other)
    assert file_name(one) != file_name(other)
    assert (folder / file_name(one)).resolve().parent == folder.resolve()
