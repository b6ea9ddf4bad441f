"""The sources of the life history are words of the paper, and no settings of the analysis."""

import json

import pypandoc
import pytest
import yaml
from pydantic_core import to_jsonable_python
from support import ROOT

from kobeflow.errors import InputError
from kobeflow.loading.checks import check_study
from kobeflow.loading.citations import check_citations, keys_of
from kobeflow.loading.load import load_study
from kobeflow.pipeline.fits import FitJob
from kobeflow.pipeline.jobs import jobs_of
from kobeflow.pipeline.plan import Plan
from kobeflow.pipeline.priors import PRIOR_JOBS
from kobeflow.review.setting_changes import setting_changes
from kobeflow.review.stored import PROVENANCE, StoredRun

LIFE = yaml.safe_load((ROOT / "config/demo/study.yaml").read_text(encoding="utf-8"))["prior_simulation"]["life_history"]
BIBLIOGRAPHY = r"""
@Article{ doe2000 ,
  author = {Doe, J.}, title = {Fish}, year = 2000}
@comment{remark, title = {None}}
@Comment{ @article{within, title = {None}} }
% @article{retracted, title = {None}}
Words between entries % @article{also, title = {None}}
@string{journal = "Fish"}
@article{10.1093/icesjms/fsx, title = {A \{ and @misc{quoted, {b}}}, url = {a%20b}} @book{O'Neil+2000, title = {Cod}}
"""


def study_with(folder, sources, **simulation):
    years = range(2000, 2012)
    (folder / "catch.csv").write_text("year,catch\n" + "".join(f"{year},{year - 1900}\n" for year in years))
    (folder / "index.csv").write_text("year,cpue\n" + "".join(f"{year},{2030 - year}\n" for year in years))
    (folder / "own.bib").write_text(BIBLIOGRAPHY)
    study = {
        "version": 1,
        "name": "sources",
        "data": {"catch": "catch.csv", "index": "index.csv"},
        "prior_simulation": {"life_history": LIFE, "sources": sources, **simulation},
        "models": {"base": {"family": "pella_tomlinson", "priors": {"r": "derived"}}},
        "retrospective": {"peels": 1},
        "report": {"bibliography": "own.bib"},
    }
    (folder / "study.yaml").write_text(yaml.safe_dump(study))
    return load_study(folder / "study.yaml")


def settings_of_the_jobs(study, results):
    plan = Plan(study, results)
    plan.tables.read(now=True)
    return [to_jsonable_python(job.settings()) for job in jobs_of(plan, [*PRIOR_JOBS, FitJob])]


def as_stored(study, folder):
    record = {"study": study.model_dump(mode="json", exclude={"places"})}
    return StoredRun(folder, {PROVENANCE: json.dumps(record).encode()})


@pytest.mark.parametrize(("more", "is_same"), [({}, True), ({"max_r": 1}, False)])
def test_a_source_changes_neither_a_job_nor_the_analysis_that_is_compared(tmp_path, more, is_same):
    before = study_with(tmp_path, {})
    after = study_with(tmp_path, {"M": {"cite": "doe2000"}, "k": "Assumed"}, **more)
    assert (settings_of_the_jobs(before, tmp_path) == settings_of_the_jobs(after, tmp_path)) == is_same
    changes = setting_changes(as_stored(before, tmp_path), as_stored(after, tmp_path))
    assert changes.query("of_analysis").empty == is_same


@pytest.mark.parametrize(
    ("sources", "message"),
    [
        ({"M": {"cite": "doe200"}}, r"line \d+: .*no work has the key 'doe200'.*Did you mean 'doe2000'"),
        ({"M": {"cite": "fig-kobe"}}, "no work has the key 'fig-kobe'"),
        ({"M": {"cite": "a} *b*"}}, "sources.M.cite: .* is not a key that the paper can cite"),
        ({"M": {"cite": "@doe2000"}}, "Write one without the @"),
        ({"M": {"cite": "retracted"}}, "no work has the key 'retracted'"),
        ({"M": {}}, "give 'cite', 'text' or both"),
        ({"steepnes": "Assumed"}, "no parameter 'steepnes'. Did you mean 'steepness'"),
    ],
)
def test_mistakes(tmp_path, sources, message):
    with pytest.raises(InputError, match=message):
        check_study(study_with(tmp_path, sources), tmp_path)


def test_the_works_are_those_that_pandoc_finds():
    works = json.loads(pypandoc.convert_text(BIBLIOGRAPHY, "csljson", "biblatex"))
    assert list(keys_of(BIBLIOGRAPHY)) == [work["id"] for work in works]
    assert len(works) == 3


@pytest.mark.parametrize(
    "entry",
    [
        "@book{a, title={A},\n % note = {old,\n}",
        '@book{a, % one " and one }\n title={@book{c,}}, note={@book{d,}}}',
        '@book{a, title="5% of {"}all"}',
        "@book{a, title={5% of all}}",
        "@comment{5% of all}",
        '@string{share = "5%"}',
    ],
)
def test_a_per_cent_sign_hides_no_later_key(entry):
    bibliography = entry + "\n@book{b, title={B}}"
    works = json.loads(pypandoc.convert_text(bibliography, "csljson", "biblatex"))
    assert list(keys_of(bibliography)) == [work["id"] for work in works]
    assert works[-1]["id"] == "b"


def test_a_key_may_have_punctuation(tmp_path):
    study = study_with(tmp_path, {"M": {"cite": "10.1093/icesjms/fsx"}, "k": {"cite": "O'Neil+2000"}})
    check_citations(study)
    assert study.prior_simulation.sources["M"].cite == "10.1093/icesjms/fsx"


def test_the_marlin_cites_a_known_work_for_every_value():
    study = load_study(ROOT / "config/swpo-striped-marlin/study.yaml")
    check_citations(study)
    simulation = study.prior_simulation
    cited = {name for name, source in simulation.sources.items() if source.cite}
    assert cited == set(simulation.life_history.distributions())
