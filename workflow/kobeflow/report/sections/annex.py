"""The technical annex."""

from dataclasses import dataclass

from kobeflow.base.files import figure_name
from kobeflow.report.formats import number
from kobeflow.report.model_facts import ModelFacts
from kobeflow.report.sections.acceptance import Acceptance
from kobeflow.report.sections.base import MOST_ALIKE, Figure, Section, Table
from kobeflow.report.sections.closed_loop.annex import LoopAnnex
from kobeflow.report.sections.convergence import Convergence
from kobeflow.report.sections.one_step_ahead import OneStepAhead
from kobeflow.report.sections.residuals import Residuals
from kobeflow.report.sections.retrospective import Retrospective
from kobeflow.report.sections.yearly_tables import YearlyTables

_CHECKSUM_DIGITS = 12


@dataclass(frozen=True)
class Sampling:
    """How the chains of one model's full fit behaved."""

    max_rhat: float
    min_ess: float
    divergences: float


@dataclass(frozen=True)
class Pair:
    """Two parameters, and the rank correlation of their draws."""

    first: str
    second: str
    correlation: float


@dataclass(frozen=True)
class ChainPlots:
    """The two figures of one model's chains."""

    model: ModelFacts
    trace: Figure
    pairs: Figure
    sampling: Sampling | None

    @property
    def first_parameter(self) -> str | None:
        """Name the first parameter that they show, if it has an estimate. Not every family samples K."""
        rows = self.model.rows("parameter_convergence")
        return rows[0]["quantity"] if rows and self.model.has(rows[0]["quantity"]) else None

    @property
    def first_pair(self) -> Pair | None:
        """Give the parameters of the first panel, with the correlation of their draws."""
        names = [row["quantity"] for row in self.model.rows("parameter_convergence")[:2]]
        draws = self.model.table("draws")
        if len(names) < 2 or draws.empty:
            return None
        ranks = draws.pivot(index=["chain", "draw"], columns="quantity", values="value")[names].rank()
        return Pair(names[0], names[1], ranks.corr().to_numpy()[0, 1])


@dataclass(frozen=True)
class Source:
    """A file that the study downloads."""

    name: str
    checksum_start: str
    credit: str | None


class Annex(Section):
    """The routine diagnostics, the equations of the prior simulation, and the provenance."""

    template = "annex.md.j2"
    name = "annex"

    @property
    def diagnostics(self) -> list[Section]:
        """Give the sections on the models' checks."""
        if not self.facts.models:
            return []
        return [kind(self.context) for kind in (Acceptance, Convergence, Residuals, OneStepAhead, Retrospective)]

    @property
    def yearly_tables(self) -> YearlyTables | None:
        """Give the data and the estimates by year, for a study with a model."""
        return YearlyTables(self.context) if self.facts.models else None

    @property
    def procedures(self) -> LoopAnnex:
        """Give the further tables of the management procedures."""
        return LoopAnnex(self.context)

    @property
    def engines(self) -> list[str]:
        """Name the engines that made the fits. A study that fits nothing has none."""
        return list(dict.fromkeys(row["engine"] for row in self.facts.rows("convergence")))

    @property
    def fits_table(self) -> Table:
        """Give the last attempt at every fit."""
        header = ["Model", "Peel", "Attempts", "Target accept.", "Chain length"]
        header += ["Largest R-hat", "Smallest ESS", "Divergent", "Passed"]
        rows = [
            [
                self.facts.shown.model(fit["model"]),
                fit["peel"],
                fit["attempts"],
                number(fit["target_acceptance"], 3),
                number(fit["samples"], 0),
                number(fit["max_rhat"], 3),
                number(fit["min_ess_bulk"], 0),
                fit["divergences"],
                "Yes" if fit["converged"] else f"No: {fit['misses']}",
            ]
            for fit in self.facts.rows("convergence")
        ]
        return Table("fits", header, rows, sources=["convergence"])

    @property
    def chain_plots(self) -> list[ChainPlots]:
        """Choose whose chains are printed. Of many models, they are the base, the unconverged and those referred to."""
        models = self.facts.models
        chosen = []
        for model in models:
            trace = Figure(f"trace-{figure_name(model.name)}")
            pairs = Figure(f"pairs-{figure_name(model.name)}")
            is_referred_to = any(f"fig-{figure.name}" in self.context.referred for figure in (trace, pairs))
            if len(models) <= MOST_ALIKE or model is self.facts.base or not model.converged or is_referred_to:
                chosen.append(ChainPlots(model, trace, pairs, _sampling_of(model)))
        return chosen

    @property
    def plotted_only(self) -> list[ModelFacts]:
        """Give the models whose chains are printed, unless that is all of them."""
        plotted = [plots.model for plots in self.chain_plots]
        return plotted if len(plotted) < len(self.facts.models) else []

    @property
    def sources(self) -> list[Source]:
        """Give the files that the study downloads."""
        sources = self.study.data.sources
        return [Source(name, source.sha256[:_CHECKSUM_DIGITS], source.credit) for name, source in sources.items()]


def _sampling_of(model: ModelFacts) -> Sampling | None:
    rows = model.rows("convergence", peel=0)
    return Sampling(rows[0]["max_rhat"], rows[0]["min_ess_bulk"], rows[0]["divergences"]) if rows else None
