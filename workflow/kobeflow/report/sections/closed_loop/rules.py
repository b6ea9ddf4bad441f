"""One procedure's rule and estimator, in words."""

import math
from typing import cast

from kobeflow.procedures.index_rules import ICES_EARLIER_YEARS, ICES_RECENT_YEARS
from kobeflow.procedures.refit import DEFAULT_K_CV, DEFAULT_K_MULTIPLE
from kobeflow.report.formats import number
from kobeflow.report.sections.base import Context, Section
from kobeflow.report.sections.closed_loop.base import years_of
from kobeflow.report.sections.stage_phrases import plain, years_between
from kobeflow.study import harvest_rules as rules
from kobeflow.study.estimators import Estimator, NoisyTruth, Refit
from kobeflow.study.priors import Prior
from kobeflow.study.procedures import Procedure

OnReference = rules.IndexSlope | rules.IndexTarget | rules.Stepped
OfIces = rules.Rb | rules.Rfb | rules.Chr
RuleBlock = (
    rules.ConstantCatch | rules.ConstantF | rules.IndexRatio | OnReference | OfIces | rules.Ramp | rules.OwnFunction
)


class RuleWords(Section):
    """The sentences that state a procedure's rule, and the indices that it reads."""

    template = "closed-loop/rule.md.j2"
    name = "rule"

    ices_recent = ICES_RECENT_YEARS
    ices_earlier = ICES_EARLIER_YEARS

    def __init__(self, context: Context, procedure: Procedure) -> None:
        super().__init__(context)
        self.kind = procedure.rule.kind
        self.indices = procedure.index
        self.reads_several = len(procedure.index) > 1
        self._rule = procedure.rule

    @property
    def block(self) -> RuleBlock:
        """Give the rule's settings."""
        return cast(RuleBlock, self._rule.block)

    def years(self, count: int) -> str:
        """Word one of its windows of years."""
        return years_of(count)

    @property
    def reference_level(self) -> str:
        """Word the level with which the rule compares the index."""
        block = cast(OnReference, self.block)
        if block.reference_period:
            return f"its mean in {years_between(self.facts, *block.reference_period)}"
        assert block.reference
        return plain(block.reference)

    @property
    def file_name(self) -> str:
        """Name the file of a user's own function."""
        return cast(rules.OwnFunction, self.block).file.name

    @property
    def steps(self) -> list[str]:
        """Word each step of a stepped rule, with the relative index at which it begins."""
        (_, lowest), *higher = cast(rules.Stepped, self.block).steps
        first_edge, _ = higher[0]
        later = [f"{plain(height)} from {plain(edge)}" for edge, height in higher]
        return [f"{plain(lowest)} where that ratio is below {plain(first_edge)}", *later]


class EstimatorWords(Section):
    """The sentences that say how a procedure estimates the stock."""

    template = "closed-loop/estimator.md.j2"
    name = "estimator"

    default_k_multiple = DEFAULT_K_MULTIPLE
    default_k_log_sd = math.sqrt(math.log1p(DEFAULT_K_CV**2))

    def __init__(self, context: Context, spec: Estimator) -> None:
        super().__init__(context)
        self._spec = spec
        self.percentile = spec.percentile
        self.takes_median = spec.percentile == 0.5

    @property
    def truth(self) -> NoisyTruth | None:
        """Give the errors with which the loop tells it the truth, if it refits no model."""
        return self._spec.truth

    @property
    def refit(self) -> Refit | None:
        """Give the model that it refits, if any."""
        return self._spec.refit

    def prior_words(self, prior: Prior) -> str:
        """Word a prior of that model, which is lognormal or fixed."""
        stated = prior.distribution()
        if stated.kind == "fixed":
            return f"fixed at {number(stated.median)}"
        return f"{number(stated.median)} ({number(stated.parameters[1], 2)})"
