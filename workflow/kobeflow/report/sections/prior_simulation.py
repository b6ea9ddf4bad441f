"""The methods and the outcome of the prior simulation."""

from dataclasses import dataclass

from kobeflow.families.base import NEARLY_UNFISHED, Family
from kobeflow.priors.pushforward import FOWLER_INTERCEPT, FOWLER_SLOPE
from kobeflow.priors.starting_stocks import MOST_K_OVER_YIELD
from kobeflow.report.formats import powers_of_ten
from kobeflow.report.markdown import Markup, join
from kobeflow.report.model_facts import ModelFacts
from kobeflow.report.sections.base import Context, Figure, Section, Table
from kobeflow.report.sections.courses import Course, course_of
from kobeflow.report.sections.derived_joint_prior import DerivedJointPrior
from kobeflow.report.sections.methods_wording import estimate_in, within_sentence
from kobeflow.study import prior_simulation as blocks
from kobeflow.study.labels import LIFE_HISTORY


@dataclass(frozen=True)
class FittedLognormal:
    """A prior that was fitted to the simulated values."""

    median: float
    log_sd: float


@dataclass(frozen=True)
class MeanWeights:
    """The fish whose weights gave the prior on depletion, and the life histories that it rests on."""

    n_fish: float
    years: list[int]
    n_kept: int
    share_kept: float
    prior: FittedLognormal
    course: Course | None


@dataclass(frozen=True)
class RandomFishing:
    """The outcome of the pushforward under random fishing."""

    n_kept: int
    scale: float


class PriorSimulation(Section):
    """The section "Priors from life history", for a study that has a prior simulation."""

    template = "prior-simulation.md.j2"
    name = "simulation"

    fowler_intercept = FOWLER_INTERCEPT
    fowler_slope = FOWLER_SLOPE
    most_k_over_yield = MOST_K_OVER_YIELD

    observed_catch_figure = Figure("pushforward-observed-catch")
    effort_figure = Figure("pushforward_effort")
    r_figure = Figure("prior-r")
    k_figure = Figure("prior-k")
    mean_weight_figure = Figure("mean-weight")
    depletion_figure = Figure("prior-depletion")
    random_f_figure = Figure("pushforward-random-f")
    catch_figure = Figure("pushforward-catch")
    sigma_f_figure = Figure("prior-sigma-f")

    settings: blocks.PriorSimulation
    life: blocks.LifeHistory
    push: blocks.Pushforward | None
    effort: blocks.EffortRun | None
    joint: DerivedJointPrior

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        if self.study.prior_simulation is None:
            raise ValueError("The study has no prior simulation to describe.")
        self.settings = self.study.prior_simulation
        self.life = self.settings.life_history
        self.push = self.settings.pushforward
        self.effort = self.push.effort if self.push else None
        self.joint = DerivedJointPrior(context)

    @property
    def n_viable(self) -> int:
        """Count the life histories whose rate of increase is in range."""
        return self.facts.kept("life_history")

    @property
    def n_filtered(self) -> int:
        """Count those that passed the filters of the pushforward under the past catch, or the past effort."""
        assert self.push
        return self.facts.kept(self.push.analysis)

    @property
    def k_is_exact(self) -> bool:
        """Say whether a K that follows from a yield has that yield as its MSY."""
        return bool(self.push and self.push.msy_formula == "model")

    @property
    def starts_from_normals(self) -> bool:
        """Say whether the starting stocks are drawn again from fitted distributions."""
        return bool(self.push and self.push.start_from == "normal")

    @property
    def early_years(self) -> list[int]:
        """Give the years whose catch rates a run under effort uses."""
        assert self.effort
        years = sorted({row["year"] for row in self.facts.rows("catch")})
        return years[: self.effort.early_years]

    @property
    def catch_limits(self) -> list[str]:
        """Word each limit of the filter on catch."""
        assert self.push
        assert self.push.catch
        catch = self.push.catch
        ranges = {"largest": catch.max, "mean": catch.mean}
        limits = [
            f"a {name} catch of {ends[0]:g}–{ends[1]:g} times its {name}" for name, ends in ranges.items() if ends
        ]
        if catch.min_above:
            limits.append(f"a smallest catch of at least {catch.min_above:g} times its smallest")
        return limits

    @property
    def mortality_limits(self) -> list[str]:
        """Word each limit of the filter on F."""
        assert self.push
        assert self.push.fishing_mortality
        mortality = self.push.fishing_mortality
        limits = {"largest value": mortality.max_below, "mean": mortality.mean_below}
        return [f"a {name} below {limit:g}" for name, limit in limits.items() if limit]

    @property
    def simulated_catch(self) -> Course | None:
        """Give the median catch, under random fishing or under effort, of the stocks that passed every filter."""
        rows = self.facts.rows("pushforward_catch")
        return course_of((row["year"], row["median"]) for row in rows if row["stage"] == rows[-1]["stage"])

    @property
    def life_history_table(self) -> Table:
        """Give each parameter's distribution, and its values as drawn. Its source follows, if the study gives any."""
        stored = self.facts.rows("life_history")
        rows = [
            [LIFE_HISTORY[row["parameter"]], powers_of_ten(row["distribution"]), estimate_in(row)] for row in stored
        ]
        header = ["Parameter", "Distribution", "As drawn: median (95%)"]
        if self.settings.sources:
            header.append("Source")
            for cells, row in zip(rows, stored, strict=True):
                cells.append(self._source(row["parameter"]))
        return Table("life-history", header, rows, sources=["life_history"], align="llrl")

    def _source(self, parameter: str) -> Markup:
        source = self.settings.sources.get(parameter)
        if source is None:
            return Markup("–")
        citation = Markup(f"@{{{source.cite}}}") if source.cite else None
        return join(filter(None, [citation, source.text]), "; ")

    @property
    def with_other_catches(self) -> list[ModelFacts]:
        """Give the models that take a simulated prior, though their catch is not the one that was pushed forward."""
        return [model for model in self.facts.models if model.has_own_catch and model.rows("priors", derived=1)]

    @property
    def starting_depleted(self) -> list[ModelFacts]:
        """Give the models that take a prior from the pushforward, but do not start unfished as it does."""
        if self._depleted_start:
            return []
        return [model for model in self.facts.models if model.options.starts_unlike_pushforward]

    @property
    def any_starts_depleted(self) -> bool:
        """Say whether a model does so, or any variant of one in a sensitivity or a grid."""
        return not self._depleted_start and any(one.starts_unlike_pushforward for one in self._models_and_variants)

    @property
    def any_starts_otherwise(self) -> bool:
        """Say whether the pushforward starts depleted, and a model that takes its priors starts elsewhere."""
        start = self._depleted_start
        return bool(start and any(_starts_unlike(one, start) for one in self._models_and_variants))

    @property
    def _depleted_start(self) -> float | None:
        """Give the pushforward's median initial depletion, unless that is nearly unfished."""
        start = self.effort.initial_depletion.distribution().median if self.effort else 1
        return start if start < NEARLY_UNFISHED else None

    @property
    def _models_and_variants(self) -> list[Family]:
        return [one for model in self.facts.models for one in (model.options, *model.variants)]

    @property
    def r(self) -> FittedLognormal:
        """Give the prior on the rate of increase."""
        return self._lognormal("r")

    @property
    def carrying_capacity(self) -> FittedLognormal:
        """Give the prior on K, which only a pushforward derives."""
        return self._lognormal("K")

    @property
    def biology(self) -> list[str]:
        """Give the biological parameters whose priors are fitted to the same life histories."""
        return within_sentence(self.facts, self.study.derived_biology())

    @property
    def mean_weights(self) -> MeanWeights | None:
        """Give the analysis of mean weights, if the study has one."""
        if not self.settings.mean_weight:
            return None
        rows = self.facts.rows("mean_weight")
        n_kept = self.facts.kept("mean_weight")
        return MeanWeights(
            n_fish=sum(row["count"] for row in rows),
            years=[row["year"] for row in rows],
            n_kept=n_kept,
            share_kept=n_kept / self.n_viable,
            prior=self._lognormal("depletion"),
            course=course_of((row["year"], row["mean"]) for row in rows),
        )

    @property
    def random_fishing(self) -> RandomFishing | None:
        """Give the pushforward under random fishing, if the study has one."""
        if not (self.push and self.push.sigma_f):
            return None
        return RandomFishing(self.facts.kept("random_f"), self.facts.derived("sigma_f", "scale"))

    def _lognormal(self, prior: str) -> FittedLognormal:
        return FittedLognormal(self.facts.derived(prior, "median"), self.facts.derived(prior, "log_sd"))


def _starts_unlike(model: Family, start: float) -> bool:
    """Say whether a model takes a prior from a pushforward that starts at this depletion, yet starts elsewhere."""
    own = model.start_beside_pushforward
    return own is not None and min(own, start) < NEARLY_UNFISHED * max(own, start)
