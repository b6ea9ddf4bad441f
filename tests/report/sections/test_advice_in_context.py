"""What must be said beside the advice: its years, what it assumes, how the models differ, and what is not it."""

import math
import re

import pytest
from small_answers import BASE, ENSEMBLE, GRID, basis, check, ensemble, fit, goal, ices, options, projected, projecting
from small_papers import YEARS, chances, interval, plain, series, small_writer, statistics, words_of
from small_stages import CONSTANT, in_a_loop, untested

from kobeflow.report.sections.advice_sheet import AdviceSheet
from kobeflow.report.sections.closed_loop.headline import LoopHeadline
from kobeflow.report.sections.closed_loop.methods import LoopMethods
from kobeflow.report.sections.closed_loop.results import LoopResults
from kobeflow.report.sections.managers import Managers
from kobeflow.report.sections.projection_methods import ProjectionMethods
from kobeflow.report.sections.projections import Projections
from kobeflow.report.sections.reversals import Reversals
from kobeflow.report.sections.summary import Summary
from kobeflow.report.sections.terminal import RunResults

OTHER = {"model": "other"}
SUMMARIES = [Summary, Managers, RunResults]
GOAL = {"advice": [{"probability": 0.6}]}


def stock(settings=None, study=None, **given):
    """A stock with the ICES rule, and with any further settings of its projections."""
    tables = projected() | {"advice": [ices()], "catch_options": options(), "convergence": [fit()]}
    tables |= {"acceptance": [check()], "trajectories": series(catch=(80, 80, 80))}
    return {"study": projecting(**{"ices_rule": True} | (settings or {})) | (study or {})} | tables | given


def two_models(advice, settings=None, **given):
    return stock(settings, **projected([BASE, OTHER]) | given, advice=advice, models=("base", "other"))


def test_a_goals_tac_ends_in_the_goals_year_and_not_with_the_projections():
    given = stock({"years": 3, "advice": [{"probability": 0.6, "year": 2022}]}, advice=[goal()])
    assert "at most 123 t a year in 2021–2022." in words_of(Summary, **given)


@pytest.mark.parametrize("kind", [*SUMMARIES, AdviceSheet, Reversals])
@pytest.mark.parametrize(
    ("catch", "error", "span"),
    [(115.5, 1, "100 to 115"), (114.5, 1, None), (84.5, 1, "84.5 to 100"), (85.5, 1, None), (130.0, 20, None)],
)
def test_advice_that_differs_across_the_models_by_more_than_the_bar_and_than_chance(kind, catch, error, span):
    text = words_of(kind, **two_models([ices(catch=100.0), ices(OTHER, catch=catch, mc_error=error)]))
    assert ("The models disagree" in text) == bool(span)
    assert (f"The models disagree: on the same basis, they give {span} t." in text) == bool(span)
    for note in ("One of those two answers", "different catch series", "fits no index is left out"):
        assert note not in text


def test_only_the_advice_is_compared_across_the_models():
    advice = [goal(), ices(entry=2), goal(OTHER), ices(OTHER, entry=2, catch=200.0)]
    assert "The models disagree" not in words_of(Summary, **two_models(advice, GOAL))
    by_the_rule = two_models(advice, GOAL, study={"report": {"advice_from": "ices_rule"}})
    assert "they give 75.0 to 200 t." in words_of(Summary, **by_the_rule)


@pytest.mark.parametrize(
    ("own", "other", "is_said"), [(123.9, math.nan, True), (math.nan, 123.9, True), (math.nan, math.nan, False)]
)
def test_a_goal_that_only_some_models_can_meet(own, other, is_said):
    rows = [goal(whose, catch=catch, mc_error=catch / 100) for whose, catch in ((BASE, own), (OTHER, other))]
    text = words_of(Managers, **two_models(rows, GOAL))
    assert ("in at least one, no catch meets the goal, and in another it is met by 123 t." in text) == is_said
    assert ("The models disagree" in text) == is_said


def test_the_range_of_the_advice_is_in_reported_catch():
    rows = [ices(whose, reported_catch=catch, reported_catch_mc_error=1) for whose, catch in ((BASE, 60), (OTHER, 30))]
    bases = [basis(whose, reported_share=0.8) for whose in (BASE, OTHER)]
    given = two_models(rows, {"reported_catch": {"share": 0.8}}, projection_basis=bases)
    assert "they give 30.0 to 60.0 t." in words_of(Summary, **given)


def test_the_range_says_when_it_rests_on_other_catches_or_on_an_unconverged_fit():
    catches = [whose | {"year": year, "catch": catch} for whose, catch in ((BASE, 80), (OTHER, 160)) for year in YEARS]
    rows = [ices(), ices(OTHER, catch=150.0)]
    text = words_of(Summary, **two_models(rows, model_catch=catches, diagnostics=statistics("other", converged=0)))
    assert "150 t. One of those two answers is from a fit that did not converge. The models fit different catch" in text


@pytest.mark.parametrize(("catch", "is_said"), [(75.0, False), (100.0, True)])
def test_a_model_without_an_index_is_no_rival_for_the_advice(catch, is_said):
    rows = [ices(), ices(OTHER, catch=catch), ices({"model": "priors"}, catch=900.0)]
    writer = small_writer(**stock(advice=rows), models=("base", "other", "priors"))
    writer.context.facts.model("priors").fits_series = False
    text = plain(writer.text_of(Reversals(writer.context)))
    assert ("75.0 to 100 t. Any model that fits no index is left out." in text) == is_said
    assert "900" not in text


def pooled(catch, settings=None):
    tables = ensemble() | projected([ENSEMBLE], prefix="ensemble_")
    tables |= {"ensemble_advice": [ices(ENSEMBLE, catch=catch)], "ensemble_catch_options": options(ENSEMBLE)}
    return stock(settings, {"grids": GRID, "report": {"headline": {"grid": "g"}}}, **tables)


@pytest.mark.parametrize(("catch", "is_said"), [(60.0, True), (70.0, False)])
def test_an_ensembles_advice_is_set_against_the_single_models(catch, is_said):
    text = words_of(Summary, **pooled(catch))
    assert (f"the ensemble and the single models give {catch} to 75.0 t." in text) == is_said


@pytest.mark.parametrize("kind", SUMMARIES)
@pytest.mark.parametrize(
    ("settings", "interim", "words"),
    [
        ({"start_year": 2022}, "recent_catch", "80.0 t in 2021."),
        ({"start_year": 2023, "years": 3, "interim_catch": 90}, "catch", "90.0 t a year in 2021–2022."),
        ({"start_year": 2023, "years": 3, "interim_catch": [95, 90]}, "catch", "95.0 and 90.0 t a year in 2021–2022."),
        ({"start_year": 2022, "interim_f": "status_quo"}, "status_quo", "about 66.0 t in 2021."),
    ],
)
def test_the_catch_of_the_interim_years_is_given_with_the_advice(kind, settings, interim, words):
    given = stock(settings, projection_basis=[basis(interim=interim)], advice=[ices(year=settings["start_year"])])
    for year, catch in ((2021, 66), (2022, 80)):
        given["projections"].append(
            BASE | {"scenario": "catch 80", "quantity": "catch", "year": year} | interval(catch)
        )
    writer = small_writer(**given)
    text = plain(writer.text_of(kind(writer.context).advice_points))
    assert f"The projections assume a catch of {words}" in text
    assert "projections assume" not in words_of(kind, **stock())


def test_the_interim_catch_is_given_once_with_or_without_advice():
    for given in (stock({"start_year": 2022}), stock({"start_year": 2022, "ices_rule": False}, advice=[])):
        assert words_of(Summary, **given).count("The projections assume a catch of 80.0 t in 2021.") == 1
    assert "a catch of about 80.0 t in 2021." in words_of(Summary, **pooled(75.0, {"start_year": 2022}))


@pytest.mark.parametrize(
    ("management", "differs"),
    [
        ({"interim_catch": 100}, True),
        ({"interim_catch": 80}, False),
        ({}, False),
        # A fifth of a limit then survives.
        ({"interim_catch": 100, "discards": {"share": 0.4, "survival": 0.5}}, False),
        ({"interim_catch": 80, "discards": {"share": 0.4, "survival": 0.5}}, True),
    ],
)
def test_the_evaluation_says_when_its_interim_catch_is_not_the_projections(management, differs):
    given = in_a_loop({"base": ["met"]}, management=management, **projecting(start_year=2022))
    text = words_of(LoopMethods, **given, **projected())
    why = "That is dead catch, whereas a limit also counts the discards that survive. " * ("discards" in management)
    assert (f"The projections assume a catch of 80.0 t in 2021. {why}The catches differ, so" in text) == differs


@pytest.mark.parametrize("kind", [Summary, RunResults])
@pytest.mark.parametrize(("advice", "is_other"), [([goal()], True), ([goal(catch=80.04)], False), ([], False)])
def test_the_outlook_says_when_it_begins_and_that_it_is_not_the_advice(kind, advice, is_other):
    given = stock({"start_year": 2022, "ices_rule": False} | (GOAL if advice else {}), advice=advice)
    aside = " (a scenario, and not the advice)" if is_other else ""
    assert f"At a constant catch of 80.0 t from 2022{aside}, B/BMSY" in words_of(kind, **given)


@pytest.mark.parametrize(
    ("start_year", "words"),
    [(2021, "in 2021 at a constant catch of 160 t, in"), (2022, "in 2021, before the scenarios begin, in")],
)
def test_the_worst_shortfall_has_its_scenario_its_year_and_its_model(start_year, words):
    tables = projected([BASE, OTHER], {80: 0.7, 160: 0.1}, shortfall=0.01)
    for row in tables["strategy_matrix"]:
        if (row["model"], row["value"], row["year"]) == ("other", 160, 2021):
            row["shortfall"] = 0.49
    text = words_of(Projections, models=("base", "other"), study=projecting(start_year=start_year), **tables)
    assert f"most often {words} model other: in 49% of the replicates." in text


@pytest.mark.parametrize("is_the_advice", [True, False])
def test_the_sheet_sets_the_rules_catch_in_bold_only_if_it_is_the_advice(is_the_advice):
    report = {"report": {"advice_from": "ices_rule" if is_the_advice else "first_goal"}}
    writer = small_writer(**stock(GOAL, report, advice=[goal(catch=70.0), ices(entry=2)]))
    marked = writer.text_of(AdviceSheet(writer.context)).replace("\\", "")
    for words in ("# Advice on fishing opportunities", "advice for 2021", "**75.0 t**", "**ICES rule**", "**75.0**"):
        assert (words in marked) == is_the_advice
    for words in ("# For comparison: fishing", "does not give the advice, which is 70.0 t."):
        assert (words in marked) != is_the_advice


def test_a_single_models_catch_option_is_not_in_bold_where_an_ensemble_advises():
    writer = small_writer(**pooled(60.0))
    assert "**ICES rule**" in writer.text_of(AdviceSheet(writer.context))
    assert "**ICES rule**" not in writer.text_of(Projections(writer.context).options.catch_options)


def test_the_table_of_each_models_advice_has_the_rules_probability():
    text = words_of(Projections, **two_models([ices(achieved=0.6), ices(OTHER, achieved=0.62)]))
    assert "| base | ICES rule | 2021 | 60% | 75.0 | 1.5 | | other | ICES rule | 2021 | 62% |" in text
    assert "For the ICES rule, the probability is that of not overfishing at its catch." in text


@pytest.mark.parametrize(("history", "is_said"), [({}, True), ({2020: {"tac": 60}}, False)])
def test_the_sheet_says_when_no_history_was_supplied(history, is_said):
    text = words_of(AdviceSheet, **stock(study={"report": {"advice_history": history}}))
    assert ("No history of advice or TAC was supplied" in text) == is_said


@pytest.mark.parametrize(("label", "has_family"), [("Pella-Tomlinson", False), ("Yearly", True)])
def test_the_sheet_does_not_repeat_a_family_that_names_the_model(label, has_family):
    given = two_models([ices(), ices(OTHER)], study={"models": {"base": {"label": label}}})
    assert ("model of the Pella-Tomlinson family" in words_of(AdviceSheet, **given)) == has_family


@pytest.mark.parametrize(("largest", "printed"), [(1000, "92"), (999, "92.0")])
def test_a_column_of_large_catches_has_no_decimals(largest, printed):
    catches = [BASE | {"year": year, "catch": past} for year, past in zip(YEARS, (92, 0.4, largest), strict=True)]
    text = words_of(AdviceSheet, **stock(model_catch=catches))
    assert f"| {printed} |" in text
    assert "| 0.400 |" in text


@pytest.mark.parametrize(
    ("settings", "is_used"),
    [
        ({}, True),
        ({"catches": [90]}, False),
        ({"catches": [90], "recent_catch_multiples": [0.5]}, True),
        ({"catches": [90], "start_year": 2022}, True),
    ],
)
def test_the_methods_give_the_recent_catch_only_if_it_is_used(settings, is_used):
    text = words_of(ProjectionMethods, study=projecting(**settings), projection_basis=[basis()])
    assert ("Recent catch is" in text) == is_used


@pytest.mark.parametrize("settings", [{}, GOAL, {"ices_rule": True}])
def test_the_methods_say_how_advice_is_cut_only_if_there_is_some(settings):
    text = words_of(ProjectionMethods, study=projecting(**settings), projection_basis=[basis()])
    assert ("Advice is cut to three figures" in text) == bool(settings)


@pytest.mark.parametrize(
    ("verdicts", "words"),
    [
        (["met", "missed", "missed"], "The procedures “b” and “c” miss at least one."),
        (["met", *6 * ["missed"]], "Each of six procedures misses at least one."),
        (["met", "close"], None),
    ],
)
def test_the_summaries_name_the_procedures_that_miss_an_objective(verdicts, words):
    text = words_of(LoopHeadline, **in_a_loop({"base": verdicts}))
    assert words in text if words else "at least one" not in text.lower()


@pytest.mark.parametrize(
    ("verdict", "while_tuning", "is_said"),
    [("missed", 0.601, True), ("close", 0.601, True), ("met", 0.601, False), ("missed", 0.56, False)],
)
def test_a_miss_of_the_objective_that_was_tuned_to_is_explained_beside_the_verdict(verdict, while_tuning, is_said):
    tuned = CONSTANT | {"tune": {"constant": "catch", "between": [50, 150], "probability": 0.6}}
    row = {"procedure": "p", "operating_model": "base", "constant": "catch", "statistic": "p_green", "period": "all"}
    row |= {"target": 0.6, "value": 95.5, "outcome": "reached", "crossings": 1, "while_tuning": while_tuning}
    given = in_a_loop({"base": [verdict]}, {"p": tuned}, {("p", "p_green"): 0.55})
    text = words_of(LoopResults, procedure_tuning=[row], **given)
    assert ("The verdicts use fresh random numbers" in text) == is_said
    said = "60.1% while it was tuned to a P(green) of 60% in 2022–2050 on “base”, and gives 55.0% there on the"
    assert (said in text) == is_said
    assert "constant-catch rule to 95.5 t." in text


def test_the_trigger_that_lifts_the_bounds_has_its_value():
    change = {"change": {"down": 0.2, "below_trigger": False}}
    ramp = {"rule": {"ramp": {"limit": 0.4, "threshold": 0.9}}, "estimator": {"truth": {}}} | change
    text = words_of(LoopMethods, **untested({"p": ramp, "q": {"rule": {"rb": {"trigger": 2.5}}} | change}))
    assert "−20%, unless the estimated B/BMSY is below the trigger of 0.9 |" in text
    assert "−20%, unless the index is below the trigger of 2.5 |" in text


def outlooks(green, catch=80, **given):
    """Two models, of which the other ends its leading scenario with this probability of green."""
    base = projected()
    other = projected([OTHER], {catch: green})
    both = {name: base[name] + other[name] for name in base}
    return stock(advice=[ices(), ices(OTHER)], models=("base", "other"), **both | given)


@pytest.mark.parametrize(("green", "span"), [(0.04, "4% to 70%"), (0.91, "70% to 91%"), (0.51, None), (0.89, None)])
def test_an_outlook_on_which_the_models_disagree_has_its_range(green, span):
    for kind in (Summary, RunResults):
        text = words_of(kind, **outlooks(green))
        assert ("Across the models it is" in text) == bool(span)
        assert (f"is 70%. Across the models it is {span}." in text) == bool(span)
    text = words_of(Managers, **outlooks(green))
    assert ("The models disagree" in text) == bool(span)
    assert (f"The models disagree: at a constant catch of 80.0 t, they give {span} in 2022." in text) == bool(span)


def test_outlooks_at_different_catches_or_from_a_bad_fit_say_so():
    given = outlooks(0.04, catch=90, diagnostics=statistics("other", converged=0))
    assert "Across the models, each at its own level of fishing, it is 4% to 70%†." in words_of(Summary, **given)
    assert "each at its own level of fishing, they give 4% to 70%† in 2022." in words_of(Managers, **given)


def test_the_range_of_the_outlook_holds_the_ensembles_own():
    given = pooled(75.0) | projected([ENSEMBLE], {80: 0.3}, prefix="ensemble_")
    assert "Across the ensemble and the single model it is 30% to 70%." in words_of(Summary, **given)
    assert "they give 30% to 70% in 2022." in words_of(Managers, **given)


@pytest.mark.parametrize(("kind", "before"), [(Summary, "4% to 70%."), (Managers, "4% to 70% in 2022.")])
def test_the_range_of_the_outlook_says_when_the_models_fit_other_catches(kind, before):
    catches = [whose | {"year": year, "catch": catch} for whose, catch in ((BASE, 80), (OTHER, 160)) for year in YEARS]
    assert f"{before} The models fit different catch series" in words_of(kind, **outlooks(0.04, model_catch=catches))
    assert "different catch series" not in words_of(kind, **outlooks(0.04))


@pytest.mark.parametrize("kind", [Summary, Managers])
@pytest.mark.parametrize(("own", "is_said"), [(2017, True), (2018, False)])
def test_indices_that_end_years_before_the_catch_are_warned_of(kind, own, is_said):
    rows = [BASE | {"index": "survey", "year": year} for year in (2010, own)]
    rows.append(OTHER | {"index": "survey", "year": 2020})  # which has no part in the headline
    text = words_of(kind, **two_models([ices(), ices(OTHER)], index_fit=rows))
    assert (f"after {own}, so the change since then is inferred from the catch" in text) == is_said


@pytest.mark.parametrize("kind", [Summary, Managers])
@pytest.mark.parametrize(("safe", "words"), [(0.5, "was 50%."), (0.96, "was 4%."), (0.6, None)])
def test_a_last_year_unlike_the_one_before_is_given_with_it(kind, safe, words):
    rows = [BASE | {"year": 2019, "overfished_below": 1} | chances(f_below_fmsy=safe)]
    said = re.findall(r"A year earlier[^.]* (was [^.]*\.)", words_of(kind, **stock(status=rows)))
    assert said == ([words] if words else [])


@pytest.mark.parametrize(("of_member", "is_said"), [(2015, True), (2020, False)])
def test_an_ensemble_is_not_warned_of_where_its_members_may_fit_a_later_index(of_member, is_said):
    early = {"index": "survey", "year": 2015, "value": 1.0, "se": 0.2}
    tables = {"index": [early], "own_index": [early | {"set": 1, "year": of_member}]}
    tables["index_fit"] = [BASE | {"index": "survey", "year": 2015}]
    assert ("No index was fitted after 2015" in words_of(Summary, **pooled(75.0) | tables)) == is_said
    assert "No index was fitted after" not in words_of(Summary, **pooled(75.0) | {"index": [early]})
