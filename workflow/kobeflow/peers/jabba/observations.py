"""JABBA's catch and series as tables, and the errors of the series."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from kobeflow.base.wording import counted, listing, year_spans
from kobeflow.data.indices import MAX_LOG_SE, Indices
from kobeflow.loading.checks import most_peels
from kobeflow.peers.jabba import auxiliary
from kobeflow.peers.jabba.series import Series, real_steps, table_of, usable_names
from kobeflow.peers.jabba.source import Source
from kobeflow.peers.translation import Translation

_MISSING_SE = 0.3**2  # JABBA means 0.3, but squares it before it is squared for the variance
_PEELS = 5  # hindcast_jabba's default
_OBS_VARIANCE = {"inverse_gamma": {"shape": 0.001, "scale": 0.001}}
_USUAL_BOUND = 1  # on an extra SD


def catch(source: Source, translation: Translation) -> None:
    """Write the total catch, which is all that JABBA fits."""
    total = source.catch
    unusable = ~(np.isfinite(total) & (total >= 0))
    if unusable.any():
        years = year_spans(source.years[unusable])
        translation.refuse("catch", f"it is missing or negative in {years}. Give every fleet a number in every year.")
    fleets = source.frame("catch")
    comment = "catch"
    if fleets is not None and fleets.shape[1] > 1:
        comment = f"catch: the sum of {listing(fleets.columns)}, as JABBA adds them"
    translation.tables["catch.csv"] = pd.DataFrame({"year": source.years, "catch": total})
    translation.set("data.catch", {"path": "catch.csv"} | real_steps(source.years, [total]), comment)


def series(source: Source, translation: Translation) -> tuple[list[Series], list[Series]]:
    """Write the indices and the auxiliary series with their errors, and give the two."""
    every_index = _indices(source, translation)
    every_other = auxiliary.read(source, [one.name for one in every_index], translation)
    indices = _fitted(every_index, "cpue", source, translation)
    others = _fitted(every_other, "auxiliary", source, translation)
    if every_other:
        auxiliary.describe(source, others, translation)
    _tables(source, indices, others, translation)
    if indices or others:
        translation.set_in_model("catchability", "uniform", "JABBA's prior on each q")
    if indices:
        translation.set_in_model("catchability_groups", _groups((one.q_set, one) for one in indices), "sets.q")
    _extra_variances(source, indices, others, translation)
    _peels(source, indices, others, translation)
    return indices, others


def _indices(source: Source, translation: Translation) -> list[Series]:
    if source.is_on("CatchOnly"):
        why = "With catch alone, JABBA fits a dummy index that carries no information"
        source.tables.leave(why, "cpue", "se")
        source.jags.leave(why, "I", "SE2", "sets.q", "sets.var")
        source.settings.leave(why, "SE.I", "sigma.est")
        return []
    values = source.by_year("I")
    count = values.shape[1]
    variances = source.by_year("SE2", count)
    given = source.frame("cpue")
    if given is None or given.shape != values.shape:
        given = pd.DataFrame(values, columns=[None] * count)
    names = usable_names(given.columns, "Index")
    for old, new in zip(given.columns, names, strict=True):
        if isinstance(old, str) and old != new:
            translation.notices.append(f"The index '{old}' is called '{new}' here.")
    differs = ~np.isclose(given.to_numpy(float), values, equal_nan=True).all(axis=1)
    if differs.any():
        translation.notices.append(
            f"In {year_spans(source.years[differs])}, JABBA fits other index values than those of its table cpue. "
            "It does so in a peel, and where cpue and catch begin in different years. The study has those that it fits."
        )
    error_sets = source.sets("sets.var", count)
    q_sets = source.sets("sets.q", count)
    return [Series(name, values[:, i], variances[:, i], error_sets[i], q_sets[i]) for i, name in enumerate(names)]


def _fitted(series: list[Series], argument: str, source: Source, translation: Translation) -> list[Series]:
    """Give the series that have values, and refuse values that cannot be fitted."""
    for one in series:
        impossible = one.observed & ~(np.isfinite(one.value) & (one.value > 0))
        if impossible.any():
            years = year_spans(source.years[impossible])
            translation.refuse(argument, f"'{one.name}' has no logarithm in {years}. Make it NA there.")
        vague = one.observed & ~(one.variance <= MAX_LOG_SE**2)
        if vague.any():
            years = year_spans(source.years[vague])
            why = f"the error of '{one.name}' in {years} is missing or over {MAX_LOG_SE}, on the log scale."
            translation.refuse(argument, f"{why} Correct it, or make the value NA.")
        if not one.observed.any():
            translation.leave("Series with no values", one.name)
    return [one for one in series if one.observed.any()]


def _tables(source: Source, indices: list[Series], others: list[Series], translation: Translation) -> None:
    """Write the series. The model has one fixed error, so beside auxiliary series the tables hold the whole of it."""
    fixed_sd, has_errors = _fixed_sd(source, indices, translation)
    if others:
        fixed_sd = 0
        has_errors = True
    if indices:
        translation.tables["index.csv"], keys = table_of(indices, source.years, fixed_sd if has_errors else None)
        translation.set("data.index", {"path": "index.csv"} | keys, "cpue and se" if has_errors else "cpue, with no se")
    if others:
        translation.tables["auxiliary.csv"], keys = table_of(others, source.years, fixed_sd)
        translation.set("data.auxiliary", {"path": "auxiliary.csv"} | keys, "auxiliary and auxiliary.se")
    if indices or others:
        included = "the tables' errors include fixed.obsE" + (" and auxiliary.obsE" if others else "")
        translation.set_in_model("fixed_obs_sd", fixed_sd, "fixed.obsE" if fixed_sd else included)


def _fixed_sd(source: Source, indices: list[Series], translation: Translation) -> tuple[float, bool]:
    """Give `fixed.obsE`, and say whether the indices have any other known error.

    The object does not keep it, so it is what the standard errors leave of the variances. It is 0 if that varies.
    """
    has_se = source.is_on("SE.I")
    table = source.frame("se")
    if not indices:
        return 0, False
    values = source.by_year("I")
    observed = ~np.isnan(values)
    se = np.zeros(values.shape)
    if has_se and table is not None and table.shape == values.shape:
        se = table.to_numpy(float)
    if missing := int(np.isnan(se[observed]).sum()):
        translation.notices.append(
            f"The standard error is missing for {counted(missing, 'index value')}. JABBA then uses {_MISSING_SE:g}, "
            "and so does the study."
        )
    rest = (source.by_year("SE2") - np.nan_to_num(se, nan=_MISSING_SE) ** 2)[observed]
    is_constant = np.ptp(rest) < 1e-12 and rest.min() > 1e-12
    if not is_constant:
        return 0, True
    return float(f"{np.sqrt(rest.mean()):.7g}"), has_se


def _groups(members: Iterable[tuple[int, Series]]) -> list[list[str]]:
    """List the names of the series that share a number with another."""
    groups: dict[int, list[str]] = {}
    for number, one in members:
        groups.setdefault(number, []).append(one.name)
    return [names for names in groups.values() if len(names) > 1]


def _extra_variances(source: Source, indices: list[Series], others: list[Series], translation: Translation) -> None:
    of_indices = indices if source.is_on("sigma.est") else []
    of_others = others if others and source.is_on("auxiliary.sigma") else []
    names = [one.name for one in (*of_indices, *of_others)]
    if indices or others:
        is_mixed = 0 < len(names) < len(indices) + len(others)
        comment = "sigma.est and auxiliary.sigma" if others else "sigma.est, which is on only if it is TRUE"
        translation.set_in_model("extra_variance", names if is_mixed else bool(names), comment)
    if not of_indices:
        source.jags.leave("No index has an extra variance", "sets.var", "sigmaobs_bound")
    if not names:
        return
    groups = [group for part in (of_indices, of_others) for group in _groups((one.error_set, one) for one in part)]
    translation.set_in_model("variance_groups", groups, "sets.var and sets.varA" if of_others else "sets.var")
    translation.set_in_model("priors.obs_variance", _OBS_VARIANCE, "tau2, whose prior JABBA does not let one change")
    bound = source.jags.number("sigmaobs_bound") if of_indices else _USUAL_BOUND
    translation.set_in_model("soft_bounds.sigma_obs_add", min(bound, 1e6), "sigmaobs_bound")
    if of_others:
        sentence = f"The extra SD of an auxiliary series has a soft bound of {bound:g} here, and none in JABBA."
        translation.differences.append(sentence)


def _peels(source: Source, indices: list[Series], others: list[Series], translation: Translation) -> None:
    years = [source.years[one.observed] for one in indices]
    years += [source.years[one.observed] - auxiliary.lag(source) for one in others]
    observations = Indices.from_rows([("", year, 1, 0) for some in years for year in some])
    peels = min(_PEELS, most_peels(observations))
    translation.set("retrospective.peels", peels, "peels of hindcast_jabba: 5, as far as the series allow")
