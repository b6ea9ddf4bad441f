"""The sensitivity analyses."""

from dataclasses import dataclass
from functools import cached_property

from kobeflow.base.files import figure_name
from kobeflow.loading.sensitivities import Sensitivity
from kobeflow.report.assumption_facts import LIKELY, SLIGHT_CHANGE, STATUS_EVENTS, Tried, is_rival, variant_tried
from kobeflow.report.formats import chance
from kobeflow.report.markdown import join
from kobeflow.report.model_facts import FitFacts, ModelFacts
from kobeflow.report.sections.answer_formats import bold, in_quotes, upper_first
from kobeflow.report.sections.base import Context, Figure, Section, Table
from kobeflow.report.sections.bounds import RefitsAtBounds, variants_at_bounds
from kobeflow.report.sections.shifts import Move, status_moves

_SOURCES = ("sensitivity_estimates", "sensitivity_status", "estimates", "status")


def _status_cells(fit: FitFacts) -> list[object]:
    return [fit.estimate("MSY").value, fit.estimate("b_bmsy"), fit.estimate("f_fmsy"), chance(fit.status, "green")]


def _status_header(context: Context) -> list[object]:
    label = context.facts.label
    return [label("MSY", unit=True), label("b_bmsy"), label("f_fmsy"), "P(green)"]


@dataclass(frozen=True)
class Reversal:
    """A variant that reverses the status of the model that it varies."""

    sensitivity: str
    original: ModelFacts
    variant: FitFacts
    moves: list[Move]
    size: float


@dataclass(frozen=True)
class SimulatedPrior:
    """A prior from the prior simulation: half-normal with a scale, or else lognormal."""

    scale: float | None
    median: float | None
    log_sd: float | None


class Analysis(Section):
    """The paragraph on one sensitivity."""

    template = "sensitivity.md.j2"
    name = "analysis"

    spec: Sensitivity
    original: ModelFacts
    variants: list[FitFacts]
    paths: Figure
    slight_change = SLIGHT_CHANGE

    def __init__(self, context: Context, sensitivity: str) -> None:
        super().__init__(context)
        self.called = sensitivity
        self.spec = self.study.sensitivities[sensitivity]
        self.original = self.facts.model(self.study.varied_model(sensitivity))
        self.variants = self.facts.variants_of(sensitivity)
        self.label = f"sensitivity-{figure_name(sensitivity)}"
        self.paths = Figure(self.label)

    @property
    def varied(self) -> str:
        """Name the model that it varies, within a sentence."""
        return self.original.called if self.facts.several else "the model"

    @property
    def has_own_floats(self) -> bool:
        """Say whether its figure and table are printed: it is the only sensitivity, or the authors refer to one."""
        is_referred_to = bool({f"fig-{self.label}", f"tbl-{self.label}"} & self.context.referred)
        return len(self.study.sensitivities) == 1 or is_referred_to

    @property
    def status_priors(self) -> list[str]:
        """Name each status on which a fit with no index has a prior, with its year."""
        priors = self.spec.catch_only if isinstance(self.spec.catch_only, list) else []
        return [join([self.facts.label(prior.quantity), prior.year], " in ") for prior in priors]

    @property
    def switch(self) -> str | None:
        """Say "with" or "without", if its one variant only turns a setting on or off."""
        if len(self.variants) != 1:
            return None
        return {"yes": "with", "no": "without"}.get(self.variants[0].label)

    @property
    def values(self) -> str:
        """List the variants' values of the setting that it varies."""
        return "; ".join(variant.label for variant in self.variants)

    @property
    def simulated_prior(self) -> SimulatedPrior | None:
        """Give the parameters of the prior that a variant takes from the prior simulation, if one does."""
        block, _, prior = str(self.spec.vary).partition(".")
        if block != "priors" or "derived" not in (self.spec.values or []):
            return None
        values = {row["parameter"]: row["value"] for row in self.facts.rows("derived_priors", prior=prior)}
        return SimulatedPrior(values.get("scale"), values.get("median"), values.get("log_sd")) if values else None

    @property
    def b_bmsy(self) -> str:
        """Give the range of the variants' median B/Bmsy."""
        return self.facts.span_over(self.variants, "b_bmsy")

    @property
    def f_fmsy(self) -> str:
        """Give the range of their median F/Fmsy."""
        return self.facts.span_over(self.variants, "f_fmsy")

    @property
    def n_variants(self) -> int:
        """Count the variants."""
        return len(self.variants)

    @cached_property
    def _compared(self) -> list[tuple[FitFacts, Tried]]:
        return [(variant, variant_tried(self.study, self.called, self.original, variant)) for variant in self.variants]

    @property
    def reversals(self) -> list[Reversal]:
        """Give the variants that reverse the status, unless they do so by dropping the data."""
        return [
            Reversal(self.called, self.original, variant, status_moves(tried), size=tried.weight[0])
            for variant, tried in self._compared
            if tried.reversal and is_rival(self.study, tried)
        ]

    @property
    def other_moves(self) -> list[tuple[FitFacts, list[Move]]]:
        """Give the rival variants that move a probability of status by enough to matter, and reverse neither."""
        found = []
        for variant, tried in self._compared:
            moves = [move for move in status_moves(tried) if move.what in STATUS_EVENTS]
            if moves and not tried.reversal and is_rival(self.study, tried):
                found.append((variant, moves))
        return found

    @property
    def in_other_quadrants(self) -> list[str]:
        """Name the variants that take the medians well into another Kobe quadrant, the weightiest first."""
        moved = [(variant, tried) for variant, tried in self._compared if tried.crossed and not tried.is_slight]
        moved.sort(key=lambda pair: pair[1].weight, reverse=True)
        return [f"{in_quotes(variant)} ({variant.quadrant})" for variant, _ in moved]

    @property
    def on_the_edge(self) -> list[str]:
        """Name those that only nudge a median across the edge of the quadrant."""
        return [in_quotes(variant) for variant, tried in self._compared if tried.is_slight]

    @property
    def at_bounds(self) -> RefitsAtBounds | None:
        """Give the variants that press on a bound, if any does."""
        return variants_at_bounds(self.facts, self.called)

    @property
    def table(self) -> Table:
        """Give the scale, the productivity and the status of the original and of each variant."""
        facts = self.facts
        rate = "r" if self.original.has("r") else "steepness"

        def cells(fit: FitFacts) -> list[object]:
            return [fit.estimate("K").value, fit.estimate(rate).value, *_status_cells(fit)]

        assessed = self.original.as_subject if facts.several else f"As assessed{self.original.mark('converged')}"
        rows = [[assessed, *cells(self.original)], *([variant, *cells(variant)] for variant in self.variants)]
        heading = facts.setting_symbol(self.spec.vary) if self.spec.vary else "Variant"
        header = [heading, facts.label("K", unit=True), facts.label(rate), *_status_header(self.context)]
        return Table(self.label, header, rows, _SOURCES)


class Sensitivities(Section):
    """The section "Sensitivity analyses"."""

    template = "sensitivities.md.j2"
    name = "sensitivities"

    overview = Figure("sensitivities")
    likely = LIKELY
    unlikely = 1 - LIKELY

    @cached_property
    def analyses(self) -> list[Analysis]:
        """Give each sensitivity, in the study's order."""
        return [Analysis(self.context, name) for name in self.study.sensitivities]

    def span(self, quantity: str) -> str:
        """Give the range of a quantity's median over all the variants."""
        return self.facts.span_over([variant for analysis in self.analyses for variant in analysis.variants], quantity)

    def _reversals(self) -> list[Reversal]:
        found = [reversal for analysis in self.analyses for reversal in analysis.reversals]
        return sorted(found, key=lambda reversal: reversal.size, reverse=True)

    @property
    def unconverged_reversals(self) -> list[Reversal]:
        """Give the variants that would reverse the status, if their fits could be relied on."""
        return [reversal for reversal in self._reversals() if not reversal.variant.converged]

    @property
    def reversals(self) -> list[Reversal]:
        """Give every converged variant that reverses the status, the largest change first."""
        return [reversal for reversal in self._reversals() if reversal.variant.converged]

    @property
    def n_reversals(self) -> int:
        """Count them."""
        return len(self.reversals)

    @property
    def has_overview(self) -> bool:
        """Say whether there are several to set side by side."""
        return len(self.study.sensitivities) > 1

    @property
    def has_unconverged(self) -> bool:
        """Say whether any variant did not converge."""
        return bool(self.facts.rows("sensitivity_status", converged=0))

    @property
    def table(self) -> Table:
        """Give every variant, below the model that it varies."""

        def cells(fit: FitFacts) -> list[object]:
            return [fit.estimate("K").value, *_status_cells(fit)]

        by_model: dict[str, list[list[object]]] = {}
        for analysis in self.analyses:
            original = analysis.original
            if original.name not in by_model:
                name = original if self.facts.several else original.mark("converged")
                by_model[original.name] = [[bold("As assessed"), name, *cells(original)]]
            for place, variant in enumerate(analysis.variants):
                heading = upper_first(analysis.called) if place == 0 else ""
                by_model[original.name].append([heading, variant, *cells(variant)])
        header = ["Sensitivity", "Variant", self.facts.label("K", unit=True), *_status_header(self.context)]
        rows = [row for own in by_model.values() for row in own]
        return Table("sensitivities", header, rows, _SOURCES, align="llr")
