import numpy as np
import pandas as pd
import pytest
from cohorts import BIOLOGY, by_ages
from support import outside_folder

from kobeflow.data.lengths import read_lengths
from kobeflow.errors import InputError
from kobeflow.population.lbspr import Lbspr
from kobeflow.steps.lengths import lbspr_tables
from kobeflow.study.lengths import Lengths


def spec_of(tmp_path, text="year,length\n", **settings):
    (tmp_path / "lengths.csv").write_text(text)
    return Lengths(table=tmp_path / "lengths.csv", **BIOLOGY | {"min_fish": 10} | settings)


def test_the_r_packages_example():
    folder = outside_folder("KOBEFLOW_REFERENCE_DIR") / "data/lbspr-example"
    spec = Lengths(table=folder / "length_frequency.csv", min_fish=10, **BIOLOGY)
    ours, published = (
        lbspr_tables(spec, read_lengths(spec, folder))["lbspr"],
        pd.read_csv(folder / "published_results.csv"),
    )
    for name, theirs, allowed in (("SL50", "raw_SL50", 1), ("SL95", "raw_SL95", 1), ("F_M", "raw_FM", 0.03)):
        assert ours[name].tolist() == pytest.approx(published[theirs].tolist(), abs=allowed)
    assert ours["SPR"][0] == pytest.approx(0.40, abs=0.01)


@pytest.mark.parametrize("truth", [(50, 62, 0.6), (65, 72, 2.5), (35, 55, 1.2)])
def test_known_values_are_recovered(tmp_path, truth):
    edges = np.arange(0, 121, 2.0)
    shares, spr = by_ages(*truth, edges)
    found = Lbspr(spec_of(tmp_path), edges).fit(1e5 * shares)
    assert list(found.estimates.values()) == pytest.approx([*truth, spr], rel=0.02)
    assert found.at_bound == []


def test_standard_errors_match_the_spread_over_samples(tmp_path):
    edges, rng = np.arange(0, 121, 5.0), np.random.default_rng(1)
    model, shares = Lbspr(spec_of(tmp_path), edges), by_ages(50, 62, 1.0, edges)[0]
    fits = [model.fit(rng.multinomial(2000, shares)) for _ in range(100)]
    spread, stated = pd.DataFrame(fit.estimates for fit in fits).std(), pd.DataFrame(fit.errors for fit in fits).mean()
    assert stated.tolist() == pytest.approx(spread.tolist(), rel=0.25)


def test_an_unfished_sample_is_flagged_at_its_bound(tmp_path):
    edges = np.arange(0, 121, 5.0)
    found = Lbspr(spec_of(tmp_path), edges).fit(1000 * by_ages(50, 62, -0.2, edges)[0])
    assert found.at_bound == ["F/M"]
    assert np.isnan(found.errors["F_M"])
    assert 0 < found.errors["SPR"] < 0.2


def test_lengths_are_converted_rebinned_and_what_is_dropped_is_listed(tmp_path):
    rows = [
        "2000,A,eye,35,43,40",
        "2000,A,jaw,50,52,5",
        "2000,A,jaw,500,502,1",
        "2001,A,jaw,50,52,9",
        "2000,B,JAW,4,6,2",
        "2000,B,jaw,60,62,30",
    ]
    conversions = {"jaw": {}, "eye": {"add": 1, "divide_by": 0.8}}
    text = "year,fleet,measure,length_low,length_high,count\n" + "\n".join(rows)
    data = read_lengths(spec_of(tmp_path, text, conversions=conversions, bin_width=4, plausible=(10, 200)), tmp_path)
    assert [(sample.fleet, sample.year) for sample in data.samples] == [("A", 2000), ("B", 2000)]
    assert data.samples[0].counts[11:14] == pytest.approx([12, 16 + 5, 12])  # the first row spans 45 to 55
    assert data.dropped == [
        ("A", 2000, "longer than 120", 1),
        ("A", 2001, "fewer than 10 fish", 9),
        ("B", 2000, "shorter than 10", 2),
    ]


def test_single_lengths_and_midpoints_read_alike(tmp_path):
    single = read_lengths(spec_of(tmp_path, "year,length\n" + "2000,51\n" * 8 + "2000,55\n" * 4, bin_width=5), tmp_path)
    binned = read_lengths(spec_of(tmp_path, "year,length_mid,count\n2000,52.5,8\n2000,57.5,4\n"), tmp_path)
    assert single.samples[0].counts == pytest.approx(binned.samples[0].counts)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,length,n\n2000,510,50\n", "same unit"),
        ("year,length,n\n2000,0.51,50\n", "same unit"),
        ("year,length,n,measure\n2000,51,50,FL\n2000,51,50,EFL\n", "row 2: .*how to convert the type 'FL'"),
        ("year,length_low,length_high\n2000,50,55\n", "Add a column 'count'"),
        ("year,length,n\n2000,51,50\n2000,,3\n", "row 3: 'length' is missing"),
        ("year,length,n\n2000,51,5\n", "Lower lengths.min_fish"),
    ],
)
def test_mistakes(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_lengths(spec_of(tmp_path, text), tmp_path)


def test_a_column_that_is_not_understood_gets_a_notice(tmp_path):
    data = read_lengths(spec_of(tmp_path, "year,flota,length,n\n2000,A,51,50\n2000,B,55,50\n"), tmp_path)
    assert data.notices == ["lengths.csv: rows were added together whatever their flota."]
