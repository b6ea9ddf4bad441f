"""ICES advice: the rule's catch, and the table of catch options."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from kobeflow.base.arrays import Array, interval
from kobeflow.management.monte_carlo import standard_error
from kobeflow.management.point_estimates import (
    median_replicates,
    rule_errors,
    starting_status,
    starting_statuses,
    status_read,
    target_errors,
)
from kobeflow.management.projections import Projecting
from kobeflow.management.scenarios import Scenario, ices_multiple
from kobeflow.management.status import kobe_events
from kobeflow.study.projections import ICES_FRACTILE, ICES_LIMIT, STANDARD_RULE

PERCENTILE = ICES_FRACTILE
"""The standard rule's advice is this quantile of the catch that it allows."""
EVENT_COLUMNS = {"f_below_fmsy": "achieved", "not_overfished": "not_overfished", "green": "green"}
"""The column of the table of advice that has each event's probability, if the advised catch is taken."""
_RULE = Scenario("ICES rule", "ices")
_FMSY = Scenario("Fmsy", "fmsy_multiple", 1, on_current_f=True)
# The quantiles of an estimate's bootstrap replicates at which a scenario is run again. The rest are interpolated.
_KNOTS = [0, 0.16, 0.5, 0.84, 1]

Outcome = dict[str, tuple[float, Array]]
"""Each statistic of a catch option, with its bootstrap replicates."""


def _as_limit(projector: Projecting, series: dict[str, Array]) -> Array:
    """Give each path's catch as the `Scenario.value` that leads to it. Members can differ in their reported share."""
    return series["catch"] * (projector.path_shares / projector.share)


def _years_of_advice(projector: Projecting, scenario: Scenario) -> list[dict[str, Array]]:
    return projector.first_years(scenario, projector.spec.ices.years)


def _mean_catch(projector: Projecting, years: list[dict[str, Array]]) -> Array:
    return np.mean([_as_limit(projector, series) for series in years], axis=0)


def _yearly_catch(projector: Projecting, scenario: Scenario) -> Array:
    """Give each path's total catch in the years of the advice, over their number."""
    return _mean_catch(projector, _years_of_advice(projector, scenario))


def ices_advice(projector: Projecting, fractile: float | None = None) -> float:
    """Give a fractile of the catch that the rule allows, for each year of the advice. Default: the study's own."""
    return float(np.quantile(_yearly_catch(projector, _RULE), fractile or projector.spec.ices.catch_fractile))


def advice_replicates(projector: Projecting, fractile: float | None = None) -> Array:
    """Give the bootstrap replicates of `ices_advice`, whose SD is its Monte Carlo error."""
    rule = projector.spec.ices
    fractile = fractile or rule.catch_fractile
    if projector.spec.f_from == "each_draw":
        return projector.sample.quantiles(_yearly_catch(projector, _RULE), fractile)
    # Each replicate has its own point estimates, and so its own F.
    status, statuses = status_read(projector)
    multiple = float(ices_multiple(np.array(status), rule))
    if multiple == 0:
        # The rule closes the fishery, but a replicate may open it. Any F above 0 gives a catch to scale.
        multiple = float(ices_multiple(statuses, rule).max()) or 1
    relative_f = ices_multiple(statuses, rule) / multiple * np.exp(rule_errors(projector))

    def catches_at(relative: float) -> Array:
        return _yearly_catch(projector, replace(_FMSY, value=relative * multiple * projector.f_caution))

    catches = catches_at(1)
    replicates = projector.sample.quantiles(catches, fractile)
    if rule.years == 1:
        return replicates * relative_f  # one year's catch is nearly in proportion to F
    # Over several years it is not, for a higher F leaves less to catch.
    tried = np.quantile(relative_f, _KNOTS)
    at_tried = [np.quantile(catches_at(relative), fractile) for relative in tried]
    return replicates * np.interp(relative_f, tried, at_tried) / np.quantile(catches, fractile)


def _rule_columns(projector: Projecting, catch: float) -> dict[str, Any]:
    """Give the columns that say how a modified rule departs, so that a table cannot be read as the standard rule's."""
    rule = projector.spec.ices
    if rule.is_standard:
        return {}
    columns = {"modified": 1, "closed_below": rule.closed_below, "full_f_from": rule.full_f_from}
    if rule.years > 1:
        columns["last_year"] = projector.years[projector.n_interim + rule.years - 1]
        columns["period_catch"] = rule.years * catch
    return columns


def ices_row(projector: Projecting, advice: float, catches: Array) -> dict[str, Any]:
    """Give the rule's row of the table of advice. `catches` are the bootstrap replicates of `advice`."""
    rule = projector.spec.ices
    row: dict[str, Any] = {"goal": "ices", "year": projector.years[projector.n_interim], "catch": advice}
    row |= _rule_columns(projector, advice)
    if not rule.is_standard:
        row["fractile"] = rule.catch_fractile
    if projector.spec.f_from != "each_draw":
        status, statuses = status_read(projector)
        row |= {"b_bmsy": status, "b_bmsy_mc_error": float(standard_error(statuses))}

    def events_at(catch: float) -> dict[str, Array]:
        """Give each event under its column."""
        years = _years_of_advice(projector, Scenario("advised", "catch", catch))
        by_year = [kobe_events(series["b_bmsy"], series["f_fmsy"], projector.overfished_below) for series in years]
        found = {column: by_year[0][event] for event, column in EVENT_COLUMNS.items()}
        if rule.years > 1:
            found["achieved_every_year"] = np.all([events["f_below_fmsy"] for events in by_year], axis=0)
        return found

    tried = np.quantile(catches, _KNOTS)
    at_tried = [events_at(catch) for catch in tried]
    for column, happened in events_at(advice).items():
        # A probability has an error of its own, and another from that of the catch. Only their sum's spread is used.
        from_catch = np.interp(catches, tried, [events[column].mean() for events in at_tried])
        replicates = projector.sample.means(happened) + from_catch
        row[column] = happened.mean()
        row[f"{column}_mc_error"] = float(standard_error(replicates))
    return row | {"mc_error": float(standard_error(catches))}


def _outcome(projector: Projecting, scenario: Scenario) -> Outcome:
    """Summarise a scenario over the years of the advice: its yearly catch, and where it leaves F and the stock."""
    years = _years_of_advice(projector, scenario)
    last = years[-1]
    medians = {"catch": _mean_catch(projector, years), "f_fmsy": last["f_fmsy"], "next_b_bmsy": last["next_b_bmsy"]}
    events = {
        "below_limit": last["next_b_bmsy"] < ICES_LIMIT,  # Blim is a reference point, whatever the rule's own limit
        "shortfall": np.any([series["shortfall"] for series in years], axis=0),
    }
    found = {name: (float(np.median(values)), median_replicates(projector, values)) for name, values in medians.items()}
    return found | {name: (float(event.mean()), projector.sample.means(event)) for name, event in events.items()}


def _uncertain_outcome(projector: Projecting, scenario: Scenario, values: Array) -> Outcome:
    """Do as `_outcome` where the scenario's value is itself an estimate, whose bootstrap replicates are `values`."""
    found = _outcome(projector, scenario)
    tried = np.quantile(values, _KNOTS)
    others = [_outcome(projector, replace(scenario, value=value)) for value in tried]
    for name, (centre, replicates) in found.items():
        at_own_value = np.interp(values, tried, [other[name][0] for other in others])
        found[name] = centre, replicates - centre + at_own_value
    return found


def _options(projector: Projecting, advice: float, catches: Array) -> list[tuple[str, float, Outcome]]:
    """Give each catch option's name, its fractile if it is by the rule, and its outcome, in the order of the table."""

    def by_rule(catch: float, replicates: Array) -> Outcome:
        # A percentile of catch has no F of its own, so the rule's row is that catch taken from every draw.
        outcome = _uncertain_outcome(projector, Scenario("advised", "catch", catch), replicates)
        return outcome | {"catch": (catch, replicates)}

    def stated(catch: float) -> Outcome:
        outcome = _outcome(projector, Scenario("stated", "catch", catch))
        outcome["catch"] = catch, np.full_like(catches, catch)  # a stated catch has no error
        return outcome

    if projector.spec.f_from == "each_draw":
        fmsy = _outcome(projector, _FMSY)
    else:
        fmsy = _uncertain_outcome(projector, _FMSY, np.exp(target_errors(projector, on_current_f=True)))
    advised_fractile, *other_fractiles = projector.spec.ices.catch_fractiles
    options = [("ices", advised_fractile, by_rule(advice, catches))]
    for fractile in other_fractiles:
        outcome = by_rule(ices_advice(projector, fractile), advice_replicates(projector, fractile))
        options.append(("other_fractile", fractile, outcome))
    options += [
        ("fmsy", np.nan, fmsy),
        ("status_quo", np.nan, _outcome(projector, Scenario("status quo", "status_quo"))),
        ("no_fishing", np.nan, stated(0)),
    ]
    for limit in sorted(set(projector.spec.catches) - {0}):
        options.append(("stated", np.nan, stated(projector.account.as_removals(limit))))
    return options


def catch_options(projector: Projecting, advice: float, catches: Array) -> pd.DataFrame:
    """Tabulate each option over the years of the advice. Changes are shares, and compare medians."""
    spec = projector.spec
    status, statuses = starting_status(projector)
    rows = []
    ends = interval(starting_statuses(projector))
    start = {"b_bmsy": status, "b_bmsy_lower": float(ends["lower"]), "b_bmsy_upper": float(ends["upper"])}
    for option, fractile, outcome in _options(projector, advice, catches):
        catch, replicates = outcome["catch"]
        next_status, next_statuses = outcome["next_b_bmsy"]
        outcome["stock_change"] = next_status / status - 1, next_statuses / statuses - 1
        for name, previous in (("advice_change", spec.previous_advice), ("tac_change", spec.previous_tac)):
            scale = 1 / projector.account.as_removals(previous or np.nan)  # nothing is a percentage of zero
            outcome[name] = catch * scale - 1, replicates * scale - 1
        row = {"option": option, "year": projector.years[projector.n_interim]}
        row |= {name: centre for name, (centre, _) in outcome.items()}
        for name, (centre, replicates) in outcome.items():
            column = "mc_error" if name == "catch" else f"{name}_mc_error"
            row[column] = np.nan if np.isnan(centre) else float(standard_error(replicates))
        row |= start | _rule_columns(projector, catch)
        if spec.ices != STANDARD_RULE:
            row["fractile"] = fractile
        rows.append(row)
    return pd.DataFrame(rows)
