"""Studies and rows for the paper's sections on procedures, lengths and grids, to give to `small_papers.words_of`."""

from small_papers import SCALARS, SERIES, chances, interval

from kobeflow.study.statistic_labels import STATISTIC_LABELS

LENGTHS = {"table": "lengths.csv", "Linf": 100, "L50": 50, "L95": 60, "M_K": 1.5}
CONSTANT = {"rule": {"constant_catch": {"catch": 90}}}


def limit(procedure, **columns):
    """A row of `procedure_limits`, which raises the limit from 80 to 90 for 2022."""
    row = {"procedure": procedure, "data_year": 2020, "first_year": 2022, "last_year": 2022, "previous": 80.0}
    row |= {"unbounded": 90.0, "limit": 90.0, "mc_error": 0.0, "fit_failed": 0, "b_bmsy": float("nan")}
    return row | {"dead_catch": columns.get("limit", 90.0)} | columns


def untested(procedures, limits=None, **study):
    """The arguments for procedures that give limits, with no closed loop."""
    step = {"label": "Catch limit", "value": 90.0, "is_catch": 1}
    return {
        "study": {"procedures": procedures, **study},
        "procedure_limits": limits or [limit(name) for name in procedures],
        "procedure_steps": [step | {"procedure": name} for name in procedures],
    }


def in_a_loop(verdicts, procedures=None, scores=None, evaluation=None, **study):
    """The same after a closed loop. `verdicts` has a list for each operating model, in the order of the procedures.

    Every statistic is 0, but for those in `scores`, by procedure and statistic.
    """
    procedures = procedures or dict.fromkeys("abcdefg"[: len(verdicts["base"])], CONSTANT)
    objective = {"objective": 1, "statistic": "p_green", "period": "all", "at_least": 0.6, "at_most": float("nan")}
    ranking = []
    judged = []
    performance = []
    for model, own in verdicts.items():
        for name, verdict in zip(procedures, own, strict=True):
            keys = {"operating_model": model, "procedure": name}
            ranking.append(keys | {"verdict": verdict, "dominated_by": float("nan")})
            judged.append(keys | objective | {"verdict": verdict, "value": 0.55, "mc_error": 0.012})
            for statistic in STATISTIC_LABELS:
                value = (scores or {}).get((name, statistic), 0.0)
                performance.append(keys | {"period": "all", "statistic": statistic, "value": value, "mc_error": 0.012})
    return untested(procedures, evaluation=evaluation or {}, **study) | {
        "procedure_ranking": ranking,
        "procedure_performance": performance,
        "procedure_objectives": judged,
        "evaluation_periods": [{"period": "all", "first_year": 2022, "last_year": 2050}],
        "evaluation_models": [{"operating_model": "base", "draws": 1000}],
    }


def sample(fleet, year, spr, at_bound=float("nan")):
    """A row of `lbspr`."""
    estimates = {"SL50": 40.0, "SL95": 55.0, "F_M": 1.5, "SPR": spr}
    errors = {f"{name}_se": 0.1 for name in estimates}
    return {"fleet": fleet, "year": year, "fish": 600, "at_bound": at_bound} | estimates | errors


def trend_tables(runs_p=0.5):
    """The tables of a trend that fell by a fifth over 2018 to 2020, with no data in 2019."""
    estimates = [
        {"quantity": "change", "median": -20, "lower": -35, "upper": 5, "below_zero": 0.93},
        {"quantity": "sigma_process", "below_zero": 0} | interval(0.1),
        {"quantity": "sigma_obs_add", "below_zero": 0} | interval(0.2),
    ]
    coverage = {"quantity": "b_bmsy", "stocks": 80}
    return {
        "trend": [{"year": year, "median": 1.0, "has_data": int(year != 2019)} for year in (2018, 2019, 2020)],
        "trend_estimates": estimates,
        "trend_runs_tests": [{"index": "north", "runs_p": runs_p}, {"index": "south", "runs_p": 0.5}],
        "trend_coverage": [
            coverage | {"fitted_to": "trend", "coverage": 0.88},
            coverage | {"fitted_to": "series", "coverage": 0.96},
        ],
    }


def two_ways(b_bmsy=1.4, green=0.7, **other):
    """The arguments for a base model on each fleet's SPR, and one with this status on their combination."""
    models = {"base": {"data": {"spr_index": "by_fleet"}}, "other": {"data": {"spr_index": "combined"}, **other}}
    return {
        "models": ("base", "other"),
        "study": {"lengths": LENGTHS, "models": models},
        "estimates": [{"model": "other", "quantity": "b_bmsy"} | interval(b_bmsy)],
        "status": [{"model": "other", "year": 2020, "overfished_below": 1} | chances(green=green)],
        "lbspr": [sample("south", 2018, 0.5), sample("south", 2019, 0.3), sample("north", 2020, 0.2)],
    }


def grid_tables(members, total=None):
    """The tables of a grid called `g`. `members` has the B/Bmsy of each that converged, by its name."""
    keys = {"grid": "g", "weighting": "equal"}
    last = SCALARS | {name: values[-1] for name, values in SERIES.items()}
    status = {"converged": 1, "f_fmsy": 0.5, "last_catch": 80}
    return {
        "grid_members": [{"grid": "g", "member": name, "b_bmsy": value} | status for name, value in members.items()],
        "grid_weights": [keys | {"member": name, "weight": 1 / len(members)} for name in members],
        "grid_summary": [keys | {"members": total or len(members), "converged": len(members)}],
        "ensemble_estimates": [keys | {"quantity": name} | interval(median) for name, median in last.items()],
        "ensemble_status": [keys | {"year": 2020, "overfished_below": 1} | chances()],
    }
