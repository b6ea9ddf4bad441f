import pytest
from small_papers import small_writer, words_of
from small_stages import CONSTANT, in_a_loop, limit, untested

from kobeflow.report.arrangement import arranged
from kobeflow.report.sections.advice_notes import AdviceNotes
from kobeflow.report.sections.closed_loop.annex import LoopAnnex
from kobeflow.report.sections.closed_loop.headline import LoopHeadline
from kobeflow.report.sections.closed_loop.methods import LoopMethods
from kobeflow.report.sections.closed_loop.results import LoopResults

TRUTH = {"estimator": {"truth": {}}}
ON_REFIT = {"rule": {"constant_f": {"fmsy_multiple": 1}}, "estimator": {"refit": {}}}
ABOVE_THE_LIMITS = [{"model": "base", "year": 2020, "catch": 100}]
TUNED = CONSTANT | {"tune": {"constant": "catch", "between": [50, 150], "probability": 0.6}}


@pytest.mark.parametrize("kind", [LoopAnnex, LoopHeadline, LoopMethods, LoopResults])
def test_a_study_with_no_procedure_says_nothing_of_them(kind):
    assert words_of(kind) == ""


@pytest.mark.parametrize(
    ("rule", "keys", "words"),
    [
        ({"constant_catch": {"catch": 1500}}, {}, "A constant 1,500 t."),
        ({"constant_f": {"harvest_rate": 0.1}}, TRUTH, "The estimated biomass times 0.1."),
        ({"constant_f": {"fmsy_multiple": 0.8}}, TRUTH, "The estimated biomass times 0.8 of the harvest rate at MSY."),
        (
            {"index_ratio": {"recent": 1, "power": 0.5, "multiplier": 0.9}},
            {"index": ["a", "b"]},
            "The last limit times the index of the last year over that of the three years before, to the power 0.5, "
            "times 0.9. It reads the average of a and b, each over its mean in the years that they share.",
        ),
        (
            {"index_slope": {}},
            {"index": "a"},
            "The last limit times $1 + g s$, where $s$ is the slope of the log index over five years and $g$ is 1. "
            "It reads a.",
        ),
        (
            {"index_slope": {"gain_down": 2, "target_gain": 0.5, "target_gain_down": 3, "reference": 7}},
            {},
            "The last limit times $1 + g s + h (x - 1)$, where $s$ is the slope of the log index over five years and "
            "$g$ is 1, or 2 if it falls; $x$ is the index of the last three years over 7, "
            "and $h$ is 0.5, or 3 below 1.",
        ),
        (
            {"index_target": {"catch": 90, "reference_period": [2018, 2020]}},
            {},
            "A catch of 90 t times the index of the last three years over its mean in 2018–2020.",
        ),
        (
            {"index_target": {"gain": 0.5, "reference": 2}},
            {},
            "The last limit times $1 + g (x - 1)$, where $g$ is 0.5 "
            "and $x$ is the index of the last three years over 2.",
        ),
        (
            {"stepped": {"catch": 90, "steps": [[0, 0.5], [1, 1.25], [2, 1]], "reference": 3}},
            {},
            "A catch of 90 t times a step. The step is chosen by the index of the last three years over 3: "
            "it is 0.5 where that ratio is below 1, 1.25 from 1 and 1 from 2.",
        ),
        (
            {"rb": {}},
            {},
            "The rb rule of ICES: the last limit times the index of the last two years over that of the three before, "
            "a safeguard, and 0.5.",
        ),
        (
            {"chr": {"harvest_rate": 2}},
            {},
            "The chr rule of ICES: the index of the last year times a fixed ratio of catch to index, a safeguard, and",
        ),
        (
            {"ramp": {"limit": 0.4, "threshold": 1, "sets": "catch", "closed_below": 0.2}},
            TRUTH,
            "The catch rises from 0 to 1 times MSY as the estimated B/BMSY goes from 0.4 to 1, and is 0 below 0.2.",
        ),
    ],
)
def test_each_rule_is_stated_with_its_constants(rule, keys, words):
    assert f"- p. {words}" in words_of(LoopMethods, **untested({"p": {"rule": rule, **keys}}))


@pytest.mark.parametrize(
    ("estimator", "words"),
    [
        (
            {"truth": {}},
            "true biomass with an error of log SD 0.2 and autocorrelation 0.7, and the harvest rate at MSY is known.",
        ),
        (
            {"truth": {"log_sd": 0, "bias": 1.2, "fmsy_log_sd": 0.1}, "percentile": 0.35},
            "true biomass, times 1.2, without error, and the harvest rate at MSY has an error of log SD 0.1. "
            "The rule takes the 35% quantile of the biomass.",
        ),
        ({"refit": {}}, "are $K$ eight times the largest catch (0.83), $r$ 0.200 (0.50), initial depletion 0.900"),
        (
            {"refit": {"priors": {"K": {"fixed": 900}, "MSY": {"lognormal": {"median": 90, "log_sd": 0.3}}}}},
            "are $K$ fixed at 900, MSY 90.0 (0.30), initial depletion",
        ),
        ({"refit": {"fallback": 0.85}}, "If a fit fails, the limit in force is multiplied by 0.85."),
    ],
)
def test_each_estimator_is_stated(estimator, words):
    assert words in words_of(LoopMethods, **untested({"p": ON_REFIT | {"estimator": estimator}}))


def test_the_bounds_and_the_limit_in_force():
    text = words_of(LoopMethods, **untested({"p": CONSTANT, "q": {"rule": {"rb": {}}, "floor": 10, "cap": 2000}}))
    assert "| p | 1 | 1 | 1 | None |" in text
    exception = "unless the index is below the trigger of 1.4 times its lowest past value"
    assert f"| q | 1 | 1 | 2 | −30% to +20%, {exception}; floor 10 t; cap 2,000 t |" in text
    assert "in force is 80.00 t, which is taken to be the mean catch of the last three years" in text
    stated = words_of(LoopMethods, **untested({"p": CONSTANT}, management={"previous_limit": 80}))
    assert "The limit in force is 80.00 t." in stated
    assert "Management strategy evaluation" not in stated


def test_the_closed_loop_says_what_is_true_in_it():
    case = {"overcatch": -0.1, "catchability_rise": 0.02, "years": [2030, 2035]}
    evaluation = {"robustness": {"odd": case}, "limit_b_bmsy": 0.4}
    management = {"first_year": 2023, "interim_catch": [70, 75]}
    index = {"operating_model": "base", "last_year": 2019, "every": 2, "late": 1, "log_sd": 0.2, "autocorrelation": 0.3}
    indices = [index | {"index": "a", "continues": 1, "fitted_share": 0.5}, index | {"index": "b", "continues": 0}]
    given = in_a_loop({"base": ["met"]}, evaluation=evaluation, management=management)
    text = words_of(LoopMethods, evaluation_indices=indices, **given)
    assert "up to 95% of it" in text
    assert "the catch is 70 and 75 t in turn." in text
    assert "| base | 1,000 posterior draws of model base |" in text
    assert "but in 2030–2035 the reported catch is 10% below the limit and catchability rises by 2% a year |" in text
    assert "| a | 2019 | Every two years, a year late | 0.20 | 0.30 | By some members | | b | 2019 | Ended |" in text
    assert "One that was not fitted takes" in text
    assert "The risks are of a stock below 0.4 BMSY:" in text
    assert "a closure is a catch under 1% of MSY" in text


@pytest.mark.parametrize(
    ("columns", "cells"),
    [
        ({"limit": 89.99}, "89.9 | +12.5%"),
        ({"limit": 60.0, "mc_error": 1.0}, "60.0 ± 1.0 | −25.0%"),
        ({"limit": 80.03}, "80.0 | 0%"),
        ({"limit": 80.05}, "80.0 | +0.1%"),
        ({"previous": 0.0}, "90.0 | –"),
    ],
)
def test_a_limit_is_rounded_down_and_set_against_that_in_force(columns, cells):
    text = words_of(LoopResults, **untested({"p": CONSTANT}, [limit("p", **columns)]))
    assert f"| p | 2020 | 2022 | 90.0 | {cells} |" in text
    assert "| Catch limit | 90 t |" in text


@pytest.mark.parametrize("kind", [LoopHeadline, LoopResults])
def test_the_warnings_go_wherever_the_limits_do(kind):
    def words(**columns):
        return words_of(kind, **untested({"p": ON_REFIT}, [limit("p", limit=100.0, **columns)]))

    assert "is over 2% of it" not in words(mc_error=2.0)
    assert "the TAC of “p” is over 2% of it." in words(mc_error=2.1)
    assert "sampler.samples" not in words(mc_error=2.1)
    assert "fallback" not in words()
    assert "could not be fitted to the real data, so its TAC is the fallback." in words(fit_failed=1)


def test_each_limit_that_is_given_is_set_against_the_past_catches():
    given = in_a_loop({"base": ["met", "missed", "met"]})
    given["procedure_limits"][2] = limit("c", limit=80.0)
    assert "Under “a”, more would be removed than in any year assessed" in words_of(LoopHeadline, **given)
    assert "Under “a” and “b”, more would be removed" in words_of(LoopResults, **given)
    assert "more would be removed" not in words_of(LoopResults, model_catch=ABOVE_THE_LIMITS, **given)


def test_only_the_analyst_is_told_how_to_lessen_the_error_of_a_tac():
    def notes(error):
        return words_of(AdviceNotes, **untested({"p": ON_REFIT}, [limit("p", limit=100.0, mc_error=error)]))

    assert notes(2.0) == ""
    assert "the Monte Carlo error of the TAC of “p”, raise sampler.samples." in notes(2.1)


def test_a_refitted_status_is_set_beside_the_assessments():
    text = words_of(LoopResults, **untested({"p": ON_REFIT}, [limit("p", b_bmsy=1.1)]))
    assert "puts B/BMSY in 2020 at 1.10, where the assessment has 1.40 (1.12–1.68)." in text


@pytest.mark.parametrize(
    ("verdicts", "words"),
    [
        (["met", "met"], "“a” and “b” meet every objective."),
        (["met", "close"], "“a” meets every objective, and “b” misses by no more than Monte Carlo error"),
        (["close", "close"], "no procedure meets every objective, but “a” and “b” miss by no more than"),
        (["missed", "missed"], "no procedure meets every objective."),
    ],
)
def test_the_verdicts_on_the_reference(verdicts, words):
    assert f"reference operating model, {words}" in words_of(LoopHeadline, **in_a_loop({"base": verdicts}))


def test_the_headline_gives_the_limits_of_those_that_pass():
    text = words_of(LoopHeadline, **in_a_loop({"base": ["met", "missed"], "odd": ["close", "met"]}))
    assert "too, to within Monte Carlo error. “a” would set a TAC of 90.0 t for 2022. That TAC is not the adv" in text
    assert "“a” holds up on every other operating model too." in words_of(
        LoopHeadline, **in_a_loop({"base": ["close"], "odd": ["met"]})
    )
    assert "The procedure “b” misses at least one." in text
    assert text.count("“b”") == 1
    text = words_of(LoopHeadline, **in_a_loop({"base": ["met"], "odd": ["missed"]}))
    assert "“a” misses at least one on some other operating model. “a” sets a TAC" in text


def test_the_headline_gives_five_limits_at_most():
    five = words_of(LoopHeadline, model_catch=ABOVE_THE_LIMITS, **untested(dict.fromkeys("abcde", CONSTANT)))
    assert "“e” would set a TAC of 90.0 t for 2022. Those TACs are not the advice, for no procedure has been" in five
    assert five.endswith("chosen. They were not tested by simulation here.")
    six = words_of(LoopHeadline, **untested(dict.fromkeys("abcdef", CONSTANT)))
    assert "“e” would set a TAC of 90.0 t for 2022." in six
    assert "“f”" not in six
    assert "The paper gives the others' TACs." in six


def test_performance_names_what_is_dominated_missed_elsewhere_or_out_of_reach():
    scores = {("a", "p_shortfall"): 0.0099, ("b", "p_shortfall"): 0.01, ("c", "p_shortfall"): 0.3}
    scores |= {("a", "p_green"): 0.71, ("a", "mean_b_bmsy"): 1.2, ("a", "risk_3"): 0.043, ("a", "mean_catch"): 88}
    given = in_a_loop({"base": ["met", "close", "missed"], "odd": ["missed", "met", "met"]}, scores=scores)
    assert "On the reference none is" in words_of(LoopResults, **given)
    for row in given["procedure_ranking"][1:3]:
        row["dominated_by"] = "a"
    text = words_of(LoopResults, **given)
    assert "The objective is P(green) ≥ 60% in 2022–2050." in text
    assert "Under “odd”, “a” misses the objective. “b” meets every objective on every other operating model." in text
    assert "better in one by over two. On the reference, “b” is dominated by “a”, and “c” by “a”." in text
    assert "the whole TAC in 1.0% of the years under “b”, and 30% under “c”." in text
    assert "| a | 71% | 1.20 | <1% | 4.3% | <1% | 88.0 |" in text
    assert "at most 1.2 percentage points in a probability" in text
    assert "Performance on the operating model “odd”, over 2022–2050." in words_of(LoopAnnex, **given)


@pytest.mark.parametrize(("failed", "words"), [(0, "no fit failed."), (3, "3 of those fits failed and took")])
def test_failed_refits_are_counted(failed, words):
    status = [{"procedure": "p", "decisions": 1000, "failed_fits": count} for count in (0, failed)]
    text = words_of(LoopResults, procedure_status=status, **in_a_loop({"base": ["met"]}, {"p": ON_REFIT}))
    assert f"“p” refitted its model 2,000 times, and {words}" in text


@pytest.mark.parametrize(
    ("outcome", "words"),
    [
        ("reached", "“p” was tuned to a P(green) of 60% in 2022–2050 on “base”, which set the catch of the constant-c"),
        ("jumps", "The probability jumps past the target there, so no value gives it exactly."),
        (
            "exceeded",
            "Every value of the catch of the constant-catch rule that was tried, from 50 to 150 t, does better",
        ),
        ("unreached", "No value of the catch of the constant-catch rule that was tried, from 50 to 150 t, gives “p” a"),
    ],
)
def test_each_outcome_of_tuning(outcome, words):
    row = {"procedure": "p", "operating_model": "base", "constant": "catch", "statistic": "p_green", "period": "all"}
    row |= {"target": 0.6, "value": 95.5, "outcome": outcome, "crossings": 2, "while_tuning": 0.601}
    given = in_a_loop({"base": ["met"]}, {"p": TUNED}, {("p", "p_green"): 0.593}) | {"procedure_tuning": [row]}
    text = words_of(LoopResults, **given)
    assert words in text
    assert "60.1% while tuning, and gives 59.3% on fresh random numbers, with a Monte Carlo error of 1.2 points" in text
    assert ("so it is not tuned" in words_of(LoopHeadline, **given)) == (outcome == "unreached")
    assert "A constant 95.5 t. The catch of the constant-catch rule was set by tuning" in words_of(LoopMethods, **given)


@pytest.mark.parametrize(
    ("upper", "rows"), [(2.0, "| Any | 1.00 to 2.00 |"), (3.0, "| a | 1.00 to 2.00 | | b | 1.00 to 3.00 |")]
)
def test_the_range_of_the_next_index_value_is_given_once_if_it_is_the_same_for_all(upper, rows):
    keys = {"operating_model": "base", "index": "survey", "lower": 1.0}
    ranges = [
        keys | {"procedure": "a", "year": 2021, "upper": 2.0},
        keys | {"procedure": "a", "year": 2022, "upper": 9.0},
        keys | {"procedure": "b", "year": 2021, "upper": upper},
    ]
    text = words_of(LoopResults, procedure_index_ranges=ranges, **in_a_loop({"base": ["met", "met"]}))
    assert "| Procedure | survey, 2021 |" in text
    assert rows in text
    assert "5% of values do so by chance" in text


@pytest.mark.parametrize(
    ("green", "risk", "words"),
    [
        ("missed", "missed", "Under “odd”, “a” misses both objectives."),
        ("met", "missed", "Under “odd”, “a” misses the objective of risk 2 ≤ 15% in 2022–2050."),
        ("close", "met", "“a” misses the objective of P(green) ≥ 60% in 2022–2050 by no more than Monte Carlo error"),
        ("missed", "close", "of P(green) ≥ 60% in 2022–2050, and the objective of risk 2 ≤ 15% in 2022–2050 by no"),
        ("met", "met", "“a” meets every objective on every other operating model."),
    ],
)
def test_the_objectives_that_are_missed_elsewhere_are_those_of_the_table(green, risk, words):
    worst = max(green, risk, key=["met", "close", "missed"].index)
    given = in_a_loop({"base": ["met"], "odd": [worst]})
    on_base, on_odd = given["procedure_objectives"]
    second = {"objective": 2, "statistic": "risk_2", "at_least": float("nan"), "at_most": 0.15}
    given["procedure_objectives"] = [
        on_base,
        on_odd | {"verdict": green},
        on_base | second,
        on_odd | second | {"verdict": risk},
    ]
    assert words in words_of(LoopResults, **given)


def test_the_chosen_procedure_gives_the_advice_even_if_it_misses_an_objective():
    given = in_a_loop({"base": ["met", "missed"]}, report={"advice_from": "b"}) | {"model_catch": ABOVE_THE_LIMITS}
    text = words_of(LoopHeadline, **given)
    assert "“b” sets a TAC of 90.0 t for 2022. That is the advice, although the procedure misses an objective" in text
    assert text.endswith("“a” would set a TAC of 90.0 t for 2022.")
    assert "The advice is that of “b”." in words_of(LoopResults, **given)
    given["study"]["report"] = {"advice_from": "a"}
    passing = words_of(LoopHeadline, **given)
    assert passing.endswith("“a” sets a TAC of 90.0 t for 2022. That is the advice.")


def test_one_procedure_is_only_a_candidate_where_a_goal_gives_the_advice():
    alone = words_of(LoopHeadline, **untested({"p": CONSTANT}))
    assert "“p” sets a TAC" in alone
    assert "not the advice" not in alone
    beside = words_of(LoopHeadline, **untested({"p": CONSTANT}, projections={"advice": [{"probability": 0.6}]}))
    assert "“p” would set a TAC of 90.0 t for 2022. That TAC is not the advice" in beside


def test_the_objectives_are_a_table_that_words_each_verdict():
    given = in_a_loop({"base": ["met", "close"], "odd": ["missed", "met"]}, scores={("a", "mean_catch"): 88})
    given["procedure_objectives"][0]["value"] = 0.71
    given["procedure_ranking"][1]["dominated_by"] = "a"
    text = words_of(LoopResults, figures=["procedure-objectives-1"], **given)
    assert "| Procedure | P(green) ≥ 60% in 2022–2050 | Mean catch (t) | Dominated by |" in text
    assert (
        "| base | | | | | a | 71% (met) | 88.0 | – | | b | 55% (close) | 0 | a | | odd | | | | | a | 55% (missed) |"
        in text
    )
    assert "“Close” is a miss that Monte Carlo error could explain." in text
    assert "fig-procedure-objectives" not in text
    simplest = words_of(LoopResults, **in_a_loop({"base": ["met"]}))
    assert "| a | 55% (met) | 0 | : The objectives that each procedure meets. The mean catch" in simplest


@pytest.mark.parametrize(
    "prose",
    [
        "See @fig-procedure-objectives-1.",
        'See {{ reference("procedure-objectives-1") }}.',
        "See {{ 'procedure-objectives-1' | reference }}.",
        '{% for name in ["kobe", "procedure-objectives-1"] %}{{ name|reference("fig") }}{% endfor %}',
    ],
)
def test_their_picture_is_printed_if_the_authors_refer_to_it(tmp_path, prose):
    (tmp_path / "discussion.md").write_text(prose)
    given = in_a_loop({"base": ["met", "missed"]}, report={"prose": str(tmp_path)})
    text = words_of(LoopResults, figures=["procedure-objectives-1"], **given)
    assert "{#fig-procedure-objectives-1 " in text
    assert 'On the reference operating model, “a” meets every objective."' in text


@pytest.mark.parametrize(
    "prose",
    [
        'The reference model has "procedure-objectives-1".',
        '{% call figure("procedure-objectives-1", "") %}{% endcall %}{{ reference("procedure-objectives-1") }}',
        '{% set n = "procedure-objectives-1" %}{% call figure(n, "") %}{% endcall %}{{ reference(n) }}',
        '{% for n in ["procedure-objectives-1"] %}{% call figure(n, "") %}{% endcall %}{{ reference(n) }}{% endfor %}',
    ],
)
def test_it_is_not_printed_for_a_mere_mention_or_a_second_time(tmp_path, prose):
    (tmp_path / "discussion.md").write_text(prose)
    given = in_a_loop({"base": ["met"]}, report={"prose": str(tmp_path)})
    assert "#fig-procedure-objectives-1" not in words_of(LoopResults, figures=["procedure-objectives-1"], **given)


def test_a_call_of_reference_does_not_stop_a_part_from_being_left_out(tmp_path):
    (tmp_path / "discussion.md").write_text('{% if false %}{{ reference("procedure_objectives", "tbl") }}{% endif %}')
    report = {"prose": str(tmp_path), "leave_out": ["tbl-procedure_objectives"]}
    writer = small_writer(**in_a_loop({"base": ["met"]}, report=report))
    document = "---\n---\n# Results {#sec-results}\n\n" + writer.text_of(LoopResults(writer.context))
    assert "#tbl-procedure_objectives" in document
    assert "#tbl-procedure_objectives" not in arranged(document, writer.context.study.report, {})


@pytest.mark.parametrize(
    ("name", "is_kept"),
    [
        ("fig-procedure-objectives", False),
        ("tbl-procedure_objectives", False),
        ("fig-procedure-kobe", True),
    ],
)
def test_to_leave_out_their_picture_is_to_leave_out_their_table(name, is_kept):
    writer = small_writer(**in_a_loop({"base": ["met"]}, report={"leave_out": [name]}))
    document = "---\n---\n# Results {#sec-results}\n\n" + writer.text_of(LoopResults(writer.context))
    paper = arranged(document, writer.context.study.report, {})
    assert ("tbl-procedure_objectives" in paper) == is_kept
    assert "{#tbl-performance}" in paper
