"""The users' files are read once, and jobs get the same values without them."""

import shutil
from dataclasses import fields, is_dataclass

import numpy as np
import pandas as pd
import pytest
import yaml
from messy_tables import as_csv
from support import PELLA_TOMLINSON, ROOT, write_study

from kobeflow.commands.cli import main
from kobeflow.data.inputs import read_inputs
from kobeflow.data.lengths import read_lengths
from kobeflow.data.observations import read_observations
from kobeflow.data.recruits import read_recruitment
from kobeflow.data.sources import prepare_tables
from kobeflow.data.tidy import TIDY, read_record
from kobeflow.loading.checks import Checked
from kobeflow.loading.load import load_study


def same(a, b):
    if is_dataclass(a):
        return all(same(getattr(a, one.name), getattr(b, one.name)) for one in fields(a) if not one.metadata)
    if isinstance(a, dict):
        return list(a) == list(b) and same(list(a.values()), list(b.values()))
    if isinstance(a, list | tuple):
        return len(a) == len(b) and all(map(same, a, b))
    if isinstance(a, np.ndarray):
        return a.dtype == b.dtype and np.array_equal(a, b, equal_nan=a.dtype == float)
    return a == b


def saved(path, folder):
    study = load_study(path)
    if study.data.prepare:
        prepare_tables(study.data.prepare, {}, study.prepared_names(), folder / "prepared")
    checked = Checked(study, folder / "prepared")
    checked.readings.save(folder / TIDY, checked.record())
    for table in study.all_tables():
        table.file(folder / "prepared").write_text("spoilt")
    return study, checked


@pytest.mark.parametrize("name", [path.name for path in sorted((ROOT / "config").glob("demo*"))])
def test_every_reading_of_a_demo_survives_without_its_files(name, tmp_path):
    shutil.copytree(ROOT / "config", tmp_path / "config")
    study, checked = saved(tmp_path / "config" / name / "study.yaml", tmp_path)
    tidy = tmp_path / TIDY
    if study.lengths:
        assert same(read_lengths(study.lengths, tidy), checked.lengths)
    for scenario, spec in study.scenarios.items():
        assert same(read_recruitment(scenario, spec.series(), tidy), checked.recruitment[scenario])
    if study.data.catch:
        stored = read_inputs(study.data, tidy, checked._stand_in)
        assert stored.data.checksum() == checked.inputs.data.checksum()
        assert same([stored.weights, stored.truth], [checked.inputs.weights, checked.inputs.truth])
    assert read_record(tidy).roles


def test_every_pair_of_a_grids_tables_is_read(tmp_path):
    factors = {"data.catch": {"one": "catch.csv", "two": "c2.csv"}, "data.index": {"a": "index.csv", "b": "i2.csv"}}
    path = write_study(tmp_path, models={"base": PELLA_TOMLINSON}, grids={"g": {"factors": factors}})
    shutil.copy(tmp_path / "catch.csv", tmp_path / "c2.csv")
    shutil.copy(tmp_path / "index.csv", tmp_path / "i2.csv")
    study, _ = saved(path, tmp_path)
    design = study.design("g")
    for position in range(4):
        model = design.model(design.member(position))
        assert len(read_observations(study.data.observations(model.data), tmp_path / TIDY).indices)


CATCH, CPUE = [300, 420, 560, 700, 900, 1200, 1000, 650], [1.9, 2.3, 1.6, 1.8, 1.2, 1.1, 0.7, 0.9]


def test_init_writes_its_choice_so_that_a_new_column_changes_nothing(tmp_path, capsys):
    columns = {"catch": CATCH, "TAC": CATCH[::-1], "survey": CPUE, "se": [0.2] * 8}
    (tmp_path / "all.csv").write_text(as_csv(**columns))
    files = ["--catch", str(tmp_path / "all.csv"), "--index", str(tmp_path / "all.csv")]
    assert main(["init", str(tmp_path / "stock"), *files]) == 0
    study = tmp_path / "stock/study.yaml"
    assert "# Not used: TAC (headed as a limit or advice)" in study.read_text()
    assert yaml.safe_load(study.read_text())["data"] == {
        "catch": {"path": "all.csv", "columns": ["catch"]},
        "index": {"path": "all.csv", "columns": ["survey"], "error_columns": {"survey": "se"}},
    }
    before = Checked(load_study(study), tmp_path).inputs.data.checksum()
    (study.parent / "all.csv").write_text(as_csv(**columns, landings=CPUE, acoustic=CPUE[::-1], cv=[0.5] * 8))
    assert Checked(load_study(study), tmp_path).inputs.data.checksum() == before
    assert main(["check", str(study)]) == 0
    lines = [line.split(maxsplit=1) for line in capsys.readouterr().out.splitlines()]
    assert ["se", "SE of the logarithm (of 'survey')"] in lines
    assert ["acoustic", "not used (not under 'columns'; headed as a survey)"] in lines


def test_init_leaves_a_doubtful_choice_to_the_user(tmp_path, capsys):
    (tmp_path / "catch.csv").write_text(as_csv(x=CATCH, y=2 * pd.Series(CATCH)))
    assert main(["init", str(tmp_path / "stock"), "--catch", str(tmp_path / "catch.csv")]) == 1
    study = tmp_path / "stock/study.yaml"
    assert "# - x  # " in study.read_text()
    assert main(["check", str(study)]) == 1
    assert "stays at 2 times" in capsys.readouterr().err
