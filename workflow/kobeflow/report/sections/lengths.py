"""The results from lengths, and from the trend through several series."""

from dataclasses import dataclass

from kobeflow.report.formats import Estimate, number
from kobeflow.report.markdown import Markup
from kobeflow.report.sections.base import Figure, Section, Table
from kobeflow.report.sections.courses import Course, course_of
from kobeflow.report.sections.spr_ways import SprWays, samples_by_fleet
from kobeflow.report.sections.stage_phrases import is_stated
from kobeflow.report.sections.trend import TrendResults

_DECIMALS = {"SL50": 1, "SL95": 1, "F_M": 2, "SPR": 3}


@dataclass(frozen=True)
class BoundedUse:
    """What leaves out, or else what keeps, the samples whose fit ended at a bound."""

    are_dropped: bool
    by: list[str]


@dataclass(frozen=True)
class FleetSpr:
    """The course of one fleet's SPR."""

    name: str
    spr: Course | None


@dataclass(frozen=True)
class Levels:
    """SPR, as a range over the fleets, and the base model's depletion in one year."""

    year: int
    spr: str
    depletion: Estimate


class Lengths(Section):
    """The section "Spawning potential", and those on the trend and on SPR as an index. Any of them may be absent."""

    template = "lengths.md.j2"
    name = "lengths"

    estimates = Figure("lbspr")

    @property
    def lowest_spr(self) -> float:
        """Give the lowest SPR of any sample."""
        return min(row["SPR"] for row in self.facts.rows("lbspr"))

    @property
    def highest_spr(self) -> float:
        """Give the highest SPR of any sample."""
        return max(row["SPR"] for row in self.facts.rows("lbspr"))

    @property
    def fleets(self) -> list[FleetSpr]:
        """Describe each fleet's SPR by year."""
        return [
            FleetSpr(fleet, course_of(((row["year"], row["SPR"]) for row in rows), decimals=2))
            for fleet, rows in samples_by_fleet(self.facts.rows("lbspr")).items()
        ]

    @property
    def shortest_selected(self) -> float:
        """Give the shortest length at 50% selectivity of any sample."""
        return min(row["SL50"] for row in self.facts.rows("lbspr"))

    @property
    def longest_selected(self) -> float:
        """Give the longest."""
        return max(row["SL50"] for row in self.facts.rows("lbspr"))

    @property
    def n_samples(self) -> int:
        """Count the samples, of which each is one fleet's year."""
        return len(self.facts.rows("lbspr"))

    @property
    def n_bounded(self) -> int:
        """Count the samples whose fit ended at a bound."""
        return sum(1 for row in self.facts.rows("lbspr") if is_stated(row["at_bound"]))

    @property
    def bounded_uses(self) -> list[BoundedUse]:
        """Say what the trend and the indices do with those samples."""
        study = self.study
        assert study.lengths
        users: dict[str, list[str]] = {"drop": [], "keep": []}
        if study.trend and not study.trend.index:
            users[study.trend.at_bound].append("the trend")
        if any(way != "trend" for way in study.spr_ways):
            users[study.lengths.at_bound].append("the indices of yearly SPR")
        return [BoundedUse(choice == "drop", names) for choice, names in users.items() if names]

    @property
    def last_levels(self) -> Levels | None:
        """Set SPR beside depletion in the last year that has both, if the base model takes SPR as an index."""
        facts = self.facts
        study = self.study
        way = study.data.observations(facts.base.options.data).spr_index if facts.models else "none"
        if way == "none":
            return None
        assessed = [row for row in facts.rows("lbspr") if facts.base.first_year <= row["year"] <= facts.last_year]
        maker = study.trend if way == "trend" else study.lengths
        if maker and maker.at_bound == "drop":
            assessed = [row for row in assessed if not is_stated(row["at_bound"])]
        if not assessed:
            return None
        year = max(row["year"] for row in assessed)
        values = sorted(row["SPR"] for row in assessed if row["year"] == year)
        span = " to ".join(dict.fromkeys(number(value, 2) for value in (values[0], values[-1])))
        return Levels(year, span, facts.base.estimate("depletion", year))

    @property
    def fit_pages(self) -> list[Figure]:
        """Give the pages of fitted length frequencies."""
        return [Figure(name) for name in sorted(self.context.drawn) if name.startswith("length-fits-")]

    @property
    def table(self) -> Table:
        """Give each sample's estimates, with their standard errors."""
        has_bounds = bool(self.n_bounded)
        header = ["Fleet", "Year", "Fish", Markup("SL~50~"), Markup("SL~95~"), "F/M", "SPR"]
        if has_bounds:
            header.append("At a bound")
        rows = []
        last_fleet = None
        for sample in self.facts.rows("lbspr"):
            cells = [
                "" if sample["fleet"] == last_fleet else sample["fleet"],
                sample["year"],
                number(sample["fish"], 0),
            ]
            for name, decimals in _DECIMALS.items():
                cells.append(f"{number(sample[name], decimals)} ({number(sample[f'{name}_se'], decimals)})")
            if has_bounds:
                cells.append(sample["at_bound"] if is_stated(sample["at_bound"]) else "")
            rows.append(cells)
            last_fleet = sample["fleet"]
        return Table("lbspr", header, rows, sources=["lbspr"])

    @property
    def trend(self) -> TrendResults | None:
        """Give the results of the trend, if the study has one."""
        return TrendResults(self.context) if self.study.trend else None

    @property
    def ways(self) -> SprWays:
        """Give the comparison of the ways from SPR to an index."""
        return SprWays(self.context)
