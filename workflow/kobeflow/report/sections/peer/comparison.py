"""What a peer gives, and where that differs from ours."""

import math
from functools import cached_property

from kobeflow.diagnostics.peer_comparison import FMSY_CATCH
from kobeflow.management.status import quadrant_of
from kobeflow.report.formats import lower_first
from kobeflow.report.markdown import Markup, join, text
from kobeflow.report.model_facts import ModelFacts
from kobeflow.report.sections.answer_formats import Row, upper_first
from kobeflow.report.sections.base import Context, Section
from kobeflow.report.sections.ices_rule import IcesRule
from kobeflow.report.sections.peer.gaps import Gap, Quadrants
from kobeflow.stored_tables import peer as stored
from kobeflow.study.peer import ADVICE

STATUS_PAIRS = (("b_bmsy", "f_fmsy"), ("b_bmsy_end", "f_fmsy_end"))


class Comparison(Section):
    """What every passage on the peer starts from."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        if self.study.peer is None:
            raise ValueError("The study has no peer.")
        self.spec = self.study.peer

    @property
    def program(self) -> str:
        """Name the peer."""
        return self.spec.program

    @property
    def title(self) -> str:
        """Name it with its version."""
        return self.spec.title

    @property
    def gives_modes(self) -> bool:
        """Say whether its estimates are values at a mode."""
        return self.spec.gives_modes

    @property
    def differences(self) -> list[str]:
        """Give the study's sentences on the settings that are not quite the peer's, each on one line."""
        return [" ".join(sentence.split()) for sentence in self.spec.differences]

    @property
    def model(self) -> ModelFacts:
        """Give the model that is set beside it."""
        return self.facts.model(self.study.peer_model)

    @property
    def converged(self) -> bool:
        """Say whether the peer's own fit converged."""
        return self.spec.converged

    @property
    def gives_reasons(self) -> bool:
        """Say whether both fits converged, without which a gap means nothing."""
        return self.converged and self.model.converged

    @property
    def names_model(self) -> bool:
        """Say whether the text must say which model that is."""
        return len(self.facts.models) > 1 or bool(self.study.report.headline)

    def _advice_label(self, row: Row, unit: bool) -> Markup:
        """Name the advice by the study's rule, unless it is the peer's alone."""
        rule = IcesRule(self.study)
        words = "catch advice"
        n_years = 1
        if row["verdict"] != stored.NOT_COMPARED:
            words = f"{'yearly ' if rule.is_for_several_years else ''}catch by the {rule.name}"
            n_years = rule.n_years
        label = text(f"{upper_first(words)} ({self.study.stock.unit})" if unit else f"the {words}")
        return self._with_years(label, row, unit, n_years)

    def _with_years(self, label: Markup, row: Row, unit: bool, n_years: int = 1) -> Markup:
        if math.isnan(row["year"]):
            return label
        first = int(row["year"])
        return join([label, self.facts.year_labels.spans(range(first, first + n_years))], ", " if unit else " in ")

    def label(self, row: Row, unit: bool = False) -> Markup:
        """Name the quantity of a row within a sentence or, with `unit`, for a table."""
        if row["quantity"] == ADVICE:
            return self._advice_label(row, unit)
        label = self.facts.label(row["quantity"], unit)
        return self._with_years(label if unit else Markup(lower_first(label)), row, unit)

    @cached_property
    def _all(self) -> list[Gap]:
        return [Gap(self.label(row), row) for row in self.facts.rows("peer_comparison")]

    @property
    def compared(self) -> list[Gap]:
        """Give every quantity that both programs have."""
        return [gap for gap in self._all if gap.row["verdict"] != stored.NOT_COMPARED]

    @property
    def not_compared(self) -> list[Markup]:
        """Name those that we lack, or have for another moment."""
        lacking = [gap for gap in self._all if gap.row["verdict"] == stored.NOT_COMPARED]
        return [gap.label for gap in lacking if gap.row["quantity"] != FMSY_CATCH]

    @property
    def measured(self) -> list[Gap]:
        """Give those whose gap can be put in posterior SDs."""
        return [gap for gap in self.compared if not math.isnan(gap.sds)]

    def with_verdict(self, verdict: str) -> list[Gap]:
        """Give the gaps in posterior SDs that have this verdict."""
        return [gap for gap in self.measured if gap.row["verdict"] == verdict]

    def of(self, *quantities: str) -> list[Gap]:
        """Give the gaps in these quantities, in this order."""
        return [gap for quantity in quantities for gap in self.compared if gap.row["quantity"] == quantity]

    @property
    def n_measured(self) -> int:
        """Count the gaps that can be put in posterior SDs."""
        return len(self.measured)

    @property
    def n_agreeing(self) -> int:
        """Count the estimates that are close to the peer's."""
        return len(self.with_verdict(stored.AGREES))

    @property
    def all_agree(self) -> bool:
        """Say whether that is all of them."""
        return self.n_agreeing == self.n_measured

    @property
    def widest(self) -> Gap:
        """Give the estimate that is furthest from the peer's."""
        return max(self.measured, key=lambda gap: gap.sds)

    @property
    def without_sds(self) -> list[Gap]:
        """Give the estimates that differ, but are fixed here or 0 in either program."""
        return [gap for gap in self.compared if gap.row["verdict"] == stored.DIFFERS and gap.row["quantity"] != ADVICE]

    @property
    def status(self) -> list[Gap]:
        """Give B/Bmsy and F/Fmsy in the last year, or failing that at the end of the data."""
        return next(filter(None, (self.of(*pair) for pair in STATUS_PAIRS)), [])

    @property
    def advice(self) -> Gap | None:
        """Give the catches of the ICES rule, if both programs have one."""
        return next(iter(self.of(ADVICE)), None)

    @property
    def advice_is_by_chance(self) -> bool:
        """Say whether those differ, but by no more than our Monte Carlo error allows."""
        return bool(self.advice and self.advice.row["verdict"] == stored.CHANCE)

    @property
    def fmsy_catch(self) -> Gap | None:
        """Give the estimate that stands in for the advice, which has no posterior of its own."""
        return next(iter(self.of(FMSY_CATCH)), None)

    @property
    def other_end(self) -> int | None:
        """Give the last year of the peer's series, if ours end in another."""
        years = [row["year"] for row in self.facts.rows("peer_trajectories")]  # only those that both have
        stated = (row.get("peer_last_year", math.nan) for row in self.facts.rows("peer_comparison"))
        years += [int(year) for year in stated if not math.isnan(year)]
        return max(years) if years and max(years) != self.facts.last_year else None

    @property
    def quadrants(self) -> Quadrants | None:
        """Give the two programs' quadrants if they differ, in the last year or else at the end of the data."""
        level = self.facts.overfished_below
        for pair in STATUS_PAIRS:
            ratios = self.of(*pair)
            if len(ratios) < len(pair):
                continue
            stock, fishing = (gap.row for gap in ratios)
            if stock["year"] != fishing["year"] and not math.isnan(stock["year"]):
                continue
            ours = quadrant_of(stock["median"], fishing["median"], level)
            theirs = quadrant_of(stock["peer"], fishing["peer"], level)
            if ours != theirs:
                return Quadrants(ours, theirs, ratios)
        return None
