"""JABBA's production curve, its errors in the catch and the process, and its priors."""

from itertools import groupby
from typing import Any

import numpy as np

from kobeflow.peers.elements import Malformed
from kobeflow.peers.jabba.source import Source
from kobeflow.peers.translation import Translation
from kobeflow.population.production import bmsy_k

_NAMED_SHAPES = {2: "schaefer", 1.001: "fox"}
_ESTIMATED_SHAPE = 4  # the model.id of Pella_m
_STATUS_QUANTITIES = {0: "depletion", 1: "b_bmsy", 2: "f_fmsy"}
_PENALTIES = ("pen.P", "pen.bk", "proc.pen", "K.pen", "obs.pen")
_NO_BOUNDS = (1e-6, 1e6)  # in place of 0 and infinity


def _lognormal(median: float, log_sd: float) -> dict[str, Any]:
    return {"lognormal": {"median": median, "log_sd": log_sd}}


def estimates_shape(source: Source) -> bool:
    """Say whether the shape has a prior, and is not fixed."""
    return source.settings.number("model.id") == _ESTIMATED_SHAPE


def production(source: Source, translation: Translation) -> None:
    """Write the shape of the curve, and the stock below which production falls."""
    m = source.jags.number("mu.m")
    if not 0 < m < np.inf or m == 1:
        raise Malformed(f"{source.jags.full_name('mu.m')} should be above 0, and not 1")
    shape: Any = {"bmsy_k": round(float(bmsy_k(m)), 6)}
    comment = f"model.type and BmsyK, from which JABBA takes m = {m:g}"
    if estimates_shape(source):
        shape["log_sd"] = source.jags.number("m.CV")
        comment += "; and shape.CV"
    else:
        shape = _NAMED_SHAPES.get(round(m, 6), shape)
    translation.set_in_model("shape", shape, comment)

    limit = source.jags.number("Plim")
    slope = source.jags.number("slope.HS")
    if limit <= 0:
        source.jags.leave("Plim is 0, so production has no limit", "Plim", "slope.HS")
        return
    if not np.isclose(slope * limit, 1):
        translation.refuse("slope.HS", "it is not 1 / Plim. Set Plim in build_jabba, and not afterwards.")
    if limit >= bmsy_k(m):
        why = f"it is not below Bmsy/K, {bmsy_k(m):.3g}, so JABBA's MSY is not that of its own curve."
        translation.refuse("Plim", f"{why} Lower it.")
    translation.set_in_model("production_limit", limit, "Plim")
    translation.differences.append("The projections keep the fall in production below Plim, which fw_jabba ignores.")


def catch_error(source: Source, translation: Translation) -> None:
    """Write the error in the catch. JABBA takes `catch.cv` for a log SD."""
    kind = source.settings.text("catch.error", "random")
    has_error = source.is_on("add.catch.CV")
    if kind == "fdev" or (has_error and kind not in ("random", "under")):
        translation.refuse("catch.error", f"kobeflow has no counterpart to '{kind}'. Use 'random' or 'under'.")
    if not has_error:
        source.jags.leave("The catch has no error", "CV.C")
        translation.set_in_model("catch_error", "none", "add.catch.CV = FALSE")
        return
    log_sd = source.jags.numbers("CV.C", count=len(source.years))
    if not (log_sd > 0).all():
        translation.refuse("catch.cv", "it must be above 0 in every year. For no error, set add.catch.CV = FALSE.")
    values, counts = np.unique(log_sd, return_counts=True)
    usual = values[counts.argmax()]
    periods = []
    for value, run in groupby(zip(source.years, log_sd, strict=True), key=lambda pair: pair[1]):
        years = [year for year, _ in run]
        if value != usual:
            periods.append({"years": [years[0], years[-1]], "log_sd": value})
    translation.set_in_model("catch_error.log_sd", usual, "add.catch.CV = TRUE, and catch.cv")
    if periods:
        translation.set_in_model("catch_error.periods", periods, "catch.cv in the other years")
    translation.set_in_model("catch_error.under_reported", kind == "under", f'catch.error = "{kind}"')


def estimates_process_error(source: Source) -> bool:
    """Say whether the SD of the process error has a prior, and is not fixed."""
    return source.is_on("sigma.proc")


def process_error(source: Source, translation: Translation) -> None:
    """Write the process error, and the soft bounds on it and on the stock."""
    jags = source.jags
    if source.is_on("proc.dyn", default=False):
        translation.refuse("proc.dyn", "kobeflow's process error does not grow as the stock falls. Set it to FALSE.")
    source.settings.leave("Switched off", "proc.dyn")
    first = source.years[0] + jags.whole_number("stI") - 1
    translation.set_in_model("process_error_from", first, "proc.dev.all")
    if first > source.years[0]:
        translation.differences.append(f"Before {first} there is no process error here, and an SD of 0.01 in JABBA.")
    if first > source.years[-1] - 2:
        translation.refuse("proc.dev.all", "it leaves process error in under three years. Set it to TRUE.")

    translation.set_in_model("soft_bounds.depletion", np.clip(jags.numbers("P_bound", count=2), *_NO_BOUNDS), "P_bound")
    if estimates_process_error(source):
        shape, rate = jags.numbers("igamma", count=2)
        prior = {"inverse_gamma": {"shape": shape, "scale": rate}}
        translation.set_in_model("priors.process_variance", prior, "sigma.proc = TRUE, and igamma")
        bound = min(jags.number("sigmaproc_bound"), _NO_BOUNDS[1])
        translation.set_in_model("soft_bounds.sigma_process", bound, "sigmaproc_bound")
        jags.leave("The process error is estimated", "sigma.fixed")
    else:
        translation.set_in_model("priors.sigma_process", {"fixed": jags.number("sigma.fixed")}, "sigma.proc")
        jags.leave("The process error is fixed", "igamma", "sigmaproc_bound")

    for name in _PENALTIES:
        if jags.numbers(name, 0).any():
            translation.refuse(jags.full_name(name), "it is not 0, as build_jabba leaves it. Build the inputs again.")
    jags.leave("The zeros by which JAGS applies a penalty", *_PENALTIES)


def priors(source: Source, translation: Translation) -> None:
    """Write the priors on r, K and the first depletion. JABBA has already turned any range or CV into these numbers."""
    for name in ("r", "K"):
        median, log_sd = source.jags.numbers(f"{name}.pr", count=2)
        if not (0 < median < np.inf and 0 < log_sd < np.inf):
            raise Malformed(f"{source.jags.full_name(name)}.pr, from {name}.prior, should be two numbers above 0")
        translation.set_in_model(f"priors.{name}", _lognormal(median, log_sd), f"{name}.dist and {name}.prior")
    a, b = source.jags.numbers("psi.pr", count=2)
    is_beta = source.settings.text("psi.dist") == "beta"
    prior = {"beta": {"a": a, "b": b}} if is_beta else _lognormal(a, b)
    translation.set_in_model("priors.initial_depletion", prior, "psi.dist and psi.prior")


def status_priors(source: Source, translation: Translation) -> None:
    """Write `b.prior`, whose CV JABBA takes for a log SD."""
    applies = source.jags.numbers("b.yr", count=len(source.years)) >= 1
    if applies[0]:
        translation.notices.append(f"JABBA ignores a b.prior on the first year, {source.years[0]}. So does the study.")
    years = source.years[1:][applies[1:]]
    if not len(years):
        source.jags.leave("No b.prior applies", "b.yr", "b.pr")
        return
    median, log_sd, _, kind = source.jags.numbers("b.pr", count=4)
    if kind not in _STATUS_QUANTITIES:
        raise Malformed(f"{source.jags.full_name('b.pr')} should end in 0, 1 or 2")
    quantity = _STATUS_QUANTITIES[kind]
    entries = [
        {"quantity": quantity, "year": year, "prior": _lognormal(median, log_sd), "keep_in_peels": True}
        for year in years
    ]
    translation.set_in_model("status_priors", entries, "b.prior, which hindcast_jabba keeps in every peel")
