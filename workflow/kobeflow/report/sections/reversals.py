"""What would change the conclusion: the other models, the sensitivities and the alternatives to the defaults."""

from dataclasses import dataclass
from functools import cached_property

from kobeflow.assumptions.answers import PROBABILITY_CHANGE
from kobeflow.assumptions.defaults import PROCESS_ERROR
from kobeflow.base.wording import probability
from kobeflow.report.assumption_facts import STATUS_EVENTS, is_reversed, is_rival, variant_tried, weightiest_shifts
from kobeflow.report.formats import share_of
from kobeflow.report.markdown import Markup, join, reference
from kobeflow.report.model_facts import FitFacts, ModelFacts
from kobeflow.report.sections.advice_spread import AdviceSpread, advice_spread
from kobeflow.report.sections.base import Section
from kobeflow.report.sections.grids import Grids
from kobeflow.report.sections.shifts import alternative_words, default_name, tried_in

Chances = dict[str, tuple[float, float]]
"""The probability of each event, with its Monte Carlo error."""


@dataclass(frozen=True)
class Change:
    """A probability that an alternative moves by enough to matter."""

    event: str
    before: str
    after: str
    is_reversal: bool
    """Whether it goes from one side of even odds to the other, and is clear of them at both ends."""


@dataclass(frozen=True)
class Alternative:
    """Another fit of the stock, beside the base model."""

    kind: str
    """One of `model`, `sensitivity` and `default`."""
    name: str
    """The model, as a sentence calls it; the sensitivity; or the default."""
    variant: str
    original: ModelFacts
    """The model that it varies."""
    converged: bool
    before: Chances
    """The base model's probabilities, whichever model it varies, for the conclusion is the base model's."""
    after: Chances

    @property
    def largest_move(self) -> float:
        """Give the most that it moves either probability."""
        return max(abs(self.after[event][0] - self.before[event][0]) for event in STATUS_EVENTS)

    @property
    def changes(self) -> list[Change]:
        """Give the probabilities that it moves by enough to matter."""
        found = []
        for event in STATUS_EVENTS:
            before = self.before[event]
            after = self.after[event]
            if abs(after[0] - before[0]) >= PROBABILITY_CHANGE:
                is_reversal = self.converged and is_reversed({"assessed": before[0], "value": after[0]})
                found.append(Change(event, probability(*before), probability(*after), is_reversal))
        return found

    @property
    def reverses(self) -> bool:
        """Say whether it reverses either finding."""
        return any(change.is_reversal for change in self.changes)


def _chances(fit: FitFacts) -> Chances:
    return {event: share_of(fit.status, event) for event in STATUS_EVENTS}


class Reversals(Section):
    """The discussion's paragraph on which of the alternatives that were run change the conclusion."""

    template = "reversals.md.j2"
    name = "reversals"

    least_points = round(100 * PROBABILITY_CHANGE)

    @cached_property
    def alternatives(self) -> list[Alternative]:
        """Give every rival fit. One without the indices shows what they add, and is no rival."""
        facts = self.facts
        base = facts.base
        before = _chances(base)
        found = [
            Alternative("model", model.called, "", base, model.converged, before, _chances(model))
            for model in facts.rival_models
            if model is not base
        ]
        for name in self.study.sensitivities:
            original = facts.model(self.study.varied_model(name))
            found += [
                Alternative("sensitivity", name, str(variant), original, variant.converged, before, _chances(variant))
                for variant in facts.variants_of(name)
                if is_rival(self.study, variant_tried(self.study, name, original, variant))
            ]
        return [one for one in found + self._defaults() if one.original in facts.rival_models]

    def _defaults(self) -> list[Alternative]:
        found = []
        for tried in tried_in(self.context):
            rows = {event: row for event in STATUS_EVENTS for row in tried.of(event)}
            # Another kind of future process error leaves the present status as it is.
            if tried.first["kind"] == "default" and rows and tried.first["assumption"] != PROCESS_ERROR:
                alternative = Alternative(
                    "default",
                    default_name(self.context, tried.first["assumption"]),
                    alternative_words(self.context, tried),
                    self.facts.model(tried.first["model"]),
                    converged=bool(tried.first["converged"]),
                    before=_chances(self.facts.base),
                    after={event: (row["value"], row["mc_error"]) for event, row in rows.items()},
                )
                found.append(alternative)
        return found

    @property
    def n_alternatives(self) -> int:
        """Count the rival fits."""
        return len(self.alternatives)

    @property
    def has_uninformed(self) -> bool:
        """Say whether the study also has a model or a sensitivity without the indices."""
        has_such_sensitivity = any(one.prior_only or one.catch_only for one in self.study.sensitivities.values())
        return has_such_sensitivity or len(self.facts.rival_models) < len(self.facts.models)

    @cached_property
    def told(self) -> list[Alternative]:
        """Give every fit that changes the conclusion, either way: any reversals first, and then by size."""
        found = [one for one in self.alternatives if one.changes]
        return sorted(found, key=lambda one: (one.reverses, one.largest_move), reverse=True)

    @property
    def n_changing(self) -> int:
        """Count those that change the conclusion."""
        return len(self.told)

    @property
    def n_others(self) -> int:
        """Count the rival fits that leave it as it is."""
        return self.n_alternatives - self.n_changing

    @property
    def n_unconverged_others(self) -> int:
        """Count those of them that did not converge, and so are no reassurance."""
        return len([one for one in self.alternatives if not one.changes and not one.converged])

    def span_of_others(self, event: str) -> str:
        """Give the range of one probability over the fits that leave it, with a dagger if any did not converge."""
        chances = sorted(one.after[event] for one in self.alternatives if not one.changes)
        span = " to ".join(dict.fromkeys(probability(*end) for end in (chances[0], chances[-1])))
        return span + ("†" if self.n_unconverged_others else "")

    @property
    def grid_sections(self) -> Markup:
        """Refer to the results of each grid, whose members are not among the rival fits."""
        return join([reference(f"ensemble-{grid.suffix}", "sec") for grid in Grids(self.context).parts], ", ")

    @property
    def advice_spread(self) -> AdviceSpread | None:
        """Give the range of the advice, if the models disagree on it."""
        return advice_spread(self.context)

    @property
    def moves_advice(self) -> bool:
        """Say whether any alternative changes the catch advice by enough to matter."""
        moving = [tried for tried in tried_in(self.context) if tried.moved("advice")]
        return bool(weightiest_shifts(self.study, moving))  # which passes over the fits without indices
