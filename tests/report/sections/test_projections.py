"""The advice, the catch options, the strategy matrices, the slider and the methods of projection."""

import math

import pytest
from small_answers import BASE, ENSEMBLE, basis, check, goal, ices, option, options, projected, projecting
from small_papers import alt_texts, interval, plain, small_writer, words_of

from kobeflow.report.sections.catch_options import CatchOptions, Interim
from kobeflow.report.sections.managers import Managers
from kobeflow.report.sections.projection_methods import ProjectionMethods
from kobeflow.report.sections.projections import Projections
from kobeflow.report.sections.scenarios import strategy_matrix
from kobeflow.report.web.parts import slider_section

ONE_GOAL = projecting(advice=[{"probability": 0.6}])
OTHER = {"model": "other"}
WITH_AGES = {
    "family": "age_structured",
    "maturity": [0, 1],
    "weight_a": 1e-8,
    "weight_b": 3,
    "errors": {"M": {"scale": 1}, "recruitment": {"scale": 2, "rho": 1}},
    "priors": {name: {"lognormal": {"median": 0.5, "log_sd": 0.1}} for name in ("R0", "M", "Linf", "growth_k")},
}


def advice_words(*rows, study=ONE_GOAL):
    return words_of(Projections, study=study, advice=list(rows), **projected())


@pytest.mark.parametrize(
    ("median", "words"),
    [(1.5, "rises from 1.40 in 2020 to 1.50"), (1.3, "falls from 1.40"), (1.404, "ends where it began, at 1.40")],
)
def test_the_stock_rises_falls_or_stays_as_it_is_printed(median, words):
    text = words_of(Projections, study=projecting(), **projected(b_bmsy=median))
    assert f"At a constant catch of 80.0 t, median B/BMSY {words}" in text
    assert "Management options" not in text


@pytest.mark.parametrize(("shortfall", "is_said"), [(0.0049, False), (0.005, True)])
def test_a_catch_that_the_stock_cannot_yield_is_told_of(shortfall, is_said):
    text = words_of(Projections, study=projecting(), **projected(shortfall=shortfall))
    assert ("Only a share of the stock can be caught in a year, so a small stock may not yield" in text) == is_said


def test_advice_is_cut_to_three_figures_with_its_error():
    assert (
        "The largest constant catch with a probability of at least 60% of being in the green quadrant in 2022 "
        "is 123 t (Monte Carlo error 1.5 t)."
    ) in advice_words(goal())


@pytest.mark.parametrize(("error", "is_warned"), [(2.0, False), (2.01, True)])
def test_imprecise_advice_is_warned_of(error, is_warned):
    assert ("That error is over 2% of the catch" in advice_words(goal(catch=100.0, mc_error=error))) == is_warned


@pytest.mark.parametrize(("achieved", "is_near"), [(0.579, False), (0.581, True)])
def test_a_goal_that_no_catch_meets_gives_no_number(achieved, is_near):
    text = advice_words(goal(catch=math.nan, mc_error=math.nan, achieved=achieved))
    assert (
        "No catch gives a probability of 60% of being in the green quadrant in 2022: even with none, it is 58%" in text
    )
    assert ("within Monte Carlo error of that goal" in text) == is_near


@pytest.mark.parametrize(
    ("b_bmsy", "catch", "could"), [(0.329, 20.0, "close"), (0.271, 0.0, "open"), (0.331, 20.0, "")]
)
def test_a_stock_on_the_ices_limit_is_warned_of(b_bmsy, catch, could):
    text = advice_words(ices(b_bmsy=b_bmsy, catch=catch, mc_error=0.0), study=projecting(ices_rule=True))
    assert ("the rule's limit of 0.3" in text) == bool(could)
    assert (f"another run could {could} the fishery" in text) == bool(could)


def test_a_grid_of_advice_is_by_probability_and_year():
    rows = [
        goal(),
        goal(year=2021, catch=200.0, mc_error=9.0, headline=0),
        goal(probability=0.5, catch=150.0, headline=0),
        goal(probability=0.5, year=2021, catch=math.nan, mc_error=math.nan, headline=0),
    ]
    text = advice_words(*rows, study=projecting(advice=[{"probability": [0.6, 0.5], "year": [2022, 2021]}]))
    assert "| Probability | 2021 | 2022 |" in text
    assert "| 50% | Not met | 150 ± 1.5 | | 60% | 200 ± 9.0 | 123 ± 1.5 |" in text
    assert "Some errors are over 2% of their catches. Not met: the goal is out of reach" in text


def test_each_model_has_its_own_advice_and_each_scenario_its_row():
    of_base = projected([BASE], greens={80: 0.7, 150: 0.31})
    of_other = projected([OTHER], greens={80: 0.55, 150: 0.12})
    text = words_of(
        Projections,
        models=("base", "other"),
        study=ONE_GOAL,
        figures=["scenarios", "scenarios-by-model"],
        advice=[goal(), goal(OTHER, catch=math.nan)],
        **{name: of_base[name] + of_other[name] for name in of_base},
    )
    assert "| base | Green quadrant | 2022 | 60% | 123 | 1.5 |" in text
    assert "| other | Green quadrant | 2022 | 60% | None meets it | – |" in text
    assert "| 80.0 t | 70% | 55% | | 150 t | 31% | 12% |" in text
    assert "the median stock is above BMSY for every model." in text


def with_the_ices_rule(*advice, study=None):
    """A stock that is projected at a catch of 80 t, and at the rule's F, where the probability of green is 33%."""
    tables = projected(greens={80: 0.7, 90: 0.33})
    for row in tables["strategy_matrix"][2:]:
        row |= {"scenario": "ICES rule", "control": "ices", "value": math.nan}
    return {"study": study or projecting(ices_rule=True), "figures": ["scenarios"], "advice": list(advice), **tables}


AT_ICES_CATCH = {"green": 0.53, "green_mc_error": 0.004, "not_overfished": 0.58, "not_overfished_mc_error": 0.004}


def test_the_matrices_tell_the_rules_catch_from_its_f():
    text = words_of(Projections, **with_the_ices_rule(ices(**AT_ICES_CATCH)))
    assert "| F of the ICES rule | 33% | 33% | | Advice, 75.0 t | 53% | – |" in text
    assert "| F of the ICES rule | 80% | 80% | | Advice, 75.0 t | 58% | – |" in text
    assert "at which the probability of not overfishing is 65%" in text
    assert "| F of the ICES rule | 75% | 75% | | Advice, 75.0 t | 65% | – |" in text
    assert "It is not the catch that the rule advises" in text
    assert "ICES" not in words_of(Projections, study=projecting(), figures=["scenarios"], **projected())


def test_managers_get_the_rules_catch_and_never_its_f():
    text = words_of(Managers, **with_the_ices_rule(ices(**AT_ICES_CATCH)))
    assert "| 80.0 t | 70% | 70% | | Advice, 75.0 t | 53% | – |" in text
    assert "33%" not in text
    as_released = words_of(Managers, **with_the_ices_rule(ices()))
    assert "| 80.0 t | 70% | 70% | :" in as_released


def test_the_advice_for_a_goal_has_its_own_row():
    study = projecting(ices_rule=True, advice=[{"probability": 0.6}])
    ladder = projected(greens={100: 0.66, 123: 0.61})["strategy_matrix"]
    ladder = [{key: value for key, value in row.items() if key != "leading"} for row in ladder]
    given = with_the_ices_rule(goal(), ices(entry=2, **AT_ICES_CATCH), study=study)
    text = words_of(Managers, ladder_matrix=ladder, **given)
    assert "| Advice, 123 t | 61% | 61% | | Catch by the ICES rule, 75.0 t | 53% | – |" in text


def test_the_year_of_the_rules_catch_is_never_spaced_out_of_a_matrix():
    given = with_the_ices_rule(ices(**AT_ICES_CATCH))
    writer = small_writer(**given)
    matrix = strategy_matrix(writer.context, writer.context.facts.base, "short", "green", most_years=1)
    assert matrix.probabilities.header == ["Scenario", 2021]


@pytest.mark.parametrize(("b_bmsy", "is_said"), [(1.004, True), (1.006, False)])
def test_a_stock_that_ends_on_its_threshold_is_said_to(b_bmsy, is_said):
    text = words_of(Projections, models=("base", "other"), study=projecting(), **projected([BASE, OTHER], None, b_bmsy))
    assert ("But in every model it is at that level itself" in text) == is_said


def option_words(kind, rows, most=None, study=None, **tables):
    writer = small_writer(study=projecting(ices_rule=True, **study or {}), catch_options=rows, **projected() | tables)
    return plain(writer.text_of(kind(writer.context, writer.context.facts.base, "options", most=most)))


def test_the_catch_options_are_compared_with_the_previous_tac():
    text = option_words(CatchOptions, options(), study={"previous_tac": 100})
    assert "| F/FMSY (2021) | B/BMSY (2022) | Risk below Blim | Stock change | TAC change |" in text
    assert "| ICES rule | 75.0 | 1.00 | 1.25 | 2% | −4% | −25% |" in text
    assert "which is a 35th percentile" in text
    assert "The TAC for 2020 was 100 t." in text
    assert "In the second row" not in text


@pytest.mark.parametrize(("shortfall", "is_marked"), [(0.049, False), (0.05, True)])
def test_an_option_that_the_stock_cannot_yield_is_marked(shortfall, is_marked):
    text = option_words(CatchOptions, [*options(), option("stated", 900, shortfall=shortfall)])
    assert ("| Stated catch ‡ | 900 |" in text) == is_marked
    assert ("‡ In at least 5%" in text) == is_marked


def test_a_short_table_keeps_the_ends_of_the_stated_catches():
    text = option_words(CatchOptions, [*options(), *(option("stated", catch) for catch in (10, 20, 30))], most=2)
    assert "| Stated catch | 10 |" in text
    assert "| Stated catch | 20 |" not in text
    assert "| Stated catch | 30 |" in text
    assert "The paper has all 3 stated catches." in text


@pytest.mark.parametrize(
    ("kind", "f_note", "catch"),
    [
        ("recent_catch", "Follows from the mean catch of 2018–2020", "80.0 | Assumed: the mean catch"),
        ("status_quo", "Assumed: status quo F", "80.0 (64.0–96.0) | Follows from status quo F"),
    ],
)
def test_the_intermediate_year_says_which_of_f_and_catch_is_assumed(kind, f_note, catch):
    at = BASE | {"scenario": "ICES rule", "year": 2021}
    paths = [at | {"quantity": "catch"} | interval(80), at | {"quantity": "f_fmsy"} | interval(0.5)]
    text = option_words(Interim, options(year=2022), projections=paths, projection_basis=[basis(interim=kind)])
    assert f"| F/FMSY (2021) | 0.50 (0.40–0.60) | {f_note} |" in text
    assert f"| Catch (2021), t | {catch}" in text
    assert "| B/BMSY (start of 2022) | 1.30 (1.00–1.60) |" in text


def test_the_methods_give_each_model_its_own_recent_catch_and_process_error():
    bases = [basis(), basis(OTHER, recent_catch=1234.4, process_error="ar1", autocorrelation=0.35, fits=3)]
    bases[0]["fits"] = 1
    study = projecting(start_year=2022, interim_catch=90)
    for row in bases:
        row["interim"] = "catch"
    text = words_of(ProjectionMethods, models=("base", "other"), study=study, projection_basis=bases)
    assert "projected for two years, to 2022. Within a scenario, each draw has eight replicates, which" in text
    assert "the projections of model other pool three fits" in text
    assert "for 2018–2020: 80.0 t for model base; 1,234 t for model other." in text
    assert "The scenarios begin in 2022. Until then the catch is 90 t." in text
    assert "Future process error for model base was resampled" in text
    assert "with an autocorrelation of 0.35." in text
    assert "or zero if they are fewer than five." in text
    assert "exceeds two percentage points is rounded to 5% or 10%" in text


def test_the_methods_quote_the_ices_rule_and_its_walk():
    walking = basis(future_f="added_walk", f_multiplier=1.2, f_log_sd=0.15)
    text = words_of(ProjectionMethods, study=projecting(ices_rule=True, future_f="walk"), projection_basis=[walking])
    assert "in proportion below half of BMSY, and stops fishing below 0.3 of it." in text
    assert "a random walk with a median SD of 0.15 a year in log F." in text
    assert "its last ten yearly changes" in text
    assert "the 35th percentile" in text


@pytest.mark.parametrize(("upper", "is_warned"), [(0.2, True), (0.2001, False)])
def test_the_methods_warn_of_fishing_at_an_fmsy_that_is_fixed(upper, is_warned):
    fmsy = BASE | {"quantity": "Fmsy", "median": 0.2, "lower": 0.2, "upper": upper}
    study = projecting(fmsy_multiples=[1])
    text = words_of(ProjectionMethods, study=study, estimates=[fmsy], projection_basis=[basis()])
    assert ("Fixed parameters leave no doubt about FMSY in the model" in text) == is_warned


def test_a_study_that_projects_nothing_has_no_such_methods():
    assert words_of(ProjectionMethods) == ""


def slider(study=ONE_GOAL, **tables):
    writer = small_writer(study=study, **tables)
    return slider_section(writer.context.study, writer.context.facts._tables)


def test_the_slider_opens_at_the_leading_catch_and_names_its_tables():
    html, sources = slider(advice=[goal()], **projected(greens={123: 0.6, 80: 0.7}))
    assert '<details class="step" name="catch">\n<summary>80.0 t</summary>' in html
    assert 'name="catch" open>\n<summary>123 t (advice: the most for 60% green in 2022)</summary>' in html
    assert "<tr><td>2022</td><td>80%</td><td>75%</td><td>60%</td><td>1.50 (1.20–1.80)</td>" in html
    assert 'class="warning"' not in html
    assert sources == ["strategy_matrix", "advice", "trajectories", "projections"]


@pytest.mark.parametrize(("acceptance", "is_warned"), [("ices", True), ("standard", False)])
def test_the_slider_warns_of_a_model_that_the_ices_list_rejects(acceptance, is_warned):
    study = ONE_GOAL | {"diagnostics": {"acceptance": acceptance}}
    html, _ = slider(study, acceptance=[check(result="fail")], **projected(greens={80: 0.7, 150: 0.3}))
    assert ("should not be used for advice" in html) == is_warned


def test_one_catch_makes_no_slider():
    assert slider(**projected()) == ("", [])


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("not_overfished", "of not being overfished (below 0.8 BMSY)"),
        ("b_above_bmsy", "of being above BMSY"),
        ("f_below_fmsy", "of fishing below FMSY"),
    ],
)
def test_advice_names_its_goal(name, words):
    study = projecting(advice=[{"probability": 0.6, "goal": name}]) | {"reference_points": {"overfished_below": 0.8}}
    assert f"at least 60% {words} in 2022 is 123 t" in advice_words(goal(goal=name), study=study)


def test_the_methods_warn_that_each_draws_own_fmsy_understates_the_risk():
    study = projecting(ices_rule=True, f_from="each_draw")
    text = words_of(ProjectionMethods, study=study, projection_basis=[basis()])
    assert "as if managers knew them without error, so the scenarios that use them understate the risk." in text
    assert "It reads the medians" not in text


@pytest.mark.parametrize(
    ("setting", "kind", "words"),
    [
        ({"interim_f": 0.25}, "f", "a stated F of 0.25."),
        ({"interim_f_multiple": 0.5}, "status_quo", "0.5 × status quo F,"),
    ],
)
def test_the_methods_give_the_f_of_the_intermediate_year(setting, kind, words):
    study = projecting(start_year=2022, **setting)
    text = words_of(ProjectionMethods, study=study, projection_basis=[basis(interim=kind)])
    assert f"Until then every draw is fished at {words}" in text


@pytest.mark.parametrize(("process_error", "forgets"), [("as_fitted", False), ("fresh", True)])
def test_the_methods_warn_of_forgetting_autocorrelated_recruitment(process_error, forgets):
    study = projecting(process_error=process_error) | {"models": {"base": WITH_AGES}}
    bases = [basis(family="age_structured", recruitment_factor=0.9, autocorrelation=1.0)]
    text = words_of(ProjectionMethods, study=study, projection_basis=bases)
    assert ("These projections forget the autocorrelation of recruitment" in text) == forgets
    assert ("natural mortality returns at once to its median" in text) == forgets
    assert "this multiplies recruitment by 0.90." in text
    assert "A random walk in recruitment stays about its last level" in text


@pytest.mark.parametrize(
    ("report", "first"),
    [({}, "advice"), ({"not_advice": True}, "example of advice"), ({"advice_from": "ices_rule"}, "for comparison")],
)
def test_the_slider_marks_only_the_advice_as_advice(report, first):
    study = projecting(ices_rule=True, advice=[{"probability": 0.6}, {"probability": 0.7}]) | {"report": report}
    goals = [goal(), goal(entry=2, probability=0.7, catch=80.0)]
    html, _ = slider(study, advice=goals, **projected(greens={123: 0.6, 80: 0.7}))
    assert f"123 t ({first}: the most for 60% green in 2022)" in html
    assert "80.0 t (for comparison: the most for 70% green in 2022)" in html


def test_a_matrix_of_an_example_has_no_row_of_plain_advice():
    study = projecting(ices_rule=True) | {"report": {"not_advice": True}}
    text = words_of(Managers, **with_the_ices_rule(ices(**AT_ICES_CATCH), study=study))
    assert "| Example of advice, 75.0 t | 53% | – | :" in text
    assert "The last row is for 2021 alone." in text
    assert "Advice" not in text


def test_the_figures_of_projections_say_where_the_stock_ends():
    tables = projected([BASE, OTHER], greens={80: 0.7, 120: 0.3, 40: 0.9})
    tables["projections"][-2] |= interval(1.9)
    figures = ["projections", "scenarios", "scenarios-by-model"]
    alts = alt_texts(Projections, models=("base", "other"), study=projecting(), figures=figures, **tables)
    assert alts["projections"].endswith("80.0 t, median B/BMSY in model base is 1.40 in 2020 and 1.50 in 2022.")
    assert alts["scenarios"].endswith("is 30% at a constant catch of 120 t, and 90% at a constant catch of 40.0 t.")
    assert alts["scenarios-by-model"].endswith("median B/BMSY in 2022 is 1.50 to 1.90.")


def test_the_methods_count_an_ensembles_fewer_replicates():
    tables = {"projection_basis": [basis()], "ensemble_projection_basis": [basis(ENSEMBLE, futures=2)]}
    assert "each draw has up to eight replicates" in words_of(ProjectionMethods, study=projecting(), **tables)
