"""The methods of the management procedures, and of the closed loop that tests them."""

from dataclasses import dataclass

from kobeflow.procedures.history import RECENT_YEARS
from kobeflow.procedures.performance import CLOSED
from kobeflow.report.formats import amount, number
from kobeflow.report.markdown import Markup, join
from kobeflow.report.model_facts import ModelFacts
from kobeflow.report.sections.answer_formats import by_value
from kobeflow.report.sections.base import Figure, Table
from kobeflow.report.sections.closed_loop.base import LoopSection, constant_words, years_of
from kobeflow.report.sections.closed_loop.rules import EstimatorWords, RuleWords
from kobeflow.report.sections.courses import Course, NamedCourse, named_courses, total_catch_course
from kobeflow.report.sections.interim_catch import InterimCatch, interim_catch
from kobeflow.report.sections.stage_phrases import Record, in_quotes, listed, plain, share, upper_first, years_between
from kobeflow.study.evaluation import Robustness
from kobeflow.study.harvest_rules import Safeguarded
from kobeflow.study.procedures import Procedure
from kobeflow.study.projections import Projections


@dataclass(frozen=True)
class Described:
    """One item of the list of procedures."""

    name: str
    description: str
    rule: RuleWords
    estimator: EstimatorWords | None
    tuned_constant: str | None


class LoopMethods(LoopSection):
    """The section "Management procedures". It is empty for a study with none."""

    template = "closed-loop/methods.md.j2"
    name = "methods"

    catch = Figure("catch")
    indices = Figure("procedure-indices")
    recent_years = RECENT_YEARS

    @property
    def n_indices(self) -> int:
        """Count the study's indices."""
        return len(self.facts.index_names)

    @property
    def catch_course(self) -> Course | None:
        """Give the course of the yearly catch of all fleets."""
        return total_catch_course(self.facts) if self.facts.rows("catch") else None

    @property
    def index_courses(self) -> list[NamedCourse]:
        """Give the course of each index."""
        return named_courses(dict(by_value(self.facts.rows("index"), "index")), "value")

    @property
    def follows_ices(self) -> bool:
        """Say whether any rule is one of ICES's."""
        return self.tested.follows_ices

    def _tuned_procedures(self) -> dict[str, Procedure]:
        return {limit.procedure: self.tested.procedure(limit.procedure) for limit in self.limits}

    @property
    def procedures(self) -> list[Described]:
        """Describe each procedure, with any tuned constant at its tuned value."""
        described = []
        for name, procedure in self._tuned_procedures().items():
            rule = RuleWords(self.context, procedure)
            estimator = EstimatorWords(self.context, procedure.estimator) if procedure.estimator else None
            constant = constant_words(procedure, procedure.tune.constant) if procedure.tune else None
            described.append(Described(name, procedure.description, rule, estimator, constant))
        return described

    @property
    def table(self) -> Table:
        """Give each procedure's timing and bounds."""
        rows = [
            [name, procedure.data_lag, procedure.management_lag, procedure.years_held, self._bounds(procedure)]
            for name, procedure in self._tuned_procedures().items()
        ]
        header = ["Procedure", "Data lag", "Management lag", "Interval", "Bounds"]
        return Table("procedures", header, rows, sources=["procedure_limits"], align="lcccl")

    def _below_trigger(self, procedure: Procedure) -> Markup:
        """Say when the bounds on change are lifted. The table of steps calls that level the trigger in every rule."""
        if ramp := procedure.rule.ramp:
            return join(
                ["the estimated ", self.facts.label(ramp.status), f" is below the trigger of {plain(ramp.threshold)}"]
            )
        block = procedure.rule.block
        assert isinstance(block, Safeguarded)
        level = (
            plain(block.trigger) if block.trigger else f"{plain(block.trigger_multiple)} times its lowest past value"
        )
        return join([f"the index is below the trigger of {level}"])

    def _bounds(self, procedure: Procedure) -> Markup:
        change = procedure.allowed_change
        moves = []
        if change.down is not None:
            moves.append(f"−{share(change.down)}")
        if change.up is not None:
            moves.append(f"+{share(change.up)}")
        parts: list[str] = []
        if moves:
            exception = [] if change.below_trigger else [", unless ", self._below_trigger(procedure)]
            parts.append(join([" to ".join(moves), *exception]))
        if procedure.floor is not None:
            parts.append(f"floor {plain(procedure.floor)} {self.study.stock.unit}")
        if procedure.cap is not None:
            parts.append(f"cap {plain(procedure.cap)} {self.study.stock.unit}")
        return Markup(upper_first(join(parts or ["None"], "; ")))

    @property
    def has_refit(self) -> bool:
        """Say whether any procedure refits a model."""
        return any(one.estimator and one.estimator.refit for one in self.study.procedures.values())

    @property
    def simulation(self) -> "SimulationMethods | None":
        """Give the methods of the closed loop, if there was one."""
        return SimulationMethods(self.context) if self.is_tested else None


class SimulationMethods(LoopSection):
    """The section "Management strategy evaluation"."""

    template = "closed-loop/simulation.md.j2"
    name = "simulation"

    closed_below = CLOSED

    @property
    def projections(self) -> Projections:
        """Give the settings by which the true stock goes forward, which are the defaults where none are stated."""
        return self.study.projections or Projections()

    @property
    def without_process_error(self) -> list[ModelFacts]:
        """Give the models whose stock follows its equation exactly."""
        return self.facts.without_process_error

    @property
    def has_process_error(self) -> bool:
        """Say whether any model has process error."""
        return bool(self.facts.with_process_error)

    @property
    def interim_catches(self) -> list[str]:
        """Give any stated catches of the years before the first limit."""
        stated = self.study.management.interim_catch
        if stated is None:
            return []
        catches = stated if isinstance(stated, list) else [stated]
        return [plain(catch) for catch in catches]

    @property
    def has_several_interim_catches(self) -> bool:
        """Say whether those are one for each year."""
        return len(self.interim_catches) > 1

    def _catches_before_limits(self) -> list[float]:
        """Give the catch of each year before any procedure's first limit."""
        limits = self.tested.limits
        stated = self.study.management.interim_catch
        if isinstance(stated, list):
            return stated
        n_years = min(row["first_year"] for row in limits) - self.facts.last_year - 1
        return [limits[0]["previous"] if stated is None else stated] * n_years

    @property
    def other_interim(self) -> InterimCatch | None:
        """Give the catch that the projections assume, if it differs from the evaluation's in a year of both."""
        projected = interim_catch(self.context)
        if not projected:
            return None
        # A limit counts the discards that survive, and the projections' catch does not.
        discards = self.study.management.discards
        dead_share = discards.dead_share if discards else 1
        dead_catches = [dead_share * limit for limit in self._catches_before_limits()]
        pairs = zip(projected.catches, dead_catches, strict=False)
        return projected if any(amount(one) != amount(other) for one, other in pairs) else None

    @property
    def models_table(self) -> Table:
        """Say what is true in each operating model, and in each robustness case."""
        assert self.study.evaluation
        rows = [[row["operating_model"], self._source(row)] for row in self.facts.rows("evaluation_models")]
        rows += [[name, self._case(case)] for name, case in self.study.evaluation.robustness.items()]
        header = ["Operating model", "What is true in it"]
        return Table("operating-models", header, rows, sources=["evaluation_models"], align="ll")

    def _source(self, row: Record) -> str:
        source = self.study.operating_models[row["operating_model"]]
        if source.model:
            origin = self.facts.model(source.model).called
        else:
            origin = f"the ensemble of grid “{source.grid}”, under {source.weighting} weights"
        return f"{number(row['draws'], 0)} posterior draws of {origin}"

    def _case(self, case: Robustness) -> Markup:
        varied = in_quotes(case.of or self.tested.reference)
        when = f"in {years_between(self.facts, *case.years)} " if case.years else ""
        return join([f"As {varied}, but {when}", listed(_departures(case))])

    def _indices(self) -> list[Record]:
        return list(self.facts.rows("evaluation_indices", operating_model=self.tested.reference))

    @property
    def indices_table(self) -> Table | None:
        """Say how each index goes on in the reference operating model, if the study has any."""
        rows = [[row["index"], row["last_year"], *_future_cells(row)] for row in self._indices()]
        if not rows:
            return None
        header = ["Index", "Last value", "Future values", "Log SD", "Autocorrelation", "Fitted"]
        return Table("future-indices", header, rows, sources=["evaluation_indices"], align="lrlr")

    @property
    def has_unfitted_index(self) -> bool:
        """Say whether an index goes on that some draws did not fit."""
        return any(row["continues"] and row["fitted_share"] < 1 for row in self._indices())


def _departures(case: Robustness) -> list[str]:
    """Word each way in which a robustness case departs from its operating model."""
    parts = []
    if case.overcatch:
        side = "above" if case.overcatch > 0 else "below"
        parts.append(f"the reported catch is {share(abs(case.overcatch))} {side} the limit")
    if case.unreported:
        parts.append(f"a further {share(case.unreported)} is caught but not reported")
    if case.catchability_rise:
        moves = "rises" if case.catchability_rise > 0 else "falls"
        parts.append(f"catchability {moves} by {share(abs(case.catchability_rise))} a year")
    if case.index_power != 1:
        parts.append(f"each index follows the stock to the power {plain(case.index_power)}")
    if case.productivity != 1:
        parts.append(
            f"productivity is {share(case.productivity)} of that fitted, "
            f"and status is judged by the {case.reference_points} reference points"
        )
    return parts


def _future_cells(row: Record) -> list[str]:
    """Give an index's schedule, its error, and whether it was fitted."""
    if not row["continues"]:
        return ["Ended", "–", "–", "–"]
    schedule = f"Every {years_of(int(row['every']))}"
    if row["late"] == 1:
        schedule += ", a year late"
    elif row["late"]:
        schedule += f", {years_of(int(row['late']))} late"
    fitted = {1: "Yes", 0: "No"}.get(row["fitted_share"], "By some members")
    return [schedule, number(row["log_sd"], 2), number(row["autocorrelation"], 2), fitted]
