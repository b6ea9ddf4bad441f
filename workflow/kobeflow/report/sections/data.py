"""The catch and the indices, as they were read."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from kobeflow.management.status import RECENT_YEARS
from kobeflow.report.formats import grouped, number
from kobeflow.report.model_facts import ModelFacts
from kobeflow.report.sections.base import Figure, Section, Table
from kobeflow.report.sections.courses import Course, NamedCourse, course_of, named_courses, total_catch_course
from kobeflow.report.sections.index_agreement import IndexAgreement
from kobeflow.report.sections.index_trends import LAST_YEARS, Trend, late_trend_of, trend_of
from kobeflow.report.sections.methods_wording import DASH, in_full
from kobeflow.report.sections.notices import Notices
from kobeflow.stored_tables.data import MOST_AUXILIARY

_MOST_NAMED = 3  # of the largest parts of the catch


@dataclass(frozen=True)
class CatchSummary:
    """A series of catch, over the years that it covers whole."""

    mean: float
    peak: float
    peak_year: int
    recent_mean: float
    recent_years: list[int]


@dataclass(frozen=True)
class Part:
    """One fleet's share of the catch over some years."""

    fleet: str
    share: float


@dataclass(frozen=True)
class Parts:
    """The largest parts of the catch over the whole record, and over its last years if it is longer than those."""

    whole: list[Part]
    recent: list[Part]


@dataclass(frozen=True)
class Direction:
    """The indices whose trends go one way."""

    verb: str
    """Either "fell" or "rose", or nothing for those with no clear trend."""
    indices: list[str]


@dataclass(frozen=True)
class OwnCatch:
    """A series that some models use in place of the study's."""

    models: list[ModelFacts]
    is_plural: bool
    """Whether a sentence names them as several. "Every model" is singular."""
    first_year: int
    summary: CatchSummary


@dataclass(frozen=True)
class Periods:
    """The periods of a catch that is recorded within the year."""

    total: int
    shorter_than_a_year: int


@dataclass(frozen=True)
class IndexSummary:
    """When one index was observed, and how precisely."""

    name: str
    n_values: int
    years: list[int]
    mean_se: float
    times: str
    """The range of its times of year, or nothing if its table gives none."""
    course: Course | None
    trend: Trend | None
    late_trend: Trend | None


class Data(Section):
    """The section "Data"."""

    template = "data.md.j2"
    name = "data"

    catch_figure = Figure("catch")
    index_figure = Figure("indices")
    auxiliary_figure = Figure("auxiliary_series")
    last_years = LAST_YEARS

    @property
    def recorded(self) -> str:
        """Say what the study's own table is of. It may be the reported catch, with the removals in the models' own."""
        projections = self.study.projections
        if projections and projections.reported_catch:
            reported_fleets = projections.reported_catch.columns or []
            if any(row["fleet"] not in reported_fleets for row in self.facts.rows("catch")):
                return "total removals"
        return "reported catch"

    @property
    def years(self) -> list[int]:
        """Give every year from the first catch to the last."""
        return list(range(self.facts.first_year, self.facts.last_year + 1))

    @property
    def periods(self) -> Periods | None:
        """Count the periods of the catch, if any is shorter than a year."""
        rows = self.facts.rows("catch_periods")
        shorter = [row for row in rows if row["length"] < 1]
        return Periods(len(rows), len(shorter)) if shorter else None

    @property
    def incomplete_years(self) -> list[int]:
        """Give the years that the record does not cover whole."""
        catch = self.facts.catch
        return catch.index[catch.isna()].tolist()

    @property
    def has_one_incomplete_year(self) -> bool:
        """Say whether there is exactly one of those."""
        return len(self.incomplete_years) == 1

    @property
    def catch(self) -> CatchSummary | None:
        """Summarise the study's catch, unless it covers no year whole."""
        return _summary_of(self.facts.catch) if self.facts.catch.notna().any() else None

    @property
    def catch_course(self) -> Course | None:
        """Describe the total catch by year."""
        return total_catch_course(self.facts)

    @property
    def parts(self) -> Parts | None:
        """Give the fleets that took the most, if there are several and their catches are in one unit."""
        rows = self.facts.rows("catch")
        catch = self.catch
        is_one_unit = len({row.get("in_numbers") for row in rows}) == 1
        if not catch or not is_one_unit or len({row["fleet"] for row in rows}) == 1:
            return None
        whole = [row for row in rows if row["year"] not in self.incomplete_years]
        recent = [row for row in whole if row["year"] in catch.recent_years]
        return Parts(_largest_parts(whole), _largest_parts(recent) if len(recent) < len(whole) else [])

    @property
    def has_fishing_years(self) -> bool:
        """Say whether each year spans two calendar years."""
        return bool(self.facts.year_labels)

    @property
    def own_catches(self) -> list[OwnCatch]:
        """Give each series that some models use in place of the study's."""
        models = self.facts.models
        found = []
        for _, users in grouped([model for model in models if model.has_own_catch], "options.data.catch"):
            is_plural = 1 < len(users) < len(models)
            catch = users[0].catch
            first_year = self.facts.as_year(int(catch.dropna().index[0]))  # a model's years may begin with an index
            found.append(OwnCatch(users, is_plural, first_year, _summary_of(catch)))
        return found

    @cached_property
    def indices(self) -> list[IndexSummary]:
        """Summarise each index of the study."""
        found = []
        for name in self.facts.index_names:
            rows = self.facts.rows("index", index=name)
            summary = IndexSummary(
                name=name,
                n_values=len(rows),
                years=[row["year"] for row in rows],
                mean_se=sum(row["se"] for row in rows) / len(rows),
                times=_times_of(rows),
                course=course_of((row["year"], row["value"]) for row in rows),
                trend=trend_of(rows),
                late_trend=late_trend_of(rows),
            )
            found.append(summary)
        return found

    @property
    def directions(self) -> list[Direction]:
        """Group the indices by their trends. One that is too short for a trend is in no group."""
        verbs = {index.name: index.trend.direction for index in self.indices if index.trend}
        groups = [Direction(verb, [name for name in verbs if verbs[name] == verb]) for verb in ("fell", "rose", "")]
        return [group for group in groups if group.indices]

    @property
    def turned(self) -> list[IndexSummary]:
        """Give the indices with a clear trend in their last years that they do not have over all their years."""
        return [
            index
            for index in self.indices
            if index.trend and index.late_trend and index.late_trend.direction not in ("", index.trend.direction)
        ]

    @property
    def n_indices(self) -> int:
        """Count the study's indices."""
        return len(self.facts.index_names)

    @property
    def any_index_is_fitted(self) -> bool:
        """Say whether any model is fitted to an index, which may be one of its own."""
        return bool(self.facts.fitted_indices)

    @property
    def has_times(self) -> bool:
        """Say whether any index has a time of year."""
        return bool(_times_of(self.facts.rows("index")))

    @property
    def index_table(self) -> Table:
        """Give a row for each index."""
        has_times = self.has_times
        has_errors = any(index.mean_se > 0 for index in self.indices)
        header = ["Index", "Years", "Values"]
        if has_errors:
            header.append("Mean log SE")
        if has_times:
            header.append("Time of year")
        if self.directions:
            header += ["Trend (% a year)", f"In its last {LAST_YEARS} years"]
        rows = []
        for index in self.indices:
            row = [index.name, self.facts.year_labels.spans(index.years), index.n_values]
            if has_errors:
                row.append(number(index.mean_se))
            if has_times:
                row.append(index.times or "None")
            if self.directions:
                row += [trend.yearly_change if trend else DASH for trend in (index.trend, index.late_trend)]
            rows.append(row)
        return Table("indices", header, rows, sources=["index"], align="llr")

    @property
    def agreement(self) -> IndexAgreement:
        """Give the comparison of the indices in pairs."""
        return IndexAgreement(self.context)

    @cached_property
    def auxiliary(self) -> list[NamedCourse]:
        """Describe the yearly means of each of the study's auxiliary series, unless they are too many to draw."""
        rows = pd.DataFrame(self.facts.rows("auxiliary"))
        if rows.empty or rows["index"].nunique() > MOST_AUXILIARY:
            return []
        means = rows.groupby(["index", "year"], sort=False, as_index=False)["value"].mean()
        by_name = {str(name): own.to_dict("records") for name, own in means.groupby("index", sort=False)}
        return named_courses(by_name, "value")

    @property
    def has_auxiliary_within_years(self) -> bool:
        """Say whether any of those series has several values in a year."""
        rows = self.facts.rows("auxiliary")
        return len({(row["index"], row["year"]) for row in rows}) < len(rows)

    @property
    def notices(self) -> Notices:
        """Give the choices that were made in reading the tables."""
        return Notices(self.context)


def _summary_of(catch: pd.Series) -> CatchSummary:
    whole = catch.dropna()
    recent = whole.tail(RECENT_YEARS)
    return CatchSummary(whole.mean(), whole.max(), int(whole.idxmax()), recent.mean(), recent.index.tolist())


def _largest_parts(rows: list[dict[str, Any]]) -> list[Part]:
    """Give the fleets with the largest shares of the catch in these rows of `catch`, the largest first."""
    totals = pd.DataFrame(rows).groupby("fleet", sort=False)["catch"].sum()
    largest = totals[totals > 0].nlargest(_MOST_NAMED)
    return [Part(str(fleet), catch / totals.sum()) for fleet, catch in largest.items()]


def _times_of(rows: list[dict[str, Any]]) -> str:
    """Word the range of the times of year in these rows of `index`: "0.25 to 0.5", "0.25", or nothing."""
    given = [row.get("time", math.nan) for row in rows]
    times = sorted({round(time, 2) for time in given if not math.isnan(time)})
    if not times:
        return ""
    if len(times) == 1:
        return in_full(times[0])
    return f"{in_full(times[0])} to {in_full(times[-1])}"
