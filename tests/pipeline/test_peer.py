"""The `peer` block through a study file: its checks, its job, and what a change to it runs again."""

import zipfile

import pytest
from papers import SHORT, Paper
from support import write_study

from kobeflow.commands.describe import describe
from kobeflow.errors import InputError
from kobeflow.loading.load import load_study
from kobeflow.loading.named_files import named_files
from kobeflow.pipeline.graph import KINDS
from kobeflow.pipeline.jobs import jobs_of
from kobeflow.pipeline.plan import Plan
from kobeflow.review.archiving import make_archive

MODELS = {"base": {"family": "pella_tomlinson"}}
ESTIMATES = "quantity,year,estimate,lower,upper\nK,,20000,9000,50000\nshape,,2,2,2\nsigma_f,,0.2,,\nices_advice,,1,,\n"


def study_with(folder, table=ESTIMATES, **peer):
    (folder / "peer.csv").write_text(table, encoding="utf-8")
    block = {"program": "SPiCT", "version": "1.3.9", "estimates": "peer.csv"} | peer
    projections = {"years": 2, "ices_rule": True, "more_draws": 1}
    return write_study(folder, models=MODELS, retrospective={"peels": 0}, projections=projections, peer=block)


@pytest.mark.parametrize(
    ("peer", "message"),
    [
        ({"model": "bass"}, "peer.model: there is no model 'bass'.*base"),
        ({"added_priors": ["K", "sigma_f"]}, "peer.added_priors.*model 'base' has no prior 'sigma_f'"),
        ({"estimates": {"path": "peer.csv", "years": [1990, 2000]}}, "peer.estimates.years: this has no part"),
    ],
)
def test_a_mistake_in_the_block_is_placed(tmp_path, peer, message):
    with pytest.raises(InputError, match=message):
        load_study(study_with(tmp_path, **peer))


def test_check_says_what_was_read_and_left_out(tmp_path):
    study = load_study(study_with(tmp_path, ESTIMATES + "r,,NA,,\nb_bmsy,1994,1,,\nb_bmsy,1995,1,,\n"))
    lines = list(describe(study, tmp_path))
    assert "  Its estimates: K, shape, sigma_f, ices_advice, b_bmsy (1994–1995)" in lines
    assert "Notice: peer.csv: left out, for the estimate is missing or negative: row 6." in lines


def test_a_change_to_the_block_or_its_table_reruns_only_the_comparison_and_the_paper(tmp_path):
    def settings(*arguments, **peer):
        plan = Plan(load_study(study_with(tmp_path, *arguments, **peer)), tmp_path / "results")
        plan.tables.read(now=True)
        return {(job.rule, *job.wildcards.values()): job.offered() for job in jobs_of(plan, KINDS)}

    def rerun(after):
        return {job[0] for job in before if before[job] != after[job]}

    before = settings()
    assert rerun(settings(ESTIMATES.replace("20000", "21000") + "r,,NA,,\n")) == {"set_beside_peer", "provenance"}
    changed = settings(program="JABBA", added_priors=["K"], differences=["Another q."])
    assert rerun(changed) == {"set_beside_peer", "provenance", "figures", "write_report"}


def test_a_run_compares_and_an_archive_carries_the_table(tmp_path):
    file = study_with(tmp_path, added_priors=["K", "process_variance"], differences=["It has *no* bounds."])
    paper = Paper.of(file, tmp_path / "results")
    table = paper.tables["peer_comparison"].set_index("quantity")
    assert table.loc["K", "median"] == pytest.approx(paper.value("estimates", "median", quantity="K"))
    assert table.loc["ices_advice", "median"] == pytest.approx(paper.value("advice", "catch", goal="ices"))
    assert paper.value("peer_priors", "shift", setting="K", quantity="K") > 0
    assert paper.tables["peer_priors"]["shift"].notna().all()
    for text in (paper.summary, paper.sheet):
        assert "SPiCT gives another answer" in text
    section = paper.between("## Comparison with SPiCT", "# Discussion")
    assert "SPiCT also gives σF, which this run lacks" in section
    for text in (section, paper.ending, paper.summary, paper.sheet):
        assert "The priors on K and the process variance were added or narrowed" in text
    assert "Departure: It has *no* bounds." in paper.ending

    assert named_files(load_study(file, [], SHORT)).scripts == []
    make_archive(paper.stored(), tmp_path / "study.zip")
    with zipfile.ZipFile(tmp_path / "study.zip") as archive:
        assert archive.read("study/peer.csv").decode() == ESTIMATES
