"""What the projections say to managers: the strategy matrix and catch advice, each with its Monte Carlo error."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from kobeflow.base.arrays import Array, interval
from kobeflow.management.catch_account import CatchAccount
from kobeflow.management.ices import advice_replicates, catch_options, ices_advice, ices_row
from kobeflow.management.monte_carlo import standard_error
from kobeflow.management.point_estimates import rule_errors, status_read, target_errors
from kobeflow.management.projections import Projecting
from kobeflow.management.reported_catch import REMOVALS, REPORTED
from kobeflow.management.scenarios import Scenario, leading_scenario, scenarios
from kobeflow.management.status import kobe_events
from kobeflow.study.projections import CatchAdvice

_PRECISION = 5e-4  # of the largest catch, and far finer than its Monte Carlo error
_LEAST_CATCH = 1e-3  # of Bmsy times Fmsy. The bisection is no finer for a smaller catch, so that it ends.
_NEAR_TRIGGER = 1.1  # times the ICES rule's upper breakpoint, above which an error in B/Bmsy cannot change its F
# A probability is nearly linear over a small range of log F. Over a wide one, more runs must trace its curve.
_LINEAR_RANGE = 0.03
_FEW_KNOTS = (-3, 0, 3)  # in SDs of a point estimate's error
_MANY_KNOTS = (-3, -1.6, -0.7, 0, 0.7, 1.6, 3)
_AVERAGED = ("autocorrelation", "recruitment_factor", "f_log_sd")
_ADVICE = ("goal", "year", "probability", "catch", "achieved", "mc_error", "achieved_mc_error")
_OF_ICES = ("b_bmsy", "b_bmsy_mc_error", "not_overfished", "green", "not_overfished_mc_error", "green_mc_error")
_OF_MODIFIED_RULE = (
    *("modified", "fractile", "closed_below", "full_f_from"),
    *("last_year", "period_catch", "achieved_every_year", "achieved_every_year_mc_error"),
)


def _kobe_events(projector: Projecting, series: dict[str, Array]) -> dict[str, Array]:
    return kobe_events(series["b_bmsy"], series["f_fmsy"], projector.overfished_below)


def _events(projector: Projecting, series: dict[str, Array]) -> dict[Any, Array]:
    """Give each Kobe event under its name, and the event of a stock below each level of depletion under that level."""
    below = {level: series["depletion"] < level for level in projector.depletion_levels}
    return {**_kobe_events(projector, series), **below}


class _Trials:
    """The constant catches that have been tried for a goal, and how likely each is to meet it."""

    def __init__(self, projector: Projecting, goal: CatchAdvice) -> None:
        self.projector = projector
        self.goal = goal.with_limit(projector.limit_depletion)
        self.wanted = goal.probabilities[0]
        self.year = int(goal.years[0] or projector.years[-1])
        self.probability: dict[float, float] = {}
        """The probability of meeting the goal at each catch that was tried."""
        self.replicates: dict[float, Array] = {}
        """The bootstrap replicates of each of those probabilities."""

    def _is_reached(self, series: dict[str, Array]) -> Array:
        """Say whether each path is where the goal wants it, from one year's series."""
        if self.goal.depletion is not None:
            return series["depletion"] >= self.goal.depletion
        return _kobe_events(self.projector, series)[self.goal.goal]

    def meets(self, catch: float) -> bool:
        """Project this constant catch to the goal's year, note its probability, and say whether that is enough."""
        projector = self.projector
        taken_in_full = np.ones(len(projector.K), bool)
        n_years = self.year - projector.years[projector.n_interim] + 1
        for series in islice(projector.measure(Scenario("trial", "catch", catch)), n_years):
            # A path that `max_harvest` saved by cutting the catch says nothing for that catch.
            taken_in_full &= ~series["shortfall"]
        # The loop leaves `series` at the goal's year.
        met = self._is_reached(series) & taken_in_full
        self.probability[catch] = float(met.mean())
        self.replicates[catch] = projector.sample.means(met)
        return self.probability[catch] >= self.wanted

    def largest(self) -> float:
        """Find the largest catch that meets the goal, by bisection. It is NaN if even no catch meets it."""
        if not self.meets(0):
            return np.nan
        lower = 0.0
        upper = float(np.median(self.projector.bmsy * self.projector.fmsy))
        least = _LEAST_CATCH * upper
        while self.meets(upper):
            lower = upper
            upper = 2 * upper
        while upper - lower > _PRECISION * max(upper, least):
            middle = (lower + upper) / 2
            if self.meets(middle):
                lower = middle
            else:
                upper = middle
        return lower

    def _spread(self) -> float:
        """Give the SD, over the bootstrap replicates, of the catch at which the probability falls to the goal's."""
        catches = sorted(self.replicates)
        falling = np.minimum.accumulate([self.replicates[catch] for catch in catches]).T
        # The probabilities are negated because `interp` needs them to rise.
        crossings = [np.interp(-self.wanted, -probabilities, catches) for probabilities in falling]
        return float(np.std(crossings, ddof=1))

    def error(self, largest: float) -> float:
        """Give the Monte Carlo error of the largest catch."""
        # Bisection leaves gaps, so the range that the bootstrap covers is first tried at its ends too.
        reach = 2 * self._spread()
        for catch in (max(largest - reach, 0), largest + reach):
            self.meets(catch)
        return self._spread()


def largest_catch(projector: Projecting, goal: CatchAdvice) -> tuple[float, float]:
    """Give the largest constant catch that can be taken and meets the goal, or NaN, and its probability.

    It is in the catch that the model fits, and for a grid of goals it is the headline's.
    """
    trials = _Trials(projector, goal)
    catch = trials.largest()
    return catch, trials.probability[np.nan_to_num(catch)]


def _goal_row(projector: Projecting, goal: CatchAdvice) -> dict[str, Any]:
    trials = _Trials(projector, goal)
    catch = trials.largest()
    judged = np.nan_to_num(catch)  # where no catch meets the goal, the row says how near a closure comes
    return {
        "goal": goal.goal,
        "depletion": trials.goal.depletion,
        "year": trials.year,
        "probability": trials.wanted,
        "catch": catch,
        "achieved": trials.probability[judged],
        "mc_error": np.nan if np.isnan(catch) else trials.error(catch),
        "achieved_mc_error": float(standard_error(trials.replicates[judged])),
    }


def _point_estimate_errors(projector: Projecting, scenario: Scenario, series: dict[str, Array]) -> dict[str, Array]:
    """Give the log errors of each point estimate that sets the scenario's F.

    Each is under the name of the `Scenario` field that moves that estimate.
    """
    if scenario.control not in ("fmsy_multiple", "ices") or projector.spec.f_from == "each_draw":
        return {}
    if scenario.control == "fmsy_multiple":
        return {"fmsy_factor": target_errors(projector, on_current_f=False)}
    errors = {"fmsy_factor": rule_errors(projector)}
    least_read = projector.stock_caution * np.median(series["b_bmsy"], axis=0).min()
    if least_read < _NEAR_TRIGGER * projector.spec.ices.full_f_from:
        status, statuses = status_read(projector)
        errors["status_factor"] = np.log(statuses / status)
    return errors


def _probabilities(
    projector: Projecting, scenario: Scenario, series: dict[str, Array]
) -> tuple[dict[Any, Array], dict[Any, Array]]:
    """Give the probability by year of each of `_events`, and then their Monte Carlo errors.

    The errors count the posterior sample, the future process error and any point estimates that set F.
    """
    events = _events(projector, series)
    found = {name: happened.mean(axis=0) for name, happened in events.items()}
    unmoved = {name: projector.sample.means(happened) for name, happened in events.items()}
    replicates = dict(unmoved)
    for field, errors in _point_estimate_errors(projector, scenario, series).items():
        sd = errors.std()
        if sd < 1e-12:
            continue
        # The scenario is run again at each knot, and each bootstrap replicate interpolates at its own error.
        knots = sd * np.array(_FEW_KNOTS if sd < _LINEAR_RANGE else _MANY_KNOTS)
        for knot in knots[knots != 0]:
            change: dict[str, Any] = {field: np.exp(knot)}
            moved = projector.run(replace(scenario, **change))
            knot_weight = np.interp(errors, knots, knots == knot)[:, None]
            for name, happened in _events(projector, moved).items():
                difference = projector.sample.means(happened) - unmoved[name]
                replicates[name] = replicates[name] + knot_weight * difference
    return found, {name: standard_error(values) for name, values in replicates.items()}


def _basis(projector: Projecting) -> pd.DataFrame:
    """Tabulate what the projections rest on, with a row for each family and kind of process error."""
    parts = pd.DataFrame(
        {
            "family": part.family,
            "process_error": part.future.kind,
            "draws": len(part.K) // part.replicates,
            "futures": part.replicates,
            "autocorrelation": part.future.autocorrelation,
            "recruitment_factor": part.future.recruitment_factor,
            "future_f": part.current_f.kind,
            "f_log_sd": part.current_f.log_sd,
            "interim": part.interim_by,
        }
        for part in projector.parts
    )
    return pd.DataFrame(
        {
            "family": family,
            "process_error": kind,
            "draws": rows["draws"].sum(),
            "futures": rows["futures"].min(),
            **{name: np.average(rows[name], weights=rows["draws"]) for name in _AVERAGED},
            "median_fmsy": projector.median_fmsy[family],
            "recent_catch": projector.recent_catch,
            "future_f": rows["future_f"].iloc[0],
            "interim": rows["interim"].iloc[0],
            "f_multiplier": projector.fmsy_multiplier(family),
        }
        for (family, kind), rows in parts.groupby(["family", "process_error"], sort=False)
    )


def _advice_rows(projector: Projecting, ices: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Give the rows of the table of advice. The first row of each entry is its headline.

    Each cell of a grid of goals is searched for alone, so that it is just what a single entry would give.
    """
    spec = projector.spec
    entries = [[_goal_row(projector, cell) for cell in goal.cells()] for goal in spec.advice]
    if ices:
        entries.append(ices)
    return [
        row | {"entry": entry, "headline": int(place == 0), "overfished_below": projector.overfished_below}
        for entry, rows in enumerate(entries, 1)
        for place, row in enumerate(rows)
    ]


def in_reported_catch(matrix: pd.DataFrame, share: float) -> None:
    """Add to a strategy matrix, in place, the reported catch of each constant-catch scenario."""
    is_catch = (matrix["control"] == "catch").to_numpy()
    matrix["value_is"] = np.where(is_catch, REMOVALS, "")
    matrix["reported_catch"] = np.where(is_catch, share * matrix["value"], np.nan)


def _with_reported_catch(tables: dict[str, pd.DataFrame], account: CatchAccount) -> None:
    """Give each column of catch a twin in reported catch. The usual columns stay in removals, and say so."""
    paths = tables["projections"]
    paths["catch_is"] = paths["quantity"].map({"catch": REMOVALS, "reported_catch": REPORTED})
    for name in ("strategy_matrix", "depletion_matrix"):
        in_reported_catch(tables[name], account.limit_per_removal)
    basis = tables["projection_basis"]
    basis["recent_catch_is"] = REMOVALS
    basis["recent_reported_catch"] = account.as_limit(basis["recent_catch"])
    basis["reported_share"] = account.limit_per_removal
    for name in ("advice", "catch_options"):
        if name in tables:
            _with_limits(tables[name], account)


def _with_limits(advice: pd.DataFrame, account: CatchAccount) -> None:
    advice.insert(list(advice).index("catch") + 1, "catch_is", REMOVALS)
    advice["reported_catch"] = account.as_limit(advice["catch"])
    advice["reported_catch_mc_error"] = account.as_limit(advice["mc_error"])


class ScenarioTables(NamedTuple):
    """What some scenarios lead to."""

    projections: pd.DataFrame
    strategy_matrix: pd.DataFrame
    depletion_matrix: pd.DataFrame


def run_scenarios(
    projector: Projecting, listed: Iterable[Scenario], quantities: Collection[str] | None = None
) -> ScenarioTables:
    """Run the scenarios, and tabulate them. With `quantities`, the table of projected series has only those."""
    spec = projector.spec
    years = projector.years
    paths = []
    status = []
    risks = []
    for scenario in listed:
        series = projector.run(scenario)
        shortfall = series.pop("shortfall").mean(axis=0)
        paths += [
            pd.DataFrame({"scenario": scenario.name, "quantity": name, "year": years, **interval(values)})
            for name, values in series.items()
            if quantities is None or name in quantities
        ]
        labels = {"scenario": scenario.name, "control": scenario.control, "value": scenario.value, "year": years}
        leading = int(scenario.name == leading_scenario(spec, projector.recent_catch).name)
        found, errors = _probabilities(projector, scenario, series)
        for level in projector.depletion_levels:
            risk = {"depletion": level, "below": found.pop(level), "below_mc_error": errors.pop(level)}
            roles = {"is_limit": int(level == projector.limit_depletion), "is_goal": int(level in spec.goal_levels)}
            risks.append(pd.DataFrame({**labels, **risk, **roles}))
        errors = {f"{name}_mc_error": error for name, error in errors.items()}
        status.append(pd.DataFrame({**labels, **found, "shortfall": shortfall, "leading": leading, **errors}))
    matrix = pd.concat(status).assign(overfished_below=projector.overfished_below)
    return ScenarioTables(pd.concat(paths), matrix, pd.concat(risks))


def scenario_tables(
    projector: Projecting, listed: Iterable[Scenario], quantities: Collection[str] | None = None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Run the scenarios. Give the table of projected series, or only of `quantities`, and the strategy matrix."""
    tables = run_scenarios(projector, listed, quantities)
    return tables.projections, tables.strategy_matrix


def _advice_table(rows: list[dict[str, Any]]) -> pd.DataFrame:
    columns = [*_ADVICE, *_OF_ICES, "entry", "headline", "overfished_below"]
    if any(row["goal"] == "depletion_above" for row in rows):
        columns.insert(1, "depletion")
    columns += [column for column in _OF_MODIFIED_RULE if any(column in row for row in rows)]
    return pd.DataFrame(rows, columns=columns)


def headline_advice(projector: Projecting) -> pd.DataFrame:
    """Give the table of advice with only each entry's headline, which takes far less work than the whole."""
    rows = [_goal_row(projector, goal.cells()[0]) for goal in projector.spec.advice]
    if projector.spec.ices_rule:
        rows.append(ices_row(projector, ices_advice(projector), advice_replicates(projector)))
    table = _advice_table([row | {"entry": entry, "headline": 1} for entry, row in enumerate(rows, 1)])
    if projector.spec.reported_catch:
        _with_limits(table, projector.account)
    return table


def projection_tables(projector: Projecting) -> dict[str, pd.DataFrame]:
    """Give every table of the projections and the advice that the study asks for, by name."""
    spec = projector.spec
    tables = run_scenarios(projector, scenarios(spec, projector.recent_catch, projector.share))._asdict()
    tables["projection_basis"] = _basis(projector)
    ices = []
    if spec.ices_rule:
        advice = ices_advice(projector)
        replicates = advice_replicates(projector)
        ices.append(ices_row(projector, advice, replicates))
        tables["catch_options"] = catch_options(projector, advice, replicates)
    rows = _advice_rows(projector, ices)
    if rows:
        tables["advice"] = _advice_table(rows)
    if spec.reported_catch:
        _with_reported_catch(tables, projector.account)
    return tables
