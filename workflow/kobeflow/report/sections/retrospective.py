"""The retrospective analysis and the hindcast."""

import math
from collections import Counter
from dataclasses import dataclass

from kobeflow.diagnostics.check import SIGNIFICANCE
from kobeflow.diagnostics.retrospective import YEARLY_MEAN
from kobeflow.diagnostics.standard_list import MASE_LIMIT
from kobeflow.report.facts import Facts
from kobeflow.report.formats import lower_first, number, signed_percent
from kobeflow.report.markdown import Markup, join
from kobeflow.report.model_facts import ModelFacts
from kobeflow.report.sections.answer_formats import Row
from kobeflow.report.sections.base import Figure, Section, Table

_QUANTITIES = ("biomass", "fishing_mortality", "b_bmsy", "f_fmsy", "depletion", "MSY")
_UNDEFINED = "n/a"


@dataclass(frozen=True)
class Bias:
    """The quantities of one model whose Mohn's rho is outside the accepted range."""

    model: ModelFacts
    quantities: list[str]
    dagger: str


@dataclass(frozen=True)
class PeelShares:
    """A share of the peels, over the models, for the stock's size and for its fishing."""

    stock: str
    fishing: str


@dataclass(frozen=True)
class Skill:
    """How the peels' predictions of the index compare with the naive forecast."""

    mase: str
    verdict: Markup
    most_predictions: int
    se: str | None
    """The range of the MASE's standard error, if any model has one."""
    clearly_worse: list[ModelFacts]


@dataclass(frozen=True)
class PeelEnd:
    """A peel's estimate of one quantity in its last year, against the full fit's."""

    year: int
    bias: float | None
    """The relative difference. There is none where the full fit's value is zero, as F is without catch."""


@dataclass(frozen=True)
class Departure:
    """The range, over the peels, of the relative difference from the full fit in a peel's last year."""

    quantity: str
    span: str


@dataclass(frozen=True)
class Predictions:
    """One model's predictions of the indices, by the side of the observed value on which they fall."""

    model: ModelFacts
    n_made: int
    n_too_high: int
    n_too_low: int
    n_indices: int


def skill_verdict(facts: Facts, than: str) -> Markup:
    """Compare the hindcasts with the naive forecast. They are called better only if the paired test bears that out."""
    judged = facts.where("mase")
    ahead = facts.where("mase", upper=MASE_LIMIT)
    # The test is one-sided, so the p for doing better is one less the p for doing worse.
    clearly = [model for model in ahead if 1 - model.statistic("mase_p") < SIGNIFICANCE]
    denial = "not clearly better" if ahead else "no better"
    if facts.several and not clearly and len(judged) == len(facts.models):
        return join([denial, than, "for any model"], " ")
    return facts.holds("clearly better", denial, than, clearly, judged)


class Retrospective(Section):
    """The section "Retrospective analysis and hindcast". It is empty for a study with no peels."""

    template = "retrospective.md.j2"
    name = "retrospective"

    peels = Figure("retrospective")
    depletion = Figure("retrospective-depletion")

    @property
    def has_peels(self) -> bool:
        """Say whether any model was peeled."""
        return bool(self.facts.rows("retrospective"))

    @property
    def drops_catch(self) -> bool:
        """Say whether a peel loses its last catches too, and so can predict nothing."""
        return self.study.retrospective.drop_catch

    @property
    def rho(self) -> str:
        """Give the range of Mohn's rho for depletion over the models."""
        return self.facts.statistic_span("mohn_rho_depletion", 3)

    @property
    def verdict(self) -> Markup:
        """Say for which models that is within the accepted range."""
        facts = self.facts
        within = [model for model in facts.models if "depletion" in model.retrospective_bias("within")]
        return facts.holds("within", "outside", "the accepted range", within, facts.where("mohn_rho_depletion"))

    @property
    def biases(self) -> list[Bias]:
        """Give each model that is outside the range for some quantity."""
        found = []
        for model in self.facts.models:
            if outside := model.retrospective_bias("outside"):
                labels = [lower_first(self.facts.label(quantity)) for quantity in outside]
                found.append(Bias(model, labels, model.mark("mohn_rho")))
        return found

    @property
    def coverage(self) -> PeelShares:
        """Give the coverage of B/Bmsy and of U/Umsy."""
        return PeelShares(self.facts.share_span("coverage_b_bmsy"), self.facts.share_span("coverage_u_umsy"))

    @property
    def inside(self) -> PeelShares | None:
        """Give the share of peels that stay within the full fit's interval, where the peels are judged as ICES does."""
        if self.study.diagnostics.acceptance != "ices" and not self.drops_catch:
            return None
        return PeelShares(self.facts.share_span("inside_b_bmsy"), self.facts.share_span("inside_f_fmsy"))

    @property
    def has_hindcast(self) -> bool:
        """Say whether any peel predicted an index."""
        return bool(self.facts.rows("hindcast_skill"))

    @property
    def skill(self) -> Skill | None:
        """Give the skill of the hindcast. It has none if the index did not change."""
        facts = self.facts
        if not facts.where("mase"):
            return None
        verdict = skill_verdict(facts, "than the naive forecast")
        predictions: Counter[str] = Counter()
        for row in facts.rows("hindcast_skill"):
            predictions[row["model"]] += row["predictions"]
        se = facts.statistic_span("mase_se", 2) if facts.where("mase_se") else None
        clearly_worse = facts.where("mase_p", upper=SIGNIFICANCE)
        return Skill(facts.statistic_span("mase", 2), verdict, max(predictions.values()), se, clearly_worse)

    @property
    def hindcasts(self) -> list[Figure]:
        """Give the figures of the hindcast."""
        return self.context.figures_of("hindcast")

    def predictions(self, figure: Figure) -> Predictions:
        """Count the predictions in one of those figures, for one model if it has several."""
        models = [figure.model] if figure.model else [self.facts.base, *self.facts.models]
        model = next((one for one in models if _predicted(one)), models[0])
        ahead = _predicted(model)
        errors = [row["predicted"] - row["observed"] for row in ahead]
        errors = [error for error in errors if not math.isnan(error)]
        return Predictions(
            model=model,
            n_made=len(errors),
            n_too_high=sum(error > 0 for error in errors),
            n_too_low=sum(error < 0 for error in errors),
            n_indices=len({row.get("index") for row in ahead}),
        )

    @property
    def peeled_model(self) -> ModelFacts:
        """Give the model whose peels the figures' alternative texts speak of."""
        return self.first_with("retrospective")

    def departures(self, *quantities: str) -> list[Departure]:
        """Say how far that model's peels end from its full fit, in those quantities for which that is defined."""
        found = []
        for quantity in quantities:
            ends = _peel_ends(self.peeled_model, quantity)
            if biases := [end.bias for end in ends if end.bias is not None and math.isfinite(end.bias)]:
                span = " to ".join(dict.fromkeys(signed_percent(bias, 1) for bias in (min(biases), max(biases))))
                found.append(Departure(quantity, span))
        return found

    @property
    def table(self) -> Table:
        """Give each model's Mohn's rho, and its forecast rho, for every quantity."""
        facts = self.facts
        quantities = list(_QUANTITIES)
        if facts.rows("retrospective", quantity=YEARLY_MEAN):
            quantities.append(YEARLY_MEAN)
        rows = []
        for model in facts.models:
            if not model.rows("retrospective"):
                continue
            rows.append([model.label + model.mark("mohn_rho"), "Mohn's ρ", *_cells(model, "mohn_rho", quantities)])
            if not self.drops_catch:
                rows.append(["", "Forecast ρ", *_cells(model, "forecast_rho", quantities)])
        header = ["Model", "Statistic", *map(facts.label, quantities)]
        return Table("retrospective", header, rows, sources=["diagnostics", "retrospective"], align="llr")

    @property
    def peel_table(self) -> Table | None:
        """Give the bias of each of the base model's peels in its last year, if it was peeled."""
        base = self.facts.base
        quantities = [name for name in _QUANTITIES if base.rows("retrospective", quantity=name, peel=0)]
        if not quantities:
            return None
        rows = []
        for ends in zip(*(_peel_ends(base, name) for name in quantities), strict=True):
            cells = [_UNDEFINED if end.bias is None else number(end.bias, 3) for end in ends]
            rows.append([self.facts.as_year(ends[0].year), *cells])
        header = ["Peel's last year", *map(self.facts.label, quantities)]
        return Table("peel_bias", header, rows, sources=["retrospective"])

    @property
    def has_undefined(self) -> bool:
        """Say whether a cell of that table is not applicable."""
        return any(_UNDEFINED in row[2:] for row in self.table.rows)

    @property
    def has_dagger(self) -> bool:
        """Say whether a row of that table rests on a fit that did not converge."""
        return bool(self.facts.mark("mohn_rho"))

    @property
    def has_unconverged_peel(self) -> bool:
        """Say whether the figures have a dotted line."""
        return any(row["peel"] for row in self.facts.rows("convergence", converged=0))

    @property
    def productivity_changes(self) -> bool:
        """Say whether a model's production curve differs from year to year."""
        return bool(self.facts.rows("details", quantity="MSY_by_year"))


def _predicted(model: ModelFacts) -> list[Row]:
    return [row for row in model.rows("hindcast") if row["year"] > row["last_year"]]


def _peel_ends(model: ModelFacts, quantity: str) -> list[PeelEnd]:
    """Give the end of each peel, from the shortest peel to the longest."""
    rows = model.rows("retrospective", quantity=quantity)
    full = {row["year"]: row["median"] for row in rows if not row["peel"]}
    # The years are in order, so each peel keeps its last row.
    last_rows = {row["peel"]: row for row in rows if row["peel"] and row["year"] <= row["last_year"]}
    ends = []
    for _, row in sorted(last_rows.items()):
        whole = full.get(row["year"])
        ends.append(PeelEnd(row["year"], row["median"] / whole - 1 if whole else None))
    return ends


def _cells(model: ModelFacts, statistic: str, quantities: list[str]) -> list[str]:
    """A cell is blank where the statistic is not computed for the quantity."""
    cells = []
    for quantity in quantities:
        value = model.statistics.get(f"{statistic}_{quantity}")
        if value is None:
            cells.append("")
        elif math.isnan(value):
            cells.append(_UNDEFINED)
        else:
            cells.append(number(value, 3))
    return cells
