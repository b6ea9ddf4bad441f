"""The settings of the study's ICES rule, for the sentences that quote them."""

from kobeflow.loading.schema import Study
from kobeflow.report.sections.answer_formats import fraction
from kobeflow.study.projections import ICES_LIMIT, ICES_TRIGGER, MEDIAN, STANDARD_RULE

_ORDINAL_ENDINGS = {"1": "st", "2": "nd", "3": "rd"}


def percentile(fractile: float) -> str:
    """Word a fractile as it reads before "percentile", such as "35th" or "33.3rd"."""
    digits = f"{100 * fractile:.4g}"
    is_teen = digits[-2:-1] == "1"
    return digits + ("th" if is_teen else _ORDINAL_ENDINGS.get(digits[-1], "th"))


def _level(b_bmsy: float) -> str:
    """Print a level of the stock, which may have been stated as a third to many figures."""
    return f"{b_bmsy:.3g}"


class IcesRule:
    """The rule as the study sets it. Blim and MSY Btrigger are reference points, which its settings do not move."""

    blim = ICES_LIMIT
    btrigger = ICES_TRIGGER
    btrigger_in_words = fraction(ICES_TRIGGER)

    def __init__(self, study: Study) -> None:
        self._settings = study.projections.ices if study.projections else STANDARD_RULE
        settings = self._settings
        self.is_modified = not settings.is_standard
        self.name = "modified ICES rule" if self.is_modified else "ICES rule"
        self.on_sheet = "modified MSY rule" if self.is_modified else "MSY rule"
        self.quantile = settings.catch_fractile
        self.percentile = percentile(settings.catch_fractile)
        self.n_years = settings.years
        self.is_for_several_years = settings.years > 1
        self.closed_below = _level(settings.closed_below)

    @property
    def has_own_levels(self) -> bool:
        """Say whether F falls with the stock otherwise than from MSY Btrigger, in proportion, to a stop at Blim."""
        return (self._settings.breakpoints, self._settings.limit) != (STANDARD_RULE.breakpoints, STANDARD_RULE.limit)

    @property
    def lowers_f_below(self) -> str | None:
        """Give the upper breakpoint, unless the fishery is closed before F can fall."""
        _, upper = self._settings.breakpoints
        return _level(upper) if upper > self._settings.limit else None

    @property
    def line_ends_at(self) -> str | None:
        """Give the lower breakpoint, unless it is 0 and F is thus in proportion to the stock."""
        lower, _ = self._settings.breakpoints
        return _level(lower) if lower else None

    @property
    def stops_below(self) -> str | None:
        """Give the limit, unless the line has taken F to 0 by then."""
        lower, _ = self._settings.breakpoints
        return _level(self._settings.limit) if self._settings.limit > lower else None

    @property
    def stock_quantile(self) -> float | None:
        """Give the quantile of B/Bmsy that the rule reads, unless that is the median."""
        fractile = self._settings.b_bmsy_fractile
        return None if fractile == MEDIAN else fractile

    @property
    def stock_read(self) -> str:
        """Name what the rule reads of B/Bmsy, as it follows "the"."""
        return f"{percentile(self.stock_quantile)} percentile" if self.stock_quantile else "median"

    @property
    def f_percentile(self) -> str | None:
        """Give the percentile of F/Fmsy that the rule puts at its target, unless that is the median."""
        fractile = self._settings.f_fmsy_fractile
        return None if fractile == MEDIAN else percentile(1 - fractile)

    @property
    def departures(self) -> list[str]:
        """Say what the standard rule does where this one does not, as each follows "which"."""
        found = []
        if self.has_own_levels:
            found.append(f"lowers F in proportion below {ICES_TRIGGER} (with no fishing below {ICES_LIMIT})")
        if self.stock_quantile or self.f_percentile:
            found.append("reads the medians of the status")
        if self.quantile != STANDARD_RULE.catch_fractile:
            found.append(f"takes the {percentile(STANDARD_RULE.catch_fractile)} percentile of the catch")
        if self.is_for_several_years:
            found.append("is for one year")
        return found
