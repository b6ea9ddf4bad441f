"""The structure of SPiCT's model: its steps, season, regimes, shared parameters and robust errors."""

import math

import numpy as np

from kobeflow.base.arrays import Array
from kobeflow.peers.elements import Elements, Malformed
from kobeflow.peers.spict.observations import CLOSE, EFFORT, Observations, is_whole, year_of
from kobeflow.peers.spict.parameters import Parameters
from kobeflow.peers.spict.unused import AS_HERE, NOT_IN_THE_MODEL
from kobeflow.peers.translation import Translation

_MOST_A_YEAR = 48
_MOST_STEPS = 2500
_QUARTERS = 4


def translate(inp: Elements, observations: Observations, parameters: Parameters, translation: Translation) -> None:
    """Write the model's keys, apart from its priors."""
    _refuse_other_models(inp, observations, translation)
    translation.set_in_model("family", "continuous_time", "SPiCT's model")
    if at_year_start := [index.name for index in observations.indices if not (np.round(index.time, 9) % 1).any()]:
        comment = "timeI is in whole years, which SPiCT takes for 1 January. A yearly CPUE belongs at 0.5"
        translation.set_in_model("index_timing", dict.fromkeys(at_year_start, 0), comment)
    if observations.effort:
        translation.set_in_model("auxiliary", [{"series": EFFORT}], "obsE")
    _outside_the_catch(observations, translation)
    per_year = _steps(inp, observations, translation)
    _start(inp, observations, per_year, translation)
    _season(inp, observations, parameters, per_year, translation)
    _regimes(inp, observations, translation)
    _errors(inp, observations, translation)
    msytype = inp.text("msytype", "s")
    if msytype not in ("s", "d"):
        raise Malformed(f'{inp.full_name("msytype")} should be "s" or "d"')
    kind = "stochastic" if msytype == "s" else "deterministic"
    translation.set_in_model("reference_points", kind, f'msytype = "{msytype}"')


def _refuse_other_models(inp: Elements, observations: Observations, translation: Translation) -> None:
    """Refuse the variants of SPiCT that the family does not have."""
    if inp.number("simple", 0):
        hint = "Set it to 0; or for a catch without error, start a pella_tomlinson study from the tables."
        translation.refuse("simple", f"kobeflow's continuous-time model always has a process for F. {hint}")
    if inp.text("effortmodel", "RW") != "RW":
        translation.refuse("effortmodel", 'kobeflow has only the random walk in F. Set it to "RW".')
    if inp.number("efforttype", 1) != 1:
        translation.refuse("efforttype", "kobeflow's walk in log F has no drift. Set it to 1.")
    if inp.take("sdfsplityear", None) is not None:
        translation.refuse("sdfsplityear", "kobeflow's walk in F has one SD throughout. Set it to NULL.")
    if inp.take("logmcovariate", None) is not None:
        hint = "Set it to NULL. MSYregime and timevaryinggrowth can be translated."
        translation.refuse("logmcovariate", f"kobeflow has no covariate of productivity. {hint}")
    if inp.text("scriptname", "spict") != "spict":
        translation.refuse("scriptname", 'this names a model that is not SPiCT\'s own. Set it to "spict".')
    steps_of_data = round((observations.end - observations.start) / observations.step)
    for name, neutral in (("ffacvec", 1), ("fconvec", 0)):
        if not np.allclose(inp.numbers(name, [])[:steps_of_data], neutral, atol=1e-6):
            translation.refuse(name, "it moves F within the years of the data, which kobeflow cannot. Set it to NULL.")


def _outside_the_catch(observations: Observations, translation: Translation) -> None:
    """Vouch for values before or after the years of catch, for SPiCT fits them however far away they are."""
    years = np.floor(np.round(np.concatenate([series.time for series in observations.series]), 9))
    if years.min() < year_of(observations.catch.time[0]):
        translation.set_in_model("index_before_catch", True, "timeI or timeE begins before timeC")
    if years.max() > observations.last_catch_year:
        translation.set_in_model("index_after_catch", True, "timeI or timeE runs on after timeC")


def _steps(inp: Elements, observations: Observations, translation: Translation) -> int:
    """Write SPiCT's number of steps a year, or the nearest that keeps each period whole, and give that number."""
    periods = [observations.catch, *filter(None, [observations.effort])]
    finest = math.lcm(*(int(count) for series in periods for count in series.per_year))
    n_years = math.floor(observations.end) - observations.start_year + 1
    most = min(_MOST_A_YEAR, _MOST_STEPS // n_years)
    stated = 1 / observations.step
    per_year = finest * max(1, min(math.ceil(stated / finest - CLOSE), most // finest))
    comment = f"dteuler = 1/{stated:.4g}"
    if per_year > 2 * _QUARTERS:
        comment += ". Fewer steps fit much faster"
    translation.set_in_model("steps_per_year", per_year, comment)
    if abs(per_year - stated) > CLOSE:
        why = "kobeflow takes no more" if per_year < stated else "each year and period must hold whole steps"
        translation.differences.append(f"There are {per_year} steps a year, where SPiCT has {stated:.4g}, for {why}.")
    if inp.text("eulertype", "hard") == "hard":
        inp.leave(AS_HERE, "eulertype")
    else:
        translation.differences.append(
            "Each index is taken at the nearest step, where SPiCT's soft eulertype adds a step at the index's own time."
        )
    return per_year


def _start(inp: Elements, observations: Observations, per_year: int, translation: Translation) -> None:
    """Write the spin-up, and say so if SPiCT's stock starts at another moment than ours."""
    comment = "nspinup times dteuler, in whole years"
    translation.set_in_model("spin_up_years", observations.spin_up_years, comment)
    inp.leave("For the moment at which the stock starts, which is dealt with above", "start.in.first.data.point")
    if observations.starts_with_ours:
        return
    sentence = (
        f"The stock starts as {observations.start_year} does, and the prior on its initial depletion is for that "
        f"moment. SPiCT's starts at {observations.as_in_r(observations.start)}"
    )
    if not is_whole(observations.start * per_year):
        sentence += ", so its steps also fall between ours"
    translation.differences.append(f"{sentence}.")


def _season(
    inp: Elements, observations: Observations, parameters: Parameters, per_year: int, translation: Translation
) -> None:
    by_quarter = observations.shortest_dtc < 1 / _QUARTERS + CLOSE
    n_seasons = inp.number("nseasons", _QUARTERS if by_quarter else 1)
    kind = inp.number("seasontype", 1)
    order = inp.number("splineorder", 3)
    has_spline = n_seasons > 1 and kind == 1
    if has_spline and parameters.is_fixed("logphi"):
        has_spline = False
        if parameters.values("logphi", int(n_seasons) - 1).any():
            translation.refuse("phases$logphi", "kobeflow cannot hold a seasonal pattern fixed. Estimate it.")
    if n_seasons > 1 and kind not in (0, 1):
        translation.refuse("seasontype", "kobeflow's season is the same in every year. Set it to 1, or to 0 for none.")
    if has_spline and (n_seasons != _QUARTERS or order != 3):
        hint = "Set them to 4 and 3, or set nseasons to 1 for no season."
        translation.refuse("nseasons and splineorder", f"kobeflow's season is a quadratic spline by quarter. {hint}")
    periods = filter(None, [observations.catch, observations.effort])
    if has_spline and min(series.length.min() for series in periods) > 1 / _QUARTERS + CLOSE:
        reason = "no catch or effort is by quarter or finer, so a season cannot be estimated."
        translation.refuse("nseasons", f"{reason} Set it to 1.")
    if not has_spline:
        translation.set_in_model("season", "none", "nseasons, seasontype")
        inp.leave(NOT_IN_THE_MODEL, "splineorder")
        return
    translation.set_in_model("season", "spline", "nseasons = 4, seasontype = 1, splineorder = 3")
    translation.differences.append("The season's coefficients have wide normal priors, where SPiCT's are flat.")
    if per_year == _QUARTERS:
        translation.differences.append("Each step takes the seasonal spline at its middle, and SPiCT's at its start.")


def _regime_by_step(inp: Elements) -> Array:
    regime = inp.take("MSYregime", np.ones(1))
    if isinstance(regime, list | dict):
        raise Malformed(f"{inp.full_name('MSYregime')} should be a factor")
    return np.ravel(np.asarray(regime))


def _regimes(inp: Elements, observations: Observations, translation: Translation) -> None:
    """Write the years in which `MSYregime` changes. It has a value for each of SPiCT's steps."""
    regime = _regime_by_step(inp)
    changes = np.flatnonzero(regime[1:] != regime[:-1]) + 1
    if not len(changes):
        inp.leave(AS_HERE, "MSYregime")
        return
    times = np.array([observations.time_of_step(step) for step in changes.tolist()])
    years = np.round(times).astype(int)
    off_by = np.abs(times - years).max()
    if len(set(regime)) <= len(changes):
        translation.refuse("MSYregime", "a regime cannot return in kobeflow. Give each span of years its own level.")
    elif off_by > observations.step + CLOSE or off_by > 1 / _QUARTERS + CLOSE:
        translation.refuse("MSYregime", "in kobeflow a regime begins with a year. Move each change to a year's start.")
    elif years[0] <= year_of(observations.catch.time[0]) or years[-1] > observations.last_catch_year:
        translation.refuse("MSYregime", "each regime needs some years of catch. Join any that has none to the next.")
    elif off_by > CLOSE:
        translation.differences.append("Each regime begins with a year, which is within one step of SPiCT's change.")
    translation.set_in_model("regime_years", years, "MSYregime")


def _errors(inp: Elements, observations: Observations, translation: Translation) -> None:
    """Write which indices share a q or an SD, and which series may have outliers."""
    if len(observations.indices) > 1:
        for key, groups, comment in (
            ("catchability_groups", observations.q_groups, "mapq"),
            ("variance_groups", observations.sd_groups, "mapsdi, onesdi, onealpha"),
        ):
            translation.set_in_model(key, [group for group in groups if len(group) > 1], comment)
    else:
        inp.leave("For several indices", "mapq", "mapsdi", "onesdi", "onealpha")
    translation.set_in_model("robust_catch", inp.number("robflagc", 0) == 1, "robflagc")
    translation.set_in_model("robust_indices", _robust_series(inp, observations), "robflagi, robflage")


def _robust_series(inp: Elements, observations: Observations) -> list[str]:
    """Name the indices and effort that may have outliers. SPiCT looks up `robflagi` by `sdi`, and not by index."""
    groups = observations.sd_groups
    flags = inp.numbers("robflagi", [])
    if flags.any() and len(flags) < len(groups):
        raise Malformed(f"{inp.full_name('robflagi')} should have a flag for each index")
    names = [name for group, flag in zip(groups, flags, strict=False) if flag == 1 for name in group]
    if inp.number("robflage", 0) == 1 and observations.effort:
        names.append(EFFORT)
    return names


def has_outliers(inp: Elements, observations: Observations) -> bool:
    """Say whether any series has robust errors."""
    return inp.number("robflagc", 0) == 1 or bool(_robust_series(inp, observations))


def has_regimes(inp: Elements) -> bool:
    """Say whether there is more than one regime of productivity."""
    return len(set(_regime_by_step(inp))) > 1
