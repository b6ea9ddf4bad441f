"""The results that only the age-structured family has."""

from dataclasses import dataclass
from typing import Any

from kobeflow.base.wording import percent
from kobeflow.diagnostics.details import NEAR_BOUND
from kobeflow.diagnostics.statistics import SENSITIVE
from kobeflow.report.formats import number
from kobeflow.report.model_facts import ModelFacts
from kobeflow.report.sections.base import Figure, Table
from kobeflow.report.sections.courses import Course, course_of
from kobeflow.report.sections.families.age_structured import options_of
from kobeflow.report.sections.methods_wording import DASH, model_label, share_in_words, within_sentence
from kobeflow.report.sections.model_settings import AboutModels

_LITTLE_LEARNED = 0.5  # the share of the prior's squared CV above which the data are said to say little
_WITH_MODES = ("R0", "steepness", "cv", "MSY", "Bmsy", "Fmsy", "biomass", "fishing_mortality", "b_bmsy", "f_fmsy")
_FLEET_CATCH = "fleet_catch["
_AGE_AT_SELECTION = "a50"  # a fleet's own has the fleet's name after it


@dataclass(frozen=True)
class Uninformed:
    """The quantities of one model about which the data say little."""

    model: ModelFacts
    quantities: list[str]


@dataclass(frozen=True)
class ModeCaveats:
    """What limits the standard errors of one model's posterior mode."""

    model: ModelFacts
    has_errors: bool
    at_bound: list[str]
    n_at_bound: int
    near_bound: list[str]
    n_near_bound: int


@dataclass(frozen=True)
class FleetMiss:
    """One fleet's estimated catch in a year, beside its record."""

    fleet: str
    year: int
    estimate: float
    record: float


class AgesAndFleets(AboutModels):
    """The section "Ages and fleets" of the results."""

    template = "families/age_structured/details.md.j2"
    name = "ages"

    little_learned = share_in_words(_LITTLE_LEARNED)
    sensitive = SENSITIVE
    near_bound = NEAR_BOUND

    @property
    def uninformed(self) -> list[Uninformed]:
        """Give each model in which steepness or an age at selection keeps much of its prior's variance."""
        found = []
        for model in self.members:
            quantities = [row["quantity"] for row in _hard_to_learn(model) if row["variance_ratio"] > _LITTLE_LEARNED]
            if quantities:
                found.append(Uninformed(model, within_sentence(self.facts, quantities)))
        return found

    @property
    def learning_table(self) -> Table | None:
        """Set the posteriors of steepness and of the ages at selection beside their priors, if any is estimated."""
        rows = []
        for model in self.members:
            for position, ratio in enumerate(_hard_to_learn(model)):
                quantity = ratio["quantity"]
                scaling = model.rows("power_scaling", quantity=quantity)[0]
                row = [
                    model if position == 0 else "",
                    self.facts.label(quantity),
                    model.prior(quantity),
                    model.estimate(quantity),
                    number(ratio["variance_ratio"], 2),
                    number(scaling["prior"], 3),
                    number(scaling["likelihood"], 3),
                ]
                rows.append(row)
        header = ["Model", "Quantity", "Prior", "Posterior", "Ratio of squared CVs"]
        header += ["Prior sensitivity", "Likelihood sensitivity"]
        sources = ["estimates", "power_scaling", "prior_ratios", "priors"]
        return Table("estimable", header, rows, sources, align="llr") if rows else None

    @property
    def modes(self) -> list[ModeCaveats]:
        """Give each model whose joint posterior mode was found."""
        found = []
        for model in self._with_modes:
            has_errors = any(map(_has_error, model.rows("modes")))
            held = within_sentence(self.facts, (row["quantity"] for row in model.rows("modes", at_bound="yes")))
            near = within_sentence(self.facts, (row["quantity"] for row in model.rows("modes", near_bound=1)))
            found.append(ModeCaveats(model, has_errors, held, len(held), near, len(near)))
        return found

    @property
    def mode_table(self) -> Table:
        """Set each of those modes, with its standard error, beside the median."""
        header = ["Quantity"]
        for model in self._with_modes:
            header += [f"{model.label}: mode", "SE (CV)", "Median"]
        rows = []
        for quantity in dict.fromkeys(row["quantity"] for row in self.facts.rows("modes")):
            if quantity in _WITH_MODES or quantity.startswith(_AGE_AT_SELECTION):
                cells = [cell for model in self._with_modes for cell in _mode_cells(model, quantity)]
                rows.append([model_label(self.context, self.members, quantity), *cells])
        # The table of a posterior's separate modes has the same label, and keeps it in a paper that has both.
        label = "joint_modes" if self.facts.rows("posterior_modes") else "modes"
        return Table(label, header, rows, sources=["estimates", "modes"], most_columns=7)

    @property
    def catch_figures(self) -> list[Figure]:
        """Give the figures of the fit to each fleet's catch."""
        return self.context.figures_of("fleet-catch")

    @property
    def detail_figures(self) -> list[Figure]:
        """Give the figures of recruitment, fishing and selectivity. Other families draw their details too."""
        return [figure for figure in self.context.figures_of("details") if figure.model in self.members]

    def catch_miss(self, model: ModelFacts) -> FleetMiss | None:
        """Find the fleet's catch that a model estimates furthest from its record, as a share of that."""
        rows = [
            row for row in model.rows("details") if row["quantity"].startswith(_FLEET_CATCH) and row["observed"] > 0
        ]
        if not rows:
            return None
        row = max(rows, key=lambda row: abs(row["median"] / row["observed"] - 1))
        return FleetMiss(
            row["quantity"].removeprefix(_FLEET_CATCH)[:-1], int(row["at"]), row["median"], row["observed"]
        )

    def recruits(self, model: ModelFacts) -> Course | None:
        """Describe a model's median recruitment."""
        return course_of((int(row["at"]), row["median"]) for row in model.rows("details", quantity="recruits"))

    @property
    def _with_modes(self) -> list[ModelFacts]:
        return [model for model in self.members if options_of(model).posterior_mode]


def _hard_to_learn(model: ModelFacts) -> list[dict[str, Any]]:
    """Give the rows of `prior_ratios` for steepness and for the ages at selection."""
    rows = model.rows("prior_ratios")
    return [row for row in rows if row["quantity"] == "steepness" or row["quantity"].startswith(_AGE_AT_SELECTION)]


def _has_error(mode: dict[str, Any]) -> bool:
    """Say whether a row of `modes` has a standard error. An earlier release's table has no column for them."""
    return bool(mode.get("se", 0) > 0)


def _mode_cells(model: ModelFacts, quantity: str) -> list[str]:
    rows = model.rows("modes", quantity=quantity)
    if not rows:
        return [DASH, DASH, DASH]
    mode = rows[0]
    asterisk = "*" if mode["at_bound"] == "yes" else ""
    error = f"{number(mode['se'])} ({percent(mode['cv'])})" if _has_error(mode) else DASH
    return [number(mode["mode"]) + asterisk, error, model.estimate(quantity).value]
