"""What the paper and the terminal say of the same assessment in JABBA or SPiCT."""

import math

import pytest
from small_papers import alt_texts, interval, statistics, words_of

from kobeflow.report.sections.managers import TranslatedSummary
from kobeflow.report.sections.peer.section import Peer, PeerHeadline, PeerLines, PeerOnSheet
from kobeflow.stored_tables.catalogue import declared


def row(quantity, ours, theirs, verdict, year=math.nan, **more):
    """A row of `peer_comparison`, for a posterior whose log SD is 0.2."""
    gap = math.log(ours / theirs) / 0.2
    cells = {"model": "base", "quantity": quantity, "year": year, "peer": theirs, "verdict": verdict}
    cells |= interval(ours) | {"difference": ours / theirs - 1, "difference_sds": gap, "left_sds": gap}
    return dict.fromkeys(declared("peer_comparison").columns, math.nan) | cells | more


def status(b_bmsy=1.4, f_fmsy=0.6, verdict="agrees", year=2020, **more):
    return [row("b_bmsy", 1.4, b_bmsy, verdict, year, **more), row("f_fmsy", 0.6, f_fmsy, "agrees", year)]


def advice(theirs, verdict):
    return row("ices_advice", 120, theirs, verdict, 2022, difference_sds=math.nan, lower=math.nan)


def said(kind, rows, program="JABBA", peer=None, study=None, **more):
    study = {"peer": {"program": program} | (peer or {})} | (study or {})
    return words_of(kind, study=study, **({"peer_comparison": rows} if rows else {}), **more)


def test_agreement_is_kept_off_the_first_page_and_given_no_reasons():
    rows = [*status(1.38), advice(115, "agrees")]
    assert said(PeerHeadline, rows) == ""
    assert said(PeerOnSheet, rows, peer={"added_priors": ["K"]}) == ""
    text = said(Peer, rows)
    assert "All 2 of our medians that can be compared are within 0.25 posterior SD of JABBA's." in text
    assert "may come" not in text


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (status(0.9, verdict="unexplained"), "yellow quadrant of the Kobe plot, and this assessment in the green."),
        (status(2.1, verdict="unexplained"), "B/BMSY in 2020 is 1.40 here and 2.10 in JABBA."),
        (
            [*status(), advice(80, "differs")],
            "ICES rule in 2022 is 120 t here and 80.0 t in JABBA (+50%).",
        ),
        ([row("b_bmsy", 1.1, 0.95, "unexplained", 2020), status()[1]], "our 95% intervals hold both of JABBA's ratios"),
        ([row("b_bmsy", 1.01, 0.99, "agrees", 2020), status()[1]], "though the estimates are close"),
    ],
)
def test_another_answer_reaches_the_first_page(rows, words):
    assert words in said(PeerHeadline, rows)


def test_the_quadrants_follow_the_threshold_and_advice_must_differ_beyond_chance():
    rows = [row("b_bmsy", 1.1, 0.95, "unexplained", 2020), status()[1], advice(100, "chance")]
    threshold = [{"model": "base", "year": 2020, "overfished_below": 0.5}]
    assert "quadrant" in said(PeerHeadline, rows)
    assert said(PeerHeadline, rows, study={"reference_points": {"overfished_below": 0.5}}, status=threshold) == ""
    assert "(+20%), which is within our Monte Carlo error." in said(PeerLines, rows)


@pytest.mark.parametrize("kind", [Peer, PeerLines])
def test_a_gap_from_jabba_is_not_put_down_to_skew(kind):
    rows = status(1.1, verdict="unexplained")
    text = said(kind, rows)
    assert "Little or none of the gap in B/BMSY in 2020 has a cause that this run could measure." in text
    assert "from Monte Carlo error in JABBA, whose chains are often short, or from later edits" in text
    assert "to the study, if there were any." in text
    assert "skew" not in text.lower()
    assert "from a listed departure" in said(kind, rows, peer={"differences": ["q is unbounded."]})


@pytest.mark.parametrize("kind", [Peer, PeerLines])
def test_a_gap_from_spict_is_taken_apart(kind):
    measured = {"mode": 1.3, "skew_sds": 0.37, "skew_sds_mc_error": 0.02}
    rows = [row("b_bmsy", 1.4, 1.1, "partly", 2020, priors_sds=0.4, left_sds=0.44, **measured)]
    effect = {"model": "base", "quantity": "b_bmsy"}
    priors = [
        effect | {"setting": "K", "shift": 0.1, "shift_sds": 0.5, "part_sds": 0.4},
        effect | {"setting": "r", "shift": -0.08, "shift_sds": -0.4, "part_sds": math.nan},
        effect | {"setting": "shape", "shift": 0.0, "shift_sds": 0.01, "part_sds": math.nan},
    ]
    text = said(kind, rows, "SPiCT", {"added_priors": ["K", "r", "shape"]}, peer_priors=priors)
    assert (
        "The gap in B/BMSY in 2020 is +1.21 SD. Skew, which is our median less our mode, makes +0.37 of it, and the "
        "added priors about +0.40 (mostly that on K). That leaves +0.44, whose cause was not measured."
    ) in text
    assert "from the prior on r, whose part cannot be told, from SPiCT's Laplace approximation" in text
    assert "The priors on K, r and the shape were added or narrowed: SPiCT's are flat or wider." in text
    if kind is Peer:
        assert "prior on K by one of its SDs changes B/BMSY in 2020 by about +10%; for that on r, it changes" in text
        assert "prior on the shape by one of its SDs moves status and yield by less than 0.25 SD." in text

    rows = [row("b_bmsy", 1.4, 1.29, "skew", 2020, left_sds=0.04, **measured)]
    text = said(kind, rows, "SPiCT")
    assert "That leaves +0.04, so the gap is accounted for, but the estimates still differ by +9%." in text
    assert "agreement" not in text
    assert "What is left" not in text


@pytest.mark.parametrize("kind", [Peer, PeerLines, PeerHeadline, PeerOnSheet])
def test_a_fit_that_did_not_converge_gets_no_reasons(kind):
    rows = status(0.9, verdict="unexplained")
    ours = said(kind, rows, diagnostics=statistics(converged=0))
    assert "Our fit did not converge (†), so the comparison cannot be relied on." in ours
    theirs = said(kind, rows, peer={"converged": False})
    assert "JABBA's fit did not converge, so the comparison cannot be relied on." in theirs
    assert "may come" not in ours + theirs


def test_inputs_alone_still_have_their_priors_and_departures_told():
    peer = {"added_priors": ["K"], "differences": [f"Setting {number}\n- differs." for number in range(8)]}
    text = said(Peer, [], "SPiCT", peer)
    assert "The study has none of its estimates to compare. The prior on K was added or narrowed" in text
    assert "Setting 7 - differs." in text
    assert said(PeerLines, [], "SPiCT", peer).endswith("Setting 5 - differs. The study file lists two more.")
    assert said(PeerLines, []) == ""


def test_an_updated_study_says_that_the_data_differ():
    rows = status(0.9, verdict="unexplained", year=2019)
    yearly = [{key: one[key] for key in declared("peer_trajectories").columns} for one in rows]
    assert "JABBA's series end in 2019 and ours in 2020" in said(PeerHeadline, rows, peer_trajectories=yearly)
    tables = {"peer_comparison": rows, "peer_trajectories": yearly}
    alt = alt_texts(Peer, study={"peer": {"program": "JABBA"}}, figures=["peer_trajectories"], **tables)
    assert "in 2019 is 1.40 here and 0.90 in JABBA" in alt["peer_trajectories"]


def test_a_model_other_than_the_base_is_named():
    rows = [one | {"model": "theirs"} for one in status(0.9, verdict="unexplained")]
    text = said(PeerHeadline, rows, peer={"model": "theirs"}, models=("base", "theirs"))
    assert "Model theirs and JABBA differ" in text
    assert "and model theirs in the green" in text


@pytest.mark.parametrize("kind", [Peer, PeerLines, PeerHeadline])
@pytest.mark.parametrize(
    ("rule", "words"),
    [
        ({"catch_fractiles": [0.35, 0.2]}, "The catch by the ICES rule in 2022 is 120 t"),
        ({"catch_fractiles": 0.2}, "The catch by the modified ICES rule in 2022 is 120 t"),
        ({"years": 2}, "The yearly catch by the modified ICES rule in 2022–2023 is 120 t"),
    ],
)
def test_the_advice_is_named_by_its_rule_and_its_years(kind, rule, words):
    study = {"projections": {"years": 3, "ices_rule": True, "ices": rule}}
    assert words in said(kind, [advice(80, "differs")], study=study)


def test_advice_that_is_the_peer_s_alone_is_not_given_our_rule():
    study = {"projections": {"years": 3, "ices_rule": True, "ices": {"years": 2}}}
    assert "also gives the catch advice in 2022, which" in said(Peer, [advice(80, "not_compared")], study=study)


@pytest.mark.parametrize("kind", [Peer, PeerLines, PeerHeadline])
def test_a_gap_from_spict_is_told_with_the_joint_mode(kind):
    """Our own mode can be further from the peer's than our median is."""
    skewed = {"mode": 1.6, "skew_sds": -0.67, "skew_sds_mc_error": 0.03}
    rows = [row("b_bmsy", 1.4, 0.9, "unexplained", 2020, **skewed)]
    rows.append(row("f_fmsy", 0.6, 0.6, "agrees", 2020, **skewed))
    reason = "Most of a posterior can lie far from that peak"
    text = said(kind, rows, "SPiCT")
    assert reason in text
    assert "explained" not in text
    assert kind is PeerHeadline or "This run did not measure that part of the gap" in text
    assert reason not in said(kind, rows, "JABBA") + said(kind, rows, "SPiCT", {"converged": False})


def test_the_sheet_tells_of_another_status_and_of_the_added_priors():
    text = said(PeerOnSheet, status(0.9, verdict="unexplained"), "SPiCT", {"added_priors": ["K"]})
    assert text.startswith("SPiCT gives another answer. B/BMSY in 2020 is 1.40 here and 0.90 in SPiCT")
    assert "The prior on K was added or narrowed: SPiCT's is flat or wider." in text


@pytest.mark.parametrize("kind", [Peer, PeerLines, PeerHeadline, PeerOnSheet])
def test_a_trimmed_study_says_that_the_data_differ(kind):
    rows = status(0.9, verdict="unexplained", peer_last_year=2022)
    assert "JABBA's series end in 2022 and ours in 2020" in said(kind, rows)
    assert "series end" not in said(kind, status(0.9, verdict="unexplained", peer_last_year=2020))


def test_managers_are_told_of_another_answer():
    rows = [*status(), advice(80, "differs")]
    assert "SPiCT, gives another answer: a yearly catch of 80.0 t." in said(TranslatedSummary, rows, "SPiCT")
    unconverged = said(TranslatedSummary, rows, "SPiCT", {"converged": False})
    assert "SPiCT, gives another answer: see the full paper." in unconverged
    of_two = said(TranslatedSummary, rows, "SPiCT", models=("base", "other"))
    assert "SPiCT, does not give the same answer as model base: see the full paper." in of_two
    assert "SPiCT" not in said(TranslatedSummary, [*status(), advice(115, "agrees")], "SPiCT")
