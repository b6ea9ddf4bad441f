"""What the templates and a stock's own prose may say: every number and claim, looked up in the tables."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from kobeflow.base.csv_tables import Tables
from kobeflow.base.language import ENGLISH, Language, Local
from kobeflow.base.wording import percent
from kobeflow.errors import suggest
from kobeflow.loading.names import names_of
from kobeflow.loading.schema import Study
from kobeflow.management.reported_catch import REMOVALS, REPORTED
from kobeflow.report.formats import amount, chance_span, number, scenario_value
from kobeflow.report.likelihood import likelihood
from kobeflow.report.markdown import Markup, join, text
from kobeflow.report.model_facts import IN_YEAR, FitFacts, ModelFacts, decimals_for
from kobeflow.report.period_facts import PeriodFacts
from kobeflow.report.study_fits import StudyEnsemble, StudyFit, StudyModel
from kobeflow.report.translating import Messages
from kobeflow.report.years import as_year, as_years
from kobeflow.study.fishing_years import YearLabels
from kobeflow.study.grids import MODEL
from kobeflow.study.labels import Piece, label
from kobeflow.study.setting_words import model_setting, value_words

_MOST_LABELS = 8  # fishing years across a page
# Beside "fails", the stored name of each of these would read as the opposite.
_PLAINER_CHECKS = {
    "One-step-ahead residuals, zero mean": "One-step-ahead residuals, bias",
    "One-step-ahead residuals, no autocorrelation": "One-step-ahead residuals, autocorrelation",
}
_FEWEST_SAVED = 3  # names, before a list of models is put by its exceptions
_UNLISTED = ("q", "process_deviation")


def _with_subscripts(pieces: list[Piece]) -> Markup:
    return Markup("".join(f"~{text(piece)}~" if subscript else text(piece) for piece, subscript in pieces))


class Facts:
    """The study's results as the paper may state them. An author's prose has every public attribute as a variable."""

    models: list[StudyModel]
    base: StudyModel
    headline: StudyModel | StudyEnsemble
    """What the summary leads with."""

    def __init__(self, study: Study, tables: Tables, language: Language = ENGLISH) -> None:
        self.language = language
        self._study = study
        self._tables = tables
        self.shown = names_of(study)
        self.year_labels = YearLabels.of(tables)
        self.overfished_below = study.reference_points.overfished_below
        self.has_own_threshold = self.overfished_below != 1
        self.fits_removals = bool(study.projections and study.projections.reported_catch)
        # The words for the series that the models fit, and for the catch in which advice is given
        self.fitted_catch = REMOVALS if self.fits_removals else REPORTED
        self.advice_catch = REPORTED if self.fits_removals else "catch"
        self.has_modified_rule = bool(study.projections and not study.projections.ices.is_standard)
        self.by_name = {name: StudyModel(name, study, tables) for name in study.models}
        self.models = list(self.by_name.values())
        self.several = len(self.models) > 1
        if "catch" in tables:
            self.catch = tables["catch"].groupby("year")["catch"].sum(min_count=1)
        if self.models:
            self.base = self.by_name[study.base_model]
            if counting := [model for model in self.models if model.options.catch_in_numbers()]:
                self.catch = min(counting, key=lambda model: model.has_own_catch).catch  # all as weight
            self.first_year = self.as_year(int(self.catch.index[0]))
            self.last_year = self.as_year(int(self.catch.index[-1]))
            self.headline = self.base
            if named := study.report.headline:
                weighting = named.weighting or study.grids[named.grid].weights[0]
                self.headline = StudyEnsemble(named.grid, weighting, tables)
        self.index_names = list(dict.fromkeys(row["index"] for row in self.rows("index")))
        self.fitted_indices = list(dict.fromkeys(row["index"] for row in self.rows("residual_checks")))

    @property
    def kinds(self) -> dict[str, list[ModelFacts]]:
        """Group the models by the folder of their families' passages."""
        folders = dict.fromkeys(folder for model in self.models for folder in model.words.folders)
        return {folder: [model for model in self.models if folder in model.words.folders] for folder in folders}

    @property
    def with_process_error(self) -> list[ModelFacts]:
        """Give the models that have process error."""
        return [model for model in self.models if model.options.has_process_error]

    @property
    def without_process_error(self) -> list[ModelFacts]:
        """Give the models whose process error is fixed at 0."""
        return [model for model in self.models if not model.options.has_process_error]

    def family_words(self, key: str) -> list[str]:
        """Give what the study's families say under one key, each once."""
        return list(filter(None, dict.fromkeys(getattr(model.words, key) for model in self.models)))

    def unfished_words(self, models: Sequence[ModelFacts]) -> str:
        """Say what these models' depletion is of. Where they differ, the stock's own measure is the general word."""
        own = {model.words.unfished for model in models}
        return (own.pop() if len(own) == 1 else "") or self._study.stock.measure

    def all_have(self, quantity: str) -> bool:
        """Say whether every model estimates the quantity."""
        return all(model.has(quantity) for model in self.models)

    @property
    def estimated_quantities(self) -> list[str]:
        """List the rows of the table of estimates: parameters, each status that has a prior, and reference points."""
        if not self.models:
            return []
        series = set(self._tables["trajectories"]["quantity"])
        names = dict.fromkeys(row["quantity"] for model in self.models for row in model.rows("estimates"))
        scalars = [name for name in names if name not in series and self._is_listed(name)]
        references = [name for name in scalars if name.casefold().endswith("msy")]
        parameters = [name for name in scalars if name not in ("K", *references)]
        status = [name for name in self._tables["priors"]["quantity"].unique() if IN_YEAR.fullmatch(name)]
        return ["K", "log_K", *parameters, *status, *references]

    def _is_listed(self, quantity: str) -> bool:
        """Leave out nuisance parameters, a Umsy that only repeats Fmsy, and what a family does not list when fixed."""
        if quantity.split("[")[0] in _UNLISTED:
            return False
        if quantity == "Umsy":
            return any(model.estimate("Umsy").median != model.estimate("Fmsy").median for model in self.models)
        for model in self.models:
            if model.has(quantity):
                estimate = model.estimate(quantity)
                if quantity not in model.words.unlisted_if_fixed or estimate.lower != estimate.upper:
                    return True
        return False

    def scenario_words(self, row: dict[str, Any]) -> Markup:
        """Word a row of a strategy matrix, as it reads after "at"."""
        say = self.language.say
        if row["control"] == "catch":
            catch = self.language.numbers(amount(scenario_value(row)))
            kind = say(self.advice_catch)
            return text(say("a constant {kind} of {catch} {unit}", kind=kind, catch=catch, unit=self._study.stock.unit))
        if row["control"] == "ices" and self.has_modified_rule:
            return text(say("the F of the modified ICES rule"))
        if row["control"] == "ices":
            return text(say("the F of the ICES rule"))
        value = self.language.numbers(f"{row['value']:g}")
        if row["control"] == "f":
            return text(say("a constant F of {value}", value=value))
        return Messages(self.language).say("{multiple} times {fmsy}", multiple=value, fmsy=self.label("Fmsy"))

    def model(self, name: str) -> StudyModel:
        """Find a model by its name."""
        if name not in self.by_name:
            raise LookupError(f"there is no model '{name}'. {suggest(str(name), self.by_name)}")
        return self.by_name[name]

    def rows(self, name: str, /, **equal: object) -> list[dict[str, Any]]:
        """Give the rows of a stored table whose columns hold the given values."""
        return self._tables.records(name, **equal)

    def label(self, quantity: str, unit: bool = False, fitted: bool = True) -> Markup:
        """Give a quantity's symbol. `fitted` is false for another assessment's yield, which may be in another catch."""
        removals = self.fits_removals and fitted
        if quantity == "catch" and removals:
            words = REMOVALS.capitalize()
            return text(f"{words} ({self._study.stock.unit})" if unit else words)
        if quantity == "MSY" and unit and removals:
            return text(f"MSY ({self._study.stock.unit} of removals)")
        pieces = label(self.year_labels.in_quantity(quantity), self._study.stock, unit)
        msy = self.language.say("MSY").replace(" ", "\u00a0")  # a plain space would end a subscript
        return _with_subscripts([(msy if piece == "MSY" else piece, subscript) for piece, subscript in pieces])

    def setting(self, key: str) -> str:
        """Put a key of a model into words. Those are only in English, so another language quotes the key."""
        if not self.language.is_english:
            return self.language.in_quotes(key)
        return model_setting(key, self._study.stock).words

    def setting_symbol(self, key: str) -> Markup:
        """Give the symbol for a key of a model."""
        return _with_subscripts(model_setting(key, self._study.stock).symbol)

    def bound_words(self, entry: str) -> str:
        """Word a bound as a grid's table has it, such as "soft_bounds.depletion (lower)"."""
        key, bracket, side = entry.rpartition(" (")
        return self.setting(key) + bracket + side

    def check_words(self, row: dict[str, Any]) -> str:
        """Name an acceptance check, without the keys in which the name of the check on bounds ends.

        A pooled value is called so, lest it pass for that of an index which the check also finds at fault.
        """
        name, colon, at_fault = row["check"].partition(": ")
        name = _PLAINER_CHECKS.get(name, name)
        if row["statistic"] == "bound_pressure":
            return name
        if at_fault and self.model(row["model"]).shows_pooled(row):
            return f"{name}: pooled, and also {at_fault}"
        return f"{name}{colon}{at_fault}"

    def member_words(self, grid: str, name: str) -> str:
        """Name a grid's member by its model and its levels."""
        design = self._study.design(grid)
        position = [row["member"] for row in self.rows("grid_members", grid=grid)].index(name)
        member = design.member(position)
        if member.name != name:
            return name
        levels = [self.shown.level(grid, key, level) for key, level in member.levels.items() if key != MODEL]
        draw = name.rsplit(", ", 1)[1:] if member.drawn else []
        return ", ".join([self.shown.model(member.of), *levels, *draw])

    def overfished_level(self, reference: str = "Bmsy") -> Markup:
        """Word the level below which the stock is overfished, as "Bmsy" or "0.867 Bmsy"."""
        multiple = [] if self.overfished_below == 1 else [self.language.numbers(f"{self.overfished_below:.10g}")]
        return join([*multiple, self.label(reference)], " ")

    def overfished_models(self, year: int | None = None) -> list[ModelFacts]:
        """Give the models whose median is below that level."""
        return [model for model in self.by_name.values() if model.overfished(year)]

    def as_year(self, year: int) -> int:
        """Make a whole year print as its label."""
        return as_year(year, self.year_labels)

    def with_years(self, words: str) -> str:
        """Put labels for the years in one of kobeflow's own phrases."""
        if not self.year_labels:
            return words
        sources = (("catch", "fleet"), ("index", "index"), ("lbspr", "fleet"))
        names = {
            str(name) for table, column in sources if table in self._tables for name in self._tables[table][column]
        }
        return self.year_labels.in_words(words, names)

    def which(self, models: Sequence[ModelFacts]) -> str:
        """Say "every model" or "no model", or else name the models."""
        if len(self.models) == 1 and models:
            return self.language.say("the model")
        if len(models) in (0, len(self.models)):
            return self.language.say("every model") if models else self.language.say("no model")
        return self.called(models)

    def among(self, models: Sequence[ModelFacts]) -> str:
        """Name the models as `which` does, but by the exceptions where a list would be long."""
        others = [model for model in self.models if model not in models]
        if 0 < len(others) < len(models) - _FEWEST_SAVED:
            return f"every model but {self.called(others)}"
        return self.which(models)

    def called(self, models: Sequence[ModelFacts], statistic: str = "converged") -> str:
        """Name the models, each with a dagger if the statistic rests on a fit that did not converge."""
        if self.language.is_english:
            return self.shown.called([model.name for model in models], [model.mark(statistic) for model in models])
        names = self.language.listing(self.language.in_quotes(model.label) + model.mark(statistic) for model in models)
        return self.language.plural("the model {names}", "the models {names}", models, names=names)

    def variant_words(self, sensitivity: str, name: str) -> str:
        """Name a variant of a sensitivity."""
        say = self.language.say
        if self.language.is_english:
            return self.shown.variant(sensitivity, name)
        stated = self._study.sensitivities[sensitivity]
        if stated.indices == "leave_one_out":
            return say("without {index}", index=name.removeprefix("without "))
        if stated.indices:
            return say("{index} alone", index=name.removesuffix(" alone"))
        if stated.prior_only:
            return say("prior only")
        if stated.catch_only:
            return say("catch only")
        if name not in self.shown.variants.get(sensitivity, {}):  # its author named it
            return name
        values = dict(zip(self._study.stated_variants(sensitivity), stated.values or [], strict=True))
        return Local(value_words(values[name], self.language))

    def holds(self, yes: str, no: str, rest: str, models: Sequence[ModelFacts], among: Sequence[ModelFacts]) -> Markup:
        """Word a claim true of `models`, out of those it is judged for: "within the limits for model a only"."""
        is_unanimous = len(models) in (0, len(among))
        words = [yes if models else no, rest]
        if self.several:
            words.append(f"for {self.which(among if is_unanimous else models)}")
        if not is_unanimous:
            words.append("only")
        return join(words, " ")

    def variants_of(self, sensitivity: str) -> list[FitFacts]:
        """Give the facts of each variant of a sensitivity."""
        rows = self._tables.rows("sensitivity_status", sensitivity=sensitivity).drop_duplicates("variant")
        variants: list[FitFacts] = [
            StudyFit(name, self._tables, {"sensitivity": sensitivity, "variant": name}, bool(converged), "sensitivity_")
            for name, converged in zip(rows["variant"], rows["converged"], strict=True)
        ]
        for variant in variants:
            variant.label = Local(self.variant_words(sensitivity, variant.name))
        return variants

    def ensembles_of(self, grid: str) -> list[StudyEnsemble]:
        """Give the facts of a grid's ensemble under each of its weightings."""
        if grid not in self._study.grids:
            raise LookupError(f"there is no grid '{grid}'. {suggest(str(grid), self._study.grids)}")
        return [StudyEnsemble(grid, weighting, self._tables) for weighting in self._study.grids[grid].weights]

    def span_over(self, fits: Sequence[FitFacts], quantity: str) -> str:
        """Give the range of a quantity's median over these fits, with a dagger if any did not converge."""
        estimates = sorted((fit.estimate(quantity) for fit in fits), key=lambda estimate: estimate.median)
        dagger = "" if all(fit.converged for fit in fits) else "†"
        return " to ".join(dict.fromkeys([estimates[0].value, estimates[-1].value])) + dagger

    def projection_years(self, most: int) -> list[int]:
        """Pick evenly spaced years in which the scenarios are in force, ending with the last."""
        spec = self._study.projections
        if not spec:
            return []
        first = self.last_year + 1 + spec.interim_years(self.last_year)
        years = range(first, self.last_year + spec.years + 1)
        if self.year_labels:
            most = min(most, _MOST_LABELS)
        step = max(math.ceil(len(years) / most), 1)
        return as_years(sorted(years[::-step]), self.year_labels)

    def span(self, value: Callable[[ModelFacts], float], show: Callable[[float], str]) -> str:
        """Give the range of a value over the models, as "0.62 to 0.83", or one number if they agree."""
        values = [found for found in map(value, self.models) if not math.isnan(found)] or [math.nan]
        return " to ".join(dict.fromkeys(show(end).replace("-", "−") for end in (min(values), max(values))))

    def median_span(self, quantity: str, year: int | None = None) -> str:
        """Give the range of a quantity's median over the models."""

        def median(model: ModelFacts) -> float:
            return model.estimate(quantity, year).median if year or model.has(quantity) else math.nan

        return self.span(median, lambda value: number(value, decimals_for(quantity, value))) + self.mark("converged")

    def mark(self, statistic: str) -> str:
        """Give a dagger if the statistic rests, in any model, on a fit that did not converge."""
        return max(model.mark(statistic) for model in self.models)

    def _statistic_span(self, name: str, show: Callable[[float], str]) -> str:
        if not (defined := [model for model in self.models if not math.isnan(model.statistic(name))]):
            return "not applicable"
        return self.span(lambda model: model.statistic(name), show) + max(model.mark(name) for model in defined)

    def statistic_span(self, name: str, decimals: int) -> str:
        """Give the range of a diagnostic statistic over the models."""
        return self._statistic_span(name, lambda value: number(value, decimals))

    def share_span(self, name: str) -> str:
        """Give that range in percentages."""
        return self._statistic_span(name, percent)

    @property
    def rival_models(self) -> list[ModelFacts]:
        """Give the base model and its rivals. One without the indices shows what they add, and is no rival."""
        return [model for model in self.models if model.fits_series or not self.base.fits_series]

    def status_span(self, name: str) -> str:
        """Give the range of a probability of status over the models."""
        return chance_span((model.status for model in self.models), name) + self.mark("converged")

    def leading_status_span(self, name: str) -> str:
        """Give that range in the period that the summary leads with."""
        return chance_span((model.leading.status for model in self.models), name) + self.mark("converged")

    def leading_median_span(self, quantity: str) -> str:
        """Give the range of a quantity's median over the models, in that period."""
        estimates = sorted((model.leading.estimate(quantity) for model in self.models), key=lambda one: one.median)
        return " to ".join(dict.fromkeys([estimates[0].value, estimates[-1].value])) + self.mark("converged")

    @property
    def status_period(self) -> str:
        """Name that period, as it reads after "in". Where the study states none, it is the last year."""
        if not self.models:
            return ""
        period = self.headline.leading
        if not isinstance(period, PeriodFacts):
            return str(self.last_year)
        stock = self.year_labels.spans(period.stock_years)
        fishing = self.year_labels.spans(period.fishing_years)
        if stock != fishing:
            return f"the {period.name} period (stock {stock}, fishing {fishing})"
        return f"the recent period ({stock})" if period.is_recent else stock

    @property
    def leads_with_other_years(self) -> bool:
        """Say whether that period is not simply the last year, in which sensitivities and modes are judged."""
        period = self.headline.leading if self.models else None
        return isinstance(period, PeriodFacts) and not period.stock_years == period.fishing_years == [self.last_year]

    def worded(self, probability: str) -> str:
        """Put the IPCC's word after a printed probability, if the study asks for those words."""
        word = likelihood(probability) if self._study.report.probability_words else None
        return f"{self.language.numbers(probability)} ({self.language.say(word)})" if word else probability

    def where(self, statistic: str, lower: float = -math.inf, upper: float = math.inf) -> list[ModelFacts]:
        """Give the models whose statistic is at least `lower` and below `upper`."""
        return [model for model in self.models if lower <= model.statistic(statistic) < upper]

    def beyond(self, quantity: str, side: str, year: int | None = None) -> list[ModelFacts]:
        """Give the models whose median ratio is "below" or "above" 1."""
        medians = ((model, model.estimate(quantity, year).median) for model in self.models)
        return [model for model, median in medians if (median < 1 if side == "below" else median > 1)]

    def derived(self, prior: str, parameter: str) -> float:
        """Give a parameter of a prior that the prior simulation derived."""
        return self.rows("derived_priors", prior=prior, parameter=parameter)[0]["value"]

    def kept(self, analysis: str) -> int:
        """Count the draws that are left at the end of one part of the prior simulation."""
        return self.rows("prior_filters", analysis=analysis)[-1]["draws"]

    def names(self) -> dict[str, Any]:
        """Give the public attributes by name, as the variables of an author's prose."""
        return {name: getattr(self, name) for name in dir(self) if not name.startswith("_") and name != "names"}
