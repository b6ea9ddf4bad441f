"""The methods of projection."""

from dataclasses import dataclass
from functools import cached_property

from kobeflow.base.wording import LIMIT_FIGURES, ROUNDING_STEPS
from kobeflow.management.process_error import FEWEST_YEARS
from kobeflow.management.scenarios import scenarios
from kobeflow.report.formats import amount, number
from kobeflow.report.markdown import Markup, join
from kobeflow.report.model_facts import ModelFacts
from kobeflow.report.sections.answer_formats import Row, by_value, distinct, plain, projections_of, share
from kobeflow.report.sections.base import Section
from kobeflow.report.sections.catch_options import FutureF, future_f, interim_words, last_years
from kobeflow.report.sections.families.lookup import passages
from kobeflow.report.sections.ices_rule import IcesRule
from kobeflow.report.sections.projection_basis import by_model, for_models
from kobeflow.study.projections import F_CHANGES, Projections

_AS_GOOD_AS_FIXED = 1.000001  # the upper end of an interval over its lower end


@dataclass(frozen=True)
class PooledFits:
    """A model that was fitted again, so that its projections have more draws."""

    model: ModelFacts
    n_fits: int


@dataclass(frozen=True)
class InterimFishing:
    """What sets the fishing of some models before the scenarios begin."""

    kind: str
    words: str
    for_models: str


@dataclass(frozen=True)
class FutureError:
    """The kind of future process error that some models have."""

    kind: str
    for_models: str
    autocorrelation: Markup
    lacks_only_recruitment: bool = False
    """Whether these are all models with ages, in which what was not fitted is the deviations in recruitment."""


class ProjectionMethods(Section):
    """The section "Projections" of the methods. It is empty for a study that projects nothing."""

    template = "projection-methods.md.j2"
    name = "methods"

    fewest_years = FEWEST_YEARS
    f_changes = F_CHANGES
    limit_figures = LIMIT_FIGURES
    rounded_from_points = round(100 * min(ROUNDING_STEPS))
    rounding_steps = " or ".join(f"{step}%" for step in sorted(ROUNDING_STEPS.values()))

    @property
    def spec(self) -> Projections:
        """Give the study's settings for the projections."""
        return projections_of(self.study)

    @cached_property
    def _bases(self) -> list[Row]:
        return [*self.facts.rows("projection_basis")]

    @property
    def final_year(self) -> int:
        """Give the last projected year."""
        return self.facts.last_year + self.spec.years

    @property
    def _replicates(self) -> list[int]:
        return distinct([*self._bases, *self.facts.rows("ensemble_projection_basis")], "futures")

    @property
    def most_replicates(self) -> int:
        """Count the replicates of each draw, in the model or the ensemble that has the most."""
        return max(self._replicates)

    @property
    def replicates_differ(self) -> bool:
        """Say whether another has fewer."""
        return len(self._replicates) > 1

    @property
    def pooled_fits(self) -> list[PooledFits]:
        """Give the models whose projections pool several fits."""
        return [
            PooledFits(self.facts.model(row["model"]), row["fits"]) for row in self._bases if row.get("fits", 1) > 1
        ]

    def _catch_by_model(self, column: str) -> Markup:
        return by_model(
            self.facts, self._bases, column, lambda catch: join([amount(catch), self.study.stock.unit], " ")
        )

    @property
    def uses_recent_catch(self) -> bool:
        """Say whether a scenario, or the catch before the scenarios begin, is set by the recent catch."""
        in_scenarios = any(one.name.endswith("recent catch") for one in scenarios(self.spec, recent=1))
        return in_scenarios or any(interim.kind == "recent_catch" for interim in self.interim)

    @property
    def recent_years(self) -> str:
        """Word the years whose mean is the recent catch."""
        return last_years(self.context, self.spec.recent_years)

    @property
    def recent_catch(self) -> Markup:
        """Give the recent catch, as the models fit it."""
        return self._catch_by_model("recent_catch")

    @property
    def has_unobserved_recent_catch(self) -> bool:
        """Say whether the catch of one of those years is an estimate."""
        before = self.facts.last_year - self.spec.recent_years
        return any(row["year"] > before and not row["catch"] >= 0 for row in self.facts.rows("model_catch"))

    @property
    def reported_share(self) -> Markup:
        """Give the share of the total removals that is reported."""
        return by_model(self.facts, self._bases, "reported_share", share)

    @property
    def reported_years(self) -> str:
        """Word the years over which that share is worked out."""
        assert self.spec.reported_catch
        return last_years(self.context, self.spec.reported_catch.years or self.spec.recent_years)

    @property
    def recent_reported_catch(self) -> Markup:
        """Give the recent catch, in the terms of the advice."""
        return self._catch_by_model("recent_reported_catch")

    @property
    def interim(self) -> list[InterimFishing]:
        """Give what sets the fishing before the scenarios begin, if they do not begin at once."""
        if not self.spec.interim_years(self.facts.last_year):
            return []
        return [
            InterimFishing(kind, interim_words(self.context, kind), for_models(self.facts, bases))
            for kind, bases in by_value(self._bases, "interim")
        ]

    @property
    def interim_catches(self) -> list[str]:
        """Give the catches that the study states for those years."""
        stated = self.spec.interim_catch
        assert isinstance(stated, list | int | float)
        catches = stated if isinstance(stated, list) else [stated]
        return [plain(catch) for catch in catches]

    @property
    def harvested(self) -> list[str]:
        """Say what else the cap on harvest applies to, in the study's families."""
        return self.facts.family_words("harvested")

    @property
    def future_errors(self) -> list[FutureError]:
        """Give each kind of future process error that a model has."""
        found = []
        for kind, bases in by_value(self._bases, "process_error"):
            autocorrelation = by_model(self.facts, bases, "autocorrelation", lambda value: number(value, 2))
            with_ages = all(row["family"] == "age_structured" for row in bases)
            of_recruitment = with_ages and self.spec.process_error != "deterministic"
            found.append(FutureError(kind, for_models(self.facts, bases), autocorrelation, of_recruitment))
        return found

    @property
    def family_passages(self) -> list[Section]:
        """Give what the study's families add."""
        return passages(self.context, "projections")

    @property
    def future_f(self) -> list[FutureF]:
        """Say how the ICES rule's F meets each model's draws, unless it is one F for all the draws of every model."""
        if all(row["future_f"] == "constant" for row in self._bases):
            return []
        return [future_f(self.context, row, self.facts.model(row["model"]).called) for row in self._bases]

    def _with_multiplier(self) -> list[Row]:
        return [row for row in self._bases if row["f_multiplier"] > 0]

    @property
    def rule(self) -> IcesRule:
        """Give the settings of the ICES rule."""
        return IcesRule(self.study)

    @property
    def has_multiplier(self) -> bool:
        """Say whether the rule sets a multiplier on some model's own F."""
        return bool(self._with_multiplier())

    @property
    def estimates_walk(self) -> bool:
        """Say whether the SD of some model's walk in F comes from its past changes in F."""
        return self.spec.f_log_sd is None and any(row["future_f"] == "added_walk" for row in self._with_multiplier())

    @property
    def with_certain_fmsy(self) -> list[ModelFacts]:
        """Give the models that are fished at a multiple of an Fmsy which their fixed parameters settle."""
        with_multiplier = distinct(self._with_multiplier(), "model")
        found: list[ModelFacts] = []
        for model in self.facts.models:
            meets_rules_f = self.spec.ices_rule and model.name not in with_multiplier
            fmsy = model.estimate("Fmsy")
            if (self.spec.fmsy_multiples or meets_rules_f) and fmsy.upper < _AS_GOOD_AS_FIXED * fmsy.lower:
                found.append(model)
        return found
