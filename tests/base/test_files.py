import re

import pandas as pd
import pypandoc
import pytest

from kobeflow.base.csv_tables import read_table, write_table
from kobeflow.base.files import figure_name, file_name, file_names, replacing


def test_text_survives_a_table_and_never_becomes_a_formula(tmp_path):
    names = ["0001", "NA", "=1+1", "-2", "@x", "'=quoted", "'plain", "a,b", "資源"]
    write_table(pd.DataFrame({"model": names, "value": -1.5}), tmp_path / "t.csv")
    assert read_table(tmp_path / "t.csv").to_dict("list") == {"model": names, "value": [-1.5] * len(names)}
    assert not re.search(r'^"?[=+\-@]', (tmp_path / "t.csv").read_text(), re.MULTILINE)


def test_file_names_are_safe_and_distinct():
    names = ["../up", "a/b", "a b", "a-b", "..", "資源", "$(x)", "{w}"]
    assert len({file_name(name) for name in names}) == len(names)
    assert all(re.fullmatch(r"[A-Za-z0-9][\w.-]*", file_name(name), re.ASCII) for name in names)
    assert (file_name("low_r.1"), figure_name("low_r")) == ("low_r.1", "low_r")
    assert "." not in figure_name("low_r.1")


def test_no_file_takes_a_name_that_windows_reserves():
    for name in ("con", "AUX", "Nul.2", "com1", "lpt9", "prn"):
        assert re.fullmatch(r"[\w-]+-[0-9a-f]{8}", file_name(name))
    assert [file_name(name) for name in ("conservative", "aux_index")] == ["conservative", "aux_index"]


def test_names_that_differ_only_in_case_get_their_own_files():
    files = file_names(["CPUE", "cpue", "survey"])
    assert len({file.casefold() for file in files.values()}) == 3
    assert files["survey"] == "survey"


def test_a_failed_write_keeps_the_old_file(tmp_path):
    (tmp_path / "a").write_text("old")
    with pytest.raises(OSError, match="full"), replacing(tmp_path / "a") as scratch:
        scratch.write_text("half")
        raise OSError("full")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("a", "old")]


@pytest.mark.parametrize(
    "name", ["low--r", "low__r", "low-_r", "low_-r", "a" * 39 + " cut at a space", "r 0.2", "資源"]
)
def test_pandoc_reads_a_reference_to_a_figure_of_any_name_whole(name):
    label = f"fig-trace-{figure_name(name)}"
    assert f'"citationId":"{label}"' in pypandoc.convert_text(f"See @{label}.", "json", "markdown")


def test_names_that_differ_only_in_their_hyphens_keep_their_own_figures():
    assert len({figure_name(name) for name in ("low-r", "low--r", "low---r")}) == 3
