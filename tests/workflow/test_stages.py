"""The demos of the later stages, and those stages with hostile names and failing members."""

import re
import zipfile
from html import unescape

import pytest
import yaml
from support import PELLA_TOMLINSON, ROOT, command, pdf_text, table, write_study

from kobeflow.simulate_ages import AgeSimulation

ODD = "=$a_b$ *c* #d @e \\f <script>x</script> {h} | \"i\" 'j' ../Ωж `id`"


@pytest.mark.parametrize(
    ("name", "heading"),
    [
        ("demo-grid", "The ensemble of grid"),
        ("demo-averaging", "Probable stock status"),
        ("demo-lengths", "Self-test"),
        ("demo-ages", "Ages and fleets"),
    ],
)
def test_each_demo_builds_its_paper(tmp_path, name, heading):
    command("kobeflow", "run", ROOT / "config" / name / "study.yaml", "--results", tmp_path, cwd=tmp_path)
    assert table(tmp_path, "convergence")["converged"].all()
    text = pdf_text(tmp_path / "report.pdf")
    assert heading in text
    assert "is simulated" in text
    assert "Truth" in text


def test_every_stage_at_once_keeps_users_text_as_text(tmp_path):
    """The age-structured family also goes through a sensitivity, a grid and hindcast weights here."""
    folder = tmp_path / "study {x}"
    AgeSimulation(1, years=25).write(folder)
    quoted = '"{}"'.format(ODD.replace('"', '""'))
    for file, old in (("index", "Longline CPUE"), ("lengths", "Gillnet"), ("stock_recruit", "A"), ("catch", "Gillnet")):
        path = folder / f"{file}.csv"
        path.write_text(re.sub(rf"\b{old}\b", lambda _: quoted, path.read_text()))
    ages = yaml.safe_load((ROOT / "config/demo-ages/study.yaml").read_text())["models"]["ages"]
    ages |= {"errors": {}, "fleets": {ODD: {"catch": ["Longline", ODD], "indices": [ODD]}}}
    ages["priors"] |= {
        "steepness": {"uniform": [0.4, 0.9]},
        "M": {"fixed": 0.3},
        "Linf": {"fixed": 172},
        "growth_k": {"fixed": 0.3},
    }
    at_age = {"table": "at_age.csv", "selectivity_periods": {"selectivity_late": 1980}}
    scenario = {
        "table": "stock_recruit.csv",
        "recruit_age": 1,
        "ssb_cv": 0.2,
        "f_cv": 0.1,
        "description": ODD,
        "at_age": at_age,
    }
    grid = {
        "factors": {"recruitment": {ODD: "ricker", "plain": "beverton_holt"}},
        "random": {"priors.M.fixed": {"uniform": [0.25, 0.35]}, "weight_a": {"normal": {"mean": 1.6e-8, "cv": 0.01}}},
        "draws": 1,
        "weights": ["hindcast"],
    }
    # The second level of each factor is sound alone, and impossible with the other's.
    failing = {"of": "pool", "factors": {"production_limit": [0.1, 0.45], "shape": ["schaefer", "fox"]}}
    study = write_study(
        folder,
        stock={"name": ODD, "unit": "$t_<b>"},
        models={ODD: ages, "pool": PELLA_TOMLINSON},
        lengths={"table": "lengths.csv", "Linf": 172, "L50": 107, "L95": 128, "M_K": 1},
        trend={"name": ODD},
        stock_recruit={"scenarios": {ODD: scenario, "B": scenario}, "candidates": ["BHU", "RKU"]},
        sensitivities={ODD: {"vary": "plus_age", "values": [8]}},
        grids={ODD: grid, "failing": failing},
        retrospective={"peels": 1},
        projections={"years": 3},
    )
    results = tmp_path / "out"
    command("kobeflow", "run", study, "--results", results, cwd=tmp_path)
    assert {path.name for path in tmp_path.iterdir()} - {".snakemake"} == {"study {x}", "out"}
    html = (results / "report.html").read_text()
    assert "<script>x" not in html
    for markup in (html, zipfile.ZipFile(results / "report.docx").read("word/document.xml").decode()):
        assert " ".join(unescape(re.sub("<[^>]*>", "", markup)).split()).count(ODD) > 20
    text = pdf_text(results / "report.pdf")
    assert text.replace(" ", "").count(ODD.replace(" ", "")) > 10
    assert "Of the 4 members, 3 converged" in text
    assert "production_limit: it must be below" in text
    assert not any(re.search(r'(^|,)"?=', file.read_text(), re.M) for file in (results / "tables").iterdir())
    assert ODD in set(table(results, "grid_settings")["level"])
