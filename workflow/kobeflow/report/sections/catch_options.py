"""The tables of ICES advice, for the paper and the advice sheet. Each is of a model or of an ensemble."""

from dataclasses import dataclass
from typing import Literal

from kobeflow.base.wording import LIMIT_FIGURES
from kobeflow.report.family_words import words_of
from kobeflow.report.formats import Estimate, advised_removals, amount, chance, change, option_catch, ratio, spread
from kobeflow.report.markdown import Markup, join
from kobeflow.report.model_facts import FitFacts
from kobeflow.report.sections.advice import Advice, advice_of, is_headline, source_of_advice, years_of
from kobeflow.report.sections.answer_formats import (
    Row,
    bold,
    distinct,
    estimate_of,
    first_of_each,
    plain,
    projections_of,
    stored_as,
    upper_first,
)
from kobeflow.report.sections.base import Context, Section, Table
from kobeflow.report.sections.ices_rule import IcesRule, percentile
from kobeflow.study.report import ICES_RULE

MARKED_SHORTFALL = 0.05
"""An option is marked if the stock cannot yield it in at least this share of the replicates."""
_PRINTS_AS_ONE = 0.005  # a ratio nearer to 1 than this is printed as 1.00

Form = Literal["each_draw", "walk", "constant", "closed"]


@dataclass(frozen=True)
class FutureF:
    """How the ICES rule's F is applied to the draws of one model, or of one family in an ensemble."""

    form: Form
    is_fitted_walk: bool
    log_sd: float
    """The SD of a walk that was not fitted."""
    whose: str
    """The model as it is called, or the family's title."""


def future_f(context: Context, basis: Row, whose: str) -> FutureF:
    """Read the form of the future F from a row of the projections' basis."""
    form: Form
    if projections_of(context.study).f_from == "each_draw":
        form = "each_draw"
    elif basis["f_multiplier"] > 0:
        form = "walk"
    elif basis["future_f"] == "constant":
        form = "constant"
    else:
        form = "closed"
    return FutureF(form, basis["future_f"] == "fitted_walk", basis["f_log_sd"], whose)


def future_f_by_family(context: Context, fit: FitFacts) -> list[FutureF]:
    """Give the form of the future F in each family that has a part in a fit."""
    bases = first_of_each(fit.rows("projection_basis"), "family")
    return [future_f(context, basis, words_of(basis["family"]).title) for basis in bases]


def stock_moments(fit: FitFacts) -> list[str]:
    """Say when in a year the families of a projected fit measure the stock, as it reads before the year."""
    families = distinct(fit.rows("projection_basis"), "family")
    return list(dict.fromkeys(words_of(family).stock_moment for family in families))


def at_stock_moment(fit: FitFacts) -> str:
    """Word those moments as they read between "at" and the year."""
    return " or ".join(f"the {moment}" if moment.endswith(" of") else moment for moment in stock_moments(fit))


def last_years(context: Context, count: int) -> str:
    """Word the last so many years of the catch."""
    last = context.facts.last_year
    return context.facts.year_labels.spans(range(last - count + 1, last + 1))


def interim_words(context: Context, kind: str) -> str:
    """Name what sets the fishing in the years before the scenarios begin."""
    spec = projections_of(context.study)
    catch = context.facts.advice_catch
    if kind == "recent_catch":
        return f"the mean {catch} of {last_years(context, spec.recent_years)}"
    if kind == "catch":
        return f"a stated {catch}"
    if kind == "f":
        assert isinstance(spec.interim_f, int | float)
        return f"a stated F of {plain(spec.interim_f)}"
    if spec.interim_f_multiple is None or spec.interim_f_multiple == 1:
        return "status quo F"
    return f"{plain(spec.interim_f_multiple)} × status quo F"


class _OfOneFit(Section):
    """`whose` ends a clause of the caption, and `most` shortens the table where room is short."""

    def __init__(self, context: Context, fit: FitFacts, label: str, whose: str = "", most: int | None = None) -> None:
        super().__init__(context)
        self._fit = fit
        self.label = label
        self._most = most
        self._options = fit.rows("catch_options")
        self.whose = whose
        self.year = self._options[0]["year"]
        self.rule: IcesRule = IcesRule(context.study)


class Interim(_OfOneFit):
    """The table of what the catch options start from."""

    template = "interim.md.j2"
    name = "interim"

    def _catches(self) -> list[Row]:
        quantity = "reported_catch" if self.facts.fits_removals else "catch"
        projected = self._fit.rows("projections", scenario="ICES rule", quantity=quantity)
        return [row for row in projected if row["year"] < self.year]

    @property
    def n_years(self) -> int:
        """Count the intermediate years, between the last catch and the advice."""
        return len(self._catches())

    @property
    def is_shortened(self) -> bool:
        """Say whether the table leaves out the earlier of those years."""
        return self._most is not None and self.n_years > self._most

    @property
    def table(self) -> Table:
        """Give the F and the catch of each intermediate year, and the stock that the rule then reads."""
        catches = self._catches()
        if self._most:
            catches = catches[-self._most :]
        rows = [row for catch in catches for row in self._rows_of_year(catch)]
        start = self._options[0]
        stock = Estimate(start["b_bmsy"], start["b_bmsy_lower"], start["b_bmsy_upper"], 2)
        variable = join([self.facts.label("b_bmsy"), " (start of ", self.year, ")"])
        note = f"Forecast; the rule reads its {self.rule.stock_read}"
        sources = stored_as(self._fit, "catch_options", "projection_basis", "projections")
        if self.rule.stock_quantile:
            note += f", {ratio(self._fit.rows('advice', goal='ices')[0], 'b_bmsy')}"
            sources += stored_as(self._fit, "advice")
        rows.append([variable, stock, note])
        return Table(self.label, ["Variable", "Value", "Notes"], rows, sources, align="l")

    def _rows_of_year(self, catch: Row) -> list[list[object]]:
        year = catch["year"]
        kinds = distinct(self._fit.rows("projection_basis"), "interim")
        is_set_by_f = "f" in kinds or "status_quo" in kinds
        is_set_by_catch = "catch" in kinds or "recent_catch" in kinds
        basis = " or ".join(interim_words(self.context, kind) for kind in kinds)
        assumed = f"Assumed: {basis}"
        follows = f"Follows from {basis}"

        f_name = join([self.facts.label("f_fmsy"), " (", year, ")"])
        f = estimate_of(self._fit.rows("projections", scenario="ICES rule", quantity="f_fmsy", year=year)[0], 2)
        catch_name = join([upper_first(self.facts.advice_catch), " (", year, "), ", self.study.stock.unit])
        if not is_set_by_f:
            return [[f_name, f, follows], [catch_name, amount(catch["median"]), assumed]]
        # An ensemble's families may differ in which of the two is assumed, and then neither is known exactly.
        return [[f_name, f, follows if is_set_by_catch else assumed], [catch_name, estimate_of(catch), follows]]


@dataclass(frozen=True)
class PreviousLimit:
    """The TAC or the advice of the year before, with which each option is compared."""

    name: str
    catch: float
    column: str


class CatchOptions(_OfOneFit):
    """The table of catch options, with its notes."""

    template = "catch-options.md.j2"
    name = "options"

    limit_figures = LIMIT_FIGURES
    marked_shortfall = MARKED_SHORTFALL

    @property
    def year_before(self) -> int:
        """Give the year of the status quo, and of any previous limit."""
        return self.year - 1

    @property
    def years(self) -> str:
        """Word the year of the options, or all their years."""
        return years_of(self.facts, self._options[0])

    @property
    def has_other_fractiles(self) -> bool:
        """Say whether the rule has further rows, at other fractiles of its catch."""
        return bool(self._fit.rows("catch_options", option="other_fractile"))

    @property
    def year_after(self) -> int:
        """Give the year at whose start the stock is judged."""
        return self.year + self.rule.n_years

    @property
    def is_for_comparison(self) -> bool:
        """Say whether a goal or a procedure gives the study's advice, and not the rule."""
        return source_of_advice(self.study) != ICES_RULE

    @property
    def goal_instead(self) -> Advice | None:
        """Give that advice, if a goal gives it and a catch meets that goal."""
        found = advice_of(self.context, self.facts.headline)
        return next((one for one in found if one.is_the_advice and one.is_met and not one.is_ices), None)

    def _shown(self) -> list[Row]:
        stated = self._fit.rows("catch_options", option="stated")
        if self._most:
            stated = spread(stated, self._most)
        others = [row for row in self._options if row["option"] != "stated"]
        return [*others, *stated]

    @property
    def n_stated(self) -> int:
        """Count the catches that the study states."""
        return len(self._fit.rows("catch_options", option="stated"))

    @property
    def is_shortened(self) -> bool:
        """Say whether the table leaves some of those out."""
        return len(self._shown()) < len(self._options)

    @property
    def has_shortfall(self) -> bool:
        """Say whether any row is marked as more than the stock can yield."""
        return any(row["shortfall"] >= MARKED_SHORTFALL for row in self._shown())

    @property
    def fmsy_row_is_not_one(self) -> bool:
        """Say whether F/Fmsy at Fmsy is printed as other than 1, for no reason but that it is a median of ratios."""
        row = self._fit.rows("catch_options", option="fmsy")[0]
        has_multiplier = any(f.form == "walk" for f in future_f_by_family(self.context, self._fit))
        if has_multiplier and self.rule.is_for_several_years:
            return False  # F has walked on since it was set
        is_one_f = projections_of(self.study).f_from == "point_estimates"
        return is_one_f and abs(row["f_fmsy"] - 1) >= _PRINTS_AS_ONE and row["shortfall"] < MARKED_SHORTFALL

    @property
    def has_spawning_stock(self) -> bool:
        """Say whether a family measures the stock at some other time than the start of the year."""
        return any(moment != "start of" for moment in stock_moments(self._fit))

    @property
    def previous(self) -> list[PreviousLimit]:
        """Give the limits of the year before that the study states."""
        spec = projections_of(self.study)
        found = []
        if spec.previous_tac is not None:
            found.append(PreviousLimit("TAC", spec.previous_tac, "tac_change"))
        if spec.previous_advice is not None:
            found.append(PreviousLimit("Advice", spec.previous_advice, "advice_change"))
        return found

    @property
    def table(self) -> Table:
        """Give each option's catch, and the F and the stock that follow from it."""
        facts = self.facts
        catch = upper_first(facts.advice_catch) + (" a year" if self.rule.is_for_several_years else "")
        header: list[object] = ["Basis", join([catch, " (", self.years, ")"])]
        if facts.fits_removals:
            header.append("Total removals")
        header += [
            join([facts.label("f_fmsy"), " (", self.year_after - 1, ")"]),
            join([facts.label("b_bmsy"), " (", self.year_after, ")"]),
            Markup("Risk below B~lim~"),
            "Stock change",
            *(f"{limit.name} change" for limit in self.previous),
        ]
        rule_advises = not self.is_for_comparison and is_headline(self.context, self._fit)
        rows = [self._cells(row, is_advised=rule_advises and row["option"] == "ices") for row in self._shown()]
        return Table(self.label, header, rows, stored_as(self._fit, "catch_options"))

    def _basis(self, row: Row) -> object:
        if row["option"] == "other_fractile":
            return f"Its {percentile(row['fractile'])} percentile"
        bases = {
            "ices": upper_first(self.rule.name),
            "fmsy": join(["F = ", self.facts.label("Fmsy")]),
            "status_quo": "Status quo F",
            "no_fishing": "No fishing",
            "stated": "Stated catch",
        }
        return bases[row["option"]]

    def _cells(self, row: Row, is_advised: bool) -> list[object]:
        basis = bold(self._basis(row)) if is_advised else self._basis(row)
        mark = " ‡" if row["shortfall"] >= MARKED_SHORTFALL else ""
        catch = option_catch(row)
        cells: list[object] = [join([basis, mark]), bold(catch) if is_advised else catch]
        if self.facts.fits_removals:
            cells.append(advised_removals(row))
        cells += [ratio(row, "f_fmsy"), ratio(row, "next_b_bmsy"), chance(row, "below_limit")]
        cells.append(change(row, "stock_change"))
        cells += [change(row, limit.column) for limit in self.previous]
        return cells
