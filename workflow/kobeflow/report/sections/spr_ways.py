"""The ways in which the spawning potential ratio (SPR) is made an index, and how their results compare."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from kobeflow.report.formats import Estimate, chance
from kobeflow.report.model_facts import FitFacts
from kobeflow.report.sections.answer_formats import distinct
from kobeflow.report.sections.base import Context, Section, Table
from kobeflow.report.sections.stage_phrases import Record, is_stated, upper_first, years_between

WAY_WORDS = {
    "by_fleet": "each fleet as its own index",
    "combined": "the fleets normalised and combined",
    "trend": "the smooth trend",
}


@dataclass(frozen=True)
class Way:
    """The fit that stands for one way from SPR to an index."""

    key: str
    fit: FitFacts
    called: str
    differences: list[str]
    """The other settings in which it differs from the first way's fit, in words."""

    @property
    def words(self) -> str:
        """Name the way."""
        return WAY_WORDS[self.key]

    @property
    def b_bmsy(self) -> Estimate:
        """Give B/Bmsy in the last year."""
        return self.fit.estimate("b_bmsy")

    @property
    def f_fmsy(self) -> Estimate:
        """Give F/Fmsy in the last year."""
        return self.fit.estimate("f_fmsy")


def compared_ways(context: Context) -> list[Way]:
    """Give a fit for each way. A study with only one way has none to compare."""
    facts = context.facts
    ways = []
    for one in context.study.spr_comparison():
        fit: FitFacts
        if one.sensitivity:
            variants = {variant.name: variant for variant in facts.variants_of(one.sensitivity)}
            fit = variants[one.name]
            called = context.language.say("variant “{name}”", name=fit)
        else:
            fit = facts.model(one.name)
            called = facts.called([fit])
        ways.append(Way(one.way, fit, called, [facts.setting(key) for key in one.differences]))
    return ways


def samples_by_fleet(samples: Sequence[Record]) -> dict[str, list[Record]]:
    """Group rows of `lbspr`, with the fleets in alphabetical order."""
    fleets = sorted(distinct(samples, "fleet"))
    return {fleet: [row for row in samples if row["fleet"] == fleet] for fleet in fleets}


@dataclass(frozen=True)
class FleetMean:
    """The mean SPR by which a fleet is divided."""

    fleet: str
    spr: float
    n_samples: int
    years: str


class SprWays(Section):
    """The section "The ways from SPR to an index". It is empty for a study with fewer than two."""

    template = "spr-ways.md.j2"
    name = "comparison"

    @cached_property
    def ways(self) -> list[Way]:
        """Give the fit of each way."""
        return compared_ways(self.context)

    @property
    def quadrants(self) -> list[str]:
        """Name the Kobe quadrants in which their medians lie."""
        return list(dict.fromkeys(way.fit.quadrant for way in self.ways))

    @property
    def disagree(self) -> bool:
        """Say whether there is more than one such quadrant."""
        return len(self.quadrants) > 1

    @property
    def fleet_means(self) -> list[FleetMean]:
        """Give the means that normalising removes, where one way does that to several fleets."""
        if not any(way.key == "combined" for way in self.ways):
            return []
        facts = self.facts
        assert self.study.lengths
        used = [row for row in facts.rows("lbspr") if facts.first_year <= row["year"] <= facts.last_year]
        if self.study.lengths.at_bound == "drop":
            used = [row for row in used if not is_stated(row["at_bound"])]
        means = []
        for fleet, own in samples_by_fleet(used).items():
            mean = sum(row["SPR"] for row in own) / len(own)
            means.append(FleetMean(fleet, mean, len(own), years_between(facts, own[0]["year"], own[-1]["year"])))
        return means if len(means) > 1 else []

    @property
    def table(self) -> Table:
        """Give the status under each way."""
        label = self.facts.label
        header = ["Index", "Fit", label("MSY", unit=True), label("b_bmsy"), label("f_fmsy"), "P(green)"]
        rows = []
        for way in self.ways:
            msy = way.fit.estimate("MSY").value
            rows.append([upper_first(way.words), way.fit, msy, way.b_bmsy, way.f_fmsy, chance(way.fit.status, "green")])
        sources = ["estimates", "status"]
        if any(one.sensitivity for one in self.study.spr_comparison()):
            sources += ["sensitivity_estimates", "sensitivity_status"]
        return Table("spr-ways", header, rows, sources, align="llr")
