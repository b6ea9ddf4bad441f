"""The sections on assumptions, sensitivities, modes and bounds."""

import pytest
from small_answers import BASE, bound, fit, goal, projected, projecting, tried, variant
from small_papers import alt_texts, chances, interval, plain, small_writer, statistics, words_of

from kobeflow.report.sections.assumptions import Assumptions
from kobeflow.report.sections.bounds import Bounds
from kobeflow.report.sections.modes import Modes, ModesSummary
from kobeflow.report.sections.sensitivities import Sensitivities
from kobeflow.report.sections.shifts import Shifts
from kobeflow.report.sections.summary import Summary

DEFAULT_R = [BASE | {"parameter": "r", "median": 0.3}]
FOX = {"vary": "shape", "values": ["fox"]}
DEPLETED = {"quantity": "depletion", "year": 2019, "prior": {"lognormal": {"median": 0.5, "log_sd": 0.2}}}
SHAPE = {"sensitivities": {"shape": FOX}}


def test_an_alternative_that_changes_nothing_is_listed_without_a_warning():
    text = words_of(Assumptions, assumptions=tried(b_bmsy=1.3), defaults=DEFAULT_R)
    assert "Model base has the default for r (median 0.3), which nobody chose" in text
    assert "by 20 points, or the advice by 15% and by more than twice its Monte Carlo error." in text
    assert "No rival assumption does so. Only one alternative was tried" in text
    assert "is in bold" not in text
    assert "| r | median 0.15, and not 0.3 | 1.30 | 0.60 | 20% | 25% |" in text


def test_a_fit_without_the_indices_does_not_pass_for_a_rival_that_was_tried():
    rows = tried("priors", "prior only", "sensitivity", b_bmsy=0.5, matters=["b_bmsy"])
    text = words_of(Assumptions, study={"sensitivities": {"priors": {"prior_only": True}}}, assumptions=rows)
    assert "No rival assumption was tried" in text
    assert "does so" not in text


def test_the_other_models_are_not_cleared_with_the_alternatives():
    aside = "other models are not counted here"
    assert aside not in words_of(Assumptions, assumptions=tried(), defaults=DEFAULT_R)
    assert aside in words_of(Assumptions, assumptions=tried(), defaults=DEFAULT_R, models=("base", "other"))


def test_an_alternative_with_no_status_and_no_advice_has_no_table_of_dashes():
    row = tried("process_error", "fresh")[0] | {"quantity": "green", "scenario": "catch 80", "year": 2022}
    rows = [row | {"value": 0.65, "assessed": 0.7}]
    text = words_of(Assumptions, study=projecting(), assumptions=rows, **projected())
    assert "Only the projections were repeated under another assumption." in text
    assert "is 65%, against 70%." in text
    assert "tbl-other_assumptions" not in text
    rows = [row | {"value": 0.35, "assessed": 0.7, "matters": 1}]
    summary = words_of(Summary, study=projecting(), assumptions=rows, convergence=[fit()], **projected())
    assert "(@sec-other_assumptions)" in summary


def test_an_alternative_that_matters_is_given_with_both_answers():
    moved = {"b_bmsy": 0.9, "overfished": 0.6, "advice": 0}
    rows = tried(converged=0, matters=moved, **moved)
    study = projecting(advice=[{"probability": 0.6}])
    text = words_of(Assumptions, study=study, assumptions=rows, defaults=DEFAULT_R, advice=[goal()])
    assert (
        "(median 0.15, and not 0.3†) moves the Kobe quadrant from green to yellow, the probability of being "
        "overfished from 20% to 60% and the advice from 123 to 0 t."
    ) in text
    assert "The assessment has only a default for r, which nobody chose for this stock." in text
    assert "priors.r" not in text
    assert "| As assessed | | 1.40 | 0.60 | 20% | 25% | 123 |" in text
    assert "Advice of 0 includes a goal that no catch meets. A dagger (†)" in text


def test_where_room_is_short_the_lesser_shifts_still_have_both_answers():
    study = {"sensitivities": {"slight": FOX, "great": FOX, "priors": {"prior_only": True}}}
    both = {"b_bmsy": 0.9, "overfished": 0.6}
    rows = tried("slight", "fox", "sensitivity", overfishing=0.5, matters=["overfishing"])
    rows += tried("great", "fox", "sensitivity", matters=both, **both)
    rows += tried("priors", "prior only", "sensitivity", matters=both, **both)
    writer = small_writer(study=study, assumptions=rows)
    text = plain(writer.text_of(Shifts(writer.context, most=1, brief=True)))
    assert text == (
        "The alternative run “great” (fox) moves the probability of being overfished from 20% to 60% "
        "and the Kobe quadrant from green to yellow. That reverses the status. "
        "“slight” (fox) moves the probability of overfishing from 25% to 50%."
    )


def test_an_unconverged_reversal_does_not_take_the_place_of_a_converged_one():
    study = {"sensitivities": {"stuck": FOX, "mixed": FOX}}
    rows = tried("stuck", "fox", "sensitivity", converged=0, overfished=0.95, matters=["overfished"])
    rows += tried("mixed", "schaefer", "sensitivity", converged=0, overfished=0.9, matters=["overfished"])
    rows += tried("mixed", "fox", "sensitivity", overfished=0.7, matters=["overfished"])
    writer = small_writer(study=study, assumptions=rows)
    first, rest = plain(writer.text_of(Shifts(writer.context, most=1, brief=True))).split("That reverses the status.")
    assert first.endswith("“mixed” (fox) moves the probability of being overfished from 20% to 70%. ")
    assert "“stuck” (fox†) moves the probability of being overfished from 20% to 95%. That would reverse" in rest


def test_an_unconverged_variant_is_not_counted_among_those_that_reverse_the_status():
    tables = variant("fox", converged=0, b_bmsy=0.5)
    tables["sensitivity_status"][0] |= chances(not_overfished=0.1)
    text = words_of(Sensitivities, study=SHAPE, **tables)
    assert "would reverse the status, but that fit did not converge." in text
    assert "reverses" not in text


def test_the_figures_of_sensitivities_give_the_range_of_the_variants():
    one = variant("fox", b_bmsy=0.9)
    alt = alt_texts(Sensitivities, study=SHAPE, figures=["sensitivity-shape"], **one)["sensitivity-shape"]
    assert "median B/BMSY is then 0.90, against 1.40" in alt
    both = {name: one[name] + rows for name, rows in variant("fox", "again", b_bmsy=1.7, f_fmsy=0.3).items()}
    study = {"sensitivities": {"shape": FOX, "again": FOX}}
    alt = alt_texts(Sensitivities, study=study, figures=["sensitivities"], **both)["sensitivities"]
    assert alt.endswith("median B/BMSY in 2020 is 0.90 to 1.70, and median F/FMSY is 0.30 to 0.60.")


@pytest.mark.parametrize(("b_bmsy", "verdict"), [(1.0, "stay in"), (0.99, "leave")])
def test_a_sensitivity_says_whether_the_medians_change_quadrant(b_bmsy, verdict):
    text = words_of(Sensitivities, study=SHAPE, **variant("fox", b_bmsy=b_bmsy))
    assert f"median B/BMSY is then {b_bmsy:.2f}, against 1.40" in text
    assert f"The medians {verdict} the green quadrant of the Kobe plot." in text
    assert "| As assessed | 1,000 | 0.400 | 100 | 1.40 (1.12–1.68) | 0.60 (0.48–0.72) | 70% |" in text


def left_out(**changes):
    """The arguments for a stock with an F/Fmsy of 0.999, and for variants with these changes to its status."""
    tables = {"sensitivity_estimates": [], "sensitivity_status": []}
    for name, (medians, shares) in changes.items():
        own = variant(name, "left out", **{"f_fmsy": 0.999} | medians)
        tables["sensitivity_estimates"] += own["sensitivity_estimates"]
        tables["sensitivity_status"].append(own["sensitivity_status"][0] | chances(**shares))
    study = {"sensitivities": {"left out": {"indices": "leave_one_out"}}}
    return {"study": study, "estimates": [BASE | {"quantity": "f_fmsy"} | interval(0.999)], **tables}


def test_a_variant_that_reverses_the_status_comes_first_with_its_size():
    given = left_out(
        same=({"f_fmsy": 1.003}, {}),
        higher=({"f_fmsy": 1.2}, {"f_below_fmsy": 0.45}),
        reversed=({"b_bmsy": 0.5}, {"not_overfished": 0.1, "green": 0.02}),
    )
    opening, rest = words_of(Sensitivities, **given).split("Each analysis refits")
    assert "One variant reverses the status" in opening
    assert "“reversed” moves the Kobe quadrant from green to yellow and the probability of being overfished" in opening
    assert "from 20% to 90%. The probability of the green quadrant is then 2%, against 70%." in opening
    assert "“same”" not in opening and "“higher”" not in opening
    assert "leave the green quadrant of the Kobe plot for “reversed” (yellow) and “higher” (orange)." in rest
    assert "a change of less than 0.05 takes them across it for “same”." in rest


def test_no_reversal_is_claimed_for_a_nudge_or_for_a_fit_without_the_data():
    text = words_of(Sensitivities, **left_out(same=({"f_fmsy": 1.003}, {})))
    assert "on the edge of the green quadrant" in text
    assert not any(words in text for words in ("reverses", "medians leave", "medians stay"))
    given = left_out(priors=({"b_bmsy": 0.5}, {"not_overfished": 0.1}))
    given["study"] = {"sensitivities": {"left out": {"prior_only": True}}}
    assert "reverses" not in words_of(Sensitivities, **given)


def test_an_alternative_that_only_nudges_a_median_is_told_as_slight():
    rows = tried(f_fmsy=1.003, matters=["f_fmsy"])
    rows[1]["assessed"] = 0.999
    text = words_of(Assumptions, assumptions=rows, defaults=DEFAULT_R)
    assert "A change of under 0.05 in a median moves the Kobe quadrant from green to orange with another prior" in text
    assert "with another prior on r (median 0.15, and not 0.3)." in text
    assert "No rival assumption" not in text
    assert "Another prior" not in text


def test_several_sensitivities_share_one_table_and_mark_what_did_not_converge():
    study = {"sensitivities": {"shape": FOX, "priors": {"prior_only": True}}}
    first = variant("fox", K=2000)
    second = variant("prior only", "priors", converged=0)
    text = words_of(Sensitivities, study=study, **{name: first[name] + second[name] for name in first})
    assert "The parameters of the model were drawn from their priors alone." in text
    assert "is then 1.40†" in text
    assert "| Shape | fox | 2,000 | 100 |" in text
    assert "| Priors | prior only† | 1,000 |" in text
    assert "tbl-sensitivity-shape" not in text


def mode_tables(second, stored):
    shares = {1: (1 - second, 1), 2: (second, stored)}
    modes = [
        BASE | {"mode": mode, "stored": kept, "probability": share, "mc_error": 0.01, "MSY": 100}
        for mode, (share, kept) in shares.items()
    ]
    paths = [
        BASE | {"mode": mode, "quantity": quantity, "year": 2020} | interval(median)
        for mode, medians in {1: {"b_bmsy": 1.5, "f_fmsy": 0.4}, 2: {"b_bmsy": 0.5, "f_fmsy": 2.0}}.items()
        for quantity, median in medians.items()
    ]
    verdicts = [BASE | {"mode": 1, "index": "survey", "verdict": "believed"}]
    counts = {"diagnostics": statistics(modes=1 + stored), "convergence": [fit(modes=1 + stored)]}
    return {"posterior_modes": modes, "mode_trajectories": paths, "mode_indices": verdicts} | counts


def test_two_modes_are_each_given_with_their_probability():
    tables = mode_tables(second=0.3, stored=1)
    summary = words_of(ModesSummary, **tables)
    assert "The posterior has two modes" in summary
    assert "One, with a probability of 70%, follows survey, and puts B/BMSY at 1.50 (1.20–1.80)." in summary
    assert "Another, with a probability of 30%, puts B/BMSY at 0.50 (0.40–0.60)." in summary
    section = words_of(Modes, **tables)
    assert "| 1 | 70% | 1.50 (1.20–1.80) | 0.40 (0.32–0.48) | 100 | survey | – |" in section
    assert "over 1.5 times" in section
    assert "peels" not in section


def test_a_negligible_mode_is_reported_but_not_warned_of():
    tables = mode_tables(second=0.0001, stored=0)
    assert words_of(ModesSummary, **tables) == ""
    section = words_of(Modes, **tables)
    assert "found a mode with a probability below 0.1%" in section
    assert "| 2 | <0.1% |" in section


def test_the_refits_with_several_modes_are_named():
    assert words_of(Modes, convergence=[fit(), fit(peel=1)]) == ""
    assert "more than one mode: peel 1 of model base." in words_of(Modes, convergence=[fit(), fit(peel=1, modes=2)])
    fits = [fit(), fit(peel=1, modes=2), fit(peel=2), fit(peel=3, modes=2), fit("shape: fox", modes=2)]
    assert "more than one mode: peels 1 and 3 of model base; “shape: fox”." in words_of(Modes, convergence=fits)


@pytest.mark.parametrize(("indices", "is_said"), [("a", False), ("ab", True)])
def test_modes_ask_which_index_is_sound_only_if_there_are_several(indices, is_said):
    fitted = [BASE | {"index": name} for name in indices]
    assert ("which index is sound" in words_of(Modes, residual_checks=fitted, **mode_tables(0.3, 1))) == is_said


def test_only_the_bounds_that_are_pressed_on_are_listed():
    assert words_of(Bounds, bounds=[BASE | bound(pressed=0)]) == ""
    of_variant = bound(sensitivity="shape", variant="fox")
    text = words_of(Bounds, study=SHAPE, bounds=[BASE | bound()], sensitivity_bounds=[of_variant], **variant("fox"))
    assert "more than 5% of them lie beyond it, or more than 15% lie within a tenth of" in text
    assert "allowed twice those shares" in text
    assert "In the sensitivity “shape”, the variant presses on a bound" in text
    assert "| base | K | Upper soft bound | 5,000 | 8% | 30% |" in text
    assert "| shape: fox | K |" in text


def test_the_year_of_a_bound_is_whole_although_its_column_has_blanks():
    rows = [BASE | bound(), BASE | bound(quantity="depletion", key="soft_bounds.depletion", year=2019)]
    assert "| B/K in 2019 |" in words_of(Bounds, bounds=rows)


def test_the_name_of_a_sensitivity_is_escaped_once():
    study = {"sensitivities": {"low_r": FOX}}
    writer = small_writer(study=study, assumptions=tried("low_r", "fox", "sensitivity"))
    assert r"| Low\_r |" in writer.text_of(Assumptions(writer.context))


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ({"index_groups": {"north": ["a", "b"], "south": ["c"]}}, "groups of indices (north: a and b; south: c)"),
        ({"catch_only": True}, "was fitted with no index (@fig-sensitivity-shape"),
        ({"catch_only": [DEPLETED]}, "with no index, and with a prior on B/K in 2019 ("),
    ],
)
def test_a_sensitivity_says_what_it_changed(spec, words):
    assert words in words_of(Sensitivities, study={"sensitivities": {"shape": spec}}, **variant("other"))


def test_the_modes_of_another_model_are_warned_of():
    text = words_of(ModesSummary, models=("base", "other"), diagnostics=statistics("other", modes=2))
    assert "The posterior has more than one mode in model other." in text
