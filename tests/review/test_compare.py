"""What decides `kobeflow compare`. How often it errs is measured by benchmarks/compare.py."""

import json
import zipfile

import numpy as np
import pandas as pd
import pytest
from support import ROOT

from kobeflow import api
from kobeflow.commands.cli import main
from kobeflow.management.estimate_errors import quantile_errors
from kobeflow.management.monte_carlo import MonteCarlo
from kobeflow.review.comparison import FALSE_ALARMS, judged

pytestmark = pytest.mark.xdist_group("review")


def edit(folder, name, change):
    table = pd.read_csv(path := folder / "tables" / f"{name}.csv")
    change(table)
    table.to_csv(path, index=False)


def edit_record(folder, change):
    record = json.loads((folder / "provenance.json").read_text())
    change(record)
    (folder / "provenance.json").write_text(json.dumps(record))


def independent(count, rng):
    shares = rng.multinomial(39, np.full(40, 1 / 40), 500) / 39
    return MonteCarlo(np.arange(count) * 40 // count, shares)


def test_the_error_of_a_median_is_that_of_the_closed_form_and_allows_for_a_gap():
    rng = np.random.default_rng(1)
    draws = rng.standard_normal((4000, 200))
    ratio = quantile_errors(draws, independent(4000, rng), 0.5).mean() / np.sqrt(np.pi / 2 / 4000)
    assert 1 < ratio < 1.25  # on the safe side, for it takes the farther of two
    apart = draws[:, :1] + rng.permutation(np.repeat([0, 100], [2030, 1970]))[:, None]
    assert quantile_errors(apart, independent(4000, rng), 0.5) > 90 / 4


def test_the_limit_is_shared_among_all_the_results():
    def run(count, value):
        keys = {"section": "s", "fit": "f", "quantity": "q", "year": range(count)}
        return pd.DataFrame(
            keys | {"value": value, "stored": 0.5**0.5, "error": 0.0, "draws": np.nan, "freedom": np.inf}
        )

    assert FALSE_ALARMS == 0.002
    # The normal's quantiles at 0.001 and at 0.000001
    assert judged(run(1, 0.0), run(1, 4.0))[["limit", "verdict"]].iloc[0].tolist() == [
        pytest.approx(3.09, 0.01),
        "differs",
    ]
    assert judged(run(1000, 0.0), run(1000, 4.0))[["limit", "verdict"]].iloc[0].tolist() == [
        pytest.approx(4.753, 0.01),
        "agrees",
    ]


def test_one_changed_catch_is_a_difference_though_no_result_shows_it(old, copied, capsys):
    assert main(["compare", str(old.results), str(copied)]) == 0

    def mistype(table):
        table.loc[table["year"] == 1990, "catch"] += 1

    edit(copied, "catch", mistype)
    assert main(["compare", str(old.results), str(copied)]) == 1
    assert "catch 'catch': catch changed in 1990, from " in capsys.readouterr().out
    assert api.compare(old.results, copied).differences.empty


@pytest.mark.parametrize(("errors", "agree"), [(2, True), (12, False)])
def test_advice_is_judged_against_its_own_error(old, copied, errors, agree):
    edit(copied, "advice", lambda table: table.update({"catch": table.eval(f"catch + {errors} * mc_error * 2 ** 0.5")}))
    comparison = api.compare(old.results, copied)
    assert comparison.agree == agree
    assert comparison.results.query("quantity == 'catch for P(green) = 0.6'")["errors"].item() == pytest.approx(
        errors, 0.01
    )


def test_missing_advice_is_no_agreement(old, copied):
    (copied / "tables" / "advice.csv").unlink()
    assert not api.compare(old.results, copied)


def test_seeds_and_versions_never_decide_and_settings_only_if_asked(old, copied, capsys):
    def elsewhere(record):
        record["study"]["seed"], record["packages"]["numpy"], record["engine"] = 7, "1.0", "CmdStan"

    edit_record(copied, elsewhere)
    assert main(["compare", "--strict", str(old.results), str(copied)]) == 0
    assert "seed: 1 -> 7" in capsys.readouterr().out
    edit_record(
        copied, lambda record: record["study"]["models"]["base"]["priors"]["r"]["lognormal"].update(median=0.41)
    )
    assert [main(["compare", *flag, str(old.results), str(copied)]) for flag in ([], ["--strict"])] == [0, 1]
    said = capsys.readouterr().out
    assert "models.base.priors.r.lognormal.median: 0.4 -> 0.41" in said
    assert "-> CmdStan" in said
    assert "not the same analysis" in said


def test_an_update_differs_by_its_years_its_prior_and_its_results(archived, new):
    comparison = api.compare(archived, new.results)
    assert set(comparison.data["year"]) == {1997, 1998, 1999}
    assert comparison.data["a"].isna().all()
    assert list(comparison.settings.query("of_analysis")["setting"]) == ["models.base.priors.r.lognormal.median"]
    assert "r" in set(comparison.differences["quantity"])


def test_bad_input_is_neither_verdict(old, copied, tmp_path, capsys):
    (tmp_path / "text.zip").write_text("no archive")
    (tmp_path / "stopped" / "work").mkdir(parents=True)
    edit(copied, "estimates", lambda table: table.pop("median"))
    for bad in ("nowhere", "text.zip", "stopped", "copy"):
        assert main(["compare", str(old.results), str(tmp_path / bad)]) == 2
        assert capsys.readouterr().err.startswith(f"Error: {tmp_path / bad}")


def test_a_released_folder_is_judged_without_stored_errors(tmp_path):
    for name in "ab":
        zipfile.ZipFile(ROOT / "tests/released/a93b735.zip").extractall(tmp_path / name)
    a, b = tmp_path / "a/results", tmp_path / "b/results"
    edit(b, "ensemble_estimates", lambda table: table.update({"median": table.eval("median * 1.01")}))
    comparison = api.compare(a, b)
    assert comparison
    assert {"model base", "grid shapes, equal weights", "stock-recruit averaging"} <= set(comparison.results["fit"])
    edit(b, "ensemble_estimates", lambda table: table.update({"median": table.eval("median * 2")}))
    assert set(api.compare(a, b).differences["fit"]) == {"grid shapes, equal weights"}
