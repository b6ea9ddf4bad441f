"""Stock status from the averaged stock-recruit models, in the results and in the summaries."""

from collections.abc import Callable
from dataclasses import dataclass
from operator import itemgetter

from kobeflow.base.wording import probability
from kobeflow.report.formats import Estimate, number
from kobeflow.report.markdown import join
from kobeflow.report.sections.base import Figure, Section, Table
from kobeflow.report.sections.courses import NamedCourse, named_courses
from kobeflow.report.sections.stage_phrases import Record, estimate_of, mean_and_sd, plain, years_between
from kobeflow.report.sections.steepness import NEGLIGIBLE_WEIGHT, SteepnessShift, steepness_shifts
from kobeflow.study.curves import CURVE_WORDS, curve_of
from kobeflow.study.stock_recruit import StockRecruit

# Each quantity, and what the simulator's table of the truth calls it
_IN_TRUTH = {"MSY": "MSY", "Smsy": "Bmsy", "Fmsy": "Fmsy", "s_smsy": "b_bmsy", "f_fmsy": "f_fmsy"}


@dataclass(frozen=True)
class Ratio:
    """A ratio's probable value, by the delta method and from the pooled draws."""

    mean: float
    se: float
    pooled: Estimate


@dataclass(frozen=True)
class RecentStatus:
    """The probable status in the recent years together."""

    years: str
    stock: Ratio
    fishing: Ratio


class RecruitSection(Section):
    """A section that words the tables of the stock-recruit models."""

    @property
    def spec(self) -> StockRecruit:
        """Give the study's block."""
        assert self.study.stock_recruit
        return self.study.stock_recruit

    @property
    def has_several_scenarios(self) -> bool:
        """Say whether more than one scenario has weight."""
        return len([weight for weight in self.spec.weights().values() if weight]) > 1

    @property
    def steepness_shifts(self) -> list[SteepnessShift]:
        """Say how far the data moved steepness, if it has a stated prior."""
        return steepness_shifts(self.facts, self.spec.steepness)

    def fitted_pairs(self, scenario: str) -> list[Record]:
        """Give the years of a scenario's data to which the curves were fitted."""
        return [row for row in self.facts.rows("sr_data", scenario=scenario) if row["predicted_recruits"] > 0]

    @property
    def recruit_courses(self) -> list[NamedCourse]:
        """Give the course of the recruits to which each scenario's curves were fitted."""
        return named_courses({name: self.fitted_pairs(name) for name in self.spec.scenarios}, "recruits")

    def most_probable(self, scenario: str) -> Record:
        """Give the row of a scenario's most probable model."""
        return max(self.facts.rows("sr_models", scenario=scenario), key=itemgetter("probability"))

    def averaged_points(self, **equal: object) -> list[Record]:
        """Give the rows of the model-averaged reference points."""
        return list(self.facts.rows("sr_reference_points", candidate="averaged", **equal))

    @property
    def recent(self) -> RecentStatus:
        """Give the probable status in the recent years."""
        stock, fishing = self.facts.rows("probable_status", recent=1)
        years = years_between(self.facts, stock["first_year"], stock["year"])
        return RecentStatus(years, _ratio(stock), _ratio(fishing))


def _ratio(row: Record) -> Ratio:
    return Ratio(row["mean"], row["sd"], estimate_of(row, 2))


@dataclass(frozen=True)
class ScenarioStatus:
    """One scenario's mean ratios in the recent years."""

    scenario: str
    s_smsy: float
    f_fmsy: float


@dataclass(frozen=True)
class StatusRange:
    """How far the recent ratios could move with the scenarios' weights."""

    lowest_stock: float
    highest_stock: float
    lowest_fishing: float
    highest_fishing: float
    decides_quadrant: bool


class ProbableStatus(RecruitSection):
    """The section "Probable stock status"."""

    template = "probable-status.md.j2"
    name = "status"

    kobe = Figure("sr-kobe")
    by_year = Figure("sr-probable-status")
    weights = Figure("sr-weights")

    @property
    def scenarios(self) -> list[ScenarioStatus]:
        """Give the recent status in each scenario."""
        found = []
        for name in self.spec.scenarios:
            stock, fishing = self.facts.rows("sr_status", scenario=name, recent=1)
            found.append(ScenarioStatus(name, stock["mean"], fishing["mean"]))
        return found

    @property
    def thresholds_table(self) -> Table | None:
        """Give the probability of passing each threshold, if the study has any."""
        rows = []
        for row in self.facts.rows("probable_thresholds", recent=1):
            side = " < " if row["quantity"] == "s_smsy" else " > "
            event = join([self.facts.label(row["quantity"]), side, plain(row["limit"])])
            rows.append([event, probability(row["pooled"], 0), probability(row["delta"], 0)])
        if not rows:
            return None
        return Table("sr-thresholds", ["Event", "Pooled draws", "Delta method"], rows, sources=["probable_thresholds"])

    @property
    def over_weights(self) -> StatusRange | None:
        """Give the range over all weights, which is that over the scenarios. One scenario alone has none."""
        if not self.facts.rows("probable_sensitivity"):
            return None
        stock = [one.s_smsy for one in self.scenarios]
        fishing = [one.f_fmsy for one in self.scenarios]
        decides = min(stock) < self.facts.overfished_below < max(stock) or min(fishing) < 1 < max(fishing)
        return StatusRange(min(stock), max(stock), min(fishing), max(fishing), decides)

    @property
    def truth_table(self) -> Table | None:
        """Set each scenario's estimates beside the truth, if the stock is simulated."""
        facts = self.facts
        if not facts.rows("truth", quantity="b_bmsy"):
            return None
        recent = facts.rows("probable_status", recent=1)[0]
        rows = []
        for quantity, true_name in _IN_TRUTH.items():
            if not (truth := facts.rows("truth", quantity=true_name)):
                continue
            values = [row["value"] for row in truth if recent["first_year"] <= row["year"] <= recent["year"]]
            estimates = [mean_and_sd(self._latest(name, quantity)) for name in self.spec.scenarios]
            rows.append([facts.label(quantity, unit=True, fitted=False), number(sum(values) / len(values)), *estimates])
        sources = ["probable_status", "sr_reference_points", "sr_status", "truth"]
        return Table("sr-truth", ["Quantity", "Truth", *self.spec.scenarios], rows, sources)

    def _latest(self, scenario: str, quantity: str) -> Record:
        """A ratio is of the recent years, and a reference point of the last selectivity."""
        ratios = self.facts.rows("sr_status", scenario=scenario, quantity=quantity, recent=1)
        if ratios:
            return ratios[-1]
        return self.averaged_points(scenario=scenario, quantity=quantity)[-1]


@dataclass(frozen=True)
class Chance:
    """The probability of being overfished, or else of overfishing, from the pooled draws."""

    is_of_stock: bool
    pooled: float


@dataclass(frozen=True)
class Extrapolation:
    """A scenario whose Smsy lies beyond its data."""

    scenario: str
    multiple: float


class RecruitmentHeadline(RecruitSection):
    """The summaries' points on recruitment and on probable status."""

    template = "recruitment-headline.md.j2"
    name = "point"

    @property
    def best_curves(self) -> list[str]:
        """Name each scenario's most probable model, with its probability."""
        say = self.language.say
        phrases = []
        for name in self.spec.scenarios:
            best = self.most_probable(name)
            curve = CURVE_WORDS[curve_of(best["candidate"])]
            chance = self.language.numbers(probability(best["probability"], 0))
            values = {"curve": curve, "scenario": name, "probability": chance}
            if best["candidate"].endswith("C"):
                phrases.append(say("{curve} with correlated errors in scenario {scenario} ({probability})", **values))
            else:
                phrases.append(say("{curve} with independent errors in scenario {scenario} ({probability})", **values))
        return phrases

    @property
    def uses_prior(self) -> bool:
        """Say whether any curve's prior on steepness is more than flat."""
        return any(shift.is_informed for shift in self.steepness_shifts)

    def _curves_where(self, holds: Callable[[SteepnessShift], bool]) -> list[str]:
        """Name each curve, with its scenario, of which a verdict holds and which bears on the pooled figures."""
        weights = self.spec.weights()
        return [
            self.language.say("{curve} in scenario {scenario}", curve=shift.curve, scenario=shift.scenario)
            for shift in self.steepness_shifts
            if holds(shift) and min(weights[shift.scenario], shift.curve_probability) >= NEGLIGIBLE_WEIGHT
        ]

    @property
    def against_prior(self) -> list[str]:
        """Name the curves whose prior on steepness conflicts with the data."""
        return self._curves_where(lambda shift: shift.conflicts)

    @property
    def pulled_higher(self) -> list[str]:
        """Name the curves whose prior may hold steepness down."""
        return self._curves_where(lambda shift: shift.is_pulled and shift.is_higher)

    @property
    def pulled_lower(self) -> list[str]:
        """Name the curves whose prior may hold steepness up."""
        return self._curves_where(lambda shift: shift.is_pulled and not shift.is_higher)

    @property
    def resting_on_prior(self) -> list[str]:
        """Name the curves whose steepness the data narrow little."""
        return self._curves_where(lambda shift: shift.rests_on_prior)

    @property
    def chances(self) -> list[Chance]:
        """Give those probabilities, where the study asked for their thresholds."""
        overfished_below = self.facts.rows("probable_status", recent=1)[0]["overfished_below"]
        limits = {"s_smsy": overfished_below, "f_fmsy": 1}
        return [
            Chance(row["quantity"] == "s_smsy", row["pooled"])
            for row in self.facts.rows("probable_thresholds", recent=1)
            if row["limit"] == limits[row["quantity"]]
        ]

    @property
    def extrapolations(self) -> list[Extrapolation]:
        """Give the scenarios whose Smsy is above the largest spawning biomass that was fitted."""
        found = []
        for name in self.spec.scenarios:
            largest = max(row["ssb"] for row in self.fitted_pairs(name))
            smsy = self.averaged_points(scenario=name, quantity="Smsy")[-1]["mean"]
            if smsy > largest:
                found.append(Extrapolation(name, smsy / largest))
        return found
