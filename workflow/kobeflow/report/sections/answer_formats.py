"""Small pieces that the sections on status, advice and warnings share."""

import math
from collections.abc import Callable, Iterable, Mapping
from itertools import groupby
from operator import itemgetter
from typing import Any

from kobeflow.base.language import ENGLISH, Language
from kobeflow.loading.schema import Study
from kobeflow.report.formats import FILTERS, Estimate, number
from kobeflow.report.markdown import Markup, join
from kobeflow.report.model_facts import EnsembleFacts, FitFacts
from kobeflow.study.fishing_years import YearLabels
from kobeflow.study.projections import Projections

Row = Mapping[str, Any]

plain: Callable[[float], str] = FILTERS["plain"]
share: Callable[[float], str] = FILTERS["share"]
p_value: Callable[[float], str] = FILTERS["p_value"]
in_quotes: Callable[[object], str] = FILTERS["in_quotes"]
upper_first: Callable[[str], str] = FILTERS["upper_first"]
listed: Callable[[Iterable[object]], Markup] = FILTERS["listing"]
labels: Callable[[Iterable[object]], Markup] = FILTERS["labels"]

_FRACTIONS = {0.5: "half", 0.1: "a tenth"}
_STORED_ERROR = 1e-4  # of a month. A table has a decimal year to ten figures, so 1/12 may fall just short.


def bold(cell: object) -> Markup:
    """Set a cell of a table in bold."""
    return join([Markup("**"), cell, Markup("**")])


def fraction(value: float) -> str:
    """Word a fraction by its name, if it has a common one."""
    return _FRACTIONS.get(value, plain(value))


def moment_words(time: float, labels: YearLabels, language: Language = ENGLISH) -> str:
    """Word a decimal year by its month, as it reads after "in". A fishing year's first month is not known."""
    year, month = divmod(math.floor(12 * time + _STORED_ERROR), 12)
    if labels:
        return language.say("month {month} of {year}", month=month + 1, year=labels.label(year))
    return language.say("{month} {year}", month=language.month(month + 1), year=year)


def prints_as(ratio: float, level: float) -> bool:
    """Say whether a ratio is printed as the very level that it is judged against, so that neither side can be seen."""
    return number(ratio, 2) == number(level, 2)


def estimate_of(row: Row, decimals: int | None = None) -> Estimate:
    """Read the median and the interval of a row."""
    return Estimate(row["median"], row["lower"], row["upper"], decimals)


def distinct(rows: Iterable[Row], column: str) -> list[Any]:
    """Give a column's values, each once, in the order in which they appear."""
    return list(dict.fromkeys(row[column] for row in rows))


def first_of_each(rows: Iterable[Row], column: str) -> list[Row]:
    """Give the first row that has each value of a column."""
    firsts: dict[object, Row] = {}
    for row in rows:
        firsts.setdefault(row[column], row)
    return list(firsts.values())


def by_value(rows: Iterable[Row], column: str) -> list[tuple[Any, list[Row]]]:
    """Group rows by a column, from its smallest value to its largest."""
    key = itemgetter(column)
    return [(value, list(group)) for value, group in groupby(sorted(rows, key=key), key)]


def stored_as(fit: FitFacts, *tables: str) -> list[str]:
    """Name the stored tables that hold these results, which differ for a model and an ensemble."""
    prefix = "ensemble_" if isinstance(fit, EnsembleFacts) else ""
    return [prefix + name for name in tables]


def projections_of(study: Study) -> Projections:
    """Give the settings of the projections, in a section that is printed only if there are some."""
    assert study.projections
    return study.projections
