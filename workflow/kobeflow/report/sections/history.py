"""What drove the stock's decline, and the runs in its process error."""

import math
from dataclasses import dataclass
from typing import Any

from kobeflow.base.wording import probability
from kobeflow.report.formats import Estimate
from kobeflow.report.model_facts import decimals_for
from kobeflow.report.sections.base import Section
from kobeflow.report.sections.methods_wording import estimate_in
from kobeflow.report.sections.residual_checks import ResidualChecks

_LIKELY = 0.9  # the probability at which a cause is named, or a run is worth a sentence
_SMALLEST_FALL = 0.1


@dataclass(frozen=True)
class Causes:
    """Where a fall would have ended with no process error, and with no fishing either."""

    without_process_error: Estimate
    without_fishing_or_error: Estimate
    main: str
    """Which is likely to have made more than half of it: `fishing`, `process error`, or nothing."""
    chance_of_fishing: str
    """The probability that fishing did."""
    chance_of_process_error: str


@dataclass(frozen=True)
class Decline:
    """The largest fall in the median stock, or one of several that are about as large."""

    first_year: int
    last_year: int
    is_largest: bool
    percent: Estimate
    first_depletion: Estimate
    last_depletion: Estimate
    catch: Estimate
    causes: Causes | None


@dataclass(frozen=True)
class Run:
    """Years in which the median process error has one sign."""

    years: list[int]
    last_year: int
    years_before: list[int]
    """The year before each, in which its error arose. There are none if the run opens with the starting stock."""
    n_years: int
    is_negative: bool
    mean: Estimate
    is_beyond_chance: bool
    is_autocorrelated: bool


class History(Section):
    """The paragraphs of "Stock status" on why the base model's stock changed. Earlier results have none."""

    template = "history.md.j2"
    name = "history"

    @property
    def decline(self) -> Decline | None:
        """Give the largest fall, unless it is slight or may have been no fall at all."""
        base = self.facts.base
        rows = {row["quantity"]: row for row in base.rows("decline")}
        change = rows.get("change")
        if not change or change["upper"] >= 0 or change["median"] > -_SMALLEST_FALL:
            return None
        # With no index, the process errors are only their prior. With none, there is nothing to weigh fishing against.
        has_causes = base.fits_series and base.options.has_process_error and "half_less_fishing" in rows
        return Decline(
            first_year=change["first_year"],
            last_year=change["year"],
            is_largest=change["is_largest"] == 1,
            percent=Estimate(-100 * change["median"], -100 * change["upper"], -100 * change["lower"], 0),
            first_depletion=base.estimate("depletion", change["first_year"]),
            last_depletion=base.estimate("depletion", change["year"]),
            catch=estimate_in(rows["catch"]),
            causes=_causes(rows) if has_causes else None,
        )

    @property
    def runs(self) -> list[Run]:
        """Give the runs that are beyond chance. With none, give the strongest whose sign is likely."""
        if not self.facts.base.fits_series:
            return []
        rows = self.facts.base.rows("process_runs")
        likely = [row for row in rows if max(row["below_zero"], 1 - row["below_zero"]) >= _LIKELY]
        told = [row for row in likely if row["beyond_chance"] == 1]
        if likely and not told:
            told = [max(likely, key=lambda row: abs(row["median"]) * math.sqrt(len(_years_of(row))))]
        return [
            Run(
                years=_years_of(row),
                last_year=row["year"],
                years_before=self._years_before(row),
                n_years=len(_years_of(row)),
                is_negative=row["median"] < 0,
                mean=Estimate(row["median"], row["lower"], row["upper"], 3),
                is_beyond_chance=row["beyond_chance"] == 1,
                is_autocorrelated=math.isnan(row["beyond_chance"]),
            )
            for row in told
        ]

    def _years_before(self, run: dict[str, Any]) -> list[int]:
        if run["first_year"] == self.facts.base.first_year:
            return []
        return [year - 1 for year in _years_of(run)]

    @property
    def process_trend(self) -> str | None:
        """Give `rise` or `fall` if the annex finds that trend in the process errors, which a run's test can miss."""
        trends = ResidualChecks(self.context).trends
        return trends.process if trends else None


def _years_of(row: dict[str, Any]) -> list[int]:
    return list(range(row["first_year"], row["year"] + 1))


def _depletion(row: dict[str, Any]) -> Estimate:
    return Estimate(row["median"], row["lower"], row["upper"], decimals_for("depletion", row["median"]))


def _causes(rows: dict[str, dict[str, Any]]) -> Causes:
    fishing = rows["half_less_fishing"]
    error = rows["half_less_process_error"]
    main = ""
    if fishing["below_zero"] >= _LIKELY:
        main = "fishing"
    elif error["below_zero"] >= _LIKELY:
        main = "process error"
    return Causes(
        without_process_error=_depletion(rows["without_process_error"]),
        without_fishing_or_error=_depletion(rows["without_fishing_or_error"]),
        main=main,
        chance_of_fishing=probability(fishing["below_zero"], fishing["below_zero_mc_error"]),
        chance_of_process_error=probability(error["below_zero"], error["below_zero_mc_error"]),
    )
