"""What a fit prints at a prompt and in a notebook."""

import json

from kobeflow import api
from kobeflow.base.wording import significant
from kobeflow.result import Result


def test_a_fit_prints_the_estimates_of_the_tables(fitted):
    lines = {line.split()[0]: line.split()[-3:] for line in repr(fitted).splitlines()}
    for name in ("MSY", "b_bmsy", "f_fmsy"):
        assert lines[name] == [significant(value) for value in api.estimates(fitted).loc[name]]
    assert "Converged." in lines
    assert f"<td>{lines['MSY'][0]}</td>" in fitted._repr_html_()


def test_a_miss_is_said_first_and_a_name_stays_text(fitted, tmp_path):
    missed = Result(fitted.tree.copy())
    missed.tree.attrs["record"] = json.dumps(fitted.record | {"model": "<b>&", "misses": ["ESS"]})
    assert repr(missed).splitlines()[1].startswith("DID NOT CONVERGE (ESS)")
    assert "Converged" not in repr(missed)
    assert "Model &lt;b&gt;&amp;" in missed._repr_html_()
    missed.save(tmp_path / "fit.nc")
    assert "DID NOT CONVERGE" in repr(Result.open(tmp_path / "fit.nc", groups=()))
