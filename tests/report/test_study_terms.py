"""A paper with its own threshold, advice in reported catch, a grid of advice and fishing years."""

import re
import shutil
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from papers import Paper
from pypdf import PdfReader
from support import PELLA_TOMLINSON, write_study

from kobeflow import api, resources
from kobeflow.base.csv_tables import Tables
from kobeflow.diagnostics.modes import modes
from kobeflow.direct.drawing import Figures, drawn
from kobeflow.figures import advice, advice_sheet, grids, phase, validation
from kobeflow.figures.canvas import Canvas, label_years
from kobeflow.pipeline.diagnostics import summary_settings
from kobeflow.pipeline.ensembles import GridPlan
from kobeflow.pipeline.fits import fit_settings
from kobeflow.pipeline.plan import Plan
from kobeflow.pipeline.projections import projection_settings
from kobeflow.pipeline.sensitivities import sensitivity_settings
from kobeflow.report.document import write_advice_sheet, write_documents
from kobeflow.report.facts import Facts
from kobeflow.report.render import ASSETS, render
from kobeflow.result import Result
from kobeflow.study.fishing_years import YearLabels, YearStyle
from kobeflow.study.report import Headline, Stock

pytestmark = pytest.mark.xdist_group("study terms")
THRESHOLD = 0.867


class Every(set):
    """As if every figure were drawn, so that every caption is written."""

    def __contains__(self, name):
        return True


def study_file(folder, **changes):
    write_study(folder)
    catch = pd.read_csv(folder / "catch.csv")
    last, share = int(catch["year"].max()), np.linspace(0.95, 0.7, len(catch))
    parts = {"year": catch["year"], "North": catch["catch"] * share, "South": catch["catch"] * (1 - share)}
    pd.DataFrame(parts).round().to_csv(folder / "removals.csv", index=False)
    (folder / "prose").mkdir(exist_ok=True)
    (folder / "prose/results.md").write_text("Ours: {{ last_year - 1 }}, {{ base.extreme('biomass', 'highest') }}.")
    prior = {"quantity": "depletion", "year": last - 12, "prior": {"lognormal": {"median": 0.6, "log_sd": 0.5}}}
    model = {
        "status_priors": [prior],
        "process_error_from": last - 20,
        "se_floors": [{"se": 0.1, "years": [last - 5, last]}],
    }
    blocks = {
        "data": {"catch": {"path": "removals.csv", "columns": ["North", "South"]}, "index": "index.csv"},
        "models": {"base": PELLA_TOMLINSON | model},
        "retrospective": {"peels": 1},
        "sensitivities": {"shape": {"vary": "shape", "values": ["fox"]}},
        "grids": {"g": {"factors": {"shape": ["schaefer", "fox"]}, "pooled_draws": 1000}},
        "reference_points": {"overfished_below": THRESHOLD},
        "projections": {
            "years": 9,
            "replicates": 1,
            "start_year": last + 2,
            "interim_catch": 5000,
            "catches": [4000, 8000],
            "recent_catch_multiples": [1],
            "ices_rule": True,
            "reported_catch": {"columns": ["North"], "years": 3},
            "advice": [{"probability": [0.6, 0.5, 0.975], "year": [last + 9, last + 4]}],
        },
        "report": {"renderer": "pandoc", "prose": "prose"},
    }
    return write_study(folder, **blocks | changes), catch["year"]


@pytest.fixture(scope="module")
def paper(tmp_path_factory):
    folder = tmp_path_factory.mktemp("terms")
    path, years = study_file(folder)
    (tidy := folder / "results/work/data").mkdir(parents=True)
    labels = [f"{year}/{(year + 1) % 100:02d}" for year in years]
    pd.DataFrame({"year": years, "label": labels}).to_csv(tidy / "years.csv", index=False)
    paper = Paper.of(path, folder / "results")
    paper.folder, paper.last = folder, int(years.max())
    return paper


def canvas_of(paper):
    return Canvas(paper.tables, paper.plan.study.stock, ["base"], "base")


def label(year):
    return f"{year}/{(year + 1) % 100:02d}"


def test_every_status_table_is_a_count_of_draws_against_the_threshold(paper):
    results = paper.plan.results
    files = {"status": "fits/base/peel0.nc", "ensemble_status": next(results.glob("grids/*/*.nc"))}
    files["sensitivity_status"] = next((results / "sensitivities/shape").glob("*.nc"))
    for name, file in files.items():
        fit, table = Result.open(results / file), paper.tables[name]
        size = fit.draws("biomass") / fit.draws("Bmsy")[:, None]
        green = (size >= THRESHOLD) & (fit.draws("fishing_mortality") <= fit.draws("Fmsy")[:, None])
        assert table["not_overfished"].to_numpy() == pytest.approx((size >= THRESHOLD).mean(axis=0))
        assert table["b_above_bmsy"].to_numpy() == pytest.approx((size >= 1).mean(axis=0))
        assert table["green"].to_numpy() == pytest.approx(green.mean(axis=0))
        assert (table["not_overfished"] - table["b_above_bmsy"]).max() > 0.05
        assert api.status(fit, paper.plan.study)["green"].to_numpy() == pytest.approx(green.mean(axis=0))
    for name in ("strategy_matrix", "ensemble_strategy_matrix"):
        assert (paper.tables[name]["not_overfished"] - paper.tables[name]["b_above_bmsy"]).max() > 0.05


def test_a_mode_is_judged_against_the_threshold():
    ratios = {"b_bmsy": np.array([[[0.9], [0.8]], [[0.9], [1.1]]]), "f_fmsy": np.full((2, 2, 1), 0.5)}
    record = {"modes_found": 2, "set_aside": [], "mode_probabilities": [0.5] * 2, "mode_probability_errors": [0] * 2}
    draws = ratios | {"MSY": np.ones((2, 2))}
    fit = SimpleNamespace(record=record, values=lambda _, name: draws[name], years=[2020], indices=[])
    table = modes(fit, THRESHOLD).tables["posterior_modes"]
    assert table[["green", "b_above_bmsy"]].to_numpy().tolist() == [[0.5, 0], [1, 0.5]]


def test_the_words_and_the_kobe_plot_use_the_threshold(paper):
    said = re.search(r"below 0.867 BMSY \(overfished\) is [<>≈]?(\d+)%", paper.summary)
    assert int(said[1]) == pytest.approx(100 - 100 * paper.value("status", "not_overfished"), abs=5)
    assert "overfished (below 0.867 times" in paper.managers
    assert "Overfished means below BMSY" not in paper.text
    assert "stock is above BMSY" not in paper.text
    figures = [dict(phase.kobe(canvas_of(paper)))["kobe"], dict(grids.ensembles(canvas_of(paper)))["grid-kobe-g"]]
    for figure in figures:
        assert sorted(patch.get_x() for patch in figure.axes[0].patches) == [0, 0, THRESHOLD, THRESHOLD]


def test_a_median_between_the_threshold_and_bmsy_is_green(paper):
    frames = {name: paper.tables[name].copy() for name in paper.tables._paths}
    for name in ("estimates", "sensitivity_estimates", "ensemble_estimates"):
        for quantity, median in (("b_bmsy", 0.9), ("f_fmsy", 0.5)):
            frames[name].loc[frames[name]["quantity"] == quantity, "median"] = median
    facts = Facts(paper.plan.study, Tables.of(frames))
    assert {fit.quadrant for fit in (facts.base, *facts.variants_of("shape"), *facts.ensembles_of("g"))} == {"green"}
    assert (facts.overfished_models(), facts.beyond("b_bmsy", "below")) == ([], [facts.base])


def test_the_threshold_is_a_setting_of_every_job_that_judges_status_and_of_no_fit(paper):
    def jobs(threshold):
        path, _ = study_file(paper.folder, reference_points={"overfished_below": threshold})
        plan, job = Plan(api.load_study(path), paper.folder), SimpleNamespace(model="base", peel=0, sensitivity="shape")
        grid = GridPlan.of(plan, "g")
        judging = [summary_settings(plan, job), projection_settings(plan, job), sensitivity_settings(plan, job)]
        return [fit_settings(plan, job), grid.batch_settings("0"), *judging, grid.ensemble_settings("equal")]

    assert [one == other for one, other in zip(jobs(1), jobs(THRESHOLD), strict=True)] == [True] * 2 + [False] * 4


def test_the_paper_says_which_catch_each_figure_is(paper):
    recent = pd.read_csv(paper.folder / "removals.csv").tail(3)
    share = recent["North"].sum() / (recent["North"] + recent["South"]).sum()
    for name in ("projection_basis", "ensemble_projection_basis"):
        assert paper.value(name, "reported_share") == pytest.approx(share)
    row = paper.tables.records("advice", headline=1)[0]
    pattern = r"largest constant reported catch with .*? is ([\d,]+) t .*?total removals of about ([\d,]+) t"
    for text in (paper.summary, paper.managers):
        reported, removals = (float(one.replace(",", "")) for one in re.search(pattern, text).groups())
        assert 0 <= share * row["catch"] - reported < max(3 * share * row["mc_error"], 100)
        assert 0 <= row["catch"] - removals < max(3 * row["mc_error"], 100)
        assert f"{100 * share:.2f}".rstrip("0").rstrip(".") + "% of them" in text
    assert "| 8,000 t reported |" in paper.managers
    assert not re.search(r"constant catch|advises a catch|The reported catch in", paper.text + paper.managers)
    scenarios = dict(advice.all_scenarios(canvas_of(paper)))["scenarios"]
    assert scenarios.axes[2].get_ylabel() == "Total removals (t)"
    assert "reported catch 4,000 t" in [entry.get_text() for entry in scenarios.legends[0].get_texts()]


def test_a_grid_of_advice_is_a_table_of_probability_by_year(paper):
    text = write_documents(paper.plan.study, paper.tables, set())[0]
    table = text.split("{#tbl-advice-grid-1}")[0].split("| Probability |")[-1]
    assert table.startswith(f" {label(paper.last + 4)} | {label(paper.last + 9)} |")
    lines = [line.strip("| ").split(" | ") for line in table.splitlines()[2:5]]
    assert [line[0] for line in lines] == ["50%", "60%", "97.5%"]
    for line, probability in zip(lines, (0.5, 0.6, 0.975), strict=True):
        for cell, year in zip(line[1:], (paper.last + 4, paper.last + 9), strict=True):
            (row,) = paper.tables.records("advice", probability=probability, year=year)
            assert cell.startswith("**") == ((probability, year) == (0.6, paper.last + 9))
            if np.isnan(row["catch"]):
                assert cell == "Not met"
            else:
                printed = float(re.search(r"[\d,]+", cell)[0].replace(",", ""))
                assert 0 <= row["reported_catch"] - printed < max(3 * row["reported_catch_mc_error"], 100)
    assert paper.summary.count("largest constant") == 1


def bare_years(text):
    """With some words around each. A citation's key is not a year of the stock, nor is a figure's label."""
    text = re.sub(r"@\w+|\{#[^ }]*|\d{4}/\d\d\b", "", text)
    return [text[max(found.start() - 60, 0) : found.end()] for found in re.finditer(r"\b(19|20)\d\d\b", text)]


def test_no_year_of_the_stock_is_printed_bare(paper):
    text, managers = write_documents(paper.plan.study, paper.tables, Every())
    assert bare_years(text + managers) == []
    assert "[@winker2018]" in text
    assert not re.search(r"\bnan\b", text + managers)
    assert f"Ours: {label(paper.last - 1)}, " in text
    assert paper.tables["advice"]["year"].max() == paper.last + 9
    calendar = Tables.of({name: paper.tables[name] for name in paper.tables._paths if name != "years"})
    assert len(bare_years(write_documents(paper.plan.study, calendar, Every())[0])) > 80


def test_figures_have_labels_on_their_axes_and_in_their_legends(paper):
    canvas = canvas_of(paper)
    figure = next(validation.retrospective(canvas))[1]
    label_years(figure, canvas.years)
    axis = figure.axes[0].xaxis
    assert [tick.get_text() for tick in axis.get_ticklabels()] == [label(int(x)) for x in axis.get_ticklocs()]
    assert label(paper.last - 1) in [one.get_text() for one in figure.legends[0].get_texts()]
    assert "/" not in figure.axes[3].xaxis.get_ticklabels()[1].get_text()  # stock size, and not years


def test_labels_go_on_in_the_data_s_style():
    rows = {"year": [1998, 1999, 2000], "label": ["1998-99", "1999-2000", "2000-01"]}
    labels = YearLabels.of(Tables.of({"years": pd.DataFrame(rows)}))
    assert labels.spans([1999, 2000, 2001, 2099]) == "1999-2000 to 2001-02, 2099-00"


@pytest.mark.parametrize(
    ("notice", "expected"),
    [
        ("a.csv: 'x' is 0 in 2001–2002, 2005.", "a.csv: 'x' is 0 in 2001/02–2002/03, 2005/06."),
        ("catch 2005.csv: 'Survey 2005' ends (2005).", "catch 2005.csv: 'Survey 2005' ends (2005/06)."),
        ("a.csv: row 2001 sums Fleet 2003, 1,2000.5 and 4000.", None),
        ("a.csv: 2001/02 is counted as 2001.", None),
    ],
)
def test_a_notice_has_labels_for_its_years_and_for_nothing_else(notice, expected):
    labels = YearLabels({2001: "2001/02"}, YearStyle("/"))
    assert labels.in_words(notice, ["Fleet 2003"]) == (expected or notice)


def sheet_pages(study, tables, folder):
    canvas = Canvas(tables, study.stock, ["base"], "base")
    shown = grids.headline_canvas(canvas, study.report.headline) if study.report.headline else canvas
    Figures(drawn(shown, [advice_sheet.summary_plots])).save(folder / "figures")
    shutil.copytree(resources.REPORT / "assets", folder / ASSETS)
    (folder / "sheet.qmd").write_text(write_advice_sheet(study, tables, {"advice-sheet"}), encoding="utf-8")
    render(folder / "sheet.qmd", folder / "sheet.pdf", "auto")
    return [" ".join(page.extract_text().split()) for page in PdfReader(folder / "sheet.pdf").pages]


def test_the_advice_sheet_gives_the_headline_ensemble_s_reported_catch(paper, tmp_path):
    study = paper.plan.study
    study = study.model_copy(update={"report": study.report.model_copy(update={"headline": Headline(grid="g")})})
    front, back, record = sheet_pages(study, paper.tables, tmp_path)
    row = paper.tables.rows("ensemble_advice", goal="ices").iloc[0]
    printed = re.search(rf"reported catch in {label(paper.last + 2)} would be at most ([\d,]+) t", front)[1]
    assert float(printed.replace(",", "")) == pytest.approx(row["reported_catch"], rel=0.005, abs=1.5 * row["mc_error"])
    assert f"ICES rule {printed} " in back
    assert f"Reported catch ({label(paper.last + 1)}), t 5,000 Assumed: a stated reported catch" in back
    assert "Stated catch 4,000 " in back
    assert all("ICES has not reviewed or endorsed" in page for page in (front, back, record))
    assert "Total removals: the median over the ensemble" in record


def test_a_crowded_advice_sheet_keeps_its_advice_to_two_pages_and_loses_no_warning(paper, tmp_path):
    frames = {file.stem: paper.tables[file.stem] for file in (paper.plan.results / "tables").glob("*.csv")}
    options, checks = frames["catch_options"], frames["acceptance"]
    more = [options.tail(1).assign(reported_catch=9000 + catch, shortfall=0.5) for catch in range(60)]
    frames["catch_options"] = pd.concat([options, *more])
    failures = [f"Check {number}, which has a very long name indeed" for number in range(80)]
    # A check whose statistic has no plain meaning is given by its name.
    failure = checks.head(1).assign(statistic="max_pareto_k", result="fail")
    frames["acceptance"] = pd.concat(failure.assign(check=name) for name in failures)
    frames["convergence"] = frames["convergence"].assign(converged=0)
    frames["diagnostics"] = frames["diagnostics"].copy()
    frames["diagnostics"].loc[frames["diagnostics"]["statistic"] == "converged", "value"] = 0
    stock = Stock(name="cod ] #panic() *in* subareas 1, 2 and 3 and adjacent waters " * 3, unit="thousand tonnes")
    study = paper.plan.study.model_copy(update={"stock": stock})
    front, back, record, *_ = sheet_pages(study, Tables.of(frames), tmp_path)
    assert "3 of 3 fits did not converge, among them the one that gives this advice" in front
    assert "] #panic() *in*" in front
    assert "Check 79" in back and "9,059" in back and "The paper has all 62 stated catches" in back
    assert "Summary of the assessment" in record
    heights = []
    for page in PdfReader(tmp_path / "sheet.pdf").pages:
        page.extract_text(visitor_text=lambda words, at, *_: heights.extend([at[5]] * bool(words.strip())))
    assert 30 < min(heights) < max(heights) < 842  # nothing has run off the page
