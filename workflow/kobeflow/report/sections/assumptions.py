"""The answer under other assumptions: the alternatives to the defaults, and the study's own sensitivities."""

import math
from dataclasses import dataclass
from functools import cached_property

from kobeflow.assumptions.answers import ADVICE_CHANGE, BEYOND_CHANCE, PROBABILITY_CHANGE
from kobeflow.report.assumption_facts import Tried, is_rival
from kobeflow.report.formats import advised_catch, chance
from kobeflow.report.markdown import Markup
from kobeflow.report.model_facts import ModelFacts
from kobeflow.report.sections.answer_formats import Row, bold, upper_first
from kobeflow.report.sections.base import Section, Table
from kobeflow.report.sections.model_checks import names_models
from kobeflow.report.sections.shifts import (
    DefaultPrior,
    Shifts,
    alternative_words,
    default_name,
    default_priors_of,
    has_table_of_assumptions,
    shifts_of,
    tried_in,
)

_MOST_GOALS = 3  # columns of advice
_STATUS = ("b_bmsy", "f_fmsy", "overfished", "overfishing")
_SYMBOLS = ("r", "K")  # these keep their case at the start of a cell


@dataclass(frozen=True)
class OtherOutlook:
    """The leading scenario's probability of the green quadrant, under another kind of future process error."""

    alternative: Markup
    year: int
    scenario: Markup
    green: str
    assessed: str


class Assumptions(Section):
    """The section "What the answer rests on"."""

    template = "assumptions.md.j2"
    name = "assumptions"

    probability_points = 100 * PROBABILITY_CHANGE
    advice_change = ADVICE_CHANGE
    beyond_chance = BEYOND_CHANCE

    @cached_property
    def _tried(self) -> list[Tried]:
        return tried_in(self.context)

    @property
    def model(self) -> ModelFacts:
        """Give the model whose assumptions were tested."""
        return self.facts.model(self._tried[0].first["model"])

    @property
    def names_model(self) -> bool:
        """Say whether the text must say which model that is."""
        return names_models(self.context)

    @property
    def defaults(self) -> list[DefaultPrior]:
        """Give its priors that nobody chose."""
        return default_priors_of(self.context, self.model)

    @property
    def shifts(self) -> Shifts | None:
        """Give the alternatives that change the answer, if any does."""
        return shifts_of(self.context)

    @property
    def n_tried(self) -> int:
        """Count the alternatives."""
        return len(self._tried)

    @property
    def has_rival(self) -> bool:
        """Say whether any of them is a rival answer."""
        return any(is_rival(self.study, tried) for tried in self._tried)

    @property
    def has_uninformed(self) -> bool:
        """Say whether the table has a fit without the indices."""
        return not all(is_rival(self.study, tried) for tried in self._tried)

    @property
    def has_bold(self) -> bool:
        """Say whether any alternative changes the answer by enough to matter."""
        return any(tried.n_moved for tried in self._tried)

    @property
    def has_advice(self) -> bool:
        """Say whether the table has a column of advice."""
        return bool(self.model.rows("advice", headline=1))

    @property
    def has_zero_advice(self) -> bool:
        """Say whether an alternative advises no catch, which may stand for a goal that none meets."""
        return self.has_advice and bool(self.facts.rows("assumptions", quantity="advice", value=0))

    @property
    def has_dagger(self) -> bool:
        """Say whether the fit of any alternative did not converge."""
        return bool(self.facts.rows("assumptions", converged=0))

    @property
    def has_table(self) -> bool:
        """Say whether there is anything to tabulate."""
        return has_table_of_assumptions(self.context)

    @property
    def table(self) -> Table:
        """Give the status and the advice as assessed, and then under each alternative."""
        model = self.model
        label = self.facts.label
        goals = model.rows("advice", headline=1)
        is_numbered = len([goal for goal in goals if goal["goal"] != "ices"]) > 1
        goals = goals[:_MOST_GOALS]

        header = ["Assumption", "Alternative", label("b_bmsy"), label("f_fmsy"), "P(overfished)", "P(overfishing)"]
        assessed = ["As assessed", "", model.estimate("b_bmsy").value, model.estimate("f_fmsy").value]
        assessed += [chance(model.status, "overfished"), chance(model.status, "overfishing")]
        for place, goal in enumerate(goals, 1):
            if goal["goal"] == "ices":
                header.append("Modified ICES rule" if self.facts.has_modified_rule else "ICES rule")
            else:
                header.append(f"Advice {place}" if is_numbered else "Advice")
            assessed.append("0" if math.isnan(goal["catch"]) else advised_catch(goal))

        rows = [assessed]
        for tried in self._tried:
            answers = [tried.of(quantity) for quantity in _STATUS]
            for goal in goals:
                answers.append([row for row in tried.of("advice") if row["entry"] == goal["entry"]])
            rows.append([self._name(tried), alternative_words(self.context, tried), *map(_cell, answers)])
        sources = ["assumptions", "defaults", "estimates", "status", "advice"]
        return Table("other_assumptions", header, rows, sources, align="llr")

    def _name(self, tried: Tried) -> str:
        key = tried.first["assumption"]
        name = default_name(self.context, key) if tried.first["kind"] == "default" else key
        return name if key in _SYMBOLS else upper_first(name)

    @property
    def other_outlooks(self) -> list[OtherOutlook]:
        """Give the outlook under each alternative that was projected through the scenarios."""
        leading = self.model.outlook
        if not leading:
            return []
        found = []
        for tried in self._tried:
            by_scenario = {row["scenario"]: row for row in tried.of("green")}
            if not by_scenario:
                continue
            row = by_scenario[leading["scenario"]]
            found.append(
                OtherOutlook(
                    alternative_words(self.context, tried),
                    row["year"],
                    self.facts.scenario_words(leading),
                    green=tried.shown(row),
                    assessed=tried.shown(row, "assessed"),
                )
            )
        return found


def _cell(rows: list[Row]) -> str:
    if not rows:
        return "–"
    words = Tried.shown(rows[0])
    return bold(words) if rows[0]["matters"] else words
