"""How much the priors matter in the base model."""

import math
from dataclasses import dataclass
from typing import Any

from kobeflow.diagnostics.statistics import SENSITIVE
from kobeflow.report.formats import number, signed_percent
from kobeflow.report.model_facts import ModelFacts
from kobeflow.report.sections.base import Section, Table
from kobeflow.report.sections.methods_wording import DASH, within_sentence

_LEAST_SHIFT = 0.005  # a smaller one is printed as "under 1%"


@dataclass(frozen=True)
class PriorShift:
    """The changes in the last year's status, were the priors given twice their weight. One not measured is None."""

    stock: str | None
    fishing: str | None


@dataclass(frozen=True)
class LargestShift:
    """The quantity that the priors move most, of those whose sensitivity is low."""

    quantity: str
    change: str


def _shift(row: dict[str, Any]) -> str | None:
    shift = row.get("shift", math.nan)
    if math.isnan(shift):
        return None
    return signed_percent(shift) if round(100 * shift) else "under 1%"


def prior_shift_of(model: ModelFacts) -> PriorShift | None:
    """Give the size of the priors' effect on a model's status, unless an earlier release stored its tables."""
    by_quantity = {row["quantity"]: row for row in model.rows("power_scaling") if "shift" in row}
    if not by_quantity:
        return None
    return PriorShift(_shift(by_quantity["b_bmsy"]), _shift(by_quantity["f_fmsy"]))


class PriorInfluence(Section):
    """The paragraph and the table on the influence of the priors, within the section "Parameter estimates"."""

    template = "prior-influence.md.j2"
    name = "prior_influence"

    limit = SENSITIVE

    @property
    def sensitive(self) -> list[str]:
        """Give the quantities whose posteriors are sensitive to power scaling of the priors."""
        rows = self.facts.base.rows("power_scaling")
        return within_sentence(self.facts, (row["quantity"] for row in rows if row["prior"] > SENSITIVE))

    @property
    def any_is_measured(self) -> bool:
        """Say whether any quantity has a sensitivity. None has if the priors' density is constant."""
        return any(not math.isnan(row["prior"]) for row in self.facts.base.rows("power_scaling"))

    @property
    def shift(self) -> PriorShift | None:
        """Give the size of their effect on the status."""
        return prior_shift_of(self.facts.base)

    @property
    def largest_low_shift(self) -> LargestShift | None:
        """Give the most that the priors move a quantity of low sensitivity, if that rounds to 1% or more."""
        rows = [row for row in self.facts.base.rows("power_scaling") if row["prior"] <= SENSITIVE]
        moved = [row for row in rows if abs(row.get("shift", math.nan)) > _LEAST_SHIFT]
        if not moved:
            return None
        row = max(moved, key=lambda row: abs(row["shift"]))
        (quantity,) = within_sentence(self.facts, [row["quantity"]])
        return LargestShift(quantity, signed_percent(row["shift"]))

    @property
    def table(self) -> Table:
        """Give a row for each quantity. One that has no prior of its own has no ratios."""
        base = self.facts.base
        rows = []
        for scaling in base.rows("power_scaling"):
            quantity = scaling["quantity"]
            ratios = [DASH, DASH]
            if found := base.rows("prior_ratios", quantity=quantity):
                ratios = [number(found[0]["mean_ratio"], 2), number(found[0]["variance_ratio"], 2)]
            sensitivities = [number(scaling["prior"], 3), number(scaling["likelihood"], 3)]
            shift = _shift(scaling) or DASH
            rows.append([self.facts.label(quantity), *ratios, *sensitivities, shift, _reading(scaling)])
        header = ["Quantity", "Ratio of means", "Ratio of squared CVs"]
        header += ["Prior sensitivity", "Likelihood sensitivity", "Change if doubled", "Reading"]
        return Table("prior-influence", header, rows, sources=["power_scaling", "prior_ratios"], align="lrrrrrl")


def _reading(scaling: dict[str, Any]) -> str:
    if math.isnan(scaling["prior"]):
        return "Not applicable"
    if scaling["prior"] <= SENSITIVE:
        return "Low sensitivity"
    if scaling["likelihood"] > SENSITIVE:
        return "Sensitive to both"
    return "Sensitive to the priors"
