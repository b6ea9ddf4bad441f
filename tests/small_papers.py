"""A section's sentences from a few rows of made-up tables, with no fit."""

import math
import re
from pathlib import Path

import pandas as pd

from kobeflow.base.csv_tables import Tables
from kobeflow.loading.schema import Study
from kobeflow.report.document import Writer
from kobeflow.stored_tables.catalogue import declared
from kobeflow.study.base import paths_by
from kobeflow.study.merging import overlay

YEARS = (2018, 2019, 2020)
SCALARS = {"K": 1000, "r": 0.4, "MSY": 100, "Bmsy": 500, "Fmsy": 0.2, "Umsy": 0.2}
SERIES = {
    "biomass": (800, 600, 700),
    "depletion": (0.8, 0.6, 0.7),
    "b_bmsy": (1.6, 1.2, 1.4),
    "f_fmsy": (0.5, 0.9, 0.6),
}
CHANCES = {"green": 0.7, "orange": 0.1, "yellow": 0.05, "red": 0.15}
CHANCES |= {"b_above_bmsy": 0.8, "not_overfished": 0.8, "f_below_fmsy": 0.75}
# A row with the same values here takes the place of the healthy stock's. Any other table is replaced whole.
KEYS = {
    "diagnostics": ("model", "statistic"),
    "estimates": ("model", "quantity"),
    "trajectories": ("model", "quantity", "year"),
    "status": ("model", "year"),
}


def interval(median):
    """The columns of an estimate whose interval is a fifth to either side."""
    return {"median": median, "lower": 0.8 * median, "upper": 1.2 * median}


def chances(**shares):
    """The columns of a table of status, with no Monte Carlo error to speak of."""
    shares = CHANCES | shares
    return shares | {f"{event}_mc_error": 0.004 for event in shares}


def statistics(model="base", **values):
    """Rows of `diagnostics`."""
    return [{"model": model, "statistic": name, "value": value} for name, value in values.items()]


def series(model="base", **medians):
    """Rows of `trajectories`, from each quantity's medians in `YEARS`."""
    return [
        {"model": model, "quantity": name, "year": year} | interval(median)
        for name, values in medians.items()
        for year, median in zip(YEARS, values, strict=True)
    ]


def healthy_stock(models):
    """The tables that every paper reads, for a stock in the green quadrant that each model sees alike."""
    last = SCALARS | {name: values[-1] for name, values in SERIES.items()}
    of_one = {
        "diagnostics": [{"statistic": "converged", "value": 1}, {"statistic": "rmse", "value": 0.1}],
        "estimates": [{"quantity": name} | interval(median) for name, median in last.items()],
        "trajectories": series(**SERIES),
        "status": [{"year": YEARS[-1], "overfished_below": 1} | chances()],
        "model_catch": [{"year": year, "catch": 80} for year in YEARS],
        "priors": [{"quantity": "r", "distribution": "Lognormal", "derived": 0} | interval(0.3)],
        "residual_checks": [{"index": "survey", "observations": 3, "rmse": 0.1, "runs_p": math.nan}],
    }
    tables = {name: [row | {"model": model} for model in models for row in rows] for name, rows in of_one.items()}
    if not models:
        return {}
    tables["catch"] = [{"fleet": "catch", "year": year, "catch": 80} for year in YEARS]
    tables["index"] = [{"index": "survey", "year": year, "value": 1.0, "se": 0.2} for year in YEARS]
    return tables


def small_study(models, settings):
    study = {"version": 1, "name": "small"}
    if models:
        study["data"] = {"catch": "catch.csv", "index": "index.csv"}
        study["models"] = {name: {"family": "pella_tomlinson"} for name in models}
    with paths_by(Path):
        return Study.model_validate(overlay(study, settings))


def small_writer(models=("base",), study=None, figures=(), **given):
    """`study` has further keys of the study file, and `given` has rows by the name of their table."""
    tables = healthy_stock(models)
    for name, rows in given.items():
        if name in KEYS:
            by_key = {tuple(row[key] for key in KEYS[name]): row for row in [*tables.get(name, []), *rows]}
            rows = list(by_key.values())
        tables[name] = rows
    if "status" in tables:
        tables["status"].sort(key=lambda row: row["year"])  # a fit's last row is taken for its last year
    frames = {name: pd.DataFrame(rows) for name, rows in tables.items()}
    for name, frame in frames.items():
        for column in frame:
            declared(name).column(column)
    return Writer(small_study(models, study or {}), Tables.of(frames), set(figures))


def plain(markdown):
    """The words on one line, without Markdown's marks."""
    markdown = re.sub(r"\[([^]]*)\]\{shade=\w+\}", r"\1", markdown)
    return " ".join(markdown.replace("\\", "").replace("*", "").replace("~", "").split())


def words_of(kind, **arguments):
    """What a kind of section says, given the arguments of `small_writer`."""
    writer = small_writer(**arguments)
    return plain(writer.text_of(kind(writer.context)))


def alt_texts(kind, **arguments):
    """The alternative text of each figure of a kind of section, by the figure's name."""
    found = re.findall(r'#fig-(\S+) fig-alt="(.*?)" width', words_of(kind, **arguments))
    return dict(found)
