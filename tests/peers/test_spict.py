"""The objects are made up, in the layout of SPiCT's. Each expectation is from the source of SPiCT 1.3.9."""

import re
from math import exp, log, sqrt
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from r_files import With, save_rds
from support import outside_folder

from kobeflow.errors import InputError
from kobeflow.families.continuous_time.layout import Layout
from kobeflow.loading.checks import check_study
from kobeflow.loading.load import load_study
from kobeflow.peers.r_objects import read_rds
from kobeflow.peers.spict.wide_priors import WIDE_PRIORS, WIDEST_SHAPE
from kobeflow.peers.translating import translate, write_study

YEARS = np.arange(2000.0, 2012)
CATCH = np.linspace(50, 160, 12)
INDEX = np.linspace(1, 0.5, 12) * np.exp(0.1 * np.sin(np.arange(12)))
THREE = {"obsI": (INDEX, 3 * INDEX[::-1], INDEX**2), "timeI": (YEARS + 0.5, YEARS + 0.79, YEARS + 0.125)}
QUARTERS = {"timeC": np.arange(2000, 2012, 0.25), "obsC": np.repeat(CATCH, 4) * np.tile([0.1, 0.4, 0.3, 0.2], 12)}
EFFORT = {"obsI": None, "timeI": None, "obsE": CATCH / INDEX, "timeE": YEARS}
OFF = [0.0, 0, 0]
TIME = np.arange(2000, 2013.1, 0.5)  # SPiCT's steps, at two a year


def inputs(**changes):
    return {"timeC": YEARS, "obsC": CATCH, "timeI": YEARS + 0.5, "obsI": INDEX} | changes


def lognormal(median, log_sd):
    return {"lognormal": pytest.approx({"median": median, "log_sd": log_sd})}


class Translated:
    def __init__(self, file, folder):
        self.translation = translate(file)
        write_study(self.translation, folder, file)
        self.folder = folder
        self.text = (folder / "study.yaml").read_text()
        self.study = yaml.safe_load(self.text)
        self.model = self.study["models"]["base"]
        self.priors = self.model["priors"]
        self.added = self.study["peer"].get("added_priors", [])
        self.projections = self.study["projections"]
        self.differences = " ".join(self.translation.differences)
        self.notices = " ".join(self.translation.notices)

    @property
    def layout(self):
        study = load_study(self.folder / "study.yaml")
        model = study.models["base"]
        return Layout(model, model.select(check_study(study, Path())["base"]))

    def estimate(self, quantity, year=None):
        table = pd.read_csv(self.folder / "peer_estimates.csv")
        rows = table[(table["quantity"] == quantity) & ((table["year"] == year) | (year is None))]
        return rows[["estimate", "lower", "upper"]].to_numpy().ravel()


@pytest.fixture
def translated(tmp_path):
    def of(values):
        folder = tmp_path / f"study{len(list(tmp_path.iterdir()))}"
        return Translated(save_rds(values, folder.with_suffix(".rds")), folder)

    return of


def test_a_raw_list_has_spicts_defaults_written_out(translated):
    found = translated(inputs())
    assert found.model["steps_per_year"] == 16
    assert found.model["reference_points"] == "stochastic"
    assert found.model["shape"] == {"n": 2, "log_sd": WIDEST_SHAPE}
    assert found.priors["sigma_obs_ratio"] == found.priors["sigma_catch_ratio"] == lognormal(1, 2)
    assert not {"sigma_obs", "sigma_catch"} & set(found.priors)
    assert found.added == ["shape", "r", "K", "initial_depletion", "sigma_process", "sigma_f"]
    assert found.priors["K"] == lognormal(WIDE_PRIORS["K"][0] * 160, WIDE_PRIORS["K"][1])
    assert found.projections["start_year"] == 2012
    assert found.projections["process_error"] == "fresh"
    assert load_study(found.folder / "study.yaml").projections.ices.is_standard
    assert not found.differences


def test_a_prior_counts_only_as_spict_counts_it(translated):
    priors = {"logr": [log(0.4), 0.3], "logK": [log(900), 0.5, 0], "logsdb": [-2.0, 0, 1], "logbkfrac": [-1.0, 1, 1, 1]}
    found = translated(inputs(priors=priors | {"logB": [7, 0.1, 1, 2005.01], "logn": [log(1.5), 0.2, 1]}))
    assert found.priors["r"] == lognormal(0.4, 0.3)
    assert found.model["shape"] == {"n": 1.5, "log_sd": 0.2}
    assert found.added == ["K", "initial_depletion", "sigma_process", "sigma_f"]
    assert all(f"does not use priors${name}," in found.notices for name in ("logsdb", "logbkfrac", "logB"))


def test_a_stated_prior_that_is_too_wide_to_sample_is_narrowed_and_a_flat_one_loses_its_median(translated):
    r, r_sd = WIDE_PRIORS["r"]
    priors = {"logK": [0, 100.0], "logr": [log(512 * r), 3 * r_sd], "logn": [log(1.478), 0.6], "logsdb": [-2, 2.0]}
    found = translated(inputs(priors=priors))
    assert found.priors["K"] == translated(inputs()).priors["K"]
    assert found.priors["r"] == lognormal(2 * r, r_sd)  # a ninth of its precision is the stated one's
    assert found.model["shape"] == {"n": 1.478, "log_sd": 0.6}
    assert found.priors["sigma_process"] == lognormal(exp(-2), 2)
    assert found.added == ["r", "K", "initial_depletion", "sigma_f"]
    assert "NARROWED: SPiCT's has a log SD of 100 (priors$logK)" in found.text
    assert "sigma_process" in translated(inputs(**EFFORT)).added  # which has the prior on alpha


def test_a_flat_prior_on_an_sd_is_narrowed_only_if_that_on_its_ratio_is_flat_too(translated):
    flat = [log(0.2), 10, 1]
    priors = {"logsdi": (flat, [-1, 0.5, 1], OFF), "logsdc": flat}
    assert translated(inputs(**THREE, priors=priors)).priors["sigma_catch"] == lognormal(0.2, 10)
    found = translated(inputs(**THREE, priors=priors | {"logalpha": flat, "logbeta": flat}))
    assert found.added[-3:] == ["sigma_catch", "sigma_obs", "sigma_obs_of.Index1"]
    assert found.priors["sigma_obs_of"] == {
        "Index1": lognormal(*WIDE_PRIORS["sigma_obs"]),
        "Index2": lognormal(exp(-1), 0.5),
    }
    assert found.priors["sigma_obs_ratio"] == lognormal(0.2, 10)


def test_a_ratio_that_is_off_keeps_its_hidden_prior_unless_stabilise_is_off_too(translated):
    priors = {"logalpha": OFF, "logbeta": OFF, "logsdc": [log(0.05), 0.2, 1]}
    found = translated(inputs(priors=priors))
    assert found.priors["sigma_obs_ratio"] == found.priors["sigma_catch_ratio"] == lognormal(1, 10)
    assert found.priors["sigma_catch"] == lognormal(0.05, 0.2)
    assert "sigma_obs" in found.added
    bare = translated(inputs(priors=priors, stabilise=0))
    assert not [key for key in bare.priors if key.endswith("ratio")]
    assert "first log F" in bare.differences


def test_priors_and_robust_flags_follow_the_maps_and_not_the_indices(translated):
    priors = {"logsdi": (OFF, [log(0.3), 0.4, 1]), "logq": ([-6, 0.5, 1], OFF)}
    found = translated(inputs(**THREE, mapsdi=[2, 2, 1], mapq=[2, 1, 2], robflagi=[1, 0, 0], priors=priors))
    assert found.model["variance_groups"] == [["Index1", "Index2"]]
    assert found.model["catchability_groups"] == [["Index1", "Index3"]]
    assert found.model["robust_indices"] == ["Index3"]
    assert found.priors["sigma_obs_of"] == {"Index1": lognormal(0.3, 0.4)}
    assert found.priors["q"] == {"Index2": lognormal(exp(-6), 0.5)["lognormal"]}
    assert found.added[-2:] == ["outlier_share", "outlier_excess"]


def test_phases_fix_parameters_and_a_map_does_not(translated):
    # With only phases 1 and 3, SPiCT runs two, and never frees what is in the third.
    phases = {"logn": 3, "logsdc": -1, "logitpp": -1, "logK": -1}
    ini = {"logn": log(1.5), "logsdb": -3.0}
    found = translated(inputs(phases=phases, ini=ini, robflagc=1, map={"logsdb": [np.nan]}))
    assert found.model["shape"] == {"n": 1.5}
    fixed = {key: prior["fixed"] for key, prior in found.priors.items() if "fixed" in prior}
    assert fixed == pytest.approx({"K": 4 * 160, "sigma_catch": 0.2, "outlier_share": 0.05})
    assert "log_sd" in translated(inputs(phases={"logn": 2})).model["shape"]


def test_without_an_index_the_prior_on_alpha_falls_on_the_process_error(translated):
    priors = {"logalpha": [log(2), 1, 1], "logsdb": [log(0.4), 1, 1], "logqf": [log(0.001), 0.5, 1]}
    found = translated(inputs(**EFFORT, priors=priors))
    assert found.priors["sigma_process"] == lognormal(sqrt(0.4 * 0.2 / 2), sqrt(0.5))
    assert found.priors["q"] == {"Effort": lognormal(1000, 0.5)["lognormal"]}
    assert found.layout.is_effort.all()


def test_without_an_index_a_stated_prior_on_the_process_error_is_still_kept(translated):
    found = translated(inputs(**EFFORT, priors={"logalpha": OFF, "logsdb": [log(0.2), 2, 1]}))
    assert "sigma_process" not in found.added
    assert found.priors["sigma_process"] == lognormal(0.2, 1 / sqrt(1 / 2**2 + 1 / 10**2))


def test_the_prior_on_f_fmsy_counts_twice_and_a_checked_prior_goes_by_its_step(translated):
    priors = {"logFFmsy": [0, 0.4, 2004], "logBBmsy": [log(0.8), 0.3, 1, 1999, 33]}
    assert translated(inputs(priors=priors)).model["status_priors"] == [
        {"quantity": "b_bmsy", "year": 2002, "prior": lognormal(0.8, 0.3)},
        {"quantity": "f_fmsy", "year": 2004, "prior": lognormal(1, 0.4 / sqrt(2))},
    ]


def test_regimes_turn_off_the_prior_on_r(translated):
    regime = With(1 + (TIME < 2006), {"levels": ["late", "early"], "class": "factor"})
    found = translated(inputs(dteuler=0.5, MSYregime=regime, priors={"logr": [-1, 0.1, 1]}))
    assert found.model["regime_years"] == [2006]
    assert "r" in found.added
    assert "does not use priors$logr" in found.notices


def test_a_drift_that_was_asked_for_after_check_inp_is_none(translated):
    drifting = translated(inputs(timevaryinggrowth=True, priors={"logpsi": [log(0.1), 1, 1]}))
    assert drifting.model["drift"] == {"autocorrelation": pytest.approx(exp(-0.1))}
    assert "sigma_productivity" in drifting.added  # SPiCT's default has a log SD of 2
    assert "drift" not in translated(inputs(timevaryinggrowth=True, phases={"logmre": -1})).model


def test_values_that_spict_drops_are_dropped_with_their_factors(translated):
    catch = np.where(YEARS == 2003, np.nan, CATCH)
    index = np.where(YEARS == 2001, 0, INDEX)
    found = translated(inputs(obsC=catch, obsI=index, stdevfacC=YEARS - 1999, iuse=[*[True] * 10, False]))
    layout = found.layout
    assert layout.data.catch.periods.start.tolist() == [2000, 2001, 2002, *range(2004, 2012)]
    assert layout.catch_factor.tolist() == [1, 2, 3, *range(5, 13)]
    assert layout.data.indices.year.tolist() == [2000, *range(2002, 2011)]
    assert "gap after that of 2002" in found.differences


def test_a_yearly_catch_among_quarters_runs_until_the_next_as_in_spict(translated):
    mixed = {"timeC": np.append([1998, 1999], QUARTERS["timeC"]), "obsC": np.append([40, 45], QUARTERS["obsC"])}
    found = translated(inputs(**mixed))
    assert found.layout.data.catch.periods.length.tolist() == [1, 1, *[0.25] * 48]
    assert found.model["season"] == "spline"
    assert translated(inputs(**QUARTERS, seasontype=0)).model["season"] == "none"


@pytest.mark.parametrize("decimals", [2, 12])
def test_months_get_steps_that_keep_them_whole(translated, decimals):
    times = np.round(2000 + np.arange(144) / 12, decimals)
    found = translated(inputs(timeC=times, obsC=np.repeat(CATCH, 12)))
    assert found.layout.data.catch.periods.length == pytest.approx(1 / 12)
    assert "24 steps a year, where SPiCT has 16" in found.differences
    assert found.projections["start_year"] == 2012


def test_tenths_of_a_year_are_not_read_as_quarters(translated):
    times = np.repeat([2001, 2002, 2003], 4) + np.tile([0.1, 0.2, 0.3, 0.4], 3)
    assert translated(inputs(timeI=times)).layout.data.indices.decimal_year == pytest.approx(times)


def test_fishing_years_move_every_time_alike(translated):
    found = translated(inputs(timeC=YEARS + 0.25, maninterval=[2013.25, 2014.25]))
    assert found.layout.data.indices.decimal_year == pytest.approx(YEARS + 0.25)
    assert found.projections["start_year"] == 2013
    assert "fishing year" in found.differences


def test_quarters_that_count_from_0_are_moved_to_calendar_years(translated):
    found = translated(inputs(**QUARTERS | {"timeC": QUARTERS["timeC"] - 2000, "timeI": YEARS - 1999.5}))
    calendar = translated(inputs(**QUARTERS))
    assert (found.model, found.projections) == (calendar.model, calendar.projections)
    assert found.layout.data.indices.decimal_year == pytest.approx(YEARS + 0.5)
    assert "2000 is added to each" in found.differences
    assert "fishing year" not in found.differences


def test_an_index_is_fitted_however_far_it_is_from_the_catch(translated):
    times = (YEARS + 0.9999, YEARS - 25, YEARS + 25)
    found = translated(inputs(**THREE | {"timeI": times}, dteuler=1, priors={"logBBmsy": [0, 0.3, 1975]}))
    assert found.layout.years[[0, -1]].tolist() == [1975, 2036]
    assert found.model["status_priors"][0]["year"] == 1975


def test_the_stock_starts_when_spicts_does_or_the_study_says_not(translated):
    found = translated(inputs(timeI=YEARS - 3, nspinup=32))
    assert found.layout.years[0] == 1995
    assert not found.differences
    assert "SPiCT's starts at 1997.5" in translated(inputs(timeI=YEARS - 2.5)).differences


@pytest.mark.parametrize(
    ("changes", "start", "years"),
    [
        ({"timeI": YEARS + 1.2}, 2013, 1),
        ({"maninterval": [2015.0, 2013]}, 2013, 2),
        ({"maninterval": [2011.0, 2014]}, 2012, 1),
        ({"timepredc": 2013, "manstart": 2013, "dtpredc": 3}, 2013, 3),
    ],
)
def test_the_advice_is_for_the_interval_that_spict_would_use(translated, changes, start, years):
    projections = translated(inputs(**changes)).projections
    assert (projections["start_year"], projections["ices"]["years"]) == (start, years)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"simple": 1, "effortmodel": "OU"}, "(?s)simple: .*effortmodel: "),
        ({"efforttype": 2, "sdfsplityear": 2005}, "(?s)efforttype: .*sdfsplityear: "),
        ({"logmcovariate": INDEX, "logmcovariatetime": YEARS}, "logmcovariate: "),
        (QUARTERS | {"seasontype": 3}, "seasontype: "),
        ({"nseasons": 4}, "nseasons: no catch or effort is by quarter"),
        (QUARTERS | {"splineorder": 2}, "splineorder: "),
        ({"priors": {"logm": [5, 1, 1], "BmsyB0": [0.4, 0.1]}}, r"(?s)priors\$BmsyB0: .*priors\$logm: "),
        ({"priors": {"logF": [-1, 1, 2005]}}, r"priors\$logF: "),
        ({"priors": {"logBBmsy": [0, 1, 2005.5]}}, "its time is 2005.5"),
        ({"priors": {"logn": [1, 0.5], "logngamma": [3, 4]}}, "only one prior"),
        ({"phases": {"logr": -1}}, r"phases\$logm: "),
        ({"dteuler": 0.5, "MSYregime": 1 + (np.abs(TIME - 2005.25) < 1.5)}, "cannot return"),
        ({"ffacvec": np.linspace(1, 2, 209)}, "ffacvec: "),
        ({"maninterval": [2012.5, 2013.5]}, "2012.5 to 2013.5"),
        ({"timeC": 2 * YEARS - 2011}, "lasts 2 years"),
        ({"obsC": np.where(YEARS == 2005, 0, CATCH)}, "it is 0 at 2005"),
        ({"stdevfacC": [1.0, 2]}, "should be of one length"),
        (THREE | {"robflagi": 1}, "a flag for each index"),
        ({"obsI": "high"}, "obsI should be a vector of numbers"),
        ({"newoption": 1}, "newoption: kobeflow does not know"),
        ({"newoption": 1, "peer_version": "2.0.0"}, "(?s)newoption: .*SPiCT 2.0.0 is unknown"),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(translated, changes, message):
    with pytest.raises(InputError, match=message):
        translated(inputs(**changes))


def test_an_element_that_a_known_version_does_not_read_is_named(translated):
    found = translated(inputs(stdevfacc=CATCH, priors={"logR": [0.0, 1, 1]}, peer_version="1.3.9"))
    assert "does not read priors$logR." in found.notices
    assert "does not read stdevfacc." in found.notices


def named(**vectors):
    values = [np.atleast_1d(value).astype(float) for value in vectors.values()]
    return With(np.concatenate(values), {"names": np.repeat(list(vectors), list(map(len, values)))})


def fit(given=None, **reported):
    """The stock doubles in each step, F/Fmsy is 1 and 3 by turns, and every SD is 0.1."""
    steps = np.arange(len(TIME))
    values = {"logr": log(0.4), "logrold": 0, "logMSY": log(90), "logMSYd": 5, "logBlBmsy": log(0.7)}
    values |= {"logBBmsy": steps * log(2), "logFFmsy": np.log(1 + 2 * (steps % 2))} | reported
    value = named(**values)
    checked = inputs(dteuler=0.5, time=TIME, indlastobs=24, maninterval=[2012.0, 2013], lastCatchObs=2012)
    return {
        "value": value,
        "sd": np.full(len(value.value), 0.1),
        "par.fixed": named(logK=log(1000), logq=-7),
        "cov.fixed": np.diag([0.01, -1]),
        "par.random": named(logF=-steps, logB=steps * log(2)),
        "diag.cov.random": np.full(2 * len(TIME), 0.01),
        "inp": checked | (given or {}),
        "obj": None,
        "opt": {"convergence": 0},
        "spict.version": "spict_v1.3.9@1a2b3c",
    }


def scenario(catch, log_f_fmsy=0.0, **given):
    interim = {"timeC": np.append(YEARS, 2012), "obsC": np.append(CATCH, 150), "maninterval": [2013.0, 2015]}
    return fit(interim | given, logCp=log(catch), logFmFmsy=log_f_fmsy) | {"spict.version": None}


def test_stored_estimates_are_on_our_definitions_and_at_our_moments(translated):
    found = translated(fit())
    interval = np.exp([0, -0.196, 0.196])
    assert found.study["peer"]["version"] == "1.3.9"
    for quantity, value in {"K": 1000, "r": 0.4, "MSY": 90, "b_bmsy_end": 0.7}.items():
        assert found.estimate(quantity) == pytest.approx(value * interval, rel=1e-4)
    assert found.estimate("biomass", 2002) == pytest.approx(16 * interval, rel=1e-4)
    assert found.estimate("depletion", 2002)[0] == pytest.approx(0.016)
    assert found.estimate("f_fmsy")[::3] == pytest.approx([2] * 12)
    assert np.isnan(found.estimate("q")[1:]).all()
    assert found.priors == translated(inputs()).priors


def test_the_reference_points_are_of_the_regime_in_which_the_data_end(translated):
    regime = 1 + (TIME < 2006)
    found = translated(fit({"MSYregime": regime, "ir": regime}, logMSY=np.log([30, 90]), logr=np.log([0.1, 0.3])))
    assert [found.estimate(quantity)[0] for quantity in ("MSY", "r")] == pytest.approx([30, 0.1])


def test_a_fit_that_failed_is_said_to_have(translated):
    found = translated(fit(logMSY=np.nan) | {"opt": {"convergence": 1}})
    assert "did not converge" in found.notices
    assert not load_study(found.folder / "study.yaml").peer.converged
    assert "converged" not in translated(fit()).study["peer"]
    assert not len(found.estimate("MSY"))


@pytest.mark.parametrize("damage", [{"indlastobs": np.inf}, {"indlastobs": 0}, {"ir": TIME * np.nan}])
def test_a_damaged_fit_is_refused_by_the_elements_name(translated, damage):
    with pytest.raises(InputError, match=rf"inp\${next(iter(damage))} should"):
        translated(fit(damage))


def test_a_fit_without_scenarios_is_told_how_to_have_its_advice_compared(translated):
    assert 'run fit <- manage(fit, "ices")' in translated(fit()).notices


def test_a_fit_from_before_version_1_3_is_translated_without_its_scenarios(translated):
    old = {"maninterval": None, "timepredc": 2012, "manstart": 2013, "dtpredc": 1, "dtpred": 1}
    without_version = {"spict.version": None, "peer_version": "1.3.9", "man": (fit(old), fit(old))}
    found = translated(fit(old | {"priors": {"isdb2gamma": [1e-3, 1e-3, 0]}}) | without_version)
    assert found.estimate("MSY")[0] == pytest.approx(90)
    assert "does not say which version" in found.text
    assert found.projections["start_year"] == 2013
    assert "scenarios of $man are too old" in found.notices
    with pytest.raises(InputError, match=r"priors\$isdb2gamma: "):
        translated(fit(old | {"priors": {"isdb2gamma": [1e-3, 1e-3, 1]}}) | without_version)


def test_scenarios_give_the_rule_the_options_and_the_advice(translated):
    rule = {"manBreakpointB": [0.5, 1 / 3], "manLimitB": 0.2}
    man = {
        "lower": scenario(180, manFractiles={"catch": 0.15, "bbmsy": 0.35}, **rule),
        "advice": scenario(220, manFractiles={"catch": 0.35, "bbmsy": 0.35}, **rule),
        "Fmsy": scenario(300),
        "quota": scenario(250, log_f_fmsy=-0.2),
        "cut": scenario(100, manfacs={"cfac": None, "ffac": 0.75}),
        "later": scenario(90, maninterval=[2014.0, 2015], manFractiles={"catch": 0.1, "bbmsy": 0.35}, **rule),
    }
    found = translated(fit() | {"man": man})
    assert found.projections["ices"] == {
        "catch_fractiles": [0.35, 0.15],
        "b_bmsy_fractile": 0.35,
        "f_fmsy_fractile": 0.5,
        "breakpoints": pytest.approx([1 / 3, 0.5]),
        "limit": 0.2,
        "years": 2,
    }
    assert found.projections["interim_catch"] == [150]
    assert found.projections["catches"] == [125]
    assert found.estimate("ices_advice", 2013)[0] == pytest.approx(110)
    assert "leave out man$cut and man$later" in found.notices


def test_a_rule_that_looks_ahead_and_a_lone_scenario_with_an_assumed_catch_are_refused(translated):
    guarded = scenario(200, manSafeguardB={"limitB": 0.3, "prob": 0.95})
    with pytest.raises(InputError, match=r"man\$safe: .*safeguardB"):
        translated(fit() | {"man": {"safe": guarded}})
    with pytest.raises(InputError, match="a management scenario has assumed"):
        translated(scenario(200))


def test_the_blonde_ray_has_spicts_published_estimates_and_every_element_is_named(tmp_path):
    folder = outside_folder("KOBEFLOW_REFERENCE_DIR") / "assessments/blonde-ray"
    found = Translated(folder / "spict-fit.rds", tmp_path / "ray")
    printed = pd.read_csv(folder / "spict.csv", index_col=0)
    ours = {"sdb": "sigma_process", "sdf": "sigma_f", "sdc": "sigma_catch", "sdi": "sigma_obs"}
    for name in ("K", "r", "MSY", "Bmsy", "Fmsy", "b_bmsy_end", "f_fmsy_end", *ours):
        assert found.estimate(ours.get(name, name)) == pytest.approx(printed.loc[name].to_numpy(), rel=1e-3)
    inp = read_rds(folder / "spict-fit.rds")["inp"]
    words = {word.rstrip(".") for word in re.findall(r"[\w.]+", found.text)}
    assert not {*inp, *inp["priors"]} - words


def test_the_manual_has_the_added_priors():
    manual = (Path(__file__).parents[2] / "docs/from-spict.md").read_text()
    for key, (median, log_sd) in WIDE_PRIORS.items():
        assert re.search(rf"\| `{key}` \|[^|]*\| {median:g}( times[^|]*)? \| {log_sd:g} \|", manual), key
    assert f"| `logn` | 2 | {WIDEST_SHAPE:g}," in manual


def test_the_advice_rests_on_one_fit_and_the_study_says_what_more_would_cost(translated):
    found = translated(inputs())
    assert found.projections["more_draws"] == 1
    assert "another whole fit" in found.text
