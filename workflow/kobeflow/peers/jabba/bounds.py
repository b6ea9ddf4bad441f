"""JABBA's bounds on the catchabilities and on K, which the family lacks, and whether they can change the answer.

JABBA 2.3.5 fits in units of the mean catch, but leaves these bounds as they were given. So the bound on K is a
multiple of the mean catch, and that on q is on q times the mean catch. Earlier versions take them as given.
"""

import numpy as np

from kobeflow.base.arrays import Array
from kobeflow.base.wording import significant
from kobeflow.peers.jabba import auxiliary
from kobeflow.peers.jabba.series import Series
from kobeflow.peers.jabba.source import Source
from kobeflow.peers.translation import Translation

_DEFAULT_Q_BOUNDS = (1e-30, 1000)
_ON_Q = ("q_bounds", "q1.pr", "qA_bounds")
_FAR = 4  # log SDs, beyond which a prior has no mass that counts
_SOFTNESS = 1.2  # the factor by which a posterior may pass a soft bound
_OUT_OF_REACH = "Bounds that the stock does not reach"


def _reach(stored: Array) -> tuple[float, float]:
    """Give how far a fit's posterior reaches: half as far again as its 95% interval, on the log scale."""
    median, lower, upper = stored
    return median * (lower / median) ** 1.5, median * (upper / median) ** 1.5


def _as_applied(source: Source, bounds: Array, factor: float, stored: Array | None) -> Array:
    """Give bounds in the user's units. `factor` converts them, if JABBA fitted in units of the mean catch."""
    lower, upper = bounds * factor
    # An interval beyond the converted bounds also shows a version that does not scale the catch.
    is_beyond = stored is not None and (stored[1] < lower / _SOFTNESS or stored[2] > upper * _SOFTNESS)
    return bounds if source.is_old or is_beyond else bounds * factor


def _possible_stock(source: Source, years: Array) -> tuple[float, float]:
    """Give the least and the most that the stock could average in some years, from the catch and the prior on K."""
    median, log_sd = source.jags.numbers("K.pr", count=2)
    least = max(np.mean(source.catch[years]) / 2, 0.02 * median * np.exp(-_FAR * log_sd))
    return least, 1.3 * median * np.exp(_FAR * log_sd)


def _typical(series: list[Series]) -> float:
    values = np.concatenate([one.value[one.value > 0] for one in series])
    return float(np.exp(np.log(values).mean())) if len(values) else np.nan


def on_catchability(source: Source, indices: list[Series], others: list[Series], translation: Translation) -> None:
    """Account for `q_bounds`, `q1.prior` and `qA_bounds`."""
    stated = len(translation.differences)
    for number in dict.fromkeys(one.q_set for one in indices):
        members = [one for one in indices if one.q_set == number]
        _on_index(source, number, members, translation)
    for one in others:
        _on_auxiliary(source, one, translation)
    if len(translation.differences) > stated:
        for name in _ON_Q:
            source.jags.take(name, None)
        source.settings.take("q1.dist", None)
        return
    why = _OUT_OF_REACH if indices or others else "There is no catchability"
    source.jags.leave(why, *_ON_Q)
    source.settings.leave(why, "q1.dist")


def _on_index(source: Source, number: int, members: list[Series], translation: Translation) -> None:
    name = members[0].name
    is_first = number == 1 and "q1.pr" in source.jags
    if is_first and source.settings.text("q1.dist") != "range":
        translation.refuse("q1.prior", "kobeflow has no lognormal prior on a catchability. Leave it and q1.dist out.")
        return
    given = source.jags.numbers("q1.pr" if is_first else "q_bounds", count=2)
    stored = source.stored("pars", f"q.{number}" if source.jags.number("nq") > 1 else "q")
    lower, upper = _as_applied(source, given, 1 / source.catch.mean(), stored)
    least, most = _possible_stock(source, np.any([one.observed for one in members], axis=0))
    typical = _typical(members)
    q_least, q_most = (typical / most, typical / least) if stored is None else _reach(stored)
    if not (q_least < lower or q_most > upper):
        return
    if stored is None and np.allclose(given, _DEFAULT_Q_BOUNDS, atol=0):
        floor = significant(typical / upper, 2)
        _held(f"the catchability of {name} keeps the stock above about {floor} in its years", translation)
        return
    bounds = f"{lower:.3g} and {upper:.3g}"
    why = f"JABBA holds the catchability of '{name}' between {bounds}, which can change the answer."
    hint = "kobeflow has no such bounds. Leave out q1.prior, and set q_bounds = c(1e-30, 1e30)."
    translation.refuse("q_bounds or q1.prior", f"{why} {hint}")


def _on_auxiliary(source: Source, series: Series, translation: Translation) -> None:
    """The factor of effort is effort over the harvest rate. That of a status has a prior about 1."""
    lower, upper = source.jags.numbers("qA_bounds", count=2)
    years = np.roll(series.observed, -auxiliary.lag(source)) & (source.catch > 0)
    harvest = source.trajectory("F")
    if source.settings.text("auxiliary.type") != "effort":
        least, most = np.exp(np.array([-_FAR, _FAR]) * source.jags.number("qA.cv", 0))
    elif not years.any():
        return
    elif harvest is None:
        least, most = _typical([series]) * np.array(_possible_stock(source, years)) / source.catch[years].mean()
    else:
        most, least = _typical([series]) / np.array(_reach(np.exp(np.log(harvest[years]).mean(axis=0))))
    if not (least < lower or most > upper):
        return
    if harvest is None and np.allclose((lower, upper), _DEFAULT_Q_BOUNDS, atol=0):
        floor = significant(_typical([series]) / upper, 2)
        _held(f"the factor of {series.name} keeps the harvest rate above about {floor}", translation)
        return
    why = f"JABBA holds the factor of '{series.name}' between {lower:.3g} and {upper:.3g}, which can change the answer."
    translation.refuse("qA_bounds", f"{why} kobeflow has no such bounds. Set them to c(1e-30, 1e30).")


def _held(clause: str, translation: Translation) -> None:
    """State a bound that nobody chose, and that may or may not be reached."""
    consequence = "There is none here, so the two differ if JABBA's fit reaches it."
    translation.differences.append(f"JABBA's default bound on {clause}. {consequence}")


def on_carrying_capacity(source: Source, translation: Translation) -> None:
    """Refuse `K_bounds` if the fit, or else the prior, reaches them."""
    given = source.jags.numbers("K_bounds", count=2)
    stored = source.stored("pars", "K")
    lower, upper = _as_applied(source, given, source.catch.mean(), stored)
    median, log_sd = source.jags.numbers("K.pr", count=2)
    least = max(median * np.exp(-_FAR * log_sd), source.catch.max() / 2)
    most = median * np.exp(_FAR * log_sd)
    if stored is not None:
        least, most = _reach(stored)
    if least < lower or most > upper:
        how = "" if (lower, upper) == tuple(given) else " takes them for multiples of the mean catch, and so"
        why = f"JABBA{how} holds K between {lower:.3g} and {upper:.3g}."
        translation.refuse("K_bounds", f"{why} kobeflow has no such bounds. Leave them out, and narrow K.prior.")
    source.jags.leave(_OUT_OF_REACH, "K_bounds")
