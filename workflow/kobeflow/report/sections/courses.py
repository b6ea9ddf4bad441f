"""The course of a series through the years, in the few points that a sentence or an alternative text gives."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from operator import itemgetter
from typing import Any

from kobeflow.report.facts import Facts
from kobeflow.report.formats import number
from kobeflow.report.model_facts import FitFacts, decimals_for


@dataclass(frozen=True)
class Point:
    """One year of a series, with its value as it is printed."""

    year: int
    value: str


@dataclass(frozen=True)
class Course:
    """Where a series starts and ends. `courses.md.j2` words it."""

    first: Point
    last: Point
    peak: Point | None
    """Its highest point, unless that prints as an end does."""
    low: Point | None
    """Its lowest point, likewise."""

    @property
    def is_flat(self) -> bool:
        """Say whether every value prints alike."""
        return self.first.value == self.last.value and not (self.peak or self.low)


@dataclass(frozen=True)
class NamedCourse:
    """The course of one of several series, such as an index or a scenario's recruits."""

    name: str
    course: Course


def course_of(values: Iterable[tuple[int, float]], quantity: str = "", decimals: int | None = None) -> Course | None:
    """Describe pairs of a year and a value, printed to `decimals` or else as that quantity is. Blanks are skipped."""
    known = sorted((pair for pair in values if not math.isnan(pair[1])), key=itemgetter(0))
    if not known:
        return None
    chosen = (known[0], known[-1], max(known, key=itemgetter(1)), min(known, key=itemgetter(1)))
    first, last, peak, low = (
        Point(year, number(value, decimals or decimals_for(quantity, value))) for year, value in chosen
    )
    at_ends = (first.value, last.value)
    return Course(first, last, None if peak.value in at_ends else peak, None if low.value in at_ends else low)


def named_courses(by_name: Mapping[str, Iterable[Mapping[str, Any]]], column: str) -> list[NamedCourse]:
    """Describe a column of each name's rows, unless it is blank throughout."""
    found = {name: course_of((row["year"], row[column]) for row in rows) for name, rows in by_name.items()}
    return [NamedCourse(name, course) for name, course in found.items() if course]


def total_catch_course(facts: Facts) -> Course | None:
    """Describe the total catch by year."""
    return course_of(zip(facts.catch.index, facts.catch, strict=True))


def median_course(fit: FitFacts, quantity: str) -> Course | None:
    """Describe the medians of one of a fit's trajectories."""
    return course_of(((row["year"], row["median"]) for row in fit.rows("trajectories", quantity=quantity)), quantity)
