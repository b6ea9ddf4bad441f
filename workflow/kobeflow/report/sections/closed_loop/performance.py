"""How the procedures did in the closed loop, and how they were tuned."""

from dataclasses import dataclass

from kobeflow.base.shades import VERDICTS_SHADED_AS
from kobeflow.procedures.comparison import CLEAR_ERRORS
from kobeflow.procedures.paths import SHOWN_REPLICATES
from kobeflow.report.formats import Estimate, lower_first
from kobeflow.report.markdown import shaded
from kobeflow.report.sections.base import Figure, Table
from kobeflow.report.sections.closed_loop.base import LoopSection, Names, Verdicts, constant_words
from kobeflow.report.sections.closed_loop.scores import Scores
from kobeflow.report.sections.stage_phrases import Record, bold, estimate_of, is_stated, plain, share, upper_first
from kobeflow.study.procedure_figures import pages_of_fans, pages_of_objectives, plotted_risk
from kobeflow.study.statistic_labels import shown

NOTABLE_SHORTFALL = 0.01
"""The share of years in which the stock could not yield the limit, from which the text says so."""
_MOST_COLUMNS = 7


@dataclass(frozen=True)
class Miss:
    """The operating models on which a procedure misses the same objectives."""

    models: Names
    clearly: list[str]
    """The objectives that it misses by more than Monte Carlo error."""
    narrowly: list[str]
    """Those that it misses by no more."""
    is_all: bool
    """Whether it clearly misses every objective."""


@dataclass(frozen=True)
class Elsewhere:
    """How a procedure that passes on the reference operating model does on the others."""

    procedure: str
    misses: list[Miss]


@dataclass(frozen=True)
class Dominated:
    """A procedure, and another that is no worse on any count and better on one."""

    procedure: str
    by: str


@dataclass(frozen=True)
class Shortfall:
    """How often the stock could not yield a procedure's limit."""

    procedure: str
    share_of_years: str


@dataclass(frozen=True)
class Refits:
    """A procedure's fits, over all the operating models."""

    procedure: str
    failed: int
    total: int


@dataclass(frozen=True)
class Tuned:
    """The search for one procedure's constant. Probabilities are in per cent."""

    procedure: str
    operating_model: str
    constant: str
    value: float
    target: str
    searched: str
    outcome: str
    """As `Tuning.outcome`."""
    crossings: int
    while_tuning: float
    fresh: float
    fresh_error: float


@dataclass(frozen=True)
class TradeOff:
    """What one procedure yields and risks on the reference operating model, as each is printed."""

    procedure: str
    mean_catch: str
    risk: str
    p_green: str


@dataclass(frozen=True)
class Ending:
    """The status to which one procedure leads on the reference operating model."""

    procedure: str
    year: int
    b_bmsy: Estimate
    f_fmsy: Estimate


@dataclass(frozen=True)
class FanPage:
    """One page of the figure of paths, and where the procedures on it end."""

    figure: Figure
    endings: list[Ending]


@dataclass(frozen=True)
class Meeting:
    """The procedures that meet every objective on one operating model."""

    model: str
    is_reference: bool
    procedures: Names


@dataclass(frozen=True)
class ObjectivePage:
    """One page of the picture of the objectives, and the operating models on it."""

    figure: Figure
    models: list[Meeting]


class Performance(LoopSection):
    """The section "Results of the management strategy evaluation"."""

    template = "closed-loop/performance.md.j2"
    name = "performance"

    trade_offs = Figure("procedure-trade-offs")
    kobe = Figure("procedure-kobe")
    search = Figure("procedure-tuning")
    clear_errors = CLEAR_ERRORS
    n_single_replicates = len(SHOWN_REPLICATES)

    @property
    def years(self) -> str:
        """Word the whole period that is scored."""
        return self.span(self.facts.rows("evaluation_periods")[0])

    @property
    def final_year(self) -> int:
        """Give the last year of that period."""
        return self.facts.rows("evaluation_periods")[0]["last_year"]

    def _years_of(self, period: str) -> str:
        return self.span(self.facts.rows("evaluation_periods", period=period)[0])

    @property
    def objectives(self) -> list[str]:
        """Word each objective, with its bound and its years."""
        return list(map(self._objective, self.tested.objectives))

    def _objective(self, row: Record) -> str:
        statistic = lower_first(self.tested.called(row["statistic"]))
        return f"{statistic} {self.tested.bound(dict(row))} in {self._years_of(row['period'])}"

    @property
    def n_objectives(self) -> int:
        """Count the objectives."""
        return len(self.tested.objectives)

    @property
    def has_two_objectives(self) -> bool:
        """Say whether "both" is the word for all of them."""
        return self.n_objectives == 2

    @property
    def verdicts(self) -> Verdicts:
        """Give the clause on the reference operating model."""
        return Verdicts(self.context)

    @property
    def elsewhere(self) -> list[Elsewhere]:
        """Say how each procedure that passes there does on any other operating models."""
        if not self.has_other_models:
            return []
        return [Elsewhere(name, self._misses(name)) for name in self.passing.names]

    def _misses(self, procedure: str) -> list[Miss]:
        """Read the rows that the table of objectives prints, so that the two cannot differ."""
        models_by_outcome: dict[tuple[tuple[str, ...], tuple[str, ...]], list[str]] = {}
        for model in self.tested.models[1:]:
            rows = self.facts.rows("procedure_objectives", procedure=procedure, operating_model=model)
            clearly = tuple(self._objective(row) for row in rows if row["verdict"] == "missed")
            narrowly = tuple(self._objective(row) for row in rows if row["verdict"] == "close")
            if clearly or narrowly:
                models_by_outcome.setdefault((clearly, narrowly), []).append(model)
        return [
            Miss(Names(models), list(clearly), list(narrowly), is_all=len(clearly) == self.n_objectives)
            for (clearly, narrowly), models in models_by_outcome.items()
        ]

    @property
    def n_tested(self) -> int:
        """Count the procedures that were run in the loop."""
        return len(self.tested.names)

    @property
    def dominated(self) -> list[Dominated]:
        """Give the procedures that another beats on the reference operating model."""
        rows = self.tested.ranking()
        return [Dominated(row["procedure"], row["dominated_by"]) for row in rows if is_stated(row["dominated_by"])]

    @property
    def objectives_table(self) -> Table:
        """Give each procedure's value and verdict for each objective, on each operating model."""
        header = ["Procedure", *map(upper_first, self.objectives), f"Mean catch ({self.study.stock.unit})"]
        shows_dominated = any(is_stated(row["dominated_by"]) for row in self.facts.rows("procedure_ranking"))
        if shows_dominated:
            header.append("Dominated by")
        rows = []
        for model in self.tested.models:
            if self.has_other_models:
                rows.append([bold(model), *("" for _ in header[1:])])
            for ranked in self.tested.ranking(model):
                name = ranked["procedure"]
                judged = self.facts.rows("procedure_objectives", operating_model=model, procedure=name)
                row = [name, *map(_verdict_cell, judged), self.tested.score(name, "mean_catch", model=model)]
                if shows_dominated:
                    row.append(ranked["dominated_by"] if is_stated(ranked["dominated_by"]) else "–")
                rows.append(row)
        sources = ["procedure_objectives", "procedure_ranking", "procedure_performance"]
        return Table("procedure_objectives", header, rows, sources, most_columns=_MOST_COLUMNS)

    @property
    def has_close_verdict(self) -> bool:
        """Say whether that table has a miss that Monte Carlo error could explain."""
        return bool(self.facts.rows("procedure_objectives", verdict="close"))

    @property
    def objective_pages(self) -> list[ObjectivePage]:
        """Give the pages of that table's picture, which is printed only if the authors' text refers to it."""
        if not any(label.startswith("fig-procedure-objectives") for label in self.context.referred):
            return []
        models = (row["operating_model"] for row in self.facts.rows("procedure_ranking"))
        return [
            ObjectivePage(Figure(f"procedure-objectives-{page}"), list(map(self._meeting, shown_models)))
            for page, shown_models in enumerate(pages_of_objectives(models, self.n_tested), 1)
        ]

    def _meeting(self, model: str) -> Meeting:
        met = [row["procedure"] for row in self.tested.ranking(model) if row["verdict"] == "met"]
        return Meeting(model, model == self.tested.reference, Names(met))

    @property
    def _risk(self) -> str:
        return plotted_risk(self.tested.objectives)

    @property
    def risk(self) -> str:
        """Name the risk that the figure of trade-offs shows."""
        return lower_first(self.tested.called(self._risk))

    @property
    def trade_off_points(self) -> list[TradeOff]:
        """Give the large points of the figure of trade-offs."""
        score = self.tested.score
        return [
            TradeOff(name, score(name, "mean_catch"), score(name, self._risk), score(name, "p_green"))
            for name in self.tested.names
        ]

    @property
    def endings(self) -> list[Ending]:
        """Give the status in the last year of each procedure's paths."""
        return list(map(self._ending, self.tested.names))

    def _ending(self, name: str) -> Ending:
        own = {"operating_model": self.tested.reference, "procedure": name}
        stock = self.facts.rows("procedure_trajectories", quantity="b_bmsy", **own)[-1]
        (fishing,) = self.facts.rows("procedure_trajectories", quantity="f_fmsy", year=stock["year"], **own)
        return Ending(name, stock["year"], estimate_of(stock, 2), estimate_of(fishing, 2))

    @property
    def fan_pages(self) -> list[FanPage]:
        """Give the pages of the figure of paths."""
        rows = self.facts.rows("procedure_trajectories", operating_model=self.tested.reference)
        return [
            FanPage(Figure(f"procedure-fans-{page}"), list(map(self._ending, names)))
            for page, names in enumerate(pages_of_fans(row["procedure"] for row in rows), 1)
        ]

    @property
    def scores(self) -> Scores:
        """Give the table of performance on the reference operating model."""
        return Scores(self.context, "performance", self.tested.reference)

    @property
    def shortfalls(self) -> list[Shortfall]:
        """Give the procedures whose limit the stock often could not yield."""
        return [
            Shortfall(name, self.tested.score(name, "p_shortfall"))
            for name in self.tested.names
            if self.tested.row(name, "p_shortfall")["value"] >= NOTABLE_SHORTFALL
        ]

    @property
    def refits(self) -> list[Refits]:
        """Count the fits of each procedure that refits a model."""
        found = []
        for name in self.tested.names:
            estimator = self.study.procedures[name].estimator
            if estimator and estimator.refit:
                failed, total = self.tested.failures(name)
                found.append(Refits(name, failed, total))
        return found

    @property
    def tunings(self) -> list[Tuned]:
        """Give the search for each tuned constant."""
        return [self._tuned(row) for row in self.facts.rows("procedure_tuning")]

    def _tuned(self, row: Record) -> Tuned:
        procedure = self.tested.procedure(row["procedure"])
        assert procedure.tune
        lowest, highest = procedure.tune.between
        statistic = lower_first(self.tested.called(row["statistic"]))
        fresh = self.tested.row(row["procedure"], row["statistic"], row["period"], row["operating_model"])
        return Tuned(
            procedure=row["procedure"],
            operating_model=row["operating_model"],
            constant=constant_words(procedure, row["constant"]),
            value=procedure.rule.constants[row["constant"]],
            target=f"{statistic} of {share(row['target'])} in {self._years_of(row['period'])}",
            searched=f"from {plain(lowest)} to {plain(highest)}",
            outcome=row["outcome"],
            crossings=row["crossings"],
            while_tuning=100 * row["while_tuning"],
            fresh=100 * fresh["value"],
            fresh_error=100 * fresh["mc_error"],
        )


def _verdict_cell(row: Record) -> str:
    """The word says what the shade does, for a reader who cannot see it."""
    value = shown(row["statistic"], row["value"], row["mc_error"])
    return shaded(f"{value} ({row['verdict']})", VERDICTS_SHADED_AS[row["verdict"]])
