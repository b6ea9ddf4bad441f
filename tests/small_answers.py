"""Made-up tables of projections, advice, checks and grids, for `small_papers`."""

import math

from small_papers import SCALARS, SERIES, chances, interval, series

FUTURE = (2021, 2022)
BASE = {"model": "base"}
ENSEMBLE = {"grid": "g", "weighting": "equal"}
GRID = {"g": {"factors": {"shape": ["schaefer", "fox"]}}}
AGES = {"family": "age_structured", "maturity": [0, 1], "weight_a": 1e-5, "weight_b": 3}
AGES["priors"] = {name: {"fixed": value} for name, value in {"R0": 1e6, "M": 0.3, "Linf": 170, "growth_k": 0.3}.items()}


def fit(model="base", peel=0, converged=1, modes=1):
    """A row of `convergence`."""
    return {"model": model, "peel": peel, "converged": converged, "misses": "R-hat", "modes": modes}


def check(name="Largest R-hat", result="pass", model="base", statistic="max_rhat", value=1.0, **more):
    """A row of `acceptance`."""
    row = {"model": model, "statistic": statistic, "check": name, "threshold": "< 1", "value": value}
    return row | {"advice": "Try this.", "result": result} | more


def bound(**cells):
    """A row of `bounds` that is pressed on."""
    row = {"quantity": "K", "kind": "soft bound", "key": "soft_bounds.K", "side": "upper", "limit": 5000}
    return row | {"year": math.nan, "beyond": 0.08, "near": 0.3, "pressed": 1} | cells


def goal(whose=BASE, **cells):
    """A row of `advice`."""
    row = {"goal": "green", "year": 2022, "probability": 0.6, "catch": 123.9, "mc_error": 1.5, "entry": 1}
    return whose | row | {"achieved": 0.6, "achieved_mc_error": 0.01, "headline": 1} | cells


def ices(whose=BASE, **cells):
    """The row of `advice` for the ICES rule."""
    row = {"goal": "ices", "year": 2021, "probability": math.nan, "catch": 75.0, "achieved": 0.65, "entry": 0}
    return goal(whose, **(row | {"b_bmsy": 1.3, "b_bmsy_mc_error": 0.01} | cells))


def option(name, catch, whose=BASE, **cells):
    """A row of `catch_options`."""
    values = {"f_fmsy": 1.0, "next_b_bmsy": 1.25, "below_limit": 0.02, "stock_change": -0.04, "tac_change": -0.25}
    errors = {f"{column}_mc_error": 0.004 for column in values}
    start = {"b_bmsy": 1.3, "b_bmsy_lower": 1.0, "b_bmsy_upper": 1.6}
    row = {"option": name, "year": 2021, "catch": catch, "mc_error": 0.0, "shortfall": 0.0}
    return whose | row | values | errors | start | cells


def options(whose=BASE, **cells):
    """The four options that every table of them has."""
    catches = {"ices": 75, "fmsy": 130, "status_quo": 80, "no_fishing": 0}
    return [option(name, catch, whose, **cells) for name, catch in catches.items()]


def basis(whose=BASE, **cells):
    """A row of `projection_basis`."""
    row = {"family": "pella_tomlinson", "process_error": "resampled", "futures": 8, "autocorrelation": 0.0}
    row |= {"recruitment_factor": math.nan, "f_log_sd": math.nan, "median_fmsy": 0.2, "recent_catch": 80}
    return whose | row | {"future_f": "constant", "interim": "recent_catch", "f_multiplier": math.nan} | cells


def projected(fits=(BASE,), greens=None, b_bmsy=1.5, shortfall=0.0, prefix=""):
    """Two years at each constant catch in `greens`, which gives its probability of green. The first leads."""
    greens = greens or {80: 0.7}
    matrix = []
    paths = []
    for whose in fits:
        for catch, green in greens.items():
            for year in FUTURE:
                at = whose | {"scenario": f"catch {catch}", "year": year}
                scenario = {"control": "catch", "value": catch, "leading": int(catch == next(iter(greens)))}
                matrix.append(at | scenario | {"shortfall": shortfall} | chances(green=green))
                paths.append(at | {"quantity": "b_bmsy"} | interval(b_bmsy))
                paths.append(at | {"quantity": "f_fmsy"} | interval(0.5))
    tables = {"strategy_matrix": matrix, "projections": paths, "projection_basis": [basis(whose) for whose in fits]}
    return {prefix + name: rows for name, rows in tables.items()}


def projecting(**settings):
    """The keys of a study that projects for two years."""
    return {"projections": {"years": 2, "recent_years": 3} | settings}


def member(name, converged=1, **cells):
    """A row of `grid_members`."""
    row = {"grid": "g", "member": name, "converged": converged, "misses": "R-hat", "attempts": 2, "modes": 1}
    row |= {"max_rhat": 1.2, "min_ess_bulk": 50, "divergences": 0, "dic": 10.0, "dic_mcse": 0.5}
    return row | {"max_pareto_k": 0.5, "mase": 0.9, "at_bound": math.nan, "last_catch": 80} | cells


def ensemble(members=None, weighting="equal"):
    """The tables of the grid `GRID`, whose ensemble is a little less healthy than the base model."""
    members = members or [member("a"), member("b")]
    pooled = [row for row in members if row["converged"]]
    whose = ENSEMBLE | {"weighting": weighting}
    last = SCALARS | {name: values[-1] for name, values in SERIES.items()} | {"b_bmsy": 1.1}
    paths = [{key: value for key, value in row.items() if key != "model"} for row in series(**SERIES)]
    counts = {"members": len(members), "converged": len(pooled)}
    return {
        "grid_members": members,
        "grid_weights": [whose | {"member": row["member"], "weight": 1 / len(pooled)} for row in pooled],
        "grid_summary": [whose | counts | {"effective_members": len(pooled), "largest_weight": 1 / len(pooled)}],
        "ensemble_estimates": [whose | {"quantity": name, "mean": x} | interval(x) for name, x in last.items()],
        "ensemble_status": [whose | {"year": 2020, "overfished_below": 1} | chances(green=0.55, not_overfished=0.6)],
        "ensemble_trajectories": [whose | row for row in paths],
    }


def variant(name, sensitivity="shape", converged=1, **medians):
    """The tables of one variant of a sensitivity."""
    whose = {"sensitivity": sensitivity, "of": "base", "variant": name, "converged": converged}
    last = SCALARS | {"b_bmsy": 1.4, "f_fmsy": 0.6} | medians
    return {
        "sensitivity_estimates": [whose | {"quantity": key} | interval(median) for key, median in last.items()],
        "sensitivity_status": [whose | {"year": 2020, "overfished_below": 1} | chances()],
    }


def tried(assumption="r", alternative="0.15", kind="default", converged=1, matters=(), **values):
    """The rows of `assumptions` for one alternative. `values` are its answers, and `matters` names those that do."""
    assessed = {"b_bmsy": 1.4, "f_fmsy": 0.6, "overfished": 0.2, "overfishing": 0.25, "advice": 123.9}
    row = {"model": "base", "kind": kind, "assumption": assumption, "alternative": alternative, "year": 2020}
    row |= {"entry": 1, "goal": "green", "mc_error": 0.004, "assessed_mc_error": 0.004, "converged": converged}
    return [
        row | {"quantity": name, "value": values.get(name, before), "assessed": before, "matters": int(name in matters)}
        for name, before in assessed.items()
    ]
