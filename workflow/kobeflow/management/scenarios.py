"""The scenarios that a study projects: constant catches, constant values of F, and the ICES rule."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from kobeflow.base.arrays import Array
from kobeflow.management.catch_account import fitted_removals
from kobeflow.management.reported_catch import REPORTED
from kobeflow.result import Result
from kobeflow.study.projections import STANDARD_RULE, IcesSettings, Projections


@dataclass(frozen=True)
class Scenario:
    """One way to fish through the years of the measure. `control` says what `value` is."""

    name: str
    control: Literal["catch", "f", "fmsy_multiple", "ices", "status_quo"]
    value: float = np.nan
    """A catch here is always what the model fits, and so total removals if only a share is reported."""
    fmsy_factor: float = 1
    """It multiplies the point estimate of Fmsy, to learn how much that estimate's error matters."""
    status_factor: float = 1
    """It does the same for the point estimates of B/Bmsy that the ICES rule reads."""
    on_current_f: bool = False
    """Whether to reach a multiple of Fmsy as the ICES rule does: where F walks, by a multiplier on each draw's own."""


def recent_catch(fit: Result, spec: Projections) -> float:
    """Give the mean removals of the last `recent_years`. A year whose catch was not observed counts at its estimate."""
    return float(fitted_removals(fit)[-spec.recent_years :].mean())


def scenarios(spec: Projections, recent: float, share: float = 1) -> list[Scenario]:
    """List the study's scenarios, each once.

    `recent` is the recent removals, and `share` is their reported share. The study's own catches are reported catch.
    """
    multiples = spec.recent_catch_multiples
    stated = REPORTED if spec.reported_catch else "catch"
    if not recent and multiples:  # a closed fishery, where every multiple is the same
        multiples = [1]
    listed = [
        *(Scenario(f"{m:g} × recent catch", "catch", m * recent) for m in multiples),
        *(Scenario(f"{stated} {catch:,.10g}", "catch", catch / share) for catch in spec.catches),
        *(Scenario(f"F = {f:g}", "f", f) for f in spec.fishing_mortalities),
        *(Scenario(f"{m:g} × Fmsy", "fmsy_multiple", m) for m in spec.fmsy_multiples),
    ]
    listed = list(dict.fromkeys(listed))
    if not listed:
        listed.append(Scenario("recent catch", "catch", recent))
    if spec.ices_rule:
        listed.append(Scenario("ICES rule", "ices"))
    return listed


def leading_scenario(spec: Projections, recent: float, share: float = 1) -> Scenario:
    """Give the scenario that the text leads with: recent catch if it is among them, and otherwise the middle one."""
    listed = scenarios(spec, recent, share)
    for scenario in listed:
        if scenario.name in ("recent catch", "1 × recent catch"):
            return scenario
    return listed[(len(listed) - 1) // 2]


def ices_multiple(b_bmsy: Array, rule: IcesSettings = STANDARD_RULE) -> Array:
    """Give the multiple of Fmsy that the ICES rule allows at this stock size, as SPiCT states it."""
    lower, upper = rule.breakpoints
    on_line = np.clip((b_bmsy - lower) / (upper - lower), 0, 1) if upper else 1.0
    return np.where(b_bmsy < rule.limit, 0.0, on_line)
