"""The model's priors: SPiCT's own, its fixed parameters, and wide ones where it has none."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import expit

from kobeflow.base.wording import listing
from kobeflow.peers.elements import Elements
from kobeflow.peers.spict.model import has_outliers, has_regimes
from kobeflow.peers.spict.observations import EFFORT, Observations, is_whole, year_of
from kobeflow.peers.spict.parameters import Parameters
from kobeflow.peers.spict.stated_priors import Normal, StatedPriors
from kobeflow.peers.spict.unused import AS_HERE, NOT_IN_THE_MODEL
from kobeflow.peers.spict.wide_priors import OUTLIER_SHARE, WIDE_PRIORS, WIDEST_SHAPE
from kobeflow.peers.translation import Translation
from kobeflow.study.starting_values import three_figures

_HIDDEN_SD = 10  # of each prior that `stabilise` puts on a quantity which has no other
_DEFAULT_SD = 2  # of the priors on the shape and the ratios
_KEPT_WITHIN = 1.5  # A prior of SPiCT's is narrowed only if its log SD is over this many times the added one's.
_ALWAYS_KEPT = 2  # Nor is one that the script states with no more than this log SD, for that is the assessor's choice.
_NEARLY_FIXED = 0.001  # the log SD of a q that SPiCT holds fixed
_ON_A_FIXED_PARAMETER = "Priors on fixed parameters"


def translate(inp: Elements, observations: Observations, parameters: Parameters, translation: Translation) -> None:
    """Write the shape, the priors, and any drift in productivity."""
    stated = StatedPriors(inp, translation)
    writer = _Writer(inp, observations, parameters, stated, translation)
    writer.shape()
    writer.stock()
    writer.process_error()
    writer.catch_errors()
    writer.index_errors()
    writer.catchabilities()
    writer.outliers()
    writer.drift()
    writer.status()
    stated.leave(NOT_IN_THE_MODEL, "mu")
    stated.close()


def _by_key(groups: list[list[str]], values: list[Any]) -> dict[str, Any]:
    """Key what is said of the SD of each group of indices: once if it is the same for all, and otherwise by name."""
    if values[0] is not None and values.count(values[0]) == len(values):
        return {"sigma_obs": values[0]}
    return {f"sigma_obs_of.{group[0]}": value for group, value in zip(groups, values, strict=True) if value is not None}


def _in_words(median: float, log_sd: float) -> str:
    return f"lognormal, with a median of {median:,.10g} and a log SD of {log_sd:g}."


@dataclass(frozen=True)
class _Writer:
    """The priors of one object. Each public method writes those of one part of the model."""

    inp: Elements
    observations: Observations
    parameters: Parameters
    stated: StatedPriors
    translation: Translation

    @property
    def _is_stabilised(self) -> bool:
        return self.inp.number("stabilise", 1) == 1

    def _set(self, key: str, value: Any, comment: str) -> None:
        self.translation.set_in_model(f"priors.{key}", value, comment)

    def _wide(self, key: str) -> tuple[float, float]:
        """Give the median and the log SD of the widest prior that can be sampled."""
        if key == "shape":
            return 2, WIDEST_SHAPE
        median, log_sd = WIDE_PRIORS["sigma_obs" if key.startswith("sigma_obs_of.") else key]
        if key == "K":
            catch = self.observations.catch
            years = year_of(catch.time)
            median = three_figures(median * np.bincount(years - years[0], catch.value).max())
        return median, log_sd

    def _add(self, key: str, name: str) -> None:
        """Write a wide prior, where SPiCT has none on the quantity that it calls `name`."""
        median, log_sd = self._wide(key)
        self._set(key, {"lognormal": {"median": median, "log_sd": log_sd}}, f"ADDED: SPiCT has no prior on {name}")
        self.translation.added_priors[key] = _in_words(median, log_sd)

    def _narrowed(self, key: str, prior: Normal) -> Normal:
        """Give a prior of SPiCT's as it is, unless it is too wide to sample.

        The result is then its product with a normal about the added prior's median, which is just narrow enough. So
        the flatter it is, the less its own median counts.
        """
        median, log_sd = self._wide(key)
        if prior.sd <= _KEPT_WITHIN * log_sd:
            return prior
        weight = (log_sd / prior.sd) ** 2
        median = three_figures(math.exp(weight * prior.mean + (1 - weight) * math.log(median)))
        theirs = f"SPiCT's has a log SD of {prior.sd:.3g}" if math.isfinite(prior.sd) else "SPiCT's is off"
        self.translation.added_priors[key] = f"{_in_words(median, log_sd)} {theirs}."
        return Normal(math.log(median), log_sd, f"NARROWED: {theirs} ({prior.source})")

    def _fix(self, key: str, name: str) -> bool:
        """Write a parameter's value if SPiCT holds it fixed, and say whether it does."""
        if not self.parameters.is_fixed(name):
            return False
        self._set(key, {"fixed": math.exp(self.parameters.value(name))}, f"ini${name}, fixed by phases")
        self.stated.leave(_ON_A_FIXED_PARAMETER, name)
        return True

    def _write(self, key: str, name: str, is_needed: bool = True) -> None:
        """Write a parameter's fixed value or its prior. If one `is_needed`, narrow it or add it."""
        if self._fix(key, name):
            return
        if prior := self.stated.on(name):
            is_chosen = prior.sd <= _ALWAYS_KEPT and name != "logsdm"  # which SPiCT turns on by itself
            if is_needed and not is_chosen:
                prior = self._narrowed(key, prior)
            self._set(key, prior.lognormal, prior.source)
        elif is_needed:
            self._add(key, name)

    def _ratio(self, name: str) -> tuple[Normal | None, bool]:
        """Give the prior that counts on a ratio of SDs, and say whether it is narrow enough to stand alone."""
        if prior := self.stated.on(name):
            return prior, prior.sd <= _KEPT_WITHIN * _DEFAULT_SD
        hidden = Normal(0, _HIDDEN_SD, f"priors${name} is off, so stabilise = 1 puts this in its place")
        return hidden if self._is_stabilised else None, False

    def shape(self) -> None:
        """Write the production curve."""
        translation = self.translation
        if self.parameters.is_fixed("logn"):
            translation.set_in_model(
                "shape", {"n": math.exp(self.parameters.value("logn"))}, "ini$logn, fixed by phases"
            )
            self.stated.leave(_ON_A_FIXED_PARAMETER, "logn", "logngamma", "BmsyB0")
            return
        if self.stated.on("BmsyB0"):
            hint = "Turn it off, and state priors$logn instead: Bmsy/K is n^(-1/(n-1))."
            translation.refuse("priors$BmsyB0", f"kobeflow has no normal prior on Bmsy/K. {hint}")
        normal = self.stated.on("logn")
        if gamma := self.stated.on("logngamma"):
            self._gamma_on_shape(gamma, normal)
            return
        prior = self._narrowed("shape", normal or Normal(math.log(2), math.inf, "priors$logn"))
        translation.set_in_model("shape", {"n": math.exp(prior.mean), "log_sd": prior.sd}, prior.source)

    def _gamma_on_shape(self, gamma: Normal, normal: Normal | None) -> None:
        """Write the gamma prior on log n, whose two numbers are its shape and rate. SPiCT counts the normal as well."""
        translation = self.translation
        translation.set_in_model("shape", {"log_n_gamma": {"shape": gamma.mean, "rate": gamma.sd}}, gamma.source)
        if normal and normal.sd < _DEFAULT_SD:
            translation.refuse("priors$logn and priors$logngamma", "the shape can have only one prior. Turn one off.")
        elif normal or self._is_stabilised:
            sd = normal.sd if normal else _HIDDEN_SD
            translation.differences.append(
                f"Log n has only its gamma prior. SPiCT multiplies that by a wide normal, whose SD is {sd:g}."
            )

    def stock(self) -> None:
        """Write the priors on r, K and the initial depletion."""
        if has_regimes(self.inp):
            for name in ("logr", "logm"):
                if self.stated.on(name):
                    notice = f"SPiCT does not use priors${name} where there are regimes. It is left out here too."
                    self.translation.notices.append(notice)
            self._add("r", "logr")
        else:
            self._write("r", "logr")
            if self.stated.on("logm"):
                hint = "Turn it off, and state priors$logr and priors$logK instead: m is r K / n^(n/(n-1))."
                self.translation.refuse("priors$logm", f"kobeflow has no prior on MSY. {hint}")
        self._write("K", "logK")
        self._write("initial_depletion", "logbkfrac")
        if self._is_stabilised:
            self.translation.leave(
                "Its priors, whose SD is 10, are kept unless an added one replaces them", "stabilise"
            )
        else:
            self.translation.differences.append(
                "The first log F has a normal prior with an SD of 10, which SPiCT has only under stabilise = 1."
            )

    def process_error(self) -> None:
        """Write the prior on `sdb`. With no index SPiCT holds `sdi` fixed, so the prior on alpha falls on `sdb`."""
        if self.observations.indices or self.parameters.is_fixed("logsdb"):
            self._write("sigma_process", "logsdb")
            return
        own = self.stated.on("logsdb")
        alpha, stands_alone = self._ratio("logalpha")
        if not (alpha and (own or stands_alone)):
            self._write("sigma_process", "logsdb")
            return
        source = "the prior on logalpha, which falls on sdb where there is no index"
        prior = Normal(self.parameters.value("logsdi") - alpha.mean, alpha.sd, source)
        if own:
            prior = own.times(prior)
        if not (own and own.sd <= _ALWAYS_KEPT):
            prior = self._narrowed("sigma_process", prior)
        self._set("sigma_process", prior.lognormal, prior.source)

    def catch_errors(self) -> None:
        """Write the priors on the SDs of F, of the catch and of any effort."""
        beta, stands_alone = self._ratio("logbeta")
        self._write("sigma_f", "logsdf")
        self._write("sigma_catch", "logsdc", is_needed=not stands_alone)
        if beta:
            self._set("sigma_catch_ratio", beta.lognormal, beta.source)
        if self.observations.effort:
            self._write("sigma_effort", "logsde")
        else:
            self.stated.leave(NOT_IN_THE_MODEL, "logsde", "logqf")

    def index_errors(self) -> None:
        """Write the priors on the indices' SDs."""
        groups = self.observations.sd_groups
        if not groups:
            self.stated.leave(NOT_IN_THE_MODEL, "logsdi", "logq")
            if self.parameters.is_fixed("logsdb"):
                self.stated.leave(_ON_A_FIXED_PARAMETER, "logalpha")
            return
        alpha, stands_alone = self._ratio("logalpha")
        if self.parameters.is_fixed("logsdi"):
            self.stated.leave(_ON_A_FIXED_PARAMETER, "logsdi")
            for key, value in _by_key(groups, self.parameters.values("logsdi", len(groups)).tolist()).items():
                self._set(key, {"fixed": math.exp(value)}, "ini$logsdi, fixed by phases")
        else:
            own = self.stated.on_each("logsdi", len(groups))
            if not (all(own) or stands_alone):
                self._add("sigma_obs", "logsdi")
            alike = [prior and replace(prior, source="priors$logsdi") for prior in own]
            for key, prior in _by_key(groups, alike).items():
                written = prior if stands_alone else self._narrowed(key, prior)
                self._set(key, written.lognormal, written.source)
        if alpha:
            self._set("sigma_obs_ratio", alpha.lognormal, alpha.source)

    def catchabilities(self) -> None:
        """Write any priors on q. Without one, log q is flat in both programs. The effort's q is 1 over `qf`."""
        groups = self.observations.q_groups
        for group, prior in zip(groups, self._on_q("logq", len(groups)), strict=True):
            if prior:
                self._set(f"q.{group[0]}", prior.moments, prior.source)
        if self.observations.effort and (prior := self._on_q("logqf", 1)[0]):
            self._set(f"q.{EFFORT}", replace(prior, mean=-prior.mean).moments, f"{prior.source}, for q is 1/qf")

    def _on_q(self, name: str, count: int) -> list[Normal | None]:
        if not (count and self.parameters.is_fixed(name)):
            return self.stated.on_each(name, count)
        self.stated.leave(_ON_A_FIXED_PARAMETER, name)
        self.translation.differences.append(f"SPiCT holds {name} fixed. Here it has an SD of {_NEARLY_FIXED:g}.")
        source = f"ini${name}, fixed by phases"
        return [Normal(value, _NEARLY_FIXED, source) for value in self.parameters.values(name, count)]

    def outliers(self) -> None:
        """Write the priors of any robust errors. SPiCT's `pp` is the share that are not outliers."""
        if not has_outliers(self.inp, self.observations):
            return
        if self.parameters.is_fixed("logitpp"):
            share = expit(-self.parameters.value("logitpp"))
            self._set("outlier_share", {"fixed": share}, "1 - pp, from ini$logitpp, fixed by phases")
        else:
            self._set("outlier_share", {"beta": OUTLIER_SHARE}, "ADDED: SPiCT has no prior on logitpp")
            self.translation.added_priors["outlier_share"] = "beta, with shapes of {a} and {b}.".format(**OUTLIER_SHARE)
        if not self._fix("outlier_excess", "logp1robfac"):
            self._add("outlier_excess", "logp1robfac")

    def drift(self) -> None:
        """Write a drift in productivity. If `check.inp` ran before that was asked for, it has fixed the drift at 0."""
        translation = self.translation
        is_asked_for = self.inp.number("timevaryinggrowth", False)
        if not is_asked_for or self.parameters.is_fixed("logmre"):
            self.stated.leave(NOT_IN_THE_MODEL, "logsdm", "logpsi")
            if is_asked_for:
                translation.notices.append("phases$logmre is -1, so in spite of timevaryinggrowth nothing drifts.")
            else:
                translation.leave(AS_HERE, "timevaryinggrowth")
            return
        on_psi = self.stated.on("logpsi")
        is_estimated = not self.parameters.is_fixed("logpsi")
        psi = math.exp(on_psi.mean if on_psi and is_estimated else self.parameters.value("logpsi"))
        translation.set_in_model("drift", {"autocorrelation": math.exp(-psi)}, "timevaryinggrowth; this is exp(-psi)")
        self._write("sigma_productivity", "logsdm")
        sentence = "Productivity changes once a year, by a shock whose SD is SPiCT's sdm, and not at every step."
        if is_estimated:
            sentence += f" Its pull to the mean, psi, is held at {psi:.3g}, where SPiCT estimates it."
        translation.differences.append(sentence)

    def status(self) -> None:
        """Write the priors on B/Bmsy and F/Fmsy at a time, and refuse those on B and F."""
        for name, instead in (("logB", "logBBmsy, logK or logq"), ("logF", "logFFmsy")):
            if self.stated.at_a_time(name, self.observations):
                hint = f"Turn it off. A prior on {instead} can be translated."
                self.translation.refuse(f"priors${name}", f"kobeflow has no prior on {name[-1]} at a time. {hint}")
        entries = {}
        for name, quantity in (("logBBmsy", "b_bmsy"), ("logFFmsy", "f_fmsy")):
            if found := self.stated.at_a_time(name, self.observations):
                entries[f"priors${name}"] = self._status_entry(quantity, *found)
        if not entries:
            return
        comment = listing(entries)
        if "priors$logFFmsy" in entries:
            comment += ". SPiCT counts logFFmsy twice, which divides its SD by the root of 2"
            self.translation.differences.append(
                "The prior on F/Fmsy is on the year's mean F, and SPiCT's on a moment's."
            )
        if self.inp.text("msytype", "s") == "s":
            self.translation.differences.append(
                "A prior on status is against the deterministic reference point, and SPiCT's against the stochastic."
            )
        self.translation.set_in_model("status_priors", list(entries.values()), comment)

    def _status_entry(self, quantity: str, prior: Normal, time: float) -> dict[str, Any]:
        observations = self.observations
        year = int(year_of(time))
        is_assessed = observations.first_year <= year <= observations.last_catch_year
        if not (is_assessed and (quantity == "f_fmsy" or is_whole(time))):
            self.translation.refuse(
                prior.source,
                f"its time is {observations.as_in_r(time)}, and kobeflow takes this prior at the start of a year, "
                "from the first of the data to the last of the catch. Move it to one.",
            )
        if quantity == "f_fmsy":
            prior = prior.times(prior)
        return {"quantity": quantity, "year": year, "prior": prior.lognormal}
