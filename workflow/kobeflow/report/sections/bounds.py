"""The bounds that the draws press on, in the models, the grids' members and the sensitivities' variants."""

import math
from dataclasses import dataclass

from kobeflow.base.wording import percent
from kobeflow.diagnostics.bounds import DEPLETION_ALLOWANCE, MOST_BEYOND, MOST_NEAR, NEAR_DIVISOR
from kobeflow.report.facts import Facts
from kobeflow.report.markdown import join
from kobeflow.report.model_facts import ModelFacts
from kobeflow.report.sections.answer_formats import Row, distinct, fraction, plain, upper_first
from kobeflow.report.sections.base import Context, Section, Table

PLAIN_QUANTITIES = {
    "K": "the size of the unfished stock",
    "r": "how fast the stock can grow",
    "depletion": "the stock as a share of its unfished size",
    "initial_depletion": "the share of the stock that was left at the start",
    "sigma_process": "the stock's natural variation from year to year",
    "sigma_obs_add": "the scatter of an index",
    "q": "the scale of an index",
    "shape": "the shape of the stock's production curve",
    "steepness": "how well a small stock renews itself",
    "M": "natural mortality",
    "R0": "the number of young fish in the unfished stock",
}
"""What the quantities that commonly have bounds are, for readers who are no statisticians."""


@dataclass(frozen=True)
class PressedBound:
    """A bound that one model's draws press on."""

    quantity: str
    side: str
    is_soft: bool
    """Otherwise it is the limit of a prior."""
    limit: float

    @property
    def plain_name(self) -> str | None:
        """Say in plain words what the quantity is, if there are any for it."""
        return PLAIN_QUANTITIES.get(self.quantity.partition("[")[0])


@dataclass(frozen=True)
class RefitsAtBounds:
    """The members of a grid, or the variants of a sensitivity, that press on a bound."""

    name: str
    is_grid: bool
    n_pressing: int
    n_fits: int
    bounds: list[str]
    """The bounds, in words."""


def bounds_pressed_by(model: ModelFacts) -> list[PressedBound]:
    """Give each bound that a model's draws press on."""
    return [
        PressedBound(row["quantity"], row["side"], row["kind"] == "soft bound", row["limit"])
        for row in model.rows("bounds", pressed=1)
    ]


def _pressing(members: list[Row]) -> list[Row]:
    return [row for row in members if isinstance(row.get("at_bound"), str)]


def _keys_pressed_by(members: list[Row]) -> list[str]:
    keys = [key for row in _pressing(members) for key in row["at_bound"].split("; ")]
    return list(dict.fromkeys(keys))


def members_at_bounds(facts: Facts, grid: str) -> RefitsAtBounds | None:
    """Count a grid's pooled members that press on a bound, if any does."""
    pooled: list[Row] = [*facts.rows("grid_members", grid=grid, converged=1)]
    pressing = _pressing(pooled)
    if not pressing:
        return None
    bounds = [facts.bound_words(key) for key in _keys_pressed_by(pooled)]
    return RefitsAtBounds(grid, is_grid=True, n_pressing=len(pressing), n_fits=len(pooled), bounds=bounds)


def variants_at_bounds(facts: Facts, sensitivity: str) -> RefitsAtBounds | None:
    """Count a sensitivity's variants that press on a bound, if any does."""
    pressed = facts.rows("sensitivity_bounds", sensitivity=sensitivity, pressed=1)
    if not pressed:
        return None
    return RefitsAtBounds(
        sensitivity,
        is_grid=False,
        n_pressing=len(distinct(pressed, "variant")),
        n_fits=len(facts.variants_of(sensitivity)),
        bounds=[facts.setting(key) for key in distinct(pressed, "key")],
    )


def keys_of_refits(facts: Facts) -> list[str]:
    """Give the keys of the study file that set the bounds on which the grids' members and the variants press."""
    of_members = _keys_pressed_by([*facts.rows("grid_members", converged=1)])
    return [*of_members, *distinct(facts.rows("sensitivity_bounds", pressed=1), "key")]


def refits_at_bounds(context: Context) -> list[RefitsAtBounds]:
    """Give each grid, and then each sensitivity, in which some fit presses on a bound."""
    grids = [members_at_bounds(context.facts, name) for name in context.study.grids]
    sensitivities = [variants_at_bounds(context.facts, name) for name in context.study.sensitivities]
    return [one for one in [*grids, *sensitivities] if one]


class Bounds(Section):
    """The section "Bounds". It is empty if no fit presses on one."""

    template = "bounds.md.j2"
    name = "bounds"

    most_beyond = MOST_BEYOND
    most_near = MOST_NEAR
    near = fraction(1 / NEAR_DIVISOR)
    depletion_allowance = DEPLETION_ALLOWANCE

    @property
    def refits(self) -> list[RefitsAtBounds]:
        """Give the grids and the sensitivities that press on a bound."""
        return refits_at_bounds(self.context)

    @property
    def table(self) -> Table | None:
        """List each bound that a model or a variant presses on, if there is any."""
        facts = self.facts
        of_models = facts.rows("bounds", pressed=1)
        of_variants = facts.rows("sensitivity_bounds", pressed=1)
        rows = [[facts.model(row["model"]), *self._cells(row)] for row in of_models]
        for row in of_variants:
            variant = facts.shown.variant(row["sensitivity"], row["variant"])
            rows.append([f"{row['sensitivity']}: {variant}", *self._cells(row)])
        if not rows:
            return None
        header = ["Fit", "Quantity", "Bound", "At", "Beyond", "Beyond or near"]
        sources = [name for name, used in {"bounds": of_models, "sensitivity_bounds": of_variants}.items() if used]
        return Table("bounds", header, rows, sources, align="lllr")

    def _cells(self, row: Row) -> list[object]:
        when = "" if math.isnan(row["year"]) else f" in {self.facts.as_year(int(row['year']))}"
        return [
            join([self.facts.label(row["quantity"]), when]),
            f"{upper_first(row['side'])} {row['kind']}",
            plain(row["limit"]),
            percent(row["beyond"]),
            percent(row["near"]),
        ]
