"""A fit's stored estimates, under our names and at our moments."""

from dataclasses import dataclass

import numpy as np

from kobeflow.base.arrays import Array
from kobeflow.base.distributions import Z_95
from kobeflow.peers.elements import Elements, Malformed
from kobeflow.peers.spict.advice import Scenario
from kobeflow.peers.spict.observations import CLOSE, EFFORT, Observations, is_whole, year_of
from kobeflow.peers.spict.parameters import Parameters
from kobeflow.peers.spict.reports import Report
from kobeflow.peers.translation import MODEL, Translation

_PARAMETERS = {
    "K": "logK",
    "shape": "logn",
    "sigma_process": "logsdb",
    "sigma_f": "logsdf",
    "sigma_catch": "logsdc",
    "sigma_effort": "logsde",
}


def translate(
    top: Elements,
    observations: Observations,
    parameters: Parameters,
    headline: Scenario | None,
    translation: Translation,
) -> None:
    """Add the estimates of the parameters, the reference points, the stock in each year, and any advice."""
    report = Report(top)
    if not report.has_converged:
        translation.converged = False
        translation.notices.append("SPiCT's own fit did not converge, so its estimates are not to be relied on.")
    writer = _Writer(report, top.inner("inp"), observations, parameters, translation)
    writer.parameters_and_errors()
    writer.reference_points()
    writer.last_status()
    writer.years()
    if headline and all(map(is_whole, headline.interval)) and np.isfinite(headline.yearly_catch):
        translation.estimate("ices_advice", headline.yearly_catch, np.nan, np.nan, round(headline.interval[0]))
        if writer.is_seasonal:
            translation.differences.append(
                "The rule sets the year's mean F, where SPiCT sets the F of the first step, with its season."
            )


@dataclass(frozen=True)
class _Writer:
    """The estimates of one fit. Each public method adds those of one kind."""

    report: Report
    inp: Elements
    observations: Observations
    parameters: Parameters
    translation: Translation

    @property
    def is_seasonal(self) -> bool:
        """Whether F has a season."""
        return self.translation.settings["models", MODEL, "season"].value == "spline"

    @property
    def _last_step(self) -> int:
        """The position of the step that holds the last of the data."""
        number = self.inp.whole_number("indlastobs")
        if number < 1:
            raise Malformed(f"{self.inp.full_name('indlastobs')} should be the number of a step")
        return number - 1

    def _add(self, quantity: str, log: float, sd: float, year: int | None = None) -> None:
        """Add an estimate with SPiCT's interval. A stochastic reference point that is negative has no logarithm."""
        with np.errstate(over="ignore"):
            values = np.exp([log, log - Z_95 * sd, log + Z_95 * sd])
        is_usable = np.isfinite(values) & (values > 0)
        if not is_usable.all():
            values[1:] = np.nan
        if is_usable[0]:
            self.translation.estimate(quantity, values[0], values[1], values[2], year)

    def _copy(self, quantity: str, name: str, position: int = 0, sign: int = 1) -> bool:
        """Add one value of what SPiCT calls `name`, and say whether the fit holds it."""
        logs, sds = self.report.logs(name)
        if position >= len(logs):
            return False
        self._add(quantity, sign * logs[position], sds[position])
        return True

    def parameters_and_errors(self) -> None:
        """Add the parameters that were estimated."""
        observations = self.observations
        for quantity, name in _PARAMETERS.items():
            if not self.parameters.is_fixed(name):
                self._copy(quantity, name)
        if observations.starts_with_ours:
            self._copy("initial_depletion", "logbkfrac")
        for quantity, name, groups, has_others in (
            ("sigma_obs", "logsdi", observations.sd_groups, False),
            ("q", "logq", observations.q_groups, bool(observations.effort)),
        ):
            for position, group in enumerate([] if self.parameters.is_fixed(name) else groups):
                is_alone = len(groups) == 1 and not has_others
                self._copy(quantity if is_alone else f"{quantity}[{' + '.join(group)}]", name, position)
        if not self.parameters.is_fixed("logqf"):
            self._copy(f"q[{EFFORT}]" if observations.indices else "q", "logqf", sign=-1)

    def reference_points(self) -> None:
        """Add r, which is not SPiCT's `rold` or `rc`, and the reference points that `msytype` chose.

        Ours are those of the end of the data, so with regimes or a drift SPiCT's are taken from then too.
        """
        regimes = self.inp.numbers("ir", [])
        regime = regimes[self._last_step] - 1 if len(regimes) > self._last_step else 0
        if regime not in range(len(regimes) + 1):
            raise Malformed(f"{self.inp.full_name('ir')} should number the regimes")
        regime = int(regime)
        self._copy("r", "logr", regime)
        if not self.inp.number("timevaryinggrowth", False):
            for quantity in ("MSY", "Bmsy", "Fmsy"):
                self._copy(quantity, f"log{quantity}", regime)
            return
        self._copy("MSY", "logMSYvec", self._last_step)
        self._copy("Bmsy", "logBmsy")
        self._copy("Fmsy", "logFmsyvec", self._last_step)

    def last_status(self) -> None:
        """Add the status in the step that holds the last of the data."""
        self._copy("b_bmsy_end", "logBlBmsy")
        if not self.is_seasonal:
            self._copy("f_fmsy_end", "logFlFmsy")
            return
        if not self._copy("f_fmsy_end", "logFlFmsynotS"):
            self._copy("f_fmsy_end", "logFFmsynotS", self._last_step)
        self._copy("f_fmsy_end_in_season", "logFlFmsy")

    def years(self) -> None:
        """Add the stock as each year starts, and the mean F/Fmsy over it.

        A fit stores no covariances of its states, so B/K and the mean of F/Fmsy have no interval.
        """
        observations = self.observations
        time = self.inp.numbers("time") - observations.year_start
        years = np.arange(observations.first_year, observations.last_catch_year + 1)
        years = years[years > time.min(initial=np.inf) - CLOSE]
        log_biomass, biomass_sds = self.report.logs("logB")
        self._at_year_starts("biomass", log_biomass, biomass_sds, time, years)
        if len(log_k := self.report.logs("logK")[0]):
            self._at_year_starts("depletion", log_biomass - log_k[0], biomass_sds * np.nan, time, years)
        self._at_year_starts("b_bmsy", *self.report.logs("logBBmsy"), time, years)
        log_ratio = self.report.logs("logFFmsy")[0]
        if len(log_ratio) != len(time):
            return
        step_length = np.append(np.diff(time), observations.step)
        for year in years:
            own = year_of(time) == year
            self._add("f_fmsy", np.log(np.average(np.exp(log_ratio[own]), weights=step_length[own])), np.nan, int(year))

    def _at_year_starts(self, quantity: str, logs: Array, sds: Array, time: Array, years: Array) -> None:
        if len(logs) == len(time):
            for year in years:
                self._add(quantity, np.interp(year, time, logs), np.interp(year, time, sds), int(year))
