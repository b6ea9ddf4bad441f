import pytest
from small_papers import words_of

from kobeflow.report.sections.index_agreement import IndexAgreement


def said(*verdicts, study=None):
    numbers = {"shared_years": 9, "correlation": -0.8, "trend_difference": 0.05, "lower": 0.02, "upper": 0.08}
    pairs = [
        {"index": "a", "other_index": f"b{position}", "source": "study", "verdict": verdict} | numbers
        for position, verdict in enumerate(verdicts)
    ]
    return words_of(IndexAgreement, study=study, index_agreement=pairs)


def test_there_is_nothing_to_say_without_a_pair():
    assert said() == ""


def test_each_conflict_is_named():
    text = said("conflict", "trends differ", "conflict")
    assert "There is conflict: a with b0; a with b2. A model must then choose" in text
    assert "The trends differ in size for a with b1." in text
    assert "| a | b0 | 9 | −0.80 | 5.0 (2.0–8.0) | Conflict |" in text


def test_no_conflict_is_claimed_only_if_some_pair_was_compared():
    assert "No pair conflicts. Of the 2 pairs, one shares fewer than five years" in said("agree", "too few years")
    alone = said("too few years")
    assert "The two indices share fewer than five years" in alone
    assert "No pair conflicts" not in alone


@pytest.mark.parametrize(("n_short", "is_left_out"), [(14, False), (15, True)])
def test_a_long_table_leaves_out_the_pairs_that_were_not_compared(n_short, is_left_out):
    text = said("agree", *["too few years"] * n_short)
    assert ("Pairs that share too few years are left out." in text) == is_left_out
    assert ("| – | Too few years |" in text) != is_left_out


def test_a_table_with_nothing_compared_is_left_out():
    assert said("too few years", "too few years") == (
        "No two indices share as many as five years, so their agreement cannot be judged."
    )


def test_it_is_kept_if_the_authors_refer_to_it(tmp_path):
    (tmp_path / "data.md").write_text("See @tbl-index-agreement.")
    assert "{#tbl-index-agreement}" in said("too few years", study={"report": {"prose": str(tmp_path)}})
