"""Every result of a run that a comparison judges, each with its Monte Carlo error.

An error is the stored one where the run has it. Otherwise it is worked out, on the safe side, from the 95% interval
and the effective number of draws.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from kobeflow.management.catch_account import REMOVALS_COLUMNS, limit_columns
from kobeflow.management.estimate_errors import TRACKED
from kobeflow.management.ices import PERCENTILE
from kobeflow.management.reported_catch import REMOVALS
from kobeflow.review.precision import KEPT_DRAWS, Precision, Precisions
from kobeflow.review.stored import StoredRun
from kobeflow.stored_tables.periods import SOURCE
from kobeflow.study.evaluation import OperatingModel

KEYS = ["section", "fit", "quantity", "year"]
"""A year of 0 is no year."""
ESTIMATES = "estimates"
STATUS = "status"
ADVICE = "advice"
_EVENTS = ("green", "orange", "yellow", "red", "b_above_bmsy", "f_below_fmsy", "not_overfished")
_PROBABILITIES = ("p_green", "risk_3")
_PERFORMANCE = (*_PROBABILITIES, "mean_catch", "catch_variation")
_SAFE_SIDE = 1.25  # the factor on an error that is worked out
_Z = 1.96
_REPLICATES = 100  # of a closed loop, where the run does not say
_ERRORS_TRACED = 4  # on each side of a tuning's target
_OPTIMISER = 1e-3  # how far another machine's optimum may lie, as a share of it


def _quantile_error(sd: Any, draws: Any, level: Any = 0.5) -> Any:
    """Give the standard error of a normal's quantile from so many independent draws, on the safe side."""
    return _SAFE_SIDE * sd * np.sqrt(level * (1 - level) / draws) * np.sqrt(2 * np.pi) * np.exp(ndtri(level) ** 2 / 2)


def _spread(rows: pd.DataFrame) -> pd.Series:
    """Give the SD of a normal as wide as the interval's longer side, on the log scale where that is narrower."""
    median = rows["median"].astype(float)
    lower = rows["lower"].astype(float)
    upper = rows["upper"].astype(float)
    with np.errstate(all="ignore"):
        by_logs = (median * np.log(np.maximum(upper / median, median / lower))).where(lower > 0)
    return np.fmin(np.maximum(upper - median, median - lower), by_logs) / _Z


@dataclass(frozen=True)
class _Fit:
    """One posterior, and where its rows are."""

    run: StoredRun
    name: str
    precision: Precision
    prefix: str = ""
    keys: tuple[tuple[str, str], ...] = ()

    def rows(self, table: str) -> pd.DataFrame:
        return self.run.rows(self.prefix + table, **dict(self.keys))

    def found(self, section: str, rows: pd.DataFrame, quantity: Any, value: Any, **more: Any) -> pd.DataFrame:
        """Lay out some results, with `stored` for the run's own error and `error` for the one to use without it."""
        columns = {"section": section, "fit": self.name, "quantity": quantity, "year": rows.get("year", 0)}
        columns |= {"value": value, "stored": np.nan, "error": np.nan, "draws": np.nan} | more
        found = pd.DataFrame(columns, rows.index).assign(freedom=self.precision.freedom)
        found = found.astype(dict.fromkeys(("value", "stored", "error", "draws"), float))
        found["stored"] *= self.precision.inflation
        return found if self.precision.is_known else found.assign(stored=np.nan, error=np.nan)

    @property
    def draws(self) -> float:
        """Give the independent draws that the fit and all before it are worth together."""
        return 1 / (1 / self.precision.overall + 1 / self.precision.upstream)

    def medians(self, section: str, rows: pd.DataFrame, quantity: Any) -> pd.DataFrame:
        """Lay out the medians of some rows. With several modes, no error can be worked out from an interval."""
        error = _quantile_error(_spread(rows), self.draws)
        if self.precision.has_modes:
            error = error * np.nan
        if self.prefix == "ensemble_":  # the others may have a few distinct values, one for each level of a factor
            error = error.where(rows["quantity"].isin([*TRACKED, "K", "MSY", "Bmsy", "Fmsy"]))
        return self.found(section, rows, quantity, rows["median"], stored=rows.get("median_mc_error"), error=error)

    def chances(self, section: str, rows: pd.DataFrame, quantity: Any, column: str) -> pd.DataFrame:
        """Lay out the probabilities in one column of some rows."""
        share = rows[column].astype(float)
        errors = {
            "stored": rows.get(f"{column}_mc_error"),
            "error": _SAFE_SIDE * np.sqrt(share * (1 - share) / self.draws),
        }
        return self.found(section, rows, quantity, share, draws=self.precision.effective, **errors)

    def _with_errors(self, table: str) -> pd.DataFrame:
        rows = self.rows(table)
        errors = self.rows("estimate_errors")
        if errors.empty:
            return rows
        by_year = "year" in rows
        errors = errors[errors["year"].notna() == by_year]
        keys = ["quantity", "year"] if by_year else ["quantity"]
        return rows.merge(errors[[*keys, *errors.filter(like="_mc_error")]], "left", keys)

    def catch_error(self, level: Any = 0.5) -> Any:
        """Give the relative error of a catch that is a quantile of Fmsy times the stock. Their errors add."""
        rows = self.rows("estimates").set_index("quantity").loc[["MSY", "b_bmsy"]]
        spread = np.nan if self.precision.has_modes else (_spread(rows) / rows["median"]).sum()
        return _quantile_error(spread, self.draws, level)

    def results(self) -> Iterator[pd.DataFrame]:
        """Yield the posterior's estimates, its status and its advice."""
        estimates = self._with_errors("estimates")
        paths = self._with_errors("trajectories")
        if self.prefix == "ensemble_":
            # With one value for each level of a factor, a quantile is a vote, whose error is 0 until it jumps.
            estimates = estimates.assign(**estimates.filter(like="_mc_error").replace(0, np.nan))
        yield self.medians(ESTIMATES, estimates, estimates["quantity"])
        for end in ("lower", "upper"):  # too rough to judge without a stored error
            names = estimates["quantity"] + f", {end} limit"
            stored = estimates.get(f"{end}_mc_error")
            yield self.found(ESTIMATES, estimates, names, estimates[end], stored=stored)
        paths = paths[paths["quantity"].isin(TRACKED)]
        yield self.medians(ESTIMATES, paths, paths["quantity"])
        status = self.rows("status")
        matrix = self.rows("strategy_matrix")
        for event in _EVENTS:
            if event in status:
                yield self.chances(STATUS, status, f"P({event})", event)
        for event in ("green", "b_above_bmsy", "f_below_fmsy"):
            if event in matrix:
                yield self.chances(ADVICE, matrix, f"P({event}) under " + matrix["scenario"], event)
        risks = self.rows("depletion_matrix")
        if len(risks):
            names = risks["depletion"].map("P(depletion below {:.10g}) under ".format) + risks["scenario"]
            yield self.chances(ADVICE, risks, names, "below")
        yield from self._periods()
        yield from self._catches()

    def _periods(self) -> Iterator[pd.DataFrame]:
        """Yield latest and recent status. Each is named with its years, so that only like is compared with like."""
        rows = self.rows("period_status")
        if rows.empty:
            return
        rows = rows.assign(median_mc_error=rows["mc_error"], probability_mc_error=rows["mc_error"])
        years = "stock " + rows["stock_years"] + ", fishing " + rows["fishing_years"]
        whose = np.where(rows["definitions"] == SOURCE, ", as the source defines it", "")
        when = ", " + rows["period"] + " (" + years + ")" + whose
        medians = rows["quantity"].isin(["depletion", "b_bmsy", "f_fmsy"])
        yield self.medians(STATUS, rows[medians], (rows["quantity"] + when)[medians])
        events = rows["quantity"].isin(["overfished", "overfishing", "below_limit", "green", "red"])
        yield self.chances(STATUS, rows[events], ("P(" + rows["quantity"] + ")" + when)[events], "probability")

    def _catches(self) -> Iterator[pd.DataFrame]:
        """Yield every catch that is given as advice: the limit and, where they differ, the removals under it."""
        advice = self.rows("advice")
        if len(advice):
            advice = advice.drop_duplicates(advice.columns.intersection(["goal", "depletion", "year", "probability"]))
            names = pd.Series(map(advice_name, advice.to_dict("records")), advice.index)
            levels = advice["probability"].fillna(advice.get("fractile", PERCENTILE))
            yield from self._limits(advice, names, self.catch_error(levels))
        options = self.rows("catch_options")
        if len(options):
            options = options[options["option"] != "stated"]
            names = pd.Series(map(_option_name, options.to_dict("records")), options.index)
            yield from self._limits(options, names, np.nan)

    def _limits(self, rows: pd.DataFrame, names: pd.Series, relative_error: Any) -> Iterator[pd.DataFrame]:
        columns = {limit_columns(rows): names}
        columns.setdefault(REMOVALS_COLUMNS, names + f", as {REMOVALS}")
        for (value, error), quantity in columns.items():
            # No catch meets the goal: that is where a falling catch ends.
            catch = rows[value].fillna(0)
            yield self.found(ADVICE, rows, quantity, catch, stored=rows.get(error), error=catch * relative_error)


def _option_name(row: Any) -> str:
    if row["option"] == "other_fractile":
        return f"option at the fractile {row['fractile']:.10g}"
    return f"option {row['option']}"


def advice_name(row: Any) -> str:
    """Name a row of advice as a comparison does."""
    if row["goal"] == "ices":
        return "catch by the ICES rule"
    event = f"depletion above {row['depletion']:.10g}" if row["goal"] == "depletion_above" else row["goal"]
    return f"catch for P({event}) = {row['probability']:g}"


def _posteriors(run: StoredRun, priors_are_given: bool = False) -> Iterator[_Fit]:
    precisions = Precisions(run, priors_are_given)

    def each(table: str, *columns: str) -> list[tuple[str, ...]]:
        return list(run.table(table)[list(columns)].drop_duplicates().itertuples(index=False)) if table in run else []

    for (model,) in each("estimates", "model"):
        yield _Fit(run, f"model {model}", precisions.of_model(model), "", (("model", model),))
    for grid, weighting in each("ensemble_estimates", "grid", "weighting"):
        keys = (("grid", grid), ("weighting", weighting))
        yield _Fit(run, f"grid {grid}, {weighting} weights", precisions.of_ensemble(grid, weighting), "ensemble_", keys)
    for name, variant in each("sensitivity_estimates", "sensitivity", "variant"):
        keys = (("sensitivity", name), ("variant", variant))
        label = f"{name}: {variant}"
        yield _Fit(run, f"sensitivity {label}", precisions.of_model(label), "sensitivity_", keys)


def errors_of(run: StoredRun, fit: OperatingModel, priors_are_given: bool = False) -> pd.DataFrame:
    """Give one model's or ensemble's results, each with the better of its errors as `mc_error`.

    With `priors_are_given`, the errors leave out that of any derived priors.
    """
    keys = (("grid", fit.grid), ("weighting", fit.weighting)) if fit.grid else (("model", fit.model),)
    posterior = next(one for one in _posteriors(run, priors_are_given) if one.keys == keys)
    found = pd.concat(posterior.results(), ignore_index=True)
    return found.assign(mc_error=found["stored"].fillna(found["error"])).astype({"year": int})


def _labels(rows: pd.DataFrame, *columns: str) -> list[str]:
    return [", ".join(map(str, row)) for row in rows[list(columns)].itertuples(index=False)]


def _stock_recruit(run: StoredRun, precisions: Precisions) -> Iterator[pd.DataFrame]:
    fit = _Fit(run, "stock-recruit averaging", precisions.of_candidates())
    models = run.table("sr_models")
    candidates = [f"P({one})" for one in _labels(models, "candidate", "scenario")]
    yield fit.chances(ESTIMATES, models, candidates, "probability")
    for table, more in {"sr_parameters": (), "sr_reference_points": ("period",)}.items():
        rows = run.table(table)
        if len(rows):
            yield fit.medians(ESTIMATES, rows, _labels(rows, "quantity", "candidate", "scenario", *more))
    rows = run.table("probable_status")
    if len(rows):
        yield fit.medians(STATUS, rows, rows["quantity"] + np.where(rows["recent"], ", recent years", ""))
    rows = run.table("probable_thresholds")
    if len(rows):
        names = []
        for one in rows.itertuples():
            when = ", recent years" if one.recent else ""
            names.append(f"P({one.quantity} beyond {one.limit:g}{when})")
        yield fit.chances(STATUS, rows, names, "pooled")


def _members(run: StoredRun, precisions: Precisions) -> Iterator[pd.DataFrame]:
    """Yield the status of each member that is one model whatever the seed. It is judged even if weights are not."""
    drawn = run.table("grid_settings").dropna(subset="value")
    for grid, rows in run.table("grid_members").groupby("grid", sort=False):
        rows = rows[(rows["converged"] == 1) & (rows.get("modes", 1) == 1)]
        if grid in set(drawn["grid"]) or rows.empty:
            continue
        spec = run.study and run.study.grids.get(grid)
        effective = rows["min_ess_bulk"].clip(upper=spec.kept_draws if spec else KEPT_DRAWS)
        draws = 1 / (1 / effective + 1 / precisions.upstream)
        for name in ("b_bmsy", "f_fmsy"):
            error = _quantile_error(np.sqrt(rows[f"{name}_variance"]), draws)
            fit = _Fit(run, f"grid {grid}, members", Precision())
            yield fit.found(ESTIMATES, rows, f"{name} of " + rows["member"], rows[name], error=error)


def _lengths(run: StoredRun, precisions: Precisions) -> Iterator[pd.DataFrame]:
    rows = run.table("lbspr")
    if len(rows):
        for name in ("SPR", "F_M", "SL50", "SL95"):
            fit = _Fit(run, "LBSPR", Precision())
            yield fit.found(ESTIMATES, rows, f"{name}, " + rows["fleet"], rows[name], stored=_OPTIMISER * rows[name])
    if "trend" in run:
        fit = _Fit(run, "trend", precisions.of_trend())
        yield fit.medians(ESTIMATES, run.table("trend"), "level")
        yield fit.medians(ESTIMATES, run.table("trend_estimates"), run.table("trend_estimates")["quantity"])


def _may_read_assessment(run: StoredRun, procedure: str) -> bool:
    """Say whether a procedure's limit rests on the assessment. Without the study's settings, it is taken to."""
    if not run.study:
        return True
    estimator = run.study.procedures[procedure].estimator
    return bool(estimator and estimator.truth)


def _procedure(run: StoredRun, name: str, worst: Precision, posteriors: list[_Fit]) -> Iterator[pd.DataFrame]:
    limit = run.rows("procedure_limits", procedure=name)
    tuning = run.rows("procedure_tuning", procedure=name)
    scores = run.rows("procedure_performance", procedure=name)
    evaluation = run.study and run.study.evaluation
    replicates = evaluation.replicates if evaluation else _REPLICATES
    fit = _Fit(run, f"procedure {name}", Precision(replicates, replicates, replicates, worst.overall, worst.freedom))
    error = _OPTIMISER * limit["limit"]
    if _may_read_assessment(run, name) and posteriors:
        error = error + limit["limit"] * np.max([one.catch_error() for one in posteriors])
    if len(tuning):
        # The constant is as uncertain as the range over which its probability is within error of the target. The
        # performance that follows from the constant has no error of its own, and is not judged.
        trials = run.rows("procedure_tuning_trials", procedure=name)
        target = tuning["target"].item()
        trials = trials.sort_values("probability")
        reach = _ERRORS_TRACED * np.sqrt(target * (1 - target) / fit.draws)
        ends = np.interp([target - reach, target + reach], trials["probability"], trials["value"])
        tuned = np.abs(ends - tuning["value"].item()).max() / _ERRORS_TRACED
        yield fit.found(ADVICE, tuning, "tuned " + tuning["constant"], tuning["value"], error=tuned)
        error = error + limit.get("mc_error", np.nan)
    yield fit.found(ADVICE, limit, "catch limit", limit["limit"], year=limit["first_year"], error=error)
    if len(scores):
        scores = scores[scores["statistic"].isin(_PERFORMANCE)]
        draws = np.where(scores["statistic"].isin(_PROBABILITIES), fit.draws, np.nan)
        names = _labels(scores, "statistic", "period", "operating_model")
        stored = np.nan if len(tuning) else scores["mc_error"]
        yield fit.found(ADVICE, scores, names, scores["value"], stored=stored, draws=draws)


def quantities(run: StoredRun) -> pd.DataFrame:
    """Give a row for each result. Only a probability has `draws`, the effective number behind it."""
    precisions = Precisions(run)
    posteriors = list(_posteriors(run))
    parts = [part for fit in posteriors for part in fit.results()]
    if "sr_models" in run:
        parts += _stock_recruit(run, precisions)
    if "grid_members" in run:
        parts += _members(run, precisions)
    parts += _lengths(run, precisions)
    assessments = [fit for fit in posteriors if fit.prefix != "sensitivity_"]
    for name in run.table("procedure_limits").get("procedure", []):
        parts += _procedure(run, name, precisions.worst, assessments)
    found = pd.concat(parts, ignore_index=True).astype({"year": int})
    return found.drop_duplicates(KEYS)
