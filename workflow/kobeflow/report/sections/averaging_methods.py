"""The methods of stock-recruit model averaging."""

from dataclasses import dataclass
from operator import itemgetter

from kobeflow.report.formats import number, probability
from kobeflow.report.sections.answer_formats import by_value
from kobeflow.report.sections.base import Figure, Table
from kobeflow.report.sections.courses import NamedCourse, named_courses
from kobeflow.report.sections.probable_status import RecruitSection
from kobeflow.report.sections.steepness import prior_of
from kobeflow.study.curves import CURVE_WORDS, curve_of

_HALF = 0.5


@dataclass(frozen=True)
class Ages:
    """The ages that sum up one scenario's vectors, in its last period of selectivity."""

    scenario: str
    half_mature: int | None
    """The first at which half the fish or more are mature, if there is one."""
    most_selected: int
    """The first at which selectivity is at its highest."""


class AveragingMethods(RecruitSection):
    """The section "Stock-recruit model averaging"."""

    template = "averaging-methods.md.j2"
    name = "methods"

    history = Figure("sr-history")
    at_age = Figure("sr-at-age")

    @property
    def n_scenarios(self) -> int:
        """Count the assessment scenarios."""
        return len(self.spec.scenarios)

    @property
    def spawning_courses(self) -> list[NamedCourse]:
        """Give the course of each scenario's spawning biomass."""
        return named_courses({name: self.facts.rows("sr_data", scenario=name) for name in self.spec.scenarios}, "ssb")

    @property
    def ages(self) -> list[Ages]:
        """Sum up each scenario's maturity and selectivity."""
        found = []
        for name, rows in by_value(self.facts.rows("sr_at_age"), "scenario"):
            latest = sorted((row for row in rows if row["period"] == rows[-1]["period"]), key=itemgetter("age"))
            half_mature = next((row["age"] for row in latest if row["maturity"] >= _HALF), None)
            found.append(Ages(name, half_mature, max(latest, key=itemgetter("selectivity"))["age"]))
        return found

    @property
    def table(self) -> Table:
        """Give each scenario's pairs of spawning biomass and recruits, and its weight."""
        weights = self.spec.weights()
        rows = []
        for name, scenario in self.spec.scenarios.items():
            pairs = self.fitted_pairs(name)
            years = self.facts.year_labels.spans(row["year"] for row in pairs)
            rows.append([name, scenario.description, years, len(pairs), scenario.recruit_age, number(weights[name], 2)])
        header = ["Scenario", "Description", "Years fitted", "Pairs", "Age of recruits", "Weight"]
        return Table("sr-scenarios", header, rows, sources=["sr_data"], align="lllr")

    @property
    def priors_table(self) -> Table | None:
        """Give each curve's prior on steepness, if the study states one. It is the same in every scenario."""
        by_curve = {curve_of(row["candidate"]): row for row in self.facts.rows("sr_steepness")}
        if not by_curve:
            return None
        rows = []
        for curve, row in by_curve.items():
            stated = row["distribution"]
            if row["same_slope"]:
                stated += ", as Beverton-Holt's steepness"
            cut_off = probability(row["cut_off"], 0) if row["cut_off"] else "None"
            rows.append([CURVE_WORDS[curve], stated, cut_off, prior_of(row)])
        header = ["Curve", "Stated prior", "Cut off", "Its own steepness: median (95%)"]
        return Table("sr_priors", header, rows, sources=["sr_steepness"], align="llr")

    @property
    def shares_slope(self) -> bool:
        """Say whether Ricker takes the prior on its slope from Beverton-Holt's steepness."""
        return bool(self.facts.rows("sr_steepness", same_slope=1))
