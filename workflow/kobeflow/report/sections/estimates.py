"""The estimates of the parameters, and what they imply about the animal."""

from dataclasses import dataclass

from kobeflow.report.formats import Estimate, grouped
from kobeflow.report.model_facts import ModelFacts
from kobeflow.report.sections.answer_formats import moment_words
from kobeflow.report.sections.base import Figure, Section, Table
from kobeflow.report.sections.methods_wording import estimate_in, model_label
from kobeflow.report.sections.prior_influence import PriorInfluence

_LEADING = ("r", "K", "steepness")
_MOST_SHIFTS = 3  # that a sentence names
_FEWEST_OUTSIDE = 0.01  # the share of the draws of r beyond the life histories that is worth a sentence


@dataclass(frozen=True)
class Updated:
    """A parameter's posterior, with the prior that it came from."""

    quantity: str
    posterior: Estimate
    prior: Estimate


@dataclass(frozen=True)
class Catchability:
    """The catchability of an index, or of several that share one."""

    index: str
    estimate: Estimate
    per: str
    """What it multiplies to give the series, as that reads after "per unit of"."""


@dataclass(frozen=True)
class DataEnd:
    """When the last time step with data starts, in some models."""

    moment: str
    only_in: list[ModelFacts]
    """Those models, unless they are all the study's."""


@dataclass(frozen=True)
class Shift:
    """The median of a life-history parameter, before and after it is matched to the posterior of r."""

    parameter: str
    before: float
    after: float


class Estimates(Section):
    """The section "Parameter estimates"."""

    template = "estimates.md.j2"
    name = "estimates"

    prior_posterior = Figure("prior-posterior")
    life_histories = Figure("life-histories")

    @property
    def leading(self) -> list[Updated]:
        """Give those of the base model's leading parameters that it estimates."""
        base = self.facts.base
        found = []
        for quantity in filter(base.has, _LEADING):
            prior = base.prior(quantity)
            if prior and prior.lower < prior.upper:
                found.append(Updated(quantity, base.estimate(quantity), prior))
        return found

    @property
    def all_have_r(self) -> bool:
        """Say whether every model has a rate of increase. One with ages has none."""
        return self.facts.all_have("r")

    @property
    def table(self) -> Table:
        """Give each model's parameters and reference points."""
        facts = self.facts
        rows = []
        for quantity in facts.estimated_quantities:
            cells = [model.estimate(quantity) if model.has(quantity) else "–" for model in facts.models]
            rows.append([model_label(self.context, facts.models, quantity), *cells])
        return Table("estimates", ["Quantity", *facts.models], rows, ["estimates", "trajectories"], most_columns=5)

    @property
    def catchabilities(self) -> list[Catchability]:
        """Give each catchability of the base model. One that is shared by every index has no name of its own."""
        found = []
        for row in self.facts.base.rows("estimates"):
            name, _, which = row["quantity"].partition("[")
            if name == "q":
                series = which.removesuffix("]")
                found.append(Catchability(series, estimate_in(row), self._multiplied_by_q(series)))
        return found

    def _multiplied_by_q(self, series: str) -> str:
        """Name what a series measures. Only an auxiliary one is of anything but the stock."""
        base = self.facts.base
        names = {series, *series.split(" + ")} if series else set(base.index_names)
        for entry in getattr(base.options, "auxiliary", []):
            if entry.series in names:
                return self.facts.label("fishing_mortality" if entry.quantity == "effort" else entry.quantity)
        return base.words.catchability_per or f"stock size ({self.study.stock.unit})"

    @property
    def catchability_table(self) -> Table | None:
        """Tabulate those, if there are several."""
        rows = [[one.index, one.estimate, one.per] for one in self.catchabilities]
        header = ["Series", "Catchability, q", "Per unit of"]
        return Table("estimates_q", header, rows, ["estimates"], align="lrl") if len(rows) > 1 else None

    @property
    def data_ends(self) -> list[DataEnd]:
        """Give the moments to which the status at the end of the data refers."""
        models = self.facts.models
        groups = grouped(models, "end_time")
        return [
            DataEnd(moment_words(time, self.facts.year_labels, self.language), users if users != models else [])
            for time, users in groups
            if time
        ]

    @property
    def prior_influence(self) -> PriorInfluence:
        """Give the paragraphs on how much the priors matter."""
        return PriorInfluence(self.context)

    @property
    def has_life_histories(self) -> bool:
        """Say whether the posterior of r was matched to simulated life histories."""
        return self.is_drawn(self.life_histories)

    @property
    def shifts(self) -> list[Shift]:
        """Give the life-history parameters that the matching moves the most."""
        rows = self.facts.base.shifted_life_history[:_MOST_SHIFTS]
        return [Shift(row["parameter"], row["before"], row["after"]) for row in rows]

    @property
    def share_outside(self) -> float | None:
        """Give the share of the draws of r that no life history reaches, unless it is slight."""
        share = self.facts.base.statistic("r_outside_life_histories")
        return share if share >= _FEWEST_OUTSIDE else None
