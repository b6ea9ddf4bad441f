"""The managers' page and the paper's summary in French and Spanish say what the English page says."""

import math
import re
import zipfile
from decimal import Decimal
from typing import get_args

import pypandoc
import pytest
import small_answers as rows
from babel.numbers import parse_decimal
from jinja2 import DictLoader, nodes
from pypdf import PdfReader
from small_answers import BASE, ENSEMBLE, GRID
from small_papers import YEARS, chances, interval, plain, series, small_writer, statistics
from small_stages import CONSTANT, LENGTHS, grid_tables, in_a_loop, limit, sample, trend_tables, two_ways, untested
from support import pdf_text, write_study
from template_rules import GLOBALS, TEMPLATES, Checker, alternatives
from verapdf import broken_rules

from kobeflow import resources
from kobeflow.base.language import PLACEHOLDER, Language, Other, catalogue_file, forms, is_translated, read_catalogue
from kobeflow.commands.catalogues import english_messages
from kobeflow.errors import InputError
from kobeflow.loading.load import load_study
from kobeflow.report.arrangement import arranged
from kobeflow.report.render import render
from kobeflow.report.sections.managers import Managers, TranslatedSummary
from kobeflow.report.templating import markdown_environment
from kobeflow.report.word_styles import write_reference_document
from kobeflow.review.reproducing import needs_trust
from kobeflow.study.merging import overlay

CODES = get_args(Other)
ALL = {"report": {"languages": ["en", *CODES]}}
DRAWN = ("managers", "sr-probable-status", "trend", "procedure-curves")
FIGURES = [f"{name}{end}" for name in DRAWN for end in ("", "-fr", "-es")]
DATA = {"catch": "catch.csv", "index": "index.csv"}


def advised(study=None, **given):
    """A stock with a goal and the ICES rule, and catches large enough to be grouped."""
    tables = rows.projected(greens={8000: 0.7, 12500: 0.996}) | {"convergence": [rows.fit()]}
    tables |= {"acceptance": [rows.check(), rows.check()], "trajectories": series(catch=(9000, 9000, 9000))}
    tables |= {"advice": [rows.goal(catch=13799.9, mc_error=1250), rows.ices(catch=1099.9)]}
    tables |= {"estimates": [BASE | {"quantity": "MSY"} | interval(1_414_000)]}
    projections = rows.projecting(ices_rule=True, advice=[{"probability": 0.625}])
    return {"study": overlay(projections, study or {})} | tables | given


def pooled():
    members = [rows.member("a", modes=2, at_bound="soft_bounds.K (upper)", last_catch=1200), rows.member("b")]
    tables = rows.ensemble([*members, rows.member("c", converged=0)]) | rows.projected([ENSEMBLE], prefix="ensemble_")
    tables["ensemble_trajectories"].append(ENSEMBLE | {"quantity": "catch", "year": 2020} | interval(80))
    tables["ensemble_advice"] = [rows.goal(ENSEMBLE, catch=math.nan, mc_error=0, achieved=0.59), rows.ices(ENSEMBLE)]
    return advised({"grids": GRID, "report": {"headline": {"grid": "g"}}}, **tables) | {"models": ("base", "m2")}


def doubtful():
    checks = [rows.check(item=1), rows.check("x", "fail", statistic="mase", item=2), rows.check("x", "slight", item=2)]
    checks += [rows.check("x", "not applicable", item=4), rows.check("x", "fail", statistic="min_runs_p", item=3)]
    mode = {"mc_error": 0.004, "stored": 1, "MSY": 100}
    return advised(
        {"diagnostics": {"acceptance": "ices"}, "report": {"not_advice": True}},
        acceptance=checks,
        convergence=[rows.fit(converged=0, modes=2), rows.fit(peel=1)],
        diagnostics=statistics(converged=0, modes=2),
        bounds=[BASE | rows.bound(), BASE | rows.bound(quantity="a50", side="lower", limit=0.05)],
        posterior_modes=[BASE | mode | {"mode": n, "probability": share} for n, share in ((1, 0.7), (2, 0.3))],
        mode_trajectories=[
            BASE | {"mode": n, "quantity": name} | interval(n / 3) for n in (1, 2) for name in ("b_bmsy", "f_fmsy")
        ],
        mode_indices=[BASE | {"mode": 1, "index": "survey", "verdict": "believed"}],
    )


def shifted():
    prior = {"vary": "priors.r", "values": [{"lognormal": {"median": 0.125, "log_sd": 0.5}}]}
    varied = {"s1": prior, "s2": {"indices": "leave_one_out"}, "s3": {"vary": "shape", "values": ["fox"]}}
    nudged = rows.tried("K", "3000", f_fmsy=1.003, matters=["f_fmsy"])
    nudged[1]["assessed"] = 0.999
    name = "r lognormal median 0.125, log_sd 0.5"
    moved = {"overfished": 0.8, "advice": 1999.9}
    tried = rows.tried("s1", name, "sensitivity", matters=moved, **moved) + nudged
    tried += rows.tried(b_bmsy=0.9, matters=["b_bmsy"])
    tried += rows.tried("s3", "shape fox", "sensitivity", converged=0, overfishing=0.5, matters=["overfishing"])
    defaults = [BASE | {"parameter": "r", "median": 0.3}, BASE | {"parameter": "K", "median": 8000}]
    return advised({"sensitivities": varied}, assumptions=tried, defaults=defaults)


def left_out():
    tables = rows.variant("without JPN", "s1")
    tables["sensitivity_status"][0] |= chances(not_overfished=0.1)
    return advised({"sensitivities": {"s1": {"indices": "leave_one_out"}}}, **tables)


def in_reported_catch():
    reported = {"reported_catch": 6099.0, "reported_catch_mc_error": 1.25}
    goals = [
        rows.goal(goal="not_overfished", year=year, probability=share, headline=int(year + share < 2021.7), **reported)
        for year in (2021, 2022)
        for share in (0.625, 0.8)
    ]
    study = {"reference_points": {"overfished_below": 0.867}, "projections": {"reported_catch": {"share": 0.875}}}
    advice = [*goals, rows.ices(b_bmsy=0.301, **reported)]
    return advised(study, advice=advice, projection_basis=[rows.basis(reported_share=0.875)])


def seasonal(labels):
    estimates = [BASE | {"quantity": "end_time", "median": 2020.75, "lower": 2020.75, "upper": 2020.75}]
    estimates += [BASE | {"quantity": name} | interval(0.7) for name in ("b_bmsy_end", "f_fmsy_end")]
    years = {"years": [{"year": year, "label": f"{year}-{year - 1999}"} for year in YEARS]} if labels else {}
    return advised({"stock": {"measure": "abundance", "unit": "kt"}}, estimates=estimates, **years)


def with_procedures():
    verdicts = {"base": ["met", "close", "missed"], "om2": ["missed", "met", "met"]}
    given = in_a_loop(verdicts, report={"advice_from": "a"})
    given["procedure_limits"] = [limit("a", limit=12999.0, mc_error=700.0, fit_failed=1), limit("b"), limit("c")]
    return advised(given.pop("study"), **given)


def disagreeing():
    """Its scenarios begin after a year of assumed catch, and its second model advises twice as much."""
    advice = [rows.goal(catch=13799.9), rows.goal({"model": "m2"}, catch=27999.9)]
    study = {"projections": {"start_year": 2022, "interim_catch": 9459}}
    return advised(study, advice=advice) | {"models": ("base", "m2")}


def diverging():
    """Its second model is far less likely to end in the green."""
    own = rows.projected(greens={13700: 0.7})
    other = rows.projected([{"model": "m2"}], {13700: 0.04})
    return advised() | {name: own[name] + other[name] for name in own} | {"models": ("base", "m2")}


def with_recruitment():
    """Its Smsy is beyond the spawning biomass that was fitted."""
    recent = {"recent": 1, "first_year": 2018, "year": 2020}
    status = recent | {"mean": 1.2, "sd": 0.1, "overfished_below": 0.5}
    scenario = {"table": "series.csv", "at_age": {"table": "ages.csv"}}
    point = {"scenario": "A", "candidate": "averaged", "quantity": "Smsy", "mean": 400}
    limits = {"s_smsy": 0.5, "f_fmsy": 1}
    return {
        "models": (),
        "study": {"stock_recruit": {"scenarios": {"A": scenario}}, "reference_points": {"overfished_below": 0.5}},
        "sr_data": [{"scenario": "A", "year": 2018, "ssb": 150, "predicted_recruits": 9}],
        "sr_models": [{"scenario": "A", "candidate": "RKC", "probability": 0.8}],
        "sr_reference_points": [point],
        "probable_status": [status | {"quantity": name} | interval(1.25) for name in limits],
        "probable_thresholds": [recent | {"quantity": name, "limit": at, "pooled": 0.2} for name, at in limits.items()],
    }


STOCKS = {
    "recruitment": with_recruitment(),
    "advice": advised(),
    "ensemble": pooled(),
    "doubts": doubtful(),
    "models that disagree": disagreeing(),
    "outlooks": diverging(),
    "assumptions": shifted(),
    "an index left out": left_out(),
    "reported catch": in_reported_catch(),
    "seasons": seasonal(labels=False),
    "fishing years": seasonal(labels=True),
    "procedures": with_procedures(),
    "ways to an index": two_ways(b_bmsy=0.9),
    "another ensemble": {
        "study": {"grids": GRID},
        "acceptance": [rows.check("x", "fail", statistic="mase")],
        **grid_tables({"a": 1.2, "b": 1.3}, total=3),
    },
    "fitted trend": {"study": {"trend": {"index": "series.csv"}, "data": {"trend_index": True}}, **trend_tables()},
    "no model": {"models": (), **untested({"p": CONSTANT}, data=DATA, trend={"index": "i.csv"}), **trend_tables()},
    "lengths alone": {"models": (), "study": {"lengths": LENGTHS}, "lbspr": [sample("north", 2020, 0.95, "F/M")]},
}


def writer_of(stock, study=None, figures=FIGURES):
    given = STOCKS[stock]
    settings = overlay(overlay(given["study"], ALL), study or {})
    return small_writer(**given | {"study": settings, "figures": figures})


def body_of(page):
    """The lines of a page that have words, without its front matter and the marks of its figures and cells."""
    body = page.split("\n---\n")[1]
    body = re.sub(
        r"\(figures/\S+ fig-alt=| width=\S+|\{#tbl-\S+|\{shade=\w+\}|@tbl-[\w-]+|^\|[-:|]+$", " ", body, flags=re.M
    )
    return [line for line in body.replace("\\", "").splitlines() if line.strip()]


def numbers_in(line, code):
    """Babel's strict parser refuses a number that is not grouped in the language's way. A year is not grouped."""
    found = re.findall(r"(?<![\w.,])\d+(?:[.,\u202f]\d+)*", line)
    values = [Decimal(one) if one.isdigit() else parse_decimal(one, code, strict=True) for one in found]
    return sorted((str(value), one.isdigit()) for value, one in zip(values, found, strict=True))


@pytest.mark.parametrize("code", CODES)
@pytest.mark.parametrize("stock", STOCKS)
def test_every_line_has_the_same_numbers_and_marks_in_each_language(stock, code):
    writer = writer_of(stock)
    writer.environment.filters["words"] = str  # only English spells out a small count
    english = body_of(writer.managers())
    translated = body_of(writer.translators[code].managers())
    assert any(numbers_in(line, "en") for line in english)
    for ours, theirs in zip(english, translated, strict=True):
        assert numbers_in(theirs, code) == numbers_in(ours, "en"), theirs
        for mark in ("**", "†", "%", "<", ">", "≈", "−", "±", "|"):
            assert theirs.count(mark) == ours.count(mark), theirs


@pytest.mark.parametrize(
    ("code", "advice", "msy"),
    [
        ("fr", "est de 13\u202f700 t", "1\u202f410\u202f000 (1\u202f130\u202f000–1\u202f700\u202f000) t"),
        ("es", "es de 13.700 t", "1.410.000 (1.130.000–1.700.000) t"),
    ],
)
def test_advice_is_cut_and_written_in_the_languages_way(code, advice, msy):
    page = writer_of("advice").translators[code].managers()
    assert advice in page  # from 13,799.9
    assert msy in page
    assert re.search(r"60[\u00a0\u202f]%", page)
    assert "1,40 (1,12–1,68)" in page
    assert " 2020" in page


@pytest.mark.parametrize("stock", STOCKS)
def test_a_page_has_no_words_but_its_messages_and_the_users_names(stock, monkeypatch):
    """With every message cut down to its placeholders, an English phrase that a section made would be left."""
    language = Language("fr")
    blank = {key: [" ".join(f"{{{name}}}" for name in PLACEHOLDER.findall(key)) or "·"] for key in language._messages}
    monkeypatch.setattr(Language, "_messages", blank)
    page = " ".join(body_of(writer_of(stock).translators["fr"].managers()))
    users = {"base", "Base", "other", "survey", "north", "south", "JPN", "kt", "om", "Ricker"}
    assert set(re.findall(r"[^\W\d_]{2,}", page)) - users - {"et", "octobre"} == set()


class Reader(Checker):
    """It notes the sections that a template prints."""

    def __init__(self):
        super().__init__()
        self.sections = set()

    def visit(self, node, names):
        if isinstance(node, nodes.Call) and isinstance(node.node, nodes.ExtensionAttribute):
            self.sections |= set(alternatives(super().visit(node.args[0], names)))
        return super().visit(node, names)


def bare_words(section, template=None, macros=None, source=None):
    """The words that a section prints outside any message, in every branch and through every macro that it calls."""
    source = source or (TEMPLATES / (template or section.template)).read_text(encoding="utf-8")
    tree = markdown_environment(DictLoader({})).parse(re.sub(r"^---$.*?^---$", "", source, flags=re.M | re.S))
    defined = {macro.name: macro for macro in tree.find_all(nodes.Macro)}
    imported = {name: one.template.value for one in tree.find_all(nodes.FromImport) for name in one.names}
    waiting = [defined[name] for name in macros] if macros else list(tree.body)
    found = set()
    while waiting:
        node = waiting.pop()
        for name in {one.name for one in node.find_all(nodes.Name)}:
            if name in defined and defined[name] is not node:
                waiting.append(defined[name])
            elif name in imported:
                found |= bare_words(section, imported[name].removeprefix("paper/"), [name])
        reader = Reader()
        reader.each(getattr(node, "body", [node]) if macros else [node], GLOBALS | {section.name: section})
        for inner in reader.sections:
            found |= bare_words(inner)
        for output in [node] if isinstance(node, nodes.Output) else node.find_all(nodes.Output):
            found |= {word for part in output.nodes for word in printed_words(part)}
    return found


def printed_words(node):
    """The words of a template's own text, or of a string that it prints or gives to a message as a value."""
    if isinstance(node, nodes.TemplateData | nodes.Const):
        words = str(node.data if isinstance(node, nodes.TemplateData) else node.value)
        return re.findall("[A-Za-z]{2,}", re.sub(r"lang=(en-GB)?|#sec-\w+|\.unnumbered", "", words))
    parts = []
    if isinstance(node, nodes.CondExpr):
        parts = [node.expr1, node.expr2]
    elif isinstance(node, nodes.Concat):
        parts = node.nodes
    elif isinstance(node, nodes.Filter | nodes.Mod):
        parts = [node.node if isinstance(node, nodes.Filter) else node.left]
    elif isinstance(node, nodes.Call):
        parts = [keyword.value for keyword in node.kwargs]
    return [word for part in parts for word in printed_words(part)]


@pytest.mark.parametrize("section", [Managers, TranslatedSummary])
def test_no_branch_of_the_templates_has_words_outside_a_message(section):
    assert bare_words(section) == set()


@pytest.mark.parametrize(
    ("source", "word"),
    [
        ("{% if models %}Beware.{% endif %}", "Beware"),
        ('{{ say("{a}", a="both" if several) }}', "both"),
        ('{% from "paper/claims.md.j2" import keywords %}{{ keywords() }}', "Keywords"),
        ("{% section managers.notes %}", "Notes"),
    ],
)
def test_an_english_sentence_is_noticed_wherever_it_is_added(source, word):
    assert word in bare_words(Managers, source=source)


@pytest.mark.parametrize("code", CODES)
def test_a_catalogue_translates_just_the_messages_that_there_are(code):
    hint = "run python -m kobeflow.commands.catalogues, and translate the empty entries"
    catalogue = [message for message in read_catalogue(catalogue_file(code), code) if message.id]
    english = {tuple(forms(message.id)) for message in english_messages() if message.id}
    assert {tuple(forms(message.id)) for message in catalogue} == english, hint
    assert [message.id for message in catalogue if not is_translated(message)] == [], hint
    for message in catalogue:
        for ours, theirs in zip(forms(message.id), forms(message.string), strict=True):
            assert re.findall(r"\d+|\*+", theirs) == re.findall(r"\d+|\*+", ours), theirs


@pytest.mark.parametrize("code", CODES)
@pytest.mark.parametrize("stock", STOCKS)
def test_the_papers_summary_has_every_line_of_the_page_but_its_figures_and_tables(stock, code):
    writer = writer_of(stock, figures=[]).translators[code]
    summary = writer.text_of(TranslatedSummary(writer.context))
    page = re.sub(r" [^.*]*; l[ea] @tbl-[^.]*\.", "", writer.managers().split("\n---\n")[1])
    lines = [line for line in page.splitlines() if line.strip() and not line.startswith(("|", ":"))]
    assert lines
    assert [line for line in lines if line not in summary.splitlines()] == []
    assert "@" not in summary


@pytest.mark.parametrize(("count", "french", "spanish"), [(0, 0, 1), (1, 0, 0), (2, 1, 1), (1_000_000, 1, 1)])
def test_a_plural_follows_each_languages_rule(count, french, spanish):
    english = ("{count} percentage point", "{count} percentage points")
    assert Language("fr").plural(*english, count, count="n") == ["n point", "n points"][french] + " de pourcentage"
    assert Language("es").plural(*english, count, count="n") == ["n punto porcentual", "n puntos porcentuales"][spanish]


def test_a_users_words_stay_as_they_were_typed():
    given = {"models": (), "lbspr": [sample("27.4", 2020, 0.25)]}
    study = ALL | {"lengths": LENGTHS, "stock": {"name": "cod *{ratio}* 1,500.5"}}
    page = small_writer(**given, study=study).translators["fr"].managers()
    assert "Ratio du potentiel de reproduction, 27.4.** Il était de 0,25 en 2020." in page
    assert "Cod *{ratio}* 1,500.5" in page.replace("\\", "")


def test_the_authors_words_are_taken_in_the_language_or_else_kept_in_english(tmp_path):
    for folder, opening in {"en": "", "fr": "FR "}.items():
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "managers.md").write_text(opening + "Mind {{ base.estimate('b_bmsy').value }}.")
        (tmp_path / folder / "summary.md").write_text(opening + "Also.")
    own = {"stock_name": "espadon", "unit": "poissons", "title": "Un titre", "not_advice": "Un essai."}
    report = {"not_advice": "A trial.", "title": "A title", "prose": tmp_path / "en"}
    report["translations"] = {"fr": own | {"prose": tmp_path / "fr"}}
    writer = writer_of("advice", {"report": report})
    french, spanish = writer.translators.values()
    for words in ("Espadon : résumé", "avis de gestion. Un essai.", "FR Mind 1,40.", "13 700 poissons"):
        assert words in plain(french.managers())
    assert "[A trial.]{lang=en-GB}" in spanish.managers()
    assert "::: {lang=en-GB}\nMind 1.40." in spanish.managers()
    resume, resumen = (one.text_of(TranslatedSummary(one.context)) for one in (french, spanish))
    assert "Un titre" in resume and "FR Also." in resume
    assert "A title" not in resumen and "Also." not in resumen
    assert "espadon" not in writer.managers().lower()
    assert tmp_path / "fr/managers.md" in writer.context.study.report.files()


@pytest.mark.parametrize(("catches", "words"), [([9459, 1200], "9.459 y 1.200 t"), ([1200, 1200], "de 1.200 t")])
def test_interim_catches_are_listed_in_the_languages_way(catches, words):
    study = {"projections": {"years": 3, "start_year": 2023, "interim_catch": catches}}
    writer = small_writer(**advised(overlay(study, ALL))).translators["es"]
    assert words in plain(writer.text_of(Managers(writer.context).advice_points))


def spanish_prose(folder, source):
    (folder / "managers.md").write_text(source, encoding="utf-8")
    study = {"sensitivities": {"s1": {"vary": "shape.bmsy_k", "values": [0.125]}}} | ALL
    study = overlay(study, {"report": {"translations": {"es": {"prose": folder}}}})
    writer = small_writer(**advised(study, **rows.variant("bmsy_k 0.125", "s1")))
    return writer.translators["es"].environment.globals["prose"]("managers").replace("\\", "")


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("{{ [1200|number, 13700|number] | listing }}", "1.200 y 13.700"),
        ("{{ [1200|number, 0.125] | join('/') }}", "1.200/0,125"),
        ("{{ join([1200|number, stock.unit], ' ') }}", "1.200 t"),
        ("{{ shaded(0.125|number, 0.5) }}", "[0,125]"),
        ("{{ 1200|number ~ ' t' }} {{ 1200|number + ' t' }} {{ raw(1200|number) }}", "1.200 t 1.200 t 1.200"),
        ("{{ (1200|number ~ '–' ~ 1300|number) | trim }}", "1.200–1.300"),
        ("{{ (1200|number ~ '').strip() }}", "1.200"),
        ("{% macro t(x) %}\n{{ x|number }}\n{% endmacro %}{{ t(1200) | trim }} {{ t(0.125).strip() }}", "1.200 0,125"),
        ("{{ [1200|number] | listing | trim }} {{ join([0.125], '') | capitalize }}", "1.200 0,125"),
        (
            "{{ (1200|number ~ ' t').split()[0] }} {{ (1300|number ~ ' t')[:-2] }} {{ [1, 0.125][1:][0] }}",
            "1.200 1.300 0,125",
        ),
        ("{{ '0,5;0,125'.split(';') | listing }}", "0,5 y 0,125"),
        ("{{ 'a_b' | replace('_', ' ') }} {{ '12' | int + 0.5 }} {{ 0.125 | number | float * 2 }}", "a b 12,5 0,25"),
        ("{{ base.estimate('b_bmsy') ~ ' veces' }}", "1,40 (1,12–1,68) veces"),
        ("{% set catch %}{{ 1200|number }}{% endset %}{{ catch }}", "1.200"),
        ("{% call table('t', ['a', 0.5], [[1200|number, '0,125']]) %}A{% endcall %}", "| 1.200 | 0,125 |"),
        ("{% for v in variants_of('s1') %}{{ v }} {{ v.label }} {{ [v] | listing }}{% endfor %}", "0,125 0,125 0,125"),
        ("{{ '1.200' }} {{ 0.000015 }} {{ 5 % 2 + 1 }} {{ last_year ~ '' }}", "1.200 1,5e-05 2 2020"),
        ("{{ tested.bound({'statistic': 'mean_catch', 'at_least': 1200, 'at_most': 'nan' | float}) }}", "≥ 1.200 t"),
    ],
)
def test_a_number_in_translated_prose_takes_the_languages_form_once(tmp_path, source, expected):
    assert expected in spanish_prose(tmp_path, source)


@pytest.mark.parametrize(
    "source",
    [
        *("'%.3f t' % 0.125", "'%.3f t' | format(0.125)", "'{} t'.format(0.125)", "' '.join([])"),
        *("'X t' | replace('X', 1200|number)", "'X t'.replace('X', 1200|number)", "1200|number|replace(',', '.')"),
        *("(1200.5 ~ '') | float", "(1200|number ~ '') | int", "1200|number|float"),
    ],
)
def test_translated_prose_is_refused_a_format_that_is_only_english(tmp_path, source):
    with pytest.raises(InputError, match=r"managers\.md, line 2: .*English form"):
        spanish_prose(tmp_path, f"Texto.\n{{{{ {source} }}}}")


@pytest.mark.parametrize("code", CODES)
def test_a_second_history_is_another(code):
    writer = writer_of("doubts")
    openings = {"en": ["One", "Another"], "fr": ["L’une", "Une autre"], "es": ["Una", "Otra"]}
    for one in (writer, writer.translators[code]):
        found = re.findall(r"^  ([^,\n]+), (?:with a|d’une|con una) probabili", one.managers(), re.M)
        assert found == openings[one.context.language.code]


def test_english_alone_is_the_default_and_the_english_page_is_the_same_with_others():
    alone = small_writer(**STOCKS["doubts"], figures=FIGURES)
    assert alone.translators == {}
    assert alone.managers() == writer_of("doubts").managers()


PAPER = "---\ntitle: A paper\nlang: en-GB\n---\n" + "".join(
    f"# {name} {{#sec-{name}}}\n\nWords.\n\n" for name in ("summary", "failed-checks", "introduction")
)


def paper_with_summaries(**report):
    writer = writer_of("doubts", {"report": report})
    summaries = [one.text_of(TranslatedSummary(one.context)) for one in writer.translators.values()]
    return arranged(PAPER, writer.context.study.report, {}, summaries)


@pytest.mark.parametrize(
    ("report", "order"),
    [
        ({}, "summary summary_fr summary_es failed-checks outline introduction"),
        ({"languages": ["es", "en", "fr"]}, "summary summary_es summary_fr failed-checks outline introduction"),
        ({"leave_out": ["summary", "summary_es"]}, "summary_fr failed-checks outline introduction"),
    ],
)
def test_the_summaries_follow_the_english_one_and_come_before_the_contents(report, order):
    assert re.findall(r"#(?:sec-)?(summary\w*|failed-checks|outline|introduction)", paper_with_summaries(**report)) == (
        order.split()
    )


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "figures").mkdir()
    (tmp_path / "report-assets").mkdir()
    for file in (resources.REPORT / "assets").iterdir():
        (tmp_path / "report-assets" / file.name).write_bytes(file.read_bytes())
    return tmp_path


def rendered(folder, name, source, renderer="pandoc"):
    target = folder / name
    target.with_suffix(".qmd").write_text(source, encoding="utf-8")
    render(target.with_suffix(".qmd"), target, renderer)
    return target


def languages_of(pdf):
    """The language of a PDF, and the others that mark parts of it."""
    reader = PdfReader(pdf)
    drawn = b"".join(page.get_contents().get_data() for page in reader.pages)
    marked = re.findall(rb"/Lang ?\((.*?)\)", drawn + pdf.read_bytes())
    whole = reader.trailer["/Root"]["/Lang"]
    return whole, {tag.decode() for tag in marked} - {whole}


def test_each_format_marks_the_summaries_with_their_languages(folder):
    write_reference_document(folder / "report-assets/reference.docx", None, None)
    paper = paper_with_summaries()
    assert languages_of(rendered(folder, "report.pdf", paper)) == ("en-GB", {"fr", "es"})
    page = rendered(folder, "report.html", paper).read_text(encoding="utf-8")
    assert re.search(r'<span\s+lang="fr">Résumé</span>.*?<div lang="fr">\s*<p><strong>Ceci', page, re.S)
    word = zipfile.ZipFile(rendered(folder, "report.docx", paper)).read("word/document.xml").decode()
    assert re.search(r'<w:lang w:val="es" ?/></w:rPr><w:t[^>]*>Esto no es', word)


def test_a_translated_page_is_marked_and_names_its_tables_in_its_language(folder):
    goals = [rows.goal(year=year, headline=int(year == 2021)) for year in range(2021, 2029)]
    study = overlay(ALL, {"projections": {"years": 8, "advice": [{"probability": 0.6, "year": [2021, 2022]}]}})
    given = advised(overlay(study, {"report": {"not_advice": "A trial."}}), advice=goals)
    writer = small_writer(**given)
    writer.translators["fr"].context.facts.projection_years = lambda most: [2021, 2022]
    pdf = rendered(folder, "summary-fr.pdf", writer.translators["fr"].managers())
    assert languages_of(pdf) == ("fr", {"en-GB"})
    text = pdf_text(pdf)
    assert "le Tableau 1 donne" in text and "Tableau 1. Plus forte" in text and "Tableau 1, suite." in text
    assert not re.search(r"\bTable\b|continued", text)


def type_sizes(page):
    sizes = set()

    def note(text, scale, text_scale, font, size):
        if "Filler" in text:
            sizes.add(size * scale[0] * text_scale[0])

    page.extract_text(visitor_text=note)
    return sizes


@pytest.mark.parametrize(
    ("n_lines", "end", "n_pages", "is_shrunk"),
    [
        (3, "", 1, False),
        (28, "", 1, True),
        (50, "", 2, False),
        (3, "```{=typst}\n#pagebreak()\n```", 2, False),
        (28, "Noted.^[A footnote would print over a shrunk page.]", 2, False),
    ],
)
def test_a_full_page_shrinks_to_a_readable_floor_and_never_loses_text(folder, n_lines, end, n_pages, is_shrunk):
    (folder / "prose").mkdir()
    (folder / "prose/managers.md").write_text("".join(f"Filler {i}.\n\n" for i in range(n_lines)) + end)
    page = writer_of("advice", {"report": {"prose": folder / "prose"}}, figures=[]).managers()
    pdf = rendered(folder, "summary.pdf", page)
    pages = PdfReader(pdf).pages
    assert len(pages) == n_pages
    (size,) = type_sizes(pages[0])
    assert 8.39 < size < 10.4 if is_shrunk else size == pytest.approx(10.5)
    assert pdf_text(pdf).count("Filler") == n_lines
    assert pdf_text(pdf).endswith("passes all 2 acceptance checks.")


OWN_TYPST = {
    "#set page(header: [Our header])": "Our header",
    "#set text(fill: blue)\n#pagebreak()\nAfter the break": "After the break",
}


@pytest.mark.parametrize("renderer", ["pandoc", pytest.param("quarto", marks=pytest.mark.conda)])
@pytest.mark.parametrize("code", ["en", "fr"])
def test_the_authors_own_typst_may_set_and_break_the_page(folder, code, renderer):
    (folder / "prose").mkdir()
    (folder / "prose/managers.md").write_text("".join(f"```{{=typst}}\n{raw}\n```\n\nWords.\n\n" for raw in OWN_TYPST))
    writer = writer_of("advice", {"report": {"prose": folder / "prose"}}, figures=[])
    text = pdf_text(rendered(folder, "summary.pdf", writer.translators.get(code, writer).managers(), renderer))
    assert [words for words in OWN_TYPST.values() if words not in text] == []


@pytest.mark.conda
def test_quartos_shortcode_may_break_the_page(folder):
    (folder / "prose").mkdir()
    (folder / "prose/managers.md").write_text("Before.\n\n{% raw %}{{< pagebreak >}}{% endraw +%}\n\nAfter.\n")
    page = writer_of("advice", {"report": {"prose": folder / "prose"}}, figures=[]).translators["fr"].managers()
    assert len(PdfReader(rendered(folder, "summary.pdf", page, "quarto")).pages) == 2


@pytest.mark.conda
@pytest.mark.parametrize("code", ["en", "fr"])
def test_quarto_may_turn_a_page(folder, code):
    (folder / "prose").mkdir()
    (folder / "prose/managers.md").write_text("Before.\n\n::: {.landscape}\nTurned.\n:::\n\nAfter.\n")
    writer = writer_of("advice", {"report": {"prose": folder / "prose"}}, figures=[])
    pdf = rendered(folder, "summary.pdf", writer.translators.get(code, writer).managers(), "quarto")
    turned = [page for page in PdfReader(pdf).pages if page.mediabox.width > page.mediabox.height]
    assert [page.extract_text().strip() for page in turned] == ["Turned."]


@pytest.mark.conda
def test_translated_pdfs_are_accessible_from_both_renderers(folder):
    writer = writer_of("doubts", {"report": {"not_advice": "A trial."}}, figures=[])
    style = "format: {typst: {template: report-assets/paper.typ}}\nlang:"
    sources = {"report": paper_with_summaries().replace("lang:", style, 1), "page": writer.translators["fr"].managers()}
    pdfs = [
        rendered(folder, f"{name}-{renderer}.pdf", source, renderer)
        for name, source in sources.items()
        for renderer in ("pandoc", "quarto")
    ]
    assert [languages_of(pdf) for pdf in pdfs] == [("en-GB", {"fr", "es"})] * 2 + [("fr", {"en-GB"})] * 2
    assert broken_rules(*pdfs) == {}


@pytest.mark.parametrize(
    ("report", "words"),
    [
        ({"languages": ["en", "de"]}, "report.languages.1: 'de' is not allowed here. Choose from: en, fr, es"),
        ({"languages": "fr"}, "report.languages"),
        ({"languages": ["fr", "es"]}, "always in English. Add 'en'"),
        ({"languages": []}, "always in English. Add 'en'"),
        ({"languages": ["en", "fr", "fr"]}, "'fr' is listed twice"),
        ({"translations": {"en": {"title": "A"}}}, "'en' is not allowed here. Choose from: fr, es"),
        ({"translations": {"fr": {"stock": "A"}}}, "stock_name"),
        ({"not_advice": True, "translations": {"fr": {"not_advice": "Non."}}}, "no sentences for this to translate"),
        ({"translations": {"fr": {"prose": "catch.csv"}}}, "must be a folder"),
        ({"translations": {"fr": {"prose": "."}}}, "results.md would be left out"),
    ],
)
def test_a_study_file_with_a_bad_value_is_told_what_to_do(tmp_path, report, words):
    (tmp_path / "results.md").touch()
    with pytest.raises(InputError, match=words):
        load_study(write_study(tmp_path, report=report))


def corrected(folder, content):
    (folder / "fr.po").write_bytes(content if isinstance(content, bytes) else content.encode())
    report = {"languages": ["en", "fr"], "translations": {"fr": {"corrections": "fr.po", "title": "Un titre"}}}
    return load_study(write_study(folder, report=report))


def test_a_study_can_correct_a_translation_and_keeps_the_rest(tmp_path):
    entries = 'msgid "MSY"\nmsgstr "PME"\n\nmsgid "The answer rests on an assumption"\n'
    entries += 'msgid_plural "The answer rests on assumptions"\nmsgstr[0] "Une"\nmsgstr[1] "Hypothèses : oui"\n'
    study = corrected(tmp_path, entries)
    report = {"translations": {"fr": {"corrections": study.report.translations["fr"].corrections}}}
    page = writer_of("assumptions", {"report": report}).translators["fr"].managers()
    assert "B/B~PME~" in page and "**Hypothèses\u00a0: oui.**" in page and "Cela inverse" in page
    assert "(log-normale (médiane 0,125, écart type du log 0,5))" in page
    assert tmp_path / "fr.po" in study.report.files()
    assert needs_trust(study)
    text_alone = {"languages": ["en", "fr"], "translations": {"fr": {"title": "Un titre"}}}
    assert not needs_trust(load_study(write_study(tmp_path, report=text_alone)))


@pytest.mark.parametrize("stock", STOCKS)
def test_a_correction_is_text_wherever_it_is_printed(stock, monkeypatch):
    signs = " ![a](b.png) `#c`{=typst d} <important> @secretariat"
    marked = {key: [words + signs for words in known] for key, known in Language("fr")._messages.items()}
    monkeypatch.setattr(Language, "_messages", marked)
    page = writer_of(stock).translators["fr"].managers()
    assert "\\@secretariat" in page
    assert re.findall(r".{0,60}(?<!\\)(?:\[a\]|`|<important|@secretariat)", page) == []


def test_a_corrected_subscript_may_have_spaces(folder):
    (folder / "fr.po").write_text('msgid "MSY"\nmsgstr "P M E"')
    report = {"translations": {"fr": {"corrections": folder / "fr.po"}}}
    page = writer_of("assumptions", {"report": report}, figures=[]).translators["fr"].managers()
    assert "B/B<sub>P\u00a0M\u00a0E</sub>" in pypandoc.convert_text(page, "html", "markdown")


def test_a_copy_of_the_whole_catalogue_is_a_valid_file_of_corrections(tmp_path):
    assert corrected(tmp_path, catalogue_file("fr").read_bytes()).report.language("fr").say("Year") == "Année"


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (
            '\nmsgid "Green {probability}"\nmsgstr "Vert"',
            r"line 2: .* just what the English has, which is \{probability\}",
        ),
        ('msgid "Year"\nmsgstr "An {year}"', "which is nothing"),
        ('msgid "Yeer"\nmsgstr "An"', "line 1: kobeflow has no such English message"),
        ('msgid "Year"\nmsgstr ""', "empty or marked fuzzy"),
        ('#, fuzzy\nmsgid "Year"\nmsgstr "An"', "empty or marked fuzzy"),
        ("", "no message to correct"),
        ('msgid ""\nmsgstr "An"', "no message to correct"),
        ('msgstr "An"', "line 1: msgstr cannot come here"),
        ('msgid "Year"', "line 1: this has no translation after it"),
        ('msgid "Year"\nmsgstr " "', "line 1: this translation is empty"),
        ('msgid "Year"\nmsgstr "An"\nmsgstr[0] "Ans"', "line 3: msgstr.0. cannot come here"),
        ("Year = An", "line 1: this cannot be read as a .po file"),
        ('msgid "Year"\nmsgstr "Année', "line 2: this cannot be read"),
        ('msgid "Year"\nmsgstr "An" # mine', "line 2: this cannot be read"),
        ('msgid "Year"\nmsgstr "L"an"', "line 2: this cannot be read"),
        ('msgid "Year"\nmsgstr "An"\n\nmsgid ""\n"Year"\nmsgstr "Ans"', "line 4: line 1 has this msgid already"),
        ('msgid "Year"\nmsgstr "An"\nmsgstr "Ans"', "line 3: line 2 has this msgstr already"),
        ('msgid ""\nmsgstr "Plural-Forms: nplurals=1"\n"0000000; plural=n;\\n"', "line 2: nplurals"),
        ('msgid "Year"\nmsgstr "Année"'.encode("latin-1"), "not UTF-8"),
        (catalogue_file("es").read_bytes(), "its language is es, and not fr"),
    ],
    ids=lambda value: value[:24],
)
def test_a_correction_that_would_lose_a_number_or_do_nothing_is_refused(tmp_path, content, words):
    with pytest.raises(InputError, match=words):
        corrected(tmp_path, content)
