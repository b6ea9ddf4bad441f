"""Each figure's alternative text states its finding, from the tables."""

import inspect
import re
from functools import cached_property
from math import nan

import pytest
from jinja2 import DictLoader, nodes
from small_answers import GRID, ensemble, fit, member
from small_papers import alt_texts, interval, statistics, words_of
from small_stages import CONSTANT, in_a_loop, untested
from template_rules import TEMPLATES, sections

from kobeflow.report.sections.annex import Annex
from kobeflow.report.sections.averaging import Averaging
from kobeflow.report.sections.averaging_methods import AveragingMethods
from kobeflow.report.sections.closed_loop.methods import LoopMethods
from kobeflow.report.sections.closed_loop.results import LoopResults
from kobeflow.report.sections.fit import Fit
from kobeflow.report.sections.grids import Grids
from kobeflow.report.sections.modes import Modes
from kobeflow.report.sections.one_step_ahead import OneStepAhead
from kobeflow.report.sections.previous.past import PastAssessments, PastProjection
from kobeflow.report.sections.residual_checks import ResidualChecks
from kobeflow.report.sections.residuals import Residuals
from kobeflow.report.sections.retrospective import Retrospective
from kobeflow.report.sections.self_test import SelfTest
from kobeflow.report.templating import markdown_environment

BASE = {"model": "base"}
TWO = ("base", "other")
RESULTS = {"base", "headline"}  # of the names that every template has


def parsed(source):
    return markdown_environment(DictLoader({})).parse(source)


def macros_of(tree):
    found = {macro.name: macro for macro in tree.find_all(nodes.Macro)}
    for statement in tree.find_all(nodes.FromImport):
        file = TEMPLATES / statement.template.value.removeprefix("paper/")
        found = macros_of(parsed(file.read_text(encoding="utf-8"))) | found
    return found


def reads_results(node, section, macros):
    """Whether an expression, or a macro that it names, reads anything but constants, labels and settings."""
    for one in [node, *node.find_all((nodes.Name, nodes.Getattr))]:
        if isinstance(one, nodes.Name):
            if one.name in RESULTS or (one.name in macros and reads_results(macros[one.name], section, macros)):
                return True
        elif isinstance(one, nodes.Getattr) and getattr(one.node, "name", None) == section.name:
            member = inspect.getattr_static(section, one.attr, property())  # one that `__init__` sets is not constant
            if one.attr != "is_drawn" and (isinstance(member, property | cached_property) or callable(member)):
                return True
    return False


def constant_alts(source, section):
    """The lines of the figures whose alternative text would be the same for every stock."""
    tree = parsed(source)
    macros = macros_of(tree)
    found = []
    for block in tree.find_all(nodes.CallBlock):
        if getattr(block.call.node, "name", None) == "figure":
            alt = block.call.args[1]
            is_given_a_value = isinstance(alt, nodes.Call) and any(not isinstance(one, nodes.Const) for one in alt.args)
            if not is_given_a_value and not reads_results(alt, section, macros):
                found.append(block.lineno)
    return found


def test_no_figure_has_a_constant_alternative_text():
    sources = {
        file.relative_to(TEMPLATES).as_posix(): file.read_text(encoding="utf-8") for file in TEMPLATES.rglob("*.j2")
    }
    with_figures = {name: source for name, source in sources.items() if "call figure(" in source}
    assert len(with_figures) > 30
    constant = {name: constant_alts(source, sections()[name]) for name, source in with_figures.items()}
    assert {name: lines for name, lines in constant.items() if lines} == {}


@pytest.mark.parametrize(
    ("words", "alt", "is_constant"),
    [
        ("", '"Residuals by year."', True),
        ("Residuals by year.", "alt()", True),
        ("A line at {{ residuals.pareto_k_limit }}, to {{ last_year }}.", "alt", True),
        ("{{ residuals.pit_spread.above }} are above.", "alt", False),
    ],
)
def test_that_rule_notices_a_constant(words, alt, is_constant):
    source = (
        "{% macro alt() %}" + words + "{% endmacro %}{% call figure(residuals.pit_figure, " + alt + ") %}{% endcall %}"
    )
    assert bool(constant_alts(source, Residuals)) == is_constant


def alt(kind, figure, **given):
    return alt_texts(kind, figures=[figure], **given)[figure]


def fitted(model="base", **columns):
    """Rows of `index_fit` from 2018, with a value of each given column in each year."""
    plain = {"model": model, "index": "survey", "residual": 0.0, "pit_residual": 0.0, "pareto_k": 0.1}
    years = zip(*columns.values(), strict=True)
    return [plain | {"year": year} | dict(zip(columns, own, strict=True)) for year, own in enumerate(years, 2018)]


def checked(model="base", **runs_p):
    row = {"model": model, "observations": 3, "rmse": 0.1, "outliers": 0, "predictive_p": 0.5}
    return [row | {"index": index, "runs_p": p} for index, p in runs_p.items()]


def of_residuals(figure, **given):
    checks = [BASE | {"data": "index", "statistic": "mean", "p_value": 0.5}]
    return alt(Residuals, figure, predictive_checks=checks, residual_checks=checked(survey=0.5), **given)


def test_pit_residuals_are_counted_beyond_each_line():
    text = of_residuals("pit-residuals", index_fit=fitted(pit_residual=[1.97, 1.95, -1.97, -3, nan]))
    assert text.endswith("Of the 4 residuals, 1 is above the upper 95% line and 2 below the lower.")
    text = of_residuals("pit-residuals", models=TWO, index_fit=fitted("other", pit_residual=[1, -1]))
    assert "For model other, of the 2 residuals, none is above the upper 95% line and none below the lower." in text


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ([nan, nan], "by year. None could be computed."),
        ([nan, 0.3], "by year. The one residual is between the 95% lines."),
        ([-2], "The one residual is below the lower 95% line."),
        ([2, 3], "Of the 2 residuals, 2 are above the upper 95% line and none below the lower."),
    ],
)
def test_few_pit_residuals_read_well(values, words):
    assert of_residuals("pit-residuals", index_fit=fitted(pit_residual=values)).endswith(words)


def test_the_largest_pareto_k_is_that_of_any_model():
    rows = fitted(pareto_k=[0.7, 0.71]) + fitted("other", pareto_k=[nan, 0.9])
    text = of_residuals("pareto-k", models=TWO, index_fit=rows)
    assert "is 0.90, for survey in 2019 under model other. Over all the models, the limit is exceeded twice." in text
    assert of_residuals("pareto-k", index_fit=fitted(pareto_k=[0.7])).endswith("The limit is exceeded nowhere.")
    assert of_residuals("pareto-k", index_fit=fitted(pareto_k=[nan])).endswith("0.7. No observation has one.")


def test_sorted_observations_are_counted_outside_their_replicates():
    values = [("index", 0.7), ("index", 1.2), ("index", 1.3), ("catch", 1.0)]
    rows = [BASE | {"data": data, "observed": value} | interval(1) for data, value in values]
    text = of_residuals("predictive-checks", predictive_quantiles=rows)
    assert "misses 2 of the 3 values of the index." in text
    assert "replicates holds the one value of the catch." in text


def test_the_largest_residual_may_be_negative():
    text = alt(ResidualChecks, "residuals", index_fit=fitted(residual=[0.3, -0.4]), residual_checks=checked(survey=0.5))
    assert text.endswith("Their RMSE is 0.10, and the furthest from zero is −0.40, for survey in 2019.")


def test_each_figure_of_runs_tests_has_its_own_models_verdicts():
    rows = checked(a=0.049, b=0.05, c=nan) + checked("other", a=0.5, b=0.5)
    texts = alt_texts(ResidualChecks, models=TWO, figures=["runs-test-base", "runs-test-other"], residual_checks=rows)
    assert "finds a pattern for a. The runs test finds no pattern for b. There are too few" in texts["runs-test-base"]
    assert texts["runs-test-other"].endswith("limits. The runs test finds no pattern for a and b.")
    one_index = alt(ResidualChecks, "runs-test", models=TWO, residual_checks=checked(a=0.5) + checked("other", a=0.01))
    assert one_index.endswith("a pattern for model other. The runs test finds no pattern for model base.")


def peeled(quantity, full, *ends, model="base"):
    """The full fit is level. Each peel ends at its value, and then forecasts one that is far off."""
    keys = {"model": model, "quantity": quantity}
    rows = [keys | {"peel": 0, "last_year": 2020, "year": year, "median": full} for year in range(2017, 2021)]
    for peel, end in enumerate(ends, 1):
        last = 2020 - peel
        medians = {last - 1: 77, last: end, last + 1: 99}
        rows += [keys | {"peel": peel, "last_year": last, "year": year, "median": x} for year, x in medians.items()]
    return rows


def test_peels_are_set_against_the_full_fit_in_their_own_last_years():
    rows = peeled("b_bmsy", 2, 2.2, 1.9) + peeled("f_fmsy", 0.5, 0.5, 0.5)
    rows += peeled("depletion", 0.5, 0.4, 0.45) + peeled("u_umsy", 0, 0, 0)
    texts = alt_texts(Retrospective, figures=["retrospective", "retrospective-depletion"], retrospective=rows)
    assert texts["retrospective"].endswith("from the full fit by −5.0% to +10.0% in B/BMSY and 0% in F/FMSY.")
    assert texts["retrospective-depletion"].endswith("from the full fit by −20.0% to −10.0% in B/K.")
    rows = peeled("b_bmsy", 2, 1, model="other")
    text = alt(Retrospective, "retrospective", models=TWO, retrospective=rows, convergence=[fit("other", 1, 0)])
    assert "peels of model other differ from the full fit by −50.0% in B/BMSY. Not every peel in the figure con" in text


def test_a_peel_with_no_value_is_left_out_of_that_range():
    rows = peeled("b_bmsy", 2, nan, 2.2) + peeled("f_fmsy", nan, 0.5, 0.5)
    assert alt(Retrospective, "retrospective", retrospective=rows).endswith("the full fit by +10.0% in B/BMSY.")


def test_only_a_hindcasts_predictions_are_counted():
    keys = {"model": "other", "index": "survey", "last_year": 2019, "observed": 1.0}
    rows = [keys | {"year": year, "predicted": x} for year, x in [(2019, 0.5), (2020, 1.1), (2020, 1.2), (2020, 0.9)]]
    rows.append(keys | BASE | {"year": 2019, "predicted": 0.5})
    text = alt(Retrospective, "hindcast", models=TWO, retrospective=peeled("b_bmsy", 1, 1), hindcast=rows)
    assert text.endswith("For model other, of the 3 predictions, 2 are above the observed value and 1 below it.")
    text = alt(Retrospective, "hindcast", models=TWO, retrospective=peeled("b_bmsy", 1, 1), hindcast=rows[3:])
    assert text.endswith("For model other, the one prediction is below the observed value.")


@pytest.mark.parametrize(
    ("result", "words"),
    [
        ("pass", "every test that applies passes."),
        ("slight", "no test fails by more than a slight margin."),
        ("not applicable", "there are too few values for any test."),
        ("fail", "one test fails: “survey” (biased)."),
    ],
)
def test_one_step_ahead_residuals_have_their_own_models_result(result, words):
    row = {"series": "survey", "kind": "index", "residuals": 20, "mean": 0.1, "sd": 0.9, "p": 0.4}
    results = {"mean": result, "autocorrelation": "not applicable", "normality": "not applicable"}
    rows = [row | BASE | {"series": "catch", "test": test, "result": "fail"} for test in results]
    rows += [row | {"model": "other", "test": test, "result": one} for test, one in results.items()]
    assert alt(OneStepAhead, "one-step-ahead-1-other", models=TWO, osa_tests=rows).endswith(f"series, {words}")


def test_the_fit_to_the_catch_is_that_of_a_model_that_estimates_it():
    rows = [{"model": "other", "year": year, "observed": 100, "median": x} for year, x in {2019: 104, 2020: 90}.items()]
    text = alt(Fit, "catch-fit", models=TWO, catch_fit=rows)
    assert text.endswith(
        "For model other the largest difference is in 2020, when the estimate is 10% below the value given to the "
        "model."
    )


def test_a_pairs_plot_speaks_of_a_parameter_that_it_shows(monkeypatch):
    monkeypatch.setattr(Annex, "diagnostics", [])
    counts = ("attempts", "target_acceptance", "samples", "max_rhat", "min_ess_bulk", "divergences")
    fits = [fit() | {"engine": "stanli"} | dict.fromkeys(counts, 1)]
    text = alt(Annex, "pairs-base", parameter_convergence=[BASE | {"quantity": "r"}], convergence=fits)
    assert "The first is r (per year), whose draws lie about 0.400 (0.320–0.480)." in text
    assert "K" not in text

    values = {"r": (1, 2, 3, 4), "K": (90, 40, 10, 20)}  # by Spearman's formula, 1 - 6 * 18 / 60
    draws = [
        BASE | {"quantity": name, "chain": 0, "draw": draw, "value": value}
        for name, own in values.items()
        for draw, value in enumerate(own)
    ]
    shown = [BASE | {"quantity": name} for name in values]
    text = alt(Annex, "pairs-base", parameter_convergence=shown, convergence=fits, draws=draws)
    assert "The draws of r and K have a rank correlation of −0.80." in text


def test_the_self_test_has_its_median_error():
    row = BASE | {"replicates": 9, "median_absolute_error": 0.2, "coverage_50": 0.5, "coverage_95": 0.9}
    rows = [row | {"quantity": name, "median_error": error} for name, error in {"MSY": 0.3, "b_bmsy": -0.12}.items()]
    text = alt(SelfTest, "self-test", study={"self_test": {}}, self_test=rows)
    assert text.endswith("The median error in B/BMSY in 2020 is −12.0%.")


def test_only_the_modes_that_are_drawn_are_described():
    shares = {1: 0.7, 2: 0.3, 3: 0.0}
    row = BASE | {"mc_error": 0.001, "MSY": 100}
    modes = [row | {"mode": mode, "stored": int(share > 0), "probability": share} for mode, share in shares.items()]
    paths = [
        BASE | {"mode": mode, "quantity": quantity, "year": 2020} | interval(median)
        for mode in shares
        for quantity, median in {"b_bmsy": 1 / mode, "f_fmsy": mode}.items()
    ]
    given = {"diagnostics": statistics(modes=2), "convergence": [fit(modes=2)]}
    text = alt(Modes, "modes-base", posterior_modes=modes, mode_trajectories=paths, **given)
    assert text.endswith("Mode 2 has a probability of 30%, and ends with B/BMSY at 0.50 and F/FMSY at 2.00.")


def test_a_grids_figures_give_the_range_of_what_each_draws():
    members = [member("a", b_bmsy=0.8, f_fmsy=1.2), member("b", b_bmsy=1.3, f_fmsy=0.6)]
    members.append(member("c", converged=0, b_bmsy=9, f_fmsy=9))
    settings = [("shape", nan), *(("priors.r.lognormal.median", value) for value in (0.3, 0.2, 0.5))]
    shares = {"priors.K": 0.1, "shape": 0.8}
    texts = alt_texts(
        Grids,
        study={"grids": GRID},
        figures=[f"grid-{kind}-g" for kind in ("inputs", "members", "kobe", "drivers")],
        grid_settings=[{"grid": "g", "setting": setting, "value": value} for setting, value in settings],
        grid_drivers=[
            {"grid": "g", "quantity": "b_bmsy", "setting": key, "share": x, "of_total": 0} for key, x in shares.items()
        ],
        **ensemble(members),
    )
    assert "run from 0.200 to 0.500." in texts["grid-inputs-g"]
    assert "shape" not in texts["grid-inputs-g"]
    assert (
        "B/BMSY in 2020 runs from 0.80 to 1.30. Their median F/FMSY in 2020 runs from 0.60 to 1.20."
        in texts["grid-members-g"]
    )
    assert texts["grid-kobe-g"].endswith("green quadrant in 2020 is 55%, and of the red 15%.")
    assert texts["grid-drivers-g"].endswith("in B/BMSY, the shape of the production curve explains the most: 80%.")


def test_past_assessments_and_projections_are_set_beside_todays_where_both_are_known():
    old = {"assessment": "Old", "lower": nan, "upper": nan, "present_lower": nan, "present_upper": nan}
    values = [("b_bmsy", 2018, 0.9, 1.0), ("b_bmsy", 2019, 1.0, 1.2), ("f_fmsy", 2019, 0.5, nan)]
    rows = [old | dict(zip(("quantity", "year", "median", "present"), one, strict=True)) for one in values]
    ends = [row | {"revision": 0.2} for row in rows[1:]]
    text = alt(PastAssessments, "past-assessments", past_status=ends, past_trajectories=[{"assessment": "Old"}])
    assert text.endswith("ones. “Old” put B/BMSY in 2019 at 1.00, and this assessment puts it at 1.20.")
    projected = [row | {"scenario": "s", "scenarios": 1, "as_near": 1, "inside": nan} for row in rows]
    text = alt(PastProjection, "past-projection", past_projection=projected)
    assert text.endswith("years. It put B/BMSY in 2019 at 1.00, and this assessment puts it at 1.20.")


def scenario_tables(stock_in_b=1.4, maturity=(0.49, 0.5, 1)):
    """Scenarios A and B, which differ only in their status. Their last year was not fitted."""
    recent = {"recent": 1, "first_year": 2019, "year": 2020, "sd": 0.1}
    data = [(2018, 150, 30, 9), (2019, 120, 20, 8), (2020, 400, 99, nan)]
    periods = {"early": (1, 0.5, 0.2), "late": (0.2, 1, 1)}
    point = {"period": "late", "candidate": "averaged", "mean": 100, "sd": 1, "pooled_sd": 1} | interval(100)
    model = {"converged": 1, "at_max_f": 0, "no_surplus": 0}
    of_each = {
        "sr_data": [dict(zip(("year", "ssb", "recruits", "predicted_recruits"), row, strict=True)) for row in data],
        "sr_models": [model | {"candidate": name, "probability": p} for name, p in {"BHU": 0.2, "RKC": 0.8}.items()],
        "sr_at_age": [
            {"period": period, "age": age, "maturity": maturity[age - 1], "selectivity": selected[age - 1]}
            for period, selected in periods.items()
            for age in (1, 2, 3)
        ],
        "sr_reference_points": [
            point | {"period": period, "quantity": name} for period in periods for name in ("Smsy", "Fmsy", "MSY")
        ],
    }
    tables = {name: [row | {"scenario": one} for one in "AB" for row in rows] for name, rows in of_each.items()}
    status = [("A", "s_smsy", 1.2), ("A", "f_fmsy", 0.5), ("B", "s_smsy", stock_in_b), ("B", "f_fmsy", 0.7)]
    tables["sr_status"] = [recent | {"scenario": name, "quantity": key, "mean": mean} for name, key, mean in status]
    tables["probable_status"] = [
        recent | {"quantity": quantity, "mean": 9, "overfished_below": 1} | interval(median)
        for quantity, median in {"s_smsy": 1.25, "f_fmsy": 0.55}.items()
    ]
    scenario = {"table": "series.csv", "at_age": {"table": "ages.csv"}}
    block = {"scenarios": {"A": scenario, "B": scenario}, "candidates": ["BHU", "RKC"]}
    return {"study": {"stock_recruit": block}, "probable_sensitivity": [{"scenario": "A"}], **tables}


@pytest.mark.parametrize(
    ("kind", "figure", "changes", "words"),
    [
        (AveragingMethods, "sr-history", {}, "B it goes from 150 in 2018 to 400 in 2020, with a low of 120 in 2019."),
        (
            AveragingMethods,
            "sr-at-age",
            {},
            "first mature at age 2, and the last selectivity reaches its highest at age 2.",
        ),
        (
            AveragingMethods,
            "sr-at-age",
            {"maturity": (0, 0, 0.4)},
            "B, the last selectivity reaches its highest at age 2.",
        ),
        (Averaging, "sr-curves", {}, "B, the curve with most weight in that average is RKC, with 0.80."),
        (Averaging, "sr-recruits", {}, "B, the assessment’s recruitment goes from 30.0 in 2018 to 20.0 in 2019."),
        (Averaging, "sr-kobe", {}, "B, the mean for 2019–2020 is at 1.40 for S/SMSY and 0.70 for F/FMSY."),
        (Averaging, "sr-probable-status", {}, "pooled draws have a median of 1.25 for S/SMSY and 0.55 for F/FMSY."),
        (Averaging, "sr-weights", {}, "The Kobe quadrant of 2019–2020 is the same under any weights."),
        (Averaging, "sr-weights", {"stock_in_b": 0.9}, "The Kobe quadrant of 2019–2020 depends on the weights."),
    ],
)
def test_the_figures_of_stock_and_recruits(kind, figure, changes, words):
    assert alt(kind, figure, **scenario_tables(**changes)).endswith(words)


def test_the_data_of_a_study_with_only_procedures():
    catches = [("a", 2018, 10), ("b", 2018, 20), ("a", 2019, 5), ("b", 2019, 10), ("a", 2020, 1), ("b", 2020, nan)]
    given = untested({"p": CONSTANT}, data={"catch": "catch.csv", "index": "index.csv"})
    given["catch"] = [{"fleet": fleet, "year": year, "catch": catch} for fleet, year, catch in catches]
    given["index"] = [{"index": "survey", "year": year, "value": 2.0} for year in (2018, 2019)]
    texts = alt_texts(LoopMethods, models=(), figures=["catch", "procedure-indices"], **given)
    assert texts["catch"].endswith("The yearly total, in t, goes from 30.0 in 2018 to 1.00 in 2020.")
    assert texts["procedure-indices"].endswith("“survey” is 2.00 throughout.")


def test_the_figures_of_the_closed_loop_speak_of_the_reference_operating_model():
    tuned = CONSTANT | {"tune": {"constant": "catch", "between": [50, 150], "probability": 0.6}}
    scores = {("a", "mean_catch"): 88, ("a", "risk_3"): 0.043, ("a", "p_green"): 0.71}
    given = in_a_loop({"base": ["met", "met"], "odd": ["met", "met"]}, {"a": tuned, "b": CONSTANT}, scores)
    given["procedure_trajectories"] = []
    given["procedure_index_ranges"] = []
    for model, name, size in [("base", "a", 1), ("base", "b", 2), ("odd", "a", 7), ("odd", "b", 7)]:
        for year, multiple in {2049: 0.5, 2050: 1}.items():
            keys = {"operating_model": model, "procedure": name, "year": year}
            for quantity, median in {"b_bmsy": size * multiple, "f_fmsy": 0.4 * multiple / size}.items():
                given["procedure_trajectories"].append(keys | {"quantity": quantity} | interval(median))
            given["procedure_index_ranges"].append(keys | {"index": "survey"} | interval(size * multiple))
    search = {"procedure": "a", "operating_model": "base", "constant": "catch", "statistic": "p_green", "period": "all"}
    search |= {"target": 0.6, "value": 50.0, "outcome": "unreached", "crossings": 0, "while_tuning": 0.45}
    names = [f"procedure-{kind}" for kind in ("trade-offs", "fans-1", "kobe", "tuning", "index-ranges")]
    texts = alt_texts(LoopResults, figures=names, procedure_tuning=[search], **given)
    trade_offs, fans, kobe, tuning, ranges = (texts[name] for name in names)
    assert "“a” has a mean catch of 88.0 t, with risk 3 at 4.3% and P(green) at 71%; “b” has" in trade_offs
    assert fans.endswith("B/BMSY in 2050 are 1.00 (0.80–1.20) under “a” and 2.00 (1.60–2.40) under “b”.")
    assert kobe.endswith("Under “b”, median B/BMSY in 2050 is 2.00 and F/FMSY is 0.20.")
    assert "the value taken is 50 t, which gave 45.0%, where the target was a P(green) of 60% in 2022–2050." in tuning
    assert ranges.endswith("For survey in 2049, the ranges lie between 0.400 and 1.20.")


def test_each_page_of_paths_speaks_of_its_own_procedures():
    given = in_a_loop({"base": ["met"] * 7})
    keys = {"operating_model": "base", "year": 2050} | interval(1)
    paths = [keys | {"procedure": name, "quantity": one} for name in "gabcdef" for one in ("b_bmsy", "f_fmsy")]
    names = ["procedure-fans-1", "procedure-fans-2"]
    texts = alt_texts(LoopResults, figures=names, procedure_trajectories=paths, **given)
    assert [re.findall("“(.)”", texts[name]) for name in names] == [list("gabcde"), ["f"]]


def test_each_page_of_objectives_speaks_of_its_own_operating_models(tmp_path):
    (tmp_path / "discussion.md").write_text('{{ reference("procedure-objectives-" ~ 2) }}')
    verdicts = dict.fromkeys(["base", "w", "x", "y"], ["missed"] * 7) | {"z": ["missed", "met", *["close"] * 5]}
    names = ["procedure-objectives-1", "procedure-objectives-2"]
    texts = alt_texts(LoopResults, figures=names, **in_a_loop(verdicts, report={"prose": str(tmp_path)}))
    assert texts[names[0]].endswith("Under “y”, no procedure meets every objective.")
    assert texts[names[1]].endswith("whether each is met. Under “z”, “b” meets every objective.")


def test_the_trade_offs_are_against_the_risk_of_the_objective():
    given = in_a_loop({"base": ["met"]}, scores={("a", "risk_2"): 0.2, ("a", "risk_3"): 0.04})
    given["procedure_objectives"][0]["statistic"] = "risk_2"
    text = words_of(LoopResults, figures=["procedure-trade-offs"], **given)
    assert "with risk 2 at 20% and" in text
    assert "Mean catch against risk 2, status" in text
