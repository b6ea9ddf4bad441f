"""The status of the stock, and its history."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import dropwhile

from kobeflow.report.formats import Estimate, chance, chance_error, grouped
from kobeflow.report.markdown import join
from kobeflow.report.model_facts import ModelFacts, decimals_for
from kobeflow.report.sections.base import Figure, Section, Table
from kobeflow.report.sections.courses import Course, course_of, median_course
from kobeflow.report.sections.history import History
from kobeflow.report.sections.methods_wording import model_label
from kobeflow.report.sections.periods import Periods, PeriodTable, periods_of
from kobeflow.report.sections.truth import Truth
from kobeflow.report.study_fits import StudyModel

_QUADRANTS = {
    "green": "Green: neither",
    "orange": "Orange: overfishing",
    "yellow": "Yellow: overfished",
    "red": "Red: both",
}
_IN_STATUS_TABLE = ("biomass", "depletion", "b_bmsy", "fishing_mortality", "f_fmsy")
_OF_HARVEST = ("harvest_rate", "u_umsy")


@dataclass(frozen=True)
class Extreme:
    """The year in which a median is at its lowest or its highest, with the estimate then."""

    year: int
    estimate: Estimate
    is_last_year: bool


@dataclass(frozen=True)
class Crossing:
    """The years in which some models' medians are beyond a threshold, and the base model's is not."""

    years: list[int]
    models: list[ModelFacts]


class Status(Section):
    """The section "Stock status". Its history is that of the base model."""

    template = "status.md.j2"
    name = "status"

    trajectories = Figure("trajectories")
    kobe = Figure("kobe")
    majuro = Figure("majuro")
    production = Figure("production")
    process_deviations = Figure("process-deviations")

    @property
    def has_two_models(self) -> bool:
        """Say whether the figure has room for the other model's interval, dotted."""
        return len(self.facts.models) == 2

    def _extreme(self, quantity: str, which: str) -> Extreme:
        base = self.facts.base
        year = base.extreme(quantity, which)
        return Extreme(year, base.estimate(quantity, year), year >= self.facts.last_year)

    @property
    def lowest_depletion(self) -> Extreme:
        """Give the year of the smallest stock."""
        return self._extreme("depletion", "lowest")

    @property
    def peak_fishing(self) -> Extreme:
        """Give the year of the highest F/Fmsy."""
        return self._extreme("f_fmsy", "highest")

    @property
    def years_below_bmsy(self) -> list[int]:
        """Give the years in which the median stock was below Bmsy."""
        return self.facts.base.years_where("b_bmsy", "below")

    @property
    def years_above_fmsy(self) -> list[int]:
        """Give the years in which the median fishing mortality was above Fmsy."""
        return self.facts.base.years_where("f_fmsy", "above")

    @property
    def is_above_fmsy_only_at_peak(self) -> bool:
        """Say whether the year of the highest fishing mortality is the only one above Fmsy."""
        return self.years_above_fmsy == [self.peak_fishing.year]

    def _crossings(self, years_beyond: Callable[[StudyModel], list[int]]) -> list[Crossing]:
        base = self.facts.base
        not_beyond_in_base = set(range(base.first_year, self.facts.last_year + 1)) - set(years_beyond(base))
        by_years: dict[tuple[int, ...], list[ModelFacts]] = {}
        for model in self.facts.models:
            if years := tuple(year for year in years_beyond(model) if year in not_beyond_in_base):
                by_years.setdefault(years, []).append(model)
        return [Crossing(list(years), models) for years, models in by_years.items()]

    @property
    def others_below_bmsy(self) -> list[Crossing]:
        """Give the years in which only other models' median stocks were below Bmsy."""
        return self._crossings(lambda model: model.years_where("b_bmsy", "below"))

    @property
    def others_overfished(self) -> list[Crossing]:
        """Give the same for the study's own threshold, if it has one."""
        return self._crossings(lambda model: model.overfished_years) if self.facts.has_own_threshold else []

    @property
    def others_above_fmsy(self) -> list[Crossing]:
        """Give the years in which only other models' median fishing mortalities were above Fmsy."""
        return self._crossings(lambda model: model.years_where("f_fmsy", "above"))

    @property
    def estimating_catch(self) -> list[ModelFacts]:
        """Give the models whose catch in the figures is an estimate."""
        return [model for model in self.facts.models if model.estimates_catch]

    @property
    def all_estimate_catch(self) -> bool:
        """Say whether that is every model."""
        return len(self.estimating_catch) == len(self.facts.models)

    @property
    def has_process_error(self) -> bool:
        """Say whether any model has process error."""
        return bool(self.facts.with_process_error)

    @property
    def with_error_in_stock(self) -> list[ModelFacts]:
        """Give the models whose process error is in the stock at the start of the year that labels it."""
        return [model for model in self.facts.with_process_error if not model.words.process_error_in]

    @property
    def with_error_elsewhere(self) -> list[tuple[str, list[ModelFacts]]]:
        """Group the other models by what their process error is in."""
        return [(words, models) for words, models in grouped(self.facts.models, "words.process_error_in") if words]

    def course(self, quantity: str) -> Course | None:
        """Describe the medians of one of the base model's trajectories."""
        return median_course(self.facts.base, quantity)

    @property
    def process_course(self) -> Course | None:
        """Describe the median process error, to the three decimals that matter on a log scale."""
        if not self.facts.base.options.has_process_error:
            return None
        rows = self.facts.base.rows("trajectories", quantity="process_deviation")
        estimated = dropwhile(lambda row: row["lower"] == row["upper"], rows)  # the years before the errors begin
        return course_of(((row["year"], row["median"]) for row in estimated), decimals=3)

    @property
    def recent_years(self) -> list[int]:
        """Give the years of the recent means. Earlier releases stored none."""
        rows = self.facts.base.rows("recent_status")
        return list(range(rows[0]["first_year"], rows[0]["year"] + 1)) if rows else []

    @property
    def has_harvest_rate(self) -> bool:
        """Say whether the base model has a harvest rate that is not simply its fishing mortality."""
        base = self.facts.base
        if not base.has("harvest_rate"):
            return False
        return base.estimate("harvest_rate").median != base.estimate("fishing_mortality").median

    @property
    def latest_table(self) -> Table:
        """Give the base model's stock, fishing and status in the last year, and over the recent years."""
        facts = self.facts
        base = facts.base
        recent = {row["quantity"]: row for row in base.rows("recent_estimates")}
        header = ["Quantity", f"Latest: {facts.last_year}"]
        if recent:
            header.append(f"Recent: mean of {facts.year_labels.spans(self.recent_years)}")
        quantities = _IN_STATUS_TABLE + (_OF_HARVEST if self.has_harvest_rate else ())
        rows: list[list[object]] = []
        for quantity in filter(base.has, quantities):
            rows.append([model_label(self.context, [base], quantity), base.estimate(quantity)])
            if row := recent.get(quantity):
                decimals = decimals_for(quantity, row["median"])
                rows[-1].append(Estimate(row["median"], row["lower"], row["upper"], decimals))
        events = {
            "overfished": join(["Probability of being below ", facts.overfished_level()]),
            "overfishing": join(["Probability of fishing above ", facts.label("Fmsy")]),
        }
        for event, words in events.items():
            rows.append([words, *(chance(row, event) for row in [base.status, *base.rows("recent_status")])])
        return Table("latest_status", header, rows, ["estimates", "status", "recent_estimates", "recent_status"])

    @property
    def periods(self) -> Periods | None:
        """Give the base model's latest and recent status, if the study states those periods."""
        return periods_of(self.facts.base)

    @property
    def period_table(self) -> PeriodTable:
        """Give the table that then takes the place of `latest_table`."""
        base = self.facts.base
        labels = {quantity: model_label(self.context, [base], quantity) for quantity in _IN_STATUS_TABLE}
        return PeriodTable(self.context, base, "latest_status", labels)

    @property
    def history(self) -> History:
        """Give the paragraphs on why the stock changed."""
        return History(self.context)

    @property
    def first_year(self) -> int | None:
        """Give the year in which the models start, or None if they differ."""
        starts = {model.first_year for model in self.facts.models}
        return starts.pop() if len(starts) == 1 else None

    @property
    def kobe_table(self) -> Table:
        """Give each model's probability of each quadrant."""
        rows = [
            [model, *(chance(model.leading.status, colour) for colour in _QUADRANTS)] for model in self.facts.models
        ]
        return Table(
            "kobe", ["Model", *_QUADRANTS.values()], rows, sources=["period_status" if self.periods else "status"]
        )

    @property
    def kobe_error(self) -> str:
        """Give the largest Monte Carlo error in that table."""
        return chance_error([model.leading.status for model in self.facts.models], *_QUADRANTS)

    @property
    def limit_depletion(self) -> float:
        """Give the limit of the Majuro plot, as a share of the unfished stock."""
        return self.facts.base.rows("majuro")[0]["limit"]

    @property
    def chance_below_limit(self) -> str:
        """Give the probability that the stock is below that limit."""
        if self.periods:
            return self.periods.leading.chance("below_limit")
        return chance(self.facts.base.rows("majuro")[0], "red")

    @property
    def last_catch(self) -> float | None:
        """Give the base model's last catch as it is drawn. One that is not estimated may lack part of the year."""
        base = self.facts.base
        if base.estimates_catch:
            return base.rows("trajectories", quantity="catch")[-1]["median"]
        return base.last_catch if base.last_catch >= 0 else None

    @property
    def production_notes(self) -> list[str]:
        """Give what the study's families say that their surplus production is."""
        return self.facts.family_words("production")

    @property
    def truth(self) -> Truth | None:
        """Give the comparison with the truth, for a simulated stock."""
        return Truth(self.context) if self.facts.rows("truth") else None
