"""The executive summary."""

from dataclasses import dataclass

from kobeflow.report.formats import chance, chance_error
from kobeflow.report.model_facts import ModelFacts
from kobeflow.report.sections.advice_points import AdvicePoints
from kobeflow.report.sections.answer import Answer
from kobeflow.report.sections.answer_formats import prints_as, stored_as
from kobeflow.report.sections.base import Figure, Table
from kobeflow.report.sections.peer.section import PeerHeadline
from kobeflow.report.sections.previous.headline import PreviousHeadline
from kobeflow.report.sections.reliability import Reliability
from kobeflow.report.sections.shifts import Shifts, shifts_of
from kobeflow.report.study_fits import StudyFit


@dataclass(frozen=True)
class Finders:
    """The models whose medians show something, as the subject of a sentence."""

    who: str
    is_plural: bool


@dataclass(frozen=True)
class Edge:
    """The models whose median of a ratio is printed as its threshold."""

    quantity: str
    who: str


def _median(fit: StudyFit, quantity: str) -> float:
    return fit.leading.estimate(quantity).median


class Summary(Answer):
    """The chapter "Executive summary"."""

    template = "summary.md.j2"
    name = "summary"

    overview = Figure("managers")

    @property
    def first_year(self) -> int:
        """Give the first year of the model that starts the earliest."""
        return min(model.first_year for model in self.facts.models)

    @property
    def are_state_space(self) -> bool:
        """Say whether every model has process error."""
        return not self.facts.without_process_error

    @property
    def kind(self) -> str | None:
        """Give the kind of production model, if all the models are of one kind."""
        kinds = self.facts.family_words("kind")
        return kinds[0] if len(kinds) == 1 else None

    @property
    def most_indices(self) -> int:
        """Count the indices of the model that fits the most."""
        return max(len(model.index_names) for model in self.facts.models)

    @property
    def some_fit_fewer(self) -> bool:
        """Say whether any model fits fewer indices than that."""
        return any(len(model.index_names) < self.most_indices for model in self.facts.models)

    @property
    def fit_different_indices(self) -> bool:
        """Say whether the models fit as many indices as one another, but not the same ones."""
        return not self.some_fit_fewer and len(self.facts.fitted_indices) > self.most_indices

    @property
    def pools_just_the_models(self) -> bool:
        """Say whether the headline's ensemble has each of the study's models once, with nothing varied."""
        if not self.pool or self.pool.n_excluded:
            return False
        grid = self.study.grids[self.pool.grid]
        return not grid.factors and not grid.random and set(grid.of) == set(self.study.models)

    @property
    def unfished(self) -> str:
        """Say what the headline's depletion is of."""
        return self.facts.unfished_words([checks.model for checks in self.behind])

    @property
    def advice_points(self) -> AdvicePoints:
        """Give the advice and the other catches, which here can refer to the paper's tables."""
        return AdvicePoints(self.context)

    @property
    def shifts(self) -> Shifts | None:
        """Give the assumptions on which the answer rests, if there are any."""
        return shifts_of(self.context, most=3)

    def _finders(self, models: list[ModelFacts]) -> Finders:
        return Finders(self.facts.which(models), is_plural=1 < len(models) < self.n_models)

    @property
    def overfished(self) -> Finders:
        """Give the models whose median stock is overfished."""
        level = self.facts.overfished_below
        return self._finders([model for model in self.facts.models if _median(model, "b_bmsy") < level])

    @property
    def overfishing(self) -> Finders:
        """Give the models whose median F is above Fmsy."""
        return self._finders([model for model in self.facts.models if _median(model, "f_fmsy") > 1])

    @property
    def edges(self) -> list[Edge]:
        """Give the models of which those verdicts could as well be the opposite."""
        found = []
        for quantity, level in {"b_bmsy": self.facts.overfished_below, "f_fmsy": 1}.items():
            models = [model for model in self.facts.models if prints_as(_median(model, quantity), level)]
            if models:
                found.append(Edge(quantity, self.facts.which(models)))
        return found

    @property
    def previous(self) -> PreviousHeadline:
        """Give the comparison with the last assessment."""
        return PreviousHeadline(self.context)

    @property
    def peer(self) -> PeerHeadline | None:
        """Give the comparison with the same assessment in JABBA or SPiCT."""
        return PeerHeadline(self.context) if self.study.peer else None

    @property
    def reliability(self) -> Reliability:
        """Give the points on how far the figures can be trusted."""
        return Reliability(self.context)

    @property
    def table(self) -> Table:
        """Give the status of any ensemble that gives the headline, and of each model."""
        facts = self.facts
        quantities = ("depletion", "b_bmsy", "f_fmsy")
        header = ["Model", *map(facts.label, quantities), facts.label("MSY", unit=True), "P(green)"]

        def cells(fit: StudyFit) -> list[object]:
            return [*map(fit.leading.estimate, (*quantities, "MSY")), chance(fit.leading.status, "green")]

        rows = [[model, *cells(model)] for model in facts.models]
        sources = ["period_status"] if self.periods else ["estimates", "status"]
        if self.pool:
            rows.insert(0, ["Ensemble", *cells(facts.headline)])
            sources = [*stored_as(facts.headline, *sources), *sources]
        return Table("status", header, rows, sources)

    @property
    def has_other_msy(self) -> bool:
        """Say whether any MSY in that table is not the present one, as where productivity has regimes."""
        fits = [self.facts.headline, *self.facts.models]
        return any(str(fit.leading.estimate("MSY")) != str(fit.estimate("MSY")) for fit in fits)

    @property
    def green_error(self) -> str:
        """Give the largest Monte Carlo error of the probabilities in that table."""
        return chance_error([fit.leading.status for fit in [self.facts.headline, *self.facts.models]], "green")

    @property
    def stock_moments(self) -> list[str]:
        """Say when in a year the families measure the stock, as it reads between "at" and the year."""
        moments = self.facts.family_words("stock_moment")
        return [f"the {moment}" if moment.endswith(" of") else moment for moment in moments]
