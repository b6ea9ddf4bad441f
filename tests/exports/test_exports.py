"""`kobeflow export`, on the results that two releases stored. Their own tables say what the files must hold."""

import json
import zipfile
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import yaml
from support import ROOT

from kobeflow import api
from kobeflow.commands.cli import main
from kobeflow.ensembles.pooling import pool
from kobeflow.exports import layouts, standard_graphs, writing
from kobeflow.exports.source import open_source

# The columns of `kbtrj` in JABBA 2.3.5, with our quantity for each series
JABBA_SERIES = {
    "stock": "b_bmsy",
    "harvest": "f_fmsy",
    "B": "biomass",
    "H": "fishing_mortality",
    "Bdev": "process_deviation",
    "Catch": "catch",
    "BB0": "depletion",
}


def unpacked(release, folder):
    zipfile.ZipFile(ROOT / f"tests/released/{release}.zip").extractall(folder)
    return folder / "results"


@pytest.fixture
def results(tmp_path):
    return unpacked("e63747b", tmp_path)


def record_study(results, **changes):
    """Give the results the record of their study, which the stored ones lack."""
    study = yaml.safe_load((results.parent / "study.yaml").read_text())
    (results / "provenance.json").write_text(json.dumps({"study": study | changes}))


def exported(results, form, *options):
    file = results.parent / "exported"
    assert main(["export", str(results), "--as", form, "-o", str(file), *options]) == 0
    return ElementTree.parse(file).getroot() if form == "sag" else pd.read_csv(file)


def stored(results, table, name):
    if name == "shapes":
        return api.open_results(results).table(f"ensemble_{table}").set_index("quantity")
    return api.open_results(results).table(table).query("model == @name").set_index("quantity")


def yearly_rows(root):
    rows = [{field.tag: float(field.text or "nan") for field in row} for row in root.iter("Fish_Data")]
    return pd.DataFrame(rows).set_index("Year")


@pytest.mark.parametrize(
    ("release", "name"),
    [("a93b735", "base"), ("a93b735", "shapes"), ("e63747b", "continuous"), ("e63747b", "shapes")],
)
def test_each_form_holds_the_numbers_of_the_stored_tables(tmp_path, release, name):
    results = unpacked(release, tmp_path)
    series = stored(results, "trajectories", name)

    kobe = exported(results, "kbtrj", "--model", name)
    assert list(kobe) == ["year", "run", "type", "iter", *JABBA_SERIES]
    assert set(zip(kobe["run"], kobe["type"], strict=True)) == {(name, "fit")}
    for column, quantity in JABBA_SERIES.items():
        medians = kobe.groupby("year")[column].median()
        assert medians.to_numpy() == pytest.approx(series.loc[quantity, "median"].to_numpy(), rel=1e-5, abs=1e-9)

    long = exported(results, "flr", "--model", name)
    assert list(long) == ["quant", "year", "unit", "season", "area", "iter", "data", "qname"]
    assert not long.duplicated(["qname", "year", "iter"]).any()  # FLCore would add them up
    for quantity, rows in long.groupby("qname"):
        medians = rows.groupby("year")["data"].median()
        assert medians.to_numpy() == pytest.approx(series.loc[quantity, "median"].to_numpy(), rel=1e-5)

    draws = exported(results, "draws", "--model", name)
    estimates = stored(results, "estimates", name)["median"].drop(["bmsy_k", "first_depletion"], errors="ignore")
    assert draws[estimates.index].median().to_numpy() == pytest.approx(estimates.to_numpy(), rel=1e-5)
    assert draws["b_bmsy"].to_numpy() == pytest.approx(kobe.groupby("iter")["stock"].last().to_numpy())

    rows = yearly_rows(exported(results, "sag", "--model", name))
    for field, quantity in (("StockSize", "b_bmsy"), ("FishingPressure", "f_fmsy")):
        ours = rows.loc[series.loc[quantity, "year"], [f"Low_{field}", field, f"High_{field}"]]
        assert ours.to_numpy() == pytest.approx(series.loc[quantity, ["lower", "median", "upper"]].to_numpy(), rel=1e-5)
    catch = pd.read_csv(tmp_path / "catch.csv", index_col=0).sum(axis=1)
    assert rows["Catches"].dropna().to_dict() == pytest.approx(catch.to_dict())


def test_the_kobe_draws_obey_jabba_s_equation_at_jabba_s_moments(results):
    kobe = exported(results, "kbtrj", "--model", "base")
    draws = exported(results, "draws", "--model", "base")
    B, catch, H, deviation = (
        kobe.pivot(index="year", columns="iter", values=column).to_numpy() for column in ("B", "Catch", "H", "Bdev")
    )
    left = B + draws["r"].to_numpy() * B * (1 - B / draws["K"].to_numpy()) - catch
    assert B[1:] == pytest.approx(left[:-1] * np.exp(deviation[1:]), rel=1e-5)
    assert catch / B == pytest.approx(H, rel=1e-5)


def test_the_default_is_the_headline(results, capsys):
    assert set(exported(results, "kbtrj")["run"]) == {"base"}
    assert "do not record their headline" in capsys.readouterr().err
    record_study(results, report={"base_model": "continuous"})
    assert set(exported(results, "kbtrj")["run"]) == {"continuous"}
    record_study(results, report={"headline": {"grid": "shapes"}})
    assert set(exported(results, "kbtrj")["run"]) == {"shapes"}
    assert not capsys.readouterr().err


def test_fewer_draws_keep_the_members_weights(results, capsys, monkeypatch):
    members = exported(results, "draws", "--model", "shapes", "--draws", "30")["member"]
    assert list(members.value_counts()) == [15, 15]
    monkeypatch.setattr(writing, "MOST_YEARLY_DRAWS", 40)
    assert exported(results, "kbtrj", "--model", "shapes")["iter"].max() == 40
    assert "40 of the 1,000 draws were written" in capsys.readouterr().err
    assert list(layouts.evenly_spaced(3, 10)) == [0, 1, 2]


def test_ices_s_fields_are_as_given_or_blank(results, capsys):
    record_study(results, stock={"unit": "kg"}, report={"not_advice": True})
    options = ["--stock-code", "a<b>&c", "--assessment-year", "2031", "--stock-category", "2"]
    root = exported(results, "sag", *options)
    expected = {"StockCode": "a<b>&c", "AssessmentYear": "2031", "StockCategory": "2", "CatchesLandingsUnits": "kg"}
    expected |= {"FMSY": "1", "MSYBtrigger": "0.5", "Blim": "0.3", "ContactPerson": "", "ModelName": ""}
    assert {field: root.findtext(field) for field in expected} == expected
    said = capsys.readouterr().err
    assert "--contact, --purpose, --model-name" in said
    assert "not advice" in said


def test_a_continuous_time_stock_goes_on_to_the_next_1_january(results):
    fit = api.open_results(results).fit("continuous")
    last = yearly_rows(exported(results, "sag", "--model", "continuous")).iloc[-1]
    assert last.name == fit.years[-1] + 1
    assert last[["Catches", "FishingPressure"]].isna().all()
    following = fit.dynamics.depletion[:, -1] * fit.draws("K") / fit.draws("Bmsy")
    assert last["StockSize"] == pytest.approx(np.median(following))


def test_a_fit_that_did_not_converge_leaves_with_a_warning(results, capsys, caplog):
    fit = api.open_results(results).fit("base")
    fit.tree.attrs["record"] = json.dumps(fit.record | {"misses": ["R-hat"]})
    fit.save(results / "fits/base/peel0.nc")
    for form in writing.FORMS:
        exported(results, form)
        assert "Warning: Model 'base' DID NOT CONVERGE (R-hat)" in capsys.readouterr().err
    assert "DID NOT CONVERGE" in api.export(results, "sag", results.parent / "a.xml").read_text()
    assert "DID NOT CONVERGE" in caplog.text


@pytest.mark.parametrize("name", ["base", "shapes"])
@pytest.mark.parametrize(
    ("chosen", "result", "warned"), [("ices", "fail", True), ("ices", "slight", False), ("standard", "fail", False)]
)
def test_a_model_that_fails_the_ices_list_leaves_with_a_warning(results, capsys, name, chosen, result, warned):
    record_study(results, diagnostics={"acceptance": chosen})
    (results / "tables/acceptance.csv").write_text(f"model,result\nbase,{result}\nother,fail\n")
    exported(results, "draws", "--model", name)
    assert ("Warning: Model 'base' FAILS the ICES acceptance list" in capsys.readouterr().err) == warned


def test_no_name_can_end_the_comment_that_holds_a_warning(results):
    source = replace(open_source(results), warnings=["Model 'a ---> <b>' DID NOT CONVERGE."])
    assert ElementTree.fromstring(standard_graphs.standard_graphs(source, api.StockInfo())).tag == "Assessment"


def test_an_ensemble_says_that_it_leaves_members_out(results, capsys):
    file = results / "tables/grid_members.csv"
    members = pd.read_csv(file)
    pd.concat([members, members[:1].assign(member="failed", converged=0)]).to_csv(file, index=False)
    exported(results, "draws", "--model", "shapes")
    assert "leaves out 1 of its 3 members" in capsys.readouterr().err


def test_an_ensemble_says_that_its_catch_is_a_mean(results):
    source = open_source(results, "base")
    other = open_source(results, "base").fit
    other.tree["observed_data"]["catch"] = 2 * other.tree["observed_data"]["catch"]
    for members, differ in (([source.fit, source.fit], False), ([source.fit, other], True)):
        said = standard_graphs.notices(replace(source, fit=pool(members)), api.StockInfo())
        assert any("weighted mean" in notice for notice in said) == differ


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--as", "flr", "--model", "bas"], "no model or grid 'bas'"),
        (["--as", "flr", "--model", "shapes", "--weighting", "dic"], "is not pooled by 'dic'"),
        (["--as", "flr", "--model", "base", "--weighting", "equal"], "only a grid has weightings"),
        (["--as", "flr", "--draws", "0"], "Ask for 1 or more"),
        (["--as", "flr", "--contact", "me"], "no place for the stock code"),
        (["--as", "sag", "--draws", "5"], "Leave --draws out"),
        (["--as", "sag", "--contact", "a\x07"], "--contact has the control character"),
        (["--as", "sag", "-o", "results"], "is a folder"),
        (["--as", "sag", "-o", "catch.csv/a.xml"], "cannot be written"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(results, options, message, capsys, monkeypatch):
    monkeypatch.chdir(results.parent)
    before = set(results.parent.iterdir())
    assert main(["export", "results", *options]) == 1
    assert message in capsys.readouterr().err
    assert set(results.parent.iterdir()) == before


def test_results_without_draws_say_so(results):
    (results / "fits/base/peel0.nc").unlink()
    with pytest.raises(api.InputError, match="these draws are missing"):
        api.export(results, "kbtrj")
    with pytest.raises(api.InputError, match="An archive has no draws"):
        api.export(ROOT / "tests/released/e63747b-archive.zip", "kbtrj")
