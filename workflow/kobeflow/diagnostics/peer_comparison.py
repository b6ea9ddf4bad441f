"""A peer's estimates beside ours, each with what this run can tell of the gap."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from kobeflow.base.arrays import Array, interval
from kobeflow.data.peer_estimates import PeerEstimate
from kobeflow.diagnostics.peer_reasons import AddedPrior, added_priors_of, mode_of
from kobeflow.management.monte_carlo import MonteCarlo, standard_error
from kobeflow.result import Result
from kobeflow.stored_tables import peer as stored
from kobeflow.stored_tables.catalogue import declared
from kobeflow.study.peer import ADVICE, AT_THE_END, SERIES

CLOSE = 0.25
"""Two estimates agree if they are within this many of our posterior SDs. A prior matters if it moves ours as far."""
CLOSE_ADVICE = 0.1
"""Two catches agree if ours is within this share of the peer's."""
BEYOND_CHANCE = 2
"""A gap is more than chance if it exceeds this many of its Monte Carlo errors."""
FMSY_CATCH = "fmsy_catch"
"""Fmsy times the last stock, which is MSY times B/Bmsy. Advice has no posterior, and this stands in for it."""
_FAIR_SHARE = 0.25  # of a gap, below which it does not count as partly explained
_ROUNDING = 0.005  # the share by which a peer's printed value may miss one that is fixed
_CONSTANT = 1e-6  # a log SD below this is rounding, for series are stored in single precision
_OF_THE_STOCK = ("biomass", "depletion", "b_bmsy")  # the series that are for the start of a year

Row = dict[str, Any]


def _draws(fit: Result, one: PeerEstimate) -> Array | None:
    """Give our draws of what the peer estimated, or None if the fit has no such quantity or year."""
    if one.quantity == FMSY_CATCH:
        return fit.draws("MSY") * fit.draws("b_bmsy_end") if "b_bmsy_end" in fit.scalars else None
    if one.year is None:
        return fit.draws(one.quantity) if one.quantity in fit.scalars else None
    return fit.in_year(one.quantity, one.year) if one.year in fit.years else None


def _log_sd(draws: Array) -> float:
    """Give the SD on the log scale. It is NaN for a quantity that is fixed, or that can be 0."""
    if not (draws > 0).all():
        return math.nan
    sd = float(np.log(draws).std())
    return sd if sd > _CONSTANT else math.nan


def _relative(ours: float, theirs: float) -> float:
    if theirs == 0:
        return 0 if ours == 0 else math.nan
    return ours / theirs - 1


def _theirs(one: PeerEstimate) -> Row:
    year = math.nan if one.year is None else one.year
    limits = {"peer_lower": one.lower, "peer_upper": one.upper}
    return {"quantity": one.quantity, "year": year, "peer": one.estimate, **limits}


def side_by_side(one: PeerEstimate, draws: Array) -> Row:
    """Set one of the peer's estimates beside our draws."""
    ours = interval(draws)
    row = _theirs(one) | ours | {"difference": _relative(ours["median"], one.estimate)}
    sd = _log_sd(draws)
    if math.isnan(sd) or one.estimate == 0:
        return row | {"difference_sds": math.nan}
    gap = math.log(ours["median"] / one.estimate) / sd
    return row | {"difference_sds": gap, "share_below": np.mean(draws < one.estimate)}


def _measured(row: Row, draws: Array, sample: MonteCarlo, with_mode: bool) -> Row:
    """Give the Monte Carlo errors of a row's gap, and the mode if that is wanted."""
    logs = np.log(draws)
    sd = logs.std()
    error = float(standard_error(sample.quantiles(logs, 0.5)))
    found = {"difference_mc_error": error * (1 + row["difference"]), "difference_sds_mc_error": error / sd}
    if with_mode:
        mode, mode_error = mode_of(logs, sample)
        skew = math.log(row["median"]) - mode
        found |= {"mode": math.exp(mode), "skew_sds": skew / sd, "skew_sds_mc_error": mode_error / sd}
    return found


def _accounted(row: Row, priors: list[Row]) -> Row:
    """Give the part of a gap that is owed to the added priors, and what those and skew leave of it."""
    parts = [prior["part_sds"] for prior in priors if not math.isnan(prior["part_sds"])]
    left = row["difference_sds"] - row.get("skew_sds", 0) - sum(parts)
    return {"priors_sds": sum(parts) if parts else math.nan, "left_sds": left}


def verdict_on(row: Mapping[str, Any]) -> str:
    """Judge a gap, from its row of the table."""
    gap = row["difference_sds"]
    if math.isnan(gap):
        return stored.AGREES if abs(row["difference"]) <= _ROUNDING else stored.DIFFERS
    if abs(gap) <= CLOSE:
        return stored.AGREES
    if abs(gap) <= BEYOND_CHANCE * row["difference_sds_mc_error"]:
        return stored.CHANCE
    skew = row.get("skew_sds", 0)
    is_skewed = abs(skew) > BEYOND_CHANCE * row.get("skew_sds_mc_error", 0)
    priors = 0 if math.isnan(row["priors_sds"]) else row["priors_sds"]
    left = abs(row["left_sds"])
    if left <= CLOSE and abs(priors) > (abs(skew) if is_skewed else 0):
        return stored.PRIOR
    if left <= CLOSE and is_skewed:
        return stored.SKEW
    is_measured = is_skewed or priors != 0
    if is_measured and left <= (1 - _FAIR_SHARE) * abs(gap):
        return stored.PARTLY
    return stored.UNEXPLAINED


def _prior_rows(quantity: str, draws: Array, added: Mapping[str, list[AddedPrior]]) -> list[Row]:
    """Give the effect of each key's priors. Of several parameters, the shift is the largest, and the parts add up."""
    sd = _log_sd(draws)
    rows = []
    for key, priors in added.items():
        shift = max((prior.log_shift(draws) for prior in priors), key=abs, default=math.nan)
        part = sum(prior.log_part(draws) for prior in priors) if priors else math.nan
        effects = {"shift": math.expm1(shift), "shift_sds": shift / sd, "part_sds": part / sd}
        rows.append({"setting": key, "quantity": quantity} | effects)
    return rows


def _advice_row(one: PeerEstimate, advice: pd.DataFrame | None) -> Row:
    """Compare the catches of the ICES rule, if ours is for the same year. Both are of the catch that was fitted."""
    rows = [] if advice is None else advice[advice["goal"] == "ices"].to_dict("records")
    ours = next((row for row in rows if one.year in (None, row["year"])), None)
    if ours is None:
        return _theirs(one) | {"verdict": stored.NOT_COMPARED}
    difference = _relative(ours["catch"], one.estimate)
    error = ours["mc_error"] / one.estimate if one.estimate else math.nan
    verdict = stored.DIFFERS
    if abs(difference) <= CLOSE_ADVICE:
        verdict = stored.AGREES
    elif abs(difference) <= BEYOND_CHANCE * error:
        verdict = stored.CHANCE
    compared = {"year": ours["year"], "median": ours["catch"], "difference": difference, "difference_mc_error": error}
    return _theirs(one) | compared | {"verdict": verdict}


def _leading(estimates: Sequence[PeerEstimate], years: Array) -> list[PeerEstimate]:
    """Choose the estimates to judge: each series in the last year that both have, and all the rest."""
    series: dict[str, PeerEstimate] = {}
    for one in sorted(estimates, key=lambda one: (one.year in years, one.year or 0)):
        if one.quantity in SERIES:
            series[one.quantity] = one
    others = {one.quantity: one for one in estimates if one.quantity not in (*SERIES, ADVICE)}
    advice = [one for one in estimates if one.quantity == ADVICE]
    chosen = [*others.values(), *(series[name] for name in SERIES if name in series)]
    if advice and {"MSY", "b_bmsy_end"} <= others.keys():
        catch = others["MSY"].estimate * others["b_bmsy_end"].estimate
        chosen.append(replace(others["MSY"], quantity=FMSY_CATCH, estimate=catch, lower=math.nan, upper=math.nan))
    return [*chosen, *advice]


def _last_year(estimates: Sequence[PeerEstimate], ours: int) -> int | None:
    """Give the year in which the peer's series end, if it has any.

    A table whose fishing ends with ours may add the stock at the start of the next year, which takes no more data.
    """
    rows = [(one.quantity, one.year) for one in estimates if one.quantity in SERIES and one.year is not None]
    last = max((year for _, year in rows), default=None)
    last_fished = max((year for quantity, year in rows if quantity not in _OF_THE_STOCK), default=None)
    return ours if (last_fished, last) == (ours, ours + 1) else last


def _table(name: str, rows: list[Row]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=[column for column in declared(name).columns if column != "model"])


def peer_tables(
    fit: Result,
    estimates: Sequence[PeerEstimate],
    gives_modes: bool,
    added_priors: Sequence[str] = (),
    advice: pd.DataFrame | None = None,
) -> dict[str, pd.DataFrame]:
    """Set a peer's estimates beside a fit, and beside its table of `advice`. A table with no rows is left out."""
    sample = MonteCarlo.of(fit)
    parameters = {one.quantity: one.estimate for one in estimates if one.year is None}
    added = {key: added_priors_of(fit, key, parameters) for key in added_priors}
    last_year = _last_year(estimates, int(fit.years[-1]))
    # The study may since have gained years of data, or lost some.
    is_of_another_moment = last_year not in (None, fit.years[-1])
    compared = []
    priors = []
    for one in _leading(estimates, fit.years):
        is_of_the_end = one.year is None and one.quantity in (*AT_THE_END, FMSY_CATCH, ADVICE)
        if is_of_the_end and is_of_another_moment:
            compared.append(_theirs(one) | {"verdict": stored.NOT_COMPARED})
        elif one.quantity == ADVICE:
            compared.append(_advice_row(one, advice))
        elif (draws := _draws(fit, one)) is None:
            compared.append(_theirs(one) | {"verdict": stored.NOT_COMPARED})
        else:
            row = side_by_side(one, draws)
            if not math.isnan(row["difference_sds"]):
                effects = _prior_rows(one.quantity, draws, added)
                priors += effects
                row |= _measured(row, draws, sample, gives_modes)
                row |= _accounted(row, effects)
            compared.append(row | {"verdict": verdict_on(row)})
    compared = [row | {"peer_last_year": last_year or math.nan} for row in compared]

    series = [one for one in estimates if one.quantity in SERIES]
    yearly = []
    for one in sorted(series, key=lambda one: (SERIES.index(one.quantity), one.year)):
        if (draws := _draws(fit, one)) is not None:
            yearly.append(side_by_side(one, draws))
    found = {"peer_comparison": compared, "peer_trajectories": yearly, "peer_priors": priors}
    return {name: _table(name, rows) for name, rows in found.items() if rows}
