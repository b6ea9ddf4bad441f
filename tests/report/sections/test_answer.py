"""The warnings that the summary, the managers' page, the advice sheet and the terminal share."""

import math
import re
from contextlib import nullcontext

import pytest
from pydantic import ValidationError
from small_answers import (
    BASE,
    ENSEMBLE,
    GRID,
    basis,
    bound,
    check,
    ensemble,
    fit,
    goal,
    ices,
    member,
    options,
    projected,
    projecting,
    tried,
    variant,
)
from small_papers import (
    YEARS,
    alt_texts,
    chances,
    interval,
    plain,
    series,
    small_study,
    small_writer,
    statistics,
    words_of,
)
from small_stages import CONSTANT, in_a_loop, limit, trend_tables, untested
from support import write_study

from kobeflow import resources
from kobeflow.errors import InputError
from kobeflow.loading.checks import Checked
from kobeflow.loading.load import load_study
from kobeflow.report.arrangement import arranged
from kobeflow.report.sections.advice_sheet import AdviceSheet
from kobeflow.report.sections.discussion import Discussion
from kobeflow.report.sections.managers import Managers
from kobeflow.report.sections.not_advice import NotAdvice
from kobeflow.report.sections.paper import Paper
from kobeflow.report.sections.summary import Summary
from kobeflow.report.sections.terminal import RunChecks, RunResults

DOCUMENTS = (Summary, Managers, AdviceSheet)
POOLED = {"grids": GRID, "report": {"headline": {"grid": "g"}}}


def advised(study=None, **given):
    """A stock that is projected, and advised on by the ICES rule."""
    tables = projected() | {"advice": [ices()], "catch_options": options(), "convergence": [fit()]}
    tables |= {"acceptance": [check()], "trajectories": series(catch=(80, 80, 80))}
    return {"study": projecting(ices_rule=True) | (study or {})} | tables | given


def pooled(members=None, **given):
    tables = ensemble(members) | projected([ENSEMBLE], prefix="ensemble_")
    tables["ensemble_trajectories"].append(ENSEMBLE | {"quantity": "catch", "year": 2020} | interval(80))
    tables |= {"ensemble_advice": [ices(ENSEMBLE, catch=60.0)], "ensemble_catch_options": options(ENSEMBLE)}
    return advised(POOLED, **tables, **given)


def test_the_summary_gives_the_status_the_advice_and_the_outlook():
    text = words_of(Summary, **advised())
    assert "from 2018 to 2020, with a Bayesian state-space surplus production model" in text
    assert "fitted to the catch and one index of abundance." in text
    assert "at 1.40 (1.12–1.68) times BMSY" in text
    assert "below BMSY (overfished) is 20%." in text
    assert "above FMSY (overfishing) is 25%." in text
    assert "Advice. The ICES rule advises a catch of 75.0 t in 2021" in text
    assert "At a constant catch of 80.0 t from 2021 (a scenario, and not the advice), B/BMSY in 2022 is" in text
    assert "B/BMSY in 2022 is projected to be 1.50 (1.20–1.80)." in text
    assert "The reported catch in 2020, 80.0 t, was 80% of the median." in text
    assert "The fit converged. The model passes all 1 acceptance checks" in text


@pytest.mark.parametrize("kind", [*DOCUMENTS, RunResults, RunChecks, Discussion])
def test_a_sound_assessment_has_no_warning(kind):
    text = words_of(kind, **advised())
    for warning in ("not converge", "†", "fails", "bound", "priors alone", "rests on", "simulated", "More than one"):
        assert warning not in text
    for warning in ("beforehand", "not checked"):  # as the managers' page has them
        assert warning not in text


@pytest.mark.parametrize(
    ("kind", "warning"),
    [
        (Summary, "The fit did not converge (†), so none of these figures can be relied on."),
        (Managers, "Warning: 1 of 2 fits did not converge."),
        (AdviceSheet, "1 of 2 fits did not converge, among them the one that gives this advice."),
        (RunResults, "That fit did not converge (†)"),
        (Discussion, "That fit did not converge, so it supports no conclusion"),
    ],
)
def test_every_document_warns_of_an_unconverged_fit(kind, warning):
    tables = advised(convergence=[fit(converged=0), fit(peel=1)], diagnostics=statistics(converged=0))
    assert warning in words_of(kind, **tables)


def test_the_sheet_says_when_only_a_peel_did_not_converge():
    tables = advised(convergence=[fit(), fit(peel=1, converged=0)], diagnostics=statistics(unconverged_peels=1))
    text = words_of(AdviceSheet, **tables)
    assert "Convergence failed in 1 of 2 fits. The advice does not come from those. A dagger (†) marks" in text
    assert "among them" not in text


@pytest.mark.parametrize("kind", [*DOCUMENTS, RunResults])
def test_every_document_says_that_no_index_is_fitted(kind):
    writer = small_writer(**advised())
    writer.context.facts.base.fits_series = False
    text = plain(writer.text_of(kind(writer.context)))
    if kind is Managers:
        assert "only on the catch and on what was assumed beforehand, for no index of abundance was used." in text
    else:
        assert "on the catch and the priors alone, for no index is fitted." in text


@pytest.mark.parametrize("kind", [*DOCUMENTS, RunChecks, Discussion])
def test_every_document_names_a_failed_check(kind):
    failed = [check(), check("Hindcast MASE", "fail", statistic="mase")]
    text = words_of(kind, **advised(acceptance=failed))
    is_for_the_analyst = kind is RunChecks
    assert ("“Hindcast MASE”" in text) == is_for_the_analyst
    assert ("it predicts the index worse than the previous value does." in text) != is_for_the_analyst


@pytest.mark.parametrize("kind", [*DOCUMENTS, RunChecks])
def test_every_document_names_an_item_of_the_ices_list_that_was_not_checked(kind):
    rows = [
        check(item=1),
        check("Mean", "not applicable", statistic="osa_mean_p", item=3),
        check("Normality", statistic="osa_normality_p", item=3),
        check("Rho", "not applicable", statistic="mohn_rho_f_fmsy", item=4),
        check("Modes", "not applicable", statistic="other_modes", item=7),
    ]
    text = words_of(kind, **advised({"diagnostics": {"acceptance": "ices"}}, acceptance=rows))
    assert "passes all 2 checks of the ICES list that apply" in text
    if kind is Managers:
        assert "It was not checked on item 4 of the list, because it was not refitted to fewer years." in text
        assert "It was not checked on item 7 of the list, because no other answer was searched for." in text
    else:
        assert "was not checked on item 4, because it has no peels, or on item 7, because no search was made." in text


@pytest.mark.parametrize("kind", [*DOCUMENTS, Discussion])
def test_every_document_names_the_bounds_that_are_pressed_on(kind):
    rows = [BASE | bound(), BASE | bound(quantity="r", kind="prior limit", side="lower", limit=0.05)]
    text = words_of(kind, **advised(bounds=rows))
    if kind is Managers:
        assert (
            "The figures depend on limits that were set beforehand. "
            "The estimate of the size of the unfished stock is held down by an upper limit of 5,000. "
            "The estimate of how fast the stock can grow is held up by a lower limit of 0.05."
        ) in text
    else:
        assert "K presses on its upper soft bound of 5,000 and r presses on its prior's lower limit of 0.05" in text


@pytest.mark.parametrize("kind", [*DOCUMENTS, RunChecks])
def test_every_document_names_the_default_that_the_answer_rests_on(kind):
    rows = tried(b_bmsy=0.9, matters=["b_bmsy"])
    text = words_of(kind, **advised(assumptions=rows, defaults=[BASE | {"parameter": "r", "median": 0.3}]))
    assert "The answer rests on an assumption" in text
    other = "assumption about how fast the stock can grow" if kind in (Managers, AdviceSheet) else "prior on r"
    assert f"Another {other} (median 0.15, and not 0.3) moves the Kobe quadrant from green to yellow" in text
    assert "to yellow (B/BMSY from 1.40 to 0.90)." in text


@pytest.mark.parametrize("kind", [*DOCUMENTS, RunResults])
def test_every_document_says_what_share_of_the_removals_is_reported(kind):
    reported = {"reported_catch": 60.0, "reported_catch_mc_error": 1.2}
    tables = advised(
        projecting(ices_rule=True, reported_catch={"share": 0.8}),
        advice=[ices(**reported)],
        projection_basis=[basis(reported_share=0.8)],
    )
    text = words_of(kind, **tables)
    assert "60.0 t" in text
    assert "(Monte Carlo error 1.2 t), which means total removals of about 75.0 t" in text
    assert "Advice is in reported catch, taken to stay at 80% of them." in text


@pytest.mark.parametrize("kind", [*DOCUMENTS, RunResults])
def test_an_ensemble_gives_the_headline_with_its_excluded_and_its_multimodal_members(kind):
    text = words_of(kind, **pooled([member("a", modes=2), member("b"), member("c", converged=0)]))
    assert "the ensemble of 2 converged model variants, out of 3, in the grid “g”, under equal weights" in text
    words = ", the data fit more than one history" if kind is Managers else " the posterior has more than one mode."
    assert f"In 1 of the ensemble's 2 members{words}" in text
    assert "60.0 t" in text


@pytest.mark.parametrize("kind", [*DOCUMENTS, RunChecks])
def test_every_document_counts_the_members_that_press_on_a_bound(kind):
    text = words_of(kind, **pooled([member("a", at_bound="soft_bounds.K (upper)"), member("b")]))
    if kind is Managers:
        assert "In 1 of the ensemble's 2 members, an estimate is held by a limit that was set beforehand" in text
    else:
        assert "In the grid “g”, 1 of the 2 pooled members presses on a bound" in text


def test_an_ensembles_last_catch_is_its_members_mean():
    text = words_of(Summary, **pooled([member("a", last_catch=70), member("b", last_catch=110)]))
    assert "90.0 t (the weighted mean of the members' catches, which run from 70.0 to 110), was 90% of" in text
    assert "Model base, which the ensemble's members vary, passes" in text


def test_a_last_catch_that_is_not_known_is_not_compared_with_msy():
    catches = [BASE | {"year": year, "catch": catch} for year, catch in zip(YEARS, (80, 80, math.nan), strict=True)]
    assert "in 2020 was not recorded for the whole year." in words_of(Summary, **advised(model_catch=catches))


def test_the_summary_says_which_models_disagree_and_what_only_they_fail():
    estimates = [{"model": name, "quantity": "b_bmsy"} | interval(0.9) for name in ("low", "lower")]
    tables = {
        "models": ("base", "low", "lower"),
        "estimates": estimates,
        "convergence": [fit(), fit("low"), fit("lower")],
        "acceptance": [check(), check("Hindcast MASE", "fail", "low", "mase")],
        "diagnostics": statistics(mase=0.6, mase_p=0.99) + statistics("low", mase=1.0, mohn_rho_depletion=0.21),
    }
    text = words_of(Summary, **tables)
    assert "models low and lower find the stock overfished, and no model finds overfishing." in text
    assert "All 3 fits converged." in text
    assert "outside the limits for at least one quantity in model low." in text
    assert "are clearly better than a naive forecast for model base only." in text
    assert "One check fails only in other models (@tbl-failed): low." in text
    assert "fall in different Kobe quadrants" in words_of(Discussion, **tables)


@pytest.mark.parametrize(
    ("b_bmsy", "side"),
    [
        (0.294, "below Blim"),
        (0.299, "just below Blim"),
        (0.3, "at Blim"),
        (0.306, "between Blim and MSY Btrigger"),
        (0.494, "between Blim and MSY Btrigger"),
        (0.499, "just below MSY Btrigger"),
        (0.5, "at MSY Btrigger"),
        (0.506, "above MSY Btrigger"),
    ],
)
def test_the_sheet_places_the_stock_against_the_limit_and_the_trigger(b_bmsy, side):
    estimates = [BASE | {"quantity": "b_bmsy"} | interval(b_bmsy)]
    text = words_of(AdviceSheet, **advised(estimates=estimates, catch_options=options(b_bmsy=b_bmsy)))
    assert f"In 2020, fishing pressure was below FMSY, and the stock was {side}." in text
    assert f"At the start of 2021, the stock is forecast to be {side}." in text


@pytest.mark.parametrize(("f_fmsy", "side"), [(0.994, "below"), (0.999, "at"), (1.004, "at"), (1.006, "above")])
def test_the_sheet_gives_no_side_to_a_ratio_that_is_printed_as_one(f_fmsy, side):
    text = words_of(AdviceSheet, **advised(estimates=[BASE | {"quantity": "f_fmsy"} | interval(f_fmsy)]))
    assert f"fishing pressure was {side} FMSY" in text
    assert f"| {side.capitalize()} FMSY |" in text


@pytest.mark.parametrize(("f_fmsy", "is_said"), [(1.004, True), (1.006, False)])
def test_the_summary_says_when_a_verdict_rests_on_a_median_at_its_threshold(f_fmsy, is_said):
    estimates = [{"model": "other", "quantity": "f_fmsy"} | interval(f_fmsy)]
    text = words_of(Summary, models=("base", "other"), estimates=estimates)
    assert "model other finds overfishing." in text
    assert ("But in model other the median F/FMSY is on the threshold itself" in text) == is_said


@pytest.mark.parametrize("kind", [*DOCUMENTS, RunResults])
@pytest.mark.parametrize(("catch", "is_warned"), [(95.0, False), (95.1, True)])
def test_every_first_page_warns_of_advice_above_every_past_catch(kind, catch, is_warned):
    catches = [BASE | {"year": year, "catch": past} for year, past in zip(YEARS, (80, 95, 70), strict=True)]
    text = words_of(kind, **advised(advice=[ices(catch=catch)], model_catch=catches))
    first_page = text.split("# Catch scenarios")[0]
    assert ("more than was caught in any year assessed (at most 95.0 t, in 2019)" in first_page) == is_warned


@pytest.mark.parametrize(("catch", "is_warned"), [(79.0, False), (81.0, True)])
def test_an_ensembles_advice_for_a_goal_is_set_against_its_own_past_removals(catch, is_warned):
    tables = pooled() | {"ensemble_advice": [goal(ENSEMBLE, catch=catch)]}
    tables["study"] = projecting(advice=[{"probability": 0.6}]) | POOLED
    assert ("beyond what the data show" in words_of(Summary, **tables)) == is_warned


@pytest.mark.parametrize(
    ("f_from", "why"),
    [("point_estimates", "the stock is forecast to be"), ("each_draw", "over 35% of the draws put the stock")],
)
def test_the_sheet_says_why_there_is_no_catch(f_from, why):
    tables = advised(projecting(ices_rule=True, f_from=f_from), advice=[ices(catch=0.0, mc_error=0.0)])
    assert f"allows no catch in 2021, for {why} below Blim." in words_of(AdviceSheet, **tables)


def test_the_sheet_gives_the_range_of_the_other_models_advice():
    rows = [ices(), ices({"model": "high"}, catch=99.99), ices({"model": "low"}, catch=20.0)]
    text = words_of(AdviceSheet, **advised(advice=rows), models=("base", "high", "low"))
    assert "With the other models, the rule gives 20.0 to 99.9 t." in text


def test_a_draft_gives_no_advice_and_names_its_defaults():
    defaults = [BASE | {"parameter": "initial_depletion", "median": 1}, BASE | {"parameter": "K", "median": 8000}]
    writer = small_writer(**advised(defaults=defaults))
    assert "advises" in writer.text_of(RunResults(writer.context))
    assert "advises" not in writer.text_of(RunResults(writer.context, is_draft=True))
    checks = plain(writer.text_of(RunChecks(writer.context, is_draft=True)))
    assert "has default priors on initial depletion (unfished) and K (median 8,000 t)." in checks


def test_the_terminal_does_not_refer_to_a_table_of_the_paper():
    study = projecting(advice=[{"probability": [0.6, 0.8]}])
    tables = advised(study, advice=[goal(), goal(probability=0.8, headline=0)])
    assert "@tbl-advice-grid-1 gives the alternatives" in words_of(Summary, **tables)
    assert "@tbl" not in words_of(RunResults, **tables)


@pytest.mark.parametrize(
    ("upper", "words"),
    [
        (1500, "relative state is better determined than its absolute size"),
        (800, "absolute size is determined about as well as its relative state"),
        (600, "absolute size is better determined than its relative state"),
    ],
)
def test_size_or_state_is_called_better_determined_only_by_a_clear_margin(upper, words):
    size = {"model": "base", "quantity": "biomass", "median": 550, "lower": 500, "upper": upper}
    text = words_of(Discussion, estimates=[size])
    assert f"{upper / 500:.1f} times the lower end for the stock's size in 2020, and 1.5 times for its" in text
    assert words in text
    assert "A surplus production model has no ages." in text


def with_a_goal(**report):
    """A stock with both a goal, whose catch is 70, and the ICES rule, whose catch is 75."""
    study = projecting(ices_rule=True, advice=[{"probability": 0.6}]) | {"report": report}
    return advised(study, advice=[goal(catch=70.0), ices(entry=2)])


@pytest.mark.parametrize("kind", [Summary, Managers, RunResults])
def test_one_catch_is_the_advice_and_the_others_are_for_comparison(kind):
    advice, others = words_of(kind, **with_a_goal()).split("For comparison only.")
    assert "Advice. The largest constant catch" in advice
    assert "The total allowable catch (TAC) should then be at most 70.0 t a year in 2021–2022." in advice
    assert others.startswith(" The ICES rule would advise a catch of 75.0 t")

    advice, others = words_of(kind, **with_a_goal(advice_from="ices_rule")).split("For comparison only.")
    assert "Advice. The ICES rule advises" in advice
    assert "(TAC) should then be at most 75.0 t." in advice
    assert others.startswith(" The largest constant catch")
    assert "For comparison" not in words_of(kind, **advised())


def test_a_goal_that_no_catch_meets_gives_no_tac():
    tables = advised(projecting(advice=[{"probability": 0.6}]), advice=[goal(catch=math.nan, achieved=0.4)])
    assert "TAC" not in words_of(Summary, **tables)


def test_the_sheet_says_when_its_rule_does_not_give_the_advice():
    text = words_of(AdviceSheet, **with_a_goal())
    assert "for comparison only, and bases its advice on a stated goal. The largest constant catch" in text
    assert "for comparison" not in words_of(AdviceSheet, **with_a_goal(advice_from="ices_rule"))


@pytest.mark.parametrize("kind", DOCUMENTS)
def test_a_chosen_procedure_gives_the_advice(kind):
    given = untested({"p": CONSTANT}, report={"advice_from": "p"})
    text = words_of(kind, **advised(given.pop("study"), **given))
    assert re.search(r"“p” sets a (total allowable catch \(TAC\)|TAC) of 90.0 t for 2022", text)
    assert "comparison only" in text
    assert "rule advises" not in text


def by_procedure(kind, given):
    """What a document says of the advice, in a study that takes it from "b". The point on procedures is left out."""
    given["study"]["report"] = given["study"].get("report", {}) | {"advice_from": "b"}
    text = words_of(kind, **advised(given.pop("study"), **given))
    return re.search(r"“b” sets a (.*?)(For comparison only|# Stock development)", text)[1]


FIRST_PAGES = [*DOCUMENTS, RunResults]
TWO = {"a": CONSTANT, "b": CONSTANT}


@pytest.mark.parametrize("kind", FIRST_PAGES)
@pytest.mark.parametrize(
    ("columns", "warning"),
    [
        ({"fit_failed": 1}, "The model of “b” could not be fitted to the real data"),
        ({"mc_error": 13.0}, "The Monte Carlo error of the TAC of “b” is over 2% of it."),
        ({"dead_catch": 80.1}, "Under “b”, more would be removed than in any year assessed (at most 80.0 t, in 2018)"),
    ],
)
def test_the_advice_has_the_warnings_of_the_chosen_procedure_and_of_no_other(kind, columns, warning):
    sound = {"limit": 90.0, "dead_catch": 80.0}
    assert warning in by_procedure(kind, untested(TWO, [limit("a", **sound), limit("b", **sound | columns)]))
    of_a_rival = by_procedure(kind, untested(TWO, [limit("a", **sound | columns), limit("b", **sound)]))
    assert of_a_rival.strip(" -").endswith("for 2022, although the procedure was not tested by simulation.")


@pytest.mark.parametrize("kind", FIRST_PAGES)
@pytest.mark.parametrize(
    ("on_base", "on_odd", "ending"),
    [
        ("met", "close", "."),
        ("missed", "met", ", although the procedure misses an objective on the reference operating model."),
        ("met", "missed", ", although the procedure misses an objective on the operating model “odd”."),
        (None, None, ", although the procedure was not tested by simulation."),
    ],
)
def test_the_advice_says_how_its_procedure_fared_beside_a_robust_rival(kind, on_base, on_odd, ending):
    given = in_a_loop({"base": ["met", on_base], "odd": ["met", on_odd]})
    given["procedure_ranking"] = [row for row in given["procedure_ranking"] if row["verdict"]]
    assert f"90.0 t for 2022{ending}" in by_procedure(kind, given)
    given["study"] = {"procedures": TWO, "evaluation": {}, "report": {"advice_from": "b"}}
    assert f"That is the advice{ending}" in words_of(Summary, **given)


@pytest.mark.parametrize("kind", FIRST_PAGES)
def test_the_advice_says_which_catch_a_procedure_limits(kind):
    discarding = untested(TWO, management={"discards": {"share": 0.2, "survival": 0.5}})
    assert "90.0 t of catch, with the discards that survive, for 2022" in by_procedure(kind, discarding)
    reported = untested(TWO, **projecting(ices_rule=True, reported_catch={"share": 0.8}))
    reported["projection_basis"] = [basis(reported_share=0.8)]
    assert "90.0 t of reported catch, for 2022" in by_procedure(kind, reported)


@pytest.mark.parametrize(("catch", "is_warned"), [(80.0, False), (81.0, True)])
def test_the_sheet_warns_of_a_goals_advice_above_every_past_catch(catch, is_warned):
    given = with_a_goal()
    given["advice"][0]["catch"] = catch
    assert ("beyond what the data show" in words_of(AdviceSheet, **given)) == is_warned


@pytest.mark.parametrize(
    ("report", "catch", "row"),
    [
        ({}, 70.0, "2021–2022 | Stated goal | 70.0"),
        ({}, math.nan, "2021 | Stated goal | None meets it"),
        ({"not_advice": True}, 70.0, "2021–2022 | Stated goal (an example) | 70.0"),
        ({"advice_from": "ices_rule"}, 70.0, "2021 | MSY rule, as on this sheet | 75.0"),
        ({"advice_from": "p"}, 70.0, "2022 | Procedure “p” | 90.0"),
    ],
)
def test_the_history_records_the_advice_and_not_a_catch_for_comparison(report, catch, row):
    given = with_a_goal(advice_history={2020: {"tac": 60}}, **report)
    given["advice"][0]["catch"] = catch
    given |= untested({"p": CONSTANT}, **given["study"])
    text = words_of(AdviceSheet, **given)
    assert f"| 2020 | – | – | 60 | 80.0 | | {row} | – | – | :" in text
    assert ("# Basis of the rule" in text) == ("MSY rule" not in row)


@pytest.mark.parametrize("is_example", [True, False])
def test_an_example_is_not_called_plain_advice(is_example):
    given = untested({"p": CONSTANT}, report={"advice_from": "p", "not_advice": is_example})
    given = advised(given.pop("study"), **given)
    name = "example of advice" if is_example else "advice"
    assert f"bases its {name} on a management procedure" in words_of(AdviceSheet, **given)
    by_the_rule = advised({"report": {"not_advice": is_example}})
    assert f"# {name.capitalize()} on fishing opportunities" in words_of(AdviceSheet, **by_the_rule)
    assert f"That is the {name}," in words_of(Managers, **given)


@pytest.mark.parametrize("word", ["off", "0", "n", "No", "F", "false", "on", "1", "y", "TRUE"])
def test_the_notice_is_switched_as_any_other_key_is(word):
    study = small_study(["base"], {"report": {"not_advice": word}, "models": {"base": {"index_after_catch": word}}})
    assert study.report.not_advice is study.models["base"].index_after_catch


def test_managers_are_told_that_the_ranges_rest_on_the_model():
    assert "If the model is right, ranges in brackets have a 95%" in words_of(Managers, **advised())
    assert "If the models are right, ranges in brackets have a 95%" in words_of(Managers, **pooled())


@pytest.mark.parametrize(
    ("kind", "figure"), [(Summary, "managers"), (Managers, "managers"), (AdviceSheet, "advice-sheet")]
)
def test_a_first_pages_figure_says_what_it_shows(kind, figure):
    catches = [BASE | {"year": year, "catch": past} for year, past in zip(YEARS, (80, 95, 70), strict=True)]
    alt = alt_texts(kind, figures=[figure], **advised(model_catch=catches))[figure]
    assert "Median B/BMSY goes from 1.60 in 2018 to 1.40 in 2020, with a low of 1.20 in 2019." in alt
    assert "Median F/FMSY goes from 0.50 in 2018 to 0.60 in 2020, with a peak of 0.90 in 2019." in alt
    if kind is AdviceSheet:
        assert "in t, goes from 80.0 in 2018 to 70.0 in 2020, with a peak of 95.0 in 2019." in alt
    else:
        assert "green quadrant in 2020 is 70%, and of the red 15%." in alt
        assert "green quadrant in 2020 is 55%" in alt_texts(kind, figures=[figure], **pooled())[figure]


def test_the_figures_for_managers_of_a_study_with_no_model_say_what_they_show():
    given = untested({"p": CONSTANT}, data={"catch": "catch.csv", "index": "index.csv"}, trend={"index": "index.csv"})
    alts = alt_texts(Managers, models=(), figures=["trend", "procedure-curves"], **given, **trend_tables())
    assert alts["trend"].endswith("is 1.00 throughout, and the probability of a decline is 93%.")
    assert alts["procedure-curves"].endswith("From the real data, “p” gives 90.0 t for 2022.")


@pytest.mark.parametrize("kind", [*DOCUMENTS, RunChecks])
@pytest.mark.parametrize(
    ("overfished", "converged", "words"),
    [
        (0.8, 1, "80%. That reverses the status. The assessment"),
        (0.8, 0, "80%. That would reverse the status, but that fit did not converge. The assessment"),
        (0.5, 0, "50%. That fit did not converge. The assessment"),
        (0.5, 1, "50%. The assessment"),
    ],
)
def test_a_refit_that_did_not_converge_reverses_nothing(kind, overfished, converged, words):
    rows = tried(converged=converged, overfished=overfished, matters=["overfished"])
    text = words_of(kind, **advised(assumptions=rows, defaults=[BASE | {"parameter": "r", "median": 0.3}]))
    assert words in text
    assert ("Every fit converged." in text) == (kind is AdviceSheet and converged)


JPN = {"sensitivities": {"left out": {"indices": "leave_one_out"}}}


def left_out(overfished, **medians):
    """The tables of a sensitivity whose one variant has this probability of being overfished, against 20%."""
    tables = variant("without JPN", "left out", **medians)
    tables["sensitivity_status"][0] |= chances(not_overfished=1 - overfished)
    return tables


@pytest.mark.parametrize("kind", [*DOCUMENTS, RunChecks])
@pytest.mark.parametrize(("overfished", "is_told", "reverses"), [(0.39, 0, 0), (0.59, 1, 0), (0.61, 1, 1)])
def test_a_sensitivity_is_told_with_its_size_although_no_default_was_tested(kind, overfished, is_told, reverses):
    text = words_of(kind, **advised(JPN, **left_out(overfished)))
    size = f"“left out” (without JPN) moves the probability of being overfished from 20% to {overfished:.0%}."
    assert (size in text) == is_told
    assert ("That reverses the status." in text) == reverses
    assert ("(@sec-sensitivities)" in text) == (is_told and kind is Summary)
    assert "@tbl-other_assumptions" not in text


def test_a_sensitivity_of_a_model_with_no_part_in_the_answer_is_not_told():
    study = {"sensitivities": {"left out": {"indices": "leave_one_out", "of": "other"}}}
    assert "rests on" not in words_of(Summary, **advised(study, **left_out(0.9)), models=("base", "other"))


@pytest.mark.parametrize("kind", DOCUMENTS)
def test_what_reverses_the_status_comes_first_however_little_room_there_is(kind):
    study = {"sensitivities": {name: {"vary": "shape", "values": ["fox"]} for name in ("many", "reversing")}}
    many = {"f_fmsy": 1.1, "overfishing": 0.55, "overfished": 0.45, "advice": 60}
    rows = tried(matters=many, **many) + tried("K", "3000", matters=many, **many)
    rows += tried("many", "fox", "sensitivity", matters=many, **many)
    rows += tried("reversing", "fox", "sensitivity", overfished=0.8, matters=["overfished"])
    defaults = [BASE | {"parameter": name, "median": 0.3} for name in ("r", "K")]
    text = words_of(kind, **advised(study, assumptions=rows, defaults=defaults))
    first = text.split("The answer rests on assumptions")[1].split("Another")[0]
    assert "“reversing” (fox) moves the probability of being overfished from 20% to 80%. That reverses" in first


@pytest.mark.parametrize("kind", DOCUMENTS)
@pytest.mark.parametrize(("f_fmsy", "is_slight"), [(1.003, True), (1.05, False)])
def test_every_change_of_quadrant_is_named_and_a_nudge_is_called_one(kind, f_fmsy, is_slight):
    rows = tried(f_fmsy=f_fmsy, matters=["f_fmsy"])
    rows[1]["assessed"] = 0.999
    text = words_of(kind, **advised(assumptions=rows, defaults=[BASE | {"parameter": "r", "median": 0.3}]))
    assert "The answer rests on" in text
    assert "the Kobe quadrant from green to orange" in text
    assert "which nobody chose for this stock" in text
    assert ("A change of under 0.05" in text) == is_slight


@pytest.mark.parametrize("kind", DOCUMENTS)
def test_a_nudge_comes_last_and_does_not_hide_a_larger_change_of_the_same_sensitivity(kind):
    fox = {"vary": "shape", "values": ["fox"]}
    nudged = tried("both", "fox", "sensitivity", b_bmsy=0.99, f_fmsy=1.003, matters=["b_bmsy", "f_fmsy"])
    nudged[0]["assessed"] = 1.001
    nudged[1]["assessed"] = 0.999
    rows = [*nudged, *tried("both", "0.3", "sensitivity", overfished=0.45, matters=["overfished"])]
    rows += [row | {"assumption": "slight"} for row in nudged]
    text = words_of(kind, **advised({"sensitivities": {"both": fox, "slight": fox}}, assumptions=rows))
    larger, slight = text.split("A change of under 0.05")
    assert "“both” (0.3) moves the probability of being overfished from 20% to 45%" in larger
    moved = "a median" if kind is Summary else "an estimate"
    crossing = "moves the Kobe quadrant from green to red with “both” (fox) and “slight” (fox)."
    assert slight.startswith(f" in {moved} {crossing}")


@pytest.mark.parametrize("kind", DOCUMENTS)
def test_a_change_of_quadrant_is_not_hidden_by_a_weightier_alternative_of_the_same_default(kind):
    rows = tried("r", "0.6", advice=160, matters=["advice"]) + tried("r", "0.15", f_fmsy=1.15, matters=["f_fmsy"])
    text = words_of(kind, **advised(assumptions=rows, defaults=[BASE | {"parameter": "r", "median": 0.3}]))
    assert "(median 0.6, and not 0.3) moves" in text
    assert "(median 0.15, and not 0.3) moves the Kobe quadrant from green to orange" in text
    assert "The answer rests on an assumption" in text


@pytest.mark.parametrize("kind", DOCUMENTS)
def test_each_sensitivity_that_changes_the_quadrant_is_named_once_with_both_quadrants(kind):
    study = {"sensitivities": {name: {"vary": "shape", "values": ["fox"]} for name in "abcde"}}
    changed = {"f_fmsy": 1.2, "overfishing": 0.55, "matters": ["f_fmsy", "overfishing"]}
    rows = [row for name in "abcde" for row in tried(name, "fox", "sensitivity", **changed)]
    text = words_of(kind, **advised(study, assumptions=rows))
    sentences = re.split(r"\. ", text)
    for name in "abcde":
        (naming,) = [sentence for sentence in sentences if f"“{name}”" in sentence]
        assert "from green to orange" in naming


@pytest.mark.parametrize("kind", DOCUMENTS)
@pytest.mark.parametrize(("other", "is_told"), [(90, True), (150, False)])
def test_a_default_that_moves_the_advice_both_ways_is_told_both_ways(kind, other, is_told):
    rows = tried("r", "0.6", advice=200, matters=["advice"]) + tried("r", "0.15", advice=other, matters=["advice"])
    text = words_of(kind, **advised(assumptions=rows, defaults=[BASE | {"parameter": "r", "median": 0.3}]))
    assert "(median 0.6, and not 0.3) moves" in text
    assert ("(median 0.15, and not 0.3) moves" in text) == is_told


def test_each_document_follows_the_change_in_its_own_advice():
    of_goal = tried(advice=150, matters=["advice"])
    of_ices = of_goal[-1] | {"goal": "ices", "entry": 2, "value": 200, "assessed": 75}
    given = with_a_goal() | {"assumptions": [*of_goal, of_ices], "defaults": [BASE | {"parameter": "r", "median": 0.3}]}
    assert "moves the advice from 123 to 150 t." in words_of(Managers, **given)
    assert "moves the ICES advice from 75.0 to 200 t." in words_of(AdviceSheet, **given)


def test_what_to_set_is_told_only_in_the_terminal():
    given = with_a_goal(not_advice=True)
    given["study"] |= JPN
    given["advice"][0]["mc_error"] = 9.0
    given |= left_out(0.9)
    given |= {
        "assumptions": tried(b_bmsy=0.9, matters=["b_bmsy"]),
        "defaults": [BASE | {"parameter": "r", "median": 1}],
    }
    keys = ("priors.r", "sampler.samples", "report.advice_from", "report.not_advice", "weigh the alternatives")
    for key in keys:
        assert key in words_of(RunResults, **given)
        assert not any(key in words_of(kind, **given) for kind in DOCUMENTS)
    imprecise = pooled() | {"ensemble_advice": [ices(ENSEMBLE, mc_error=9.0)]}
    assert "raise the grid's kept_draws" in words_of(RunResults, **imprecise)
    assert "Notes" not in words_of(RunResults, **advised())
    assert "state a goal under projections.advice" in words_of(RunResults, study=projecting(), **projected())


@pytest.mark.parametrize("kind", [Managers, AdviceSheet, RunResults])
def test_an_example_says_first_that_it_is_not_advice(kind):
    text = words_of(kind, **advised({"report": {"not_advice": "It repeats a draft."}}))
    before, after = text.split("This is not management advice. It repeats a draft.")
    assert "probability" not in before
    assert "probability" in after
    assert "not management advice" not in words_of(kind, **advised())


@pytest.mark.parametrize("models", [("base",), ()])
@pytest.mark.parametrize(("stated", "opening"), [("true", ""), ("A *draft* @x", r" A \*draft\* \@x"), ("no", None)])
def test_the_paper_opens_with_that_notice_even_without_its_summary(models, stated, opening):
    given = untested({"p": CONSTANT}, report={"not_advice": stated, "leave_out": ["summary"]})
    given["study"]["data"] = {"catch": "catch.csv", "index": "index.csv"}
    writer = small_writer(models, **given)
    first = Paper(writer.context).parts[0]
    if opening is None:
        assert not isinstance(first, NotAdvice)
        return
    document = arranged(
        f"---\n---\n{writer.text_of(first)}\n# Summary {{#sec-summary}}", writer.context.study.report, {}
    )
    assert document.splitlines()[2] == f"**This is not management advice.**{opening}"


def test_every_shipped_study_says_that_it_is_not_advice():
    studies = {file.parent.name: load_study(file) for file in resources.CONFIG.glob("*/study.yaml")}
    assert [name for name, study in studies.items() if not study.report.not_advice] == []
    assert "found the stock overfished" in studies["swpo-striped-marlin"].report.not_advice


@pytest.mark.parametrize("kind", DOCUMENTS)
@pytest.mark.parametrize(
    ("time", "years", "words"),
    [
        (2020.75, [], "October 2020"),
        (2020.083333, [], "February 2020"),
        (2021.0, [], "January 2021"),
        (2020.9375, [{"year": 2020, "label": "2020/21"}], "month 12 of 2020/21"),
    ],
)
def test_the_start_of_the_last_step_is_given_by_its_month_and_not_as_the_end_of_the_data(kind, time, years, words):
    estimates = [BASE | {"quantity": "end_time", "median": time, "lower": time, "upper": time}]
    estimates += [BASE | {"quantity": name} | interval(0.7) for name in ("b_bmsy_end", "f_fmsy_end")]
    text = words_of(kind, **advised(estimates=estimates) | ({"years": years} if years else {}))
    assert f"In {words}, at the start of the last time step with data, " in text
    assert (f"| Start of the last time step, in {words} |" in text) == (kind is AdviceSheet)
    assert "end of the data" not in text.lower()
    assert f"{time:.2f}" not in text


def test_keywords_follow_the_summary():
    assert "Keywords: stock assessment; MSY" in words_of(
        Summary, study={"report": {"keywords": ["stock assessment", "MSY"]}}
    )
    assert "Keywords" not in words_of(Summary)


def test_the_sheet_summarises_each_year_and_marks_a_catch_that_was_not_observed():
    catches = [BASE | {"year": year, "catch": catch} for year, catch in zip(YEARS, (70, math.nan, 90), strict=True)]
    text = words_of(AdviceSheet, **advised(model_catch=catches))
    assert "| 2018 | 1.60 (1.28–1.92) | 70.0 | 0.50 (0.40–0.60) | | 2019 | 1.20 (0.96–1.44) | 80.0‡ | 0.90" in text
    assert "‡ Not observed" in text
    usual = words_of(AdviceSheet, **advised())
    assert "Not observed" not in usual
    assert "History" not in usual


def test_the_sheet_gives_the_history_of_advice_tac_and_catch():
    history = {2019: {"advice": 60, "tac": 65.5, "basis": "MSY approach"}, 2017: {"tac": 0}, 2020: {"advice": 70}}
    study = projecting(ices_rule=True, previous_tac=100) | {"report": {"advice_history": history}}
    assert (
        "| 2017 | – | – | 0 | – | | 2019 | MSY approach | 60 | 65.5 | 80.0 | | 2020 | – | 70 | 100 | 80.0 | "
        "| 2021 | MSY rule, as on this sheet | 75.0 | – | – |"
    ) in words_of(AdviceSheet, **advised(study))


@pytest.mark.parametrize(
    ("study", "words"),
    [
        ({"report": {"advice_from": "ices_rule"}}, "without 'projections.ices_rule'"),
        (projecting(ices_rule=True) | {"report": {"advice_from": "first_goal"}}, "without 'projections.advice'"),
        ({"report": {"advice_from": "ices"}}, "there is no procedure 'ices'"),
        ({"procedures": {"ices_rule": CONSTANT}, "report": {"advice_from": "ices_rule"}}, "Rename the procedure"),
        ({"report": {"advice_history": {2019: {"tac": 1}}}}, "only the advice sheet prints this"),
    ],
)
def test_a_key_that_names_advice_which_the_study_lacks_is_refused(study, words):
    with pytest.raises(ValidationError, match=words):
        small_study(["base"], study)


@pytest.mark.parametrize(
    ("history", "words"),
    [
        ({2007: {"tac": 100}}, r"advice_history.2007: this advice is for 2007"),
        ({2006: {"tac": 90}}, r"advice_history.2006.tac: 'projections.previous_tac' gives 100"),
        ({2006: {"tac": 100, "advice": 90}}, None),
    ],
)
def test_a_history_must_end_before_the_advice_and_agree_with_the_previous_tac(tmp_path, history, words):
    projections = {"ices_rule": True, "start_year": 2007, "previous_tac": 100}
    study = load_study(write_study(tmp_path, projections=projections, report={"advice_history": history}))
    with pytest.raises(InputError, match=words) if words else nullcontext():
        Checked(study, tmp_path)
